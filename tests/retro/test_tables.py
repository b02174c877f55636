"""Retrospective rating from input files and settings to result tables."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from schemas.results.retro import (
    ChargeDatasets,
    InsuranceCharges,
    RetroAveragePremiums,
    RetroPlans,
    RetroRiskPremiums,
)
from schemas.settings.retro import Retro
from tailmark.retro import aggregate_curve
from tailmark.severity import Lognormal
from tests.retro.helpers import AVERAGE_PREMIUM, QUOTE, TABLE_1_FILE, TABLE_L_LIMITED, TABLE_L_LOSSES, block, plan
from warehouse.public import EXHIBITS
from warehouse.reading import read_inputs

CHARGES = "standard_premium,expected_loss_ratio,loss_ratio,excess_premium_ratio\n"
RISKS = "risk_id,standard_premium,incurred_losses,limited_losses\n"


def book():
    """Two sizes of risk, each with a loss ratio of exactly 0.6, and a third with 0.9."""
    ratios = np.random.default_rng(1).gamma([[2], [4], [8]], size=(3, 60))
    ratios *= np.array([[0.6], [0.6], [0.9]]) / ratios.mean(axis=1, keepdims=True)
    premiums = np.repeat([10_000, 40_000, 160_000], 60)
    return pd.DataFrame(
        {"risk_id": range(180), "standard_premium": premiums, "incurred_losses": premiums * ratios.ravel()}
    )


@pytest.fixture(scope="module")
def store(make_project, compute):
    fisher = pd.DataFrame(
        {
            "risk_id": range(10),
            "standard_premium": 200,
            "incurred_losses": TABLE_L_LOSSES,
            "expected_losses": 100,
        }
    ).assign(limited_losses=[None] * 8 + TABLE_L_LIMITED[8:])
    model = {"standard_premium": 10_000, "expected_loss_ratio": 0.6}
    items = {
        "claim_expense": 0.08,
        "other_expense": 0.265,
        "retro_other_expense": 0.235,
        "retro_profit": 0.015,
    }
    settings = [
        plan("quote_1"),
        plan("unknown", dataset="nothing"),
        plan("too_high", minimum=0.99),
        plan("past_end", maximum=3.0),
        plan("itemized", expense_reduction=None, profit=0.025, **items),
        plan("misadded", expense_reduction=None, profit=0.05, **items),
        plan("untaxed", loss_conversion=1.15 * 0.97, tax_place="multiplier"),
        plan(
            "class_a",
            standard_premium=[25000, 100000],
            minimum=[0.8, 0.7],
            loss_conversion=None,
            credibility_constant=25000,
        ),
        plan("own", dataset="book", standard_premium=[10_000, 40_000, 160_000], minimum=0.7),
        plan("limited", dataset="fisher", standard_premium=200, expected_loss_ratio=0.5, minimum=0.7),
        plan("ambiguous", dataset="twice"),
        plan("before_start", dataset="high_only"),
        plan("no_minimum", dataset="high_only", minimum=None, case="b"),
        plan("on_smooth", dataset="smooth", standard_premium=10_000),
        block("models", name="twice", severity_mean=1000, severity_cv=1, **model),
        block("models", name="fitted", claim_sizes="bickerstaff", family="lognormal", **model),
        block("models", name="unfitted", claim_sizes="nothing", **model),
        block("tables", name="smooth", dataset="book", graduate=True),
        block("tables", name="one_size", dataset="fisher", graduate=True),
        block(
            "tables",
            name="moved",
            dataset="carlson_table_1",
            standard_premium=20000,
            expected_loss_ratio=0.75,
        ),
    ]
    files = {
        "charge_tables/carlson_table_1.csv": TABLE_1_FILE,
        "charge_tables/twice.csv": TABLE_1_FILE,
        "charge_tables/high_only.csv": CHARGES + "25000,0.6,0.8,0.094\n25000,0.6,1,0.063\n25000,0.6,1.2,0.042\n",
        "risk_experience/book.csv": book(),
        "risk_experience/fisher.csv": fisher,
        "claim_sizes/bickerstaff.csv": EXHIBITS / "bickerstaff_claim_sizes.csv",
    }
    return compute(make_project(files, "".join(settings)), 2007, RetroPlans)


@pytest.fixture(scope="module")
def plans(store):
    return store.read(RetroPlans).set_index("name")


@pytest.fixture(scope="module")
def charges(store):
    return store.read(InsuranceCharges).set_index(["dataset", "standard_premium", "entry_ratio"]).sort_index()


@pytest.mark.parametrize("name", ["quote_1", "itemized"])
def test_the_worked_plan_from_a_users_file(plans, name):
    figures = plans.loc[name, ["basic", "net_insurance_charge", "average_premium", "loss_conversion"]]
    assert figures.tolist() == pytest.approx([0.33645, 0.05886, 0.95876, 1.15], abs=5e-6)


def test_values_are_published_with_tax_where_the_plan_puts_it(plans):
    figures = plans.loc["untaxed", ["basic", "minimum", "tax_multiplier"]]
    assert figures.tolist() == pytest.approx([0.33645 * 0.97, 0.6, 1 / 0.97], abs=5e-6)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("unknown", "nothing"),
        ("too_high", "equation 33"),
        ("past_end", "beyond_table"),
        ("misadded", "1.0250"),
    ],
)
def test_a_plan_without_values_has_a_row_with_its_reason(plans, name, reason):
    assert reason in plans.loc[name, "reason"]
    assert np.isnan(plans.loc[name, "basic"])


def test_a_list_of_sizes_gives_a_table_of_rating_values(plans):
    rows = plans[plans["plan"] == "class_a"]
    assert rows.index.tolist() == ["class_a@25000", "class_a@100000"]
    assert rows["loss_conversion"].tolist() == pytest.approx([0.5 / 0.97, 0.8 / 0.97])
    assert rows["minimum"].tolist() == [0.8, 0.7]


def test_published_charges_have_carlsons_functions_and_todays(charges):
    names = ["charge", "saving", "excess_premium_ratio", "limited_premium_ratio", "saving_premium_ratio"]
    assert charges.loc[("carlson_table_1", 25000, 1.5), names].tolist() == pytest.approx(
        [0.076 / 0.6, 0.376 / 0.6, 0.076, 0.524, 0.376]
    )
    assert charges.loc[("moved", 20000, 1.5), "excess_premium_ratio"] == pytest.approx(0.076 * 0.75 / 0.6)
    assert charges.loc["moved", 20000].index.max() == 2.5


def test_limited_losses_give_table_l_and_table_m(charges):
    assert charges.loc["fisher", 200].loc[[1, 1.2, 2.5], "charge"].tolist() == pytest.approx([0.25, 0.21, 0.08])
    assert charges.loc[("fisher_unlimited", 200, 2.5), "charge"] == pytest.approx(0.05)
    assert charges.loc[("fisher", 200, 1), "expected_loss_ratio"] == 0.5


def test_a_model_uses_the_fitted_severity(charges):
    expected = aggregate_curve(6000, Lognormal(5.6356, 1.0075).limited_mean).charge(1.0)
    assert charges.loc[("fitted", 10_000, 1), "charge"] == pytest.approx(expected, abs=1e-4)


def test_a_table_without_charges_has_a_reason(store):
    reasons = store.read(ChargeDatasets).set_index("dataset")["reason"].dropna()
    assert reasons.index.tolist() == ["twice", "unfitted", "one_size"]


def test_each_risk_is_rated_by_the_formula_and_split_into_loss_and_expense(store):
    rated = store.read(RetroRiskPremiums).query("name == 'quote_1'")
    assert len(rated) == 190
    standard = rated["standard_premium"]
    final = (0.336447 * standard + 1.15 * rated["rated_losses"]).clip(0.6 * standard, 1.4 * standard)
    assert rated["final_premium"].to_numpy() == pytest.approx(final, rel=1e-6)
    for change in (rated["surcharge"] - rated["credit"], rated["loss_part"] + rated["expense_part"]):
        assert change.to_numpy() == pytest.approx(final - standard, abs=0.01)
    assert rated["expense_part"].to_numpy() == pytest.approx(-standard * 0.04 / 0.97)
    assert (rated["risk_group"].isin(["3", "4"]) == (final > standard)).all()


def test_averages_are_those_of_the_rated_risks_and_balance_on_their_own_table(store):
    averages = store.read(RetroAveragePremiums).query("size_group == 'all'").set_index(["name", "risk_dataset"])
    totals = store.read(RetroRiskPremiums).groupby(["name", "risk_dataset"]).sum(numeric_only=True)
    direct = totals["final_premium"] / totals["standard_premium"]
    assert averages.loc[direct.index, "actual_premium"].to_numpy() == pytest.approx(direct.to_numpy())
    own = [("own@10000", "book"), ("own@40000", "book"), ("limited", "fisher"), ("own@160000", "book")]
    assert averages.loc[own, "rescaled_premium"].tolist() == pytest.approx([AVERAGE_PREMIUM] * 4)
    assert direct[own[:3]].tolist() == pytest.approx([AVERAGE_PREMIUM] * 3)
    assert direct[own[3]] > 1.1
    assert "no limited_losses" in averages.loc[("limited", "book"), "reason"]


def test_extending_and_the_row_limit_are_both_stated(make_project, compute):
    files = {"charge_tables/carlson_table_1.csv": TABLE_1_FILE, "risk_experience/book.csv": book()}
    settings = '[retro]\nbeyond_table = "extend"\nmost_rated_rows = 200\n'
    project = make_project(files, settings + plan("far", maximum=3.0) + plan("huge", standard_premium=1e6))
    store = compute(project, 2007, RetroPlans)
    far, huge = store.read(RetroPlans)["note"]
    assert "extended" in far
    assert "nearest size" in huge
    assert set(store.read(RetroRiskPremiums)["name"]) == {"far"}
    assert "most_rated_rows" in store.read_findings()["retrospective_rating"][0].message


def test_schedule_p_gives_a_table_labelled_as_insurers(make_project, compute):
    cells = pd.DataFrame(
        {"company_code": company, "development_age": age, "incurred": 1e6 * (losses if age == 2 else 7)}
        for company, losses in enumerate([1, 2.5, 3, 3.5, 4, 4, 4.5, 5, 7.5, 15])
        for age in (1, 2, 3)
    ).assign(line="homeowners", accident_year=2000, cumulative_paid=5e5, net_earned_premium=1e7)
    settings = '[retro]\nschedule_p_lines = ["homeowners", "absent"]\nschedule_p_age = 2'
    store = compute(make_project({"schedule_p/a.csv": cells}, settings), 2001, InsuranceCharges)
    tables = store.read(ChargeDatasets)
    assert "Insurers, not policies" in tables["label"][0]
    assert tables["reason"][1] == "there are no risks"
    assert store.read(InsuranceCharges).query("entry_ratio == 1.2")["charge"].tolist() == pytest.approx([0.21])


def test_a_schedule_p_year_of_misreported_premiums_is_left_out(make_project, compute):
    cells = pd.DataFrame(
        {"company_code": company, "accident_year": year, "net_earned_premium": premium}
        for company in range(6)
        for year, premium in {2000: 1e7, 2001: 1e5, 2002: 1e7}.items()
    ).assign(line="homeowners", development_age=1, cumulative_paid=3e6, incurred=7e6)
    settings = '[retro]\nschedule_p_lines = ["homeowners"]\nschedule_p_age = 1'
    store = compute(make_project({"schedule_p/a.csv": cells}, settings), 2002, InsuranceCharges)
    assert "all of 2001" in store.read(ChargeDatasets)["label"][0]
    assert store.read(InsuranceCharges).query("entry_ratio == 1")["charge"].tolist() == [0]


def test_doubtful_experience_is_warned_of(make_project, compute):
    risks = book()
    risks.loc[:59, "incurred_losses"] = 0
    risks.loc[179, "incurred_losses"] = 1e8
    risks["expected_losses"] = (risks["standard_premium"] * 0.7).where(risks.index > 0)
    store = compute(make_project({"risk_experience/a.csv": risks}), 2007, InsuranceCharges)
    warning = store.read(ChargeDatasets)["warning"][0]
    for doubt in ("no losses: 1", "losses at premium size 160,000", "loss ratio: 1", "rise with size"):
        assert doubt in warning


def test_two_tables_with_one_name_price_nothing_and_spoil_nothing_else(store, plans):
    assert "rename one" in plans.loc["ambiguous", "reason"]
    assert "twice" not in set(store.read(InsuranceCharges)["dataset"])
    assert plans.loc["quote_1", "status"] == "balanced"


def test_a_plan_is_not_priced_before_a_tables_first_loss_ratio(store, plans):
    """A straight line from L = 0 to Table I's L = 0.80 would give a basic premium of 0.179, not 0.336."""
    assert "no point near loss ratio" in plans.loc["before_start", "reason"]
    assert plans.loc["no_minimum", "status"] == "balanced"
    warnings = store.read(ChargeDatasets).set_index("dataset")["warning"]
    assert "far apart" in warnings["high_only"]
    assert pd.isna(warnings["carlson_table_1"])


