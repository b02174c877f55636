"""Claims as they come: size-of-loss tables, loss runs, and columns that must not be passed over."""

import numpy as np
import pytest

from schemas.inputs.claim_file_totals import ClaimFileTotals
from tests.reading.helpers import findings, problems, questions, rule, table, workbook
from warehouse.reading import read_inputs

NAN = np.nan


@pytest.fixture(scope="module")
def read(make_project):
    def run(content, *lines, name="claim_sizes/a.csv"):
        project = make_project({name: content}, rule(*lines) if lines else "")
        return read_inputs(project, project.load_settings(), 2024, kinds={"claim_sizes", name.split("/")[0]})

    return run


def columns(inputs, *names):
    return table(inputs, "claim_sizes")[list(names)].astype(float).to_numpy().T


@pytest.mark.parametrize(
    "content",
    [
        "From,To,Number of Claims,Paid\n0,500,4,1000\n500,2500,3,3000\n2500,,2,9000\nTotal,,9,13000\n",
        'Size of Loss,# Claims,Total Losses\nUnder $500,4,"$1,000"\n"$500 - $2,500",3,3000\n"$2,500+",2,9000\n',
        "Layer;Count;Incurred\n0 to 0,5K;4;1000,0\n0,5K to 2,5K;3;3000,0\nover 2,5K;2;9000,0\n",
        "Upper Limit,Claims,Average\n500,4,250\n2500,3,1000\nUnlimited,2,4500\n",
        "From,To,Claims,% of Claims,Total Paid\n0,500,4,44%,1000\n500,2500,3,33%,3000\n2500,and over,2,22%,9000\n",
        "Lower bound,Frequency,Amount\n0,4,1000\n500,3,3000\n2500,2,9000\n",
        "Min,Max,Count,Loss,Deductible\n0,100,7,350,100\n100,600,4,1400,100\n600,2600,3,3300,100\n2600,,2,9200,100\n",
    ],
)
def test_a_size_of_loss_table_in_any_form(read, content):
    found = columns(read(content), "net_lower", "net_upper", "claim_count", "net_amount")
    np.testing.assert_array_equal(found, [[0, 500, 2500], [500, 2500, NAN], [4, 3, 2], [1000, 3000, 9000]])


@pytest.mark.parametrize(
    ("content", "expense"),
    [
        ("Paid,Case Reserve\n100,0\n50,250\n,40\n", NAN),
        ("Status,Total Incurred\nClosed,100\nRe-opened,300\nO,40\n", NAN),
        ("LOSS_PD_AMT,Paid,OS Reserve,NET_INCURRED_AMT\nx,100,,100\nx,50,250,300\nx,0,40,\n", NAN),
        ("Loss Paid,Total Paid,Reserve,Expense Paid,Expense Reserve,Total Incurred\n"
         "100,107,0,7,0,107\n50,52,250,2,5,307\n0,0,40,0,7,47\n", 7),
        ("Incurred,ALAE,Date Closed\n100,7,2023-01-05\n300,7,\n40,7,\n", 7),
    ],
)  # fmt: skip
def test_a_loss_run_is_read_at_its_incurred_amounts_apart_from_expense(read, content, expense):
    found = columns(read(content), "net_amount", "open", "allocated_expense")
    np.testing.assert_array_equal(found, [[100, 300, 40], [0, 1, 1], [expense] * 3])


def test_a_total_that_may_hold_the_expense_is_pointed_out(read):
    content = "Total Paid,Expense,Total Reserve,Total Incurred\n330,30,0,330\n120,20,500,620\n"
    assert ("guessed_expense", "Expense") in questions(read(content))
    inputs = read(content, 'columns = { included_expense = "Expense" }')
    assert columns(inputs, "net_amount", "allocated_expense").tolist() == [[300, 600], [30, 20]]
    assert not inputs.findings


def test_a_negative_reserve_lowers_a_claims_size_and_only_its_status_marks_it_open(read):
    inputs = read("Paid,Case Reserve,Status\n100,-30,Closed\n100,-30,Open\n100,30,Closed\n100,0,Closed\n")
    assert columns(inputs, "net_amount", "open").tolist() == [[70, 70, 130, 100], [0, 1, 1, 0]]


def test_open_claims_with_no_reserves_are_lower_bounds(read):
    inputs = read("Paid,Status\n100,Closed\n50,Open\n")
    np.testing.assert_array_equal(columns(inputs, "censored"), [[NAN, 1]])
    assert "1 open claim with no reserve" in findings(inputs)


