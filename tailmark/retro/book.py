"""A book of risks: its size groups, its table of charges, and what a plan collects from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from schemas.settings.retro import Retro
from tailmark.arrays import Flags, Floats
from tailmark.cautions import Cautions, applying, as_texts, warning
from tailmark.retro.charges import ChargeTable
from tailmark.retro.experience import LimitedMean, experience_curve, limited_mean_of, size_groups
from tailmark.retro.plan import Plan
from tailmark.retro.rating_table import RatingTable, tidy_size
from tailmark.retro.risks import LossBasis, Risks
from tailmark.retro.split import WHOLE, Split

_DEFAULTS = Retro()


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
    """Risks at ultimate, each size group a slice of them. Make one with `of`."""

    risks: Risks
    expected: Floats
    groups: list[slice]
    fewest_risks: int

    @classmethod
    def of(
        cls,
        risks: Risks,
        *,
        expected_loss_ratio: float = _DEFAULTS.expected_loss_ratio,
        starts: Sequence[float] | None = None,
        fewest_risks: int = _DEFAULTS.fewest_risks,
    ) -> "RiskBook":
        """Group the final risks as `size_groups` does.

        A risk without expected losses takes the other risks' ratio to premium, or else `expected_loss_ratio`.
        """
        risks = risks.final
        ends = np.bincount(size_groups(risks.premiums, starts, fewest_risks)).cumsum().tolist()
        expected = risks.premiums * expected_loss_ratio
        if risks.expected is not None and (given := ~np.isnan(risks.expected)).any():
            ratio = risks.expected[given].sum() / risks.premiums[given].sum()
            expected = np.where(given, risks.expected, risks.premiums * ratio)
        return cls(risks, expected, [slice(*pair) for pair in pairwise([0, *ends])], fewest_risks)

    @cached_property
    def _without_expected(self) -> int:
        return len(self.risks) if self.risks.expected is None else int(np.isnan(self.risks.expected).sum())

    def sized_groups(self, split: Split = WHOLE) -> dict[float, slice]:
        """The groups that have losses, by their average premium."""
        rated, premiums = self.risks.rated_losses(split), self.risks.premiums
        return {tidy_size(premiums[group].mean()): group for group in self.groups if rated[group].any()}

    def table(self, split: Split = WHOLE) -> RatingTable:
        """The charges of the losses that `split` rates: the book's Table M, its Table L, or appendix C's."""
        losses, premiums, expected = self.risks.losses, self.risks.premiums, self.expected
        rated, groups = self.risks.rated_losses(split), self.sized_groups(split)
        if not groups:
            raise ValueError("no risk has any losses" if self.groups else "there are no risks")
        curves = {size: experience_curve(losses[g], expected[g], rated[g]) for size, g in groups.items()}
        covers = premiums[groups[min(groups)].start], premiums[groups[max(groups)].stop - 1]
        return RatingTable(
            ChargeTable(curves, covers),
            {size: round(float(expected[g].sum() / premiums[g].sum()), 12) for size, g in groups.items()},
            actual_loss_ratio=losses.sum() / premiums.sum() if self._without_expected == len(losses) else None,
        )

    def doubts(self, split: Split = WHOLE) -> tuple[str, ...]:
        """The text of each of `cautions`."""
        return as_texts(self.cautions(split), "warning")

    def cautions(self, split: Split = WHOLE) -> Cautions:
        """What to bear in mind about the book's table."""
        rated, groups = self.risks.rated_losses(split), self.sized_groups(split)
        thin = sum(group.stop - group.start < self.fewest_risks for group in groups.values())
        lopsided = [
            f"{premium:,.0f}"
            for premium, group in groups.items()
            if len(rated[group]) >= self.fewest_risks and rated[group].max() > rated[group].sum() / 4
        ]
        empty = len(self.groups) - len(groups)
        possible = [
            warning(
                "thin_size_groups",
                f"Size groups with under {self.fewest_risks:,} risks, too few to trust: {thin}.",
                where=thin > 0,
            ),
            warning(
                "expected_losses_assumed",
                f"Risks without expected losses, given the others' expected loss ratio: {self._without_expected:,}.",
                where=0 < self._without_expected < len(rated),
            ),
            warning(
                "one_risk_dominates",
                f"One risk has over a quarter of the losses at premium size {' and '.join(lopsided)}.",
                where=bool(lopsided),
            ),
            warning(
                "size_groups_without_losses", f"Size groups left out for having no losses: {empty}.", where=empty > 0
            ),
        ]
        return applying(possible)

    def sample(self, chosen: slice, basis: LossBasis) -> Sample:
        risks, scales = self.risks[chosen], self._scales[chosen]
        expected = self.expected[chosen]
        ratios = risks.rated_losses(basis.split) / expected * scales
        return Sample(
            risks.losses.sum() / risks.premiums.sum(),
            limited_mean_of(basis.loss_ratios(risks), risks.premiums),
            None if np.isnan(scales).any() else limited_mean_of(ratios, expected),
        )

    @cached_property
    def _scales(self) -> Floats:
        """What brings the losses of each risk's group to its expected losses. NaN if the group had none."""
        scales = np.empty(len(self.risks))
        for group in self.groups:
            scales[group] = self.expected[group].sum() / (self.risks.losses[group].sum() or np.nan)
        return scales


def misreported_years(premiums: Floats) -> Flags:
    """Of premiums by year and company, the years in which many are under half those of the years on both sides.

    The CAS database has one: workers' compensation in 2001, with loss ratios of up to 92.
    """
    padded = np.pad(np.where(premiums > 0, premiums, np.nan), ((1, 1), (0, 0)), constant_values=np.nan)
    dips = padded[1:-1] < np.fmin(padded[:-2], padded[2:]) / 2
    return dips.sum(axis=1) > np.maximum(np.sum(premiums > 0, axis=1) / 3, 4)
