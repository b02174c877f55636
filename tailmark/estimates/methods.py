"""Ultimate losses by accident year: each method, and the default selection among them.

Years are on the last axis, and NaN is a figure that is not known.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.estimates import Estimates
from tailmark.arrays import Floats, divide

DEFAULTS = Estimates()
IN_DEFAULT = ("paid_development", "reported_development", "paid_cape_cod", "reported_cape_cod")
"""The methods whose median is the default selection."""


def development(latest: ArrayLike, to_ultimate: ArrayLike) -> Floats:
    """Ultimate losses as the losses to date times their factor: the chain ladder's estimate.

    Use it for years that are old enough for their own losses to be credible.

    Parameters
    ----------
    latest
        Paid or reported losses to date, for one accident year or for each.
    to_ultimate
        The factor from each year's age to ultimate, with the tail.

    Examples
    --------
    >>> development(latest=[900, 300], to_ultimate=[1.1, 2.5]).round().tolist()
    [990.0, 750.0]
    """
    return np.asarray(latest, float) * np.asarray(to_ultimate, float)


def bornhuetter_ferguson(latest: ArrayLike, to_ultimate: ArrayLike, expected: ArrayLike) -> Floats:
    """Ultimate losses as the losses to date, plus the share of the expected losses that is still to come.

    Use it for young years, where a large factor would magnify chance in the losses to date.

    Parameters
    ----------
    latest
        Paid or reported losses to date, for one accident year or for each.
    to_ultimate
        The factor from each year's age to ultimate, with the tail.
    expected
        The ultimate losses expected beforehand: premium times an expected loss ratio.

    Examples
    --------
    >>> bornhuetter_ferguson(latest=[0, 300], to_ultimate=[4, 2], expected=800).tolist()
    [600.0, 700.0]
    """
    return np.asarray(latest, float) + np.asarray(expected, float) * (1 - divide(1.0, to_ultimate))


def benktander(latest: ArrayLike, to_ultimate: ArrayLike, expected: ArrayLike) -> Floats:
    """Ultimate losses by Bornhuetter-Ferguson, with that method's own ultimate as the expected losses.

    Use it to give a year's own losses more weight than Bornhuetter-Ferguson does, and less than development.

    Parameters
    ----------
    latest
        Paid or reported losses to date, for one accident year or for each.
    to_ultimate
        The factor from each year's age to ultimate, with the tail.
    expected
        The ultimate losses expected beforehand: premium times an expected loss ratio.

    Examples
    --------
    >>> print(benktander(latest=300, to_ultimate=2, expected=800))
    650.0
    """
    return bornhuetter_ferguson(latest, to_ultimate, bornhuetter_ferguson(latest, to_ultimate, expected))


def cape_cod_ratio(
    latest: ArrayLike,
    to_ultimate: ArrayLike,
    premium: ArrayLike,
    decay: float = DEFAULTS.cape_cod_decay,
    trend: float = DEFAULTS.cape_cod_trend,
) -> Floats:
    """Each year's expected loss ratio, from all years' losses and used-up premium.

    Use it in Bornhuetter-Ferguson when no loss ratio is known beforehand. With losses L, premium P, factors F, decay d
    and trend t, year i has Σ w Lⱼ (1 + t)ⁱ⁻ʲ / Σ w Pⱼ / Fⱼ, where the weight w of year j is d to the power |j − i|.
    A year without positive premium, known losses or a factor counts in neither sum.

    Parameters
    ----------
    latest
        Paid or reported losses to date, for consecutive accident years from the oldest.
    to_ultimate
        The factor from each year's age to ultimate, with the tail.
    premium
        Each year's earned premium.
    decay
        The weight of the next accident year, above 0 and at most 1. At 1, all years count alike.
    trend
        The yearly change in the loss ratio, such as 0.03.

    Examples
    --------
    >>> cape_cod_ratio(latest=[600, 150], to_ultimate=[1, 4], premium=[1000, 1000]).tolist()
    [0.6, 0.6]
    """
    if not 0 < decay <= 1:
        raise ValueError(f"decay must be above 0 and at most 1, not {decay}")
    if not trend > -1:
        raise ValueError(f"trend must be above -1, not {trend}")
    losses, used_up = np.broadcast_arrays(np.asarray(latest, float), divide(premium, to_ultimate))
    counted = (used_up > 0) & ~np.isnan(losses)
    years = np.arange(losses.shape[-1])
    later = years - years[:, None]
    weights = float(decay) ** np.abs(later)
    trended = np.einsum("...j,ji->...i", np.where(counted, losses, 0.0), weights * (1.0 + trend) ** later)
    return divide(trended, np.einsum("...j,ji->...i", np.where(counted, used_up, 0.0), weights))


@dataclass(frozen=True)
class Losses:
    """One measure of each accident year's losses, paid or reported: the amount to date and its factor."""

    latest: Floats
    to_ultimate: Floats


