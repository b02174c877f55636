"""Reading the published warehouse."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.database import OFFLINE, check_format, snapshot
from warehouse.errors import TailmarkError
from warehouse.project import Project


@contextmanager
def connect(project: Project) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection to the project's warehouse that can write to no file. A failed query raises ``TailmarkError``."""
    if not project.database.exists():
        raise TailmarkError(f"{project.root} has no warehouse yet. Run `tailmark refresh` first.")
    with ExitStack() as stack:
        connection = stack.enter_context(_open(project.database, stack))
        try:
            with suppress(duckdb.CatalogException):
                for (version,) in connection.execute("SELECT format_version FROM audit.format").fetchall():
                    check_format(version, project.database.name)
            connection.execute("SET enable_external_access = false")
            yield connection
        except duckdb.Error as error:
            raise TailmarkError(str(error)) from None


def _open(database: Path, stack: ExitStack) -> duckdb.DuckDBPyConnection:
    with suppress(duckdb.Error):
        return duckdb.connect(database, read_only=True, config=OFFLINE)
    # An analyst holds the file for writing, or left a log that does not fit it. A copy opens in both cases.
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / database.name
    try:
        snapshot(database, copy)
        return duckdb.connect(copy, read_only=True, config=OFFLINE)
    except duckdb.Error as error:
        cause = str(error).replace(str(copy), database.name)
        raise TailmarkError(
            f"{database} cannot be opened: {cause}\nIf the file is damaged, move it out of the project folder. "
            "The next refresh rebuilds every published year."
        ) from None
