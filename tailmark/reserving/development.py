"""Link ratios, their averages, the factors in use and Mack's σ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.reserving import AVERAGES, SigmaRule
from tailmark.arrays import Flags, Floats, Ints, Texts, as_triangles, at_age, divide, fill_nearest, last_true
from tailmark.reserving.regression import fit_log_line
from tailmark.reserving.rules import DEFAULT_MACK


@dataclass(frozen=True)
class Development:
    """How triangles develop. Step k, on the last axis, runs from age k + 1 to age k + 2."""

    amounts: Floats
    """The cumulative triangles, (..., origins, ages)."""
    latest_age: Ints
    """Each origin's last observed age; 0 for an origin with no cell."""
    last_age: Ints
    """The age at which each triangle ends and its tail begins. Later ages hold only zeros and NaN."""
    excluded: Flags
    """The link ratios that judgment leaves out, (..., origins, steps)."""
    used: Flags
    """The link ratios that enter the factors: from a positive amount, and not excluded."""
    volume: Floats
    """The sum of the used ratios' denominators, by step."""
    average: Floats
    """The volume-weighted average of the used ratios; NaN where there is none."""
    factors: Floats
    """f: the selected factor, else the average, else 1 after the last average, else NaN."""
    sigma_rule: SigmaRule | Texts

    @cached_property
    def latest(self) -> Floats:
        """Each origin's last observed amount; NaN for an origin with no cell."""
        return at_age(self.amounts, self.latest_age)

    @cached_property
    def present_age(self) -> Ints:
        """Each origin's age at the triangle's latest diagonal, which may be past its last cell."""
        origins = np.arange(self.latest_age.shape[-1])
        return ((origins + self.latest_age) * (self.latest_age > 0)).max(axis=-1, keepdims=True) - origins

    @property
    def ages(self) -> Ints:
        """The age at which each step starts."""
        return np.arange(1, self.amounts.shape[-1])

    @cached_property
    def link_ratios(self) -> Floats:
        """Each amount over the one before; NaN unless that is positive."""
        return divide(self.amounts[..., 1:], self.amounts[..., :-1])

    @cached_property
    def deviations(self) -> Floats:
        """(link ratio − average) × √(earlier amount) for the used ratios, and 0 for the others."""
        weights = np.sqrt(np.abs(self.amounts[..., :-1]))
        return np.where(self.used, (self.link_ratios - self.average[..., None, :]) * weights, 0.0)

    @cached_property
    def sigma(self) -> Floats:
        """σ (the paper's α): the variance of the next amount is σ² times the present one."""
        estimated = divide((self.deviations**2).sum(axis=-2), self.used.sum(axis=-2) - 1)
        inside = self.ages < self.last_age[..., None]
        return np.sqrt(np.where(inside, _extend_variance(estimated, self.sigma_rule), 0.0))

    @cached_property
    def factor_se(self) -> Floats:
        """The standard error of each factor. A step without ratios takes the nearest volume."""
        return self.sigma / np.sqrt(fill_nearest(np.where(self.volume > 0, self.volume, np.nan)))

    @cached_property
    def blocked(self) -> Flags:
        """The steps that an amount must still take but that have no positive factor."""
        lacking = ~(self.factors > 0)
        if not lacking.any():
            return lacking
        youngest = np.where(np.abs(self.latest) > 0, self.latest_age, self.amounts.shape[-1]).min(axis=-1)
        return (self.ages >= youngest[..., None]) & lacking

    @property
    def estimable(self) -> Flags:
        """Whether the triangle has a link ratio and no blocked step."""
        return np.logical_and(self.volume.any(axis=-1), ~self.blocked.any(axis=-1))


