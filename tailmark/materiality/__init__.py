"""Standards of materiality for loss reserves, after Bardis, Gwilliam, Lowe and Malhotra."""

from tailmark.materiality.capital import CapitalPosition, capital_position, naic_indicator
from tailmark.materiality.copula import aggregate
from tailmark.materiality.correlation import (
    EstimatedCorrelation,
    check_correlation,
    estimate_correlation,
    paper_correlation,
    repair_correlation,
)
from tailmark.materiality.distributions import Empirical, Lognormal
from tailmark.materiality.inflation import InflationIndex, LineInflation, inflation_correlation
from tailmark.materiality.stationary import Stationarity, stationarity
from tailmark.materiality.thresholds import ESTIMATION, OUTCOME, Standards, Thresholds, standards

__all__ = [
    "ESTIMATION",
    "OUTCOME",
    "CapitalPosition",
    "Empirical",
    "EstimatedCorrelation",
    "InflationIndex",
    "LineInflation",
    "Lognormal",
    "Standards",
    "Stationarity",
    "Thresholds",
    "aggregate",
    "capital_position",
    "check_correlation",
    "estimate_correlation",
    "inflation_correlation",
    "naic_indicator",
    "paper_correlation",
    "repair_correlation",
    "standards",
    "stationarity",
]
