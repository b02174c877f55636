"""The cells that a formula refers to, and where they are once the workbook has been laid out again."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from openpyxl.utils import column_index_from_string, get_column_letter

from warehouse.reading.selections.loading import Cells
from warehouse.reading.selections.manifest import SheetMap

_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_AREA = rf"{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+"
REFERENCE = rf"(?:(?P<sheet>'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+(?::[\w.]+)?)!)?(?P<area>{_AREA})(?![\w(.\[!])"
# Texts, tables' columns and names are matched too, so that nothing inside them is taken for a reference.
_PIECE = re.compile(rf"""{REFERENCE}|"(?:[^"]|"")*"|'(?:[^']|'')+'|\[[^\]]*\]|[\w.]+""")
_LARGEST_RANGE = 100_000
_FIRST_TITLES = re.compile(
    r"Year|Averages|Line|Selected \w+ factors|Range of unpaid.*|Without a triangle.*|Leave out.*"
)
BROKEN = "#REF!"


def address(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def position(cell: str) -> tuple[int, int]:
    """The row and the column of an address, counted from 1."""
    letters = cell.rstrip("0123456789")
    return int(cell[len(letters) :]), column_index_from_string(letters.replace("$", ""))


def unquoted(sheet: str | None) -> str | None:
    return sheet[1:-1].replace("''", "'") if sheet and sheet.startswith("'") else sheet


def cells_in(area: str) -> list[str]:
    """The cells of a range, row by row. Raise ValueError for whole rows or columns."""
    corners = area.split(":")
    (top, left), (bottom, right) = position(corners[0]), position(corners[-1])
    if not 0 < (bottom - top + 1) * (right - left + 1) <= _LARGEST_RANGE:
        raise ValueError(area)
    return [address(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]


@dataclass(frozen=True)
class _Row:
    number: int
    titles: Mapping[int, str]
    """Those of its table, by column."""


def _outline(sheet: SheetMap, cells: Cells) -> dict[tuple[str, str, str], _Row]:
    """Each row by its section, its table and its label. This needs nothing that the first workbooks lack."""
    rows: dict[int, set[int]] = {}
    for row, column in map(position, [*sheet.fixed, *sheet.inputs]):
        rows.setdefault(row, set()).add(column)
    outline, section, table, titles = {}, "", "", dict[int, str]()
    for row, columns in sorted(rows.items()):
        label = _label(cells.get(address(row, 1), "")) if row > 1 else ""
        if row - 1 not in rows and columns == {1}:
            section = f"{section.partition(' ')[0]} link ratios" if label == "Link ratios" else label
            table, titles = "", {}
        elif _FIRST_TITLES.fullmatch(label):
            table, titles = label, {column: str(cells.get(address(row, column))) for column in columns}
        outline[section, table, label] = _Row(row, titles)
    return outline


def _label(content: object) -> str:
    """A row's label, whether it is a text, a year, or a formula that ends in it."""
    if isinstance(content, int | float):
        return f"{content:g}"
    ending = re.fullmatch(r'=.*"([^"]+)"\)', str(content))
    return ending[1] if ending else str(content).removesuffix(" with an estimate")


@dataclass
class SheetMoves:
    """Where the cells of one of our sheets have gone."""

    rows: dict[int, tuple[_Row, _Row | None]]
    """By earlier row number: the row as it was, and as it is."""
    cells: dict[str, str | None]
    """The cells to fill in, and the user's own."""

    @classmethod
    def between(cls, old: SheetMap, old_cells: Cells, new: SheetMap, new_cells: Cells) -> "SheetMoves":
        after = _outline(new, new_cells)
        rows = {row.number: (row, after.get(key)) for key, row in _outline(old, old_cells).items()}
        inputs = {frozenset(meaning.items()): cell for cell, meaning in new.inputs.items()}
        return cls(rows, {cell: inputs.get(frozenset(meaning.items())) for cell, meaning in old.inputs.items()})

    def row(self, number: int) -> int:
        """A row that is not ours, or is gone, keeps its distance from the nearest above it."""
        kept = [(old.number, new.number) for old, new in self.rows.values() if new and old.number <= number]
        old, new = max(kept, default=(0, 0))
        return new + number - old

    def cell(self, cell: str) -> str | None:
        if cell in self.cells:
            return self.cells[cell]
        number, column = position(cell)
        if number not in self.rows:
            return address(self.row(number), column)
        old, new = self.rows[number]
        if new is None:
            return None
        title, now = old.titles.get(column), new.titles.get(column)
        if title is None or title == now:
            return address(new.number, column)
        if same := [place for place, each in new.titles.items() if each == title]:
            return address(new.number, same[0])
        return address(new.number, column) if now and now not in old.titles.values() else None

    @property
    def is_still(self) -> bool:
        return all(old == new for old, new in self.rows.values())


@dataclass
class Moves:
    """Rewrites formulas. `sheets` has None for a sheet that is gone. `doubts` gathers what could not be followed."""

    sheets: dict[str, SheetMoves | None]
    doubts: list[str] = field(default_factory=list)
    used: set[tuple[str, str]] = field(default_factory=set)
    """The cells of our sheets that the formulas referred to, by their earlier addresses."""

    def formula(self, text: str, sheet: str | None, place: str) -> str:
        """The formula of a `sheet`, pointing at the same figures. `place` says where it stands, for a doubt."""
        return _PIECE.sub(lambda piece: self._reference(piece, sheet, place) if piece["area"] else piece[0], text)

    def _reference(self, piece: re.Match[str], sheet: str | None, place: str) -> str:
        names, area = (unquoted(piece["sheet"]) or sheet or "").split(":"), piece["area"]
        if not any(name in self.sheets for name in names):
            return piece[0]
        for name in names:
            if moves := self.sheets.get(name):
                self.used |= {(name, cell) for cell in _cells_within(area, moves)}
        areas = {_moved(area, self.sheets[name]) if name in self.sheets else (area, True) for name in names}
        moved, is_sure = areas.pop() if len(areas) == 1 else (None, False)
        if moved is None:
            self.doubts.append(f"{place} refers to {piece[0]}, which is no longer there, and now has {BROKEN}.")
            return BROKEN
        if not is_sure:
            self.doubts.append(f"{place} refers to {piece[0]}, where rows or columns have moved. Check it.")
        return piece[0].removesuffix(area) + moved


def _cells_within(area: str, moves: SheetMoves) -> list[str]:
    """The cells of an area. Whole rows or columns count as the whole of the sheet's tables."""
    try:
        return cells_in(area)
    except ValueError:
        widest = max(max(old.titles, default=1) for old, _ in moves.rows.values())
        return cells_in(f"A1:{address(max(moves.rows), widest)}")


def _moved(area: str, moves: SheetMoves | None) -> tuple[str | None, bool]:
    """The area now, and whether it surely holds just what it held."""
    if moves is None:
        return None, False
    try:
        before = cells_in(area)
    except ValueError:
        return area, moves.is_still
    corners = []
    for corner in area.split(":"):
        if (cell := moves.cell(corner.replace("$", ""))) is None:
            return None, False
        letters, (row, _) = cell.rstrip("0123456789"), position(cell)
        corners.append(f"{'$' if corner[0] == '$' else ''}{letters}{'$' if '$' in corner[1:] else ''}{row}")
    moved = ":".join(corners)
    try:
        return moved, cells_in(moved) == [moves.cell(cell) for cell in before]
    except ValueError:
        return None, False
