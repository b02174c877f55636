"""Fixtures that build a project and compute its tables."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings as hypothesis_settings

from assets.catalog import all_steps
from assets.orchestration.workers import Workers, collect_garbage_rarely
from tests.running import tailmark
from warehouse.project import Project
from warehouse.reading import read_inputs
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
def compute(tmp_path_factory):
    """compute(project, year, *models) runs the reader and the steps behind those tables, without Dagster.

    It gives the TableStore: ``.read(Model)`` is a table, and ``.read_findings()`` the warnings by step.
    """

    def run(project, year, *models):
        settings = project.load_settings()
        store = TableStore(tmp_path_factory.mktemp("tables"), year)
        inputs = read_inputs(project, settings, year)
        assert not inputs.problems, "\n".join(map(str, inputs.problems))
        for model, frame in inputs.tables.items():
            store.write(model, frame)
        needed = set(models)
        for step in reversed(all_steps()):
            if needed & set(step.writes):
                needed |= set(step.reads)
        for step in all_steps():
            if needed & set(step.writes):
                for table in step.execute(
                    settings, store, Workers(settings.compute.workers or 1, settings.compute.scheduler)
                ):
                    assert table.failures.empty, f"{table.output.model.__name__}:\n{table.failures}"
        return store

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
