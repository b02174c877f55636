"""Interpolated shares against patterns that are integrated here from known delays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tailmark.reserving.interpolation import developed_between, developed_while_earning

MONTHS = np.arange(1, 12) / 12
DELAYS = {
    "exponential": stats.expon(),
    "quick": stats.expon(scale=1 / 6),
    "gamma": stats.gamma(2, scale=1.5),
    "lognormal": stats.lognorm(1.3),
    "Pareto": stats.lomax(2),
}
SHARES = st.floats(0.001, 1.5)


def developed(delay, age):
    """The share of a whole accident year, whose claims occur evenly, that is developed `age` years from its start."""
    return integrate.quad(delay.cdf, max(age - 1, 0), age)[0]


@pytest.mark.parametrize("name", DELAYS)
def test_later_years_are_within_two_points_of_the_true_pattern_and_nearer_than_a_straight_line(name):
    errors, straight = [], []
    for age in (1, 2, 3):
        before, after = (developed(DELAYS[name], each) for each in (age, age + 1))
        true = np.array([developed(DELAYS[name], age + part) for part in MONTHS])
        errors += [*np.abs(developed_between(before, after, age, MONTHS) - true)]
        straight += [*np.abs(before + MONTHS * (after - before) - true)]
    assert max(errors) < min(0.02, max(straight) / 2)


@pytest.mark.parametrize("name", DELAYS)
def test_the_year_being_earned_is_within_a_fifth_at_june_and_a_tenth_at_september(name):
    first, second = (developed(DELAYS[name], age) for age in (1, 2))
    for elapsed, within in ((0.5, 0.2), (0.75, 0.1)):
        earned = developed(DELAYS[name], elapsed) / elapsed
        assert developed_while_earning(first, second, elapsed) == pytest.approx(earned, rel=within)


def test_a_weibull_curve_of_the_mean_age_is_found_exactly():
    curve = stats.weibull_min(1.3, scale=3).cdf
    assert developed_between(curve(2.5), curve(3.5), 3, MONTHS) == pytest.approx(curve(2.5 + MONTHS), rel=1e-12)


@given(SHARES, SHARES, st.integers(1, 40))
def test_any_pattern_is_kept_at_the_year_ends_and_is_monotone_between(before, after, age):
    shares = developed_between(before, after, age, np.arange(13) / 12)
    assert shares[[0, -1]] == pytest.approx([before, after], rel=1e-9)
    assert (np.diff(shares) * np.sign(after - before) >= -1e-12).all()


@given(SHARES, SHARES)
def test_the_year_being_earned_rises_to_its_share_at_twelve_months(first, second):
    shares = developed_while_earning(first, second, np.arange(1, 13) / 12)
    assert shares[-1] == pytest.approx(first, rel=1e-9)
    assert shares[0] > 0
    assert (np.diff(shares) >= 0).all()


def test_a_missing_share_gives_none():
    assert np.isnan([developed_between(np.nan, 0.5, 1, 0.5), developed_while_earning(np.nan, 0.5, 0.5)]).all()
