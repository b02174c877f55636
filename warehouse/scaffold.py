"""Creating a project folder."""

import shutil
from pathlib import Path

from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.reading import KINDS, template

_EXAMPLE = Path(__file__).parent / "example"
_POINTER = """\
## Every setting is optional. `tailmark settings` lists them all, as docs/settings.md does.
## `tailmark check` says how each file was read, and names any setting that it needs.
"""
_SETTINGS = f"""{_POINTER}
## What a file does not say of itself:
# [[files]]
# match = "triangles.xlsx"
# constants = {{ company_code = "A" }}
# units = "thousands"

## A factor or a tail of your own. `tailmark workbook` lets you choose them in Excel instead.
# [[judgments]]
# company_code = "A"
# line = "workers_compensation"
# tail_factor = 1.05
# note = "Why."

## A standard of materiality of your own:
# [[opinions]]
# company_code = "A"
# standard = {{ surplus = 0.10 }}
"""


def create_project(folder: Path, *, example: bool) -> Project:
    """Write a short settings file and an empty file for each kind of input. No file is overwritten."""
    project = Project(folder.expanduser().resolve())
    if project.settings_file.exists():
        raise TailmarkError(f"{project.root} is already a Tailmark project. Nothing was changed.")
    project.reports.mkdir(parents=True, exist_ok=True)
    for kind in KINDS:
        path = project.inputs / kind / "template.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.write_text(template(kind), encoding="utf-8")
    parts = [_POINTER if example else _SETTINGS]
    if example:
        for source in _EXAMPLE.glob("inputs/*/*"):
            if not (target := project.root / source.relative_to(_EXAMPLE)).exists():
                shutil.copyfile(source, target)
        parts += [path.read_text(encoding="utf-8") for path in sorted(_EXAMPLE.glob("settings/*.toml"))]
    project.settings_file.write_text("\n".join(parts), encoding="utf-8")
    return project
