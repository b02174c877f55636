"""A company's reserve risk against its capital, and the customary standards."""

from reports.company.ranges import Ranges
from reports.model import (
    FINE_PERCENT,
    NUMBER,
    PERCENT,
    THOUSANDS,
    Block,
    Column,
    Row,
    Section,
    Table,
    facts,
    table,
)
from reports.statement import Statement
from reports.words import level_name, threshold

_NO_DISTRIBUTION = "None of the company's lines has a distribution by this method."
_NO_NET_RESERVES = "Net reserves are not known, or are not positive."


def capital(statement: Statement, ranges: Ranges) -> Section:
    levels = [_bright_line(row) for row in statement.read("bright_line")]
    return Section("Capital and rules of thumb", [*levels, *_rules_of_thumb(statement, ranges), *_iris(statement)])


def _bright_line(row: Row) -> Table:
    levels = ("company_action", "regulatory_action", "authorized_control", "mandatory_control")
    return facts(
        "The bright line",
        {**row, "next_level": row["next_level"] and level_name(row["next_level"])},
        [
            Column("Total adjusted capital", "total_adjusted_capital", THOUSANDS),
            Column("Trend test level", "trend_test_level", THOUSANDS),
            *(Column(level_name(level), f"{level}_level", THOUSANDS) for level in levels),
            Column("Capital over the Authorized Control Level", "rbc_ratio", NUMBER),
            Column("Next lower level", "next_level"),
            Column("Distance to it", "distance_to_next_level", THOUSANDS),
            Column("Chance of crossing it, Mack", "breach_probability", PERCENT),
            Column("Chance of crossing it, bootstrap", "bootstrap_breach_probability", PERCENT, _NO_DISTRIBUTION),
            Column(
                "Chance of crossing it, calibrated",
                "calibrated_breach_probability",
                PERCENT,
                _NO_DISTRIBUTION,
            ),
            Column("Expected excess over it, share of reserves", "exceedance_ratio", FINE_PERCENT),
            Column("Net reserves", "net_reserves", THOUSANDS, _NO_NET_RESERVES, reason=""),
            Column("Share of them that Mack covers", "covered_ratio", PERCENT, _NO_NET_RESERVES),
            Column("NAIC indicator raised", "naic_indicator", missing=_NO_NET_RESERVES),
        ],
        "A deviation is taken to lower capital dollar for dollar, with no tax.",
    )


def _rules_of_thumb(statement: Statement, ranges: Ranges) -> list[Block]:
    rows = [
        row
        | {"rule": "The bright line" if row["base"] == "bright_line" else f"{threshold(row['share'])} of {row['base']}"}
        for row in statement.read("rules_of_thumb", "amount", "method = 'mack'")
        if row["line"] == ranges.names[0]
    ]
    return table(
        "Customary standards of materiality",
        rows,
        [
            Column("Rule", "rule"),
            Column("Standard", "amount", THOUSANDS),
            Column("Highest reasonable estimate", "highest_reasonable_estimate", THOUSANDS),
            Column("Within the range", "within_range"),
        ],
        "Where the carried reserve plus a standard is within the range of reasonable estimates, a deviation of "
        "that size is reasonably possible.",
    )


def _iris(statement: Statement) -> list[Block]:
    names = {11: "11, one year", 12: "12, two years"}
    return table(
        "IRIS tests of reserve development",
        [
            row | {"iris_test": names[row["iris_test"]], "lines_left_out": row["lines_left_out"] or "none"}
            for row in statement.read("reserve_development", "iris_test")
        ],
        [
            Column("Test", "iris_test"),
            Column("Development", "development", THOUSANDS),
            Column("Surplus then", "prior_surplus", THOUSANDS),
            Column("Ratio", "development_ratio", PERCENT),
            Column("Unusual", "unusual"),
            Column("Lines left out", "lines_left_out"),
        ],
        "Positive development is adverse. A ratio of 20% or more is unusual.",
    )
