"""The methods, against the paper, independent derivations and simulation."""

from datetime import date

import numpy as np
import pytest

import tailmark.contingency
from tailmark.contingency import (
    Filing,
    contingency_load,
    estimate_variance,
    lognormal_fit,
    normalize,
    pooled_load,
    projected_loss_ratio,
    state_credibility,
)

STATE_B = [0.8661, 0.8969, 0.9889, 1.1977, 1.5422, 1.4101, 1.2311, 1.1824]


def unbiased_ratios(variance, shape, seed=1):
    return np.random.default_rng(seed).lognormal(-variance / 2, np.sqrt(variance), shape)


def test_public_names():
    assert tailmark.contingency.__all__ == [
        "ContingencyLoad",
        "Filing",
        "LognormalFit",
        "PooledLoad",
        "average_rate_level",
        "contingency_load",
        "estimate_variance",
        "first_order_load",
        "lognormal_fit",
        "normalize",
        "pooled_load",
        "projected_loss_ratio",
        "reconstruct_projections",
        "state_credibility",
        "without_process_variance",
    ]


def test_s_squared_maximizes_the_likelihood_of_a_lognormal_with_mean_one():
    variances = np.linspace(0.01, 0.2, 19001)[:, None]
    likelihood = np.sum(-np.log(variances) - (np.log(STATE_B) + variances / 2) ** 2 / variances, axis=1)
    assert estimate_variance(STATE_B) == pytest.approx(variances[likelihood.argmax(), 0], abs=1e-5)


def test_the_adjusted_permissible_ratio_restores_the_target_loss_ratio():
    ratios = unbiased_ratios(0.2, 200_000)
    fit = contingency_load(ratios, 0.70)
    assert np.mean(fit.adjusted_permissible_loss_ratio / ratios) == pytest.approx(0.70, abs=0.003)
    assert fit.exact_load == pytest.approx(0.70 - fit.adjusted_permissible_loss_ratio)
    assert fit.empirical_load == pytest.approx(fit.load, abs=0.003)


def test_the_interval_tends_to_the_chi_squared_one_for_small_errors():
    fit = contingency_load(np.exp([0.001, -0.001] * 5), 1.0)
    # 97.5% and 2.5% points of chi-squared with ten degrees of freedom.
    assert (fit.load_lower, fit.load_upper) == pytest.approx((1e-5 / 20.483, 1e-5 / 3.247), rel=1e-3)


@pytest.mark.parametrize(("variance", "years", "normalized"), [(0.5, 8, False), (0.03, 3, True)])
def test_the_interval_covers_the_true_load_as_often_as_it_says(variance, years, normalized):
    samples = unbiased_ratios(variance, (400, 5, years))
    retained = 1 - normalized / years
    fits = [
        contingency_load(sample, 0.7, confidence=0.9, retained_variance=retained)
        for sample in (normalize(samples) if normalized else samples)
    ]
    truth = 0.7 * np.expm1(variance)
    assert np.mean([fit.load_lower < truth < fit.load_upper for fit in fits]) == pytest.approx(0.9, abs=0.04)
    assert np.mean([fit.corrected_load for fit in fits]) == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("ratios", [[], [np.nan], [1.0, 0.0], [1.0, np.inf], [-1.0]])
def test_unusable_ratios_are_refused(ratios):
    with pytest.raises(ValueError, match="ratios"):
        contingency_load(ratios, 0.7)


@pytest.mark.parametrize(("states", "years"), [(1, 1), (4, 1), (1, 4), (5, 2)])
def test_independent_errors_fall_with_the_size_of_the_pool(states, years):
    pool = pooled_load(unbiased_ratios(0.02, (400, 12)), 0.7, states=states, years=years)
    assert pool.s_squared == pytest.approx(0.02 / (states * years), rel=0.1)


def test_an_error_that_states_share_does_not_pool_away():
    ratios = np.tile(STATE_B, (6, 1))
    assert pooled_load(ratios, 0.7, states=6).s_squared == pytest.approx(0.0545, abs=1e-4)


def test_a_pool_adds_up_losses_and_needs_every_cell():
    pool = pooled_load([[1.2], [0.8]], 0.7, states=2, actual_losses=[[300], [100]])
    assert pool.s_squared == pytest.approx(2 * (np.sqrt(1 + np.log(440 / 400) ** 2) - 1))
    assert pooled_load([[1.2, np.nan, 0.9]], 0.7, years=2) is None


def test_credibility_finds_the_true_structure():
    # σ² is 0.01 or 0.03: K = 2 E[σ⁴] / Var(σ²) = 10.
    ratios = np.vstack([unbiased_ratios(0.01, (4000, 11)), unbiased_ratios(0.03, (4000, 11), seed=2)])
    assert state_credibility(normalize(ratios), normalized=True) == pytest.approx(0.5, abs=0.03)
    assert state_credibility([STATE_B, STATE_B], normalized=False).tolist() == [0, 0]
    assert np.isnan(state_credibility([STATE_B], normalized=False)).all()


def test_the_fit_check_rejects_a_lognormal_at_its_level_and_a_mixture_nearly_always():
    rejected = [lognormal_fit(sample).p_value < 0.1 for sample in unbiased_ratios(0.05, (2000, 30))]
    assert np.mean(rejected) == pytest.approx(0.1, abs=0.02)
    assert lognormal_fit(np.append(unbiased_ratios(0.001, 80), unbiased_ratios(0.3, 20))).p_value < 0.001
    assert lognormal_fit(STATE_B[:7]) is None
    assert lognormal_fit([1.1] * 9) is None


def test_filings_are_weighted_by_the_premium_written_under_them():
    filings = [Filing(date(1989, 4, 1), 0.10, 0.05, 0.70), Filing(date(1990, 10, 1), 0.20, 0.10, 0.70)]
    # A day's premium at the first filing's rates is 1; the second raises it to 1.1 for the last 92 days.
    losses = 273 * 0.70 * 1.10 / 1.05 + 92 * 0.70 * 1.20
    assert projected_loss_ratio(filings, 1990) == pytest.approx(losses / (273 + 92 * 1.1))
    assert projected_loss_ratio(filings, 1991) == pytest.approx(0.70 * 1.20 / 1.10)
    assert projected_loss_ratio(filings, 1989) is None