@dataclass(frozen=True)
class Ultimates:
    """The methods' ultimates by accident year. NaN is a year for which a method has none."""

    by_method: Mapping[str, Floats]
    cape_cod_ratios: Mapping[str, Floats]
    """For `paid` and for `reported`."""
    expected_loss_ratio: Floats
    candidates: Floats
    """The methods of `IN_DEFAULT` on a new first axis, less the development of a year with no losses."""
    default: Floats


def ultimates(
    paid: Losses,
    reported: Losses,
    premium: ArrayLike,
    expected_loss_ratio: ArrayLike = np.nan,
    *,
    decay: float = DEFAULTS.cape_cod_decay,
    trend: float = DEFAULTS.cape_cod_trend,
    too_young: ArrayLike = False,
) -> Ultimates:
    """All nine methods, and the default: the median of development and Cape Cod, paid and reported.

    Where `expected_loss_ratio` is NaN it is the reported Cape Cod's, else the paid one's. Premium that is
    NaN or not positive is left out. A year that none of the four can estimate takes the expected losses,
    and at least its losses to date; with neither premium nor losses, it is zero. A year that is `too_young` for
    development has only the Cape Cod in its default, if it has premium.

    >>> paid = Losses(np.array([600.0, 0.0]), np.array([1.0, 4.0]))
    >>> reported = Losses(np.array([600.0, 300.0]), np.array([1.0, 2.0]))
    >>> ultimates(paid, reported, premium=[1000, 1000]).default.tolist()
    [600.0, 600.0]
    """
    premium = np.where(np.greater(premium, 0), premium, np.nan)
    measures = {"paid": paid, "reported": reported}
    ratios = {
        name: cape_cod_ratio(losses.latest, losses.to_ultimate, premium, decay, trend)
        for name, losses in measures.items()
    }
    loss_ratio = first_known(expected_loss_ratio, ratios["reported"], ratios["paid"])
    expected = loss_ratio * premium
    found, candidates = {"expected_losses": expected}, {}
    for name, losses in measures.items():
        known = losses.latest, losses.to_ultimate
        found[f"{name}_development"] = development(*known)
        found[f"{name}_bornhuetter_ferguson"] = bornhuetter_ferguson(*known, expected)
        found[f"{name}_benktander"] = benktander(*known, expected)
        found[f"{name}_cape_cod"] = bornhuetter_ferguson(*known, ratios[name] * premium)
    on_premium = np.asarray(too_young) & ~np.isnan(first_known(found["paid_cape_cod"], found["reported_cape_cod"]))
    for name, losses in measures.items():
        develops = (losses.latest > 0) & ~on_premium
        candidates[f"{name}_development"] = np.where(develops, found[f"{name}_development"], np.nan)
    stacked = np.array([candidates.get(name, found[name]) for name in IN_DEFAULT])
    to_date = np.fmax(paid.latest, reported.latest)
    no_business = np.where((to_date <= 0) & np.isnan(premium), to_date, np.nan)
    default = first_known(median_of_known(stacked), np.maximum(expected, to_date), no_business)
    return Ultimates(found, ratios, loss_ratio, stacked, default)


def first_known(*choices: ArrayLike) -> Floats:
    """In each place, the first of the choices that is not NaN."""
    chosen = np.asarray(choices[0], float)
    for other in choices[1:]:
        chosen = np.where(np.isnan(chosen), other, chosen)
    return chosen


def median_of_known(values: Floats) -> Floats:
    """The median along the first axis of the values that are not NaN; NaN where there is none."""
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    middle = np.maximum([(count - 1) // 2, count // 2], 0)
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0))
