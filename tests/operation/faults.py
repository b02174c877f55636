"""Refreshes that meet a real fault, each in a forked process: ``python -m tests.operation.faults FAULT FOLDER``."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import traceback
from pathlib import Path

from tests.operation.small_refresh import published, refresh, set_ratio
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.publishing import layout


def forked(action):
    """Run an action in a child, and give its exit status: 3 for a clean refusal, -9 if it was killed."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        action()
    except (TailmarkError, OSError):
        os._exit(3)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def attempt(project, ratio, fault):
    """Refresh 2002 under a fault. The warehouse must then hold the refresh before or this one, whole."""
    last = project.root / "last_published"
    old = float(last.read_text(encoding="utf-8")) if last.exists() else 1.2
    set_ratio(project, ratio)
    status = forked(lambda: (fault(), refresh(project, 2002)))
    allowed = {0: [ratio], 3: [old], -signal.SIGKILL: [old, ratio]}[status]

    def whole():
        years = published(project)
        assert years in [{2001: 1.1, 2002: value} for value in allowed]
        if years[2002] != old:
            last.write_text(repr(years[2002]), encoding="utf-8")

    assert forked(whole) == 0
    return status


def kill_at_each_change(project):
    """Kill the refresh just before each step that changes the journal, the draft or the warehouse."""

    def kill_at(count):
        changes = itertools.count()

        def watch(event, arguments):
            watched = event in ("os.rename", "os.remove", "shutil.copyfile", "shutil.rmtree")
            name = watched and Path(arguments[0]).name
            if name and ("duckdb" in name or ".json" in name or name == "draft") and next(changes) == count:
                die()

        sys.addaudithook(watch)

    for count in itertools.count():
        if attempt(project, 2 + count, lambda count=count: kill_at(count)) == 0:
            return count


def kill_at_any_time(project):
    """Kill it by the clock, which also reaches the moments inside DuckDB."""
    began = time.monotonic()
    assert forked(lambda: refresh(project, 2002, 1.2)) == 0
    seconds = time.monotonic() - began
    return sum(
        attempt(project, 2 + tenth, lambda tenth=tenth: threading.Timer(seconds * tenth / 10, die).start()) != 0
        for tenth in (1, 4, 6, 7, 8, 9)
    )


def limit_file_size(project):
    """Make writes fail at sizes from the journal's record up to the warehouse."""
    import resource  # not at the top: pytest looks in this file for doctests, on Windows too

    def limit(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    sizes = (100, 3_000, 100_000, project.database.stat().st_size + 1)
    return sum(attempt(project, 2 + n, lambda size=size: limit(size)) == 3 for n, size in enumerate(sizes))


def fill_disk(project):
    """On a small file system of its own, leave ever more room until the refresh fits."""
    disk = project.root.with_name("disk")
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=128m", "tmpfs", disk], check=True)
    small = Project(shutil.copytree(project.root, disk / "project"))
    size = project.database.stat().st_size

    def fill(room):
        (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - room))

    failures = 0
    for room in (0, 40_000, size // 2, size + 400_000, 8 * size):
        failures += attempt(small, 2 + failures, lambda room=room: fill(room)) == 3
        (disk / "filler").unlink()
    return failures


if __name__ == "__main__":
    list(layout.views())  # describes every model, which each child would otherwise do again
    print(globals()[sys.argv[1]](Project(Path(sys.argv[2]))))
