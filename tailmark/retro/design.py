"""From the terms of a plan, in any of the paper's forms, to its balanced rating values and their practical bounds."""

import math
from dataclasses import dataclass, replace

from tailmark.cautions import Caution, Cautions, applying, as_texts, note, warning
from tailmark.retro.charges import NEGLIGIBLE, ChargeCurve, LossFunctions
from tailmark.retro.expenses import Conversion, Provisions
from tailmark.retro.plan import Plan
from tailmark.retro.solver import CannotBalanceError, NoFactorError, Problem, Unknown, solve
from tailmark.retro.terms import PlanTerms, round_quoted

# A margin below this is lost in the rounding of three decimals.
_SLIGHT_MARGIN = 0.0005


@dataclass(frozen=True)
class BalancedPlan:
    """A balanced plan and the make-up of its loss conversion factor.

    The values all include tax, and the basic premium any excess loss premium: see `PlanTerms.quoted`.
    """

    plan: Plan
    solved_for: Unknown
    net_insurance_charge: float
    """I = G′p − H′s, less any excess loss factor."""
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
    margin: float = 0.0
    """What the plan leaves for profit and contingencies beyond its provisions, after tax. Below 0, it falls short."""
    profit: float | None = None
    """Dr by equation 29, with the margin, as a ratio to standard premium. None unless the provisions give theirs."""
    basic_expense: float = 0.0
    """Vr + Dr − W, the expenses and profit in the basic premium before tax."""
    needed_premium: float = 1.0
    """The average premium at which the margin is 0."""
    cautions: Cautions = ()
    """The `notes` and `warnings`, with their codes."""

    @property
    def shortfall(self) -> str | None:
        """A warning if the margin is below 0 by more than rounding explains."""
        if math.isnan(self.margin) or self.margin >= -_SLIGHT_MARGIN:
            return None
        return f"On average it collects {-self.margin:.2%} of standard premium too little, after tax."


def balance(terms: PlanTerms, provisions: Provisions, curve: ChargeCurve, *, extend: bool = False) -> BalancedPlan:
    """Find the rating value that makes a plan's average premium P − S / (1 − T).

    Use it to quote a retrospective plan. If the terms fix all four values, or round them, the provision for
    contingencies takes the difference. It raises CannotBalanceError, naming the paper's bound, if no value balances the
    plan.

    Parameters
    ----------
    terms
        The rating values that are fixed, and the form of the plan.
    provisions
        What the standard premium provides for.
    curve
        The insurance charges of the risk's size.
    extend
        Whether to use charges past the table's end, or to raise BeyondTableError if the plan needs them.

    Examples
    --------
    >>> curve = ChargeCurve.from_points([0.5, 1.0, 1.5, 2.0], [0.53, 0.25, 0.15, 0.10])
    >>> terms = PlanTerms(minimum=0.6, maximum=1.4, loss_conversion=1.15)
    >>> round(balance(terms, Provisions(0.60, tax_rate=0.03, expense_reduction=0.04), curve).plan.basic, 4)
    0.3569
    """
    losses = LossFunctions(curve, provisions.expected_loss_ratio, extend)
    found = _balance(terms, provisions, losses, rounding=provisions.profit_place != "basic_multiplier")
    if provisions.profit_place != "basic_multiplier":
        return found
    # Profit on the basic premium alone gives up Dr(1 − B) more, and B depends a little on that in turn.
    for _ in range(50):
        basic = found.plan.basic
        found = _balance(terms, _with_profit_on(basic, provisions), losses, rounding=False)
        if abs(found.plan.basic - basic) < 1e-13:
            return _balance(terms, _with_profit_on(found.plan.basic, provisions), losses, rounding=True)
    raise CannotBalanceError("no basic premium agrees with the profit that it carries")


def as_given(terms: PlanTerms, provisions: Provisions) -> BalancedPlan:
    """The plan whose terms fix all four values, with NaN for each figure that only a table of charges can give.

    >>> terms = PlanTerms(basic=0.2, minimum=0.5, maximum=1.4, loss_conversion=1.1)
    >>> as_given(terms, Provisions(0.65)).plan.premium(0.5).round(2).item()
    0.75
    """
    conversion = Conversion(provisions, terms.unmodified_share, terms.converted_expense, _credibility(terms))
    problem = _problem(terms, conversion)
    if problem.unknown != "margin" or problem.loss_conversion is None:
        raise CannotBalanceError(f"{problem.unknown} can be found only on a table of charges")
    on_values = terms.tax_multipliers(provisions.loading)[0]
    problem = _with_factor(problem, round_quoted(problem.loss_conversion, terms.conversion_decimals, on_values))
    plan, unknown = terms.rounded(problem.plan(math.nan), provisions.loading), math.nan
    return BalancedPlan(
        plan,
        "margin",
        net_insurance_charge=unknown,
        average_premium=unknown,
        credibility=unknown,
        loss_multiplier=unknown,
        converted_expense=unknown,
        notes=(),
        warnings=(),
        margin=unknown,
        basic_expense=unknown,
        needed_premium=provisions.average_premium,
    )


def _with_profit_on(basic: float, provisions: Provisions) -> Provisions:
    """The flat provisions that equal a rate of profit on this basic premium."""
    rate = provisions.profit or 0.0
    reduction = provisions.expense_reduction + rate * (1 - basic)
    return replace(provisions, expense_reduction=reduction, profit=rate * basic, profit_place="basic")


