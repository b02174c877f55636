"""A private copy of the warehouse, as it would be if a year's tables were published."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import duckdb

from schemas.table import Table
from warehouse.database import OFFLINE, snapshot
from warehouse.errors import TailmarkError
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.publishing import history, layout, years
from warehouse.query import connect
from warehouse.store import TableStore, file_name


@contextmanager
def as_if_published(
    project: Project, record: Record, store: TableStore, models: Sequence[type[Table]]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to the copy. The year has the rows of ``models`` alone, and the other years are as published."""
    with tempfile.TemporaryDirectory() as temporary:
        folder, year = Path(temporary), record.statement_year
        for model in models:
            (folder / file_name(model)).write_bytes(store.content(model))
        database = ":memory:"
        if project.database.exists():
            with connect(project, as_stored=True):  # refuses a damaged file, and one of a later format
                snapshot(project.database, folder / project.database.name)
            database = str(folder / project.database.name)
        try:
            with duckdb.connect(database, config=OFFLINE) as connection:
                connection.execute("PRAGMA disable_checkpoint_on_shutdown; BEGIN")
                layout.create(connection)
                years.write_figures(connection, year, folder)
                years.load(connection, year, folder)
                finished_at = history.finishing_time(connection)
                history.add(connection, [replace(record, status="published", finished_at=finished_at)])
                history.mark(connection, year, record.refresh_id)
                connection.execute("COMMIT")
                yield connection
        except duckdb.Error as error:
            raise TailmarkError(str(error)) from None
