from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import tailmark.reserving
from tailmark.reserving import Tail, bootstrap, mack
from tailmark.reserving.diagnostics import calendar_year_test, correlation_test, residuals
from tailmark.reserving.triangle_tables import keys_of, stack_book
from tests.reserving.helpers import DATA, exact, noisy, plain_mack, public_statement, published

nan = np.nan


def test_the_public_names():
    assert tailmark.reserving.__all__ == [
        "BootstrapDraws",
        "InversePower",
        "MackFit",
        "Tail",
        "bootstrap",
        "mack",
    ]


@pytest.mark.parametrize(
    ("name", "reserve", "error"),
    [("taylor_ashe", 18_680_856, 2_447_095), ("raa", 52_135, 26_909), ("merz_wuthrich", 2_237_826, 108_401)],
)
def test_published_reserves_and_errors(name, reserve, error):
    fit = mack(published(name))
    assert (fit.reserve, fit.total_se) == pytest.approx((reserve, error), abs=0.5)


def test_the_log_linear_rule_gives_chainladders_error():
    assert mack(published("raa"), sigma_rule="log_linear").total_se == pytest.approx(26_880.74033)


def test_merz_and_wuthrichs_one_year_error():
    fit = mack(published("merz_wuthrich"))
    assert fit.one_year_se == pytest.approx(81_080, abs=1)
    # A year with one step left is settled within the year.
    assert fit.one_year_se_by_origin[1] == pytest.approx(fit.by_origin.total_se[1])
    assert (fit.one_year_se_by_origin[2:] < fit.by_origin.total_se[2:]).all()


def test_one_year_error_of_a_ragged_triangle_is_the_spread_of_next_years_refit():
    triangle = noisy(1, origins=8, ages=6)
    triangle[3], triangle[5, 2], triangle[1, 0] = nan, nan, 0
    fit, rng = mack(triangle), np.random.default_rng(1)
    development = fit.development
    factors = rng.normal(development.factors, development.factor_se, (20_000, 5))
    later = np.repeat(triangle[None], len(factors), axis=0)
    for origin, age in enumerate(development.latest_age):
        if 0 < age < 6:
            amount = triangle[origin, age - 1]
            later[:, origin, age] = rng.normal(amount * factors[:, age - 1], development.sigma[age - 1] * amount**0.5)
    assert fit.one_year_se == pytest.approx(mack(later).ultimate.std(), rel=0.02)


def test_equals_chainladder_on_the_clean_public_triangles():
    expected = pd.read_csv(DATA / "chainladder_mack_2007.csv", dtype={"company_code": str})
    triangles = stack_book(public_statement())
    fit = mack(triangles.paid)
    ours = expected[["company_code", "line"]].merge(
        keys_of(triangles).assign(reserve=fit.reserve, total_se=fit.total_se)
    )
    assert len(ours) == 356
    np.testing.assert_allclose(ours[["reserve", "total_se"]], expected[["reserve", "total_se"]], rtol=1e-9, atol=1e-9)


def test_company_a_by_accident_year():
    printed = pd.read_csv(Path(__file__).parents[1] / "data/exhibits/bardis_company_a_expected.csv")
    fit = mack(published("company_a"), tail=Tail(1.10331, 0.09, 0.09, "bardis"))
    for name in printed.columns[1:]:
        assert getattr(fit.by_origin, name)[1:] == pytest.approx(printed[name].to_numpy(), rel=5e-4)


def test_a_shared_tail_error_moves_every_year_and_counts_the_oldest():
    triangle = published("company_a")
    fit, bare = mack(triangle, tail=Tail(1.10331, 0.09, 0.09)), mack(triangle)
    assert fit.reserve == pytest.approx(214_782 + 6_309, rel=5e-4)
    assert fit.parameter_se == pytest.approx(np.hypot(1.10331 * bare.parameter_se, 0.09 * fit.ultimate))
    assert mack(triangle[1:], tail=Tail(1.10331, 0.09, 0.09)).parameter_se == pytest.approx(56_000, rel=0.03)


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        pytest.param((4, 0), 0, id="zero"),
        pytest.param((4, 0), -50, id="negative cell"),
        pytest.param((2, 5), 3000, id="negative increment"),
        pytest.param((9, 0), -50, id="negative latest"),
        pytest.param((4,), nan, id="missing year"),
        pytest.param((range(6), range(5, -1, -1)), nan, id="missing diagonal"),
        pytest.param((slice(7, None),), nan, id="run-off"),
    ],
)
def test_awkward_triangles_follow_the_closed_formulas(cells, value):
    triangle = noisy(2)
    triangle[cells] = value
    fit = mack(triangle)
    assert (fit.reserve, fit.total_se) == pytest.approx(plain_mack(triangle)[:2], rel=1e-10)


@pytest.mark.parametrize(("origins", "ages"), [(15, 10), (25, 25)])
def test_long_triangles(origins, ages):
    triangle = noisy(3, origins, ages)
    fit = mack(triangle)
    assert (fit.reserve, fit.total_se) == pytest.approx(plain_mack(triangle)[:2], rel=1e-10)


