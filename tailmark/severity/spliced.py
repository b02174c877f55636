"""A distribution given by its survival and limited mean at some amounts, and a Pareto tail beyond the last."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats, Ints
from tailmark.severity.distribution import LossCurve, Parameter, as_floats, require_positive
from tailmark.severity.families import Pareto, from_parameters

_EDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Spliced:
    """A distribution given by its survival function G at some amounts, with a Pareto tail beyond the last.

    `splice` fits one to claims. Between two knots G is made of two straight pieces that keep the mean of the losses
    there (Schumaker's spline), so the limited mean is smooth and concave, and exact at every knot. A last axis on
    `levels`, `positions`, `factor` and the tail's parameters holds many curves at once.

    Parameters
    ----------
    knots
        Rising amounts, which start at zero.
    levels
        G at each knot.
    positions
        The mean of the losses between each two knots, as a fraction of the way across.
    tail
        The distribution of the excess over the last knot.
    factor
        Multiplies every loss.

    Examples
    --------
    >>> curve = Spliced(np.array([0, 100.0]), np.array([1, 0.2]), np.array([0.5]), Pareto(shape=2, scale=200))
    >>> curve.limited_mean([50, 100, np.inf]).round(6).tolist()
    [40.0, 60.0, 100.0]
    """

    knots: Floats
    levels: Floats
    positions: Floats
    tail: Pareto
    factor: Parameter = 1.0
    family = "empirical"

    @property
    def threshold(self) -> Parameter:
        """The amount at which the tail begins."""
        return self.factor * self.knots[-1]

    @property
    def mean(self) -> Parameter:
        return self.factor * (self._areas[-1] + self.levels[-1] * self.tail.mean)

    @property
    def parameters(self) -> dict[str, Any]:
        """Plain numbers and lists, as `rebuild` takes them."""
        return {
            "knots": (self.factor * self.knots).tolist(),
            "levels": self.levels.tolist(),
            "positions": self.positions.tolist(),
            "tail": {name: float(value) for name, value in self.tail.scaled(float(self.factor)).parameters.items()},
        }

    def scaled(self, factor: Parameter) -> Self:
        """The distribution of factor × X."""
        require_positive(factor=factor)
        return replace(self, factor=self.factor * factor)

    def survival(self, amount: ArrayLike) -> Floats:
        """P(X > amount)."""
        amount = as_floats(amount) / self.factor
        _, way, mean, first, last = self._cell(amount)
        left = np.where(way <= mean, 1 - (1 - mean) * way / mean, mean * (1 - way) / (1 - mean))
        return (last + (first - last) * left) * self.tail.survival(amount - self.knots[-1])

    def limited_mean(self, limit: ArrayLike) -> Floats:
        """E[min(X, limit)]."""
        limit = as_floats(limit) / self.factor
        beyond = self.levels[-1] * self.tail.limited_mean(limit - self.knots[-1])
        return self.factor * (self._area_to(limit) + beyond)

    def layer_mean(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """The mean part of a loss that lies between two amounts; zero if upper is not above lower."""
        lower = as_floats(lower) / self.factor
        upper = np.maximum(lower, as_floats(upper) / self.factor)
        start, end = (np.maximum(amount - self.knots[-1], 0.0) for amount in (lower, upper))
        # The excess of a Pareto over any amount is a Pareto, which keeps the digits of a far layer.
        excess = Pareto(self.tail.shape, self.tail.scale + np.where(np.isinf(start), 0.0, start))
        with np.errstate(invalid="ignore"):
            beyond = self.levels[-1] * self.tail.survival(start) * excess.limited_mean(end - start)
        return np.where(upper == lower, 0.0, self.factor * (self._area_to(upper) - self._area_to(lower) + beyond))

    @cached_property
    def _areas(self) -> Floats:
        heights = self.levels[1:] + self.positions * (self.levels[:-1] - self.levels[1:])
        areas = np.cumsum((np.diff(self.knots) * heights.T).T, axis=0)
        return np.concatenate([np.zeros_like(areas[:1]), areas])

    def _area_to(self, amount: Floats) -> Floats:
        cell, way, mean, first, last = self._cell(amount)
        left = np.where(
            way <= mean, way - (1 - mean) * way**2 / (2 * mean), mean - mean * (1 - way) ** 2 / (2 * (1 - mean))
        )
        return _rows(self._areas, cell) + np.diff(self.knots)[cell] * (last * way + (first - last) * left)

    def _cell(self, amount: Floats) -> tuple[Ints, Floats, Floats, Floats, Floats]:
        """Each amount's cell and the way across it; the position of that cell's mean, and G at its two ends."""
        cell = np.clip(np.searchsorted(self.knots, amount, side="right") - 1, 0, len(self.knots) - 2)
        way = np.clip((amount - self.knots[cell]) / np.diff(self.knots)[cell], 0.0, 1.0)
        mean = np.clip(_rows(self.positions, cell), _EDGE, 1 - _EDGE)
        return cell, way, mean, _rows(self.levels, cell), _rows(self.levels, cell + 1)


def rebuild(family: str, parameters: Mapping[str, Any]) -> LossCurve:
    """Rebuild a family or a spliced curve. Use it to compute with a row of `severity_curves` or `severity_fits`.

    Parameters
    ----------
    family
        The row's `family`.
    parameters
        `json.loads` of the row's `parameters`.

    Examples
    --------
    >>> float(rebuild("gamma", {"shape": 2, "scale": 500}).mean)
    1000.0
    """
    if family != Spliced.family:
        return from_parameters(family, parameters)
    knots, levels, positions = (as_floats(parameters[name]) for name in ("knots", "levels", "positions"))
    return Spliced(knots, levels, positions, Pareto(**parameters["tail"]))


def _rows(table: Floats, cell: Ints) -> Floats:
    return table[cell] if table.ndim == 1 else table[cell, np.arange(table.shape[1])]
