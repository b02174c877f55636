"""What a company's report says after its first page."""

import hashlib
import shutil

import duckdb
import pytest

from reports.company.sources import input_notes
from reports.statement import Company, Statement
from reports.words import line_name, with_line_names
from reports.writing import write_report
from tests.reports.helpers import Page, number, publish
from tests.running import rows, stored_project
from warehouse.project import Project
from warehouse.publishing import layout


def test_the_evidence_is_the_papers(company_a):
    page = Page(company_a[0])
    errors = page.row("The indicated reserves and their standard errors", "Workers' compensation", "Mack")
    printed = {"Indicated reserve": 214_782, "Process error": 19_648, "Parameter error": 19_265, "Total error": 27_517}
    assert {name: number(errors[name]) for name in printed} == pytest.approx(printed, rel=5e-4)
    standards = page.row("Ranges of outcomes and their standards", "Workers' compensation", "Mack")
    assert number(standards["Exceedance standard"]) == pytest.approx(25_127, rel=5e-4)
    in_front = page.row("Statistical standards by line", "Workers' compensation")
    assert [number(in_front[f"Outcome standard, {side}"]) for side in ("lower", "upper")] == pytest.approx(
        [37_858, 46_417], rel=5e-4
    )
    triangle = "Paid losses, by age in months · Workers' compensation"
    assert list(page.row(triangle, "1994").values())[:3] == ["1994", "14,772", "31,846"]
    assert list(page.row(triangle, "2003").values()) == ["2003", "19,151", *[""] * 9]
    assert (
        page.row("Link ratios of paid losses · Workers' compensation", "1994")["12 to 24"] == f"{31_846 / 14_772:.3f}"
    )
    assert "The tail factor from year 10 is 1.1033" in page.text
    assert "convention for the tail leaves this year out of the totals." in page.text


def test_the_report_names_its_refresh_files_seed_and_version(awkward, company_a):
    page = Page(company_a[0])
    source = dict(page.tables["The refresh"])
    assert [(source["Refresh"],)] == rows(awkward, "SELECT refresh_id FROM audit.refreshes")
    assert (source["Seed of the simulations"], source["Tailmark version"]) == ("77", "9.9")
    booked = "inputs/carried_reserves/booked.csv"
    assert page.row("Files read", booked)["SHA-256"] == hashlib.sha256((awkward.root / booked).read_bytes()).hexdigest()


def test_overrides_appear_in_their_own_companys_report(company_a, formula_company):
    own, other = Page(formula_company[0]), Page(company_a[0])
    judged = own.row("Judgments on development · <b>/[x]:'", "Link ratios left out")
    assert judged["Choice"] == "accident year 1995 from age 2"
    assert "HYPERLINK" not in other.text
    assert other.row("Settings that differ from the defaults", "tail.convention") == {
        "Setting": "tail.convention",
        "Value": "bardis",
        "Default": "shared",
    }


def test_the_opinion_summary_and_what_other_standards_would_say(company_a):
    """The actuary's range is 230,000 to 280,000 around 250,000, and 221,517 is carried."""
    page = Page(company_a[0])
    assert [value for _, value in page.tables["The estimate against the carried reserve"][1:]] == [
        *("230,000", "250,000", "280,000", "221,517", "-8,483", "-28,483", "-58,483", "deficient")
    ]
    assert list(page.row("Standards that could be selected", "10% of surplus").values())[1:] == [
        "10,000",
        "10.0%",
        "yes",
    ]
    assert "Invented." in page.row("How it was selected · Workers' compensation", "1994 to 2003").values()


def test_a_lines_years_add_up_and_agree_with_the_inputs(public, real_company):
    page = Page(real_company[0])
    head, *years, total = page.tables["Selected estimate · Workers' compensation"]
    shown = dict(zip(head, total, strict=True))
    [(premium, paid, case)] = rows(
        public,
        """SELECT sum(net_earned_premium), sum(cumulative_paid), sum(incurred - bulk - cumulative_paid)
        FROM inputs.schedule_p
        WHERE company_code = '7080' AND line = 'workers_compensation' AND accident_year + development_age = 2008""",
    )
    assert (len(years), total[0]) == (10, "Total")
    assert [number(shown[name]) for name in ("Earned premium", "Paid", "Case reserves")] == [premium, paid, case]
    assert number(shown["Ultimate"]) == pytest.approx(paid + case + number(shown["IBNR"]), abs=1)
    assert shown["Unpaid"] == page.row("Estimates against carried, net", "Workers' compensation")["Estimate"]
    assert shown["Unpaid"] == page.row("Ultimates by each method · Workers' compensation", "Unpaid")["Selected"]


