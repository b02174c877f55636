"""How a kind of input departs from a plain table.

A module in `readers`, named after its kind, holds a `Reader` as ``READER``. Every part of one is optional.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from schemas.settings import Settings
from schemas.settings.sources import FileRule
from schemas.table import ColumnSpec, Table
from warehouse.reading.blocks.headers import Vocabulary, find_table
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats.grid import Block, Grid
from warehouse.reading.notes import Notes, Source
from warehouse.reading.parts import Basis, Part, Tables
from warehouse.reading.values.tables import read_table, titled_date


@dataclass(frozen=True)
class Placed:
    """A table with the settings that apply to it. `above` has titles that no earlier table carries.

    One that the map confirms has its range in `confirmed`, and is read without regard to the rest of its sheet.
    """

    block: Block
    rule: FileRule
    above: Sequence[str] = ()
    confirmed: str | None = None


@dataclass(frozen=True)
class Outcome:
    """The validated tables of a year, which a reader's last step may check and replace, and its kind's files."""

    tables: Tables
    files: Sequence[InputFile]
    settings: Settings
    year: int
    notes: Notes
    kinds: Collection[str]
    """The kinds that were read."""


def plain_blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    return [block] if (block := find_table(grid, vocabulary)) else []


def plain_table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    frame = read_table(replace(block, titles=[*reversed(block.titles), *source.context]), vocabulary, source)
    headers = {name: block.header[i] for name, i in vocabulary.match(block).items()}
    return [] if frame is None else [Part(source, frame, headers)]


def dated_table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    """A plain table of booked amounts, with the date that its title gives them."""
    dated = titled_date([*reversed(block.titles), *source.context], source)
    basis = Basis(valuation=(dated.year, int(dated.month)) if dated and dated.year and dated.month else None)
    return [replace(part, basis=basis) for part in plain_table(block, vocabulary, source)]


@dataclass(frozen=True)
class Reader:
    """The stages of reading one kind of input, and the tables that it fills."""

    model: type[Table] | None = None
    """Gives the columns of a kind that has no table of its own in ``inputs``."""
    makes: Sequence[type[Table]] = ()
    """Tables that have no folder, and come from this kind."""
    joins: Sequence[type[Table]] = ()
    """Other kinds' tables that it can add to or change."""
    settings: Sequence[str] = ()
    """Sections of the settings that it reads, beside ``sources`` and ``files``."""
    columns: Callable[[list[ColumnSpec]], list[ColumnSpec]] = list
    """From the model's columns, those that a file may have."""
    files: Callable[[list[InputFile], Any], list[Part]] | None = None
    """Reads all the kind's files together, given the `FileReader` that would read each."""
    file: Callable[[InputFile, Source], list[Part] | None] = lambda _file, _source: None
    """Reads a whole file, or gives None to leave it to the stages below."""
    blocks: Callable[[Grid, Vocabulary], list[Block]] = plain_blocks
    """Finds the tables in a sheet."""
    table: Callable[[Block, Vocabulary, Source], list[Part]] = plain_table
    """Reads one of them."""
    finish: Callable[[Outcome], None] = lambda _outcome: None
    """Runs when all kinds are read."""
