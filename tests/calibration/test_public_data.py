"""The calibrated method and the back-test on the CAS database."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

from schemas.inputs.schedule_p import SchedulePRunoff
from schemas.results.backtest import BacktestOutcomes, BacktestSummary, BacktestWarnings
from schemas.results.calibration import CalibratedDistributions, CalibratedReserves, CalibrationTrackRecord
from schemas.results.materiality import MaterialityStandards
from tailmark.backtest import in_panel
from tailmark.calibration import calibrate
from tailmark.calibration.history_tables import public_history
from tailmark.calibration.market import STRESSED
from tailmark.materiality import Empirical, Lognormal
from tailmark.reserving import mack
from warehouse import public

QUICK = "[bootstrap]\nsimulations = 200\n"
KEYS = ["company_code", "line"]


@pytest.fixture(scope="module")
def database():
    return public.schedule_p()


@pytest.fixture(scope="module")
def year_2007(make_project, compute):
    return compute(make_project(settings=f"[sources]\npublic_data = true\n{QUICK}"), 2007, BacktestSummary)


@pytest.fixture(scope="module")
def panel_2007(year_2007):
    summary = year_2007.read(BacktestSummary)
    return summary.query("population == 'panel' and line == 'every_line' and size_band == 'all'").set_index("method")


def test_the_papers_range_misses_30_percent_below_in_2007(panel_2007):
    paper = panel_2007.loc["mack"]
    assert paper["outcomes"] == 290
    assert (paper["below_ratio"], paper["above_ratio"]) == pytest.approx((0.30, 0.048), abs=0.0005)


def test_the_calibrated_range_beats_the_papers_in_2007(panel_2007):
    calibrated = panel_2007.loc["calibrated"]
    assert calibrated["outcomes"] == 290
    assert calibrated["quantile_loss"] <= 0.75 * panel_2007.loc["mack", "quantile_loss"]


@pytest.fixture(scope="module")
def whole_cycle(database):
    """The panel of 1997-2007: each outcome and each bound, per unit of carried."""
    history = public_history().losses
    odd = database[KEYS].drop_duplicates()["company_code"].astype(int).to_numpy() % 2 == 1
    years = []
    for year in range(1997, 2008):
        losses = history.accident_years(year - 9, year)
        panel = in_panel(losses.known_at(year), losses.known_at(year).booked_reserve)
        found, paid = calibrate(losses.take(panel), history, year), mack(losses.take(panel).known_at(year).paid)
        paper = Lognormal(found.reserves, paid.total_se / paid.reserve)
        amounts = {
            "actual": losses.run_off(year).actual_reserve[panel],
            "lower": Empirical(found.points).quantile(0.08),
            "upper": Empirical(found.points).quantile(0.94),
            "stressed": Empirical(STRESSED.outcomes(found.reserves, found.errors)).quantile(0.94),
            "papers_lower": paper.quantile(0.08),
            "papers_upper": paper.quantile(0.94),
        }
        chances = {
            "percentile": 1 - Empirical(found.points).survival(amounts["actual"]),
            "chance_of_a_tenth": Empirical(found.points).survival(1.1 * found.reserves),
        }
        years.append(pd.DataFrame(amounts).div(found.reserves, axis=0).assign(year=year, odd=odd[panel], **chances))
    return pd.concat(years)


def test_the_calibrated_range_holds_over_the_whole_cycle(whole_cycle):
    def loss(lower, upper):
        gaps = [(p, whole_cycle["actual"] - whole_cycle[bound]) for p, bound in ((0.08, lower), (0.94, upper))]
        return np.mean([np.maximum(p * gap, (p - 1) * gap) for p, gap in gaps])

    above = whole_cycle.eval("actual > upper")
    assert 0.045 <= above.mean() <= 0.075
    assert above[whole_cycle["odd"]].mean() <= 0.085
    assert 0.06 <= whole_cycle.eval("actual < lower").mean() <= 0.10
    assert loss("lower", "upper") <= 0.74 * loss("papers_lower", "papers_upper")


def test_the_whole_distribution_holds_and_its_chances_come_true(whole_cycle):
    assert kstest(whole_cycle["percentile"], "uniform").statistic <= 0.04
    stated = whole_cycle["chance_of_a_tenth"].to_numpy()
    gaps = (whole_cycle["actual"] > 1.1) - stated
    assert gaps.groupby(pd.qcut(stated, 5)).mean().abs().max() <= 0.07


def test_the_stressed_standard_holds_in_every_year(whole_cycle):
    years = whole_cycle.assign(above=whole_cycle.eval("actual > stressed")).groupby("year")
    assert years["above"].mean().max() <= 0.09
    assert years["stressed"].median().max() < 1.6


def test_warnings_are_few_and_miss_no_standard_above_its_reserve(year_2007):
    standards = year_2007.read(MaterialityStandards)
    large = standards.query("method == 'mack' and line != 'all_lines' and carried_reserve > 1000")
    assert large["warning"].notna().mean() <= 0.35
    above = standards[standards[["upper_amount", "stressed_upper_amount"]].max(axis=1) > standards["carried_reserve"]]
    assert len(above) > 100
    assert above["warning"].str.contains("more than the whole carried reserve").all()


def test_warned_standards_have_the_larger_errors(year_2007):
    scores = year_2007.read(BacktestWarnings).query("population == 'all' and code == 'any_warning'")
    assert scores["marks_larger_errors"].tolist() == [True] * 3


def test_the_outcome_is_incurred_at_age_10_less_paid_at_the_statement(year_2007, database):
    cells = database[database["accident_year"] >= 1998]
    final = cells[cells["development_age"] == 10].groupby(KEYS)["incurred"].sum()
    paid = cells[cells["accident_year"] + cells["development_age"] == 2008].groupby(KEYS)["cumulative_paid"].sum()
    outcomes = year_2007.read(BacktestOutcomes).query("line != 'all_lines'").set_index(KEYS)
    np.testing.assert_allclose(outcomes["actual_reserve"], (final - paid)[outcomes.index])
    assert outcomes["complete"].all()


def test_a_companys_distribution_and_outcome_add_up_its_lines(year_2007):
    rows = year_2007.read(CalibratedDistributions)
    outcomes = year_2007.read(BacktestOutcomes).query("method == 'calibrated'")
    rows = rows.assign(mean=rows["points"].map(np.mean)).merge(outcomes[[*KEYS, "actual_reserve"]], how="left")
    amounts = ["carried_reserve", "mean", "actual_reserve"]
    whole = rows[rows["line"] == "all_lines"].set_index("company_code")[amounts]
    lines = rows[rows["line"] != "all_lines"].groupby("company_code")[amounts].sum(skipna=False)
    pd.testing.assert_frame_equal(whole, lines)


def test_the_calibrated_standards_tested_are_the_ones_published(year_2007):
    standards = year_2007.read(MaterialityStandards).query("method == 'calibrated' and measure == 'percentile'")
    rows = year_2007.read(BacktestOutcomes).merge(standards, on=[*KEYS, "method", "carried_reserve"])
    assert len(rows) > 800
    np.testing.assert_allclose(rows["upper_bound"] - rows["carried_reserve"], rows["upper_amount"], atol=1e-6)
    np.testing.assert_allclose(rows["carried_reserve"] - rows["lower_bound"], rows["lower_amount"], atol=1e-6)


def test_the_track_record_knows_only_the_run_off_so_far(year_2007):
    record = year_2007.read(CalibrationTrackRecord).set_index("earlier_year")
    assert record["years_of_runoff"].to_dict() == {year: min(2007 - year, 9) for year in range(1997, 2007)}
    assert record.index[record["complete"]].tolist() == [1997, 1998]
    # From a separate script on the raw database, with a Mack of its own.
    assert record.loc[1997, "company_lines"] == 266
    assert record.loc[1997, ["below_ratio", "above_ratio"]].tolist() == pytest.approx([0.383, 0.053], abs=0.0005)


def test_the_track_records_median_is_of_the_panels_outcomes(year_2007, whole_cycle):
    record = year_2007.read(CalibrationTrackRecord).set_index("earlier_year")
    expected = whole_cycle.query("year == 1998")["actual"].median()
    assert record.loc[1998, "median_outcome_ratio"] == pytest.approx(expected)


def test_the_summary_of_a_distribution_is_of_its_points(year_2007):
    rows = year_2007.read(CalibratedReserves).merge(year_2007.read(CalibratedDistributions)[[*KEYS, "points"]])
    points = np.stack(rows["points"].tolist())
    expected = [points.mean(axis=1), np.median(points, axis=1), points.std(axis=1) / points.mean(axis=1)]
    np.testing.assert_allclose(rows[["mean_reserve", "median_reserve", "total_cv"]].T, expected)


def test_odd_codes_are_held_out(year_2007):
    outcomes = year_2007.read(BacktestOutcomes)
    assert outcomes["held_out"].equals(outcomes["company_code"].astype(int) % 2 == 1)


def test_deleting_every_later_cell_changes_none_of_the_years_standards(make_project, compute, database, monkeypatch):
    def tables(cells):
        monkeypatch.setattr(public, "_database", lambda: cells)
        project = make_project(settings=f"[sources]\npublic_data = true\n{QUICK}")
        store = compute(project, 2003, MaterialityStandards)
        assert store.read(SchedulePRunoff).empty == (cells is not some)
        return [store.read(model) for model in (MaterialityStandards, CalibratedReserves, CalibrationTrackRecord)]

    some = database[database["company_code"].str.match("1[0-4]")]
    whole, cut = tables(some), tables(some[some["accident_year"] + some["development_age"] - 1 <= 2003])
    assert (whole[0]["method"] == "calibrated").sum() > 200
    for with_later_cells, without in zip(whole, cut, strict=True):
        pd.testing.assert_frame_equal(with_later_cells, without, check_exact=True)


def test_a_user_with_one_public_triangle_gets_the_public_figures(make_project, compute, database, year_2007):
    mine = database.query("company_code == '1767' and line == 'workers_compensation' and accident_year >= 1998")
    project = make_project({"schedule_p/mine.csv": mine.loc[:, :"net_earned_premium"]}, QUICK)
    alone = compute(project, 2007, CalibratedReserves).read(CalibratedReserves)
    among_all = year_2007.read(CalibratedReserves).merge(alone[KEYS])
    assert alone["status"].tolist() == ["estimated"]
    pd.testing.assert_frame_equal(alone, among_all)
