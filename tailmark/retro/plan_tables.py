"""The rows of retro_plans and retro_adjustments: each plan of the settings, priced at each of its sizes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, cast

import pandas as pd

from schemas.settings.retro import Retro
from schemas.settings.retro_plan import RetroPlan
from schemas.table import CAUTIONS
from tailmark.retro import BeyondTableError, PlanTerms, Provisions
from tailmark.retro.charge_tables import ChargeDataset, find_charges
from tailmark.retro.expenses import (
    credibility_by_size,
    expense_reduction,
    remaining_profit,
    require_whole_premium,
    supplementary_charge,
)
from tailmark.retro.plan import Plan
from tailmark.retro.quote import Quote, quote
from tailmark.retro.risks import Development, LossBasis
from tailmark.retro.split import LIMITED, WHOLE

Row = dict[str, object]


@dataclass(frozen=True)
class PricedPlan:
    """A plan's rating values, and the way in which it turns a risk's losses into a loss ratio."""

    quote: Quote
    basis: LossBasis


@dataclass(frozen=True)
class SizedPlan:
    """A plan at one premium size, with its row of RetroPlans."""

    name: str
    standard_premium: float
    row: Row
    priced: PricedPlan | None = None


def sized_plans(plan: RetroPlan, datasets: Mapping[str, ChargeDataset], settings: Retro) -> list[SizedPlan]:
    """The plan at each of its sizes, smallest first."""
    found = [_sized(name, sized, datasets, settings) for name, sized in plan.by_size().items()]
    return sorted(found, key=lambda size: size.standard_premium)


def _sized(name: str, plan: RetroPlan, datasets: Mapping[str, ChargeDataset], settings: Retro) -> SizedPlan:
    premium = _number(plan.standard_premium)
    row: Row = {"name": name, "plan": plan.name, "expense_reduction": _expense_reduction(plan)}
    row |= plan.model_dump(include={"dataset", "standard_premium", "expected_loss_ratio", "tax_rate", "tax_place"})
    row["expected_losses"] = round(premium * plan.expected_loss_ratio, 4)
    try:
        provisions, terms = _provisions(plan), _terms(plan)
        dataset, table = find_charges(datasets, plan.dataset)
        found = quote(
            terms,
            provisions,
            table,
            premium,
            enter_by=settings.enter_by,
            size_relativity=plan.size_relativity,
            excess_from_table=plan.excess_loss_factor == "table",
            extend=settings.beyond_table == "extend",
        )
    except ValueError as error:
        advice = '; retro.beyond_table = "extend" would extend it' if isinstance(error, BeyondTableError) else ""
        return SizedPlan(name, premium, row | {"status": "not_balanced", "reason": f"{error}{advice}"})
    basis = LossBasis(
        LIMITED if dataset.split == WHOLE and found.excess_loss_factor else dataset.split,
        Development(tuple(plan.retro_development_factors), tuple(plan.loss_development_factors)),
        None if plan.excess_share is None else (_number(plan.excess_share), plan.expected_loss_ratio),
    )
    row |= _values(found) | {
        "surcharge_conversion": terms.surcharge_conversion,
        "expected_loss_group": table.groups[found.size].name if table.groups else None,
        "per_claim_limit": basis.split != WHOLE,
        CAUTIONS: (*found.cautions, *(replace(each, text=f"Table: {each.text}") for each in dataset.cautions)),
    }
    return SizedPlan(name, premium, row, PricedPlan(found, basis))


def _values(found: Quote) -> Row:
    balanced, plan = found.balanced, found.balanced.plan
    return vars(found.values) | {
        "status": "as_given" if balanced.solved_for == "margin" else "balanced",
        "solved_for": balanced.solved_for,
        "minimum_allowance": plan.minimum_allowance,
        "loss_allowance": plan.loss_allowance,
        "maximum_allowance": plan.maximum_allowance,
        "net_insurance_charge": balanced.net_insurance_charge,
        "average_premium": balanced.average_premium,
        "excess_at_maximum": found.excess_at_maximum,
        "saving_at_minimum": found.saving_at_minimum,
        "credibility": balanced.credibility,
        "loss_multiplier": balanced.loss_multiplier,
        "converted_expense": balanced.converted_expense,
        "basic_expense": balanced.basic_expense,
        "table_premium": found.size,
        "excess_loss_factor": found.excess_loss_factor,
        "margin": balanced.margin,
        "implied_profit": balanced.profit,
    }


def plan_from_row(row: Any) -> Plan:
    """The plan in a priced row of `retro_plans`, with tax and any excess loss premium in its values.

    The row quotes its values with the tax where the plan puts it. Its allowances are the same in every such form,
    so they give the basic, minimum and maximum premiums.
    """
    factor = row.loss_conversion * row.tax_multiplier
    surcharge = None if pd.isna(row.surcharge_conversion) else row.surcharge_conversion * row.tax_multiplier
    basic = 1 - factor * row.loss_allowance
    minimum = basic + factor * row.minimum_allowance
    maximum = 1 + (surcharge or factor) * (row.maximum_allowance - row.loss_allowance)
    return Plan(basic, minimum, max(minimum, maximum), factor, surcharge)


def adjustments(sized: Iterable[SizedPlan]) -> pd.DataFrame:
    """The rows of RetroAdjustments."""
    return pd.DataFrame(
        {"name": size.name} | vars(adjustment)
        for size in sized
        if size.priced
        for adjustment in size.priced.basis.development.adjustments(size.priced.quote)
    )


def _number(value: object) -> float:
    """Tell the type checker that a setting is one number, as it is in a plan at one size."""
    return cast(float, value)


def _expense_reduction(plan: RetroPlan) -> float:
    if plan.expense_reduction is not None:
        return _number(plan.expense_reduction)
    items = (plan.other_expense, plan.retro_other_expense), (plan.profit, plan.retro_profit)
    return expense_reduction((_number(manual), _number(retro)) for manual, retro in items if retro is not None)


def _provisions(plan: RetroPlan) -> Provisions:
    profit = plan.profit if plan.retro_profit is None else _number(plan.retro_profit)
    if plan.other_expense is not None:
        others = plan.expected_loss_ratio, plan.claim_expense, plan.other_expense, plan.tax_rate
        if plan.profit is None:
            profit = remaining_profit(*others)
        else:
            require_whole_premium(*others, plan.profit)
    reduction = _expense_reduction(plan)
    return Provisions(plan.expected_loss_ratio, plan.tax_rate, reduction, plan.claim_expense, profit, plan.profit_place)


def _terms(plan: RetroPlan) -> PlanTerms:
    terms = plan.model_dump(include={term.name for term in fields(PlanTerms)})
    if plan.credibility_constant is not None:
        terms["credibility"] = credibility_by_size(_number(plan.standard_premium), plan.credibility_constant)
    if plan.excess_loss_factor in (None, "table"):
        terms["excess_loss_factor"] = supplementary_charge(_number(plan.excess_share or 0), plan.expected_loss_ratio)
    share = plan.formula_type
    return PlanTerms(**terms, unmodified_share={"I": 0.0, "II": 1.0}[share] if isinstance(share, str) else share)