def develop(
    triangles: ArrayLike,
    *,
    exclude: ArrayLike | None = None,
    selected: ArrayLike | None = None,
    sigma_rule: SigmaRule | Texts = DEFAULT_MACK.sigma_rule,
) -> Development:
    """Estimate the factors of every triangle. The arguments are those of `mack`."""
    amounts = as_triangles(triangles)
    earlier, later = amounts[..., :-1], amounts[..., 1:]
    defined = (earlier > 0) & ~np.isnan(later)
    excluded = np.zeros_like(defined) if exclude is None else _by_step("exclude", exclude, defined.shape) != 0
    used = defined & ~excluded
    volume = np.where(used, earlier, 0.0).sum(axis=-2)
    average = divide(np.where(used, later, 0.0).sum(axis=-2), volume)

    factors = np.where(np.arange(volume.shape[-1]) < last_true(volume > 0)[..., None], average, 1.0)
    if selected is not None:
        chosen = _by_step("selected", selected, factors.shape)
        if (chosen <= 0).any() or np.isinf(chosen).any():
            raise ValueError("selected factors must be positive and finite, or NaN to keep the average")
        factors = np.where(np.isnan(chosen), factors, chosen)
    developing = np.asarray((np.abs(amounts) > 0).any(axis=-2))
    developing[..., 1:] |= defined.any(axis=-2)
    return Development(
        amounts=amounts,
        latest_age=last_true(~np.isnan(amounts)),
        last_age=np.maximum(last_true(developing), 1),
        excluded=excluded,
        used=used,
        volume=volume,
        average=average,
        factors=factors,
        sigma_rule=sigma_rule,
    )


def _by_step(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    given = np.asarray(values, dtype=np.float64)
    try:
        return np.broadcast_to(given, shape)
    except ValueError:
        raise ValueError(f"{name} must have the shape {shape}, not {given.shape}") from None


def _extend_variance(estimated: Floats, rule: SigmaRule | Texts) -> Floats:
    """Give a σ² to the steps that have fewer than two link ratios."""
    if not np.isin(rule, ("mack", "log_linear")).all():
        raise ValueError(f"sigma_rule must be 'mack' or 'log_linear', not {rule!r}")
    variance = estimated.copy()
    if (on_line := np.asarray(rule)[..., None] == "log_linear").any():
        variance = np.where(on_line & np.isnan(estimated), _log_linear(estimated), estimated)
    for step in range(2, variance.shape[-1]):
        if (unknown := np.isnan(variance[..., step])).any():
            before, last = variance[..., step - 2], variance[..., step - 1]
            macks = np.fmin(np.fmin(before, last), divide(last**2, before))
            variance[..., step] = np.where(unknown, macks, variance[..., step])
    return fill_nearest(variance)


def _log_linear(variance: Floats) -> Floats:
    """The least-squares line through the logs of the positive σ²; NaN with fewer than two."""
    steps = np.arange(variance.shape[-1], dtype=np.float64)
    return np.exp(fit_log_line(steps, variance).at(steps))


def average_factors(development: Development, name: str) -> Floats:
    """One of the `AVERAGES` at each step, of the link ratios in use; NaN where there is none.

    The name gives the kind, and the number of latest years. "weighted" weighs by volume. "medial" is the
    simple average without the highest and the lowest ratio, where there are three or more.

    >>> ratios = develop([[100, 110], [100, 120], [100, 190], [300, 450]])
    >>> [round(float(average_factors(ratios, name)[0]), 3) for name in ("weighted_3", "simple_all", "medial_all")]
    [1.52, 1.425, 1.35]
    """
    if name not in AVERAGES:
        raise ValueError(f"name must be one of {', '.join(AVERAGES)}, not {name!r}")
    kind, years = name.split("_")
    used = development.used if years == "all" else development.used & in_latest(development.amounts, int(years))

    def total(values: Floats) -> Floats:
        return np.where(used, values, 0.0).sum(axis=-2)

    if kind == "weighted":
        return divide(total(development.amounts[..., 1:]), total(development.amounts[..., :-1]))
    ratios, count = development.link_ratios, used.sum(axis=-2)
    simple = divide(total(ratios), count)
    if kind == "simple":
        return simple
    ordered = np.sort(np.where(used, ratios, np.nan), axis=-2)
    rank = np.arange(used.shape[-2])[:, None]
    inner = np.where((rank > 0) & (rank < count[..., None, :] - 1), ordered, 0.0).sum(axis=-2)
    return np.where(count > 2, divide(inner, count - 2), simple)


def in_latest(amounts: Floats, years: int) -> Flags:
    """The link ratios of the latest `years` origins that have both cells, at each step."""
    observed = ~np.isnan(amounts[..., :-1] + amounts[..., 1:])
    return observed & (np.cumsum(observed[..., ::-1, :], axis=-2)[..., ::-1, :] <= years)
