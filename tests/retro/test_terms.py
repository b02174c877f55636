"""Plans as they are written, each checked by rating ten risks with the policy's own formula."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from schemas.results.retro import (
    ChargeDatasets,
    InsuranceCharges,
    RetroAdjustments,
    RetroAveragePremiums,
    RetroPlans,
    RetroRiskPremiums,
)
from tailmark.retro import ChargeTable, PlanTerms, Provisions, aggregate_curve, balance, experience_curve
from tailmark.retro.quote import quote
from tailmark.retro.rating_table import RatingTable
from tailmark.retro.split import Split
from tailmark.severity import Lognormal
from tests.retro.helpers import AVERAGE_PREMIUM, OFFLINE, PROVISIONS, TABLE_L_LIMITED, TABLE_L_LOSSES, block, plan

# Loss ratios that average 0.6, and 0.552 after the per-claim limit.
WHOLE, LIMITED = (0.006 * np.array(losses) for losses in (TABLE_L_LOSSES, TABLE_L_LIMITED))
TABLE_M, TABLE_L = experience_curve(WHOLE), experience_curve(WHOLE, limited_losses=LIMITED)
ITEMS = {"expense_reduction": None, "claim_expense": 0.08, "other_expense": 0.24, "retro_other_expense": 0.20}
MODERN = {"tax_place": "multiplier", "loss_conversion": 1.1}


@pytest.fixture(scope="module")
def store(make_project, compute):
    risks = pd.DataFrame(
        {
            "risk_id": range(10),
            "standard_premium": 1000,
            "incurred_losses": 1000 * WHOLE,
            "limited_losses": 1000 * LIMITED,
        }
    )
    early = pd.DataFrame({"risk_id": "a", "adjustment_number": [1, 2, 3], "incurred_losses": [200, 350, 450]})
    early = early.assign(standard_premium=1000, limited_losses=early["incurred_losses"])

    def on(name, dataset="ten_unlimited", **changes):
        return plan(name, dataset=dataset, standard_premium=1000, **changes)

    settings = [
        on("apart", "ten", excess_loss_factor="table", retro_development_factors=[0.08, 0.05], **MODERN),
        on("together", "ten", loss_development_factors=[2, 1.25], **MODERN),
        on("wrong_limit", "ten", excess_loss_factor=0.1),
        on("no_limit", excess_loss_factor="table"),
        on("given", basic=0.3, **ITEMS),
        on("generous", basic=0.4),
        on("rounded", basic_decimals=2, tax_place="multiplier", profit=0.05),
        on("final_profit", profit_place="multiplier", profit=0.05, retro_profit=0.04, tax_place="multiplier", **ITEMS),
        on("basic_profit", profit_place="basic_multiplier", profit=0.05, basic_decimals=9, **ITEMS),
        on("no_profit", profit_place="multiplier"),
        on("supplementary", "ten", excess_share=0.08, flat_charge=0.03),
        on("split", "halved"),
        on("cheap", expected_loss_ratio=0.6, dataset="cheap", risks=[]),
        block("tables", name="halved", dataset="ten", normal_credibility=0.9, excess_credibility=0.5),
        block("tables", name="unsplit", dataset="ten_unlimited", excess_credibility=0.5),
    ]
    files = {
        "risk_experience/ten.csv": pd.concat([risks.assign(excess_share=[0.3, 0.01, *[None] * 7, 0.2]), early]),
        "risk_experience/open.csv": early,
        "risk_experience/cheap.csv": risks.drop(columns="limited_losses").assign(incurred_losses=500 * WHOLE),
    }
    return compute(make_project(files, OFFLINE + "".join(settings)), 2007, RetroPlans)


@pytest.fixture(scope="module")
def plans(store):
    return store.read(RetroPlans).set_index("name")


def rated(store, name, dataset="ten"):
    return store.read(RetroRiskPremiums).query("name == @name and risk_dataset == @dataset")


def premiums(row, loss_ratios):
    """(basic + converted losses + excess loss premium) × tax multiplier, between the minimum and the maximum."""
    total = row["basic"] + row["loss_conversion"] * loss_ratios + row["excess_loss_premium"]
    return np.clip(total * row["tax_multiplier"], row["minimum"], row["maximum"])


def test_an_excess_loss_premium_comes_out_of_basic_and_the_plan_still_balances(plans):
    apart, together = plans.loc["apart"], plans.loc["together"]
    assert (apart["excess_loss_factor"], apart["excess_loss_premium"]) == pytest.approx((0.048, 1.1 * 0.048))
    assert apart["basic"] == pytest.approx(together["basic"] - 1.1 * 0.048)
    assert premiums(apart, LIMITED).mean() == pytest.approx(AVERAGE_PREMIUM)
    # The basic premium is the expenses, less those in the factor, plus the converted net charge.
    assert apart["basic"] == pytest.approx(0.33 - 0.1 * 0.6 + 1.1 * apart["net_insurance_charge"])


@pytest.mark.parametrize("unknown", ["minimum", "maximum", "loss_conversion"])
def test_a_given_basic_premium_excludes_the_excess_loss_premium(unknown):
    values = {"minimum": 0.6, "maximum": 1.4, "loss_conversion": 1.15}
    basic = balance(PlanTerms(**values), PROVISIONS, TABLE_L).plan.basic - 1.15 * 0.048
    terms = PlanTerms(**values | {unknown: None}, basic=basic, excess_loss_factor=0.048)
    assert getattr(balance(terms, PROVISIONS, TABLE_L).plan, unknown) == pytest.approx(values[unknown])


def test_an_excess_loss_factor_that_is_not_the_tables_is_said(plans):
    assert "own excess loss factor is 0.0480, not 0.1000" in plans.loc["wrong_limit", "warning"]
    assert "no per-claim limit" in plans.loc["no_limit", "reason"]
    assert "excess loss factor" not in plans.loc["apart", "warning"]


def test_a_table_m_with_a_loss_limit_removes_part_of_the_overlap():
    severity, sizes = Lognormal.from_mean(10_000, 4).limited_mean, (1e6, 2e6)
    table = RatingTable(ChargeTable({p: aggregate_curve(0.6 * p, severity) for p in sizes}), dict.fromkeys(sizes, 0.6))
    true = aggregate_curve(6e5, severity, claim_limit=100_000)
    terms = PlanTerms(
        minimum=0.7, maximum=1.2, loss_conversion=1.1, excess_loss_factor=0.6 * true.loss_elimination_ratio
    )
    found = quote(terms, PROVISIONS, table, 1e6).balanced
    exact = balance(terms, PROVISIONS, true).net_insurance_charge
    unlimited = quote(replace(terms, excess_loss_factor=0), PROVISIONS, table, 1e6).balanced.net_insurance_charge
    assert exact < found.net_insurance_charge < exact + 0.025 < unlimited


def test_early_adjustments_add_a_development_premium_and_later_ones_do_not(store, plans):
    for name, developed in (("apart", [0.28, 0.40, 0.45]), ("together", [0.40, 0.4375, 0.45])):
        rows = rated(store, name, "open")
        assert rows["final_premium"].tolist() == pytest.approx(1000 * premiums(plans.loc[name], np.array(developed)))
        added = 1000 * np.array(developed) - [200, 350, 450]
        assert rows["development_premium"].tolist() == pytest.approx(added * 1.1 / 0.97)
    assert rated(store, "apart")["excess_loss_premium"].tolist() == pytest.approx([48 * 1.1 / 0.97] * 13)


def test_each_early_adjustment_has_its_allowances_in_reported_losses(store, plans):
    early = store.read(RetroAdjustments).set_index(["name", "adjustment_number"])
    assert early["development_premium"].tolist() == pytest.approx([0.088, 0.055, 0, 0])
    allowances = ["minimum_allowance", "loss_allowance", "maximum_allowance"]
    for name, losses in (
        ("apart", early.loc[("apart", 2), allowances] + 0.05),
        ("together", early.loc[("together", 1), allowances] * 2),
    ):
        assert losses.tolist() == pytest.approx(plans.loc[name, allowances].tolist())


def test_risks_at_early_adjustments_stay_out_of_tables_and_averages(store):
    charges = store.read(InsuranceCharges).query("dataset == 'ten' and entry_ratio == 1.2")
    assert charges[["charge", "risks"]].to_numpy().tolist() == [[0.21, 10]]
    averages = (
        store.read(RetroAveragePremiums).query("name == 'apart' and size_group == 'all'").set_index("risk_dataset")
    )
    assert averages.loc["ten", ["risks", "actual_premium"]].tolist() == pytest.approx([10, AVERAGE_PREMIUM])
    assert "none is at ultimate" in averages.loc["open", "reason"]
    assert not any('"open"' in found.message for found in store.read_findings()["retrospective_rating"])


def test_four_given_values_imply_the_profit_of_equation_29(store, plans):
    row = plans.loc["given"]
    left = 0.97 * premiums(row, WHOLE).mean() - 0.6 - 0.08 - 0.20
    assert (row["status"], row["solved_for"], row["basic"]) == ("as_given", "margin", 0.3)
    assert (row["implied_profit"], row["margin"]) == pytest.approx((left, left - 0.05))
    assert row["basic_expense"] == pytest.approx(0.20 + left - row["converted_expense"])
    z, j, w = row[["credibility", "loss_multiplier", "converted_expense"]]
    equation_29 = 0.97 * 0.3 - 0.20 + w - (1 + j) * 0.6 * (1 - z) - (1 + j) * z * row["net_insurance_charge"]
    assert row["implied_profit"] == pytest.approx(equation_29)
    assert f"{0.05 - left:.2%} of standard premium too little" in row["warning"]
    said = "".join(found.message for found in store.read_findings()["retrospective_rating"])
    assert ('"given"' in said, '"generous"' in said) == (True, False)
    assert plans.loc["generous", "margin"] > 0
    assert np.isnan(plans.loc["generous", "implied_profit"])


def test_a_case_that_fixes_the_minimum_has_a_margin_too():
    found = balance(PlanTerms(case="d", loss_conversion=0.5), PROVISIONS, TABLE_M)
    assert found.margin == pytest.approx(0.04 - 0.97 * 0.5 * np.maximum(0.6 - WHOLE, 0).mean())


def test_the_margin_absorbs_the_rounding_of_the_basic_premium(plans):
    row = plans.loc["rounded"]
    margin = 0.97 * (premiums(row, WHOLE).mean() - AVERAGE_PREMIUM)
    assert row["basic"] == round(row["basic"], 2)
    assert 0 < abs(margin) <= 0.005
    assert (row["status"], row["margin"], row["implied_profit"]) == pytest.approx(("balanced", margin, 0.05 + margin))


@pytest.mark.parametrize("place", ["in_values", "multiplier", "multiplier_after_limits"])
def test_each_value_is_rounded_half_up_as_it_is_quoted(place):
    given = {"basic": 0.3125, "minimum": 0.665, "maximum": 1.25, "loss_conversion": 1.1, "excess_loss_factor": 0.048}
    terms = PlanTerms(**given, basic_decimals=3, minimum_decimals=2, maximum_decimals=1, tax_place=place)
    values = terms.quoted(balance(terms, PROVISIONS, TABLE_L).plan, 0.03)
    assert (values.basic, values.minimum, values.maximum) == (0.313, 0.67, 1.3)


def test_a_minimum_that_is_the_basic_premium_is_rounded_with_it():
    found = balance(PlanTerms(case="b", maximum=1.3, loss_conversion=1.1, basic_decimals=2), PROVISIONS, TABLE_M).plan
    assert found.minimum == found.basic == round(found.basic, 2)


def test_profit_in_the_multiplier_is_a_share_of_the_final_premium(plans):
    row = plans.loc["final_profit"]
    average = premiums(row, WHOLE).mean()
    assert row["tax_multiplier"] == pytest.approx(1 / 0.93)
    assert 0.93 * average == pytest.approx(0.6 + 0.08 + 0.20)
    assert row["implied_profit"] == pytest.approx(0.04 * average)
    assert "give profit" in plans.loc["no_profit", "reason"]


def test_with_profit_in_the_multiplier_the_factor_carries_it_and_the_margin_is_after_tax_alone():
    provisions = Provisions(0.6, 0.03, 0.04, claim_expense=0.06, profit=0.05, profit_place="multiplier")
    found = balance(PlanTerms(basic=0.3, minimum=0.6, maximum=1.4, credibility=1), provisions, TABLE_M)
    assert found.plan.loss_conversion == pytest.approx(1.1 / 0.92)
    average = np.clip(0.3 + 1.1 / 0.92 * WHOLE, 0.6, 1.4).mean()
    assert found.profit == pytest.approx(0.97 * average - 0.6 - 0.06 - 0.22)
    assert found.basic_expense == pytest.approx(0.92 * average - 0.6 - 0.06)


def test_profit_in_the_first_terms_multiplier_is_a_share_of_the_basic_premium(plans):
    row = plans.loc["basic_profit"]
    assert row["basic"] == round(row["basic"], 9)
    assert 0.97 * premiums(row, WHOLE).mean() == pytest.approx(0.6 + 0.08 + 0.20 + 0.05 * row["basic"])
    assert row["implied_profit"] == pytest.approx(0.05 * row["basic"])


def test_the_supplementary_plan_charges_each_risk_its_own_excess_share_and_a_flat_amount(store, plans):
    row, shares = plans.loc["supplementary"], np.array([0.3, 0.01, *[0.08] * 7, 0.2])
    basic = AVERAGE_PREMIUM - 1.15 * (0.6 - 0.03)
    assert (row["basic"], row["excess_loss_factor"]) == pytest.approx((basic, 0.048))
    assert row["margin"] == pytest.approx(0.97 * 1.15 * (0.03 - row["net_insurance_charge"]))
    own = np.clip(basic + 1.15 * (LIMITED + 0.6 * shares), 0.6, 1.4)
    assert rated(store, "supplementary")["final_premium"][:10].tolist() == pytest.approx(1000 * own)
    assert rated(store, "supplementary")["excess_loss_premium"][:10].tolist() == pytest.approx(690 * shares)
    assert not rated(store, "supplementary")["development_premium"].any()
    averages = store.read(RetroAveragePremiums).query("name == 'supplementary' and risk_dataset == 'ten'")
    assert averages["actual_premium"].tolist() == pytest.approx([own.mean()] * 2)


def test_constant_normal_and_excess_credibilities_have_a_table_of_their_own(store, plans):
    losses = 0.9 * LIMITED + 0.5 * (WHOLE - LIMITED)
    assert premiums(plans.loc["split"], losses).mean() == pytest.approx(AVERAGE_PREMIUM)
    assert rated(store, "split")["rated_losses"][:10].tolist() == pytest.approx(1000 * losses)
    assert "limited_losses" in store.read(ChargeDatasets).set_index("dataset").loc["unsplit", "reason"]


def test_a_models_split_table_matches_a_simulation():
    generator, severity = np.random.default_rng(3), Lognormal.from_mean(1000, 2)
    risk = np.repeat(np.arange(100_000), generator.poisson(6, 100_000))
    claims = severity.sample(len(risk), generator)
    totals = np.bincount(risk, 0.8 * np.minimum(claims, 1500) + 0.4 * np.maximum(claims - 1500, 0))
    ratios = np.array([0.3, 0.7, 1.5, 8])
    simulated = 1 - np.minimum(totals / 6000, ratios[:, None]).mean(axis=1)
    curve = aggregate_curve(6000, severity.limited_mean, claim_limit=1500, split=Split(0.8, 0.4))
    assert curve.charge(ratios) == pytest.approx(simulated, abs=0.003)
    assert curve.loss_elimination_ratio == pytest.approx(1 - totals.mean() / 6000, abs=0.003)


def test_a_plan_says_when_its_tables_risks_ran_far_from_their_assumed_loss_ratio(plans):
    assert "taken at a loss ratio of 60%, though they ran at 30%" in plans.loc["cheap", "warning"]
    assert "though they ran" not in plans.loc["apart", "warning"]


def test_a_book_of_only_early_adjustments_has_no_charges_and_that_is_no_finding(store):
    reasons = store.read(ChargeDatasets).set_index("dataset")["reason"].dropna()
    assert reasons.index.tolist() == ["open", "unsplit"]
    findings = store.read_findings()["retrospective_rating"]
    assert [each.message.split('"')[1] for each in findings if each.table == "charge_datasets"] == ["unsplit"]
