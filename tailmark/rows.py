"""Arithmetic on published rows, in which a missing figure is None."""

from collections.abc import Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]


def total(rows: Sequence[Row], *keys: str) -> dict[str, Any]:
    """The sum of each key over the rows. It is missing if any row's figure is.

    >>> total([{"paid": 1, "ibnr": 2}, {"paid": 3, "ibnr": None}], "paid", "ibnr")
    {'paid': 4, 'ibnr': None}
    """
    return {key: None if any(row[key] is None for row in rows) else sum(row[key] for row in rows) for key in keys}


def ratio(part: float | None, whole: float | None) -> float | None:
    """The part's share of the whole, or None unless the whole is positive."""
    return part / whole if part is not None and whole is not None and whole > 0 else None


def difference(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other
