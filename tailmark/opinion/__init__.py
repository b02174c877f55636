"""The tests behind a statement of actuarial opinion. They support the actuary's decision, and do not make it."""

from tailmark.opinion.deviation import SelectedStandard, adverse_deviation_risk, deviation_probability, select_standard
from tailmark.opinion.reconciliation import Reconciliation, agree, reconcile

__all__ = [
    "Reconciliation",
    "SelectedStandard",
    "adverse_deviation_risk",
    "agree",
    "deviation_probability",
    "reconcile",
    "select_standard",
]
