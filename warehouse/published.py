"""Which refresh each year's results come from, and whether the inputs have changed since. It loads no pandas."""

from contextlib import suppress

import duckdb

from warehouse import query
from warehouse.project import Project


def published_refreshes(project: Project) -> dict[int, str]:
    """The identifier of the refresh that the warehouse holds for each year, in the order of the years."""
    if project.database.exists():
        with query.connect(project, as_stored=True) as connection, suppress(duckdb.CatalogException):
            held = "SELECT statement_year, refresh_id FROM audit.refreshes WHERE status = 'published' ORDER BY 1"
            return dict(connection.execute(held).fetchall())
    return {}
