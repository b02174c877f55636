"""Putting the selections workbook together, and saving it."""

import re
from pathlib import Path

from openpyxl import Workbook

from reports.selections.data import Review
from reports.selections.development import write_development
from reports.selections.methods import Cells, write_methods
from reports.selections.selection import write_selection
from reports.selections.sheet import Sheet, styles, when_known
from reports.selections.summary import title_of, write_summary
from reports.statement import Statement
from reports.words import printable
from reports.writing import file_name
from schemas.inputs.selections import LOSSES
from warehouse.errors import TailmarkError
from warehouse.files import replacing
from warehouse.project import Project
from warehouse.query import connect
from warehouse.reading.selections.manifest import LISTS, SHEET, Manifest, SheetMap

_SUMMARY, _LISTS = "Summary", "Lists"
_LONGEST_NAME, _LONGEST_TEXT = 31, 30_000


def write_workbook(project: Project, company: str, year: int | None = None) -> Path:
    """Write the selections workbook of a company, given by code or name, from the published warehouse."""
    with connect(project) as connection:
        statement = Statement.find(connection, year, company)
        review = Review.of(statement)
    assert statement.company
    code, year = statement.company.code, statement.year
    if not review.rows("ranges"):
        raise TailmarkError(f"Company {code!r} has no estimates for {year}. Run `tailmark refresh --year {year}`.")
    path = project.reports / f"selections_{file_name(code)}_{year}.xlsx"
    try:
        with replacing(path) as partial:
            build(review, code, statement.company.name or f"Company {code}").save(partial)
    except PermissionError:
        raise TailmarkError(f"{path} cannot be written. If it is open in Excel, close it.") from None
    return path


def build(review: Review, code: str, name: str) -> Workbook:
    book = Workbook()
    book.active.title, book.properties.creator = _SUMMARY, "Tailmark"
    book.calculation.fullCalcOnLoad = True
    for style in styles():
        book.add_named_style(style)
    lists = {
        column: f"{_LISTS}!${letter}$1:${letter}${len(LISTS[column])}"
        for column, letter in (("method", "A"), ("average", "B"))
    }
    manifest = Manifest(company_code=code, statement_year=review.year, settings=review.settings, sheets={})
    summary = Sheet(book.active, manifest.sheets.setdefault(_SUMMARY, SheetMap()), lists)
    units = f"in thousands of {review.value('bases', 'currency') or 'USD'}"
    provisional = ", provisional" if any(row["provisional"] for row in review.rows("bases")) else ""
    summary.paragraph(f"{name}: reserve review of {review.year}{provisional}, {units}", "title")

    totals = {}
    triangles = {(row["line"], row["reinsurance"]) for row in review.rows("years")}
    for line, basis in sorted(triangles, key=lambda key: (key[1] != "net", title_of(key[0]))):
        own, title = review.only(line, basis), _sheet_name(title_of(line), basis, book.sheetnames)
        cells = manifest.sheets[title] = SheetMap(line=line, reinsurance=basis)
        ages = max(row["development_age"] for row in own.rows("cells"))
        sheet = Sheet(book.create_sheet(title), cells, lists, ages + 1)
        sheet.paragraph(f"{name}: {title_of(line)}, {basis}, {review.year}{provisional}, {units}", "title")
        totals[line, basis] = {part: sheet.elsewhere(cell) for part, cell in _line(sheet, own, line).items()}
    write_summary(summary, review, totals)

    hidden = book.create_sheet(_LISTS)
    for column, choices in enumerate(lists, 1):
        for row, words in enumerate(LISTS[choices].values(), 1):
            hidden.cell(row, column, words)
    record, text = book.create_sheet(SHEET), manifest.model_dump_json()
    for start in range(0, len(text), _LONGEST_TEXT):
        record.append([f"[{text[start : start + _LONGEST_TEXT]}]"])
    hidden.sheet_state = record.sheet_state = "hidden"
    return book


def _line(sheet: Sheet, review: Review, line: str) -> Cells:
    """A line's exhibits, under a headline that stays in view."""
    headline = sheet.row
    sheet.row += 1
    sheet.sheet.freeze_panes, sheet.sheet.print_title_rows = sheet.at(1), f"1:{headline}"
    sheet.paragraph(review.value("ranges", "warning"), "caution")
    developed = {losses: write_development(sheet, review, losses) for losses in LOSSES}
    totals = write_selection(sheet, review, write_methods(sheet, review, developed, line))
    sheet.row = headline
    sheet.text(1, "Selected unpaid losses", "text total")
    unpaid = sheet.formula(2, totals["unpaid"], style="total")
    sheet.text(3, "Carried", "total")
    carried = sheet.number(4, review.value("ranges", "carried_reserve"), style="total")
    sheet.text(5, "Difference", "total")
    sheet.formula(6, when_known([unpaid, carried], f"{carried}-{unpaid}"), style="total")
    return totals


def _sheet_name(line: str, basis: str, taken: list[str]) -> str:
    """A name that Excel takes, that needs no escape in a formula, and that no other sheet has in any case."""
    plain = " ".join(re.sub(r"[^\w .,&()-]|[\U00010000-\U0010ffff]", " ", printable(line).replace("'", "")).split())
    used = {name.casefold() for name in (*taken, _LISTS, SHEET, "History", "")}
    side = " gross" if basis == "gross" else ""
    endings = [side, *(f"{side} {count}" for count in range(2, len(used) + 2))]
    names = ((plain[: _LONGEST_NAME - len(ending)] + ending).strip() for ending in endings)
    return next(name for name in names if name.casefold() not in used)
