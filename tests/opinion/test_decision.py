"""The standard of materiality and the risk of material adverse deviation, on invented figures."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.settings.opinion import OpinionChoice, Standard
from tailmark.cautions import note, warning
from tailmark.opinion import SelectedStandard, adverse_deviation_risk, select_standard
from tailmark.opinion.decision import CompanyFigures, choice_in_force, decide

# The company carries 1,000. The range covers 800 of it, and the calibrated outcomes 600.
PARTLY_COVERED = CompanyFigures(
    estimates={"carried_reserve": 800.0, "low_estimate": 750.0, "high_estimate": 900.0},
    reconciliation={"carried_reserve": 1000.0},
    financials={},
    bright_line={},
    calibrated={"carried_reserve": 600.0, "points": np.repeat([500.0, 620, 700, 900, 1100], 200)},
    standards={
        ("mack", "percentile"): {"upper_amount": 120.0},
        ("mack", "exceedance"): {"upper_amount": 70.0},
        ("bootstrap", "percentile"): {"upper_amount": 130.0},
        ("calibrated", "percentile"): {"upper_amount": 140.0, "stressed_upper_amount": 190.0},
    },
)


def decision(figures=None, answer=None, **standard):
    choice = OpinionChoice(company_code="A", standard=Standard(**standard), adverse_deviation_risk=answer, note="Why.")
    return decide(replace(PARTLY_COVERED, **figures or {}), choice)


def codes(found):
    return [caution.code for caution in found["cautions"]]


@pytest.mark.parametrize(("standard", "risk", "side"), [(50, True, "within"), (150, False, "above")])
def test_the_risk_is_tested_on_the_reserve_that_the_range_covers(standard, risk, side):
    """800 + 50 is below the high estimate of 900, and 800 + 150 is above it."""
    found = decision(amount=standard)
    assert found["tested_risk"] is found["adverse_deviation_risk"] is risk
    assert f"is {side} the range" in found["risk_reason"]
    assert ("so a reasonable estimate is materially higher" in found["risk_reason"]) is risk


def test_the_probability_is_measured_from_the_reserve_that_the_outcomes_cover():
    """Three of the five outcomes exceed 600 + 50."""
    found = decision(amount=50)
    assert found["deviation_probability"] == pytest.approx(3 / 5, abs=0.001)
    assert found["probability_covered_ratio"] == pytest.approx(600 / 1000)


def test_a_share_of_reserves_is_a_share_of_the_whole_reserve():
    found = decision(reserves=0.05)
    assert (found["materiality_standard"], found["standard_reserve_ratio"]) == pytest.approx((50, 0.05))


@pytest.mark.parametrize(
    ("standard", "amount", "basis"),
    [
        ({}, 80, "20% of surplus"),
        ({"method": "mack"}, 120, "Mack's outcome standard"),
        ({"measure": "exceedance"}, 70, "Mack's exceedance standard"),
        ({"method": "bootstrap"}, 130, "the bootstrap's outcome standard"),
        ({"measure": "stressed"}, 190, "the calibrated stressed standard"),
        ({"surplus": 0.1}, 40, "10% of surplus"),
        ({"reserves": 0.025}, 25, "2.5% of net carried reserves"),
    ],
)
def test_each_basis_gives_its_own_standard(standard, amount, basis):
    found = decision({"financials": {"surplus": 400.0}}, **standard)
    assert (found["materiality_standard"], found["standard_basis"]) == (amount, basis)
    assert (found["standard_surplus_ratio"], found["standard_reason"]) == (amount / 400, None)
    assert found["standard_selected_by"] == ("actuary" if standard else "default")


@pytest.mark.parametrize(
    ("standard", "amount"),
    [
        ({}, 30),
        ({"cap_at_bright_line": False}, 80),
        ({"method": "mack"}, 30),
        ({"method": "mack", "cap_at_bright_line": False}, 120),
        ({"amount": 50}, 50),
        ({"reserves": 0.05}, 50),
        ({"surplus": 0.1}, 40),
        ({"amount": 50, "cap_at_bright_line": True}, 30),
    ],
)
def test_only_the_default_and_a_statistical_standard_are_capped_at_the_bright_line_unless_the_actuary_says(
    standard, amount
):
    found = decision({"financials": {"surplus": 400.0}, "bright_line": {"distance_to_next_level": 30.0}}, **standard)
    assert found["materiality_standard"] == amount
    assert found["standard_basis"].startswith("the bright line") == (amount == 30)
    assert codes(found) == ([] if amount == 30 else ["standard_above_bright_line"])


@pytest.mark.parametrize(
    ("reserve", "surplus", "bright_line", "amount", "basis"),
    [
        (1000, 600, 150, 100, "10% of net carried reserves"),
        (1000, 400, 150, 80, "20% of surplus"),
        (1000, 400, 70, 70, "the bright line, which is below 20% of surplus"),
        (1000, 600, 0, 0, "the bright line, which is below 10% of net carried reserves"),
        (1000, None, None, 100, "10% of net carried reserves"),
        (1000, -5, None, 100, "10% of net carried reserves"),
        (None, 600, 150, 120, "20% of surplus"),
        (0, 600, None, 120, "20% of surplus"),
        (None, None, 150, 150, "the bright line"),
    ],
)
def test_the_default_is_the_least_of_those_that_are_known(reserve, surplus, bright_line, amount, basis):
    def row(name, value):
        return {} if value is None else {name: float(value)}

    figures = {
        "reconciliation": row("carried_reserve", reserve),
        "financials": row("surplus", surplus),
        "bright_line": row("distance_to_next_level", bright_line),
    }
    found = decision(figures)
    assert (found["materiality_standard"], found["standard_basis"]) == (amount, basis)
    assert ("standard_without_surplus" in codes(found)) == (surplus == -5)
    assert "standard_without_surplus" not in codes(decision(figures, amount=5))


@pytest.mark.parametrize("base", [None, 0.0, -0.5])
def test_a_base_that_is_unknown_or_not_positive_gives_no_standard_and_no_answer(base):
    def row(name):
        return {} if base is None else {name: base}

    figures = {"financials": row("surplus"), "reconciliation": row("carried_reserve")}
    figures["standards"] = {("mack", "percentile"): row("upper_amount")}
    for standard in ({"surplus": 0.1}, {"reserves": 0.1}, {"method": "mack"}, {}):
        found = decision(figures, **standard)
        assert ("zero or negative" in found["standard_reason"]) == (base is not None)
        assert found["adverse_deviation_risk"] is found["risk_decided_by"] is None
        assert found["risk_reason"] == "The test needs a standard of materiality."
    found = decision(figures, amount=5)
    assert found["standard_reserve_ratio"] is found["standard_surplus_ratio"] is None
    assert found["probability_covered_ratio"] is None


@pytest.mark.parametrize(
    ("figures", "answer", "tested", "verb"),
    [
        ({}, True, True, "agrees with the test"),
        ({}, False, True, "overrules the test"),
        ({"estimates": {}}, False, None, "answers"),
    ],
)
def test_the_actuarys_answer_prevails(figures, answer, tested, verb):
    found = decision(figures, answer, amount=50)
    assert (found["adverse_deviation_risk"], found["tested_risk"]) == (answer, tested)
    assert found["risk_decided_by"] == "actuary"
    assert found["risk_reason"].endswith(f"The actuary {verb}: Why.")


@pytest.mark.parametrize(("standard", "side"), [(49, "below"), (50, "within")])
def test_a_reserve_far_below_the_range_is_at_risk(standard, side):
    found = decision({"estimates": PARTLY_COVERED.estimates | {"carried_reserve": 700.0}}, amount=standard)
    assert (found["adverse_deviation_risk"], found["risk_decided_by"]) == (True, "test")
    assert f"is {side} the range" in found["risk_reason"]


def test_an_answer_of_no_against_the_regulators_indicator_and_a_standard_above_the_reserve_are_warned_of():
    indicated = {"bright_line": {"naic_indicator": True}}
    assert codes(decision(indicated, amount=150)) == ["no_risk_despite_indicator"]
    assert codes(decision(indicated, amount=50)) == codes(decision(indicated | {"estimates": {}}, amount=150)) == []
    assert [codes(decision(amount=amount)) for amount in (1000, 1001)] == [[], ["standard_above_reserve"]]


@pytest.mark.parametrize(
    ("caution", "fails"),
    [
        (warning("tail_unseen", "Any words.").about("auto"), True),
        (note("tail_unseen", "Any words."), False),
        (warning("tiny_reserve", "Do not rely on the upper standard."), False),
    ],
)
def test_a_calibrated_range_is_known_to_fail_by_the_code_of_its_warning(caution, fails):
    figures = {"standards": {("calibrated", "percentile"): {"upper_amount": 140.0, "cautions": (caution,)}}}
    for calibrated in ({"method": "calibrated"}, {"measure": "stressed"}):
        assert codes(decision(figures, **calibrated)) == (["standard_too_low"] if fails else [])
    for other in ({"amount": 50}, {"method": "bootstrap"}, {"measure": "exceedance"}):
        assert codes(decision(figures, **other)) == []
    assert ("deviation_probability" in decision(figures, amount=50)) != fails


def test_net_above_gross_is_a_warning_on_the_opinion_and_so_must_be_settled_before_signing():
    found = (warning("net_above_gross", "Net is above gross.").about("auto"), warning("run_off", "In run-off."))
    estimates = {**PARTLY_COVERED.estimates, "cautions": found}
    assert codes(decision({"estimates": estimates}, amount=50)) == ["net_above_gross"]


def test_a_years_entry_overrides_only_the_keys_that_it_gives():
    entries = [
        OpinionChoice(company_code="B", statement_year=2007, note="This year."),
        OpinionChoice(company_code="B", standard=Standard(amount=5), note="Always."),
        OpinionChoice(company_code="B", statement_year=2008, standard=Standard(amount=8)),
        *(OpinionChoice(company_code=other, standard=Standard(amount=9)) for other in "AC"),
    ]
    found = choice_in_force(entries, "B", 2007)
    assert (found.standard.amount, found.note) == (5, "This year.")


def test_an_entry_for_every_company_gives_way_to_a_companys_own():
    entries = [
        OpinionChoice(company_code="B", standard=Standard(amount=5)),
        OpinionChoice(statement_year=2007, standard=Standard(amount=7)),
        OpinionChoice(standard=Standard(amount=9)),
    ]
    targets = [("B", 2007), ("A", 2007), ("A", 2008)]
    assert [choice_in_force(entries, *target).standard.amount for target in targets] == [5, 7, 9]


def test_the_edges_of_the_rules():
    assert adverse_deviation_risk(0.1, 0.2, high_estimate=0.3) is True
    assert select_standard(10, bright_line=0).amount == 0
    assert not select_standard(10, bright_line=10).capped
    assert np.isnan(select_standard(-5, 0.1).amount)
    assert np.isnan(select_standard(0).amount)
    assert select_standard(0.5, bright_line=0.25) == SelectedStandard(0.25, 0.5, capped=True, above_bright_line=False)
    assert adverse_deviation_risk(1e6, 0.01, high_estimate=1e6) is False
    with pytest.raises(ValueError, match="share"):
        select_standard(10, share=0)
