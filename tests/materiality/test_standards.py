"""Standards for one distribution, against the paper and independent derivations."""

import numpy as np
import pytest

from tailmark.materiality import ESTIMATION, OUTCOME, Empirical, Lognormal, Thresholds, standards

PAPER_CVS = [0.046, 0.077, 0.110, 0.134]


def test_company_a_outcome_standards():
    found = standards(Lognormal(221_517, 27_517 / 214_782), OUTCOME)
    assert [found.upper, found.lower, found.exceedance] == pytest.approx([46_417, 37_858, 25_127], rel=5e-4)


def test_the_papers_estimation_standards_at_its_four_cvs():
    found = standards(Lognormal(100, PAPER_CVS), ESTIMATION)
    assert found.upper == pytest.approx([6.7, 11.4, 16.4, 20.2], abs=0.15)
    assert found.lower == pytest.approx([5.8, 9.7, 13.6, 16.4], abs=0.15)
    # These are means over companies. The last, 10.3, is half a point above the standard at the mean CV.
    assert found.exceedance[:3] == pytest.approx([0.0, 2.6, 6.6], abs=0.15)


def test_a_negative_exceedance_standard_is_zero_and_marked():
    reserve = Lognormal(100, PAPER_CVS)
    found = standards(reserve, ESTIMATION)
    assert reserve.limit_for_excess(2.0)[0] == pytest.approx(99.7, abs=0.05)
    assert found.exceedance[0] == 0
    assert found.floored.tolist() == [True, False, False, False]


@pytest.mark.parametrize("cv", [0.08, 0.3, 0.8])
def test_empirical_and_closed_forms_agree_on_a_large_lognormal_sample(cv):
    sample = np.random.default_rng(1).lognormal(3.0, np.sqrt(np.log(1 + cv**2)), 500_000)
    empirical, closed = Empirical(sample).scaled_to(1000), Lognormal(1000, cv)
    found, expected = standards(empirical, OUTCOME), standards(closed, OUTCOME)
    for side in ("upper", "lower", "exceedance"):
        assert getattr(found, side) == pytest.approx(getattr(expected, side), rel=0.015)
    assert empirical.survival(1100) == pytest.approx(closed.survival(1100), abs=0.002)
    assert empirical.expected_excess(1100) == pytest.approx(closed.expected_excess(1100), rel=0.015)


def test_slice_means_keep_the_mean_and_the_standards():
    closed = Lognormal([10, 2000], [0.05, 0.9])
    sliced = Empirical(closed.slices())
    assert sliced.mean == pytest.approx([10, 2000], rel=1e-12)
    for side in ("upper", "lower", "exceedance"):
        found, expected = (getattr(standards(d, OUTCOME), side) for d in (sliced, closed))
        assert found == pytest.approx(expected, rel=1e-4)


def test_each_question_and_its_inverse_agree():
    rng = np.random.default_rng(2)
    mean, cv = rng.uniform(1, 1e6, 200), rng.lognormal(-1.5, 1.5, 200)
    probability, excess = rng.uniform(0.01, 0.99, 200), mean * rng.uniform(0.001, 1.5, 200)
    for reserve in (Lognormal(mean, cv), Empirical(rng.normal(1, cv[:, None], (200, 300)) * mean[:, None])):
        assert reserve.survival(reserve.quantile(probability)) == pytest.approx(1 - probability)
        assert reserve.expected_excess(reserve.limit_for_excess(excess)) == pytest.approx(excess)


def test_empirical_quantiles_are_hazens():
    points, probabilities = np.random.default_rng(3).normal(size=37), [0.001, 0.08, 0.5, 0.94, 0.999]
    expected = np.quantile(points, probabilities, method="hazen")
    assert Empirical(points).quantile(probabilities) == pytest.approx(expected)


@pytest.mark.parametrize("certain", [Lognormal(100, 0), Empirical([100, 100, 100])])
def test_a_certain_reserve_has_standards_of_zero(certain):
    found = standards(certain, OUTCOME)
    assert [found.lower, found.upper, found.exceedance] == pytest.approx([0, 0, 0])
    assert certain.survival([-5, 99, 100, 101]).tolist() == [1, 1, 0, 0]
    assert certain.expected_excess([-5, 99, 101]).tolist() == [105, 1, 0]


def test_standards_are_measured_from_the_carried_reserve_where_it_is_not_the_mean():
    found = standards(Empirical([70, 80, 90, 100]), Thresholds(0.25, 0.25, 0.01), carried_reserve=100)
    assert (found.lower, found.upper, found.exceedance, found.floored) == (25, -5, 0, True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Lognormal(0, 0.1), "mean must be above zero"),
        (lambda: Lognormal(1, np.nan), "cv must be a finite number"),
        (lambda: Empirical([-2, 1]).scaled_to(5), "the mean of points must be above zero"),
        (lambda: Thresholds(6, 8, 1.5), "upper must be between 0 and 1"),
        (lambda: Thresholds(0.94, 0.08, 0.015), "tail probabilities"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
