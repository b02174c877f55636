"""Valuations between year-ends, on invented losses whose pattern is known at every date.

Each accident year costs 6,000 on a premium of 10,000. Its claims occur evenly, and wait for an exponential delay.
"""

import math
import re

import pandas as pd
import pytest

from pipeline.signing import sign_year
from reports.selections.calculating import Calculator
from reports.writing import write_report
from schemas.inputs.schedule_p import InterimCells, ScheduleP
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.estimates import (
    EstimateChanges,
    EstimateRanges,
    InterimEmergence,
    ReserveEstimates,
    SelectedEstimates,
)
from schemas.results.opinion import Opinion, ReserveReconciliation
from schemas.results.reserving import ReserveVolatility, TriangleStatus
from tailmark.checks import statement_is_complete
from tailmark.running.graph import READING
from tests.estimates.helpers import FEW_DRAWS, NO_TAIL
from tests.estimates.workbooks import Editing, assert_equal, written
from tests.reports.helpers import Page, number
from tests.running import invoke
from warehouse.errors import TailmarkError
from warehouse.reading import default_year, read_inputs
from warehouse.reading.selections.loading import load

ULTIMATE, PREMIUM, YEARS = 6_000, 10_000, range(2011, 2022)
PAID_DELAY, REPORTED_DELAY = 1.0, 0.5
YEAR_ENDS = [f"{year}-12-31" for year in range(2011, 2021)]
MARCH, JUNE, DECEMBER = "2021-03-31", "2021-06-30", "2021-12-31"
PLAIN = NO_TAIL + FEW_DRAWS


def developed(age, delay):
    """The integral of 1 - exp(-t / delay) over the last year up to `age`."""
    start = max(age - 1, 0)
    return age - start - delay * (math.exp(-start / delay) - math.exp(-age / delay))


def losses(dates):
    rows = [
        {
            "company_code": "A",
            "line": "property",
            "accident_year": year,
            "valuation_date": day,
            "cumulative_paid": ULTIMATE * developed(age, PAID_DELAY),
            "reported": ULTIMATE * developed(age, REPORTED_DELAY),
            "net_earned_premium": PREMIUM * min(age, 1),
        }
        for day in dates
        for year in YEARS
        if (age := int(day[:4]) - year + int(day[5:7]) / 12) > 0
    ]
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def project_of(make_project):
    def make(*later, settings="", **others):
        files = {f"schedule_p/{number}.csv": rows for number, rows in enumerate([losses(YEAR_ENDS), *later])}
        return make_project(files | {f"{kind}/a.csv": rows for kind, rows in others.items()}, PLAIN + settings)

    return make


def read(project, year=2021):
    return read_inputs(project, project.load_settings(), year)


def by_year(runner, model):
    return runner.read(model).set_index("accident_year")


@pytest.fixture(scope="module")
def june(project_of, compute):
    carried = "company_code,line,statement_year,carried_reserve\nA,property,2021,6100\n"
    project = project_of(losses([*YEAR_ENDS, MARCH, JUNE]), carried_reserves=carried)
    return project, compute(project, 2021, Opinion, InterimEmergence)


@pytest.mark.parametrize("day", ["2021-01-31", MARCH, JUNE, "2021-11-30"])
def test_any_month_gives_the_true_ultimates_and_emergence(project_of, compute, day):
    runner, part = compute(project_of(losses([day])), 2021, InterimEmergence), int(day[5:7]) / 12
    selected, emergence = by_year(runner, SelectedEstimates), by_year(runner, InterimEmergence)
    assert selected["ultimate"].tolist() == pytest.approx([*[ULTIMATE] * 10, ULTIMATE * part], rel=0.02)
    assert selected["unpaid"].sum() == pytest.approx(ULTIMATE * PAID_DELAY, rel=0.02)
    assert (set(selected["valuation_date"]), set(selected["provisional"])) == ({day}, {True})
    for name, delay in (("paid", PAID_DELAY), ("reported", REPORTED_DELAY)):
        ages = [2021 - year for year in YEARS]
        true = [ULTIMATE * (developed(age + part, delay) - developed(age, delay)) for age in ages]
        assert emergence[f"actual_{name}"].tolist() == pytest.approx(true, abs=1e-6)
        assert emergence[f"expected_{name}"].tolist() == pytest.approx(true, abs=0.01 * ULTIMATE)


def test_the_latest_of_several_dates_is_projected_and_each_has_its_emergence(june):
    project, runner = june
    assert default_year(project, project.load_settings()) == 2021
    paid = runner.read(InterimEmergence).groupby("valuation_date")["actual_paid"].sum()
    assert paid.to_dict() == pytest.approx({MARCH: ULTIMATE / 4, JUNE: ULTIMATE / 2}, rel=1e-4)
    [opinion] = runner.read(Opinion).to_dict("records")
    assert (opinion["valuation_date"], opinion["provisional"], opinion["carried_reserve"]) == (JUNE, True, 6100)


