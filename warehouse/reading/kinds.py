"""The kinds of input: each one's folder, reader, columns and tables."""

import importlib
import pkgutil
from collections.abc import Iterable

from schemas.catalog import all_tables
from schemas.table import ColumnSpec, InputTable, Table, spec
from warehouse.reading import readers
from warehouse.reading.reader import Reader

_OWN: dict[str, Reader] = {
    found.name: importlib.import_module(f"{readers.__name__}.{found.name}").READER
    for found in pkgutil.iter_modules(readers.__path__)
}
_MADE = list(dict.fromkeys(model for reader in _OWN.values() for model in reader.makes))
_STORED = {spec(model).name: model for model in all_tables() if issubclass(model, InputTable) and model not in _MADE}

KINDS: dict[str, type[Table]] = _STORED | {kind: reader.model for kind, reader in _OWN.items() if reader.model}
READERS = {kind: _OWN.get(kind, Reader()) for kind in KINDS}
TABLES: list[type[Table]] = [*_STORED.values(), *_MADE]


def _fed(kind: str) -> set[type[Table]]:
    """A kind that adds to another's table changes all that is made with it."""
    reader = READERS[kind]
    joined = (model for other, own in KINDS.items() if own in reader.joins for model in READERS[other].makes)
    return {KINDS[kind], *reader.makes, *reader.joins, *joined}


FEEDS: dict[str, list[type[Table]]] = {kind: [model for model in TABLES if model in _fed(kind)] for kind in KINDS}
"""The tables that the files in each kind's folder can change. With read_as, a file feeds those kinds' tables."""
SETTINGS = {kind: ("sources", "files", *reader.settings) for kind, reader in READERS.items()}
"""The sections of the settings that reading each kind uses."""


def stored_columns(kind: str) -> list[ColumnSpec]:
    return [column for column in spec(KINDS[kind]).columns if not column.name.startswith(("source_", "refresh_"))]


def file_columns(kind: str) -> list[ColumnSpec]:
    return READERS[kind].columns(stored_columns(kind))


def column_names(files: Iterable[str]) -> list[str]:
    """What a column of those files under inputs/ may be read as. A workbook of triangles may hold booked amounts."""
    folders = {folder.lower() for file in files for folder in file.split("/")[:-1]}
    folders |= {"carried_reserves", "financials"} if "schedule_p" in folders else set()
    return sorted({column.name for kind in KINDS if kind in folders for column in file_columns(kind)})


def template(kind: str) -> str:
    """The header line of the empty CSV file that ``tailmark init`` writes for a kind of input."""
    return ",".join(column.name for column in stored_columns(kind)) + "\n"
