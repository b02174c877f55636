"""Loss runs. All the claims are invented, and the right sums come from pandas, a claim at a time."""

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.schedule_p import InterimCells, ScheduleP, SchedulePGross, SchedulePRunoff
from schemas.inputs.triangle_bases import TriangleBases
from tests.reading.helpers import by_cell, cells, findings, parquet, problems, rule, workbook
from warehouse.reading import default_year
from warehouse.reading.discovery import InputFile
from warehouse.reading.transactions import ledger, streaming
from warehouse.reading.transactions.loss_runs import read_loss_runs
from warehouse.reading.transactions.valuation import as_date, as_day, last_day, valuation_month

HEADER = "company_code,line,claim_id,accident_date,transaction_date,paid,case_reserve_change\n"
SMALL = HEADER + (
    "A,other_liability,007,2001-03-01,2001-04-01,,5000\n"
    "A,other_liability,007,2001-03-01,2001-12-31,1000,-1000\n"
    "A,other_liability,7,2001-12-31,2003-01-01,2500.50,\n"
    "A,other_liability,007,2001-03-01,2003-06-01,6000,-4000\n"
    "A,other_liability,007,2001-03-01,2003-07-01,-500,0\n"
    "A,other_liability,9,2003-01-01,2003-12-31,0,800\n"
)


def invented(claims=600, until="2003-12-31"):
    """Each claim is reserved, and then paid in three parts that take its reserve down to nothing."""
    random = np.random.default_rng(3)
    accidents = np.datetime64("1999-01-01") + random.integers(0, 5 * 365, claims)
    days = accidents[:, None] + random.exponential([20, 100, 200, 400], (claims, 4)).cumsum(axis=1).astype(int)
    paid = random.integers(100, 900_000, (claims, 4)) / 100 * [0, 1, 1, 1]
    run = pd.DataFrame(
        {
            "company_code": "A",
            "line": "other_liability",
            "claim_id": np.repeat([f"C{number}" for number in range(claims)], 4),
            "accident_date": np.repeat(accidents, 4).astype(str),
            "transaction_date": days.ravel().astype(str),
            "paid": paid.ravel(),
            "case_reserve_change": np.tile([9000.0, -2000, -3000, -4000], claims),
        }
    )
    return run[run["transaction_date"] <= until].sort_values("transaction_date", ignore_index=True)


RUN = invented()


def expected(run, valued, year_end="12-31"):
    """Each measure by accident year and age, with a diagonal on the day of ``valued`` in each year."""
    years = run["accident_date"].str[:4].astype(int) + (run["accident_date"].str[5:] > year_end)
    found = {}
    for year in years.unique():
        for calendar in range(1999, int(valued[:4]) + 1):
            age = calendar + (valued[5:] > year_end) - year + 1
            known = run[(years == year) & (run["transaction_date"] <= f"{calendar}{valued[4:]}")]
            reserves = known.groupby("claim_id")["case_reserve_change"].sum()
            if age >= 1:
                paid = known["paid"].sum() / 1000
                found[year, age] = paid, paid + reserves.sum() / 1000, len(reserves), (reserves == 0).sum()
    names = ("cumulative_paid", "reported", "reported_count", "closed_count")
    return {name: {cell: values[i] for cell, values in found.items()} for i, name in enumerate(names)}


def assert_sums(inputs, run=RUN, valued="2003-12-31", year_end="12-31"):
    for measure, right in expected(run, valued, year_end).items():
        assert cells(inputs, measure) == pytest.approx(right, rel=1e-12)


@pytest.fixture
def read_run(read):
    def run(content, *settings, year=2003):
        files = content if isinstance(content, dict) else {"a.csv": content}
        return read({f"claim_transactions/{name}": each for name, each in files.items()}, rule(*settings), year)

    return run


@pytest.fixture
def refusals(make_project):
    """The problems of some loss runs, without reading the rest of a project."""

    def run(content):
        project = make_project(content if isinstance(content, dict) else {"a.csv": content})
        files = [InputFile("claim_transactions", path, path.name) for path in sorted(project.inputs.iterdir())]
        return [str(problem) for problem in read_loss_runs(files).notes.problems]

    return run


