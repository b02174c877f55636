"""The paper's practical bounds on a plan's rating values (equations 32 to 37)."""

from tailmark.retro.charges import NEGLIGIBLE, LossFunctions
from tailmark.retro.expenses import Conversion
from tailmark.retro.plan import Plan


def broken_bounds(plan: Plan, conversion: Conversion, losses: LossFunctions, retained: float) -> tuple[str, ...]:
    """A warning for each bound that the plan breaks. `retained` is its Vr + Dr."""
    provisions = conversion.provisions
    after_tax, expected = 1 - provisions.loading, provisions.expected_loss_ratio
    flat_expense = max(retained - conversion.converted_expense, 0) / after_tax
    most_multiplier = (provisions.claim_expense + retained) / expected
    most_factor = (1 + most_multiplier) / after_tax
    lower_charge = losses.charge(plan.maximum_allowance - 1e-4)
    bounds = {
        f"The basic premium is below {flat_expense:.5f}, the expenses that it carries (equation 32).": (
            plan.basic < flat_expense - NEGLIGIBLE
        ),
        "The maximum is higher than any risk of the table reaches (equation 34).": (
            lower_charge <= losses.curve.loss_elimination_ratio + 1e-13
        ),
        f"The loss multiplier J is outside 0 to {most_multiplier:.5f} (equation 35).": (
            not -NEGLIGIBLE <= conversion.loss_multiplier <= most_multiplier + NEGLIGIBLE
        ),
        "The factor implies a credibility that is not above 0 (equation 36).": conversion.credibility <= 0,
        f"The loss conversion factor with tax is above {most_factor:.5f} (equation 37).": (
            plan.loss_conversion > most_factor + NEGLIGIBLE
        ),
    }
    return tuple(text for text, broken in bounds.items() if broken)
