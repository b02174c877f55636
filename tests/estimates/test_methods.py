"""The methods and rules of `tailmark.estimates`, against a peer and against cases worked by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailmark.estimates import benktander, bornhuetter_ferguson, cape_cod_ratio
from tailmark.estimates.berquist_sherman import restate
from tailmark.estimates.diagnostics import expected_emergence, next_factors, sound_premium
from tailmark.estimates.methods import Losses, ultimates
from tailmark.estimates.ranges import company_parts, indicate, reasonable_range, standard_distances
from tailmark.estimates.selection import Choice, select

NAN = np.nan
PATTERN = np.array([0.3, 0.6, 0.8, 0.9, 0.96, 1.0])
FUTURE = np.where(np.add.outer(np.arange(6), np.arange(6)) < 6, 1.0, NAN)


@given(st.floats(0.05, 1), st.floats(-0.2, 0.2), st.integers(0, 99))
def test_cape_cod_recovers_a_loss_ratio_that_follows_its_trend(decay, trend, seed):
    premium = np.random.default_rng(seed).uniform(100, 900, 6)
    ratio = 0.7 * (1 + trend) ** np.arange(6)
    found = cape_cod_ratio(premium * ratio * PATTERN[::-1], 1 / PATTERN[::-1], premium, decay, trend)
    assert found == pytest.approx(ratio)


@given(st.floats(0, 1e6), st.floats(1, 50), st.floats(0, 1e6))
def test_benktander_weighs_development_and_bornhuetter_ferguson_by_the_share_developed(latest, factor, expected):
    mixed = latest + (1 - 1 / factor) * bornhuetter_ferguson(latest, factor, expected)
    assert benktander(latest, factor, expected) == pytest.approx(mixed)


@pytest.mark.parametrize("argument", [{"decay": 0}, {"decay": 1.1}, {"trend": -1}])
def test_cape_cod_names_a_bad_argument(argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        cape_cod_ratio([1.0], [1.0], [1.0], **argument)


def test_the_default_is_the_median_and_passes_over_the_development_of_nothing():
    paid = Losses(np.array([500.0, 200.0, 0.0]), np.array([1.0, 2.0, 4.0]))
    reported = Losses(np.array([500.0, 480.0, 0.0]), np.array([1.0, 1.25, 2.0]))
    found = ultimates(paid, reported, [1000, 1000, 1000])
    paid_ratio, reported_ratio = 700 / 1750, 980 / 2300
    second = [400, 600, 200 + 500 * paid_ratio, 480 + 200 * reported_ratio]
    assert found.default == pytest.approx([500, np.median(second), (750 * paid_ratio + 500 * reported_ratio) / 2])
    assert found.expected_loss_ratio == pytest.approx(reported_ratio)


def test_without_a_pattern_the_default_is_the_expected_losses_or_none():
    losses = Losses(np.array([900.0, 10.0, 0.0, 0.0]), np.full(4, NAN))
    assert ultimates(losses, losses, [1000, 1000, 1000, 0], 0.6).default.tolist() == [900, 600, 600, 0]
    assert np.isnan(ultimates(losses, losses, [1000, 1000, 1000, 0]).default[:3]).all()


@pytest.mark.parametrize(
    ("premium", "losses", "faulty"),
    [
        ([100, 100, 0, 100, -5, NAN], [60] * 6, [2, 4, 5]),
        ([100, 100, 55, 100, 100, 100], [60] * 6, [2]),
        ([100, 100, 190, 100, 100, 100], [60] * 6, [2]),
        ([100, 100, 3, 4, 100, 100], [60] * 6, [2, 3]),
        ([100, 100, 100, 100, 100, 100_000], [60] * 6, [5]),
        ([1, 100, 100, 100, 100, 100], [60] * 6, [0]),
        ([100] * 6, [60, 60, 900, 60, 60, 0], []),
        ([10, 30, 90, 270, 810, 2430], [6, 18, 54, 162, 486, 0], []),
        ([100, 100, 20, 100, 100, 5], [60, 60, 12, 60, 60, 3], []),
    ],
)
def test_faulty_premium_is_told_from_catastrophes_and_growth(premium, losses, faulty):
    paid = np.outer(losses, PATTERN) * FUTURE
    assert np.flatnonzero(~sound_premium(np.array(premium, float), paid, paid * NAN)).tolist() == faulty


def test_berquist_sherman_matches_the_peer():
    cells = pd.read_csv(Path(__file__).parent / "data" / "berquist_sherman.csv")
    wide = cells.pivot(index="accident_year", columns="development_age")
    given = [wide[name].to_numpy() for name in ("cumulative_paid", "reported", "closed_count", "reported_count")]
    paid, reported = restate(*given, settlement_rate=True)
    np.testing.assert_allclose(paid, wide["peer_paid"], rtol=1e-8)
    np.testing.assert_array_equal(reported, given[1])
    paid, reported = restate(*given, severity_trend=0.15)
    np.testing.assert_allclose(reported, wide["peer_reported"], rtol=1e-8)
    np.testing.assert_array_equal(paid, given[0])


def test_both_adjustments_undo_faster_settlement_and_stronger_case_reserves():
    counts, cost = 1000 * FUTURE, 1.05 ** np.arange(6)[:, None]
    latest = np.add.outer(np.arange(6), np.arange(6)) == 5

    def triangles(closed, case):
        paid = cost * np.exp(closed / 200)
        return paid, paid + cost * case * (counts - closed), closed

    steady = triangles(0.95 * PATTERN * counts, 2.0)
    changed = triangles(np.where(latest, 0.95, 0.8) * PATTERN * counts, np.where(latest, 2.0, 1.2))
    restated = restate(*changed, counts, settlement_rate=True, severity_trend=0.05)
    np.testing.assert_allclose(restated, steady[:2])


def _select(choices):
    methods = {"a": np.array([110.0, 160.0, 200.0]), "b": np.array([130.0, NAN, 300.0])}
    return select(methods, np.array([120.0, 150.0, 240.0]), np.full(3, 100.0), np.array([1, 2, 3]), choices)


def test_a_years_choice_overrides_the_lines():
    found = _select({None: Choice({"a": 1}), 1: Choice(), 3: Choice({"a": 30, "b": 10})})
    assert found.ultimate.tolist() == [120, 160, 225]
    assert found.kinds == ["default", "method", "weights"]


def test_a_method_with_no_figure_leaves_the_default_and_says_so():
    found = _select({None: Choice({"b": 1})})
    assert (found.ultimate.tolist(), found.failed.tolist()) == ([130, 150, 300], [False, True, False])


@pytest.mark.parametrize("total", [Choice(unpaid=100), Choice(ultimate=400)])
def test_a_total_is_shared_among_the_years_without_an_amount(total):
    assert _select({None: total, 2: Choice(unpaid=20)}).ultimate.tolist() == [110, 120, 170]
    assert _select({None: total, **dict.fromkeys([1, 2, 3], Choice(unpaid=1))}).total_failed


@pytest.mark.parametrize(
    ("unpaid", "total", "shares"),
    [([-20, 10, 30], 80, [0, 20, 60]), ([-20, 10, 30], -8, [0, -2, -6]), ([-20, -10, -30], 80, [0, 0, 80])],
)
def test_negative_unpaid_losses_earn_no_share_of_a_total(unpaid, total, shares):
    """If no year has positive unpaid losses, the latest takes it all."""
    paid = np.array([100.0, 200.0, 300.0])
    found = select({}, paid + unpaid, paid, np.array([1, 2, 3]), {None: Choice(unpaid=total)})
    assert found.ultimate - paid == pytest.approx(shares)


@pytest.mark.parametrize(("cv", "above", "below"), [(0.046, 6.7, 5.8), (0.077, 11.4, 9.7), (0.134, 20.2, 16.4)])
def test_the_standards_are_the_papers(cv, above, below):
    assert standard_distances(np.array(100.0), np.array(cv)) == pytest.approx([below, above], abs=0.15)


def test_a_wild_cv_does_not_shrink_the_high_end():
    highest = max(stats.lognorm(s, scale=np.exp(-s * s / 2)).ppf(0.925) for s in np.linspace(1.3, 1.6, 31))
    assert standard_distances(np.array(1.0), np.array(500.0))[1] == pytest.approx(highest - 1, rel=1e-3)


@pytest.mark.parametrize(
    ("distances", "gaps", "own", "ends", "basis"),
    [
        ([10, 12], [-30, 5], NAN, [70, 112], ["methods", "standard"]),
        ([10, 12], [-300, 50], NAN, [0, 150], ["methods", "methods"]),
        ([NAN, NAN], [-3, 5], NAN, [97, 105], ["methods", "methods"]),
        ([NAN, NAN], [0, NAN], NAN, [NAN, NAN], ["", ""]),
        ([10, 12], [-30, 50], [95, NAN], [95, 150], ["actuary", "methods"]),
        ([10, 12], [0, 0], [120, NAN], [120, 120], ["actuary", "standard"]),
    ],
)
def test_the_ends_of_a_range(distances, gaps, own, ends, basis):
    found = reasonable_range(np.array(100.0), np.array(distances, float), np.array(gaps, float), own)
    np.testing.assert_array_equal(found.ends, ends)
    assert found.basis.tolist() == basis


def test_a_company_adds_distances_by_their_correlation_and_gaps_outright():
    distances, gaps = np.array([[30.0, 60.0], [99.0, 80.0]]), np.array([[-5.0, 7.0], [-50.0, 9.0]])
    own = np.array([[NAN, NAN], [460.0, NAN]])
    together, added = company_parts(np.array([500.0, 500.0]), distances, gaps, own, np.array([[1, 0.5], [0.5, 1]]))
    assert together == pytest.approx([3700**0.5, 14800**0.5])
    assert added.tolist() == [-5, 16]


def test_the_indication_counts_the_ends_as_reasonable():
    words, amounts = indicate(np.array([80.0, 90.0, 110.0, 125.0, NAN]), np.array([90.0, 110.0]))
    assert words.tolist() == ["deficient", "reasonable", "reasonable", "redundant", ""]
    np.testing.assert_array_equal(amounts, [10, 0, 0, 15, NAN])


def test_expected_emergence_in_the_tail_and_on_a_falling_pattern():
    # 80% and then 90% developed: half of what was left came in the last year, so 95% is next.
    factors = next_factors(np.array([2.0, 1.125]), np.array([3, 1]), np.array(3), np.array([1 / 0.9, 2.5]))
    assert factors == pytest.approx([0.95 / 0.9, 2.0])
    assert expected_emergence(np.array(100.0), np.array(90.0), np.array(1.0), np.array(1.1)) == pytest.approx(10)
