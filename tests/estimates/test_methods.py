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
from tailmark.estimates.ranges import company_parts, indicate, method_gaps, reasonable_range, standard_distances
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


def test_a_year_without_premium_losses_or_a_factor_is_left_out_of_the_cape_cod():
    found = cape_cod_ratio([0.3, 9, 9, NAN, 9], [1, 1, 1, 1, NAN], [0.5, 0, -0.5, 7, 7])
    assert found == pytest.approx([0.6] * 5)


def test_the_methods_are_the_same_in_any_unit():
    def default(unit):
        paid = Losses(unit * np.array([500.0, 200.0, -5.0, 3.0]), np.array([1.0, 2.0, 4.0, NAN]))
        return ultimates(paid, paid, unit * np.array([900, 1000, NAN, NAN])).default / unit

    for unit in (1, 1e-4):
        np.testing.assert_allclose(default(unit), [500, (400 + 200 + 500 * 0.5) / 2, -5, NAN])


def test_a_methods_gap_adds_the_years_that_it_has():
    paid = Losses(np.array([100.0, 50.0, 0.0]), np.array([1.0, 2.0, 4.0]))
    reported = Losses(np.array([110.0, 100.0, 60.0]), np.array([1.0, 1.4, 2.0]))
    np.testing.assert_allclose(method_gaps(ultimates(paid, reported, [NAN] * 3)), [-25, 25, NAN, NAN])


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
        ([100, 100, 190, 100, 100, 100], [60, 60, 114, 60, 60, 60], []),
        ([100, 100, 70, 100, 100, 100], [60, 60, 900, 60, 60, 60], []),
        ([100, 100, 100, 100, 28, 28], [60] * 6, []),
        ([100, 100, 100, 100, 22, 22], [60] * 6, [4]),
        ([100, 100, 100, 100, 350, 350], [60] * 6, []),
        ([100, 100, 100, 100, 450, 450], [60] * 6, [4]),
        ([100, 100, 100, 100, 100, 1950], [60] * 5 + [0], []),
        ([100, 100, 100, 100, 100, 2050], [60] * 5 + [0], [5]),
        ([100, 100, 100, 100, 100, 1950], [60] * 5 + [-6], []),
        ([100, 55, 100, 100, 100, 100], [60, 60, 60, 0, 0, 0], [1]),
        ([100, 100, 100, 100, 100, 100], [60, 60, 0, 0, 0, 0], []),
    ],
)
def test_faulty_premium_is_told_from_catastrophes_and_growth(premium, losses, faulty):
    paid = np.outer(losses, PATTERN) * FUTURE
    assert np.flatnonzero(~sound_premium(np.array(premium, float), paid, paid * NAN)).tolist() == faulty


def test_years_with_no_losses_do_not_set_the_usual_loss_ratio():
    """The second year's ratio of 2.4 is 1.6 times the median of 0.6 and 2.4."""
    paid = np.outer([60, 60, 0, 0, 0, 0], PATTERN) * FUTURE
    assert not sound_premium(np.array([100.0, 25, 100, 100, 100, 100]), paid, paid)[1]


@pytest.mark.parametrize("pattern", [[3, 1, 1, 1, 1, 1], [1, 1, 1, 1, 1, -1]])
def test_the_check_of_premium_takes_a_falling_factor_and_passes_over_a_negative_one(pattern):
    paid = 60.0 * np.array(pattern) * FUTURE
    sound = sound_premium(np.array([100.0, 100, 55, 100, 100, 450]), paid, paid)
    assert np.flatnonzero(~sound).tolist() == [2, 5]


def test_the_check_of_premium_is_the_same_in_any_unit_and_with_the_years_reversed():
    premium = 100 * np.random.default_rng(1).lognormal(0, 0.6, (200, 6))
    paid = np.broadcast_to(60 * PATTERN * FUTURE, (200, 6, 6))
    sound = sound_premium(premium, paid, paid)
    assert 0.5 < sound.mean() < 0.95
    np.testing.assert_array_equal(sound_premium(premium[:, ::-1], paid, paid), sound[:, ::-1])
    np.testing.assert_array_equal(sound_premium(premium / 1000, paid, paid), sound)
    np.testing.assert_array_equal(sound_premium(premium[0], paid[0], paid[0]), sound[0])


@pytest.mark.parametrize(
    ("paid", "closed", "latest_closed", "restated"),
    [
        ((100, 400), (40, 80), 60, 200),
        ((100, 400), (40, 80), 20, 50),
        ((0.25, 0.64), (40, 80), 60, 0.4),
        ((0, 400), (40, 80), 50, 100),
        ((-0.5, 400), (40, 80), 60, 199.75),
        ((100, 0), (40, 80), 60, 50),
        ((100, -0.5), (40, 80), 60, 49.75),
        ((100, 400), (40, 40), 20, 100),
    ],
)
def test_paid_losses_are_exponential_in_closed_claims_or_linear_where_not_positive(
    paid, closed, latest_closed, restated
):
    paid, closed = np.array([paid, [7, NAN]]), np.array([closed, [latest_closed, NAN]])
    found, _ = restate(paid, paid, closed, closed * 0 + 100, settlement_rate=True)
    np.testing.assert_allclose(found, [[restated, paid[0, 1]], [7, NAN]])


def test_case_reserves_stand_where_the_latest_cell_has_no_open_claim_and_vanish_with_the_claims():
    paid = np.array([[10, 20, 30, 40], [10, 20, 30, NAN], [10, 20, NAN, NAN]])
    closed = np.array([[5, 5, 9, 8], [5, 5, 7, NAN], [5, 9, NAN, NAN]])
    _, reported = restate(paid, paid + 6, closed, paid * 0 + 9, severity_trend=0.5)
    np.testing.assert_allclose(reported - paid, [[6 / 1.5**2, 6, 0, 6], [6 / 1.5, 6, 6, NAN], [6, 6, NAN, NAN]])


