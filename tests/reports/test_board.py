"""The first page of a company's report."""

import re

import pytest

from reports.register import Subject
from reports.statement import Statement
from reports.subjects import usual_subjects
from reports.words import Currency, with_line_names
from reports.writing import write_report
from schemas.words import years
from tests.reports.helpers import Page
from tests.running import rows, stored_project
from warehouse.query import connect

RESERVE, STANDARD = "Is the carried reserve reasonable?", "Standard of materiality"
RISK = "Is there a significant risk of material adverse deviation?"


def test_a_deficient_reserve(company_a):
    """Company A carries 221,517, below the actuary's 230,000 to 280,000. Bardis's standard is 46,417."""
    page = Page(company_a[0])
    assert "carries $221.5 million" in page.first
    assert "taken to be net of reinsurance" in page.first
    assert "but no adjusting expense" in page.first
    headline, meaning = page.answers[RESERVE]
    assert headline == "No: deficient by at least $8.48 million"
    assert "estimated at $250.0 million, and reasonable estimates run from $230.0 to $280.0 million" in meaning
    assert "$28.5 million (11.4%) below the estimate" in meaning
    # A fifth of the surplus of 100,000 is less than a tenth of the reserve.
    assert page.answers[STANDARD][0] == "$20.0 million"
    assert "by default, is 20% of surplus. The standard is 9.0% of net carried reserves." in page.answers[STANDARD][1]
    # Capital of 100,000 is 40,000 above twice the control level of 30,000.
    assert page.answers["Capital"][0] == "$40.0 million above the next level"
    assert page.answers[RISK][0] == "Yes"


def test_the_actuarys_own_answer_and_what_is_left_out(formula_company):
    page = Page(formula_company[0])
    headline, meaning = page.answers[RISK]
    assert headline == "Yes, in the actuary's judgment"
    assert "<b>Latent</b> claims." in meaning
    assert page.answers[RESERVE][0] == "Cannot be judged"
    assert "The carried reserve is not given for" in page.first


def test_development_since_last_year_is_the_change_in_incurred_losses(public, real_company):
    [(change,)] = rows(
        public,
        """SELECT sum(if(accident_year + development_age = 2008, incurred, -incurred)) FROM inputs.schedule_p
        WHERE company_code = '7080' AND accident_year < 2007 AND accident_year + development_age >= 2007""",
    )
    assert change < 0
    assert Page(real_company[0]).answers["Since last year"][0] == f"${-change / 1000:.1f} million favorable"


@pytest.mark.parametrize("report", ["company_a", "real_company", "formula_company"])
def test_the_report_speaks_no_code(report, request):
    page = Page(request.getfixturevalue(report)[0])
    assert "the paper" not in page.text.lower()
    assert not re.findall(r"\w_\w|\[\[|\w = |`|\.toml|results\.", page.first)


@pytest.mark.parametrize(
    ("company", "question", "reason"),
    [
        ("../x", STANDARD, "cannot be computed"),
        ("../x", "Capital", "no financials"),
        ("holding", "Capital", "do not give its Authorized Control Level"),
    ],
)
def test_a_missing_answer_gives_its_reason(awkward, company, question, reason):
    headline, meaning = Page(write_report(awkward, company=company)[0]).answers[question]
    assert headline == "Not available"
    assert reason in meaning


def test_capital_below_every_level_is_an_answer(awkward):
    assert Page(write_report(awkward, company="failed")[0]).answers["Capital"] == [
        "Below every regulatory level",
        "Capital is $600,000, or 0.60 times the Authorized Control Level.",
    ]


def test_a_year_stored_by_the_first_release_says_what_it_lacks(tmp_path):
    project = stored_project("0.1", tmp_path)
    [(code, standard)] = rows(project, "SELECT company_code, materiality_standard FROM results.company_summary")
    page = Page(write_report(project, company=code)[0])
    assert "2003 has no estimate, range or opinion." in page.first
    assert page.answers[STANDARD][0] == f"${standard / 1000:.1f} million"
    assert not re.findall(r"\b(?:None(?! of| is)|nan)\b", page.text)
    assert "2003 has no estimates and no opinions." in Page(write_report(project)[0]).first


def test_only_a_project_of_few_companies_gets_their_reports_unasked(awkward, monkeypatch):
    with connect(awkward) as connection:
        assert [subject.name for subject in usual_subjects(Statement(connection, 2003))] == ["", "../x", "=1+1", "A"]
        monkeypatch.setattr("reports.subjects.FEW", 2)
        assert usual_subjects(Statement(connection, 2003)) == [Subject()]


@pytest.mark.parametrize(
    ("code", "thousands", "words"),
    [
        ("USD", 0, "$0"),
        ("USD", 0.25, "$250"),
        ("CHF", 412.3, "CHF 412,000"),
        ("USD", 999.9, "$1.00 million"),
        ("GBP", -14_578, "−£14.6 million"),
        ("EUR", 2_228_657, "€2.23 billion"),
    ],
)
def test_thousands_in_words(code, thousands, words):
    assert Currency(code).money(thousands) == words


def test_a_range_keeps_both_units_where_they_differ():
    assert Currency().span(900, 1_200) == "$900,000 to $1.20 million"
    assert Currency().span(900_000, 1_200_000) == "$900.0 million to $1.20 billion"
    assert Currency("CHF").span(9_000, 12_000) == "CHF 9.00 to CHF 12.0 million"


def test_messages_and_years_in_words():
    assert with_line_names("Leaves out other_liability, prior.") == "Leaves out Other liability, prior."
    assert years([2022, 2016, 2017, 2018, 2021]) == "2016 to 2018, 2021 and 2022"
