"""A book of risks: its size groups, its table of charges, and what a plan collects from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tailmark.retro.charges import ChargeTable, Floats
from tailmark.retro.experience import LimitedMean, entry_ratios, experience_curve, limited_mean_of, size_groups
from tailmark.retro.plan import Plan


@dataclass(frozen=True)
class Sample:
    """Some risks of a book, prepared so that any plan's average premium is a look-up."""

    actual_loss_ratio: float
    loss_ratios: LimitedMean
    entry_ratios: LimitedMean | None
    """None if a size group had no loss."""

    def actual_premium(self, plan: Plan) -> float:
        """The risks' final premiums over their standard premiums."""
        return float(plan.average_premium(self.loss_ratios))

    def rescaled_premium(self, plan: Plan, expected_loss_ratio: float) -> float | None:
        """The same with each size group's losses scaled to the expected loss ratio."""
        if (ratios := self.entry_ratios) is None:
            return None
        return float(plan.average_premium(lambda limit: expected_loss_ratio * ratios(limit / expected_loss_ratio)))


@dataclass(frozen=True, eq=False)
class RiskBook:
    """Risks in order of premium, so that each size group is a slice of them. Make one with `of`."""

    premiums: Floats
    expected: Floats
    losses: Floats
    limited: Floats | None
    groups: list[slice]
    fewest_risks: int
    expected_filled: int
    """How many risks lack expected losses that others have."""

    @classmethod
    def of(
        cls,
        premiums: Floats,
        losses: Floats,
        expected: Floats,
        limited: Floats,
        *,
        expected_loss_ratio: float = 0.6,
        starts: Sequence[float] | None = None,
        fewest_risks: int = 50,
    ) -> "RiskBook":
        """Group risks that are in order of premium, as `size_groups` does.

        Expected losses of NaN take the other risks' ratio to premium, or else `expected_loss_ratio`.
        Limited losses of NaN are those that the limit took nothing from.
        """
        if np.any(np.diff(premiums) < 0):
            raise ValueError("the risks must be in order of premium")
        ends = np.bincount(size_groups(premiums, starts, fewest_risks)).cumsum().tolist()
        given = ~np.isnan(expected)
        ratio = expected[given].sum() / premiums[given].sum() if given.any() else expected_loss_ratio
        return cls(
            premiums,
            np.where(given, expected, premiums * ratio),
            losses,
            None if np.isnan(limited).all() else np.where(np.isnan(limited), losses, limited),
            [slice(*pair) for pair in pairwise([0, *ends])],
            fewest_risks,
            int((~given).sum()) if given.any() else 0,
        )

    def rated_losses(self, per_claim_limit: bool) -> Floats:
        return self.limited if per_claim_limit and self.limited is not None else self.losses

    def sized_groups(self, per_claim_limit: bool) -> dict[float, slice]:
        """The groups that have losses, by their average premium."""
        rated = self.rated_losses(per_claim_limit)
        return {float(f"{self.premiums[group].mean():.12g}"): group for group in self.groups if rated[group].any()}

    def expected_loss_ratio(self, group: slice) -> float:
        return round(float(self.expected[group].sum() / self.premiums[group].sum()), 12)

    def table(self, per_claim_limit: bool) -> ChargeTable:
        """The book's Table M, or with `per_claim_limit` its Table L."""
        rated, groups = self.rated_losses(per_claim_limit), self.sized_groups(per_claim_limit)
        if not groups:
            raise ValueError("no risk has any losses" if self.groups else "there are no risks")
        curves = {size: experience_curve(self.losses[g], self.expected[g], rated[g]) for size, g in groups.items()}
        first, last = groups[min(groups)].start, groups[max(groups)].stop - 1
        return ChargeTable(curves, covers=(self.premiums[first], self.premiums[last]))

    def doubts(self, per_claim_limit: bool) -> tuple[str, ...]:
        """What to bear in mind about the book's table."""
        rated, groups = self.rated_losses(per_claim_limit), self.sized_groups(per_claim_limit)
        thin = sum(group.stop - group.start < self.fewest_risks for group in groups.values())
        lopsided = [
            f"{premium:,.0f}"
            for premium, group in groups.items()
            if len(rated[group]) >= self.fewest_risks and rated[group].max() > rated[group].sum() / 4
        ]
        empty = len(self.groups) - len(groups)
        doubts = {
            f"Size groups with under {self.fewest_risks:,} risks, too few to trust: {thin}.": thin,
            f"Risks without expected_losses, given the others' expected loss ratio: {self.expected_filled:,}.": (
                self.expected_filled
            ),
            f"One risk has over a quarter of the losses at premium size {' and '.join(lopsided)}.": lopsided,
            f"Size groups left out for having no losses: {empty}.": empty,
        }
        return tuple(text for text, applies in doubts.items() if applies)

    def nearest(self, sizes: Sequence[float]) -> list[slice]:
        """For each of a plan's rising premium sizes, the risks that are nearest to it on a log scale."""
        cuts = np.searchsorted(self.premiums, np.sqrt(np.multiply(sizes[:-1], sizes[1:]))).tolist()
        return [slice(*pair) for pair in pairwise([0, *cuts, len(self.premiums)])]

    def sample(self, risks: slice, per_claim_limit: bool) -> Sample:
        premiums, ratios = self.premiums[risks], self._entry_ratios[per_claim_limit][risks]
        return Sample(
            self.losses[risks].sum() / premiums.sum(),
            limited_mean_of(self.rated_losses(per_claim_limit)[risks] / premiums, premiums),
            None if np.isnan(ratios).any() else limited_mean_of(ratios, self.expected[risks]),
        )

    @cached_property
    def _entry_ratios(self) -> dict[bool, Floats]:
        """Each risk's ratio, balanced within its group, by whether it is limited. NaN if a group had no loss."""
        ratios = {limit: np.full(len(self.losses), np.nan) for limit in (False, True)}
        for group in self.groups:
            for limit in ratios if self.losses[group].any() else ():
                rated = self.rated_losses(limit)[group]
                ratios[limit][group] = entry_ratios(self.losses[group], self.expected[group], rated)
        return ratios


def misreported_years(premiums: Floats) -> NDArray[np.bool_]:
    """Of premiums by year and company, the years in which many are under half those of the years on both sides.

    The CAS database has one: workers' compensation in 2001, with loss ratios of up to 92.
    """
    padded = np.pad(np.where(premiums > 0, premiums, np.nan), ((1, 1), (0, 0)), constant_values=np.nan)
    dips = padded[1:-1] < np.fmin(padded[:-2], padded[2:]) / 2
    return dips.sum(axis=1) > np.maximum(np.sum(premiums > 0, axis=1) / 3, 4)
