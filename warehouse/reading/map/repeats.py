"""Blocks that add nothing to a file: copies of others, and their totals."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from warehouse.reading.blocks.outlines import Outline
from warehouse.reading.formats.grid import Floats


def repeated_blocks(outlines: Sequence[Outline], kinds: Sequence[Hashable]) -> Iterator[tuple[int, str, list[int]]]:
    """The position of each such block, how it repeats others, and their positions. Only blocks of a kind add up."""
    seen: dict[bytes, tuple[int, str]] = {}
    groups: dict[Hashable, list[int]] = {}
    cells = [_by_age(outline) for outline in outlines]
    for position, amounts in enumerate(cells):
        if found := seen.get(_key(amounts)):
            yield position, found[1], [found[0]]
            continue
        groups.setdefault((kinds[position], amounts.shape), []).append(position)
        seen.setdefault(_key(np.cumsum(amounts, axis=1)), (position, "the running totals of"))
        seen.setdefault(_key(np.diff(amounts, axis=1, prepend=0)), (position, "the increments of"))
        seen[_key(amounts)] = position, "a copy of"
    for members in groups.values():
        for total, parts in _totals(np.nan_to_num([cells[position].ravel() for position in members])):
            yield members[total], "the total of", [members[part] for part in parts]


def _by_age(outline: Outline) -> Floats:
    """The amounts with each year starting in the first column, and NaN after the latest diagonal."""
    amounts = np.nan_to_num(outline.amounts)
    rows, columns = np.arange(len(amounts))[:, None], np.arange(amounts.shape[1])
    if outline.is_calendar:
        amounts = amounts[rows, np.minimum(rows + columns, amounts.shape[1] - 1)]
    valued = columns + rows * (1 if outline.is_calendar else outline.fall)
    last = amounts.shape[1] - 1 if outline.is_calendar else valued[amounts != 0].max(initial=0)
    return np.where(valued <= last, amounts, np.nan)


def _key(amounts: Floats) -> bytes:
    """The amounts to six digits of the largest, so that a copy is known through the dust of a formula."""
    known = np.nan_to_num(amounts)
    digits = 5 - int(np.log10(np.abs(known).max() or 1))
    return str(known.shape).encode() + (np.round(known, digits) + 0.0).tobytes()


def _totals(blocks: Floats) -> Iterator[tuple[int, list[int]]]:
    """Each block that is the sum of all the others, or of some that stand just before it or just after it."""
    sums = np.concatenate([[0], np.cumsum(blocks.sum(axis=1))])
    for total, cells in enumerate(blocks):
        size, slack = cells.sum(), 0.001 * np.abs(cells).sum()
        starts = np.flatnonzero(np.abs(sums[total] - sums[: max(total - 1, 0)] - size) <= slack)
        ends = np.flatnonzero(np.abs(sums[total + 3 :] - sums[total + 1] - size) <= slack) + total + 3
        runs = [[*range(start, total)] for start in starts] + [[*range(total + 1, end)] for end in ends]
        if len(blocks) > 2 and abs(sums[-1] - 2 * size) <= slack:
            runs.append([other for other in range(len(blocks)) if other != total])
        for parts in runs:
            # Each part may have been rounded apart.
            rounding = 0.5 * (len(parts) + 1) if not (cells % 1).any() else 0
            if np.allclose(blocks[parts].sum(axis=0), cells, rtol=1e-4, atol=rounding):
                yield total, parts
                break
