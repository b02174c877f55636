"""Balancing each plan of the settings at each of its sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import cast

from assets.retro.dataset import Dataset, find
from schemas.settings.retro import Retro
from schemas.settings.retro_plan import BySize, RetroPlan
from tailmark.retro import BeyondTableError, LossFunctions, Plan, PlanTerms, Provisions, balance
from tailmark.retro.doubts import require_points_nearby
from tailmark.retro.expenses import credibility_by_size, expense_reduction, require_whole_premium

Row = dict[str, object]


@dataclass(frozen=True)
class Quote:
    """A plan at one premium size: its row of RetroPlans and, if it balances, what rates a risk under it."""

    name: str
    standard_premium: float
    row: Row
    plan: Plan | None = None
    provisions: Provisions | None = None


def quotes(plan: RetroPlan, datasets: Mapping[str, Dataset], settings: Retro) -> list[Quote]:
    """The plan at each of its sizes, smallest first."""
    extend = settings.beyond_table == "extend"
    found = [_quote(name, sized, datasets, extend) for name, sized in plan.by_size().items()]
    return sorted(found, key=lambda quote: quote.standard_premium)


def _quote(name: str, plan: RetroPlan, datasets: Mapping[str, Dataset], extend: bool) -> Quote:
    premium = _number(plan.standard_premium)
    row: Row = {"name": name, "plan": plan.name, "expense_reduction": _expense_reduction(plan)}
    row |= plan.model_dump(include={"dataset", "standard_premium", "expected_loss_ratio", "tax_rate", "tax_place"})
    try:
        provisions, terms = _provisions(plan), _terms(plan)
        dataset, table = find(datasets, plan.dataset)
        losses = LossFunctions(table.at(premium, extend=extend), plan.expected_loss_ratio, extend)
        found = balance(terms, provisions, losses.curve, extend=extend)
        if dataset.published and not extend:
            require_points_nearby(found.plan, dataset.published, premium, plan.expected_loss_ratio)
    except ValueError as error:
        advice = '; retro.beyond_table = "extend" would extend it' if isinstance(error, BeyondTableError) else ""
        return Quote(name, premium, row | {"status": "not_balanced", "reason": f"{error}{advice}"})
    low, high = table.premium_range
    outside = () if low <= premium <= high else ("The premium is outside the table, so its nearest size is used.",)
    warnings = [*found.warnings, *(f"Table: {text}" for text in dataset.warnings)]
    if dataset.ungraduated:
        rough = LossFunctions(dataset.ungraduated.at(premium, extend=True), plan.expected_loss_ratio, True)
        warnings.append(
            f"Without graduation these values have a net insurance charge of "
            f"{found.plan.net_insurance_charge(rough):.4f}, not {found.net_insurance_charge:.4f}."
        )
    row |= _quoted_values(found.plan, terms, plan.tax_rate) | {
        "status": "balanced",
        "solved_for": found.solved_for,
        "net_insurance_charge": found.net_insurance_charge,
        "average_premium": found.average_premium,
        "excess_at_maximum": float(losses.excess(found.plan.maximum_allowance)),
        "saving_at_minimum": float(losses.saving(found.plan.minimum_allowance)),
        "credibility": found.credibility,
        "loss_multiplier": found.loss_multiplier,
        "converted_expense": found.converted_expense,
        "basic_expense": provisions.retained_expense - found.converted_expense,
        "per_claim_limit": dataset.per_claim_limit,
        "note": " ".join(found.notes + outside) or None,
        "warning": " ".join(warnings) or None,
    }
    return Quote(name, premium, row, found.plan, provisions)


def _quoted_values(plan: Plan, terms: PlanTerms, tax_rate: float) -> Row:
    """The rating values with tax where the plan puts it, rounded so that a given value comes back as given."""
    on_values, on_limits = terms.tax_multipliers(tax_rate)
    return {
        "basic": round(plan.basic / on_values, 14),
        "minimum": round(plan.minimum / on_limits, 14),
        "maximum": round(plan.maximum / on_limits, 14),
        "loss_conversion": round(plan.loss_conversion / on_values, 14),
        "surcharge_conversion": terms.surcharge_conversion,
        "tax_multiplier": on_values,
        "minimum_allowance": plan.minimum_allowance,
        "loss_allowance": plan.loss_allowance,
        "maximum_allowance": plan.maximum_allowance,
    }


def _number(value: BySize) -> float:
    """A setting that is given, of a plan at one size."""
    return cast(float, value)


def _expense_reduction(plan: RetroPlan) -> float:
    if plan.expense_reduction is not None:
        return _number(plan.expense_reduction)
    items = (plan.other_expense, plan.retro_other_expense), (plan.profit, plan.retro_profit)
    return expense_reduction((_number(manual), _number(retro)) for manual, retro in items if retro is not None)


def _provisions(plan: RetroPlan) -> Provisions:
    if plan.other_expense is not None and plan.profit is not None:
        require_whole_premium(
            plan.expected_loss_ratio, plan.claim_expense, plan.other_expense, plan.profit, plan.tax_rate
        )
    return Provisions(plan.expected_loss_ratio, plan.tax_rate, _expense_reduction(plan), plan.claim_expense)


def _terms(plan: RetroPlan) -> PlanTerms:
    terms = plan.model_dump(include={term.name for term in fields(PlanTerms)})
    if plan.credibility_constant is not None:
        terms["credibility"] = credibility_by_size(_number(plan.standard_premium), plan.credibility_constant)
    share = plan.formula_type
    return PlanTerms(**terms, unmodified_share={"I": 0.0, "II": 1.0}[share] if isinstance(share, str) else share)