def test_a_method_that_needs_whole_years_gives_a_reason_and_the_schedule_waits(june):
    runner = june[1]
    assert runner.read(ReserveVolatility).empty
    assert "between year-ends" in runner.read(TriangleStatus)["reason"].item()
    assert JUNE in statement_is_complete(runner.store).fault
    assert runner.read(EstimateChanges)["expected_paid"].isna().all()


def test_the_published_year_says_its_date_and_cannot_be_signed(june):
    project = june[0]
    assert f"provisional, valued at {JUNE}" in invoke("preview", "--project", project.root).stdout
    summary = invoke("refresh", "--project", project.root).stdout
    assert re.match(f"WARNING: The results are provisional: .*{JUNE}", summary)
    page = Page(write_report(project, 2021, "A")[0])
    assert "Provisional loss reserves at June 30, 2021" in page.text
    assert number(page.row("Actual against expected, net, provisional", "Total")["Paid, actual"]) == ULTIMATE / 2
    assert "All years, including 2021." in page.text
    with pytest.raises(TailmarkError, match=f"provisional.*{JUNE}"):
        sign_year(project, 2021, "An actuary", accept=True)


@pytest.mark.parametrize(("year", "stated"), [(2020, False), (2021, False), (2021, True)])
def test_no_year_end_is_changed_by_interim_data_even_if_it_restates_the_history(project_of, compute, year, stated):
    december = losses([*YEAR_ENDS, DECEMBER]).query("accident_year > 2011")
    interim = losses([*YEAR_ENDS, MARCH, JUNE]).assign(cumulative_paid=lambda rows: rows["cumulative_paid"] * 0.97)
    interim = interim.assign(statement_year=2021) if stated else interim
    runners = [compute(project_of(december, *more), year) for more in ([], [interim])]
    for model in READING.writes:  # every result is computed from these
        pd.testing.assert_frame_equal(*(runner.read(model) for runner in runners))


def test_emergence_is_expected_from_the_year_ends_selection_and_not_from_a_later_one(project_of, compute):
    chosen = pd.DataFrame({"statement_year": [2020, 2021], "ultimate": [9_000, 7_000]})
    chosen = chosen.assign(company_code="A", line="property", accident_year=2020)
    runner = compute(project_of(losses([JUNE]), selections=chosen), 2021, InterimEmergence)
    left, share = 9_000 - ULTIMATE * developed(1, PAID_DELAY), 1 - math.exp(-0.5 / PAID_DELAY)
    assert by_year(runner, InterimEmergence).loc[2020, "expected_paid"] == pytest.approx(left * share, rel=0.02)
    assert by_year(runner, SelectedEstimates).loc[2020, "ultimate"] == 7_000


def test_the_current_year_takes_a_selection_and_by_default_does_not_develop_its_few_losses(project_of, compute):
    rows = losses([JUNE])
    rows.loc[rows["accident_year"] == 2021, ["cumulative_paid", "reported"]] *= 0.5
    default = by_year(compute(project_of(rows), 2021), ReserveEstimates).loc[2021].set_index("method")["ultimate"]
    assert default["selected"] == pytest.approx(default[["paid_cape_cod", "reported_cape_cod"]].mean())
    chosen = "company_code,line,statement_year,accident_year,method,expected_loss_ratio\n"
    chosen += "A,property,2021,2021,expected_losses,0.7\n"
    runner = compute(project_of(rows, selections=chosen), 2021)
    assert by_year(runner, SelectedEstimates).loc[2021, "ultimate"] == pytest.approx(0.7 * PREMIUM / 2)


def test_booked_losses_at_the_valuation_give_the_carried_reserve(project_of, compute):
    rows = losses([JUNE]).assign(incurred=lambda rows: rows["cumulative_paid"] + 500)
    runner = compute(project_of(rows), 2021)
    for model in (EstimateRanges, ReserveReconciliation):
        assert runner.read(model)["carried_reserve"].tolist() == pytest.approx([11 * 500] * 2)


@pytest.mark.parametrize(
    ("change", "code", "total"),
    [
        (lambda rows: rows.query("accident_year != 2015"), "interim_years_missing", 10.5),
        (lambda rows: rows.query("accident_year != 2021"), "interim_without_latest_year", 10),
        (lambda rows: rows.assign(net_earned_premium=PREMIUM), "interim_premium_high", 10.5),
        (lambda rows: rows.drop(columns="net_earned_premium"), "interim_without_premium", 10.5),
    ],
)
def test_a_valuation_with_something_amiss_is_warned_of(project_of, compute, change, code, total):
    runner = compute(project_of(change(losses([JUNE]))), 2021, EstimateRanges)
    assert runner.read(SelectedEstimates)["ultimate"].sum() == pytest.approx(total * ULTIMATE, rel=0.005)
    assert code in runner.store.read_cautions(EstimateRanges)["code"].tolist()


@pytest.mark.parametrize("times", [1_000, 0.05], ids=["in dollars", "since January"])
def test_amounts_that_cannot_follow_the_year_end_are_refused(project_of, times):
    rows = losses([JUNE])
    rows[["cumulative_paid", "reported"]] *= times
    assert ["at the year-end" in problem.message for problem in read(project_of(rows)).problems] == [True, True]


