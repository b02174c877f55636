"""Long tables that spread one thing over two columns: a measure and its amount, or a year and its month."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.words import first_few
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block, UnreadableError, by_label, is_filled, is_text, mask, matches
from warehouse.reading.labels.columns import list_column
from warehouse.reading.notes import Source, quoted
from warehouse.reading.triangle_columns import OF_CELLS, PREMIUM
from warehouse.reading.wording import periods

_AMOUNT = re.compile(r"(?i)(values?|amounts?|amt)\b.*")
_MOST_MEASURES = 40
_PERIODS = {
    "month_of_origin": ("accident_year", "accident|acc|loss|origin|policy|underwriting"),
    "month_of_valuation": ("valuation", "e?valuation|val|eval|calendar|development|dev|payment"),
}


def by_measure(block: Block, vocabulary: Vocabulary, source: Source) -> list[tuple[Block, Vocabulary]]:
    """A table for each measure that a column names, with that name over its amounts; or else the table as it is."""
    names = [vocabulary.name_of(header) for header in block.header]
    amount = _amount_column(block, names, vocabulary)
    if amount is None:
        return [(block, vocabulary)]
    # Where the user calls the amounts paid losses, only a column of several measures shows that they are not all so.
    least = 2 if names[amount] in OF_CELLS else 1
    unmapped = vocabulary.unmapped(block.header[amount])
    named = [i for i, name in enumerate(names) if name == "measure_name"] or [
        i
        for i, header in enumerate(block.header)
        if names[i] is None and not vocabulary.ignores(header) and _count_measures(block, i, unmapped) >= least
    ]
    if len(named) != 1:
        return [(block, vocabulary)]
    header, column = block.header[named[0]], block.body.columns[named[0]].cast(pa.string())
    labels = [label for label in pc.unique(column).to_pylist() if label and label != header]
    known = [label for label in labels if _is_measure(label, unmapped)]
    source.explain(f"{quoted(header)} names the measure of {quoted(block.header[amount])}: {first_few(known, 8)}")
    source.reads(header, "measure_name")
    source.reads(block.header[amount], "measure_amount")
    for label in labels[:_MOST_MEASURES]:
        list_column(label, f"a measure under {header}", block.header_row, unmapped, source)
        if label not in known and not vocabulary.ignores(label):
            cause = "the rows of this measure are not used; in the map, set read_as to what they are, or to ignore"
            source.question("unused_column", cause, column=label)
    unnamed = ~is_filled(column) & matches(block.body.columns[amount].cast(pa.string()), "[1-9]")
    unnamed &= ~matches(block.body.columns[0].cast(pa.string()), r"\btotals?\b")
    source.problems(unnamed, block.body.rows, header, lambda _: "the amount has no measure", code="empty_cell")
    tables = []
    for label in known:
        headers = [label if i == amount else text for i, text in enumerate(block.header)]
        table = replace(block, header=headers, body=block.body.where(mask(pc.equal(column, label))))
        tables.append((table, unmapped.without({header, *labels} - {label})))
    if not known:
        raise UnreadableError("no measure is known; in the map, set read_as for each", block.header_row, header)
    return tables


def _amount_column(block: Block, names: list[str | None], vocabulary: Vocabulary) -> int | None:
    if "measure_amount" in names:
        return names.index("measure_amount")
    found = [i for i, name in enumerate(names) if name in OF_CELLS]
    if found:
        return found[0] if len(found) == 1 and names[found[0]] in vocabulary.mapped else None
    found = [i for i, header in enumerate(block.header) if _AMOUNT.fullmatch(header) and not vocabulary.ignores(header)]
    return found[0] if len(found) == 1 else None


def _is_measure(label: str, vocabulary: Vocabulary) -> bool:
    return vocabulary.name_of(label) in (*OF_CELLS, PREMIUM)


def _count_measures(block: Block, position: int, vocabulary: Vocabulary) -> int:
    column = block.body.columns[position]
    if not is_text(column) or len(labels := pc.unique(column)) > _MOST_MEASURES:
        return 0
    return sum(_is_measure(label, vocabulary) for label in labels.to_pylist() if label)


def with_part_years(block: Block, vocabulary: Vocabulary, source: Source) -> tuple[Block, Vocabulary]:
    """A table with columns of quarters or months beside its years, with each joined to its year."""
    for name, (of_years, prefixes) in _PERIODS.items():
        found = _part_columns(block, vocabulary, name, of_years, prefixes)
        others = [i for i, header in enumerate(block.header) if vocabulary.name_of(header) == of_years]
        years = [i for i in others if i not in found.values()]
        if not found or len(years) != 1:
            continue
        unit, columns = min(found), list(block.body.columns)
        parts, year = (columns[i].cast(pa.string()).fill_null("") for i in (found[unit], years[0]))
        numbers = by_label(parts, _number_in_year)
        is_part = (numbers >= 1) & (numbers <= (12 if unit == "m" else 4))
        # Beside a year of valuation, months may as well be ages or whole dates.
        if of_years == "valuation" and not _names_parts_of_years(is_part, year):
            continue
        digits = pa.array(np.where(is_part, numbers, 0).astype(np.int64)).cast(pa.string())
        joined = pc.binary_join_element_wise(year, pc.utf8_lpad(digits, 2 if unit == "m" else 1, "0"), unit)
        columns[years[0]] = pc.if_else(is_part, joined, pc.if_else(is_filled(parts), parts, year))
        source.explain(f"{quoted(block.header[found[unit]])} is the part of {quoted(block.header[years[0]])}")
        source.reads(block.header[found[unit]], name)
        vocabulary = vocabulary.without(block.header[i] for i in found.values())
        block = replace(block, body=replace(block.body, columns=columns))
    return _with_numbered_parts(block, vocabulary, source), vocabulary


def _with_numbered_parts(block: Block, vocabulary: Vocabulary, source: Source) -> Block:
    """Under a header of half-years or quarters, 2003-02 is the second of those and not February."""
    columns = list(block.body.columns)
    for i, header in enumerate(block.header):
        unit = re.search(r"(?i)half|quarter|qtr", header)
        if not (unit and vocabulary.name_of(header) in ("accident_year", "valuation") and is_text(columns[i])):
            continue
        letter, last = ("H", 2) if unit[0].lower() == "half" else ("Q", 4)
        pattern = rf"^(\d{{4}})[-/]0?([1-{last}])$"
        if (matches(columns[i], pattern) | ~is_filled(columns[i])).all() and matches(columns[i], "2$").any():
            columns[i] = pc.replace_substring_regex(columns[i], pattern, rf"\1{letter}\2")
            source.explain(f"{quoted(header)} numbers the {'halves' if last == 2 else 'quarters'} of each year")
    return replace(block, body=replace(block.body, columns=columns))


def _part_columns(block: Block, vocabulary: Vocabulary, name: str, of_years: str, prefixes: str) -> dict[str, int]:
    """The column of months, m, and of quarters, q. One headed only Month belongs to the years before it."""
    found = {}
    for i, header in enumerate(block.header):
        named = re.fullmatch(rf"(?i)(?:({prefixes})[ _]*)?(quarter|qtr|month)", header)
        follows = i > 0 and vocabulary.name_of(block.header[i - 1]) == of_years
        if vocabulary.name_of(header) == name:
            found["q" if re.search(r"(?i)quarter|qtr", header) else "m"] = i
        elif named and (named[1] or follows) and header not in vocabulary.mapped.values():
            found |= {} if vocabulary.ignores(header) else {named[2][0].lower(): i}
    return found


def _number_in_year(label: str) -> int | None:
    if found := re.fullmatch(r"(?i)q?(\d\d?)(\.0)?", label):
        return int(found[1])
    return periods.MONTHS.index(label[:3].lower()) + 1 if label[:3].lower() in periods.MONTHS else None


def _names_parts_of_years(is_part: np.ndarray, years: pa.ChunkedArray) -> bool:
    is_year = by_label(years, periods.is_year) == 1
    return bool(is_year.any() and is_part[is_year].mean() > 0.9)
