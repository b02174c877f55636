import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.operation.small_refresh import refresh
from warehouse.project import Project


@pytest.fixture(scope="session")
def two_years(make_project):
    project = make_project()
    refresh(project, 2001, 1.1)
    refresh(project, 2002, 1.2)
    return project


@pytest.fixture
def project(two_years, tmp_path):
    """A project with 2001 and 2002 published, moved to a folder whose name needs quoting."""
    return Project(shutil.copytree(two_years.root, tmp_path / "it's [here]" / "a=b"))


@pytest.fixture
def refused_swap(project, monkeypatch):
    """A block in which the warehouse cannot be replaced, as on Windows while a program has it open."""
    replace = Path.replace

    def as_on_windows(path, target):
        if target == project.database:
            raise PermissionError("in use")
        return replace(path, target)

    @contextmanager
    def refusing():
        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", as_on_windows)
            yield

    return refusing