@pytest.fixture
def in_pieces(monkeypatch):
    monkeypatch.setattr(streaming, "PIECE_BYTES", 40_000)
    monkeypatch.setattr(streaming, "PIECE_ROWS", 700)
    monkeypatch.setattr(ledger, "ROWS_AT_ONCE", 800)


def test_a_loss_run_summed_by_hand(read_run):
    inputs = read_run(SMALL)
    zeros = {(2002, 1): 0, (2002, 2): 0}
    assert cells(inputs) == {(2001, 1): 1, (2001, 2): 1, (2001, 3): 9.0005, (2003, 1): 0} | zeros
    assert cells(inputs, "reported") == {(2001, 1): 5, (2001, 2): 5, (2001, 3): 9.0005, (2003, 1): 0.8} | zeros
    assert cells(inputs, "reported_count") == {(2001, 1): 1, (2001, 2): 1, (2001, 3): 2, (2003, 1): 1} | zeros
    assert cells(inputs, "closed_count") == {(2001, 1): 0, (2001, 2): 0, (2001, 3): 2, (2003, 1): 0} | zeros


def test_a_claim_with_a_negative_reserve_is_open_until_the_reserve_is_zero(read_run):
    """At the year-ends claim 1 has reserves of 500, −200 and 0, claim 2 of −300, 100 and −50, and claim 3 of 9,000."""
    inputs = read_run(
        HEADER + "A,other_liability,1,2001-03-01,2001-04-01,0,500\n"
        "A,other_liability,1,2001-03-01,2002-04-01,700,-700\n"
        "A,other_liability,1,2001-03-01,2003-04-01,-200,200\n"
        "A,other_liability,2,2001-03-01,2001-05-01,900,-300\n"
        "A,other_liability,2,2001-03-01,2002-05-01,0,400\n"
        "A,other_liability,2,2001-03-01,2003-05-01,150,-150\n"
        "A,other_liability,3,2001-03-01,2001-06-01,0,9000\n"
    )
    assert cells(inputs, "reported_count") == {(2001, 1): 3, (2001, 2): 3, (2001, 3): 3}
    assert cells(inputs, "closed_count") == {(2001, 1): 0, (2001, 2): 0, (2001, 3): 1}


def local(run):
    dates = {name: pd.to_datetime(run[name]).dt.strftime("%d.%m.%Y 14:05") for name in run if name.endswith("date")}
    return run.assign(**dates, note='two\nlines, "quoted"').to_csv(index=False, sep=";", decimal=",")


