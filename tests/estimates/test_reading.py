"""Selections that cannot apply are refused, with their row and cause."""

import pandas as pd
import pytest

from tests.estimates.helpers import selections, triangles
from warehouse.reading import read_inputs

PAID, REPORTED = {"method": "paid_development"}, {"method": "reported_development"}
YEAR = {"accident_year": 2007}
CASES = [
    ([{"method": "incurred development"}], 2, "must be one of"),
    ([PAID, REPORTED], 2, "row 3 selects another method"),
    ([PAID | {"weight": 0}], 2, "add to zero"),
    ([{"weight": 1, "unpaid": 5}], 2, "a weight needs a method"),
    ([PAID | {"unpaid": 5}], 2, "not two"),
    ([PAID | YEAR, YEAR | {"unpaid": 5}], 3, "row 2 selects the method"),
    ([YEAR | {"ultimate": 9}, YEAR | {"unpaid": 5}], 2, "selects the ultimate"),
    ([YEAR | {"unpaid": 9}, YEAR | {"unpaid": 5}], 3, "conflicts with 9"),
    ([{"accident_year": 1990, "unpaid": 5}], 2, "runs from 1998 to 2007"),
    ([{"company_code": "Z", "unpaid": 5}], 2, "no company of the code Z"),
    ([{"line": "workers_compensatoin", "unpaid": 5}], 2, "beside workers_compensation"),
    ([PAID | {"line": "surety"}], 2, "only its unpaid amount"),
    ([PAID | {"reinsurance": "Gross"}], 2, "has a gross triangle"),
    ([{"line": "all_lines", "unpaid": 5}], 2, "takes only low_estimate"),
    ([{"low_estimate": 9, "high_estimate": 5}], 2, "above high_estimate"),
    ([YEAR | {"low_estimate": 9}], 2, "for a whole line"),
    ([YEAR | {"ultimate": 25_000_000}], 2, "units look wrong"),
    ([{"expected_loss_ratio": 65}], 2, "percentage or a fraction"),
]


@pytest.fixture(scope="module")
def inputs(make_project):
    """Each case is a company with a file of its own."""
    chosen = {
        f"C{n}": selections(*({"company_code": f"C{n}"} | row for row in rows)) for n, (rows, _, _) in enumerate(CASES)
    }
    chosen["A"] = selections(PAID, year=2006)
    files = {f"selections/{code}.csv": rows for code, rows in chosen.items()}
    project = make_project(files | {"schedule_p/a.csv": pd.concat(triangles(code=code) for code in chosen)})
    return read_inputs(project, project.load_settings(), 2007)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_selection_that_cannot_apply_is_refused(inputs, number):
    _, row, cause = CASES[number]
    own = [found for found in inputs.problems if found.file == f"inputs/selections/C{number}.csv"]
    assert [found.row for found in own if cause in found.message] == [row]


def test_last_years_selections_alone_are_remarked_on_if_they_are_not_carried(inputs, make_project):
    assert not [found for found in (*inputs.problems, *inputs.findings) if (found.file or "").endswith("/A.csv")]
    files = {"selections/A.csv": selections(PAID, year=2006), "schedule_p/a.csv": triangles()}
    project = make_project(files, "[estimates]\ncarry_forward = false")
    inputs = read_inputs(project, project.load_settings(), 2007)
    assert any("company A has selections for 2006 and none" in finding.message for finding in inputs.findings)
