"""The first page of a company's report."""

from collections.abc import Sequence

from reports.company.charts import lines_chart, ranges_chart
from reports.company.ranges import Ranges
from reports.model import Answer, Block, Row, Section, not_available
from reports.statement import Statement
from reports.words import (
    THE_PAPER,
    breach_chances,
    count,
    joined,
    level_name,
    line_name,
    listed,
    money,
    percent,
    span,
    threshold,
)
from schemas.results.calibration import DO_NOT_RELY

_ESTIMATES, _OUTCOMES = "Range of reasonable estimates", "Range of outcomes, by the paper's method"
_CALIBRATED, _STANDARD = "Range of outcomes, calibrated on past run-off", "Standard of materiality"
_BRIGHT_LINE = "Bright line"
_STAND_INS = {
    "incurred_less_paid": "It is incurred less paid losses{}.",
    "indicated": "No booked reserve was given{}, so Mack's own estimate stands in.",
}
_LARGE_LINE = 0.25
_WELL_COVERED = 0.9
_ROUNDING = 1e-7


def answers(statement: Statement, ranges: Ranges, record: Answer, warned: bool) -> Section:
    bright_line = next(iter(statement.read("bright_line")), None)
    judgments = len(statement.read("reserve_judgments"))
    qualifiers = ["warnings"] * warned + [count(judgments, "judgment")] * (judgments > 0)
    cautions = (
        f"Read the figures with their {listed(qualifiers)}, under Warnings and overrides." if qualifiers else None
    )
    if not ranges.lines:
        opening = "The inputs have this company's financials but no triangle, so it has no ranges."
        return Section("The answers", [joined(opening, cautions), _bright_line(bright_line)])
    blocks: list[Block] = [
        joined(_carried(ranges.lines), THE_PAPER, cautions),
        _estimates(ranges),
        _standard(ranges, bright_line),
        _outcomes(ranges),
        _calibrated(ranges, statement.read("calibrated_reserves", "carried_reserve DESC, line")),
        _bright_line(bright_line),
        record,
        *ranges_chart(ranges, bright_line),
        *lines_chart(ranges),
    ]
    return Section("The answers", blocks)


def _carried(lines: Sequence[Row]) -> str:
    known = [row for row in lines if row["carried_reserve"] is not None]
    if not known:
        return "The inputs give no carried reserve, and none could be estimated."
    total = money(sum(row["carried_reserve"] for row in known))
    where = count(len(known), "line") if len(known) > 1 else f"one line, {line_name(known[0]['line'])}"
    parts = [f"The carried reserve is {total}, in {where}."]
    for source, words in _STAND_INS.items():
        names = [line_name(row["line"]) for row in known if row["carried_source"] == source]
        if names:
            which = "" if len(names) == len(known) else f" for {listed(names)}"
            parts.append(words.format(which))
    unknown = [line_name(row["line"]) for row in lines if row not in known]
    return joined(*parts, f"The reserve for {listed(unknown)} is not known." if unknown else None)


def _doubts(ranges: Ranges, method: str, basis: str) -> str:
    """What must be said in the same breath as the whole company's range."""
    row, left_out = ranges.whole(method, basis), ranges.left_out(method, basis)
    side = "above" if row["upper_ratio"] < -_ROUNDING else "below" if row["lower_ratio"] < -_ROUNDING else None
    return joined(
        side and f"The carried reserve is {side} the range.",
        f"At a CV of {row['cv']:,.0%}, this rests on the model's shape more than on the data."
        if (row["cv"] or 0) > 1
        else None,
        "The triangle shows no variation, so this says little." if (row["cv"] or 0) < _ROUNDING else None,
        f"Leaves out {listed(map(line_name, left_out))}, and covers {money(row['carried_reserve'])} of the reserve."
        if left_out
        else None,
    )


def _estimates(ranges: Ranges) -> Answer:
    row = ranges.whole("mack", "estimation")
    if row["reason"]:
        return not_available(_ESTIMATES, ranges.reason("mack", "estimation"))
    indicated = row["indicated_reserve"]
    side = "below" if indicated < row["lower_bound"] else "above" if indicated > row["upper_bound"] else None
    own = f"The chain ladder itself indicates {money(indicated)}"
    return Answer(
        _ESTIMATES,
        span(row["lower_bound"], row["upper_bound"]),
        joined(
            "Another actuary's estimate inside this range does not differ materially from the carried reserve.",
            None if side else f"{own}.",
        ),
        joined(side and f"{own}, which is {side} the range.", _doubts(ranges, "mack", "estimation")),
    )


