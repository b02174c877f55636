"""The selected standard and the risk of material adverse deviation, on copies of Bardis's Company A."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from schemas.results.calibration import CalibratedDistributions
from schemas.results.estimates import EstimateRanges
from schemas.results.materiality import MaterialityStandards
from schemas.results.opinion import Opinion
from schemas.settings import Settings
from tests.estimates.helpers import FEW_DRAWS
from tests.materiality.helpers import PAPER_TAIL, UNCALIBRATED, YEAR, carried, company_a, financials, row, triangle

CARRIED, OUTCOME_STANDARD, EXCEEDANCE_STANDARD = 221_517, 46_417, 25_127
CHOICES = """
opinions = [
    { company_code = "of_surplus", standard = { surplus = 0.10 } },
    { company_code = "of_reserves", standard = { reserves = 0.05 } },
    { company_code = "thin", standard = { method = "mack" } },
    { company_code = "amount", standard = { amount = 45000 } },
    { company_code = "amount_capped", standard = { amount = 45000, cap_at_bright_line = true } },
    { company_code = "mack", standard = { method = "mack" } },
    { company_code = "mack_uncapped", standard = { method = "mack", cap_at_bright_line = false } },
    { company_code = "exceedance", standard = { measure = "exceedance" } },
    { company_code = "stressed", standard = { measure = "stressed" } },
    { company_code = "rich", standard = { surplus = 0.10 }, statement_year = 2002 },
    { company_code = "bare", standard = { surplus = 0.10 } },
    { company_code = "overruled", standard = { amount = 30000 } },
    { company_code = "overruled", statement_year = 2003, adverse_deviation_risk = true, note = "Asbestos." },
    { company_code = "nobody", standard = { amount = 1 } },
]
"""
# Surplus and the control level. With 100,000 and 30,000 the Company Action Level is 40,000 away.
CAPITAL = {
    **dict.fromkeys(("default", "of_surplus", "of_reserves", "amount", "amount_capped"), (100_000, 30_000)),
    **dict.fromkeys(("mack", "exceedance", "stressed", "overruled", "short"), (100_000, 30_000)),
    **dict.fromkeys(("rich", "mack_uncapped"), (500_000, 30_000)),
    "thin": (80_000, 30_000),
}
COMPANIES = [*CAPITAL, "bare", "unbooked"]


@pytest.fixture(scope="module")
def tables(make_project, compute):
    """The actuary's estimate is 220,000, in a range of 200,000 to 240,000."""
    selections = pd.DataFrame({"company_code": COMPANIES}).assign(
        line="wc", statement_year=YEAR, unpaid=220_000, low_estimate=200_000, high_estimate=240_000
    )
    booked = {code: 150_000 if code == "short" else CARRIED for code in COMPANIES[:-1]}
    files = {
        "schedule_p/a.csv": pd.concat(company_a(code, "wc") for code in COMPANIES),
        "carried_reserves/a.csv": carried(*((code, "wc", amount) for code, amount in booked.items())),
        "financials/a.csv": financials(
            *({"company_code": code, "surplus": s, "authorized_control_level": c} for code, (s, c) in CAPITAL.items())
        ),
        "selections/a.csv": selections,
    }
    return compute(make_project(files, CHOICES + PAPER_TAIL + FEW_DRAWS), YEAR, Opinion)


@pytest.fixture(scope="module")
def opinions(tables):
    return tables.read(Opinion).set_index("company_code")


@pytest.mark.parametrize(
    ("company", "standard", "basis", "risk"),
    [
        ("rich", 0.10 * CARRIED, "10% of net carried reserves", False),
        ("default", 20_000, "20% of surplus", False),
        ("mack_uncapped", OUTCOME_STANDARD, "Mack's outcome standard", False),
        ("mack", 40_000, "the bright line, which is below Mack's outcome standard", False),
        ("of_surplus", 10_000, "10% of surplus", True),
        ("of_reserves", 0.05 * CARRIED, "5% of net carried reserves", True),
        ("amount", 45_000, "an amount that the actuary selected", False),
        ("amount_capped", 40_000, "the bright line, which is below an amount that the actuary selected", False),
        ("exceedance", EXCEEDANCE_STANDARD, "Mack's exceedance standard", False),
        ("short", 15_000, "10% of net carried reserves", True),
    ],
)
def test_the_standard_and_the_risk(opinions, company, standard, basis, risk):
    found = opinions.loc[company]
    assert found["materiality_standard"] == pytest.approx(standard, rel=5e-4)
    assert (found["standard_basis"], found["adverse_deviation_risk"], found["risk_decided_by"]) == (basis, risk, "test")


def test_the_figures_are_those_of_the_estimates(tables, opinions):
    ranges = tables.read(EstimateRanges).query("line == 'all_lines'").set_index("company_code")
    names = ["carried_reserve", "point_estimate", "low_estimate", "high_estimate", "indication", "indication_amount"]
    pd.testing.assert_frame_equal(opinions[names], ranges[names])
    assert tuple(opinions.loc["short", names]) == pytest.approx(
        (150_000, 220_000, 200_000, 240_000, "deficient", 50_000)
    )


