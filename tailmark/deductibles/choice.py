"""Fitting every family to a segment, and choosing the one to price from."""

from dataclasses import dataclass

import numpy as np

from tailmark.deductibles.segments import Segment
from tailmark.severity import FAMILIES, Fit, Goodness, fit, fit_scale, goodness_of_fit, select

_POOR_DISTANCE = 0.05
_KS_ONE_PERCENT = 1.63
_CLEARLY_BETTER_AIC = 2
MUCH_COST_ABOVE = 0.25
_UNMARKED_LIMITS = {
    "at_largest_amount": "Claims pile up at the largest amount ({:,} of them). If that is a limit, give it as "
    "`limit`, or the fitted tail is too light.",
    "loss_equals_limit": "Gross losses pile up at their `limit` ({:,} of them), and are not taken as censored. "
    "If the limit caps the loss and not the payment, take the deductible off it.",
}


@dataclass(frozen=True, eq=False)
class Fitted:
    """A segment's fits by family, and the one to price from. `reason` says why there is none."""

    segment: Segment
    fits: dict[str, Fit]
    goodness: dict[str, Goodness]
    shared_shape: bool
    selected: Fit | None
    reason: str | None


def fit_segment(segment: Segment, overall: Fitted | None = None) -> Fitted:
    """Fit the segment. If it is thin, or has no usable fit of its own, it shares the shapes of `overall`."""
    if not segment.uncensored:
        return Fitted(segment, {}, {}, False, None, "There is no positive, uncensored claim to fit.")
    _, smallest, largest = segment.extent
    if overall is None and smallest == largest:
        return Fitted(segment, {}, {}, False, None, "Every loss is of one size, which shows no distribution.")
    if overall is None or (segment.uncensored >= segment.rules.thin_below and smallest < largest):
        own = _choose(
            segment,
            {family: fit(segment.claims, family) for family in FAMILIES},
            segment.rules.family,
            False,
        )
        if own.selected or overall is None or overall.selected is None:
            return own
    fits = {family: fit_scale(segment.claims, each) for family, each in overall.fits.items() if each.converged}
    if overall.selected is None:
        reason = f"The segment is thin, and there is no overall shape to share. {overall.reason}"
        return Fitted(segment, fits, _goodness(segment, fits), True, None, reason)
    return _choose(segment, fits, overall.selected.severity.family, True)


def fit_warning(fitted: Fitted) -> str | None:
    """What to know before pricing from the selected fit."""
    segment, chosen = fitted.segment, fitted.selected
    if chosen is None:
        return None
    family, notes = chosen.severity.family, []
    if fitted.shared_shape:
        notes.append(f"The shape is the overall one; {segment.uncensored:,} uncensored claims set only the scale.")
    if chosen.status == "infinite_mean":
        notes.append(f"The {family} fit has no finite mean; only figures under a limit have meaning.")
    best = min(fitted.fits.values(), key=lambda each: each.aic)
    if best.problem and best.aic < chosen.aic - _CLEARLY_BETTER_AIC and not fitted.shared_shape:
        notes.append(f"The {best.severity.family} fit has a lower AIC but is not used: {best.problem}.")
    return " ".join(notes + doubts(fitted, family)) or None


def doubts(fitted: Fitted, family: str) -> list[str]:
    """Why a converged fit may not describe the losses: few claims, unmarked limits or a poor fit."""
    segment = fitted.segment
    notes = [text.format(segment.counts[kind]) for kind, text in _UNMARKED_LIMITS.items() if segment.counts[kind]]
    if segment.uncensored < segment.rules.thin_below and not fitted.shared_shape:
        notes.append(f"With so few uncensored claims ({segment.uncensored:,}), intervals may be too narrow.")
    distance = fitted.goodness[family].ks_distance
    if distance > max(_POOR_DISTANCE, _KS_ONE_PERCENT / np.sqrt(segment.claims.total)):
        notes.append(f"The {family} fits poorly: it is up to {distance:.0%} of claims off the Kaplan-Meier curve.")
    return notes


def warning_with_mean(fitted: Fitted, chosen: Fit) -> str | None:
    """`fit_warning`, and whether the mean rests on the tail. Prices have their own measure of that."""
    notes, severity = [fit_warning(fitted)], chosen.severity
    if chosen.status == "ok":
        beyond = float(severity.layer_mean(fitted.segment.extent[2], np.inf)) / severity.mean
        if beyond > MUCH_COST_ABOVE:
            notes.append(f"{beyond:.0%} of the fitted mean lies beyond the largest amount in the data.")
    return " ".join(note for note in notes if note) or None


def _choose(segment: Segment, fits: dict[str, Fit], family: str | None, shared_shape: bool) -> Fitted:
    """A named family is used if it converged; with no finite mean, only under a limit."""
    if family is None:
        selected, reason = select(fits.values()), "No family has a converged fit with a finite mean."
    else:
        named = fits[family]
        usable = named.status == "ok" or (named.converged and segment.rules.limit is not None)
        selected = named if usable else None
        remedy = " Set a limit to price from it." if named.converged else ""
        reason = f"The {family} fit is not used: {named.problem}.{remedy}"
    return Fitted(segment, fits, _goodness(segment, fits), shared_shape, selected, None if selected else reason)


def _goodness(segment: Segment, fits: dict[str, Fit]) -> dict[str, Goodness]:
    return {
        family: goodness_of_fit(each, segment.claims, segment.empirical)
        for family, each in fits.items()
        if each.converged
    }
