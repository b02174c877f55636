"""Each formula beyond Gillam's own, against a value worked out another way."""

from datetime import date

import numpy as np
import pytest
from scipy import integrate, stats

from tailmark.contingency import Filing, contingency_load, lognormal_fit, normalize, pooled_load, state_credibility
from tailmark.contingency.history import EVERY, History
from tailmark.contingency.lognormal_fit import _p_value
from tailmark.contingency.ratios import first_estimates, forms_disagree, off_tenfold, process_variances
from tailmark.contingency.sample import sample_load

NAN = np.nan
RATIOS = np.array([[0.9, 1.1, 1.05, 0.95], [0.5, 1.6, 0.7, 1.2], [1.02, 0.98, NAN, 1.0]])


def variance_of(mean_square):
    """The σ² at which E[ln² x] = σ² + σ⁴/4 is the sample's."""
    return np.roots([0.25, 1, -mean_square]).max()


def history(normalized):
    permissible = np.array([[0.6] * 4, [0.7] * 4, [0.8] * 4])
    return History(RATIOS, normalized, permissible, np.full((3, 4), NAN), np.arange(12.0).reshape(3, 4))


@pytest.mark.parametrize("ratios", [[0.4], [0.3, 2.5]])
def test_at_the_intervals_ends_the_sample_is_as_rare_as_the_confidence_says(ratios):
    """ln x is normal with mean −σ²/2, so the chance of a smaller Σ ln² x is that of an interval or a disc."""
    fit, radius = contingency_load(ratios, 1.0, confidence=0.8), np.hypot.reduce(np.abs(np.log(ratios)))

    def chance(variance):
        logs = stats.norm(-variance / 2, np.sqrt(variance))
        if len(ratios) == 1:
            return logs.cdf(radius) - logs.cdf(-radius)
        angles = np.linspace(-np.pi / 2, np.pi / 2, 401)
        across, up = radius * np.sin(angles), radius * np.cos(angles)
        return integrate.simpson(logs.pdf(across) * (logs.cdf(up) - logs.cdf(-up)) * up, x=angles)

    assert [chance(np.log1p(load)) for load in (fit.load_lower, fit.load_upper)] == pytest.approx([0.9, 0.1])


@pytest.mark.parametrize(
    ("cells", "freedom", "kept"), [((0, EVERY), 3, 0.75), ((EVERY, 0), 2, 0.75), ((EVERY, EVERY), 6, 0.75)]
)
def test_normalizing_costs_a_state_a_degree_of_freedom_and_a_policy_year_none(cells, freedom, kept):
    grid = np.exp(np.tile([0.001, -0.001], (2, 2)))
    found = History(grid, True, *np.ones((3, 2, 4))).load(cells).load
    ends = 1e-6 / kept * freedom / stats.chi2.ppf([0.975, 0.025], freedom)
    assert (found.load_lower, found.load_upper) == pytest.approx(ends, rel=1e-4)
    assert found.corrected_load == pytest.approx(1e-6 / kept, rel=1e-4)


def test_ratios_without_error_have_no_load_and_no_interval():
    fit = contingency_load([1, 1], 0.7)
    assert (fit.load, fit.load_lower, fit.load_upper) == (0, 0, 0)


def test_the_empirical_load_is_the_average_excess_of_actual_over_projected_losses():
    assert contingency_load([0.5, 2, 1], 0.6).empirical_load == pytest.approx(0.6 * (1 - 0.5 + 0) / 3)


def test_credibility_by_hand():
    """With 2, 2 and 4 years and variances of 1, 1 and 25 hundredths, in units of 0.0001:

    E[σ⁴] is (2 × 1/2 + 2 × 1/2 + 4 × 625/1.5) / 8, the spread about the mean of 13 is 8 × 144, and its divisor 8 − 3.
    """
    ratios = np.exp([[0.1, -0.1, NAN, NAN], [0.1, NAN, 0.1, NAN], [0.5, -0.5, 0.5, 0.5], [NAN] * 4])
    within = 2 * (2 + 2500 / 1.5) / 8
    constant = within / ((8 * 144 - 2 * within) / 5)
    expected = [years / (years + constant) for years in (2, 2, 4, 0)]
    assert state_credibility(ratios, normalized=False) == pytest.approx(expected)
    with_one_more_year = np.column_stack([ratios, [1, 1, 1, NAN]])
    assert state_credibility(with_one_more_year, normalized=True) == pytest.approx(expected)


def test_a_credibility_load_weighs_the_variances_and_takes_the_states_own_loss_ratio():
    found, squares = history(False), np.log(RATIOS) ** 2
    weight = found.credibility[0]
    variance = weight * variance_of(squares[0].mean()) + (1 - weight) * variance_of(np.nanmean(squares))
    assert 0.1 < weight < 0.9
    assert found.credibility_load(0) == pytest.approx(0.6 * np.expm1(variance))


def test_averages_are_over_the_ratios_used():
    found = history(False)
    assert found.load().permissible_loss_ratio == pytest.approx((4 * 0.6 + 4 * 0.7 + 3 * 0.8) / 11)
    assert found.load().mean_ratio == pytest.approx(1)
    assert (found.process_variance((2, EVERY)), found.left_out((2, EVERY))) == (pytest.approx((8 + 9 + 11) / 3), 1)
    assert process_variances(np.array([1900, 1, 0])) == pytest.approx([0.02, 38, NAN], nan_ok=True)


