"""Single risks, the loss ratio on which a plan rates each, and their premiums."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, Texts
from tailmark.retro.expenses import supplementary_charge
from tailmark.retro.quote import Quote
from tailmark.retro.split import WHOLE, Split


@dataclass(frozen=True, eq=False)
class Risks:
    """Risks in order of premium, in dollars. NaN, or None for a whole array, is a figure that was not given."""

    premiums: Floats
    losses: Floats
    limited: Floats | None = None
    """Losses within the per-claim limit. NaN means that the limit took nothing."""
    expected: Floats | None = None
    adjustments: Floats | None = None
    """The adjustment, from 1, at which the losses are valued. NaN means that they are final."""
    excess_shares: Floats | None = None
    """Ae / A of each risk's experience rating."""
    allocated: Floats | None = None
    """Allocated claim expense that is not in the losses."""

    def __post_init__(self) -> None:
        if np.any(np.diff(self.premiums) < 0):
            raise ValueError("the risks must be in order of premium")

    def __len__(self) -> int:
        return len(self.premiums)

    def __getitem__(self, chosen: slice | Flags) -> "Risks":
        return Risks(*(None if values is None else values[chosen] for values in vars(self).values()))  # type: ignore[arg-type]

    @property
    def final(self) -> "Risks":
        """Those whose losses are at ultimate."""
        return self if self.adjustments is None else self[np.isnan(self.adjustments)]

    @property
    def expense(self) -> Floats:
        """Allocated claim expense, with 0 where none is given."""
        return np.zeros(len(self)) if self.allocated is None else np.nan_to_num(self.allocated)

    def rated_losses(self, split: Split) -> Floats:
        return split.losses(self.losses, None if self.limited is None else np.fmin(self.limited, self.losses))

    def nearest(self, sizes: Sequence[float]) -> list[slice]:
        """For each of a plan's rising premium sizes, the risks that are nearest to it on a log scale."""
        cuts = np.searchsorted(self.premiums, np.sqrt(np.multiply(sizes[:-1], sizes[1:]))).tolist()
        return [slice(*pair) for pair in pairwise([0, *cuts, len(self)])]


@dataclass(frozen=True)
class Adjustment:
    """An early adjustment of a plan. Its allowances are loss ratios as reported."""

    adjustment_number: int
    retro_development_factor: float
    loss_development_factor: float
    development_premium: float
    minimum_allowance: float
    loss_allowance: float
    maximum_allowance: float


@dataclass(frozen=True)
class Development:
    """What a plan adds at its first adjustments for losses that are not yet reported. Later ones add nothing.

    >>> Development(retro_factors=(0.08, 0.06)).developed([0.3, 0.4, 0.5], [1, 2, 3]).round(2).tolist()
    [0.38, 0.46, 0.5]
    """

    retro_factors: tuple[float, ...] = ()
    """Ratios to standard premium, which are converted as losses are."""
    loss_factors: tuple[float, ...] = ()
    """Multipliers of the reported losses."""

    def __len__(self) -> int:
        return max(len(self.retro_factors), len(self.loss_factors))

    def factors(self, adjustments: ArrayLike) -> tuple[Floats, Floats]:
        """The retro and the loss development factor of each adjustment. NaN is the final one."""
        place = np.fmin(np.asarray(adjustments, dtype=float) - 1, len(self)).astype(int)
        if np.any(place < 0):
            raise ValueError("adjustments are numbered from 1")
        retro, loss = np.zeros(len(self) + 1), np.ones(len(self) + 1)
        retro[: len(self.retro_factors)], loss[: len(self.loss_factors)] = self.retro_factors, self.loss_factors
        return retro[place], loss[place]

    def developed(self, loss_ratios: ArrayLike, adjustments: ArrayLike) -> Floats:
        """The loss ratios that enter the formula."""
        retro, loss = self.factors(adjustments)
        return np.asarray(loss_ratios) * loss + retro

    def adjustments(self, quote: Quote) -> list[Adjustment]:
        """A plan's terms at each adjustment that has a factor."""
        plan, found = quote.balanced.plan, []
        allowances = plan.minimum_allowance, plan.loss_allowance, plan.maximum_allowance
        for number in range(1, len(self) + 1):
            retro, loss = map(float, self.factors(number))
            reported = ((allowance - retro) / loss for allowance in allowances)
            found.append(Adjustment(number, retro, loss, retro * quote.values.loss_conversion, *reported))
        return found


@dataclass(frozen=True)
class LossBasis:
    """How a plan turns a risk's losses into the L of its formula."""

    split: Split = WHOLE
    development: Development = Development()
    supplementary: tuple[float, float] | None = None
    """In the supplementary plan, the Ae / A that its basic premium allows for, and its E."""
    allocated_with_losses: bool = False
    allocated_weight: float = 0.0
    """For allocated expense that is added after conversion, the losses that would cost as much as a dollar of it."""

    def rated_losses(self, risks: Risks) -> Floats:
        """The losses that are developed and converted."""
        return risks.rated_losses(self.split) + (risks.expense if self.allocated_with_losses else 0.0)

    def added_expense(self, risks: Risks) -> Floats:
        """The loss ratio that would cost as much as the allocated expense that is added after conversion."""
        return self.allocated_weight * risks.expense / risks.premiums

    def own_excess(self, risks: Risks) -> Floats:
        """How far each risk's own charge Ae / A × E is above the plan's."""
        if self.supplementary is None or risks.excess_shares is None:
            return np.zeros(len(risks))
        share, expected_loss_ratio = self.supplementary
        return supplementary_charge(np.nan_to_num(risks.excess_shares - share), expected_loss_ratio)

    def loss_ratios(self, risks: Risks) -> Floats:
        ratios = self.rated_losses(risks) / risks.premiums
        if risks.adjustments is not None:
            ratios = self.development.developed(ratios, risks.adjustments)
        return ratios + self.own_excess(risks) + self.added_expense(risks)


@dataclass(frozen=True, eq=False)
class RatedRisks:
    """Each risk's premium and its make-up, in dollars with tax."""

    standard_premium: Floats
    rated_losses: Floats
    excess_loss_premium: Floats
    development_premium: Floats
    final_premium: Floats
    credit: Floats
    surcharge: Floats
    risk_group: Texts
    loss_part: Floats
    """R − Rv, the part of R − P that the risk's losses cause (equations 16 to 20)."""
    expense_part: Floats
    """Rv − P, which every risk gets."""


def rate_risks(quote: Quote, basis: LossBasis, risks: Risks) -> RatedRisks:
    """Apply a plan's ratios to each risk's own standard premium."""
    plan, standard = quote.balanced.plan, risks.premiums
    losses, ratios, own_excess = basis.rated_losses(risks), basis.loss_ratios(risks), basis.own_excess(risks)
    final, average = standard * plan.premium(ratios), standard * quote.balanced.needed_premium
    converted = standard * plan.loss_conversion
    return RatedRisks(
        standard_premium=standard,
        rated_losses=losses,
        excess_loss_premium=converted * (quote.excess_loss_factor + own_excess),
        development_premium=converted * (ratios - (losses / standard + own_excess + basis.added_expense(risks))),
        final_premium=final,
        credit=np.maximum(standard - final, 0),
        surcharge=np.maximum(final - standard, 0),
        risk_group=plan.group(ratios),
        loss_part=final - average,
        expense_part=average - standard,
    )
