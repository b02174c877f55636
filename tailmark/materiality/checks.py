"""Argument checks shared by the materiality methods."""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats


def finite(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    return _require(name, array, np.isfinite(array), "a finite number")


def positive(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    return _require(name, array, array > 0, "above zero")


def non_negative(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    return _require(name, array, array >= 0, "zero or more")


def fraction(name: str, values: ArrayLike) -> Floats:
    array = finite(name, values)
    return _require(name, array, (array > 0) & (array < 1), "between 0 and 1, exclusive")


def _require(name: str, array: Floats, valid: Flags, expected: str) -> Floats:
    if not valid.all():
        raise ValueError(f"{name} must be {expected}, not {array[~valid].flat[0]:g}")
    return array
