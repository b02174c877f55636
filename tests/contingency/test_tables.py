"""Contingency loads from input files to result tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from schemas.results.contingency import (
    ContingencyLoads,
    ContingencyPooling,
    ContingencyRatios,
    FirstEstimateLoads,
)
from warehouse.public import EXHIBITS
from warehouse.reading import read_inputs

PRINTED = pd.read_csv(Path(__file__).parents[1] / "data/exhibits/gillam_expected.csv", dtype={"key": str})
KEYS = ["dataset", "normalized", "level", "key"]
FILINGS = "state,effective_date,indicated_change,approved_change\n"


def s_squared(*ratios):
    return 2 * (np.sqrt(1 + np.mean(np.log(ratios) ** 2)) - 1)


@pytest.fixture(scope="module")
def gillam(make_project, compute):
    """Exhibit 2, and Exhibit 1 in each of the input forms."""
    three = pd.read_csv(EXHIBITS / "gillam_three_states.csv")
    three["actual_loss_ratio"] = three["incurred_losses"] / three["standard_premium"]
    forms = {
        "losses": ["projected_losses", "incurred_losses"],
        "premium": ["standard_premium", "projected_loss_ratio", "incurred_losses"],
        "loss_ratios": ["projected_loss_ratio", "actual_loss_ratio"],
    }
    files = {f"loss_ratios/{name}.csv": three[["state", "policy_year", *use]] for name, use in forms.items()}
    files["loss_ratios/ratio.csv"] = pd.read_csv(EXHIBITS / "gillam_26_states.csv").assign(claim_count=100_000)
    return compute(make_project(files), 2007, ContingencyLoads)


def test_all_70_printed_results_come_within_one_ten_thousandth(gillam):
    loads = gillam.read(ContingencyLoads).query("dataset == 'ratio'")
    both = PRINTED.merge(loads, on=KEYS[1:], suffixes=("_printed", ""))
    assert len(both) == len(loads) == 70
    for name in ("s_squared", "load"):
        assert both[name].to_numpy() == pytest.approx(both[f"{name}_printed"].to_numpy(), abs=1e-4)


@pytest.mark.parametrize("form", ["losses", "premium", "loss_ratios", "ratio"])
def test_each_input_form_gives_exhibit_1(gillam, form):
    loads = gillam.read(ContingencyLoads).set_index(KEYS)["load"]
    found = [loads[form, True, "state", state] for state in "ABC"]
    assert found == pytest.approx([0.0071, 0.0267, 0.0079], abs=1e-4)
    assert set(gillam.read(ContingencyRatios).query("dataset == @form")["basis"]) == {form}


def test_process_variance_is_small_overall_but_not_in_the_steadiest_state(gillam):
    loads = gillam.read(ContingencyLoads).set_index(KEYS)
    overall = loads.loc["ratio", True, "all", "all"]
    assert overall["process_variance"] == pytest.approx(0.0004, abs=5e-5)
    assert overall["process_variance_small"]
    assert not loads.loc[("ratio", True, "state", "U"), "process_variance_small"]
    assert pd.isna(loads.loc[("losses", True, "all", "all"), "process_variance_small"])


def test_a_credibility_load_lies_between_the_states_own_and_the_overall(gillam):
    states = gillam.read(ContingencyLoads).query("dataset == 'ratio' and normalized and level == 'state'")
    assert ((states["credibility_load"] - states["load"]) * (states["credibility_load"] - 0.0151) < 0).all()


def test_pooling_starts_at_the_papers_load_and_falls_but_not_to_zero(gillam):
    pools = gillam.read(ContingencyPooling).query("dataset == 'ratio' and normalized")
    loads = pools.pivot(index="states", columns="years", values="load")
    assert loads.loc[1, 1] == pytest.approx(0.0151, abs=1e-4)
    yearly_averages = 0.9227, 0.9554, 1.0088, 0.9922, 0.9941, 0.9954, 1.0360, 1.0955
    assert loads.loc[26, 1] == pytest.approx(0.7 * np.expm1(s_squared(*yearly_averages)), abs=1e-5)
    assert loads[1].is_monotonic_decreasing
    assert loads.loc[1].is_monotonic_decreasing
    assert 8 not in loads.columns
    separate = pools.set_index(["states", "years"])["observations"]
    assert [separate[1, 1], separate[2, 4], separate[26, 4]] == [208, 26, 2]


@pytest.fixture(scope="module")
def odd(make_project, compute):
    gaps = """state,policy_year,projected_losses,incurred_losses,permissible_loss_ratio
