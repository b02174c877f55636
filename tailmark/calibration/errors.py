"""The model of past errors: a regression for their centre and their spread, and their observed shape."""

from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Floats, Ints
from tailmark.calibration.losses import HORIZON

POINTS = 1000
_LARGEST_RATIO = 50.0
_DEGREES_OF_FREEDOM = 4
_CENTRE_PENALTY, _SPREAD_PENALTY = 50.0, 2.0


@dataclass(frozen=True)
class ErrorModel:
    """2(√ratio − 1) = μ + σε, for the ratio of the outcome to the reserve.

    μ and ln σ are linear in the signals, each with an `intercept`. After h of the nine years a share
    (1 − aʰ) / (1 − a⁹) of each has emerged, where a is its `persistence`.
    """

    centre: dict[str, float]
    spread: dict[str, float]
    persistence: dict[str, float]
    """a for the centre and for the spread."""
    shape: Floats
    """ε: the means of 1,000 equally likely slices of the past standardised errors."""

    def ratios(self, signals: dict[str, Floats]) -> Floats:
        """Equally likely ratios of outcome to reserve, (n, 1000), as learned: without the market's term."""
        return as_ratios(self.errors(signals))

    def errors(self, signals: dict[str, Floats]) -> Floats:
        """Equally likely values of μ + σε, (n, 1000), from n values of each signal."""
        terms = _with_intercept(signals)
        mu, log_sigma = (
            np.sum([weight * terms[name] for name, weight in part.items()], axis=0)
            for part in (self.centre, self.spread)
        )
        return mu[:, None] + np.exp(log_sigma)[:, None] * self.shape


def as_ratios(errors: Floats) -> Floats:
    """The ratios of outcome to reserve, between 0 and 50, that errors on the scale 2(√ratio − 1) stand for."""
    return np.clip(1 + errors / 2, 0, np.sqrt(_LARGEST_RATIO)) ** 2


def fit_errors(centre: dict[str, Floats], spread: dict[str, Floats], ratio: Floats, years: Ints) -> ErrorModel:
    """Fit the model to past ratios, each seen after so many `years` of run-off.

    The likelihood is Student's t, so that a few wild outcomes do not steer the coefficients. They still
    count in full in the shape.
    """
    from scipy.optimize import minimize

    centre_terms, spread_terms = _with_intercept(centre), _with_intercept(spread)
    x, z = np.column_stack(list(centre_terms.values())), np.column_stack(list(spread_terms.values()))
    error = 2 * (np.sqrt(np.clip(ratio, 0, _LARGEST_RATIO)) - 1)
    splits = [x.shape[1], x.shape[1] + z.shape[1]]
    penalty = np.r_[0, [_CENTRE_PENALTY] * len(centre), 0, [_SPREAD_PENALTY] * len(spread), 0, 0]

    def standardise(parameters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """ε, the emerged σ, and the derivatives of the emerged μ and ln σ by their own parameters."""
        beta, gamma, (a, b) = np.split(parameters, splits)
        (mu_share, mu_slope), (sigma_share, sigma_slope) = _emerged(a, years), _emerged(b, years)
        mu, sigma = x @ beta, sigma_share * np.exp(z @ gamma)
        by_mu = np.column_stack([mu_share[:, None] * x, mu_slope * mu])
        return (error - mu_share * mu) / sigma, sigma, by_mu, np.column_stack([z, sigma_slope / sigma_share])

    def loss(parameters: Floats) -> tuple[float, Floats]:
        epsilon, sigma, by_mu, by_log_sigma = standardise(parameters)
        nu = _DEGREES_OF_FREEDOM
        value = np.sum(np.log(sigma) + (nu + 1) / 2 * np.log1p(epsilon**2 / nu)) + penalty @ parameters**2
        pull = (nu + 1) * epsilon / (nu + epsilon**2)
        of_mu, of_sigma = -(pull / sigma) @ by_mu, (1 - pull * epsilon) @ by_log_sigma
        gradient = np.r_[of_mu[:-1], of_sigma[:-1], of_mu[-1], of_sigma[-1]] + 2 * penalty * parameters
        return value / len(error), gradient / len(error)

    start = np.r_[np.zeros(x.shape[1]), -1.5, np.zeros(len(spread)), 0.5, 0.5]
    bounds = [(-10, 10)] * splits[1] + [(0.05, 0.95)] * 2
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12}).x
    beta, gamma, persistence = (
        dict(zip(names, values.tolist(), strict=True))
        for names, values in zip(
            (centre_terms, spread_terms, ("centre", "spread")), np.split(best, splits), strict=True
        )
    )
    return ErrorModel(beta, gamma, persistence, _slice_means(standardise(best)[0]))


def _emerged(persistence: float, years: Ints) -> tuple[Floats, Floats]:
    """(1 − aʰ) / (1 − a⁹) and its derivative by a."""
    a, h = persistence, np.arange(HORIZON + 1)
    share = (1 - a**h) / (1 - a**HORIZON)
    slope = (share * HORIZON * a ** (HORIZON - 1) - h * a ** (h - 1)) / (1 - a**HORIZON)
    return share[years], slope[years]


def _slice_means(values: Floats) -> Floats:
    running = np.r_[0, np.cumsum(np.sort(values))] / len(values)
    edges = np.interp(np.linspace(0, 1, POINTS + 1), np.linspace(0, 1, len(running)), running)
    return np.sort(np.diff(edges) * POINTS)


def _with_intercept(signals: dict[str, Floats]) -> dict[str, Floats]:
    return {"intercept": np.ones_like(next(iter(signals.values())))} | signals
