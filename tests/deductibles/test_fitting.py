import numpy as np
import pytest
from scipy import optimize, stats

from tailmark.deductibles import net_per_claim, price
from tailmark.severity import (
    FAMILIES,
    Claims,
    Gamma,
    Lognormal,
    Pareto,
    fit,
    fit_scale,
    goodness_of_fit,
    kaplan_meier,
    select,
)
from tests.deductibles.helpers import TRUTHS, payments, simulated

each_truth = pytest.mark.parametrize("truth", TRUTHS, ids=[truth.family for truth in TRUTHS])
SCIPY = {
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "pareto": lambda shape, scale: stats.lomax(shape, scale=scale),
    "burr": lambda shape, scale, power: stats.burr12(power, shape, scale=scale),
}


def test_complete_lognormal_claims_give_the_closed_form():
    logs = np.random.default_rng(1).normal(7, 1.3, 20_000)
    found = fit(Claims.from_gross(np.exp(logs)))
    assert found.severity.parameters == pytest.approx({"mu": logs.mean(), "sigma": logs.std()}, rel=1e-7)
    error = logs.std() / np.sqrt(len(logs))
    assert found.standard_errors == pytest.approx({"mu": error, "sigma": error / np.sqrt(2)}, rel=1e-4)


@pytest.mark.parametrize("truth", TRUTHS[:5], ids=list(SCIPY))
def test_the_fit_is_the_maximum_of_the_claim_by_claim_likelihood_under_scipy(truth):
    net, deductible, limit = payments(truth, 3000, seed=2)
    trend = np.random.default_rng(3).uniform(1, 1.3, len(net))
    gross, capped = (net + deductible) * trend, net == limit

    def log_likelihood(parameters):
        reference = SCIPY[truth.family](*parameters)
        seen = reference.logpdf(gross[~capped]).sum() + reference.logsf(gross[capped]).sum()
        return seen - reference.logsf(deductible * trend).sum()

    found = fit(Claims.from_net(net, deductible, limit).trended(trend), truth.family)
    estimates = np.array([*found.severity.parameters.values()])
    assert found.log_likelihood == pytest.approx(log_likelihood(estimates), abs=1e-4)
    best = optimize.minimize(lambda logs: -log_likelihood(np.exp(logs)), np.log(estimates) + 0.1)
    assert estimates == pytest.approx(np.exp(best.x), rel=1e-3)


@each_truth
def test_each_family_recovers_its_parameters_and_is_selected(truth):
    claims = simulated(truth, 100_000, seed=4)
    fits = {family: fit(claims, family) for family in FAMILIES}
    found = fits[truth.family]
    assert found.severity.parameters == pytest.approx(truth.parameters, rel=0.06)
    for name, value in truth.parameters.items():
        assert abs(found.severity.parameters[name] - value) < 3.5 * found.standard_errors[name]
    # The Burr holds the Pareto and the Weibull, and so now and then wins by a hair.
    assert found.aic - select(fits.values()).aic < 2


@each_truth
def test_95_percent_intervals_cover_the_truth_about_95_percent_of_the_time(truth):
    amounts, trials = np.array([100, 1000, 5000]), 120
    cost = net_per_claim(truth, [*amounts, 0, 500], limit=50_000)
    truths = {
        "loss_elimination_ratio": 1 - cost[:3] / cost[3],
        "relativity": cost[:3] / cost[4],
        "frequency_relativity": truth.survival(amounts) / truth.survival(500),
    }
    covered = []
    for seed in range(trials):
        prices = price(fit(simulated(truth, 2000, seed), truth.family), amounts, 500, limit=50_000)
        intervals = [getattr(prices, name) for name in truths]
        covered.append(
            [(each.lower < true) & (true < each.upper) for each, true in zip(intervals, truths.values(), strict=True)]
        )
    # 0.06 is three binomial standard errors. benchmarks.severity measures the coverage more finely.
    assert np.min(np.mean(covered, axis=0)) > 0.95 - 0.06
    assert 0.91 < np.mean(covered) < 0.99


def test_a_shared_shape_carries_its_uncertainty_into_a_thin_segment():
    overall, thin = Lognormal(7, 1.2), Lognormal(6.5, 1.2)
    scores = []
    for seed in range(120):
        found = fit_scale(simulated(thin, 150, 1000 + seed, deductibles=[1000]), fit(simulated(overall, 300, seed)))
        scores.append((found.severity.mu - thin.mu) / found.standard_errors["mu"])
    assert np.std(scores) == pytest.approx(1, abs=0.15)


def test_light_tailed_claims_drive_the_pareto_to_its_bound():
    claims = simulated(Gamma(4, 500), 2000, seed=5)
    found = fit(claims, "pareto")
    assert (found.status, found.converged) == ("at_bound", False)
    assert select([found]) is None
    with pytest.raises(ValueError, match="bound"):
        price(found, 100, 50)
    assert len(fit(claims, "mixed_exponential").severity.means) == 1


