"""Finding the triangles in a sheet."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from warehouse.reading.blocks.headers import Vocabulary, block_at, find_table, normalized
from warehouse.reading.formats.grid import HEADER_ROWS, Block, Grid, by_label
from warehouse.reading.triangle_columns import OF_CELLS, PREMIUM
from warehouse.reading.wording import periods
from warehouse.reading.wording.periods import dated_origin

PRIOR = r"(\b(prior|earlier|before|older)\b|\bpre[- ]?\d|^<)"
FACTOR_HEADER = re.compile(r"\d{1,3} ?(-|–|:|/|to) ?(\d{1,3}|ult\w*)", re.IGNORECASE)


def period_columns(cells: list[str], vocabulary: Vocabulary) -> list[int]:
    """The columns of a wide triangle's header that are ages or valuations, or none if it is not one."""
    names = {vocabulary.name_of(cell) for cell in cells}
    if "valuation" not in vocabulary.columns:
        return []
    found = [i for i, cell in enumerate(cells) if periods.period_of(cell) is not None or FACTOR_HEADER.fullmatch(cell)]
    found = [i for i in found if normalized(cells[i]) not in vocabulary.ignored]
    if not found or found[0] == 0 or (len(found) < 3 and names & {"cumulative_paid", "incremental_paid"}):
        return []
    if "accident_year" in names or names & {"development_age", "valuation"}:
        return found
    # Under a blank or unknown corner, only evenly spaced labels tell a header from a row of amounts.
    steps = {(periods.period_of(cells[b]) or 0) - (periods.period_of(cells[a]) or 0) for a, b in pairwise(found)}
    regular = len(found) >= 3 and len(steps) == 1 and abs(steps.pop()) in {1, 3, 6, 12}
    return found if regular and not re.search(r"(?i)prior|total", " ".join(cells[: found[0]])) else []


def age_columns(block: Block, vocabulary: Vocabulary) -> list[int]:
    """The columns of a wide triangle, or none for a long table."""
    across = period_columns(block.header, vocabulary)
    ages = [i for i in across if not FACTOR_HEADER.fullmatch(block.header[i])]
    return ages if 2 * len(ages) > len(across) else across  # one "120-Ult" does not make them all factors


def find_triangles(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    """The one long table of a sheet, or each of the wide triangles in it."""
    long = find_table(grid, vocabulary)
    names = {vocabulary.name_of(header) for header in long.header} - {None} if long else set()
    if (
        long
        and names - {*OF_CELLS, PREMIUM}  # these alone are titles
        and names & OF_CELLS
        and not period_columns(long.header, vocabulary)
    ):
        return [long]
    return _wide_blocks(grid, vocabulary) or ([long] if long else [])


def _wide_blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    head = range(min(len(grid), HEADER_ROWS))
    first = next((i for i in head if period_columns(grid.cells(i), vocabulary)), None)
    if first is None:
        return []
    # The annual statement numbers its columns on a row above their years.
    if first + 1 < len(grid) and _numbers_columns(grid.cells(first), grid.cells(first + 1), vocabulary):
        first += 1
    stubs = grid.columns[: period_columns(grid.cells(first), vocabulary)[0]]
    labelled = np.array([~np.isnan(by_label(column, _stub)) for column in stubs])
    labelled[:, : first + 1] = False
    # A later triangle with fewer columns before its ages has ages under this one's premium.
    origins = labelled[np.argmax(labelled.sum(axis=1) * 2 >= labelled.sum(axis=1).max())]
    others = np.flatnonzero(~origins & (grid.filled() > 1))
    found = [first, *(i for i in others[others > first] if period_columns(grid.cells(i), vocabulary))]
    is_data = labelled.sum(axis=0) > 0
    is_data[found] = False
    data = np.flatnonzero(is_data)
    if not len(data) and not vocabulary.count(grid.cells(first)):
        return []  # years across and words down, as in a balance sheet
    headers = [i for i, later in pairwise([*found, len(grid)]) if is_data[i:later].any()] or [first]
    ends = [int(data[np.searchsorted(data, header) - 1]) + 1 for header in headers[1:]]
    for i, header in enumerate(headers[1:]):
        while ends[i] < header and _closes(grid.cells(ends[i])):
            ends[i] += 1
    return [
        _with_upper_header(block_at(part, start, header, stop), part, header, vocabulary)
        for start, header, stop in zip([0, *ends], headers, [*ends, len(grid)], strict=True)
        for part in _side_by_side(grid, header, vocabulary)
    ]


def _with_upper_header(block: Block, grid: Grid, header: int, vocabulary: Vocabulary) -> Block:
    """The years and the premium may be headed a row above the ages."""
    first = next(iter(period_columns(block.header, vocabulary)), 0)
    above = grid.cells(header - 1) if header and block.titles else []
    if any(block.header[:first]) or PREMIUM not in map(vocabulary.name_of, above[:first]):
        return block
    titles = [*block.titles[:-1], " ".join(filter(None, above[first:]))]
    return replace(block, header=[*above[:first], *block.header[first:]], titles=list(filter(None, titles)))


def _closes(cells: list[str]) -> bool:
    """Whether a row is blank, or is a total or a reserve under a triangle and no title of the next."""
    label, *amounts = [cell for cell in cells if cell] or ["total", "0"]
    has_amount = any(re.fullmatch(r"[\W\d]+", cell) for cell in amounts)
    return has_amount and bool(re.search(r"(?i)total|liabilit|outstanding|reserve|provision", label))


def _side_by_side(grid: Grid, header: int, vocabulary: Vocabulary) -> list[Grid]:
    """The grid cut into a part for each triangle that has its header on that row."""
    cells, cuts = grid.cells(header), []
    across = period_columns(cells, vocabulary)
    for last, following in pairwise(across):
        factors = bool(FACTOR_HEADER.fullmatch(cells[following]))
        restarts = cells[following] == cells[across[0]]
        gap = [i for i in range(last + 1, following) if vocabulary.name_of(cells[i]) == "accident_year" or not cells[i]]
        # A lone "120-Ult" is a last column, and no triangle of factors.
        turns = factors != bool(FACTOR_HEADER.fullmatch(cells[last])) and following != across[-1]
        if turns or (gap and restarts):
            cuts.append(gap[0] if gap else following)
    parts = [grid.across(a, b) for a, b in pairwise([0, *cuts, len(cells)])]
    return [part for part in parts if period_columns(part.cells(header), vocabulary)] if cuts else [grid]


def _numbers_columns(above: list[str], below: list[str], vocabulary: Vocabulary) -> bool:
    labels = [below[i] for i in period_columns(below, vocabulary)]
    return bool(labels) and not any(map(vocabulary.name_of, above)) and "1" in above


def _stub(label: str) -> float | None:
    """A number for any label that starts a row of data."""
    is_prior = re.search(PRIOR, label, re.IGNORECASE) and len(label.split()) < 5
    return 0 if is_prior else periods.period_of(label) or dated_origin(label)
