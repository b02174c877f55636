"""From the terms of a plan, in any of the paper's forms, to its balanced rating values."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal

from tailmark.retro.charges import NEGLIGIBLE, ChargeCurve, LossFunctions
from tailmark.retro.expenses import Conversion, Provisions
from tailmark.retro.plan import Plan
from tailmark.retro.solver import CannotBalanceError, NoFactorError, Problem, Unknown, solve


@dataclass(frozen=True, kw_only=True)
class PlanTerms:
    """What is fixed of a plan: three of basic, minimum, maximum and loss conversion, as ratios to premium.

    `loss_allowance` (P′) may stand in for the basic premium, and `credibility` for the factor. A `case`
    fixes values of its own: (a) maximum 1, (b) minimum = basic, (c) both, (d) both and P′ = E.
    """

    basic: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    loss_conversion: float | None = None
    loss_allowance: float | None = None
    credibility: float | None = None
    case: Literal["a", "b", "c", "d"] | None = None
    surcharge_conversion: float | None = None
    """Cb of equation 27. `loss_conversion` is then the factor for credits, Ca."""
    converted_expense: float = 0.0
    """W, before it absorbs any difference in the factor."""
    unmodified_share: float = 0.0
    """Ja / J: 0 for Type I, 1 for Type II."""
    conversion_decimals: int | None = None
    conversion_cap: float | None = None
    """The most that a solved factor may be, beside the premium return form's credibility of 1."""
    tax_place: Literal["in_values", "multiplier", "multiplier_after_limits"] = "in_values"
    """With a multiplier, basic and the factors exclude tax; after the limits, so do minimum and maximum."""

    def __post_init__(self) -> None:
        fixed = [
            (self.basic is not None) + (self.loss_allowance is not None) + (self.case == "d"),
            (self.minimum is not None) + (self.case in ("b", "c", "d")),
            (self.maximum is not None) + (self.case in ("a", "c", "d")),
            self.loss_conversion is not None or self.credibility is not None,
        ]
        if sorted(fixed) != [0, 1, 1, 1]:
            raise ValueError(
                "give exactly three of basic (or loss_allowance), minimum, maximum and loss_conversion (or "
                "credibility), where case a fixes maximum, b minimum, c both, and d all three"
            )
        if not 0 <= self.unmodified_share <= 1 or (self.loss_allowance is not None and self.loss_allowance <= 0):
            raise ValueError("unmodified_share must be from 0 to 1, and loss_allowance positive")
        if self.surcharge_conversion is not None and self.basic is not None and not fixed[3]:
            raise ValueError("to solve for the factor on credits, give loss_allowance in place of basic")

    def tax_multipliers(self, tax_rate: float) -> tuple[float, float]:
        """What puts tax into the basic premium and the factors, and what puts it into the limits."""
        multiplier = 1 if self.tax_place == "in_values" else 1 / (1 - tax_rate)
        return multiplier, multiplier if self.tax_place == "multiplier_after_limits" else 1


@dataclass(frozen=True)
class BalancedPlan:
    """A balanced plan, whose values all include tax, and the make-up of its loss conversion factor."""

    plan: Plan
    solved_for: Unknown
    net_insurance_charge: float
    """I = G′p − H′s."""
    average_premium: float
    """Rv, as the charges give it."""
    credibility: float
    """Z."""
    loss_multiplier: float
    """J."""
    converted_expense: float
    """W."""
    notes: tuple[str, ...]
    """Choices that were made, such as which of several solutions is taken."""
    warnings: tuple[str, ...]
    """The paper's practical bounds that the plan breaks although it balances."""


def balance(terms: PlanTerms, provisions: Provisions, curve: ChargeCurve, *, extend: bool = False) -> BalancedPlan:
    """Find the rating value that makes the average premium P − S / (1 − T).

    Raises CannotBalanceError, naming the paper's bound, or BeyondTableError if the plan needs charges
    past the table's end and `extend` is false.

    >>> curve = ChargeCurve.from_points([0.5, 1.0, 1.5, 2.0], [0.53, 0.25, 0.15, 0.10])
    >>> terms = PlanTerms(minimum=0.6, maximum=1.4, loss_conversion=1.15)
    >>> round(balance(terms, Provisions(0.60, tax_rate=0.03, expense_reduction=0.04), curve).plan.basic, 4)
    0.3569
    """
    losses = LossFunctions(curve, provisions.expected_loss_ratio, extend)
    conversion = Conversion(provisions, terms.unmodified_share, terms.converted_expense, _credibility(terms))
    problem = _problem(terms, conversion)
    unrounded = problem.loss_conversion
    notes: list[str] = []
    if unrounded is None:
        problem, unrounded, notes = _settle_factor(terms, problem, losses, conversion)
    if (factor := _rounded(unrounded, terms, provisions)) != unrounded:
        notes.append("The loss conversion factor is rounded, and W absorbs the difference.")
        problem = _with_factor(problem, factor)
    plan, unique = solve(problem, losses, provisions.average_premium)
    if not unique:
        notes.append(f"More than one {problem.unknown} balances the plan: the lowest is taken.")
    if terms.credibility is None:
        conversion = replace(conversion, credibility=min(conversion.credibility_for(unrounded), 1.0))
    if abs(conversion.factor - factor) > NEGLIGIBLE:
        conversion = replace(conversion, converted_expense=conversion.converted_expense_for(factor))
    if plan.maximum_allowance / losses.expected_loss_ratio > curve.known_to + NEGLIGIBLE:
        notes.append("The maximum's allowance is past the table's end, so its charge is extended.")
    return BalancedPlan(
        plan=plan,
        solved_for=problem.unknown,
        net_insurance_charge=plan.net_insurance_charge(losses),
        average_premium=float(plan.average_premium(losses.limited)),
        credibility=conversion.credibility,
        loss_multiplier=conversion.loss_multiplier,
        converted_expense=conversion.converted_expense,
        notes=tuple(notes),
        warnings=_broken_bounds(plan, conversion, losses),
    )


