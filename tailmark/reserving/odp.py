"""The over-dispersed Poisson model of one triangle: its fitted cells, residuals and scale."""

from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Flags, Floats, divide, to_ultimate
from tailmark.reserving.development import Development

_ROUNDING = 1e-9


@dataclass(frozen=True)
class OdpModel:
    """A pseudo triangle is the `fitted` one plus resampled `residuals` times √|fitted increment|."""

    fitted: Floats
    """Cumulative amounts, cast back from each origin's latest by the average factors."""
    increments: Floats
    """m: the fitted amount since the origin's previous observed cell; 0 where there is no cell."""
    residuals: Floats
    """Pearson's residuals, scaled for the parameters fitted, and centred."""
    scale: float
    """φ: an increment's variance over its mean."""


def fit_odp(development: Development, hat_matrix: bool) -> OdpModel:
    """Fit the model whose reserve is the chain ladder's."""
    known = np.where(development.volume > 0, development.average, development.factors)
    developed = 1 / to_ultimate(np.where(known > 0, known, 1.0))
    observed = ~np.isnan(development.amounts)
    level = np.where(development.latest_age > 0, development.latest, 0.0) / developed[development.latest_age - 1]
    fitted = level[:, None] * developed
    residuals, scale = _residuals(development, developed, observed, hat_matrix)
    return OdpModel(fitted, _increments(fitted, observed), residuals, scale)


def _increments(cumulative: Floats, observed: Flags) -> Floats:
    """The change since the previous observed cell, so that an increment spans a gap."""
    origin, _ = np.nonzero(observed)
    values = cumulative[observed]
    values[1:] -= values[:-1] * (origin[1:] == origin[:-1])
    increments = np.zeros(observed.shape)
    increments[observed] = values
    return increments


def _residuals(development: Development, developed: Floats, observed: Flags, hat_matrix: bool) -> tuple[Floats, float]:
    """The residuals to resample and φ, from the cells that judgment has not left out.

    An origin's opening run of excluded ratios merges into one cell. Any other excluded ratio drops the
    increment that it ends in, and the origin's level is fitted without it.
    """
    cells, kept = observed.copy(), observed.copy()
    if development.excluded.any():
        opening = np.logical_and.accumulate(development.excluded | ~observed[:, :-1], axis=1)
        cells[:, :-1] &= ~(opening & (development.ages < development.latest_age[:, None]))
        kept[:, 1:] &= ~development.excluded | opening
        kept &= cells
    shares = _increments(np.broadcast_to(developed, cells.shape), cells) * kept
    actual = _increments(development.amounts, cells) * kept
    expected = shares * divide(actual.sum(axis=1), shares.sum(axis=1), 0.0)[:, None]
    kept &= np.abs(expected) > _ROUNDING**1.5 * np.abs(expected).max()

    roots = np.sqrt(np.abs(expected[kept]))
    pearson = (actual[kept] - expected[kept]) / roots
    freedom = len(pearson) - (kept.any(axis=0).sum() + kept.any(axis=1).sum() - 1)
    if freedom <= 0 or (np.abs(pearson) <= _ROUNDING * roots).all():
        return np.zeros(1), 0.0
    if hat_matrix:
        room = 1 - _leverage(kept, roots)
        scaled = pearson[room > _ROUNDING] / np.sqrt(room[room > _ROUNDING])
    else:
        scaled = pearson * np.sqrt(len(pearson) / freedom)
    return scaled - scaled.mean(), float(pearson @ pearson / freedom)


def _leverage(cells: Flags, roots: Floats) -> Floats:
    """The diagonal of the hat matrix, for a log link with a parameter for each origin and each age."""
    origin, age = np.nonzero(cells)
    design = np.hstack([np.eye(cells.shape[0])[origin], np.eye(cells.shape[1])[age]]) * roots[:, None]
    basis, singular, _ = np.linalg.svd(design, full_matrices=False)
    return (basis[:, singular > _ROUNDING * singular[0]] ** 2).sum(axis=1)