@pytest.mark.parametrize(
    ("content", "setting", "amounts", "told"),
    [
        ("Claim No,Paid\nA,100\nB,70\nA,-30\nA,5\n,1\n,1\n", "", [75, 70, 1, 1], "2 rows added to an earlier one"),
        ("Claim No,Paid\nA,100\nA,100\n", "", [100], "counted once"),
        ("Claim No,Paid\nA,100\nA,100\n", 'repeated_claims = "sum"', [200], ""),
        ("Claim No,Paid\nA,100\nA,150\nB,5\n", 'repeated_claims = "last"', [150, 5], ""),
        ("Claim No,Year,Paid\n1,2022,100\n1,2023,150\n", "", [100, 150], ""),
        ("Claim No,Deductible,Paid\nA,500,100\nA,,150\nA,1000,7\n", "", [250, 7], "1 row added"),
        ("Claim,As of,Incurred\nA,12/31/2024,150\nA,12/31/2023,100\nA,12/31/2025,900\nB,12/31/2023,5\n", "", [150, 5],
         "2 rows of other valuations"),
    ],
)  # fmt: skip
def test_repeated_claim_numbers(read, content, setting, amounts, told):
    inputs = read(content, setting)
    assert columns(inputs, "net_amount")[0].tolist() == amounts
    assert told in findings(inputs) if told else not inputs.findings


def test_a_claim_on_two_sheets_is_refused(read):
    sheets = {year: [["Claim", "Paid"], ["A", paid], [year, 5]] for year, paid in (("2023", 100), ("2024", 150))}
    assert "claim 'A' is also in" in problems(read(workbook(sheets), name="claim_sizes/a.xlsx"))


ROWS = "673,{}\n6472,{}\n1754,{}\n343,{}\n"


@pytest.mark.parametrize(
    ("header", "values", "meant"),
    [
        ("POLDEDVAL", (1, 2, 3, 7), "deductible"),
        ("Franchise", ("$500 AOP",) * 4, "deductible"),
        ("X17", (500, 2500, 500, 0), "deductible"),
        ("OCCLMT", ("100/300",) * 4, "limit"),
        ("Deckung", (100_000, 100_000, 250_000, 100_000), "limit"),
        ("ClaimNb", (1, 2, 1, 1), "claim_count"),
        ("TOTINCRD", (673, 9000, 1800, 400), "incurred"),
        ("Aufwand", (673, 9001, 1754, 343), "incurred"),
        ("RSV_BAL", (0, 13, 0, 0), "case_reserve"),
    ],
)
def test_a_column_that_looks_like_a_term_is_refused_whatever_its_header(read, header, values, meant):
    content = f"Paid,{header}\n" + ROWS.format(*values)
    assert f"column {header}: this looks like {meant}" in problems(read(content))
    quiet = read(content, f'ignore_columns = ["{header}"]')
    assert not quiet.problems
    assert not quiet.findings


@pytest.mark.parametrize(
    ("header", "values", "named"),
    [
        ("Q", (3, 1, 2, 1), True),
        ("SB", ("2%", "1%", "2%", "5%"), True),
        ("County", ("STATE 14",) * 4, False),
        ("Recorded", ("2020-01-05",) * 4, False),
        ("Policy ID", (4411, 5120, 7, 93), False),
        ("Claim Cnt", (1, 1, 1, 1), False),
    ],
)
def test_other_unused_figures_are_named(read, header, values, named):
    inputs = read(f"Paid,{header}\n" + ROWS.format(*values))
    assert not inputs.problems
    assert (("unused_column", header) in questions(inputs)) == named


def test_a_deductible_under_1_is_a_share_of_the_insured_value(read):
    content = "Paid,Deductible,TIV\n4200,0.02,200000\n900,1000,150000\n7000,5%,100000\n"
    assert columns(read(content), "deductible")[0].tolist() == [4000, 1000, 5000]
    assert columns(read("Loss,Deductible\n1.7,0.5\n"), "deductible")[0].tolist() == [0.5]


@pytest.mark.parametrize(
    ("content", "setting", "deductibles", "is_asked"),
    [
        ("Paid ($000),Deductible ($000),TIV ($000)\n4.2,0.25,300\n9,0.05,300\n7,2.5,300\n", "", [250, 50, 2500], False),
        ("Paid ($000),Deductible ($000),TIV ($000)\n4.2,0.1,300\n9,2%,300\n", "", [100, 6000], False),
        ("Paid,Deductible,TIV\n4.2,0.5,300\n9,0.05,300\n", 'units = "thousands"', [500, 50], False),
        ("Paid,Deductible,TIV\n4.2,0.5,300\n9,0.05,300\n", "", [0.5, 0.05], False),
        ("Paid,Deductible,TIV\n4.2,0.02,300\n9,1,300\n", 'units = "thousands"', [6000, 1000], True),
        ("Paid,Deductible,TIV\n4200,0.05,300000\n", 'column_units = { deductible = "thousands" }', [50], False),
        ("Paid,Deductible,TIV\n4200,25%,300000\n", "", [75_000], False),
    ],
)
def test_a_deductible_in_thousands_is_no_share(read, content, setting, deductibles, is_asked):
    inputs = read(content, setting)
    assert columns(inputs, "deductible")[0].tolist() == deductibles
    assert (("deductible_share_or_amount", "Deductible") in questions(inputs)) == is_asked


