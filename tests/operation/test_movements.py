"""What a refresh's summary says has moved. The figures are invented."""

import duckdb
import pytest

from reports.movements import what_moved
from reports.statement import Statement
from warehouse.publishing import layout


@pytest.fixture(scope="module")
def moved():
    with duckdb.connect() as connection:
        layout.create(connection)

        def lines(earlier_status, *figures):
            connection.execute("DELETE FROM audit.refreshes; DELETE FROM audit.figures")
            connection.execute(
                "INSERT INTO audit.refreshes (refresh_id, statement_year, status) VALUES ('old', 2007, ?)",
                [earlier_status],
            )
            connection.executemany(
                "INSERT INTO audit.figures (refresh_year, table_name, row_key, figure, company_code, previous_value, "
                "value) VALUES (2007, ?, ?, ?, ?, ?, ?)",
                figures,
            )
            return what_moved(Statement(connection, 2007))

        yield lines


def estimate(company, before, now, line="all_lines"):
    return "estimate_ranges", f"{company} / {line} / net", "point_estimate", company, before, now


def test_it_names_the_companies_that_came_and_went_and_the_figures_that_moved(moved):
    figures = [
        estimate("A", 10_000, 11_000),
        estimate("A", 4_000, 5_000, line="homeowners"),
        ("opinion", "A", "materiality_standard", "A", 5_600, None),
        estimate("B", 700, None),
        estimate("C", None, 900),
        estimate("D", 50, 50),
        ("contingency_loads", "x / true / all / all", "load", None, 0.04, 0.03),
        ("contingency_loads", "x / false / all / all", "load", None, 0.05, 0.051),
    ]
    assert moved("replaced", *figures) == [
        "Moved since refresh old",
        "  No longer in the results: company B.",
        "  New in the results: company C.",
        "  Company A, estimate: from 10,000 to 11,000 (+10.0%)",
        "  Company A, standard of materiality: from 5,600 to none",
        "  Contingency loads: 2 figures, such as the load of x / true / all / all: from 0.04 to 0.03 (-25.0%)",
        "  audit.changes_since_last_refresh lists all 7 figures.",
    ]


def test_of_many_companies_those_that_moved_most_are_shown(moved):
    lines = moved("replaced", *(estimate(f"c{percent}", 100, 100 + percent) for percent in range(1, 8)))
    assert [line.split()[1] for line in lines[1:6]] == ["c7,", "c6,", "c5,", "c4,", "c3,"]
    assert "2 other companies" in lines[6]


def test_a_first_refresh_says_nothing_and_rounding_is_no_move(moved):
    assert moved("failed", estimate("A", None, 1)) == []
    assert moved("replaced", estimate("A", 1, 1 + 1e-13)) == ["No main figure has moved since refresh old."]