def test_the_reason_says_where_carried_plus_the_standard_falls(opinions):
    for company, side in {"default": "above", "of_surplus": "within", "short": "below"}.items():
        assert f"plus the standard is {side} the range" in opinions.loc[company, "risk_reason"]


def test_the_actuary_overrules_the_test_and_both_answers_are_kept(opinions):
    found = opinions.loc["overruled"]
    assert (found["adverse_deviation_risk"], found["tested_risk"], found["risk_decided_by"]) == (True, False, "actuary")
    assert found["risk_reason"].endswith("The actuary overrules the test: Asbestos.")
    assert (found["materiality_standard"], found["standard_selected_by"]) == (30_000, "actuary")


@pytest.mark.parametrize(
    ("company", "column", "reason"),
    [
        ("bare", "standard_reason", "The financials give no surplus"),
        ("bare", "risk_reason", "The test needs a standard of materiality."),
        ("stressed", "standard_reason", "The calibrated stressed standard cannot be computed."),
        ("unbooked", "risk_reason", "The test needs a standard of materiality and a carried reserve."),
    ],
)
def test_no_answer_is_given_without_its_figures(opinions, company, column, reason):
    assert opinions.loc[company, "adverse_deviation_risk"] is pd.NA
    assert reason in opinions.loc[company, column]


def test_what_must_be_settled_before_signing(tables, opinions):
    """A tenth of 221,517 is more than the 20,000 that `thin` has above the Company Action Level."""
    warned = opinions["warning"].dropna()
    assert list(warned.index) == ["amount", "rich", "thin"]
    assert "Due for renewal" in warned["rich"]  # its standard was selected for the year before
    assert "above the bright line" in warned["amount"]
    assert "a tenth of net reserves exceeds" in warned["thin"]
    assert sum("names company nobody" in finding.message for finding in tables.read_findings()["opinion"]) == 1


@pytest.fixture(scope="module")
def calibrated(make_project, compute):
    """A, B and C have two random lines each. D and E are Company A, which has no incurred losses."""
    cells = pd.concat(triangle(code, line, seed) for code in "ABC" for seed, line in enumerate(("homeowners", "other")))
    files = {
        "schedule_p/a.csv": cells,
        "schedule_p/paid.csv": pd.concat(company_a(code) for code in "DE"),
        "carried_reserves/a.csv": carried(*((code, "workers_compensation", CARRIED) for code in "DE")),
    }
    settings = """opinions = [
        { company_code = "A", standard = { method = "calibrated" } },
        { company_code = "B", standard = { reserves = 0.02 } },
        { company_code = "C", standard = { measure = "stressed" } },
        { company_code = "D", standard = { method = "calibrated" } },
        { company_code = "E", standard = { amount = 300000 } },
    ]\n"""
    settings += PAPER_TAIL.removeprefix(UNCALIBRATED) + FEW_DRAWS
    return compute(make_project(files, settings), YEAR, Opinion)


def test_the_chance_of_a_calibrated_standard_is_its_threshold(calibrated):
    """By its definition the calibrated standard leaves 6% above it."""
    found = calibrated.read(Opinion).set_index("company_code")
    outcomes = row(calibrated.read(CalibratedDistributions), company_code="B", line="all_lines")
    keys = {"company_code": "C", "line": "all_lines", "method": "calibrated", "measure": "percentile"}
    assert found.loc["A", "deviation_probability"] == pytest.approx(0.06, abs=1e-6)
    counted = np.mean(outcomes.points > 1.02 * outcomes.carried_reserve)
    assert found.loc["B", "deviation_probability"] == pytest.approx(counted, abs=1e-3)
    assert (
        found.loc["C", "materiality_standard"]
        == row(calibrated.read(MaterialityStandards), **keys).stressed_upper_amount
    )
    assert found.loc["C", "deviation_probability"] < 0.06


def test_a_standard_that_is_known_to_fail_or_exceeds_the_reserve_is_warned_of(calibrated):
    """Without incurred losses the calibrated range cannot see Company A's long tail."""
    found = calibrated.read(Opinion).set_index("company_code").loc[["D", "E"]]
    assert "known to be too low" in found.loc["D", "warning"]
    assert found.loc["E", "warning"].startswith("The selected standard is more than the whole carried reserve.")
    assert found["deviation_probability"].isna().all()


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"standard": {"surplus": 0.1, "amount": 5}}], "only one of"),
        ([{"standard": {"surplus": 10}}], "less than or equal to 1"),
        ([{"standard": {"method": "mack", "measure": "stressed"}}], "has a stressed standard"),
        ([{"adverse_deviation_risk": False, "note": " "}], "give a note"),
        ([{"company_code": None, "adverse_deviation_risk": True, "note": "Why."}], "give its company_code"),
        ([{}, {}], "two entries for all years"),
    ],
)
def test_a_choice_that_cannot_hold_is_refused(entries, message):
    with pytest.raises(ValidationError, match=message):
        Settings(opinions=[{"company_code": "A"} | entry for entry in entries])
