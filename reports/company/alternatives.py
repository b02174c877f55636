"""What each method is for, and the standards of materiality that could have been selected."""

from collections.abc import Sequence

from reports.company.charts import lines_chart
from reports.company.review import Review
from reports.model import PERCENT, THOUSANDS, Block, Cell, Column, Section, table
from reports.words import METHODS, joined, line_name, threshold, with_line_names
from schemas.results.materiality import ALL_LINES
from tailmark.opinion.alternatives import other_standards
from tailmark.rows import Row

_ROLES = {
    "Development, Bornhuetter-Ferguson, Benktander, Cape Cod": "The estimate, from paid and reported losses. Where "
    "they disagree, the range of reasonable estimates is widened.",
    "Mack": "Volatility. It gives the width of that range, and statistical standards of materiality at the thresholds "
    "of Bardis, Gwilliam, Lowe and Malhotra.",
    "Calibrated": "Chances. It has learned how insurers' reserves really ran off, and does not assume that the carried "
    "reserve is right.",
    "Bootstrap": "A check on Mack's volatility.",
}
_SOURCES = {"incurred_less_paid": "Incurred less paid losses.", "indicated": "Mack's own estimate stands in for it."}
_STANDARDS = {
    "mack": "Mack's outcome standard",
    "bootstrap": "The bootstrap's outcome standard",
    "calibrated": "The calibrated outcome standard",
    "stressed": "The stressed standard",
    "exceedance": "Mack's exceedance standard",
    "bright_line": "The bright line",
}


def alternatives(review: Review) -> Section:
    if not review.ranges.lines:
        return Section("", [])
    roles = [{"method": method, "role": role} for method, role in _ROLES.items()]
    blocks = [
        *table(
            "What each method is for",
            roles if review.opinion else [],
            [Column("Method", "method"), Column("Role", "role")],
        ),
        *_standards(review),
        *_outcomes(review),
        *lines_chart(review.ranges),
        *_estimation(review),
        *_stationary(review),
    ]
    return Section("Methods and other standards", blocks, new_page=True)


def _standards(review: Review) -> list[Block]:
    """Each standard for the whole company, with the answer that it would give on the risk."""
    opinion = review.opinion
    rules = review.statement.read("rules_of_thumb", "amount", f"method = 'mack' AND line = '{ALL_LINES}'")
    rows = [
        {**row, "name": _STANDARDS.get(row["kind"]) or f"{threshold(row['share'])} of {row['kind']}"}
        for row in other_standards(opinion, review.ranges.outcomes, rules)
    ]
    columns = [Column("Basis", "name"), Column("Standard", "amount", THOUSANDS)]
    if (opinion.get("surplus") or 0) > 0:
        columns.append(Column("Share of surplus", "surplus_ratio", PERCENT))
    if opinion.get("indication") is not None:
        columns.append(Column("Risk of material adverse deviation", "risk"))
    remark = "None is capped at the bright line here."
    if any(row["kind"] == "stressed" for row in rows):
        remark += " The stressed standard is the calibrated one if the market turns as it did in 2000."
    if review.predates_opinions:
        remark += " The version that refreshed this year did not compute the stressed standard."
    return table("Standards that could be selected", rows, columns, remark)


def _outcomes(review: Review) -> list[Block]:
    diversified = review.ranges.whole("mack", "outcome")["diversification_benefit"]
    remark = joined(
        "Where the final cost may fall. The standard is the distance from the carried reserve to the high end. Mack's "
        "and the bootstrap's ranges are centred on the carried reserve. The calibrated range has a centre of its own, "
        "so its standard can be negative.",
        diversified and f"Diversification takes {review.money(diversified)} off the sum of Mack's standards.",
    )
    last = [Column("Exceedance standard", "exceedance_amount", THOUSANDS)]
    if not review.predates_opinions:
        last.append(Column("Stressed standard", "stressed_upper_amount", THOUSANDS))
    return _exhibit(review, "Ranges of outcomes and their standards", "outcome", last, remark)


def _estimation(review: Review) -> list[Block]:
    remark = (
        "How far another estimate must be from the carried reserve to differ materially from it. These are centred on "
        "the carried reserve, so they say nothing of whether it is adequate. The percentile places it in the method's "
        "own distribution."
    )
    last = [Column("Carried, as a percentile", "carried_percentile", PERCENT, "The inputs give no paid losses.")]
    return _exhibit(review, "Estimation standards", "estimation", last, remark)


def _exhibit(review: Review, title: str, basis: str, last: Sequence[Column], remark: str) -> list[Block]:
    ranges = review.ranges
    found = [
        ranges.rows[key] for line in ranges.names for method in METHODS if (key := (line, method, basis)) in ranges.rows
    ]
    columns = [
        Column("Line", "line"),
        Column("Method", "method"),
        Column("Carried", "carried_reserve", THOUSANDS),
        Column("Low", "lower_bound", THOUSANDS),
        Column("High", "upper_bound", THOUSANDS),
        Column("Standard", "upper_amount", THOUSANDS),
        Column("Share of carried", "upper_ratio", PERCENT),
        Column("CV", "cv", PERCENT, "A reserve of zero or less has no CV."),
        *last,
    ]
    sources = {row["line"]: _SOURCES.get(row["carried_source"]) for row in ranges.lines}
    # One row says why a line has no range by any method.
    covered = {row["line"] for row in found if not row["reason"]}
    rows = [_labelled(row, sources) for row in found if row["line"] in covered or row["method"] == "mack"]
    return table(title, rows, columns, remark + _thresholds(found, basis))


def _labelled(found: Row, sources: dict[str, str | None]) -> Row:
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
        "An allowance for a changing world. No other figure in this report includes it.",
    )


def _thresholds(rows: Sequence[Row], basis: str) -> str:
    for row in rows:
        if not row["reason"]:
            lower, upper, most = (threshold(row[f"{side}_threshold"]) for side in ("lower", "upper", "exceedance"))
            tails = f" A range leaves {lower} below it and {upper} above."
            excess = f" The expected excess over the exceedance standard is at most {most} of the reserve."
            return tails + excess if basis == "outcome" else tails
    return ""
