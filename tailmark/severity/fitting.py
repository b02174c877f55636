"""Maximum likelihood fits, their uncertainty, and the choice among them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats
from tailmark.severity.claims import Claims
from tailmark.severity.distribution import Severity
from tailmark.severity.families import (
    Burr,
    Gamma,
    Lognormal,
    MixedExponential,
    Pareto,
    Weibull,
    from_parameters,
    require_family,
)
from tailmark.severity.newton import Objective, derivatives, evaluate, maximize

MOST_COMPONENTS = 5
_PROBLEMS = {
    "at_bound": "a parameter ran to its bound, so the family has no best fit to these claims",
    "not_converged": "the search did not converge: the claims do not determine the parameters",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted distribution. Look at `status` before using it.

    `status` is `ok`, `infinite_mean`, `at_bound` or `not_converged`; for the last two, `severity` is only
    where the search ended. `covariance` is that of the family's coordinates: the inverse of the observed
    information, or NaN.
    """

    severity: Severity
    log_likelihood: float
    parameter_count: int
    status: str
    covariance: Floats

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def converged(self) -> bool:
        """Whether this is a true maximum, inside the bounds."""
        return self.status not in _PROBLEMS

    @property
    def problem(self) -> str | None:
        """Why the status is not `ok`, in words."""
        return "the fitted mean is infinite" if self.status == "infinite_mean" else _PROBLEMS.get(self.status)

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each parameter."""
        errors = self.standard_error(lambda severity: np.array([*severity.parameters.values()]))
        return dict(zip(self.severity.parameters, errors.tolist(), strict=True))

    def standard_error(self, figure: Callable[[Severity], ArrayLike]) -> Floats:
        """The standard error of any smooth function of the distribution, by the delta method."""
        centre, step = self.severity._coordinates(), 1e-5
        shifts = step * np.eye(len(centre))
        with np.errstate(all="ignore"):
            ahead, behind = (
                np.array([figure(self.severity._at(point)) for point in points])
                for points in (centre + shifts, centre - shifts)
            )
            slopes = (ahead - behind) / (2 * step)
            variance = np.einsum("i...,ij,j...->...", slopes, self.covariance, slopes)
        return np.sqrt(np.maximum(variance, 0.0))


def fit(claims: Claims, family: str = "lognormal") -> Fit:
    """Fit one family by maximum likelihood, allowing for each row's deductible and limit.

    Use it for a smooth distribution to price from, and look at the result's `status` first.

    Parameters
    ----------
    claims
        The claims. At least one must be uncensored.
    family
        One of `FAMILIES`. A mixture of exponentials gains components, up to five, while each lowers the AIC.

    Examples
    --------
    >>> bands = Claims.from_bands([0, 100, 500], [100, 500, np.inf], [3400, 7501, 3874], deductible=50)
    >>> found = fit(bands)
    >>> found.status, round(found.severity.mu, 2), round(found.severity.sigma, 2)
    ('ok', 5.65, 0.99)
    """
    require_family(family)
    _require_losses(claims)
    if family == MixedExponential.family:
        return _fit_mixture(claims)
    centre, spread = claims._likelihood.log_moments
    spread, typical = max(spread, 0.01), np.exp(centre)
    starts: dict[str, Severity] = {
        "lognormal": Lognormal(centre, spread),
        "gamma": Gamma(1 / spread**2, typical * spread**2 * np.exp(min(spread**2 / 2, 5))),
        "weibull": Weibull(1.28 / spread, typical * np.exp(0.45 * spread)),
        "pareto": Pareto(2.0, typical * np.e),
        "burr": Burr(1.0, typical, 1.8 / spread),
    }
    return _fit_from(claims, starts[family])


def fit_scale(claims: Claims, overall: Fit) -> Fit:
    """Fit only the scale, and keep the shape of a fit to more claims. Use it for a thin segment.

    The covariance carries the uncertainty of the shared shape as well as that of the scale.

    Parameters
    ----------
    claims
        The segment's claims.
    overall
        A converged fit to more claims, whose shape is kept.

    Examples
    --------
    >>> overall = fit(Claims.from_gross([100, 400, 1600, 6400]))
    >>> thin = fit_scale(Claims.from_gross([1000]), overall).severity
    >>> round(thin.mu, 3), round(thin.sigma, 3)
    (6.908, 1.55)
    """
    _require_losses(claims)
    if not overall.converged:
        raise ValueError(f"overall has no shape to share: {overall.problem}")
    severity = overall.severity
    coordinates, objective = severity._coordinates(), per_claim_likelihood(claims, severity)

    def at_scale(scales: Floats) -> Floats:
        return objective(np.vstack([scales, np.repeat(coordinates[1:, None], scales.shape[1], axis=1)]))

    found = maximize(at_scale, coordinates[:1], coordinates[:1, None] + [-12.0, 12.0])
    coordinates[0] = found.point[0]
    covariance = np.full_like(overall.covariance, np.nan)
    if found.status == "converged":
        # An error in the shape moves the best scale along the ridge of the segment's likelihood.
        curvature = derivatives(objective, coordinates)[2]
        response = np.vstack([-curvature[0, 1:] / curvature[0, 0], np.eye(len(coordinates) - 1)])
        covariance = response @ overall.covariance[1:, 1:] @ response.T
        covariance[0, 0] += 1 / (curvature[0, 0] * claims.total)
    return _result(severity._at(coordinates), found.value * claims.total, 1, found.status, covariance)


def at_coordinates(claims: Claims, like: Fit, coordinates: Floats) -> Fit:
    """A converged fit moved to other coordinates, with the claims' likelihood there."""
    severity = like.severity._at(coordinates)
    return _result(severity, float(claims._likelihood(severity)), like.parameter_count, "converged", like.covariance)


