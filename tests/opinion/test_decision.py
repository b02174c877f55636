"""The risk of material adverse deviation where the estimates cover only a part of the reserve. Figures are invented."""

import numpy as np
import pytest

from schemas.settings.opinion import OpinionChoice, Standard
from tailmark.opinion.decision import CompanyFigures, decide

# The company carries 1,000. The range covers 800 of it, and the calibrated outcomes 600.
PARTLY_COVERED = CompanyFigures(
    estimates={"carried_reserve": 800.0, "low_estimate": 750.0, "high_estimate": 900.0},
    reconciliation={"carried_reserve": 1000.0},
    financials={},
    bright_line={},
    calibrated={"carried_reserve": 600.0, "points": np.repeat([500.0, 620, 700, 900, 1100], 200)},
    standards={},
)


def decision(**standard):
    return decide(PARTLY_COVERED, OpinionChoice(company_code="A", standard=Standard(**standard)))


@pytest.mark.parametrize(("standard", "risk", "side"), [(50, True, "within"), (150, False, "above")])
def test_the_risk_is_tested_on_the_reserve_that_the_range_covers(standard, risk, side):
    """800 + 50 is below the high estimate of 900, and 800 + 150 is above it."""
    found = decision(amount=standard)
    assert found["tested_risk"] is found["adverse_deviation_risk"] is risk
    assert f"is {side} the range" in found["risk_reason"]


def test_the_probability_is_measured_from_the_reserve_that_the_outcomes_cover():
    """Three of the five outcomes exceed 600 + 50."""
    found = decision(amount=50)
    assert found["deviation_probability"] == pytest.approx(3 / 5, abs=0.001)
    assert found["probability_covered_ratio"] == pytest.approx(600 / 1000)


def test_a_share_of_reserves_is_a_share_of_the_whole_reserve():
    found = decision(reserves=0.05)
    assert (found["materiality_standard"], found["standard_reserve_ratio"]) == pytest.approx((50, 0.05))