def test_a_plan_on_a_graduated_table_says_what_graduation_did_to_its_charge(plans):
    row, risks = plans.loc["on_smooth"], book().query("standard_premium == 10_000")
    ratios = risks["incurred_losses"] / 10_000
    rough = np.mean(np.maximum(ratios - row.maximum_allowance, 0) - np.maximum(row.minimum_allowance - ratios, 0))
    assert f"net insurance charge of {rough:.4f}, not {row.net_insurance_charge:.4f}" in row.warning


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("charge_tables", CHARGES + "1000,0.6,0.5,0.3\n1000,0.6,0.6,0.35\n", "higher than"),
        ("charge_tables", CHARGES + "1000,0.6,0.5,0.3\n1000,0.7,0.6,0.25\n", "must not vary"),
        ("charge_tables", CHARGES + "1000,0.6,0.1,0.9\n", "ratio to premium"),
        ("risk_experience", RISKS + "a,100,50,60\n", "cannot exceed"),
    ],
)
def test_an_invalid_row_is_named_with_its_cause(make_project, kind, text, cause):
    project = make_project({f"{kind}/bad.csv": text})
    problem = str(read_inputs(project, project.load_settings(), 2007).problems[0])
    assert "bad.csv" in problem
    assert cause in problem


@pytest.mark.parametrize(
    ("plans", "cause"),
    [
        ([QUOTE | {"minimum": None}], "exactly three"),
        ([QUOTE | {"basic": 0.3, "flat_charge": 0.02}], "exactly three"),
        ([QUOTE | {"excess_loss_factor": 0.1, "excess_share": 0.2}], "not both"),
        ([QUOTE | {"retro_development_factors": [0.1], "loss_development_factors": [1.2]}], "not both"),
        ([QUOTE | {"retro_development_factors": [1.2]}], "less than 1"),
        ([QUOTE | {"minimum": [0.6, 0.7]}], "same length"),
        ([QUOTE | {"retro_profit": 0.01, "profit": 0.02}], "takes the place"),
        ([QUOTE, QUOTE], "used twice"),
    ],
)
def test_contradictory_settings_are_refused(plans, cause):
    with pytest.raises(ValidationError, match=cause):
        Retro(plans=plans)


def test_no_input_gives_empty_tables(make_project, compute):
    store = compute(make_project(), 2007, RetroPlans)
    assert all(store.read(table).empty for table in (InsuranceCharges, RetroPlans, RetroRiskPremiums))
