"""The bootstrap and the one-year error by accident year, and the rest of the paper's exhibits."""

import numpy as np
import pytest
from scipy.stats import gamma, ks_2samp, kstest, skew

from tailmark.materiality import OUTCOME, Empirical, standards
from tailmark.reserving import InversePower, Tail, bootstrap, mack
from tailmark.reserving.book_bootstrap import simulate
from tailmark.reserving.development import develop
from tailmark.reserving.estimation import estimate
from tailmark.reserving.odp_bootstrap import Simulator
from tailmark.reserving.reserve_tables import reserve_volatility, tail_sensitivity
from tailmark.reserving.rules import BootstrapRules, Rules, TailRules
from tailmark.reserving.sampling import standard_gamma
from tests.reserving.helpers import book_of, changed, noisy, plain_increments, published


@pytest.mark.parametrize("shape", [0.1, 0.5, 1, 2.5, 40, 1e4, 1e7])
def test_the_gamma_variables_are_gamma_and_independent(shape):
    draws = standard_gamma(np.random.default_rng(1), np.full(300_001, shape, np.float32)).astype(float)
    assert kstest(draws, gamma(shape).cdf).pvalue > 0.001
    assert draws.var() == pytest.approx(shape, rel=3.5 * np.sqrt((2 + 6 / shape) / len(draws)))
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.006


def test_a_shape_of_zero_gives_zero():
    assert not standard_gamma(np.random.default_rng(1), np.zeros((3, 1000), np.float32)).any()


@pytest.mark.parametrize("name", ["taylor_ashe", "raa"])
def test_each_origin_has_the_distribution_of_a_cell_by_cell_bootstrap(name):
    draws = bootstrap(published(name), 10_000)
    estimates, outcomes = (cells.sum(axis=2) for cells in plain_increments(published(name), 10_000, 2))
    for ours, plain in ((draws.estimates_by_origin, estimates), (draws.outcomes_by_origin, outcomes)):
        assert not ours[:, 0].any()
        gaps = np.quantile(ours, [0.05, 0.5, 0.9], axis=0) - np.quantile(plain, [0.05, 0.5, 0.9], axis=0)
        assert (np.abs(gaps) <= 0.15 * plain.std(axis=0)).all()
        assert ours.std(axis=0) == pytest.approx(plain.std(axis=0), rel=0.05)
        assert np.corrcoef(ours[:, 1:].T) == pytest.approx(np.corrcoef(plain[:, 1:].T), abs=0.08)


@pytest.mark.parametrize(("payments", "recoveries"), [(2, 0), (0, 2), (3, 1), (1, 3), (2, 2)])
def test_process_error_has_three_moments_of_gamma_payments_less_gamma_recoveries(payments, recoveries):
    simulator = Simulator(develop(noisy(1)), Tail(), False, 1)
    net, gross = payments - recoveries, payments + recoveries
    amounts = (np.full((2, 100_000), each * simulator.scale, np.float32) for each in (net, gross))
    paid = simulator._add_process_error(simulator.rng, *amounts).ravel().astype(float) / simulator.scale
    assert (paid.mean(), paid.var(), skew(paid)) == pytest.approx((net, gross, 2 * net / gross**1.5), abs=0.05)


def test_a_negative_year_runs_off_as_the_mirror_of_a_positive_one():
    draws = [bootstrap(changed(noisy(1), (9, 0), amount)).outcomes_by_origin[:, 9] for amount in (9000, -9000)]
    assert ks_2samp(draws[0], -draws[1]).pvalue > 0.001


@pytest.mark.parametrize("tail", [None, InversePower(20), Tail(1.1, 0.02, 0.03, "bardis"), Tail(0.95, 0, 0.02)])
def test_the_origins_add_up_to_the_totals_and_have_the_chain_ladders_means(tail):
    draws, fit = bootstrap(noisy(1), 12_000, tail=tail), mack(noisy(1), tail=tail)
    np.testing.assert_allclose(draws.outcomes_by_origin.sum(axis=1), draws.outcomes, rtol=0, atol=0.05)
    np.testing.assert_allclose(draws.estimates_by_origin.sum(axis=1), draws.estimates, rtol=0, atol=0.05)
    assert draws.outcomes_by_origin.mean(axis=0) == pytest.approx(fit.by_origin.reserve * fit.in_total, abs=20)


def test_a_tails_payments_have_the_models_process_variance():
    draws = bootstrap(noisy(1), 20_000, tail=1.1)
    process = (draws.outcomes_by_origin - draws.estimates_by_origin).var(axis=0)
    assert process == pytest.approx(draws.scale * draws.estimates_by_origin.mean(axis=0), rel=0.04)


def test_keeping_fewer_draws_by_origin_changes_none():
    whole, part = bootstrap(noisy(1), 12_000), bootstrap(noisy(1), 12_000, keep_by_origin=7000)
    assert np.array_equal(whole.outcomes, part.outcomes)
    assert np.array_equal(whole.outcomes_by_origin[:7000], part.outcomes_by_origin)


def test_a_known_tail_scales_each_years_one_year_error():
    bare, tailed = mack(published("merz_wuthrich")), mack(published("merz_wuthrich"), tail=1.25)
    assert tailed.one_year_se_by_origin == pytest.approx(1.25 * bare.one_year_se_by_origin)
    assert tailed.one_year_se == pytest.approx(1.25 * bare.one_year_se)


def test_tail_sensitivity_scales_the_tails_errors_alone():
    tail = TailRules("fixed", 1.1, process_cv=0.02, parameter_cv=0.03)
    estimation = estimate(book_of(published("company_a")), 2007, Rules(tail))
    simulated, carried = simulate(estimation, BootstrapRules(200)), estimation.reserve
    rows, known = tail_sensitivity(estimation, simulated, carried), mack(published("company_a"), tail=1.1)
    multiples = np.array([1, 1.5, 2])
    parameter = np.hypot(known.parameter_se, multiples * 0.03 * known.ultimate)
    process = np.hypot(known.process_se, multiples * 0.02 * np.linalg.norm(known.by_origin.ultimate))
    assert rows["tail_volatility_multiple"].tolist() == multiples.tolist()
    assert rows["parameter_cv"].to_numpy() == pytest.approx(parameter / known.reserve)
    assert rows["total_se"].to_numpy() == pytest.approx(np.hypot(parameter, process))
    errors = reserve_volatility(estimation, simulated, carried, {"mack": [], "bootstrap": []})
    assert rows["bootstrap_parameter_cv"].tolist() == pytest.approx([errors["parameter_cv"].iloc[1]] * 3, rel=1e-12)


def test_the_papers_bootstrap_exhibits_differ_only_by_their_cv():
    outcomes = bootstrap(published("company_a"), 50_000, tail=InversePower(41)).outcomes
    assert outcomes.mean() == pytest.approx(216_877, rel=0.003)
    assert outcomes.std() / outcomes.mean() == pytest.approx(0.096, abs=0.012)
    stretched = 221_517 * (1 + 0.096 * (np.sort(outcomes) - outcomes.mean()) / outcomes.std())
    found = standards(Empirical(stretched), OUTCOME)
    assert (found.upper, found.lower, found.exceedance) == pytest.approx((35_399, 28_412, 14_525), rel=0.035)
