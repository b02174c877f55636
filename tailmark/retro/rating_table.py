"""A table of charges that knows the expected losses of its sizes: how a risk enters it, and tests of its charges."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from schemas.settings.retro import Retro
from tailmark.retro.charges import BeyondTableError, ChargeCurve, ChargeTable
from tailmark.retro.graduation import graduate
from tailmark.retro.loss_groups import LossGroup

_DEFAULTS = Retro()
EnterBy = Literal["expected_losses", "standard_premium"]
# Expected loss ratios that differ this little must not push a risk off the end of a table.
_NEARLY = 1.02
_COMPARED_AT = np.arange(1, 31) / 10
_OUT_OF_ORDER = 0.005
_ROUGH_CHARGE = 0.02


@dataclass(frozen=True)
class RatingTable:
    """Charges by premium size, with the expected loss ratio Et behind each size.

    The spread of a risk's losses depends on its expected losses, so a risk with half the table's loss
    ratio takes the charges of half its premium.

    >>> small, large = (ChargeCurve.from_points([1, 2], [charge, 0]) for charge in (0.4, 0.2))
    >>> table = RatingTable(ChargeTable({50_000: small, 100_000: large}), {50_000: 0.7, 100_000: 0.7})
    >>> table.size_for(100_000, 0.35), table.size_for(100_000, 0.35, "standard_premium")
    (50000.0, 100000)
    """

    charges: ChargeTable
    loss_ratios: Mapping[float, float]
    has_premiums: bool = True
    """False for a Table M, whose premiums are only its expected losses over a nominal loss ratio."""
    groups: Mapping[float, LossGroup] = field(default_factory=dict)
    """The range of expected losses that each size stands for. Without them, sizes are interpolated."""
    actual_loss_ratio: float | None = None
    """That of the risks behind the table, if their expected losses were assumed."""
    points: "RatingTable | None" = None
    """The published table behind the charges, of which only the points are known."""
    ungraduated: "RatingTable | None" = None
    with_contagion: "tuple[float, RatingTable] | None" = None
    """For a model with Poisson counts, a contagion to compare with and the table that it gives."""

    def loss_ratio_for(self, size: float, expected_loss_ratio: float) -> float:
        """Et of a size. If it was assumed, the ratio nearest to E from the assumed one to the actual one."""
        stated = self.loss_ratios[size]
        low, high = sorted((stated, self.actual_loss_ratio or stated))
        return min(max(expected_loss_ratio, low), high)

    def size_for(self, premium: float, expected_loss_ratio: float, enter_by: EnterBy = _DEFAULTS.enter_by) -> float:
        """The premium at which a risk enters the table: the one with the risk's expected losses, or its own."""
        if enter_by == "standard_premium" and self.has_premiums:
            return premium
        sizes, expected = self.charges.sizes, premium * expected_loss_ratio
        if self.groups:
            return max((size for size in sizes if self.groups[size].lower <= round(expected, 2)), default=sizes[0])
        ratios = np.array([self.loss_ratio_for(size, expected_loss_ratio) for size in sizes])
        if np.all(ratios == expected_loss_ratio):
            return premium
        amounts = np.log(ratios * sizes)
        if np.any(np.diff(amounts) <= 0):
            raise ValueError("the table's expected losses do not rise with its premiums, so enter it by premium")
        size = tidy_size(expected / math.exp(np.interp(math.log(expected), amounts, np.log(ratios))))
        low, high = self.charges.premium_range
        return min(max(size, low), high) if low / _NEARLY <= size <= high * _NEARLY else size

    def why_outside(self, premium: float, expected_loss_ratio: float, enter_by: EnterBy) -> str | None:
        """Say why a risk of this size is outside the table, or return None if it is inside."""
        size, expected = self.size_for(premium, expected_loss_ratio, enter_by), premium * expected_loss_ratio
        low, high = self.charges.premium_range
        if self.groups:
            return None if self.groups[size].holds(expected) else f"no group holds expected losses of {expected:,.0f}"
        if low <= size <= high:
            return None
        if size == premium and self.has_premiums:
            return f"standard premium {premium:,.0f} is outside the table's {low:,.0f} to {high:,.0f}"
        low *= self.loss_ratio_for(self.charges.sizes[0], expected_loss_ratio)
        high *= self.loss_ratio_for(self.charges.sizes[-1], expected_loss_ratio)
        return f"expected losses of {expected:,.0f} are outside the table's {low:,.0f} to {high:,.0f}"

    def at(
        self,
        premium: float,
        expected_loss_ratio: float,
        enter_by: EnterBy = _DEFAULTS.enter_by,
        *,
        extend: bool = False,
    ) -> ChargeCurve:
        """A risk's charges. One outside the table is refused, or with `extend` takes the nearest size."""
        if not extend and (why := self.why_outside(premium, expected_loss_ratio, enter_by)):
            raise BeyondTableError(why)
        return self.charges.at(self.size_for(premium, expected_loss_ratio, enter_by), extend=True)

    def name_of(self, size: float) -> str:
        """A size as the table's source gives it."""
        return size_name(size, self.loss_ratios[size], self.has_premiums, self.groups.get(size))

    def graduated(self) -> "RatingTable":
        """The table smoothed by `graduate`."""
        return replace(self, charges=graduate(self.charges), ungraduated=self.ungraduated or self)

    def restated(self, expected_loss_ratio: float, enter_by: EnterBy = _DEFAULTS.enter_by) -> "RatingTable":
        """The same charges at another loss ratio: each size becomes the premium that keeps its expected losses."""
        sizes, keep = self.charges.sizes, enter_by == "standard_premium" and self.has_premiums
        scales = [1 if keep else self.loss_ratio_for(size, expected_loss_ratio) / expected_loss_ratio for size in sizes]
        moved = {size: tidy_size(size * scale) for size, scale in zip(sizes, scales, strict=True)}
        low, high = self.charges.premium_range
        covers = tidy_size(low * scales[0]), tidy_size(high * scales[-1])
        return replace(
            self,
            charges=ChargeTable({moved[size]: curve for size, curve in self.charges.curves.items()}, covers),
            loss_ratios=dict.fromkeys(moved.values(), expected_loss_ratio),
            groups={moved[size]: group for size, group in self.groups.items()},
            actual_loss_ratio=None,
        )

    def resized(self, premiums: Sequence[float], *, extend: bool = False) -> tuple["RatingTable", list[float]]:
        """The table at other premiums, and those of them that lie outside it."""
        sizes = self.charges.sizes
        own = np.interp(np.log(premiums), np.log(sizes), [self.loss_ratios[size] for size in sizes])
        ratios = dict(zip(premiums, own.tolist(), strict=True))
        curves = {size: self.at(size, ratio, "standard_premium", extend=extend) for size, ratio in ratios.items()}
        outside = [size for size, ratio in ratios.items() if self.why_outside(size, ratio, "standard_premium")]
        return replace(self, charges=ChargeTable(curves), loss_ratios=ratios, groups={}), outside


