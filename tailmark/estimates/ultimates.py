"""Every method on paid and reported losses, and the default selection among them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats
from tailmark.estimates import methods

IN_DEFAULT = ("paid_development", "reported_development", "paid_cape_cod", "reported_cape_cod")


@dataclass(frozen=True)
class Losses:
    """One measure of each accident year's losses, paid or reported: the amount to date and its factor."""

    latest: Floats
    to_ultimate: Floats


@dataclass(frozen=True)
class Ultimates:
    """The methods' answers by accident year. NaN is a year for which a method has none."""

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
    decay: float = 1.0,
    trend: float = 0.0,
) -> Ultimates:
    """All nine methods, and the default: the median of development and Cape Cod, paid and reported.

    Where `expected_loss_ratio` is NaN it is the reported Cape Cod's, else the paid one's. Premium that is
    NaN or not positive is left out. A year that none of the four can estimate takes the expected losses,
    and at least its losses to date; with neither premium nor losses, it is nil.

    >>> paid = Losses(np.array([600.0, 0.0]), np.array([1.0, 4.0]))
    >>> reported = Losses(np.array([600.0, 300.0]), np.array([1.0, 2.0]))
    >>> ultimates(paid, reported, premium=[1000, 1000]).default.tolist()
    [600.0, 600.0]
    """
    premium = np.where(np.greater(premium, 0), premium, np.nan)
    measures = {"paid": paid, "reported": reported}
    ratios = {
        name: methods.cape_cod_ratio(losses.latest, losses.to_ultimate, premium, decay, trend)
        for name, losses in measures.items()
    }
    loss_ratio = first_known(expected_loss_ratio, ratios["reported"], ratios["paid"])
    expected = loss_ratio * premium
    found, candidates = {"expected_losses": expected}, {}
    for name, losses in measures.items():
        known = losses.latest, losses.to_ultimate
        found[f"{name}_development"] = methods.development(*known)
        found[f"{name}_bornhuetter_ferguson"] = methods.bornhuetter_ferguson(*known, expected)
        found[f"{name}_benktander"] = methods.benktander(*known, expected)
        found[f"{name}_cape_cod"] = methods.bornhuetter_ferguson(*known, ratios[name] * premium)
        candidates[f"{name}_development"] = np.where(losses.latest > 0, found[f"{name}_development"], np.nan)
    stacked = np.array([candidates.get(name, found[name]) for name in IN_DEFAULT])
    to_date = np.fmax(paid.latest, reported.latest)
    nil = np.where((to_date <= 0) & np.isnan(premium), to_date, np.nan)
    default = first_known(methods.median_of_known(stacked), np.maximum(expected, to_date), nil)
    return Ultimates(found, ratios, loss_ratio, stacked, default)


def first_known(*choices: ArrayLike) -> Floats:
    """In each place, the first of the choices that is not NaN."""
    chosen = np.asarray(choices[0], float)
    for other in choices[1:]:
        chosen = np.where(np.isnan(chosen), other, chosen)
    return chosen