def test_an_excluded_ratio_leaves_the_factor_and_sigma():
    triangle, exclude = published("raa"), np.zeros((10, 9), bool)
    exclude[1, 0] = True
    fit = mack(triangle, exclude=exclude)
    assert (fit.reserve, fit.total_se) == pytest.approx(plain_mack(triangle, dropped={(1, 0)})[:2])


def test_zero_is_not_missing():
    assert mack([[10, 20], [10, 0], [10, nan]]).reserve == 0
    assert mack([[10, 20], [10, nan], [10, nan]]).reserve == 20


def test_years_of_zeros_before_a_new_book_change_nothing():
    young, padded = noisy(4, 5, 5), exact([1] * 9) * 0
    padded[5:, :5] = young
    assert (mack(padded).reserve, mack(padded).total_se) == pytest.approx(plain_mack(young)[:2])


def test_no_variation_gives_no_error():
    fit = mack(exact([2, 1.5, 1.25, 1]))
    assert (fit.reserve, fit.total_se) == (1200 * 3 * 0.25 + 1300 * 2 * 0.875 + 1400 * 2.75, 0)


@pytest.mark.parametrize(
    "triangle",
    [
        [[0, 0], [0, nan]],
        [[nan, nan]],
        [[5]],
        [[0, 4, 5], [0, 4, nan], [3, nan, nan]],
        [[4, -4], [4, -2], [3, nan]],
    ],
)
def test_what_cannot_be_estimated_is_nan(triangle):
    fit = mack(triangle)
    assert np.isnan([fit.reserve, fit.total_se, fit.one_year_se]).all()
    with pytest.raises(ValueError, match="triangle has no"):
        bootstrap(triangle)


@given(arrays(float, (3, 5, 5), elements=st.sampled_from([nan, 0, -3, 1, 2, 7, 40, 1000]), fill=st.nothing()))
def test_stacking_padding_and_units_change_nothing(stack):
    padded = np.pad(stack * 8, [(0, 0), (0, 2), (0, 3)], constant_values=nan)
    together = mack(padded, tail=Tail(1.1, 0.02, 0.03))
    for place, triangle in enumerate(stack):
        alone = mack(triangle, tail=Tail(1.1, 0.02, 0.03))
        for name in ("reserve", "process_se", "parameter_se", "one_year_se"):
            assert getattr(together, name)[place] == pytest.approx(8 * getattr(alone, name), nan_ok=True, abs=1e-6)
        if np.isfinite(alone.reserve):
            assert np.nansum(alone.by_origin.reserve) == pytest.approx(alone.reserve, abs=1e-6)
            assert np.isfinite(bootstrap(triangle, 20, hat_matrix=bool(place)).outcomes).all()


def test_any_leading_axes():
    stack = np.reshape([noisy(seed) for seed in range(6)], (2, 3, 10, 10))
    assert mack(stack).total_se[1, 0] == pytest.approx(plain_mack(noisy(3))[1])


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: mack([1, 2]), "shape"),
        (lambda: mack([[1, np.inf]]), "infinite"),
        (lambda: mack(noisy(1), exclude=[True, False]), "exclude"),
        (lambda: mack(noisy(1), selected=[-1.0] * 9), "selected"),
        (lambda: mack(noisy(1), sigma_rule="last"), "sigma_rule"),
        (lambda: mack(noisy(1), tail=0), "factor"),
        (lambda: Tail(1.1, process_cv=-1), "process_cv"),
        (lambda: Tail(1.1, convention="paper"), "convention"),
        (lambda: bootstrap(noisy(1), simulations=0), "simulations"),
        (lambda: bootstrap([noisy(1)]), "shape"),
    ],
)
def test_an_error_names_the_bad_argument(call, named):
    with pytest.raises(ValueError, match=named):
        call()


def test_macks_1994_tests_on_the_raa_triangle():
    development = mack(published("raa")).development
    calendar, correlation = calendar_year_test(development), correlation_test(development)
    assert (calendar.statistic, calendar.expected, calendar.se**2) == pytest.approx((14, 12.875, 3.9785), abs=1e-4)
    assert (correlation.statistic, correlation.margin) == pytest.approx((0.070, 0.127), abs=1e-3)


def test_a_calendar_year_shock_is_found():
    increments = np.diff(noisy(5, scale=0.1), prepend=0)
    increments *= np.where(np.add.outer(np.arange(10), np.arange(10)) % 2, 1.3, 1.0)
    assert calendar_year_test(mack(increments.cumsum(axis=1)).development).p_value < 0.001


def test_equal_ratios_give_no_test():
    development = mack(exact([2, 1.5, 1.25, 1])).development
    assert np.isnan([calendar_year_test(development).p_value, correlation_test(development).p_value]).all()


def test_squared_residuals_add_up_to_the_degrees_of_freedom():
    squares = residuals(mack(published("raa")).development) ** 2
    assert np.nansum(squares, axis=0) == pytest.approx([8, 7, 6, 5, 4, 3, 2, 1, 0])
