"""The overview's reserves, across companies."""

from collections.abc import Sequence

from reports import drawing
from reports.model import (
    COUNT,
    PERCENT,
    THOUSANDS,
    Answer,
    Block,
    Cell,
    Chart,
    Column,
    Row,
    Section,
    not_available,
)
from reports.overview.excerpts import excerpt
from reports.statement import Statement
from reports.words import (
    company_name,
    count,
    joined,
    line_name,
    money,
    percent,
    span,
)

_COMPANIES_LISTED = 20
_LINES_DRAWN = 8
_BY_LINE = """
    SELECT
        grouping(line) AS overall, line, count(*) AS lines, count(materiality_ratio) AS standards,
        sum(carried_reserve) AS carried_reserve,
        median(total_cv) FILTER (materiality_ratio IS NOT NULL) AS cv, median(materiality_ratio) AS high,
        median(outcome_low / carried_reserve - 1) AS low,
        median(calibrated_low / carried_reserve - 1) AS calibrated_low,
        median(calibrated_high / carried_reserve - 1) AS calibrated_high
    FROM results.line_summary WHERE statement_year = $year
    GROUP BY ROLLUP (line) ORDER BY overall DESC, carried_reserve DESC, line
"""
_COMPANIES = """
    SELECT *, company_code IN (
        SELECT company_code FROM inputs.schedule_p WHERE refresh_year = $year AND starts_with(source_file, 'inputs/')
    ) AS own, company_code IN (
        SELECT company_code FROM results.triangle_status WHERE statement_year = $year AND carried_source = 'indicated'
    ) AS stand_in
    FROM results.company_summary WHERE statement_year = $year AND lines > 0
    ORDER BY own DESC, coalesce(carried_reserve, outcome_covered_reserve) DESC NULLS LAST, company_code
"""
_REASONS = """
    SELECT min(reason) AS reason, count(*) AS lines FROM results.line_summary
    WHERE statement_year = $year AND materiality_ratio IS NULL
    GROUP BY regexp_replace(reason, '[0-9][0-9,.]*', '', 'g') ORDER BY lines DESC, 1
"""


def reserves(statement: Statement) -> tuple[Answer, Section]:
    overall, *lines = statement.rows(_BY_LINE)
    if not lines:
        return not_available("Reserves", "The inputs have no triangles (schedule_p)."), Section("Reserves", [])
    companies = statement.rows(_COMPANIES)
    reasons = excerpt(
        "Why company-lines have no standard",
        statement.rows(_REASONS),
        [Column("Reason", "reason"), Column("Company-lines", "lines", COUNT)],
        "results.line_summary",
        "Reasons that differ only in their figures are counted together.",
    )
    blocks: list[Block] = [*_chart(lines), *_lines(lines), *_companies(companies), *reasons]
    return _answer(overall, companies), Section("Reserves", blocks)


def _answer(overall: Row, companies: Sequence[Row]) -> Answer:
    if not overall["standards"]:
        return not_available("Reserves", "No company-line has a standard. The reasons are under Reserves.")
    lacking = overall["lines"] - overall["standards"]
    share = f"{lacking:,} of {count(overall['lines'], 'company-line')}"
    caution = f"The project has no standard for {share}: the reasons are under Reserves." if lacking else ""
    known = [row for row in companies if row["materiality_standard"] is not None]
    own = [row for row in known if row["own"]]
    if len(own) == 1:
        return _one_company(own[0], caution)
    known = own or known
    covered = sum(row["outcome_covered_reserve"] for row in known)
    return Answer(
        "Reserves",
        f"Standards average {sum(row['materiality_standard'] for row in known) / covered:.0%} of reserves",
        f"These are the paper's standards of materiality for {'your ' * bool(own)}"
        f"{count(len(known), 'company', 'companies')}, weighted by the {money(covered)} that they cover. "
        f"That of the project's median company-line is {overall['high']:.0%}.",
        caution,
    )


