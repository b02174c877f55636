"""The market's term, against closed forms and integrals for normal errors."""

import numpy as np
import pytest
from scipy.stats import norm, pearson3

from tailmark.calibration import Market, calibrate
from tailmark.materiality import Empirical, aggregate
from tests.calibration.helpers import invented

SCORES = norm.ppf((np.arange(1000) + 0.5) / 1000)
PROBABILITIES = np.array([0.08, 0.5, 0.94])


def normal_errors(lines, mu=-0.1, sigma=0.12):
    return np.tile(mu + sigma * SCORES, (lines, 1))


def quantiles(reserve, mean, deviation):
    return reserve * (1 + norm.ppf(PROBABILITIES, mean, deviation) / 2) ** 2


@pytest.mark.parametrize("sigma", [0.02, 0.12, 0.4])
def test_a_normal_error_and_the_market_add_to_a_normal(sigma):
    [points] = Market(0.05, 0.09).outcomes(np.array([200.0]), normal_errors(1, sigma=sigma))
    assert Empirical(points).quantile(PROBABILITIES) == pytest.approx(
        quantiles(200, -0.05, np.hypot(sigma, 0.09)), rel=0.001
    )


@pytest.mark.parametrize("skewness", [1e-9, 0.5, 3])
def test_a_skewed_market_is_a_translated_gamma(skewness):
    [points] = Market(0.03, 0.1, skewness).outcomes(np.array([1.0]), np.zeros((1, 1000)))
    states = 2 * (np.sqrt(Empirical(points).quantile(PROBABILITIES)) - 1)
    assert states == pytest.approx(pearson3.ppf(PROBABILITIES, skewness, 0.03, 0.1), abs=1e-4)


@pytest.mark.parametrize("ratio", [0.9, 1.1, 1.4])
def test_a_companys_chance_under_a_skewed_market_is_the_integral_over_its_states(ratio):
    """Four independent lines have a joint error with half of each one's deviation."""
    total = Market(0.03, 0.1, 3).total(np.full(4, 50.0), normal_errors(4, -0.02, 0.06), np.eye(4))
    states = pearson3.ppf((np.arange(20_000) + 0.5) / 20_000, 3, 0.03, 0.1)
    chance = norm.sf(2 * (np.sqrt(ratio) - 1) - states, -0.02, 0.03).mean()
    assert Empirical(total).survival(200 * ratio) == pytest.approx(chance, abs=0.004)


def test_the_market_does_not_diversify_between_a_companys_lines():
    """Four lines of independent errors halve those errors' deviation, and keep the market's whole."""
    market, reserves, errors = Market(0.05, 0.09), np.full(4, 50.0), normal_errors(4, sigma=0.04)
    total = market.total(reserves, errors, np.eye(4))
    assert Empirical(total).quantile(PROBABILITIES) == pytest.approx(
        quantiles(200, -0.05, np.hypot(0.02, 0.09)), rel=0.001
    )
    assert total.mean() == pytest.approx(market.outcomes(reserves, errors).mean(axis=-1).sum(), rel=1e-12)


def test_the_lines_own_errors_keep_their_correlation():
    total = Market(0, 0.03).total(np.array([100.0, 100.0]), normal_errors(2, 0, 0.05), [[1, 0.6], [0.6, 1]])
    deviation = np.sqrt(0.05**2 * (1 + 0.6) / 2 + 0.03**2)
    assert Empirical(total).quantile(PROBABILITIES) == pytest.approx(quantiles(200, 0, deviation), rel=0.001)


def test_without_a_market_the_errors_are_as_learned():
    history, matrix = invented(), [[1, 0.4], [0.4, 1]]
    found = calibrate(history.take([0, 1]), history, 2015, market=Market(0, 0))
    learned = history.known_at(2015).booked_reserve[:2, None] * found.lesson[0].model.ratios(found.signals)
    np.testing.assert_allclose(found.points, learned)
    np.testing.assert_allclose(Market(0, 0).total(found.reserves, found.errors, matrix), aggregate(learned, matrix))


def test_a_market_has_the_default_skewness_unless_it_is_given_a_deviation():
    assert Market(0.2) == Market(0.2, 0.10, 3)
    assert Market(deviation=0.10) == Market(0.03, 0.10, 0)


def test_a_negative_deviation_or_skewness_is_refused():
    with pytest.raises(ValueError, match="skewness must be zero or more"):
        Market(0, 0.1, -1)
    with pytest.raises(ValueError, match="deviation zero or more"):
        Market(0, -0.1)
