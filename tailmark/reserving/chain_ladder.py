"""Mack's (1993) standard error of the chain ladder, and Merz and Wüthrich's (2008) one-year error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, by_origin, divide, refuse_zero_filled, to_ultimate, weigh
from tailmark.reserving.development import Development, SigmaRule, develop
from tailmark.reserving.rules import DEFAULT_MACK
from tailmark.reserving.tail import InversePower, Tail, as_tail


@dataclass(frozen=True)
class Estimate:
    """A reserve and its standard errors. NaN is a figure that the triangle cannot give."""

    latest: Floats
    ultimate: Floats
    process_se: Floats
    parameter_se: Floats

    @property
    def reserve(self) -> Floats:
        """R: the ultimate less the latest amount."""
        return self.ultimate - self.latest

    @property
    def total_se(self) -> Floats:
        """s.e.(R): process and parameter error together."""
        return np.hypot(self.process_se, self.parameter_se)


@dataclass(frozen=True)
class MackFit(Estimate):
    """What `mack` returns: each triangle's totals, with the same figures `by_origin` and what lies behind them.

    Read `latest`, `ultimate`, `reserve`, `process_se`, `parameter_se`, `total_se` and `one_year_se`.

    Examples
    --------
    >>> nan = float("nan")
    >>> fit = mack([[100, 150, 165], [110, 176, nan], [120, nan, nan]])
    >>> fit.development.factors.round(3).tolist()  # 326 / 210 and 165 / 150
    [1.552, 1.1]
    >>> fit.by_origin.reserve.round(1).tolist()
    [0.0, 17.6, 84.9]
    """

    by_origin: Estimate
    in_total: Flags
    """The origins that the totals add up: those with a cell, less the oldest under "bardis"."""
    development: Development
    tail: Tail

    @property
    def one_year_se(self) -> Floats:
        """Merz and Wüthrich's standard error of next year's change in the ultimate, for a known tail."""
        return np.sqrt(self._one_year_variances[1]) * np.where(np.isnan(self.process_se), np.nan, 1.0)

    @property
    def one_year_se_by_origin(self) -> Floats:
        """The one-year error of each origin."""
        return np.where(np.isnan(self.by_origin.process_se), np.nan, np.sqrt(self._one_year_variances[0]))

    @cached_property
    def _one_year_variances(self) -> tuple[Floats, Floats]:
        return _one_year(self.development, self.tail.origin_factors, self.in_total)


def mack(
    triangles: ArrayLike,
    *,
    tail: Tail | InversePower | float | None = None,
    exclude: ArrayLike | None = None,
    selected: ArrayLike | None = None,
    sigma_rule: SigmaRule = DEFAULT_MACK.sigma_rule,
) -> MackFit:
    """The chain ladder reserve and its standard error, for one triangle or a stack of them.

    Use it when two moments are enough, or for many triangles at once; `bootstrap` gives a distribution.
    A link ratio from zero, a negative amount or a missing cell is left out. A triangle with no link
    ratio, or without a positive factor at an age that an amount must pass, gives NaN. One with no two
    ratios at the same age gives a reserve and NaN errors.

    Parameters
    ----------
    triangles
        Cumulative amounts, (..., origins, ages), with NaN for a cell that was not observed.
    tail
        A `Tail`, an `InversePower` to fit, or a plain factor. There is no tail unless one is given.
    exclude
        True for each link ratio to leave out, (..., origins, ages - 1).
    selected
        Factors that replace the averages, (..., ages - 1), with NaN to keep the average.
    sigma_rule
        How σ is extended to an age with fewer than two ratios: by Mack's rule, "mack", or along a line through
        the logs of the other ages' σ, "log_linear".

    Returns
    -------
    MackFit
        The reserve and its errors, in total and by origin.

    Examples
    --------
    >>> nan = float("nan")
    >>> fit = mack([[100, 150, 165], [110, 176, nan], [120, nan, nan]])
    >>> print(f"{fit.reserve:.1f} ± {fit.total_se:.1f}")
    102.5 ± 27.7
    """
    development = develop(triangles, exclude=exclude, selected=selected, sigma_rule=sigma_rule)
    refuse_zero_filled(development.amounts)
    return project(development, as_tail(tail, development))


def project(development: Development, tail: Tail) -> MackFit:
    """Carry each origin to ultimate and add up the errors of the steps it has still to take."""
    steps = _Steps.of(development)
    observed = development.latest_age > 0
    in_total = tail.counted(development)
    share = np.asarray(tail.unpaid_share)
    factor = tail.origin_factors
    ultimate = steps.before_tail * factor

    process = factor**2 * weigh(np.abs(steps.amounts), steps.variance[..., None, :])
    process += (by_origin(tail.process_cv) * share * ultimate) ** 2
    process += by_origin(tail.sigma) ** 2 * share * np.abs(steps.before_tail)
    tail_error = by_origin(tail.parameter_cv * tail.factor) * share * steps.before_tail
    own_parameter = weigh(steps.amounts**2, steps.factor_variance[..., None, :])
    parameter = factor**2 * own_parameter + tail_error**2

    def total(values: Floats) -> Floats:
        return np.where(in_total, values, 0.0).sum(axis=-1)

    def pooled(scale: Floats | Flags) -> Floats:
        return weigh(np.einsum("...ik,...i->...k", steps.amounts, scale) ** 2, steps.factor_variance)

    total_parameter = pooled(in_total * factor) + total(tail_error) ** 2
    if tail.is_bardis.any():
        covariance_before_tail = pooled(in_total) - total(own_parameter)
        total_parameter = np.where(tail.is_bardis, total(parameter) + covariance_before_tail, total_parameter)

    known = np.where(development.estimable, 1.0, np.nan)
    has_error = np.where(np.isnan(development.sigma).any(axis=-1), np.nan, known)
    origin_known, origin_has_error = (np.where(observed, x[..., None], np.nan) for x in (known, has_error))
    return MackFit(
        latest=total(development.latest),
        ultimate=total(ultimate) * known,
        process_se=np.sqrt(total(process)) * has_error,
        parameter_se=np.sqrt(np.maximum(total_parameter, 0.0)) * has_error,
        by_origin=Estimate(
            latest=development.latest,
            ultimate=ultimate * origin_known,
            process_se=np.sqrt(process) * origin_has_error,
            parameter_se=np.sqrt(parameter) * origin_has_error,
        ),
        in_total=in_total,
        development=development,
        tail=tail,
    )


@dataclass(frozen=True)
class _Steps:
    """The steps still to be taken, with their variances carried to the triangle's last age."""

    amounts: Floats
    """Each origin's expected amount at the start of each future step; 0 for a past step."""
    is_next: Flags
    before_tail: Floats
    variance: Floats
    factor_variance: Floats

    @classmethod
    def of(cls, development: Development) -> "_Steps":
        factors = np.where(development.factors > 0, development.factors, 1.0)
        is_latest = np.zeros_like(development.amounts, dtype=bool)
        np.equal(np.arange(1, is_latest.shape[-1] + 1), development.latest_age[..., None], out=is_latest)
        amounts = np.where(is_latest, development.amounts, 0.0)
        for step in range(factors.shape[-1]):
            amounts[..., step + 1] += amounts[..., step] * factors[..., step, None]
        onward = np.asfortranarray(to_ultimate(factors)[..., 1:])
        return cls(
            amounts=amounts[..., :-1],
            is_next=is_latest[..., :-1],
            before_tail=amounts[..., -1],
            variance=np.fmax(onward * development.sigma, 0.0) ** 2,
            factor_variance=np.fmax(onward * development.factor_se, 0.0) ** 2,
        )


