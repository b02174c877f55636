"""Reported losses, net and gross, reserves without a triangle, currencies, and one line under two names."""

import pandas as pd
import pytest

from schemas.inputs.carried_reserves import CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import LastYearCells, SchedulePGross
from tests.reading.helpers import (
    COMPANY_A,
    LONG,
    NAMED,
    PAID,
    WIDE,
    basis,
    cells,
    findings,
    problems,
    rule,
    table,
    workbook,
)

CELLS, AMOUNTS = COMPANY_A[["accident_year", "development_age"]], COMPANY_A["cumulative_paid"]
CARRIED = "company,line,year,carried\nA,{},2003,200000\n"


def times(factor):
    return {cell: pytest.approx(factor * paid) for cell, paid in PAID.items()}


def stacked(**factors):
    return "\n".join(f"{title.replace('_', ' ')}\n{(WIDE * factor).to_csv()}" for title, factor in factors.items())


def a_csv(read, content, *settings):
    return read({"schedule_p/a.csv": content}, rule(NAMED, *settings))


@pytest.mark.parametrize(
    "content",
    [
        stacked(Paid=1, Case_reserves=2, IBNR=1),
        CELLS.assign(**{"Paid Loss & ALAE": AMOUNTS, "Case O/S": 2 * AMOUNTS, "IBNR": AMOUNTS}),
        CELLS.assign(case_reserve=2 * AMOUNTS, reported=3 * AMOUNTS, bulk=AMOUNTS),
    ],
    ids=["wide", "long", "without paid"],
)
def test_one_measure_follows_from_the_others(read, content):
    inputs = a_csv(read, content)
    assert (cells(inputs), cells(inputs, "reported"), cells(inputs, "incurred")) == (PAID, times(3), times(4))


def test_reported_losses_alone_and_below_paid(read):
    inputs = a_csv(read, stacked(Reported=3))
    assert (cells(inputs, "reported"), table(inputs, "schedule_p")["cumulative_paid"].count()) == (times(3), 0)
    assert "reported is below paid" in problems(a_csv(read, stacked(Paid=1, Reported=0.5)))


def test_claim_counts_join_their_losses_and_never_stop_them(read):
    inputs = a_csv(read, stacked(Paid=1, Reported_claim_counts=3) + "Closed claim counts\nAY,1,2,3\n1994,x,2,3\n")
    assert cells(inputs, "reported_count") == times(3)
    assert "these claim counts cannot be used, as 'x' is not a number" in findings(inputs)


@pytest.mark.parametrize(
    "content",
    [
        stacked(Gross_paid=2, Net_paid=1),
        CELLS.assign(**{"Gross Paid": 2 * AMOUNTS, "Paid": AMOUNTS}),
        pd.concat([COMPANY_A.assign(reinsurance="Net"), CELLS.assign(cumulative_paid=2 * AMOUNTS, reinsurance="G")]),
    ],
    ids=["titles", "headers", "rows"],
)
def test_net_and_gross(read, content):
    inputs = a_csv(read, content)
    assert (cells(inputs), cells(inputs, model=SchedulePGross)) == (PAID, times(2))
    assert inputs.tables[LastYearCells]["reinsurance"].value_counts().to_dict() == {"net": 45, "gross": 45}


def test_a_net_premium_is_not_a_gross_triangles(read):
    inputs = a_csv(read, "Direct paid\n" + WIDE.assign(**{"Net earned premium": 90_000}).to_csv())
    assert inputs.tables[SchedulePGross]["net_earned_premium"].count() == 0
    assert "has only a gross triangle" in findings(inputs)


@pytest.mark.parametrize(
    ("content", "message", "setting"),
    [
        (stacked(Paid_gross_and_net=1), "net or gross", 'constants = { reinsurance = "net" }'),
        (stacked(Discounted_paid=1), "restated", 'ignore_words = ["discounted"]'),
        (stacked(Annual_payments=1), "cumulative or increments", "cumulative = true"),
        (stacked(Paid_in_EUR=1), "whether amounts are in thousands", 'units = "thousands"'),
        (stacked(Paid_in_thousands_of_kroner=1), "settle the currency", 'currency = "DKK"'),
        (COMPANY_A.assign(Units="bigs"), "settle the units", 'units = "thousands"'),
        ("By underwriting year\n" + WIDE.rename_axis("Accident Year").to_csv(), "kind of year", 'year_kind = "policy"'),
    ],
    ids=lambda value: value if isinstance(value, str) and "=" in value else "",
)
def test_a_doubt_is_one_problem_that_names_its_setting(read, content, message, setting):
    [problem] = a_csv(read, content).problems
    assert message in problem.message
    assert setting.replace("constants = {", "").split()[0] in problem.message
    assert cells(read({"schedule_p/a.csv": content}, rule(NAMED) + rule(setting))) == PAID


def test_a_title_does_not_pass_gross_to_the_next_triangle_unasked(read):
    assert "net or gross" in problems(a_csv(read, stacked(Paid=1, Gross_paid=2, Reported=3)))


def test_units_on_a_cover_or_in_a_number_format_are_not_missed(read):
    def shown_in_thousands(book):
        book["Paid ($000)"]["B2"].number_format = "#,##0,"

    for book in (
        workbook({"Notes": [["All amounts in millions"]], "Paid": WIDE.reset_index()}),
        workbook({"Paid ($000)": WIDE.reset_index()}, shown_in_thousands),
    ):
        assert "set units" in problems(read({"schedule_p/a.xlsx": book}, rule(NAMED)))


