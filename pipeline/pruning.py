"""Deleting what only takes room: the logs of old runs, and staged tables that a refresh can compute again."""

import shutil
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress

import dagster as dg

from assets.keys import YEAR_TAG
from assets.runs import reconcile
from pipeline.instance import open_instance
from warehouse.lock import locked
from warehouse.project import Project


def prune_project(project: Project, days: int) -> tuple[int, int, int]:
    """Delete what is older than ``days``. Returns the numbers of runs, of staged years and of bytes."""
    cutoff = time.time() - days * 86_400
    with locked(project) as journal, open_instance(project) as instance:
        before = _size(project)
        reconcile(instance, journal)  # so that no run goes before the audit knows of it
        runs = list(_superseded(instance, cutoff))
        logs = project.dagster / "history" / "runs"
        for run_id in runs:
            instance.delete_run(run_id)
            for path in logs.glob(f"{run_id}.db*"):  # Dagster empties a run's file, and leaves it at its size
                path.unlink()
        if runs and (logs / "index.db").exists():
            with suppress(sqlite3.OperationalError), closing(sqlite3.connect(logs / "index.db")) as index:
                index.execute("VACUUM")  # refused while the UI is writing
        years = [folder for folder in project.staging.glob("*/") if folder.stat().st_mtime < cutoff]
        for folder in years:
            shutil.rmtree(folder)
    return len(runs), len(years), max(before - _size(project), 0)


def _superseded(instance: dg.DagsterInstance, cutoff: float) -> Iterator[str]:
    """The old runs that have ended, but for those from which the UI shows some asset's year."""
    shown: dict[str | None, set[dg.AssetKey]] = defaultdict(set)
    for found in instance.get_run_records():  # the latest first
        run = found.dagster_run
        events = instance.get_records_for_run(run.run_id, of_type=dg.DagsterEventType.ASSET_MATERIALIZATION).records
        new = {event.asset_key for event in events if event.asset_key} - shown[run.tags.get(YEAR_TAG)]
        shown[run.tags.get(YEAR_TAG)] |= new
        if run.is_finished and not new and found.update_timestamp.timestamp() < cutoff:
            yield run.run_id


def _size(project: Project) -> int:
    """The room that the project's own files take. Version 0.2 gave a staged table and a kept one the same file."""
    files = (path for path in project.state.rglob("*") if path.is_file())
    return sum({(status := path.stat()).st_ino: status.st_size for path in files}.values())
