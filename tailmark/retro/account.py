"""An account's premium, step by step as its plan quotes it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Floats
from tailmark.retro.plan import Plan
from tailmark.retro.quote import Quote
from tailmark.retro.risks import LossBasis, Risks

_QUOTED_STEPS = 10


@dataclass(frozen=True, eq=False)
class PremiumSteps:
    """From losses to the final premium, in dollars. `retro_statements` describes each step."""

    expense_with_losses: Floats
    excess_losses: Floats
    rated_losses: Floats
    loss_development_factor: Floats
    retro_development_factor: Floats
    excess_loss_factor: Floats
    basic_premium: Floats
    converted_losses: Floats
    excess_loss_premium: Floats
    development_premium: Floats
    surcharge_difference: Floats
    expense_after_conversion: Floats
    subtotal: Floats
    formula_premium: Floats
    minimum_premium: Floats
    maximum_premium: Floats
    final_premium: Floats


def premium_steps(quote: Quote, basis: LossBasis, risks: Risks) -> PremiumSteps:
    """(basic + converted losses + excess loss, development and allocated amounts) × tax, within the limits."""
    plan, values, standard = quote.balanced.plan, quote.values, risks.premiums
    factor, rated = values.loss_conversion, basis.rated_losses(risks)
    with_losses = risks.expense * basis.allocated_with_losses
    numbers = np.full(len(risks), np.nan) if risks.adjustments is None else risks.adjustments
    retro_factors, loss_factors = basis.development.factors(numbers)
    excess_factors = quote.excess_loss_factor + basis.own_excess(risks)
    steeper = ((plan.surcharge_conversion or plan.loss_conversion) - plan.loss_conversion) / values.tax_multiplier
    parts = {
        "basic_premium": standard * values.basic,
        "converted_losses": rated * loss_factors * factor,
        "excess_loss_premium": standard * excess_factors * factor,
        "development_premium": standard * retro_factors * factor,
        "surcharge_difference": standard * np.maximum(basis.loss_ratios(risks) - plan.loss_allowance, 0) * steeper,
        "expense_after_conversion": standard * basis.added_expense(risks) * factor,
    }
    subtotal = np.sum(list(parts.values()), axis=0)
    taxed, minimum, maximum = subtotal * values.tax_multiplier, standard * plan.minimum, standard * plan.maximum
    return PremiumSteps(
        expense_with_losses=with_losses,
        excess_losses=(risks.losses + with_losses - rated).round(6),
        rated_losses=rated,
        loss_development_factor=loss_factors,
        retro_development_factor=retro_factors,
        excess_loss_factor=excess_factors,
        **parts,
        subtotal=subtotal,
        formula_premium=taxed,
        minimum_premium=minimum,
        maximum_premium=maximum,
        final_premium=np.clip(taxed, minimum, maximum),
    )


def billed_before(
    adjustments: ArrayLike, premiums: ArrayLike, given: ArrayLike, standard_premium: float
) -> list[tuple[float, str | None]]:
    """What was billed before each of one policy's adjustments, and how that is known. They are in order.

    Where it is not `given`, it is the standard premium before the first adjustment, and after that the premium of the
    one before. If that one is missing, it is NaN. An adjustment of NaN is the final one, which follows any other.

    >>> billed_before([1, 2, 4], [90.0, 95.0, 97.0], [np.nan] * 3, 100.0)
    [(100.0, 'standard_premium'), (90.0, 'last_adjustment'), (nan, None)]
    """
    found: list[tuple[float, str | None]] = []
    last_number, last_premium = 0.0, standard_premium
    for number, premium, amount in np.column_stack([adjustments, premiums, given]).tolist():
        if not math.isnan(amount):
            found.append((amount, "given"))
        elif number > last_number + 1 or math.isnan(last_premium):
            found.append((math.nan, None))
        else:
            found.append((last_premium, "last_adjustment" if last_number else "standard_premium"))
        last_number, last_premium = number, premium
    return found


def quoted_losses(plan: Plan, standard_premium: float) -> dict[float, str | None]:
    """Round amounts of losses up to past the maximum, and those that just earn the minimum, standard and maximum.

    >>> found = quoted_losses(Plan(0.2, 0.5, 1.4, 1.0), 1000)
    >>> [amount for amount, point in found.items() if point], len(found)
    ([300.0, 800.0, 1200.0], 9)
    """
    last = max(plan.maximum_allowance, 0.1) * standard_premium
    power = 10.0 ** math.floor(math.log10(last / _QUOTED_STEPS))
    step = next(each * power for each in (1, 2, 2.5, 5, 10) if each * power * _QUOTED_STEPS >= last)
    amounts: dict[float, str | None] = {round(step * n, 6): None for n in range(int(last / step + 0.5) + 2)}
    points = {"minimum": plan.minimum_allowance, "maximum": plan.maximum_allowance}
    if plan.minimum < 1 < plan.maximum:
        points["standard"] = plan.loss_allowance
    amounts |= {round(ratio * standard_premium, 6) + 0.0: point for point, ratio in points.items() if ratio > -1e-12}
    return dict(sorted(amounts.items()))