@pytest.mark.parametrize("level", ["warning", "note"])
def test_every_warning_and_note_appears_once_with_its_line(public, real_company, level):
    page = Page(real_company[0])
    query = "SELECT coalesce(subject, line), text FROM results.cautions WHERE company_code = '7080' AND level = ?"
    found = rows(public, query, level)
    listed = [row for table in page.tables.values() if table[0][0] in ("Warning", "Note") for row in table[1:]]
    shown = {text: lines for text, lines, _ in listed}
    assert found
    assert len(shown) == len(listed)
    for line, text in found:
        assert line_name(line or "all_lines") in shown[with_line_names(text)]


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_year_that_an_earlier_release_stored_shows_every_warning_and_note_whole(tmp_path, release):
    project = stored_project(release, tmp_path)
    stored = "SELECT statement_year, company_code, warning FROM results.warnings"
    stored += " UNION SELECT statement_year, company_code, note FROM results.notes"
    found = rows(project, f"FROM ({stored}) WHERE company_code IS NOT NULL ORDER BY ALL")
    year, code, _ = found[-1]
    page = Page(write_report(project, year, code)[0])
    assert [text for *whose, text in found if whose == [year, code] and with_line_names(text) not in page.text] == []


@pytest.mark.parametrize("coded", [True, False])
def test_a_finding_about_another_company_in_the_same_file_is_left_out(coded):
    with duckdb.connect() as connection:
        layout.create(connection)
        connection.execute("""
            INSERT INTO inputs.schedule_p (refresh_year, company_code, source_file, source_row)
            VALUES (2003, 'A', 'both.csv', 2), (2003, 'B', 'both.csv', 3), (2003, 'A', 'own.csv', 2);
            INSERT INTO audit.findings (refresh_year, source_file, source_row, message, company_code, unlisted) VALUES
                (2003, 'both.csv', 2, 'of A', 'A', NULL), (2003, 'both.csv', 3, 'of B', 'B', NULL),
                (2003, 'both.csv', NULL, 'and more', NULL, 5), (2003, 'own.csv', NULL, 'of the file', NULL, NULL)
        """)
        connection.execute(
            "INSERT INTO results.cautions (statement_year) VALUES (2003)"
            if coded
            else "UPDATE audit.findings SET company_code = NULL, unlisted = NULL"
        )
        notes = input_notes(Statement(connection, 2003, Company("A", None)))[0]
    assert [note.value for _, note in notes.rows] == ["of A", "of the file"]


def test_the_record_of_macks_range_is_given(public, real_company):
    answers = Page(real_company[0]).answers
    [(missed,)] = rows(
        public,
        "SELECT weighted_avg(below_ratio + above_ratio, company_lines) "
        "FROM results.calibration_track_record WHERE complete",
    )
    headline, meaning, caution = answers["How Mack's range of outcomes has held in the past"]
    assert missed > 0.3
    assert headline == f"It missed {missed:.0%} of outcomes"
    assert "the calibrated range missed" in meaning
    assert "has failed on real run-off" in caution


def test_peers_are_the_other_companies_in_the_line(public, real_company):
    standards = """
        SELECT company_code, cv FROM results.materiality_standards
        WHERE line = 'workers_compensation' AND (method, basis, measure) = ('mack', 'outcome', 'percentile')
    """
    cvs = dict(rows(public, standards))
    own = cvs.pop("7080")
    shown = Page(real_company[0]).row("Volatility against the same line of other companies", "Workers' compensation")
    assert shown["Peers"] == str(len(cvs))
    assert shown["Peers with a lower CV"] == f"{sum(cv < own for cv in cvs.values()) / len(cvs):.1%}"


def test_change_since_last_year(awkward, company_a, tmp_path):
    assert "no published results for 2002" in Page(company_a[0]).text
    project = Project(shutil.copytree(awkward.root, tmp_path / "copy"))
    with (project.inputs / "carried_reserves/booked.csv").open("a", encoding="utf-8") as file:
        file.write("A,workers_compensation,2002,200000\n")
    page, _ = write_report(publish(project, 2002), company="A")
    assert page.name.endswith("_2003.html")
    change = Page(page).row("From 2002 to 2003", "Carried reserve")
    assert list(change.values())[1:] == ["200,000", "221,517", "21,517", "10.8%"]
