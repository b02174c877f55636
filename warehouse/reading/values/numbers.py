"""From cells to numbers, however they were formatted, and whichever decimal mark they have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.table import ColumnSpec
from warehouse.reading.formats.grid import EXACT, Block, Floats, Grid, Mask, UnreadableError, is_text, mask, matches
from warehouse.reading.notes import quoted

BLANK = r"^(|n/?a|n\.a\.|<na>|nan|null|\\n|none|x{2,}|\.)$"
_CURRENCY = r"(?i)(?P<sign>(?:US|CA?|AU?|NZ|HK|R)\$|USD|EUR|GBP|CAD|CHF|AUD|[$€£¥₹])"
_EXACT_NUMBER = re.compile(rf"-\d+|{EXACT}-?\d+(\.\d+)?(e[-+]?\d+)?")
_LIKE_A_NUMBER = re.compile(r"[-–—]|\W*[A-Z]{0,3}\W*\d[\d.,\s'’]*([eE][-+]?\d+)?\W*([A-Z]{3})?")
OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where a cell is blank or `bad`; `percent` marks cells with a percent sign.

    `signs` are the currency signs that the cells carry.
    """

    values: Floats
    bad: Mask
    percent: Mask
    signs: frozenset[str] = frozenset()


def parse_numbers(column: pa.ChunkedArray, decimal: str) -> Numbers:
    """Read `1,234.5`, `$ 12`, `(12)`, `12-`, `62.3%`, `1e3` and a dash for zero, with the given mark."""
    if decimal == "." or not is_text(column):
        try:
            cells = pc.if_else(pc.equal(column, ""), None, column) if is_text(column) else column
            values = np.asarray(cells.cast(pa.float64(), safe=False), dtype=np.float64)
            infinite = np.isinf(values)
            return Numbers(np.where(infinite, np.nan, values), infinite, np.zeros_like(infinite))
        except pa.ArrowInvalid:
            pass
    return _parse_formatted(column, decimal)


def _parse_formatted(column: pa.ChunkedArray, decimal: str) -> Numbers:
    text = column if mask(pc.string_is_ascii(column)).all() else _in_ascii(column)
    signs = pc.unique(pc.struct_field(pc.extract_regex(text.filter(matches(text, _CURRENCY)), _CURRENCY), "sign"))
    text = pc.utf8_trim_whitespace(pc.replace_substring_regex(text, _CURRENCY, ""))
    dash = matches(text, r"^-+$")
    text = pc.replace_substring_regex(text, r"^\(\s*([^-+]*?)\s*\)(%?)$|^([^-+]*\d)\s*-$", r"-\1\2\3")
    percent = mask(pc.ends_with(text, "%"))
    mark, group = f"[{decimal}]", f"[{OTHER_MARK[decimal]} ']"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    valid = matches(text, rf"^[-+]?\s*({whole}({mark}\d*)?|{mark}\d+)(e[-+]?\d+|\s*%)?$")
    exact = matches(column, rf"^{EXACT}-?\d+(\.\d+)?(e[-+]?\d+|%)?$")
    plain = pc.replace_substring_regex(text, rf"{group}|\s|^\+", "")
    plain = pc.if_else(exact, pc.utf8_ltrim(column, EXACT), pc.replace_substring(plain, decimal, "."))
    plain = pc.replace_substring(pc.if_else(valid | exact, plain, None), "%", "e-2")
    values = np.where(dash, 0.0, np.asarray(plain.cast(pa.float64()), dtype=np.float64))
    bad = ~np.isfinite(values) & ~matches(column, BLANK)
    return Numbers(np.where(bad, np.nan, values), bad, percent, frozenset(signs.to_pylist()))


def _in_ascii(column: pa.ChunkedArray) -> pa.ChunkedArray:
    # Normalizing would turn a footnote's raised digit into part of the number.
    text = pc.utf8_normalize(pc.replace_substring_regex(column, r"\p{No}", "?"), "NFKC")
    return pc.replace_substring(pc.replace_substring_regex(text, "[−–—‐‑‒]", "-"), "’", "'")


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
                code="decimal_in_doubt",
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


def amounts_of(grid: Grid, decimal: str | None = None) -> Floats:
    """The number in each cell of a sheet, or NaN: enough to find and describe its blocks, which are then read alone."""
    cells = [cell for column in grid.columns for cell in column.to_pylist()]
    values, formatted = [np.nan] * len(cells), []
    # Most sheets are so small that compiling Arrow's patterns for each would take longer than this loop.
    for i, cell in enumerate(cells):
        if cell.isdecimal() or (cell and _EXACT_NUMBER.fullmatch(cell)):
            values[i] = float(cell.removeprefix(EXACT))
        elif cell and _LIKE_A_NUMBER.fullmatch(cell):
            formatted.append(i)
    amounts = np.array(values)
    if formatted:
        texts = pa.chunked_array([[cells[i] for i in formatted]])
        mark = decimal or grid.decimal or max(".,", key=lambda mark: shows_decimal(texts, mark).sum())
        amounts[formatted] = parse_numbers(texts, mark).values
    return amounts.reshape(len(grid.columns), len(grid)).T
