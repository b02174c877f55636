"""Fixtures that build a project and compute its tables."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings as hypothesis_settings

from tailmark.running.graph import READING, WRITERS
from tailmark.running.runner import Runner
from tailmark.running.workers import collect_garbage_rarely
from tests.running import tailmark
from warehouse.project import Project
from warehouse.store import TableStore

collect_garbage_rarely()
hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def make_project(tmp_path_factory):
    """make_project({"schedule_p/a.csv": text, bytes, a path or a frame}, settings="toml") gives a Project."""

    def make(files=None, settings=""):
        project = Project(tmp_path_factory.mktemp("project"))
        project.settings_file.write_text(settings, encoding="utf-8")
        for name, content in (files or {}).items():
            path = project.inputs / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, pd.DataFrame):
                content.to_csv(path, index=False)
            elif isinstance(content, Path):
                shutil.copyfile(content, path)
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        return project

    return make


@pytest.fixture(scope="session")
def compute():
    """compute(project, year, *models) computes those tables as a refresh does, in memory and without Dagster.

    It gives the Runner: ``.read(Model)`` is any table, and ``.read_findings()`` the findings so far by step.
    """

    def run(project, year, *models):
        runner = Runner(project, project.load_settings(), TableStore.in_memory(year), processes=1)
        for stage in (READING, *(WRITERS[model] for model in models)):
            runner.ensure(stage)
        return runner

    return run


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, worker_id):
    """A folder that all the run's workers see."""
    base = tmp_path_factory.getbasetemp()
    return base if worker_id == "master" else base.parent


@pytest.fixture(scope="session")
def example(shared_folder):
    """The example project, made and refreshed by the command line once for the whole run. Do not change it."""
    project = Project(shared_folder / "example")
    with FileLock(project.root.with_suffix(".lock")):
        if not project.settings_file.exists():
            tailmark("init", project.root, "--example")
            tailmark("refresh", "--project", project.root)
    return project
