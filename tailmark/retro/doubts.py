"""Tests of whether a table of charges can be relied on."""

from itertools import pairwise

import numpy as np

from tailmark.retro.charges import BeyondTableError, ChargeTable
from tailmark.retro.plan import Plan
from tailmark.retro.rating_table import RatingTable

_COMPARED_AT = np.arange(1, 31) / 10
_OUT_OF_ORDER = 0.005
_ROUGH_CHARGE = 0.02
# The share of standard premium that may rest on a guess between a published table's points.
_MOST_INTERPOLATION_ERROR = 0.02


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


def largest_move(raw: ChargeTable, graduated: ChargeTable) -> float:
    """The most that graduation moved a charge."""
    largest = 0.0
    for premium, curve in graduated.curves.items():
        moves = curve.charge(_COMPARED_AT, extend=True) - raw.at(premium, extend=True).charge(_COMPARED_AT, extend=True)
        largest = np.abs(moves[curve.known_to >= _COMPARED_AT]).max(initial=largest)
    return largest


def require_points_nearby(plan: Plan, table: ChargeTable, premium: float, expected_loss_ratio: float) -> None:
    """Refuse a plan that enters a published table far from its points, as before its first loss ratio."""
    for allowance in (plan.minimum_allowance, plan.maximum_allowance):
        errors = [table.curves[size].interpolation_error(allowance / expected_loss_ratio) for size in table.sizes]
        error = np.interp(np.log(premium), np.log(table.sizes), errors) * expected_loss_ratio * plan.loss_conversion
        if error > _MOST_INTERPOLATION_ERROR:
            raise BeyondTableError(
                f"the table has no point near loss ratio {allowance:.3f}, where a straight line may be "
                f"wrong by {error:.0%} of premium"
            )
