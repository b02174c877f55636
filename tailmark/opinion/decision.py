"""One company's row of `opinion`: the standard that is selected, and the answer on the risk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from schemas.settings.opinion import OpinionChoice, Standard
from tailmark.calibration.cautions import RANGE_FAILS
from tailmark.opinion import SelectedStandard, adverse_deviation_risk, deviation_probability, select_standard

Row = Mapping[str, Any]
_METHODS = {"mack": "Mack's", "bootstrap": "the bootstrap's", "calibrated": "the calibrated"}
_MEASURES = {"percentile": "outcome", "exceedance": "exceedance", "stressed": "stressed"}


@dataclass(frozen=True)
class Evidence:
    """A company's rows for all its lines together. A row that it lacks is empty, and a row leaves out its nulls."""

    estimates: Row
    reconciliation: Row
    financials: Row
    bright_line: Row
    calibrated: Row
    standards: Mapping[tuple[str, str], Row]
    """The outcome standards, by method and measure."""


def choice_in_force(choices: Sequence[OpinionChoice], company: str, year: int) -> OpinionChoice:
    """The company's entry for all years, with the keys of its entry for this year in their place."""
    keys: dict[str, Any] = {"company_code": company}
    for target in (None, year):
        for choice in choices:
            if (choice.company_code, choice.statement_year) == (company, target):
                keys |= {name: getattr(choice, name) for name in choice.model_fields_set}
    return OpinionChoice.model_construct(**keys)


def decide(evidence: Evidence, choice: OpinionChoice) -> Row:
    """The columns of `opinion` on the standard and the risk."""
    whole, surplus = _figure(evidence.reconciliation, "carried_reserve"), _figure(evidence.financials, "surplus")
    standard, basis, lacking = _standard(evidence, choice.standard, whole, surplus)
    carried, high = (_figure(evidence.estimates, name) for name in ("carried_reserve", "high_estimate"))
    tested = adverse_deviation_risk(carried, standard.amount, high)
    risk = tested if choice.adverse_deviation_risk is None else choice.adverse_deviation_risk
    return {
        "materiality_standard": standard.amount,
        "standard_basis": f"the bright line, which is below {basis}" if standard.capped else basis,
        "standard_selected_by": "default" if choice.standard == Standard() else "actuary",
        "uncapped_standard": standard.uncapped,
        "standard_reserve_ratio": standard.amount / whole if whole > 0 else None,
        "standard_surplus_ratio": standard.amount / surplus if surplus > 0 else None,
        "standard_reason": lacking if math.isnan(standard.amount) else None,
        "surplus": surplus,
        "adverse_deviation_risk": risk,
        "tested_risk": tested,
        "risk_decided_by": None if risk is None else "test" if choice.adverse_deviation_risk is None else "actuary",
        "risk_reason": _risk_reason(evidence.estimates, standard.amount, tested, choice),
        **_probability(evidence, standard.amount, whole),
        "actuary_note": choice.note,
        "warning": _warning(evidence, choice.standard, standard, risk),
    }


def _figure(row: Row, name: str) -> float:
    return float(row.get(name, math.nan))


def _standard(evidence: Evidence, chosen: Standard, whole: float, surplus: float) -> tuple[SelectedStandard, str, str]:
    """The standard, its basis in words, and the reason to give if it has no amount."""
    customary = chosen.surplus or chosen.reserves or chosen.amount
    share = chosen.surplus or chosen.reserves or 1.0
    if chosen.surplus:
        base, basis = surplus, f"{100 * share:g}% of surplus"
        lacking = "Surplus is zero or negative." if surplus <= 0 else "The financials give no surplus for the year."
    elif chosen.reserves:
        base, basis = whole, f"{100 * share:g}% of net carried reserves"
        lacking = "The carried reserve is zero or negative." if whole <= 0 else "The carried reserve is not known."
    elif chosen.amount:
        base, basis, lacking = chosen.amount, "an amount that the actuary selected", ""
    else:
        base, basis, lacking = _statistical(evidence, chosen)
    cap = not customary if chosen.cap_at_bright_line is None else chosen.cap_at_bright_line
    distance = _figure(evidence.bright_line, "distance_to_next_level")
    return select_standard(base, share, bright_line=distance, cap=cap), basis, lacking


