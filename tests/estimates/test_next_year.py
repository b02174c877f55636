"""From one year-end to the next: the case `next_year`, and a small project whose files go or whose year is signed."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import tailmark
from pipeline.signing import reopen_year, sign_year
from pipeline.verifying import verify_year
from reports.writing import write_report
from schemas.results.estimates import DepartedYears, EstimateChanges, SelectedEstimates, SelectionsInForce
from schemas.results.opinion import Opinion
from tailmark import __version__
from tailmark.running.graph import PUBLISHED, STAGES
from tailmark.running.runner import Runner
from tests.estimates.helpers import FEW_DRAWS, WC, at_age, selections, triangles
from tests.reports.helpers import Page, number
from warehouse.fingerprint import file_hashes
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.published import outdated_years
from warehouse.refresh import refreshing

CASE = Path(__file__).parent / "data" / "next_year"


def publish(project, year):
    with refreshing(project, Record.begin(year, "command", __version__)) as under_way:
        runner = Runner(project, under_way.settings, under_way.store, processes=1)
        for stage in STAGES:
            runner.ensure(stage)
        under_way.publish(PUBLISHED, runner.read_findings())
    return runner


def net(runner, model):
    return runner.read(model).query("reinsurance == 'net'")


def opinion_codes(runner):
    runner.ensure(next(stage for stage in STAGES if Opinion in stage.writes))
    return dict(runner.store.read_cautions(Opinion)[["code", "level"]].to_numpy())


@pytest.fixture(scope="module")
def case(make_project):
    files = {str(path.relative_to(CASE / "inputs")): path for path in CASE.rglob("*.xlsx")}
    project = make_project(files, (CASE / "tailmark.toml").read_text(encoding="utf-8") + FEW_DRAWS)
    return project, publish(project, 2026)


def test_2026_keeps_the_selections_that_were_worth_49_million(case):
    project, runner = case
    assert net(runner, EstimateChanges)["selection_change"].abs().max() < 1e-6
    assert set(net(runner, SelectedEstimates)["carried_from"]) == {2025}
    due = runner.read(SelectionsInForce).query("status == 'due' and choice == 'unpaid'")
    assert due[["line", "value", "note"]].to_numpy().tolist() == [["adjusting_expense", 66_000, "Kittel, 7.5%"]]
    forgetting = tailmark.analyze(project=project.root, settings={"estimates": {"carry_forward": False}})
    assert forgetting.estimate_changes["selection_change"].sum() == pytest.approx(-49_254, abs=1)


def test_2016_is_accounted_for_and_the_summary_and_the_report_say_what_is_carried(case):
    project, runner = case
    left = net(runner, DepartedYears)
    assert (set(left["accident_year"]), left["unpaid"].sum()) == ({2016}, pytest.approx(17_953, abs=1))
    assert opinion_codes(runner) == dict.fromkeys(
        ["net_above_gross", "due_for_renewal", "year_left_triangle"], "warning"
    )
    assert "carried forward from 2025" in runner.read_findings()["selections_in_force"][0].message
    page = Page(write_report(project, 2026, "2135")[0])
    for said in (
        "Dropping 2016 from the averages raised it",
        "carried forward from 2025",
        "Claims of 2016, with $18.0 million unpaid",
    ):
        assert said in page.first
    assert "All of that is experience" not in page.first
    shown = page.row("Development by line, net", "Total")
    parts = [number(shown[f"Change from {cause}"]) for cause in ("experience", "years leaving", "selections")]
    assert sum(parts) == pytest.approx(number(shown["Selected ultimate, change"]), abs=2)
    assert page.row("Selections of earlier years", "Due for renewal", "Adjusting expense")
    assert "Reported development, carried forward from 2025" in page.text
    assert "Link ratios left out, carried forward from 2025" in page.text


def test_a_carried_reason_does_not_pass_for_a_loss_ratio_that_the_new_year_lacks(case):
    years = net(case[1], SelectedEstimates).dropna(subset="note")
    qualified = years[years["note"].str.contains("so it uses the Cape Cod's")]
    assert set(zip(qualified["accident_year"], qualified["loss_ratio_source"], strict=True)) == {(2026, "cape_cod")}
    assert qualified["note"].str.startswith("Given at 2025: BF on pricing loss ratio").any()


def statement(year):
    """A statement of the latest five accident years."""
    return triangles(year=year).query(f"accident_year > {year - 5}").assign(statement_year=year)


TAIL = selections({"losses": "paid", "factor": 1.3}, year=2006)
METHOD = selections({"method": "paid_development"}, year=2006)
OLDEST_UNPAID = 0.3 * at_age(statement(2006), "cumulative_paid")[2002]


@pytest.mark.parametrize(("prior", "covered_by"), [([], None), ([{"line": "prior", "unpaid": 0}], "selected")])
def test_a_year_that_left_is_found_over_a_gap_in_analyze(prior, covered_by):
    results = tailmark.analyze(
        schedule_p=pd.concat([statement(2005), statement(2007)]),
        selections=selections({"method": "paid_development", "statement_year": 2005}, *prior),
        factor_selections=TAIL.assign(statement_year=2005),
    )
    left = results.departed_years
    assert left["accident_year"].tolist() == [2001, 2002]
    assert left["unpaid"][0] == pytest.approx(0.3 * at_age(statement(2005), "cumulative_paid")[2001])
    assert left["covered_by"].fillna("").tolist() == [covered_by or ""] * 2
    assert results.selected_estimates["ultimate"][0] == pytest.approx(1.3 * results.selected_estimates["paid"][0])


def test_the_effect_of_a_year_leaving_the_averages_is_measured_apart():
    def chain_ladder(cells):
        paid = cells.pivot(index="accident_year", columns="development_age", values="cumulative_paid")
        for age in range(2, 6):
            paid[age] = paid[age].fillna(paid[age - 1] * factor(cells, age))
        return paid[5].loc[2003:2006]

    def factor(cells, age):
        pairs = cells.pivot(index="accident_year", columns="development_age", values="cumulative_paid")[[age - 1, age]]
        return pairs.dropna()[age].sum() / pairs.dropna()[age - 1].sum()

    def changes(*statements):
        settings = {"tail": {"method": "none"}}
        return tailmark.analyze(schedule_p=pd.concat(statements), selections=METHOD, settings=settings).estimate_changes

    last, now = statement(2006), statement(2007)
    effect = chain_ladder(now) - chain_ladder(pd.concat([last.query("accident_year == 2002"), now]))
    assert effect.abs().sum() > 10
    assert changes(last, now)["departure_change"].tolist() == pytest.approx(effect.tolist(), abs=1e-6)
    assert changes(now)["departure_change"].tolist() == [0] * 4


@pytest.fixture(scope="module")
def stored(make_project):
    """2006 is published, and 2007's statement has come since."""
    files = {"schedule_p/2006.csv": statement(2006), "selections/a.csv": METHOD, "factor_selections/a.csv": TAIL}
    project = make_project(files, FEW_DRAWS)
    return project, publish(project, 2006).read(SelectedEstimates).set_index("accident_year")


