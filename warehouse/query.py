"""Reading the published warehouse."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.database import OFFLINE, check_format, snapshot
from warehouse.errors import TailmarkError
from warehouse.project import Project


@contextmanager
def connect(project: Project, *, as_stored: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to the project's warehouse that can write to no file. A failed query raises ``TailmarkError``.

    A file of an earlier release is seen with this release's tables, columns and views, unless ``as_stored``.
    """
    if not project.database.exists():
        raise TailmarkError(f"{project.root} has no warehouse yet. Run `tailmark refresh` first.")
    with ExitStack() as stack:
        connection = stack.enter_context(_open(project.database, stack))
        try:
            versions = []
            with suppress(duckdb.CatalogException):
                versions = connection.execute("SELECT format_version FROM audit.format").fetchall()
            for (version,) in versions:
                check_format(version, project.database.name)
            if versions and not as_stored:
                connection = _up_to_date(connection, project.database, stack)
            connection.execute("SET enable_external_access = false")
            yield connection
        except duckdb.Error as error:
            raise TailmarkError(str(error)) from None


def _up_to_date(stored: duckdb.DuckDBPyConnection, database: Path, stack: ExitStack) -> duckdb.DuckDBPyConnection:
    from warehouse.publishing import layout

    if layout.is_current(stored):
        return stored
    copy = _private_copy(database, stack)
    with duckdb.connect(copy, config=OFFLINE) as connection:
        connection.begin()
        layout.create(connection)
        connection.commit()
    return stack.enter_context(duckdb.connect(copy, read_only=True, config=OFFLINE))


def _private_copy(database: Path, stack: ExitStack) -> Path:
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / database.name
    snapshot(database, copy)
    return copy


def _open(database: Path, stack: ExitStack) -> duckdb.DuckDBPyConnection:
    with suppress(duckdb.Error):
        return duckdb.connect(database, read_only=True, config=OFFLINE)
    # An analyst holds the file for writing, or left a log that does not fit it. A copy opens in both cases.
    try:
        return duckdb.connect(_private_copy(database, stack), read_only=True, config=OFFLINE)
    except duckdb.Error as error:
        cause = re.sub(rf'[^"]*{re.escape(database.name)}', database.name, str(error))
        raise TailmarkError(
            f"{database} cannot be opened: {cause}\nIf the file is damaged, move it out of the project folder. "
            "The next refresh rebuilds every published year."
        ) from None