def test_stacked_triangles_give_what_each_gives_alone():
    rng = np.random.default_rng(2)
    paid, reported, closed, counts = rng.uniform(1, 9, (4, 2, 6, 5)).cumsum(axis=-1).cumsum(axis=0)[[0, 1, 0, 2]]
    triangles = [amounts * FUTURE[:, :5] for amounts in (paid**1.5, reported**1.5, closed, counts)]
    premium, factors = rng.uniform(50, 90, (2, 6)), rng.uniform(1, 3, (2, 6))

    def figures(part):
        losses = [Losses(amounts[part][..., 0], factors[part]) for amounts in triangles[:2]]
        return [
            *restate(*(amounts[part] for amounts in triangles), settlement_rate=True, severity_trend=0.1),
            method_gaps(ultimates(*losses, premium[part])),
            next_factors(factors[part], np.array([[1, 4, 7], [5, 3, 2]])[part], np.array([7, 5])[part], 1.2),
        ]

    for one in range(2):
        for stacked, alone in zip(figures(...), figures(one), strict=True):
            np.testing.assert_allclose(stacked[one], alone)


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
    assert not found.total_failed


def test_a_weight_may_be_a_fraction_or_zero_but_not_negative():
    assert _select({2: Choice({"a": 0.5, "b": 0})}).ultimate[1] == 160
    with pytest.raises(ValueError, match="must not be negative"):
        _select({2: Choice({"a": 2, "b": -0.5})})


def test_a_method_with_no_figure_leaves_the_default_and_says_so():
    found = _select({None: Choice({"b": 1})})
    assert (found.ultimate.tolist(), found.failed.tolist()) == ([130, 150, 300], [False, True, False])


@pytest.mark.parametrize("total", [Choice(unpaid=100), Choice(ultimate=400)])
def test_a_total_is_shared_among_the_years_without_an_amount(total):
    found = _select({None: total, 2: Choice(unpaid=20)})
    assert found.ultimate.tolist() == [110, 120, 170]
    assert (found.kinds, found.total_failed) == (["total", "unpaid", "total"], False)
    assert _select({None: total, 1: Choice({"a": 1})}).weights == [{}] * 3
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


def test_there_is_no_standard_without_a_positive_estimate_and_a_cv():
    found = standard_distances(np.array([0, -0.5, 100, 100, 100]), np.array([0.1, 0.1, NAN, -0.5, 0]))
    np.testing.assert_allclose(found, [[NAN, NAN]] * 4 + [[0, 0]], atol=1e-9)


@pytest.mark.parametrize(("point", "ends"), [(0.5, [0, 5.5]), (0, [0, 5]), (-2, [-5, 3])])
def test_only_a_negative_estimate_has_a_negative_low_end(point, ends):
    assert reasonable_range(np.array(point), np.full(2, NAN), np.array([-3.0, 5.0])).ends.tolist() == ends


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
        ([10, 12], [0, 0], [111.5, NAN], [111.5, 112], ["actuary", "standard"]),
        ([10, 12], [0, 0], [NAN, 95], [90, 95], ["standard", "actuary"]),
        ([10, 12], [0, 0], [NAN, 80], [80, 80], ["standard", "actuary"]),
        ([NAN, NAN], [2, 5], NAN, [100, 105], ["methods", "methods"]),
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


def test_a_lines_own_end_beyond_its_estimate_adds_no_distance_and_keeps_the_other_sides_gap():
    distances, gaps, own = np.array([[30.0, 60.0]]), np.array([[-5.0, 0.5]]), np.array([[510.0, NAN]])
    together, added = company_parts(np.array([500.0]), distances, gaps, own, np.eye(1))
    assert (together.tolist(), added.tolist()) == ([0, 60], [0, 0.5])


def test_the_indication_counts_the_ends_as_reasonable():
    words, amounts = indicate(np.array([80.0, 90.0, 110.0, 125.0, NAN]), np.array([90.0, 110.0]))
    assert words.tolist() == ["deficient", "reasonable", "reasonable", "redundant", ""]
    np.testing.assert_array_equal(amounts, [10, 0, 0, 15, NAN])


def test_expected_emergence_in_the_tail_and_on_a_falling_pattern():
    # 80% and then 90% developed: half of what was left came in the last year, so 95% is next.
    factors = next_factors(np.array([2.0, 1.125]), np.array([3, 1]), np.array(3), np.array([1 / 0.9, 2.5]))
    assert factors == pytest.approx([0.95 / 0.9, 2.0])
    assert expected_emergence(np.array(100.0), np.array(90.0), np.array(1.0), np.array(1.1)) == pytest.approx(10)


def test_a_year_past_the_pattern_follows_its_last_factor_and_not_the_steps_beyond():
    factors = next_factors(np.array([2.0, 1.125, 1.0]), np.array([4]), np.array(3), np.array([1 / 0.9]))
    assert factors == pytest.approx([0.95 / 0.9])


@pytest.mark.parametrize("last_factor", [0.95, 0.5])
def test_after_a_falling_factor_nothing_is_expected_to_emerge_in_the_tail(last_factor):
    assert next_factors(np.array([last_factor]), np.array([2]), np.array(2), np.array([1.2])) == 1


def test_where_the_pattern_overshoots_the_expected_growth_is_a_share_of_the_ultimate():
    """From 80% developed to 120%."""
    assert expected_emergence(np.array(100.0), np.array(70.0), np.array(1.25), np.array(1.5)) == pytest.approx(40)