FORMS = {
    "plain": lambda: {"a.csv": RUN},
    "german utf-16": lambda: {"a.txt": local(RUN).encode("utf-16")},
    "title and total": lambda: {"a.csv": "Loss run\n\n" + RUN.to_csv(index=False) + "Total,,,,,123.4,5\n"},
    "parquet": lambda: {"a.parquet": parquet(RUN.astype({"transaction_date": "datetime64[us]"}))},
    "two sheets": lambda: {"a.xlsx": workbook({"1": RUN[::2], "2": RUN[1::2]})},
    "a file a year": lambda: {f"{y}.csv": rows for y, rows in RUN.groupby(RUN["transaction_date"].str[:4])},
    "each year's whole extract": lambda: {f"{y}.csv": invented(until=f"{y}-12-31") for y in (2002, 2003, 2001)},
    "reserves apart": lambda: {"a.csv": RUN.drop(columns="case_reserve_change"), "b.csv": RUN.assign(paid=0)},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.usefixtures("in_pieces")
def test_every_form_gives_the_same_triangles(read_run, form):
    assert_sums(read_run(FORMS[form]()))


def test_an_earlier_year_knows_no_later_transaction(read_run):
    inputs = read_run(invented(until="2003-09-30"), year=2001)
    assert_sums(inputs, RUN[RUN["accident_date"] < "2002"], "2001-12-31")
    assert cells(inputs, model=SchedulePRunoff)[1999, 4] == pytest.approx(
        expected(RUN, "2002-12-31")["cumulative_paid"][1999, 4]
    )


@pytest.mark.parametrize(
    ("until", "settings", "valued", "year_end", "first_age"),
    [
        ("2003-09-30", [], "2003-09-30", "12-31", 9),
        ("2003-06-12", [], "2003-05-31", "12-31", 5),
        ("2003-12-31", ["valuation_date = 2003-10-31"], "2003-10-31", "12-31", 10),
        ("2003-06-30", ["year_end_month = 6"], "2003-06-30", "06-30", 12),
        ("2003-03-31", ["year_end_month = 6"], "2003-03-31", "06-30", 9),
    ],
)
def test_any_valuation_month_and_year_end(read_run, until, settings, valued, year_end, first_age):
    run = invented(2000, until)
    inputs = read_run(run, *settings)
    assert_sums(inputs, run, valued, year_end)
    [basis] = inputs.tables[TriangleBases].itertuples()
    assert (basis.valuation_date, basis.first_age_months) == (valued, first_age)


def test_a_run_that_is_no_early_close_gives_the_year_ends_and_each_valuation_since(read_run):
    run = invented(2000, "2003-06-12")
    inputs = read_run(run, "[sources]\nearly_close_from = 12")
    assert_sums(inputs, run, "2002-12-31")
    dates = dict(list(inputs.tables[InterimCells].groupby("valuation_date")))
    assert list(dates) == ["2003-03-31", "2003-05-31"]
    for day, rows in dates.items():
        right = {cell: paid for cell, paid in expected(run, day)["cumulative_paid"].items() if sum(cell) == 2004}
        assert by_cell(rows) == pytest.approx(right, rel=1e-12)


@pytest.mark.parametrize(
    ("dates", "valued"),
    [
        (pd.date_range("2001-01-01", "2003-12-24"), "2003-12-31"),
        (pd.date_range("2001-01-01", "2004-01-09"), "2003-12-31"),
        (pd.date_range("2001-01-01", "2003-12-01", freq="MS"), "2003-12-31"),
        (pd.date_range("2001-01-01", "2003-11-30", freq="ME"), "2003-11-30"),
        (pd.date_range("2001-01-01", "2003-09-30", freq="QE"), "2003-09-30"),
        (pd.to_datetime(["2002-03-05", "2002-09-09", "2003-02-02"]), "2003-12-31"),
    ],
)
def test_the_valuation_that_the_dates_suggest(dates, valued):
    assert str(as_date(last_day(valuation_month(np.array([as_day(day) for day in dates.date]), 12)))) == valued


def test_the_default_year_is_that_of_the_valuation(make_project):
    project = make_project({"claim_transactions/a.csv": RUN[RUN["accident_date"] < "2002"]})
    assert default_year(project, project.load_settings()) == 2003


def test_gross_and_net_are_kept_apart_and_payments_alone_give_no_reported(read_run):
    net = RUN.drop(columns="case_reserve_change").assign(reinsurance="net")
    inputs = read_run(pd.concat([net, net.assign(reinsurance="Gross", paid=2 * net["paid"])]))
    paid = expected(RUN, "2003-12-31")["cumulative_paid"]
    assert cells(inputs) == pytest.approx(paid)
    assert cells(inputs, model=SchedulePGross) == pytest.approx({cell: 2 * amount for cell, amount in paid.items()})
    assert inputs.tables[ScheduleP][["reported", "reported_count"]].isna().all(axis=None)


def test_titles_and_headers_give_the_basis(read_run):
    run = RUN.rename(columns={"accident_date": "Report date", "paid": "Gross paid"}).assign(CCY="eur")
    text = "Losses through 2001\nValued as of 30 September 2003\n" + run.to_csv(index=False)
    inputs = read_run(text, 'columns = { accident_date = "Report date" }')
    assert cells(inputs, model=SchedulePGross) == pytest.approx(expected(RUN, "2003-09-30")["cumulative_paid"])
    [basis] = inputs.tables[TriangleBases].itertuples()
    assert (basis.currency, basis.year_kind, basis.valuation_assumed) == ("EUR", "report", False)


def test_reserves_for_only_some_years_give_no_reported(read_run):
    early = RUN["transaction_date"] < "2001"
    inputs = read_run({"a.csv": RUN[early].drop(columns="case_reserve_change"), "b.csv": RUN[~early]})
    assert inputs.tables[ScheduleP]["reported"].isna().all()
    assert "no file has its changes in case reserve in 1999" in findings(inputs)


def with_cell(column, value):
    run = RUN.astype(object)
    run.loc[1500, column] = value
    return run


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("paid", "12..5", "column paid: '12..5' is not a number"),
        ("paid", "1e300", "column paid: the amount is too large"),
        ("claim_id", None, "column claim_id: the cell is empty"),
        ("accident_date", "2001-02-30", "column accident_date: '2001-02-30' is not a date"),
        ("transaction_date", None, "column transaction_date: the cell is empty"),
        ("transaction_date", "1998-01-01", "column transaction_date: the transaction, on 1998-01-01, is before"),
        ("transaction_date", "2030-01-01", "the transaction date 2030-01-01 is long after all the others"),
    ],
)
@pytest.mark.usefixtures("in_pieces")
def test_a_bad_cell_is_named_by_file_row_and_column(refusals, column, value, message):
    first = refusals(with_cell(column, value))[0]
    assert first.startswith("a.csv, row 1502")
    assert message in first


