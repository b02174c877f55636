"""The sheets of a reserve review: titles, several triangles, factors, notes, and the balance sheet."""

import pandas as pd
import pytest

from tests.reading.helpers import NAMED, PAID, WIDE, cells, findings, problems, rule, table, workbook

COMPANY = 'constants = { company_code = "A" }'
MONTHS = WIDE.rename(columns=lambda age: age * 12)
RATIOS = (MONTHS.shift(-1, axis=1) / MONTHS).rename(columns=lambda age: f"{age}-{age + 12}")
DOUBLE = {cell: 2 * paid for cell, paid in PAID.items()}


def rows(wide, corner="AY"):
    body = wide.astype(object).where(wide.notna(), None).reset_index().to_numpy().tolist()
    return [[corner, *wide.columns], *body]


def beside(left, right, gap=(None,)):
    return [[*one, *gap, *other] for one, other in zip(left, right, strict=True)]


def sheet(read, content, *settings):
    return read({"schedule_p/a.xlsx": workbook({"S": content})}, rule(NAMED, *settings))


FACTORS = [["Link ratios"], *rows(RATIOS), ["Average", 2.1, 1.3], ["Selected", 2.1, 1.3]]


@pytest.mark.parametrize(
    "content",
    [
        [
            ["Loss ratio study"],
            ["Paid"],
            *rows(MONTHS),
            *FACTORS,
            ["Incurred (case + IBNR)"],
            *rows(MONTHS * 2),
        ],
        [["Paid", *[None] * 11, "Incurred"], *beside(rows(MONTHS), rows(MONTHS * 2))],
        [*rows(MONTHS, "Paid"), [], *rows(MONTHS * 2, "Incurred")],
        [*rows(MONTHS.assign(Type="Paid")), *rows((MONTHS * 2).assign(Type="Incurred"))],
    ],
)
def test_paid_and_incurred_on_one_sheet(read, content):
    inputs = sheet(read, content, 'incurred = "booked"')
    assert (cells(inputs), cells(inputs, "incurred"), findings(inputs)) == (PAID, DOUBLE, "")


