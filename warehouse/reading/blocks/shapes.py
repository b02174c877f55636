"""Finding triangles by their shape, whatever words stand around them.

A triangle shows itself by its axes, a run of ages or years along the top with another down the side, or by its steps:
rows of numbers that are each shorter than the one before.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from warehouse.reading.blocks.regions import Region
from warehouse.reading.blocks.triangles import PRIOR
from warehouse.reading.formats.grid import EXACT, Floats, Grid, Mask, column_letters
from warehouse.reading.wording import periods

# Periods are ages below this, and above it dates, as months since the year 0.
FIRST_DATE = 1900 * 12
_STEPS = (1, 3, 6, 12)
_LATEST_FIRST_AGE = 36
# How many rows of captions may stand between a header and its amounts.
_CAPTION_ROWS = 4
_LEAST = 3


class SheetCells:
    """A sheet as matrices, without its empty rows: each cell's `text`, its `amounts` and its `periods`, or NaN."""

    def __init__(self, grid: Grid, amounts: Floats) -> None:
        rows = list(zip(*(column.to_pylist() for column in grid.columns), strict=True))
        used = np.array([any(row) for row in rows], dtype=np.bool_)
        self.grid, self.amounts = grid.where(used), amounts[used]
        self.filled: Mask = ~np.isnan(self.amounts)
        self.text = [[cell.removeprefix(EXACT) for cell in row] for row in rows if any(row)]
        whole = np.where(
            (self.amounts >= 0) & (self.amounts < 2200) & (np.floor(self.amounts) == self.amounts), self.amounts, np.nan
        )
        self.periods: Floats = np.where(whole < 1900, whole, whole * 12 + 12)
        for row, column in np.argwhere(~self.filled | _may_be_month(self.amounts)).tolist():
            if 0 < len(text := self.text[row][column]) < 40:
                self.periods[row, column] = _period(text)

    @cached_property
    def runs(self) -> dict[int, list[tuple[int, int]]]:
        """The stretches of each row that could be a header: rising ages or dates, or falling dates."""
        steps, found = np.diff(self.periods, axis=1), list[tuple[int, int, int]]()
        for follows in (
            (steps > 0) & (steps <= 24),
            (steps < 0) & (steps >= -24) & (self.periods[:, 1:] >= FIRST_DATE),
        ):
            edges = np.argwhere(np.diff(follows, axis=1, prepend=False, append=False)).tolist()
            found += [(row, left, last + 1) for (row, left), (_, last) in zip(edges[::2], edges[1::2], strict=True)]
        runs: dict[int, list[tuple[int, int]]] = {}
        for row, left, right in sorted(found):
            if right - left >= _LEAST and are_labels(self.periods[row, left:right]):
                runs.setdefault(row, []).append((left, right))
        return runs

    def region_named(self, name: str) -> Region:
        """The cells of a range such as B30:K39, as far as the sheet has them."""
        region = Region.named(name, self.grid)
        return Region(region.top, region.bottom, region.left, min(region.right, len(self.grid.columns)))

    def name_of(self, region: Region) -> str:
        top, bottom = self.grid.rows[region.top], self.grid.rows[region.bottom - 1]
        return f"{column_letters(region.left)}{top}:{column_letters(region.right - 1)}{bottom}"

    def words(self, row: int, left: int, right: int) -> list[str]:
        """The cells of a part of a row that are not numbers."""
        return [text for i, text in enumerate(self.text[row][left:right], left) if text and not self.filled[row, i]]


def _may_be_month(amounts: Floats) -> Mask:
    """Numbers such as 201912 and 20191231."""
    return ((amounts > 190_000) & (amounts < 220_000)) | ((amounts > 19_000_000) & (amounts < 22_000_000))


@lru_cache(maxsize=4096)
def _period(label: str) -> float:
    if not re.search(r"(?i)\d|later|end of", label):
        return np.nan
    period = periods.period_of(label)
    if period is None and (period := periods.dated_origin(label)) and period < FIRST_DATE:
        return period * 12 + 12
    return np.nan if period is None else period


