"""The prices of a curve that the settings give by its family and parameters, with no claims."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.results.deductibles import DeductibleOptions, DeductibleRelativities, IncreasedLimits, StudyPrices
from schemas.results.severity import SeverityCurves, SeverityStudies
from schemas.settings.deductibles import DatasetPricing
from schemas.table import Table
from tailmark.cautions import warning
from tailmark.deductibles.limits import consistency, increased_limits
from tailmark.deductibles.pricing import net_per_claim, premium_credit
from tailmark.deductibles.quotes import Row, Terms, caution_cells, other_terms, straight_terms
from tailmark.deductibles.segments import ALL, Rules
from tailmark.deductibles.selection import base_of, limits_to_price
from tailmark.deductibles.study import Study, suited_to
from tailmark.severity import Fit, Lognormal, Severity, from_parameters

_NO_MEAN = "The curve has no finite mean, so a deductible has a price only under a limit. Set limit."
_NOTHING_PAID = "Nothing is paid with the base deductible, so there is no relativity to it."
_ASSUMED = (
    *("limit", "fixed_expense_ratio", "variable_expense_ratio", "safety_factor"),
    *("risk_load", "risk_load_method", "confidence"),
)
_NO_AMOUNTS = (
    *("amount_read", "outside_period_amount", "flagged_amount"),
    *("recoveries_amount", "below_deductible_amount", "amount_used"),
)


def given_severity(family: str, parameters: Mapping[str, float]) -> Severity:
    """The curve. A lognormal may be given by its mean and CV, and a mixture's weights are scaled to add up to 1."""
    if "cv" in parameters:
        return Lognormal.from_mean(parameters["mean"], parameters["cv"])
    weights = {name: value for name, value in parameters.items() if name.startswith("weight_")}
    scaled = {name: value / sum(weights.values()) for name, value in weights.items()}
    return from_parameters(family, {**parameters, **scaled})


def curve_tables(curve: DatasetPricing, rules: Rules, factors: pd.DataFrame) -> Iterator[tuple[type[Table], Row]]:
    """Each row that a given curve adds to the tables of prices. `factors` are its rows of RatingFactors."""
    severity, key = given_severity(curve.family or "", curve.parameters or {}), {"dataset": curve.name, "segment": ALL}
    study = _study(severity, rules, curve.model_fields_set, factors.dropna(subset="deductible"))
    mean = float(severity.mean)
    yield SeverityStudies, _study_row(curve, rules, study)
    yield (
        SeverityCurves,
        key
        | {"family": severity.family, "parameters": json.dumps({k: float(v) for k, v in severity.parameters.items()})}
        | {"mean": mean if np.isfinite(mean) else None},
    )
    for terms in straight_terms(rules):
        yield DeductibleRelativities, key | _prices(severity, terms, rules.base, rules)
    for terms in other_terms(rules):
        yield DeductibleOptions, key | _prices(severity, terms, rules.base, rules) | _option(terms)
    for place, terms in enumerate(study.terms(rules)):
        row = key | _prices(severity, terms, study.base, rules) | _option(terms)
        yield StudyPrices, row | {"is_main": place < len(study.amounts)}
    rules = replace(rules, increased_limits=limits_to_price(rules.increased_limits, factors))
    yield from ((IncreasedLimits, key | row) for row in _limits(severity, rules))


def _study(severity: Severity, rules: Rules, given: set[str], planned: pd.DataFrame) -> Study:
    """The deductibles and base that are set or in the plan, or else ones that suit the curve, against none."""
    chosen = {*(rules.amounts if "amounts" in given else ()), *planned["deductible"]}
    base = rules.base if "base" in given else base_of(planned, "deductible")
    base = min(chosen, default=0.0) if base is None else base
    return Study(tuple(sorted({base, *(chosen or suited_to(severity, 0.0, base))})), base)


def _study_row(curve: DatasetPricing, rules: Rules, study: Study) -> Row:
    return {
        **{name: getattr(rules, name) for name in _ASSUMED},
        **dict.fromkeys(_NO_AMOUNTS, 0.0),
        "dataset": curve.name,
        "trend": 1.0,
        "allocated_expense": "excluded",
        "deductible_erodes_limit": bool(rules.deductible_erodes_limit),
        "base_deductible": study.base,
        "base_is_set": "base" in curve.model_fields_set,
        "follows_settings": (study.base, {*study.amounts}) == (rules.base, {rules.base, *rules.amounts}),
        "full_credibility": rules.thin_below,
    }


def _option(terms: Terms) -> Row:
    value = terms.value if terms.percent else None
    return {"option": str(terms), "kind": terms.kind, "percent_of_value": terms.percent, "insured_value": value}


def _prices(severity: Severity, terms: Terms, base: float, rules: Rules) -> Row:
    """The figures of one deductible. With no claims behind them, they have no intervals."""
    amounts, value = np.array([terms.deductible, 0.0, base]), min(terms.value, float(rules.largest_loss(terms.limit)))
    franchise = [terms.kind == "franchise", False, False]
    cost, whole, at_base = net_per_claim(severity, amounts, limit=terms.limit, value=value, franchise=franchise)
    row: Row = {
        "deductible": terms.deductible,
        "base_deductible": base,
        "limit": terms.limit if terms.limit < np.inf else None,
        "family": severity.family,
        "extrapolated": False,
    }
    if not np.isfinite(whole):
        return row | {"family": None, "reason": _NO_MEAN}
    row |= {"net_per_claim": cost, "loss_elimination_ratio": max(1 - cost / whole, 0.0)}
    if not at_base > 0:
        return row | {"reason": _NOTHING_PAID}
    paid, _, paid_at_base = np.where(amounts < value, severity.survival(amounts), 0.0)
    row |= {"relativity": cost / at_base, "frequency_relativity": paid / paid_at_base}
    if (rules.fixed_expense_ratio, rules.variable_expense_ratio, rules.safety_factor) != (None, None, None):
        loads = rules.fixed_expense_ratio or 0, rules.variable_expense_ratio or 0, rules.safety_factor or 1
        row["premium_credit"] = float(premium_credit(cost / at_base, *loads))
    return row


def _limits(severity: Severity, rules: Rules) -> Sequence[Row]:
    if not (limits := rules.increased_limits):
        return []
    count = len(severity._coordinates())
    known = Fit(severity, np.nan, count, "ok", np.zeros((count, count)))
    found = increased_limits(known, limits, risk_load=rules.risk_load, risk_load_method=rules.risk_load_method)
    rates, consistent = consistency(limits, found.loaded_factor)
    text = "It fails the consistency test: with the risk load, this layer costs more a dollar than the one under it."
    return [
        {
            "policy_limit": limit,
            "basic_limit": limits[0],
            "family": severity.family,
            "cost_per_claim": found.cost[place],
            "factor": found.factor.estimate[place],
            "risk_loaded_factor": found.loaded_factor[place] if rules.risk_load else None,
            "marginal_factor": 1e6 * rates[place],
            "consistent": consistent[place],
            "extrapolated": False,
            **caution_cells([warning("inconsistent_factors", text, where=not consistent[place])]),
        }
        for place, limit in enumerate(limits)
    ]
