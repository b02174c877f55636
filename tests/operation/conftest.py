import shutil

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
