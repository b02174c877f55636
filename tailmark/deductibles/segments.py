"""The usable claims of a dataset and of each of its segments, and the rules by which they are priced."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.deductibles import Pricing
from tailmark.arrays import Floats, Ints
from tailmark.severity import Claims, KaplanMeier, LossCurve, kaplan_meier, own_losses
from tailmark.severity.distribution import as_floats

_DEFAULTS = Pricing()
ALL = "all"
# A policy's limit hides losses from deductible + limit on, so a higher deductible pays a little further.
_REACH = 1.1


@dataclass(frozen=True)
class Rules:
    """How a dataset's claims are fitted and priced: the settings of `[deductibles]`, with their defaults."""

    amounts: tuple[float, ...] = _DEFAULTS.amounts
    base: float = _DEFAULTS.base
    limit: float | None = _DEFAULTS.limit
    other_limits: tuple[float, ...] = _DEFAULTS.other_limits
    franchise_amounts: tuple[float, ...] = _DEFAULTS.franchise_amounts
    percents_of_value: tuple[float, ...] = _DEFAULTS.percents_of_value
    insured_values: tuple[float, ...] = _DEFAULTS.insured_values
    family: str | None = _DEFAULTS.family
    price_from: str = _DEFAULTS.price_from
    trend: float = _DEFAULTS.trend
    trend_to_year: int | None = _DEFAULTS.trend_to_year
    open_development: tuple[float, ...] = _DEFAULTS.open_development
    allocated_expense: str = _DEFAULTS.allocated_expense
    thin_below: int = _DEFAULTS.thin_below
    confidence: float = _DEFAULTS.confidence
    increased_limits: tuple[float, ...] = _DEFAULTS.increased_limits
    risk_load: float = _DEFAULTS.risk_load
    risk_load_method: str = _DEFAULTS.risk_load_method
    fixed_expense_ratio: float | None = _DEFAULTS.fixed_expense_ratio
    variable_expense_ratio: float | None = _DEFAULTS.variable_expense_ratio
    safety_factor: float | None = _DEFAULTS.safety_factor
    low_group_ratio: float = _DEFAULTS.low_group_ratio
    limit_allowance: float | None = _DEFAULTS.limit_allowance
    vehicle_values: tuple[float, ...] = _DEFAULTS.vehicle_values
    deductible_erodes_limit: bool | None = _DEFAULTS.deductible_erodes_limit
    first_year: int | None = _DEFAULTS.first_year
    last_year: int | None = _DEFAULTS.last_year
    leave_out_flagged: bool | tuple[str, ...] = _DEFAULTS.leave_out_flagged
    development: tuple[float, ...] = _DEFAULTS.development

    def largest_loss(self, limit: ArrayLike) -> Floats:
        """The amount to which a loss is cut before the deductible: the limit, if the deductible erodes it."""
        return np.where(bool(self.deductible_erodes_limit), limit, np.inf)


@dataclass(frozen=True, eq=False)
class Segment:
    """The usable claims of a segment, or of a whole dataset, and the counts of its other claims.

    `recorded_from` is the deductible from which they were recorded, before trend. `expenses` holds each row's
    allocated expense, where that is priced beside the loss.
    """

    dataset: str
    name: str
    rules: Rules
    claims: Claims
    counts: dict[str, int]
    cost_year: int
    smallest_in_dataset: float
    recorded_from: float
    expenses: Floats | None

    @cached_property
    def uncensored(self) -> int:
        return round(self.claims.count[~self.claims.censored].sum())

    @cached_property
    def empirical(self) -> KaplanMeier:
        return kaplan_meier(self.claims)

    @cached_property
    def own(self) -> KaplanMeier:
        """What the claims themselves pay, to set beside a price.

        It is held level over two slivers that no claim can show: from the recorded deductible up to the trended
        one, and just past the highest limit.
        """
        found = own_losses(self.claims, self.empirical)
        known_to = found.known_to * (1 if self.claims.banded.any() else _REACH)
        return replace(found, start=min(found.start, self.recorded_from), known_to=known_to)

    @cached_property
    def extent(self) -> tuple[float, float, float]:
        """The lowest deductible, the smallest loss and the largest amount reached; NaN with no claims."""
        claims = self.claims
        if not claims.total:
            return np.nan, np.nan, np.nan
        largest = np.max(claims.upper, where=~claims.censored, initial=claims.lower.max())
        return float(claims.deductible.min()), float(claims.lower.min()), float(largest)

    def expense(self, deductible: Floats, losses: LossCurve | KaplanMeier) -> Floats:
        """The expense beside the claims that pass each deductible, for each of the gross `losses`.

        It comes from those claims themselves, as larger ones cost more to settle.
        """
        if self.expenses is None:
            return np.zeros_like(deductible)
        sizes, above = self._expenses_by_size
        reaching = losses.survival(np.minimum(deductible, self.empirical.start))
        return as_floats(reaching * above[np.searchsorted(sizes, deductible, side="right")])

    @cached_property
    def _expenses_by_size(self) -> tuple[Floats, Floats]:
        """The losses in order, and the expense from each of them upward, per loss that reaches the deductibles.

        A small claim stands for more losses than a large one, as fewer policies would have shown it.
        """
        assert self.expenses is not None
        claims, order = self.claims, np.argsort(self.claims.upper)
        deductibles, places = np.unique(claims.deductible, return_inverse=True)
        passing = np.fmax(self.empirical.survival(deductibles), 1 / claims.total)
        in_view = np.cumsum(np.bincount(places, claims.count) / passing)
        reached = np.maximum(claims.lower, self.empirical.start)
        weights = 1 / in_view[np.searchsorted(deductibles, reached, side="right") - 1]
        shares = (weights * self.expenses / (weights @ claims.count))[order]
        return claims.upper[order], np.append(np.cumsum(shares[::-1])[::-1], 0.0)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A dataset's claims as a `whole`, and each segment's positions among them, counts and `recorded_from`.

    `facts` are the years, valuation and dollars of its rows, as columns of SeverityStudies. `usual_deductibles` are
    those that a twentieth of the claims or more had, the commonest first. `settings_given` names what the user set.
    """

    whole: Segment
    positions: dict[str, Ints]
    counts: dict[str, dict[str, int]]
    recorded_from: dict[str, float]
    shows_limits: bool
    facts: dict[str, object] = field(default_factory=dict)
    usual_deductibles: tuple[float, ...] = ()
    settings_given: frozenset[str] = frozenset()

    def segments(self) -> Iterator[Segment]:
        """Each segment, made when it is asked for so that only one is in memory."""
        for name, rows in self.positions.items():
            yield replace(
                self.whole,
                name=name,
                claims=self.whole.claims.take(rows),
                counts=self.counts[name],
                recorded_from=self.recorded_from[name],
                expenses=None if self.whole.expenses is None else self.whole.expenses[rows],
            )
