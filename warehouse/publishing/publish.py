"""Publishing a refresh, or only the news of a failed one. The caller holds the project's lock."""

from dataclasses import replace

import duckdb

from warehouse.database import OFFLINE
from warehouse.errors import TailmarkError
from warehouse.journal import Journal, Record
from warehouse.publishing import history, layout, years
from warehouse.publishing.swap import Draft, drafting


def publish(journal: Journal, record: Record | None) -> list[str]:
    """Bring the warehouse up to date with the journal, and with ``record``, whose tables are in the journal.

    Swapping the file in is the one step that publishes: a failure before it changes nothing.
    Returns what the user should be told.
    """
    try:
        with drafting(journal.project) as draft:
            with duckdb.connect(draft.path, config=OFFLINE) as connection:
                connection.begin()
                layout.create(connection)
                notices = _catch_up(connection, journal, draft)
                if record:
                    _add(connection, journal, draft, record)
                connection.commit()
                connection.execute("CHECKPOINT")
            notices += draft.swap_in()
    except duckdb.Error as error:
        raise TailmarkError(f"The warehouse could not be published, and is as it was: {error}") from error
    if record:
        record.status = "published"
    return notices


def _add(connection: duckdb.DuckDBPyConnection, journal: Journal, draft: Draft, record: Record) -> None:
    year, folder = record.statement_year, journal.tables(record.refresh_id)
    if annotated := years.annotated_columns(connection, year):
        draft.reasons.append(f"The new rows of {year} have nothing in the added columns {', '.join(annotated)}")
    record.finished_at = history.finishing_time(connection)
    years.write_figures(connection, year, folder)
    years.load(connection, year, folder)
    history.add(connection, [replace(record, status="published")])


def _catch_up(connection: duckdb.DuckDBPyConnection, journal: Journal, draft: Draft) -> list[str]:
    """Load the years that the file lacks, as when it was deleted, and undo edits to published rows."""
    held = history.published(connection)
    history.add(connection, [record for record in journal.records() if record.status != "running"])
    notices = []
    touched = draft.touched
    for year, refresh_id in sorted(history.published(connection).items()):
        folder = journal.tables(refresh_id)
        if held.get(year) == refresh_id:
            edited = years.edited_tables(connection, year, folder) if touched else []
            if edited:
                draft.reasons.append(f"Edits to {', '.join(edited)} for {year} were undone")
                years.load(connection, year, folder)
        else:
            years.load(connection, year, folder)
            notices.append(
                f"The warehouse lacked the latest results of {year}; they were put back."
                if folder.exists()
                else f"The latest results of {year} are in neither the warehouse nor the journal. Refresh {year}."
            )
    return notices
