"""What surrounds a block of amounts: its titles, which way its years run, and the table that it makes with them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from math import isnan
from statistics import median_high

import numpy as np
import pyarrow as pa

from schemas.map import Layout
from schemas.settings.sources import FileRule
from warehouse.reading.blocks.regions import Region
from warehouse.reading.blocks.shapes import FIRST_DATE, Shape, SheetCells, are_labels
from warehouse.reading.blocks.triangles import PRIOR
from warehouse.reading.formats.grid import Block, Floats, Grid, Mask, UnreadableError, column_letters
from warehouse.reading.triangle_columns import PREMIUM
from warehouse.reading.wording import periods
from warehouse.reading.wording.bases import says_fiscal, year_kind_in
from warehouse.reading.wording.measures import stated_measure
from warehouse.reading.wording.money import units_in

_TITLE_ROWS = 8
# How many columns may stand between a block's labels and its amounts, and before its labels.
_MARGIN = 4
_OF_AN_AXIS = re.compile(
    r"(?i)\b(years?|months?|ages?|d[eé]velop\w*|lags?|accident|origin|ann[eé]es?)\b|^\W*\d[\W\d]*$"
)
_IN_A_YEAR = {"years": 1, "quarters": 4, "months": 12}


@dataclass(frozen=True)
class Titles:
    """A block's `own` titles, from the nearest; the `captions` of its axes; and the `nearest`, which is shown."""

    own: list[str]
    captions: list[str]
    nearest: str
    whole: Region
    """The block with its labels and these titles."""

    @property
    def in_order(self) -> list[str]:
        """As a table lists its titles, with the nearest last. A caption matters only if it gives a kind of year."""
        return [*(text for text in self.captions if year_kind_in(text) or says_fiscal(text)), *reversed(self.own)]


@lru_cache(maxsize=16)
def titles_of(shape: Shape) -> Titles:
    cells, region = shape.cells, shape.region
    left = shape.stub if shape.stub is not None and shape.stub >= region.left - _MARGIN else region.left
    for _ in range(_MARGIN):
        left -= left > 0 and not cells.filled[region.top : region.bottom, left - 1].any()
    lines: dict[int, str] = {}
    start = region.top
    # Straight under other rows of a table, a block has the titles of that table.
    if (
        shape.header is not None
        and shape.header < start - 1
        and _is_data(cells, start - 1, left, region.left, region.right)
    ):
        start = shape.header + 1
    for row in range(start - 1, max(start - _TITLE_ROWS, 0) - 1, -1):
        if row == shape.header or _numbers_the_columns(shape, row):
            continue
        if _is_data(cells, row, left, region.left, region.right):
            break
        if 0 < len(words := cells.words(row, left, region.right)) < 6:  # more are the headers of columns
            lines[row] = " ".join(" ".join(words).split())
    corner = (
        []
        if shape.header is None
        else cells.words(shape.header, left, (left if shape.stub is None else shape.stub) + 1)
    )
    beside = cells.words(region.top, left, left if shape.stub is None else shape.stub)
    names = [
        *(text for text in corner if not _is_caption(text) and stated_measure([text])[0]),
        *(t for t in beside if not _OF_AN_AXIS.search(t)),
    ]
    rows = [row for row, line in lines.items() if row < start - 3 or not _is_caption(line)]
    own = [*(text for text in (*corner, *beside) if not _is_caption(text)), *(lines[row] for row in rows)]
    captions = [text for text in (*corner, *beside, *lines.values()) if text not in own]
    # A title may have a second line.
    rows = [row for row in rows[:2] if cells.grid.rows[rows[0]] - cells.grid.rows[row] <= 1]
    nearest = " / ".join([*(lines[row] for row in reversed(rows)), *names])
    top = min([start, *lines, start if shape.header is None else max(shape.header, start - _TITLE_ROWS)])
    whole = Region(top if start == region.top else region.top, region.bottom, left, region.right)
    return Titles(own, captions, nearest[-250:].strip(), whole)


def _numbers_the_columns(shape: Shape, row: int) -> bool:
    """The annual statement numbers its columns on a row above their years."""
    labels = shape.cells.periods[row, shape.region.left : shape.region.right]
    return shape.header is not None and 0 < shape.header - row <= 2 and are_labels(labels)


def _is_data(cells: SheetCells, row: int, left: int, first: int, right: int) -> bool:
    """Whether a row belongs to a table further up. A stray number does not, nor does a date in a cell of its own."""
    has_label = any(cells.text[row][left : first + 1])
    count = cells.filled[row, left:right].sum()
    is_date = (cells.periods[row, left:right][cells.filled[row, left:right]] >= FIRST_DATE).all()
    return bool(count > 1 and has_label) or (bool(cells.filled[row, left : first + 1].any()) and not is_date)


