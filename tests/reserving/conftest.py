import pandas as pd
import pytest

from schemas.results.reserving import TriangleStatus
from schemas.results.reserving_patterns import DevelopmentPatterns
from tests.reserving.helpers import QUICK


@pytest.fixture(scope="module")
def run(make_project, compute):
    """The tables of the volatility step, and with `patterns` those of the patterns too."""

    def run(cells, settings=QUICK, year=2007, carried=None, files=None, patterns=False):
        files = (files or {}) | ({"schedule_p/cells.csv": pd.concat(cells)} if cells else {})
        if carried:
            files["carried_reserves/booked.csv"] = "company_code,line,statement_year,carried_reserve\n" + carried
        return compute(make_project(files, settings), year, TriangleStatus, *[DevelopmentPatterns] * patterns)

    return run
