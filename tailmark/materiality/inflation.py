"""Correlations that arise because lines share inflation (section 3.6)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Floats
from tailmark.materiality.checks import finite, non_negative

_YEARS = 50


@dataclass(frozen=True)
class InflationIndex:
    """An annual rate's departure from its long-run mean, for `inflation_correlation`.

    It is `price_weight` times that of prices, plus a part of its own, which is autoregressive: x(t) = persistence · x(t
    − 1) + volatility · ε(t), from x(0) = 0.

    Parameters
    ----------
    persistence
        The share of this year's own departure that lasts into next year, between -1 and 1.
    volatility
        The standard deviation of its own yearly shock.
    price_weight
        Its response to a point of price inflation. Leave it at 0 for prices themselves.

    Examples
    --------
    >>> InflationIndex(persistence=0.5, volatility=0.012, price_weight=0.8)
    InflationIndex(persistence=0.5, volatility=0.012, price_weight=0.8)
    """

    persistence: float
    volatility: float
    price_weight: float = 0.0

    def __post_init__(self) -> None:
        non_negative("volatility", self.volatility)
        finite("price_weight", self.price_weight)
        if not -1 < self.persistence < 1:
            raise ValueError(f"persistence must be between -1 and 1, exclusive, not {self.persistence}")


@dataclass(frozen=True)
class LineInflation:
    """How a line's payments respond to inflation, for `inflation_correlation`.

    Parameters
    ----------
    sensitivities
        The elasticity of its payments to each index, prices first.
    social
        The standard deviation of the line's own yearly inflation.
    payout_years
        The mean years until a reserve is paid, 1 or more. Payments fall geometrically.

    Examples
    --------
    Lines that follow prices alone, and are paid alike, move together:

    >>> line = LineInflation(sensitivities=[1.0], social=0, payout_years=3)
    >>> print(inflation_correlation([InflationIndex(0.6, 0.015)], [line, line])[0, 1].round(6))
    1.0
    """

    sensitivities: Sequence[float]
    social: float
    payout_years: float

    def __post_init__(self) -> None:
        finite("sensitivities", self.sensitivities)
        non_negative("social", self.social)
        if not finite("payout_years", self.payout_years) >= 1:
            raise ValueError(f"payout_years must be 1 or more, not {self.payout_years}")


# Illustrative responses to price, wage, auto and medical inflation. Social inflation is set so that the
# paper's four lines come near its matrix.
SENSITIVITIES = {
    "private_passenger_auto": LineInflation((0.2, 0.1, 0.4, 0.3), social=0.012, payout_years=2),
    "commercial_auto": LineInflation((0.2, 0.1, 0.4, 0.3), social=0.02, payout_years=2.5),
    "homeowners": LineInflation((0.6, 0.4, 0.0, 0.0), social=0.02, payout_years=1.5),
    "workers_compensation": LineInflation((0.0, 0.4, 0.0, 0.6), social=0.045, payout_years=5),
    "other_liability": LineInflation((0.5, 0.2, 0.0, 0.3), social=0.026, payout_years=4),
    "products_liability": LineInflation((0.5, 0.2, 0.0, 0.3), social=0.04, payout_years=5),
    "medical_malpractice": LineInflation((0.2, 0.2, 0.0, 0.6), social=0.04, payout_years=4),
}
ANY_OTHER_LINE = LineInflation((1.0, 0.0, 0.0, 0.0), social=0.03, payout_years=3)


def inflation_correlation(indices: Sequence[InflationIndex], lines: Sequence[LineInflation]) -> Floats:
    """The correlation of the lines' total payments, when each year's payment grows with inflation to date.

    Use it for correlations that follow from a view of inflation. Payments are jointly lognormal, so the correlations
    that the paper measures by simulation are computed exactly. A line that nothing moves is uncorrelated with the rest.

    Parameters
    ----------
    indices
        The rates of inflation. The first is prices.
    lines
        How each line responds to them.

    Examples
    --------
    >>> prices = InflationIndex(persistence=0.6, volatility=0.01)
    >>> line = LineInflation(sensitivities=[1.0], social=0.02, payout_years=1)
    >>> print(inflation_correlation([prices], [line, line])[0, 1].round(2))
    0.2
    """
    if any(len(line.sensitivities) != len(indices) for line in lines):
        raise ValueError(f"each line must have {len(indices)} sensitivities, one for each index")
    exposures = np.array([line.sensitivities for line in lines], dtype=float)
    exposures[:, 0] += exposures[:, 1:] @ [index.price_weight for index in indices[1:]]
    levels = np.array([_level_covariance(index.persistence, index.volatility) for index in indices])
    log_covariance = np.einsum("aj,bj,jst->abst", exposures, exposures, levels)
    for i, line in enumerate(lines):
        log_covariance[i, i] += _level_covariance(0.0, line.social)
    payments = np.array([(1 - 1 / line.payout_years) ** np.arange(_YEARS) for line in lines])
    with np.errstate(over="ignore", invalid="ignore"):
        covariance = np.einsum("as,bt,abst->ab", payments, payments, np.expm1(log_covariance))
    if not np.isfinite(covariance).all():
        raise ValueError("inflation is so volatile that the payments' variance overflows")
    deviation = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), 1.0))
    correlation = np.clip(covariance / np.outer(deviation, deviation), -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _level_covariance(persistence: float, volatility: float) -> Floats:
    """The covariance, between any two future years, of an autoregressive rate summed to date."""
    years_felt = np.maximum(np.subtract.outer(np.arange(_YEARS), np.arange(_YEARS)) + 1, 0)
    response = volatility * (1 - persistence**years_felt) / (1 - persistence)
    return response @ response.T
