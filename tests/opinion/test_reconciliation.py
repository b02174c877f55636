"""From the triangles to the carried reserve, on invented figures that can be added up by eye."""

import pandas as pd
import pytest

from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.financials import Financials
from schemas.inputs.other_reserves import OtherReserves
from schemas.results.estimates import EstimateRanges
from schemas.results.opinion import ReserveReconciliation
from schemas.validation import conform, empty
from tailmark.opinion import agree
from tailmark.opinion.reconciliation_tables import reconciliation
from tests.materiality.helpers import QUICK, YEAR, carried, financials, row, triangle
from tests.running import rows

PARTS = ["triangle_reserve", "without_triangle", "prior_reserve", "difference", "adjusting_expense"]
OTHERS = [
    ("booked", YEAR, "prior", 50, True),
    ("booked", YEAR, "adjusting_expense", 70, False),
    ("booked", YEAR - 1, "adjusting_expense", 9_999, False),
    ("derived", YEAR, "prior", 30, False),
    ("corporate", YEAR, "adjusting_expense", 5, False),
]


def cells(line):
    """A triangle whose ten years each have 100 unpaid."""
    found = triangle("A", line, seed=1)
    return found.assign(incurred=found["cumulative_paid"] + 100)


@pytest.fixture(scope="module")
def tables(make_project, compute):
    paid_only = cells("paid_only").drop(columns="incurred")
    triangles = pd.concat([*map(cells, ("booked", "derived", "off")), paid_only, paid_only.assign(company_code="B")])
    project = make_project({"schedule_p/a.csv": triangles}, QUICK)
    runner = compute(project, YEAR)
    booked = {"booked": 1_050, "off": 1_200, "paid_only": 400, "no_triangle": 25}
    others = pd.DataFrame(OTHERS, columns=["line", "statement_year", "item", "amount", "in_carried_reserve"])
    inputs = {
        CarriedReserves: carried(*(("A", line, amount) for line, amount in booked.items())),
        CarriedReservesGross: carried(("A", "booked", 2_000)),
        OtherReserves: others.assign(company_code="A", reinsurance="net"),
        Financials: financials({"company_code": "A", "surplus": 1, "net_reserves": 3_800}),
    }
    source = {"source_file": "invented", "source_row": 1}
    runner.use_inputs({model: conform(model, frame.assign(**source)) for model, frame in inputs.items()})
    return runner


@pytest.mark.parametrize(
    ("line", "parts", "total"),
    [
        ("booked", [1_000, 0, 50, 0, 70], 1_120),
        ("derived", [1_000, 0, 30, 0, 0], 1_030),
        ("off", [1_000, 0, 0, 200, 0], 1_200),
        ("paid_only", [0, 400, 0, 0, 0], 400),
        ("no_triangle", [0, 25, 0, 0, 0], 25),
        ("corporate", [0, 0, 0, 0, 5], 5),
        ("all_lines", [3_000, 425, 80, 200, 75], 3_780),
    ],
)
def test_each_amount_counts_once(tables, line, parts, total):
    found = row(tables.read(ReserveReconciliation), company_code="A", line=line, reinsurance="net")
    assert [getattr(found, part) for part in PARTS] == pytest.approx(parts, abs=1e-6)
    assert found.carried_reserve == pytest.approx(total)


def test_the_estimates_account_for_the_same_total(tables):
    found = row(tables.read(EstimateRanges), company_code="A", line="all_lines", reinsurance="net")
    assert (found.carried_reserve, found.carried_left_out) == pytest.approx((3_755, 25))


def test_differences_beyond_rounding_are_warned_of(tables):
    table = tables.read(ReserveReconciliation).query("company_code == 'A' and reinsurance == 'net'").set_index("line")
    assert table["reconciled"].dropna().to_dict() == {"all_lines": False, "booked": True, "off": False}
    assert list(table["warning"].dropna().index) == ["all_lines"]
    assert "the triangles, and are 200 thousand more in all" in table.loc["all_lines", "warning"]
    assert "are 20 thousand more than the reserves reviewed" in table.loc["all_lines", "warning"]


def test_gross_stays_apart_and_an_unknown_reserve_is_not_zero(tables):
    table = tables.read(ReserveReconciliation)
    gross = row(table, company_code="A", line="all_lines", reinsurance="gross")
    assert (gross.carried_reserve, gross.adjusting_expense, pd.isna(gross.statement_reserve)) == (2_000, 0, True)
    unknown = row(table, company_code="B", line="all_lines")
    assert pd.isna(unknown.carried_reserve)
    assert unknown.reason == "A line's carried reserve is not known."


def test_every_public_company_adds_up(example):
    query = f"""
        SELECT count(*), max(abs({" + ".join(PARTS)} - whole.carried_reserve)),
            max(abs(opinion.carried_reserve + carried_left_out - whole.carried_reserve))
        FROM results.reserve_reconciliation AS whole JOIN results.opinion AS opinion
            USING (statement_year, company_code)
        WHERE line = 'all_lines' AND reinsurance = 'net'
    """
    [(companies, *gaps)] = rows(example, query)
    assert companies > 200
    assert max(gaps) < 1e-6


def test_a_difference_of_a_tenth_of_a_percent_is_rounding():
    assert agree([1, -1, 0.5], [1000, -1000, 1000]).all()
    assert not agree([1.01, -1.01], 1000).any()


@pytest.mark.parametrize(
    ("booked", "stated", "warned"),
    [
        (1_030, 1_037, {}),
        (1_020, 1_027, {"not_reconciled": "10 thousand less"}),
        (1_030, 1_040, {"balance_sheet_differs": "3 thousand more"}),
    ],
)
def test_a_company_is_traced_from_its_latest_diagonal_to_its_balance_sheet(booked, stated, warned):
    keys = {"company_code": "A", "reinsurance": "net"}
    others = pd.DataFrame(
        [("auto", "prior", 30.0, True), ("corporate", "adjusting_expense", 7.0, False)],
        columns=["line", "item", "amount", "in_carried_reserve"],
    )
    given = (cells("auto"), carried(("A", "auto", booked)), others)
    balance_sheet = financials({"company_code": "A", "net_reserves": stated})
    found = reconciliation(*(table.assign(**keys) for table in given), balance_sheet, YEAR).set_index("line")
    company = found.loc["all_lines"]
    assert company[[*PARTS, "carried_reserve"]].tolist() == pytest.approx([1_000, 0, 30, booked - 1_030, 7, booked + 7])
    assert company["statement_difference"] == pytest.approx(stated - booked - 7)
    assert found["reconciled"].dropna().to_dict() == dict.fromkeys(["all_lines", "auto"], booked == 1_030)
    assert [caution.code for caution in company["cautions"]] == list(warned)
    assert all(warned[caution.code] in caution.text for caution in company["cautions"])


def test_one_unknown_cell_leaves_its_line_and_its_company_without_a_reserve():
    partly_known = cells("partly_known")
    partly_known.loc[partly_known["accident_year"] == YEAR, "incurred"] = float("nan")
    both = pd.concat([cells("auto"), partly_known]).assign(reinsurance="net")
    booked = empty(CarriedReserves).assign(reinsurance="net")
    found = reconciliation(both, booked, empty(OtherReserves), empty(Financials), YEAR).set_index("line")
    assert found["carried_reserve"].dropna().to_dict() == pytest.approx({"auto": 1_000})
    assert found.loc["all_lines", PARTS].tolist() == pytest.approx([1_000, 0, 0, 0, 0])
    assert found.loc["all_lines", "cautions"] == ()
