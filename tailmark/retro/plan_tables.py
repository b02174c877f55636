"""The rows of retro_plans and retro_adjustments: each plan of the settings, priced at each of its sizes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, cast

import pandas as pd

from schemas.settings.retro import Retro
from schemas.settings.retro_plan import RetroPlan
from schemas.table import CAUTIONS
from tailmark.retro import BeyondTableError, PlanTerms, Provisions
from tailmark.retro.charge_tables import POISSON_COUNTS, ChargeDataset, find_charges
from tailmark.retro.expenses import (
    credibility_by_size,
    expense_reduction,
    reduction_for,
    remaining_profit,
    require_whole_premium,
    supplementary_charge,
)
from tailmark.retro.plan import Plan
from tailmark.retro.quote import Quote, bound_quote, quote
from tailmark.retro.risks import Development, LossBasis
from tailmark.retro.split import LIMITED, WHOLE
from tailmark.retro.terms import round_quoted

Row = dict[str, object]
_AS_SET = {"dataset", "standard_premium", "expected_loss_ratio", "allocated_expense", "expected_allocated_expense"}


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
    premium, dataset = _number(plan.standard_premium), datasets.get(plan.dataset or "")
    row: Row = {"name": name, "plan": plan.name, "claim_limit": plan.claim_limit or (dataset and dataset.claim_limit)}
    row["expected_losses"] = plan.expected_loss_ratio and round(premium * plan.expected_loss_ratio, 4)
    row |= plan.model_dump(include=_AS_SET)
    plan = _in_carlsons_terms(plan, settings)
    row |= {"tax_rate": plan.tax_rate, "tax_place": plan.tax_place, "expense_reduction": _expense_reduction(plan)}
    try:
        provisions, terms = _provisions(plan), _terms(plan)
        found, no_margin = _quote(plan, terms, provisions, datasets, settings)
    except ValueError as error:
        return SizedPlan(name, premium, row | {"status": "not_balanced", "reason": str(error)})
    split = dataset.split if dataset else WHOLE
    basis = LossBasis(
        LIMITED if split == WHOLE and (found.excess_loss_factor or plan.claim_limit) else split,
        Development(tuple(plan.retro_development_factors), tuple(plan.loss_development_factors)),
        None if plan.excess_share is None else (_number(plan.excess_share), _number(plan.expected_loss_ratio)),
        allocated_with_losses=plan.allocated_expense == "with_losses",
        allocated_weight=_allocated_weight(plan),
    )
    row |= _values(found) | {
        "surcharge_conversion": terms.surcharge_conversion,
        "per_claim_limit": basis.split != WHOLE,
        "reason": no_margin,
    }
    if row["expected_losses"]:
        costs = _number(plan.expected_loss_ratio) + (plan.expected_allocated_expense or 0.0)
        row["expense_ratio"] = round(found.balanced.needed_premium * (1 - provisions.loading) - costs, 12)
        row["expenses_assumed"] = not _gives_expenses(plan)
    if dataset and dataset.table and not no_margin:
        # The plan has its own note of what Poisson counts cost it.
        doubts = (replace(each, text=f"Table: {each.text}") for each in dataset.cautions if each.code != POISSON_COUNTS)
        row["expected_loss_group"] = dataset.table.groups[found.size].name if dataset.table.groups else None
        row[CAUTIONS] = (*found.cautions, *doubts)
    return SizedPlan(name, premium, row, PricedPlan(found, basis))


def _quote(
    plan: RetroPlan, terms: PlanTerms, provisions: Provisions, datasets: Mapping[str, ChargeDataset], settings: Retro
) -> tuple[Quote, str | None]:
    """The plan on its table. If that fails, a bound plan still has its values, with the reason why it has no margin."""
    try:
        if plan.dataset is None:
            raise ValueError("the plan names no table of charges")
        dataset, table = find_charges(datasets, plan.dataset)
        _require_same_limit(plan, terms, dataset)
        return quote(
            terms,
            provisions,
            table,
            _number(plan.standard_premium),
            enter_by=settings.enter_by,
            size_relativity=plan.size_relativity,
            excess_from_table=plan.excess_loss_factor == "table",
            extend=settings.beyond_table == "extend",
            added_losses=_added_losses(plan),
        ), None
    except ValueError as error:
        advice = (
            '; a setting extends it (`retro.beyond_table = "extend"`)' if isinstance(error, BeyondTableError) else ""
        )
        if not plan.is_bound or plan.excess_loss_factor == "table":
            raise ValueError(f"{error}{advice}") from None
        return bound_quote(terms, provisions), f"the margin is not known, as {error}{advice}"


def _require_same_limit(plan: RetroPlan, terms: PlanTerms, dataset: ChargeDataset) -> None:
    if plan.claim_limit and dataset.claim_limit not in (None, plan.claim_limit):
        raise ValueError(
            f"the table limits a claim to {dataset.claim_limit:,.0f}, and the plan to {plan.claim_limit:,.0f}"
        )
    if plan.claim_limit and dataset.split == WHOLE and not terms.excess_loss_factor:
        raise ValueError(
            "nothing prices the plan's claim_limit; give its excess_loss_factor, or a table with that limit"
        )


def _in_carlsons_terms(plan: RetroPlan, settings: Retro) -> RetroPlan:
    """The plan with T and S in place of a quoted tax multiplier and expense ratio.

    A bound plan without an expected loss ratio takes that of the settings, which moves none of its premiums.
    """
    expected = plan.expected_loss_ratio or settings.expected_loss_ratio
    tax_rate = 1 - 1 / plan.tax_multiplier if plan.tax_multiplier else plan.tax_rate
    changes: Row = {"expected_loss_ratio": expected, "tax_rate": tax_rate}
    if plan.tax_multiplier and "tax_place" not in plan.model_fields_set:
        changes["tax_place"] = "multiplier"
    if plan.expense_ratio is not None:
        costs = expected + (plan.expected_allocated_expense or 0.0)
        changes["expense_reduction"] = reduction_for(_number(plan.expense_ratio), costs, tax_rate)
    return plan.model_copy(update=changes)


def _allocated_weight(plan: RetroPlan) -> float:
    """Allocated expense after conversion costs what its amount over the factor before tax would as losses."""
    if plan.allocated_expense != "after_conversion" or not _number(plan.loss_conversion) > 0:
        return 0.0
    factor = round_quoted(_number(plan.loss_conversion), plan.conversion_decimals, 1) or math.inf
    loading = plan.tax_rate + (plan.profit_place == "multiplier" and (_profit(plan) or 0.0))
    return 1 / (factor * (1 - loading)) if plan.tax_place == "in_values" else 1 / factor


def _added_losses(plan: RetroPlan) -> float:
    return _allocated_weight(plan) * (plan.expected_allocated_expense or 0.0)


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


def _gives_expenses(plan: RetroPlan) -> bool:
    own = plan.expense_reduction, plan.retro_other_expense, plan.retro_profit
    return any(each is not None for each in own) or None not in (plan.other_expense, plan.profit)


def _profit(plan: RetroPlan) -> float | None:
    """Dr, if the plan tells it from other expenses."""
    profit = plan.profit if plan.retro_profit is None else _number(plan.retro_profit)
    if plan.other_expense is None:
        return profit
    costs = _number(plan.expected_loss_ratio) + (plan.expected_allocated_expense or 0.0)
    others = costs, plan.claim_expense, plan.other_expense, plan.tax_rate
    if plan.profit is None:
        return remaining_profit(*others)
    require_whole_premium(*others, plan.profit)
    return profit


def _provisions(plan: RetroPlan) -> Provisions:
    added = _added_losses(plan)
    return Provisions(
        _number(plan.expected_loss_ratio) + added,
        plan.tax_rate,
        _expense_reduction(plan),
        max(plan.claim_expense + (plan.expected_allocated_expense or 0.0) - added, 0.0),
        _profit(plan),
        plan.profit_place,
    )


def _terms(plan: RetroPlan) -> PlanTerms:
    terms = plan.model_dump(include={term.name for term in fields(PlanTerms)})
    if plan.credibility_constant is not None:
        terms["credibility"] = credibility_by_size(_number(plan.standard_premium), plan.credibility_constant)
    if plan.excess_loss_factor in (None, "table"):
        expected = _number(plan.expected_loss_ratio)
        terms["excess_loss_factor"] = supplementary_charge(_number(plan.excess_share or 0), expected)
    share = plan.formula_type
    return PlanTerms(**terms, unmodified_share={"I": 0.0, "II": 1.0}[share] if isinstance(share, str) else share)
