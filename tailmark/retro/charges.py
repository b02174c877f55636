"""Insurance charges by entry ratio and premium size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats

NEGLIGIBLE = 1e-9
# An extension is drawn through these multiples of its mean, and what is left after them is negligible.
_TAIL_STEPS = np.arange(1, 421) / 20


class BeyondTableError(ValueError):
    """A table was entered past its last loss ratio or outside its premium sizes."""


@dataclass(frozen=True, eq=False)
class ChargeCurve:
    """The insurance charges of one size of risk, as straight lines between points that start at (0, 1).

    `balance` prices a plan on one. Make it with `from_points` from a published table, with `experience_curve` from
    risks, or with `aggregate_curve` from a model of claims.

    Parameters
    ----------
    entry_ratios
        Actual over expected losses (r). Under a per-claim limit (Table L), limited losses over expected unlimited
        losses.
    charges
        The charge at each entry ratio, which is Carlson's Lx.
    loss_elimination_ratio
        k, the share of losses above a per-claim limit. The charge includes it, and so falls to k and not to 0.
    known_to
        The last entry ratio that the source gives. Points past it are an extension: see `from_points`.

    Examples
    --------
    >>> curve = ChargeCurve.from_points([1.0, 2.0], [0.26, 0.06])
    >>> round(float(curve.charge(1.5)), 2), float(curve.known_to)
    (0.16, 2.0)
    """

    entry_ratios: Floats
    charges: Floats
    loss_elimination_ratio: float = 0.0
    known_to: float = math.inf

    @classmethod
    def from_points(
        cls,
        entry_ratios: ArrayLike,
        charges: ArrayLike,
        *,
        loss_elimination_ratio: float = 0.0,
        rounding: float = 0.0,
    ) -> "ChargeCurve":
        """Check a table's column, and extend it if it stops before the charge has run out.

        The extension decays exponentially, starting at the flattest falling chord to the last point.

        Parameters
        ----------
        entry_ratios, charges
            The table's points, in order of entry ratio.
        loss_elimination_ratio
            k of a Table L.
        rounding
            How far the charges may miss convexity and a non-negative saving. They are used as given.

        Examples
        --------
        >>> curve = ChargeCurve.from_points([0.5, 1.0, 2.0], [0.53, 0.25, 0.10])
        >>> round(float(curve.charge(1.5)), 3), round(float(curve.saving(1.0)), 3)
        (0.175, 0.25)
        """
        ratios, values = np.asarray(entry_ratios, dtype=float), np.asarray(charges, dtype=float)
        if ratios.ndim != 1 or ratios.shape != values.shape:
            raise ValueError("entry_ratios and charges must be equally long")
        if not np.any(ratios > 0):
            raise ValueError("there is no entry ratio above 0")
        if ratios[0] > 0:
            ratios, values = np.append(0.0, ratios), np.append(1.0, values)
        _check(ratios, values, loss_elimination_ratio, rounding + NEGLIGIBLE)
        left = values[-1] - loss_elimination_ratio
        if left <= NEGLIGIBLE:
            return cls(ratios, values, loss_elimination_ratio)
        chords = (values[:-1] - values[-1]) / (ratios[-1] - ratios[:-1])
        if not np.any(chords > 0):
            raise ValueError("the charges never fall")
        tail = loss_elimination_ratio + np.append(left * np.exp(-_TAIL_STEPS[:-1]), 0.0)
        beyond = ratios[-1] + _TAIL_STEPS * left / chords[chords > 0].min()
        return cls(np.append(ratios, beyond), np.append(values, tail), loss_elimination_ratio, ratios[-1])

    def charge(self, entry_ratio: ArrayLike, *, extend: bool = False) -> Floats:
        """Expected losses above the entry ratio, over expected losses (φ, or Lx)."""
        ratio = np.asarray(entry_ratio, dtype=float)
        if not extend and np.any(ratio > self.known_to + NEGLIGIBLE):
            raise BeyondTableError(f"entry ratio {ratio.max():.4g} is past the table's {self.known_to:.4g}")
        return np.interp(ratio, self.entry_ratios, self.charges) - np.minimum(ratio, 0)

    def saving(self, entry_ratio: ArrayLike, *, extend: bool = False) -> Floats:
        """Expected shortfall of losses below the entry ratio, over expected losses: ψ = φ + r − 1."""
        return self.charge(entry_ratio, extend=extend) + np.asarray(entry_ratio, dtype=float) - 1

    def interpolation_error(self, entry_ratio: ArrayLike) -> Floats:
        """The most by which the straight lines can overstate a charge. Use it on a table with few points.

        A true curve is convex, so it lies above the continued lines of the intervals on either side.

        >>> ChargeCurve.from_points([1.0, 2.0], [0.3, 0.1]).interpolation_error([0.5, 1]).round(2).tolist()
        [0.15, 0.0]
        """
        ratio, known = np.asarray(entry_ratio, dtype=float), self.entry_ratios <= self.known_to
        x, y = self.entry_ratios[known], self.charges[known]
        slopes = np.concatenate([[-1.0], np.diff(y) / np.diff(x), [0.0]])
        i = np.clip(np.searchsorted(x, ratio) - 1, 0, len(x) - 2)
        lowest = np.maximum(y[i] + slopes[i] * (ratio - x[i]), y[i + 1] + slopes[i + 2] * (ratio - x[i + 1]))
        return np.where((ratio > 0) & (ratio < x[-1]), np.maximum(np.interp(ratio, x, y) - lowest, 0), 0.0)


def _check(ratios: Floats, charges: Floats, floor: float, slack: float) -> None:
    if not (np.isfinite([ratios, charges]).all() and ratios[0] == 0 and np.all(np.diff(ratios) > 0)):
        raise ValueError("entry_ratios must rise from 0 or more, and they and the charges must be finite")
    if not 0 <= floor < 1:
        raise ValueError(f"loss_elimination_ratio must be at least 0 and below 1, not {floor}")
    faults = {
        "rises": np.diff(charges, prepend=1.0) > NEGLIGIBLE,
        "implies a negative saving": charges < 1 - ratios - slack,
        f"is below {floor:g}": charges < floor - slack,
        "is further from convex than rounding explains": _above_convex(ratios, charges, slack),
    }
    for fault, found in faults.items():
        if found.any():
            raise ValueError(f"the charge at entry ratio {ratios[found.argmax()]:.4g} {fault}")


def _above_convex(x: Floats, y: Floats, slack: float) -> Flags:
    """Which points lie over `slack` above their convex minorant. None can if all the dips in slope add up to less."""
    widths = np.diff(x)
    slopes = np.diff(y) / widths
    if (np.maximum.accumulate(slopes) - slopes) @ widths <= slack:
        return np.zeros(len(x), dtype=np.bool_)
    return y > convex_minorant(x, y) + slack


def convex_minorant(x: Floats, y: Floats) -> Floats:
    """The highest convex function that lies nowhere above the points."""
    corners: list[tuple[float, float]] = []
    for right, height in zip(x.tolist(), y.tolist(), strict=True):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (right - x1) < (height - y1) * (x1 - x0):
                break
            corners.pop()
        corners.append((right, height))
    return np.interp(x, *np.transpose(corners))


@dataclass(frozen=True)
class LossFunctions:
    """Carlson's functions of a loss ratio L. Use them to read a curve in ratios to premium, as the paper does.

    The curve is entered at L / E, which is the same as entering a table built for Et at L × Et / E.

    Parameters
    ----------
    curve
        The charges of the risk's size.
    expected_loss_ratio
        E.
    extend
        Whether to use the curve's extension past the table's end, or to raise BeyondTableError.

    Examples
    --------
    >>> losses = LossFunctions(ChargeCurve.from_points([1.0, 2.0], [0.26, 0.07]), expected_loss_ratio=0.6)
    >>> [round(float(f(0.6)), 3) for f in (losses.excess, losses.limited, losses.saving)]
    [0.156, 0.444, 0.156]
    """

    curve: ChargeCurve
    expected_loss_ratio: float
    extend: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.expected_loss_ratio < math.inf:
            raise ValueError(f"expected_loss_ratio must be positive, not {self.expected_loss_ratio}")

    def charge(self, loss_ratio: ArrayLike) -> Floats:
        """Lx, the share of losses that lies above L."""
        return self.curve.charge(np.divide(loss_ratio, self.expected_loss_ratio), extend=self.extend)

    def excess(self, loss_ratio: ArrayLike) -> Floats:
        """Lp = E × Lx, the average losses above L."""
        return self.expected_loss_ratio * self.charge(loss_ratio)

    def limited(self, loss_ratio: ArrayLike) -> Floats:
        """Lq = E − Lp, the average losses up to L."""
        return self.expected_loss_ratio - self.excess(loss_ratio)

    def saving(self, loss_ratio: ArrayLike) -> Floats:
        """Ls = L − Lq, the average shortfall below L."""
        return np.asarray(loss_ratio, dtype=float) - self.limited(loss_ratio)


@dataclass(frozen=True)
class ChargeTable:
    """Charge curves by standard premium. Use `at` to find the curve of a risk between the table's sizes.

    Parameters
    ----------
    curves
        The curve of each standard premium, in dollars.
    covers
        The range of premiums that the table applies to, if that is wider than its first and last size.

    Examples
    --------
    >>> small, large = (ChargeCurve.from_points([1, 2], [charge, 0]) for charge in (0.4, 0.2))
    >>> table = ChargeTable({10_000: small, 40_000: large})
    >>> round(float(table.at(20_000).charge(1.0)), 2)
    0.3
    """

    curves: Mapping[float, ChargeCurve]
    covers: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not self.curves or min(self.curves) <= 0:
            raise ValueError("curves needs at least one standard premium, and all must be positive")

    @cached_property
    def sizes(self) -> list[float]:
        return sorted(self.curves)

    @property
    def premium_range(self) -> tuple[float, float]:
        return self.covers or (self.sizes[0], self.sizes[-1])

    def at(self, standard_premium: float, *, extend: bool = False) -> ChargeCurve:
        """The curve for a premium, interpolated at equal entry ratios, linearly in the log of premium.

        A premium outside the table is refused, or with `extend` takes the nearest size.

        >>> small, large = (ChargeCurve.from_points([1, 2], [charge, 0]) for charge in (0.4, 0.2))
        >>> round(float(ChargeTable({1_000: small, 100_000: large}).at(10_000).charge(1.0)), 3)
        0.3
        """
        low, high = self.premium_range
        if not standard_premium > 0:
            raise ValueError(f"standard_premium must be positive, not {standard_premium}")
        if not (extend or low <= standard_premium <= high):
            raise BeyondTableError(
                f"standard premium {standard_premium:,.0f} is outside the table's {low:,.0f} to {high:,.0f}"
            )
        place = float(np.interp(np.log(standard_premium), np.log(self.sizes), range(len(self.sizes))))
        if abs(place - round(place)) < NEGLIGIBLE:
            return self.curves[self.sizes[round(place)]]
        below, above = (self.curves[size] for size in self.sizes[int(place) : int(place) + 2])
        share = place % 1
        ratios = np.union1d(below.entry_ratios, above.entry_ratios)
        return ChargeCurve(
            ratios,
            (1 - share) * below.charge(ratios, extend=True) + share * above.charge(ratios, extend=True),
            (1 - share) * below.loss_elimination_ratio + share * above.loss_elimination_ratio,
            min(below.known_to, above.known_to),
        )
