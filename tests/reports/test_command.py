"""``tailmark report``, and finding a company."""

import os

import duckdb
import pytest

from reports.statement import Statement
from tests.running import tailmark
from warehouse.errors import TailmarkError
from warehouse.publishing import layout


@pytest.fixture(scope="module")
def warehouse():
    with duckdb.connect() as connection:
        layout.create(connection)
        connection.execute("""
            INSERT INTO audit.refreshes (statement_year, status)
            VALUES (2005, 'failed'), (2006, 'published'), (2007, 'published'), (2008, 'published');
            INSERT INTO results.triangle_status (statement_year, company_code, company_name) VALUES
                (2007, '43', 'Farm Mutual'), (2007, '431', 'Farm Mutual 43 Re'), (2007, 'ab', 'One 100%'),
                (2007, 'AB', NULL), (2006, '43', 'Old Farm'), (2006, '7', 'Gone Mutual');
            UPDATE results.triangle_status SET status = 'estimated';
            INSERT INTO results.triangle_status (statement_year, company_code, company_name, status) VALUES
                (2008, '43', 'Farm Mutual', 'not_estimated'), (2008, 'new', NULL, 'not_estimated');
            INSERT INTO results.bright_line (statement_year, company_code) VALUES (2008, '431')
        """)
        yield connection


@pytest.mark.parametrize(
    ("wanted", "year", "found"),
    [
        ("43", None, ("43", "Farm Mutual", 2007)),
        ("43", 2006, ("43", "Old Farm", 2006)),
        ("FARM  mutual", None, ("43", "Farm Mutual", 2007)),
        ("old farm", None, ("43", "Farm Mutual", 2007)),
        ("43 re", None, ("431", "Farm Mutual 43 Re", 2007)),
        ("AB", None, ("AB", None, 2007)),
        ("%", None, ("ab", "One 100%", 2007)),
        ("43", 2008, ("43", "Farm Mutual", 2008)),
        ("new", None, ("new", None, 2008)),
        ("gone", None, ("7", "Gone Mutual", 2006)),
    ],
)
def test_a_company_is_found_by_code_or_name(warehouse, wanted, year, found):
    statement = Statement.find(warehouse, year, wanted)
    assert (statement.company.code, statement.company.name, statement.year) == found


@pytest.mark.parametrize(
    ("wanted", "year", "message"),
    [
        (
            "mutual",
            2007,
            "2 companies match 'mutual'. Give one's code:\n  43  Farm Mutual\n  431  Farm Mutual 43 Re$",
        ),
        ("Ab", None, "2 companies match"),
        ("nobody", None, "No company has the code or name 'nobody'. There are:\n  7  Gone Mutual"),
        (" ", None, "No company has"),
        ("7", 2007, "no results for 2007, only for 2006"),
        (None, 2005, "2005 is not published. The warehouse has 2006, 2007 and 2008"),
    ],
)
def test_a_company_or_year_that_is_not_found(warehouse, wanted, year, message):
    with pytest.raises(TailmarkError, match=message):
        Statement.find(warehouse, year, wanted)


def test_the_overviews_default_year_has_an_estimate(warehouse):
    assert Statement.find(warehouse, None).year == 2007


def test_the_command_prints_its_files_and_does_not_import_dagster(awkward):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = tailmark("report", "--company", "zero", "--year", 2003, "--project", awkward.root, env=environment)
    page, workbook = done.stdout.splitlines()
    assert (awkward.reports / page).read_text(encoding="utf-8").startswith("<!DOCTYPE html>")
    assert workbook == page.replace(".html", ".xlsx")
    assert "jinja2" in done.stderr
    assert "dagster" not in done.stderr
