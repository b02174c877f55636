"""What a refresh or a restore changed in a year that was already published, in a few lines for the terminal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from reports.statement import Statement
from reports.words import printable
from schemas.words import counted, listed
from tailmark.rows import Row

_MOST_COMPANIES = 5
# Amounts are stored as floats, whose last digits can differ between releases and machines.
_CHANGES = """
    FROM audit.figures WHERE refresh_year = $year
        AND NOT coalesce(abs(value - previous_value) <= 1e-9 * abs(previous_value), false)
    ORDER BY abs(value / nullif(previous_value, 0) - 1) DESC NULLS LAST, table_name, row_key, figure
"""
_COMPANIES = """
    SELECT company_code, count(previous_value) > 0 AS before, count(value) > 0 AS now
    FROM audit.figures WHERE refresh_year = $year AND company_code IS NOT NULL GROUP BY 1 ORDER BY 1
"""
_REPLACED = """
    SELECT refresh_id, status FROM audit.refreshes
    WHERE statement_year = $year AND status IN ('replaced', 'unpublished') ORDER BY finished_at DESC LIMIT 1
"""
# A company's own figures: their table, the keys after the company's code, their column and their name.
_OF_A_COMPANY = {
    ("estimate_ranges", " / all_lines / net", "carried_reserve"): "carried reserve",
    ("estimate_ranges", " / all_lines / net", "point_estimate"): "estimate",
    ("estimate_ranges", " / all_lines / net", "low_estimate"): "low end of the range",
    ("estimate_ranges", " / all_lines / net", "high_estimate"): "high end of the range",
    ("opinion", "", "materiality_standard"): "standard of materiality",
}


def what_moved(statement: Statement) -> list[str]:
    """A heading and its lines, or nothing if the year was not published before."""
    replaced = statement.rows(_REPLACED)
    if not replaced or replaced[0]["status"] == "unpublished":
        return []
    since, changes = f"since refresh {replaced[0]['refresh_id']}", statement.rows(_CHANGES)
    if not changes:
        return [f"No main figure has moved {since}."]
    companies = statement.rows(_COMPANIES)
    staying = {row["company_code"] for row in companies if row["before"] and row["now"]}
    lines = [
        *_comings_and_goings(companies),
        *_of_companies([row for row in changes if row["company_code"] in staying]),
        *_of_rating([row for row in changes if row["company_code"] is None]),
        f"audit.changes_since_last_refresh lists all {counted(len(changes), 'figure')}.",
    ]
    return [f"Moved {since}", *(f"  {printable(line)}" for line in lines)]


def _comings_and_goings(companies: Sequence[Row]) -> Iterator[str]:
    for heading, lacking in (("No longer in the results", "now"), ("New in the results", "before")):
        if codes := [row["company_code"] for row in companies if not row[lacking]]:
            shown = codes[:_MOST_COMPANIES]
            if len(codes) > len(shown):
                shown.append(f"{len(codes) - len(shown):,} more")
            yield f"{heading}: {'company' if len(codes) == 1 else 'companies'} {listed(shown)}."


def _of_companies(changes: Sequence[Row]) -> Iterator[str]:
    """The main figures of the companies where they moved most. ``changes`` has the largest first."""
    moved: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in changes:
        code = row["company_code"]
        if name := _OF_A_COMPANY.get((row["table_name"], row["row_key"].removeprefix(code), row["figure"])):
            moved[code][name] = row
    for code, figures in list(moved.items())[:_MOST_COMPANIES]:
        for name in filter(figures.get, _OF_A_COMPANY.values()):
            yield f"Company {code}, {name}: {_from_and_to(figures[name])}"
    if len(moved) > _MOST_COMPANIES:
        others = counted(len(moved) - _MOST_COMPANIES, "other company", "other companies")
        yield f"These figures also moved for {others}."


def _of_rating(changes: Sequence[Row]) -> Iterator[str]:
    by_table: dict[str, list[Row]] = defaultdict(list)
    for row in changes:
        by_table[row["table_name"]].append(row)
    for name, rows in sorted(by_table.items()):
        largest = rows[0]
        yield (
            f"{name.replace('_', ' ').capitalize()}: {counted(len(rows), 'figure')}, such as the "
            f"{largest['figure'].replace('_', ' ')} of {largest['row_key']}: {_from_and_to(largest)}"
        )


def _from_and_to(row: Row) -> str:
    before, now = row["previous_value"], row["value"]
    share = f" ({(now - before) / abs(before):+.1%})" if before and now is not None else ""
    return f"from {_figure(before)} to {_figure(now)}{share}"


def _figure(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 1_000 else f"{value:.4g}"
