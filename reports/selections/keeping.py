"""Taking all that a user did in a workbook into the one that replaces it, and saying what could not be taken."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from reports.selections.calculating import Calculator, Place, UnknownError
from reports.selections.package import Package
from reports.selections.references import Moves, SheetMoves, address, cells_in, position
from reports.selections.sheet import PLAIN, Look, Sheet
from schemas.words import counted
from warehouse.errors import TailmarkError
from warehouse.reading.notes import figure, quoted
from warehouse.reading.selections.loading import Cells, Formula, as_stored, load
from warehouse.reading.selections.manifest import CONFIRM, LISTS, SHEET, Manifest, SheetMap, digest
from warehouse.reading.selections.workbook import FEW_CHANGES, changed_cells, parse

_ANY_CELL = re.compile(r"\b(INDIRECT|OFFSET)\(", re.IGNORECASE)
_LISTS = "Lists"
"""A hidden sheet of the workbooks of release 0.2."""


@dataclass(frozen=True)
class Earlier:
    """A workbook as the user saved it: its cells as typed, their saved results, and their number formats."""

    data: bytes
    manifest: Manifest
    cells: dict[str, Cells]
    saved: dict[str, Cells]
    formats: dict[str, Cells]

    @classmethod
    def of(cls, data: bytes, name: str) -> "Earlier":
        """Refuse a workbook in which the entries cannot be found. `name` is the file's, for that message."""
        book, formats = parse(data), dict[str, Cells]()
        assert book
        cells, saved = (
            {sheet: {cell: as_stored(value) for cell, value in own.items()} for sheet, own in each.items()}
            for each in (book.cells, load(data, saved_results=True, formats=formats))
        )
        earlier = cls(data, book.manifest, cells, saved, formats)
        if cause := next(earlier._damage(), None):
            raise TailmarkError(
                f"{name} is left as it is, because its entries could be lost: {cause}. Or move the file out of the "
                "project, write a new one, and paste your entries into that."
            )
        return earlier

    def _damage(self) -> Iterator[str]:
        package = Package(self.data)
        parts = package.sheets()
        if not self.cells.keys() <= parts.keys() or not all(package.has_addresses(name) for name in self.cells):
            yield "it is stored in an unusual form. Open it in Excel or LibreOffice, and save it"
        for name, sheet in self.manifest.sheets.items():
            if name not in self.cells:
                for other in self.own_sheets:
                    if digest(self.cells[other].get("A1")) == sheet.fixed["A1"]:
                        yield f"the sheet {name} seems to have been renamed {other}. Give it its name back"
            elif len(changed := changed_cells(sheet, self.cells[name])) > FEW_CHANGES:
                yield f"rows or columns of the sheet {name} seem to have moved, from {changed[0]} on. Undo that"

    @property
    def our_sheets(self) -> list[str]:
        has_lists = self.cells.get(_LISTS, {}).get("A1") == next(iter(LISTS["method"].values()))
        return [name for name in self.cells if name in (*self.manifest.sheets, SHEET) or (name == _LISTS and has_lists)]

    @property
    def own_sheets(self) -> list[str]:
        return [name for name in self.cells if name not in self.our_sheets]


