"""Creating a project folder."""

import shutil
from pathlib import Path

from schemas.settings.reference import commented_toml
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.reading import KINDS, template

_EXAMPLE = Path(__file__).parent / "example"


def create_project(folder: Path, *, example: bool) -> Project:
    """Write commented settings and an empty file for each kind of input. No file is overwritten."""
    project = Project(folder.expanduser().resolve())
    if project.settings_file.exists():
        raise TailmarkError(f"{project.root} is already a Tailmark project. Nothing was changed.")
    project.reports.mkdir(parents=True, exist_ok=True)
    for kind in KINDS:
        path = project.inputs / kind / "template.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.write_text(template(kind), encoding="utf-8")
    parts = [commented_toml()]
    if example:
        for source in _EXAMPLE.glob("inputs/*/*"):
            if not (target := project.root / source.relative_to(_EXAMPLE)).exists():
                shutil.copyfile(source, target)
        parts[:0] = [path.read_text(encoding="utf-8") for path in sorted(_EXAMPLE.glob("settings/*.toml"))]
    project.settings_file.write_text("\n".join(parts), encoding="utf-8")
    return project
