"""Reading the published warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from warehouse.errors import TailmarkError
from warehouse.project import Project


@contextmanager
def connect(project: Project) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the project's warehouse. A failed query raises ``TailmarkError``."""
    if not project.database.exists():
        raise TailmarkError(f"{project.root} has no warehouse yet. Run `tailmark refresh` first.")
    try:
        with duckdb.connect(project.database, read_only=True) as connection:
            yield connection
    except duckdb.Error as error:
        raise TailmarkError(str(error)) from None
