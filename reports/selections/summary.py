"""The summary sheet: each line's selected unpaid losses against the carried reserve, net and gross."""

from reports.selections.data import Review
from reports.selections.methods import Cells
from reports.selections.sheet import AMOUNT, NOTHING, PLAIN, RATIO, Given, Sheet, span, when_known
from reports.words import line_name
from schemas.inputs.selections import ENDS, REINSURANCE
from schemas.results.materiality import ALL_LINES
from tailmark.rows import Row
from warehouse.reading.selections.manifest import KEEP

_ITEMS = {"prior": "Prior years", "adjusting_expense": "Adjusting expense"}
_DUE = {
    "unpaid": "Unpaid amount",
    "ultimate": "Ultimate",
    "expected_loss_ratio": "Loss ratio",
    "low_estimate": "Low end",
    "high_estimate": "High end",
}
_PARTS = ("case", "ibnr", "change")


def title_of(line: str) -> str:
    return _ITEMS.get(line) or line_name(line)


def write_summary(
    sheet: Sheet, review: Review, totals: dict[tuple[str, str], Cells], sheets: dict[tuple[str, str], Sheet]
) -> None:
    """`totals` are the cells of each triangle's sheet, as this one refers to them."""
    sheet.paragraph(
        "Fill in the yellow cells. Blue figures come from the inputs, and black ones are formulas. Use empty cells and "
        "new sheets for your own workings. Keep the workbook in the project's inputs/selections folder: a preview or "
        "a refresh then gives these figures."
    )
    for basis in REINSURANCE:
        rows = [row for row in review.rows("ranges", reinsurance=basis) if row["line"] != ALL_LINES]
        if rows:
            if any(own == basis for _, own in totals) and not review.rows("ranges", reinsurance=basis, line="prior"):
                # Prior years that no row sets apart are in the lines' carried reserves, and may still be estimated.
                rows.append(dict.fromkeys(rows[0]) | {"line": "prior", "reinsurance": basis, "carried_reserve": 0.0})
            rows.sort(key=lambda row: ((row["line"], basis) not in totals, title_of(row["line"])))
            _table(sheet, review, rows, {line: cells for (line, own), cells in totals.items() if own == basis})
    _due(sheet, review, sheets)
    sheet.section("If the triangles change")
    sheet.text(
        1, "A refresh refuses a workbook that was made from other triangles. Keep these selections even so?", width=6
    )
    sheet.input(7, KEEP)


def _due(sheet: Sheet, review: Review, sheets: dict[tuple[str, str], Sheet]) -> None:
    """Earlier choices that are not carried, each with whether its cell has been filled in since."""
    if not (rows := review.rows("in_force", status="due")):
        return
    sheet.section("Due for renewal", "These earlier choices are not in force. Enter this year's, if you want one.")
    sheet.header(
        "Line", ("Choice", 2), "Year", "Earlier figure", "Selected in", ("Cell to fill in", 2), ("Reason then", 4)
    )
    for row in rows:
        triangle = sheets.get((row["line"], row["reinsurance"]))
        if triangle:
            cells = triangle.inputs(row["choice"], accident_year=row["accident_year"])
        else:
            cells = sheet.inputs(row["choice"], line=row["line"], reinsurance=row["reinsurance"])
        sheet.text(1, f"{title_of(row['line'])}, {row['reinsurance']}")
        sheet.text(2, _DUE.get(row["choice"], row["choice"].replace("_", " ").capitalize()), width=2)
        sheet.text(4, str(row["accident_year"] or "All"), "formula")
        sheet.number(5, row["value"], RATIO if row["choice"] == "expected_loss_ratio" else AMOUNT)
        sheet.number(6, row["selected_in"], PLAIN)
        for cell in cells[:1]:
            where = f"Due: {cell} of {'its' if triangle else 'this'} sheet"
            renewed = when_known([triangle.elsewhere(cell) if triangle else cell], '"Renewed"', f'"{where}"')
            sheet.formula(7, renewed, PLAIN, "text", 2)
        sheet.text(9, row["note"], "remark", 4)
        sheet.row += 1


