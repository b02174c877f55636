"""The back-test's scores against SciPy's."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailmark.backtest import score, size_band
from tailmark.backtest.tables import summarize, summarize_warnings
from tailmark.materiality import Empirical, Thresholds

COUNT = 120


def outcomes(year=2007, method="mack", **changes):
    rng = np.random.default_rng(1)
    percentile = rng.beta(0.7, 1, COUNT)
    columns = {
        "statement_year": year,
        "method": method,
        "company_code": [str(code) for code in range(COUNT)],
        "line": "x",
        "percentile": percentile,
        "below_lower": percentile < 0.08,
        "above_upper": percentile > 0.94,
        "above_exceedance": percentile > 0.9,
        "lower_threshold": 0.08,
        "upper_threshold": 0.06,
        "exceedance_threshold": 0.015,
        "excess_ratio": 0.01,
        "quantile_loss": rng.uniform(0, 0.1, COUNT),
        "indicated_reserve": rng.uniform(50, 150, COUNT),
        "actual_reserve": rng.uniform(50, 150, COUNT),
        "cv": rng.uniform(0.1, 0.3, COUNT),
        "size_band": rng.choice(["under_1m", "1m_to_10m"], COUNT),
        "carried_reserve": 100.0,
        "stressed_upper_bound": 140.0,
        "currency": "USD",
        "complete": True,
        "in_panel": np.arange(COUNT) < 100,
        "held_out": np.arange(COUNT) % 4 == 1,
    }
    return pd.DataFrame(columns | changes)


def total(*parts, method="mack", population="all"):
    summary = summarize(pd.concat(parts)).set_index(["method", "population", "line", "size_band", "complete"])
    return summary.loc[method, population, "every_line", "all", True]


def test_the_scores_are_scipys():
    rows = outcomes()
    scores = total(rows)
    assert scores["ks_distance"] == pytest.approx(stats.kstest(rows["percentile"], "uniform").statistic)
    assert scores["ks_critical"] == pytest.approx(stats.kstwo.ppf(0.95, COUNT), rel=0.002)
    for side, breached in (("below", rows["below_lower"]), ("above", rows["above_upper"])):
        interval = stats.binomtest(breached.sum(), COUNT).proportion_ci(method="wilson")
        found = scores[[f"{side}_low_ratio", f"{side}_ratio", f"{side}_high_ratio"]].tolist()
        assert found == pytest.approx([interval.low, breached.mean(), interval.high])
    weights = rows["indicated_reserve"]
    errors = rows["actual_reserve"] / weights - 1
    assert scores["hindcast_cv"] ** 2 == pytest.approx(np.average(errors**2, weights=weights))
    assert scores["predicted_cv"] ** 2 == pytest.approx(np.average(rows["cv"] ** 2, weights=weights))


@pytest.mark.parametrize(("population", "count"), [("all", 120), ("panel", 100), ("held_out", 25), ("chosen_on", 75)])
def test_whole_companies_and_partial_run_off_are_never_pooled_with_the_rest(population, count):
    parts = outcomes(), outcomes(line="all_lines"), outcomes(2008, complete=False)
    assert total(*parts, population=population)["outcomes"] == count


def test_the_stressed_bound_and_the_excess_are_scored():
    rows = outcomes(
        stressed_upper_bound=np.where(np.arange(COUNT) < 80, 130.0, 500), excess_ratio=np.arange(COUNT) ** 2
    )
    scores = total(rows)
    assert scores["above_stressed_ratio"] == pytest.approx((rows["actual_reserve"][:80] > 130).sum() / COUNT)
    assert scores["median_stressed_ratio"] == pytest.approx(0.3)
    assert scores["excess_ratio"] == pytest.approx(119 * 239 / 6)
    assert scores["above_exceedance_ratio"] == pytest.approx((rows["percentile"] > 0.9).mean())


def test_amounts_in_two_currencies_are_not_weighed_together():
    scores = total(outcomes(currency=np.where(np.arange(COUNT) < 9, "EUR", "USD")))
    assert scores[["hindcast_cv", "predicted_cv"]].isna().all()
    assert scores["outcomes"] == COUNT


def test_each_caution_is_scored_against_the_standards_with_no_warning():
    rows = outcomes()[:7].assign(
        actual_reserve=[110, 90, 170, 140, 40, 105, 999],
        quantile_loss=[0.01, 0.01, 0.04, 0.06, 0.10, 0.04, 9],
        warning_codes=[None, None, None, "a", "a b", "c", None],
        note_codes=["n", None, None, None, "n", None, None],
        warned=[False, False, False, True, True, True, None],
    )
    scores = summarize_warnings(pd.concat([rows, rows.assign(line="all_lines")])).query("population == 'all'")
    found = scores.set_index("code")[["outcomes", "relative_error", "relative_loss", "marks_larger_errors"]]
    assert found.T.to_dict("list") == {
        "any_warning": pytest.approx([3, 4, 10 / 3, True]),
        "no_warning": pytest.approx([3, 1, 1, False]),
        "a": pytest.approx([2, 5, 4, True]),
        "b": pytest.approx([1, 6, 5, True]),
        "c": pytest.approx([1, 0.5, 2, False]),
        "n": pytest.approx([2, 3.5, 2.75, True]),
    }


def test_one_outcome_is_scored_on_each_side():
    """Uniform from 50 to 150: the bounds are 60 and 130, and 2 is the expected excess over 130."""
    uniform = Empirical(np.linspace(50.05, 149.95, 1000))
    found = score(uniform, Thresholds(0.2, 0.1, 0.02), carried=100, actual=[55, 100, 140])
    assert found.percentile == pytest.approx([0.05, 0.5, 0.9])
    assert found.excess_ratio == pytest.approx([0, 0, 0.1], abs=1e-4)
    assert found.quantile_loss * 200 == pytest.approx([0.9 * 5 + 0.2 * 75, 0.1 * 40 + 0.2 * 30, 0.1 * 80 + 0.8 * 10])
    assert np.array([found.below_lower, found.above_upper]).tolist() == [[True, False, False], [False, False, True]]


def test_a_size_band_starts_at_its_edge():
    assert size_band([999, 1_000, 9_999, 10_000, 100_000]).tolist() == [0, 1, 1, 2, 3]


def test_overlapping_years_do_not_narrow_the_interval():
    one, two = total(outcomes()), total(outcomes(), outcomes(2006))
    assert two["outcomes"] == 2 * COUNT
    assert two[["below_low_ratio", "ks_critical"]].tolist() == pytest.approx(
        one[["below_low_ratio", "ks_critical"]].tolist()
    )


def test_losses_are_compared_on_the_outcomes_that_both_methods_have():
    calibrated = outcomes(method="calibrated", quantile_loss=np.where(np.arange(COUNT) < 50, 0.03, 9))
    scores = total(outcomes(quantile_loss=0.04)[:50], calibrated, method="calibrated")
    assert scores["loss_reduction_ratio"] == pytest.approx(0.25)
