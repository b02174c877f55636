"""The contingency exhibit, for Gillam's data and for invented histories of each form."""

import re

import pandas as pd
import pytest

from reports.writing import write_report
from tests.reading.helpers import CASES
from tests.reports.helpers import Page, checked_formulas, publish
from warehouse.public import EXHIBITS

SETTINGS = """
[[contingency.datasets]]
name = "own"
loss_ratio_trend = 0.03
process_variance_factor = 5
selected_load = 0.01
reason = "=The load now in the rates is kept."
"""
OWN = pd.DataFrame(
    {
        "State": ["North"] * 8 + ["South"] * 8 + ["New"] * 2,
        "Accident Year": [*range(2017, 2025), 2016, *range(2018, 2025), 2023, 2024],
        "Earned Premium": [9_000_000] * 8 + [4_000_000] * 8 + [50_000] * 2,
        "Ultimate Losses": [
            1e5 * each for each in (54, 61, 50, 66, 58, 72, 49, 63, 22, 30, 25, 19, 0, 27, 33, 21, 1, 0)
        ],
        "Claim Count": [2000] * 8 + [900] * 4 + [0] + [900] * 3 + [9, 0],
    }
)
FORMS = """state,policy_year,projected_over_actual,projected_loss_ratio,actual_loss_ratio,permissible_loss_ratio
A,2021,0.9,,,0.6
A,2022,,0.6,0.5,
A,2023,,,0.5,
B,2021,1.2,,,0.65
B,2022,0.8,,,
C,2022,1.1,,,0.8
"""


@pytest.fixture(scope="module")
def project(make_project):
    files = {
        "loss_ratios/gillam.csv": EXHIBITS / "gillam_three_states.csv",
        "loss_ratios/tiny.csv": CASES / "tiny_state/inputs/loss_ratios/history.csv",
        "loss_ratios/ibnr.csv": CASES / "ibnr_column/inputs/loss_ratios/history.csv",
        "loss_ratios/own.csv": OWN,
        "loss_ratios/forms.csv": FORMS,
        "loss_ratios/short.csv": "Year,Premium,Ultimate\n2023,100,60\n2024,100,70\n",
        "rate_changes/own.csv": "State,Effective Date,Rate Change\nNorth,2020-07-01,0.08\n",
    }
    return publish(make_project(files, SETTINGS), 2024)


def exhibit(project, dataset):
    """The page, and the formulas once another engine has found that each gives its cell's value."""
    html, excel = write_report(project, dataset=dataset)
    return Page(html), checked_formulas(excel)


def test_gillams_data_give_his_exhibit_1(project):
    page, formulas = exhibit(project, "gillam")
    printed = ["1984", "200,278,065", "175,356,228", "87.6%", "62.3%", "124,773,234", "0.7115", "0.9216", "0.0067"]
    assert page.tables["A"][1][:9] == printed
    assert [page.row("Loads by state", state)["Load"] for state in "ABC"] == ["0.71%", "2.67%", "0.79%"]
    # The average of his three S², 0.0100, 0.0374 and 0.0112, is 0.0196.
    assert page.answers["Load to file"][0] == "1.39% of premium"
    assert page.text.count("No permissible loss ratio is given") == 1
    assert sum(formula.startswith("=LN(") for formula in formulas) == 2 * (24 + 8)


def test_a_reconstructed_load_shows_its_method_and_the_selection_its_reason(project):
    page, formulas = exhibit(project, "own")
    assert page.answers["Load to file"][0] == "1.00% of premium, selected"
    assert "=The load now in the rates is kept." in page.sections["The load to file"]
    assert "Reconstructed from earlier years only" in page.sections["Data and assumptions"]
    assert page.row("Data used and left out", "Total")["Premium"] == f"{OWN['Earned Premium'].sum():,}"
    assert page.row("Assumptions", "Experience period")["Basis"] == "Accident years 2020 to 2024"
    assert sum(")^1" in formula for formula in formulas) == 10
    assert any(formula.startswith("=MAX(") for formula in formulas)


def test_the_states_combined_come_first_where_a_tiny_one_leads(project):
    page, _ = exhibit(project, "tiny")
    assert page.answers["Load to file"][0] == "0.08% of premium"
    assert "comes from Tiny, with 0.2% of the projected losses" in page.first
    overview = Page(write_report(project)[0])
    assert overview.row("Loads to file, as a share of premium", "tiny")["To file"] == "0.08%"
    assert "comes from Tiny" in overview.sections["Contingency loads"]


def test_a_guess_about_ibnr_is_on_the_first_page(project):
    assert "Column IBNR: these figures are added to" in exhibit(project, "ibnr")[0].first


def test_mixed_forms_and_a_history_that_is_too_short_still_give_an_exhibit(project):
    assert exhibit(project, "forms")[0].row("Loads by state", "C")["Load"] == "n/a"
    headline, reason = exhibit(project, "short")[0].answers["Indicated load"]
    assert (headline, "too few years" in reason) == ("Not available", True)


def test_loads_that_a_tiny_state_inflates_are_explained(project):
    page = Page(write_report(project, dataset="tiny")[0])
    assert "comes from the row “States combined”" in page.text
    notes = dict(re.findall(r'>([\d.]+%)<sup title="([^"]+)', page.source))
    assert notes["9.30%"].startswith("Not a guide")
    assert "overstates" in notes["337.05%"]
    assert "0.08%" not in notes
    assert "without that approximation, the load is 42.9%" in page.text  # 0.65 × (1 − exp(−1.07842))


@pytest.mark.parametrize("dataset", ["gillam", "short", None])
def test_no_first_page_names_a_setting(project, dataset):
    page = Page(write_report(project, dataset=dataset)[0])
    assert not re.findall(r"`|\[contingency\]|permissible_|claim_count|_years", page.first)
