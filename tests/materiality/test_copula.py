"""Adding lines under a normal copula, and the matrices that it takes."""

import numpy as np
import pytest
from scipy.special import ndtri

from tailmark.materiality import (
    OUTCOME,
    Empirical,
    Lognormal,
    aggregate,
    check_correlation,
    paper_correlation,
    repair_correlation,
    standards,
)

PAPER_LINES = ["private_passenger_auto", "homeowners", "workers_compensation", "other_liability"]
PAPER_MIX = Lognormal([30, 6, 35, 29], [0.046, 0.077, 0.110, 0.134])
CONTRADICTORY = [[1, 0.1, 0.9, 0.9], [0.1, 1, 0, 0], [0.9, 0, 1, -0.9], [0.9, 0, -0.9, 1]]


def test_the_papers_four_line_mix_has_a_cv_of_7_2_percent():
    company = Empirical(aggregate(PAPER_MIX.slices(), paper_correlation(PAPER_LINES)))
    assert company.cv == pytest.approx(0.072, abs=0.0005)
    assert company.mean == pytest.approx(100, rel=1e-12)


def test_perfectly_correlated_lines_add_their_percentile_standards():
    company = Empirical(aggregate(PAPER_MIX.slices(), np.ones((4, 4))))
    whole, lines = standards(company, OUTCOME), standards(PAPER_MIX, OUTCOME)
    assert [whole.upper, whole.lower] == pytest.approx([lines.upper.sum(), lines.lower.sum()], rel=1e-4)
    assert company.cv == pytest.approx(0.096, abs=0.0005)


@pytest.mark.parametrize(("lines", "noise"), [(2, 0.002), (3, 0.004), (6, 0.004), (12, 0.01)])
def test_normal_lines_add_to_the_normal_of_their_covariance(lines, noise):
    rng = np.random.default_rng(lines)
    se = rng.uniform(1, 5, lines)
    matrix = np.corrcoef(rng.normal(size=(lines, 30)) + 0.7 * rng.normal(size=30))
    company = Empirical(aggregate(se[:, None] * ndtri((np.arange(1000) + 0.5) / 1000), matrix))
    expected = np.sqrt(se @ matrix @ se) * ndtri([0.08, 0.94])
    assert company.quantile([0.08, 0.94]) == pytest.approx(expected, rel=noise)


def test_one_line_is_its_own_total_and_a_batch_changes_nothing():
    points = np.random.default_rng(1).gamma(2, size=(3, 2, 1000))
    matrix = [[1, -0.3], [-0.3, 1]]
    assert aggregate(points[0, :1], [[1]]) == pytest.approx(np.sort(points[0, 0]))
    assert aggregate(points, matrix)[2] == pytest.approx(aggregate(points[2], matrix), rel=1e-14)


def test_the_default_for_other_lines_is_positive_definite_however_many_they_are():
    matrix = paper_correlation(PAPER_LINES + [f"line_{i}" for i in range(60)])
    assert np.linalg.eigvalsh(matrix)[0] > 0.3


def test_a_contradictory_matrix_is_refused_with_the_lines_at_fault():
    with pytest.raises(ValueError, match=r"not positive definite.* a, c, d are"):
        check_correlation(CONTRADICTORY, list("abcd"))


def test_repair_gives_a_positive_definite_matrix_and_leaves_a_valid_one_alone():
    repaired = repair_correlation(CONTRADICTORY)
    assert np.linalg.eigvalsh(repaired)[0] > 0
    assert repaired.diagonal().tolist() == [1, 1, 1, 1]
    assert np.sign(repaired[[0, 0, 2], [2, 3, 3]]).tolist() == [1, 1, -1]
    valid = paper_correlation(PAPER_LINES)
    assert np.array_equal(repair_correlation(valid), valid)