def _outcomes(ranges: Ranges) -> Answer:
    row = ranges.whole("mack", "outcome")
    if row["reason"]:
        return not_available(_OUTCOMES, ranges.reason("mack", "outcome"))
    return Answer(
        _OUTCOMES,
        span(row["lower_bound"], row["upper_bound"]),
        "Where the final cost may reasonably fall if the carried reserve is right on average. The model gives "
        f"{threshold(row['lower_threshold'])} to a lower cost and {threshold(row['upper_threshold'])} to a higher.",
        _doubts(ranges, "mack", "outcome"),
    )


def _calibrated(ranges: Ranges, lines: Sequence[Row]) -> Answer:
    row = ranges.whole("calibrated", "outcome")
    if row["reason"]:
        return not_available(_CALIBRATED, ranges.reason("calibrated", "outcome"))
    large = [
        f"{line_name(line['line'])}: " * (len(lines) > 1) + line["warning"]
        for line in lines
        if line["warning"] and line["carried_reserve"] >= _LARGE_LINE * row["carried_reserve"]
    ]
    return Answer(
        _CALIBRATED,
        span(row["lower_bound"], row["upper_bound"]),
        "Where the cost may stand nine years on, judging by how insurers' reserves have really run off. It does "
        f"not assume that the carried reserve is right: its mean is {money(row['indicated_reserve'])}.",
        joined(_doubts(ranges, "calibrated", "outcome"), *large[:1]),
    )


def _standard(ranges: Ranges, bright_line: Row | None) -> Answer:
    row, calibrated = ranges.whole("mack", "outcome"), ranges.whole("calibrated", "outcome")
    if row["reason"]:
        return not_available(_STANDARD, ranges.reason("mack", "outcome"))
    of_surplus = "" if row["upper_surplus_ratio"] is None else f" and {percent(row['upper_surplus_ratio'])} of surplus"
    distance = bright_line and bright_line["distance_to_next_level"]
    return Answer(
        _STANDARD,
        money(row["upper_amount"]),
        joined(
            f"By the paper's method, a larger adverse deviation is material. It is {percent(row['upper_ratio'])} "
            f"of the carried reserve{of_surplus}.",
            "It uses the threshold for impaired companies." if bright_line and bright_line["impaired"] else None,
            f"The calibrated range gives {money(calibrated['upper_amount'])}."
            if (calibrated["upper_amount"] or 0) > 0 and DO_NOT_RELY not in (calibrated["warning"] or "")
            else None,
        ),
        joined(
            f"The bright line is nearer, so the standard should not exceed {money(distance)}."
            if isinstance(distance, float) and distance < row["upper_amount"]
            else None,
            _doubts(ranges, "mack", "outcome"),
        ),
    )


def _bright_line(row: Row | None) -> Answer:
    if row is None:
        return not_available(
            _BRIGHT_LINE,
            "The distance to the next level of risk-based capital needs the company's capital and Authorized "
            "Control Level. The inputs have no financials for it in this year.",
        )
    if row["action_level"] == "mandatory_control":
        ratio = f"Capital is {row['rbc_ratio']:,.2f} times the Authorized Control Level."
        return Answer(_BRIGHT_LINE, "Already below every level", ratio, row["reason"])
    if row["distance_to_next_level"] is None:
        return not_available(_BRIGHT_LINE, row["reason"])
    chances = breach_chances(row)
    return Answer(
        _BRIGHT_LINE,
        money(row["distance_to_next_level"]),
        joined(
            f"An adverse deviation of this size takes capital to the {level_name(row['next_level'])}.",
            chances or row["reason"],
            f"Capital is {row['rbc_ratio']:,.2f} times the Authorized Control Level.",
        ),
        joined(
            None
            if row["action_level"] == "none"
            else f"Capital is already below the {level_name(row['action_level'])}.",
            "The NAIC's indicator is raised: 10% of net reserves exceeds the capital above the Company Action Level."
            if row["naic_indicator"]
            else None,
            f"The chance counts only {percent(row['covered_ratio'])} of net reserves."
            if chances and (row["covered_ratio"] or 1) < _WELL_COVERED
            else None,
        ),
    )
