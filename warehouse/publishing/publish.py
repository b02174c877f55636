"""Publishing a refresh, or only the news of a failed one. The caller holds the project's lock."""

from dataclasses import replace

import duckdb

from warehouse.database import OFFLINE
from warehouse.errors import TailmarkError
from warehouse.journal import Journal, Record
from warehouse.publishing import history, layout, manifest, vanished, years
from warehouse.publishing.swap import Draft, drafting
from warehouse.signatures import kept_signatures


def publish(journal: Journal, record: Record | None) -> list[str]:
    """Bring the warehouse up to date with the journal, and with ``record``, whose tables are in the journal.

    Swapping the file in is the one step that publishes: a failure before it changes nothing.
    Returns what the user should be told.
    """
    try:
        with drafting(journal.project) as draft:
            with duckdb.connect(draft.path, config=OFFLINE) as connection:
                connection.begin()
                notices = layout.create(connection)
                notices += _catch_up(connection, journal, draft, record)
                history.add_signatures(connection, kept_signatures(journal.project))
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
        draft.reasons.append(f"The added columns {', '.join(annotated)} have lost what they held for {year}")
    record.finished_at = history.finishing_time(connection)
    if record.started_by == history.UNPUBLISH:
        held = history.published(connection).get(year)
        if held and (damage := manifest.damage(journal.tables(held))):
            draft.reasons.append(f"Refresh {held} cannot be restored, as {damage}")
        years.clear(connection, year)
    else:
        if not record.restored_from:
            years.add_findings(connection, year, folder, vanished.compare(connection, year, folder))
        years.write_figures(connection, year, folder)
        manifest.write(folder)
        years.load(connection, year, folder)
    history.add(connection, [replace(record, status="published")])
    history.mark(connection, year, record.refresh_id)


def _catch_up(
    connection: duckdb.DuckDBPyConnection, journal: Journal, draft: Draft, coming: Record | None
) -> list[str]:
    """Load the years that the file lacks, as when it was deleted, and undo edits to published rows.

    Kept tables that fail their check never replace anything.
    """
    held = history.published(connection)
    history.add(connection, [record for record in journal.records() if record.status != "running"])
    notices = []
    for year, (refresh_id, started_by) in history.latest(connection).items():
        folder = journal.tables(refresh_id)
        in_file = held.get(year) == refresh_id
        if in_file and not (draft.touched and folder.exists()):
            continue
        if started_by == history.UNPUBLISH:
            if year in held:
                years.clear(connection, year)
        elif damage := manifest.damage(folder):
            history.mark(connection, year, held.get(year), lost=None if in_file else refresh_id)
            if not (coming and coming.statement_year == year):
                notices.append(_damage_notice(year, refresh_id, damage, held.get(year)))
            continue
        elif not in_file:
            years.load(connection, year, folder)
            notices.append(f"The warehouse lacked the latest results of {year}; they were put back.")
        elif edited := years.edited_tables(connection, year, folder):
            draft.reasons.append(f"Edits to {', '.join(edited)} for {year} were undone")
            years.load(connection, year, folder)
        history.mark(connection, year, refresh_id)
    return notices


def _damage_notice(year: int, refresh_id: str, damage: str, held: str | None) -> str:
    if held == refresh_id:
        outcome = f"The warehouse's rows of {year} are left as they are, unchecked for edits"
    elif held:
        outcome = f"The warehouse keeps the earlier results of {year}, from refresh {held}"
    else:
        outcome = f"{year} is not published"
    return (
        f"The latest results of {year} cannot be used from .tailmark/refreshes/{refresh_id}: {damage}. {outcome}. "
        f"Put the folder back from a backup, or refresh {year}."
    )
