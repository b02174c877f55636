"""The claims' own curve: how near it stays to them, its shape, its tail and its intervals."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

from tailmark.deductibles import increased_limits, price
from tailmark.severity import Claims, Lognormal, Pareto, extrapolation, fit, rebuild, splice
from tailmark.severity.tails import Posterior
from tests.deductibles.helpers import OUTSIDE_THE_FAMILIES, own_relativity, simulated

AMOUNTS = np.arange(500, 10_001, 250)
each_outsider = pytest.mark.parametrize("truth", OUTSIDE_THE_FAMILIES.values(), ids=list(OUTSIDE_THE_FAMILIES))


@each_outsider
@pytest.mark.parametrize(("size", "scale", "giant"), [(60, 1, 0), (400, 0.1, 0), (400, 1, 9e5), (5000, 20, 4e7)])
def test_prices_are_near_the_claims_own_and_decreasing_and_convex(truth, size, scale, giant):
    losses = np.append(scale * truth.sample(size, np.random.default_rng(size)), giant or 700).round(2) + 0.01
    curve = splice(Claims.from_gross(losses), None, base=500)
    for limit in (25_000, 1e6, np.inf):
        found = price(curve, AMOUNTS, 500, limit=limit).relativity
        assert found.estimate == pytest.approx(own_relativity(losses, AMOUNTS, 500, limit), abs=0.03)
        assert np.all((found.lower <= found.estimate) & (found.estimate <= found.upper))
        assert np.diff(found.estimate).max() <= 1e-12
    assert np.diff(found.estimate, 2).min() >= -1e-12
    assert curve.severity.mean == pytest.approx(losses.mean())


def test_a_limit_between_the_two_largest_claims_is_priced_as_they_would_be():
    losses = OUTSIDE_THE_FAMILIES["lognormal and Pareto"].sample(3000, np.random.default_rng(83))
    assert np.sort(losses)[-2] < 3e5 < 2e6 < losses.max()
    found = price(splice(Claims.from_gross(losses), None, base=500), AMOUNTS, 500, limit=1e6).relativity
    assert found.estimate == pytest.approx(own_relativity(losses, AMOUNTS, 500, 1e6), abs=0.025)


def test_a_gap_between_two_claims_is_smoothed_over():
    losses = np.append(Lognormal(6.5, 0.6).sample(400, np.random.default_rng(0)), [4100, 11_000, 13_000, 200_000])
    curve = splice(Claims.from_gross(losses), None)
    assert curve.severity.threshold > 13_000
    found = price(curve, AMOUNTS, 500, limit=1e6)
    assert np.diff(found.frequency_relativity.estimate).max() < 0
    assert np.diff(found.relativity.estimate, 2).min() > 0


def test_the_curve_is_one_distribution_and_is_rebuilt_from_its_parameters():
    claims = simulated(Lognormal(7, 1.2), 1500, seed=1, deductibles=(250, 1000))
    curve = splice(claims, fit(claims)).severity.scaled(1.3)
    amounts = np.append(0, np.geomspace(1e-2, 1e7, 40_001))
    survival = curve.survival(amounts)
    assert survival[0] == 1
    assert np.diff(survival).max() <= 1e-15
    areas = integrate.cumulative_trapezoid(survival, amounts)
    assert curve.limited_mean(amounts[1:]) == pytest.approx(areas, rel=1e-4)
    assert curve.layer_mean(amounts[30_000], [amounts[-1], 5]) == pytest.approx([areas[-1] - areas[29_999], 0], 1e-4)
    again = rebuild(curve.family, json.loads(json.dumps(curve.parameters)))
    assert again.limited_mean(amounts[::1000]) == pytest.approx(curve.limited_mean(amounts[::1000]))


def test_the_body_is_the_fits_below_the_deductible_and_the_claims_own_above():
    losses = Lognormal(7, 1.2).sample(3000, np.random.default_rng(2))
    claims = Claims.from_gross(losses[losses > 500], 500)
    body = fit(claims)
    curve, below = splice(claims, body).severity, stats.lognorm(body.severity.sigma, scale=np.exp(body.severity.mu))
    assert curve.limited_mean(250) == pytest.approx(integrate.quad(below.sf, 0, 250)[0])
    assert curve.layer_mean(500, 2500) == pytest.approx(below.sf(500) * np.mean(np.minimum(claims.lower, 2500) - 500))
    assert splice(claims, None) is None


def test_beyond_the_limits_of_the_claims_the_tail_finds_a_pareto():
    claims = simulated(Pareto(1.8, 4000), 200_000, seed=3, deductibles=[0], limits=[25_000])
    curve = splice(claims, None).severity
    true = integrate.quad(stats.lomax(1.8, scale=4000).sf, 25_000, 250_000)[0]
    assert curve.layer_mean(25_000, 250_000) == pytest.approx(true, rel=0.1)
    assert curve.tail.shape == pytest.approx(1.8, rel=0.1)


def test_the_likely_tails_have_the_scale_of_the_amount_at_which_they_begin():
    """Over u, a Pareto's excess has σ = (θ + u) / α. A limit makes the tail begin far above where it is fitted."""
    claims = simulated(Pareto(1.8, 4000), 20_000, seed=3, deductibles=[0], limits=[25_000])
    _, likely = splice(claims, None).draws
    assert likely.threshold > 20_000
    assert np.median(likely.tail.scale / likely.tail.shape) == pytest.approx((4000 + likely.threshold) / 1.8, rel=0.1)


