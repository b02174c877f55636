"""The whole refresh, as the command line runs it: python -m benchmarks.refresh [--beside COMMAND] [--quick] [--small]

Times are wall times of the command, imports and Dagster included. Memory is the peak of the sum over the
command and its workers. It takes about twenty minutes, on a machine with nothing else to do.
"""

import argparse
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
COMPANY = "5185"
ROUNDS = 5
COMMAND = [sys.executable, "-m", "pipeline"]
RATING_CHANGES = {
    "contingency": ("permissible_loss_ratio = 0.70", "permissible_loss_ratio = 0.65"),
    "retro": ("loss_conversion = 1.15", "loss_conversion = 1.12"),
    "deductibles": ("2007 = 108.16", "2007 = 110.25"),
}


def refresh(project: Project, *options: str, program: list[str] = COMMAND) -> tuple[float, float]:
    """The seconds and gigabytes of one refresh."""
    command = [*program, "refresh", "--project", str(project.root), *options]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=project.root)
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


def full_and_partial(folder: Path, other: str | None, rounds: int) -> None:
    """They take turns, so that a change in the machine's load falls on all alike."""
    print(f"A new example's refresh on {os.cpu_count()} cores, and the refresh after a change to a rating setting")
    times: dict[str, list[float]] = {}
    for turn in range(rounds):
        project = create_project(folder / f"example_{turn}", example=True)
        seconds, gigabytes = refresh(project)
        steps = step_seconds(project) | {"whole": seconds}
        taken = {"full": seconds}
        if other:
            subprocess.run([other, "init", folder / f"other_{turn}", "--example"], check=True, capture_output=True)
            taken["the other release"] = refresh(Project(folder / f"other_{turn}"), program=[other])[0]
        for name, (old, new) in RATING_CHANGES.items():
            settings = project.settings_file.read_text(encoding="utf-8")
            assert old in settings
            project.settings_file.write_text(settings.replace(old, new), encoding="utf-8")
            taken[name] = refresh(project)[0]
        print(f"  {gigabytes:.2f} GB; " + ", ".join(f"{name} {value:.1f} s" for name, value in taken.items()))
        for name, value in taken.items():
            times.setdefault(name, []).append(value)
    for name, values in times.items():
        ratio = statistics.median(value / full for value, full in zip(values, times["full"], strict=True))
        print(f"{name}: {statistics.median(values):.1f} s, {ratio:.2f} of a full one ({1 / ratio:.2f} x)")
    print("The steps of the last full refresh:")
    steps["imports and Dagster's start"] = steps.pop("whole") - sum(steps.values())
    for name, value in sorted(steps.items(), key=lambda step: -step[1]):
        print(f"  {name:<32}{value:6.1f} s")


def small_project(folder: Path, other: str | None, rounds: int) -> None:
    """The first refresh of one company's five lines, and a second with nothing changed."""
    cells = public.triangles_at(YEAR)[0].query(f"company_code == '{COMPANY}'")
    cells = cells.drop(columns=["source_file", "source_sheet", "source_row"]).dropna(axis=1, how="all")
    programs = {"this release": COMMAND} | ({"the other": [other]} if other else {})
    times: dict[tuple[str, str], list[float]] = {}
    for turn in range(rounds):
        for name, program in programs.items():
            project = Project(folder / f"small {name} {turn}")
            subprocess.run([*program, "init", project.root], check=True, capture_output=True)
            cells.to_csv(project.inputs / "schedule_p" / "triangles.csv", index=False)
            for work in ("first refresh", "nothing changed"):
                times.setdefault((work, name), []).append(refresh(project, program=program)[0])
    for (work, name), values in sorted(times.items()):
        line = f"Five lines, {work}, {name}: {statistics.median(values):.1f} s"
        if other and name == "this release":
            pairs = zip(values, times[work, "the other"], strict=True)
            line += f", {statistics.median(ours / theirs for ours, theirs in pairs):.2f} of the other's"
        print(line)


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
        project.settings_file.write_text('[[files]]\nmatch = "*"\ncheck_scale = false\n', encoding="utf-8")
        seconds, gigabytes = refresh(project)
        times.append(seconds)
        print(f"{copies} x the public companies: {seconds:.1f} s, {seconds / times[0]:.1f} x, {gigabytes:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="COMMAND", help="another release's tailmark command, to run in turns")
    parser.add_argument("--quick", action="store_true", help="three rounds, and no larger projects")
    parser.add_argument("--small", action="store_true", help="only the project of five lines")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        rounds = 3 if options.quick else ROUNDS
        small_project(Path(name), options.beside, rounds)
        if options.small:
            return
        full_and_partial(Path(name), options.beside, rounds)
        if not options.quick:
            with_more_companies(Path(name))
            as_years_accumulate(create_project(Path(name, "years"), example=True))


if __name__ == "__main__":
    main()
