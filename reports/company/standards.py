"""The standard of materiality beside those of Bardis, Gwilliam, Lowe and Malhotra, and the other measures of risk."""

from collections.abc import Sequence

from reports.company.chances import chance_cell
from reports.company.review import Review
from reports.model import FINE_PERCENT, PERCENT, THOUSANDS, Block, Cell, Column, Section, facts, table
from reports.words import METHODS, joined, line_name, threshold, with_line_names
from schemas.results.materiality import ALL_LINES
from tailmark.opinion.alternatives import other_standards
from tailmark.rows import Row

_SOURCES = {
    "incurred_less_paid": "Incurred less paid losses.",
    "indicated": "No reserve is given, so the indicated reserve stands in.",
}
_SIDES = {"lower_amount": "lower", "upper_amount": "upper"}
_BASES = {"reserves": "net carried reserves", "surplus": "surplus"}
_STANDARDS = {
    "mack": "Mack's outcome standard",
    "bootstrap": "The bootstrap's outcome standard",
    "calibrated": "The calibrated outcome standard",
    "stressed": "The stressed standard",
    "exceedance": "Mack's exceedance standard",
    "bright_line": "The bright line",
}


def standards(review: Review) -> Section:
    blocks = _decision(review.opinion) if review.opinion else []
    if review.ranges.lines:
        blocks += [*_macks(review), *_selectable(review)]
    return Section("Standards of materiality", blocks, own_page=True)


def other_measures(review: Review) -> Section:
    if not review.ranges.lines:
        return Section("", [])
    blocks = [*_outcomes(review), *_estimation(review), *_stationary(review), *_crossing(review.bright_line)]
    return Section("Appendix: other measures", blocks)


def _decision(row: Row) -> list[Block]:
    capped = row["materiality_standard"] != row["uncapped_standard"]
    by_actuary = row["risk_decided_by"] == "actuary"
    # The test has no standing where the range that it rests on is in doubt.
    tested = None if row["conclusion_withheld"] else row["tested_risk"]
    odds = chance_cell(row["deviation_probability"], row["probability_covered_ratio"])
    chosen = "by default" if row["standard_selected_by"] == "default" else "as the actuary chose"
    return facts(
        "The standard and the risk",
        {**row, "tested_risk": tested, "odds": odds},
        [
            *([Column("Before the cap at the bright line", "uncapped_standard", THOUSANDS)] if capped else []),
            Column("Standard of materiality", "materiality_standard", THOUSANDS, reason="standard_reason"),
            Column("Surplus", "surplus", THOUSANDS, "The inputs have no financials for the year.", reason=""),
            Column("Risk of material adverse deviation, by the test", "tested_risk", reason="risk_reason"),
            *([Column("The actuary's answer", "adverse_deviation_risk")] if by_actuary else []),
            Column("Calibrated chance of a larger deviation", "odds", PERCENT, reason="probability_reason"),
        ],
        joined(
            f"The basis, {chosen}, is {row['standard_basis']}.",
            "The test says yes if carried plus the standard is within the range of reasonable estimates, or below it.",
            row["actuary_note"] and f"The actuary's note: {row['actuary_note']}",
        ),
    )