@pytest.mark.parametrize(
    ("content", "setting", "day"),
    [
        ("Year,Valuation Date,Incurred\n2021,6/30/2022,5\n", "", "2022-06-30"),
        ("Year,Valuation Year,Incurred\n2021,2022,5\n", "", "2022-12-31"),
        ("Loss run valued as of 9/30/2023\n\nYear,Incurred\n2021,5\n", "", "2023-09-30"),
        ("Year,Incurred\n2021,5\n", "valuation_date = 2022-03-31", "2022-03-31"),
        ("Year,Valuation,Incurred\n2021,250000,5\n", "", ""),
        ("Losses of 2019 to 2021\n\nYear,Incurred\n2021,5\n", "", ""),
    ],
)
def test_claims_keep_the_date_at_which_they_were_valued(read, content, setting, day):
    assert table(read(content, setting), "claim_sizes")["valuation_date"].fillna("").tolist() == [day]


def test_claims_listed_at_several_valuations_need_their_numbers(read):
    listed = "Year,As Of,Incurred\n2021,2021-12-31,5\n{},2022-12-31,7\n"
    assert [len(questions(read(listed.format(year)))) for year in (2021, 2022)] == [1, 0]


def test_a_files_totals_hold_the_rows_that_are_merged_or_too_late(read):
    content = "Claim,Year,Paid,Cat\nA,2023,100,N\nB,2023,40,\nB,2023,7,PCS 41\nC,2025,1000,0\nTotal,,1147,\n"
    inputs = read(content, 'currency = "EUR"')
    totals = inputs.tables[ClaimFileTotals][["currency", "claims", "amount", "later_claims", "later_amount"]]
    assert totals.to_numpy().tolist() == [["EUR", 4, 1147, 1, 1000]]
    assert table(inputs, "claim_sizes")["flag"].fillna("").tolist() == ["", "PCS 41"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Paid,Deductible,TIV\n4200,0.25,300000\n", "if it is in thousands"),
        ("Paid,Deductible\n4200,500\n900,0.02\n", "row 3, column Deductible: a deductible of 0.02"),
        ("Paid,Deductible\n4200,2\n900,500\n", "row 2, column Deductible: a deductible of 2"),
        ("Claim Amount,Deductible\n4200,500\n", "before or after the deductible"),
        ("Loss,Reserve\n4200,500\n", "may or may not be part of 'Loss'"),
        ("From,To,Count,Paid\n100,500,40,10\n500,2500,30,30\n", "outside its band on rows 2, 3"),
        ("Band,Count,Paid\n0-500,4,1000\nlarge,3,3000\n", "row 3, column Band: 'large' is not a number"),
        ("Claim,Paid\n" + "".join(f"K{i // 2},{i + 1}\n" for i in range(20)), "look like running totals"),
        ("Claim,Paid\n" + "".join(f"1,{i + 1}\n" for i in range(30)), "may be no claim number"),
        ("Paid Loss,Net Paid Amount\n5,6\n", "could each be net_amount"),
    ],
)
def test_what_could_be_misread_is_refused_by_its_cause(read, content, cause):
    (problem,) = read(content).problems
    assert cause in str(problem)


def test_transactions_give_a_dataset_of_each_claims_total(read):
    content = """company_code,line,claim_id,accident_date,transaction_date,paid,case_reserve_change,deductible
A,homeowners,1,2023-02-01,2023-03-01,100,400,500
A,homeowners,1,2023-02-01,2024-03-01,350,-400,500
A,homeowners,2,2024-05-01,2024-12-31,20,80,1000
A,homeowners,2,2024-05-01,2025-12-31,900,-80,1000
"""
    inputs = read(content, name="claim_transactions/run.csv")
    found = columns(inputs, "year", "net_amount", "deductible", "open")
    np.testing.assert_array_equal(found, [[2023, 2024], [450, 100], [500, 1000], [0, 1]])
    assert set(table(inputs, "claim_sizes")["dataset"]) == {"A_homeowners"}


def test_a_claim_from_transactions_is_open_with_a_reserve_of_either_sign(read):
    content = "company_code,line,claim_id,accident_date,transaction_date,paid,case_reserve_change\n" + "".join(
        f"A,other_liability,{claim},2024-03-01,2024-12-31,1000,{reserve}\n"
        for claim, reserve in enumerate([-300, 0, 500])
    )
    amounts, is_open = columns(read(content, name="claim_transactions/run.csv"), "net_amount", "open")
    assert dict(zip(amounts, is_open, strict=True)) == {700: 1, 1000: 0, 1500: 1}
