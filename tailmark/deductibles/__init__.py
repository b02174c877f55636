"""Deductible pricing, after Bickerstaff's "Automobile Collision Deductibles and Repair Cost Groups"."""

from tailmark.deductibles.collision import CollisionCosts, CollisionModel, Drift
from tailmark.deductibles.pricing import Interval, Prices, empirical_relativity, net_per_claim, price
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
    "Prices",
    "ProbabilityPlot",
    "VarianceSplit",
    "assumed_between_variance",
    "empirical_relativity",
    "limit_allowance",
    "net_per_claim",
    "price",
    "probability_plot",
    "split_by_segments",
]