def test_a_problem_stops_the_refresh(read_run):
    assert problems(read_run(SMALL.replace("6000", "six"))) == (
        "inputs/claim_transactions/a.csv, row 5, column paid: 'six' is not a number"
    )


def to_date(name):
    return RUN.assign(**{name: RUN.groupby("claim_id")[name].cumsum()})


MISLEADING = {
    "would be counted twice": lambda: {"a.csv": RUN[:1200], "b.csv": RUN[1100:]},
    "as if exported twice": lambda: pd.concat([RUN, RUN]),
    "the transactions begin in January 2001": lambda: RUN[RUN["transaction_date"] > "2001"],
    "no transaction in the year to 2001-12-31": lambda: RUN[~RUN["transaction_date"].str.startswith("2001")],
    "as if paid to date": lambda: to_date("paid"),
    "as if it were the reserve itself": lambda: to_date("case_reserve_change"),
    "column Recoveries: this amount would be left out": lambda: RUN.assign(Recoveries=5),
    "would be summed as payments": lambda: RUN.drop(columns="case_reserve_change").assign(Type="Reserve change"),
    "different currencies are never added": lambda: RUN.assign(Currency=np.resize(["USD", "CAD"], len(RUN))),
    "may have its day or its month first": lambda: HEADER + "A,other_liability,1,01/02/2003,03/04/2003,5,0\n",
    "no transaction_date column": lambda: RUN.drop(columns="transaction_date"),
}


@pytest.mark.parametrize("message", MISLEADING)
def test_a_run_that_would_give_a_wrong_triangle_is_refused_once(refusals, message):
    [problem] = refusals(MISLEADING[message]())
    assert message in problem


@pytest.mark.usefixtures("in_pieces")
def test_each_claims_totals_at_a_year(tmp_path):
    RUN.assign(deductible=250).to_csv(path := tmp_path / "a.csv", index=False)
    claims = read_loss_runs([InputFile("claim_transactions", path, "a.csv")]).claims(2002)
    claims.index = RUN["claim_id"][claims["source_row"] - 2]
    known = RUN[RUN["transaction_date"] < "2003"]
    right = known.groupby("claim_id")[["paid", "case_reserve_change"]].sum()
    assert claims["paid"].to_dict() == pytest.approx(right["paid"].to_dict())
    assert claims["case_reserve"].to_dict() == right["case_reserve_change"].to_dict()
    assert claims["open"].to_dict() == (right["case_reserve_change"] > 0).to_dict()
    assert claims["source_row"].tolist() == (known.drop_duplicates("claim_id").index + 2).tolist()
    assert claims["accident_year"].tolist() == [
        int(day[:4]) for day in known.drop_duplicates("claim_id")["accident_date"]
    ]
    assert set(claims["deductible"]) == {250}
