"""`tailmark preview` changes nothing, needs no Dagster, and shows what the next refresh publishes."""

import os
import re

import pytest

from pipeline.previewing import preview_company
from reports.preview import preview_text
from tests.running import rows, tailmark
from warehouse.errors import TailmarkError
from warehouse.files import sha256

JUDGMENT = '[[judgments]]\ncompany_code = "A"\nline = "workers_compensation"\ntail_factor = 1.2\n'
FIGURES = "SELECT point_estimate, low_estimate, high_estimate, materiality_standard, indication FROM results.opinion"


def files(project):
    return {path: sha256(path) for path in project.root.rglob("*") if path.is_file()}


def test_it_shows_the_published_figures_beside_those_of_the_next_refresh(project, run):
    [published] = rows(project, FIGURES)
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write(JUDGMENT)
    before = files(project)
    done = tailmark("preview", "--project", project.root, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    now, _ = preview_company(project, "A", None)
    assert files(project) == before
    imported = set(re.findall(r"\| +([\w.]+)$", done.stderr, re.M))
    assert "pandas" in imported
    assert not imported & {"dagster", "matplotlib"}

    assert run(project, 2003, only=["warehouse"]).success
    [refreshed] = rows(project, FIGURES)
    assert refreshed[0] > published[0]
    assert tuple(now.opinion[name] for name in re.findall(r"[a-z]+_[a-z]+|indication", FIGURES)) == refreshed
    [shown] = [line.split()[1:] for line in done.stdout.splitlines() if re.match(r"Estimate +\d", line)]
    assert shown == [f"{published[0]:,.0f}", f"{refreshed[0]:,.0f}", f"{refreshed[0] - published[0]:+,.0f}"]


def test_it_works_before_any_refresh_and_names_the_companies(exhibits, make_project):
    given = {path.relative_to(exhibits.inputs).as_posix(): path for path in exhibits.inputs.glob("*/*.csv")}
    project = make_project(given, exhibits.settings_file.read_text(encoding="utf-8"))
    now, published = preview_company(project, None, None)
    assert [(now.opinion["point_estimate"],)] == rows(exhibits, "SELECT point_estimate FROM results.opinion")
    assert "No opinion is published for 2003." in preview_text(now, published)
    assert not project.state.exists()
    with pytest.raises(TailmarkError, match=r"No company has the code or name 'B'\. There are:\s+A"):
        preview_company(exhibits, "B", None)
