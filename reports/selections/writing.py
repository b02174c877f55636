"""Putting the selections workbook together."""

import re
from dataclasses import dataclass, field

from reports.selections.calculating import Calculator
from reports.selections.data import Review
from reports.selections.development import write_development, write_diagnostics
from reports.selections.keeping import Earlier, Keeper
from reports.selections.methods import Cells, write_methods
from reports.selections.saving import package_of
from reports.selections.selection import write_selection
from reports.selections.sheet import Sheet, when_known
from reports.selections.summary import title_of, write_summary
from reports.words import printable
from schemas.inputs.selections import LOSSES
from schemas.words import listed
from warehouse.reading.selections.manifest import CONFIRM, SHEET, Manifest, SheetMap

_SUMMARY = "Summary"
_LONGEST_NAME = 31


@dataclass(frozen=True)
class Built:
    """A workbook's file, and what the user must be told of the work that it took from an earlier one."""

    data: bytes
    notes: list[str] = field(default_factory=list)
    entries_changed: bool = False


def build(review: Review, code: str, name: str, earlier: Earlier | None = None) -> Built:
    """The workbook of a company's review, with all that the user did in an `earlier` one."""
    sheets = _sheets(review, name, earlier)
    keeper = Keeper(earlier, sheets) if earlier else None
    if keeper:
        keeper.keep()
    results = keeper.results() if keeper else Calculator({sheet.name: sheet.contents for sheet in sheets}).results()
    maps = {sheet.name: sheet.cells for sheet in sheets}
    manifest = Manifest(company_code=code, statement_year=review.year, settings=review.settings, sheets=maps)
    package = package_of(sheets, manifest, results)
    if keeper:
        return Built(keeper.merged(package, results).saved(), list(dict.fromkeys(keeper.notes)), keeper.entries_changed)
    return Built(package.saved())


def _sheets(review: Review, name: str, earlier: Earlier | None) -> list[Sheet]:
    """The summary, and a sheet for each triangle. Those of an earlier workbook keep their names."""
    before = earlier.manifest.sheets if earlier else {}
    names = {(sheet.line, sheet.reinsurance): title for title, sheet in before.items()}
    units = f"in thousands of {review.value('bases', 'currency') or 'USD'}"
    early = review.rows("bases", provisional=True)
    dates = sorted({row["valuation_date"] for row in early if row["valuation_date"]})
    provisional = f", provisional at {listed(dates)}" if dates else ", provisional" if early else ""
    summary = Sheet(_SUMMARY, SheetMap())
    summary.paragraph(f"{name}: reserve review of {review.year}{provisional}, {units}", "title")

    sheets, totals = dict[tuple[str, str], Sheet](), {}
    triangles = {(row["line"], row["reinsurance"]) for row in review.rows("years")}
    for line, basis in sorted(triangles, key=lambda key: (key[1] != "net", title_of(key[0]))):
        taken = [_SUMMARY, *(sheet.name for sheet in sheets.values()), *before, *(earlier.cells if earlier else ())]
        own, title = review.only(line, basis), names.get((line, basis)) or _sheet_name(title_of(line), basis, taken)
        sheet = sheets[line, basis] = Sheet(title, SheetMap(line=line, reinsurance=basis))
        sheet.paragraph(f"{name}: {title_of(line)}, {basis}, {review.year}{provisional}, {units}", "title")
        was_carried = title in before and bool(before[title].carried)
        follows = basis == "gross" and review.settings.get("estimates.gross_follows_net")
        cells = _line(sheet, own, sheets.get((line, "net")) if follows else None, was_carried)
        totals[line, basis] = {part: sheet.elsewhere(cell) for part, cell in cells.items()}
    write_summary(summary, review, totals, sheets)
    return [summary, *sheets.values()]


def _line(sheet: Sheet, review: Review, net: Sheet | None, was_carried: bool) -> Cells:
    """A line's exhibits, under a headline that stays in view. A gross line may follow the methods of `net`."""
    headline = sheet.rows_in_view = sheet.row
    sheet.row += 1
    sheet.paragraph(review.value("ranges", "warning"), "caution")
    if review.carried_years or was_carried:
        since = listed(review.carried_years) if review.carried_years else "an earlier year"
        words = f"Green cells are choices carried from {since}. Change or empty any. Do you confirm the rest?"
        sheet.text(1, words, width=6)
        sheet.input(7, CONFIRM)
        sheet.row += 1
    developed = {losses: write_development(sheet, review, losses) for losses in LOSSES}
    write_diagnostics(sheet, developed)
    totals = write_selection(sheet, review, write_methods(sheet, review, developed, str(sheet.cells.line)), net)
    with sheet.back_at(headline):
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
    used = {name.casefold() for name in (*taken, SHEET, "History", "")}
    side = " gross" if basis == "gross" else ""
    endings = [side, *(f"{side} {count}" for count in range(2, len(used) + 2))]
    names = ((plain[: _LONGEST_NAME - len(ending)] + ending).strip() for ending in endings)
    return next(name for name in names if name.casefold() not in used)
