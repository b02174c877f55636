"""How far a distribution can be relied on: how well it fits its claims, and how much of it lies outside them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from tailmark.arrays import Floats
from tailmark.cautions import Cautions, applying, as_text, warning
from tailmark.severity.claims import Claims
from tailmark.severity.distribution import LossCurve, Severity
from tailmark.severity.empirical import KaplanMeier
from tailmark.severity.fitting import Fit
from tailmark.severity.likelihood import log_probability

_MOST_STEPS = 20_000
_MOST_CELLS = 20
_LEAST_EXPECTED = 5
MOST_CLAIMS = 0.5
MUCH_COST = 0.25


@dataclass(frozen=True)
class Goodness:
    """Measures of a fit. The chi-square's three are NaN where the claims allow no test."""

    ks_distance: float
    chi_square: float
    degrees_of_freedom: float
    p_value: float


def goodness_of_fit(fitted: Fit, claims: Claims, empirical: KaplanMeier) -> Goodness:
    """Measure how well a fit describes its claims. Use it before pricing from a family.

    The Kolmogorov-Smirnov distance has no p-value, since its tables do not hold for fitted parameters. The chi-square
    test is Pearson's for bands. For single claims it compares the losses in up to 20 ranges with the number that the
    fitted hazard expects of the claims at risk there (Akritas's form, which allows truncation and censoring). A small
    p-value speaks against the fit.

    Parameters
    ----------
    fitted
        A converged fit.
    claims
        The claims that it was fitted to.
    empirical
        Their `kaplan_meier` estimate.

    Examples
    --------
    >>> from tailmark.severity import fit, kaplan_meier
    >>> claims = Claims.from_gross([100, 400, 1600, 6400])
    >>> round(goodness_of_fit(fit(claims), claims, kaplan_meier(claims)).ks_distance, 3)
    0.173
    """
    distance = _ks_distance(fitted.severity, claims, empirical)
    counts = _band_counts if claims.banded.any() else _hazard_counts
    with np.errstate(all="ignore"):
        observed, expected, constraints = counts(fitted.severity, claims)
        statistic = float(np.sum((observed - expected) ** 2 / expected))
    freedom = len(observed) - constraints - fitted.parameter_count
    if freedom < 1 or not np.isfinite(statistic):
        return Goodness(distance, np.nan, np.nan, np.nan)
    return Goodness(distance, statistic, freedom, float(special.chdtrc(freedom, statistic)))


