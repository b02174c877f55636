"""The one job, as the command line, the UI, the schedule and the sensor run it."""

import logging
import os
import shutil
import subprocess
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest
from click.testing import CliRunner

from pipeline.automation import JOB_NAME
from pipeline.cli import cli
from pipeline.instance import dagster_home, open_instance
from pipeline.job import build_definitions
from tailmark import analyze
from tests.refresh.test_showing import run_on
from tests.running import TAILMARK, invoke, results, rows
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.scaffold import create_project

BAD_ROW = "state,policy_year,projected_over_actual\nA,1990,1.1\nA,1991,about one\n"


def test_refresh_prints_progress_and_a_short_summary(exhibits_run):
    project, done = exhibits_run
    assert "Reading the inputs" in done.stderr
    assert "Published 2003" in done.stdout
    assert str(project.database) in done.stdout
    assert any("financials" in line and "skipped" in line for line in done.stdout.splitlines())
    assert "DEBUG" not in done.stderr
    assert len((done.stdout + done.stderr).splitlines()) < 50


def test_the_run_is_there_for_the_ui_with_each_tables_rows_and_preview(exhibits):
    with dg.DagsterInstance.from_config(str(dagster_home(exhibits))) as instance:
        [run] = instance.get_runs()
        assert (run.job_name, run.is_success, run.tags["dagster/partition"]) == (JOB_NAME, True, "2003")
        event = instance.get_latest_materialization_event(dg.AssetKey(["inputs", "schedule_p"]))
    metadata = event.asset_materialization.metadata
    assert metadata["dagster/row_count"].value == 55
    assert metadata["preview"].records[0].data["cumulative_paid"] == "14,772"


def test_the_schedule_refreshes_the_year_just_ended_and_gives_the_same_results(project, exhibits, run):
    definitions = build_definitions(project)
    schedule = definitions.resolve_schedule_def("annual_schedule")
    assert (schedule.cron_schedule, schedule.execution_timezone) == ("0 0 1 3 *", "Pacific/Auckland")
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2004, 3, 1, tzinfo=ZoneInfo("Pacific/Auckland")),
        repository_def=definitions.get_repository_def(),
    )
    [request] = schedule.evaluate_tick(context).run_requests
    assert request.partition_key == "2003"
    assert run(project, request.partition_key, tags=request.tags).success
    assert rows(project, "SELECT started_by FROM audit.refreshes WHERE status = 'published'") == [("schedule",)]
    assert rows(project, "SELECT count(DISTINCT fingerprint) FROM audit.refreshes") == [(1,)]
    assert results(project, 2003) == results(exhibits, 2003)


def test_an_invalid_row_fails_the_refresh_and_leaves_the_warehouse(project):
    (project.inputs / "loss_ratios/late.csv").write_text(BAD_ROW, encoding="utf-8")
    before = project.database.read_bytes()
    message = "inputs/loss_ratios/late.csv, row 3, column projected_over_actual: .*about one"
    with pytest.raises(TailmarkError, match=message):
        invoke("refresh", "--project", project.root)
    assert project.database.read_bytes() == before


def test_a_failed_scheduled_run_shows_in_its_check_and_in_the_audit(project, exhibits, run):
    (project.inputs / "loss_ratios/late.csv").write_text(BAD_ROW, encoding="utf-8")
    result = run(project, 2003, tags={"dagster/schedule_name": "annual_schedule"})
    assert not result.success
    assert not result.get_asset_materialization_events()
    [check] = result.get_asset_check_evaluations()
    assert (check.asset_key.path, check.passed) == (["inputs", "loss_ratios"], False)
    assert check.metadata["offending rows"].records[0].data["row"] == "3"
    [(started_by, error)] = rows(project, "SELECT started_by, error FROM audit.refreshes WHERE status = 'failed'")
    assert started_by == "schedule"
    assert "late.csv, row 3" in error
    assert results(project, 2003) == results(exhibits, 2003)


def test_bad_settings_fail_the_scheduled_run_and_not_the_code_location(project, run):
    project.settings_file.write_text("[tale]\nmethod = 'none'", encoding="utf-8")
    [failure] = run(project, 2003, tags={"dagster/schedule_name": "annual_schedule"}).get_step_failure_events()
    assert failure.step_failure_data.user_failure_data.description == "tailmark.toml, tale: there is no such setting"
    assert rows(project, "SELECT error FROM audit.refreshes WHERE status = 'failed'") == [
        ("tailmark.toml, tale: there is no such setting",)
    ]