@pytest.mark.parametrize(
    "content",
    [
        rows(MONTHS.assign(**{"Paid to date": 1, "IBNR": 2, "Incurred": 3})),
        beside(rows(MONTHS), rows(RATIOS)),
        beside(rows(MONTHS), [row[1:] for row in rows(RATIOS)], gap=()),
        [*rows(MONTHS), ["3-year average", 2.1, 1.3], ["CDF", 4.0, 1.9]],
        rows(MONTHS.T, None),
        rows(MONTHS * 1000, "AY (in dollars)"),
        [*rows(MONTHS * 1000), *FACTORS, ["Note: all amounts in dollars"]],
        [["Printed at 2/15/2004"], ["Paid as of December 31, 2003"], *rows(MONTHS)],
    ],
)
def test_what_stands_around_a_paid_triangle_is_not_read_into_it(read, content):
    inputs = sheet(read, content)
    assert cells(inputs) == PAID
    assert table(inputs, "schedule_p")[["incurred", "bulk"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("content", "message", "setting"),
    [
        ([["Paid at 9/30/2003"], *rows(MONTHS)], "not 31 December", NAMED[:-1] + ", statement_year = 2003 }"),
        (rows(MONTHS.assign(**{"120-Ult": 1.05})), "is not an age", 'ignore_columns = ["120-Ult"]'),
        (rows(MONTHS, "Fund Year"), "what kind of year", 'year_kind = "accident"'),
        ([["Paid ($M)"], *rows(MONTHS)], "does not settle the units", 'units = "thousands"'),
    ],
)
def test_a_sheet_in_doubt_is_refused_until_a_setting_settles_it(read, content, message, setting):
    files = {"schedule_p/a.xlsx": workbook({"S": content})}
    assert message in problems(read(files, rule(NAMED)))
    assert cells(read(files, rule(NAMED) + rule(setting))) == PAID


def test_a_dollar_sign_alone_is_a_finding(read):
    assert "says only $ or USD" in findings(sheet(read, [["Paid ($)"], *rows(MONTHS)]))


def test_a_missing_label_is_one_problem_for_a_workbook(read):
    sheets = {"Workers Comp": rows(MONTHS), "Marine": rows(MONTHS * 2), "PP Auto": rows(MONTHS * 3)}
    files = {"schedule_p/a.xlsx": workbook(sheets)}
    found = read(files).problems
    assert [problem.code for problem in found] == ["missing_company_code", "missing_line"]
    marine = rule("sheet = 'Marine'", "constants = { line = 'Marine' }")
    inputs = read(files, rule(COMPANY, "measure = 'paid'") + marine)
    assert set(table(inputs, "schedule_p")["line"]) == {
        "workers_compensation",
        "Marine",
        "private_passenger_auto",
    }


def test_a_companys_name_is_not_taken_for_the_line(read):
    files = {"schedule_p/a.xlsx": workbook({"Other Liab": [["Homeowners Mutual"], *rows(MONTHS)]})}
    assert "there is no line column" in problems(read(files, rule(COMPANY)))


def test_reserves_and_surplus_on_a_sheet_of_the_triangles_workbook(read):
    booked = [
        ["Carried reserves at 12/31/2003 ($000)"],
        ["Line", "Carried Reserve"],
        ["Workers Comp", 221_517],
        ["Total", 221_517],
        ["Policyholders' surplus", 100_000.125],
    ]
    files = {"schedule_p/a.xlsx": workbook({"WC": rows(MONTHS), "Booked": booked})}
    inputs = read(files, rule(COMPANY) + rule('sheet = "Booked"', 'read_as = ["carried_reserves", "financials"]'))
    assert cells(inputs) == PAID
    assert table(inputs, "carried_reserves").iloc[:, :4].to_numpy().tolist() == [
        ["A", "workers_compensation", 2003, 221_517]
    ]
    assert table(inputs, "financials").iloc[:, :3].to_numpy().tolist() == [["A", 2003, 100_000.125]]
    assert "the kinds are" in problems(read(files, rule(COMPANY, 'read_as = ["surplus"]')))


def test_financials_with_a_column_for_each_year(read):
    history = 'In dollars\n,2003,2002\nAssets,9,8\nSurplus,"5,000,000","4,000,000"\nACL,700000,600000\n'
    found = table(read({"financials/a.csv": history}, rule(COMPANY)), "financials")
    columns = ["statement_year", "surplus", "authorized_control_level"]
    assert found[columns].to_numpy().tolist() == [[2003, 5000, 700], [2002, 4000, 600]]


@pytest.mark.parametrize(
    ("kind", "text", "kept"),
    [
        ("claim_sizes", "Claim,Loss\n1,100\n2,300\nTotal,400\nAverage,200\nMax,300\n", 2),
        ("claim_sizes", "segment,Loss\nAverage,100\nPreferred,300\nAverage,200\n", 3),
        ("risk_experience", "risk_id,standard_premium,incurred_losses\n1,100,50\n2,200,100\nMean,150,75\n", 2),
        ("loss_ratios", "dataset,state,policy_year,projected_over_actual\n"
         "a,OH,2000,1.1\na,Countrywide,2000,1.1\nb,Countrywide,2000,0.9\n", 2),
        ("carried_reserves", "company,line,year,carried\nA,x,2003,5\nA,Total,2003,5\nB,Total,2003,7\n", 2),
    ],
)  # fmt: skip
def test_rows_that_sum_up_others_are_left_out_and_no_more(read, kind, text, kept):
    assert len(table(read({f"{kind}/a.csv": text}), kind)) == kept


def test_a_code_for_a_known_line_stays_with_a_finding_only_in_a_triangle(read):
    booked = pd.DataFrame({"company": "A", "line": ["WC", "Other Liab"], "year": 2003, "carried": 5})
    inputs = read({"carried_reserves/a.csv": booked})
    assert table(inputs, "carried_reserves")["line"].tolist() == ["WC", "other_liability"]
    assert "lacks the defaults" not in findings(inputs)
    cells = "company_code,line,accident_year,development_age,cumulative_paid\nA,WC,2003,1,5\n"
    assert "line 'WC' lacks the defaults of workers_compensation" in findings(read({"schedule_p/a.csv": cells}))


def test_reserves_beside_a_column_of_ibnr_may_lack_it(read):
    files = {"carried_reserves/a.csv": "company_code,line,statement_year,Reserves,IBNR\nA,homeowners,2003,60,40\n"}
    assert "row 1, column IBNR: the carried reserve must include this" in problems(read(files))
    settled = read(files, rule('ignore_columns = ["IBNR"]'))
    assert table(settled, "carried_reserves")["carried_reserve"].tolist() == [60]


def test_a_long_table_titled_case_incurred_is_not_taken_to_include_ibnr(read):
    content = [["Paid and case incurred"], ["AY", "Age", "Paid", "Incurred"]]
    content += [[*cell, paid, 2 * paid] for cell, paid in PAID.items()]
    assert "must include bulk and IBNR" in problems(sheet(read, content))
    assert cells(sheet(read, content, 'columns = { incurred = "Incurred" }'), "incurred") == DOUBLE
