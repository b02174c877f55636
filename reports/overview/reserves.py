"""The overview's reserves, across companies."""

from collections import Counter
from collections.abc import Sequence

from reports import drawing
from reports.basis import Basis
from reports.model import COUNT, PERCENT, THOUSANDS, Answer, Block, Cell, Chart, Column, Notice, Section, not_available
from reports.overview.excerpts import currency_column, excerpt
from reports.statement import Statement
from reports.words import Currency, company_name, joined, line_name, with_line_names
from schemas.words import counted, listed
from tailmark.materiality.peers import median_companies
from tailmark.opinion.alternatives import speaks_for_company
from tailmark.rows import Row, ratio

_TITLE, _NO_CONCLUSION = "Reserves", "No conclusion is given. "
_COMPANIES_LISTED = 20
_LINES_DRAWN = 8
_COMPANIES = """
    SELECT
        summary.*,
        opinion.carried_reserve AS covered_reserve, opinion.reason AS estimate_reason, carried_left_out,
        indication_amount, standard_reason, risk_reason, standard_basis, conclusion_withheld, rests_on_defaults,
        company_code IN (
            SELECT company_code FROM inputs.schedule_p
            WHERE refresh_year = $year AND starts_with(source_file, 'inputs/')
        ) AS own
    FROM results.company_summary AS summary LEFT JOIN results.opinion AS opinion USING (statement_year, company_code)
    WHERE statement_year = $year AND lines > 0
    ORDER BY own DESC, coalesce(summary.carried_reserve, outcome_covered_reserve) DESC NULLS LAST, company_code
"""
_REASONS = """
    SELECT reason, count(*) AS lines FROM results.line_summary
    WHERE statement_year = $year AND materiality_ratio IS NULL
    GROUP BY reason ORDER BY lines DESC, 1
"""


def notices(statement: Statement, companies: Sequence[Row]) -> list[Block]:
    """What a reader must know of the year as a whole. ``companies`` are the rows of ``company_summary``."""
    year, found = statement.year, []
    if provisional := [row for row in companies if row["provisional"]]:
        whose = (
            company_name(provisional[0]) if len(provisional) == 1 else counted(len(provisional), "company", "companies")
        )
        dates = sorted({row["valuation_date"] for row in provisional if row["valuation_date"]})
        valued = f" The losses are valued at {listed(map(Basis(year, []).date, dates))}." if dates else ""
        found.append(Notice("Provisional.", f"The year {year} had not ended for {whose}.{valued}"))
    if any(row["lines"] for row in companies) and not statement.read("opinion"):
        meaning = f"An earlier version of Tailmark refreshed this year. Refresh {year} again to add them."
        found.append(Notice(f"{year} has no estimates and no opinions.", meaning))
    return [*found]


def reserves(statement: Statement) -> tuple[Answer, Section]:
    companies, lines = statement.rows(_COMPANIES), median_companies(statement.read("line_summary", "line"))
    reasons = excerpt(
        "Why company-lines have no outcome standard",
        statement.rows(_REASONS),
        [Column("Reason", "reason"), Column("Company-lines", "lines", COUNT)],
        "results.line_summary",
    )
    blocks: list[Block] = [*_opinions(companies), *_outcomes(companies), *_chart(lines), *_lines(lines), *reasons]
    return _answer(companies), Section(_TITLE, blocks)


def _answer(companies: Sequence[Row]) -> Answer:
    own = [row for row in companies if row["own"]]
    chosen = own or companies
    if len(chosen) == 1:
        return _one_company(chosen[0])
    found = Counter(row["indication"] for row in chosen if row["indication"])
    if not found:
        standards = sum(row["materiality_standard"] is not None for row in chosen)
        meaning = f"No company has a conclusion. Mack's outcome standard is given for {standards:,} of {len(chosen):,}."
        return not_available(_TITLE, meaning)
    risks, unjudged = sum(bool(row["adverse_deviation_risk"]) for row in chosen), len(chosen) - found.total()
    return Answer(
        _TITLE,
        f"{found['reasonable']:,} of {found.total():,} are reasonable",
        f"Of {'your' if own else 'the'} companies' carried reserves, {found['deficient']:,} are below the range of "
        f"reasonable estimates and {found['redundant']:,} above it. There is a risk of material adverse deviation "
        f"at {counted(risks, 'company', 'companies')}.",
        f"There is no conclusion for {counted(unjudged, 'company', 'companies')}." if unjudged else "",
    )


