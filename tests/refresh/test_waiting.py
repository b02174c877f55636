"""A statement that is late: the schedule waits for it, and a person who asks for the year is warned."""

import os
from datetime import date, datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pandas as pd
import pytest

from pipeline.job import build_definitions
from schemas.results.reserving import TriangleStatus
from tailmark.checks import CHECKS
from tests.running import invoke, rows

SCHEDULED = {"dagster/schedule_name": "annual_schedule"}
CARRIED = "company_code,line,statement_year,carried_reserve\n"


def tick(project, instance, cursor=None):
    for path in [project.settings_file, *project.inputs.rglob("*.csv")]:
        os.utime(path, (1e9, 1e9))
    definitions = build_definitions(project)
    context = dg.build_sensor_context(instance=instance, cursor=cursor, definitions=definitions)
    return definitions.resolve_sensor_def("watch_project").evaluate_tick(context)


def test_a_scheduled_run_waits_for_each_missing_part_and_runs_once_it_is_there(project, run):
    instance = dg.DagsterInstance.ephemeral()
    result = run(project, 2004, only=["inputs/schedule_p", "warehouse"], tags=SCHEDULED)
    assert not result.success
    [failed] = [check for check in result.get_asset_check_evaluations() if check.check_name == "year_has_valuations"]
    assert (failed.passed, failed.severity) == (False, dg.AssetCheckSeverity.WARN)
    [(status, error)] = rows(project, "SELECT status, error FROM audit.refreshes WHERE statement_year = 2004")
    assert status == "failed"
    assert "Waiting for the statement of 2004" in error
    assert "end at 2003" in error
    idle = tick(project, instance)
    assert not idle.run_requests

    triangle = project.inputs / "schedule_p/company_a.csv"
    cells = pd.read_csv(triangle)
    latest = cells[cells["accident_year"] + cells["development_age"] == 2004]
    later = latest.assign(
        development_age=latest["development_age"] + 1, cumulative_paid=latest["cumulative_paid"] + 900
    )
    pd.concat([cells, later]).to_csv(triangle, index=False)
    [request] = (arrived := tick(project, instance, idle.cursor)).run_requests
    assert not run(project, request.partition_key, only=["inputs/schedule_p"], tags=request.tags).success
    assert (
        "the 2004 carried reserve of A" in rows(project, "SELECT arg_max(error, started_at) FROM audit.refreshes")[0][0]
    )

    (project.inputs / "carried_reserves/2004.csv").write_text(
        f"{CARRIED}A,workers_compensation,2004,215000\n", encoding="utf-8"
    )
    [request] = tick(project, instance, arrived.cursor).run_requests
    assert run(project, request.partition_key, only=["warehouse"], tags=request.tags).success
    published = "SELECT started_by FROM audit.refreshes WHERE statement_year = 2004 AND status = 'published'"
    assert rows(project, published) == [("schedule",)]
    (project.inputs / "carried_reserves/2004.csv").write_text(
        f"{CARRIED}A,workers_compensation,2004,216000\n", encoding="utf-8"
    )
    assert not tick(project, instance).run_requests


def test_a_year_asked_for_by_name_is_published_under_a_warning_unless_it_has_not_ended(make_project, run):
    header = "company_code,line,accident_year,development_age,cumulative_paid,incurred\n"
    project = make_project({"schedule_p/a.csv": header + triangle("x", 2003, 2002)})
    printed = invoke("refresh", "--year", 2005, "--project", project.root).stdout.splitlines()
    assert printed[0] == "WARNING: Nothing is valued in 2005: the triangles in inputs/ end at 2003."
    assert rows(project, "SELECT count(*) FROM audit.findings WHERE message LIKE 'Nothing is valued in 2005%'") == [
        (1,)
    ]
    [failure] = run(project, date.today().year, only=["inputs/schedule_p"]).get_step_failure_events()
    assert "Nothing was published" in failure.step_failure_data.user_failure_data.description


def test_a_schedule_at_new_year_east_of_utc_asks_for_a_year_that_dagster_knows(make_project):
    project = make_project(settings='[schedule]\nmonth = 1\nday = 1\nhour = 0\ntimezone = "Pacific/Auckland"')
    definitions = build_definitions(project)
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2031, 1, 1, tzinfo=ZoneInfo("Pacific/Auckland")),
        repository_def=definitions.get_repository_def(),
    )
    [request] = definitions.resolve_schedule_def("annual_schedule").evaluate_tick(context).run_requests
    assert request.partition_key == "2030"


def triangle(line, last=2022, first=2018):
    """Invented. Each year has 1,000 incurred, of which 500, 800, 950 and then all is paid: 750 is unpaid."""
    paid = [500, 800, 950, 1000, 1000]
    return "".join(
        f"A,{line},{year},{age},{paid[age - 1]},1000\n"
        for year in range(first, last + 1)
        for age in range(1, last - year + 2)
    )


@pytest.mark.parametrize(
    ("cells", "carried", "faults"),
    [
        (triangle("x"), "A,x,2022,760\n", {}),
        (triangle("x"), "A,x,2022,770\n", {"carried_agrees_with_triangles": "A x (770 against 750)"}),
        (triangle("x"), "A,x,2022,750\nA,y,2022,250\n", {"share_of_reserves_estimated": "75% for A"}),
        (triangle("x") + triangle("y", 2021), "A,x,2022,750\n", {"statement_is_complete": "2022 diagonal of A y"}),
        (triangle("x") + triangle("y", 2020), "A,x,2022,750\n", {}),
        ("", "", {"year_has_valuations": "inputs/ has no data"}),
    ],
)
def test_each_check_fails_for_its_own_cause(make_project, compute, cells, carried, faults):
    header = "company_code,line,accident_year,development_age,cumulative_paid,incurred\n"
    project = make_project({"schedule_p/a.csv": header + cells, "carried_reserves/a.csv": CARRIED + carried})
    store = compute(project, 2022, TriangleStatus).store
    found = {check.name: fault for check in CHECKS if (fault := check.ask(store).fault)}
    assert found.keys() == faults.keys()
    assert all(faults[name] in found[name] for name in faults)