def _macks(review: Review) -> list[Block]:
    """The standards of Bardis and others for each line, by Mack's method."""
    ranges, rows = review.ranges, []
    if all(ranges.rows[line, "mack", basis]["reason"] for line in ranges.names for basis in ("outcome", "estimation")):
        return [joined("Mack's method gives no statistical standard.", _reasons(review, "outcome"))]
    for line in ranges.names:
        estimation = ranges.rows[line, "mack", "estimation"]
        ends = {f"estimation_{key}": Column("", key, THOUSANDS).cell(estimation) for key in _SIDES}
        rows.append({**_labelled(review, ranges.rows[line, "mack", "outcome"]), **ends})
    columns = [
        Column("Line", "line"),
        Column("Reserve measured", "carried_reserve", THOUSANDS),
        *(Column(f"Estimation standard, {side}", f"estimation_{key}", THOUSANDS) for key, side in _SIDES.items()),
        *(Column(f"Outcome standard, {side}", key, THOUSANDS) for key, side in _SIDES.items()),
        Column("Exceedance standard", "exceedance_amount", THOUSANDS),
    ]
    diversified = ranges.whole("mack", "outcome")["diversification_benefit"]
    remark = joined(
        "These are the standards of Bardis, Gwilliam, Lowe and Malhotra, by Mack's method. Each is a distance from the "
        "reserve measured, which is the carried reserve that has a triangle. An estimation standard says how far "
        "another estimate must be to differ materially, and an outcome standard how far the final cost must be. They "
        "grow with volatility, and say nothing of whether the reserve is adequate.",
        diversified
        and f"Diversification takes {review.money(diversified)} off the sum of the upper outcome standards.",
    )
    return table("Statistical standards by line", rows, columns, remark, totalled=len(rows) > 1)


def _reasons(review: Review, basis: str) -> str:
    """Why the lines have no range by Mack's method."""
    lines = [row["line"] for row in review.ranges.lines]
    return joined(*dict.fromkeys(review.ranges.rows[line, "mack", basis]["reason"] for line in lines))


def _selectable(review: Review) -> list[Block]:
    """Each standard for the whole company, with the answer that it would give on the risk."""
    opinion, outcomes = review.opinion, review.ranges.outcomes
    rules = review.statement.read("rules_of_thumb", "amount", f"method = 'mack' AND line = '{ALL_LINES}'")
    rows = [
        {**row, "name": _STANDARDS.get(row["kind"]) or f"{threshold(row['share'])} of {_BASES[row['kind']]}"}
        for row in other_standards(opinion, outcomes, rules, review.bright_line.get("distance_to_next_level"))
    ]
    columns = [Column("Basis", "name"), Column("Amount", "amount", THOUSANDS)]
    if (opinion.get("surplus") or 0) > 0:
        columns.append(Column("Share of surplus", "surplus_ratio", PERCENT))
    if opinion.get("indication") is not None:
        columns.append(Column("Risk of material adverse deviation", "risk"))
    remark = (
        "They are not capped at the bright line here. No statistical standard is listed that is more than the carried "
        "reserve, or measures under half of it."
    )
    for method, own in outcomes.items():
        if any(row["kind"] == method for row in rows) and review.ranges.left_out(method, "outcome"):
            remark += f" {_STANDARDS[method]} leaves out {with_line_names(own['lines_left_out'])}."
    if any(row["kind"] == "stressed" for row in rows):
        remark += " The stressed standard is the calibrated one if the market turns as it did in 2000."
    if review.predates_opinions:
        remark += " The version that refreshed this year did not compute the stressed standard."
    return table("Standards that could be selected", rows, columns, remark)


def _outcomes(review: Review) -> list[Block]:
    remark = (
        "Where the final cost may fall. The standard is the distance from the reserve measured to the high end. The "
        "calibrated range has a center of its own, so its standard can be negative."
    )
    last = [Column("Exceedance standard", "exceedance_amount", THOUSANDS)]
    if not review.predates_opinions:
        last.append(Column("Stressed standard", "stressed_upper_amount", THOUSANDS))
    return _exhibit(review, "Ranges of outcomes and their standards", "outcome", last, remark)


def _estimation(review: Review) -> list[Block]:
    remark = (
        "These are centered on the reserve measured, so they are not the range of reasonable estimates. The percentile "
        "places that reserve in the method's own distribution, around the indicated reserve."
    )
    last = [Column("Reserve, as a percentile", "carried_percentile", PERCENT, "The inputs give no paid losses.")]
    return _exhibit(review, "Estimation standards", "estimation", last, remark)


