"""The paper's practical bounds on a plan's rating values (equations 32 to 37)."""

from tailmark.cautions import Cautions, applying, as_texts, warning
from tailmark.retro.charges import NEGLIGIBLE, LossFunctions
from tailmark.retro.expenses import Conversion
from tailmark.retro.plan import Plan


def broken_bounds(plan: Plan, conversion: Conversion, losses: LossFunctions, retained: float) -> tuple[str, ...]:
    """The text of each of `bound_cautions`."""
    return as_texts(bound_cautions(plan, conversion, losses, retained), "warning")


def bound_cautions(plan: Plan, conversion: Conversion, losses: LossFunctions, retained: float) -> Cautions:
    """A warning for each practical bound (equations 32 to 37) that the plan breaks. `retained` is its Vr + Dr."""
    provisions = conversion.provisions
    after_tax, expected = 1 - provisions.loading, provisions.expected_loss_ratio
    flat_expense = max(retained - conversion.converted_expense, 0) / after_tax
    most_multiplier = (provisions.claim_expense + retained) / expected
    most_factor = (1 + most_multiplier) / after_tax
    lower_charge = losses.charge(plan.maximum_allowance - 1e-4)
    bounds = [
        warning(
            "basic_below_expenses",
            f"The basic premium is below {flat_expense:.5f}, the expenses that it carries (equation 32).",
            where=plan.basic < flat_expense - NEGLIGIBLE,
        ),
        warning(
            "maximum_never_reached",
            "The maximum is higher than any risk of the table reaches (equation 34).",
            where=lower_charge <= losses.curve.loss_elimination_ratio + 1e-13,
        ),
        warning(
            "loss_multiplier_out_of_range",
            f"The loss multiplier J is outside 0 to {most_multiplier:.5f} (equation 35).",
            where=not -NEGLIGIBLE <= conversion.loss_multiplier <= most_multiplier + NEGLIGIBLE,
        ),
        warning(
            "no_credibility",
            "The factor implies a credibility that is not above 0 (equation 36).",
            where=conversion.credibility <= 0,
        ),
        warning(
            "conversion_too_high",
            f"The loss conversion factor with tax is above {most_factor:.5f} (equation 37).",
            where=plan.loss_conversion > most_factor + NEGLIGIBLE,
        ),
    ]
    return applying(bounds)
