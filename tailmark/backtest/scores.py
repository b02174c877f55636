"""Which triangles a back-test counts, what their outcome was, and how a distribution's standards fared against it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tailmark.arrays import Flags, Floats, Ints
from tailmark.calibration.losses import HORIZON, Losses, RunOff
from tailmark.materiality import OUTCOME, Lognormal, Thresholds, standards
from tailmark.materiality.distributions import Distribution
from tailmark.reserving import mack

_PANEL_YEARS = 10
_PANEL_RESERVE = 1000
_SIZE_EDGES = (1_000, 10_000, 100_000)


def in_panel(statement: Losses, carried: Floats) -> Flags:
    """Which triangles are in the back-test's panel. Use it to score a method on the triangles that Tailmark scores.

    They have ten complete accident years of positive payments, a positive chain ladder reserve, and $1 million or more
    carried.

    Parameters
    ----------
    statement
        The triangles as known at the statement, in thousands.
    carried
        Each one's carried reserve, in thousands.

    Examples
    --------
    >>> paid = np.ones((2, 10, 1)) * np.arange(100, 1100, 100)
    >>> print(in_panel(Losses.of(2016, paid).known_at(2025), carried=np.array([4500, 900])))
    [ True False]
    """
    year = statement.last_year
    latest = statement.accident_years(year - _PANEL_YEARS + 1, year)
    chosen = ((latest.paid > 0).sum(axis=(1, 2)) == sum(range(_PANEL_YEARS + 1))) & (carried >= _PANEL_RESERVE)
    chosen[chosen] = mack(latest.paid[chosen]).reserve > 0
    return chosen


def size_band(carried: ArrayLike) -> Ints:
    """0 for a reserve under $1 million, 1 under $10 million, 2 under $100 million and 3 above.

    Use it to group outcomes as `backtest_summary` does.

    Parameters
    ----------
    carried
        Carried reserves, in thousands.

    Examples
    --------
    >>> print(size_band([999, 1_000, 250_000]))
    [0 1 3]
    """
    return np.searchsorted(_SIZE_EDGES, carried, side="right")


def paid_run_off(losses: Losses, year: int) -> RunOff:
    """The outcome of a statement that has no incurred losses. With them, use `Losses.run_off`.

    The chain ladder's later view of each accident year, up to the statement's last age, stands in for incurred.

    Parameters
    ----------
    losses
        The triangles, with their cells dated after the statement.
    year
        The statement year.

    Examples
    --------
    At 2024 the second year had paid 110. A year later it reached the last age, at 170:

    >>> print(paid_run_off(Losses.of(2023, [[100, 150], [110, 170]]), year=2024).actual_reserve)
    [60.]
    """
    last_age = mack(losses.known_at(year).paid).development.last_age
    inside = np.arange(1, losses.paid.shape[-1] + 1) <= last_age[:, None, None]
    paid = np.where(inside & (losses.calendar_years <= year + HORIZON), losses.paid, np.nan)
    ultimate = mack(paid).by_origin.ultimate[..., None]
    return replace(losses, paid=paid, incurred=np.where(np.isnan(paid), np.nan, ultimate)).run_off(year)


@dataclass(frozen=True)
class Scores:
    """An element for each outcome."""

    percentile: Floats
    lower_bound: Floats
    upper_bound: Floats
    exceedance_bound: Floats
    below_lower: Flags
    above_upper: Flags
    above_exceedance: Flags
    excess_ratio: Floats
    """The outcome's excess over the exceedance bound, per unit of carried."""
    quantile_loss: Floats
    """The mean pinball loss of the lower and upper bounds, per unit of carried. Lower is better."""


def score(distribution: Distribution, thresholds: Thresholds, carried: ArrayLike, actual: ArrayLike) -> Scores:
    """Set each distribution's standards against the outcome. Use it to back-test a method of your own.

    Parameters
    ----------
    distribution
        A `Lognormal` or an `Empirical`, of one reserve or of many.
    thresholds
        Those of the standards, such as `OUTCOME`.
    carried
        The carried reserves.
    actual
        What they proved to be. A NaN breaches nothing.

    Examples
    --------
    >>> from tailmark.materiality import OUTCOME, Lognormal
    >>> print(score(Lognormal(100, 0.1), OUTCOME, carried=100, actual=[80, 100, 120]).above_upper)
    [False False  True]
    """
    carried, actual = np.asarray(carried, dtype=float), np.asarray(actual, dtype=float)
    found = standards(distribution, thresholds, carried)
    lower, upper, exceedance = carried - found.lower, carried + found.upper, carried + found.exceedance
    loss = (actual - lower) * (thresholds.lower - (actual < lower).astype(float))
    loss += (upper - actual) * (thresholds.upper - (actual > upper).astype(float))
    return Scores(
        percentile=1 - distribution.survival(np.nan_to_num(actual)),
        lower_bound=lower,
        upper_bound=upper,
        exceedance_bound=exceedance,
        below_lower=actual < lower,
        above_upper=actual > upper,
        above_exceedance=actual > exceedance,
        excess_ratio=np.maximum(actual - exceedance, 0) / carried,
        quantile_loss=loss / 2 / carried,
    )


def paper_misses(paid: Floats, ratio: Floats) -> tuple[Flags, Flags]:
    """Whether each outcome fell below, and whether above, the paper's outcome range without a tail.

    Use it to see how that range has held: it should miss 8% below and 6% above.

    Parameters
    ----------
    paid
        Cumulative paid triangles as known at the statement, each with a positive chain ladder reserve.
    ratio
        Each one's outcome over its carried reserve.

    Examples
    --------
    >>> nan = np.nan
    >>> paid = np.array([[100, 150, 165, 170], [110, 170, 185, nan], [120, 175, nan, nan], [130, nan, nan, nan]])
    >>> print(*paper_misses(paid, ratio=np.array([0.5, 1.0, 2.0])))
    [ True False False] [False False  True]
    """
    fit = mack(paid)
    paper = Lognormal(1.0, fit.total_se / fit.reserve)
    return ratio < paper.quantile(OUTCOME.lower), ratio > paper.quantile(1 - np.asarray(OUTCOME.upper))
