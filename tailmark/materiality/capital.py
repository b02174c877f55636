"""The bright line: how far capital stands above the next risk-based capital level (section 3.4)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailmark.arrays import Flags, Floats, Texts
from tailmark.materiality.checks import finite, positive
from tailmark.materiality.distributions import Distribution

# Each level as a multiple of the Authorized Control Level. The paper's "RBC amount" is the first.
ACTION_LEVELS = {
    "company_action": 2.0,
    "regulatory_action": 1.5,
    "authorized_control": 1.0,
    "mandatory_control": 0.7,
}
TREND_TEST = 3.0
_TREND_TEST_COMBINED_RATIO = 1.2
_NAIC_SHARE = 0.10
# Capital that is exactly on a level must not fall below it by a rounding error.
_DIGITS = 12


@dataclass(frozen=True)
class CapitalPosition:
    """Where capital stands. Below the last level, `next_level` is None and the distance is NaN."""

    rbc_ratio: Floats
    action_level: Texts
    next_level: NDArray[np.object_]
    distance_to_next_level: Floats
    trend_test: Texts = field(default_factory=lambda: np.array("not_needed"))
    """passed, failed or not_tested from two to three times the control level; otherwise not_needed."""


def capital_position(
    capital: ArrayLike, authorized_control_level: ArrayLike, combined_ratio: ArrayLike = np.nan
) -> CapitalPosition:
    """The action level that total adjusted capital is in, and the loss that would take it to the next.

    Use it to find the bright line: that loss is the largest standard of materiality that a company can hold.

    Parameters
    ----------
    capital
        Total adjusted capital, of one company or of many.
    authorized_control_level
        The Authorized Control Level of risk-based capital, in the same unit.
    combined_ratio
        The year's combined ratio, as a fraction. Over 1.2 the trend test fails, and the company action level starts at
        three times the control level in place of two. Default: not known.

    Examples
    --------
    >>> position = capital_position([12_500, 6_000], authorized_control_level=5_000)
    >>> print(position.action_level, position.distance_to_next_level)
    ['none' 'regulatory_action'] [2500. 1000.]
    """
    capital = finite("capital", capital)
    control_level = positive("authorized_control_level", authorized_control_level)
    ratio = np.round(capital / control_level, _DIGITS)
    combined = np.broadcast_to(np.round(np.asarray(combined_ratio, dtype=float), _DIGITS), ratio.shape)
    fails = combined > _TREND_TEST_COMBINED_RATIO
    company_action, *lower = ACTION_LEVELS.values()
    first = np.where(fails, TREND_TEST, company_action)
    crossed = (ratio[..., None] < lower).sum(axis=-1) + (ratio < first)
    next_level = np.where(crossed == 0, first, np.array([np.nan, *lower, np.nan])[crossed]) * control_level
    outside = (ratio < company_action) | (ratio >= TREND_TEST)
    return CapitalPosition(
        rbc_ratio=ratio,
        action_level=np.array(["none", *ACTION_LEVELS])[crossed],
        next_level=np.array([*ACTION_LEVELS, None])[crossed],
        distance_to_next_level=np.maximum(capital - next_level, 0),
        trend_test=np.select([outside, fails, np.isnan(combined)], ["not_needed", "failed", "not_tested"], "passed"),
    )


def naic_indicator(net_reserves: ArrayLike, capital: ArrayLike, authorized_control_level: ArrayLike) -> Flags:
    """Whether 10% of net reserves exceeds total adjusted capital less the Company Action Level.

    Where it does, regulators expect the opinion to discuss the risk of material adverse deviation.

    Parameters
    ----------
    net_reserves
        Loss and adjusting expense reserves, net of reinsurance.
    capital
        Total adjusted capital, in the same unit.
    authorized_control_level
        The Authorized Control Level of risk-based capital, in the same unit.

    Examples
    --------
    >>> print(naic_indicator(net_reserves=500, capital=600, authorized_control_level=280))
    True
    """
    stressed = finite("capital", capital) - _NAIC_SHARE * finite("net_reserves", net_reserves)
    ratio = stressed / positive("authorized_control_level", authorized_control_level)
    return np.round(ratio, _DIGITS) < ACTION_LEVELS["company_action"]


def breach_risk(distribution: Distribution, carried_reserve: ArrayLike, distance: ArrayLike) -> tuple[Floats, Floats]:
    """The probability that reserves run off by more than `distance`, and the expected excess per unit of carried.

    These are the significance level and the exceedance ratio that a company's capital implies. Both are NaN where
    the distance is.

    >>> from tailmark.materiality import Empirical
    >>> print(*breach_risk(Empirical([80, 90, 100, 130]), carried_reserve=100, distance=15))
    0.25 0.0375
    """
    carried, distance = positive("carried_reserve", carried_reserve), np.asarray(distance, dtype=float)
    limit, known = carried + np.nan_to_num(distance), ~np.isnan(distance)
    probability, excess = distribution.survival(limit), distribution.expected_excess(limit)
    return np.where(known, probability, np.nan), np.where(known, excess / carried, np.nan)


def panel_benchmark(risks: ArrayLike, reserves: ArrayLike) -> float:
    """The threshold that a panel of companies implies: their `breach_risk`, weighted by reserves. NaN with none."""
    return float(np.average(np.asarray(risks), weights=np.asarray(reserves))) if np.size(risks) else np.nan
