"""The market's term, against closed forms for normal errors."""

import numpy as np
import pytest
from scipy.stats import norm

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


def test_a_negative_deviation_is_refused():
    with pytest.raises(ValueError, match="deviation zero or more"):
        Market(0, -0.1)
