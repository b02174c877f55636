"""A company's reserve risk against its capital, and the regulators' tests of its development."""

from reports.company.chances import chance_cell, chance_sentence
from reports.company.review import Review
from reports.model import (
    NUMBER,
    PERCENT,
    THOUSANDS,
    YEAR,
    Answer,
    Block,
    Cell,
    Column,
    Section,
    facts,
    not_available,
    table,
)
from reports.words import joined, level_name, with_line_names
from schemas.words import counted, years
from tailmark.opinion.alternatives import can_be_quoted
from tailmark.rows import Row

_QUESTION = "Capital"
_NO_DISTRIBUTION = "None of the company's lines has a distribution by this method."
_NO_NET_RESERVES = "Net reserves are not known, or are not positive."
_IRIS = {11: "11, one-year development", 12: "12, two-year development", 13: "13, estimated deficiency"}
_SOURCES = {
    "financials": "the financials",
    "triangles": "the triangles",
    "both": "financials and triangles",
    None: "",
}
_TREND_TEST = {
    "not_tested": "Under three times, regulators also apply a trend test, which has not been run.",
    "failed": "With a combined ratio over 120%, it fails the trend test.",
}


def capital_answer(review: Review) -> Answer:
    row = review.bright_line
    if not row:
        return not_available(_QUESTION, f"The inputs have no financials for the company in {review.statement.year}.")
    held = f"Capital is {review.money(row['total_adjusted_capital'])}"
    if row["rbc_ratio"] is None:
        return not_available(_QUESTION, f"{held}, but the inputs do not give its Authorized Control Level.")
    held += f", or {row['rbc_ratio']:,.2f} times the Authorized Control Level."
    if row["distance_to_next_level"] is None:
        return Answer(_QUESTION, "Below every regulatory level", held, adverse=True)
    odds = breach_chance(row, review.ranges.outcomes.get("calibrated"))
    in_action, distance = row["action_level"] != "none", review.money(row["distance_to_next_level"])
    return Answer(
        _QUESTION,
        f"{distance} above the next level",
        joined(held, f"A loss of {distance} would take it to the {level_name(row['next_level'])}.", odds),
        joined(
            f"Capital is already at the {level_name(row['action_level'])}." if in_action else None,
            _TREND_TEST.get(row["trend_test"]),
            "The margin above company action is less than a tenth of net reserves." if row["naic_indicator"] else None,
        ),
        adverse=in_action,
    )


def breach_chance(row: Row, calibrated: Row | None) -> str | None:
    """The chance of crossing the bright line, if the company's ``calibrated`` range of outcomes can be quoted."""
    probability, covered = row["calibrated_breach_probability"], row["calibrated_covered_ratio"]
    if probability is None or not (calibrated and can_be_quoted(calibrated)):
        return None
    return chance_sentence("The chance of that", probability, covered)


def capital(review: Review) -> Section:
    levels = _bright_line(review.bright_line) if review.bright_line else []
    return Section("Capital and the regulators' tests", [*levels, *_iris(review)])


def _bright_line(row: Row) -> list[Block]:
    levels = ("company_action", "regulatory_action", "authorized_control", "mandatory_control")
    odds = chance_cell(row["calibrated_breach_probability"], row["calibrated_covered_ratio"])
    return facts(
        "The bright line",
        {**row, "odds": odds, "next_level": row["next_level"] and level_name(row["next_level"])},
        [
            Column("Total adjusted capital", "total_adjusted_capital", THOUSANDS),
            Column("Trend test level", "trend_test_level", THOUSANDS),
            *(Column(level_name(level), f"{level}_level", THOUSANDS) for level in levels),
            Column("Capital over the Authorized Control Level", "rbc_ratio", NUMBER),
            Column("Next lower level", "next_level"),
            Column("Distance to it, the bright line", "distance_to_next_level", THOUSANDS),
            Column("Chance of crossing it, calibrated", "odds", PERCENT, _NO_DISTRIBUTION),
            Column(
                "Net reserves, by the balance sheet if it is given",
                "net_reserves",
                THOUSANDS,
                _NO_NET_RESERVES,
                reason="",
            ),
            Column("Margin above company action under a tenth of them", "naic_indicator", missing=_NO_NET_RESERVES),
        ],
        "A deviation is taken to lower capital in full, with no tax.",
    )


def _iris(review: Review) -> list[Block]:
    rows = [
        row
        | {
            "iris_test": Cell(
                _IRIS[row["iris_test"]],
                note=f"Leaves out {with_line_names(row['lines_left_out'])}."
                if row["lines_left_out"] and row["development"] is not None
                else "",
            ),
            "source": _SOURCES[row["source"]],
        }
        for row in review.statement.read("reserve_development", "iris_test")
    ]
    columns = [Column("Test", "iris_test"), *_against_surplus("Amount", "Surplus"), Column("Unusual", "unusual")]
    remark = (
        "A positive amount is adverse. Tests 11 and 12 are on the surplus of one and two years ago, and unusual from "
        "20%. Test 13 is on this year's, and unusual from 25%. Without a positive surplus, any adverse amount is."
    )
    if review.predates_opinions:
        remark += " The version that refreshed this year did not compute test 13."
    if any(row["source"] for row in rows):
        columns.append(Column("From", "source"))
    return table("IRIS ratios on reserves", rows, columns, remark)


def five_years(review: Review) -> list[Block]:
    rows = review.statement.read("five_year_development", "development_year")
    if not rows:
        return []
    verdict = {True: "an explanation is needed", False: "no explanation is needed", None: "the test is undecided"}
    adverse, tested, required = (rows[0][key] for key in ("adverse_years", "years_tested", "explanation_required"))
    found = f"That happened in {adverse} of the {counted(tested, 'year')} tested" if tested else "No year can be tested"
    lacking = [row["development_year"] - 1 for row in rows if row["prior_surplus"] is None]
    no_surplus = {"reason": f"The financials have no surplus for {years(lacking)}."}
    return table(
        "One-year development in each of the last five years",
        [row | no_surplus if row["prior_surplus"] is None and row["development"] is not None else row for row in rows],
        [
            Column("Year", "development_year", YEAR),
            *_against_surplus("Development", "Surplus a year before"),
            Column("Over 5%", "adverse"),
        ],
        "The opinion summary must explain adverse development of over 5% of surplus in three of five years. "
        f"{found}, so {verdict[required]}.",
    )


def _against_surplus(amount: str, surplus: str) -> list[Column]:
    return [
        Column(amount, "development", THOUSANDS),
        Column(surplus, "prior_surplus", THOUSANDS),
        Column("Ratio", "development_ratio", PERCENT),
    ]
