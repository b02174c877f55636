"""The support for the actuary's own numbers, and the first page where they are in doubt. The insurers are invented."""

import re

import pandas as pd
import pytest

from reports.company.chances import chance_cell, chance_sentence
from reports.company.triangles import own_factors
from reports.words import Currency
from reports.writing import write_report
from tests.materiality.helpers import financials, triangle
from tests.reports.helpers import Page, number, publish

RESERVE = "Is the carried reserve reasonable?"
RISK = "Is there a significant risk of material adverse deviation?"
SETTINGS = """
bootstrap.simulations = 200

[[judgments]]
company_code = "chosen"
line = "homeowners"
losses = "reported"
exclude_ratios = [{ accident_year = 1996, development_age = 2 }]
average = "medial_5"
"""
SELECTIONS = """company_code,line,statement_year,accident_year,method,expected_loss_ratio,note
chosen,homeowners,2003,,reported_development,,Case reserves are steady.
chosen,homeowners,2003,2003,paid_bornhuetter_ferguson,0.72,
"""
AMOUNTS = ["cumulative_paid", "reported", "incurred"]


def cells(company, line="homeowners", side="net", scale=1):
    found = triangle(company, line, 0)
    found = found.assign(reported=(found["cumulative_paid"] + found["incurred"]) / 2, reinsurance=side)
    found[AMOUNTS] = (found[AMOUNTS] * scale).round()
    return found.assign(net_earned_premium=found.groupby("accident_year")["incurred"].transform("first") / 0.7)


@pytest.fixture(scope="module")
def pages(make_project):
    """One insurer has selections and one has none. Two have more net than gross: in all, and in a small line."""
    books = [
        *(cells("chosen"), cells("chosen", side="gross", scale=1.5), cells("plain")),
        *(cells("swapped", scale=2), cells("swapped", side="gross")),
        *(cells("slight", "other_liability", scale=10), cells("slight", "other_liability", "gross", 20)),
        *(cells("slight"), cells("slight", side="gross", scale=0.5)),
    ]
    files = {
        "schedule_p/all.csv": pd.concat(books),
        "selections/chosen.csv": SELECTIONS,
        "financials/all.csv": financials({"company_code": "swapped", "surplus": 9e3, "authorized_control_level": 1e3}),
    }
    project = publish(make_project(files, SETTINGS), 2003)
    return {code: Page(write_report(project, company=code)[0]) for code in ("chosen", "plain", "swapped", "slight")}


def test_the_reported_link_ratios_and_the_diagnostics_follow_from_the_cells(pages):
    page, given = pages["chosen"], cells("chosen").set_index(["accident_year", "development_age"])
    paid, reported = given.loc[(1996, 2), ["cumulative_paid", "reported"]]
    link = f"{given.loc[(1996, 3), 'reported'] / reported:.3f}"
    assert page.row("Link ratios of reported losses · Homeowners", "1996")["24 to 36"] == link
    assert re.findall(r'>([\d.]+)<sup title="Left out of the averages', page.source) == [link]
    assert (
        page.row("Paid over reported losses, by age in months · Homeowners", "1996")["24"] == f"{paid / reported:.1%}"
    )
    assert number(page.row("Case reserves, by age in months · Homeowners", "1996")["24"]) == reported - paid


def test_an_unusual_average_is_shown_only_where_it_is_used(pages):
    names = {
        losses: [row[0] for row in pages["chosen"].tables[f"Link ratios of {losses} losses · Homeowners"]]
        for losses in ("paid", "reported")
    }
    assert set(names["reported"]) - set(names["paid"]) == {"Ex high, low, last 5"}


def test_the_expected_loss_ratios_say_whose_they_are(pages):
    assert pages["chosen"].row("Expected loss ratios · Homeowners", "Expected")["2003"] == "72.0%"
    assert "the reported Cape Cod's for 1994 to 2002; the actuary's for 2003." in pages["chosen"].text


def test_a_reason_is_printed_only_beside_its_own_years(pages):
    assert pages["chosen"].tables["How it was selected · Homeowners"][1:] == [
        ["1994 to 2002", "Reported development", "Case reserves are steady."],
        ["2003", "Paid Bornhuetter-Ferguson", ""],
    ]
    assert pages["chosen"].text.count("Case reserves are steady.") == 1


