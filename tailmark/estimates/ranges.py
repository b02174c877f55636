"""The range of reasonable estimates around a selected estimate, and a carried reserve's place in it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from tailmark.arrays import Floats, Texts
from tailmark.estimates.methods import Ultimates, first_known
from tailmark.materiality import ESTIMATION, Lognormal, Thresholds

_ROUNDING = 1e-9
_SIGNS = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Range:
    """The low and the high end, on the last axis, and what set each: `standard`, `methods`, `actuary` or ""."""

    ends: Floats
    basis: Texts


def standard_distances(point: Floats, cv: Floats, thresholds: Thresholds = ESTIMATION) -> Floats:
    """Bardis's estimation standards below and above `point`, on a new last axis; NaN without a positive one.

    Past some CV a lognormal's upper percentile falls again, so the CV is held there.

    >>> standard_distances(np.array([1000.0]), np.array([0.077])).round().tolist()
    [[97.0, 114.0]]
    """
    known = (point > 0) & (cv >= 0)
    upper = 1 - np.asarray(thresholds.upper)
    shape = Lognormal(1.0, np.minimum(np.where(known, cv, 0.0), np.sqrt(np.expm1(ndtri(upper) ** 2))))
    shares = np.stack([1 - shape.quantile(thresholds.lower), shape.quantile(upper) - 1], axis=-1)
    return np.where(known[..., None], np.maximum(shares, 0) * point[..., None], np.nan)


def method_gaps(found: Ultimates) -> Floats:
    """How far each of the default's methods lies above it, over all years: (..., methods). NaN if it has no year."""
    gaps = np.moveaxis(found.candidates - found.default, 0, -2)
    return np.where(np.isnan(gaps).all(axis=-1), np.nan, np.nansum(gaps, axis=-1))


def reasonable_range(
    point: Floats, distances: Floats, gaps: Floats, own: ArrayLike = np.nan, fixed: ArrayLike = 0.0
) -> Range:
    """The standards' `distances` around `point`, widened to the methods' `gaps`; or the actuary's `own` ends.

    The gaps are laid around the selected estimate, so that the range follows a selection. Widening takes no
    positive estimate's low end below the part of it that is `fixed`, which no method estimates. One method alone,
    with no standard, gives no range.

    >>> found = reasonable_range(np.array(1000.0), np.array([97.0, 114.0]), np.array([-40.0, 200.0]))
    >>> found.ends.tolist(), found.basis.tolist()
    ([903.0, 1200.0], ['standard', 'methods'])
    """
    spread = np.fmax.reduce(gaps[..., None] * _SIGNS, axis=-2, initial=0.0)
    varying = point - np.asarray(fixed, float)
    spread[..., 0] = np.where(varying >= 0, np.minimum(spread[..., 0], varying), spread[..., 0])
    spread = np.where(((~np.isnan(gaps)).sum(axis=-1) > 1)[..., None], spread, np.nan)
    computed = point[..., None] + _SIGNS * np.fmax(distances, spread)
    own = np.broadcast_to(np.asarray(own, float), computed.shape)
    # An end that the actuary gives may pass the other one, which then gives way.
    ends = first_known(own, np.where(_SIGNS * (own[..., ::-1] - computed) > 0, own[..., ::-1], computed))
    basis = np.select(
        [~np.isnan(own), np.isnan(ends), distances >= np.nan_to_num(spread)], ["actuary", "", "standard"], "methods"
    )
    return Range(ends, basis)


def company_parts(
    point: Floats, distances: Floats, gaps: Floats, own: Floats, correlation: Floats
) -> tuple[Floats, Floats]:
    """A company's distances and gaps, from those of its lines on the first axis.

    Distances add as standard errors do, √(dᵀRd). A line's own end replaces its distance and its gaps
    on that side. Gaps add, as a method errs the same way in every line.

    >>> distances, none = np.array([[30.0, 60.0], [40.0, 80.0]]), np.full((2, 2), np.nan)
    >>> company_parts(np.array([500.0, 500.0]), distances, none, none, np.eye(2))[0].tolist()
    [50.0, 100.0]
    """
    distances = first_known(np.maximum(_SIGNS * (own - point[:, None]), 0), distances)
    known = np.nan_to_num(distances)
    together = np.sqrt(np.maximum(np.einsum("is,ij,js->s", known, correlation, known), 0))
    overruled = np.where(gaps < 0, ~np.isnan(own[:, :1]), ~np.isnan(own[:, 1:]))
    added = np.nansum(np.where(overruled, 0.0, gaps), axis=0)
    no_distance, no_gap = np.isnan(distances).all(axis=0), np.isnan(gaps).all(axis=0)
    return np.where(no_distance, np.nan, together), np.where(no_gap, np.nan, added)


def indicate(carried: Floats, ends: Floats) -> tuple[Texts, Floats]:
    """`deficient`, `reasonable`, `redundant` or "", and how far the carried reserve lies outside the range.

    >>> words, amounts = indicate(np.array([880.0, 950.0]), np.array([903.0, 1200.0]))
    >>> words.tolist(), amounts.tolist()
    (['deficient', 'reasonable'], [23.0, 0.0])
    """
    short, over = ends[..., 0] - carried, carried - ends[..., 1]
    slack = _ROUNDING * np.maximum(np.abs(carried), 1)
    cases = [short > slack, over > slack, ~np.isnan(short + over)]
    return np.select(cases, ["deficient", "redundant", "reasonable"], ""), np.select(cases, [short, over, 0.0], np.nan)
