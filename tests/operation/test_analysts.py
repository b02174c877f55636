"""Refreshing while analysts, in processes of their own, use the file."""

import os
import subprocess
import sys
from contextlib import contextmanager

import duckdb
import pytest

from tests.operation.small_refresh import published, refresh
from tests.running import rows
from warehouse.database import wal

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows cannot replace an open file")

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
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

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


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_connection_keeps_the_old_refresh_and_does_not_fail_the_new(project, read_only):
    with analyst(project, read_only) as ask:
        assert ask(LATEST) == "[(1.2,)]"
        assert published(project) == {2001: 1.1, 2002: 1.2}
        refresh(project, 2002, 1.3)
        assert ask(LATEST) == "[(1.2,)]"
        assert published(project) == {2001: 1.1, 2002: 1.3}
    assert published(project) == {2001: 1.1, 2002: 1.3}


@pytest.mark.parametrize("ending", ["closed", "open", "crashed"])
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
