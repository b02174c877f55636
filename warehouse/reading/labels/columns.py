"""Saying which column each header of a table is, and asking about the columns that are left unused."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.map import IGNORE
from schemas.table import ColumnSpec
from schemas.words import listed
from warehouse.reading.blocks.headers import Vocabulary, block_at, gist, normalized
from warehouse.reading.blocks.triangles import period_columns
from warehouse.reading.formats.grid import HEADER_ROWS, Block, Grid, column_letters, is_filled, matches, shown
from warehouse.reading.notes import TRIANGLES, Heading, Source, quoted

_ANY_RESERVE = ("reserve", "reserves")
_FIGURE = r"^=?[-(]?[$€£]?\s*\d[\d,.' ]*(e[-+]?\d+|k|mm?|%)?\)?(\s*/\s*\d[\d,.]*k?)*( ?[a-z]{2,10}\.?)?$"
_DAY = r"^\d\d?[./]\d\d?[./]\d{4}$|^\d{4}[./]\d\d?[./]\d\d?$"
_NO_AMOUNT = {"date", "dt", "year", "yr", "month", "id", "zip", "postcode"}
_SAMPLE = 5000
_EXAMPLE_ROWS = 200


def list_columns(block: Block, vocabulary: Vocabulary, source: Source) -> None:
    """Keep a plain table's headers for the map, with some of their cells. A wide table's ages and sizes are none."""
    if period_columns(block.header, vocabulary):
        return
    for header, column in zip(block.header, block.body.columns, strict=False):
        if re.search(r"[^\W\d]", header):
            cells = dict.fromkeys(filter(None, map(shown, column[:_EXAMPLE_ROWS].to_pylist())))
            list_column(header, "; ".join(cell[:30] for cell in list(cells)[:3]), block.header_row, vocabulary, source)


def list_column(header: str, examples: str, row: int | None, vocabulary: Vocabulary, source: Source) -> None:
    name = IGNORE if normalized(header) in vocabulary.ignored else vocabulary.name_of(header)
    is_set = name == IGNORE or name in vocabulary.mapped
    # The reading may stop before it asks whether a triangle's plain Incurred includes IBNR.
    is_doubtful = source.kind == TRIANGLES and name == "incurred"
    source.headings.setdefault(header, Heading(examples, row, name, is_set, is_doubtful and header != name))


def list_unknown_table(grid: Grid, vocabulary: Vocabulary, source: Source) -> None:
    """List the columns under the first row that is all words, in a table whose headers are all unknown."""
    width = grid.between(0, HEADER_ROWS).filled().max(initial=0)
    for i in range(min(len(grid) - 1, HEADER_ROWS)):
        cells = list(filter(None, grid.cells(i)))
        if len(cells) >= max(width - 1, min(width, 2)) and all(re.search(r"[^\W\d]", cell) for cell in cells):
            list_columns(block_at(grid, 0, i, len(grid)), vocabulary, source)
            return


def check_header(
    block: Block, positions: Mapping[str, int], given: set[str], vocabulary: Vocabulary, source: Source
) -> None:
    """Say which header is which column, and refuse one that looks like a column that was not found."""
    headers = block.header
    named = [(name, headers[i]) for name, i in positions.items() if name in vocabulary.columns]
    source.explain_labels("columns: " + ", ".join(n if h == n else f"{n} = {quoted(h)}" for n, h in named))
    for name, header in named:
        source.reads(header, name)
    spare = [i for i, header in enumerate(headers) if header and i not in positions.values()]
    spare = [i for i in spare if headers[i] not in vocabulary.apart]
    unused = [headers[i] for i in spare]
    for header in unused:
        source.reads(header, IGNORE if vocabulary.ignores(header) else None)
    for i, header in enumerate(headers):
        if i and not header and i not in positions.values() and is_filled(block.body.columns[i]).mean() > 0.5:
            source.finding(f"column {_letter(block, i)} has values but no header, and is not used", block.header_row)
    if unused:
        source.explain("columns not used: " + ", ".join(map(quoted, unused)))
    for name, header in vocabulary.mapped.items():
        if name not in positions:
            cause = f"the map or [[files]] gives {quoted(header)} as the header of {name}, but there is no such header"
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
                f"this looks like {meant}; in the map, set read_as to {meant} if it is, or to ignore if not",
                block.header_row,
                header,
            )


def _letter(block: Block, position: int) -> str:
    letters = block.body.letters
    return letters[position] if len(letters) == len(block.body.columns) else column_letters(position)


def _refuse_separate_ibnr(block: Block, unused: list[str], vocabulary: Vocabulary, source: Source) -> None:
    """Beside a column of IBNR, "Reserves" may be the case reserves alone."""
    for header in unused:
        if re.search("ibnr|bulk", normalized(header)) and normalized(header) not in vocabulary.ignored:
            source.problem(
                "the carried reserve must include this; add a column carried_reserve with the total, "
                "or if it already does, set read_as to ignore in the map",
                block.header_row,
                header,
            )


def missing_column(name: str, block: Block, column: ColumnSpec) -> str:
    remedy = f"in the map, set read_as to {name} for its header"
    if column.type is not float:
        remedy += f", or give its value with constants = {{ {name} = ... }} in [[files]]"
    found = ", ".join(quoted(header) for header in block.header[:12] if header)
    return f"there is no {name} column among {found}; {remedy}"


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
