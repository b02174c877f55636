"""Claim size distributions, and their fit to claims seen above deductibles and below limits."""

from tailmark.severity.claims import Claims
from tailmark.severity.distribution import Severity
from tailmark.severity.empirical import KaplanMeier, kaplan_meier
from tailmark.severity.families import (
    FAMILIES,
    Burr,
    Gamma,
    Lognormal,
    Pareto,
    Weibull,
    from_parameters,
)
from tailmark.severity.fitting import Fit, fit, fit_scale, select
from tailmark.severity.goodness import Goodness, goodness_of_fit
from tailmark.severity.mixture import MixedExponential

__all__ = [
    "FAMILIES",
    "Burr",
    "Claims",
    "Fit",
    "Gamma",
    "Goodness",
    "KaplanMeier",
    "Lognormal",
    "MixedExponential",
    "Pareto",
    "Severity",
    "Weibull",
    "fit",
    "fit_scale",
    "from_parameters",
    "goodness_of_fit",
    "kaplan_meier",
    "select",
]