def _one_year(development: Development, factor: Floats, in_total: Flags) -> tuple[Floats, Floats]:
    """The variance of next year's change in the ultimate, by origin and in total.

    A surprise in an origin's next amount moves its own ultimate and, through the re-estimated factor,
    that of every younger origin. On a regular triangle this is Merz and Wüthrich's formula. Written
    this way it also holds for missing years, left-out ratios and several origins at one age.
    """
    steps = _Steps.of(development)
    next_amounts = steps.amounts * steps.is_next
    later_amounts = (steps.amounts - next_amounts) * factor[..., None]
    new_volume = np.maximum(next_amounts, 0.0).sum(axis=-2)
    weight = divide(1.0, development.volume + new_volume, 0.0)

    own = np.abs(next_amounts) * steps.variance[..., None, :]
    own += next_amounts**2 * steps.factor_variance[..., None, :]
    revision = weight**2 * (new_volume * steps.variance + new_volume**2 * steps.factor_variance)
    origins = factor**2 * own.sum(axis=-1) + weigh(later_amounts**2, revision[..., None, :])

    passed_on = (later_amounts * in_total[..., None]).sum(axis=-2) * weight
    effect = (in_total * factor)[..., None] + (next_amounts > 0) * passed_on[..., None, :]
    process = weigh((np.abs(next_amounts) * effect**2).sum(axis=-2), steps.variance)
    return origins, process + weigh((next_amounts * effect).sum(axis=-2) ** 2, steps.factor_variance)
