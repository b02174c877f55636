"""Bringing the map up to date with the input files, without losing an answer."""

from schemas.map import Map
from schemas.settings import Settings
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.project import Project
from warehouse.reading.kinds import KINDS
from warehouse.reading.map.columns import listed_columns
from warehouse.reading.map.loading import load_map
from warehouse.reading.passes import Pass


def updated_map(project: Project, settings: Settings, problems: list[Finding]) -> Map:
    """The project's map, with a row for each block and column that it lacks. Unreadable files go in `problems`."""
    invalid: list[Finding] = []
    kept = load_map(project, invalid)
    if invalid:
        listed = "".join(f"\n  {problem}" for problem in invalid)
        raise TailmarkError(f"the map is left as it is, so that no answer is lost. Correct it first:{listed}")
    return Map(
        blocks=kept.blocks,
        columns=listed_columns(kept.columns, Pass(project, settings, KINDS).notes),
    )
