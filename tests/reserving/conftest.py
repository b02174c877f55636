import pandas as pd
import pytest

from tests.reserving.helpers import QUICK


@pytest.fixture(scope="module")
def run(make_project, compute):
    """Reads a project of these triangles. Its tables are computed when they are read."""

    def run(cells, settings=QUICK, year=2007, carried=None, files=None):
        files = (files or {}) | ({"schedule_p/cells.csv": pd.concat(cells)} if cells else {})
        if carried:
            files["carried_reserves/booked.csv"] = "company_code,line,statement_year,carried_reserve\n" + carried
        return compute(make_project(files, settings), year)

    return run
