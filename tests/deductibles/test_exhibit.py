"""A dataset's exhibit, and the rating plan's factors in it. The claims and the factors are invented."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports.writing import write_report
from schemas.results.deductibles import DeductibleRelativities, RatingSelections, StudyPrices
from tests.deductibles.helpers import messages, own_relativity
from tests.reports.helpers import Page, checked_formulas, publish
from tests.running import rows

CASE = Path(__file__).parent / "cases/filing_exhibit"
LOSSES = stats.lognorm(1.5, scale=20_000).ppf((np.arange(300) + 0.5) / 300).round()
PLAN = """\
Dataset,Segment,Deductible,Limit,Current,Selected,Premium,Reason
run,,5000,,1.00,,600000,
run,,10000,,0.90,0.95,300000,=Toward the indication
run,,25000,,0.80,0.70,100000,
run,,,100000,1.0,,,
run,,,250000,1.2,,,
run,,,500000,1.7,,,
run,Nowhere,5000,,1,,,
"""
SETTINGS = """
[[deductibles.datasets]]
name = "run"
base = 10000
limit = 500000
first_year = 2022
leave_out_flagged = true
development = [1.0]
franchise_amounts = [10000]
fixed_expense_ratio = 0.1
variable_expense_ratio = 0.2
"""


@pytest.fixture(scope="module")
def project(make_project):
    odd = [("x", 2021, 700, ""), ("y", 2026, 50, ""), ("z", 2023, 9000, "CAT 7"), ("v", 2023, -30, "")]
    odd += [("w", 2023, 0, ""), (0, 2023, LOSSES[0], "")]
    run = pd.DataFrame(
        [*((i, 2023, loss, "") for i, loss in enumerate(LOSSES)), *odd], columns=["Claim", "Year", "Paid", "Cat"]
    )
    files = {
        "claim_sizes/claims.csv": CASE / "inputs/claim_sizes/claims.csv",
        "claim_sizes/run.csv": run,
        "claim_sizes/liability.csv": pd.DataFrame({"Paid": LOSSES[LOSSES > 2500] - 2500, "Deductible": 2500}),
        "claim_sizes/bands.csv": "From,To,Claim Count\n0,100,40\n100,500,70\n500,2000,50\n2000,,9\n",
        "claim_sizes/none.csv": "Paid\n0\n",
        "rating_factors/plan.csv": PLAN,
    }
    return publish(make_project(files, (CASE / "tailmark.toml").read_text(encoding="utf-8") + SETTINGS), 2025)


@pytest.fixture(scope="module")
def filing(project):
    return Page(write_report(project, dataset="claims")[0])


@pytest.fixture(scope="module")
def run(project):
    return write_report(project, dataset="run")


def test_the_exhibit_states_its_assumptions_in_its_own_currency(filing):
    assumed = dict(filing.tables["Assumptions"])
    assert [assumed[item] for item in ("Currency", "Trend", "Cost year")] == ["EUR", "+7.0% a year", "2027"]
    assert assumed["Risk load"].startswith("5% at the basic limit")
    assert filing.answers["Deductibles"][0].startswith("A €5,000 deductible")
    assert "$" not in filing.text
    assert "The fitted curve and the claims' own" in filing.text


def test_each_segment_has_prices_with_intervals_and_a_shared_warning_appears_once(filing):
    claims = pd.read_csv(CASE / "inputs/claim_sizes/claims.csv").query("Segment == 'A'")
    row = filing.row("Deductible factors by segment", "A", "5,000")
    assert row["Relativity"] == f"{own_relativity(claims['Paid'] * 1.07**3, [5000], 500)[0]:.3f}"
    assert float(row["Low"]) < float(row["Relativity"]) < float(row["High"])
    assert [given for text, given in filing.tables["Warnings"] if "full credibility" in text] == ["C, D, E, F"]


def test_a_warning_is_given_for_a_segment_only_at_its_own_limits(filing):
    """Of the trended claims, one of B's passes 100,000, and one of C's passes 25,000."""
    few = [(text.partition(":")[0], given) for text, given in filing.tables["Warnings"] if "that reach this" in text]
    assert few == [("At €100,000", "All together, B"), ("At €25,000", "C")]
    assert [given for text, given in filing.tables["Warnings"] if "88,596" in text] == ["A; likewise C"]


def test_an_interval_that_ends_at_one_and_a_segment_without_credibility_are_explained(filing):
    # Segments A to E, at the two deductibles above the base.
    assert filing.source.count('>1.000<sup title="The claims cannot rule out losses so large') == 10
    assert "Fewer than 5 uncensored claims show no shape and get no credibility" in filing.text


def test_the_view_says_why_there_is_no_premium_credit(project):
    query = """SELECT DISTINCT dataset, contains(coalesce(remarks, ''), 'no premium credit') FROM answers.deductibles
        WHERE dataset IN ('claims', 'run') ORDER BY dataset"""
    assert rows(project, query) == [("claims", True), ("run", False)]


def test_the_claims_used_tie_to_the_files_total(run):
    page, total = Page(run[0]), LOSSES.sum()
    assert page.tables["Claims used and left out"][1:] == [
        ["In the files", "306", f"{total + 9720 + LOSSES[0]:,.0f}"],
        ["Less: repeated, merged or adjusted in reading", "-1", f"{-LOSSES[0]:,.0f}"],
        ["Less: after the statement year", "-1", "-50"],
        ["Less: outside the experience period", "-1", "-700"],
        ["Less: flagged", "-1", "-9,000"],
        ["Less: zero or blank amounts", "-1", "0"],
        ["Less: negative amounts", "-1", "30"],
        ["Used", "300", f"{total:,.0f}"],
    ]
    band = LOSSES[(LOSSES > 10_000) & (LOSSES <= 25_000)]
    row = ["10,000", "25,000", str(len(band)), f"{band.sum():,.0f}", f"{band.mean():,.0f}"]
    assert [*row, *[f"{np.minimum(LOSSES, 25_000).mean():,.0f}"] * 2] in page.tables["Size of loss"]


def test_the_selected_factors_stand_beside_the_indicated_on_the_plans_base(run):
    page = Page(run[0])
    # At the base of 10,000 a premium of 100 has losses of 70 and fixed expenses of 10, and 20% of it is variable.
    (relativity,) = own_relativity(LOSSES, [25_000], 10_000, 500_000)
    row = page.row("Selected deductible factors", "25,000")
    assert float(row["Indicated"]) == pytest.approx(0.9 * (70 * relativity + 10) / 80, abs=2e-3)
    assert page.row("Selected deductible factors", "10,000")["Reason"] == "=Toward the indication"
    change = 300_000 * (0.95 / 0.9 - 1) + 100_000 * (0.7 / 0.8 - 1)
    assert page.tables["Selected deductible factors"][-1][-4:-1] == ["0.4%", "1,000,000", f"{change:,.0f}"]
    assert page.answers["Effect of the selected deductible factors"][0] == "+0.4% of premium"
    factor = np.minimum(LOSSES, 250_000).sum() / np.minimum(LOSSES, 100_000).sum()
    indicated = page.row("Current and indicated increased limit factors", "250,000")["Indicated"]
    assert float(indicated) == pytest.approx(factor, rel=0.01)
    for warning in ("At $25,000: The selection has no reason", "At $500,000: The factor fails", "no such dataset or"):
        assert warning in page.text


def test_the_workbook_derives_its_factors_and_totals(run):
    formulas = checked_formulas(run[1])
    assert sum("MIN(" in each and "Assumptions" in each for each in formulas) == 4
    assert sum(each.startswith("=SUM(") for each in formulas) == 6


@pytest.mark.parametrize(("dataset", "text"), [("none", "no positive, uncensored claim"), ("bands", "gives no amount")])
def test_a_missing_figure_has_its_reason(project, dataset, text):
    page, book = write_report(project, dataset=dataset)
    assert text in Page(page).text
    assert checked_formulas(book)


def test_with_no_settings_the_deductibles_suit_the_claims_and_the_old_rows_stay(make_project, compute):
    claims = pd.DataFrame({"Paid": LOSSES[LOSSES > 2500] - 2500, "Deductible": 2500})
    store = compute(make_project({"claim_sizes/liability.csv": claims}), 2025, StudyPrices)
    shown = store.read(StudyPrices)
    assert shown["deductible"].tolist() == [2500, 5000, 10_000, 25_000, 50_000, 100_000]
    assert shown["empirical_relativity"].tolist() == pytest.approx(own_relativity(LOSSES, shown["deductible"], 2500))
    assert store.read(DeductibleRelativities)["base_deductible"].tolist() == [50] * 6
    assert "extrapolation" not in messages(store)


def test_the_overview_shows_no_default_of_1971(project):
    page = Page(write_report(project)[0])
    assert {row[2] for row in page.tables["Relativities of straight deductibles"] if row[0] == "liability"} == {"2,500"}
    assert "repair_cost" not in page.text
    assert "(deductible_relativities)" not in page.text


def test_a_plan_of_any_name_serves_the_only_dataset_and_credits_are_pointed_out(make_project, compute):
    files = {
        "claim_sizes/a.csv": pd.DataFrame({"Paid": LOSSES}),
        "rating_factors/plan.csv": "Deductible,Current\n1000,0.05\n5000,0.15\n",
    }
    store = compute(make_project(files), 2025, RatingSelections)
    assert store.read(RatingSelections)["indicated_factor"].notna().all()
    assert "at deductible 5000: The factor is above that of a lower deductible" in messages(store)
