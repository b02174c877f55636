"""The actuary's selection of each accident year's ultimate losses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from tailmark.arrays import Flags, Floats, Ints

Kind = Literal["default", "method", "weights", "ultimate", "unpaid", "total"]


@dataclass(frozen=True)
class Choice:
    """The methods with their weights, or an amount. With neither, the default holds."""

    weights: Mapping[str, float] = field(default_factory=dict)
    ultimate: float | None = None
    unpaid: float | None = None


@dataclass(frozen=True)
class Selected:
    """One triangle's selection, by accident year."""

    ultimate: Floats
    kinds: list[Kind]
    weights: list[Mapping[str, float]]
    """Each method's share; empty where the ultimate is an amount or the default."""
    failed: Flags
    """The years whose choice gives no figure, and which keep the default."""
    total_failed: bool
    """Whether a total was given that no year could take up."""


def select(
    by_method: Mapping[str, Floats],
    default: Floats,
    paid: Floats,
    accident_years: Ints,
    choices: Mapping[int | None, Choice],
) -> Selected:
    """Apply `choices`, which are by accident year. The one under None is for the line.

    Its methods hold for each year without a choice of its own. Its amount is the line's total: the years
    without an amount of their own share what is left, in proportion to their unpaid losses.

    >>> methods = {"paid_development": np.array([110.0, 200.0]), "expected_losses": np.array([120.0, 240.0])}
    >>> choices = {2024: Choice(unpaid=5), 2025: Choice({"paid_development": 3, "expected_losses": 1})}
    >>> select(methods, np.array([115.0, 220.0]), np.array([100.0, 50.0]), np.array([2024, 2025]), choices).ultimate
    array([105., 210.])
    """
    line = choices.get(None, Choice())
    ultimate, failed = default.copy(), np.zeros(len(default), bool)
    kinds: list[Kind] = ["default"] * len(default)
    weights: list[Mapping[str, float]] = [{}] * len(default)
    for i, year in enumerate(accident_years.tolist()):
        choice = choices.get(year, Choice(line.weights))
        shares = _shares(choice.weights)
        kind: Kind
        if choice.ultimate is not None:
            kind, amount = "ultimate", choice.ultimate
        elif choice.unpaid is not None:
            kind, amount = "unpaid", paid[i] + choice.unpaid
        elif shares:
            kind = "weights" if len(shares) > 1 else "method"
            amount = sum(share * by_method[name][i] for name, share in shares.items())
        else:
            continue
        failed[i] = np.isnan(amount)
        if not failed[i]:
            ultimate[i], kinds[i], weights[i] = amount, kind, shares
    total = line.unpaid if line.ultimate is None else line.ultimate - float(np.nansum(paid))
    if total is None:
        return Selected(ultimate, kinds, weights, failed, False)

    free = ~np.isin(kinds, ["ultimate", "unpaid"]) & ~np.isnan(paid)
    if not free.any():
        return Selected(ultimate, kinds, weights, failed, True)
    left = total - np.nansum((ultimate - paid)[~free])
    sizes = np.where(free, np.fmax(ultimate - paid, 0), 0.0)
    if not sizes.any():
        sizes[np.flatnonzero(free)[-1]] = 1
    return Selected(
        np.where(free, paid + left * sizes / sizes.sum(), ultimate),
        ["total" if spread else kind for spread, kind in zip(free, kinds, strict=True)],
        [{} if spread else shares for spread, shares in zip(free, weights, strict=True)],
        failed,
        False,
    )


def _shares(weights: Mapping[str, float]) -> dict[str, float]:
    if any(weight < 0 for weight in weights.values()):
        raise ValueError(f"weights must not be negative, as in {dict(weights)}")
    return {name: weight / sum(weights.values()) for name, weight in weights.items() if weight > 0}