def test_only_the_record_of_sources_names_settings_and_rows(pages):
    sections = pages["chosen"].sections
    assert "chosen.csv" in sections.pop("Appendix: sources")
    assert re.findall(r"\w+_\w+|row \d+|\.csv|Indication", " ".join(sections.values())) == []


def test_ceded_amounts_are_gross_less_net(pages):
    def booked(book):
        latest = book.query("accident_year + development_age == 2004")
        return (latest["incurred"] - latest["cumulative_paid"]).sum()

    shown = pages["chosen"].row("Ceded to reinsurers", "Homeowners")
    assert number(shown["Carried, ceded"]) == booked(cells("chosen", scale=1.5)) - booked(cells("chosen"))
    assert "Ceded to reinsurers" not in pages["plain"].tables


def test_the_opinion_summary_is_confidential_and_the_evidence_follows_the_lines(pages):
    sections = pages["chosen"].sections
    assert "Confidential." in sections["The opinion summary"]
    assert pages["chosen"].source.count('class="own-page"') == 2
    titles = list(sections)
    assert [title for title in titles if not title.startswith("Appendix")] == titles[: titles.index("Homeowners") + 1]


def test_the_first_page_says_when_it_rests_on_defaults_alone(pages):
    assert all(pages["plain"].answers[question][0].endswith(", on defaults alone") for question in (RESERVE, RISK))
    assert "defaults alone" not in pages["chosen"].text


def test_a_doubt_that_undermines_the_total_leaves_no_conclusion_anywhere(pages):
    page = pages["swapped"]
    headline, meaning, remedy = page.answers[RESERVE]
    assert (headline, page.answers[RISK][0]) == ("No conclusion", "No conclusion")
    assert "Homeowners: The net carried reserve is above the gross one." in meaning
    assert "Check that net and gross" in remedy
    assert "svg" not in dict(page.tags)
    assert page.row("The standard and the risk", "Risk of material adverse deviation, by the test")["Value"] == "n/a"
    net = page.sections["Homeowners"].partition("Gross of reinsurance")[0]
    assert not re.search("is (reasonable|deficient|redundant)", net)


def test_a_smaller_doubt_is_named_on_the_first_page(pages):
    headline, _, caution = pages["slight"].answers[RESERVE]
    assert headline != "No conclusion"
    assert "net is above gross in Homeowners" in caution


def test_the_capital_card_names_the_loss(pages):
    """Capital of 9,000 is 7,000 above twice the control level of 1,000."""
    assert (
        "A loss of $7.00 million would take it to the Company Action Level." in pages["swapped"].answers["Capital"][1]
    )


@pytest.mark.parametrize(
    ("covered", "ending", "shown"),
    [
        (0.95, "is 12.0%.", 0.12),
        (0.5, "is 12.0%, counting 50% of the reserve.", 0.12),
        (0.01, "is not given, as only 1% of the reserve has a calibrated range.", None),
    ],
)
def test_a_chance_that_counts_little_of_the_reserve_is_not_given(covered, ending, shown):
    assert chance_sentence("It", 0.12, covered) == f"It {ending}"
    assert chance_cell(0.12, covered).value == shown


def test_a_year_whose_factor_is_not_that_of_its_age_is_named():
    years = [
        {"accident_year": 2001, "development_age": 2, "factor": 2.7},
        {"accident_year": 2002, "development_age": 1, "factor": 1.9},
    ]
    ages = {1: {"to_ultimate_factor": 1.9}, 2: {"to_ultimate_factor": 1.3}}
    assert own_factors(years, "factor", ages).endswith("is 2.700 for 2001.")
    assert own_factors(years[1:], "factor", ages) == ""


def test_the_first_page_says_what_changed_selections_did(pages):
    """The one insurer with selections had none a year ago."""
    moved = number(pages["chosen"].row("Development by line, net", "Total")["Change from selections"])
    said = f"Changed selections {'raised' if moved > 0 else 'lowered'} it by {Currency().money(abs(moved))}."
    assert said in pages["chosen"].first
    assert "Changed selections" not in pages["plain"].first
