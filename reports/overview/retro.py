"""The overview's retrospective plans and insurance charges."""

from collections.abc import Sequence

from reports import drawing
from reports.model import COUNT, DOLLARS, FACTOR, Answer, Block, Cell, Chart, Column, Section, not_available
from reports.overview.excerpts import excerpt
from reports.statement import Statement
from reports.words import capitalized, joined, percent
from schemas.words import counted
from tailmark.rows import Row

TITLE = "Retrospective rating"
# Each is left out unless some plan has another value than this one.
_ORDINARY = {"excess_loss_premium": 0, "surcharge_conversion": None, "tax_multiplier": 1, "margin": 0}
_PAPERS_TABLES = (
    "SELECT DISTINCT dataset FROM inputs.charge_tables WHERE refresh_year = $year AND source_file LIKE 'exhibits/%'"
)
_UNRATED = """
    SELECT min(name) AS name, plan, risk_dataset, averages.reason
    FROM results.retro_average_premiums averages JOIN results.retro_plans plans USING (statement_year, name)
    WHERE statement_year = $year AND status != 'not_balanced' AND risks = 0 AND (name, risk_dataset) NOT IN (
        SELECT name, risk_dataset FROM results.retro_risk_premiums WHERE statement_year = $year
    ) AND risk_dataset NOT IN (SELECT risk_dataset FROM results.retro_statements WHERE statement_year = $year)
    GROUP BY ALL ORDER BY ALL
"""


def retro(statement: Statement) -> tuple[Answer, Section]:
    plans = statement.read("retro_plans", "count(*) OVER (PARTITION BY dataset) DESC, plan, standard_premium")
    datasets = statement.read("charge_datasets", "dataset")
    if not plans and {row["dataset"] for row in datasets} <= {row["dataset"] for row in statement.rows(_PAPERS_TABLES)}:
        return not_available(TITLE, "The project has no plans, and no table of charges of its own."), Section(TITLE, [])
    priced = [row for row in plans if row["status"] != "not_balanced"]
    drawn = [row["dataset"] for row in [*priced, *(row for row in datasets if row["sizes"])]]
    tables = excerpt(
        "Tables of insurance charges",
        [
            _with_sentence(row)
            | {"dataset": Cell(row["dataset"], note=row["warning"] or ""), "sizes": row["sizes"] or None}
            for row in datasets
        ],
        [Column("Table", "dataset"), Column("What it describes", "label"), Column("Sizes", "sizes", COUNT)],
        "results.charge_datasets",
    )
    chart = _charges_chart(statement, drawn[0]) if drawn else []
    accounts = statement.read("retro_statements", "name, risk_dataset, risk_id, policy_year, adjustment_number")
    unrated = unrated_risks(statement)
    blocks = [*_plans(plans), *_accounts(accounts), *_unrated(unrated), *_adjustments(statement), *tables, *chart]
    section = Section(TITLE, blocks)
    if not plans:
        return not_available(TITLE, "There are tables of charges, but the settings have no plan to price."), section
    lacking = {row["name"] for row in [*unrated, *(row for row in accounts if row["final_premium"] is None)]}
    return _answer(statement, plans, priced, [row for row in priced if row["name"] in lacking]), section


def unrated_risks(statement: Statement) -> list[Row]:
    """Each dataset of risks to which a plan with values gives no premium, with the reason. An account's is in its
    own statement."""
    return list(statement.rows(_UNRATED))


def _answer(statement: Statement, plans: Sequence[Row], priced: Sequence[Row], lacking: Sequence[Row]) -> Answer:
    given = [row for row in priced if row["status"] == "as_given"]
    balanced = [row for row in priced if row["status"] == "balanced"]
    headline = f"{len(balanced):,} of {counted(len(plans), 'plan')} balanced"
    if len(given) == len(plans):
        headline = f"{counted(len(plans), 'plan')} as given"
    elif given:
        headline += f", {len(given):,} as given"
    meaning = joined(
        "A plan with all four values given is rated as it stands."
        if len(given) == len(plans)
        else "A balanced plan collects, on average, its expected losses, expenses and tax.",
        *(
            f"In {row['plan']}, the basic premium is {percent(row['basic'])} of a standard premium of "
            f"${row['standard_premium']:,.0f}."
            for row in balanced[:1]
        ),
    )
    warned = {(row["name"], row["code"]) for row in statement.read("cautions", where="table_name = 'retro_plans'")}
    short = [row for row in priced if (row["name"], "premium_shortfall") in warned]
    guessed = [row for row in priced if (row["name"], "severity_extrapolated") in warned]
    poisson = [row for row in priced if (row["name"], "rests_on_poisson_counts") in warned]
    uncoded = [] if statement.has_cautions else [row for row in priced if row["warning"]]
    caution = joined(
        f"{_some(short)} collects less than it needs, on average." if short else None,
        "Its expenses are assumed, as it gives none." if short and short[0].get("expenses_assumed") else None,
        f"{_some(guessed)} rests on claim sizes that are largely extrapolated." if guessed else None,
        f"{_some(poisson)} assumes Poisson claim counts, which lowers its charges." if poisson else None,
        f"{_some(lacking)} gives some risks no premium; the reason is under {TITLE}." if lacking else None,
        f"{_some(uncoded)} has a warning, under {TITLE}." if uncoded else None,
        f"The reasons for plans without values are under {TITLE}." if len(priced) < len(plans) else None,
    )
    return Answer(TITLE, headline, meaning, caution)


