"""Array types, and helpers for triangles in which NaN is a cell that was not observed."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]


def as_triangles(triangles: ArrayLike) -> Floats:
    """Return cumulative amounts as floats of shape (..., origins, ages), or say what is wrong."""
    amounts = np.asarray(triangles, dtype=np.float64)
    if amounts.ndim < 2 or 0 in amounts.shape[-2:]:
        raise ValueError(f"triangles must have the shape (..., origins, ages), not {amounts.shape}")
    if np.isinf(amounts).any():
        raise ValueError("triangles holds an infinite amount; use NaN for a cell that was not observed")
    # With the triangles side by side in memory, a sum over origins or ages runs over all of them at once.
    return np.asfortranarray(amounts) if amounts.ndim > 2 else amounts


def refuse_zero_filled(amounts: Floats) -> None:
    """Refuse a triangle whose future cells are zeros, which would read as losses that all vanish."""
    origins, ages = amounts.shape[-2:]
    diagonal = np.add.outer(np.arange(origins), np.arange(ages)) - (max(origins, ages) - 1)
    if min(origins, ages) < 2 or not (amounts[..., -1, -1] == 0).any():
        return
    future, latest = amounts[..., diagonal > 0], amounts[..., diagonal == 0]
    if ((future == 0).all(axis=-1) & (latest > 0).any(axis=-1) & ~np.isnan(amounts).any(axis=(-2, -1))).any():
        raise ValueError("every cell after the latest diagonal is zero; use NaN for a cell that was not observed")


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: float = np.nan) -> Floats:
    """top / bottom where bottom is positive, and `otherwise` elsewhere."""
    positive = np.greater(bottom, 0)
    return np.where(positive, np.divide(top, np.where(positive, bottom, 1.0)), otherwise)


def weigh(values: ArrayLike, weights: ArrayLike) -> Floats:
    """The sum of the products along the last axis."""
    return np.einsum("...k,...k->...", np.asarray(values), np.asarray(weights))


def last_true(flags: Flags) -> Ints:
    """The position, counted from 1, of the last true flag on the last axis; 0 if there is none."""
    return (flags * np.arange(1, flags.shape[-1] + 1)).max(axis=-1, initial=0)


def at_age(amounts: Floats, age: Ints) -> Floats:
    """Each origin's amount at its own `age`, counted from 1."""
    return np.take_along_axis(amounts, np.maximum(age - 1, 0)[..., None], axis=-1)[..., 0]


def by_origin(per_triangle: ArrayLike) -> Floats:
    """A number for each triangle, shaped to combine with one for each of its origins or ages."""
    return np.asarray(per_triangle, dtype=np.float64)[..., None]


def fill_forward(values: Floats) -> Floats:
    """Replace each NaN by the nearest earlier value on the last axis."""
    source = np.maximum.accumulate(~np.isnan(values) * np.arange(values.shape[-1]), axis=-1)
    return np.take_along_axis(values, source, axis=-1)


def fill_nearest(values: Floats) -> Floats:
    """Replace each NaN by the nearest earlier value, or else the nearest later one."""
    return fill_forward(fill_forward(values)[..., ::-1])[..., ::-1]


def to_ultimate(factors: Floats) -> Floats:
    """The product of the age-to-age factors from each age on: one value longer, ending in 1."""
    ones = np.ones((*factors.shape[:-1], 1))
    return np.cumprod(np.concatenate([factors, ones], axis=-1)[..., ::-1], axis=-1)[..., ::-1]