one,2001,90,100,
zero,2001,90,100,0.5
zero,2002,90,0,0.6
zero,2003,110,100,
gap,2001,80,100,0.5
gap,2004,120,100,0.5
"""
    wrong = pd.DataFrame({"state": "A", "policy_year": range(1950, 2000), "incurred_losses": 100})
    wrong["projected_losses"] = [2000, *[90, 110] * 24, 100]
    wrong["projected_over_actual"] = [None, 1.5, *[None] * 48]
    files = {
        "loss_ratios/gaps.csv": gaps,
        "loss_ratios/wrong.csv": wrong,
        "loss_ratios/large.csv": "state,policy_year,projected_over_actual\n"
        "A,2000,9\nA,2001,1\nB,2000,0.9\nB,2001,1.1\n",
        "loss_ratios/book.csv": "state,policy_year,standard_premium,projected_loss_ratio,incurred_losses\n"
        "A,2000,1000,,700\nA,2001,1000,,700\nA,2002,1000,0.63,700\n",
        "rate_changes/filed.csv": FILINGS + "A,2000-06-01,0.10,0.00\nA,2001-07-01,0.20,0.00\n",
    }
    settings = "[contingency]\npermissible_by_state = { gap = 0.8, typo = 0.5 }"
    return compute(make_project(files, settings), 2007, ContingencyLoads)


def rows_of(store, model, dataset):
    return store.read(model).query("dataset == @dataset").reset_index()


def test_one_year_a_zero_loss_and_a_missing_year_each_get_a_stated_treatment(odd):
    reasons = rows_of(odd, ContingencyRatios, "gaps").set_index(["state", "policy_year"])["reason"].dropna()
    assert reasons.index.tolist() == [("gap", 2002), ("gap", 2003), ("one", 2001), ("zero", 2002)]
    loads = rows_of(odd, ContingencyLoads, "gaps").set_index(["normalized", "key"])
    alone = loads.loc[True, "one"]
    assert np.isnan(alone["load"])
    assert "two years" in alone["reason"]
    assert alone["credibility_load"] == pytest.approx(0.7 * np.expm1(s_squared(0.9, 1.1, 0.8, 1.2)))
    assert "one ratio" in loads.loc[(False, "one"), "warning"]
    assert loads.loc[(True, "zero"), "load"] == pytest.approx(0.6 * np.expm1(s_squared(0.9, 1.1)))
    assert "removes 50% of the variance" in loads.loc[(True, "all"), "warning"]
    assert loads.loc[(True, "gap"), "load"] == pytest.approx(0.8 * np.expm1(s_squared(0.8, 1.2)))
    assert loads.loc[(True, "all"), ["observations", "left_out"]].tolist() == [4, 4]
    assert any("typo" in found.message for found in odd.read_findings()["contingency"])


def test_ratios_that_look_wrong_are_used_with_a_warning(odd):
    tenfold, disagree = rows_of(odd, ContingencyRatios, "wrong")["warning"].dropna()
    assert "tenfold" in tenfold
    assert "disagree" in disagree
    assert "One ratio, 20," in rows_of(odd, ContingencyLoads, "wrong")["warning"].iloc[-1]


def test_a_very_large_variance_is_warned_of_wherever_it_enters(odd):
    warnings = rows_of(odd, ContingencyLoads, "large").query("normalized").set_index("key")["warning"]
    assert "too large for Gillam's first-order load" in warnings["all"]
    assert "credibility-weighted load leans on" in warnings["B"]


def test_filings_stand_in_for_a_missing_projected_loss_ratio(odd):
    ratios = rows_of(odd, ContingencyRatios, "book")
    assert "no filing" in ratios["reason"][0]
    assert ratios["projected_over_actual"][1:].tolist() == pytest.approx([(181 * 1.1 + 184 * 1.2) / 365, 0.9])
    assert ratios["basis"][1:].tolist() == ["rate_changes", "premium"]


@pytest.mark.parametrize("day", ["2000-01-01", "2000-01-01 00:00:00", "1 Jan 2000"])
def test_the_same_filing_in_two_files_counts_once(make_project, compute, day):
    files = {
        "rate_changes/a.csv": FILINGS + "A,2000-01-01,0.2,0.1\n",
        "rate_changes/b.csv": FILINGS + f"A,{day},0.2,0.1\n",
        "loss_ratios/book.csv": "state,policy_year,actual_loss_ratio,permissible_loss_ratio\nA,2001,0.7,0.66\n",
    }
    ratios = compute(make_project(files), 2007, ContingencyRatios).read(ContingencyRatios)
    assert ratios["projected_loss_ratio"].tolist() == pytest.approx([0.66 * 1.2 / 1.1])


@pytest.mark.parametrize(("second", "conflicts"), [("b", 1), ("book", 0)])
def test_filings_that_serve_one_dataset_must_agree(make_project, second, conflicts):
    files = {
        "rate_changes/a.csv": FILINGS + "A,2000-01-01,0.1,0.1\n",
        f"rate_changes/{second}.csv": FILINGS + "A,2000-01-01,0.1,0.05\n",
        "loss_ratios/book.csv": "state,policy_year,actual_loss_ratio\nA,2001,0.7\n",
    }
    project = make_project(files)
    problems = read_inputs(project, project.load_settings(), 2007).problems
    places = [(found.file, found.row, found.column) for found in problems]
    assert places == [("inputs/rate_changes/b.csv", 2, "approved_change")] * conflicts
    assert all("0.05 conflicts with 0.1 in inputs/rate_changes/a.csv, row 2" in found.message for found in problems)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("loss_ratios", "state,policy_year,projected_losses,incurred_losses\nA,2000,5,\n", "a row needs"),
        ("rate_changes", FILINGS + "A,2000-13-01,0.1,0.1\n", "YYYY-MM-DD"),
    ],
)
def test_an_invalid_row_is_named_with_its_cause(make_project, name, text, cause):
    project = make_project({f"{name}/bad.csv": text})
    problem = str(read_inputs(project, project.load_settings(), 2007).problems[0])
    assert "bad.csv" in problem
    assert cause in problem


def test_first_estimates_use_mature_years_as_known_at_the_statement_year(make_project, compute):
    incurred = {2000: [90, 95, 100, 100, 500], 2001: [120, 110, 100, 500], 2002: [70, 100], 2003: [50]}
    cells = pd.DataFrame(
        {"accident_year": year, "development_age": age, "incurred": amount * 1e6, "cumulative_paid": age}
        for year, amounts in incurred.items()
        for age, amount in enumerate(amounts, 1)
    ).assign(company_code="A", line="homeowners")
    settings = '[contingency]\nmature_age = 3\n[[files]]\nmatch = "*"\ncheck_scale = false'
    project = make_project({"schedule_p/a.csv": cells}, settings)
    loads = compute(project, 2003, FirstEstimateLoads).read(FirstEstimateLoads)
    assert loads["s_squared"].tolist() == pytest.approx([s_squared(6 / 7, 8 / 7), s_squared(0.9, 1.2)] * 2)
    assert loads["label"].str.contains("not of a rate filing").all()
    early = compute(project, 2001, FirstEstimateLoads).read(FirstEstimateLoads)
    assert early["reason"].str.contains("age 3").all()


def test_no_input_gives_empty_tables(make_project, compute):
    store = compute(make_project(), 2007, ContingencyLoads)
    assert all(store.read(table).empty for table in (ContingencyLoads, ContingencyPooling, FirstEstimateLoads))
