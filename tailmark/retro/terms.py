"""What is fixed of a plan, and how the plan quotes its values."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal

from schemas.settings.retro_plan import RetroPlan
from tailmark.retro.plan import Plan


@dataclass(frozen=True)
class QuotedValues:
    """Rating values as a plan writes them: tax where it puts it, and any excess loss premium apart from basic."""

    basic: float
    minimum: float
    maximum: float
    loss_conversion: float
    excess_loss_premium: float
    tax_multiplier: float


@dataclass(frozen=True, kw_only=True)
class PlanTerms:
    """What is fixed of a plan, as ratios to standard premium. Give it to `balance`, which finds the rest.

    Parameters
    ----------
    basic, minimum, maximum, loss_conversion
        B, H, G and C. Give three of them. With all four, what is left to find is the margin.
    loss_allowance
        P′, the loss ratio that earns the standard premium, in place of `basic`.
    credibility
        Z, in place of `loss_conversion`.
    case
        Fixes values of its own: (a) maximum 1, (b) minimum = basic, (c) both, (d) both and P′ = E.
    surcharge_conversion
        Cb of equation 27. `loss_conversion` is then the factor for credits, Ca.
    converted_expense
        W, the expenses collected in proportion to losses, before it absorbs any difference in the factor.
    unmodified_share
        Ja / J: 0 for Type I, 1 for Type II.
    conversion_decimals, basic_decimals, minimum_decimals, maximum_decimals
        The places to which each value is rounded, as it is quoted. Default: no rounding.
    conversion_cap
        The most that a solved factor may be, beside the premium return form's credibility of 1.
    tax_place
        With "in_values", all values include tax. With "multiplier", basic and the factors exclude it, and with
        "multiplier_after_limits" so do minimum and maximum.
    excess_loss_factor
        Losses above a per-claim limit, which are converted and quoted apart from basic.
    flat_charge
        In place of `basic`, the supplementary plan's charge for the maximum: the rest of I in equation 12.

    Examples
    --------
    >>> terms = PlanTerms(minimum=0.6, maximum=1.4, loss_conversion=1.1, tax_place="multiplier")
    >>> terms.tax_multipliers(tax_rate=0.2)
    (1.25, 1)
    """

    basic: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    loss_conversion: float | None = None
    loss_allowance: float | None = None
    credibility: float | None = None
    case: Literal["a", "b", "c", "d"] | None = None
    surcharge_conversion: float | None = None
    converted_expense: float = 0.0
    unmodified_share: float = 0.0
    conversion_decimals: int | None = None
    conversion_cap: float | None = None
    tax_place: Literal["in_values", "multiplier", "multiplier_after_limits"] = RetroPlan.model_fields[
        "tax_place"
    ].default
    excess_loss_factor: float = 0.0
    flat_charge: float | None = None
    basic_decimals: int | None = None
    minimum_decimals: int | None = None
    maximum_decimals: int | None = None

    def __post_init__(self) -> None:
        basics = self.basic, self.loss_allowance, self.flat_charge
        fixed = [
            sum(value is not None for value in basics) + (self.case == "d"),
            (self.minimum is not None) + (self.case in ("b", "c", "d")),
            (self.maximum is not None) + (self.case in ("a", "c", "d")),
            self.loss_conversion is not None or self.credibility is not None,
        ]
        if max(fixed) > 1 or sum(fixed) < 3:
            raise ValueError(
                "give exactly three of basic (or loss_allowance), minimum, maximum and loss_conversion (or "
                "credibility), or all four, where case a fixes maximum, b minimum, c both, and d all three"
            )
        if not 0 <= self.unmodified_share <= 1 or (self.loss_allowance is not None and self.loss_allowance <= 0):
            raise ValueError("unmodified_share must be from 0 to 1, and loss_allowance positive")
        if not self.excess_loss_factor >= 0:
            raise ValueError("excess_loss_factor cannot be negative")
        by_basic = self.basic is not None or self.flat_charge is not None
        if self.surcharge_conversion is not None and by_basic and not fixed[3]:
            raise ValueError("to solve for the factor on credits, give loss_allowance in place of basic")

    def tax_multipliers(self, tax_rate: float) -> tuple[float, float]:
        """What puts tax into the basic premium and the factors, and what puts it into the limits."""
        multiplier = 1 if self.tax_place == "in_values" else 1 / (1 - tax_rate)
        return multiplier, multiplier if self.tax_place == "multiplier_after_limits" else 1

    def quoted(self, plan: Plan, tax_rate: float) -> QuotedValues:
        """The plan's values as these terms write them. A value that was given comes back as given."""
        on_values, on_limits = self.tax_multipliers(tax_rate)
        apart = plan.loss_conversion * self.excess_loss_factor
        values = (plan.basic - apart) / on_values, plan.minimum / on_limits, plan.maximum / on_limits
        basic, minimum, maximum = (round(value, 14) for value in values)
        factor = round(plan.loss_conversion / on_values, 14)
        return QuotedValues(basic, minimum, maximum, factor, round(apart / on_values, 14), on_values)

    def rounded(self, plan: Plan, tax_rate: float) -> Plan:
        """The plan after its basic, minimum and maximum premiums are rounded as it quotes them."""
        on_values, on_limits = self.tax_multipliers(tax_rate)
        apart = plan.loss_conversion * self.excess_loss_factor
        basic = plan.basic
        if self.basic_decimals is not None:
            basic = round_quoted(basic - apart, self.basic_decimals, on_values) + apart
        minimum = basic if self.case in ("b", "c", "d") else plan.minimum
        return Plan(
            basic,
            round_quoted(minimum, self.minimum_decimals, on_limits),
            round_quoted(plan.maximum, self.maximum_decimals, on_limits),
            plan.loss_conversion,
            plan.surcharge_conversion,
        )


def round_quoted(value: float, decimals: int | None, multiplier: float) -> float:
    """A value with tax, after rounding it, half up, as it is quoted before the `multiplier`."""
    if decimals is None:
        return value
    return (
        float(Decimal(f"{value / multiplier:.12f}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)) * multiplier
    )
