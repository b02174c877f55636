import json

import numpy as np
import pytest
from scipy import stats

from tailmark.severity import Burr, Gamma, Lognormal, MixedExponential, Pareto, Weibull, from_parameters


class ReferenceMixture:
    def __init__(self, means, weights):
        self.means, self.weights = np.array(means), np.array(weights)

    def sf(self, x):
        return np.exp(-np.asarray(x)[..., None] / self.means) @ self.weights

    def pdf(self, x):
        return np.exp(-np.asarray(x)[..., None] / self.means) @ (self.weights / self.means)


MIXTURE = (200.0, 2000.0, 50_000.0), (0.7, 0.29, 0.01)
PAIRS = [
    (Lognormal(5.6, 1.0), stats.lognorm(1.0, scale=np.exp(5.6))),
    (Lognormal(2.0, 3.5), stats.lognorm(3.5, scale=np.exp(2.0))),
    (Gamma(0.3, 5000), stats.gamma(0.3, scale=5000)),
    (Gamma(6, 200), stats.gamma(6, scale=200)),
    (Weibull(0.25, 100), stats.weibull_min(0.25, scale=100)),
    (Weibull(1.5, 3000), stats.weibull_min(1.5, scale=3000)),
    *[(Pareto(shape, 1000), stats.lomax(shape, scale=1000)) for shape in (0.6, 1.0, 1 + 1e-9, 2.5, 400)],
    *[
        (Burr(shape, 1000, power), stats.burr12(power, shape, scale=1000))
        for shape, power in [(2, 1.5), (0.5, 2), (0.5 + 1e-8, 2), (0.3, 1.7), (1, 0.5), (2, 0.2), (0.06, 20)]
    ],
    (MixedExponential(*MIXTURE), ReferenceMixture(*MIXTURE)),
]
each_family = pytest.mark.parametrize(("severity", "reference"), PAIRS, ids=[repr(pair[0]) for pair in PAIRS])


@each_family
def test_survival_and_density_agree_with_scipy(severity, reference):
    amounts = np.array([0.5, 40, 1000, 3000])
    assert severity.survival(amounts) == pytest.approx(reference.sf(amounts), rel=1e-10, abs=0)
    assert np.exp(severity.log_density(amounts)) == pytest.approx(reference.pdf(amounts), rel=1e-10, abs=0)


@each_family
def test_limited_means_and_layers_agree_with_numerical_integration_far_into_the_tail(severity, reference):
    edges = np.geomspace(1e-12, 1e13, 2501)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    half = np.diff(edges) / 2
    fine = reference.sf((edges[:-1] + half)[:, None] + half[:, None] * nodes) @ weights * half

    limited = edges[0] + np.cumsum(fine)
    assert severity.limited_mean(edges[1200::50]) == pytest.approx(limited[1199::50], rel=1e-8)
    layers = fine.reshape(50, 50).sum(axis=1)[24:]
    seen = layers > 1e-100
    found = severity.layer_mean(edges[1200:-1:50], edges[1250::50])
    assert found[seen] == pytest.approx(layers[seen], rel=1e-6, abs=0)


@each_family
def test_the_ends_of_the_range(severity, reference):
    assert severity.survival([0, np.inf]).tolist() == [1, 0]
    assert severity.limited_mean([0, np.inf]) == pytest.approx([0, severity.mean])
    assert severity.layer_mean([0, 500, np.inf], [np.inf, 100, np.inf]) == pytest.approx([severity.mean, 0, 0])


@each_family
def test_samples_follow_the_distribution(severity, reference):
    losses = severity.sample(4000, np.random.default_rng(1))
    assert stats.kstest(losses, lambda x: 1 - reference.sf(x)).pvalue > 0.001


@each_family
def test_scaling_and_rebuilding(severity, reference):
    assert severity.scaled(1.5).survival(1500) == pytest.approx(reference.sf(1000))
    assert from_parameters(severity.family, json.loads(json.dumps(severity.parameters))) == severity


def test_the_gamma_tail_does_not_underflow():
    # For a shape of 3, G(x) = (1 + x + x² / 2) exp(−x).
    assert Gamma(3, 1).log_survival(2000) == pytest.approx(np.log(1 + 2000 + 2000**2 / 2) - 2000, abs=1e-8)


def test_a_steep_burr_keeps_its_tail():
    # So far out G(x) = x^−1.5, whose integral beyond x is 2 / √x.
    assert Burr(0.015, 1, 100).layer_mean(1e6, np.inf) == pytest.approx(0.002)


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: Lognormal(5, 0), "sigma"),
        (lambda: Lognormal(np.nan, 1), "mu"),
        (lambda: Burr(1, 1, -1), "power"),
        (lambda: MixedExponential((1, 2), (0.5, 0.6)), "weights"),
        (lambda: from_parameters("normal", {}), "family"),
    ],
)
def test_a_bad_parameter_is_named(build, named):
    with pytest.raises(ValueError, match=named):
        build()
