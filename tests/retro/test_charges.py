"""Charges from a published table, from experience and from a model."""

import numpy as np
import pytest
from scipy.special import gammaincc, gammaln

import tailmark.retro
from tailmark.retro import (
    BeyondTableError,
    ChargeCurve,
    ChargeTable,
    LossFunctions,
    aggregate_curve,
    experience_curve,
    graduate,
    limited_mean_of,
)
from tailmark.retro.experience import size_groups
from tailmark.retro.loss_groups import with_claim_limit
from tailmark.severity import Lognormal, Pareto
from tests.retro.helpers import TABLE_1, TABLE_L_LIMITED, TABLE_L_LOSSES


def test_public_names():
    assert tailmark.retro.__all__ == [
        "BalancedPlan",
        "BeyondTableError",
        "CannotBalanceError",
        "ChargeCurve",
        "ChargeTable",
        "LossFunctions",
        "Plan",
        "PlanTerms",
        "Provisions",
        "aggregate_curve",
        "balance",
        "experience_curve",
        "graduate",
        "limited_mean_of",
    ]


@pytest.mark.parametrize(
    ("size", "loss_ratio", "printed"),
    [
        (1_000, 0.05, (0.568, 0.032, 0.018)),
        (10_000, 0.80, (0.130, 0.470, 0.330)),
        (25_000, 1.50, (0.019, 0.581, 0.919)),
        (250_000, 1.30, (0.0, 0.600, 0.700)),
        # The paper prints Lq = .168 and Ls = .032 here, which do not follow from its Lp.
        (5_000, 0.20, (0.433, 0.167, 0.033)),
    ],
)
def test_table_1_gives_the_printed_lp_lq_and_ls(size, loss_ratio, printed):
    losses = LossFunctions(TABLE_1.at(size), 0.6)
    assert [f(loss_ratio) for f in (losses.excess, losses.limited, losses.saving)] == pytest.approx(printed)


def test_another_expected_loss_ratio_enters_at_l_times_et_over_e():
    assert LossFunctions(TABLE_1.at(25_000), 0.75).excess(1.0) == pytest.approx(0.094 / 0.6 * 0.75)


def test_sizes_are_interpolated_in_the_log_of_premium():
    assert TABLE_1.at(np.sqrt(25_000 * 50_000)).charge(1.0) == pytest.approx((0.156 + 0.127) / 2 / 0.6)
    with pytest.raises(BeyondTableError, match="1,000 to 250,000"):
        TABLE_1.at(300_000)
    assert TABLE_1.at(300_000, extend=True).charge(1.0) == pytest.approx(0.082 / 0.6)


def test_past_its_end_a_table_refuses_unless_its_charge_has_run_out():
    assert TABLE_1.at(100_000).charge(10) == 0
    for size in (25_000, 70_000):
        with pytest.raises(BeyondTableError):
            TABLE_1.at(size).charge(2.51)


def test_the_extension_of_an_exponential_is_that_exponential():
    ratios = np.linspace(0, 2, 2001)
    curve = ChargeCurve.from_points(ratios, np.exp(-ratios))
    assert curve.charge([3, 5, 100], extend=True) == pytest.approx(np.exp([-3, -5, -100]), rel=3e-3)


@pytest.mark.parametrize(
    ("charges", "fault"),
    [([0.6, 0.3, 0.4], "rises"), ([0.4, 0.3, 0.2], "negative saving"), ([0.6, 0.5, 0.2], "convex")],
)
def test_an_impossible_table_is_refused(charges, fault):
    with pytest.raises(ValueError, match=fault):
        ChargeCurve.from_points([0.5, 1, 1.5], charges, rounding=0.003)


def test_fishers_table_m():
    curve = experience_curve([1, 2.5, 3, 3.5, 4, 4, 4.5, 5, 7.5, 15])
    assert curve.charge([0.5, 1, 1.2, 1.5, 2]) == pytest.approx([0.53, 0.25, 0.21, 0.15, 0.10])
    assert curve.saving(1.2) == pytest.approx(0.41)


def test_fishers_table_l():
    curve = experience_curve(TABLE_L_LOSSES, limited_losses=TABLE_L_LIMITED)
    assert curve.loss_elimination_ratio == pytest.approx(0.08)
    assert curve.charge([1, 1.2, 2.5, 9]) == pytest.approx([0.25, 0.21, 0.08, 0.08])


