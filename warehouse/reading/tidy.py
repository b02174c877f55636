"""Setting aside the rows of a table that are not data: blanks, totals, units, footnotes."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from schemas.table import ColumnSpec
from warehouse.reading.grid import Block, Grid, Mask, is_filled, is_text, mask, matches
from warehouse.reading.notes import Source, row_list
from warehouse.reading.numbers import Floats, parse_numbers

_TOTAL = r"^(\d+\.\s*)?((grand |sub-? ?)?totals?|sum|all years|totals? (all|for) .*):?$"
_LOOSE_TOTAL = r"(^|\s)(sub-?)?totals?\b"
_UNIT = re.compile(
    r"[(\[]?\s*(?:(?:in|of|us|usd|[$%€£'-]|000s?|thousands?|millions?|dollars?|years?|months?|ratio|percent"
    r"|count|number|units?|text|code|omitted)\s*)+[)\]]?",
    re.IGNORECASE,
)


def data_rows(
    block: Block, positions: Mapping[str, int], columns: Mapping[str, ColumnSpec], source: Source
) -> Block:
    """The block with only its data rows. A row of units under the header joins the header."""
    body = block.body.where(block.body.filled() > 0)
    block = _with_units(replace(block, body=body))
    body = block.body
    numeric = [i for name, i in positions.items() if columns[name].type is not str]
    for what, skipped in (
        ("repeated header", _repeated_headers(block, positions)),
        ("note", _notes(body, numeric)),
    ):
        if skipped.any():
            source.explain(f"passed over as a {what}: {row_list(block.body.rows[skipped])}")
            body = body.where(~np.isin(body.rows, block.body.rows[skipped]))
    return replace(block, body=_of_header_width(body, len(block.header), source))


def _with_units(block: Block) -> Block:
    if not len(block.body):
        return block
    cells = block.body.cells(0)
    filled = [cell for cell in cells if cell]
    if not all(_UNIT.fullmatch(cell) for cell in filled) or all(set(cell) <= set("-0") for cell in filled):
        return block
    header = [
        f"{name} ({unit.strip('()[]')})" if name and unit else name
        for name, unit in zip(block.header, cells, strict=False)
    ]
    return replace(block, header=header, body=block.body.between(1))


def _repeated_headers(block: Block, positions: Mapping[str, int]) -> Mask:
    repeated = np.ones(len(block.body), dtype=np.bool_)
    for i in positions.values():
        column = block.body.columns[i]
        repeated &= mask(pc.equal(column, block.header[i])) if is_text(column) else False
        if not repeated.any():
            break
    return repeated


def _notes(body: Grid, numeric: list[int]) -> Mask:
    """Comment lines, and lone sentences below the last row of data."""
    first = body.columns[0]
    if not is_text(first):
        return np.zeros(len(body), dtype=np.bool_)
    notes = mask(pc.starts_with(first, "# "))
    for i in numeric:
        notes &= ~is_filled(body.columns[i]) | (i == 0)
    for index in range(len(body) - 1, max(len(body) - 50, -1), -1):
        cells = [cell for cell in body.cells(index) if cell]
        words = re.findall(r"[^\W\d]{2,}", cells[0])
        labelled = re.match(r"(?i)```|\*|(notes?|source)\b|[(\[]?\d+ rows", cells[0])
        if not (labelled or (len(words) >= 3 and len(cells) == 1)) or any(map(_is_number, cells[1:])):
            break
        notes[index] = True
    return notes


def _is_number(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) and not re.search(r"[^\W\d]{2}", cell)


def _of_header_width(body: Grid, width: int, source: Source) -> Grid:
    """Refuse lines with more fields than the header, whose cells may have slid into the wrong columns."""
    if body.widths is None or not len(body):
        return body
    widths = body.widths
    long = widths > max(width, int(widths.min()))
    for column in body.columns[width:]:
        long |= is_filled(column)
    source.problems(
        long,
        body.rows,
        None,
        lambda i: (
            f"the line has {widths[i]} fields and the header {width}; put quotation marks "
            "around a cell that holds the separator, such as a number with a thousands comma"
        ),
    )
    return body.where(~long)


def total_rows(
    body: Grid, positions: Mapping[str, int], columns: Mapping[str, ColumnSpec], decimal: str
) -> Mask:
    """Rows of totals.

    In a table without keys, such as claims, "Total" may be a real class. There a row is a total only if its
    label stands where a number should, or it adds up the rows above, or it is the one such row and the last.
    """
    certain, labelled = np.zeros((2, len(body)), dtype=np.bool_)
    has_keys = any(column.key for column in columns.values())
    types = {0: str} | {i: columns[name].type for name, i in positions.items()}
    for i, kind in types.items():
        if (loose := matches(body.columns[i], _LOOSE_TOTAL + "|" + _TOTAL)).any():
            exact = matches(body.columns[i], _TOTAL)
            certain |= loose if kind is not str else exact & has_keys
            labelled |= loose
            if exact.sum() == 1:
                certain[-1] |= exact[-1]
    years = [i for name, i in positions.items() if columns[name].key and columns[name].type is int]
    if has_keys:
        # "Ohio Total" and an unlabelled total are told from data by their lack of a year.
        undated = np.any([~is_filled(body.columns[i]) for i in years], axis=0)
        certain |= labelled & undated
        labelled = np.zeros_like(labelled)
        labelled[-1] = bool(years) and undated[-1]
    elif len(body) > 5:
        labelled[-1] = True
    amounts = [body.columns[i] for name, i in positions.items() if columns[name].money]
    if (labelled & ~certain).any():
        for column in amounts:
            certain |= _adds_up(parse_numbers(column, decimal).values, labelled | certain)
    return certain


def _adds_up(values: Floats, candidates: Mask) -> Mask:
    """Candidates that equal the sum of two or more other rows: all above, or those since the last one."""
    at = np.flatnonzero(candidates)
    ordinary = np.where(candidates, 0.0, np.nan_to_num(values))
    sums, counts = np.cumsum(ordinary)[at], np.cumsum(ordinary != 0)[at]
    found = np.zeros_like(candidates)
    for total, count in ((sums, counts), (np.diff(sums, prepend=0), np.diff(counts, prepend=0))):
        found[at] |= (count >= 2) & np.isclose(values[at], total, rtol=1e-10, atol=0.005)
    return found
