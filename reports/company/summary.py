"""The figures that the opinion and its summary state, and the reconciliation behind them."""

from reports.company.capital import five_years
from reports.company.review import SIDES, Review, in_words, parts, row_of
from reports.model import PERCENT, THOUSANDS, Block, Cell, Column, Notice, Section, across, table
from reports.words import joined, line_name, with_line_names
from schemas.results.materiality import ALL_LINES
from tailmark.estimates.totals import taken_as_carried
from tailmark.rows import Row, difference, ratio

_NO_CARRIED = "The carried reserve is not given."
_CONFIDENTIAL = Notice(
    "Confidential.",
    "The opinion summary is filed apart from the public opinion. Do not publish its estimates and ranges, from this "
    "page or from any other of this report.",
)
_ENDS = [
    Column("Low", "low_estimate", THOUSANDS),
    Column("Estimate", "point_estimate", THOUSANDS),
    Column("High", "high_estimate", THOUSANDS),
]


def opinion_summary(review: Review) -> Section:
    """On a page of its own, because it is filed apart from the public opinion."""
    blocks = [*_items(review), *five_years(review)] if review.opinion else five_years(review)
    return Section("The opinion summary", [_CONFIDENTIAL, *blocks] if blocks else [], own_page=True)


def figures(review: Review) -> Section:
    by_line = [block for side in SIDES for block in _by_line(review, side)]
    reconciled = [block for side in SIDES for block in _reconciliation(review, side)]
    return Section("Figures for the opinion", [*by_line, *_ceded(review), *reconciled])


def _items(review: Review) -> list[Block]:
    rows = {row["reinsurance"]: in_words(row) for row in review.rows("opinion_summary")}
    partly = any(row["lines_left_out"] and row["point_estimate"] is not None for row in rows.values())
    items = [
        Column("Low end of the range", "low_estimate", THOUSANDS),
        Column("Point estimate", "point_estimate", THOUSANDS),
        Column("High end of the range", "high_estimate", THOUSANDS),
        Column("Carried reserve", "carried_reserve", THOUSANDS, _NO_CARRIED, reason=""),
        *([Column("Of it, in lines with an estimate", "covered_reserve", THOUSANDS)] if partly else []),
        Column("Carried less the low end", "carried_less_low", THOUSANDS),
        Column("Carried less the point estimate", "carried_less_estimate", THOUSANDS),
        Column("Carried less the high end", "carried_less_high", THOUSANDS),
        Column("Conclusion", "indication"),
    ]
    return across(
        "The estimate against the carried reserve",
        "Item",
        {side.title(): rows[side] for side in SIDES if side in rows},
        items,
        joined(
            *(f"The inputs have no {side} figures." for side in SIDES if side not in rows),
            "The differences are those of the lines with an estimate." if partly else None,
            "The net estimate is above the gross one, which must be settled before this is filed."
            if (review.opinion["ceded_estimate"] or 0) < 0
            else None,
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
        Column("Share of estimate", "share", PERCENT, "The estimate is missing or not positive.", reason=""),
        Column("Conclusion", "indication", missing="The amount has no range of its own."),
    ]
    ranged = sum(row["low_estimate"] is not None for row in lines)
    remark = (
        "The ends need not add up, as the lines are unlikely all to be low, or high, at once." if ranged > 1 else ""
    )
    return table(f"Estimates against carried, {side}", rows, columns, remark, totalled=1)


def _ceded(review: Review) -> list[Block]:
    lines = [row for row in parts(review.estimates, "gross") if row_of(review.estimates, row["line"])]
    whole = [row_of(review.estimates, reinsurance="gross")] if len(lines) > 1 else []
    if all(row["ceded_carried"] is None and row["ceded_estimate"] is None for row in lines):
        return []
    rows = []
    for gross in [*lines, *whole]:
        net = row_of(review.estimates, gross["line"])
        gross_estimate, net_estimate = (
            row["carried_reserve"] if taken_as_carried(row) else row["point_estimate"] for row in (gross, net)
        )
        row = {**gross, "line": line_name(gross["line"]), "point_estimate": gross_estimate}
        if taken_as_carried(gross) or taken_as_carried(net):
            alike = taken_as_carried(gross) == taken_as_carried(net)
            note = "" if alike else "One of the two is selected and the other is as carried, so this is not all ceded."
            row["ceded_estimate"] = Cell(difference(gross_estimate, net_estimate), THOUSANDS, note)
        rows.append(row | {"net_carried": net["carried_reserve"], "net_estimate": net_estimate})
    missing = "Net and gross figures are not both given for the same lines."
    titles = {
        "carried_reserve": "Carried, gross",
        "net_carried": "Carried, net",
        "ceded_carried": "Carried, ceded",
        "point_estimate": "Estimate, gross",
        "net_estimate": "Estimate, net",
        "ceded_estimate": "Estimate, ceded",
    }
    columns = [Column("Line", "line"), *(Column(name, key, THOUSANDS, missing, "") for key, name in titles.items())]
    return table("Ceded to reinsurers", rows, columns, "Gross less net.", totalled=len(whole))


def _reconciliation(review: Review, side: str) -> list[Block]:
    whole, lines = row_of(review.reconciliation, reinsurance=side), parts(review.reconciliation, side)
    amounts = {
        "triangle_reserve": "Incurred less paid in the triangle",
        "without_triangle": "Carried, with no such triangle",
        "prior_reserve": "Prior years",
        "difference": "Unexplained",
        "adjusting_expense": "Adjusting expense",
    }
    tested = any(row["reconciled"] is not None for row in lines)
    shown = [key for key in amounts if any(row[key] for row in lines) or (key == "difference" and tested)]
    if set(shown) <= {"without_triangle"}:
        return []
    total = [whole] if len(lines) > 1 else []
    rows = [{**row, "line": line_name(row["line"])} for row in [*lines, *total]]
    columns = [
        Column("Line", "line"),
        *(Column(amounts[key], key, THOUSANDS) for key in shown),
        # Elsewhere prior years and adjusting expense have rows of their own, apart from what a line carries.
        Column("Total", "carried_reserve", THOUSANDS),
    ]
    remark = joined(
        "No line has both a carried reserve of its own and incurred losses, so there is nothing to check one against."
        if not tested
        else None,
        "Each line's carried reserve agrees with its triangle to within 0.1%." if whole["reconciled"] else None,
        _balance_sheet(whole),
    )
    return table(f"From the triangles to the carried reserve, {side}", rows, columns, remark, totalled=len(total))


def _balance_sheet(whole: Row) -> str | None:
    gap = whole["statement_difference"]
    if gap is None:
        return None
    against = "the same as" if round(gap) == 0 else f"{abs(gap):,.0f} {'more' if gap > 0 else 'less'} than"
    return f"The balance sheet has net reserves of {whole['statement_reserve']:,.0f}, {against} the total."