@pytest.mark.parametrize(("risks", "tolerance"), [(500, 1e-12), (60_000, 1e-6)])
def test_experience_gives_the_share_of_losses_above_each_ratio(risks, tolerance):
    generator = np.random.default_rng(1)
    premiums = generator.uniform(1, 5, risks)
    losses = premiums * generator.lognormal(0, 1.5, risks) * (generator.random(risks) > 0.2)
    expected = premiums * losses.sum() / premiums.sum()
    ratios = [0.013, 0.5, 1, 3.7, 20]
    direct = [np.maximum(losses - ratio * expected, 0).sum() / losses.sum() for ratio in ratios]
    assert experience_curve(losses, premiums).charge(ratios) == pytest.approx(direct, abs=tolerance)


def test_thin_size_groups_are_joined_unless_their_starts_are_given():
    premiums = np.repeat([800.0, 1_000, 3_000, 10_000, 90_000], [1, 3, 3, 3, 2])
    assert np.bincount(size_groups(premiums, None, 3)).tolist() == [4, 3, 5]
    assert np.bincount(size_groups(premiums, [1_000, 2_000, 2_500], 3)).tolist() == [1, 3, 8]


@pytest.mark.parametrize(("claims", "contagion"), [(0.3, 0), (10, 0), (10, 0.2), (400, 0.05), (400, 1e-12)])
def test_the_fft_matches_the_series_for_exponential_claims(claims, contagion):
    n = np.arange(1, 4000)
    if contagion > 1e-9:
        size, odds = 1 / contagion, contagion * claims
        log_counts = gammaln(n + size) - gammaln(size) + n * np.log(odds) - (n + size) * np.log1p(odds)
    else:
        log_counts = n * np.log(claims) - claims
    ratios = np.array([0.25, 1, 1.5, 4])
    total = ratios[:, None] * claims
    excess = (n * gammaincc(n + 1, total) - total * gammaincc(n, total)) @ np.exp(log_counts - gammaln(n + 1))
    curve = aggregate_curve(claims * 500, lambda x: -500 * np.expm1(-x / 500), contagion=contagion)
    assert curve.charge(ratios) == pytest.approx(excess / claims, abs=3e-5)


def test_the_ffts_table_l_matches_a_simulation():
    generator, severity = np.random.default_rng(2), Lognormal.from_mean(1000, 3)
    risk = np.repeat(np.arange(100_000), generator.poisson(8, 100_000))
    claims = severity.sample(len(risk), generator)
    simulated = experience_curve(np.bincount(risk, claims), 1, np.bincount(risk, np.minimum(claims, 3000)))
    curve = aggregate_curve(8000, severity.limited_mean, claim_limit=3000)
    assert curve.charge([0.3, 1, 2, 8]) == pytest.approx(simulated.charge([0.3, 1, 2, 8]), abs=0.003)


def test_a_severity_without_a_mean_is_refused():
    with pytest.raises(ValueError, match="no finite mean"):
        aggregate_curve(1000, Pareto(shape=0.9, scale=100).limited_mean)


def test_graduation_is_dorweilers_least_squares_line():
    sizes = np.array(TABLE_1.sizes)
    savings = np.array([0.368, 0.241, 0.189, 0.156, 0.127, 0.096, 0.082])
    n, log_log_c = np.polyfit(np.log(sizes), np.log(np.log(0.6 / savings)), 1)
    found = [curve.charge(1.0) for curve in graduate(TABLE_1).curves.values()]
    # Making the curves convex can only lower them, and here does so by little.
    fitted = np.exp(np.exp(log_log_c)) ** -(sizes**n)
    assert found == pytest.approx(fitted, abs=0.004)
    assert np.all(found <= fitted + 1e-12)


def test_graduation_keeps_the_tails_of_large_risks():
    """Appendix B's formula alone gives 0 for all three, where Table I has .045, .027 and .008."""
    smooth = graduate(TABLE_1)
    for size, ratio in ((250_000, 1.25), (50_000, 2.0), (100_000, 1.75)):
        assert 0 < smooth.at(size).charge(ratio) == pytest.approx(TABLE_1.at(size).charge(ratio), abs=0.02)