def _one_company(row: Row) -> Answer:
    question, currency = f"Reserves of {company_name(row)}", Currency(row["currency"])
    standard = row["selected_standard"] if row["standard_basis"] else row["materiality_standard"]
    risk = {True: ", and there is a significant risk of it", False: ", and the risk of it is not significant", None: ""}
    material = standard is not None and (
        f"An adverse deviation over {currency.money(standard)} is material{risk[row['adverse_deviation_risk']]}."
    )
    if row["point_estimate"] is None:
        reason = row["estimate_reason"] or "The year has no estimate."
        return not_available(question, joined(reason, material or None))
    withheld = row["conclusion_withheld"]
    ranged = None not in (row["low_estimate"], row["high_estimate"])
    estimate = f"Unpaid claims are estimated at {currency.money(row['point_estimate'])}"
    estimate += f", in a range of {currency.span(row['low_estimate'], row['high_estimate'])}." if ranged else "."
    return Answer(
        question,
        f"{currency.money(row['covered_reserve'])} carried is {row['indication']}"
        if row["indication"]
        else "No conclusion"
        if withheld
        else f"{currency.money(row['point_estimate'])} estimated",
        joined(_why(row).removeprefix(_NO_CONCLUSION) if withheld else joined(estimate, _why(row)), material or None),
        joined(
            row["carried_left_out"] and f"This leaves out {currency.money(row['carried_left_out'])} with no estimate.",
            "This rests on defaults alone." if row["rests_on_defaults"] else None,
            "Its own report has the warnings and the evidence.",
        ),
        adverse=row["indication"] == "deficient",
    )


def _why(row: Row) -> str:
    """Why the company has no estimate or no conclusion, if it has none."""
    return with_line_names(row["estimate_reason"] or "")


def _opinions(companies: Sequence[Row]) -> list[Block]:
    rows = [{**row, "reason": _why(row)} for row in companies if row["standard_basis"]]
    for row in rows:
        if row["carried_left_out"] and row["covered_reserve"] is not None:
            note = "Leaves out a line that has no estimate. The company's report names it."
            row["covered_reserve"] = Cell(row["covered_reserve"], THOUSANDS, note)
    columns = [
        Column("Carried", "covered_reserve", THOUSANDS),
        Column("Low", "low_estimate", THOUSANDS),
        Column("Estimate", "point_estimate", THOUSANDS),
        Column("High", "high_estimate", THOUSANDS),
        Column("Conclusion", "indication"),
        Column("Standard", "selected_standard", THOUSANDS, reason="standard_reason"),
        Column("Risk", "adverse_deviation_risk", reason="risk_reason"),
    ]
    remark = "Net, with the selected standard and whether there is a risk of material adverse deviation."
    return _by_company("Opinions by company", rows, columns, "results.opinion", remark)


def _outcomes(companies: Sequence[Row]) -> list[Block]:
    rows = [dict(row) for row in companies]
    for row in rows:
        for prefix in ("outcome", "calibrated"):
            covered, carried = row[f"{prefix}_covered_reserve"], row["carried_reserve"]
            if covered is not None and (carried is None or abs(covered - carried) > 1e-9 * covered):
                ends = {key: row[key] for key in (f"{prefix}_low", f"{prefix}_high")}
                note = "Leaves out a line that has no such range. The company's report names it."
                if not speaks_for_company(ratio(covered, carried)):
                    ends, note = dict.fromkeys(ends), "Under half of the carried reserve has such a range."
                row |= {key: Cell(end, THOUSANDS, note) for key, end in ends.items()}
    columns = [
        Column("Reserve measured", "outcome_covered_reserve", THOUSANDS),
        Column("Mack, low", "outcome_low", THOUSANDS),
        Column("Mack, high", "outcome_high", THOUSANDS),
        Column("Calibrated, low", "calibrated_low", THOUSANDS, reason="calibrated_reason"),
        Column("Calibrated, high", "calibrated_high", THOUSANDS, reason="calibrated_reason"),
    ]
    remark = (
        "Where the final cost may fall: by Mack's method, and calibrated on past run-off. The reserve measured is the "
        "carried reserve of the triangles, without adjusting expense or prior years that are given apart."
    )
    return _by_company("Ranges of outcomes by company", rows, columns, "results.company_summary", remark)


def _by_company(title: str, rows: Sequence[Row], columns: Sequence[Column], source: str, remark: str) -> list[Block]:
    return excerpt(
        title,
        [{**row, "company_name": company_name(row)} for row in rows],
        [Column("Company", "company_name"), Column("Code", "company_code"), *currency_column(rows), *columns],
        source,
        f"{remark} Your own companies come first, then the largest." if len(rows) > 1 else remark,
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
            Column("With an outcome standard", "standards", COUNT),
            Column("CV", "cv", PERCENT, none),
            Column("Mack, low", "low", PERCENT, none),
            Column("Mack, high", "high", PERCENT, none),
            Column("Calibrated, low", "calibrated_low", PERCENT, none),
            Column("Calibrated, high", "calibrated_high", PERCENT, none),
        ],
        "results.line_summary",
        "The ends of each range of outcomes, as a change from the carried reserve.",
    )


def _chart(lines: Sequence[Row]) -> list[Chart]:
    ends = {
        line_name(row["line"]): ((row["low"], row["high"]), (row["calibrated_low"], row["calibrated_high"]))
        for row in lines[:_LINES_DRAWN]
    }
    remark = "The median of each end, over the companies in the commonest lines."
    return [Chart("Ranges of outcomes by line", drawing.outcome_ranges(ends), remark)] if ends else []