def _credibility(terms: PlanTerms) -> float:
    if terms.credibility is not None and not 0 < terms.credibility <= 1:
        raise CannotBalanceError(f"credibility {terms.credibility:g} must be above 0, at most 1 (equation 36)")
    return terms.credibility or 1.0


def _problem(terms: PlanTerms, conversion: Conversion) -> Problem:
    """The terms with tax put into every value, and the case spelled out."""
    if conversion.loss_multiplier < -NEGLIGIBLE:
        raise CannotBalanceError("converted_expense cannot be below minus claim_expense (equation 35)")
    on_values, on_limits = terms.tax_multipliers(conversion.provisions.tax_rate)
    factor = _scaled(terms.loss_conversion, on_values)
    if factor is None and terms.credibility is not None:
        factor = conversion.factor
    if any(value is not None and not value > 0 for value in (factor, terms.surcharge_conversion)):
        raise CannotBalanceError("a loss conversion factor must be above 0 (equation 37)")
    return Problem(
        basic=_scaled(terms.basic, on_values),
        minimum=_scaled(terms.minimum, on_limits),
        maximum=1.0 if terms.case in ("a", "c", "d") else _scaled(terms.maximum, on_limits),
        loss_conversion=factor,
        loss_allowance=conversion.provisions.expected_loss_ratio if terms.case == "d" else terms.loss_allowance,
        surcharge_conversion=_scaled(terms.surcharge_conversion, on_values),
        minimum_is_basic=terms.case in ("b", "c", "d"),
    )


def _scaled(value: float | None, multiplier: float) -> float | None:
    return None if value is None else value * multiplier


def _settle_factor(
    terms: PlanTerms, problem: Problem, losses: LossFunctions, conversion: Conversion
) -> tuple[Problem, float, list[str]]:
    """Solve for the factor. If that passes its cap, the cap is fixed and the basic premium is the unknown."""
    provisions = conversion.provisions
    caps = {}
    if problem.loss_allowance is not None:
        caps["Credibility is capped at 1"] = conversion.factor
    if terms.conversion_cap is not None:
        caps["The factor is capped"] = terms.conversion_cap * terms.tax_multipliers(provisions.tax_rate)[0]
    try:
        factor = solve(problem, losses, provisions.average_premium)[0].loss_conversion
    except NoFactorError:
        # No factor returns enough at this allowance, which is the extreme of one that passes its cap.
        if not caps:
            raise
        factor = math.inf
    if not caps or factor <= min(caps.values()) + NEGLIGIBLE:
        return problem, factor, []
    why, cap = min(caps.items(), key=lambda item: item[1])
    return _with_factor(problem, cap), cap, [f"{why}, so the basic premium and P′ are solved for instead."]


def _with_factor(problem: Problem, factor: float) -> Problem:
    """The problem with its factor fixed. If that was the unknown, the basic premium takes its place."""
    if problem.loss_conversion is None:
        problem = replace(problem, basic=None, loss_allowance=None)
    return replace(problem, loss_conversion=factor)


def _rounded(factor: float, terms: PlanTerms, provisions: Provisions) -> float:
    """The factor with tax, after rounding it as the plan quotes it."""
    if terms.conversion_decimals is None:
        return factor
    multiplier = terms.tax_multipliers(provisions.tax_rate)[0]
    step = Decimal(1).scaleb(-terms.conversion_decimals)
    rounded = float(Decimal(f"{factor / multiplier:.12f}").quantize(step, ROUND_HALF_UP)) * multiplier
    if rounded == 0:
        raise CannotBalanceError("the loss conversion factor rounds to 0, and must be above it (equation 37)")
    return rounded


def _broken_bounds(plan: Plan, conversion: Conversion, losses: LossFunctions) -> tuple[str, ...]:
    provisions = conversion.provisions
    after_tax, expected = 1 - provisions.tax_rate, provisions.expected_loss_ratio
    flat_expense = max(provisions.retained_expense - conversion.converted_expense, 0) / after_tax
    most_multiplier = (provisions.claim_expense + provisions.retained_expense) / expected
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
