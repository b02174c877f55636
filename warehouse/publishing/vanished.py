"""Noticing inputs that have gone, before a published year is replaced by one made without them."""

import os
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.words import first_few
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.publishing import years

# These come with the triangles, and are no kinds of input.
_DERIVED = ("schedule_p_runoff", "triangle_bases", "interim_cells")


def require_readable(project: Project) -> None:
    """Refuse if inputs/, or anything in it, is there but cannot be reached. A project need not have the folder."""
    if os.path.lexists(project.inputs):
        _require_folder(project, project.inputs, frozenset())


def _require_folder(project: Project, folder: Path, above: frozenset[Path]) -> None:
    path = folder
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
        for path in entries:
            path.stat()
    except OSError as error:
        link = f" (a link to {path.readlink()})" if os.path.islink(path) else ""  # noqa: PTH114 - this never raises
        raise TailmarkError(
            f"{project.name_of(path)}{link} cannot be read: {error.strerror}. If it is on another drive, connect "
            "that and refresh again. The published results are as they were."
        ) from None
    for entry in entries:
        if entry.is_dir() and entry.resolve() not in above:
            _require_folder(project, entry, above | {folder.resolve()})


def compare(connection: DuckDBPyConnection, year: int, folder: Path) -> list[str]:
    """A warning for each kind of input that the published year has and the tables in ``folder`` lack.

    Refuses if they lack all. Public data does not make up for the user's own files.
    """
    sources = {
        name: pair for name, pair in years.source_files(connection, year, folder).items() if name not in _DERIVED
    }
    own = {name: (_own(held), _own(fresh)) for name, (held, fresh) in sources.items()}
    # A kind may have no table of its own, as loss runs have none.
    before, now = ([file for pair in own.values() for file in pair[side]] for side in (0, 1))
    for kind in sorted(set(map(_folder, before)) - own.keys()):
        own[kind] = (
            [file for file in before if _folder(file) == kind],
            [file for file in now if _folder(file) == kind],
        )
    for kinds in (own, sources):
        if (held := [file for files, _ in kinds.values() for file in files]) and not any(f for _, f in kinds.values()):
            raise TailmarkError(
                f"{year} was published from {_listed(held)}, and none of its inputs is there now. The published "
                "results are as they were. Put the files back or connect their drive; or, to do without them, "
                f"run `tailmark unpublish {year}` first."
            )
    return [
        f"{name} has gone. {year} had it from {_listed(held)}, and the results that rested on it have "
        "gone or changed. `tailmark restore` brings back the refresh before."
        for name, (held, fresh) in own.items()
        if held and not fresh
    ]


def _own(files: list[str]) -> list[str]:
    return [file for file in files if file.startswith("inputs/")]


def _folder(file: str) -> str:
    return file.split("/")[1].lower()


def _listed(files: list[str]) -> str:
    return first_few(sorted(set(files)), 1)
