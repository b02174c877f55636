"""The projects in cases/, whose figures are invented."""

from pathlib import Path

import pytest

from schemas.results.retro import ChargeDatasets, InsuranceCharges, RetroPlans, RetroRiskPremiums, RetroStatements
from tests.retro.helpers import OFFLINE

CASES = Path(__file__).parent / "cases"
SHARED_CASES = CASES.parents[1] / "data/cases"


@pytest.fixture
def case(make_project, compute):
    def run(name, settings=""):
        folder = CASES / name if (CASES / name).exists() else SHARED_CASES / name
        inputs = folder / "inputs"
        files = {str(path.relative_to(inputs)): path for path in inputs.rglob("*.csv")}
        own = (folder / "tailmark.toml").read_text(encoding="utf-8")
        return compute(make_project(files, OFFLINE + settings + own), 2007, RetroPlans)

    return run


def test_a_table_is_entered_by_expected_losses(case):
    plans = case("table_entered_by_premium").read(RetroPlans)
    assert plans["basic"].tolist() == pytest.approx([0.670, 0.670], abs=5e-4)
    assert plans["net_insurance_charge"].tolist() == pytest.approx([0.050, 0.050], abs=5e-4)
    assert plans["table_premium"].tolist() == [250_000, 500_000]
    assert plans["expected_losses"].tolist() == [175_000, 175_000]
    assert plans["warning"].isna().all()


def test_carlsons_rule_is_a_setting_and_says_when_it_misleads(case):
    on_70, on_35 = case("table_entered_by_premium", '[retro]\nenter_by = "standard_premium"\n').read(RetroPlans).iloc
    assert (on_70["basic"], on_70["net_insurance_charge"]) == pytest.approx((0.6444, 0.0268), abs=5e-5)
    assert "70%, not 35%: the charges are those of a larger risk" in on_70["warning"]
    assert on_35.isna()["warning"]


def test_a_mostly_extrapolated_severity_warns_on_its_table_and_all_that_use_it(case):
    store = case("model_on_large_losses", '[[retro.tables]]\nname = "copy"\ndataset = "from_listing"\n')
    tables = store.read(ChargeDatasets).set_index("dataset")["warning"].fillna("").str.contains("extrapolated")
    plans = store.read(RetroPlans).set_index("name")["warning"].fillna("").str.contains("extrapolated")
    assert tables.to_dict() == {"from_listing": True, "truth": False, "copy": True}
    assert plans.to_dict() == {"on_from_listing": True, "on_truth": False}
    said = [found.message.split('"')[1] for found in store.read_findings()["retrospective_rating"]]
    assert said == ["from_listing", "copy", "on_from_listing"]


def test_a_table_m_by_entry_ratio(case):
    row = case("table_m_entry_ratios").read(InsuranceCharges).set_index("entry_ratio").loc[1]
    assert row[["dataset", "charge", "saving", "expected_losses"]].tolist() == ["table_m", 0.29, 0.29, 60_000]


@pytest.mark.parametrize(
    ("name", "premium"),
    [
        ("adjustment_header", (0.28 * 400_000 + 1.1 * 1.6 * 150_000) / 0.96),
        ("bound_plan_needs_table", (0.20 * 400_000 + 1.1 * (150_000 + 0.10 * 400_000)) / 0.96),
    ],
)
def test_an_accounts_first_adjustment(case, name, premium):
    store = case(name)
    assert round(premium) in (391_667, 301_042)
    assert store.read(RetroRiskPremiums)["final_premium"].tolist() == pytest.approx([premium])
    assert store.read(RetroStatements)["premium_due"].tolist() == pytest.approx([premium - 400_000])
    assert store.read(RetroPlans)["status"].tolist() == ["as_given"]


def test_a_named_risk_that_is_not_rated_has_its_reason_in_the_summary(case):
    store = case("named_risk_not_rated")
    assert "no limited_losses" in store.read(RetroStatements)["reason"].item()
    assert 'gives no premium for "account"' in store.read_findings()["retrospective_rating"][0].message