def _one_company(row: Row, caution: str) -> Answer:
    meaning = joined(
        f"That is {percent(row['materiality_ratio'])} of {money(row['outcome_covered_reserve'])} carried. By the "
        f"paper's method the outcome ranges from {span(row['outcome_low'], row['outcome_high'])}.",
        f"There is no calibrated range. {row['calibrated_reason']}"
        if row["calibrated_reason"]
        else f"Calibrated on past run-off, it ranges from {span(row['calibrated_low'], row['calibrated_high'])}.",
    )
    warned = "Its figures have warnings, which its own report lists." * bool(
        row["warning"] or row["calibrated_warning"]
    )
    stand_in = "Where no booked reserve was given, Mack's own estimate stands in." * row["stand_in"]
    headline = f"A deviation over {money(row['materiality_standard'])} is material"
    return Answer(f"Reserves of {company_name(row)}", headline, meaning, joined(stand_in, warned, caution))


def _companies(companies: Sequence[Row]) -> list[Block]:
    def labelled(row: Row) -> Row:
        cells: dict[str, str | Cell] = {"company_name": company_name(row)}
        for prefix, keys in (
            ("reasonable", ("low", "high")),
            ("outcome", ("low", "high")),
            ("calibrated", ("low", "high")),
        ):
            covered, carried = row[f"{prefix}_covered_reserve"], row["carried_reserve"]
            if covered is not None and (carried is None or abs(covered - carried) > 1e-9 * covered):
                note = "Leaves out a line that has no such range. The company's report names it."
                cells |= {f"{prefix}_{key}": Cell(row[f"{prefix}_{key}"], THOUSANDS, note) for key in keys}
        return {**row, **cells}

    return excerpt(
        "Ranges by company",
        list(map(labelled, companies)),
        [
            Column("Company", "company_name"),
            Column("Code", "company_code"),
            Column("Carried", "carried_reserve", THOUSANDS, "A line's carried reserve is not known.", reason=""),
            Column("Reasonable, low", "reasonable_low", THOUSANDS),
            Column("Reasonable, high", "reasonable_high", THOUSANDS),
            Column("Outcome, low", "outcome_low", THOUSANDS),
            Column("Outcome, high", "outcome_high", THOUSANDS),
            Column("Calibrated, low", "calibrated_low", THOUSANDS, reason="calibrated_reason"),
            Column("Calibrated, high", "calibrated_high", THOUSANDS, reason="calibrated_reason"),
        ],
        "results.company_summary",
        "Reasonable estimates and outcomes by the paper's method, and outcomes calibrated on past run-off. "
        "Your own companies come first, then the largest.",
        _COMPANIES_LISTED,
    )


def _lines(lines: Sequence[Row]) -> list[Block]:
    none = "No company has such a range in this line."
    return excerpt(
        "The median company in each line",
        [{**row, "line": line_name(row["line"])} for row in lines],
        [
            Column("Line", "line"),
            Column("Companies", "lines", COUNT),
            Column("With a standard", "standards", COUNT),
            Column("Carried by all", "carried_reserve", THOUSANDS, "No carried reserve is known."),
            Column("CV", "cv", PERCENT, none),
            Column("Outcome, low", "low", PERCENT, none),
            Column("Outcome, high", "high", PERCENT, none),
            Column("Calibrated, low", "calibrated_low", PERCENT, none),
            Column("Calibrated, high", "calibrated_high", PERCENT, none),
        ],
        "results.line_summary",
        "The ends of each range, as a change from the carried reserve. The high end is the standard of materiality.",
    )


def _chart(lines: Sequence[Row]) -> list[Chart]:
    ends = {
        line_name(row["line"]): ((row["low"], row["high"]), (row["calibrated_low"], row["calibrated_high"]))
        for row in lines[:_LINES_DRAWN]
        if row["standards"]
    }
    remark = "The median of each end, over the companies in the largest lines."
    return [Chart("Ranges of outcomes by line", drawing.outcome_ranges(ends), remark)] if ends else []