@dataclass
class Keeper:
    """Puts the user's work into the new `sheets`. `notes` tell of whatever is not exactly as it was."""

    earlier: Earlier
    sheets: Sequence[Sheet]
    notes: list[str] = field(default_factory=list)
    entries_changed: bool = False
    """Whether a formula in a cell to fill in now has another result."""

    def __post_init__(self) -> None:
        self._package = Package(self.earlier.data)
        self._moves = Moves(dict.fromkeys(self.earlier.our_sheets))
        self._origins: dict[Place, Place] = {}
        """Where each of the user's formulas was."""
        self._own: dict[str, Cells] = {}
        pairs = [(sheet, self.earlier.manifest.sheets.get(sheet.name)) for sheet in self.sheets]
        self._pairs = [(sheet, old) for sheet, old in pairs if old and sheet.name in self.earlier.cells]

    def keep(self) -> None:
        for sheet, old in self._pairs:
            moves = SheetMoves.between(old, self.earlier.cells[sheet.name], sheet.cells, sheet.contents)
            moves.cells |= _places_for(self._workings(sheet.name, old), moves, sheet)
            self._moves.sheets[sheet.name] = moves
        for sheet, old in self._pairs:
            self._keep_entries(sheet, old)
            self._keep_workings(sheet, old)
        for name, old in self.earlier.manifest.sheets.items():
            if self._moves.sheets.get(name) is None and name in self.earlier.cells:
                what = f"{old.line}, {old.reinsurance}"
                self.notes.append(
                    f"The sheet {name} is gone with its entries, as the inputs have no triangle of {what}."
                )
        for name in self.earlier.own_sheets:
            self._own[name] = {cell: self._moved(name, cell, cell) for cell in self.earlier.cells[name]}
        ours = self.earlier.our_sheets
        self._package.rewrite_references(ours, lambda formula, place: self._moves.formula(formula, None, place))
        self.notes += self._moves.doubts

    def _workings(self, name: str, old: SheetMap) -> list[str]:
        """The cells of one of our sheets that were empty, and that the user has written in."""
        cells = self.earlier.cells[name]
        return [cell for cell in cells if cell not in old.fixed and cell not in old.inputs and cells[cell] != ""]

    def _moved(self, name: str, cell: str, to: str) -> Any:
        content = self.earlier.cells[name][cell]
        if not isinstance(content, Formula):
            return content
        self._origins[name, to] = (name, cell)
        place = f"Sheet {name}, cell {to}"
        array = content.array and self._moves.formula(content.array, name, place)
        return Formula.of(self._moves.formula(content, name, place), array)

    def _keep_entries(self, sheet: Sheet, old: SheetMap) -> None:
        """The earlier cells prevail. Only one that the user never touched takes a choice made elsewhere this year."""
        cells, moves, new = self.earlier.cells[sheet.name], self._moves.sheets[sheet.name], sheet.cells
        assert moves
        for cell, meaning in old.inputs.items():
            content, to = cells.get(cell), moves.cells[cell]
            is_empty = content is None or not str(content).strip()
            if to is None:
                if not is_empty and meaning["column"] != CONFIRM:
                    what = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in meaning.items() if value)
                    self.notes.append(
                        f"Sheet {sheet.name}, cell {cell}: {_shown(content)} is left out, as the sheet no longer has "
                        f"such a cell ({what.removeprefix('column ').replace('_', ' ')})."
                    )
                continue
            is_untouched = old.is_as_written(cell, content) and (is_empty or cell in old.carried)
            is_chosen_elsewhere = to in new.written and to not in new.carried
            if is_untouched and is_chosen_elsewhere and new.written[to] != old.written.get(cell):
                continue
            for record in (sheet.contents, new.written, new.carried):
                record.pop(to, None)
            if not is_empty:
                sheet.contents[to] = self._moved(sheet.name, cell, to)
            if cell in old.written:
                new.written[to] = old.written[cell]
            if cell in old.carried and is_untouched:
                new.carried[to] = old.carried[cell]

    def _keep_workings(self, sheet: Sheet, old: SheetMap) -> None:
        name, moves = sheet.name, self._moves.sheets[sheet.name]
        assert moves
        for cell in self._workings(name, old):
            to = str(moves.cells[cell])
            sheet.contents[to] = self._moved(name, cell, to)
            sheet.looks[to] = Look("own", self.earlier.formats[name].get(cell, PLAIN))
        for cell, text in self._package.comments(name).items():
            if commented := moves.cell(cell):
                sheet.comments[commented] = text
            else:
                self.notes.append(f"Sheet {name}, cell {cell}: the cell is gone, with its comment {quoted(text)}.")
        for cell in changed_cells(old, self.earlier.cells[name]):
            typed = _shown(self.earlier.cells[name].get(cell, ""))
            self.notes.append(f"Sheet {name}, cell {cell} is not one to fill in, so {typed} is left out.")
        if count := self._package.objects(name):
            self.notes.append(
                f"Sheet {name}: {counted(count, 'chart, picture or table', 'charts, pictures or tables')} of yours "
                "could not be kept. On a sheet of your own they always are."
            )

    def results(self) -> dict[str, Cells]:
        """The result of each formula. The user's keep theirs, unless a figure that they use has changed."""
        sheets = {sheet.name: sheet.contents for sheet in self.sheets} | self._own
        saved = {to: self.earlier.saved[name].get(cell) for to, (name, cell) in self._origins.items()}
        results = Calculator(_replaced(sheets, saved)).results()
        if None not in saved.values() and self._figures_are_as_saved(sheets, results):
            return _replaced(results, saved)
        # A formula is worked out here only if that gives the result which the spreadsheet program saved.
        before = Calculator(self.earlier.saved)
        unknown = {to: Formula("=") for to in saved if not self._is_understood(before, *self._origins[to])}
        entries = [(sheet.name, cell) for sheet in self.sheets for cell in sheet.cells.inputs]
        calculator = Calculator(
            _replaced(sheets, unknown), {place: saved[place] for place in entries if place in saved}
        )
        results = calculator.results()
        for name, cell in (place for place in entries if place in saved):
            if (name, cell) in calculator.stale:
                del results[name][cell]
                self.notes.append(
                    f"Sheet {name}, cell {cell}: your formula is kept, but its result may have changed. "
                    "Open the workbook and save it before the next preview or refresh."
                )
            elif _is_same(results[name][cell], saved[name, cell]) and saved[name, cell] is not None:
                results[name][cell] = saved[name, cell]
            else:
                self.entries_changed = True
                if saved[name, cell] is not None:
                    now, then = (_rounded(value) for value in (results[name][cell], saved[name, cell]))
                    self.notes.append(f"Sheet {name}, cell {cell}: your formula now gives {now}, and gave {then}.")
        return results

    def _figures_are_as_saved(self, sheets: dict[str, Cells], results: dict[str, Cells]) -> bool:
        """Whether every cell of ours that the user's formulas can refer to has the value that it had."""
        used = self._moves.used
        if any(_ANY_CELL.search(self.earlier.cells[name][cell]) for name, cell in self._origins.values()):
            used = {(sheet.name, cell) for sheet, old in self._pairs for cell in (*old.fixed, *old.inputs)}
        for name, cell in used:
            moves = self._moves.sheets[name]
            to = moves and moves.cell(cell)
            now = results[name].get(to, sheets[name].get(to)) if to else None
            if (name, to) not in self._origins and not _is_same(self.earlier.saved[name].get(cell), now):
                return False
        return not self._moves.doubts

    def _is_understood(self, before: Calculator, name: str, cell: str) -> bool:
        formula, saved = self.earlier.cells[name][cell], self.earlier.saved[name].get(cell)
        with suppress(UnknownError):
            return not formula.array and (saved is None or _is_same(before.result(name, formula), saved))
        return False

    def merged(self, new: Package, results: dict[str, Cells]) -> Package:
        """The earlier file, with the new sheets in place of ours."""
        package, ours = self._package, self.earlier.our_sheets
        for name, cells in self._own.items():
            formulas = {cell: content for cell, content in cells.items() if isinstance(content, Formula)}
            # Formulas that were filled down are stored as one, so a sheet has all of them rewritten or none.
            has_moved = any(formula != self.earlier.cells[name][cell] for cell, formula in formulas.items())
            formulas = {cell: formula for cell, formula in formulas.items() if has_moved and formula != "=TABLE()"}
            saved = self.earlier.saved[name]
            changed = {cell: value for cell, value in results[name].items() if not _is_same(value, saved.get(cell))}
            if formulas or changed:
                package.write_formulas(name, formulas, changed)
        for name in sorted(package.pivot_sources() & set(ours)):
            self.notes.append(f"A pivot table draws on the sheet {name}, where rows may have moved. Check its range.")
        package.replace_sheets(ours, new)
        return package