def test_one_asset_can_be_materialized_and_published_after_a_change(project, run, tmp_path):
    for path, old, new in (
        (project.inputs / "loss_ratios/gillam.csv", "0.7115", "0.9"),
        (project.settings_file, "0.09", "0.1"),
    ):
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    before = project.database.read_bytes()
    assert run(project, 2003, only=["results/contingency_loads"]).success
    assert project.database.read_bytes() == before
    assert run(project, 2003, only=["warehouse"]).success
    assert rows(project, "SELECT status FROM audit.refreshes ORDER BY started_at") == [("replaced",), ("published",)]
    new = Project(shutil.copytree(project.root, tmp_path / "new", ignore=shutil.ignore_patterns(".*", "*.duckdb")))
    assert run(new, 2003, only=["warehouse"]).success
    assert results(project, 2003) == results(new, 2003)


def test_the_command_computes_only_what_changed(project):
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write("[contingency]\npermissible_loss_ratio = 0.6\n")
    progress = invoke("refresh", "--project", project.root).stderr
    computed = [line.split("Computing ")[1] for line in progress.splitlines() if "Computing" in line]
    assert sorted(computed) == ["cautions", "contingency", "first estimate errors"]


def test_findings_reach_the_runs_log(project):
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write('[[opinions]]\ncompany_code = "nobody"\nstandard = { amount = 1 }\n')
    with open_instance(project) as instance:
        logged = instance.all_logs(run_on(instance, project, dg.AssetKey(["results", "opinion"])).run_id)
    assert any("names company nobody" in entry.user_message for entry in logged if entry.level == logging.WARNING)


def test_two_refreshes_at_once_both_publish(make_project):
    project = make_project({"loss_ratios/a.csv": BAD_ROW.replace("about one", "0.9")})
    processes = [
        subprocess.Popen([*TAILMARK, "refresh", "--year", year], cwd=project.root) for year in ("1990", "1991")
    ]
    assert [process.wait(timeout=400) for process in processes] == [0, 0]
    counts = "SELECT statement_year, count(*) FROM results.contingency_ratios GROUP BY 1 ORDER BY 1"
    assert rows(project, counts) == [(1990, 1), (1991, 2)]


def test_each_year_has_its_own_diagonal(exhibits):
    paid = [analyze(project=exhibits.root, year=year).triangle_status["paid_to_date"].item() for year in (2002, 2003)]
    # Company A's paid losses on each year's diagonal, summed from the paper's triangle.
    assert paid == [
        60_174 + 52_737 + 41_595 + 38_879 + 45_327 + 51_209 + 49_218 + 36_393 + 18_261,
        61_063 + 53_780 + 42_741 + 40_281 + 48_014 + 55_602 + 56_789 + 49_600 + 38_847 + 19_151,
    ]


def test_the_default_schedule_comes_a_month_before_the_opinion_is_due(make_project):
    assert build_definitions(make_project()).resolve_schedule_def("annual_schedule").cron_schedule == "0 6 1 2 *"


def test_the_sensor_is_off_and_asks_once_for_each_settled_change(project):
    definitions = build_definitions(project)
    sensor = definitions.resolve_sensor_def("inputs_changed")
    assert sensor.default_status == dg.DefaultSensorStatus.STOPPED

    def tick(cursor):
        return sensor.evaluate_tick(dg.build_sensor_context(cursor=cursor, definitions=definitions))

    for path in [project.settings_file, *project.inputs.rglob("*.csv")]:
        os.utime(path, (1e9, 1e9))
    first = tick(None)
    assert [request.partition_key for request in first.run_requests] == ["2003"]
    assert not tick(first.cursor).run_requests
    added = project.inputs / "loss_ratios/late.csv"
    added.write_text(BAD_ROW, encoding="utf-8")
    assert not tick(first.cursor).run_requests
    os.utime(added, (1e9, 1e9))
    assert len(tick(first.cursor).run_requests) == 1


def test_init_overwrites_nothing(exhibits):
    before = exhibits.settings_file.read_text(encoding="utf-8")
    with pytest.raises(TailmarkError, match="already a Tailmark project"):
        create_project(exhibits.root, example=True)
    assert exhibits.settings_file.read_text(encoding="utf-8") == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--years", "2007-2003"], "the earlier first"),
        (["--year", "2003", "--years", "2001-2002"], "not both"),
        (["--year", "2999"], "must have begun"),
    ],
)
def test_impossible_years_are_refused(exhibits, options, message):
    result = CliRunner().invoke(cli, ["refresh", *options, "--project", str(exhibits.root)])
    assert result.exit_code != 0
    assert message in f"{result.output}{result.exception}"