def _balance(terms: PlanTerms, provisions: Provisions, losses: LossFunctions, *, rounding: bool) -> BalancedPlan:
    conversion = Conversion(provisions, terms.unmodified_share, terms.converted_expense, _credibility(terms))
    problem = _problem(terms, conversion)
    unrounded = problem.loss_conversion
    notes: list[Caution] = []
    if unrounded is None:
        problem, unrounded, notes = _settle_factor(terms, problem, losses, conversion)
    factor = round_quoted(unrounded, terms.conversion_decimals, terms.tax_multipliers(provisions.loading)[0])
    if factor == 0:
        raise CannotBalanceError("the loss conversion factor rounds to 0, and must be above it (equation 37)")
    if factor != unrounded:
        text = "The loss conversion factor is rounded, and the basic premium absorbs the difference."
        notes.append(note("conversion_rounded", text))
        problem = _with_factor(problem, factor)
    plan, unique = solve(problem, losses, provisions.average_premium)
    if not unique:
        text = f"More than one {problem.unknown} balances the plan: the lowest is taken."
        notes.append(note("several_solutions", text))
    if rounding and (rounded := terms.rounded(plan, provisions.loading)) != plan:
        plan = rounded
        text = "Rating values are rounded, and the provision for contingencies absorbs the difference."
        notes.append(note("values_rounded", text))
    if terms.credibility is None:
        conversion = replace(conversion, credibility=min(conversion.credibility_for(unrounded), 1.0))
    if abs(conversion.factor - factor) > NEGLIGIBLE:
        conversion = replace(conversion, converted_expense=conversion.converted_expense_for(factor))
    if plan.maximum_allowance / losses.expected_loss_ratio > losses.curve.known_to + NEGLIGIBLE:
        text = "The maximum's allowance is past the table's end, so its charge is extended."
        notes.append(note("charge_extended", text))
    average, needed = float(plan.average_premium(losses.limited)), provisions.average_premium
    surplus = average - needed if abs(average - needed) > NEGLIGIBLE else 0.0
    margin = surplus * (1 - provisions.tax_rate)
    retained = provisions.retained_expense + surplus * (1 - provisions.loading)
    profit = provisions.profit
    if profit is not None:
        profit = profit * (needed if provisions.profit_place == "multiplier" else 1) + margin
    cautions = (*notes, *bound_cautions(plan, conversion, losses, retained))
    return BalancedPlan(
        plan=plan,
        solved_for=problem.unknown,
        net_insurance_charge=plan.net_insurance_charge(losses) - terms.excess_loss_factor,
        average_premium=average,
        credibility=conversion.credibility,
        loss_multiplier=conversion.loss_multiplier,
        converted_expense=conversion.converted_expense,
        notes=as_texts(cautions, "note"),
        warnings=as_texts(cautions, "warning"),
        margin=margin,
        profit=profit,
        basic_expense=retained - conversion.converted_expense,
        needed_premium=needed,
        cautions=cautions,
    )


def _credibility(terms: PlanTerms) -> float:
    if terms.credibility is not None and not 0 < terms.credibility <= 1:
        raise CannotBalanceError(f"credibility {terms.credibility:g} must be above 0, at most 1 (equation 36)")
    return terms.credibility or 1.0


def _problem(terms: PlanTerms, conversion: Conversion) -> Problem:
    """The terms with tax put into every value, and the case spelled out."""
    if conversion.loss_multiplier < -NEGLIGIBLE:
        raise CannotBalanceError("converted_expense cannot be below minus claim_expense (equation 35)")
    on_values, on_limits = terms.tax_multipliers(conversion.provisions.loading)
    factor = _scaled(terms.loss_conversion, on_values)
    if factor is None and terms.credibility is not None:
        factor = conversion.factor
    if any(value is not None and not value > 0 for value in (factor, terms.surcharge_conversion)):
        raise CannotBalanceError("a loss conversion factor must be above 0 (equation 37)")
    basic, converted = _scaled(terms.basic, on_values), terms.excess_loss_factor
    if terms.flat_charge is not None:
        # Equation 12, B = Rv − C(E − I).
        basic = conversion.provisions.average_premium
        converted += terms.flat_charge - conversion.provisions.expected_loss_ratio
    return Problem(
        basic=basic,
        converted_basic=converted,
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
) -> tuple[Problem, float, list[Caution]]:
    """Solve for the factor. If that passes its cap, the cap is fixed and the basic premium is the unknown."""
    provisions = conversion.provisions
    caps = {}
    if problem.loss_allowance is not None:
        caps["credibility_capped", "Credibility is capped at 1"] = conversion.factor
    if terms.conversion_cap is not None:
        caps["conversion_capped", "The factor is capped"] = (
            terms.conversion_cap * terms.tax_multipliers(provisions.loading)[0]
        )
    try:
        factor = solve(problem, losses, provisions.average_premium)[0].loss_conversion
    except NoFactorError:
        # No factor returns enough at this allowance, which is the extreme of one that passes its cap.
        if not caps:
            raise
        factor = math.inf
    if not caps or factor <= min(caps.values()) + NEGLIGIBLE:
        return problem, factor, []
    (code, why), cap = min(caps.items(), key=lambda item: item[1])
    return _with_factor(problem, cap), cap, [note(code, f"{why}, so the basic premium is solved for instead.")]


def _with_factor(problem: Problem, factor: float) -> Problem:
    """The problem with its factor fixed. If that was the unknown, the basic premium takes its place."""
    if problem.loss_conversion is None:
        problem = replace(problem, basic=None, loss_allowance=None)
    return replace(problem, loss_conversion=factor)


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
