"""The market's settings reach the calibrated distributions. The triangle is invented."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import moment

from schemas.results.calibration import CalibratedDistributions
from schemas.settings import Settings
from tailmark.calibration.steps import calibrated_reserves
from tailmark.running.workers import Workers
from tests.calibration.helpers import as_cells, invented

LOSSES = invented(1, years=10, first_year=2016)
BOOKED = LOSSES.known_at(2025).booked_reserve[0]


@pytest.fixture(scope="module")
def errors(make_project, compute):
    """errors(settings) runs the one step again, and gives 2(√ratio − 1) of the line's and the company's outcomes."""
    project = make_project({"schedule_p/a.csv": as_cells(LOSSES, 2025)}, "[bootstrap]\nsimulations = 100\n")
    store = compute(project, 2025, CalibratedDistributions).store

    @cache
    def run(column="points", **market):
        settings = Settings.model_validate({"calibration": {"market_mean": 0, "market_deviation": 0} | market})
        calibrated_reserves.execute(settings, store, Workers(1))
        return 2 * (np.sqrt(np.stack(store.read(CalibratedDistributions)[column]) / BOOKED) - 1)

    return run


def test_the_markets_mean_shifts_every_error(errors):
    np.testing.assert_allclose(errors(market_mean=0.2) - errors(), 0.2, atol=1e-5)


def test_the_markets_deviation_adds_its_square_to_the_variance(errors):
    calm, uncertain = errors(), errors(market_deviation=0.2)
    assert uncertain.var(axis=1) - calm.var(axis=1) == pytest.approx([0.2**2] * 2, rel=0.05)
    assert uncertain.mean(axis=1) == pytest.approx(calm.mean(axis=1), abs=0.002)


@pytest.mark.parametrize("skewness", [0, 2])
def test_the_markets_skewness_adds_its_third_moment(errors, skewness):
    turning = errors(market_deviation=0.2, market_skewness=skewness)
    added = moment(turning, 3, axis=1) - moment(errors(), 3, axis=1)
    assert added / 0.2**3 == pytest.approx([skewness] * 2, abs=0.2)


def test_the_stressed_market_takes_the_place_of_the_usual_one(errors):
    stressed = errors("stressed_points", market_mean=0.1, market_deviation=0.1, stressed_market=0.4)
    np.testing.assert_allclose(stressed - errors(), 0.4, atol=1e-5)
