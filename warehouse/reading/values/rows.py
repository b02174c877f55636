"""Setting aside the rows of a table that are not data: blanks, totals, units, footnotes, a triangle's margins."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from schemas.table import ColumnSpec
from warehouse.reading.blocks.triangles import PRIOR
from warehouse.reading.formats.grid import Block, Floats, Grid, Mask, by_label, is_filled, is_text, mask, matches
from warehouse.reading.notes import Source, row_list
from warehouse.reading.values.numbers import parse_numbers
from warehouse.reading.wording import periods
from warehouse.reading.wording.money import REMARK_WORD
from warehouse.reading.wording.periods import dated_origin

_TOTAL = r"^(\d+\.\s*)?((grand |sub-? ?)?totals?|sum|all (years|states|lines)|countrywide|totals? (all|for) .*):?$"
_STATISTIC = (
    r"^((simple|straight|weighted) )?(average|avg|mean)[.:]?$"
    r"|^(median|max(imum)?|min(imum)?|count|std?\.? ?dev\w*)[.:]?$"
)
_LOOSE_TOTAL = r"(^|\s)(sub-?)?totals?\b"
_TERMS = re.compile("deductible|limit$|_lower|_upper")
_UNIT = re.compile(
    r"[(\[]?\s*(?:(?:in|of|us|usd|[$%€£'-]|000s?|thousands?|millions?|dollars?|years?|months?|ratio|percent"
    rf"|{REMARK_WORD}|count|number|units?|text|code|omitted)\s*){{1,8}}[)\]]?",
    re.IGNORECASE,
)

_SUMMARY = r"\b(averages?|avg|mean|weighted|wtd|selected|[lc]dfs?|ata|age.to.\w+|factors?|latest|diagonal|tail)\b"
_RESERVE = r"\b(liabilit\w+|reserves?|outstanding|unpaid|provisions?)\b"
_CLOSING = (
    rf"{_RESERVE}|\b(totals?|ibnr|discount\w*|reconcil\w+|check|difference|cumulative|less|effect|adjust\w+|ulae"
    r"|current estimate|redundancy|deficiency|recoverables?|risk margin|payments)\b"
)


def data_rows(block: Block, positions: Mapping[str, int], columns: Mapping[str, ColumnSpec], source: Source) -> Block:
    """The block with only its data rows. A row of units under the header joins the header."""
    body = block.body.where(block.body.filled() > 0)
    block = _with_units(replace(block, body=body), any(column.key for column in columns.values()))
    body = block.body
    numeric = [i for name, i in positions.items() if columns[name].type is not str]
    for what, skipped in (
        ("repeated header", _repeated_headers(block, positions)),
        ("note", _notes(body, numeric)),
    ):
        if skipped.any():
            source.pass_over(f"passed over as a {what}: {row_list(block.body.rows[skipped])}", routine=True)
            body = body.where(~np.isin(body.rows, block.body.rows[skipped]))
    return replace(block, body=_of_header_width(body, len(block.header), source))


def _with_units(block: Block, has_keys: bool) -> Block:
    if not len(block.body):
        return block
    cells = block.body.cells(0)
    if not all(_UNIT.fullmatch(cell) and not re.fullmatch(r"(?i)[kmtx]|\W*1[\d,]*", cell) for cell in cells if cell):
        return block
    # Dashes alone are zeros, unless they rule a line or stand where keys should.
    if set(cells) <= {"", "-", "000"} and not has_keys and not _lacks_only_labels(block):
        return block
    header = [
        f"{name} ({unit.strip('()[]')})" if name and re.search(r"%|[a-z0]", unit, re.IGNORECASE) else name
        for name, unit in zip(block.header, cells, strict=False)
    ]
    return replace(block, header=header, body=block.body.between(1))


def _lacks_only_labels(block: Block) -> bool:
    """Whether the first row is a dash under every column of figures, and lacks a label that all the others have."""
    first, rest = block.body.cells(0), block.body.between(1)
    empty = [column for cell, column in zip(first, rest.columns, strict=True) if not cell]
    return bool(empty) and first.count("-") > 1 and all(matches(column, r"[^\W\d]").all() for column in empty)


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
        code="too_many_fields",
    )
    return body.where(~long)


def total_rows(body: Grid, positions: Mapping[str, int], columns: Mapping[str, ColumnSpec], decimal: str) -> Mask:
    """Rows of totals, labelled or not."""
    totals, named, mentioned = np.zeros((3, len(body)), dtype=np.bool_)
    for i, kind in ({0: str} | {i: columns[name].type for name, i in positions.items()}).items():
        loose = matches(body.columns[i], f"{_LOOSE_TOTAL}|{_TOTAL}")
        if kind is not str:
            totals |= loose
        elif loose.any() and not loose.all():  # a whole table may be of a line called "total"
            named |= matches(body.columns[i], _TOTAL)
            mentioned |= loose
    totals |= _statistics(body, positions, columns, named | totals)
    amounts = [body.columns[i] for name, i in positions.items() if columns[name].money and not _TERMS.search(name)]
    labels = [body.columns[i] for name, i in positions.items() if not columns[name].money]
    last = np.zeros_like(totals)
    if any(column.key for column in columns.values()):
        # "Ohio Total" and an unlabelled total are told from data by the key that they lack.
        keys = [body.columns[i] for name, i in positions.items() if columns[name].key and not columns[name].nullable]
        incomplete = np.any([~is_filled(column) for column in keys], axis=0)
        totals |= _beside_parts(body, positions, named) | (mentioned & incomplete)
        last[-1] = (last | incomplete)[-1]
        candidates = [last]
    else:
        # Among claims "Total" may be a class, so a label must be the one and last, or its rows must add up.
        end = max(np.flatnonzero(~totals), default=0)
        totals[end] |= named[end] and named.sum() == 1
        last[-1] = len(body) > 5 and not any(is_filled(column[-1:])[0] for column in labels)
        candidates = [mentioned, last]
    for rows in candidates:
        for column in amounts if (rows & ~totals).any() else []:
            found = _adds_up(parse_numbers(column, decimal).values, rows | totals)
            totals |= found & ((found | totals)[rows].mean() > 0.5)
    return totals


def _statistics(body: Grid, positions: Mapping[str, int], columns: Mapping[str, ColumnSpec], totals: Mask) -> Mask:
    """The closing rows labelled Average, Max or the like, unless a label is also a class further up."""
    labels = {0, *(i for name, i in positions.items() if not columns[name].money)}
    found = np.any([matches(body.columns[i], _STATISTIC) for i in labels], axis=0)
    closing = found & np.minimum.accumulate((found | totals)[::-1])[::-1]
    texts = [next(filter(None, body.cells(i)), "") for i in np.flatnonzero(closing)[:20]]
    once = closing.sum() == found.sum() == len(set(texts)) < len(body)
    return np.asarray(closing & once)


def _beside_parts(body: Grid, positions: Mapping[str, int], named: Mask) -> Mask:
    """A company whose only line is "Total", or a dataset whose only state is "Countrywide", has no other rows."""
    owner = positions.get("company_code", positions.get("dataset"))
    if owner is None or not named.any():
        return named
    owners = body.columns[owner]
    has_parts = mask(pc.is_in(owners, pc.unique(owners.filter(~named))))
    return named & (has_parts | matches(owners, _TOTAL) | ~is_filled(owners))


def _adds_up(values: Floats, candidates: Mask) -> Mask:
    """Candidates that equal the sum of other rows: all above, or those since the last candidate."""
    at = np.flatnonzero(candidates)
    sums = np.cumsum(np.where(candidates, 0.0, np.nan_to_num(values)))[at]
    found = np.zeros_like(candidates)
    for total in (sums, np.diff(sums, prepend=0)):
        found[at] |= (total != 0) & np.isclose(values[at], total, rtol=1e-10, atol=0.005)
    return found


@dataclass(frozen=True)
class Margins:
    """A table without its margins; its Prior rows; and closing rows that give the reserve of earlier years."""

    block: Block
    prior: Grid
    earlier_reserve: Grid


def without_margins(block: Block, positions: dict[str, int], across: list[int], source: Source) -> Margins:
    body = block.body
    # The statement wraps its header onto rows of their own, such as "Loss Payment" under the claim counts.
    body = body.where(np.any([is_filled(body.columns[i]) for i in positions.values()], axis=0))
    closing = earlier = np.zeros(len(body), dtype=np.bool_)
    if across and len(body):
        stubs = replace(body, columns=body.columns[: across[0]])
        dated = [
            ~np.isnan(by_label(column, read)) for column in stubs.columns for read in (periods.period_of, dated_origin)
        ]
        origins = [~np.isnan(by_label(column, dated_origin)) for column in stubs.columns]
        below = ~np.maximum.accumulate(np.any(origins if np.any(origins) else dated, axis=0)[::-1])[::-1]
        closing = np.maximum.accumulate(below & _says(stubs, f"{_SUMMARY}|{_CLOSING}"))
        closing &= ~_says(stubs, PRIOR) | _says(stubs, f"{_SUMMARY}|{_CLOSING}")
        lone = replace(body, columns=[body.columns[i] for i in across]).filled() == 1
        earlier = closing & lone & _says(stubs, rf"{_RESERVE}.*{PRIOR}|{PRIOR}.*{_RESERVE}")
        earlier &= ~_says(stubs, r"\b(total|change|development|release\w*|including)\b")
        if (closing & ~earlier).any():
            rows = row_list(body.rows[closing & ~earlier])
            source.pass_over(f"passed over as totals, factors or averages: {rows}", routine=True)
    prior = np.zeros_like(closing)
    if "accident_year" in positions:
        prior = matches(body.columns[positions["accident_year"]], PRIOR) & ~closing
    return Margins(replace(block, body=body.where(~closing & ~prior)), body.where(prior), body.where(earlier))


def _says(stubs: Grid, pattern: str) -> Mask:
    return np.asarray(np.any([matches(column, pattern) for column in stubs.columns], axis=0))
