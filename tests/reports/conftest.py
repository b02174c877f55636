import shutil

import pandas as pd
import pytest

from reports.writing import write_report
from tests.materiality.helpers import carried, financials, triangle
from tests.reports.helpers import publish
from warehouse.project import Project
from warehouse.public import EXHIBITS

SETTINGS = """
[bootstrap]
simulations = 200
seed = 77

[tail]
method = "fixed"
factor = 1.10331
process_cv = 0.09
parameter_cv = 0.09
convention = "bardis"

[[opinions]]
company_code = "=1+1"
standard = { amount = 5000 }
adverse_deviation_risk = true
note = "<b>Latent</b> claims."

[[judgments]]
company_code = "=1+1"
line = "<b>/[x]:'"
exclude_ratios = [{ accident_year = 1995, development_age = 2 }]
note = "=HYPERLINK(1) <script>alert(1)</script>\\u0007"
"""
FINANCIALS = """company_code,statement_year,surplus,authorized_control_level,net_reserves
A,2003,100000,30000,221517
holding,2003,5000,,
failed,2003,600,1000,
"""
UNUSUAL = """
bootstrap.simulations = 200
files = [
    { match = "*euro.csv", currency = "EUR", units = "thousands" },
    { match = "schedule_p/euro.csv", year_kind = "policy", valuation_date = "2003-09-30" },
]

[[opinions]]
company_code = "euro"
adverse_deviation_risk = true
note = "Invented. The triangles hold no latent claims, and a court has reopened settled ones."
"""


@pytest.fixture(scope="session")
def unusual(make_project):
    """Invented companies: in euros by policy year at an early close, without paid losses, and with gross."""

    def cells(company, line="homeowners", seed=0):
        found = triangle(company, line, seed)
        return found.assign(reported=(found["cumulative_paid"] + found["incurred"]) / 2)

    euro = pd.concat(cells("euro", line, seed) for seed, line in enumerate(("homeowners", "other_liability")))
    gross = pd.concat([cells("both", seed=1), cells("gross")]).assign(reinsurance="gross")
    files = {
        "schedule_p/euro.csv": euro.assign(incurred=euro["reported"]).drop(columns="reported"),
        "schedule_p/sides.csv": pd.concat([cells("both").assign(reinsurance="net"), gross]),
        "schedule_p/unpaid.csv": cells("reported").drop(columns=["cumulative_paid", "incurred"]),
        "carried_reserves/euro.csv": carried(("euro", "homeowners", 9_000), ("euro", "other_liability", 9_000)),
        "carried_reserves/others.csv": carried(("reported", "homeowners", 14_000)),
        "financials/euro.csv": financials(
            {"company_code": "euro", "surplus": 5_000, "authorized_control_level": 2_000}
        ),
    }
    return publish(make_project(files, UNUSUAL), 2003)


@pytest.fixture(scope="session")
def euro_company(unusual):
    """Its first page has every notice."""
    return write_report(unusual, company="euro")


@pytest.fixture(scope="session")
def awkward(make_project):
    """The paper's Company A, paid only, and copies of it under names and in states that invite trouble."""
    paid = pd.read_csv(EXHIBITS / "bardis_company_a.csv")
    books = [
        ("A", "Company A", "workers_compensation", paid),
        ("=1+1", "=2+2 <b>bold</b>\x07 $x$", "<b>/[x]:'", paid),
        ("=1+1", "=2+2 <b>bold</b>\x07 $x$", "<b>/[x]?'", paid.drop(index=12)),
        ("=1+1", "=2+2 <b>bold</b>\x07 $x$", "@home", paid.assign(cumulative_paid=0)),
        ("../x", "Company Zero", "workers_compensation", paid.assign(cumulative_paid=0)),
    ]
    files = {
        "schedule_p/triangles.csv": pd.concat(
            cells.assign(company_code=code, company_name=name, line=line) for code, name, line, cells in books
        ),
        "carried_reserves/booked.csv": "company_code,line,statement_year,carried_reserve\n"
        "A,workers_compensation,2003,221517\n",
        "financials/capital.csv": FINANCIALS,
        "selections/chosen.csv": "company_code,line,statement_year,unpaid,low_estimate,high_estimate,note\n"
        "A,workers_compensation,2003,250000,230000,280000,Invented.\n",
    }
    return publish(make_project(files, SETTINGS), 2003)


@pytest.fixture(scope="session")
def public(example, tmp_path_factory):
    """The example's warehouse, in a project where reports may be written."""
    project = Project(tmp_path_factory.mktemp("public"))
    for path in (example.database, example.settings_file):
        shutil.copy(path, project.root)
    return project


@pytest.fixture(scope="session")
def company_a(awkward):
    return write_report(awkward, company="A")


@pytest.fixture(scope="session")
def formula_company(awkward):
    return write_report(awkward, company="=1+1")


@pytest.fixture(scope="session")
def real_company(public):
    """A public company with a large and a tiny line, lines without a standard, and many warnings."""
    return write_report(public, company="7080")


@pytest.fixture(scope="session")
def overview(example):
    """The files that the example's refresh wrote."""
    return example.reports / "overview_2007.html", example.reports / "overview_2007.xlsx"
