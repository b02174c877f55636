"""One company's row of `opinion`: the standard that is selected, and the answer on the risk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from schemas.settings.opinion import DEFAULT_SHARES, OpinionChoice, Standard
from tailmark.calibration.cautions import RANGE_FAILS
from tailmark.cautions import Cautions, applying, warning
from tailmark.estimates.doubts import NET_ABOVE_GROSS
from tailmark.opinion.deviation import SelectedStandard, adverse_deviation_risk, deviation_probability, select_standard

Row = Mapping[str, Any]
_METHODS = {"mack": "Mack's", "bootstrap": "the bootstrap's", "calibrated": "the calibrated"}
_MEASURES = {"percentile": "outcome", "exceedance": "exceedance", "stressed": "stressed"}


@dataclass(frozen=True)
class CompanyFigures:
    """A company's rows for all its lines together. A row that it lacks is empty, and a row leaves out its nulls."""

    estimates: Row
    reconciliation: Row
    financials: Row
    bright_line: Row
    calibrated: Row
    standards: Mapping[tuple[str, str], Row]
    """The outcome standards, by method and measure."""


class _Basis(NamedTuple):
    """What a standard rests on, before any cap at the bright line."""

    amount: float
    words: str
    reason: str
    """What to say if the amount is not positive, or not known."""


def choice_in_force(choices: Sequence[OpinionChoice], company: str, year: int) -> OpinionChoice:
    """Join the entries that apply. A company's keys replace those for every company, and a year's those for all."""
    keys: dict[str, Any] = {}
    for target in product((None, company), (None, year)):
        for choice in choices:
            if (choice.company_code, choice.statement_year) == target:
                keys |= {name: getattr(choice, name) for name in choice.model_fields_set}
    keys["company_code"] = company
    return OpinionChoice.model_construct(**keys)


def decide(company: CompanyFigures, choice: OpinionChoice) -> Row:
    """The columns of `opinion` on the standard and the risk."""
    whole_reserve, surplus = _figure(company.reconciliation, "carried_reserve"), _figure(company.financials, "surplus")
    standard, basis, reason = _standard(company, choice.standard)
    carried, high = (_figure(company.estimates, name) for name in ("carried_reserve", "high_estimate"))
    tested = adverse_deviation_risk(carried, standard.amount, high)
    risk: bool | None
    decided_by: str | None
    if choice.adverse_deviation_risk is not None:
        risk, decided_by = choice.adverse_deviation_risk, "actuary"
    elif "withheld_reason" in company.estimates:
        risk, decided_by = None, None
    else:
        risk, decided_by = tested, None if tested is None else "test"
    return {
        "materiality_standard": standard.amount,
        "standard_basis": f"the bright line, which is below {basis}" if standard.capped else basis,
        "standard_selected_by": "default" if choice.standard == Standard() else "actuary",
        "uncapped_standard": standard.uncapped,
        "standard_reserve_ratio": standard.amount / whole_reserve if whole_reserve > 0 else None,
        "standard_surplus_ratio": standard.amount / surplus if surplus > 0 else None,
        "standard_reason": reason if math.isnan(standard.amount) else None,
        "surplus": surplus,
        "adverse_deviation_risk": risk,
        "tested_risk": tested,
        "risk_decided_by": decided_by,
        "risk_reason": _risk_reason(company.estimates, standard.amount, tested, choice),
        **_probability(company, standard.amount, whole_reserve),
        "actuary_note": choice.note,
        "cautions": _cautions(company, choice.standard, standard, risk),
    }


def _figure(row: Row, name: str) -> float:
    return float(row.get(name, math.nan))


def _standard(company: CompanyFigures, chosen: Standard) -> tuple[SelectedStandard, str, str]:
    """The standard, its basis in words, and the reason to give if it has no amount."""
    customary = chosen.surplus or chosen.reserves or chosen.amount
    cap = not customary if chosen.cap_at_bright_line is None else chosen.cap_at_bright_line
    distance = _figure(company.bright_line, "distance_to_next_level")
    if _is_default(chosen):
        basis = _default_basis(company, distance if cap else math.nan)
    elif chosen.surplus:
        basis = _share_of("surplus", chosen.surplus, company)
    elif chosen.reserves:
        basis = _share_of("reserves", chosen.reserves, company)
    elif chosen.amount:
        basis = _Basis(chosen.amount, "an amount that the actuary selected", "")
    else:
        basis = _statistical_standard(company, chosen)
    return select_standard(basis.amount, bright_line=distance, cap=cap), basis.words, basis.reason


def _is_default(chosen: Standard) -> bool:
    return not (chosen.surplus or chosen.reserves or chosen.amount or chosen.method or chosen.measure)


def _default_basis(company: CompanyFigures, bright_line: float) -> _Basis:
    """The least of the default shares that are positive. Without any, the bright line stands alone."""
    shares = [_share_of(base, share, company) for base, share in DEFAULT_SHARES.items()]
    if known := [share for share in shares if share.amount > 0]:
        return min(known, key=lambda share: share.amount)
    if bright_line > 0:
        return _Basis(bright_line, "the bright line", "")
    words = f"the lesser of {' and '.join(share.words for share in shares)}"
    causes = " ".join(share.reason for share in shares)
    instead = "The actuary can select an amount, or a statistical standard."
    return _Basis(math.nan, words, f"The default standard cannot be computed. {causes} {instead}")


