"""Bickerstaff's model of collision cost by repair cost group, list price, age and deductible."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schemas.settings.deductibles import Collision
from tailmark.arrays import Floats
from tailmark.deductibles.pricing import net_per_claim
from tailmark.severity import Lognormal
from tailmark.severity.distribution import as_floats, require_positive

_DEFAULTS = Collision()


@dataclass(frozen=True, eq=False)
class CollisionCosts:
    """The lines of the paper's Exhibit VII, where D is the deductible and L the car's value."""

    mean_repair_cost: Floats
    vehicle_value: Floats
    g_deductible: Floats
    h_deductible: Floats
    g_value: Floats
    j_value: Floats
    deductible_reduction: Floats
    limit_reduction: Floats
    net_per_claim: Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """True relativities and the fixed ones put in their place, by (group, year, deductible)."""

    mean_repair_cost: Floats
    relativity: Floats
    group_relativity: Floats
    flat_relativity: Floats


@dataclass(frozen=True)
class CollisionModel:
    """Bickerstaff's model of collision cost: lognormal repair costs that rise while the car's value falls.

    Use it to price deductibles by repair cost group, list price and age. The defaults are the paper's.

    Parameters
    ----------
    cv
        η, the coefficient of variation of repair costs within a group.
    trend
        1 + r, the yearly factor on repair costs.
    depreciation
        d, the share of its value that a car keeps each year.

    Examples
    --------
    >>> costs = CollisionModel().costs(300, list_price=2000, age_group=1, deductible=250)
    >>> round(float(costs.net_per_claim))
    124
    """

    cv: float = 1.3
    trend: float = _DEFAULTS.trend
    depreciation: float = _DEFAULTS.depreciation

    def __post_init__(self) -> None:
        require_positive(cv=self.cv, trend=self.trend, depreciation=self.depreciation)

    def costs(
        self, repair_cost_group: ArrayLike, list_price: ArrayLike, age_group: ArrayLike, deductible: ArrayLike
    ) -> CollisionCosts:
        """Net cost per first-dollar claim: α − D G(D) − α H(D) − α J(L) + L G(L), or zero if D ≥ L.

        α is the group's mean repair cost, trended to the age group, and L is the car's value. Arguments broadcast.

        Parameters
        ----------
        repair_cost_group
            The mean repair cost of a new car of the group, with no limit.
        list_price
            The value of the car when new.
        age_group
            1 for a new car, 2 for a car one year older, and so on.
        deductible
            D, in dollars.

        Examples
        --------
        >>> costs = CollisionModel().costs(300, 2000, age_group=4, deductible=[50, 1000])
        >>> costs.net_per_claim.round().tolist()
        [248.0, 0.0]
        """
        require_positive(repair_cost_group=repair_cost_group, list_price=list_price, age_group=age_group)
        group, price, age, deductible = np.broadcast_arrays(
            *map(as_floats, (repair_cost_group, list_price, age_group, deductible))
        )
        mean, value = group * self.trend ** (age - 1), price * self.depreciation ** (age - 1)
        repairs = Lognormal.from_mean(mean, self.cv)
        return CollisionCosts(
            mean_repair_cost=mean,
            vehicle_value=value,
            g_deductible=repairs.survival(deductible),
            h_deductible=repairs.amount_shares(deductible)[0],
            g_value=repairs.survival(value),
            j_value=repairs.amount_shares(value)[1],
            deductible_reduction=repairs.limited_mean(deductible),
            limit_reduction=repairs.layer_mean(value, np.inf),
            net_per_claim=net_per_claim(repairs, deductible, value=value),
        )

    def drift(
        self,
        groups: ArrayLike,
        years: ArrayLike,
        deductibles: ArrayLike,
        base: float,
        weights: ArrayLike = 1.0,
    ) -> Drift:
        """Set each group's true relativity, after some years of trend, beside two that are held fixed.

        `group_relativity` was right for the group in year 0. `flat_relativity` was right for all groups together,
        weighted by their exposure. As in the paper's Exhibit V, cars are new and have no limit.

        Parameters
        ----------
        groups
            The mean repair cost of each group in year 0.
        years
            The numbers of years of trend.
        deductibles, base
            The deductibles to compare, and the one whose relativity is 1.
        weights
            The exposure of each group.

        Examples
        --------
        >>> CollisionModel().drift([300], [0, 7], [100], base=50).relativity.round(3).ravel().tolist()
        [0.838, 0.88]
        """
        require_positive(groups=groups, weights=weights)
        groups, amounts = as_floats(groups).reshape(-1, 1, 1), as_floats(deductibles).reshape(1, 1, -1)
        means = groups * self.trend ** as_floats(years).reshape(1, -1, 1)
        (first, first_base), (later, later_base) = (
            [net_per_claim(Lognormal.from_mean(mean, self.cv), amount) for amount in (amounts, base)]
            for mean in (groups, means)
        )
        weights = as_floats(weights).reshape(-1, 1, 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            flat = (weights * first).sum(axis=0) / (weights * first_base).sum(axis=0)
            return Drift(*np.broadcast_arrays(means, later / later_base, first / first_base, flat))

    def first_dollar_frequencies(
        self,
        exposures: ArrayLike,
        claim_counts: ArrayLike,
        deductible: float,
        groups: ArrayLike,
        weights: ArrayLike = 1.0,
    ) -> Floats:
        """A × Cn for age groups 1, 2, ..., from claims that were counted above a deductible.

        Each age's claims are divided by G(deductible), averaged over the repair cost groups by `weights`.

        Parameters
        ----------
        exposures, claim_counts
            The car-years and the claims of each age group.
        deductible
            The deductible above which the claims were counted.
        groups, weights
            The mean repair cost of each group when new, and its exposure.

        Examples
        --------
        >>> CollisionModel().first_dollar_frequencies([1000, 500], [146, 64], 0, groups=[400]).tolist()
        [0.146, 0.128]
        """
        require_positive(exposures=exposures, groups=groups, weights=weights)
        seen = as_floats(claim_counts) / as_floats(exposures)
        means = as_floats(groups).reshape(-1, 1) * self.trend ** np.arange(len(seen))
        passing = Lognormal.from_mean(means, self.cv).survival(deductible)
        return seen / np.average(passing, axis=0, weights=np.broadcast_to(as_floats(weights), len(means)))