def _some(plans: Sequence[Row]) -> str:
    first = f"The plan {plans[0]['name']}"
    return f"{first}, like {len(plans) - 1:,} more," if len(plans) > 1 else first


def _with_sentence(row: Row) -> dict[str, object]:
    """The row with its reason as a sentence, for the notes on its missing figures."""
    return {**row, "reason": row["reason"] and f"{capitalized(row['reason']).rstrip('.')}."}


def _plans(plans: Sequence[Row]) -> list[Block]:
    columns = [
        Column("Plan", "plan"),
        Column("Table of charges", "dataset", missing="The plan names none."),
        Column("Standard premium", "standard_premium", DOLLARS),
        Column("Basic", "basic", FACTOR),
        Column("Excess loss premium", "excess_loss_premium", FACTOR),
        Column("Minimum", "minimum", FACTOR),
        Column("Maximum", "maximum", FACTOR),
        Column("Loss conversion", "loss_conversion", FACTOR),
        Column("On surcharges", "surcharge_conversion", FACTOR, "Surcharges have no factor of their own."),
        Column("Tax multiplier", "tax_multiplier", FACTOR),
        Column("Net insurance charge", "net_insurance_charge", FACTOR),
        Column("Average premium", "average_premium", FACTOR),
        Column("Margin", "margin", FACTOR),
    ]
    unused = {
        name
        for name, usual in _ORDINARY.items()
        if all(row[name] is None or round(row[name], FACTOR.decimals) == usual for row in plans)
    }
    return excerpt(
        "Plans, as ratios to standard premium",
        [_with_sentence(row) | {"plan": Cell(row["plan"], note=joined(row["note"], row["warning"]))} for row in plans],
        [column for column in columns if column.key not in unused],
        "results.retro_plans",
        joined(
            "The premium is basic plus converted losses, from the minimum up to the maximum.",
            None if "excess_loss_premium" in unused else "The excess loss premium is added to basic.",
            None if "tax_multiplier" in unused else "The sum is multiplied by the tax multiplier.",
            None if "margin" in unused else "The margin is what a plan collects beyond its provisions, after tax.",
        ),
    )


def _accounts(accounts: Sequence[Row]) -> list[Block]:
    return excerpt(
        "Accounts",
        [
            {
                **_with_sentence(row),
                "account": Cell(account_name(row), note=row["warning"] or ""),
                "adjustment": Cell(row["adjustment_number"] or ("" if row["incurred_losses"] is None else "Final")),
            }
            for row in accounts
        ],
        [
            Column("Plan", "name"),
            Column("Account", "account"),
            Column("Adjustment", "adjustment", COUNT),
            Column("Rated losses", "rated_losses", DOLLARS),
            Column("Retrospective premium", "final_premium", DOLLARS),
            Column("Billed before", "billed_premium", DOLLARS),
            Column("Due, or returned if negative", "premium_due", DOLLARS),
        ],
        "results.retro_statements",
        "The command tailmark report --plan NAME writes a plan's sheet, with each step.",
    )


def account_name(row: Row) -> str:
    year = f", policy year {row['policy_year']}" if row["policy_year"] else ""
    return f"{row['risk_id']}{year}"


def _unrated(unrated: Sequence[Row]) -> list[Block]:
    columns = [Column("Plan", "plan"), Column("Risks", "risk_dataset"), Column("Reason", "reason")]
    return excerpt("Risks without a premium", unrated, columns, "results.retro_average_premiums")


def _adjustments(statement: Statement) -> list[Block]:
    return excerpt(
        "Early adjustments",
        statement.read("retro_adjustments", "name, adjustment_number"),
        [
            Column("Plan", "name"),
            Column("Adjustment", "adjustment_number", COUNT),
            Column("Retro development factor", "retro_development_factor", FACTOR),
            Column("Development premium", "development_premium", FACTOR),
            Column("Loss development factor", "loss_development_factor", FACTOR),
            Column("Reported loss ratio at the maximum", "maximum_allowance", FACTOR),
        ],
        "results.retro_adjustments",
        "What each plan adds for losses that are not yet reported. Later adjustments add nothing.",
    )


def _charges_chart(statement: Statement, dataset: str) -> list[Chart]:
    rows = statement.rows(
        """
        SELECT any_value(standard_premium * expected_loss_ratio) AS expected,
            list(entry_ratio ORDER BY entry_ratio) AS ratios, list(charge ORDER BY entry_ratio) AS charges
        FROM results.insurance_charges WHERE statement_year = $year AND dataset = $dataset AND entry_ratio <= 3
        GROUP BY standard_premium ORDER BY standard_premium
        """,
        dataset=dataset,
    )
    if not rows:
        return []
    figure, axes = drawing.small_chart("Entry ratio: actual over expected losses", "Charge, over expected losses")
    for index in sorted({0, len(rows) // 2, len(rows) - 1}):
        axes.plot(rows[index]["ratios"], rows[index]["charges"], label=f"${rows[index]['expected']:,.0f}")
    drawing.legend(figure, 3)
    remark = "The share of losses above each entry ratio, for the smallest, middle and largest expected losses."
    return [Chart(f"Insurance charges of {dataset}", figure, remark)]