def test_a_wide_triangle_whose_last_diagonal_is_interim_needs_its_date(make_project):
    rows = losses([*YEAR_ENDS, JUNE])
    ages = 12 * (rows["valuation_date"].str[:4].astype(int) - rows["accident_year"] + 1)
    wide = (
        "Paid at 6/30/2021\n"
        + rows.assign(age=ages)
        .pivot(index="accident_year", columns="age", values="cumulative_paid")
        .rename_axis(columns=None)
        .to_csv()
    )
    entry = '[[files]]\nmatch = "*"\nconstants = { company_code = "A", line = "property" }\n'
    assert "interim_date" in read(make_project({"schedule_p/a.csv": wide}, entry)).problems[0].message
    inputs = read(make_project({"schedule_p/a.csv": wide}, f"{entry}interim_date = {JUNE}"))
    assert not inputs.problems
    assert inputs.tables[InterimCells]["cumulative_paid"].tolist() == pytest.approx(losses([JUNE])["cumulative_paid"])
    assert inputs.tables[ScheduleP]["cumulative_paid"].sum() == pytest.approx(
        losses(YEAR_ENDS)["cumulative_paid"].sum()
    )


@pytest.mark.parametrize(
    ("month", "setting", "first_age", "projected"),
    [("06-30", 9, 12, 6), ("09-30", 9, 9, 0), ("09-30", 12, 12, 9), ("06-30", 1, 6, 0)],
)
def test_data_that_have_the_month_in_every_year_close_early_only_late_in_the_year(
    project_of, compute, month, setting, first_age, projected
):
    later = losses([f"{year}-{month}" for year in YEARS])
    runner = compute(project_of(later, settings=f"[sources]\nearly_close_from = {setting}"), 2021)
    [basis] = runner.read(TriangleBases).fillna({"interim_months": 0}).itertuples()
    assert (basis.first_age_months, basis.interim_months, basis.valuation_date) == (
        first_age,
        projected,
        f"2021-{month}",
    )
    emergence = runner.read(InterimEmergence)
    assert emergence["expected_paid"].sum() == pytest.approx(ULTIMATE * int(month[:2]) / 12, rel=0.02)


def test_a_fiscal_year_counts_from_its_own_end(make_project):
    rows = losses([*YEAR_ENDS, JUNE])
    rows["valuation_date"] = [
        day.replace("12-31", "06-30") if day != JUNE else "2020-12-31" for day in rows["valuation_date"]
    ]
    inputs = read(make_project({"schedule_p/a.csv": rows}, '[[files]]\nmatch = "*"\nyear_end_month = 6'))
    [basis] = inputs.tables[TriangleBases].itertuples()
    assert (basis.valuation_date, basis.interim_months, basis.provisional) == ("2020-12-31", 6, True)
    assert set(inputs.tables[InterimCells]["valuation_date"]) == {"2020-12-31"}


def test_the_year_ends_selections_are_carried_to_the_valuation(project_of, compute):
    """A tail of 1.1 raises every share's factor alike, and the newest year's method passes to the new year."""
    chosen = "company_code,line,statement_year,accident_year,method,expected_loss_ratio\n"
    chosen += "A,property,2020,,paid_development,0.8\nA,property,2020,2020,expected_losses,\n"
    tail = '[[judgments]]\ncompany_code = "A"\nline = "property"\nstatement_year = 2020\ntail_factor = 1.1\n'
    selected = by_year(compute(project_of(losses([JUNE]), settings=tail, selections=chosen), 2021), SelectedEstimates)
    assert selected.loc[2012:2020, "ultimate"].tolist() == pytest.approx([1.1 * ULTIMATE] * 9, rel=0.02)
    assert selected.loc[2021, "ultimate"] == pytest.approx(0.8 * PREMIUM / 2)
    assert set(selected["carried_from"]) == {2020}


def test_the_workbook_equals_the_results_and_is_out_of_date_at_the_next_valuation(project_of, compute):
    rows = losses([JUNE]).query("accident_year != 2015")
    rows.loc[rows["accident_year"] == 2021, ["cumulative_paid", "reported"]] *= 0.5
    project = project_of(rows)
    assert_equal(blank := written(project, 2021), compute(project, 2021))
    editing = Editing(blank)
    editing.fill("property", "factor", 2.2, losses="paid", development_age=1)
    editing.fill("property", "expected_loss_ratio", 0.7, accident_year=2021)
    assert "interpolated again" in shown_text(editing.saved())
    (project.inputs / "selections").mkdir()
    (project.inputs / "selections/a.xlsx").write_bytes(editing.saved())
    again = written(project, 2021)
    assert "interpolated again" not in shown_text(again)
    assert_equal(again, compute(project, 2021))
    losses(["2021-07-31"]).to_csv(project.inputs / "schedule_p/july.csv", index=False)
    assert "made from other data" in read(project).problems[0].message


def shown_text(data):
    return str(Calculator(load(data, saved_results=False)).results()["property"].values())
