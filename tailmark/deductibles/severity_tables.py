"""The rows of the tables that count a segment's claims and describe its fits."""

import json
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from schemas.table import CAUTIONS
from tailmark.cautions import Cautions, applying, warning
from tailmark.deductibles.choice import Fitted, fit_cautions
from tailmark.deductibles.listing import LEFT_OUT
from tailmark.deductibles.quotes import FAR_FROM_CLAIMS, Row, relativity_gap
from tailmark.deductibles.segments import ALL, Segment
from tailmark.severity import FAMILIES, Fit, extrapolation

# The warning on each kind of claim that is counted. The kind is its code, and the text follows the count.
_WARNINGS = {
    "zero_payments": "zero payments are left out.",
    "recoveries": "recoveries (negative amounts) are left out.",
    "below_deductible": "gross losses below their deductible are left out. "
    "If the amounts are payments after the deductible, read them as such (`net_amount`).",
    "untrended_claims": "claims have no year and are not trended.",
    "no_deductible": "claims give no deductible and are taken to have none.",
    "open_and_censored": "claims are open, and taken to cost at least their amounts. Give their case reserves.",
    "undeveloped": "claims are open and not developed, which needs factors (`open_development`) and, for factors "
    "by age, a year.",
    "with_expense": "claims have allocated expense, which is left out unless it is selected (`allocated_expense`).",
    "expense_not_added": "claims are in bands, to whose losses no expense can be added.",
    "no_year_in_period": "claims have no year, and are kept in the experience period.",
    "no_year_to_age": "claims have no year, and are not developed.",
    "aged_from_statement": "claims are aged to the end of the statement year, though no loss is of that year. "
    "If they were valued earlier, give the date (`valuation_date` in [[files]]).",
    "under_a_year_old": "claims are under 12 months old, and take the factor at 12 months, which may be too low.",
    "at_eroded_limit": "payments are exactly the limit less the deductible, and none is larger, so the deductible is "
    "taken to erode the limit. Confirm or correct that (`deductible_erodes_limit`).",
    "above_eroded_limit": "payments are above the limit less the deductible, and are cut there. "
    "Check that the deductible erodes the limit (`deductible_erodes_limit`).",
    "maybe_franchise": "payments have a deductible, and none is smaller than it, so they may be whole losses. "
    "If so, read them as such (`gross_amount`), or mark the deductibles as franchises (`deductible_type`).",
}


def segment_key(segment: Segment) -> Row:
    return {"dataset": segment.dataset, "segment": segment.name}


def claims_row(segment: Segment) -> Row:
    """A row of SeverityClaims."""
    counts, used = segment.counts, round(segment.claims.total)
    trended = segment.rules.trend != 1 and counts["untrended_claims"] < used
    return segment_key(segment) | {
        **{name: counts[name] for name in (*LEFT_OUT, "untrended_claims", "open_claims", "franchise_claims")},
        **dict(zip(("lowest_deductible", "smallest_loss", "largest_loss"), segment.extent, strict=True)),
        "claims_read": used + sum(counts[name] for name in LEFT_OUT),
        "claims_used": used,
        "censored_claims": used - segment.uncensored,
        "cost_year": segment.cost_year if trended else None,
        CAUTIONS: _count_cautions(segment, used),
    }


def _count_cautions(segment: Segment, used: int) -> Cautions:
    """What was left out of the segment's claims, or assumed of them."""
    counts, expense_excluded = dict(segment.counts), segment.rules.allocated_expense == "excluded"
    no_expense = warning(
        "no_allocated_expense",
        "Allocated expense is to be priced (`allocated_expense`), but no claim has any.",
        where=not expense_excluded and used > 0 and not counts["with_expense"],
    )
    if counts["no_deductible"] >= used:  # These are losses from the first dollar, and nothing is missing.
        counts["no_deductible"] = 0
    if not expense_excluded:
        counts["with_expense"] = 0
    by_kind = [warning(kind, f"{counts[kind]:,} {text}") for kind, text in _WARNINGS.items() if counts.get(kind)]
    no_flag = warning(
        "no_flagged_claims",
        "Flagged claims are to be left out (`leave_out_flagged`), but none is. Check which column is read as the flag.",
        where=bool(segment.rules.leave_out_flagged) and segment.name == ALL and not counts["flagged"],
    )
    kept = warning(
        "flagged_and_kept",
        f"{counts['flagged_and_kept']:,} claims have a flag, and are kept. They can be left out (`leave_out_flagged`).",
        where=counts["flagged_and_kept"] > 0 and not segment.rules.leave_out_flagged,
    )
    return applying([*by_kind, no_expense, no_flag, kept])


