"""Claim size distributions, and their fit to claims seen above deductibles and below limits."""

from tailmark.severity.distribution import Severity
from tailmark.severity.families import (
    FAMILIES,
    Burr,
    Gamma,
    Lognormal,
    MixedExponential,
    Pareto,
    Weibull,
    from_parameters,
)

__all__ = [
    "FAMILIES",
    "Burr",
    "Gamma",
    "Lognormal",
    "MixedExponential",
    "Pareto",
    "Severity",
    "Weibull",
    "from_parameters",
]
