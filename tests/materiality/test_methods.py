"""The bright line, the sources of correlation and the stationarity adjustment, on arrays."""

import numpy as np
import pytest

from tailmark import materiality
from tailmark.materiality import (
    InflationIndex,
    LineInflation,
    capital_position,
    estimate_correlation,
    inflation_correlation,
    naic_indicator,
    stationarity,
)
from tailmark.materiality.stationary import cv_reduction, is_steady
from tailmark.reserving import mack

YEARS = np.arange(10)
FUTURE = YEARS[:, None] + YEARS > 9


def test_the_public_names():
    assert " ".join(materiality.__all__) == (
        "ESTIMATION OUTCOME CapitalPosition Empirical EstimatedCorrelation InflationIndex LineInflation Lognormal "
        "Standards Stationarity Thresholds aggregate capital_position check_correlation estimate_correlation "
        "inflation_correlation naic_indicator paper_correlation repair_correlation standards stationarity"
    )


@pytest.mark.parametrize(
    ("capital", "level", "next_level", "distance"),
    [
        (12_500, "none", "company_action", 2_500),
        (10_000, "none", "company_action", 0),
        (9_000, "company_action", "regulatory_action", 1_500),
        (6_000, "regulatory_action", "authorized_control", 1_000),
        (4_000, "authorized_control", "mandatory_control", 500),
        (3_000, "mandatory_control", None, np.nan),
        (-50, "mandatory_control", None, np.nan),
    ],
)
def test_the_papers_rbc_levels_at_a_company_action_level_of_10_000(capital, level, next_level, distance):
    position = capital_position(capital, authorized_control_level=5_000)
    assert (position.action_level, position.next_level) == (level, next_level)
    assert position.distance_to_next_level == pytest.approx(distance, nan_ok=True)


@pytest.mark.parametrize(
    ("capital", "combined", "trend_test", "level", "distance"),
    [
        (12_500, np.nan, "not_tested", "none", 2_500),
        (12_500, 1.2, "passed", "none", 2_500),
        (10_000, 1.21, "failed", "company_action", 2_500),
        (14_999, 1.21, "failed", "company_action", 7_499),
        (15_000, 1.21, "not_needed", "none", 0),
        (16_000, 1.21, "not_needed", "none", 1_000),
        (16_000, 1.0, "not_needed", "none", 6_000),
        (9_000, 1.21, "not_needed", "company_action", 1_500),
    ],
)
def test_a_combined_ratio_over_120_percent_raises_the_company_action_level(
    capital, combined, trend_test, level, distance
):
    position = capital_position(capital, 5_000, combined)
    assert (position.trend_test, position.action_level, position.distance_to_next_level) == (
        trend_test,
        level,
        distance,
    )


def test_capital_exactly_on_a_level_is_not_below_it():
    control = np.arange(1, 2000) / 10
    assert set(capital_position(np.arange(1, 2000) * 7 / 100, control).action_level) == {"authorized_control"}


def test_the_naic_indicator_needs_a_strict_excess():
    assert naic_indicator([500, 400, 399], 600, 280).tolist() == [True, False, False]


def test_the_inflation_model_agrees_with_a_simulation_of_it():
    indices = [InflationIndex(0.6, 0.02), InflationIndex(0.3, 0.03, price_weight=0.8)]
    lines = [
        LineInflation((1, 0), 0.02, 1.5),
        LineInflation((0, 1), 0.01, 4),
        LineInflation((0.3, 0.5), 0.05, 3),
    ]
    rng, runs = np.random.default_rng(1), 40_000
    prices, own, levels, totals = np.zeros(runs), np.zeros(runs), np.zeros((3, runs)), np.zeros((3, runs))
    for year in range(30):
        prices = 0.6 * prices + rng.normal(0, 0.02, runs)
        own = 0.3 * own + rng.normal(0, 0.03, runs)
        for i, line in enumerate(lines):
            levels[i] += np.dot(line.sensitivities, [prices, 0.8 * prices + own]) + rng.normal(0, line.social, runs)
            growth = np.exp(levels[i])
            totals[i] += (1 - 1 / line.payout_years) ** year * growth / growth.mean()
    assert inflation_correlation(indices, lines) == pytest.approx(np.corrcoef(totals), abs=0.012)