def test_accident_and_policy_years_of_one_line_are_one_problem(read):
    [problem] = a_csv(read, WIDE.to_csv() + (WIDE * 2).rename_axis("Policy year").to_csv(), 'measure = "paid"').problems
    assert "by policy years here, and by accident years" in problem.message


@pytest.mark.parametrize("is_booked", [False, True])
def test_the_prior_rows_reserve_is_incurred_less_paid(read, is_booked):
    content = "Paid\nAY,2001,2002,2003\nPrior,000,30,50\n2001,10,20,30\n2002,,10,20\n2003,,,10\n"
    content += "Incurred\nAY,2001,2002,2003\nPrior,100,110,95\n2001,40,40,40\n2002,,40,40\n2003,,,40\n"
    booked = {"carried_reserves/b.csv": CARRIED.format("WC").replace("200000", "105")} if is_booked else {}
    found = read({"schedule_p/a.csv": content} | booked, rule(NAMED, match="a.csv")).tables[OtherReserves]
    assert found[["statement_year", "amount", "incurred", "in_carried_reserve"]].to_numpy().tolist() == [
        [2001, 100, 100, False],
        [2002, 80, 110, False],
        [2003, 45, 95, is_booked],
    ]


def test_a_prior_row_of_paid_alone_is_a_finding(read):
    assert "the Prior row is left out" in findings(a_csv(read, WIDE.to_csv() + "1993 and earlier,5\n"))


def test_carried_reserves_net_and_gross_with_adjusting_expense(read):
    text = "company,line,year,Net reserve,Gross reserve\nA,marine,2003,5,8\nA,surety,2003,2,\nA,ULAE,2003,1,\n"
    inputs = read({"carried_reserves/a.csv": text})
    assert table(inputs, "carried_reserves")["carried_reserve"].tolist() == [5, 2]
    assert inputs.tables[CarriedReservesGross]["carried_reserve"].tolist() == [8]
    assert inputs.tables[OtherReserves][["item", "amount"]].to_numpy().tolist() == [["adjusting_expense", 1]]
    twice = "company,line,year,Loss & LAE reserve,A&O\nA,marine,2003,5,1\n"
    assert "may include 'A&O' already" in problems(read({"carried_reserves/a.csv": twice}))


def test_a_companys_currencies_are_never_added(read):
    files = {"schedule_p/a.csv": "Paid (£000)\n" + LONG.to_csv(), "carried_reserves/b.csv": CARRIED.format("WC")}
    inputs = read(files)
    assert (basis(inputs)["currency"], "taken to be in GBP" in findings(inputs)) == ("GBP", True)
    files["carried_reserves/b.csv"] = CARRIED.format("WC").replace("200000", "€200000")
    assert "has amounts in GBP here, and in EUR" in problems(read(files))
    rows = pd.concat([LONG.assign(currency="CHF"), LONG.assign(company_code="B", currency="eur")])
    found = next(rows for rows in read({"schedule_p/a.csv": rows}).tables.values() if "currency" in rows)
    assert found["currency"].tolist() == ["CHF", "EUR"]
    assert "the cells are in EUR and GBP" in problems(read({"claim_sizes/a.csv": "net_amount\n€5\n£6\n"}))


def test_a_reserve_under_another_name_of_its_line_never_counts_twice(read):
    def lines(name, setting=""):
        inputs = read({"schedule_p/a.csv": LONG, "carried_reserves/b.csv": CARRIED.format(name)}, rule(setting))
        return problems(inputs) or table(inputs, "carried_reserves")["line"].item()

    assert lines("WC") == lines("Comp", 'lines = { Comp = "workers_compensation" }') == "workers_compensation"
    assert 'lines = { "Comp" = "workers_compensation" }' in lines("Comp")
    assert (lines("Surety"), lines("Comp", 'lines = { Comp = "Comp" }')) == ("Surety", "Comp")


def test_triangles_under_two_names_of_a_line_are_refused(read):
    files = {"schedule_p/a.csv": LONG, "schedule_p/b.csv": CELLS.assign(company="A", line="WC", reported=AMOUNTS)}
    assert "looks like" in problems(read(files))


def test_remarks_beside_and_below_a_triangle_are_heeded(read):
    assert cells(a_csv(read, WIDE.assign(**{"in millions": None}).to_csv())) == times(1000)
    assert "not 31 December" in problems(a_csv(read, WIDE.to_csv() + "* The latest diagonal is nine months only\n"))
    assert "another in the file is in millions" in problems(a_csv(read, stacked(Paid=1, Reported_in_millions=0.002)))


def test_a_title_of_increments_over_cumulative_amounts_is_refused(read):
    assert "never falls with age" in problems(a_csv(read, stacked(Incremental_analysis=1)))


def test_a_year_that_stops_early_is_a_finding(read):
    assert "accident year 1995 stops at age 8" in findings(a_csv(read, COMPANY_A.drop(18)))


def test_a_blank_gross_column_is_no_triangle(read):
    assert cells(a_csv(read, COMPANY_A.assign(**{"Gross paid": None}))) == PAID
