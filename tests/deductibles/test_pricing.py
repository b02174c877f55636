import numpy as np
import pytest
from scipy import integrate, stats

from tailmark.deductibles import (
    CollisionModel,
    assumed_between_variance,
    empirical_relativity,
    limit_allowance,
    net_per_claim,
    price,
    probability_plot,
    split_by_segments,
)
from tailmark.severity import Claims, Lognormal, fit, kaplan_meier
from tests.deductibles.helpers import simulated

REFERENCE = stats.lognorm(1.2, scale=np.exp(7))


@pytest.mark.parametrize("franchise", [False, True])
@pytest.mark.parametrize(
    ("deductible", "limit", "value"),
    [
        (0, np.inf, np.inf),
        (500, np.inf, np.inf),
        (500, 2000, np.inf),
        (500, 300, np.inf),
        (500, 5000, 3000),
        (500, 900, 3000),
        (500, 900, 500),
    ],
)
def test_net_cost_is_the_integral_of_the_payment(deductible, limit, value, franchise):
    def payment(score):
        loss = min(np.exp(7 + 1.2 * score), value)
        due = (loss if franchise else loss - deductible) if loss > deductible else 0
        return min(due, limit) * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)

    corners = (np.log([300, 500, 800, 900, 1400, 2000, 2500, 3000]) - 7) / 1.2
    expected = integrate.quad(payment, -10, 12, points=corners)[0]
    found = net_per_claim(Lognormal(7, 1.2), deductible, limit=limit, value=value, franchise=franchise)
    assert found == pytest.approx(expected, rel=1e-8)


def test_the_base_and_no_deductible_are_certain():
    prices = price(fit(simulated(Lognormal(7, 1.2), 500, seed=1)), [0, 500], base=500)
    assert [values[0] for values in vars(prices.loss_elimination_ratio).values()] == [0, 0, 0]
    assert [values[1] for values in vars(prices.relativity).values()] == [1, 1, 1]


def test_the_40_percent_assumption():
    between = assumed_between_variance(0.40)
    assert between == pytest.approx(0.172, abs=5e-4)
    assert np.exp(-2 * np.sqrt(between)) == pytest.approx(0.40 * np.exp(between / 2))


def test_the_probability_plot_finds_an_exact_truncated_lognormal():
    edges = np.array([500, 700, 1000, 1500, 3000, 6000, 12_000, np.inf])
    claims = Claims.from_bands(edges[:-1] - 500, edges[1:] - 500, 1e6 * np.diff(REFERENCE.cdf(edges)), 500)
    plot = probability_plot(claims, kaplan_meier(claims))
    assert plot.share_below == pytest.approx(REFERENCE.cdf(500), abs=1e-3)
    assert plot.lognormal.parameters == pytest.approx({"mu": 7, "sigma": 1.2}, abs=2e-3)


def test_segments_give_the_variance_between_and_within_them():
    # Equal first-dollar counts, of which the deductible hides far more in the cheap segments.
    mus = np.array([5.0, 5.6, 6.2, 7.0])
    segments = [simulated(Lognormal(mu, 0.95), 40_000, seed, deductibles=[100, 250]) for seed, mu in enumerate(mus)]
    split = split_by_segments(segments, fit(Claims.join(*segments)))
    assert (split.between, split.within) == pytest.approx((mus.var(), 0.95**2), abs=0.015)


def test_sampling_error_is_not_taken_for_variance_between_segments():
    segments = [simulated(Lognormal(7, 1), 5, seed, deductibles=[0], limits=[np.inf]) for seed in range(80)]
    logs = np.log([each.lower for each in segments])
    within = logs.var(axis=1, ddof=1).mean()
    split = split_by_segments(segments, fit(Claims.join(*segments)))
    assert split.within == pytest.approx(within, rel=1e-5)
    assert split.between == pytest.approx(max(logs.mean(axis=1).var() - within / 5 * 79 / 80, 0), abs=1e-4)


def test_the_allowance_for_limits_restores_the_variance_that_they_hid():
    values = np.array([1000, 2000, 4000])
    scores = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    cut = np.minimum(5.6 + scores[:, None], np.log(values))
    assert limit_allowance(Lognormal(cut.mean(), cut.std()), values) == pytest.approx(1 - cut.var(), abs=1e-4)
    assert np.isnan(limit_allowance(Lognormal(5.6, 1), [100]))


def test_every_line_of_one_column_of_exhibit_vii():
    # Sheet 1, age group 3, a deductible of 250.
    costs = CollisionModel().costs(300, 2000, 3, 250)
    assert (costs.mean_repair_cost, costs.vehicle_value) == pytest.approx((330.75, 1125))
    shares = costs.g_value, costs.j_value, costs.g_deductible, costs.h_deductible
    assert shares == pytest.approx((0.0420, 0.2317, 0.4145, 0.2180), abs=2e-4)
    dollars = costs.limit_reduction, costs.deductible_reduction, costs.net_per_claim
    assert dollars == pytest.approx((29.38, 175.73, 125.64), abs=0.1)


def test_claim_counts_above_a_deductible_are_raised_to_the_first_dollar():
    # G(100) in Exhibit VII for group 300 is 0.7281 at age 1 and 0.7441 at age 2.
    frequencies = CollisionModel().first_dollar_frequencies([1000, 1000], [72.81, 74.41], 100, groups=[300])
    assert frequencies == pytest.approx([0.1, 0.1], abs=5e-5)


def test_drift_against_exhibit_vii():
    # With no limit, net per claim is the mean less the printed reduction from the deductible.
    cheap, dear, cheap_later = (
        (300 - 168.58, 300 - 48.43),
        (400 - 188.93, 400 - 49.14),
        (402.02 - 189.28, 402.02 - 49.18),
    )
    drift = CollisionModel().drift([300, 400], [0, 6], [250], base=50, weights=[3, 1])
    assert drift.relativity[0, :, 0] == pytest.approx([np.divide(*cheap), np.divide(*cheap_later)], abs=5e-4)
    assert drift.group_relativity[:, 1, 0] == pytest.approx([np.divide(*cheap), np.divide(*dear)], abs=5e-4)
    assert drift.flat_relativity == pytest.approx((3 * cheap[0] + dear[0]) / (3 * cheap[1] + dear[1]), abs=5e-4)


def test_no_interval_lets_a_higher_straight_deductible_cost_more():
    prices = price(fit(Claims.from_gross([100, 350, 900])), [100, 1000], base=750)
    for ratio in (prices.relativity, prices.frequency_relativity):
        assert ratio.upper[1] <= 1 <= ratio.lower[0]


def test_the_empirical_relativity_is_that_of_the_payments_themselves():
    losses = np.array([80, 300, 700, 1500, 6000])
    found = empirical_relativity(
        kaplan_meier(Claims.from_gross(losses)),
        500,
        100,
        limit=2000,
        value=[np.inf, np.inf, 1000],
        franchise=[False, True, False],
    )
    assert found == pytest.approx([3200 / 4200, 4200 / 4200, 1200 / 2600])