def test_a_table_that_follows_dorweilers_formula_is_left_as_it_is():
    ratios = np.arange(1, 21) / 10
    curves = {
        size: ChargeCurve.from_points(ratios, 1 - ratios + ratios * np.exp(-((size / 1e5) ** 0.2) / ratios))
        for size in (1e2, 1e3, 1e4)
    }
    for size, curve in graduate(ChargeTable(curves)).curves.items():
        assert curve.charge(ratios) == pytest.approx(curves[size].charge(ratios), abs=1e-3)


def test_the_interpolation_error_bounds_the_true_one():
    points, ratios = np.array([0.7, 1.0, 2.0, 3.0]), np.linspace(0, 3, 61)
    curve = ChargeCurve.from_points(points, np.exp(-points))
    overstated, bound = curve.charge(ratios) - np.exp(-ratios), curve.interpolation_error(ratios)
    assert np.all(overstated <= bound + 1e-12)
    assert curve.interpolation_error(points) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_graduated_charges_decrease_and_are_convex_and_ordered_by_size(seed):
    generator = np.random.default_rng(seed)
    samples = {size: generator.gamma(size**0.3 / 20, size=25) for size in (1e3, 3e3, 1e4, 5e4, 2e5)}
    rough = {size: experience_curve(x, 1, np.minimum(x, 2) if seed % 2 else x) for size, x in samples.items()}
    ratios = np.linspace(0, 8, 801)
    smooth = graduate(ChargeTable(rough)).curves.values()
    charges = np.array([curve.charge(ratios, extend=True) for curve in smooth])
    assert np.diff(charges).max() < 1e-12
    assert np.diff(charges, 2).min() > -1e-12
    assert np.diff(charges, axis=0).max() < 1e-9
    assert (charges + ratios - 1).min() > -1e-12


def test_below_zero_every_loss_is_excess():
    assert TABLE_1.at(25_000).charge(-0.25) == 1.25
    assert limited_mean_of([-0.2, 0.6], [1, 1])(np.array([-0.5, -0.1, 0.2, 1])) == pytest.approx([-0.5, -0.15, 0, 0.2])


def test_the_share_that_a_limit_removes_is_interpolated_between_sizes():
    curves = {size: ChargeCurve.from_points([2], [k], loss_elimination_ratio=k) for size, k in ((1, 0.1), (16, 0.3))}
    assert ChargeTable(curves).at(2).loss_elimination_ratio == pytest.approx(0.15)


def test_rounding_may_take_a_charge_just_below_the_share_that_a_limit_removes():
    assert ChargeCurve.from_points([2], [0.099], loss_elimination_ratio=0.1, rounding=0.002).charge(2) == 0.099
    with pytest.raises(ValueError, match=r"is below 0\.1"):
        ChargeCurve.from_points([2], [0.097], loss_elimination_ratio=0.1, rounding=0.002)


def test_convexity_is_judged_on_slopes_however_the_points_are_spaced():
    with pytest.raises(ValueError, match="convex"):
        ChargeCurve.from_points([1, 1.2], [0.5, 0.3])


def test_the_interpolation_error_is_the_distance_to_the_lines_on_either_side():
    curve = ChargeCurve.from_points([1, 2, 3], [0.4, 0.15, 0.1])
    assert curve.interpolation_error([1.2, 1.8]) == pytest.approx([0.35 - 0.28, 0.20 - 0.16])


def test_a_size_group_needs_enough_risks_of_its_own():
    premiums = np.repeat([800.0, 1_000, 3_000, 10_000], [3, 1, 2, 3])
    assert np.bincount(size_groups(premiums, None, 3)).tolist() == [3, 3, 3]


@pytest.mark.parametrize("sizes", [(1_000, 10_000, 50_000), (1, 2, 4)])
def test_a_table_l_is_graduated_as_the_table_m_of_its_limited_losses(sizes):
    """Limited losses of 70% put the charge 0.3 + 0.7φ at entry ratio 0.7r."""
    whole = {size: TABLE_1.curves.get(size) or experience_curve([1, 2, 3, 4, 5, 40 / size]) for size in sizes}
    limited = {size: with_claim_limit(curve, 0.3) for size, curve in whole.items()}
    ratios = np.linspace(0, 5, 21)
    plain, found = (graduate(ChargeTable(curves)).at(sizes[0]) for curves in (whole, limited))
    assert found.charge(0.7 * ratios, extend=True) == pytest.approx(0.3 + 0.7 * plain.charge(ratios, extend=True))
    assert found.known_to == pytest.approx(0.7 * plain.known_to)