def _statistical(evidence: Evidence, chosen: Standard) -> tuple[float, str, str]:
    measure = chosen.measure or "percentile"
    method = chosen.method or ("calibrated" if measure == "stressed" else "mack")
    row = evidence.standards.get((method, "percentile" if measure == "stressed" else measure), {})
    amount = _figure(row, "stressed_upper_amount" if measure == "stressed" else "upper_amount")
    basis = f"{_METHODS[method]} {_MEASURES[measure]} standard"
    cause = "is zero or negative" if amount <= 0 else "cannot be computed"
    instead = "The actuary can select a share of surplus or of reserves, or an amount."
    return amount, basis, f"{basis[0].upper()}{basis[1:]} {cause}. {instead}"


def _risk_reason(estimates: Row, standard: float, tested: bool | None, choice: OpinionChoice) -> str:
    if tested is None:
        needs = {
            "a standard of materiality": not math.isnan(standard),
            "a carried reserve": "carried_reserve" in estimates,
            "a range of reasonable estimates": "high_estimate" in estimates,
        }
        test = f"The test needs {' and '.join(name for name, met in needs.items() if not met)}."
    else:
        reach = estimates["carried_reserve"] + standard
        side = "above" if not tested else "below" if reach < estimates.get("low_estimate", -math.inf) else "within"
        test = f"The carried reserve plus the standard is {side} the range of reasonable estimates"
        test += f", so {'a' if tested else 'no'} reasonable estimate is materially higher than the reserve."
    if choice.adverse_deviation_risk is None:
        return test
    verb = "answers" if tested is None else "agrees with the test" if tested == choice.adverse_deviation_risk else None
    return f"{test} The actuary {verb or 'overrules the test'}: {choice.note}"


def _probability(evidence: Evidence, standard: float, whole: float) -> Row:
    outcomes = evidence.calibrated
    if math.isnan(standard):
        return {"probability_reason": "There is no standard of materiality."}
    if not outcomes:
        return {"probability_reason": "No line has a calibrated range."}
    if _calibration_fails(evidence):
        return {"probability_reason": "The calibrated range is known to be too low on triangles such as these."}
    return {
        "deviation_probability": deviation_probability(outcomes["points"], outcomes["carried_reserve"], standard),
        "probability_covered_ratio": outcomes["carried_reserve"] / whole if whole > 0 else None,
    }


def _calibration_fails(evidence: Evidence) -> bool:
    cautions = evidence.standards.get(("calibrated", "percentile"), {}).get("cautions", ())
    return any((caution.code, caution.level) == (RANGE_FAILS, "warning") for caution in cautions)


def _warning(evidence: Evidence, chosen: Standard, standard: SelectedStandard, risk: bool | None) -> str | None:
    calibrated = chosen.method == "calibrated" or chosen.measure == "stressed"
    whole = _figure(evidence.reconciliation, "carried_reserve")
    doubts = {
        "The selected standard is more than the whole carried reserve. Select another.": standard.amount > whole,
        "The selected standard is calibrated, and so known to be too low on triangles such as these. "
        "Select another.": calibrated and _calibration_fails(evidence),
        "The selected standard is above the bright line, so a deviation that is not material by it would take capital "
        "to a lower level. Select a lower one.": standard.above_bright_line,
        "The answer on the risk is no, but a tenth of net reserves exceeds the capital above the Company Action "
        "Level. Regulators ask why in that case, so give the reason or answer yes.": risk is False
        and evidence.bright_line.get("naic_indicator"),
    }
    return " ".join(doubt for doubt, holds in doubts.items() if holds) or None