@dataclass(frozen=True)
class Shape:
    """A block's amounts, and the labels that stand above and beside them."""

    cells: SheetCells
    region: Region

    @property
    def name(self) -> str:
        return self.cells.name_of(self.region)

    @cached_property
    def amounts(self) -> Floats:
        return self.cells.amounts[self.region.slices]

    @cached_property
    def header(self) -> int | None:
        """The row of the labels along the top, which an earlier block of the same columns may share."""
        region = self.region
        for row in range(region.top - 1, -1, -1):
            if are_labels(self.cells.periods[row, region.left : region.right]):
                return row
            if row < region.top - _CAPTION_ROWS and self.stub is None:
                break
        return None

    @cached_property
    def stub(self) -> int | None:
        """The column of the labels down the side."""
        rows = slice(self.region.top, self.region.bottom)
        return _best_stub(
            self.cells, [i for i in range(self.region.left) if are_labels(self.cells.periods[rows, i])], rows
        )


def are_labels(values: Floats) -> bool:
    """Whether periods follow each other evenly, but for a slip or two, as an axis does and amounts do not."""
    known = values[~np.isnan(values)].tolist()
    if len(known) < max(2, 0.7 * len(values)):
        return False
    steps = [b - a for a, b in pairwise(known)]
    if min(known) < FIRST_DATE and not (min(known) <= _LATEST_FIRST_AGE and max(known) < FIRST_DATE):
        return False
    usual = max(set(steps), key=steps.count)
    if abs(usual) in _STEPS and steps.count(usual) >= max(len(steps) - 2, 0.6 * len(steps)):
        return True
    if min(known) >= FIRST_DATE:  # a year may be missing, and a fiscal year's label may look like a month's
        return all(0 < step * np.sign(usual) <= 36 for step in steps)
    return all(step in _STEPS for step in steps) and steps == sorted(steps)


def _best_stub(cells: SheetCells, columns: Sequence[int], rows: slice) -> int | None:
    """The nearest column of labels, unless it only numbers the rows beside one of dates."""
    near = [i for i in reversed(columns) if i >= columns[-1] - 3]
    return next((i for i in near if np.fmax.reduce(cells.periods[rows, i]) >= FIRST_DATE), near[0] if near else None)


def find_shapes(cells: SheetCells) -> list[Shape]:
    """Every triangle of a sheet, and every square with a triangle's axes, from the top and then from the left."""
    free, regions = cells.filled.copy(), []
    # Small counts may rise as ages do. Deep inside a triangle they are no header.
    inner = np.zeros_like(free)
    for top, bottom, left, right in _steps(cells.filled):
        inner[top + 1 : bottom, left:right] = np.tri(bottom - top, right - left, dtype=np.bool_)[-2::-1]
    for row, runs in cells.runs.items():
        for left, right in runs:
            if (free | ~cells.filled)[row, left:right].all() and not inner[row, left:right].all():
                for region in _under_header(cells, row, left, right):
                    regions.append(region)
                    free[row : region.bottom, region.left : region.right] = False
    for nonzero in (False, True):  # zeros may fill a triangle out to a square
        for region in _staircases(cells, free & (cells.amounts != 0) if nonzero else free):
            if not any(region.overlaps(other) for other in regions):
                regions.append(region)
                free[region.slices] = False
    return [Shape(cells, region) for region in sorted(regions, key=lambda region: (region.top, region.left))]


def _under_header(cells: SheetCells, header: int, left: int, right: int) -> Iterator[Region]:
    """The blocks under a header. There are several where their years start again, as for each of several lines."""
    start = header + 1
    while region := _next_block(cells, start, left, right):
        yield region
        start = region.bottom


def _next_block(cells: SheetCells, start: int, left: int, right: int) -> Region | None:
    for top in range(start, min(start + _CAPTION_ROWS, len(cells.text) - 1)):
        if any(a < right and left < b and b - a > (right - left) / 2 for a, b in cells.runs.get(top, ())):
            return None  # the next header
        two = slice(top, top + 2)
        starts = np.flatnonzero(_follows(cells.periods[top, :left], cells.periods[top + 1, :left])).tolist()
        stub = _best_stub(cells, starts, two)
        if stub is None:
            continue
        bottom = _last_row(cells, top, stub, left, right) + 1
        counts = cells.filled[top:bottom, left:].sum(axis=0)
        if not _is_block(cells, Region(top, bottom, left, right), stub):
            continue
        width = int(np.flatnonzero(counts[: right - left])[-1]) + 1
        # A label that is mistyped ends the run, but not the triangle.
        while width < len(counts) and 0 < counts[width] < counts[width - 1] < bottom - top:
            width += 1
        has_prior = top > start and re.search(PRIOR, cells.text[top - 1][stub], re.IGNORECASE)
        return Region(top - bool(has_prior and cells.filled[top - 1, left:right].any()), bottom, left, left + width)
    return None


