"""Gillam's contingency load: what the error of projected losses costs on average."""

from tailmark.contingency.history import state_credibility
from tailmark.contingency.indication import without_process_variance
from tailmark.contingency.load import (
    ContingencyLoad,
    contingency_load,
    estimate_variance,
    first_order_load,
    normalize,
)
from tailmark.contingency.lognormal_fit import LognormalFit, lognormal_fit
from tailmark.contingency.pooling import PooledLoad, pooled_load
from tailmark.contingency.ratios import Filing, projected_loss_ratio
from tailmark.contingency.reconstruction import average_rate_level, reconstruct_projections

__all__ = [
    "ContingencyLoad",
    "Filing",
    "LognormalFit",
    "PooledLoad",
    "average_rate_level",
    "contingency_load",
    "estimate_variance",
    "first_order_load",
    "lognormal_fit",
    "normalize",
    "pooled_load",
    "projected_loss_ratio",
    "reconstruct_projections",
    "state_credibility",
    "without_process_variance",
]
