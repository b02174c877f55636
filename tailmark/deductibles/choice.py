"""Fitting a segment, and choosing the distribution to price from."""

from dataclasses import dataclass, replace

import numpy as np

from tailmark.cautions import Cautions, as_text, as_texts, warning
from tailmark.deductibles.segments import Rules, Segment
from tailmark.severity import (
    FAMILIES,
    Fit,
    Goodness,
    SplicedFit,
    fit,
    fit_scale,
    goodness_of_fit,
    select,
    splice,
)
from tailmark.severity.credibility import FEWEST_OWN, square_root_rule, toward_own_scale, weighted_curve, weighted_fit

_CLEARLY_BETTER_AIC = 2
_UNMARKED_LIMITS = {
    "at_largest_amount": "Claims pile up at the largest amount ({:,} of them). If that is a limit, give it as one "
    "(`limit`), or the fitted tail is too light.",
    "loss_equals_limit": "Gross losses pile up at their limit ({:,} of them), and are not taken as censored. "
    "If the limit caps the loss and not the payment, state that (`deductible_erodes_limit`).",
}


@dataclass(frozen=True, eq=False)
class Fitted:
    """A segment's fits by family, the one `selected` among them, and the claims' own `curve` if that is priced from.

    `reason` says why no family is selected. A thin segment has a `shared_shape`, and its own claims that `credibility`.
    """

    segment: Segment
    fits: dict[str, Fit]
    goodness: dict[str, Goodness]
    shared_shape: bool
    selected: Fit | None
    reason: str | None
    curve: SplicedFit | None = None
    credibility: float = 1.0

    @property
    def basis(self) -> Fit | SplicedFit | None:
        """What the segment is priced from."""
        return self.curve or self.selected


def fit_segment(segment: Segment, overall: Fitted | None = None) -> Fitted:
    """Fit the segment. If it is thin, or has nothing usable of its own, it leans on `overall`."""
    if not segment.uncensored:
        return Fitted(segment, {}, {}, False, None, "There is no positive, uncensored claim to fit.")
    _, smallest, largest = segment.extent
    if overall is None and smallest == largest:
        return Fitted(segment, {}, {}, False, None, "Every loss is of one size, which shows no distribution.")
    if overall is not None and segment.claims.total == overall.segment.claims.total:
        return replace(overall, segment=segment)
    if overall is None or (segment.uncensored >= segment.rules.thin_below and smallest < largest):
        own = _fit_all_families(segment)
        if own.basis or overall is None or overall.selected is None:
            return own
    return _with_credibility(segment, overall)


def _with_credibility(segment: Segment, overall: Fitted) -> Fitted:
    """Weigh the segment's own claims against the overall distribution, moved toward their size."""
    rules, claims = segment.rules, segment.claims
    is_enough = segment.uncensored >= FEWEST_OWN
    least = square_root_rule(segment.uncensored, rules.thin_below) if is_enough else 0.0
    fits, shared, weights = {}, {}, {}
    for family, whole in overall.fits.items():
        if whole.converged:
            shared[family] = toward_own_scale(whole, fit_scale(claims, whole), least)
            own = fit(claims, family) if is_enough and segment.extent[1] < segment.extent[2] else None
            fits[family], weights[family] = weighted_fit(claims, own, shared[family], least)
    if overall.selected is None:
        reason = f"The segment is thin, and there is no overall shape to share. {overall.reason}"
        return Fitted(segment, fits, _goodness(segment, fits), True, None, reason)
    family = overall.selected.severity.family
    thin = replace(_choose(segment, fits, family, True), credibility=weights[family])
    if not shared[family].converged or (_wants_family(rules) and weights[family]):
        return thin
    complement: Fit | SplicedFit = shared[family]
    if overall.curve:
        shift = shared[family].severity._coordinates()[0] - overall.selected.severity._coordinates()[0]
        complement = overall.curve.scaled(np.exp(shift), np.sqrt(shared[family].covariance[0, 0]))
    body = select(each for name, each in fits.items() if weights[name]) or fits[family]
    if own_curve := splice(claims, body, rules.base, segment.empirical, FEWEST_OWN):
        highest = max(rules.limit, *rules.other_limits, *rules.increased_limits, 0) if rules.limit else np.inf
        # The mean and spread of the logarithms show a difference in far fewer claims than the dollars do.
        least = max(least, weights.get("lognormal", 0.0))
        span = segment.empirical.start, segment.extent[2]
        curve, weight = weighted_curve(own_curve, complement.severity, least, span, rules.base, highest)
        return replace(thin, curve=curve, credibility=weight)
    return thin if thin.credibility or isinstance(complement, Fit) else replace(thin, curve=complement)


def _wants_family(rules: Rules) -> bool:
    return rules.family is not None or rules.price_from == "best_fit"


def fit_cautions(fitted: Fitted) -> Cautions:
    """What to know before using the segment's prices."""
    chosen = fitted.selected
    if fitted.basis is None:
        return ()
    cautions = []
    if fitted.shared_shape:
        text = "The segment has too few claims for full credibility, so its prices lean on those of all segments."
        cautions.append(warning("shared_shape", text))
    if chosen is not None and fitted.curve is None:
        if chosen.status == "infinite_mean":
            text = f"The {chosen.severity.family} fit has no finite mean; only figures under a limit have meaning."
            cautions.append(warning("infinite_mean", text))
        best = min(fitted.fits.values(), key=lambda each: each.aic)
        if best.problem and best.aic < chosen.aic - _CLEARLY_BETTER_AIC and not fitted.shared_shape:
            text = f"The {best.severity.family} fit has a lower AIC but is not used: {best.problem}."
            cautions.append(warning("better_fit_unusable", text))
    return (*cautions, *claim_cautions(fitted))


def claim_cautions(fitted: Fitted) -> Cautions:
    """Why the claims may not describe the losses: there are few of them, or their limits are unmarked."""
    segment = fitted.segment
    cautions = [
        warning(kind, text.format(segment.counts[kind]))
        for kind, text in _UNMARKED_LIMITS.items()
        if segment.counts[kind]
    ]
    if segment.uncensored < segment.rules.thin_below and not fitted.shared_shape:
        text = f"With so few uncensored claims ({segment.uncensored:,}), intervals may be too narrow."
        cautions.append(warning("few_claims", text))
    return tuple(cautions)


def fit_warning(fitted: Fitted) -> str | None:
    """`fit_cautions` as one text."""
    return as_text(fit_cautions(fitted), "warning")


def doubts(fitted: Fitted) -> list[str]:
    """The text of each of `claim_cautions`."""
    return list(as_texts(claim_cautions(fitted), "warning"))


def _fit_all_families(segment: Segment) -> Fitted:
    rules = segment.rules
    fitted = _choose(segment, {family: fit(segment.claims, family) for family in FAMILIES}, rules.family, False)
    if _wants_family(rules):
        return fitted
    body = fitted.selected or next((each for each in fitted.fits.values() if each.converged), None)
    return replace(fitted, curve=splice(segment.claims, body, rules.base, segment.empirical))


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
