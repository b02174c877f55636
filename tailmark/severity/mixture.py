"""The mixture of exponentials, whose number of parameters is not fixed."""

from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailmark.severity.distribution import Floats, Parameter, Severity, as_floats, require_positive


@dataclass(frozen=True)
class MixedExponential(Severity):
    """G(x) = Σ weight × exp(−x / mean): a mixture of exponentials."""

    means: tuple[Parameter, ...]
    weights: tuple[Parameter, ...]
    family = "mixed_exponential"

    def __post_init__(self) -> None:
        require_positive(means=np.array(self.means), weights=np.array(self.weights))
        if len(self.means) != len(self.weights) or np.any(np.abs(sum(self.weights) - 1) > 1e-9):
            raise ValueError(f"weights must be one for each mean and add up to 1, not {self.weights}")

    @property
    def parameters(self) -> dict[str, Parameter]:
        means = {f"mean_{i}": mean for i, mean in enumerate(self.means, 1)}
        return means | {f"weight_{i}": weight for i, weight in enumerate(self.weights, 1)}

    @property
    def mean(self) -> Parameter:
        return sum(mean * weight for mean, weight in self._components())

    def log_survival(self, amount: ArrayLike) -> Floats:
        x = np.maximum(as_floats(amount), 0.0)
        terms = (np.log(weight) - x / mean for mean, weight in self._components())
        return np.where(x == 0, 0.0, np.minimum(reduce(np.logaddexp, terms), 0.0))

    def log_density(self, amount: ArrayLike) -> Floats:
        # Taking out the slowest decay keeps the sum from underflowing, and is quicker than logaddexp.
        x, slowest = as_floats(amount), 1 / np.max(np.array(self.means), axis=0)
        rest = sum(weight / mean * np.exp(x * (slowest - 1 / mean)) for mean, weight in self._components())
        return np.log(rest) - x * slowest

    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        x = np.maximum(as_floats(amount), 0.0)
        below, above = (
            sum(mean * weight * share(2, x / mean) for mean, weight in self._components()) / self.mean
            for share in (special.gammainc, special.gammaincc)
        )
        return as_floats(below), as_floats(above)

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return generator.exponential(generator.choice(np.array(self.means), size, p=np.array(self.weights)))

    def _components(self) -> list[tuple[Parameter, Parameter]]:
        return list(zip(self.means, self.weights, strict=True))

    def _coordinates(self) -> Floats:
        means, weights = np.log(np.array(self.means)), np.log(np.array(self.weights))
        return np.concatenate([means[:1], means[1:] - means[0], weights[1:] - weights[0]])

    @classmethod
    def _at(cls, coordinates: Floats) -> Self:
        count, first = (len(coordinates) + 1) // 2, np.zeros_like(coordinates[:1])
        means = np.exp(coordinates[0] + np.concatenate([first, coordinates[1:count]]))
        weights = np.exp(np.concatenate([first, coordinates[count:]]))
        return cls(tuple(means), tuple(weights / weights.sum(axis=0)))

    def _bounds(self) -> list[tuple[float, float]]:
        others = len(self.means) - 1
        return [(-15.0, 15.0)] + [(-18.0, 18.0)] * others + [(-25.0, 25.0)] * others
