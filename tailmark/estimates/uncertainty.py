"""What a line's range is made from: the error and the spread of the methods that its estimate rests on."""

from dataclasses import dataclass

import numpy as np

from schemas.inputs.selections import LOSSES, METHODS
from tailmark.arrays import Flags, Floats, divide
from tailmark.estimates.methods import IN_DEFAULT, first_known
from tailmark.estimates.ranges import method_gaps
from tailmark.estimates.review import Review

_DEFAULT_PLACES = [METHODS.index(name) for name in IN_DEFAULT]


@dataclass(frozen=True)
class Uncertainty:
    """Each triangle's parameter CV, and its `gaps`."""

    cv: Floats
    gaps: Floats
    """How far each of the `METHODS` lies above the estimate, (triangles, methods); NaN if it has no part in it."""

    @property
    def spread(self) -> Floats:
        """The highest method less the lowest."""
        return np.fmax.reduce(self.gaps, axis=-1, initial=0.0) - np.fmin.reduce(self.gaps, axis=-1, initial=0.0)

    def replaced(self, where: Flags, other: "Uncertainty") -> "Uncertainty":
        """With the `other` for some triangles. One for which that has no CV keeps its own."""
        cv = np.where(where, first_known(other.cv, self.cv), self.cv)
        return Uncertainty(cv, np.where(where[:, None], other.gaps, self.gaps))


def uncertainty(review: Review) -> Uncertainty:
    """The error of the losses that the selections develop, and the gaps between the methods that they weigh.

    The CV is the mean of Mack's on paid and on reported losses, weighted by the unpaid losses that rest on each.
    A year with the default counts as paid, and has the default's four gaps. A year that is selected by one method
    or by an amount has no gaps. Amounts and expected losses take the CV of the line's other years.
    """
    weights = np.zeros((len(METHODS), *review.ultimate.shape))
    by_default = np.ones(review.ultimate.shape, bool)
    for place, selected in review.selections.items():
        by_default[place] = [kind == "default" for kind in selected.kinds]
        weights[:, place] = [[shares.get(name, 0.0) for shares in selected.weights] for name in METHODS]

    methods = review.methods
    by_year = np.array([methods.by_method[name] for name in METHODS]) - review.ultimate
    by_year[(weights == 0) | ((weights > 0).sum(axis=0) < 2)] = np.nan
    by_year[_DEFAULT_PLACES] = np.where(by_default, methods.candidates - methods.default, by_year[_DEFAULT_PLACES])
    gaps = np.where(np.isnan(by_year).all(axis=-1), np.nan, np.nansum(by_year, axis=-1)).T

    paid, reported = (weights[[name.startswith(losses) for name in METHODS]].sum(axis=0) for losses in LOSSES)
    on_paid, on_reported = (np.nansum(np.abs(review.unpaid) * each, axis=-1) for each in (paid + by_default, reported))
    reported_share = divide(on_reported, on_paid + on_reported, 0.0)
    paid_cv = review.parameter_cv
    reported_cv = first_known(review.cv_of(review.patterns.reported), paid_cv)
    return Uncertainty((1 - reported_share) * paid_cv + reported_share * reported_cv, gaps)


def default_uncertainty(review: Review) -> Uncertainty:
    """That of the default selection, whatever is selected."""
    gaps = np.full((len(review.ultimate), len(METHODS)), np.nan)
    gaps[:, _DEFAULT_PLACES] = method_gaps(review.methods)
    return Uncertainty(review.parameter_cv, gaps)


def has_typed_tail(review: Review) -> Flags:
    """The triangles whose uncertainty is to be measured under the default tails.

    A typed tail adds to the reserve but brings no evidence, so measured under it the CV would fall, and the methods
    could be made to agree. One that is typed with its own error is taken as it is.
    """
    estimations = review.patterns.paid.estimation, review.patterns.reported.estimation
    typed = np.array([own.tails.is_typed for own in estimations])
    has_error = np.array([~np.isnan(own.choices.tail_parameter_cv) for own in estimations])
    return np.asarray(typed.any(axis=0) & ~(typed & has_error).any(axis=0))
