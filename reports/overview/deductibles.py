"""The overview's deductibles, claim sizes and collision costs."""

from collections.abc import Sequence
from itertools import groupby

from reports import drawing
from reports.model import (
    COUNT,
    DOLLARS,
    FACTOR,
    PERCENT,
    Answer,
    Block,
    Cell,
    Chart,
    Column,
    Row,
    Section,
    not_available,
)
from reports.overview.excerpts import dataset_name, excerpt, own_first
from reports.statement import Statement
from reports.words import count

_TITLE = "Deductibles"
_DATASETS_DRAWN = 4


def deductibles(statement: Statement) -> tuple[Answer, Section]:
    rows = own_first(
        statement.rows("""
        SELECT prices.*, claims_used FROM results.deductible_relativities AS prices
        JOIN results.severity_claims USING (statement_year, dataset, segment)
        WHERE statement_year = $year AND segment = 'all' ORDER BY claims_used DESC, dataset, deductible
    """)
    )
    outside = "Extrapolated: the deductible or the base lies outside all the data."
    no_interval = "The fit gives no confidence interval."
    exhibit = excerpt(
        "Relativities of straight deductibles",
        [
            {**row, "relativity": Cell(row["relativity"], FACTOR, outside)}
            if row["extrapolated"] and row["relativity"] is not None
            else row
            for row in rows
        ],
        [
            Column("Dataset", "dataset"),
            Column("Deductible", "deductible", DOLLARS),
            Column("Base", "base_deductible", DOLLARS),
            Column("Losses eliminated", "loss_elimination_ratio", PERCENT),
            Column("Relativity", "relativity", FACTOR),
            Column("Its interval, low", "relativity_lower", FACTOR, no_interval),
            Column("Its interval, high", "relativity_upper", FACTOR, no_interval),
        ],
        "results.deductible_relativities",
        "For all the segments of each dataset together. A relativity is the cost over that with the base deductible.",
    )
    known = [row for row in rows if row["relativity"] is not None]
    section = Section(_TITLE, [*_relativities_chart(known), *exhibit, *_fits(statement), *_collision(statement)])
    if not known:
        reason = rows[0]["reason"] if rows else "The inputs have no claim_sizes."
        return not_available(_TITLE, reason), section
    return _answer(known, rows), section


def _answer(known: Sequence[Row], rows: Sequence[Row]) -> Answer:
    """The first dataset's highest deductible, within its data if there is one."""
    own = [row for row in known if row["dataset"] == known[0]["dataset"]]
    row = max(
        own,
        key=lambda row: (
            row["deductible"] != row["base_deductible"],
            not row["extrapolated"],
            row["deductible"],
        ),
    )
    meaning = (
        f"That is the change in losses from the base deductible of ${row['base_deductible']:,.0f}, by the "
        f"{row['family'].replace('_', ' ')} fit to {count(row['claims_used'], 'claim')} in {dataset_name(row, rows)}."
    )
    effect = "saves" if row["relativity"] <= 1 else "adds"
    headline = f"A ${row['deductible']:,.0f} deductible {effect} {abs(1 - row['relativity']):.0%}"
    return Answer(_TITLE, headline, meaning, row["warning"] or "")


def _relativities_chart(rows: Sequence[Row]) -> list[Chart]:
    series = [(name, list(own)) for name, own in groupby(rows, lambda row: row["dataset"])][:_DATASETS_DRAWN]
    if not series:
        return []
    figure, axes = drawing.small_chart("Deductible, dollars", "Relativity")
    for name, own in series:
        amounts, relativities = ([row[key] for row in own] for key in ("deductible", "relativity"))
        # A legend skips a label that begins with an underscore.
        axes.plot(amounts, relativities, "o-", markersize=3, label=f" {drawing.label(name)}")
    axes.set_ylim(bottom=0)
    drawing.ticks(axes.xaxis)
    drawing.legend(figure)
    return [Chart("Cost by deductible", figure, "Each dataset is relative to its own base deductible.")]


def _fits(statement: Statement) -> list[Block]:
    rows = statement.rows("""
        SELECT dataset, segment, claims_used, replace(family, '_', ' ') AS family, mean, p_value,
            if(family IS NULL, 'No fit is usable. results.severity_fits says why for each family.', NULL) AS reason
        FROM results.severity_claims
        LEFT JOIN (FROM results.severity_fits WHERE selected) USING (statement_year, dataset, segment)
        WHERE statement_year = $year ORDER BY dataset, segment != 'all', segment
    """)
    return excerpt(
        "Claim size distributions selected",
        rows,
        [
            Column("Dataset", "dataset"),
            Column("Segment", "segment"),
            Column("Claims", "claims_used", COUNT),
            Column("Family", "family"),
            Column("Mean loss", "mean", DOLLARS, "The fitted mean is infinite."),
            Column("Chi-square p-value", "p_value", FACTOR, "The claims allow no chi-square test."),
        ],
        "results.severity_fits",
    )


def _collision(statement: Statement) -> list[Block]:
    """A new car of the dearest list price, whose value limits a claim least."""
    rows = statement.rows("""
        FROM results.collision_net_costs WHERE statement_year = $year AND age_group = 1
        QUALIFY list_price = max(list_price) OVER () ORDER BY repair_cost_group, deductible
    """)
    if not rows:
        return []
    cost = Column("", "net_per_claim", DOLLARS)
    groups = [
        {"group": group} | {str(row["deductible"]): cost.cell(row) for row in own}
        for group, own in groupby(rows, lambda row: row["repair_cost_group"])
    ]
    amounts = sorted({row["deductible"] for row in rows})[:10]
    return excerpt(
        "Bickerstaff's net cost of a collision claim",
        groups,
        [
            Column("Mean repair cost", "group", DOLLARS),
            *(Column(f"${amount:,.0f} deductible", str(amount), DOLLARS) for amount in amounts),
        ],
        "results.collision_net_costs",
        f"For a new car that lists at ${rows[0]['list_price']:,.0f}. "
        "results.collision_net_costs has every price, age and deductible.",
    )
