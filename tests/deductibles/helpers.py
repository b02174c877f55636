"""Simulated claims with a known answer."""

import numpy as np
import pandas as pd

from tailmark.severity import Burr, Claims, Gamma, Lognormal, MixedExponential, Pareto, Weibull

TRUTHS = [
    Lognormal(7.0, 1.2),
    Gamma(1.5, 1500.0),
    Weibull(0.8, 2000.0),
    Pareto(2.5, 3000.0),
    Burr(1.5, 2000.0, 1.4),
    MixedExponential((800.0, 6000.0), (0.7, 0.3)),
]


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
