"""Saying which column each header of a table is, and asking about the columns that are left unused."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.table import ColumnSpec
from schemas.words import listed
from warehouse.reading.blocks.headers import Vocabulary, gist, normalized
from warehouse.reading.formats.grid import Block, is_filled, matches
from warehouse.reading.notes import Source, quoted

_ANY_RESERVE = ("reserve", "reserves")
_FIGURE = r"^=?[-(]?[$€£]?\s*\d[\d,.' ]*(e[-+]?\d+|k|mm?|%)?\)?(\s*/\s*\d[\d,.]*k?)*( ?[a-z]{2,10}\.?)?$"
_DAY = r"^\d\d?[./]\d\d?[./]\d{4}$|^\d{4}[./]\d\d?[./]\d\d?$"
_NO_AMOUNT = {"date", "dt", "year", "yr", "month", "id", "zip", "postcode"}
_SAMPLE = 5000


def check_header(
    block: Block, positions: Mapping[str, int], given: set[str], vocabulary: Vocabulary, source: Source
) -> None:
    """Say which header is which column, and refuse one that looks like a column that was not found."""
    headers = block.header
    named = [(name, headers[i]) for name, i in positions.items() if name in vocabulary.columns]
    source.explain("columns: " + ", ".join(n if h == n else f"{n} = {quoted(h)}" for n, h in named))
    source.columns.update({header: name for name, header in named})
    spare = [i for i, header in enumerate(headers) if header and i not in positions.values()]
    spare = [i for i in spare if headers[i] not in vocabulary.apart]
    unused = [headers[i] for i in spare]
    for i, header in enumerate(headers):
        if i and not header and i not in positions.values() and is_filled(block.body.columns[i]).mean() > 0.5:
            source.finding(f"column {i + 1} has values but no header, and is not used", block.header_row)
    if unused:
        source.explain("columns not used: " + ", ".join(map(quoted, unused)))
    for name, header in vocabulary.mapped.items():
        if name not in positions:
            cause = f"[[files]] gives {quoted(header)} as the header of {name}, but there is no such header"
            source.problem(cause, block.header_row)
    if "carried_reserve" in positions and gist(headers[positions["carried_reserve"]]) in _ANY_RESERVE:
        _refuse_separate_ibnr(block, unused, vocabulary, source)
    absent = [name for name in vocabulary.columns if name not in {*given, *positions, *vocabulary.mapped}]
    # Beside a wide triangle stand its totals and factors, and a column that the user replaces by a constant is settled.
    if positions.keys() <= vocabulary.columns.keys() | {"@premium"}:
        asked = [i for i in spare if not vocabulary.ignores(headers[i])]
        asked = [i for i in asked if vocabulary.name_of(headers[i]) not in source.rule.constants]
        _ask_about_columns(block, asked, absent, source)
    for header in unused:
        if normalized(header) not in vocabulary.ignored and (meant := vocabulary.resembles(header, absent)):
            source.problem(
                f'this looks like {meant}; in [[files]], set columns = {{ {meant} = "{header}" }} if it is, '
                f'or ignore_columns = ["{header}"] if not',
                block.header_row,
                header,
            )


def _refuse_separate_ibnr(block: Block, unused: list[str], vocabulary: Vocabulary, source: Source) -> None:
    """Beside a column of IBNR, "Reserves" may be the case reserves alone."""
    for header in unused:
        if re.search("ibnr|bulk", normalized(header)) and normalized(header) not in vocabulary.ignored:
            source.problem(
                "the carried reserve must include this; add a column carried_reserve with the total, "
                f'or set ignore_columns = ["{header}"] in [[files]] if it already does',
                block.header_row,
                header,
            )


def missing_column(name: str, block: Block, column: ColumnSpec) -> str:
    remedy = f'name its header with columns = {{ {name} = "..." }}'
    if column.type is not float:
        remedy += f" or give its value with constants = {{ {name} = ... }}"
    found = ", ".join(quoted(header) for header in block.header[:12] if header)
    return f"there is no {name} column among {found}; in [[files]], {remedy}"


def _ask_about_columns(block: Block, unused: Iterable[int], absent: Sequence[str], source: Source) -> None:
    """Ask about each unused column of figures. Dates and codes count only if named like an `absent` column."""
    for position in unused:
        header, cells = block.header[position], _sample(block.body.columns[position])
        words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", header)}
        alike = [name for name in absent if words and words <= set(name.split("_"))]
        if not _are_figures(cells) or (not alike and (words & _NO_AMOUNT or _number_the_rows(cells))):
            continue
        guess = f", and may be {listed(alike, 'or')}" if alike else ""
        source.question(
            "unused_column",
            f"these figures are not used{guess}; in the map, set read_as to what they are, or to ignore",
            column=header,
        )


def _sample(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Evenly spaced cells that are not empty, as text."""
    (rows,) = np.nonzero(is_filled(column))
    return column.take(rows[:: len(rows) // _SAMPLE + 1]).cast(pa.string())


def _are_figures(cells: pa.ChunkedArray) -> bool:
    """Whether most cells that hold digits are numbers, and one of them is not zero."""
    figures = matches(cells, _FIGURE) & ~matches(cells, _DAY)
    given = ~matches(cells, r"^(n/?a|null|none|-+)$")
    return bool(figures.sum() > given.sum() / 2 and (figures & matches(cells, "[1-9]")).any())


def _number_the_rows(cells: pa.ChunkedArray) -> bool:
    """Whether the cells are all 1, or count up evenly."""
    if matches(cells, "^1$").all():
        return True
    if len(cells) < 3 or not matches(cells, r"^=?\d{1,15}$").all():
        return False
    numbers = np.asarray(pc.utf8_ltrim(cells, "=").cast(pa.int64()))
    steps = set(np.diff(numbers))
    return len(steps) == 1 and steps != {0} and (numbers[0] <= 1 or len(numbers) > 20)
