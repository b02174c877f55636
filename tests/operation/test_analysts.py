"""Refreshing while analysts, in processes of their own, use the file."""

import os
import shutil
import stat
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb
import pytest

from tests.operation.small_refresh import published, refresh
from tests.running import rows
from warehouse.database import wal
from warehouse.errors import TailmarkError

replaces_an_open_file = pytest.mark.skipif(os.name != "posix", reason="Windows cannot replace an open file")

ANALYST = """
import sys, duckdb
with duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True") as connection:
    for line in sys.stdin:
        print(connection.execute(line).fetchall(), flush=True)
"""
LATEST = "SELECT max(projected_over_actual) FROM inputs.loss_ratios"


@contextmanager
def analyst(project, read_only=False, crash=False):
    command = [sys.executable, "-c", ANALYST, project.database, str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as process:

        def ask(sql):
            print(sql, file=process.stdin, flush=True)
            answer = process.stdout.readline().strip()
            assert answer
            return answer

        yield ask
        if crash:
            process.kill()


def set_aside(project):
    return sorted(project.state.glob("set-aside/*/tailmark.duckdb"))


@replaces_an_open_file
@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_connection_keeps_the_old_refresh_and_does_not_fail_the_new(project, read_only):
    with analyst(project, read_only) as ask:
        assert ask(LATEST) == "[(1.2,)]"
        assert published(project) == {2001: 1.1, 2002: 1.2}
        refresh(project, 2002, 1.3)
        assert ask(LATEST) == "[(1.2,)]"
        assert published(project) == {2001: 1.1, 2002: 1.3}
    assert published(project) == {2001: 1.1, 2002: 1.3}


@pytest.mark.parametrize("ending", ["closed", pytest.param("open", marks=replaces_an_open_file), "crashed"])
def test_an_analysts_tables_views_and_macros_are_carried_over(project, ending):
    with analyst(project, crash=ending == "crashed") as ask:
        ask("CREATE TABLE results.mine (id INT PRIMARY KEY); INSERT INTO results.mine VALUES (7)")
        ask("CREATE SCHEMA notes; CREATE MACRO twice(x) AS 2 * x")
        ask("CREATE VIEW notes.doubled AS SELECT twice(id) FROM results.mine")
        if ending == "open":
            refresh(project, 2002, 1.3)
    if ending != "open":
        assert wal(project.database).exists() == (ending == "crashed")
        refresh(project, 2002, 1.3)
    with duckdb.connect(project.database, read_only=True) as connection:
        assert connection.execute("FROM notes.doubled").fetchall() == [(14,)]
    assert published(project) == {2001: 1.1, 2002: 1.3}


@replaces_an_open_file
def test_what_an_analyst_writes_after_the_swap_is_kept_and_never_reaches_the_new_file(project):
    with analyst(project) as ask:
        ask("CREATE TABLE early AS SELECT 1")
        [notice] = refresh(project, 2002, 1.3)
        ask("CHECKPOINT")
        ask("CREATE TABLE late AS SELECT 2; DELETE FROM inputs.loss_ratios")
        assert published(project) == {2001: 1.1, 2002: 1.3}
    [old] = set_aside(project)
    assert old.parent.name in notice
    with duckdb.connect(old) as connection:
        assert connection.execute("FROM late").fetchall() == [(2,)]


def test_a_log_of_another_file_is_set_aside(project, make_project):
    other = make_project()
    refresh(other, 2001, 1.5)
    with analyst(other, crash=True) as ask:
        ask("DELETE FROM inputs.loss_ratios")
    log = wal(other.database).read_bytes()
    wal(project.database).write_bytes(log)
    assert published(project) == {2001: 1.1, 2002: 1.2}
    [notice] = refresh(project, 2003, 1.3)
    assert "did not belong" in notice
    assert set_aside(project)[0].with_name("log.wal").read_bytes() == log
    duckdb.connect(project.database, read_only=True).close()
    assert published(project) == {2001: 1.1, 2002: 1.2, 2003: 1.3}


@pytest.mark.parametrize("log", [b"", b"rubbish" * 500])
def test_a_broken_log_does_not_stop_a_refresh(project, log):
    wal(project.database).write_bytes(log)
    refresh(project, 2003, 1.3)
    assert not wal(project.database).exists()
    assert published(project) == {2001: 1.1, 2002: 1.2, 2003: 1.3}


@pytest.mark.parametrize("year", [2001, 2003])
def test_edits_to_published_rows_are_undone_with_a_notice(project, year):
    with analyst(project) as ask:
        ask("UPDATE results.contingency_loads SET s_squared = 9 WHERE statement_year = 2001")
    [notice] = refresh(project, year, 1.1)
    assert "results.contingency_loads for 2001" in notice
    assert published(project)[2001] == 1.1
    with duckdb.connect(set_aside(project)[0]) as connection:
        assert connection.execute("SELECT max(s_squared) FROM results.contingency_loads").fetchall() == [(9,)]


def test_a_column_that_an_analyst_added_is_not_emptied_silently(project):
    with analyst(project) as ask:
        ask("ALTER TABLE results.contingency_loads ADD COLUMN reviewed TEXT DEFAULT NULL")
        ask("UPDATE results.contingency_loads SET reviewed = 'yes'")
    assert refresh(project, 2003, 1.3) == []
    [notice] = refresh(project, 2002, 1.3)
    assert "reviewed" in notice
    assert rows(project, "SELECT DISTINCT statement_year FROM results.contingency_loads WHERE reviewed = 'yes'") == [
        (2001,)
    ]
    assert len(set_aside(project)) == 1


def crash_after(project, sql):
    with analyst(project, crash=True) as ask:
        ask(sql)
    assert wal(project.database).stat().st_size


KILLED_AT_THE_SWAP = """
import os, pathlib, sys
from tests.operation.small_refresh import refresh
from warehouse.project import Project
project, rename = Project(pathlib.Path(sys.argv[1])), pathlib.Path.replace
def replace(path, target):
    if target != project.database or sys.argv[2] == "after":
        rename(path, target)
    if target == project.database:
        os.kill(os.getpid(), 9)
pathlib.Path.replace = replace
refresh(project, 2002, 1.3)
"""


@pytest.mark.parametrize(("moment", "with_a_reader"), [("before", True), ("after", False)])
def test_a_table_that_is_only_in_a_log_outlives_a_kill_at_the_swap(project, moment, with_a_reader):
    crash_after(project, "CREATE TABLE mine AS SELECT 7")
    with ExitStack() as stack:
        if with_a_reader:  # who keeps the log from being emptied
            stack.enter_context(analyst(project, read_only=True))("SELECT 1")
        assert abs(subprocess.run([sys.executable, "-c", KILLED_AT_THE_SWAP, project.root, moment]).returncode) == 9
    with duckdb.connect(project.database, read_only=True) as connection:
        assert connection.execute("FROM mine").fetchall() == [(7,)]
    assert published(project)[2002] == {"before": 1.2, "after": 1.3}[moment]


def test_a_table_that_is_only_in_a_log_outlives_a_refused_swap(project, refused_swap):
    crash_after(project, "CREATE TABLE mine AS SELECT 7")
    with analyst(project, read_only=True) as ask, refused_swap():
        ask("SELECT 1")
        with pytest.raises(TailmarkError, match="refresh again"):
            refresh(project, 2002, 1.3)
    refresh(project, 2002)
    assert rows(project, "FROM mine") == [(7,)]


@replaces_an_open_file
def test_an_open_writers_keys_and_other_objects_are_carried_over(project):
    with analyst(project) as ask:
        ask('CREATE TABLE "S t" (id INT PRIMARY KEY, boss INT REFERENCES "S t"(id), twice INT AS (2 * id))')
        ask("; ".join(f'INSERT INTO "S t" VALUES {row}' for row in ("(3, NULL)", "(2, 3)", "(1, 2), (4, 2)")))
        ask('CREATE TABLE "A" (who INT REFERENCES "S t"(id)); INSERT INTO "A" VALUES (1), (1)')
        ask("CREATE TYPE mood AS ENUM ('ok'); CREATE TABLE b AS SELECT 'ok'::mood; COMMENT ON TABLE b IS 'mine'")
        refresh(project, 2002, 1.3)
    assert published(project) == {2001: 1.1, 2002: 1.3}
    assert rows(project, 'FROM "S t" ORDER BY id') == [(1, 2, 2), (2, 3, 4), (3, None, 6), (4, 2, 8)]
    assert rows(project, "FROM a, b") == [(1, "ok")] * 2
    assert rows(project, "SELECT comment FROM duckdb_tables() WHERE table_name = 'b'") == [("mine",)]
    with duckdb.connect(project.database) as connection, pytest.raises(duckdb.ConstraintException):
        connection.execute('INSERT INTO "S t" VALUES (5, 99)')


@pytest.mark.skipif(os.name != "posix", reason="Windows has access lists in place of groups and modes")
def test_the_new_file_has_the_old_ones_group_and_permissions(project):
    groups = {1234} if os.geteuid() == 0 else set(os.getgroups()) - {project.database.stat().st_gid}
    if not groups:
        pytest.skip("this user is in one group only")
    os.chown(project.database, -1, group := groups.pop())
    project.database.chmod(0o640)
    assert refresh(project, 2002, 1.3) == []
    status = project.database.stat()
    assert (status.st_gid, stat.S_IMODE(status.st_mode)) == (group, 0o640)


@replaces_an_open_file
def test_a_warehouse_that_is_a_link_stays_one(project):
    elsewhere = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # another file system, on Linux
    with tempfile.TemporaryDirectory(dir=elsewhere) as shared:
        target = Path(shutil.move(project.database, Path(shared, "reserves.duckdb")))
        project.database.symlink_to(target)
        with analyst(project) as ask:
            ask("CREATE TABLE early AS SELECT 1")
            [notice] = refresh(project, 2002, 1.3)
            ask("CREATE TABLE late AS SELECT 2")
        assert project.database.readlink() == target
        assert published(project) == {2001: 1.1, 2002: 1.3}
        assert rows(project, "FROM early") == [(1,)]
        with duckdb.connect(project.root / notice.split(" kept in ")[1][:-1] / "tailmark.duckdb") as old:
            assert old.execute("FROM late").fetchall() == [(2,)]
    with pytest.raises(TailmarkError, match=r"is a link to .* whose folder is not there"):
        refresh(project, 2002, 1.4)
    assert project.database.is_symlink()


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot sync a folder")
def test_each_rename_is_put_on_the_disk_and_the_kept_tables_before_the_swap(project, monkeypatch):
    events, rename, sync = [], Path.replace, os.fsync
    monkeypatch.setattr(Path, "replace", lambda path, to: (events.append(to), rename(path, to))[1])
    monkeypatch.setattr(os, "fsync", lambda file: (events.append(os.fstat(file).st_ino), sync(file))[1])
    refresh(project, 2002, 1.3)
    renames = [i for i, event in enumerate(events) if isinstance(event, Path)]
    renames = [i for i in renames if not events[i].is_relative_to(project.staging)]  # a cache can be made again
    assert [events[i + 1] for i in renames] == [events[i].parent.stat().st_ino for i in renames]
    [(latest,)] = rows(project, "SELECT arg_max(refresh_id, finished_at) FROM audit.refreshes")
    tables = project.state / "refreshes" / latest / "tables"
    before_the_swap = events[: events.index(project.database)]
    assert all(folder.stat().st_ino in before_the_swap for folder in (tables, *tables.parents[:2]))


@pytest.mark.parametrize("kind", ["TABLE", "VIEW"])
def test_an_analysts_object_with_a_name_that_a_release_takes_is_renamed(project, kind):
    with duckdb.connect(project.database) as connection:
        connection.execute("DROP TABLE results.rules_of_thumb")
        connection.execute(f"CREATE {kind} results.rules_of_thumb AS SELECT 2002 AS statement_year, 'mine' AS remark")
    [notice] = refresh(project, 2002, 1.3)
    assert "renamed results.rules_of_thumb_yours" in notice
    assert rows(project, "FROM results.rules_of_thumb_yours") == [(2002, "mine")]
