"""The stages of a refresh, and the files and settings that each table rests on."""

import importlib
from collections.abc import Mapping
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from schemas.settings import Settings
from schemas.table import Table, WorkTable
from tailmark.running.code import code_version
from tailmark.running.step import Stage, Step
from warehouse.fingerprint import digest, occasion, section_version
from warehouse.project import MAP_FILES, Project
from warehouse.reading import FEEDS, SETTINGS, TABLES
from warehouse.reading.discovery import find_files
from warehouse.reading.map.guests import with_guests
from warehouse.reading.map.loading import load_map
from warehouse.reading.notes import Notes


def _all_steps() -> tuple[Step, ...]:
    """The steps declared in each subject's ``steps.py``, each after those whose tables it reads."""
    subjects = [path.parent.name for path in sorted(Path(__file__).parents[1].glob("*/steps.py"))]
    modules = [importlib.import_module(f"tailmark.{subject}.steps") for subject in subjects]
    steps = [value for module in modules for value in vars(module).values() if isinstance(value, Step)]
    writers = {model: step for step in steps for model in step.writes}
    upstream = {step: [writers[model] for model in step.reads if model in writers] for step in steps}
    return tuple(TopologicalSorter(upstream).static_order())


READING = Stage("read_inputs", "inputs", (), tuple(TABLES), tuple(sorted(set().union(*SETTINGS.values()))))
STEPS = _all_steps()
STAGES = (READING, *STEPS)
WRITERS = {model: stage for stage in STAGES for model in stage.writes}
PUBLISHED = [model for model in WRITERS if not issubclass(model, WorkTable)]

Source = tuple[str, str]
"""("files", a kind of input) or ("settings", a section of tailmark.toml)."""


def code_of(stage: Stage) -> str:
    """The version of a stage's code."""
    return code_version(stage.function.__module__ if isinstance(stage, Step) else "warehouse.reading")[:16]


def own_sources(model: type[Table]) -> frozenset[Source]:
    """The files and settings that a table's own stage reads to make it."""
    if WRITERS[model] is not READING:
        return frozenset(("settings", name) for name in WRITERS[model].settings)
    kinds = [kind for kind, fed in FEEDS.items() if model in fed]
    sections = {name for kind in kinds for name in SETTINGS[kind]}
    return frozenset([*(("files", kind) for kind in kinds), *(("settings", name) for name in sections)])


@cache
def sources_of(model: type[Table]) -> frozenset[Source]:
    """The files and settings that can change a table, directly or through the tables before it."""
    return own_sources(model).union(*map(sources_of, WRITERS[model].reads))


@cache
def stages_behind(model: type[Table]) -> frozenset[Stage]:
    """The stage that writes a table, and all those before it."""
    return frozenset([WRITERS[model]]).union(*map(stages_behind, WRITERS[model].reads))


SOURCES = sorted({source for model in WRITERS for source in sources_of(model)})


def source_versions(project: Project, settings: Settings, files: Mapping[str, str]) -> dict[Source, str]:
    """The version of each source. ``files`` has the hash of each input file."""
    read = with_guests(find_files(project, dict.fromkeys(FEEDS, ()), settings.files, Notes()), load_map(project, []))
    of_map = {name: files[name] for name in MAP_FILES if name in files}
    return {
        (group, name): section_version(settings, name)
        if group == "settings"
        else digest({file.name: files.get(file.name) for file in read if file.kind == name} | of_map)[:16]
        for group, name in SOURCES
    }


def state(year: int, sources: dict[Source, str], model: type[Table]) -> str:
    """A hash of the year, code, files and settings behind a table, which is known before anything is read."""
    code = sorted(code_of(stage) for stage in stages_behind(model))
    return digest(occasion(year), code, [sources[source] for source in sorted(sources_of(model))])[:16]
