"""A retrospective plan's rating values, and the premiums that they give."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats, Texts
from tailmark.retro.charges import LossFunctions
from tailmark.retro.experience import LimitedMean

Value = TypeVar("Value", float, Floats)


@dataclass(frozen=True)
class RatingValues(Generic[Value]):
    """The values of one plan, or arrays of them for the solver to try at once."""

    basic: Value
    minimum: Value
    maximum: Value
    loss_conversion: Value
    surcharge_conversion: float | None = None
    """Cb, if losses above the allowance in the standard premium have a factor of their own (equation 27)."""

    @property
    def minimum_allowance(self) -> Value:
        """H′, the loss ratio that earns the minimum premium."""
        return (self.minimum - self.basic) / self.loss_conversion

    @property
    def loss_allowance(self) -> Value:
        """P′, the loss ratio that earns the standard premium."""
        return (1 - self.basic) / self.loss_conversion

    @property
    def maximum_allowance(self) -> Value:
        """G′, the loss ratio that earns the maximum premium."""
        return self.loss_allowance + (self.maximum - 1) / (self.surcharge_conversion or self.loss_conversion)

    def average_premium(self, limited_mean: LimitedMean) -> Floats:
        """Rv over risks whose loss ratios, capped at x, average `limited_mean(x)` (Lq): equations 14, 27."""
        low, high = (limited_mean(np.asarray(x)) for x in (self.minimum_allowance, self.maximum_allowance))
        average = self.minimum + self.loss_conversion * (high - low)
        if self.surcharge_conversion is None:
            return average
        surcharged = high - limited_mean(np.asarray(self.loss_allowance))
        return average + (self.surcharge_conversion - self.loss_conversion) * surcharged


@dataclass(frozen=True)
class Plan(RatingValues[float]):
    """The premium formula H ≤ R = B + C × L ≤ G, in ratios to standard premium that include tax.

    Use it to find a risk's final premium from its loss ratio. `balance` finds the values of one.

    Parameters
    ----------
    basic
        B, the basic premium.
    minimum, maximum
        H and G, the least and the most that a risk pays.
    loss_conversion
        C, the loss conversion factor.
    surcharge_conversion
        Cb, if losses above the allowance in the standard premium have a factor of their own (equation 27).

    Examples
    --------
    >>> plan = Plan(basic=0.3, minimum=0.6, maximum=1.4, loss_conversion=1.25)
    >>> plan.premium([0.1, 0.4, 0.8, 2.0]).round(2).tolist(), plan.group([0.1, 0.4, 0.8, 2.0]).tolist()
    ([0.6, 0.8, 1.3, 1.4], ['1', '2', '3', '4'])
    """

    def __post_init__(self) -> None:
        if not (self.loss_conversion > 0 and self.minimum <= self.maximum):
            raise ValueError("loss_conversion must be positive, and minimum at most maximum")
        if self.surcharge_conversion is not None and not (
            self.surcharge_conversion > 0 and self.minimum <= 1 <= self.maximum
        ):
            raise ValueError("surcharge_conversion must be positive, and needs minimum ≤ 1 ≤ maximum")

    def premium(self, loss_ratio: ArrayLike) -> Floats:
        """R, the final premium of a risk with this loss ratio (equations 1 and 26)."""
        above = np.asarray(loss_ratio, dtype=float) - self.loss_allowance
        factor = np.where(above > 0, self.surcharge_conversion or self.loss_conversion, self.loss_conversion)
        return np.clip(1 + factor * above, self.minimum, self.maximum)

    def group(self, loss_ratio: ArrayLike) -> Texts:
        """The paper's group: 1 at the minimum, 2 with a credit, 3 with a surcharge, 4 past the maximum.

        If the maximum is below the standard premium, 2 and 4 are called 2a and 4a.
        """
        # A risk that lies on a boundary must not cross it by a rounding error.
        losses = np.asarray(loss_ratio, dtype=float)
        at_minimum = losses - 1e-12 <= self.minimum_allowance
        if self.maximum < 1:
            return np.select([at_minimum, losses + 1e-12 < self.maximum_allowance], ["1", "2a"], "4a")
        within = [losses - 1e-12 <= allowance for allowance in (self.loss_allowance, self.maximum_allowance)]
        return np.select([at_minimum, *within], ["1", "2", "3"], "4")

    def net_insurance_charge(self, losses: LossFunctions) -> float:
        """I = G′p − H′s: losses above the maximum's allowance, less savings below the minimum's."""
        return float(losses.excess(self.maximum_allowance) - losses.saving(self.minimum_allowance))
