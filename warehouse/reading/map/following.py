"""Finding a row's block in today's file, where it may have grown or moved on by a diagonal."""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np

from schemas.map import BlockRow
from warehouse.reading.blocks.outlines import Outline, outline_of, titles_of
from warehouse.reading.blocks.regions import Region, corners
from warehouse.reading.blocks.shapes import Shape
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.map.loading import is_about
from warehouse.reading.map.sheets import MappedSheet, has_years, premium_name
from warehouse.reading.notes import quoted

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?=\D|$|[01]\d[0-3]\d)|(?:(?<=fy)|(?<=ye)|(?<=/\d\d/)|(?<='))\d\d(?!\d)")
_REMEDY = "Correct its row in the map, or set its use to no"


def without_years(name: str) -> str:
    """What a name or a title has in common with next year's."""
    return " ".join(_YEAR.sub("#", name.casefold()).split())


def rows_for(file: str, rows: Sequence[BlockRow]) -> list[BlockRow]:
    """The rows that name a file. If none has an answer, those of the last file with an earlier year in its name."""
    own = [row for row in rows if is_about(row, file)]
    if any(row.use for row in own):
        return own
    answered = {row.file: row for row in rows if row.use}
    earlier = [
        name
        for name, row in answered.items()
        if is_about(row.model_copy(update={"file": without_years(name)}), without_years(file))
        and re.findall(r"\d+", name) <= re.findall(r"\d+", file)[-len(re.findall(r"\d+", name)) :]
    ]
    return [row for row in rows if row.file == max(earlier)] if earlier else own


def sheet_of(name: str | None, sheets: Sequence[MappedSheet]) -> MappedSheet | None:
    """The sheet of that name, or of that name with another year. A file of one sheet needs no name."""
    if name is None:
        return sheets[0] if len(sheets) == 1 else None
    if same := [sheet for sheet in sheets if (sheet.name or "").strip().casefold() == name.casefold()]:
        return same[0]
    alike = [sheet for sheet in sheets if without_years(sheet.name or "") == without_years(name)]
    return alike[0] if len(alike) == 1 else None


def shown_of(shape: Shape, outline: Outline) -> dict[str, Any]:
    """The columns of the map that describe a block, and by which it is known again. They rest on no answer."""
    years = outline.origins.years
    return {
        "range": shape.name,
        "title": titles_of(shape).nearest or None,
        "years": f"{min(years)} to {max(years)}" if years else None,
        "latest_total": _total(shape),
        "newest_amount": _rounded(outline_of(shape).first_amounts[-1]),
    }


def _total(shape: Shape) -> float | None:
    return _rounded(outline_of(shape).latest.sum())


def _rounded(amount: float) -> float | None:
    return None if np.isnan(amount) else float(f"{amount:.12g}")


def _has_total(shape: Shape, row: BlockRow) -> bool:
    return row.latest_total is not None and isclose(_total(shape) or 0, row.latest_total, rel_tol=1e-9, abs_tol=0.005)


@dataclass(frozen=True)
class Followed:
    """A row brought up to date, with its block. `is_uncertain` if nothing shows whether its years have moved on."""

    row: BlockRow
    sheet: MappedSheet
    outline: Outline
    has_changed: bool
    is_uncertain: bool


def follow(row: BlockRow, sheets: Sequence[MappedSheet]) -> Followed:
    """The row's block as it is now. An `UnreadableError` says how its place or its title has changed."""
    named = f"the map's block {row.range}" + (f", {quoted(row.title)}," if row.title else "")
    sheet = sheet_of(row.sheet, sheets)
    if sheet is None:
        where = f"the sheet {row.sheet!r}, which is not there" if row.sheet else "no sheet"
        raise UnreadableError(f"{named} is on {where}. {_REMEDY}")
    shape, has_changed = _found(row, sheet)
    if shape is None:
        elsewhere = [other.name for other in sheet.shapes if row.title and _has_title(other, row)]
        now = f"; that title is now over {' and '.join(elsewhere[:3])}" if elsewhere else ""
        raise UnreadableError(f"{named} is no longer in its place{now}. {_REMEDY}")
    if not _has_title(shape, row):
        now = f"the title {quoted(title)}" if (title := titles_of(shape).nearest) else "no title"
        raise UnreadableError(f"{named} now has {now}. If it is the same block, clear its title in the map. {_REMEDY}")
    outline = Outline(shape, row.layout)
    dates, is_uncertain = _dates(row, outline, has_changed)
    updated = row.model_copy(update=shown_of(shape, outline) | dates | {"sheet": sheet.name})
    return Followed(updated, sheet, outline, has_changed, is_uncertain)


def _has_title(shape: Shape, row: BlockRow) -> bool:
    if row.title is None:
        return True
    nearest = titles_of(shape).nearest
    return without_years(row.title) in map(without_years, [nearest, *nearest.split(" / ")])


def _found(row: BlockRow, sheet: MappedSheet) -> tuple[Shape | None, bool]:
    """The block, and whether its cells have changed since the row was written."""
    region = sheet.cells.region_named(row.range)
    at_range = Shape(sheet.cells, region) if sheet.cells.filled[region.slices].any() else None
    touching = [shape for shape in sheet.shapes if shape.region.overlaps(region)]
    if at_range:
        # The user may have narrowed or widened the range that was found.
        if any(_has_total(shape, row) and shape.region.is_nested(region) for shape in touching):
            return at_range, False
        if (row.latest_total is None or _has_total(at_range, row)) and _grown(at_range).region == region:
            return at_range, False
    successors = [shape for shape in sheet.shapes if _has_title(shape, row) and _can_succeed(shape, row)]
    in_place = [shape for shape in touching if (shape.region.top, shape.region.left) == (region.top, region.left)]
    if len(successors) == 1:
        return successors[0], True
    if at_range and len(successors) < 2 and (in_place == touching or row.latest_total is None):
        return _grown(at_range), True
    return None, True


def _grown(shape: Shape) -> Shape:
    """The block with the rows and columns that continue its labels, if its last row is no longer its newest."""
    cells, region, outline = shape.cells, shape.region, outline_of(shape)
    if not outline.is_calendar and outline.held[-1].sum() < 2:
        return shape

    def continues(labels: np.ndarray | None, counts: np.ndarray, size: int) -> int:
        """How many rows or columns there are, counting on from `size`."""
        while size < len(counts) and counts[size] and size > 1:
            steps = None if labels is None else np.diff(labels[size - 2 : size + 1])
            if not (counts[size] < counts[size - 1] if steps is None else steps[0] == steps[1]):
                break
            size += 1
        return size

    filled = cells.filled[region.top :, region.left :]
    height, width = shape.amounts.shape
    down = None if shape.stub is None else cells.periods[region.top :, shape.stub]
    height = continues(down, filled[:, :width].sum(axis=1), height)
    across = None if shape.header is None else cells.periods[shape.header, region.left :]
    width = continues(across, filled[:height].sum(axis=0), width)
    # A square shows no diagonal, and a range that leaves out only rows or only columns may be meant to.
    if not outline.fall and height - len(shape.amounts) != width - shape.amounts.shape[1]:
        return shape
    return Shape(cells, replace(region, bottom=region.top + height, right=region.left + width))


def _can_succeed(shape: Shape, row: BlockRow) -> bool:
    """Whether the block has only grown, and has been pushed no further than blocks like it before it could push it."""
    (top, bottom, left, right), (new_top, new_bottom, new_left, new_right) = corners(row.range), corners(shape.name)
    taller, wider = (new_bottom - new_top) - (bottom - top), (new_right - new_left) - (right - left)
    outline = Outline(shape, row.layout)
    years, ages = (taller, wider) if outline.is_down else (wider, taller)
    if not (years >= 0 and 0 <= ages <= max(years, 1) * max(outline.fall, 1)):
        return False
    dropped = max(_years_on(row, outline)[0], 0)  # the oldest years may have been cleared, and not deleted
    down = taller * (top // (bottom - top + 1)) + dropped * outline.is_down
    across = wider * (left // (right - left + 1)) + dropped * (not outline.is_down)
    return 0 <= new_top - top <= down and 0 <= new_left - left <= across


def _years_on(row: BlockRow, outline: Outline) -> tuple[int, int]:
    """How much later the block's first year and its last are than the row shows."""
    before, now = [int(year) for year in re.findall(r"\d{4}", row.years or "")], outline.origins.years
    return (min(now) - before[0], max(now) - before[-1]) if before and now else (0, 0)


def _dates(row: BlockRow, outline: Outline, has_changed: bool) -> tuple[dict[str, Any], bool]:
    """The first year and the valuation date, moved on as far as the block has; and whether that is in doubt."""
    top, bottom, left, right = corners(row.range)
    size = (bottom - top + 1, right - left + 1)[:: 1 if outline.is_down else -1]
    added, aged = (max(now - before, 0) * has_changed for now, before in zip(outline.amounts.shape, size, strict=True))
    first, last = _years_on(row, outline)
    is_uncertain = False
    if outline.origins.is_dated and not row.years and row.first_year not in (None, min(outline.origins.years)):
        raise UnreadableError(
            f"the map gives {row.first_year} as the first year of {row.range}, whose labels begin with "
            f"{min(outline.origins.years)}. Clear its first_year, or write the labels' span under years"
        )
    if has_changed and not outline.origins.is_dated:
        # Without dates, only the amount that was the newest shows how many years have been added.
        amounts = outline_of(outline.shape).first_amounts[::-1]
        [places] = np.nonzero(np.isclose(amounts, np.nan if row.newest_amount is None else row.newest_amount))
        last = int(places[0]) if len(places) == 1 else added
        first, is_uncertain = max(last - added, 0), len(places) != 1 and not added
    later = max(last, added if not row.years else 0, aged // max(outline.fall, 1) if not added else 0) * has_changed
    dates: dict[str, Any] = {"first_year": row.first_year and row.first_year + first}
    if (day := row.valuation_date) and later:
        year = day.year + later
        dates["valuation_date"] = day.replace(year, day=min(day.day, monthrange(year, day.month)[1]))
    return dates, is_uncertain


def follow_premium(before: BlockRow, block: Followed, sheets: Sequence[MappedSheet]) -> tuple[str, list[str]]:
    """Where the row's premium is now, and its cell for each of the block's years."""
    name, _, cells = (before.premium_range or "").rpartition("!")
    sheet, outline = sheet_of(name.strip("'"), sheets) if name else block.sheet, block.outline
    if sheet is None:
        raise UnreadableError(f"the premium_range of {before.range} is on the sheet {name!r}, which is not there")
    region, (top, bottom, left, right) = sheet.cells.region_named(cells), corners(cells)
    if block.has_changed:
        size, was, now = len(outline.amounts), corners(before.range), corners(block.row.range)
        if sheet is block.sheet and left == right and (top, bottom) == was[:2]:
            place = region.left + now[2] - was[2] + (left > was[3]) * (now[3] - now[2] - was[3] + was[2])
            region = replace(outline.shape.region, left=place, right=place + 1)
        elif left == right:
            moved = [found for found, _ in sheet.premium_columns(outline) if found.left == region.left]
            region = moved[0] if len(moved) == 1 else replace(region, bottom=region.top + size)
        else:
            down = now[0] - was[0] + (top > was[1]) * (now[1] - now[0] - was[1] + was[0]) if sheet is block.sheet else 0
            row = int(np.searchsorted(sheet.cells.grid.rows, top + down))
            region = Region(row, row + 1, region.left, region.left + size)
    column = Shape(sheet.cells, region)
    texts = [cell for part in region.of(sheet.cells.grid).columns for cell in part.to_pylist()]
    is_dated = outline.origins.is_dated and left == right and len(texts) > 1 and Outline(column).origins.is_dated
    if len(texts) != len(outline.amounts) or (is_dated and not has_years(column, outline)):
        raise UnreadableError(
            f"the premium_range {before.premium_range} does not have one cell for each year of {block.row.range}; "
            "correct it in the map"
        )
    return premium_name(sheet, region, block.sheet), texts
