"""The lines' volatility by Mack's method: its errors, tests, tails and factors."""

from collections.abc import Iterator, Sequence

from reports.company.review import Review, Triangle
from reports.company.triangles import own_factors
from reports.model import (
    COUNT,
    NUMBER,
    PERCENT,
    THOUSANDS,
    YEAR,
    Block,
    Cell,
    Column,
    Section,
    Unit,
    across,
    table,
    with_total,
)
from reports.words import METHODS, joined, line_name, percent
from tailmark.rows import Row

_FINE_FACTOR = Unit(decimals=4)
_TAIL_SOURCES = {
    "blended": "blends a fitted curve with what the oldest year has yet to pay",
    "inverse_power": "comes from Sherman's inverse power curve, fitted to this triangle",
    "industry": "comes from the industry's inverse power curve for the line",
    "fixed": "is fixed for the whole project",
    "selected": "is selected by judgment",
}
_TESTS = {
    "calendar_year": "No calendar-year effects",
    "factor_correlation": "Successive factors uncorrelated",
}


def volatility(review: Review) -> Section:
    measured, reasons = [], []
    for line in review.ranges.lines:
        triangle = Triangle(review, line["line"])
        [status] = triangle.rows("triangle_status")
        if status["status"] == "estimated":
            measured.append(triangle)
        else:
            reasons.append(f"The volatility of {line_name(triangle.line)} cannot be measured. {status['reason']}")
    by_line = [block for one in measured for block in one.named([*_factors(one), *_accident_years(one)])]
    return Section("Appendix: Mack's volatility", [*reasons, *_errors(measured), *_tests(measured), *by_line])


def _tail(tail: Row) -> str:
    if tail["source"] == "none":
        return joined(f"No tail is added, so development ends at age {tail['last_age']}.", tail["reason"])
    curve = tail["source"] in ("inverse_power", "industry") and tail["curve_a"] is not None
    return joined(
        f"The tail factor from year {tail['last_age']} is {tail['tail_factor']:,.4f}, with a standard error of "
        f"{percent(tail['tail_parameter_cv'])} of itself. It {_TAIL_SOURCES[tail['source']]}"
        + (f": 1 + {tail['curve_a']:,.4g} / age^{tail['curve_b']:.3f}, up to age {tail['horizon']}." if curve else "."),
        tail["reason"],
        "Its error is taken as independent between years, as Bardis and others took it."
        if tail["convention"] == "bardis"
        else None,
    )


def _factors(triangle: Triangle) -> list[Block]:
    [tail], [status] = triangle.rows("tail_fits"), triangle.rows("triangle_status")
    factors = triangle.rows("development_factors")
    tail_age = next((row["development_age"] for row in factors if row["source"] == "tail"), None)
    no_ratios = "No link ratio can be used at this age."
    return across(
        "Mack's factors and their errors",
        "Months",
        {triangle.step(row["development_age"], tail_age): row for row in factors},
        [
            Column("Ratios used", "ratios_used", COUNT),
            Column("Factor", "factor", _FINE_FACTOR, no_ratios),
            Column("Standard error", "factor_se", _FINE_FACTOR, no_ratios),
        ],
        f"On net {status['losses']} losses. {_tail(tail)}",
    )


def _accident_years(triangle: Triangle) -> list[Block]:
    years = triangle.with_losses(triangle.rows("reserve_by_accident_year"))
    left_out = "The chosen convention for the tail leaves this year out of the totals."
    no_paid = "The inputs give no paid losses."
    columns = [
        triangle.year,
        Column("Paid to date", "paid_to_date", THOUSANDS, no_paid),
        Column("Factor to ultimate", "to_ultimate_factor", _FINE_FACTOR, "A later age has no factor."),
        Column("Indicated ultimate", "ultimate", THOUSANDS),
        Column("Indicated reserve", "indicated_reserve", THOUSANDS, no_paid),
        Column("Standard error", "total_se", THOUSANDS),
    ]
    counted = with_total([row for row in years if row["in_total"]], columns, total_se=_macks(triangle)["total_se"])
    rows = [
        {**row, "accident_year": Cell(row["accident_year"], YEAR, "" if row["in_total"] else left_out)} for row in years
    ]
    ages = {row["development_age"]: row for row in triangle.rows("development_factors")}
    own = own_factors(years, "to_ultimate_factor", ages)
    remark = joined("The total's error is less than the sum of the years'.", own)
    return table("Mack's chain ladder", [*rows, *counted[-1:]], columns, remark, totalled=len(counted[-1:]))


def _macks(triangle: Triangle) -> Row:
    return next(row for row in triangle.rows("reserve_volatility") if row["method"] == "mack")


def _error_rows(triangle: Triangle) -> Iterator[Row]:
    """Mack's, the bootstrap's, and Mack's with a less certain tail where that matters."""
    for row in reversed(triangle.rows("reserve_volatility")):
        yield {**row, "method": METHODS[row["method"]], "reason": row["total_se"] is None and "The method failed."}
    for row in triangle.rows("tail_sensitivity"):
        multiple = row["tail_volatility_multiple"]
        if multiple != 1 and row["total_se"] > 1.001 * _macks(triangle)["total_se"]:
            blanks = dict.fromkeys(("indicated_reserve", "process_se", "one_year_se"), "")
            yield {**row, **blanks, "method": f"Mack, tail's error × {multiple:g}"}


def _errors(triangles: Sequence[Triangle]) -> list[Block]:
    return table(
        "The indicated reserves and their standard errors",
        [{**row, "line": line_name(one.line)} for one in triangles for row in _error_rows(one)],
        [
            Column("Line", "line"),
            Column("Method", "method"),
            Column("Indicated reserve", "indicated_reserve", THOUSANDS, "The inputs give no paid losses."),
            Column("Process error", "process_se", THOUSANDS),
            Column("Parameter error", "parameter_se", THOUSANDS),
            Column("Total error", "total_se", THOUSANDS),
            Column("CV", "total_cv", PERCENT, "A reserve of zero or less has no CV."),
            Column("One-year error", "one_year_se", THOUSANDS, "Only Mack's model gives a one-year error."),
        ],
        "Net. An indicated reserve is the chain ladder's. It measures volatility, and is not the estimate.",
    )


def _tests(triangles: Sequence[Triangle]) -> list[Block]:
    too_few = "The link ratios are too few for the test."
    return table(
        "Mack's tests of the chain ladder's assumptions",
        [
            {**row, "line": line_name(one.line), "test": _TESTS[row["test"]]}
            for one in triangles
            for row in one.rows("mack_tests")
        ],
        [
            Column("Line", "line"),
            Column("Assumption", "test"),
            Column("Statistic", "statistic", NUMBER, too_few),
            Column("Passes from", "lower_bound", NUMBER, too_few),
            Column("Passes to", "upper_bound", NUMBER, too_few),
            Column("Confidence", "confidence", PERCENT),
            Column("Rejected", "rejected", missing=too_few),
        ],
        "At Mack's 50% confidence, the second test rejects half of all sound triangles.",
    )