def fit_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of SeverityFits."""
    for family in FAMILIES:
        found = fitted.fits.get(family)
        row = segment_key(fitted.segment) | {
            "family": family,
            "selected": found is not None and found is fitted.selected,
            "shared_shape": fitted.shared_shape,
        }
        if found is None:
            reason = "The overall fit has no shape to share." if fitted.shared_shape else fitted.reason
            yield row | {"status": "not_fitted", "converged": False, "reason": reason}
            continue
        yield row | {
            "status": found.status,
            "converged": found.converged,
            "parameter_count": found.parameter_count,
            "log_likelihood": found.log_likelihood if np.isfinite(found.log_likelihood) else None,
            "aic": found.aic if np.isfinite(found.aic) else None,
            "reason": found.problem and f"{found.problem.capitalize()}.",
            CAUTIONS: _selected_fit_cautions(fitted, found) if found is fitted.selected else (),
            **(_estimates(fitted.segment, found) | asdict(fitted.goodness[family]) if found.converged else {}),
        }


def curve_rows(fitted: Fitted) -> Iterator[Row]:
    """The row of SeverityCurves."""
    lowest, _, largest = fitted.segment.extent
    row = segment_key(fitted.segment) | {"lowest_deductible": lowest, "largest_loss": largest}
    if fitted.basis is None:
        yield row | {"reason": fitted.reason}
        return
    if fitted.curve and fitted.credibility in (0, 1):  # A weighted curve has the tails of both its parts.
        row |= {"tail_threshold": fitted.curve.severity.threshold, "tail_shape": fitted.curve.severity.tail.shape}
    severity = fitted.basis.severity
    unseen = extrapolation(severity, lowest, largest)
    yield row | {
        "family": severity.family,
        "credibility": fitted.credibility,
        "parameters": json.dumps(severity.parameters),
        "mean": severity.mean if np.isfinite(severity.mean) else None,
        "share_below_deductible": unseen.claims_below,
        "below_data_ratio": unseen.cost_below,
        "beyond_data_ratio": unseen.cost_above,
        CAUTIONS: fit_cautions(fitted),
    }


def parameter_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of SeverityParameters."""
    for family, found in fitted.fits.items():
        for name, error in found.standard_errors.items() if found.converged else ():
            figures = {"estimate": found.severity.parameters[name], "standard_error": error}
            yield segment_key(fitted.segment) | {"family": family, "parameter": name, **figures}


def limited_mean_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of SeverityLimitedMeans, at the priced deductibles and at round amounts across the data."""
    if not fitted.goodness:
        return
    segment, empirical = fitted.segment, fitted.segment.empirical
    start, (_, smallest, largest) = empirical.start, segment.extent
    rounded = np.outer(10.0 ** np.arange(13), [1, 2.5, 5]).ravel()
    rounded = rounded[(rounded > max(smallest, largest / 1e5)) & (rounded < 2.5 * largest)]
    amounts = np.union1d(rounded, segment.rules.amounts)
    amounts = amounts[amounts > start]
    observed = {
        "amount": amounts,
        "empirical_limited_mean": empirical.limited_mean(amounts),
        "empirical_survival": empirical.survival(amounts),
    }
    for family in fitted.goodness:
        severity = fitted.fits[family].severity
        with np.errstate(invalid="ignore", divide="ignore"):
            columns = observed | {
                "fitted_limited_mean": start + severity.layer_mean(start, amounts) / severity.survival(start),
                "fitted_survival": np.exp(severity.log_survival(amounts) - severity.log_survival(start)),
            }
        for values in zip(*columns.values(), strict=True):
            yield (
                segment_key(segment)
                | {"family": family, "conditional_on": start}
                | dict(zip(columns, values, strict=True))
            )


def _selected_fit_cautions(fitted: Fitted, chosen: Fit) -> Cautions:
    """`fit_cautions`, how much of the fit is extrapolated, and whether it prices as the claims do."""
    lowest, _, largest = fitted.segment.extent
    cautions = fit_cautions(fitted)
    if chosen.status == "ok":
        cautions += extrapolation(chosen.severity, lowest, largest).cautions
    if not fitted.shared_shape and (gap := relativity_gap(fitted.segment, chosen)) > FAR_FROM_CLAIMS:
        verdict = "fits poorly, and is not priced from" if fitted.curve else "fits poorly"
        text = f"The {chosen.severity.family} {verdict}: its relativities are up to {gap:.2f} from the claims' own."
        cautions += (warning("poor_fit", text),)
    return cautions


def _estimates(segment: Segment, found: Fit) -> Row:
    severity = found.severity
    row: Row = {
        "parameters": json.dumps(severity.parameters),
        "mean": severity.mean if found.status == "ok" else None,
        "relativity_gap": relativity_gap(segment, found),
        "share_below_deductible": 1 - float(severity.survival(segment.extent[0])),
    }
    if severity.family == "lognormal":
        row |= severity.parameters
        row |= {f"{name}_se": error for name, error in found.standard_errors.items()}
    return row
