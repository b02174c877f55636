"""Each pair of lines gets its own correlation, in whatever order the lines come. Figures are invented."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.selections import Selections
from schemas.results.estimates import LineEstimates
from schemas.settings.materiality import Materiality
from schemas.settings.materiality_correlation import Correlation
from schemas.validation import empty
from tailmark.estimates.range_tables import estimate_ranges
from tailmark.materiality.correlation_tables import CompanyCorrelations, correlation_pairs

LINES = ["surety", "aviation", "marine"]
MATRIX = np.array([[1, 0.1, 0.7], [0.1, 1, -0.2], [0.7, -0.2, 1]])
PAIRS = pd.DataFrame(
    [("A", "aviation", "marine", -0.2), ("A", "aviation", "surety", 0.1), ("A", "marine", "surety", 0.7)],
    columns=["company_code", "line", "other_line", "correlation"],
)
ORDERS = [list(order) for order in permutations(range(3))]


def test_a_pair_is_stored_once_in_alphabetical_order():
    settings = Correlation(source="user", lines=LINES, matrix=MATRIX.tolist())
    for order in ORDERS:
        status = pd.DataFrame({"company_code": "A", "line": np.take(LINES, order), "status": "estimated"})
        found = correlation_pairs(status, pd.DataFrame(), settings)
        assert found[PAIRS.columns].to_numpy().tolist() == PAIRS.to_numpy().tolist()


def test_a_companys_matrix_follows_the_order_of_the_lines_asked_for():
    for order in ORDERS:
        found = CompanyCorrelations(PAIRS).matrix("A", [LINES[i] for i in order])
        np.testing.assert_array_equal(found, MATRIX[np.ix_(order, order)])


def test_a_companys_range_of_estimates_uses_each_pairs_correlation_on_both_sides_of_the_diagonal():
    """With one CV, each line's range is the same share of its estimate, so the company's is that of √(xᵀRx)."""
    keys = pd.DataFrame({"company_code": "A", "line": LINES, "reinsurance": "net"})
    given = keys.assign(has_triangle=True, point_estimate=[100.0, 200.0, 300.0], parameter_cv=0.1)
    blank = empty(LineEstimates)
    estimates = given.reindex(columns=blank.columns).astype(blank.dtypes)
    carried = keys.assign(carried_reserve=200.0, carried_source="carried_reserves")
    found = estimate_ranges(estimates, carried, empty(Selections), PAIRS, Materiality(), 2025).set_index("line")

    together = np.sqrt(100**2 + 200**2 + 300**2 + 2 * (0.1 * 100 * 200 + 0.7 * 100 * 300 - 0.2 * 200 * 300))
    for end in ("low_estimate", "high_estimate"):
        share = found.loc["surety", end] / 100 - 1
        assert abs(share) > 0.1
        assert found.loc["all_lines", end] == pytest.approx(600 + share * together)
