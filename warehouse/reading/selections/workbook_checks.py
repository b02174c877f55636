"""Whether a selections workbook still shows what a refresh will publish."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from schemas.inputs.schedule_p import InterimCells
from schemas.inputs.selections import FactorSelections, Selections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.settings import Settings
from warehouse.findings import Finding
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.notes import figure, place_of
from warehouse.reading.reader import Outcome
from warehouse.reading.selections.checks import CELLS, KIND
from warehouse.reading.selections.loading import Cells
from warehouse.reading.selections.manifest import FITTED_TAILS, KEEP, Manifest, SheetMap
from warehouse.reading.selections.workbook import Workbook, opened, split
from warehouse.reading.triangle_columns import TRIANGLE

_WORDS = {"cumulative_paid": "paid losses", "reported": "reported losses", "net_earned_premium": "premium"}
_KEYS = ("accident_year", "method", "losses", "development_age")
_VALUES = (
    "method",
    "weight",
    "ultimate",
    "unpaid",
    "expected_loss_ratio",
    "low_estimate",
    "high_estimate",
    "factor",
    "average",
    "corrected_premium",
    "excluded",
)
OUT_OF_DATE = "workbook_out_of_date"
_REWRITE = "run `tailmark workbook`, which keeps your entries"


def check_workbooks(outcome: Outcome) -> None:
    for file in outcome.files:
        try:
            book = opened(file.path)
        except UnreadableError:
            continue  # reading the file has said so
        if book is not None and not book.faults and book.manifest.statement_year == outcome.year:
            _check(book, file.name, outcome)


def _check(book: Workbook, file: str, outcome: Outcome) -> None:
    manifest, notes = book.manifest, outcome.notes
    keep = any(each.row.get(KEEP) == "yes" for each in book.filled)
    switch = next(
        (
            f"cell {cell} of {name}"
            for name, sheet in manifest.sheets.items()
            for cell, meaning in sheet.inputs.items()
            if meaning["column"] == KEEP
        ),
        "the summary",
    )
    remedy = _REWRITE if keep else f"{_REWRITE}, or choose Yes in {switch} to use them as they are"

    def out_of_date(message: str, sheet: str | None = None, cell: str | None = None) -> Finding:
        return Finding(message, KIND, file, sheet, *split(cell), company_code=manifest.company_code, code=OUT_OF_DATE)

    projected = outcome.tables[TriangleBases][[*TRIANGLE, "interim_months"]].dropna()
    later = outcome.tables[InterimCells].merge(projected)
    for name, sheet in manifest.sheets.items():
        if sheet.line is None or sheet.reinsurance not in CELLS:
            continue
        cells = pd.concat([outcome.tables[CELLS[sheet.reinsurance]], later[later["reinsurance"] == sheet.reinsurance]])
        cells = cells[(cells["company_code"] == manifest.company_code) & (cells["line"] == sheet.line)]
        if differences := list(_differences(sheet, book.cells[name], cells)):
            (cell, words), more = differences[0], len(differences) - 1
            message = f"the workbook was made from other data: {words}{f', and {more} more cells differ' * (more > 0)}"
            (notes.findings if keep else notes.problems).append(out_of_date(f"{message}; {remedy}", name, cell))
        for losses in _refitted(book, name):
            message = f"its default {losses} factors were fitted with other link ratios left out, and are out of date"
            notes.findings.append(out_of_date(f"{message}; {_REWRITE}", name))
        if other := _selected_elsewhere(book, sheet, outcome):
            message = f"{other}, and the workbook does not; it holds all of the line's selections, so keep one file"
            notes.problems.append(Finding(message, KIND, file, name))
    if changed := _changed_settings(manifest, outcome.settings):
        message = f"written before {', '.join(changed)} changed, so its figures differ from the results; {_REWRITE}"
        notes.findings.append(out_of_date(message))
    shown = {(sheet.line, sheet.reinsurance) for sheet in manifest.sheets.values()}
    for basis, model in CELLS.items():
        cells = outcome.tables[model]
        for line in cells.loc[cells["company_code"] == manifest.company_code, "line"].unique():
            if (line, basis) not in shown:
                notes.findings.append(out_of_date(f"it has no sheet for {line}, {basis}; {_REWRITE}"))


def _refitted(book: Workbook, name: str) -> Iterator[str]:
    """The losses whose tail, or factor at an age with no link ratio left, a refresh fits to other link ratios."""
    sheet = book.manifest.sheets[name]
    for losses, then in sheet.fitted_without.items():
        own = [each for each in book.filled if each.sheet == name and each.row.get("losses") == losses]
        left_out = {each.cell for each in own if each.column == "excluded"}
        marks = {cell: its["development_age"] for cell, its in sheet.inputs.items() if its["column"] == "excluded"}
        marks = {cell: age for cell, age in marks.items() if sheet.inputs[cell]["losses"] == losses}
        fitted = set(marks.values()) - {age for cell, age in marks.items() if cell not in left_out}
        fitted |= {None} if book.manifest.settings.get("tail.method") in FITTED_TAILS else set()
        if left_out != set(then) and fitted - {each.row["development_age"] for each in own if each.column == "factor"}:
            yield losses


def _differences(sheet: SheetMap, shown: Cells, cells: pd.DataFrame) -> Iterator[tuple[str | None, str]]:
    held: dict[tuple[str, int, int | None], float] = {}
    for row in cells.sort_values("development_age").to_dict("records"):
        for column in _WORDS:
            if pd.notna(row[column]):
                age = None if column == "net_earned_premium" else row["development_age"]
                held[column, row["accident_year"], age] = row[column]

    def what(column: str, year: int, age: int | None) -> str:
        return f"the {_WORDS.get(column, column)} of {year}" + f" at age {age}" * (age is not None)

    for cell, place in sheet.data.items():
        amount = held.pop(place, None)
        if amount is None or not math.isclose(amount, shown[cell], rel_tol=1e-11):
            now = "none" if amount is None else figure(amount)
            yield cell, f"it has {figure(float(shown[cell]))} for {what(*place)}, and the inputs have {now}"
    for place in held:
        yield None, f"it lacks {what(*place)}"


def _selected_elsewhere(book: Workbook, sheet: SheetMap, outcome: Outcome) -> str | None:
    """The first choice for the sheet's line that comes from another file alone."""
    scope = {
        **book.manifest.model_dump(include={"company_code", "statement_year"}),
        **sheet.model_dump(include={"line", "reinsurance"}),
    }
    own = {fact for each in book.filled if scope.items() <= each.row.items() for fact in _facts(each.row)}
    for model in (Selections, FactorSelections):
        rows = outcome.tables[model]
        rows = rows[(rows[list(scope)] == pd.Series(scope)).all(axis=1)]
        for _, row in rows.iterrows():
            for *_, column, value in _facts(row.dropna().to_dict()) - own:
                return f"{place_of(row)}, or a file that adds to it, gives the {column} {figure(value)}"
    return None


def _facts(row: dict[str, Any]) -> set[tuple[Any, ...]]:
    """What a row says. A loss ratio or an end may stand on any of a year's rows."""
    facts = set()
    for column in (column for column in _VALUES if row.get(column, False) is not False):
        keys = [row.get(key) for key in _KEYS if key != "method" or column == "weight"]
        facts.add((*keys, column, row[column] if isinstance(row[column], str) else float(f"{row[column]:.12g}")))
    return facts


def _changed_settings(manifest: Manifest, settings: Settings) -> list[str]:
    def own(value: Any) -> Any:
        if isinstance(value, list):
            return [entry for entry in value if entry.get("company_code") == manifest.company_code]
        return value

    changed = []
    for name, then in manifest.settings.items():
        now: Any = settings.model_dump(mode="json", include={name.partition(".")[0]})
        for part in name.split("."):
            now = now.get(part) if isinstance(now, dict) else None
        if own(now) != own(then):
            changed.append(name)
    return changed
