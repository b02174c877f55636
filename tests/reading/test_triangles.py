"""Triangles in every layout equal the same cells, or are refused by name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.inputs.schedule_p import SchedulePRunoff
from tests.reading.helpers import (
    AWKWARD,
    COMPANY_A,
    LONG,
    NAMED,
    PAID,
    WIDE,
    by_cell,
    cells,
    findings,
    parquet,
    problems,
    rule,
    table,
    workbook,
)
from warehouse import public
from warehouse.reading import template

AGE, YEAR = COMPANY_A["development_age"], COMPANY_A["accident_year"]
VALUED = COMPANY_A.assign(development_age=YEAR + AGE - 1).rename(columns={"development_age": "Calendar Year"})
CALENDAR = VALUED.pivot(index="accident_year", columns="Calendar Year", values="cumulative_paid")
NUMBERED = CALENDAR.set_axis(range(1, 11), axis=1)
INCREMENTS = WIDE.diff(axis=1).fillna({1: WIDE[1]})
PART_3 = (AWKWARD / "annual_statement_part_3d.csv").read_text(encoding="utf-8-sig")


def quarterly(unit):
    """Company A with three invented valuations before each year-end. Ages count `unit` months."""
    steps = [
        COMPANY_A.assign(development_age=(AGE * 12 - back) // unit, cumulative_paid=COMPANY_A["cumulative_paid"] - back)
        for back in (9, 6, 3, 0)
    ]
    return pd.concat(steps)


def part(number, title, scale):
    text = PART_3.replace("PART 3D", f"PART {number}D").replace("CUMULATIVE PAID NET LOSSES", title)
    lines = text.splitlines()[:7] + [
        ",".join([f"{i}. {year}", *("XXX" if np.isnan(v) else f"{v * scale:.0f}" for v in row)])
        for i, (year, row) in enumerate(CALENDAR.iterrows(), start=2)
    ]
    return "\n".join([*lines, "12. Totals,,,,,,,,,,,5,6", ""])


FORMS = {
    "months.csv": COMPANY_A.assign(development_age=AGE * 12),
    "from_zero.csv": COMPANY_A.assign(development_age=AGE - 1),
    "valuation_years.csv": VALUED,
    "years_as_ages.csv": COMPANY_A.assign(development_age=YEAR + AGE - 1),
    "dates.parquet": parquet(
        VALUED.assign(**{"Calendar Year": pd.to_datetime((YEAR + AGE - 1).astype(str) + "-12-31")})
    ),
    "cell_years.csv": COMPANY_A.assign(statement_year=YEAR + AGE - 1),
    "square_with_blanks.csv": WIDE.stack().rename("paid").reset_index(),
    "template.csv": COMPANY_A.reindex(columns=template("schedule_p").strip().split(",")),
    "line_named_total.csv": COMPANY_A.assign(line="Total")[["line", *COMPANY_A]],
    "quarterly.csv": quarterly(1),
    "wide.csv": WIDE.to_csv(),
    "wide.parquet": parquet(WIDE.rename(columns=str).reset_index()),
    "wide_indexed.parquet": parquet(WIDE.rename(columns=str)),
    "blank_corner.csv": WIDE.rename_axis(None).rename(columns=lambda age: age * 12).to_csv(),
    "labelled.csv": WIDE.rename(columns=lambda age: f"{age * 12} months").assign(Ultimate=1).to_csv(),
    "zero_filled.csv": WIDE.fillna(0).to_csv(),
    "dash_filled.csv": CALENDAR.to_csv(na_rep="-"),
    "transposed.csv": WIDE.T.to_csv(),
    "calendar.xlsx": workbook({"S": CALENDAR.rename(columns=lambda y: pd.Timestamp(y, 12, 31)).reset_index()}),
    "increments.csv": "Incremental paid losses\n" + INCREMENTS.to_csv(),
    "stacked.csv": WIDE.to_csv() + "\nLink ratios\nAY,1-2,2-3\n1994,2.156,1.315\nAverage,2.1,1.3\n",
    "row_numbers.csv": PART_3.replace(". ", ".,").replace("\n,", "\n,,").replace("Incurred,", "Incurred,,"),
    **{path.name: path for path in AWKWARD.glob("*.csv")},
}


@pytest.mark.parametrize("name", FORMS)
def test_a_layout_equals_company_a(read, name):
    inputs = read({f"schedule_p/{name}": FORMS[name]}, rule(NAMED))
    assert cells(inputs) == PAID
    assert inputs.tables[SchedulePRunoff].empty


@settings(max_examples=10)
@given(
    years=st.integers(2, 14),
    ages=st.integers(2, 14),
    seed=st.integers(0, 1000),
    wide=st.booleans(),
    incremental=st.booleans(),
    label=st.sampled_from(["years", "months", "valuation"]),
)
def test_any_triangle_reads_back_from_any_layout(read, years, ages, seed, wide, incremental, label):
    random = np.random.default_rng(seed)
    rows = [(2003 - back, age) for back in range(years) for age in range(1, min(back + 1, ages) + 1)]
    frame = pd.DataFrame(rows, columns=["accident_year", "development_age"])
    frame["step"] = random.integers(1, 10**6, len(frame)) * random.choice([1, 1, 1, 0], len(frame))
    frame["step"] += frame["development_age"] == 1
    frame["cumulative_paid"] = frame.groupby("accident_year")["step"].cumsum()
    age = frame["development_age"]
    frame["development"] = {"years": age, "months": age * 12, "valuation": frame["accident_year"] + age - 1}[label]
    frame["paid"] = frame["step" if incremental else "cumulative_paid"]
    saved = frame[["accident_year", "development", "paid"]].sample(frac=1, random_state=seed)
    if wide:
        saved = saved.pivot(index="accident_year", columns="development", values="paid").reset_index()
    inputs = read({"schedule_p/a.csv": saved}, rule(NAMED, *["cumulative = false"] * incremental))
    assert cells(inputs) == by_cell(frame)


@pytest.mark.parametrize("packing", ["files", "stacked", "sheets"])
def test_parts_2_3_and_4_join_into_one_company_line(read, packing):
    parts = {"2": part(2, "INCURRED NET LOSSES", 3), "3": PART_3, "4": part(4, "BULK AND IBNR RESERVES", 2)}
    files = {
        "files": {f"schedule_p/{name}.csv": text for name, text in parts.items()},
        "stacked": {"schedule_p/all.csv": "\n".join(parts.values())},
        "sheets": {
            "schedule_p/all.xlsx": workbook(
                {
                    "Incurred": (WIDE * 3).reset_index(),
                    "Part 3D": WIDE.reset_index(),
                    "IBNR": (WIDE * 2).reset_index(),
                }
            )
        },
    }[packing]
    entries = rule('constants = { company_code = "A" }')
    inputs = read(files, entries + rule(NAMED) * (packing == "sheets"))
    assert cells(inputs) == PAID
    assert cells(inputs, "incurred") == {cell: 3 * paid for cell, paid in PAID.items()}
    assert cells(inputs, "bulk") == {cell: 2 * paid for cell, paid in PAID.items()}
    assert set(table(inputs, "schedule_p")["line"]) == {"workers_compensation"}
    assert cells(inputs, "reported") == PAID


def test_a_table_of_premiums_joins_its_triangle(read):
    premiums = pd.DataFrame({"AY": range(1994, 2004), "Earned premium": range(90_000, 90_010)})
    inputs = read({"schedule_p/a.csv": COMPANY_A, "schedule_p/premium.csv": premiums}, rule(NAMED))
    assert cells(inputs, "net_earned_premium") == {(year, age): 90_000 + year - 1994 for year, age in PAID}


@pytest.mark.parametrize(
    ("name", "first", "incurred", "suffix"),
    [("download.csv", 1988, "IncurLoss", "_R1"), ("prodliab_pos_98-07.csv", 1998, "IncurredLosses", "")],
)
def test_both_vintages_of_the_cas_download(read, name, first, incurred, suffix):
    source = public.schedule_p().query("line == 'products_liability' and @first <= accident_year < @first + 10")
    valued = source["accident_year"] + source["development_age"] - 1
    download = pd.DataFrame(
        {
            "GRCODE": source["company_code"],
            "GRNAME": source["company_name"],
            "AccidentYear": source["accident_year"],
            "DevelopmentYear": valued,
            "DevelopmentLag": source["development_age"],
            incurred + suffix: source["incurred"],
            "CumPaidLoss" + suffix: source["cumulative_paid"],
            "BulkLoss" + suffix: source["bulk"],
            "EarnedPremDIR" + suffix: 1,
            "EarnedPremCeded" + suffix: 2,
            "EarnedPremNet" + suffix: source["net_earned_premium"],
            "Single": 0,
            "PostedReserve97" + suffix: 3,
        }
    )
    inputs = read({f"schedule_p/{name}": download}, year=first + 9)
    columns = [column for column in source if not column.startswith("source_")]
    known = valued <= first + 9
    for found, expected in (
        (table(inputs, "schedule_p"), source[known]),
        (inputs.tables[SchedulePRunoff], source[~known]),
    ):
        pd.testing.assert_frame_equal(found[columns], expected[columns].reset_index(drop=True))


@pytest.mark.parametrize(
    ("content", "message", "setting"),
    [
        (INCREMENTS.to_csv(), "as increments do", "cumulative = false"),
        (NUMBERED.to_csv(), "calendar years, not ages", 'ages = "calendar"'),
        (NUMBERED.fillna(0).rename(columns=lambda n: n * 12).to_csv(), "calendar years, not ages", 'ages = "calendar"'),
        (quarterly(3), "the ages are not years", 'ages = "quarters"'),
        ("Outstanding losses\n" + WIDE.to_csv(), "does not settle whether", 'measure = "paid"'),
        (COMPANY_A.rename(columns={"cumulative_paid": "Betalt"}), "no cumulative_paid column",
         'columns = { cumulative_paid = "Betalt" }'),
    ],
    ids=["increments", "calendar", "calendar in months", "quarters", "measure", "header"],
)  # fmt: skip
def test_a_misleading_layout_is_caught_and_its_setting_mends_it(read, content, message, setting):
    told = problems(read({"schedule_p/a.csv": content}, rule(NAMED)))
    assert message in told
    assert setting.split()[0] in told or setting.startswith("columns")
    assert cells(read({"schedule_p/a.csv": content}, rule(NAMED, setting))) == PAID


def changed(column, value):
    frame = LONG.astype(object)
    frame.loc[3, column] = value
    return frame


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.assign(development_age=AGE * 12 - 3 * (YEAR % 2)), "mid-year or quarterly"),
        (
            LONG.drop(columns="development_age").assign(as_of="6/15/" + (YEAR + AGE - 1).astype(str)),
            "mid-year",
        ),
        (LONG.assign(accident_year=YEAR.astype(str) + "Q1"), "the quarter before this one has no row"),
        (LONG.assign(valuation=YEAR + AGE), "row 2, column development_age: the age is 12 months, but"),
        (changed("development_age", 0), "row 5, column development_age: the cell is dated before"),
        (changed("development_age", 101), "row 5, column development_age: the age is over the limit"),
        (changed("development_age", 3), "row 5, column cumulative_paid: 47,589 conflicts with 41,871"),
        (changed("development_age", None), "row 5, column development_age"),
        (changed("development_age", 3.5), "row 5"),
        (changed("accident_year", 2194), "row 5, column accident_year: with this row the triangle spans"),
        (changed("cumulative_paid", None), "row 5, column cumulative_paid: the cell has no amount"),
        (changed("cumulative_paid", "abc"), "row 5, column cumulative_paid: 'abc' is not a number"),
        (changed("company_code", None), "row 5, column company_code: the cell is empty"),
        (LONG.rename(columns={"cumulative_paid": "incurred"}), "no cumulative_paid in any file"),
        (
            LONG.rename(columns={"cumulative_paid": "incremental_paid"}).drop(3),
            "row 5: an increment at or before",
        ),
        (changed("line", "all_lines"), "row 5, column line: all_lines is the name"),
        (
            WIDE.rename(columns={10: "10 (est.)"}).to_csv(),
            "the header '10 (est.)' of column 11 is not an age",
        ),
        (WIDE.rename(columns={1: "#REF!"}).to_csv(), "the header '#REF!' of column 2 is not an age"),
        (WIDE.rename(columns={1: "First"}).to_csv(), "the header 'First' of column 2 is not an age"),
        (LONG.assign(incured=1), "looks like incurred"),
        (COMPANY_A, "fill in company_code"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_triangle_is_refused_by_name(read, content, message):
    assert message in problems(read({"schedule_p/a.csv": content}))


def test_oddities_of_real_filings_are_findings(read):
    inputs = read({"schedule_p/a.csv": changed("cumulative_paid", "(12)").drop(5).assign(premium=0)})
    assert cells(inputs)[1994, 4] == -12
    assert "row 5, column cumulative_paid: A, workers_compensation: negative paid" in findings(inputs)
    assert "zero premium" in findings(inputs)
    assert "an age missing" in findings(inputs)


def test_salvage_is_not_taken_for_increments(read):
    falling = LONG.assign(cumulative_paid=1000 - 20 * AGE)
    assert cells(read({"schedule_p/a.csv": falling})) == by_cell(falling)


def test_no_public_line_is_refused_as_a_users_file(read):
    everything = public.schedule_p().query("accident_year > 1997").drop(columns=["source_sheet"])
    inputs = read({"schedule_p/all.parquet": parquet(everything)}, year=2007)
    assert len(table(inputs, "schedule_p").drop_duplicates(["company_code", "line"])) == 772
