"""The overview's deductibles, limits, claim sizes and collision costs."""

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
    Section,
    Unit,
    not_available,
)
from reports.overview.excerpts import dataset_name, excerpt, own_first
from reports.rating.study import base_in_words, basis_in_words, project_currency
from reports.rating.wording import for_readers
from reports.statement import Statement
from reports.words import Currency, joined
from schemas.words import counted
from tailmark.rows import Row

_TITLE = "Deductibles"
_DATASETS_DRAWN = 4
_NO_INTERVAL = "The fit gives no confidence interval."
_NOT_SHOWN = "The claims do not show every layer that is paid: it lies below their deductibles or above their limits."


def deductibles(statement: Statement) -> tuple[Answer, Section]:
    # A year that an earlier release published has no study.
    rows = _prices(statement, "study_prices", "deductible", "is_main")
    rows = rows or _prices(statement, "deductible_relativities", "deductible")
    known = [row for row in rows if row["relativity"] is not None]
    amounts = _unit(rows)
    blocks = [*_relativities_chart(known, amounts), *_relativities(rows, amounts), *_limits(statement, amounts)]
    blocks += _curves(statement, amounts)
    section = Section(_TITLE, [*blocks, *_collision(statement)])
    if not known:
        return not_available(_TITLE, rows[0]["reason"] if rows else "The inputs have no claim sizes."), section
    return _answer(known, rows), section


def unasked_tables(statement: Statement) -> tuple[str, ...]:
    """The tables whose figures no report shows unasked: the defaults of 1971, and the collision model."""
    has_study = statement.rows("FROM results.severity_studies WHERE statement_year = $year LIMIT 1")
    return (*(["deductible_"] if has_study else []), *([] if _collision(statement) else ["repair_cost_"]))


def _prices(statement: Statement, table: str, term: str, where: str = "true") -> list[Row]:
    query = f"""
        SELECT prices.*, claims_used, coalesce(currency, $currency) AS currency FROM results.{table} AS prices
        LEFT JOIN results.severity_claims USING (statement_year, dataset, segment)
        LEFT JOIN results.severity_studies USING (statement_year, dataset)
        WHERE statement_year = $year AND segment = 'all' AND {where} ORDER BY claims_used DESC, dataset, {term}
    """
    return own_first(statement.rows(query, currency=project_currency(statement)))


def _unit(rows: Sequence[Row]) -> Unit:
    currencies = {row["currency"] for row in rows}
    return Currency(*currencies).unit if len(currencies) == 1 else Unit("in its currency")


def _marked(rows: Sequence[Row], price: str, outside: str) -> list[Row]:
    """The rows, with a note on each price that the claims do not bear out."""
    notes = {
        "contradicted": "The claims' own figure contradicts this one.",
        "extrapolated": f"Extrapolated: {outside}.",
    }
    evidence = f"empirical_{price}", f"{price}_lower", f"{price}_upper"
    no_claims = dict.fromkeys(evidence, Cell(None, note="The curve is given, and has no claims."))
    rows = [{**row, **no_claims} if row["claims_used"] is None else row for row in rows]
    return [
        {**row, price: Cell(row[price], FACTOR, joined(*(note for flag, note in notes.items() if row[flag])))}
        if row[price] is not None
        else row
        for row in rows
    ]


def _with_evidence(title: str, price: str) -> list[Column]:
    return [
        Column(title, price, FACTOR),
        Column("Claims' own", f"empirical_{price}", FACTOR, _NOT_SHOWN),
        Column("Interval, low", f"{price}_lower", FACTOR, _NO_INTERVAL),
        Column("Interval, high", f"{price}_upper", FACTOR, _NO_INTERVAL),
    ]


def _if_given(rows: Sequence[Row], column: Column) -> list[Column]:
    return [column] if any(row[column.key] is not None for row in rows) else []


def _relativities(rows: Sequence[Row], amounts: Unit) -> list[Block]:
    return excerpt(
        "Relativities of straight deductibles",
        _marked(rows, "relativity", "the deductible or the base lies outside all the data"),
        [
            Column("Dataset", "dataset"),
            Column("Deductible", "deductible", amounts),
            Column("Base", "base_deductible", amounts),
            Column("Losses eliminated", "loss_elimination_ratio", PERCENT),
            *_with_evidence("Relativity", "relativity"),
            *_if_given(rows, Column("Premium credit", "premium_credit", PERCENT, "No expenses are set for it.")),
        ],
        "results.study_prices",
        "For all the segments of each dataset together; “tailmark report --dataset NAME” has each segment's. "
        "A relativity is the cost over that with the base deductible. "
        "The claims' own is what they would have been paid, with no smoothing and no fitted tail.",
    )


