"""The calibrated distribution, on invented histories."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import tailmark.calibration
from tailmark.calibration import Losses, Market, calibrate
from tailmark.calibration.errors import fit_errors
from tailmark.calibration.forecast import forecast
from tailmark.calibration.history import learn
from tailmark.calibration.signals import CENTRE
from tests.calibration.helpers import invented

HISTORY = invented()
YEAR = 2015


def scaled(losses, factor):
    return Losses(losses.first_year, losses.paid * factor, losses.incurred * factor, losses.bulk * factor)


def with_columns(losses, count):
    return Losses.of(losses.first_year, *[losses.paid, losses.incurred, losses.bulk][:count])


@pytest.fixture(scope="module")
def lessons():
    """What HISTORY teaches of each kind of triangle, learned once for the tests that are not about the learning."""
    return learn(HISTORY, YEAR, CENTRE)


def test_the_public_names():
    assert tailmark.calibration.__all__ == ["Forecast", "Losses", "Market", "calibrate"]


def test_the_fit_recovers_the_model_that_made_partial_outcomes():
    rng = np.random.default_rng(1)
    x, z = rng.normal(0, 0.3, (2, 20_000))
    years = rng.integers(1, 10, len(x))
    mu = (-0.1 + 0.4 * x) * (1 - 0.7**years) / (1 - 0.7**9)
    sigma = np.exp(-3 + 0.8 * z) * (1 - 0.4**years) / (1 - 0.4**9)
    ratio = (1 + (mu + sigma * rng.standard_t(4, len(x))) / 2) ** 2
    model = fit_errors({"x": x}, {"z": z}, ratio, years)
    assert model.centre == pytest.approx({"intercept": -0.1, "x": 0.4}, abs=0.005)
    assert model.spread == pytest.approx({"intercept": -3, "z": 0.8}, abs=0.05)
    assert model.persistence == pytest.approx({"centre": 0.7, "spread": 0.4}, abs=0.03)
    # Student's t with four degrees of freedom has its 95th percentile at 2.132.
    assert model.shape[[50, 950]] == pytest.approx([-2.132, 2.132], abs=0.08)


@pytest.mark.parametrize(("columns", "carried"), [(3, False), (2, False), (1, True), (1, False)])
def test_the_range_holds_on_new_companies_whatever_columns_they_have(columns, carried):
    new = invented(companies=400, seed=2).accident_years(YEAR - 9, YEAR)
    booked = new.known_at(YEAR).booked_reserve if carried else np.nan
    points = calibrate(with_columns(new, columns), HISTORY, YEAR, booked, Market(0, 0)).points
    percentile = (points < new.run_off(YEAR).actual_reserve[:, None]).mean(axis=-1)
    assert 0.7 < np.mean((percentile > 0.08) & (percentile < 0.94)) < 0.99
    assert percentile.mean() == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("columns", [1, 3])
def test_no_unit_changes_a_ratio(columns):
    mine = with_columns(invented(companies=3, seed=3), columns)
    in_thousands = calibrate(mine, HISTORY, YEAR).points
    in_dollars = calibrate(scaled(mine, 1000), scaled(HISTORY, 0.001), YEAR).points
    np.testing.assert_allclose(in_dollars / 1000, in_thousands, rtol=1e-5)


def test_cells_after_the_year_change_nothing_and_cells_of_the_year_do(lessons):
    def shocked(cells):
        return replace(HISTORY, incurred=np.where(cells, HISTORY.incurred * 1.5, HISTORY.incurred))

    points = forecast(HISTORY.known_at(YEAR), lessons, np.nan, Market()).points
    later = shocked(HISTORY.calendar_years > YEAR)
    np.testing.assert_array_equal(calibrate(later, later, YEAR).points, points)
    assert not np.allclose(calibrate(HISTORY, shocked(HISTORY.calendar_years == YEAR), YEAR).points, points)


def test_a_forecast_does_not_depend_on_the_triangles_beside_it(lessons):
    together = forecast(HISTORY.known_at(YEAR), lessons, np.nan, Market()).points
    np.testing.assert_allclose(calibrate(HISTORY.take([7]), HISTORY, YEAR).points[0], together[7], rtol=1e-12)


def test_the_lesson_names_its_history():
    lesson = calibrate(invented(1, first_year=2020), HISTORY, 2035).lesson[0]
    assert (lesson.first_statement, lesson.last_statement, lesson.last_valuation) == (2004, 2015, 2024)
    assert lesson.outcomes == 60 * 12


@pytest.mark.parametrize(("year", "mature"), [(2003, 0), (2008, 0), (2009, 60)])
def test_too_little_history_gives_a_reason(year, mature):
    found = calibrate(invented(1, years=20, first_year=1990), HISTORY, year)
    assert f"Too little history by {year}: it holds {mature} statements of regular" in found.reason[0]
    assert np.isnan(found.points).all()


@pytest.mark.parametrize(
    ("losses", "reason"),
    [
        (invented(1, years=2, first_year=2014), "Fewer than 3 accident years"),
        (invented(1).known_at(2014), "no cell valued at the end of 2015"),
        (scaled(invented(1), 0), "Fewer than 3 accident years"),
        (replace(invented(1), incurred=invented(1).paid), "reserve is zero or negative"),
    ],
)
def test_a_triangle_without_signals_gives_a_reason(lessons, losses, reason):
    found = forecast(losses.known_at(YEAR), lessons, np.nan, Market())
    assert reason in found.reason[0]
    assert np.isnan(found.points).all()


MIXED = replace(HISTORY, paid=HISTORY.paid * np.where(np.arange(60)[:, None, None] % 2, 1, np.arange(10) > 0))
AMOUNTS = arrays(float, (20, 6, 5), elements=st.sampled_from([-3.0, 0.0, 0.0, 1.0, 2.0, 40.0, 1e9]))


@pytest.fixture(scope="module")
def mixed_lessons():
    return learn(MIXED, YEAR, ["paid", "paid_incurred", "paid_incurred_bulk"])


@settings(max_examples=12)
@given(AMOUNTS, AMOUNTS, AMOUNTS, st.integers(1, 3))
def test_any_triangle_gets_a_bounded_distribution_or_a_reason(mixed_lessons, paid, incurred, bulk, columns):
    statement = with_columns(Losses(2010, paid, incurred, bulk), columns).known_at(YEAR)
    found = forecast(statement, mixed_lessons, np.nan, Market())
    has_reason = found.reason.astype(bool)
    points = found.points[~has_reason]
    assert np.isnan(found.points[has_reason]).all()
    assert np.isfinite(points).all()
    assert (points >= 0).all()
    assert (np.diff(points) >= 0).all()
