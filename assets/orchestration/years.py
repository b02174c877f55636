"""The year that a command works on when none is named, without reading triangles that have not changed."""

import json
from contextlib import suppress
from datetime import date

from assets.orchestration.graph import READING, code_of, source_versions, sources_of
from schemas.inputs.schedule_p import ScheduleP
from schemas.settings import Settings
from warehouse.files import write_text
from warehouse.fingerprint import digest, file_hashes
from warehouse.project import Project
from warehouse.publishing.vanished import require_readable
from warehouse.reading import default_year


def latest_year(project: Project, settings: Settings, *, remember: bool = False) -> int:
    """The default year. With ``remember``, it is kept beside the staged tables for the next call."""
    require_readable(project)
    versions = source_versions(project, settings, file_hashes(project))
    key = digest(code_of(READING), date.today().year, [versions[source] for source in sorted(sources_of(ScheduleP))])
    path = project.staging / "default_year.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        return int(json.loads(path.read_bytes())[key])
    year = default_year(project, settings)
    if remember:
        with suppress(OSError):
            write_text(path, json.dumps({key: year}))
    return year
