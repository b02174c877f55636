"""Telling a table's decimal mark from its thousands separator."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.table import ColumnSpec
from warehouse.reading.formats.grid import EXACT, Block, Mask, UnreadableError, is_text, matches
from warehouse.reading.notes import quoted
from warehouse.reading.tables.numbers import OTHER_MARK


def decimal_mark(block: Block, positions: Mapping[str, int], columns: Mapping[str, ColumnSpec]) -> str:
    """The mark that the table's own numbers show, else the one its form implies."""
    body = block.body
    numeric = {
        i: columns[name]
        for name, i in positions.items()
        if columns[name].type in (int, float) and not name.endswith("year") and is_text(body.columns[i])
    }

    def holds(sign: str) -> bool:
        return any(pc.any(pc.match_substring(body.columns[i], sign)).as_py() for i in numeric)

    if not holds(",") and (body.decimal or not holds(".")):
        return "."
    votes = {mark: _evidence(block, numeric, mark) for mark in ".,"}
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    if body.decimal or "$" in "".join(block.titles) or holds("$"):
        return "."
    for i in numeric:
        if (doubtful := np.flatnonzero(could_be_either(body.columns[i]))).size:
            raise UnreadableError(
                f"{quoted(body.cells(doubtful[0])[i])} may hold a decimal mark or a thousands separator, and "
                'the other numbers do not settle which; set decimal = "." or decimal = "," in [[files]]',
                int(body.rows[doubtful[0]]),
                block.header[i],
            )
    return "."


def _evidence(block: Block, numeric: Mapping[int, ColumnSpec], mark: str) -> int:
    """How many cells show this mark, or 0 if so few that they may be slips among grouped thousands."""
    shown = doubtful = 0
    for i, column in numeric.items():
        cells = block.body.columns[i]
        shown += int(shows_decimal(cells, mark).sum())
        # No ratio runs to thousands, and no count has decimals.
        if column.ratio:
            shown += int(could_be_either(cells, mark).sum())
        elif column.type is int:
            shown += int((could_be_either(cells, OTHER_MARK[mark]) & ~matches(cells, "000$")).sum())
        else:
            doubtful += int(could_be_either(cells, mark).sum())
    return 0 if doubtful > (3 if shown == 1 else 20 * shown) else shown


def shows_decimal(column: pa.ChunkedArray, mark: str) -> Mask:
    """Which cells can be read only with this decimal mark: `0.5` and `1,234,567` show a point."""
    own, other = f"[{mark}]", f"[{OTHER_MARK[mark]}]"
    fraction = rf"\d*{own}(\d{{1,2}}|\d{{4,}})|(0?|\d{{4,}}){own}\d{{3}}|\d+{own}\d+e[-+]?\d+"
    grouped = rf"\d{{1,3}}(({other}|[\p{{Zs}}'’])\d{{3}})+{own}\d+|\d{{1,3}}({other}\d{{3}}){{2,}}"
    return matches(column, rf"^[^\d.,{EXACT}]*({fraction}|{grouped})[^\d.,]*$")


def could_be_either(column: pa.ChunkedArray, marks: str = ".,") -> Mask:
    """Which cells, like `1.234`, are a thousand times larger under one decimal mark than the other."""
    return matches(column, rf"^[^\d.,{EXACT}]*[1-9]\d{{0,2}}[{marks}]\d{{3}}[^\d.,]*$")
