"""What a company's report says."""

import hashlib
import re
import shutil

import pytest

from reports.words import money, span
from reports.writing import write_report
from tests.reports.helpers import Page, publish
from tests.running import rows
from warehouse.project import Project


def number(text):
    return float(text.replace(",", ""))


def test_the_answers_are_the_papers(company_a):
    """Company A carries 221,517, with standards of 46,417 above and 37,858 below, and indicates 214,782."""
    page = Page(company_a[0])
    assert "The carried reserve is $221.5 million" in page.text
    assert page.answers["Range of outcomes, by the paper's method"][0] == "$183.7 to $267.9 million"
    assert "indicates $214.8 million" in page.answers["Range of reasonable estimates"][1]
    standard, meaning, caution = page.answers["Standard of materiality"]
    assert standard == "$46.4 million"
    assert "46.4% of surplus" in meaning
    # Capital of 100,000 is 40,000 above twice the control level of 30,000.
    assert page.answers["Bright line"][0] == "$40.0 million"
    assert caution == "The bright line is nearer, so the standard should not exceed $40.0 million."
    assert page.text.index("range has held in the past") < page.text.index("Carried and indicated reserves")


def test_the_calibrated_answer_carries_its_own_warning(company_a):
    caution = Page(company_a[0]).answers["Range of outcomes, calibrated on past run-off"][-1]
    assert "Without incurred losses" in caution


def test_the_evidence_is_the_papers(company_a):
    page = Page(company_a[0])
    errors = page.row("The reserve and its standard errors, for all accident years · Workers' compensation", "Mack")
    printed = {"Reserve": 214_782, "Process error": 19_648, "Parameter error": 19_265, "Total error": 27_517}
    assert {name: number(errors[name]) for name in printed} == pytest.approx(printed, rel=5e-4)
    standards = page.row("Ranges of outcomes and standards of materiality", "Workers' compensation", "Mack")
    assert number(standards["Exceedance standard"]) == pytest.approx(25_127, rel=5e-4)
    triangle = "Cumulative paid losses in $ thousands, by age in years · Workers' compensation"
    assert list(page.row(triangle, "1994").values())[:3] == ["1994", "14,772", "31,846"]
    assert list(page.row(triangle, "2003").values()) == ["2003", "19,151", *[""] * 9]
    assert page.row("Link ratios of paid losses · Workers' compensation", "1994")["1 to 2"] == f"{31_846 / 14_772:.3f}"
    assert "The tail factor from age 10 is 1.1033" in page.text
    assert "The paper's convention leaves this year out of the totals." in page.text


def test_the_report_names_its_refresh_files_seed_and_version(awkward, company_a):
    page = Page(company_a[0])
    source = dict(page.tables["The refresh"])
    assert [(source["Refresh"],)] == rows(awkward, "SELECT refresh_id FROM audit.refreshes")
    assert (source["Seed of the simulations"], source["Tailmark version"]) == ("77", "9.9")
    booked = "inputs/carried_reserves/booked.csv"
    assert page.row("Files read", booked)["SHA-256"] == hashlib.sha256((awkward.root / booked).read_bytes()).hexdigest()


def test_overrides_appear_in_their_own_companys_report(company_a, formula_company):
    own, other = Page(formula_company[0]), Page(company_a[0])
    assert own.row("Judgments", "<b>/[x]:'", "exclude_ratios")["Applied"] == "yes"
    assert "Left out by judgment" in own.text
    assert "HYPERLINK" not in other.text
    assert other.row("Settings that differ from the defaults", "tail.convention") == {
        "Setting": "tail.convention",
        "Value": "bardis",
        "Default": "shared",
    }


def test_a_range_that_leaves_out_a_line_says_so(formula_company):
    page = Page(formula_company[0])
    for question in ("Range of reasonable estimates", "Standard of materiality"):
        assert "Leaves out @home" in page.answers[question][-1]
    assert "No booked reserve was given, so Mack's own estimate stands in." in page.text
    assert "The reserve for @home is not known." in page.text


def test_every_warning_appears_with_its_line(public, real_company):
    page = Page(real_company[0])
    warned = rows(public, "SELECT line, warning FROM results.warnings WHERE company_code = '7080'")
    shown = [(line.lower().replace("'", "").replace(" ", "_"), text) for line, _, text in page.tables["Warnings"]]
    assert len(warned) > 10
    for line, warning in warned:
        for sentence in re.split(r"(?<=\.) (?:[a-z_]+: )?", re.sub(r"^[a-z_]+: ", "", warning)):
            assert any(sentence in text and line in (place, "all_lines") for place, text in shown), sentence
    assert not any("Link ratios left out" in text for place, text in shown if place == "all_lines")


def test_the_papers_failure_and_the_calibrated_range_are_on_the_first_page(public, real_company):
    answers = Page(real_company[0]).answers
    [(missed,)] = rows(
        public,
        "SELECT weighted_avg(below_ratio + above_ratio, company_lines) "
        "FROM results.calibration_track_record WHERE complete",
    )
    headline, meaning, caution = answers["How the paper's range has held in the past"]
    assert missed > 0.3
    assert headline == f"It missed {missed:.0%} of outcomes"
    assert "the calibrated range missed" in meaning
    assert "has failed on real run-off" in caution
    assert answers["Range of outcomes, calibrated on past run-off"][0].endswith("billion")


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
    assert "2002 is not published" in Page(company_a[0]).text
    project = Project(shutil.copytree(awkward.root, tmp_path / "copy"))
    with (project.inputs / "carried_reserves/booked.csv").open("a") as file:
        file.write("A,workers_compensation,2002,200000\n")
    page, _ = write_report(publish(project, 2002), company="A")
    assert page.name.endswith("_2003.html")
    change = Page(page).row("From 2002 to 2003", "Workers' compensation", "Carried reserve")
    assert list(change.values())[2:] == ["200,000", "221,517", "21,517", "10.8%"]


@pytest.mark.parametrize(
    ("company", "question", "reason"),
    [
        ("../x", "Range of reasonable estimates", "Every amount in the triangle is zero."),
        ("../x", "Bright line", "no financials"),
        ("holding", "Bright line", "no authorized_control_level"),
    ],
)
def test_a_missing_answer_gives_its_reason(awkward, company, question, reason):
    headline, meaning = Page(write_report(awkward, company=company)[0]).answers[question]
    assert headline == "Not available"
    assert reason in meaning


@pytest.mark.parametrize(
    ("thousands", "words"),
    [
        (0, "$0"),
        (0.25, "$250"),
        (412.3, "$412,000"),
        (999.9, "$1.00 million"),
        (-14_578, "−$14.6 million"),
        (2_228_657, "$2.23 billion"),
    ],
)
def test_thousands_of_dollars_in_words(thousands, words):
    assert money(thousands) == words


def test_capital_below_every_level_is_an_answer(awkward):
    headline, meaning, _ = Page(write_report(awkward, company="failed")[0]).answers["Bright line"]
    assert (headline, meaning) == (
        "Already below every level",
        "Capital is 0.60 times the Authorized Control Level.",
    )


def test_a_range_keeps_both_units_where_they_differ():
    assert span(900, 1_200) == "$900,000 to $1.20 million"
    assert span(900_000, 1_200_000) == "$900.0 million to $1.20 billion"


def test_a_calibrated_figure_that_is_known_to_fail_is_not_quoted_as_an_answer(company_a):
    answers = Page(company_a[0]).answers
    assert "calibrated" not in " ".join([*answers["Standard of materiality"], *answers["Bright line"]])
