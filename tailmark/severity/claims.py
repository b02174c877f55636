"""What an insurer knows of each gross loss: a value or a range, seen only because it passed a deductible."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, Ints
from tailmark.severity.distribution import as_floats
from tailmark.severity.likelihood import Likelihood


def limit_rounding(limit: ArrayLike) -> Floats:
    """How far from its limit a payment may be and still be at it: half a cent, less for a tiny limit."""
    return np.minimum(0.00501, as_floats(limit) * 1e-4)


def take_rows(values: Floats, rows: Flags | Ints) -> Floats:
    """`values[rows]`, where one number that stands for a whole column still takes no memory."""
    if values.strides != (0,):
        return values[rows]
    return np.broadcast_to(values[:1], int(rows.sum()) if rows.dtype == bool else len(rows))


@dataclass(frozen=True, eq=False)
class Claims:
    """Gross losses, each known exactly or within a range, and seen only because it reached a deductible.

    Every fit starts from these. Build them with `from_net`, `from_gross` or `from_bands`.

    Parameters
    ----------
    lower, upper
        The range of each row's losses. The two are equal for a known loss, and `upper` is infinite for a censored one.
    deductible
        The amount below which the row's losses would not have been seen.
    count
        The number of losses in the row.
    average, cap
        A band's mean gross loss, or NaN; and the amount up to which each loss counts in that mean.

    Examples
    --------
    >>> claims = Claims.from_net([300, 1200, 5000], deductible=500, limit=5000)
    >>> claims.total, claims.censored.tolist()
    (3.0, [False, False, True])
    """

    lower: Floats
    upper: Floats
    deductible: Floats
    count: Floats
    average: Floats
    cap: Floats = field(default_factory=lambda: as_floats(np.inf))

    def __post_init__(self) -> None:
        names = [each.name for each in fields(self)]
        arrays = np.broadcast_arrays(*(np.atleast_1d(as_floats(getattr(self, name))) for name in names))
        for name, array in zip(names, arrays, strict=True):
            object.__setattr__(self, name, array)
        if self.lower.ndim != 1:
            raise ValueError("claims must be given as one-dimensional arrays")
        _require((self.deductible >= 0) & (self.deductible < np.inf), "deductible must be zero or more")
        _require(np.isfinite(self.lower), "amount must be finite")
        _require(self.lower >= self.deductible, "loss must not be below its deductible")
        _require(self.upper >= self.lower, "upper end must not be below the lower")
        _require(self.upper > 0, "loss must be positive")
        _require((self.count > 0) & (self.count < np.inf), "count must be positive")

    @classmethod
    def from_gross(
        cls,
        losses: ArrayLike,
        deductible: ArrayLike = 0.0,
        limit: ArrayLike = np.inf,
        censored: ArrayLike = False,
    ) -> Self:
        """Claims from losses before the deductible.

        Parameters
        ----------
        losses
            The amounts, none of them below its deductible.
        deductible
            The deductible of all the claims, or of each.
        limit
            The largest payment possible, so that a loss is censored at deductible + limit.
        censored
            Marks other losses that are known only to be at least their amount.

        Examples
        --------
        >>> Claims.from_gross([500, 800, 9000], deductible=500, limit=5000).upper.tolist()
        [500.0, 800.0, inf]
        """
        losses, deductible, limit = as_floats(losses), as_floats(deductible), as_floats(limit)
        _require(limit > 0, "limit must be positive, or infinite for none")
        _require(np.isfinite(losses), "amount must be finite")
        top = deductible + limit
        at_limit = losses >= top - limit_rounding(limit)
        lower = np.where(at_limit, top, losses)
        upper = np.where(at_limit | np.asarray(censored, dtype=bool), np.inf, lower)
        return cls(lower, upper, deductible, as_floats(1), as_floats(np.nan))

    @classmethod
    def from_net(
        cls,
        payments: ArrayLike,
        deductible: ArrayLike = 0.0,
        limit: ArrayLike = np.inf,
        censored: ArrayLike = False,
    ) -> Self:
        """Claims from payments after the deductible.

        Parameters
        ----------
        payments
            The amounts, all positive.
        deductible, limit, censored
            As in `from_gross`.

        Examples
        --------
        >>> Claims.from_net([300, 5000], deductible=500, limit=5000).lower.tolist()
        [800.0, 5500.0]
        """
        _require(as_floats(payments) > 0, "payment must be positive")
        return cls.from_gross(as_floats(payments) + as_floats(deductible), deductible, limit, censored)

    @classmethod
    def from_bands(
        cls,
        net_lower: ArrayLike,
        net_upper: ArrayLike,
        claim_count: ArrayLike,
        deductible: ArrayLike = 0.0,
        net_average: ArrayLike = np.nan,
        limit: ArrayLike = np.inf,
    ) -> Self:
        """Claims from a size-of-loss table, which counts the payments in bands.

        Parameters
        ----------
        net_lower, net_upper
            The ends of each band, after the deductible. `net_upper` is infinite for the last band, and for one that
            holds a limit.
        claim_count
            The number of claims in each band.
        deductible, limit
            As in `from_gross`.
        net_average
            The mean payment in each band, or NaN if it is not known.

        Examples
        --------
        >>> Claims.from_bands([0, 100], [100, np.inf], [30, 70], deductible=50).lower.tolist()
        [50.0, 150.0]
        """
        shift = as_floats(deductible)
        lower, upper, average, cap = (as_floats(net) + shift for net in (net_lower, net_upper, net_average, limit))
        return cls(lower, upper, shift, as_floats(claim_count), average, cap)

    @classmethod
    def join(cls, *parts: Self) -> Self:
        """Several sets of claims as one."""
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def trended(self, factor: ArrayLike) -> Self:
        """The claims at another year's costs. Deductibles and limits move with the losses.

        A loss that passed a deductible of 500 is, after 10% of trend, known to have passed 550.
        """
        factor = as_floats(factor)
        _require((factor > 0) & (factor < np.inf), "trend factor must be positive")
        lower, upper, deductible, average, cap = (
            amounts * factor if np.isfinite(amounts).any() else amounts
            for amounts in (self.lower, self.upper, self.deductible, self.average, self.cap)
        )
        return type(self)(lower, upper, deductible, self.count, average, cap)

    def take(self, rows: Flags | Ints) -> Self:
        """Some of the rows, by mask or position."""
        return type(self)(*(take_rows(getattr(self, each.name), rows) for each in fields(self)))

    @cached_property
    def total(self) -> float:
        """The number of claims."""
        return float(self.count.sum())

    @property
    def censored(self) -> Flags:
        """Which rows have no upper end."""
        return np.isinf(self.upper)

    @property
    def banded(self) -> Flags:
        """Which rows lie between two different, finite amounts."""
        return (self.lower < self.upper) & ~self.censored

    @property
    def lacks_dollars(self) -> Flags:
        """Which closed bands have no average, or one that lies outside them."""
        return self.banded & ~((self.average > self.lower) & (self.average <= self.upper))

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood.of(self.lower, self.upper, self.deductible, self.count)


def _require(holds: Flags, rule: str) -> None:
    if not holds.all():
        raise ValueError(f"{rule}: broken at position {np.argmin(holds)}")
