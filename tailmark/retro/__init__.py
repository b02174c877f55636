"""Carlson's retrospective rating: insurance charges, balanced plans and the premiums of single risks."""

from tailmark.retro.aggregate import aggregate_curve
from tailmark.retro.charges import BeyondTableError, ChargeCurve, ChargeTable, LossFunctions
from tailmark.retro.design import BalancedPlan, PlanTerms, balance
from tailmark.retro.expenses import Provisions
from tailmark.retro.experience import experience_curve, limited_mean_of
from tailmark.retro.graduation import graduate
from tailmark.retro.plan import Plan
from tailmark.retro.solver import CannotBalanceError

__all__ = [
    "BalancedPlan",
    "BeyondTableError",
    "CannotBalanceError",
    "ChargeCurve",
    "ChargeTable",
    "LossFunctions",
    "Plan",
    "PlanTerms",
    "Provisions",
    "aggregate_curve",
    "balance",
    "experience_curve",
    "graduate",
    "limited_mean_of",
]
