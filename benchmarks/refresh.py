"""The whole refresh, as the command line runs it: python -m benchmarks.refresh

Times are wall times of the command, imports and Dagster included. Memory is the peak of the sum over the
command and its workers. It takes about six minutes, on a machine with nothing else to do.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import dagster as dg
import pandas as pd
import psutil

from pipeline.instance import dagster_home
from warehouse import public
from warehouse.journal import Journal
from warehouse.project import Project
from warehouse.publishing.keeping import restore
from warehouse.scaffold import create_project

YEAR = 2007
ROUNDS = 5
PEER = """
import time
from benchmarks.reserving import KEYS, PAID, SIMULATIONS, complete_and_positive, for_prospicio, prospicio, statement
triangles = [for_prospicio(rows) for _, rows in complete_and_positive(statement()).groupby(list(KEYS))]
start = time.perf_counter()
for triangle in triangles:
    prospicio.OdpBootstrap(SIMULATIONS, 1).fit(triangle, PAID)
print(len(triangles), time.perf_counter() - start)
"""


def refresh(project: Project, *options: str) -> tuple[float, float]:
    """The seconds and gigabytes of one refresh."""
    command = [sys.executable, "-m", "pipeline", "refresh", "--project", str(project.root), *options]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, peak / 1e9


def step_seconds(project: Project) -> dict[str, float]:
    """The time of each step in the project's latest run."""
    with dg.DagsterInstance.from_config(str(dagster_home(project))) as instance:
        steps = instance.get_run_step_stats(instance.get_runs(limit=1)[0].run_id)
    return {step.step_key: step.end_time - step.start_time for step in steps}


def beside_the_peer(folder: Path) -> None:
    """They take turns, so that a change in the machine's load falls on both alike."""
    print(f"A new example's refresh on {os.cpu_count()} cores, beside prospicio's bootstrap on one thread")
    ratios = []
    for turn in range(ROUNDS):
        project = create_project(folder / f"example_{turn}", example=True)
        count, peer = map(float, subprocess.check_output([sys.executable, "-c", PEER]).split())
        seconds, gigabytes = refresh(project)
        ratios.append(seconds / peer)
        print(f"  {seconds:.1f} s, {gigabytes:.2f} GB; {count:.0f} triangles {peer:.1f} s; {ratios[-1]:.2f} x")
    print(f"Median: {statistics.median(ratios):.2f} x. The steps of the last refresh:")
    steps = step_seconds(project)
    steps["imports and Dagster's start"] = seconds - sum(steps.values())
    for name, taken in sorted(steps.items(), key=lambda step: -step[1]):
        print(f"  {name:<32}{taken:6.1f} s")


def publishing_seconds(project: Project) -> float:
    """The median time of publishing the latest refresh's tables again."""
    latest, times = Journal(project).records()[-1], []
    for _ in range(7):
        start = time.perf_counter()
        restore(project, latest.refresh_id, latest.version)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def as_years_accumulate(project: Project) -> None:
    refresh(project)
    alone = publishing_seconds(project)
    refresh(project, "--years", f"{YEAR - 10}-{YEAR}")
    among = publishing_seconds(project)
    print(f"Publishing {YEAR} again: {alone:.1f} s alone, {among:.1f} s among 11 years, {among / alone:.2f} x")
    print(f"  the warehouse of 11 years is {project.database.stat().st_size / 1e6:.0f} MB")


def with_more_companies(folder: Path) -> None:
    cells = (
        public.schedule_p()
        .query(f"accident_year > {YEAR - 10}")
        .drop(columns=["source_file", "source_sheet", "source_row"])
    )
    times = []
    for copies in (1, 10):
        project = create_project(folder / f"times_{copies}", example=False)
        renamed = [cells.assign(company_code=cells["company_code"] + f"-{copy}") for copy in range(copies)]
        pd.concat(renamed).to_parquet(project.inputs / "schedule_p" / "companies.parquet")
        project.settings_file.write_text('[[files]]\nmatch = "*"\ncheck_scale = false\n')
        seconds, gigabytes = refresh(project)
        times.append(seconds)
        print(f"{copies} x the public companies: {seconds:.1f} s, {seconds / times[0]:.1f} x, {gigabytes:.2f} GB")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        beside_the_peer(Path(name))
        with_more_companies(Path(name))
        as_years_accumulate(create_project(Path(name, "years"), example=True))


if __name__ == "__main__":
    main()
