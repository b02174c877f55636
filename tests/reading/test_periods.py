"""Fiscal years, an early close, quarters and months, against sums made here from invented payments."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.reading.helpers import COMPANY_A, NAMED, PAID, WIDE, basis, by_cell, cells, findings, problems, rule
from warehouse.reading import default_year

YEAR, AGE = COMPANY_A["accident_year"], COMPANY_A["development_age"]
MONTHS = WIDE.rename(columns=lambda age: age * 12)
# A payment for each accident month and each month from then to September 2003, counted from the year 0.
PAYMENTS = pd.DataFrame(
    [(month, paid) for month in range(2000 * 12, 2003 * 12 + 9) for paid in range(month, 2003 * 12 + 9)],
    columns=["month", "paid_in"],
).assign(paid=lambda rows: np.random.default_rng(1).integers(1, 1000, len(rows)))


def a_csv(read, content, *settings, year=2003):
    return read({"schedule_p/a.csv": content}, rule(NAMED, *settings), year)


def day(months, first=False):
    periods = pd.PeriodIndex.from_ordinals(months - 1970 * 12, freq="M")
    return periods.strftime("%Y-%m-01" if first else "%Y-%m-%d")


def triangle(first_age, year, year_end=12):
    """Cumulative payments by year, at the valuations up to `year` that are `first_age` months into a year."""
    origin = (PAYMENTS["month"] + 12 - year_end) // 12
    return {
        (start, age): PAYMENTS["paid"][
            (origin == start) & (PAYMENTS["paid_in"] + 12 - year_end < (start + age - 1) * 12 + first_age)
        ].sum()
        for start in range(origin.min(), year + 1)
        for age in range(1, year - start + 2)
    }


def by_period(length):
    """Payments by accident period and period of payment, each named by its first month."""
    starts = PAYMENTS[["month", "paid_in"]] // length * length
    rows = PAYMENTS["paid"].groupby([starts["month"], starts["paid_in"]]).sum().reset_index()
    return rows.assign(
        lag=(rows["paid_in"] - rows["month"]) // length + 1, to_date=rows.groupby("month")["paid"].cumsum()
    )


Q, M = by_period(3), by_period(1)
QUARTER = (Q["month"] // 12).astype(str) + "Q" + (Q["month"] % 12 // 3 + 1).astype(str)
FORMS = {
    "quarters by lag": pd.DataFrame({"Accident Quarter": QUARTER, "lag": Q["lag"], "paid": Q["to_date"]}),
    "quarters wide": Q.assign(origin=QUARTER, age=Q["lag"] * 3)
    .pivot(index="origin", columns="age", values="to_date")
    .to_csv(),
    "year and quarter": pd.DataFrame(
        {
            "AY": Q["month"] // 12,
            "Accident Quarter": Q["month"] % 12 // 3 + 1,
            "lag": Q["lag"] - 1,
            "paid": Q["to_date"],
        }
    ),
    "dated increments": pd.DataFrame(
        {"origin": day(Q["month"], first=True), "valuation": day(Q["paid_in"] + 2), "incremental_paid": Q["paid"]}
    ),
    "months": pd.DataFrame({"Accident Month": day(M["month"]).str[:7], "lag": M["lag"], "paid": M["to_date"]}),
}


@pytest.mark.parametrize("name", FORMS)
def test_quarters_and_months_are_summed_to_years_at_the_early_close(read, name):
    inputs = a_csv(read, FORMS[name])
    assert cells(inputs) == triangle(9, 2003)
    assert {"first_age_months": 9, "valuation_date": "2003-09-30", "provisional": True}.items() <= basis(inputs).items()


def test_the_year_before_an_early_close_is_at_its_end(read, make_project):
    inputs = a_csv(read, FORMS["quarters wide"], year=2002)
    assert (cells(inputs), basis(inputs)["provisional"]) == (triangle(12, 2002), False)
    project = make_project({"schedule_p/a.csv": FORMS["quarters wide"]}, rule(NAMED))
    assert default_year(project, project.load_settings()) == 2003


def test_quarters_are_summed_to_fiscal_years(read):
    inputs = a_csv(read, FORMS["dated increments"], "year_end_month = 6")
    assert (cells(inputs), basis(inputs)["valuation_date"]) == (triangle(12, 2003, 6), "2003-06-30")


def test_numbered_quarters_are_not_taken_for_years(read):
    numbered = pd.DataFrame({"origin": Q["month"] // 3 - 7999, "months": Q["lag"] * 3, "paid": Q["to_date"]})
    assert "set origins to quarters" in problems(a_csv(read, numbered, "first_year = 2000"))
    assert cells(a_csv(read, numbered, "first_year = 2000", 'origins = "quarters"')) == triangle(9, 2003)


@pytest.mark.parametrize(
    ("content", "month"),
    [
        ("Paid as of 10/31/2003\n" + WIDE.rename(columns=lambda age: age * 12 - 2).to_csv(), 10),
        (COMPANY_A.drop(columns="development_age").assign(as_of="6/30/" + (YEAR + AGE - 1).astype(str)), 6),
        (
            "Incremental paid\n" + WIDE.diff(axis=1).fillna({1: WIDE[1]}).rename(columns=lambda a: a * 12 - 3).to_csv(),
            9,
        ),
    ],
    ids=["ages", "dates", "increments"],
)
def test_an_early_close(read, content, month):
    inputs = a_csv(read, content)
    assert (cells(inputs), basis(inputs)["first_age_months"]) == (PAID, month)
    assert "only what was earned" in findings(inputs)


def test_the_years_end_replaces_its_early_close(read):
    early = (WIDE * 0.9).rename(columns=lambda age: age * 12 - 3).to_csv()
    booked = "Reserves at {}/2003\nLine,Carried\nworkers_compensation,{}\n"
    files = {"schedule_p/early.csv": early, "carried_reserves/final.csv": booked.format("12/31", 200_000)}
    entry = rule('constants = { company_code = "A" }') + rule(NAMED, match="schedule_p/*")
    assert "stand at month 12 of 2003, and its triangles at month 9" in problems(read(files, entry))
    files |= {"schedule_p/final.csv": WIDE.to_csv(), "carried_reserves/early.csv": booked.format("9/30", 190_000)}
    inputs = read(files, entry)
    assert cells(inputs) == PAID
    assert [200_000] in [
        table["carried_reserve"].tolist() for table in inputs.tables.values() if "carried_reserve" in table
    ]


@pytest.mark.parametrize(
    ("content", "valued"),
    [
        ("Paid at 30 June 2003\n" + MONTHS.rename(lambda y: f"{y - 1}/{y % 100:02}").to_csv(), "2003-06-30"),
        ("Paid, years ended March 31\n" + MONTHS.to_csv(), "2003-03-31"),
        (MONTHS.rename(lambda y: f"7/1/{y - 1} - 6/30/{y}").to_csv(), "2003-06-30"),
        ("As at 31 March 2003\n" + MONTHS.rename(lambda y: y - 1).rename_axis("Fiscal year").to_csv(), "2003-03-31"),
        (
            pd.DataFrame({"FY": YEAR, "as_of": "9/30/" + (YEAR + AGE - 1).astype(str), "paid": PAID.values()}),
            "2003-09-30",
        ),
    ],
    ids=["spans", "title", "ranges", "named by start", "dated"],
)
def test_fiscal_years_are_numbered_by_their_end(read, content, valued):
    inputs = a_csv(read, content)
    assert cells(inputs) == PAID
    assert (basis(inputs)["valuation_date"], basis(inputs)["provisional"]) == (valued, False)


def test_a_year_that_has_not_ended_is_provisional(read):
    coming = date.today().year + 1
    assert basis(a_csv(read, MONTHS.rename(lambda y: y + coming - 2003).to_csv(), year=coming))["provisional"]


def test_projected_cells_after_the_titles_date_are_not_taken_as_paid(read):
    content = "Paid as of 12/31/2003\n" + (MONTHS.ffill(axis=1)).to_csv()
    assert "may be projected" in problems(a_csv(read, content))
    assert cells(a_csv(read, content, "valuation_date = 2003-12-31")) == by_cell(COMPANY_A)


def test_a_part_year_in_a_name_is_refused(read):
    assert "not 31 December" in problems(read({"schedule_p/paid_2003Q3.csv": MONTHS.to_csv()}, rule(NAMED)))
    assert cells(read({"schedule_p/paid_2004-02-15.csv": MONTHS.to_csv()}, rule(NAMED))) == PAID


def test_a_square_is_its_last_years_statement_by_default(make_project):
    project = make_project({"schedule_p/a.csv": MONTHS.ffill(axis=1).to_csv()}, rule(NAMED))
    assert default_year(project, project.load_settings()) == 2003


def test_a_published_table_with_years_across(read):
    later = ["At end of accident year", "One year later", *(f"{n} years later" for n in range(2, 10))]
    content = "Cumulative payments\n" + WIDE.T.set_axis(later).rename_axis("Accident year").to_csv()
    assert cells(a_csv(read, content + "Outstanding claims provision" + ",5" * 10)) == PAID
