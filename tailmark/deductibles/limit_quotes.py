"""A segment's increased limit factors, and what each of them rests on."""

from collections.abc import Iterator

import numpy as np

from tailmark.cautions import warning
from tailmark.deductibles.choice import Fitted, fit_cautions
from tailmark.deductibles.limits import consistency, increased_limits
from tailmark.deductibles.quotes import Row, caution_cells, contradicted, ends
from tailmark.deductibles.segments import Segment
from tailmark.severity import LossCurve, extrapolation
from tailmark.severity.distribution import Floats, as_floats

_FEW_CLAIMS = 5
_MUCH_COST_BELOW = 0.05


def limit_quotes(fitted: Fitted) -> Iterator[Row]:
    """The figures and warning of each limit in `increased_limits`."""
    segment, rules = fitted.segment, fitted.segment.rules
    limits = as_floats(rules.increased_limits)
    terms: list[Row] = [{"policy_limit": limit, "basic_limit": limits[0]} for limit in limits]
    if fitted.basis is None or not terms:
        yield from (row | {"extrapolated": False, "reason": fitted.reason} for row in terms)
        return
    severity = fitted.basis.severity
    expense = float(segment.expense(as_floats(0), severity))
    found = increased_limits(
        fitted.basis,
        limits,
        expense=expense,
        risk_load=rules.risk_load,
        risk_load_method=rules.risk_load_method,
        confidence=rules.confidence,
    )
    own = _own_costs(segment, severity, limits) + expense
    rates, consistent = consistency(limits, found.loaded_factor)
    lowest, _, largest = segment.extent
    outside = np.maximum(limits, limits[0]) > largest * (1 + 1e-9)
    against = contradicted(segment, found.factor, own / own[0], found.factor.estimate) & ~outside
    unseen, of_fit = extrapolation(severity, lowest, largest, limits[0]).cost_below, fit_cautions(fitted)
    for index, limit in enumerate(limits):
        reaching = round(segment.claims.count[segment.claims.lower >= limit].sum())
        cautions = [
            warning(
                "limit_outside_data",
                f"The data reach only {largest:,.0f}, so the factor rests on the fitted tail and may well be too low: "
                "see its interval.",
                where=outside[index],
            ),
            warning(
                "few_claims_at_limit",
                f"Claims that reach this limit: only {reaching}.",
                where=0 < reaching < _FEW_CLAIMS,
            ),
            warning(
                "unseen_small_losses",
                f"Unseen losses below the lowest deductible make {unseen:.0%} of the basic limit's cost.",
                where=unseen > _MUCH_COST_BELOW,
            ),
            warning(
                "contradicted_by_claims",
                f"The claims contradict this factor: their own is {own[index] / own[0]:.3f}.",
                where=against[index],
            ),
            warning(
                "inconsistent_factors",
                "It fails the consistency test: with the risk load, this layer costs more a dollar than the one "
                "under it.",
                where=not consistent[index],
            ),
            *of_fit,
        ]
        yield terms[index] | {
            "family": severity.family,
            "cost_per_claim": found.cost[index],
            **ends("factor", found.factor, index),
            "empirical_factor": own[index] / own[0],
            "risk_loaded_factor": found.loaded_factor[index] if rules.risk_load else None,
            "marginal_factor": 1e6 * rates[index],
            "consistent": consistent[index],
            "beyond_data_ratio": float(severity.layer_mean(largest, limit)) / found.cost[index],
            "extrapolated": outside[index] or min(limit, limits[0]) < lowest,
            "contradicted": against[index],
            **caution_cells(cautions),
        }


def _own_costs(segment: Segment, severity: LossCurve, limits: Floats) -> Floats:
    """The claims' own limited means, with the priced distribution below their deductibles."""
    start = segment.empirical.start
    above = severity.survival(start) * (segment.own.limited_mean(limits) - start)
    return np.where(limits >= start, severity.limited_mean(start) + above, np.nan)
