"""A line's volatility by Mack's method: its link ratios, factors, tail and distribution."""

from collections.abc import Iterator, Mapping, Sequence

from reports.company.charts import distribution_chart, tail_chart
from reports.company.review import Review
from reports.company.triangles import FINE_FACTOR, Layout
from reports.model import COUNT, FACTOR, NUMBER, PERCENT, THOUSANDS, YEAR, Block, Cell, Column, Table, table, with_total
from reports.statement import Statement
from reports.words import METHODS, joined, percent
from tailmark.rows import Row

Tables = Mapping[str, Sequence[Row]]
_TABLES = {
    "triangle_status": "line",
    "reserve_volatility": "method DESC",
    "link_ratios": "accident_year, development_age",
    "development_factors": "development_age",
    "tail_fits": "line",
    "tail_sensitivity": "tail_volatility_multiple",
    "reserve_by_accident_year": "accident_year",
    "mack_tests": "test",
}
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


def read(statement: Statement) -> Tables:
    return {name: statement.read(name, order) for name, order in _TABLES.items()}


def exhibits(review: Review, line: str, tables: Tables, layout: Layout) -> list[Block]:
    own = {name: [row for row in rows if row["line"] == line] for name, rows in tables.items()}
    if not own["triangle_status"]:
        return []
    [status] = own["triangle_status"]
    if status["status"] != "estimated":
        return [f"The line's volatility cannot be measured. {status['reason']}"]
    [tail] = own["tail_fits"]
    no_standard = review.ranges.rows.get((line, "mack", "outcome"), {}).get("reason")
    return [
        *_link_ratios(own["link_ratios"], status["losses"], layout),
        *distribution_chart(review, line),
        *tail_chart(own["development_factors"], tail),
        joined(_tail(tail), no_standard and f"The line has no standard of materiality. {no_standard}"),
        *_factors(own["development_factors"], layout),
        *_accident_years(own["reserve_by_accident_year"], own["reserve_volatility"], layout),
        *_errors(own["reserve_volatility"], own["tail_sensitivity"]),
        *_tests(own["mack_tests"]),
    ]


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


def _link_ratios(ratios: Sequence[Row], losses: str | None, layout: Layout) -> Iterator[Table]:
    cells = {
        (row["accident_year"], row["development_age"]): Cell(row["link_ratio"], FACTOR, _left_out(row))
        for row in ratios
    }
    return layout.grid(f"Link ratios of {losses} losses", cells, layout.step)


def _left_out(ratio: Row) -> str:
    """Only a judgment leaves out a ratio that has a value, and its reason says so."""
    reason = ratio["reason"] or ""
    return reason if ratio["used"] or ratio["link_ratio"] is not None else f"Left out of the average. {reason}"


def _factors(factors: Sequence[Row], layout: Layout) -> list[Block]:
    rows = [
        {**row, "ages": layout.step(row["development_age"], tail=row["source"] == "tail")}
        | ({"reason": "The tail has no link ratios."} if row["source"] == "tail" else {})
        for row in factors
    ]
    no_ratios = "No link ratio can be used at this age."
    return table(
        "Mack's factors and their errors",
        rows,
        [
            Column("Months", "ages"),
            Column("Ratios used", "ratios_used", COUNT),
            Column("Weighted average", "average_factor", FINE_FACTOR, no_ratios),
            Column("Factor used", "factor", FINE_FACTOR, no_ratios),
            Column("Source", "source"),
            Column("Standard error", "factor_se", FINE_FACTOR, no_ratios),
            Column("To ultimate", "to_ultimate_factor", FINE_FACTOR, "A later age has no factor."),
        ],
    )


def _accident_years(years: Sequence[Row], volatility: Sequence[Row], layout: Layout) -> list[Block]:
    left_out = "The chosen convention for the tail leaves this year out of the totals."
    no_paid = "The inputs give no paid losses."
    columns = [
        layout.year,
        Column("Paid to date", "paid_to_date", THOUSANDS, no_paid),
        Column("Factor to ultimate", "to_ultimate_factor", FINE_FACTOR, "A later age has no factor."),
        Column("Ultimate", "ultimate", THOUSANDS),
        Column("Reserve", "indicated_reserve", THOUSANDS, no_paid),
        Column("Standard error", "total_se", THOUSANDS),
    ]
    counted = with_total([row for row in years if row["in_total"]], columns, total_se=volatility[0]["total_se"])
    rows = [
        {**row, "accident_year": Cell(row["accident_year"], YEAR, "" if row["in_total"] else left_out)} for row in years
    ]
    remark = "This measures volatility, and is not the estimate. The total's error is less than the sum of the years'."
    return table("Mack's chain ladder", [*rows, *counted[-1:]], columns, remark, totalled=len(counted[-1:]))


def _errors(volatility: Sequence[Row], sensitivity: Sequence[Row]) -> list[Block]:
    rows = [
        {**row, "method": METHODS[row["method"]], "reason": row["total_se"] is None and "The method failed."}
        for row in volatility
    ]
    rows += [
        dict(row)
        | dict.fromkeys(("indicated_reserve", "process_se", "one_year_se"), "")
        | {"method": f"Mack, with {row['tail_volatility_multiple']:g} times the tail's error"}
        for row in sensitivity
        if row["tail_volatility_multiple"] != 1 and row["total_se"] > 1.001 * volatility[0]["total_se"]
    ]
    return table(
        "The reserve and its standard errors",
        rows,
        [
            Column("Method", "method"),
            Column("Reserve", "indicated_reserve", THOUSANDS, "The inputs give no paid losses."),
            Column("Process error", "process_se", THOUSANDS),
            Column("Parameter error", "parameter_se", THOUSANDS),
            Column("Total error", "total_se", THOUSANDS),
            Column("CV", "total_cv", PERCENT, "A reserve of zero or less has no CV."),
            Column("One-year error", "one_year_se", THOUSANDS, "Only Mack's model gives a one-year error."),
        ],
    )


def _tests(tests: Sequence[Row]) -> list[Block]:
    too_few = "The link ratios are too few for the test."
    return table(
        "Mack's tests of the chain ladder's assumptions",
        [{**row, "test": _TESTS[row["test"]]} for row in tests],
        [
            Column("Assumption", "test"),
            Column("Statistic", "statistic", NUMBER, too_few),
            Column("Passes from", "lower_bound", NUMBER, too_few),
            Column("Passes to", "upper_bound", NUMBER, too_few),
            Column("Confidence", "confidence", PERCENT),
            Column("Rejected", "rejected", missing=too_few),
        ],
        "At Mack's 50% confidence, the second test rejects half of all sound triangles.",
    )
