"""Long tables, Schedule P's Summary and cells that mislead. The cases' figures are invented."""

import pandas as pd
import pytest

from schemas.inputs.other_reserves import OtherReserves
from tests.reading.helpers import (
    COMPANY_A,
    LONG,
    NAMED,
    PAID,
    WIDE,
    basis,
    cells,
    chain_ladder,
    findings,
    latest,
    problems,
    questions,
    read_case,
    rule,
    table,
    workbook,
)


@pytest.mark.parametrize("name", ["measure_in_a_column", "reported_claims_dropped"])
def test_both_measures_are_read(name):
    inputs = read_case(name)
    assert (latest(inputs, "cumulative_paid"), latest(inputs, "reported")) == (6_485, 8_140)


@pytest.mark.parametrize("name", ["periods_named_by_first_day", "padding_read_as_euro"])
def test_the_paid_triangle_is_read(name):
    inputs = read_case(name)
    assert chain_ladder(inputs) == pytest.approx(1_956.5, abs=0.05)
    assert {"valuation_date": "2024-12-31", "currency": "USD"}.items() <= basis(inputs).items()


def stacked(**measures):
    return pd.concat(LONG.drop(columns="cumulative_paid").assign(Item=k, Amount=v) for k, v in measures.items())


def test_each_measure_of_a_column_is_read_by_its_own_name(read):
    paid = LONG["cumulative_paid"]
    increments = paid - paid.groupby(LONG["accident_year"]).shift(fill_value=0)
    rows = stacked(**{"Incremental paid": increments, "Case reserves": 7, "Salvage": 3})
    inputs = read({"schedule_p/a.csv": rows})
    assert cells(inputs) == PAID
    assert cells(inputs, "reported") == {cell: amount + 7 for cell, amount in PAID.items()}
    assert ("unused_column", "Salvage") in questions(inputs)


def test_a_slip_in_a_measure_keeps_its_row(read):
    rows = stacked(paid=LONG["cumulative_paid"], reported=90_000).astype(object).reset_index(drop=True)
    rows.loc[60, "Amount"] = "x1"
    assert "row 62, column reported: 'x1' is not a number" in problems(read({"schedule_p/a.csv": rows}))


@pytest.mark.parametrize("counts", [{"Paid": 1, "Reported Claims": 1e6}, {"Paid Claims": 1, "Reported Claims": 9}])
def test_reported_claims_that_may_be_counts_are_a_question(read, counts):
    rows = LONG.rename(columns={"cumulative_paid": next(iter(counts))})
    inputs = read({"schedule_p/a.csv": rows.assign(**{"Reported Claims": counts["Reported Claims"]})})
    assert table(inputs, "schedule_p")["reported"].isna().all()
    assert ("unused_column", "Reported Claims") in questions(inputs)


YEAR = COMPANY_A["accident_year"] + COMPANY_A["development_age"] - 1
DATED = {
    "years by their first day": {"valuation": YEAR.astype(str) + "-01-01"},
    "the day after each year": {"valuation": (YEAR + 1).astype(str) + "-01-01"},
    "a column of months": {"Valuation Year": YEAR, "Valuation Month": 12},
    "months by name": {"Calendar Year": YEAR, "Month": "Dec"},
    "a column of quarters": {"Development Year": YEAR, "Development Quarter": "Q4"},
    "ages in months beside years": {"Development Year": YEAR, "Development Month": COMPANY_A["development_age"] * 12},
}


@pytest.mark.parametrize("form", DATED)
def test_ways_to_date_a_cell(read, form):
    assert cells(read({"schedule_p/a.csv": LONG.drop(columns="development_age").assign(**DATED[form])})) == PAID