def _ks_distance(severity: Severity, claims: Claims, empirical: KaplanMeier) -> float:
    """The widest gap between the two survival curves: beside each step, or at the ends of the bands."""
    if claims.banded.any():
        amounts = np.unique(claims.upper[claims.banded])
        amounts = amounts[(amounts > empirical.start) & (amounts <= empirical.known_to)]
        sides = [empirical.survival(amounts)]
    else:
        picked = np.arange(0, len(empirical.steps), len(empirical.steps) // _MOST_STEPS + 1)
        amounts = empirical.steps[picked]
        sides = [empirical.levels[picked], np.where(picked > 0, empirical.levels[picked - 1], 1.0)]
    fitted = np.exp(severity.log_survival(amounts) - severity.log_survival(empirical.start))
    return float(np.abs(np.array(sides) - fitted).max()) if len(amounts) else np.nan


def _hazard_counts(severity: Severity, claims: Claims) -> tuple[Floats, Floats, int]:
    terms = claims._likelihood
    order = np.argsort(terms.exact.amounts)
    losses, below = terms.exact.amounts[order], np.cumsum(terms.exact.weights[order])
    cells = int(np.clip(below[-1] // (4 * _LEAST_EXPECTED), 1, _MOST_CELLS))
    cuts = np.unique(np.searchsorted(below, below[-1] * np.arange(1, cells) / cells))
    cuts = cuts[cuts < len(losses) - 1]
    edges = np.concatenate([[0.0], (losses[cuts] + losses[cuts + 1]) / 2, [np.inf]])
    exact = claims.lower == claims.upper
    places = np.searchsorted(edges[1:], claims.lower[exact])
    observed = np.bincount(places, claims.count[exact], len(edges) - 1).astype(float)
    # A claim is exposed to the cumulative hazard −ln G from its deductible to its loss or limit.
    at_edges = -severity.log_survival(edges)[:, None]
    exposure = sum(
        sign * np.minimum(-severity.log_survival(points.amounts), at_edges) @ points.weights
        for points, sign in ((terms.exact, 1), (terms.censored, 1), (terms.deductibles, -1))
    )
    return observed, np.diff(exposure), 0


def _band_counts(severity: Severity, claims: Claims) -> tuple[Floats, Floats, int]:
    """Pearson's cells for each deductible; none if bands overlap or single claims are mixed with them."""
    cells: list[Floats] = []
    deductibles = np.unique(claims.deductible)
    for deductible in deductibles:
        bands = claims.take(claims.deductible == deductible)
        edges = np.unique(np.concatenate([[deductible, np.inf], bands.lower, bands.upper]))
        places = np.searchsorted(edges, bands.lower)
        if np.any(edges[places + 1] != bands.upper):
            return np.empty(0), np.empty(0), 0
        shares = np.exp(log_probability(severity, edges[:-1], edges[1:]) - severity.log_survival(deductible))
        counted = np.bincount(places, bands.count, minlength=len(shares))
        cells += _pooled(np.column_stack([counted, bands.total * shares]))
    observed, expected = np.reshape(cells, (-1, 2)).T
    return observed, expected, len(deductibles)


def _pooled(cells: Floats) -> list[Floats]:
    """Neighbouring (observed, expected) cells joined until each expects enough claims."""
    pooled = [np.zeros(2)]
    for cell in cells:
        if pooled[-1][1] >= _LEAST_EXPECTED:
            pooled.append(np.zeros(2))
        pooled[-1] += cell
    if len(pooled) > 1 and pooled[-1][1] < _LEAST_EXPECTED:
        return [*pooled[:-2], pooled[-2] + pooled[-1]]
    return pooled


@dataclass(frozen=True)
class Extrapolation:
    """The shares of losses and of their cost below the lowest deductible, and of the cost beyond the data."""

    claims_below: float
    cost_below: float
    cost_above: float

    @property
    def cautions(self) -> Cautions:
        """Warnings that over half of the losses, or a quarter of the cost, lie outside the data."""
        below = warning(
            "much_below_deductible",
            f"Much of the distribution is extrapolated: {self.claims_below:.1%} of its losses, with "
            f"{self.cost_below:.0%} of its cost, lie below the lowest deductible, where none is seen.",
            where=self.claims_below > MOST_CLAIMS or self.cost_below > MUCH_COST,
        )
        above = warning(
            "cost_beyond_data",
            f"{self.cost_above:.0%} of the fitted mean lies beyond the largest amount in the data.",
            where=self.cost_above > MUCH_COST,
        )
        return applying([below, above])

    @property
    def warning(self) -> str | None:
        """The `cautions` as one text, or None if there are none."""
        return as_text(self.cautions, "warning")


def extrapolation(
    severity: LossCurve, lowest_deductible: float, largest_loss: float, limit: float = np.inf
) -> Extrapolation:
    """Measure how much of a distribution lies outside the range of its claims.

    Use it before taking first-dollar or unlimited costs from a fit. An infinite mean lies wholly beyond the data.

    Parameters
    ----------
    severity
        The distribution of gross losses.
    lowest_deductible, largest_loss
        The range of the claims behind it, in dollars.
    limit
        The amount up to which each loss counts in the cost.

    Examples
    --------
    >>> from tailmark.severity import Pareto
    >>> found = extrapolation(Pareto(shape=2, scale=1000), 1000, 9000)
    >>> round(found.claims_below, 6), round(found.cost_below, 6), round(found.cost_above, 6)
    (0.75, 0.25, 0.1)
    """
    lowest = min(lowest_deductible, limit)
    cost, reaching = float(severity.limited_mean(limit)), float(severity.survival(lowest))
    below = float(severity.limited_mean(lowest)) - lowest * reaching
    return Extrapolation(1 - reaching, below / cost, 1 - float(severity.limited_mean(min(largest_loss, limit))) / cost)