@lru_cache(maxsize=4096)
def _is_caption(line: str) -> bool:
    """Whether a text only names the years or the ages."""
    rest = re.sub(r"(?i)losses were incurred", "", line)
    says_more = stated_measure([rest])[0] or units_in(line) or re.search(r"\d{4}", line)
    return bool(_OF_AN_AXIS.search(line)) and len(line.split()) < 7 and not says_more


def headings(cells: SheetCells) -> list[str]:
    """The lines of text that open a sheet, from the last."""
    first = int(np.argmax(np.append(cells.filled.sum(axis=1) > 1, True)))
    return [" ".join(filter(None, cells.text[row])) for row in reversed(range(min(first, 20)))]


@dataclass(frozen=True)
class Axis:
    """The labels along one side of a block, with their periods. Both are empty if it has none."""

    labels: list[str]
    periods: Floats

    @cached_property
    def is_dated(self) -> bool:
        return bool(self.labels) and bool(np.fmin.reduce(self.periods) >= FIRST_DATE)

    @cached_property
    def step(self) -> float:
        """The usual change from one label to the next, or 0."""
        steps = [b - a for a, b in pairwise(self.periods.tolist()) if not isnan(b - a)]
        return float(median_high(steps)) if steps else 0.0

    @cached_property
    def years(self) -> list[int]:
        """The year of each label that is a date."""
        if not self.is_dated:
            return []
        if self.labels[-1].isdecimal() and len(self.labels[-1]) == 4:
            return [int(label) for label in self.labels if label.isdecimal() and len(label) == 4]
        fiscal = [periods.fiscal_year_of(label) for label in self.labels if not re.search(PRIOR, label, re.IGNORECASE)]
        calendar = [int((period - 0.25) // 12) for period in self.periods.tolist() if not isnan(period)]
        return list(filter(None, fiscal)) if all(fiscal) else calendar

    def named(self, place: int) -> str:
        return f"the age {self.labels[place]}" if self.labels[place] else "the missing age"

    def odd_one(self) -> tuple[int, float] | None:
        """The place of the one age that is a little out of step with all the others, and the age that is due there."""
        if self.is_dated or len(self.labels) < 5:
            return None
        starts = self.periods - self.step * np.arange(len(self.periods))
        usual = median_high([start for start in starts.tolist() if not isnan(start)] or [0.0])
        [odd] = np.nonzero(starts != usual)
        is_slip = len(odd) == 1 and not abs(starts[odd[0]] - usual) >= self.step / 4
        return (int(odd[0]), float(usual + self.step * odd[0])) if is_slip else None


@lru_cache(maxsize=16)
def axes_of(shape: Shape) -> tuple[Axis, Axis]:
    """The labels down the side, and those along the top."""
    cells, (rows, columns), none = shape.cells, shape.region.slices, Axis([], np.zeros(0))
    stub, header = shape.stub, shape.header
    down = none if stub is None else Axis([row[stub] for row in cells.text[rows]], cells.periods[rows, stub])
    return down, none if header is None else Axis(cells.text[header][columns], cells.periods[header, columns])


def likely_layout(shape: Shape) -> Layout:
    down, across = axes_of(shape)
    held = np.abs(shape.amounts) > 0
    if down.is_dated and across.is_dated:  # no year is valued before it begins
        later = down.periods[:, None] - across.periods
        return "years_across" if held[later >= 12].sum() > held[later <= -12].sum() else "years_down"
    starts_later = not held[-1, 0] and held[-1, -1] and held[0, 0]
    is_across = (across.is_dated and not starts_later) or (not down.is_dated and down.step > across.step > 0)
    return "years_across" if is_across else "years_down"


@lru_cache(maxsize=16)
def outline_of(shape: Shape) -> "Outline":
    """The block in the layout that it most likely has."""
    return Outline(shape)


class Outline:
    """A block with its years one way and its development the other. `amounts` has a row for each year, oldest first."""

    def __init__(self, shape: Shape, layout: Layout | None = None) -> None:
        self.shape, self.layout = shape, layout or likely_layout(shape)
        self.is_down = self.layout == "years_down"
        self.origins, self.development = axes_of(shape)[:: 1 if self.is_down else -1]
        amounts = shape.amounts if self.is_down else shape.amounts.T
        counts = (np.abs(amounts) > 0).sum(axis=1)
        self.is_newest_first = bool(self.origins.step < 0 if self.origins.labels else counts[0] == 1 < counts[-1])
        self.amounts: Floats = amounts[:: -1 if self.is_newest_first else 1, :: -1 if self.development.step < 0 else 1]

    @cached_property
    def held(self) -> Mask:
        """Which cells have an amount that is not zero."""
        return np.abs(self.amounts) > 0

    @cached_property
    def is_calendar(self) -> bool:
        """Whether the columns are valuations, so that each year starts later and all end together."""
        held = self.held
        return self.development.is_dated or bool(held[-1, -1] and not held[-1, :-1].any() and held[:, -1].sum() > 2)

    @cached_property
    def fall(self) -> int:
        """How many cells shorter each year is than the one before, or 0 for a square."""
        held = self.held
        if held[-1].all():
            return 0
        falls = -np.diff((held * np.arange(1, held.shape[1] + 1)).max(axis=1))[-5:]
        return next((size for size in (12, 4, 2) if (falls == size).mean() > 0.5), 1) if len(falls) else 1

    @cached_property
    def latest(self) -> Floats:
        """The latest diagonal, without the zeros that may follow it. For a square it is the last column."""
        rows, columns = np.arange(len(self.amounts))[:, None], np.arange(self.amounts.shape[1])
        valued = columns + rows * (0 if self.is_calendar else self.fall)
        last = valued[self.held].max(initial=0)
        known = ~np.isnan(self.amounts) & (valued <= last)
        return self.amounts[np.arange(len(known)), (known * columns).max(axis=1)][known.any(axis=1)]

    @property
    def first_amounts(self) -> Floats:
        """Each year's first amount that is not zero."""
        return self.amounts[np.arange(len(self.amounts)), self.held.argmax(axis=1)]

    @property
    def ages(self) -> str:
        """What the development labels most likely count."""
        if self.is_calendar:
            return "calendar"
        if self.development.step > 1:
            return "months"
        months = (abs(self.origins.step) if self.origins.is_dated else 12) / max(self.fall, 1)
        return {1: "months", 3: "quarters"}.get(round(months), "years")

    def table(
        self,
        titles: Sequence[str],
        rule: FileRule,
        premium: Sequence[str] = (),
        *,
        mend_age: bool = False,
    ) -> Block:
        """The block as a wide triangle with Tailmark's own header, and with the labels that the sheet lacks.

        The rule's `first_year` is for labels that are no dates, or other dates. `premium` has a cell for each of the
        years down.
        """
        shape, grid = self.shape, self.shape.region.of(self.shape.cells.grid)
        origins, development = self._origin_labels(rule), self._age_labels(rule, mend_age)
        if self.is_down:
            header, stub = ["accident_year", *development], origins
        else:
            header, stub = ["valuation" if self.development.is_dated else "development_age", *origins], development
        columns = [pa.chunked_array([stub]), *grid.columns]
        letters = [column_letters(i) for i in (shape.stub or 0, *range(shape.region.left, shape.region.right))]
        if premium:
            header, columns = (
                [header[0], PREMIUM, *header[1:]],
                [columns[0], pa.chunked_array([premium]), *grid.columns],
            )
            letters = []
        header_row = grid.rows[0] if shape.header is None else shape.cells.grid.rows[shape.header]
        body = Grid(columns, grid.rows, None, grid.decimal, letters=letters)
        return Block(header, body, int(header_row), list(titles))

    def _origin_labels(self, rule: FileRule) -> list[str]:
        labels, first_year = self.origins.labels, rule.first_year
        if self.origins.is_dated:
            later = (first_year or min(self.origins.years)) - min(self.origins.years)
            if later and not all(re.search(r"\d{4}", label) and not periods.fiscal_year_of(label) for label in labels):
                raise UnreadableError(f"first_year is {first_year}, but the years are labeled from {labels[0]!r}")
            return [re.sub(r"\d{4}", lambda year: str(int(year[0]) + later), label, count=1) for label in labels]
        if first_year is None:
            raise UnreadableError(f"the years of {self.shape.name} have no dates; give its first_year in the map")
        if rule.origins not in (None, "years") and not self.is_down:
            raise UnreadableError(f"the numbered {rule.origins} of {self.shape.name} must run down the side")
        start = 1 if self.is_down else first_year  # numbered rows may be quarters, as the origins setting says
        return [str(start + i) for i in range(len(self.amounts))][:: -1 if self.is_newest_first else 1]

    def _age_labels(self, rule: FileRule, mend_age: bool) -> list[str]:
        if labels := list(self.development.labels):
            if mend_age and (odd := self.development.odd_one()):
                labels[odd[0]] = f"{odd[1]:g}"
            return labels
        months = abs(self.origins.step) if self.origins.is_dated else 12 / _IN_A_YEAR[rule.origins or "years"]
        if months < 12 and rule.ages == "years":
            raise UnreadableError(f"the rows of {self.shape.name} are parts of years; set ages to quarters or months")
        step = max(round(_IN_A_YEAR.get(rule.ages or self.ages, 1) * months / 12 / max(self.fall, 1)), 1)
        return [str(step * (i + 1)) for i in range(self.amounts.shape[1])]


def guessed_table(shape: Shape, rule: FileRule, premium: Sequence[str] = ()) -> Block:
    """A block that no header shows and no row of the map confirms, under its own titles."""
    titles = titles_of(shape)
    return outline_of(shape).table(titles.in_order, rule, premium)
