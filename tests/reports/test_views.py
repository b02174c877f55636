"""The wide views."""

import pytest

from tests.running import rows


def test_the_summaries_give_the_papers_company_a(awkward):
    columns = "carried_reserve, outcome_low, outcome_high, materiality_standard"
    printed = (221_517, 221_517 - 37_858, 221_517 + 46_417, 46_417)
    for view in ("line_summary", "company_summary"):
        assert rows(awkward, f"SELECT {columns} FROM results.{view} WHERE company_code = 'A'") == [
            pytest.approx(printed, rel=5e-4)
        ]


def test_a_company_may_lack_triangles_or_a_known_reserve(awkward):
    query = """
        SELECT lines, carried_reserve, reason, bright_line_reason FROM results.company_summary WHERE company_code = ?
    """
    assert rows(awkward, query, "holding") == [
        (0, None, "The company has no triangle.", "The financials give no authorized_control_level.")
    ]
    assert rows(awkward, query, "=1+1") == [(3, None, None, "There are no financials for the year.")]


@pytest.mark.parametrize(
    ("view", "keys"),
    [
        ("reserve_ranges", "FROM results.materiality_status"),
        ("line_summary", "FROM results.triangle_status"),
        ("company_summary", "SELECT DISTINCT company_code FROM results.triangle_status"),
    ],
)
def test_the_joins_neither_lose_nor_repeat_a_row(example, view, keys):
    assert rows(example, f"SELECT count(*) FROM results.{view}") == rows(example, f"SELECT count(*) FROM ({keys})")


@pytest.mark.parametrize("view", ["line_summary", "company_summary"])
def test_a_range_is_null_just_where_there_is_a_reason(example, view):
    mismatched = """
        (outcome_high IS NULL OR reasonable_high IS NULL) != (reason IS NOT NULL)
        OR (calibrated_high IS NULL) != (calibrated_reason IS NOT NULL)
    """
    assert rows(example, f"SELECT company_code FROM results.{view} WHERE {mismatched}") == []


def test_the_view_of_warnings_reads_every_table_that_has_them(example):
    tables = rows(
        example,
        "SELECT table_name FROM duckdb_columns() JOIN duckdb_tables() USING (schema_name, table_name) "
        "WHERE schema_name = 'results' AND column_name = 'warning'",
    )
    [(definition,)] = rows(example, "SELECT sql FROM duckdb_views() WHERE view_name = 'warnings'")
    assert len(tables) > 10
    assert [name for (name,) in tables if f"results.{name}" not in definition] == []
    every = " UNION ".join(
        f"SELECT '{name}', warning FROM results.{name} WHERE warning IS NOT NULL" for (name,) in tables
    )
    assert set(rows(example, every)) == set(rows(example, "SELECT table_name, warning FROM results.warnings"))
