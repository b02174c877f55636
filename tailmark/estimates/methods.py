"""Ultimate losses by accident year. Years are on the last axis, and NaN is a figure that is not known."""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats, divide


def development(latest: ArrayLike, to_ultimate: ArrayLike) -> Floats:
    """Losses to date times their factor to ultimate. Use it for years whose losses say enough."""
    return np.asarray(latest, float) * np.asarray(to_ultimate, float)


def bornhuetter_ferguson(latest: ArrayLike, to_ultimate: ArrayLike, expected: ArrayLike) -> Floats:
    """Losses to date, and the share of the `expected` losses that is still to come. Use it for young years.

    >>> bornhuetter_ferguson(latest=[0, 300], to_ultimate=[4, 2], expected=800).tolist()
    [600.0, 700.0]
    """
    return np.asarray(latest, float) + np.asarray(expected, float) * (1 - divide(1.0, to_ultimate))


def benktander(latest: ArrayLike, to_ultimate: ArrayLike, expected: ArrayLike) -> Floats:
    """Bornhuetter-Ferguson with its own answer as the expected losses: a step towards development.

    >>> print(benktander(latest=300, to_ultimate=2, expected=800))
    650.0
    """
    return bornhuetter_ferguson(latest, to_ultimate, bornhuetter_ferguson(latest, to_ultimate, expected))


def cape_cod_ratio(
    latest: ArrayLike, to_ultimate: ArrayLike, premium: ArrayLike, decay: float = 1.0, trend: float = 0.0
) -> Floats:
    """Each year's loss ratio from all years' losses and used-up premium, for when none is known beforehand.

    For year i it is Σ dʲ⁻ⁱ Lⱼ (1 + t)ⁱ⁻ʲ / Σ dʲ⁻ⁱ Pⱼ / Fⱼ, with the distance |j − i| as the power of the
    decay d. The `trend` t is the yearly change in the loss ratio. A year without positive premium, losses
    or a factor counts in neither sum.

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


def median_of_known(values: Floats) -> Floats:
    """The median along the first axis of the values that are not NaN; NaN where there is none."""
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    middle = np.maximum([(count - 1) // 2, count // 2], 0)
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0))
