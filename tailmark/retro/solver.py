"""Finding the one rating value that balances a plan.

Charges are straight between a table's points, so the average premium is straight in the unknown value
between the values at which H′, P′ or G′ meets a point. Trying exactly those values finds every solution,
with no iteration and no assumption that the table is convex.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tailmark.arrays import Floats
from tailmark.retro.charges import NEGLIGIBLE, LossFunctions
from tailmark.retro.plan import Plan, RatingValues

Unknown = Literal["basic", "minimum", "maximum", "loss_conversion", "margin"]
_BALANCED = 1e-12
_CONVERSION_RANGE = (1e-6, 100.0)


class CannotBalanceError(ValueError):
    """No value of the unknown makes the plan's average premium what the provisions need."""


class NoFactorError(CannotBalanceError):
    """Even the largest loss conversion factor leaves the plan short of balance."""


@dataclass(frozen=True)
class Problem:
    """Rating values that include tax, at most one of them None. `loss_allowance` (P′) may stand in for `basic`."""

    basic: float | None
    minimum: float | None
    maximum: float | None
    loss_conversion: float | None
    loss_allowance: float | None = None
    surcharge_conversion: float | None = None
    minimum_is_basic: bool = False
    converted_basic: float = 0.0
    """A given `basic` grows by the loss conversion factor times this, as it does by an excess loss premium."""

    @property
    def unknown(self) -> Unknown:
        if self.loss_conversion is None:
            return "loss_conversion"
        if self.maximum is None:
            return "maximum"
        if self.basic is None and self.loss_allowance is None:
            return "basic"
        return "minimum" if self.minimum is None and not self.minimum_is_basic else "margin"

    def values(self, trials: Floats) -> RatingValues[Floats]:
        """The rating values with each trial in place of the unknown."""

        def filled(value: float | None) -> Floats:
            return trials if value is None else np.full_like(trials, value)

        conversion = filled(self.loss_conversion)
        if self.loss_allowance is not None:
            basic = 1 - conversion * self.loss_allowance
        else:
            basic = trials if self.basic is None else self.basic + conversion * self.converted_basic
        minimum = basic if self.minimum_is_basic else filled(self.minimum)
        return RatingValues(basic, minimum, filled(self.maximum), conversion, self.surcharge_conversion)

    def plan(self, value: float) -> Plan:
        found = self.values(np.array([value]))
        numbers = found.basic, found.minimum, found.maximum, found.loss_conversion
        basic, minimum, maximum, conversion = (float(number[0]) for number in numbers)
        return Plan(basic, minimum, maximum, conversion, self.surcharge_conversion)


def solve(problem: Problem, losses: LossFunctions, target: float) -> tuple[Plan, bool]:
    """The plan with the lowest value of the unknown whose average premium is `target`, and whether it is unique."""
    if problem.unknown == "margin":
        return problem.plan(np.nan), True
    _check_bounds(problem, np.nan, target)
    trials = _trials(problem, losses, target)
    gaps = problem.values(trials).average_premium(replace(losses, extend=True).limited) - target
    gaps[np.abs(gaps) < _BALANCED] = 0
    left = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
    crossings = trials[left] + np.diff(trials)[left] * gaps[left] / (gaps[left] - gaps[left + 1])
    roots = np.append(trials[gaps == 0], crossings)
    nearest = np.abs(gaps).argmin()
    plan = problem.plan(roots.min() if roots.size else trials[nearest])
    if roots.size or problem.unknown in ("basic", "minimum"):
        # This refuses a verdict, either way, that rests on an extension which was not asked for.
        losses.charge(plan.maximum_allowance)
    if not roots.size:
        wants_more = problem.unknown == "loss_conversion" and abs(gaps[-1]) < abs(gaps[0]) + NEGLIGIBLE
        error = NoFactorError if wants_more else CannotBalanceError
        raise error(_why_not(problem.unknown, target + gaps[nearest], target))
    _check_bounds(problem, roots.min(), target)
    return plan, bool(np.ptp(roots) < 1e-7)


def _check_bounds(problem: Problem, value: float, target: float) -> None:
    """Bounds 32 to 34, with `value` for the unknown. NaN checks only what does not depend on it."""
    values = problem.values(np.array([value]))
    basic, minimum, maximum = values.basic[0], values.minimum[0], values.maximum[0]
    average = f"the average premium {target:.5f}"
    faults = {
        f"the basic premium {basic:.5f} must be below {average} (equation 32)": basic >= target,
        f"the minimum {minimum:.5f} must be below {average} (equation 33)": minimum >= target,
        f"the minimum {minimum:.5f} must be at least the basic premium {basic:.5f} (equation 33)": (
            minimum < basic - _BALANCED
        ),
        f"the maximum {maximum:.5f} must be above {average} (equation 34)": maximum <= target,
        "a factor for surcharges needs a maximum of at least the standard premium (equation 27)": (
            problem.surcharge_conversion is not None and (maximum < 1 or target > 1)
        ),
    }
    for fault, found in faults.items():
        if found:
            raise CannotBalanceError(fault)


def _trials(problem: Problem, losses: LossFunctions, target: float) -> Floats:
    """The ends of the unknown's range, and each value between at which the average premium bends."""
    points = losses.curve.entry_ratios * losses.expected_loss_ratio
    low, high = _range(problem, points[-1], target)
    # Each allowance is linear in the unknown, or in the reciprocal of the loss conversion factor.
    reciprocal = problem.unknown == "loss_conversion"
    probe = problem.values(np.array([1.0, 0.5 if reciprocal else 2.0]))
    allowances = [probe.minimum_allowance, probe.maximum_allowance]
    allowances += [] if problem.surcharge_conversion is None else [probe.loss_allowance]
    bends = np.concatenate(
        [[], *(1 + (points - one) / (two - one) for one, two in allowances if abs(two - one) > _BALANCED)]
    )
    if reciprocal:
        bends = 1 / bends[bends > 0]
    return np.union1d([low, high], bends[(bends > low) & (bends < high)])


def _range(problem: Problem, last_loss_ratio: float, target: float) -> tuple[float, float]:
    given = problem.values(np.array([target]))
    # A premium can rise by no more than this over the table's loss ratios.
    reach = max(given.loss_conversion[0], problem.surcharge_conversion or 0) * last_loss_ratio
    if problem.unknown == "basic":
        return min(given.minimum[0], 0) - reach, given.minimum[0]
    if problem.unknown == "minimum":
        return given.basic[0], target
    if problem.unknown == "maximum":
        return target if problem.surcharge_conversion is None else 1.0, target + reach + 1
    if problem.loss_allowance is None or problem.minimum is None:
        return _CONVERSION_RANGE
    # Below this factor, even a risk without losses would not reach the minimum.
    return max((1 - problem.minimum) / problem.loss_allowance, _CONVERSION_RANGE[0]), _CONVERSION_RANGE[1]


def _why_not(unknown: Unknown, nearest: float, target: float) -> str:
    too_low = nearest < target
    bound = {
        "basic": "the basic premium would have to exceed the minimum (equation 33)",
        "minimum": "the minimum would have to be below the basic premium (equation 33)",
        "maximum": "no maximum is high enough, even one that no risk reaches (equation 34)"
        if too_low
        else "the maximum would have to be below the standard premium (equations 27 and 34)",
        "loss_conversion": "no loss conversion factor balances the plan (equations 33 and 37)",
    }[unknown]
    return f"{bound}: the average premium is at {'most' if too_low else 'least'} {nearest:.5f}, not {target:.5f}"