def _exhibit(review: Review, title: str, basis: str, last: Sequence[Column], remark: str) -> list[Block]:
    ranges = review.ranges
    found = [
        ranges.rows[key] for line in ranges.names for method in METHODS if (key := (line, method, basis)) in ranges.rows
    ]
    columns = [
        Column("Line", "line"),
        Column("Method", "method"),
        Column("Reserve measured", "carried_reserve", THOUSANDS),
        Column("Low", "lower_bound", THOUSANDS),
        Column("High", "upper_bound", THOUSANDS),
        Column(f"{basis.title()} standard", "upper_amount", THOUSANDS),
        Column("Share of reserve", "upper_ratio", PERCENT),
        Column("CV", "cv", PERCENT, "A reserve of zero or less has no CV."),
        *last,
    ]
    # One row says why a line has no range by any method.
    covered = {row["line"] for row in found if not row["reason"]}
    if not covered:
        return [joined(f"No method gives an {basis} standard.", _reasons(review, basis))]
    rows = [_labelled(review, row) for row in found if row["line"] in covered or row["method"] == "mack"]
    return table(title, rows, columns, remark + _thresholds(found, basis))


def _labelled(review: Review, found: Row) -> Row:
    sources = {line["line"]: _SOURCES.get(line["carried_source"]) for line in review.ranges.lines}
    row = {**found, "line": line_name(found["line"]), "method": METHODS[found["method"]]}
    left_out = found["lines_left_out"] and f"Leaves out {with_line_names(found['lines_left_out'])}."
    if note := found["carried_reserve"] is not None and (left_out or sources.get(found["line"])):
        row["carried_reserve"] = Cell(found["carried_reserve"], THOUSANDS, note)
    if found["method"] != "calibrated":
        row["stressed_upper_amount"] = ""
    if row["floored"] and row["basis"] == "outcome":
        row["exceedance_amount"] = Cell(0, THOUSANDS, "The standard is negative, and is given as zero.")
    elif row["exceedance_reason"] and not row["reason"]:
        row["exceedance_amount"] = Cell(None, THOUSANDS, row["exceedance_reason"])
    return row


def _stationary(review: Review) -> list[Block]:
    where = "basis = 'outcome' AND measure = 'percentile'"
    rows = review.statement.read("stationary_standards", "line = 'all_lines', carried_reserve DESC, line", where)
    return table(
        "Mack's standards with the stationarity adjustment",
        [row | {"line": line_name(row["line"])} for row in rows],
        [
            Column("Line", "line"),
            Column("CV before", "cv_before", PERCENT),
            Column("CV after", "cv_after", PERCENT),
            Column("Standard before", "upper_amount_before", THOUSANDS),
            Column("Standard after", "upper_amount_after", THOUSANDS),
        ],
        "It takes out the share of the industry's volatility that changing conditions caused, and so lowers the "
        "standards. No other figure in this report includes it.",
    )


def _crossing(row: Row) -> list[Block]:
    if row.get("breach_probability") is None:
        return []
    return facts(
        "Crossing the bright line, by the other methods",
        row,
        [
            Column("Chance by Mack", "breach_probability", PERCENT),
            Column("Chance by the bootstrap", "bootstrap_breach_probability", PERCENT, "No line has a bootstrap."),
            Column("Mack's expected excess over it, share of reserves", "exceedance_ratio", FINE_PERCENT),
            Column("Share of net reserves that Mack covers", "covered_ratio", PERCENT, "Net reserves are not known."),
        ],
        "These take the carried reserve to be right, which the calibrated chance does not.",
    )


def _thresholds(rows: Sequence[Row], basis: str) -> str:
    for row in rows:
        if not row["reason"]:
            lower, upper, most = (threshold(row[f"{side}_threshold"]) for side in ("lower", "upper", "exceedance"))
            tails = f" A range leaves {lower} below it and {upper} above."
            excess = f" The expected excess over the exceedance standard is at most {most} of the reserve."
            return tails + excess if basis == "outcome" else tails
    return ""
