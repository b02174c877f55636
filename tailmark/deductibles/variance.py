"""From the variance of all log losses to that within one repair cost group."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from schemas.settings.deductibles import Pricing
from tailmark.arrays import Floats
from tailmark.severity import Claims, Fit, Lognormal, Severity, fit_scale
from tailmark.severity.distribution import as_floats, require_positive
from tailmark.severity.fitting import per_claim_likelihood
from tailmark.severity.newton import derivatives

_DEFAULTS = Pricing()


@dataclass(frozen=True)
class VarianceSplit:
    """The variance of log losses `between` groups (S²) and `within` each of them (σ²)."""

    between: float
    within: float


def assumed_between_variance(low_group_ratio: float = _DEFAULTS.low_group_ratio) -> float:
    """Compute S², the variance of log losses between repair cost groups, from the paper's assumption.

    Use it when the claims do not say which group they belong to. It solves −2S = ln(ratio) + S² / 2.

    Parameters
    ----------
    low_group_ratio
        The mean cost of the group whose μ lies 2S below the average, over the mean of all groups.

    Examples
    --------
    >>> round(assumed_between_variance(0.40) ** 0.5, 3)
    0.415
    """
    if not 0 < low_group_ratio <= 1:
        raise ValueError(f"low_group_ratio must be above 0 and at most 1, not {low_group_ratio}")
    return float((np.sqrt(4 - 2 * np.log(low_group_ratio)) - 2) ** 2)


def split_by_segments(segments: Sequence[Claims], overall: Fit) -> VarianceSplit | None:
    """Split the variance of log losses into that between segments and that within them.

    Use it when the claims are segmented by repair cost group. It fits a μ for each segment and one σ for all. S² is the
    variance of the μs, weighted by first-dollar claim counts, less what sampling error alone would give. A segment
    whose μ cannot be fitted is left out. It returns None if fewer than two are left, or if the fit does not converge.

    Parameters
    ----------
    segments
        The claims of each segment.
    overall
        The lognormal fit to all of them, from which the search starts.

    Examples
    --------
    >>> from tailmark.severity import fit
    >>> segments = [Claims.from_gross(np.exp(logs)) for logs in ([4, 5, 6], [6, 7, 8])]
    >>> split = split_by_segments(segments, fit(Claims.join(*segments)))
    >>> round(split.between, 3), round(split.within, 3)
    (0.833, 1.0)
    """
    if not isinstance(overall.severity, Lognormal):
        raise ValueError(f"overall must be a lognormal fit, not {overall.severity.family}")
    fitted = [(each, fit_scale(each, overall)) for each in segments if not each.censored.all()]
    segments = [each for each, found in fitted if found.converged]
    total = sum(each.total for each in segments)
    if not 2 <= len(segments) < total - 1:
        return None
    common = _fit_common_sigma(segments, [found.severity for _, found in fitted if found.converged])
    if common is None:
        return None
    mus, variances, sigma = common
    weights = np.array(
        [
            each.count @ (1 / Lognormal(mu, sigma).survival(each.deductible))
            for each, mu in zip(segments, mus, strict=True)
        ]
    )
    weights /= weights.sum()
    unbiased = total / (total - len(segments))
    between = weights @ (mus - weights @ mus) ** 2 - unbiased * weights * (1 - weights) @ variances
    return VarianceSplit(max(float(between), 0.0), unbiased * sigma**2)


def limit_allowance(capped: Lognormal, values: ArrayLike) -> float:
    """The variance of log losses that was lost because each loss was cut to one of these vehicle values.

    Use it where claims do not say which of them were total losses. It finds the lognormal whose logarithms, once cut,
    have the mean and variance of `capped`. It is NaN if the values are too low for there to be one.

    Parameters
    ----------
    capped
        The lognormal that was fitted to the losses as they were recorded.
    values
        Equally likely values of the vehicles, in dollars.

    Examples
    --------
    >>> round(limit_allowance(Lognormal(5.6, 1.0), [1000, 2000, 4000]), 3)
    0.084
    """
    require_positive(values=values)
    caps = np.log(np.atleast_1d(as_floats(values)))
    mu, sigma = capped.mu, capped.sigma
    for _ in range(500):
        score = (caps - mu) / sigma
        above, density = special.ndtr(-score), np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        mean = np.mean(score * above - density)
        spread = np.sqrt(max(np.mean(1 - above - score * density + score**2 * above) - mean**2, 1e-12))
        last_mu, last_sigma = mu, sigma
        sigma = capped.sigma / spread
        mu = capped.mu - sigma * mean
        if abs(mu - last_mu) + abs(sigma - last_sigma) < 1e-10:
            return float(sigma**2 - capped.sigma**2)
        if sigma > 10 * capped.sigma:
            break
    return np.nan


def _fit_common_sigma(segments: Sequence[Claims], starts: Sequence[Severity]) -> tuple[Floats, Floats, float] | None:
    """The segments' μs, the sampling variance of each, and their one σ.

    The μs meet only through σ, so Newton's step for all of them costs one small Hessian for each.
    """
    points = np.array([start._coordinates() for start in starts])
    counts = np.array([each.total for each in segments])
    for _ in range(100):
        found = [
            derivatives(per_claim_likelihood(each, starts[0]), point)
            for each, point in zip(segments, points, strict=True)
        ]
        mu_slope, sigma_slope = counts * np.array([gradient for _, gradient, _ in found]).T
        (own, cross), (_, shared) = counts * np.array([curvature for _, _, curvature in found]).T
        if not np.all(own > 0):
            return None
        bend = np.sum(shared - cross**2 / own)
        shift = np.sum(sigma_slope - cross * mu_slope / own) / max(abs(bend), 1e-9)
        steps = np.column_stack([(mu_slope - cross * shift) / own, np.full(len(points), shift)])
        points += steps / max(1.0, 4 * abs(shift))
        if np.abs(steps).max() < 1e-6:
            return (points[:, 0], 1 / own, float(np.exp(points[0, 1]))) if bend > 0 else None
        if not np.all(np.abs(points) < [100, 5]):
            return None
    return None
