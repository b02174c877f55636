"""The evidence for each line: its triangle, factors, tail and distribution."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reports.company.charts import distribution_chart, tail_chart
from reports.company.ranges import Ranges
from reports.model import (
    COUNT,
    FACTOR,
    NUMBER,
    PERCENT,
    THOUSANDS,
    YEAR,
    Block,
    Cell,
    Chart,
    Column,
    Row,
    Section,
    Table,
    Unit,
    table,
)
from reports.statement import Statement
from reports.words import METHODS, joined, line_name, percent

_AGES_ACROSS = 10
_FINE_FACTOR = Unit(decimals=4)
_TABLES = {
    "triangle_status": "line",
    "reserve_volatility": "method DESC",
    "link_ratios": "accident_year, development_age",
    "development_factors": "development_age",
    "tail_fits": "line",
    "reserve_by_accident_year": "accident_year",
    "mack_tests": "test",
}
_TAIL_SOURCES = {
    "inverse_power": "comes from Sherman's inverse power curve, fitted to this triangle",
    "industry": "comes from the industry's inverse power curve for the line",
    "fixed": "is fixed in the settings",
    "selected": "is selected by judgment",
}
_TESTS = {
    "calendar_year": "No calendar-year effects",
    "factor_correlation": "Successive factors uncorrelated",
}


def line_sections(statement: Statement, ranges: Ranges) -> Iterator[Section]:
    tables = {name: statement.read(name, order) for name, order in _TABLES.items()}
    tables["cells"] = statement.rows("FROM inputs.schedule_p WHERE refresh_year = $year AND company_code = $company")
    for line in (row["line"] for row in ranges.lines):
        own = {name: [row for row in rows if row["line"] == line] for name, rows in tables.items()}
        [status] = own["triangle_status"]
        triangles = [*_triangles(own["cells"], status["losses"])]
        if status["status"] != "estimated":
            yield _section(line, [f"This line was not estimated. {status['reason']}", *triangles])
            continue
        [tail] = own["tail_fits"]
        no_standard = ranges.rows[line, "mack", "outcome"]["reason"]
        blocks: list[Block] = [
            joined(_tail(tail), no_standard and f"The line has no standard of materiality. {no_standard}"),
            *distribution_chart(ranges, line),
            *tail_chart(own["development_factors"], tail),
            *triangles,
            *_link_ratios(own["link_ratios"], status["losses"]),
            *_factors(own["development_factors"]),
            *_accident_years(own["reserve_by_accident_year"]),
            *_errors(own["reserve_volatility"]),
            *_tests(own["mack_tests"]),
        ]
        yield _section(line, blocks)


def _section(line: str, blocks: Sequence[Block]) -> Section:
    """Each exhibit names the line, because in print it may be pages from the heading."""
    name = line_name(line)
    return Section(
        name,
        [replace(one, title=f"{one.title} · {name}") if isinstance(one, Table | Chart) else one for one in blocks],
    )


def _tail(tail: Row) -> str:
    if tail["source"] == "none":
        return joined(f"No tail is added, so development ends at age {tail['last_age']}.", tail["reason"])
    curve = tail["source"] in ("inverse_power", "industry") and tail["curve_a"] is not None
    return joined(
        f"The tail factor from age {tail['last_age']} is {tail['tail_factor']:,.4f}, with a standard error of "
        f"{percent(tail['tail_parameter_cv'])} of itself. It {_TAIL_SOURCES[tail['source']]}"
        + (f": 1 + {tail['curve_a']:,.4g} / age^{tail['curve_b']:.3f}, up to age {tail['horizon']}." if curve else "."),
        tail["reason"],
        "Its error follows the paper's convention, as if independent between accident years."
        if tail["convention"] == "bardis"
        else None,
    )


def _triangles(cells: Sequence[Row], losses: str | None) -> Iterator[Table]:
    measures = {"cumulative_paid": "Cumulative paid losses"}
    if losses == "incurred":
        measures["incurred"] = "Incurred losses"
    for key, title in measures.items():
        amount = Column(title, key, THOUSANDS, "The inputs give no amount for this cell.")
        grid = {(row["accident_year"], row["development_age"]): amount.cell(row) for row in cells}
        yield from _grid(f"{title} in $ thousands, by age in years", grid, "{0}")


def _link_ratios(ratios: Sequence[Row], losses: str | None) -> Iterator[Table]:
    grid = {
        (row["accident_year"], row["development_age"]): Cell(row["link_ratio"], FACTOR, _left_out(row))
        for row in ratios
    }
    return _grid(f"Link ratios of {losses} losses", grid, "{0} to {1}")


def _left_out(ratio: Row) -> str:
    reason = ratio["reason"] or ""
    return reason if ratio["used"] or reason.startswith("Left out") else f"Left out of the average. {reason}"


def _grid(title: str, cells: dict[tuple[int, int], Cell], heading: str) -> Iterator[Table]:
    """A triangle, in as many parts as fit a page. Cells that are yet to come are empty."""
    latest = dict(sorted(cells))
    gap = Cell(None, note="The inputs have no such cell.")
    last_age = max(latest.values(), default=0)
    for first in range(1, last_age + 1, _AGES_ACROSS):
        ages = range(first, min(first + _AGES_ACROSS, last_age + 1))
        yield Table(
            title + ", continued" * (first > 1),
            [Column("Accident year", ""), *(Column(heading.format(age, age + 1), "", COUNT) for age in ages)],
            [
                [Cell(year, YEAR), *(cells.get((year, age), gap if age < last else Cell("")) for age in ages)]
                for year, last in latest.items()
                if last >= first
            ],
        )


def _factors(factors: Sequence[Row]) -> list[Block]:
    rows = [
        {**row, "ages": f"{row['development_age']} to {row['development_age'] + 1}"}
        if row["source"] != "tail"
        else {
            **row,
            "ages": f"{row['development_age']} to ultimate",
            "reason": "The tail has no link ratios.",
        }
        for row in factors
    ]
    no_ratios = "No link ratio can be used at this age."
    return table(
        "Development factors",
        rows,
        [
            Column("Ages", "ages"),
            Column("Ratios used", "ratios_used", COUNT),
            Column("Weighted average", "average_factor", _FINE_FACTOR, no_ratios),
            Column("Factor used", "factor", _FINE_FACTOR, no_ratios),
            Column("Source", "source"),
            Column("Standard error", "factor_se", _FINE_FACTOR, no_ratios),
            Column("To ultimate", "to_ultimate_factor", _FINE_FACTOR, "A later age has no factor."),
        ],
    )


def _accident_years(years: Sequence[Row]) -> list[Block]:
    left_out = "The paper's convention leaves this year out of the totals."
    return table(
        "Mack's reserve by accident year",
        [{**row, "year": Cell(row["accident_year"], YEAR, "" if row["in_total"] else left_out)} for row in years],
        [
            Column("Accident year", "year"),
            Column("Paid to date", "paid_to_date", THOUSANDS),
            Column("Factor to ultimate", "to_ultimate_factor", _FINE_FACTOR, "A later age has no factor."),
            Column("Ultimate", "ultimate", THOUSANDS),
            Column("Reserve", "indicated_reserve", THOUSANDS),
            Column("Standard error", "total_se", THOUSANDS),
        ],
    )


def _errors(volatility: Sequence[Row]) -> list[Block]:
    no_cv = "A reserve of zero or less has no CV."
    return table(
        "The reserve and its standard errors, for all accident years",
        [
            {
                **row,
                "method": METHODS[row["method"]],
                "reason": row["indicated_reserve"] is None and row["warning"],
            }
            for row in volatility
        ],
        [
            Column("Method", "method"),
            Column("Reserve", "indicated_reserve", THOUSANDS),
            Column("Process error", "process_se", THOUSANDS),
            Column("Parameter error", "parameter_se", THOUSANDS),
            Column("Total error", "total_se", THOUSANDS),
            Column("CV", "total_cv", PERCENT, no_cv),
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