def test_a_fit_with_no_finite_mean_is_not_selected():
    claims = simulated(Pareto(0.7, 1000), 5000, seed=6)
    pareto, lognormal = fit(claims, "pareto"), fit(claims)
    assert (pareto.status, pareto.converged) == ("infinite_mean", True)
    assert pareto.aic < lognormal.aic
    assert select([pareto, lognormal]) is lognormal


@pytest.mark.parametrize(
    "claims",
    [
        Claims.from_gross([700] * 50),
        Claims.from_gross(700),
        Claims.from_bands([0, 100], [100, np.inf], [30, 70]),
    ],
    ids=["equal losses", "one loss", "two bands"],
)
@pytest.mark.parametrize("family", FAMILIES[:5])
def test_claims_that_cannot_fix_two_parameters_give_no_converged_fit(claims, family):
    assert not fit(claims, family).converged


@pytest.mark.parametrize("family", FAMILIES)
def test_the_unit_of_money_changes_only_the_scale(family):
    claims = simulated(Lognormal(7, 1.3), 1000, seed=7)
    dollars, millions = (fit(each, family).severity for each in (claims, claims.trended(1e-6)))
    assert millions.survival([1e-4, 1e-2]) == pytest.approx(dollars.survival([100, 10_000]), rel=1e-4)


def test_kaplan_meier_agrees_with_scipy_on_censored_claims():
    net, _, limit = payments(Lognormal(7, 1.2), 500, seed=8, deductibles=[0], limits=[1000, 4000, np.inf])
    net = np.ceil(net / 100) * 100
    reference = stats.ecdf(stats.CensoredData.right_censored(net, net == limit)).sf
    amounts = [50, 100, 950, 1000, 3000, 9000]
    assert kaplan_meier(Claims.from_net(net, 0, limit)).survival(amounts) == pytest.approx(reference.evaluate(amounts))


def test_kaplan_meier_counts_a_claim_only_above_its_deductible():
    # At 200 three claims are at risk, at 500 two (the later policies' claims are not yet), at 800 three.
    empirical = kaplan_meier(
        Claims.from_gross([200, 500, 900, 800, 2000], [100, 100, 100, 500, 500], [1e9] * 4 + [500])
    )
    assert empirical.survival([200, 500, 800, 900]) == pytest.approx([2 / 3, 1 / 3, 2 / 9, 1 / 9])
    assert empirical.limited_mean([800, 1001]) == pytest.approx([200 + 300 * 2 / 3 + 300 / 3, np.nan], nan_ok=True)


def test_one_early_loss_does_not_end_the_kaplan_meier_curve():
    empirical = kaplan_meier(Claims.from_gross([10, *range(501, 601)], [0] + [500] * 100))
    assert (empirical.start, empirical.survival(550)) == (500, pytest.approx(0.5))


def test_the_ks_distance_agrees_with_scipy():
    losses = Gamma(2, 500).sample(300, np.random.default_rng(9))
    claims = Claims.from_gross(losses)
    found = fit(claims)
    expected = stats.kstest(losses, SCIPY["lognormal"](**found.severity.parameters).cdf).statistic
    assert goodness_of_fit(found, claims, kaplan_meier(claims)).ks_distance == pytest.approx(expected)


def test_the_chi_square_of_bands_is_pearsons():
    edges, counts = np.array([0, 100, 250, 500, 1000, np.inf]), np.array([300, 330, 200, 110, 60])
    claims = Claims.from_bands(edges[:-1], edges[1:], counts, deductible=50)
    found = fit(claims)
    shares = np.diff(SCIPY["lognormal"](**found.severity.parameters).cdf(edges + 50))
    expected = stats.chisquare(counts, 1000 * shares / shares.sum(), ddof=2)
    goodness = goodness_of_fit(found, claims, kaplan_meier(claims))
    assert (goodness.chi_square, goodness.p_value) == pytest.approx(tuple(expected))


def test_the_chi_square_of_single_claims_rejects_the_wrong_family_and_seldom_the_right_one():
    rejected = []
    for seed in range(100):
        claims = simulated(Lognormal(7, 1.2), 2000, seed)
        empirical = kaplan_meier(claims)
        rejected.append([goodness_of_fit(fit(claims, name), claims, empirical).p_value < 0.05 for name in FAMILIES[:2]])
    right, wrong = np.mean(rejected, axis=0)
    assert 0 < right < 0.12
    assert wrong > 0.95


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Claims.from_net([5, 0]), "payment must be positive: broken at position 1"),
        (lambda: Claims.from_gross([100], 200), "below its deductible"),
        (lambda: Claims.from_gross([np.nan]), "finite"),
        (lambda: Claims.from_gross([5], limit=np.nan), "limit"),
        (lambda: Claims.from_bands([0], [np.nan], [3]), "upper"),
        (lambda: fit(Claims.from_net([100, 100], limit=100)), "not censored"),
    ],
)
def test_impossible_claims_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
