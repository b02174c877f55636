"""Claim size distributions, and their fit to claims seen above deductibles and below limits."""

from tailmark.severity.claims import Claims
from tailmark.severity.distribution import LossCurve, Severity
from tailmark.severity.empirical import KaplanMeier, kaplan_meier, own_losses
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
from tailmark.severity.fitting import Fit, fit, fit_scale, select
from tailmark.severity.goodness import Extrapolation, Goodness, extrapolation, goodness_of_fit
from tailmark.severity.spliced import Spliced, rebuild
from tailmark.severity.spliced_fit import SplicedFit, splice

__all__ = [
    "FAMILIES",
    "Burr",
    "Claims",
    "Extrapolation",
    "Fit",
    "Gamma",
    "Goodness",
    "KaplanMeier",
    "Lognormal",
    "LossCurve",
    "MixedExponential",
    "Pareto",
    "Severity",
    "Spliced",
    "SplicedFit",
    "Weibull",
    "extrapolation",
    "fit",
    "fit_scale",
    "from_parameters",
    "goodness_of_fit",
    "kaplan_meier",
    "own_losses",
    "rebuild",
    "select",
    "splice",
]
