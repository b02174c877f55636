"""Simulated claims with a known answer."""

import numpy as np
import pandas as pd
from scipy import integrate, stats

from tailmark.severity import Burr, Claims, Gamma, Lognormal, MixedExponential, Pareto, Weibull

TRUTHS = [
    Lognormal(7.0, 1.2),
    Gamma(1.5, 1500.0),
    Weibull(0.8, 2000.0),
    Pareto(2.5, 3000.0),
    Burr(1.5, 2000.0, 1.4),
    MixedExponential((800.0, 6000.0), (0.7, 0.3)),
]


class Mixture:
    """SciPy distributions with weights. Nothing in it comes from the code under test."""

    def __init__(self, *parts):
        self.weights, self.parts = zip(*parts, strict=True)

    def sample(self, size, generator):
        counts = generator.multinomial(size, self.weights)
        drawn = [part.rvs(count, random_state=generator) for part, count in zip(self.parts, counts, strict=True)]
        return generator.permutation(np.concatenate(drawn))

    def layer(self, lower, upper):
        amounts = np.append(lower, np.geomspace(max(lower, 1e-3), upper, 20_000))
        survival = sum(weight * part.sf(amounts) for weight, part in zip(self.weights, self.parts, strict=True))
        return integrate.trapezoid(survival, amounts)


OUTSIDE_THE_FAMILIES = {
    "two lognormals": Mixture((0.9, stats.lognorm(0.8, scale=1200)), (0.1, stats.lognorm(1.3, scale=9000))),
    "lognormal and Pareto": Mixture((0.95, stats.lognorm(0.9, scale=1100)), (0.05, stats.pareto(1.3, scale=5000))),
    "a fixed settlement": Mixture(
        (0.4, stats.uniform(1140, 20)), (0.57, stats.lognorm(1.1, scale=800)), (0.03, stats.pareto(1.1, scale=4000))
    ),
    "inverse Gaussian": Mixture((1, stats.invgauss(4, scale=800))),
    "inverse gamma": Mixture((1, stats.invgamma(1.5, scale=2000))),
    "total losses": Mixture((0.85, stats.gamma(1.3, scale=1500)), (0.15, stats.uniform(6000, 24_000))),
}


def payments(severity, size, seed, deductibles=(0, 250, 500, 1000), limits=(5000, 25_000, np.inf)):
    """What an insurer sees of `size` losses on policies with mixed deductibles and limits."""
    generator = np.random.default_rng(seed)
    deductible, limit = generator.choice(deductibles, size), generator.choice(limits, size)
    net = np.minimum(severity.sample(size, generator) - deductible, limit)
    paid = net > 0
    return net[paid], deductible[paid], limit[paid]


def simulated(severity, size, seed, **terms):
    return Claims.from_net(*payments(severity, size, seed, **terms))


def claim_file(severity, size, seed, **terms):
    net, deductible, limit = payments(severity, size, seed, **terms)
    return pd.DataFrame(
        {"net_amount": net, "deductible": deductible, "limit": np.where(np.isinf(limit), np.nan, limit)}
    )


def own_relativity(losses, deductibles, base, limit=np.inf):
    """What the losses themselves would have been paid with each deductible, over that with the base."""
    *paid, at_base = (np.clip(np.asarray(losses) - amount, 0, limit).sum() for amount in (*deductibles, base))
    return np.array(paid) / at_base


def messages(store):
    return " ".join(found.message for step in store.read_findings().values() for found in step)
