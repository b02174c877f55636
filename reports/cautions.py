"""A year's warnings and notes, each with the line or dataset that it is about and the figures that it bears on."""

from collections.abc import Iterable

from reports.statement import Statement
from reports.words import METHODS, with_line_names
from schemas.words import counted
from tailmark.rows import Row

_FIGURES = {
    "estimate": "Estimate",
    "gross estimate": "Gross estimate",
    "opinion": "Opinion",
    "reconciliation": "Reconciliation",
    "development": "IRIS and five-year tests",
    **METHODS,
}
# These mostly pass on what a method raised, and are named only for what they raise themselves.
_DERIVED_FIGURES = {"stationarity": "Stationarity adjustment", "bright_line": "Bright line", "backtest": "Back-test"}
# A total's caution is about the line that it names. In a company of one line, every caution is about that line.
_OF_COMPANIES = """
    SELECT DISTINCT company_code, level, code, text, figure,
        coalesce(subject, nullif(line, 'all_lines'), only_line, 'all_lines') AS line
    FROM ({cautions}) LEFT JOIN (
        SELECT company_code, any_value(line) AS only_line FROM results.triangle_status
        WHERE statement_year = $year GROUP BY ALL HAVING count(*) = 1
    ) USING (company_code)
    WHERE {whose}
    ORDER BY company_code, line, figure != 'estimate', figure != 'mack', figure, position, text
"""
_CODED = """
    SELECT company_code, line, subject, level, code, text, position, CASE
        WHEN table_name = 'calibrated_reserves' THEN 'calibrated'
        WHEN table_name = 'stationary_standards' THEN 'stationarity'
        WHEN table_name = 'backtest_outcomes' THEN 'backtest'
        WHEN table_name = 'reserve_reconciliation' THEN 'reconciliation'
        WHEN table_name IN ('reserve_development', 'five_year_development') THEN 'development'
        WHEN reinsurance = 'net' THEN 'estimate'
        WHEN reinsurance = 'gross' THEN 'gross estimate'
        ELSE coalesce(method, table_name)
    END AS figure
    FROM results.cautions WHERE statement_year = $year
"""
# An earlier release stored each row's cautions as one text, which stands for their code too.
_UNCODED = """
    SELECT company_code, line, NULL AS subject, level, text AS code, text, 1 AS position, subject AS figure FROM (
        SELECT statement_year, company_code, line, subject, 'warning' AS level, warning AS text FROM results.warnings
        UNION ALL SELECT statement_year, company_code, line, subject, 'note', note FROM results.notes
    ) AS stored WHERE statement_year = $year
"""
_OTHER_CODED = """
    SELECT table_name, code, text, concat_ws(
        ', ', name, if(name IS NULL, dataset, NULL), line, scope, state, policy_year, nullif(key, 'all'),
        nullif(segment, 'all'), condition || ' companies'
    ) AS subject
    FROM results.cautions WHERE statement_year = $year AND company_code IS NULL AND level = 'warning'
    ORDER BY table_name, 4, row_key, position
"""
_OTHER_UNCODED = """
    SELECT table_name, warning AS code, warning AS text, subject
    FROM results.warnings WHERE statement_year = $year AND company_code IS NULL ORDER BY table_name, subject, text
"""


def company_cautions(statement: Statement) -> list[Row]:
    """The cautions of the statement's company, or of every company, each once for its line.

    A row has ``company_code``, ``line``, ``level``, ``code``, ``text``, and the ``figures`` that it bears on.
    """
    query = _OF_COMPANIES.format(
        cautions=_CODED if statement.has_cautions else _UNCODED,
        whose="company_code = $company" if statement.company else "company_code IS NOT NULL",
    )
    cautions: dict[tuple[str, ...], Row] = {}
    for row in statement.rows(query):
        figure = row.pop("figure")
        cautions.setdefault(tuple(row.values()), {**row, "figures": set()})["figures"].add(figure)
    return list(cautions.values())


def other_warnings(statement: Statement) -> list[Row]:
    """The warnings about no company: ``table_name``, ``code``, ``text``, and a dataset or plan as ``subject``."""
    return [*statement.rows(_OTHER_CODED if statement.has_cautions else _OTHER_UNCODED)]


def each_note_once(findings: Iterable[Row]) -> list[Row]:
    """Rows of ``place`` and ``message``: each message with its first place, and its known lines in words."""
    places: dict[str, list[str]] = {}
    for finding in findings:
        message = with_line_names(finding["message"]) if finding["company_code"] else finding["message"]
        places.setdefault(message, []).append(finding["place"])
    return [
        {"message": message, "place": f"{first}, and {counted(len(others), 'other place')}" if others else first}
        for message, (first, *others) in places.items()
    ]


def figure_names(figures: Iterable[str]) -> list[str]:
    """The figures that a caution bears on, in words."""
    figures = set(figures)
    direct = [name for figure, name in _FIGURES.items() if figure in figures]
    return direct or [_DERIVED_FIGURES.get(figure, figure) for figure in sorted(figures)]


def bears_on_opinion(caution: Row) -> bool:
    """Whether the caution is on the estimate, the opinion or capital, and not only on a measure of volatility."""
    figures = caution["figures"] & _FIGURES.keys() or caution["figures"]
    return not figures <= {*METHODS, "stationarity", "backtest"}
