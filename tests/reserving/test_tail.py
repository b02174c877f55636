import numpy as np
import pytest

from tailmark.reserving import InversePower, bootstrap, mack
from tailmark.reserving.tail import fit_curve, refit
from tests.reserving.helpers import exact, plain_mack, published

AGES = np.arange(1, 10)


def curve(start, stop, a=3.0, b=2.0):
    return 1 + a * np.arange(start, stop, dtype=float) ** -b


def test_the_curve_is_fitted_from_48_months_on():
    factors = np.concatenate([[9, 1.01, 4], curve(4, 10)])
    assert mack(exact(factors), tail=InversePower(20)).tail.factor == pytest.approx(curve(10, 20).prod())


def test_factors_at_or_below_one_leave_a_gap_in_the_ages():
    factors = curve(1, 10)
    factors[[4, 6]] = 1.0, 0.99
    fitted = fit_curve(factors, 4)
    assert (fitted.a, fitted.b, fitted.line.points) == pytest.approx((3, 2, 4))


@pytest.mark.parametrize(
    "factors", [curve(1, 10, 0.01, -0.5), curve(1, 10, 0.1, 0.6), [2, 1.5, 1.2, 1.1, 1.05, 1, 1, 1, 1]]
)
def test_an_unusable_curve_gives_no_tail_and_says_so(factors):
    with pytest.warns(UserWarning, match="1 of 1 triangles get no tail"):
        assert mack(exact(factors), tail=InversePower(20)).tail.factor == 1


def test_no_tail_beyond_the_horizon():
    assert mack(exact(curve(1, 15)), tail=InversePower(12)).tail.factor == 1


def test_a_year_older_than_the_last_age_has_only_the_rest_of_the_tail_to_pay():
    triangle = exact(curve(1, 10), origins=14)
    fit = mack(triangle, tail=InversePower(13))
    rest = np.array([curve(age, 13).prod() - 1 for age in (14, 13, 12, 11, 10)])
    assert fit.by_origin.reserve[:5] == pytest.approx(triangle[:5, -1] * rest)
    assert bootstrap(triangle, 5, tail=InversePower(13)).outcomes == pytest.approx(fit.reserve)


def test_the_fits_error_is_the_regressions_carried_to_the_tail():
    triangle = published("company_a")
    _, _, factors, variances = plain_mack(triangle)
    line, covariance = np.polyfit(np.log(AGES[3:]), np.log(factors[3:] - 1), 1, cov=True)
    lines = np.random.default_rng(1).multivariate_normal(line, covariance, 50_000)
    tails = (1 + np.exp(lines[:, 1:] + lines[:, :1] * np.log(np.arange(10, 20)))).prod(axis=1)
    tail = mack(triangle, tail=InversePower(20)).tail
    assert tail.factor == pytest.approx(curve(10, 20, np.exp(line[1]), -line[0]).prod())
    assert tail.parameter_cv == pytest.approx(tails.std() / tails.mean(), rel=0.02)
    assert tail.sigma**2 == pytest.approx((tail.factor - 1) * variances[3:8].sum() / (factors[3:8] - 1).sum())


def test_a_refit_is_limited_and_counted():
    flat, few, wild = np.full(9, 0.01), np.array([1, 1, 1, 0.1, 0.05, 0, 0, 0, 0]), curve(1, 10, 500) - 1
    tails, limited = refit(np.column_stack([curve(1, 10) - 1, flat, few, wild]), 10, InversePower(20), 1.1)
    centre = np.exp(np.log(AGES[3:]).mean())
    assert tails == pytest.approx([curve(10, 20).prod(), curve(10, 20, 0.01 * centre, 1).prod(), 1.1, 2.2])
    assert limited.tolist() == [False, True, True, True]
