"""The back-test benchmark on a file of triangles."""

import pandas as pd
import pytest
from click.testing import CliRunner

from benchmarks.backtest import main
from tests.calibration.helpers import as_cells, invented


@pytest.fixture
def file(tmp_path):
    """At 2004 two companies have five accident years, and a third has four. Three years of run-off follow."""
    cells = pd.concat([as_cells(invented(2, 8), 2007), as_cells(invented(1, 7, 2001), 2007, ["young"])])
    path = tmp_path / "filings.csv"
    cells.rename(columns={"line": "segment"}).assign(kind=cells["company_code"].str[-1]).to_csv(path, index=False)
    return str(path)


def test_every_statement_with_enough_years_is_scored_by_group(file):
    result = CliRunner().invoke(main, [file, "--by", "kind", "--pool", "both=0,1"], catch_exceptions=False)
    table = result.output.partition("filings.csv, calibrated")[2].strip().splitlines()[2:]
    counts = [tuple(cell.strip() for cell in line.split("|")[1:3]) for line in table]
    assert counts == [("all", "2"), ("both", "2"), ("0", "1"), ("1", "1"), ("2004", "2")]


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--run-off", "4"], "No statement has 5 accident years and 4 years"), (["--by", "x"], "has no CSV column 'x'")],
)
def test_what_cannot_be_scored_is_said(file, options, message):
    result = CliRunner().invoke(main, [file, *options], catch_exceptions=False)
    assert result.exit_code != 0
    assert message in result.output
