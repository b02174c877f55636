"""Keeping each published refresh's tables in the journal, bringing them back, and taking a year out."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from warehouse import query
from warehouse.errors import TailmarkError
from warehouse.files import copy
from warehouse.journal import Journal, Record
from warehouse.lock import locked
from warehouse.project import Project
from warehouse.publishing import history, manifest
from warehouse.publishing.publish import publish
from warehouse.signatures import refuse_if_signed


def publish_tables(journal: Journal, record: Record, tables: list[Path]) -> list[str]:
    """Keep the tables with the record, and publish them. Returns what the user should be told."""
    folder = journal.tables(record.refresh_id)
    folder.mkdir()
    for path in tables:
        copy(path, folder / path.name)  # not a link, which would share any later damage to the original
    return _publish(journal, record)


def restore(project: Project, refresh_id: str, version: str) -> tuple[int, list[str]]:
    """Publish an earlier refresh's tables again. Returns their year, and what the user should be told."""
    with locked(project) as journal:
        earlier = next((record for record in _with_results(journal) if record.refresh_id == refresh_id), None)
        if earlier is None:
            raise TailmarkError(
                f"No results are kept for a refresh {refresh_id}. Choose one from audit.refreshes "
                "that is published or replaced, and whose folder is in .tailmark/refreshes."
            )
        refuse_if_signed(project, earlier.statement_year)
        if damage := manifest.damage(journal.tables(refresh_id)):
            raise TailmarkError(
                f"Refresh {refresh_id} cannot be restored: {damage}. Nothing was changed. Put "
                f"{project.name_of(journal.folder(refresh_id))} back from a backup, or choose another refresh."
            )
        new = Record.begin(earlier.statement_year, "restore", version)
        record = replace(
            earlier,
            refresh_id=new.refresh_id,
            started_by=new.started_by,
            started_at=new.started_at,
            status=new.status,
            run_id=None,
            restored_from=refresh_id,
        )
        journal.save(record)
        tables = list(journal.tables(refresh_id).glob("*.parquet"))
        return record.statement_year, publish_tables(journal, record, tables)


def last_results(project: Project, year: int) -> str:
    """The refresh that last published a year."""
    records = [record for record in _with_results(Journal(project)) if record.statement_year == year]
    if not records:
        raise TailmarkError(f"No results are kept for {year}. `tailmark refresh --year {year}` makes them.")
    return max(records, key=lambda record: record.finished_at or "").refresh_id


def unpublish(project: Project, year: int, version: str) -> tuple[str | None, list[str]]:
    """Take a year out of the warehouse. Returns the refresh that can restore it, and what the user should be told."""
    with locked(project) as journal:
        refuse_if_signed(project, year)
        with query.connect(project, as_stored=True) as connection:
            held = history.published(connection)
            _, started_by = history.latest(connection).get(year, (None, history.UNPUBLISH))
        if started_by == history.UNPUBLISH:
            others = ", ".join(map(str, sorted(held))) or "no year"
            raise TailmarkError(f"{year} is not published. The warehouse has {others}.")
        record = Record.begin(year, history.UNPUBLISH, version)
        journal.save(record)
        notices = _publish(journal, record)
        restorable = year in held and not manifest.damage(journal.tables(held[year]))
        return held[year] if restorable else None, notices


def _with_results(journal: Journal) -> list[Record]:
    return [each for each in journal.records() if each.status == "published" and each.started_by != history.UNPUBLISH]


def _publish(journal: Journal, record: Record) -> list[str]:
    notices = publish(journal, record)
    with suppress(OSError):  # it is published whether or not this is saved: the next refresh settles it
        journal.save(record)
    return notices