def select(fits: Iterable[Fit]) -> Fit | None:
    """Return the fit with the lowest AIC among those whose status is `ok`, or None if there is none.

    Use it to choose a family.

    Parameters
    ----------
    fits
        Fits of several families to the same claims.

    Examples
    --------
    >>> claims = Claims.from_gross([100, 300, 400, 500, 800, 1600, 9000])
    >>> select([fit(claims, "gamma"), fit(claims, "lognormal")]).severity.family
    'lognormal'
    """
    return min((each for each in fits if each.status == "ok"), key=lambda each: each.aic, default=None)


def _require_losses(claims: Claims) -> None:
    if claims.censored.all():
        raise ValueError("claims must hold at least one loss that is not censored")


def per_claim_likelihood(claims: Claims, like: Severity) -> Objective:
    """The log-likelihood per claim, as a function of columns of coordinates."""
    return lambda points: claims._likelihood(like._at(points[..., None])) / claims.total


def _fit_from(claims: Claims, start: Severity) -> Fit:
    bounds = np.array(start._bounds(), dtype=float)
    bounds[0] += claims._likelihood.log_moments[0]
    found = maximize(per_claim_likelihood(claims, start), start._coordinates(), bounds)
    covariance = np.full_like(found.curvature, np.nan)
    if found.status == "converged":
        covariance[:] = np.linalg.inv(found.curvature * claims.total)
    return _result(start._at(found.point), found.value * claims.total, len(bounds), found.status, covariance)


def _result(severity: Severity, log_likelihood: float, count: int, status: str, covariance: Floats) -> Fit:
    if status == "converged":
        status = "ok" if np.isfinite(severity.mean) else "infinite_mean"
    plain = from_parameters(severity.family, {name: float(value) for name, value in severity.parameters.items()})
    return Fit(plain, float(log_likelihood), count, status, covariance)


def _fit_mixture(claims: Claims) -> Fit:
    best = _fit_from(claims, MixedExponential((float(np.exp(claims._likelihood.log_moments[0])),), (1.0,)))
    for count in range(2, MOST_COMPONENTS + 1):
        start = _with_another_component(claims, best)
        if start is None:
            break
        larger = _fit_from(claims, start)
        if larger.aic >= best.aic:
            break
        if not larger.converged:
            # Where a second component is needed but has no best fit, one exponential is no answer either.
            return larger if count == 2 else best
        best = _fit_from(claims, _in_order(larger.severity))
    return best


def _with_another_component(claims: Claims, current: Fit) -> Severity | None:
    """The best of a grid of added components, or None if none of them raises the likelihood."""
    if not current.converged:
        return None
    mixture, losses = _in_order(current.severity), claims._likelihood.typical_losses.amounts
    # A mean far below the deductibles explains only ties at them, with a likelihood that has no maximum.
    smallest = max(claims.deductible.min() / 4, np.quantile(losses, 0.02))
    means, weights = (
        grid.ravel()
        for grid in np.meshgrid(np.geomspace(smallest, losses.max(), 12), [1e-5, 1e-3, 0.01, 0.1, 0.4, 0.8])
    )
    trials = MixedExponential(
        (*(np.full_like(means, mean) for mean in mixture.means), means),
        (*(weight * (1 - weights) for weight in mixture.weights), weights),
    )._coordinates()
    values = evaluate(per_claim_likelihood(claims, mixture), trials)
    if values.max() * claims.total <= current.log_likelihood:
        return None
    return mixture._at(trials[:, values.argmax()])


def _in_order(mixture: Severity) -> MixedExponential:
    assert isinstance(mixture, MixedExponential)
    means, weights = zip(*sorted(zip(mixture.means, mixture.weights, strict=True)), strict=True)
    return MixedExponential(means, weights)
