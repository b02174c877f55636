"""The families of claim size distributions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from math import log
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailmark.arrays import Floats
from tailmark.severity.distribution import Parameter, Severity, as_floats, log_of, require_positive


@dataclass(frozen=True)
class Lognormal(Severity):
    """The lognormal distribution, which is Bickerstaff's model. Use it for most claims with a moderate tail.

    Parameters
    ----------
    mu, sigma
        μ and σ, the mean and the standard deviation of ln X.

    Examples
    --------
    >>> round(float(Lognormal(mu=5.6, sigma=1.0).mean))
    446
    """

    mu: Parameter
    sigma: Parameter
    family = "lognormal"

    def __post_init__(self) -> None:
        require_positive(sigma=self.sigma)
        if not np.isfinite(self.mu).all():
            raise ValueError(f"mu must be finite, not {self.mu}")

    @classmethod
    def from_mean(cls, mean: ArrayLike, cv: float) -> Self:
        """The lognormal with a mean (α) and a coefficient of variation (η): σ² = ln(1 + η²).

        >>> round(float(Lognormal.from_mean(300, cv=1.3).sigma), 5)
        0.99476
        """
        require_positive(mean=mean, cv=cv)
        variance = np.log1p(cv**2)
        return cls(np.log(as_floats(mean)) - variance / 2, np.sqrt(variance))

    @property
    def mean(self) -> Parameter:
        return np.exp(self.mu + self.sigma**2 / 2)

    def log_survival(self, amount: ArrayLike) -> Floats:
        return special.log_ndtr((self.mu - log_of(amount)) / self.sigma)

    def log_density(self, amount: ArrayLike) -> Floats:
        logs = log_of(amount)
        return -0.5 * ((logs - self.mu) / self.sigma) ** 2 - logs - np.log(self.sigma * np.sqrt(2 * np.pi))

    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        score = (log_of(amount) - self.mu) / self.sigma - self.sigma
        return special.ndtr(score), special.ndtr(-score)

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return generator.lognormal(self.mu, self.sigma, size)

    def _coordinates(self) -> Floats:
        return np.array([self.mu, np.log(self.sigma)])

    @classmethod
    def _at(cls, coordinates: Floats) -> Self:
        return cls(coordinates[0], np.exp(coordinates[1]))

    def _bounds(self) -> list[tuple[float, float]]:
        return [(-30, 30), (log(0.005), log(20))]


@dataclass(frozen=True)
class _ShapeAndScale(Severity):
    shape: Parameter
    scale: Parameter

    def __post_init__(self) -> None:
        require_positive(**self.parameters)

    def _relative(self, amount: ArrayLike) -> Floats:
        return np.maximum(as_floats(amount), 0.0) / self.scale

    def _coordinates(self) -> Floats:
        return np.log(np.array([self.scale, self.shape]))

    @classmethod
    def _at(cls, coordinates: Floats) -> Self:
        scale, shape, *more = np.exp(coordinates)
        return cls(shape, scale, *more)


@dataclass(frozen=True)
class Gamma(_ShapeAndScale):
    """The gamma distribution, with density proportional to x^(shape − 1) exp(−x / scale). Use it for a light tail.

    Parameters
    ----------
    shape
        1 / CV². At 1 the distribution is exponential.
    scale
        In dollars. The mean is shape × scale.

    Examples
    --------
    >>> round(float(Gamma(shape=2, scale=500).survival(1000)), 3)
    0.406
    """

    family = "gamma"

    @property
    def mean(self) -> Parameter:
        return self.shape * self.scale

    def log_survival(self, amount: ArrayLike) -> Floats:
        shape, x = self.shape, self._relative(amount)
        below, above = self._shares(shape, x)
        with np.errstate(divide="ignore", invalid="ignore"):
            # Where the probability underflows, the first terms of its continued fraction are enough.
            fraction = x + 1 - shape + (shape - 1) / (x + 3 - shape)
            far = shape * np.log(x) - x - special.gammaln(shape) - np.log(fraction)
            near = np.where(below < 0.5, np.log1p(-below), np.log(above))
        return np.where((above < 1e-300) & np.isfinite(x), far, near)

    def log_density(self, amount: ArrayLike) -> Floats:
        x = self._relative(amount)
        return (self.shape - 1) * np.log(x) - x - special.gammaln(self.shape) - np.log(self.scale)

    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        return self._shares(self.shape + 1, self._relative(amount))

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return generator.gamma(self.shape, self.scale, size)

    @staticmethod
    def _shares(shape: Parameter, x: Floats) -> tuple[Floats, Floats]:
        return special.gammainc(shape, x), special.gammaincc(shape, x)

    def _bounds(self) -> list[tuple[float, float]]:
        return [(-15, 15), (log(0.001), log(10_000))]


@dataclass(frozen=True)
class Weibull(_ShapeAndScale):
    """The Weibull distribution, G(x) = exp(−(x / scale)^shape). Use it for a tail lighter than the lognormal's.

    Parameters
    ----------
    shape
        Below 1 the tail is heavier than an exponential's, and above 1 lighter.
    scale
        In dollars.

    Examples
    --------
    >>> float(Weibull(shape=0.5, scale=1000).mean)
    2000.0
    """

    family = "weibull"

    @property
    def mean(self) -> Parameter:
        return self.scale * special.gamma(1 + 1 / self.shape)

    def log_survival(self, amount: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return -(self._relative(amount) ** self.shape)

    def log_density(self, amount: ArrayLike) -> Floats:
        logs = log_of(amount) - np.log(self.scale)
        return np.log(self.shape / self.scale) + (self.shape - 1) * logs + self.log_survival(amount)

    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        return Gamma._shares(1 + 1 / self.shape, -self.log_survival(amount))

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return self.scale * generator.weibull(self.shape, size)

    def _bounds(self) -> list[tuple[float, float]]:
        return [(-40, 30), (log(0.02), log(200))]


@dataclass(frozen=True)
class Pareto(_ShapeAndScale):
    """The Pareto distribution in Lomax's form, G(x) = (1 + x / scale)^−shape. Use it for a heavy tail.

    Parameters
    ----------
    shape
        The lower it is, the heavier the tail. The mean is finite if it is above 1.
    scale
        In dollars.

    Examples
    --------
    >>> round(float(Pareto(shape=2, scale=1000).limited_mean(3000)))
    750
    """

    family = "pareto"

    @property
    def mean(self) -> Parameter:
        with np.errstate(divide="ignore"):
            return self.scale / np.maximum(self.shape - 1, 0.0)

    def log_survival(self, amount: ArrayLike) -> Floats:
        return -self.shape * np.log1p(self._relative(amount))

    def log_density(self, amount: ArrayLike) -> Floats:
        return np.log(self.shape / self.scale) - (self.shape + 1) * np.log1p(self._relative(amount))

    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        return Burr(self.shape, self.scale, 1.0).amount_shares(amount)

    def limited_mean(self, limit: ArrayLike) -> Floats:
        logs = np.log1p(self._relative(limit))
        with np.errstate(invalid="ignore"):
            capped = self.scale * logs * special.exprel((1 - self.shape) * logs)
        return np.where(np.isinf(logs), self.mean, capped)

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        return self.scale * generator.pareto(self.shape, size)

    def _bounds(self) -> list[tuple[float, float]]:
        return [(-10, 15), (log(0.005), log(1000))]


@dataclass(frozen=True)
class Burr(_ShapeAndScale):
    """The Burr distribution, G(x) = (1 + (x / scale)^power)^−shape.

    Use it for a heavy tail where the Pareto misses the shape of the smaller claims.

    Parameters
    ----------
    shape, power
        The mean is finite if shape × power > 1. With a power of 1 the distribution is a Pareto.
    scale
        In dollars.

    Examples
    --------
    >>> round(float(Burr(shape=1, scale=1000, power=2).survival(3000)), 3)
    0.1
    """

    power: Parameter
    family = "burr"

    @property
    def mean(self) -> Parameter:
        a, b = self._beta_arguments()
        return np.where(b > 0, self.scale * self.shape * special.beta(a, b), np.inf)[()]

    def log_survival(self, amount: ArrayLike) -> Floats:
        return -self.shape * np.logaddexp(0.0, self._log_odds(amount))

    def log_density(self, amount: ArrayLike) -> Floats:
        odds = self._log_odds(amount)
        constant = np.log(self.shape * self.power)
        return constant - log_of(amount) + odds - (self.shape + 1) * np.logaddexp(0.0, odds)

    def amount_shares(self, amount: ArrayLike) -> tuple[Floats, Floats]:
        a, b = self._beta_arguments()
        b = np.where(b > 0, b, np.nan)
        odds = self._log_odds(amount)
        near, far = special.expit(odds), special.expit(-odds)
        below = np.where(odds < 0, special.betainc(a, b, near), special.betaincc(b, a, far))
        above = np.where(odds < 0, special.betaincc(a, b, near), special.betainc(b, a, far))
        # `far` underflows long before far^b does.
        log_above = -b * np.maximum(odds, 600) - np.log(b) - special.betaln(a, b)
        with np.errstate(over="ignore"):
            return (
                np.where(odds > 600, -np.expm1(log_above), below),
                np.where(odds > 600, np.exp(log_above), above),
            )

    def limited_mean(self, limit: ArrayLike) -> Floats:
        finite = self._beta_arguments()[1] > 0
        if finite.all():
            return super().limited_mean(limit)
        with np.errstate(all="ignore"):
            return np.where(finite, super().limited_mean(limit), self._limited_mean_by_series(limit))

    def sample(self, size: int, generator: np.random.Generator) -> Floats:
        hazard = generator.exponential(1 / self.shape, size)
        return self.scale * np.exp((hazard + np.log(-np.expm1(-hazard))) / self.power)

    def _limited_mean_by_series(self, limit: ArrayLike) -> Floats:
        """The integral of G where the mean is infinite, which the incomplete beta function cannot give.

        Up to the scale it is hypergeometric. Beyond, with t = ln(1 + (x / scale)^power), it is
        scale / power × ∫ (1 − e^−t)^(1 / power − 1) e^−bt dt, whose binomial series halves at each term.
        """
        a, b = 1 / self.power, self._beta_arguments()[1]
        odds = self._log_odds(limit)
        head = np.minimum(odds, 0.0)
        series = special.hyp2f1(self.shape, 1, 1 + a, special.expit(head))
        total = np.exp(a * head - self.shape * np.logaddexp(0.0, head)) * series
        length = np.logaddexp(0.0, np.maximum(odds, 0.0)) - log(2)
        for k in range(60):
            weight = (-1) ** k * special.binom(a - 1, k) * 0.5 ** (b + k)
            total = total + a * weight * length * special.exprel(-(b + k) * length)
        return np.where(odds == np.inf, np.inf, self.scale * total)

    def _beta_arguments(self) -> tuple[Floats, Floats]:
        return as_floats(1 + 1 / self.power), as_floats(self.shape - 1 / self.power)

    def _log_odds(self, amount: ArrayLike) -> Floats:
        return self.power * (log_of(amount) - np.log(self.scale))

    def _coordinates(self) -> Floats:
        return np.log(np.array([self.scale, self.shape, self.power]))

    def _bounds(self) -> list[tuple[float, float]]:
        return [(-10, 25), (log(0.005), log(1000)), (log(0.05), log(100))]


@dataclass(frozen=True)
class MixedExponential(Severity):
    """A mixture of exponentials, G(x) = Σ weight × exp(−x / mean). Use it for a blend of small and large claims.

    Parameters
    ----------
    means
        The mean of each component, in dollars.
    weights
        The share of the claims in each. They add up to 1.

    Examples
    --------
    >>> MixedExponential(means=(800.0, 6000.0), weights=(0.75, 0.25)).mean
    2100.0
    """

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


_CLASSES = {kind.family: kind for kind in (Lognormal, Gamma, Weibull, Pareto, Burr)}
FAMILIES = (*_CLASSES, MixedExponential.family)


def require_family(family: str) -> None:
    if family not in FAMILIES:
        raise ValueError(f"family must be one of {', '.join(FAMILIES)}, not {family!r}")


def from_parameters(family: str, parameters: Mapping[str, float]) -> Severity:
    """Rebuild a fitted distribution. Use it to compute with a row of `severity_fits`.

    Parameters
    ----------
    family
        One of `FAMILIES`.
    parameters
        The parameters by name: `json.loads` of the row's `parameters`.

    Examples
    --------
    >>> float(from_parameters("pareto", {"shape": 3, "scale": 1000}).mean)
    500.0
    """
    require_family(family)
    if family != MixedExponential.family:
        return _CLASSES[family](**parameters)
    numbers = range(1, (len(parameters) + 1) // 2 + 1)
    means, weights = (tuple(parameters[f"{name}_{i}"] for i in numbers) for name in ("mean", "weight"))
    return MixedExponential(means, weights)
