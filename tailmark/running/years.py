"""The year that a command works on when none is named, without reading triangles that have not changed."""

from datetime import date

from schemas.inputs.schedule_p import ScheduleP
from schemas.settings import Settings
from tailmark.running.graph import READING, code_of, source_versions, sources_of
from warehouse.files import read_cached, write_cached
from warehouse.fingerprint import digest, file_hashes
from warehouse.project import Project
from warehouse.publishing.vanished import require_readable
from warehouse.reading import default_year


def latest_year(project: Project, settings: Settings, *, remember: bool = False) -> int:
    """The default year. With ``remember``, it is kept beside the staged tables for the next call."""
    require_readable(project)
    versions = source_versions(project, settings, file_hashes(project))
    key = digest(code_of(READING), date.today().year, [versions[source] for source in sorted(sources_of(ScheduleP))])
    path = project.staging / "default_year"
    if year := (read_cached(path) or {}).get(key):
        return int(year)
    year = default_year(project, settings)
    if remember:
        write_cached(path, {key: year})
    return year
