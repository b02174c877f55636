"""The stages of a refresh, and the files and settings that each table rests on."""

from functools import cache

from assets.catalog import all_steps
from assets.orchestration.code import code_version
from assets.orchestration.step import Stage, Step
from schemas.settings import Settings
from schemas.table import Table, WorkTable
from warehouse.fingerprint import digest, occasion, section_version
from warehouse.project import Project
from warehouse.reading import FEEDS, SETTINGS, TABLES
from warehouse.reading.discovery import find_files
from warehouse.reading.notes import Notes

READING = Stage("read_inputs", "inputs", (), tuple(TABLES), tuple(sorted(set().union(*SETTINGS.values()))))
STAGES = (READING, *all_steps())
WRITERS = {model: stage for stage in STAGES for model in stage.writes}
PUBLISHED = [model for model in WRITERS if not issubclass(model, WorkTable)]

Source = tuple[str, str]
"""("files", a kind of input) or ("settings", a section of tailmark.toml)."""


def code_of(stage: Stage) -> str:
    """The version of a stage's code."""
    return code_version(stage.function.__module__ if isinstance(stage, Step) else "warehouse.reading")[:16]


@cache
def sources_of(model: type[Table]) -> frozenset[Source]:
    """The files and settings that can change a table, directly or through the tables before it."""
    stage = WRITERS[model]
    if stage is READING:
        kinds = [kind for kind, fed in FEEDS.items() if model in fed]
        return frozenset(("files", kind) for kind in kinds) | {
            ("settings", name) for kind in kinds for name in SETTINGS[kind]
        }
    return frozenset(("settings", name) for name in stage.settings).union(*map(sources_of, stage.reads))


@cache
def stages_behind(model: type[Table]) -> frozenset[Stage]:
    """The stage that writes a table, and all those before it."""
    return frozenset([WRITERS[model]]).union(*map(stages_behind, WRITERS[model].reads))


SOURCES = sorted({source for model in WRITERS for source in sources_of(model)})


def source_versions(project: Project, settings: Settings, files: dict[str, str]) -> dict[Source, str]:
    """The version of each source. ``files`` has the hash of each input file."""
    read = find_files(project, dict.fromkeys(FEEDS, ()), settings.files, Notes())
    return {
        (group, name): section_version(settings, name)
        if group == "settings"
        else digest({file.name: files.get(file.name) for file in read if file.kind == name})[:16]
        for group, name in SOURCES
    }


def state(year: int, sources: dict[Source, str], model: type[Table]) -> str:
    """A hash of the year, code, files and settings behind a table, which is known before anything is read."""
    code = sorted(code_of(stage) for stage in stages_behind(model))
    return digest(occasion(year), code, [sources[source] for source in sorted(sources_of(model))])[:16]