def _is_block(cells: SheetCells, region: Region, stub: int) -> bool:
    """Whether amounts fill a part of a header's columns as a triangle's do, and not as those of some other table."""
    filled = cells.filled[region.slices]
    lengths, [columns] = filled.sum(axis=1), np.nonzero(filled.any(axis=0))
    if len(columns) < 2 or len(columns) < 0.8 * (columns[-1] - columns[0] + 1) or (lengths > 0).mean() < 0.7:
        return False
    if lengths.min() < lengths.max():
        return True
    # A square shows nothing by its shape, so it needs years of its own.
    is_near = not cells.words(region.top + 1, max(stub + 1, region.left - 1), region.left) or stub >= region.left - 4
    return (
        len(lengths) >= _LEAST
        and is_near
        and (cells.periods[region.top, stub] >= FIRST_DATE or len(lengths) >= len(columns))
    )


def _follows(first: Floats, second: Floats) -> Mask:
    """Whether the second label can be the one after the first."""
    step = second - first
    is_dated = np.fmin(first, second) >= FIRST_DATE
    return np.asarray(
        np.where(is_dated, (step != 0) & (np.abs(step) <= 24), (step[:, None] == _STEPS).any(axis=1) & (first <= 99))
    )


def _last_row(cells: SheetCells, top: int, stub: int, left: int, right: int) -> int:
    """The rows go on while their labels do, or past a label that does not while the rows keep shortening."""
    labels = [*cells.periods[top : top + 2_000, stub].tolist(), np.nan]
    lengths = cells.filled[top : top + 2_000, left:right].sum(axis=1).tolist()
    step, last = labels[1] - labels[0], 0
    direction = 1 if step > 0 else -1
    for i in range(1, len(lengths)):
        change = labels[i] - labels[i - 1]
        goes_on = 0 < change * direction <= 36 if labels[0] >= FIRST_DATE else change == step
        is_slip = labels[i + 1] - labels[i - 1] == 2 * step or (i > 1 and labels[i] - labels[i - 2] == 2 * step)
        shortens = i > 1 and 0 < lengths[i - 1] - lengths[i] == lengths[i - 2] - lengths[i - 1]
        if not (goes_on or is_slip or shortens):
            break
        last = i if lengths[i] else last
    return top + last


def _staircases(cells: SheetCells, filled: Mask) -> Iterator[Region]:
    """The triangles among those cells: as they are usually laid out, upside down, and from right to left."""
    height, width = filled.shape
    for top, bottom, left, right in _steps(filled):
        if are_labels(cells.periods[top:bottom, left]):  # the newest year has a label, and no amount yet
            bottom, left = bottom - 1, left + 1
        while left and _is_earlier_age(cells, filled, slice(top, bottom), left):
            left -= 1
        # Older years may all have reached the last age.
        while top and filled[top - 1, left:right].all() and not are_labels(cells.periods[top - 1, left:right]):
            top -= 1
        yield Region(top, bottom, left, right)
    for top, bottom, left, right in _steps(filled[::-1]):
        yield Region(height - bottom, height - top, left, right)
    for top, bottom, left, right in _steps(filled[:, ::-1]):
        yield Region(top, bottom, width - right, width - left)


def _is_earlier_age(cells: SheetCells, filled: Mask, rows: slice, first: int) -> bool:
    """Whether the column before the first holds smaller amounts, as where the newest year has several ages."""
    before, after = cells.amounts[rows, first - 1], cells.amounts[rows, first]
    is_full = filled[rows, first - 1].all() and not are_labels(cells.periods[rows, first - 1])
    return bool(is_full and (before <= after).mean() >= 0.9)


def _steps(filled: Mask) -> Iterator[tuple[int, int, int, int]]:
    """The rectangles in which each row ends one cell sooner than the row above, down to a single cell."""
    ends = filled.copy()
    ends[:, :-1] &= ~filled[:, 1:]
    continues = np.zeros_like(ends)
    continues[1:, :-1] = ends[1:, :-1] & ends[:-1, 1:] & filled[:-1, :-1]
    is_lowest = continues.copy()
    is_lowest[:-1, 1:] &= ~continues[1:, :-1]
    for row, column in np.argwhere(is_lowest).tolist():
        size = 1
        while continues[row - size + 1, column + size - 1]:
            size += 1
        inside = filled[row - size + 1 : row + 1, column : column + size].sum()
        if size >= _LEAST and inside >= 0.4 * size * (size + 1):
            yield row - size + 1, row + 1, column, column + size