@pytest.fixture
def project(stored, tmp_path):
    return Project(shutil.copytree(stored[0].root, tmp_path / "project"))


def test_selections_outlive_their_files_with_a_warning(project, compute):
    statement(2007).to_csv(project.inputs / "schedule_p/2007.csv", index=False)
    before = compute(project, 2007).read(EstimateChanges)
    (project.inputs / "factor_selections/a.csv").unlink()
    (project.inputs / "schedule_p/2006.csv").unlink()
    selections({"line": "prior", "unpaid": 1}).to_csv(project.inputs / "selections/a.csv", index=False)
    runner = compute(project, 2007)
    after = runner.read(EstimateChanges)
    assert (set(before.pop("compared_with")), set(after.pop("compared_with"))) == ({"recomputed"}, {"published"})
    assert (before.pop("departure_change").notna().all(), after.pop("departure_change").isna().all()) == (True, True)
    pd.testing.assert_frame_equal(after, before)
    assert opinion_codes(runner) == {"selections_remembered": "warning", "year_left_triangle": "note"}
    assert runner.read(DepartedYears)["unpaid"].item() == pytest.approx(OLDEST_UNPAID)
    assert runner.read(SelectionsInForce)["warning"].isna().all()


def test_an_unsigned_years_file_can_be_edited_or_renamed(project, compute):
    statement(2007).to_csv(project.inputs / "schedule_p/2007.csv", index=False)
    (project.inputs / "selections/a.csv").rename(project.inputs / "selections/b.csv")
    TAIL.assign(factor=1.2).to_csv(project.inputs / "factor_selections/a.csv", index=False)
    listed = compute(project, 2007).read(SelectionsInForce).set_index("choice")
    assert (listed.loc["tail", "value"], listed.loc["method", "source"][:23]) == (1.2, "inputs/selections/b.csv")


def test_next_year_compares_with_the_signed_figures_and_is_verified_from_its_bundle(stored, project, compute, tmp_path):
    signed = stored[1]
    sign_year(project, 2006, "A", accept=True)
    statement(2007).to_csv(project.inputs / "schedule_p/2007.csv", index=False)
    untouched = compute(project, 2007).read(EstimateChanges)
    # Last year's statement goes, its tail is typed over, and a setting for all years now moves the estimate.
    (project.inputs / "schedule_p/2006.csv").unlink()
    TAIL.assign(factor=1.2).to_csv(project.inputs / "factor_selections/a.csv", index=False)
    entry = f'[[judgments]]\ncompany_code = "A"\nline = "{WC}"\nselected_factors = {{ 4 = 1.2 }}\n'
    project.settings_file.write_text(FEW_DRAWS + entry, encoding="utf-8")
    runner = publish(project, 2007)
    found = runner.read(EstimateChanges).set_index("accident_year")
    assert found["prior_ultimate"].to_dict() == signed["ultimate"].drop(2002).to_dict()
    assert set(found["compared_with"]) == {"signed"}
    assert found["experience_change"].tolist() == pytest.approx(untouched["experience_change"].tolist())
    assert (found["selection_change"].abs() > 1).tolist() == [False, True, True, True]
    paid = statement(2006).pivot(index="accident_year", columns="development_age", values="cumulative_paid")
    assert found.loc[2006, "expected_paid"] == pytest.approx(paid[1][2006] * (paid[2].sum() / paid[1][:-1].sum() - 1))
    assert runner.read(SelectionsInForce).query("choice == 'tail'")["value"].item() == 1.3
    assert opinion_codes(runner)["selections_remembered"] == "note"

    def outdated():
        return outdated_years(project, project.load_settings(), file_hashes(project), __version__)[2007]

    assert outdated() == ""
    bundle = project.root / sign_year(project, 2007, "A", accept=True).bundle
    assert "the same figures" in verify_year(Project(tmp_path / "elsewhere"), 2007, bundle)
    for year in (2007, 2006):
        reopen_year(project, year, "A late claim.")
    assert "What it takes from 2006 has changed" in outdated()


def test_a_standard_selected_for_last_year_alone_is_due(make_project, compute):
    entry = "[[opinions]]\nstatement_year = 2006\nstandard = { amount = 5 }\n"
    project = make_project({"schedule_p/a.csv": statement(2007)}, FEW_DRAWS + entry)
    assert opinion_codes(compute(project, 2007)) == {"standard_due_for_renewal": "warning"}
