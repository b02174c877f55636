"""Loss runs that list each claim's amounts to date. The claims are invented, and the right sums come from pandas."""

import numpy as np
import pandas as pd
import pytest

from tests.reading.helpers import latest, read_case
from warehouse.project import validate_settings
from warehouse.reading.discovery import InputFile
from warehouse.reading.transactions import ledger, streaming
from warehouse.reading.transactions.loss_runs import LossRuns

HEADER = "claim_id,loss_date,eval_date,total_paid,total_incurred\n"


def invented(dates, claims=150):
    random = np.random.default_rng(5)
    accidents = (np.datetime64("1999-01-01") + random.integers(0, 5 * 365, claims)).astype(str)
    paid = random.integers(0, 900_000, (len(dates), claims)).cumsum(axis=0) / 100
    reserves = random.integers(0, 3, paid.shape) * 1000
    rows = pd.concat(
        pd.DataFrame({"claim_id": range(claims), "loss_date": accidents, "eval_date": date}).assign(
            total_paid=paid[i], total_incurred=paid[i] + reserves[i]
        )
        for i, date in enumerate(dates)
    )
    return rows[rows["loss_date"] <= rows["eval_date"]].reset_index(drop=True)


YEAR_ENDS = [f"{year}-12-31" for year in range(1999, 2004)]
RUN = invented(YEAR_ENDS)


@pytest.fixture
def summed(make_project):
    def run(files, **settings):
        project = make_project(files if isinstance(files, dict) else {"a.csv": files})
        entry = {"match": "*", "constants": {"company_code": "A", "line": "other_liability"}, **settings}
        rules = validate_settings({"files": [entry]}, "test").files
        paths = sorted(project.inputs.iterdir())
        return LossRuns([InputFile("claim_transactions", path, path.name, rules) for path in paths])

    return run


def triangle(runs, *measures):
    assert not runs.notes.problems
    rows = pd.concat(part.frame for part in runs.parts).set_index(["accident_year", "development_age"])
    return rows[list(measures or ("cumulative_paid", "reported", "reported_count", "closed_count"))]


def assert_sums(runs, run):
    year, valued = (run[name].str[:4].astype(int) for name in ("loss_date", "eval_date"))
    amounts = run[["total_paid", "total_incurred"]] / 1000
    amounts = amounts.assign(count=1, closed=run["total_paid"] == run["total_incurred"])
    right, found = amounts.groupby([year, valued - year + 1]).sum(), triangle(runs)
    assert list(found.index) == list(right.index)
    assert found.to_numpy() == pytest.approx(right.to_numpy(float), rel=1e-12)


def test_the_case_is_read_with_the_settings_that_were_once_advised():
    assert latest(read_case("claims_listed_at_each_year_end"), "cumulative_paid") == 6_485


FORMS = {
    "one file": lambda: RUN,
    "dated by their names": lambda: {f"run {d}.csv": r.drop(columns="eval_date") for d, r in RUN.groupby("eval_date")},
    "each file repeats the past": lambda: {f"{date}.csv": RUN[RUN["eval_date"] <= date] for date in YEAR_ENDS[-2:]},
    "reserves for incurred": lambda: RUN.assign(Outstanding=(RUN["total_incurred"] - RUN["total_paid"]).round()).drop(
        columns="total_incurred"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_sums_of_each_valuation(summed, monkeypatch, form):
    monkeypatch.setattr(streaming, "PIECE_BYTES", 12_000)
    monkeypatch.setattr(ledger, "ROWS_AT_ONCE", 300)
    assert_sums(summed(FORMS[form]()), RUN)


def test_no_cell_is_made_up_for_a_valuation_that_is_not_listed(summed):
    run = invented(["2001-12-31", "2002-06-30", "2003-12-31", "2004-04-30"])
    runs = summed(run)
    assert_sums(runs, run[run["eval_date"] != "2002-06-30"])


def test_a_claim_that_drops_out_keeps_its_payments_and_one_that_moves_takes_them_along(summed):
    """1 closes and is dropped, 2 is dropped while open and returns, and 3 is found to have happened in 2002."""
    runs = summed(
        HEADER + "1,2001-03-01,2001-12-31,1000,1000\n"
        "2,2001-03-01,2001-12-31,2000,9000\n2,2001-03-01,2003-12-31,3000,4000\n"
        "3,2001-12-30,2001-12-31,16000,32000\n3,2002-01-02,2002-12-31,17000,33000\n3,2002-01-02,2003-12-31,18000,18000\n"
    )
    assert triangle(runs, "cumulative_paid", "reported").to_numpy().tolist() == [
        *([19, 42], [3, 3], [4, 5]),
        *([17, 33], [18, 18]),
    ]
    assert [found.row for found in runs.notes.findings if found.code == "open_claims_dropped"] == [3]


def test_each_claim_is_priced_as_it_stood_at_the_year(summed):
    claims, right = summed(RUN).claims(2002), RUN[RUN["eval_date"] == "2002-12-31"]
    assert sorted(claims["paid"] + claims["case_reserve"]) == pytest.approx(sorted(right["total_incurred"]))


PAYMENTS = RUN.assign(total_paid=RUN["total_paid"] - RUN.groupby("claim_id")["total_paid"].shift(fill_value=0))
MISLEADING = {
    "other amounts at the same valuation": lambda: {"a.csv": RUN, "b.csv": RUN[-3:].assign(total_paid=1)},
    "as if it were each period's own": lambda: PAYMENTS,
    "is not at the end of a month": lambda: RUN.replace("2003-12-31", "2004-01-15"),
    "nothing gives their valuation": lambda: RUN.drop(columns="eval_date"),
    "incurred is not paid plus the case reserve": lambda: RUN.assign(Reserve=7),
    "which would count twice": lambda: {
        "a.csv": RUN,
        "b.csv": "claim_id,loss_date,transaction_date,paid\n1,2003-01-01,2003-12-31,5\n",
    },
}


@pytest.mark.parametrize("message", MISLEADING)
def test_a_listing_that_would_give_a_wrong_triangle_is_refused(summed, message):
    [problem] = summed(MISLEADING[message]()).notes.problems
    assert message in problem.message


def test_cumulative_settles_the_form(summed):
    plain = RUN.drop(columns="total_incurred").set_axis(["claim_id", "loss_date", "transaction_date", "paid"], axis=1)
    payments = PAYMENTS.drop(columns="total_incurred").rename(columns={"total_paid": "paid"})
    right = triangle(summed(RUN), "cumulative_paid").to_numpy()
    for runs in (
        summed(plain, cumulative=True),
        summed(payments, cumulative=False, columns={"valuation_date": "eval_date"}),
    ):
        assert triangle(runs, "cumulative_paid").to_numpy() == pytest.approx(right)
