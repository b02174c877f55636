"""From cells to numbers, however they were formatted."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.reading.formats.grid import EXACT, Mask, is_text, mask, matches

Floats = NDArray[np.float64]

BLANK = r"^(|n/?a|n\.a\.|<na>|nan|null|\\n|none|x{2,}|\.)$"
_CURRENCY = r"(?i)(?P<sign>(?:US|CA?|AU?|NZ|HK|R)\$|USD|EUR|GBP|CAD|CHF|AUD|[$€£¥₹])"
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