def _share_of(base: str, share: float, company: CompanyFigures) -> _Basis:
    if base == "surplus":
        amount, name = _figure(company.financials, "surplus"), "surplus"
        reason = "Surplus is zero or negative." if amount <= 0 else "The financials give no surplus for the year."
    else:
        amount, name = _figure(company.reconciliation, "carried_reserve"), "net carried reserves"
        reason = "The carried reserve is zero or negative." if amount <= 0 else "The carried reserve is not known."
    return _Basis(share * amount, f"{100 * share:g}% of {name}", reason)


def _statistical_standard(company: CompanyFigures, chosen: Standard) -> _Basis:
    measure = chosen.measure or "percentile"
    method = chosen.method or ("calibrated" if measure == "stressed" else "mack")
    row = company.standards.get((method, "percentile" if measure == "stressed" else measure), {})
    amount = _figure(row, "stressed_upper_amount" if measure == "stressed" else "upper_amount")
    basis = f"{_METHODS[method]} {_MEASURES[measure]} standard"
    cause = "is zero or negative" if amount <= 0 else "cannot be computed"
    instead = "The actuary can select a share of surplus or of reserves, or an amount."
    return _Basis(amount, basis, f"{basis[0].upper()}{basis[1:]} {cause}. {instead}")


def _risk_reason(estimates: Row, standard: float, tested: bool | None, choice: OpinionChoice) -> str:
    if "withheld_reason" in estimates:
        test, tested = "The test rests on the range of reasonable estimates, which is in doubt.", None
    elif tested is None:
        needs = {
            "a standard of materiality": not math.isnan(standard),
            "a carried reserve": "carried_reserve" in estimates,
            "a range of reasonable estimates": "high_estimate" in estimates,
        }
        test = f"The test needs {' and '.join(name for name, met in needs.items() if not met)}."
    else:
        if not tested:
            side = "above"
        elif estimates["carried_reserve"] + standard < estimates.get("low_estimate", -math.inf):
            side = "below"
        else:
            side = "within"
        test = f"The carried reserve plus the standard is {side} the range of reasonable estimates"
        test += f", so {'a' if tested else 'no'} reasonable estimate is materially higher than the reserve."
    if choice.adverse_deviation_risk is None:
        return test
    if tested is None:
        verb = "answers"
    else:
        verb = "agrees with the test" if tested == choice.adverse_deviation_risk else "overrules the test"
    return f"{test} The actuary {verb}: {choice.note}"


def _probability(company: CompanyFigures, standard: float, whole_reserve: float) -> Row:
    outcomes = company.calibrated
    if math.isnan(standard):
        return {"probability_reason": "There is no standard of materiality."}
    if not outcomes:
        return {"probability_reason": "No line has a calibrated range."}
    if _calibration_fails(company):
        return {"probability_reason": "The calibrated range is known to be too low on triangles such as these."}
    return {
        "deviation_probability": deviation_probability(outcomes["points"], outcomes["carried_reserve"], standard),
        "probability_covered_ratio": outcomes["carried_reserve"] / whole_reserve if whole_reserve > 0 else None,
    }


def _calibration_fails(company: CompanyFigures) -> bool:
    cautions = company.standards.get(("calibrated", "percentile"), {}).get("cautions", ())
    return any((caution.code, caution.level) == (RANGE_FAILS, "warning") for caution in cautions)


def _cautions(company: CompanyFigures, chosen: Standard, standard: SelectedStandard, risk: bool | None) -> Cautions:
    """What the actuary must settle before signing."""
    calibrated = chosen.method == "calibrated" or chosen.measure == "stressed"
    return applying(
        [
            *(caution for caution in company.estimates.get("cautions", ()) if caution.code == NET_ABOVE_GROSS),
            warning(
                "standard_above_reserve",
                "The selected standard is more than the whole carried reserve. Select another.",
                where=standard.amount > _figure(company.reconciliation, "carried_reserve"),
            ),
            warning(
                "standard_without_surplus",
                "Surplus is zero or negative, so the default standard takes no share of it, and any adverse deviation "
                "may be material. Select a standard, or answer on the risk yourself.",
                where=_is_default(chosen) and _figure(company.financials, "surplus") <= 0,
            ),
            warning(
                "standard_too_low",
                "The selected standard is calibrated, and so known to be too low on triangles such as these. "
                "Select another.",
                where=calibrated and _calibration_fails(company),
            ),
            warning(
                "standard_above_bright_line",
                "The selected standard is above the bright line, so a deviation that is not material by it would take "
                "capital to a lower level. Select a lower one.",
                where=standard.above_bright_line,
            ),
            warning(
                "no_risk_despite_indicator",
                "The answer on the risk is no, but a tenth of net reserves exceeds the capital above the Company "
                "Action Level. Regulators ask why in that case, so give the reason or answer yes.",
                where=risk is False and company.bright_line.get("naic_indicator", False),
            ),
        ]
    )