def _places_for(workings: list[str], moves: SheetMoves, sheet: Sheet) -> dict[str, str | None]:
    """Each cell goes with its row. If one would then land on a cell of ours, all go to the right of ours."""
    taken = set()
    for cell, look in sheet.looks.items():
        row, column = position(cell)
        taken |= {(row, column + offset) for offset in range(look.width)}
    if sheet.chart:
        taken |= set(map(position, cells_in(f"A{sheet.chart.rows[0]}:L{sheet.chart.rows[-1]}")))
    rows, last = {}, 0
    for row in sorted({position(cell)[0] for cell in workings}):
        rows[row] = last = max(moves.row(row), last + 1)
    places = {cell: (rows[position(cell)[0]], position(cell)[1]) for cell in workings}
    shift = 0
    if taken & set(places.values()):
        shift = max(column for _, column in taken) + 2 - min(column for _, column in places.values())
    return {cell: address(row, column + shift) for cell, (row, column) in places.items()}


def _replaced(sheets: dict[str, Cells], values: dict[Place, Any]) -> dict[str, Cells]:
    copies = {name: dict(cells) for name, cells in sheets.items()}
    for (name, cell), value in values.items():
        copies[name][cell] = value
    return copies


def _is_same(first: object, second: object) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=1e-11, abs_tol=1e-9)
    return (first or "") == (second or "") and (first == 0) == (second == 0)


def _rounded(value: object) -> str:
    return figure(float(f"{value:.7g}") if isinstance(value, float) else value)


def _shown(content: object) -> str:
    return quoted(figure(content))