def test_months_of_origin_and_valuation_in_their_own_columns(read):
    """Each accident month of 2002 and 2003 pays 1 in every month from its own on."""
    rows = [(2002 + a // 12, a % 12 + 1, 2002 + v // 12, v % 12 + 1, 1) for a in range(24) for v in range(a, 24)]
    headers = ["Accident Year", "Accident Month", "Calendar Year", "Calendar Month", "Incremental Paid"]
    inputs = read({"schedule_p/a.csv": pd.DataFrame(rows, columns=headers)}, rule(NAMED, "cumulative = false"))
    assert cells(inputs) == {(2002, 1): 78, (2002, 2): 78 + 144, (2003, 1): 78}
    assert "unused_column" not in dict(questions(inputs))


def test_valuations_before_the_records_begin_may_be_blank(read):
    rows = LONG.assign(cumulative_paid=LONG["cumulative_paid"].where(YEAR > 1995))
    assert cells(read({"schedule_p/a.csv": rows})) == {cell: paid for cell, paid in PAID.items() if sum(cell) > 1996}


@pytest.mark.parametrize("setting", ["", rule("constants = { line = 'summary' }", "sheet = 'Sheet0*'", match="st*")])
def test_schedule_ps_summary_is_reconciled_and_is_no_line(setting):
    inputs = read_case("summary_part", setting)
    assert set(table(inputs, "schedule_p")["line"]) == {"private_passenger_auto", "workers_compensation"}
    prior = inputs.tables[OtherReserves].query("statement_year == 2007")["amount"].sum()
    assert latest(inputs, "incurred") - latest(inputs, "cumulative_paid") + prior == 100_126
    assert sum("add up to it" in line for source in inputs.sources for line in source.understood) == 3


def test_a_line_that_is_missing_from_the_summary_is_a_question():
    inputs = read_case("summary_part", rule("skip = true", "sheet = 'Sheet2*'", match="st*"))
    assert [code for code, _ in questions(inputs)].count("summary_differs") == 3


def test_a_summary_alone_needs_its_line(read):
    sheet = [
        ["Schedule P - Part 3 - Summary"],
        ["Accident year", *WIDE.columns],
        *WIDE.reset_index().to_numpy().tolist(),
    ]
    files = {"schedule_p/a.xlsx": workbook({"3": [[cell for cell in row if pd.notna(cell)] for row in sheet]})}
    assert "no part for a line is given" in problems(read(files, rule('constants = { company_code = "A" }')))
    assert cells(read(files, rule(NAMED))) == PAID


def test_a_row_of_dashes_is_no_dataset():
    claims = table(read_case("units_row"), "claim_sizes")
    assert (set(claims["dataset"]), claims["claim_count"].sum()) == ({"auto"}, 2_702)


def test_a_millionth_stands_for_zero():
    inputs = read_case("millionth_for_zero")
    assert [cells(inputs)[year, 1] for year in (2020, 2021, 2022)] == [0, 430, 0]
    assert "2 amounts of less than a cent" in findings(inputs)


@pytest.mark.parametrize(("first", "asked"), [(0.001, True), (1, False), (0.0013, False)])
def test_a_larger_placeholder_is_a_question(read, first, asked):
    inputs = read(
        {"schedule_p/a.csv": LONG.assign(cumulative_paid=LONG["cumulative_paid"].where(LONG.index > 0, first))}
    )
    assert cells(inputs)[1994, 1] == first
    assert ("placeholder_for_zero" in dict(questions(inputs))) == asked


@pytest.mark.parametrize(
    ("setting", "asked"), [("", True), ('units = "dollars"', True), ("loss_ratios = false", False)]
)
def test_cells_under_one_are_a_question(setting, asked):
    assert ("ratios_or_amounts" in dict(questions(read_case("ratios_read_as_amounts", rule(setting))))) == asked


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Accident Half-Year,Valuation Half", "{year}-0{half}"),
        ("origin,valuation", "01/{month:02}/{year}"),
        ("origin,valuation", "01.{month:02}.{year}"),
    ],
)
def test_half_years_by_their_number_or_by_their_first_day_with_the_day_first(read, header, form):
    """Each accident half of 2002 and 2003 pays 1 in every half from its own on."""
    halves = [form.format(year=2002 + i // 2, half=i % 2 + 1, month=i % 2 * 6 + 1) for i in range(4)]
    rows = [f"{halves[a]},{halves[v]},{v - a + 1}" for a in range(4) for v in range(a, 4)]
    columns = f"columns = {{ valuation = '{header.split(',')[1]}' }}"
    inputs = read({"schedule_p/a.csv": "\n".join([f"{header},paid", *rows])}, rule(NAMED, columns))
    assert cells(inputs) == {(2002, 1): 3, (2002, 2): 7, (2003, 1): 3}


def test_a_total_under_a_column_of_measures_is_no_amount(read):
    text = "accident_year,age,measure,value\n2002,1,paid,5\n2002,2,paid,8\n2003,1,paid,6\nTotal,,,19\n"
    assert cells(read({"schedule_p/a.csv": text}, rule(NAMED))) == {(2002, 1): 5, (2002, 2): 8, (2003, 1): 6}


def test_dated_and_numbered_years_in_one_table_are_refused_once(read):
    text = "line,origin,age,paid\na,2003,1,5\nb,1,1,5\nb,1,2,8\nb,2,1,6\n"
    [problem] = read({"schedule_p/a.csv": text}, rule('constants = { company_code = "A" }')).problems
    assert "some years are dated and others numbered" in problem.message
