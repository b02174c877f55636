"""Columns that a file of claims has and the reader does not use. Without a term, a claim is still valid, and wrong."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from warehouse.reading.blocks.headers import normalized
from warehouse.reading.claims.columns import AMOUNTS, ClaimVocabulary
from warehouse.reading.formats.grid import Block, Floats, is_filled, matches
from warehouse.reading.notes import Source
from warehouse.reading.values.numbers import parse_numbers

# What a header may be meant for, by a piece of it.
_PIECES = {
    "deductible": r"^ded(?!ic)|deduc|ded(amt|amount|val|bl)|(pol|policy|coll|comp|aop|wind|cov)ded|ddct|franchi[sz]"
    r"|selbstbe|eigenrisico|excess|^xs|retention|retn|^sir(amt|amount|$)|attach|threshold|truncat",
    "limit": r"(?<!pre)(?<!e)limi?t|^lim|lim(amt|$)|lmt|plafond|(max|maximum)(pay|cover|benefit)",
    "claim_count": r"(?<!ac)(?<!dis)count(?![yr])|cnt|(num|number|no|nb|^n)(of)?(claims|clms?$)|claimnb|freq|anzahl",
    "incurred": r"incur|incrd|incd$|inc(amt|loss)|totinc|ultimate",
    "case_reserve": r"reserv|resv|rsv|outst|^os(amt|loss|$)|unpaid|(case|loss)res$",
}
_SAMPLE = 5000
_MOST_TERMS = 25


def check_unused(block: Block, positions: Mapping[str, int], vocabulary: ClaimVocabulary, source: Source) -> None:
    """Refuse a column whose header or figures look like a term that is missing."""
    present = {*positions, *source.rule.constants}
    amount = next((name for name in AMOUNTS if name in positions), None)
    if {"incurred", "case_reserve"} & present or (amount and is_incurred(block.header[positions[amount]])):
        present |= {"incurred", "case_reserve"}
    absent = [name for name in _PIECES if name not in present]
    for i, header in enumerate(block.header):
        if not header or i in positions.values() or normalized(header) in vocabulary.ignored:
            continue
        (rows,) = np.nonzero(is_filled(block.body.columns[i]))
        rows = rows[:: len(rows) // _SAMPLE + 1]
        cells = block.body.columns[i].take(rows)
        if not len(rows) or vocabulary.resembles(header, absent) or not _has(cells, r"\d").any():
            continue
        values = _values(cells)
        amounts = _values(block.body.columns[positions[amount]].take(rows)) if amount else np.full(len(rows), np.nan)
        if meant := _by_header(header, values, absent) or _by_figures(values, amounts, absent):
            source.problem(
                f"this looks like {meant}; in the map, set read_as to {meant}, to what else it is, or to ignore",
                block.header_row,
                header,
            )


def is_incurred(header: str) -> bool:
    """Whether a header says that its amounts hold the case reserves."""
    return bool(re.search(_PIECES["incurred"], normalized(header)))


def _has(cells: pa.ChunkedArray, pattern: str) -> np.ndarray:
    return matches(cells.cast(pa.string()), pattern)


def _values(cells: pa.ChunkedArray) -> Floats:
    """The numbers, with whichever decimal mark reads more of them."""
    readings = (parse_numbers(cells.cast(pa.string()).fill_null(""), mark).values for mark in ".,")
    return min(readings, key=lambda values: int(np.isnan(values).sum()))


def _by_header(header: str, values: Floats, absent: list[str]) -> str | None:
    meant = next((name for name in absent if re.search(_PIECES[name], normalized(header))), None)
    return None if meant == "claim_count" and (np.all(values == 1) or np.any(values % 1 > 0)) else meant


def _by_figures(values: Floats, amounts: Floats, absent: list[str]) -> str | None:
    known = np.isfinite(values)
    if known.mean() < 0.8 or known.sum() < 4:
        return None
    values, amounts = values[known], amounts[known]
    distinct, never_less = np.unique(values), np.mean(~(values < amounts - 0.01)) > 0.95
    if len(distinct) <= _MOST_TERMS and distinct[-1] >= 100 and np.all(distinct % 50 == 0):
        meant = "limit" if never_less else "deductible"
    elif never_less and np.mean((np.abs(values - amounts) <= 0.01) & (values > 0)) > 0.1:
        meant = "incurred" if np.any(values > amounts + 1) else ""
    else:
        return None
    return meant if meant in absent else None
