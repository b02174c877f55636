"""Standards of materiality for loss reserves, after Bardis, Gwilliam, Lowe and Malhotra."""

from tailmark.materiality.copula import aggregate
from tailmark.materiality.correlation import check_correlation, paper_correlation, repair_correlation
from tailmark.materiality.distributions import Empirical, Lognormal
from tailmark.materiality.thresholds import ESTIMATION, OUTCOME, Standards, Thresholds, standards

__all__ = [
    "ESTIMATION",
    "OUTCOME",
    "Empirical",
    "Lognormal",
    "Standards",
    "Thresholds",
    "aggregate",
    "check_correlation",
    "paper_correlation",
    "repair_correlation",
    "standards",
]
