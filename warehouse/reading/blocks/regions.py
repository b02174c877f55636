"""Cutting out the blocks of a sheet that `[[files]]` entries choose by title or by range."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.settings.sources import FileRule
from warehouse.reading.discovery import fits
from warehouse.reading.formats.grid import Grid, Mask, is_filled, matches
from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.money import units_in

_NUMBER = r"^[=(+\-\s$€£]*\d[\d.,\s']*(e[-+]?\d+)?[%)\-\s]*$"
# A table's width is judged from its first rows.
_FIRST_ROWS = 6


@dataclass(frozen=True)
class Region:
    """Rows `top` to `bottom` and columns `left` to `right` of a grid, counted from 0 and without the ends."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def named(cls, name: str, grid: Grid) -> "Region":
        """The rows and columns of a range such as B30:K39."""
        top, bottom, left, right = corners(name)
        rows = np.searchsorted(grid.rows, [top, bottom + 1])
        return cls(int(rows[0]), int(rows[1]), left - 1, right)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def overlaps(self, other: "Region") -> bool:
        return (
            self.top < other.bottom and other.top < self.bottom and self.left < other.right and other.left < self.right
        )

    def is_nested(self, other: "Region") -> bool:
        """Whether either lies within the other."""
        margins = (other.top - self.top, self.bottom - other.bottom, other.left - self.left, self.right - other.right)
        return min(margins) >= 0 or max(margins) <= 0

    def of(self, grid: Grid) -> Grid:
        return grid.between(self.top, self.bottom).across(self.left, self.right)


def regions_for(entry: FileRule, grid: Grid) -> list[Region]:
    """The entry's range, or each table under a title that fits its block."""
    if entry.range:
        region = Region.named(entry.range, grid)
        return [region] if region.of(grid).filled().any() else []
    titled = _titled(grid, entry.block or "") or _titled(grid, f"*{entry.block}*")
    return list(dict.fromkeys(region for row, column in titled for region in _under(grid, row, column)))


def corners(name: str) -> tuple[int, int, int, int]:
    """The first and last row of a range, and its first and last column, all counted from 1."""
    (left, top), (right, bottom) = (_cell(corner) for corner in name.split(":"))
    return min(top, bottom), max(top, bottom), min(left, right), max(left, right)


def _cell(name: str) -> tuple[int, int]:
    letters, digits = re.findall(r"[A-Z]+|\d+", name.upper())
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters))), int(digits)


def _titled(grid: Grid, pattern: str) -> list[tuple[int, int]]:
    found = []
    for at, column in enumerate(grid.columns):
        titles = [text for text in column.unique().to_pylist() if text and fits(text, pattern)]
        rows = np.flatnonzero(np.asarray(pc.is_in(column, pa.array(titles, pa.string()))))
        found += [(int(row), at) for row in rows]
    return sorted(found)


def _has_numbers(grid: Grid) -> Mask:
    return np.asarray(np.any([matches(column, _NUMBER) for column in grid.columns], axis=0))


def _under(grid: Grid, top: int, at: int) -> Iterator[Region]:
    """From a title down to the next title or header, and as wide as the table's unbroken columns."""
    numbers = _has_numbers(grid.between(top))
    if not numbers.any():
        return
    first = top + int(numbers.argmax())
    used = [is_filled(column).any() for column in grid.between(first, first + _FIRST_ROWS).columns]
    left = right = next((i for i in range(at, len(used)) if used[i]), at)
    while left and used[left - 1]:
        left -= 1
    while right < len(used) and used[right]:
        right += 1
    if first > top:  # tables may touch, each under its own title
        others = [i for i, cell in enumerate(grid.cells(top)) if cell and abs(i - at) > 2 and left <= i < right]
        left = at if any(i < at for i in others) else left
        right = min([i for i in others if i > at], default=right)
    table = Region(first, len(grid), min(left, at), right).of(grid)
    words, header = ~_has_numbers(table) & (table.filled() > 0), table.cells(0)[1:]
    ends = (i for i in range(1, len(table)) if words[i] or table.cells(i)[1:] == header)
    yield Region(top, first + next(ends, len(table)), min(left, at), right)


def without(grid: Grid, regions: Sequence[Region]) -> Grid:
    """The grid with those regions empty."""
    columns, rows = list(grid.columns), np.arange(len(grid))
    for region in regions:
        inside = pa.array((rows >= region.top) & (rows < region.bottom))
        for i in range(region.left, min(region.right, len(columns))):
            columns[i] = pc.if_else(inside, "", columns[i])
    return replace(grid, columns=columns)


def without_rows(grid: Grid, skipped: Sequence[int | str]) -> tuple[Grid, Sequence[int]]:
    """The grid without the rows of those numbers or with a cell that fits one of those texts, and their numbers."""
    found = np.isin(grid.rows, [row for row in skipped if isinstance(row, int)])
    for pattern in (row for row in skipped if isinstance(row, str)):
        found[[row for row, _ in _titled(grid, pattern)]] = True
    return grid.where(~found), grid.rows[found].tolist()


def titles_above(grid: Grid, region: Region) -> tuple[list[str], list[str]]:
    """The lines of text just above a region, from the top; and those higher up, from the nearest."""
    above = grid.between(max(region.top - 500, 0), region.top)
    own = Region(0, len(above), region.left, region.right).of(above)
    start = max(np.flatnonzero(_has_numbers(own)), default=-1) + 1
    near = [_line(own, i) for i in range(start, len(own))]
    far = [_line(above, i) for i in np.flatnonzero(~_has_numbers(above) & (above.filled() == 1))[::-1]]
    return list(filter(None, near)), far


def _line(grid: Grid, row: int) -> str:
    return " ".join(filter(None, grid.cells(row)))


def lines_of_text(grid: Grid) -> list[str]:
    """Each row of a short sheet that holds no table of numbers."""
    is_cover = 0 < len(grid) <= 60 and _has_numbers(grid).sum() < 2
    return [_line(grid, i) for i in range(len(grid))] if is_cover else []


def footnotes_of(rows: Iterable[list[str]]) -> list[str]:
    """The lone sentences that end a sheet's last `rows`, and any among them that gives units."""
    last_rows = [cells for row in rows if (cells := list(filter(None, row)))]
    notes, closing = [], True
    for cells in reversed(last_rows):
        closing &= len(cells) == 1
        if len(cells) == 1 and " " in cells[0] and (closing or units_in(cells[0]) not in (None, DOUBT)):
            notes.append(cells[0])
    return notes[::-1]
