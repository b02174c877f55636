"""The figures that the opinion and its summary state, and the reconciliation behind them."""

from collections.abc import Iterator

from reports.company.review import SIDES, Review, parts, row_of
from reports.model import COUNT, PERCENT, THOUSANDS, Block, Cell, Column, Section, Table, facts, table
from reports.words import capitalized, joined, line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from tailmark.estimates.totals import taken_as_carried
from tailmark.rows import Row, ratio

_NO_CARRIED = "The carried reserve is not given."
_ENDS = [
    Column("Low", "low_estimate", THOUSANDS),
    Column("Estimate", "point_estimate", THOUSANDS),
    Column("High", "high_estimate", THOUSANDS),
]


def summary(review: Review) -> Section:
    if not review.opinion:
        return Section("", [])
    blocks: list[Block] = [_items(review)]
    for side in SIDES:
        blocks += _by_line(review, side)
    blocks += _decision(review.opinion)
    for side in SIDES:
        blocks += _reconciliation(review, side)
    return Section("Figures for the opinion", blocks)


def _items(review: Review) -> Table:
    rows = {row["reinsurance"]: row for row in review.statement.read("opinion_summary")}
    partly = any(row["lines_left_out"] and row["point_estimate"] is not None for row in rows.values())
    figures = [
        Column("Low end of the range", "low_estimate", THOUSANDS),
        Column("Point estimate", "point_estimate", THOUSANDS),
        Column("High end of the range", "high_estimate", THOUSANDS),
        Column("Carried reserve", "carried_reserve", THOUSANDS, _NO_CARRIED, reason=""),
        *([Column("Of it, in lines with an estimate", "covered_reserve", THOUSANDS)] if partly else []),
        Column("Carried less the low end", "carried_less_low", THOUSANDS),
        Column("Carried less the point estimate", "carried_less_estimate", THOUSANDS),
        Column("Carried less the high end", "carried_less_high", THOUSANDS),
        Column("Indication", "indication"),
    ]
    sides = [side for side in SIDES if side in rows]
    return Table(
        "The opinion summary",
        [Column("Item", ""), *(Column(side.title(), "", COUNT) for side in sides)],
        [[Cell(figure.title), *(figure.cell(rows[side]) for side in sides)] for figure in figures],
        joined(
            *(f"The inputs have no {side} figures." for side in SIDES if side not in rows),
            "The differences are those of the lines with an estimate." if partly else None,
            *(
                f"The actuary's note, {row['reinsurance']}: {row['note']}"
                for row in review.estimates
                if row["line"] == ALL_LINES and row["note"]
            ),
        ),
    )


def _by_line(review: Review, side: str) -> list[Block]:
    whole, lines = row_of(review.estimates, reinsurance=side), parts(review.estimates, side)
    if len(lines) < 2 or whole["point_estimate"] is None:
        return []
    rows = [
        {**row, "line": line_name(row["line"]), "share": ratio(row["carried_less_estimate"], row["point_estimate"])}
        for row in [*lines, whole]
    ]
    for row, found in zip(rows, lines, strict=False):
        # A line gives its note on its own page.
        if found["note"] and found["line"] not in review.lines:
            row["line"] = Cell(row["line"], note=found["note"])
    for row in filter(taken_as_carried, rows):
        row |= {column.key: row["carried_reserve"] for column in _ENDS}
        row |= {"carried_less_estimate": 0, "share": "", "indication": "as carried"}
    if whole["lines_left_out"]:
        rows[-1]["line"] = Cell(line_name(ALL_LINES), note=f"Leaves out {with_line_names(whole['lines_left_out'])}.")
    columns = [
        Column("Line", "line"),
        Column("Carried", "carried_reserve", THOUSANDS, _NO_CARRIED, reason=""),
        *_ENDS,
        Column("Carried less estimate", "carried_less_estimate", THOUSANDS),
        Column("Share of estimate", "share", PERCENT, "The estimate is not positive."),
        Column("Indication", "indication", missing="The amount has no range of its own."),
    ]
    remark = "The company's ends are not the sums of its lines', which are unlikely all to be low, or high, at once."
    return table(f"Estimates against carried, {side}", rows, columns, remark, totalled=1)


def _decision(row: Row) -> Iterator[Block]:
    capped = row["materiality_standard"] != row["uncapped_standard"]
    by_actuary = row["risk_decided_by"] == "actuary"
    yield facts(
        "The standard and the risk",
        row,
        [
            *([Column("Standard before the cap", "uncapped_standard", THOUSANDS)] if capped else []),
            Column("Standard of materiality", "materiality_standard", THOUSANDS, reason="standard_reason"),
            Column("Surplus", "surplus", THOUSANDS, "The inputs have no financials for the year.", reason=""),
            Column("Risk of material adverse deviation, by the test", "tested_risk", reason="risk_reason"),
            *([Column("The actuary's answer", "adverse_deviation_risk")] if by_actuary else []),
            Column(
                "Calibrated chance of a larger deviation", "deviation_probability", PERCENT, reason="probability_reason"
            ),
        ],
        joined(
            f"{capitalized(row['standard_basis'])} is the basis, "
            f"{'by default' if row['standard_selected_by'] == 'default' else 'as the actuary chose'}."
            if not capped
            else f"The basis is {row['standard_basis']}.",
            "The test says yes if carried plus the standard is within the range of reasonable estimates, or below it.",
            row["actuary_note"] and f"The actuary's note: {row['actuary_note']}",
        ),
    )


def _reconciliation(review: Review, side: str) -> list[Block]:
    whole, lines = row_of(review.reconciliation, reinsurance=side), parts(review.reconciliation, side)
    amounts = {
        "triangle_reserve": "Incurred less paid in the triangle",
        "without_triangle": "Booked, with no such triangle",
        "prior_reserve": "Prior years",
        "difference": "Unexplained",
        "adjusting_expense": "Adjusting expense",
    }
    tested = any(row["reconciled"] is not None for row in lines)
    shown = [key for key in amounts if any(row[key] for row in lines) or (key == "difference" and tested)]
    if set(shown) <= {"without_triangle"}:
        return []
    rows = [{**row, "line": line_name(row["line"])} for row in [*lines, whole]]
    columns = [
        Column("Line", "line"),
        *(Column(amounts[key], key, THOUSANDS) for key in shown),
        Column("Carried", "carried_reserve", THOUSANDS),
    ]
    remark = joined(
        "No line has both a booked reserve and incurred losses, so there is nothing to check one against."
        if not tested
        else None,
        "Each booked reserve agrees with its triangle to within 0.1%." if whole["reconciled"] else None,
        _balance_sheet(whole),
    )
    return table(f"From the triangles to the carried reserve, {side}", rows, columns, remark, totalled=1)


def _balance_sheet(whole: Row) -> str | None:
    gap = whole["statement_difference"]
    if gap is None:
        return None
    against = "the same as" if round(gap) == 0 else f"{abs(gap):,.0f} {'more' if gap > 0 else 'less'} than"
    return f"The balance sheet has net reserves of {whole['statement_reserve']:,.0f}, {against} the total."
