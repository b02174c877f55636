"""From what a deductible saves in losses to what it saves in premium."""

import numpy as np
from numpy.typing import ArrayLike

from tailmark.severity.distribution import Floats, as_floats


def premium_credit(
    relativity: ArrayLike, fixed_expense_ratio: float, variable_expense_ratio: float, safety_factor: float = 1.0
) -> Floats:
    """The share of the base deductible's premium that a deductible with this loss relativity takes off.

    Premium is (losses + fixed expenses) / (1 − V), so the credit is f (1 − relativity) (1 − V − F) / (1 − V),
    where F and V are shares of the base premium, and V includes profit. The safety factor f holds back part of
    a saving. It does not lessen the surcharge, a negative credit, for a deductible below the base.

    >>> premium_credit([0.8, 1.1], fixed_expense_ratio=0.12, variable_expense_ratio=0.2, safety_factor=0.9).round(3)
    array([ 0.153, -0.085])
    """
    if min(fixed_expense_ratio, variable_expense_ratio) < 0 or fixed_expense_ratio + variable_expense_ratio >= 1:
        raise ValueError("fixed_expense_ratio and variable_expense_ratio must be zero or more, and add up to under 1")
    if not 0 < safety_factor <= 1:
        raise ValueError(f"safety_factor must be above 0 and at most 1, not {safety_factor}")
    saved = 1 - as_floats(relativity)
    return np.minimum(saved, safety_factor * saved) * (1 - fixed_expense_ratio / (1 - variable_expense_ratio))
