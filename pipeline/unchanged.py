"""Knowing that a refresh would change nothing, without loading pandas or Dagster."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from schemas.settings import Settings
from tailmark import __version__
from tailmark.running.code import version_of_all_code
from warehouse.database import signature
from warehouse.earlier import earlier_hashes
from warehouse.files import read_cached, write_cached
from warehouse.fingerprint import digest, file_hashes, fingerprint
from warehouse.journal import Record
from warehouse.project import Project

_FILE = "last_refresh"


def remember(project: Project, asked: Sequence[int], records: Sequence[Record], lines: Sequence[str]) -> None:
    """Note what the years ``asked`` for have just published, and the ``lines`` to print if nothing changes."""
    with suppress(OSError):
        years = [record.statement_year for record in records]
        state = _state(project, asked, [record.fingerprint for record in records])
        write_cached(project.staging / _FILE, {"years": years, "state": state, "lines": lines})


def if_unchanged(project: Project, settings: Settings, asked: Sequence[int]) -> list[str] | None:
    """The lines to print, if the last refresh was of the same years and nothing has changed since."""
    if last := read_cached(project.staging / _FILE):
        with suppress(OSError):  # a refresh meets it too, and reports it
            files = file_hashes(project)
            fingerprints = [
                fingerprint(year, files | earlier_hashes(project, year), settings, __version__)
                for year in last["years"]
            ]
            if _state(project, asked, fingerprints) == last["state"]:
                return list(last["lines"])
    return None


def _state(project: Project, asked: Sequence[int], fingerprints: Sequence[str | None]) -> str:
    """A hash of what goes into a refresh, and of the size and time of all that one writes or would put right."""
    written = [
        *project.state.glob("refreshes/**/*.*"),
        *project.staging.glob("*/*"),
        *project.reports.glob("*"),
    ]
    marks = {project.name_of(path): (path.stat().st_size, path.stat().st_mtime_ns) for path in written}
    places = [str(project.root), project.dagster.exists(), signature(project.database), marks]
    return digest(asked, date.today().year, fingerprints, version_of_all_code(), places)