def test_the_resampled_tails_scale_varies_as_the_mean_of_its_claims_does():
    """The mean of n exponential losses has a CV of 1 / √n."""
    losses = stats.lomax(2.5, scale=4000).ppf((np.arange(2000) + 0.5) / 2000)
    curve = splice(Claims.from_gross(losses), None)
    ratios = curve.draws[0].tail.scale / curve.severity.tail.scale
    assert ratios.mean() == pytest.approx(1, abs=0.015)
    assert ratios.std() == pytest.approx((losses > curve.severity.threshold).sum() ** -0.5, rel=0.1)


def test_draws_of_a_tail_have_the_errors_of_maximum_likelihood():
    """Smith (1987): from n claims, ξ has the variance (1 + ξ)² / n, and ln σ has 2(1 + ξ) / n."""
    losses = stats.genpareto(0.4, scale=3000).ppf((np.arange(2000) + 0.5) / 2000)
    weight, scale = Posterior.of(Claims.from_gross(losses)).sample(2000, np.random.default_rng(0))
    assert [weight.mean(), scale.mean()] == pytest.approx([0.4, 3000], rel=0.02)
    assert [weight.std(), np.log(scale).std()] == pytest.approx(np.sqrt([1.4**2 / 2000, 2.8 / 2000]), rel=0.1)


def test_a_scaled_curves_draws_carry_the_factor_and_its_error():
    curve = splice(Claims.from_gross(Lognormal(7, 1).sample(400, np.random.default_rng(5))), None)
    for before, after in zip(curve.draws, curve.scaled(1.5, 0.2).draws, strict=True):
        logs = np.log(after.threshold / before.threshold)
        assert [logs.mean(), logs.std()] == pytest.approx([np.log(1.5), 0.2], abs=0.02)


@pytest.mark.parametrize("limit", [np.inf, 20_000])
def test_the_open_bands_of_several_years_keep_their_dollars(limit):
    losses = np.minimum(Pareto(1.6, 2000).sample(4000, np.random.default_rng(4)), limit).reshape(2, -1)
    edges = np.array([0, 500, 1000, 2500, 5000, np.inf])
    counts, dollars = (np.array([np.histogram(each, edges, weights=each**p)[0] for each in losses]) for p in (0, 1))
    lower, upper = np.tile(edges[:-1], 2), np.tile(edges[1:], 2)
    bands = Claims.from_bands(lower, upper, counts.ravel(), 0, (dollars / counts).ravel(), limit)
    factors = [1, 1.2] if limit == np.inf else [1, 1]
    curve = splice(bands.trended(np.repeat(factors, 5)), None).severity
    assert curve.limited_mean(limit) == pytest.approx((losses.T * factors).mean())


def test_bands_with_no_dollars_take_their_averages_from_the_fit():
    truth, edges = stats.lognorm(1.2, scale=1000), np.array([0, 1000, 10_000, 100_000, np.inf])
    bands = Claims.from_bands(edges[:-1], edges[1:], 1e6 * np.diff(truth.cdf(edges)))
    curve = splice(bands, fit(bands)).severity
    assert curve.limited_mean(10_000) == pytest.approx(integrate.quad(truth.sf, 0, 10_000)[0], rel=1e-3)


def test_claims_that_are_too_few_somewhere_give_no_curve():
    losses = Lognormal(7, 1).sample(400, np.random.default_rng(5))
    assert splice(Claims.from_gross(losses[:49]), None) is None
    small, large = np.append(losses[:40], 60_000), 50_000 + losses
    assert splice(Claims.join(Claims.from_gross(small), Claims.from_gross(large, 50_000)), None) is None


def test_with_many_claims_the_interval_is_that_of_a_ratio_of_means():
    losses = stats.invgauss(1, scale=3000).rvs(40_000, random_state=6)
    paid, at_base = (np.clip(losses - amount, 0, 4000) for amount in (2500, 500))
    ratio = paid.sum() / at_base.sum()
    error = np.std(paid - ratio * at_base) / at_base.mean() / 200
    curve = splice(Claims.from_gross(losses), None)
    for confidence, score in ((0.95, 1.96), (0.8, 1.28)):
        found = price(curve, 2500, 500, limit=4000, confidence=confidence).relativity
        assert found.upper - found.lower == pytest.approx(2 * score * error, rel=0.1)


def test_intervals_cover_the_truth_for_distributions_outside_the_families():
    """The benchmark measures each distribution apart."""
    hits = []
    for truth in OUTSIDE_THE_FAMILIES.values():
        relativity = truth.layer(5000, 1_005_000) / truth.layer(500, 1_000_500)
        true = np.array([relativity, truth.layer(0, 1e6) / truth.layer(0, 25_000)])
        for seed in range(15):
            curve = splice(simulated(truth, 600, seed, deductibles=[0, 500], limits=[1e5, np.inf]), None)
            first, second = price(curve, 5000, 500, limit=1e6).relativity, increased_limits(curve, [25e3, 1e6]).factor
            hits.append(([first.lower, second.lower[1]] <= true) & (true <= [first.upper, second.upper[1]]))
    assert np.mean(hits, axis=0).min() >= 0.9


def test_what_is_extrapolated():
    truth = stats.lognorm(1, scale=1000)
    found = extrapolation(Lognormal(np.log(1000), 1), 2000, 5000, limit=20_000)
    cost = integrate.quad(truth.sf, 0, 20_000)[0]
    expected = [truth.cdf(2000), truth.expect(ub=2000) / cost, integrate.quad(truth.sf, 5000, 20_000)[0] / cost]
    assert [found.claims_below, found.cost_below, found.cost_above] == pytest.approx(expected)
    assert "75.6% of its losses" in found.warning
    assert extrapolation(Lognormal(np.log(1000), 1), 250, 50_000).warning is None