def test_like_lines_move_as_one_and_a_line_that_ignores_inflation_moves_with_none():
    lines = [LineInflation((1,), 0, 3), LineInflation((1,), 0, 3), LineInflation((0,), 0, 3)]
    assert inflation_correlation([InflationIndex(0.5, 0.02)], lines)[0] == pytest.approx([1, 1, 0])


def test_an_estimated_pair_uses_only_the_cells_that_both_lines_have():
    nan = np.nan
    found = estimate_correlation([[1, -2, 9, nan], [-2, 4, nan, nan], [nan, nan, nan, 1]])
    assert found.correlation[0] == pytest.approx([1, -1, nan], nan_ok=True)
    assert found.observations[0].tolist() == [3, 2, 0]


def _triangle(rng, by_origin=1.0, by_calendar_year=None):
    means = np.outer(np.ones(10), 1000 * 0.65**YEARS)
    payments = rng.gamma(means / 0.5, 0.5) * np.reshape(by_origin, (-1, 1))
    if by_calendar_year is not None:
        payments *= by_calendar_year[YEARS[:, None] + YEARS]
    return np.where(FUTURE, np.nan, payments.cumsum(axis=1))


def test_exposure_and_trend_are_taken_out_exactly():
    exposure = np.array([5, 9, 4, 7, 8, 3, 6, 9, 2, 1.0])
    steady = _triangle(np.random.default_rng(1))
    grown = _triangle(np.random.default_rng(1), exposure * 0.97**YEARS)
    found = stationarity(grown, exposure, trend=-0.03, calendar_years=False)
    assert found.triangle == pytest.approx(steady * 0.97**9, nan_ok=True)
    assert stationarity(grown, exposure).trend == pytest.approx(-0.03, abs=0.004)


def test_a_stationary_triangle_gains_nothing_on_average_and_a_shaken_one_returns_to_its_level():
    steady, shaken = [], []
    for seed in range(60):
        shocks = np.random.default_rng(100 + seed).lognormal(0, 0.1, 19)
        steady.append(stationarity(_triangle(np.random.default_rng(seed)), np.ones(10)).total_cv)
        shaken.append(stationarity(_triangle(np.random.default_rng(seed), 1.0, shocks), np.ones(10)).total_cv)
    (true, steady_after), (shaken_before, shaken_after) = np.mean(steady, axis=0), np.mean(shaken, axis=0)
    assert steady_after == pytest.approx(true, rel=0.04)
    assert shaken_before > 1.8 * true
    assert shaken_after == pytest.approx(true, rel=0.08)


@pytest.mark.parametrize(("size", "correction"), [(10, 36 / 28), (6, 10 / 6)])
def test_the_adjusted_cvs_are_raised_for_the_degrees_of_freedom_that_calendar_years_use(size, correction):
    """Mack has n(n − 1)/2 link ratios less n − 1 factors; calendar years take n less a level and a trend."""
    paid = _triangle(np.random.default_rng(1))[-size:, :size]
    for calendar_years, raised in ((True, np.sqrt(correction)), (False, 1)):
        found = stationarity(paid, np.ones(size), calendar_years=calendar_years)
        before, after = mack(paid), mack(found.triangle)
        for cvs, error in ((found.parameter_cv, "parameter_se"), (found.total_cv, "total_se")):
            expected = getattr(before, error) / before.reserve, raised * getattr(after, error) / after.reserve
            assert cvs == pytest.approx(expected)


def test_only_complete_triangles_with_a_steady_premium_join_the_industry():
    paid, premium = np.stack([_triangle(np.random.default_rng(1))] * 6), np.full((6, 10), 300.0)
    premium[1:5, 4] = [900, 901, 100, 99]
    paid[5, 2, 3] = np.nan
    assert is_steady(paid, premium, 10).tolist() == [True, True, False, True, False, False]


def test_an_adjustment_never_raises_a_cv():
    assert [cv_reduction(0.08, 0.06), cv_reduction(0.06, 0.08)] == pytest.approx([0.25, 0])


def test_an_incomplete_industry_triangle_is_refused():
    paid = _triangle(np.random.default_rng(1))
    paid[2, 3] = np.nan
    with pytest.raises(ValueError, match="triangle must be complete"):
        stationarity(paid, np.ones(10))