def test_a_pool_of_two_of_four_normalized_years_keeps_half_its_variance():
    grid = normalize(RATIOS[:2])
    pools = History(grid, True, np.full((2, 4), 0.7), *np.full((2, 2, 4), NAN)).pools()
    pool = next(pool for pool in pools if (pool.states, pool.years) == (1, 2))
    variance = variance_of(np.mean(np.log((grid[:, 1:] + grid[:, :-1]) / 2) ** 2))
    assert (pool.pooled.load, pool.corrected_load) == pytest.approx(0.7 * np.expm1([variance, 2 * variance]))


def test_pools_of_two_among_three_states_are_all_the_pairs():
    pool = pooled_load([[0.8], [1.0], [1.5]], 0.7, states=2, actual_losses=[[1], [1], [2]])
    assert pool.s_squared == pytest.approx(variance_of(np.mean(np.log([1.8 / 2, 3.8 / 3, 4 / 3]) ** 2)))
    assert pool.observations == 1


def test_the_fit_statistic_is_the_weighted_distance_that_defines_it():
    ratios = np.array([0.7115, 0.6793, 0.7554, 0.8006, 0.7062, 0.7685, 0.7966, 0.9585])
    ends = [0, *np.sort(stats.norm.cdf(stats.zscore(np.log(ratios), ddof=1))), 1]
    parts = [integrate.quad(lambda u, k=k: (k / 8 - u) ** 2 / (u * (1 - u)), *ends[k : k + 2])[0] for k in range(9)]
    fit = lognormal_fit(ratios)
    assert fit.anderson_darling == pytest.approx(8 * sum(parts))
    assert fit.p_value == pytest.approx(_p_value(8 * sum(parts) * 1.12890625))


def test_p_values_meet_the_published_percentage_points_and_a_simulation():
    """The upper points are D'Agostino and Stephens's, for a normal with both parameters estimated."""
    points = {0.341: 0.5, 0.470: 0.25, 0.561: 0.15, 0.631: 0.10, 0.752: 0.05, 0.873: 0.025, 1.035: 0.01, 1.159: 0.005}
    assert [_p_value(point) for point in points] == pytest.approx(list(points.values()), rel=0.02)
    samples = np.random.default_rng(4).lognormal(size=(4000, 100))
    found = np.array([lognormal_fit(sample).p_value for sample in samples])
    levels = [0.55, 0.7, 0.85, 0.95, 0.99]
    assert [np.mean(found < level) for level in levels] == pytest.approx(levels, abs=0.025)
    assert _p_value(400) == 0


@pytest.mark.parametrize(
    ("warning", "quiet", "loud"),
    [
        ("first-order load", np.exp([0.48, -0.48]), np.exp([0.49, -0.49])),
        ("counts that bias", [1.0, 1.09], [1.0, 1.11]),
        ("counts that bias", [1.0, 0.91], [1.0, 0.89]),
        ("no error at all", [1, 1.001], [1, 1]),
        ("rests on one ratio", [0.9, 1.1], [1.01]),
        ("over a quarter", np.exp([0.40, *[0.1] * 49]), np.exp([0.41, *[0.1] * 49])),
        ("over a quarter", np.exp([0.41, *[0.1] * 48]), np.exp([0.41, *[0.1] * 49])),
        ("do not look lognormal", np.exp(stats.norm.ppf(np.arange(1, 20) / 20) / 10), [0.9, 1.1] * 9),
    ],
)
def test_each_warning_begins_where_the_manual_says(warning, quiet, loud):
    said = ["".join(sample_load(np.array(each), np.ones(len(each)), 0.7).warnings) for each in (quiet, loud)]
    assert [warning in text for text in said] == [False, True]


def test_normalizing_is_warned_of_under_five_years():
    said = [History(np.ones((1, years)), True, *np.ones((3, 1, years))).load().warnings[0] for years in (4, 5)]
    assert ["removes 25%" in said[0], "removes" in said[1]] == [True, False]


def test_odd_ratios():
    assert forms_disagree(np.array([[1, NAN, 1.019], [1.021, NAN, 1], [NAN] * 3])).tolist() == [False, True, False]
    assert off_tenfold(np.array([0.09, 0.1, 10, 10.1, np.inf])).tolist() == [True, False, False, True, False]


def test_first_estimates_are_chosen_by_their_own_size_and_combined_whatever_it_is():
    first, latest = np.array([[100, 99, 300], [200, 0, 500.0]]), np.array([[50, 900, NAN], [0, 70, 400.0]])
    each, combined = (first_estimates(first, latest, smallest=100, combined=flag) for flag in (False, True))
    assert each.ratios.ravel() == pytest.approx([2, NAN, NAN, NAN, NAN, 1.25], nan_ok=True)
    assert combined.ratios.ravel() == pytest.approx([6, 0.11, 1.25])
    assert (each.years, each.companies, combined.years, combined.companies) == (3, 2, 3, 2)


@pytest.mark.parametrize("fields", [(-1, 0, 0.7), (0, -1, 0.7), (0, 0, 0)])
def test_an_impossible_filing_is_refused(fields):
    with pytest.raises(ValueError, match="above"):
        Filing(date(2000, 1, 1), *fields)
