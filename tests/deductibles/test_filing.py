"""Increased limit factors, the premium credit, development and allocated expense, from files to tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from schemas.results.deductibles import DeductibleRelativities, IncreasedLimits
from schemas.results.severity import SeverityClaims, SeverityCurves
from tailmark.deductibles import consistency, increased_limits, premium_credit
from tailmark.severity import Claims, Lognormal, fit
from tests.deductibles.helpers import messages, own_relativity

LOSSES = Lognormal(8.5, 1.4).sample(2000, np.random.default_rng(1)).round(2)
EXPENSES = (30 * np.sqrt(LOSSES)).round(2)
YEARS, OPEN = 2025 - np.arange(2000) % 4, np.arange(2000) % 3 == 0
LIMITS, AMOUNTS = np.array([25_000, 10_000, 50_000, 100_000]), [1000, 0, 5000]


@pytest.fixture(scope="module")
def store(make_project, compute):
    plain = pd.DataFrame({"Loss": LOSSES, "ALAE": EXPENSES})
    thin = np.where(np.arange(2000) < 100, "dear", "rest")
    files = {
        **dict.fromkeys(["plain", "loaded", "inside"], plain),
        "beside": pd.concat([plain, pd.DataFrame({"Loss": [0], "ALAE": [EXPENSES.sum() / 10]})]),
        "open": pd.DataFrame({"Incurred": LOSSES, "Year": YEARS, "Status": np.where(OPEN, "Open", "Closed")}),
        "thin": pd.DataFrame({"Loss": np.where(thin == "dear", 2, 1) * LOSSES, "segment": thin}),
        "mixed": plain.assign(Deductible=np.where(OPEN, 0, 5000)).query("Loss > Deductible"),
        "none": pd.DataFrame({"Loss": [0]}),
    }
    settings = f"""
        [deductibles]
        amounts = {AMOUNTS}
        base = 1000
        limit = 50000
        increased_limits = {LIMITS.tolist()}
        datasets = [
            {{ name = "plain", fixed_expense_ratio = 0.1, variable_expense_ratio = 0.25, safety_factor = 0.9 }},
            {{ name = "loaded", risk_load = 0.9, increased_limits = [100, 1000, 2500, 5000, 1e8] }},
            {{ name = "inside", allocated_expense = "in_loss" }},
            {{ name = "beside", allocated_expense = "beside_loss" }},
            {{ name = "mixed", allocated_expense = "beside_loss" }},
            {{ name = "open", open_development = [1.5, 1.2, 1.1] }},
        ]
    """
    inputs = {f"claim_sizes/{name}.csv": content for name, content in files.items()}
    return compute(make_project(inputs, settings), 2025, IncreasedLimits)


def factors(store, dataset):
    return store.read(IncreasedLimits).query("dataset == @dataset and segment == 'all'").set_index("policy_limit")


def prices(store, dataset):
    rows = store.read(DeductibleRelativities).query("dataset == @dataset and segment == 'all'")
    return rows.set_index("deductible").loc[AMOUNTS]


def own_factors(losses, expense=0):
    costs = np.minimum(losses[:, None], LIMITS).mean(axis=0) + expense
    return costs / costs[0]


def test_factors_are_the_claims_own_limited_means_over_that_at_the_first_limit(store):
    rows = factors(store, "plain").loc[LIMITS]
    assert rows["empirical_factor"].tolist() == pytest.approx(own_factors(LOSSES))
    assert rows["factor"].tolist() == pytest.approx(own_factors(LOSSES), rel=0.01)
    assert (rows["factor_lower"] < rows["factor"]).tolist() == [False, True, True, True]
    assert rows.loc[50_000, "marginal_factor"] == pytest.approx((own_factors(LOSSES)[2] - 1) * 40)
    assert rows["consistent"].all()
    assert rows["warning"].isna().all()
    assert factors(store, "none")["reason"].str.contains("no positive").all()


def test_a_risk_load_can_fail_the_consistency_test_and_a_limit_can_lie_beyond_the_data(store):
    rows = factors(store, "loaded")
    capped = np.minimum(LOSSES[:, None], [100, 1000])
    (mean, at_1000), (square, square_at_1000) = capped.mean(axis=0), (capped**2).mean(axis=0)
    expected = (at_1000 / mean + 0.9 * square_at_1000 / square) / 1.9
    assert rows.loc[1000, "risk_loaded_factor"] == pytest.approx(expected, rel=1e-3)
    assert rows["consistent"].tolist() == [True, False, False, False, True]
    assert rows["extrapolated"].tolist() == [False, False, False, False, True]
    assert "factors at policy limit 1000, 2500, 5000 fail the consistency test" in messages(store)


@pytest.mark.parametrize(("method", "power"), [("variance", 1), ("standard_deviation", 0.5)])
def test_a_familys_factors_with_expense_and_risk_load(method, power):
    truth = stats.lognorm(np.log(LOSSES).std(), scale=np.exp(np.log(LOSSES).mean()))
    mean, square = (
        np.array([truth.expect(lambda x, p=p: (x + 700) ** p, ub=u) + (u + 700) ** p * truth.sf(u) for u in LIMITS])
        for p in (1, 2)
    )
    found = increased_limits(
        fit(Claims.from_gross(LOSSES)), LIMITS, expense=700, risk_load=0.05, risk_load_method=method
    )
    assert found.factor.estimate == pytest.approx(mean / mean[0])
    loaded = mean + 0.05 * mean[0] * (square / square[0]) ** power
    assert found.loaded_factor == pytest.approx(loaded / loaded[0], rel=1e-5)


def test_a_familys_interval_is_that_of_its_parameters():
    mu, sigma = np.log(LOSSES).mean(), np.log(LOSSES).std()

    def log_factor(mu, sigma):
        areas = [integrate.quad(stats.lognorm(sigma, scale=np.exp(mu)).sf, 0, top)[0] for top in (25_000, 100_000)]
        return np.log(areas[1] / areas[0])

    errors = [(sigma / np.sqrt(2000), 0), (0, sigma / np.sqrt(4000))]
    error = np.hypot(*((log_factor(mu + a, sigma + b) - log_factor(mu - a, sigma - b)) / 2 for a, b in errors))
    found = increased_limits(fit(Claims.from_gross(LOSSES)), [25_000, 100_000]).factor
    assert np.log(found.upper[1] / found.lower[1]) == pytest.approx(2 * 1.96 * error, rel=0.01)


def test_the_consistency_test_takes_limits_in_any_order():
    rates, passes = consistency([500, 100, 1000, 250], [1.6, 1.0, 1.5, 1.15])
    assert rates == pytest.approx([0.45 / 250, np.nan, -0.1 / 500, 0.15 / 150], nan_ok=True)
    assert passes.tolist() == [False, True, False, True]


def test_the_premium_credit_keeps_fixed_expenses_and_a_safety_margin(store):
    rows = prices(store, "plain")
    # Of a base premium of 100, losses are 65, fixed expenses 10, and 25% of any premium is variable.
    low, high = rows["relativity"].tolist()[1:]
    premiums = [100, (65 * low + 10) / 0.75, (65 - 0.9 * 65 * (1 - high) + 10) / 0.75]
    assert (100 * (1 - rows["premium_credit"])).tolist() == pytest.approx(premiums)
    assert rows.loc[5000, "premium_credit_lower"] < rows.loc[5000, "premium_credit"]
    assert prices(store, "inside")["premium_credit"].isna().all()
    with pytest.raises(ValueError, match="add up to under 1"):
        premium_credit(0.9, 0.5, 0.5)


def test_expense_is_left_out_with_a_note_or_counts_in_the_loss(store):
    assert "plain: 2,000 claims have allocated expense, which is left out" in messages(store)
    for name, losses in (("plain", LOSSES), ("inside", LOSSES + EXPENSES)):
        assert prices(store, name)["relativity"].tolist() == pytest.approx(
            own_relativity(losses, AMOUNTS, 1000, 50_000), abs=1e-3
        )


def test_expense_beside_the_loss_is_paid_whole_on_each_paid_claim(store):
    expenses = 1.1 * EXPENSES
    paid = np.array([np.clip(LOSSES - d, 0, 50_000).sum() + expenses[d < LOSSES].sum() for d in AMOUNTS])
    rows = prices(store, "beside")
    assert rows["empirical_relativity"].tolist() == pytest.approx(paid / paid[0])
    assert rows["relativity"].tolist() == pytest.approx(paid / paid[0], abs=1e-3)
    found = factors(store, "beside").loc[LIMITS, "factor"]
    assert found.tolist() == pytest.approx(own_factors(LOSSES, expenses.mean()), rel=0.01)


def test_claims_with_high_deductibles_do_not_raise_the_expense_of_a_first_dollar_claim(store):
    cost = factors(store, "mixed").loc[25_000, "cost_per_claim"]
    assert cost == pytest.approx(np.mean(np.minimum(LOSSES, 25_000) + EXPENSES), rel=0.04)


def test_open_claims_are_developed_by_their_age(store):
    developed = LOSSES * np.where(OPEN, np.array([1.5, 1.2, 1.1, 1.1])[2025 - YEARS], 1)
    expected = own_relativity(developed, AMOUNTS, 1000, 50_000)
    assert prices(store, "open")["empirical_relativity"].tolist() == pytest.approx(expected)
    assert store.read(SeverityClaims).set_index("dataset").loc["open", "open_claims"] == OPEN.sum()
    assert "not developed" not in messages(store)


def test_a_thin_segment_is_the_whole_curve_weighed_against_its_own(store):
    thin = store.read(DeductibleRelativities).query("dataset == 'thin' and deductible == 5000").set_index("segment")
    (own,) = own_relativity(2 * LOSSES[:100], [5000], 1000, 50_000)
    assert thin.loc["dear", "relativity"] == pytest.approx(own, abs=0.02)
    assert store.read(SeverityCurves).query("segment == 'dear'")["credibility"].item() == pytest.approx(0.5**0.5)
    widths = thin["relativity_upper"] - thin["relativity_lower"]
    assert widths["dear"] > 1.5 * widths["all"]
