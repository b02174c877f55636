"""Invented files in the shapes that real ones have, each with its right prices."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from schemas.results.deductibles import DeductibleRelativities, IncreasedLimits
from schemas.results.severity import SeverityClaims, SeverityCurves, SeverityFits
from tests.deductibles.helpers import messages, own_relativity

CASES = Path(__file__).parent / "cases"


@pytest.fixture(scope="module")
def case(make_project, compute):
    def run(name, more=""):
        files = {f"claim_sizes/{path.name}": path for path in (CASES / name).glob("inputs/claim_sizes/*")}
        settings = (CASES / name / "tailmark.toml").read_text(encoding="utf-8") + more
        store = compute(make_project(files, settings), 2025, DeductibleRelativities)
        return store, store.read(DeductibleRelativities).query("segment == 'all'").set_index(["dataset", "deductible"])

    return run


@pytest.mark.parametrize("name", ["band_dollars", "band_table_as_claims"])
def test_a_size_of_loss_table_is_priced_from_its_own_dollars(case, name):
    store, prices = case(name)
    expected = [0, 543_000 / 5e6, 916_000 / 5e6, 1_556_500 / 5e6]
    assert prices["loss_elimination_ratio"].tolist() == pytest.approx(expected)
    assert prices["empirical_loss_elimination_ratio"].tolist() == pytest.approx(expected)
    assert prices.loc["size_of_loss", 2500].relativity == pytest.approx(0.6887)
    assert not messages(store)


def test_prices_follow_the_dollars_where_the_lowest_aic_does_not(case):
    store, prices = case("aic_misses_dollars")
    assert prices["empirical_relativity"].tolist()[2:] == pytest.approx([0.619, 0.537], abs=5e-4)
    assert prices["relativity"].tolist()[2:] == pytest.approx([0.619, 0.537], abs=0.005)
    assert not messages(store)
    chosen = store.read(SeverityFits).query("selected").iloc[0]
    assert chosen.relativity_gap == pytest.approx(0.537 - 0.157, abs=1e-3)
    assert "fits poorly, and is not priced from" in chosen.warning


@pytest.mark.parametrize("setting", ['price_from = "best_fit"', 'family = "burr"'])
def test_a_price_that_the_claims_contradict_is_in_the_summary(case, setting):
    store, prices = case("aic_misses_dollars", setting)
    assert prices["relativity"].tolist()[2:] == pytest.approx([0.261, 0.157], abs=5e-4)
    assert prices["contradicted"].tolist() == [False, True, True, True]
    assert "At deductible 10,000 the relativity is 0.157, and the claims' own is 0.537" in messages(store)


def test_open_claims_are_priced_at_their_incurred_amounts(case):
    store, prices = case("open_claims")
    assert prices["empirical_relativity"].tolist() == pytest.approx([1, 0.816, 0.464], abs=5e-4)
    assert prices["relativity"].tolist() == pytest.approx([1, 0.816, 0.464], abs=0.006)
    assert "129 claims are open and not developed" in messages(store)


def test_a_deductible_under_a_warehouses_header_is_found(case):
    prices = case("deductible_header_missed")[1]["relativity"]
    assert prices["warehouse", 2500] == prices["control", 2500] == pytest.approx(0.59, abs=0.005)


def test_one_header_serves_as_segment_and_deductible(case):
    store, prices = case("segment_takes_deductible")
    assert prices["relativity"]["by_deductible"].tolist() == pytest.approx(prices["relativity"]["control"].tolist())
    segments = store.read(SeverityClaims).query("dataset == 'by_deductible' and segment != 'all'")
    assert segments["segment"].astype(float).tolist() == segments["lowest_deductible"].tolist()
    assert len(segments) > 1


def test_the_claims_own_figure_survives_trend(case):
    prices = case("trend_hides_check")[1].loc["trended"]
    claims = pd.read_csv(CASES / "trend_hides_check/inputs/claim_sizes/trended.csv")
    expected = own_relativity(claims["Loss"] * 1.03 ** (2025 - claims["Year"]), [250, 1000, 5000], 250, 1e6)
    assert prices["empirical_relativity"].tolist() == pytest.approx(expected, abs=1e-3)
    assert prices["relativity"].tolist() == pytest.approx(expected, abs=0.01)
    assert not prices["extrapolated"].any()


def test_a_trend_that_lifts_the_deductibles_far_is_an_extrapolation(case):
    prices = case("trend_hides_check", "trend_to_year = 2055")[1].loc["trended"]
    assert prices["extrapolated"].all()
    assert prices["empirical_relativity"].notna().all()


def test_a_blank_payment_is_left_out_and_counted(case):
    store, prices = case("blank_payment")
    assert store.read(SeverityClaims).loc[0, ["claims_read", "claims_used", "zero_payments"]].tolist() == [5, 3, 2]
    assert np.isfinite(prices["relativity"]).all()


def test_a_severity_that_is_mostly_extrapolated_says_so(case):
    store = case("model_on_large_losses")[0]
    assert store.read(SeverityCurves).loc[0, "share_below_deductible"] == pytest.approx(0.995, abs=5e-4)
    assert "extrapolated: 99.5% of its losses" in store.read(SeverityFits).query("selected")["warning"].item()
    assert "extrapolated: 99.5% of its losses" in messages(store)


@pytest.mark.parametrize(
    ("name", "limit", "factor"),
    [
        ("top_band_dollars", 200_000, 35_500 / 19_500),
        ("top_band_dollars", 500_000, 39_700 / 19_500),
        ("limit_includes_deductible", 1_000_000, 1.881),
    ],
)
def test_limits_that_differ_or_that_the_deductible_erodes(case, name, limit, factor):
    row = case(name)[0].read(IncreasedLimits).set_index("policy_limit").loc[limit]
    assert [row["factor"], row["empirical_factor"]] == pytest.approx([factor, factor], abs=1e-3)
    assert not row["extrapolated"]


@pytest.mark.parametrize(("name", "relativity"), [("open_claim_age", 0.472), ("deductible_in_thousands", 0.614)])
def test_claims_valued_earlier_or_given_in_thousands(case, name, relativity):
    row = case(name)[1].loc["claims", 5000]
    assert row["empirical_relativity"] == pytest.approx(relativity, abs=5e-4)
    assert row["relativity"] == pytest.approx(relativity, abs=0.005)


@pytest.mark.parametrize("setting", ["", 'family = "lognormal"', 'family = "pareto"', 'price_from = "best_fit"'])
def test_a_thin_segment_is_priced_near_its_own_claims(case, setting):
    prices = case("thin_segment", setting)[0].read(DeductibleRelativities).set_index(["segment", "deductible"])
    assert prices.loc["Glass", 500].relativity == pytest.approx(0.234, abs=0.02)
