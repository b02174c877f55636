"""The audit and Dagster agree on every run, however it ends and wherever it runs."""

import os
import subprocess
import sys
import time
from pathlib import Path

import dagster as dg
import pytest

from assets.runs import reconcile
from pipeline.instance import open_instance
from pipeline.job import build_definitions
from pipeline.pruning import prune_project
from tests.refresh.test_waiting import tick
from tests.running import invoke, results, rows
from warehouse.journal import Journal

# Runs the job as the UI's run worker does, and meets a fault once the first step has ended.
BETWEEN_STEPS = """
import os, resource, signal, sys, time
import dagster as dg
from pipeline.instance import open_instance
from warehouse.project import Project

CHOSEN = [dg.AssetKey(["inputs", "loss_ratios"]), dg.AssetKey("warehouse")]

def job():
    from pipeline.job import build_definitions
    return build_definitions().resolve_job_def("annual_refresh")

if __name__ == "__main__":
    instance = open_instance(Project.find())
    store = instance.handle_new_event

    def watch(event, **options):
        store(event, **options)
        if event.is_dagster_event and event.dagster_event.is_step_success:
            instance.handle_new_event = store
            if sys.argv[1] == "terminated":
                instance.report_run_canceling(instance.get_run_by_id(event.run_id))
                os.kill(os.getpid(), signal.SIGINT)
            elif sys.argv[1] == "full_disk":
                signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
                resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
            else:
                os.kill(os.getpid(), signal.SIGKILL)

    instance.handle_new_event = watch
    signal.signal(signal.SIGINT, signal.default_int_handler)
    dg.execute_job(dg.reconstructable(job), instance, tags={"dagster/partition": "2003"}, asset_selection=CHOSEN)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends signals, and limits the size of files")
@pytest.mark.parametrize("fault", ["terminated", "full_disk", "killed"])
def test_a_run_that_ends_between_steps_is_closed_and_listed(project, exhibits, tmp_path, fault):
    (tmp_path / "worker.py").write_text(BETWEEN_STEPS, encoding="utf-8")
    environment = os.environ | {"TAILMARK_PROJECT": str(project.root), "PYTHONPATH": str(Path(__file__).parents[2])}
    subprocess.run([sys.executable, tmp_path / "worker.py", fault], env=environment, capture_output=True, timeout=300)
    with open_instance(project) as instance:
        tick(project, instance)
        stopped, first = instance.get_runs()
    assert stopped.status == (dg.DagsterRunStatus.CANCELED if fault == "terminated" else dg.DagsterRunStatus.FAILURE)
    audit = dict(rows(project, "SELECT run_id, status FROM audit.refreshes"))
    assert audit.keys() == {first.run_id, stopped.run_id}
    assert audit[first.run_id] == "published"
    assert audit[stopped.run_id] in ("failed", "interrupted")
    assert results(project, 2003) == results(exhibits, 2003)


def test_a_run_that_never_started_frees_its_slot_and_a_live_one_keeps_it(project, monkeypatch):
    job = dg.job(name="any")(lambda: None)
    with open_instance(project) as instance:
        starting = instance.create_run_for_job(job, status=dg.DagsterRunStatus.STARTING)
        live = instance.create_run_for_job(job)
        instance.report_dagster_event(dg.DagsterEvent("PIPELINE_START", job.name, pid=os.getpid()), live.run_id)
        reconcile(instance, Journal(project))
        assert not instance.get_run_by_id(starting.run_id).is_finished
        later = time.time() + 600
        monkeypatch.setattr("assets.runs.time.time", lambda: later)
        reconcile(instance, Journal(project))
        assert instance.get_run_by_id(starting.run_id).is_failure
        assert instance.get_run_by_id(live.run_id).status == dg.DagsterRunStatus.STARTED


def test_first_uses_of_a_projects_instance_can_come_at_once(make_project):
    project, script = (
        make_project(),
        (
            "import sys; from pipeline.instance import open_instance; from warehouse.project import Project;"
            "print(flush=True); sys.stdin.read(); open_instance(Project.find(sys.argv[1])).get_runs()"
        ),
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", script, project.root], **pipes) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    assert [process.wait(timeout=120) for process in processes] == [0, 0, 0]


@dg.asset
def their_asset():
    return 1


def team_definitions():
    selection = dg.AssetSelection.assets(["inputs", "loss_ratios"], ["results", "contingency_loads"], "warehouse")
    theirs = dg.Definitions(
        [their_asset], jobs=[dg.define_asset_job("theirs", selection)], executor=dg.multiprocess_executor
    )
    return dg.Definitions.merge(build_definitions(), theirs)


def their_job():
    return team_definitions().resolve_job_def("theirs")


def test_in_a_teams_definitions_with_their_instance_and_a_process_for_each_step(project, tmp_path, monkeypatch):
    monkeypatch.setenv("TAILMARK_PROJECT", str(project.root))
    ours = team_definitions().resolve_job_def("annual_refresh")
    assert ours.executor_def.name == "in_process"
    assert their_asset.key not in ours.asset_layer.executable_asset_keys
    assert their_job().executor_def.name == "multiprocess"

    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write("[contingency]\npermissible_loss_ratio = 0.6\n")
    (tmp_path / "team").mkdir()
    with dg.DagsterInstance.local_temp(str(tmp_path / "team"), {"telemetry": {"enabled": False}}) as instance:
        with dg.execute_job(dg.reconstructable(their_job), instance, tags={"dagster/partition": "2003"}) as result:
            assert result.success
        messages = [entry.user_message for entry in instance.all_logs(result.run_id)]
    # Their job leaves out two steps that the setting reaches.
    left_out = [message.split()[0] for message in messages if "was computed first" in message]
    assert sorted(left_out) == ["cautions", "first_estimate_errors"]
    assert sum("the stored ones are reused" in message for message in messages) == 1
    assert rows(project, "SELECT status FROM audit.refreshes WHERE run_id = ?", result.run_id) == [("published",)]


def test_prune_keeps_results_and_what_the_ui_shows(project, exhibits):
    job = build_definitions(project).resolve_job_def("annual_refresh")
    with open_instance(project) as instance:
        for _ in range(2):
            job.execute_in_process(instance=instance, partition_key="2003", asset_selection=[dg.AssetKey("warehouse")])
    assert prune_project(project, 30)[:2] == (0, 0)
    assert (
        "Runs deleted: 1. Years of staged tables deleted: 1."
        in invoke("prune", "--days", 0, "--project", project.root).stdout
    )
    with open_instance(project) as instance:
        assert len(instance.get_runs()) == 2
        assert instance.get_materialized_partitions(dg.AssetKey(["results", "contingency_loads"])) == {"2003"}
    assert len(list(project.dagster.glob("history/runs/*-*.db"))) == 2
    [(first,)] = rows(project, "SELECT min(refresh_id) FROM audit.refreshes")
    invoke("restore", first, "--project", project.root)
    assert results(project, 2003) == results(exhibits, 2003)
