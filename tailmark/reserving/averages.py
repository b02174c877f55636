"""The averages of link ratios among which an actuary chooses."""

import numpy as np

from tailmark.arrays import Flags, Floats, divide
from tailmark.reserving.development import Development

AVERAGES = (
    *("weighted_all", "weighted_5", "weighted_3"),
    *("simple_all", "simple_5", "simple_3"),
    *("medial_all", "medial_5"),
)


def average_factors(development: Development, name: str) -> Floats:
    """One of the `AVERAGES` at each step, of the link ratios in use; NaN where there is none.

    The name gives the kind, and the number of latest years. "weighted" weighs by volume. "medial" is the
    simple average without the highest and the lowest ratio, where there are three or more.

    >>> from tailmark.reserving.development import develop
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