def _limits(statement: Statement, amounts: Unit) -> list[Block]:
    rows = _prices(statement, "increased_limits", "policy_limit")
    return excerpt(
        "Increased limit factors",
        _marked(rows, "factor", "the limit or the basic limit lies outside all the data"),
        [
            Column("Dataset", "dataset"),
            Column("Limit", "policy_limit", amounts),
            Column("Basic limit", "basic_limit", amounts),
            *_with_evidence("Factor", "factor"),
            *_if_given(rows, Column("With risk load", "risk_loaded_factor", FACTOR, "No risk load is set for it.")),
            Column("Consistent", "consistent"),
        ],
        "results.increased_limits",
        "From the first dollar. A factor is consistent if its layer costs no more a dollar than the one under it.",
    )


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
    currency, basis = Currency(row["currency"]), "the given curve"
    if row["claims_used"] is not None:
        basis = f"{basis_in_words(row['family'])} for {counted(row['claims_used'], 'claim')} in"
    meaning = joined(
        f"That is the change in losses from {base_in_words(row['base_deductible'], currency)}, "
        f"by {basis} {dataset_name(row, rows)}.",
        None
        if (own_figure := row["empirical_relativity"]) is None
        else f"The relativity is {row['relativity']:.3f}, and the claims' own sums give {own_figure:.3f}.",
    )
    effect = "saves" if row["relativity"] <= 1 else "adds"
    headline = f"A {currency.exact(row['deductible'])} deductible {effect} {abs(1 - row['relativity']):.0%}"
    return Answer(_TITLE, headline, meaning, for_readers(row["warning"]))


def _relativities_chart(rows: Sequence[Row], unit: Unit) -> list[Chart]:
    series = [(name, list(own)) for name, own in groupby(rows, lambda row: row["dataset"])][:_DATASETS_DRAWN]
    if not series:
        return []
    figure, axes = drawing.small_chart(f"Deductible, {unit.label}", "Relativity")
    for name, own in series:
        amounts, relativities = ([row[key] for row in own] for key in ("deductible", "relativity"))
        # A legend skips a label that begins with an underscore.
        (line,) = axes.plot(amounts, relativities, ".-", markersize=3, label=f" {drawing.label(name)}")
        seen = [row for row in own if row["empirical_relativity"] is not None]
        points = ([row[key] for row in seen] for key in ("deductible", "empirical_relativity"))
        axes.plot(*points, "o", fillstyle="none", color=line.get_color())
    axes.set_ylim(bottom=0)
    drawing.ticks(axes.xaxis)
    drawing.legend(figure)
    remark = "Lines are the prices, and rings the claims' own figures. Each dataset is relative to its own base."
    return [Chart("Cost by deductible", figure, remark)]


def _curves(statement: Statement, amounts: Unit) -> list[Block]:
    """A year that was published without severity_curves was priced from its selected fits."""
    rows = statement.rows("""
        SELECT dataset, segment, claims_used, coalesce(curves.family, fits.family) AS family, tail_threshold,
            if(curves.family IS NULL, fits.mean, curves.mean) AS mean,
            coalesce(curves.share_below_deductible, fits.share_below_deductible) AS unseen,
            if(curves.family IS NULL AND fits.family IS NULL, coalesce(curves.reason, 'No fit is usable.'), NULL)
                AS reason
        FROM results.severity_claims
        LEFT JOIN results.severity_curves AS curves USING (statement_year, dataset, segment)
        LEFT JOIN (FROM results.severity_fits WHERE selected) AS fits USING (statement_year, dataset, segment)
        WHERE statement_year = $year ORDER BY dataset, segment != 'all', segment
    """)
    return excerpt(
        "Claim size distributions selected",
        [
            {**row, "family": row["family"] and basis_in_words(row["family"]).removeprefix("the ")}
            for row in own_first(rows)
        ],
        [
            Column("Dataset", "dataset"),
            Column("Segment", "segment"),
            Column("Claims", "claims_used", COUNT),
            Column("Priced from", "family"),
            *_if_given(
                rows,
                Column(
                    "Fitted tail from",
                    "tail_threshold",
                    amounts,
                    "The curve is fitted whole, or weighted by credibility.",
                ),
            ),
            Column("Mean loss", "mean", amounts, "The fitted mean is infinite."),
            Column("Losses unseen", "unseen", PERCENT),
        ],
        "results.severity_curves",
        "Losses below the lowest deductible are never seen, so their share is fitted.",
    )


def _collision(statement: Statement) -> list[Block]:
    """A new car of the dearest list price, whose value limits a claim least. The default grid is of 1971."""
    rows = statement.rows("""
        FROM results.collision_net_costs WHERE statement_year = $year AND age_group = 1 AND EXISTS (
            FROM audit.settings JOIN audit.refreshes USING (refresh_id, statement_year)
            WHERE statement_year = $year AND status = 'published' AND setting LIKE 'collision.%'
        )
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
