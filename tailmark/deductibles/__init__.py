"""Deductible pricing, after Bickerstaff's "Automobile Collision Deductibles and Repair Cost Groups"."""

from tailmark.deductibles.collision import CollisionCosts, CollisionModel, Drift
from tailmark.deductibles.limits import LimitFactors, consistency, increased_limits
from tailmark.deductibles.pricing import Interval, Prices, empirical_relativity, net_per_claim, premium_credit, price
from tailmark.deductibles.probability_paper import ProbabilityPlot, probability_plot
from tailmark.deductibles.variance import (
    VarianceSplit,
    assumed_between_variance,
    limit_allowance,
    split_by_segments,
)

__all__ = [
    "CollisionCosts",
    "CollisionModel",
    "Drift",
    "Interval",
    "LimitFactors",
    "Prices",
    "ProbabilityPlot",
    "VarianceSplit",
    "assumed_between_variance",
    "consistency",
    "empirical_relativity",
    "increased_limits",
    "limit_allowance",
    "net_per_claim",
    "premium_credit",
    "price",
    "probability_plot",
    "split_by_segments",
]