def _table(sheet: Sheet, review: Review, rows: list[Row], totals: dict[str, Cells]) -> None:
    basis = rows[0]["reinsurance"]
    first = sheet.row + 4
    sheet.section(
        f"{basis.capitalize()} of reinsurance",
        "The change is in the ultimate losses of earlier years. "
        "The last four columns change only when tailmark workbook is run again.",
    )
    sheet.header(
        *(
            "Line",
            "Case reserves",
            "IBNR",
            "Selected unpaid",
            "Carried",
            "Carried less selected",
            "As a share of carried",
        ),
        *(
            f"Change since {review.year - 1}",
            "Estimate when written",
            "Low when written",
            "High when written",
            "Carried is",
        ),
    )
    loose = [row for row in rows if row["line"] not in totals]
    inputs = {row["line"]: f"B{first + len(rows) + 3 + k}" for k, row in enumerate(loose)}
    for row in rows:
        sheet.text(1, title_of(row["line"]))
        carried = sheet.number(5, row["carried_reserve"])
        if cells := totals.get(row["line"]):
            for place, name in zip((2, 3, 8), _PARTS, strict=True):
                sheet.formula(place, cells[name])
            selected = cells["unpaid"]
        else:
            own = inputs[row["line"]]
            selected = when_known([own], own, carried if row["carried_source"] == "other_reserves" else NOTHING)
        _against_carried(sheet, row, sheet.formula(4, selected), carried, "formula")

    def column(letter: str) -> str:
        return span([f"{letter}{first + k}" for k in range(len(rows))])

    (company,) = review.rows("ranges", reinsurance=basis, line=ALL_LINES)
    sheet.text(1, "All lines with an estimate" if company["carried_left_out"] else "All lines", "text total")
    for place, letter in ((2, "B"), (3, "C"), (4, "D"), (8, "H")):
        sheet.formula(place, f"IF(COUNT({column(letter)})>0,SUM({column(letter)}),{NOTHING})", style="total")
    counted, carried = f"({column('D')}<>{NOTHING})", column("E")
    all_carried = f"SUMPRODUCT({counted}*({carried}<>{NOTHING}))=COUNT({column('D')})"
    whole = f"IF({all_carried},SUMPRODUCT({counted}*{carried}),{NOTHING})"
    whole = f"IF(COUNT({column('D')})>0,{whole},IF(COUNT({carried})={len(rows)},SUM({carried}),{NOTHING}))"
    _against_carried(sheet, company, sheet.at(4), sheet.formula(5, whole, style="total"), "total")

    sheet.row += 1
    sheet.header(
        "Without a triangle, and in all",
        "Your unpaid",
        "Your low",
        "Your high",
        ("Reason", 5),
        (f"Yours in {review.year - 1}", 3),
    )
    for row in [*loose, company]:
        _own_amounts(sheet, review.only(row["line"], basis), row)
    if any(row["carried_source"] == "other_reserves" for row in loose):
        sheet.paragraph(
            "Prior years and adjusting expense count at what is carried for them, unless you give an amount."
        )
    for row in rows:
        if said := " ".join(filter(None, [row["warning"], row["reason"] if row["line"] in totals else None])):
            sheet.paragraph(f"{title_of(row['line'])}: {said}", "caution")


def _against_carried(sheet: Sheet, row: Row, selected: str, carried: str, style: str) -> None:
    difference = sheet.formula(6, when_known([selected, carried], f"{carried}-{selected}"), style=style)
    sheet.formula(7, f"IF(AND(ISNUMBER({difference}),N({carried})>0),{difference}/{carried},{NOTHING})", RATIO, style)
    for column, name in enumerate(("point_estimate", *ENDS), 9):
        sheet.number(column, row[name], style="given" if style == "formula" else style)
    sheet.text(12, row["indication"], "given" if style == "formula" else style)
    sheet.row += 1


def _own_amounts(sheet: Sheet, review: Review, row: Row) -> None:
    keys = {"line": row["line"], "reinsurance": row["reinsurance"], "accident_year": None}

    def total(table: str) -> float | None:
        amounts = [each["unpaid"] for each in review.rows(table) if each.get("unpaid") is not None]
        return sum(amounts) if amounts else None

    sheet.text(1, title_of(row["line"]))
    if row["line"] != ALL_LINES:
        sheet.input(2, "unpaid", Given(total("selections")), **keys)
    for column, end in enumerate(ENDS, 3):
        sheet.input(column, end, review.given("selections", end), **keys)
    sheet.input(5, "note", review.given_notes("selections"), 5, **keys)
    last = total("last_selections")
    words = [None if last is None else f"Unpaid {last:,.0f}", review.notes("last_selections")]
    sheet.text(10, ". ".join(filter(None, words)) or None, "remark", 3)
    sheet.row += 1
