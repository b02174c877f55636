"""Which refresh each year's results come from, and whether the inputs have changed since."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import duckdb

from schemas.settings import Settings
from warehouse import query
from warehouse.earlier import earlier_hashes
from warehouse.fingerprint import RESULT_SECTIONS, fingerprint, libraries
from warehouse.journal import Journal, Record
from warehouse.project import EARLIER, Project
from warehouse.signatures import signed_years

_FILES_NAMED = 5


def published_refreshes(project: Project) -> dict[int, str]:
    """The identifier of the refresh that the warehouse holds for each year, in the order of the years."""
    if project.database.exists():
        with query.connect(project, as_stored=True) as connection, suppress(duckdb.CatalogException):
            held = "SELECT statement_year, refresh_id FROM audit.refreshes WHERE status = 'published' ORDER BY 1"
            return dict(connection.execute(held).fetchall())
    return {}


def outdated_years(project: Project, settings: Settings, files: Mapping[str, str], version: str) -> dict[int, str]:
    """For each published year, why a refresh now could give other results; or an empty text if it could not.

    A signed year is never out of date.
    """
    records = {record.refresh_id: record for record in Journal(project).records()}
    reasons, signed = {}, signed_years(project)
    for year, refresh_id in published_refreshes(project).items():
        own = {**files, **earlier_hashes(project, year)}
        if year in signed:
            reasons[year] = ""
        elif not (record := records.get(refresh_id)):
            reasons[year] = f"Nothing is kept of refresh {refresh_id} to compare with."
        elif record.fingerprint == fingerprint(year, own, settings, version):
            reasons[year] = ""
        else:
            reasons[year] = " ".join(_differences(record, settings, own, version)) or _unseen_difference(record)
    return reasons


def _differences(record: Record, settings: Settings, files: Mapping[str, str], version: str) -> Iterator[str]:
    changed = sorted({name for name, _ in record.files.items() ^ dict(files).items()})
    for earlier in sorted({name.split("/")[1] for name in changed if name.startswith(EARLIER)}):
        yield f"What it takes from {earlier} has changed, as when that year is signed, reopened or refreshed."
    changed = [name for name in changed if not name.startswith(EARLIER)]
    for name in changed[:_FILES_NAMED]:
        yield f"{name} {'was removed' if name not in files else 'has changed' if name in record.files else 'is new'}."
    if len(changed) > _FILES_NAMED:
        yield f"{len(changed) - _FILES_NAMED:,} more files differ."
    if record.version != version:
        # Its settings cannot be compared, as a release adds some.
        yield f"It was computed by Tailmark {record.version}, and this is {version}."
        return
    now = settings.model_dump(mode="json")
    if sections := [name for name in RESULT_SECTIONS if now[name] != record.settings.get(name)]:
        yield f"tailmark.toml has changed under {', '.join(sections)}."
    if record.libraries != libraries():
        yield f"It was computed with {record.libraries}, and now has {libraries()}."


def _unseen_difference(record: Record) -> str:
    if int(record.started_at[:4]) <= record.statement_year:
        return "It was refreshed on an earlier day, before the year had ended."
    return "A default in tailmark.toml has been written out or left out."