def size_name(premium: float, expected_loss_ratio: float, has_premiums: bool, group: LossGroup | None) -> str:
    if group:
        return f"group {group.name}"
    return f"premium {premium:,.0f}" if has_premiums else f"expected losses {premium * expected_loss_ratio:,.0f}"


def tidy_size(premium: float) -> float:
    """Round a premium to 12 digits, so that it meets a table's size exactly."""
    return float(f"{premium:.12g}")


def gaps(table: RatingTable) -> tuple[str, ...]:
    """A warning if a published table's points are too far apart to draw straight lines between."""
    for size, curve in table.charges.curves.items():
        errors = curve.interpolation_error(_COMPARED_AT)
        if errors.max() > _ROUGH_CHARGE:
            return (
                f"Its points are far apart: at {table.name_of(size)} and entry ratio "
                f"{_COMPARED_AT[errors.argmax()]:g}, interpolation may overstate the charge by {errors.max():.2f}.",
            )
    return ()


def disorder(table: RatingTable) -> tuple[str, ...]:
    """A warning if a larger size has higher charges than the one before it."""
    for smaller, larger in pairwise(table.charges.sizes):
        low, high = table.charges.curves[smaller], table.charges.curves[larger]
        ratios = _COMPARED_AT[min(low.known_to, high.known_to) >= _COMPARED_AT]
        if np.any(high.charge(ratios) > low.charge(ratios) + _OUT_OF_ORDER):
            sizes = f"{table.name_of(smaller)} to {table.name_of(larger)}"
            return (f"Charges rise with size, first from {sizes}: consider graduating.",)
    return ()


def lowered_by_poisson(table: RatingTable) -> tuple[str, ...]:
    """A warning that says how much lower Poisson counts make the charges of the smallest and the largest size."""
    if table.with_contagion is None:
        return ()
    contagion, other = table.with_contagion
    sizes = dict.fromkeys([table.charges.sizes[0], table.charges.sizes[-1]])
    charges = [
        f"{table.charges.curves[size].charge(1.0):.3f} in place of {other.charges.curves[size].charge(1.0):.3f} "
        f"at {table.name_of(size)}"
        for size in sizes
    ]
    return (
        "Poisson counts take a risk's expected number of claims as certain, which lowers the charges. Against a "
        f"contagion of {contagion:g}, the charge at entry ratio 1 is {', and '.join(charges)}. Set the model's "
        "contagion to allow for it.",
    )


def largest_move(raw: ChargeTable, graduated: ChargeTable) -> float:
    """The most that graduation moved a charge."""
    largest = 0.0
    for premium, curve in graduated.curves.items():
        moves = curve.charge(_COMPARED_AT, extend=True) - raw.at(premium, extend=True).charge(_COMPARED_AT, extend=True)
        largest = np.abs(moves[curve.known_to >= _COMPARED_AT]).max(initial=largest)
    return largest
