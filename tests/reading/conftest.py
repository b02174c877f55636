import pytest

from warehouse.reading import read_inputs


@pytest.fixture(scope="session")
def read(make_project):
    """read(files, settings, year) gives the Inputs of a new project."""

    def run(files, settings="", year=2003):
        project = make_project(files, settings)
        return read_inputs(project, project.load_settings(), year)

    return run
