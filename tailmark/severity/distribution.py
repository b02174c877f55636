"""What every claim size distribution can do, whatever its family."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats

# A parameter may be an array, which broadcasts against the amounts: many distributions in one call.
Parameter = float | Floats


def as_floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def log_of(amounts: ArrayLike) -> Floats:
    """Logarithms, with minus infinity for an amount of zero or less."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(as_floats(amounts), 0.0))


def require_positive(**values: ArrayLike) -> None:
    for name, value in values.items():
        array = as_floats(value)
        if not ((array > 0) & (array < np.inf)).all():
            raise ValueError(f"{name} must be positive and finite, not {array}")


class LossCurve(Protocol):
    """What pricing needs of a distribution of gross losses: a `Severity`, or a `Spliced` curve."""

    @property
    def family(self) -> str: ...

    @property
    def parameters(self) -> dict[str, Any]: ...

    @property
    def mean(self) -> Parameter: ...

    def survival(self, amount: ArrayLike) -> Floats: ...

    def limited_mean(self, limit: ArrayLike) -> Floats: ...

    def layer_mean(self, lower: ArrayLike, upper: ArrayLike) -> Floats: ...


class Severity(ABC):
    """The distribution of a gross loss X, from the first dollar.

    Every method takes one amount or an array of them, zero and infinity included.

    Fitting works on a family's *coordinates*: the logarithm of its scale, then its shapes on scales
    without limits. Changing the first alone multiplies every loss and keeps the shape.
    """

    family: ClassVar[str]

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The parameters by name, as `from_parameters` takes them."""
        return dict(vars(self))

    @property
    @abstractmethod
    def mean(self) -> Parameter:
        """E[X], which is infinite for a heavy enough tail."""

    @abstractmethod
    def log_survival(self, amount: ArrayLike) -> Floats:
        """ln P(X > amount), accurate where the probability itself would round to 0 or 1."""

    @abstractmethod
    def log_density(self, amount: ArrayLike) -> Floats:
        """The logarithm of the density at a positive, finite amount."""

    @abstractmethod
    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        """The shares of all dollars that come from losses below and above an amount: the paper's H and J.

        They are NaN when the mean is infinite.
        """

    @abstractmethod
    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        """Independent losses."""

    def survival(self, amount: ArrayLike) -> Floats:
        """P(X > amount): the paper's G.

        >>> from tailmark.severity import Pareto
        >>> float(Pareto(shape=2, scale=1000).survival(1000))
        0.25
        """
        return np.exp(self.log_survival(amount))

    def limited_mean(self, limit: ArrayLike) -> Floats:
        """E[min(X, limit)] = mean × H(limit) + limit × G(limit).

        >>> from tailmark.severity import Lognormal
        >>> round(float(Lognormal.from_mean(300, cv=1.3).limited_mean(2000)), 1)
        292.4
        """
        return self.mean * self.amount_shares(limit)[0] + self._capped(limit)

    def layer_mean(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """The mean part of a loss that lies between two amounts; zero if upper is not above lower.

        Use it in place of a difference of limited means, which loses its digits far in the tail.
        """
        lower = as_floats(lower)
        upper = np.maximum(lower, upper)
        with np.errstate(invalid="ignore"):
            beyond_lower, beyond_upper = (
                self.mean * self.amount_shares(x)[1] - self._capped(x) for x in (lower, upper)
            )
            from_below = self.limited_mean(upper) - self.limited_mean(lower)
            layer = np.where(beyond_lower < self.mean / 2, beyond_lower - beyond_upper, from_below)
        return np.where(upper == lower, 0.0, np.maximum(layer, 0.0))

    def scaled(self, factor: float) -> Self:
        """The distribution of factor × X, as after trend."""
        require_positive(factor=factor)
        coordinates = self._coordinates()
        coordinates[0] += np.log(factor)
        return self._at(coordinates)

    def _capped(self, amount: ArrayLike) -> Floats:
        """amount × G(amount), taken as zero at infinity."""
        return np.where(np.isinf(amount), 0.0, as_floats(amount)) * self.survival(amount)

    @abstractmethod
    def _coordinates(self) -> Floats: ...

    @classmethod
    @abstractmethod
    def _at(cls, coordinates: Floats) -> Self: ...

    @abstractmethod
    def _bounds(self) -> list[tuple[float, float]]:
        """How far a fit may take each coordinate; for the first, from the mean log loss."""
