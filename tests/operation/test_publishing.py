"""Years, history and the stored format."""

import hashlib
import json
import re
import shutil

import duckdb
import pytest

from tailmark.running.graph import READING
from tailmark.running.runner import Runner
from tests.operation.small_refresh import published, refresh, s_squared, set_ratio
from tests.running import invoke, rows
from warehouse import journal
from warehouse.errors import TailmarkError
from warehouse.publishing import layout
from warehouse.refresh import refreshing

OVERALL = "row_key = 'history / false / all / all' AND figure = 'load'"


def test_refreshing_one_year_leaves_the_others(project):
    assert refresh(project, 2001, 1.3) == []
    assert published(project) == {2001: 1.3, 2002: 1.2}
    assert rows(project, "SELECT statement_year, status FROM audit.refreshes ORDER BY finished_at") == [
        (2001, "replaced"),
        (2002, "published"),
        (2001, "published"),
    ]


def test_the_audit_ties_results_to_files_settings_seed_and_version(project):
    project.settings_file.write_text(
        "[bootstrap]\nseed = 77\n[contingency]\npermissible_loss_ratio = 0.65", encoding="utf-8"
    )
    refresh(project, 2002, 1.3)
    sha256 = hashlib.sha256((project.inputs / "loss_ratios/history.csv").read_bytes()).hexdigest()
    assert rows(
        project,
        """SELECT file, sha256, value, seed, version FROM audit.refreshes
           JOIN audit.files USING (refresh_id, statement_year) JOIN audit.settings USING (refresh_id, statement_year)
           WHERE status = 'published' AND statement_year = 2002 AND setting = 'contingency.permissible_loss_ratio'""",
    ) == [("inputs/loss_ratios/history.csv", sha256, "0.65", 77, "test")]


def test_views_show_what_changed(project):
    assert rows(project, "FROM audit.changes_since_last_refresh") == []
    refresh(project, 2002, 1.3)
    assert rows(
        project,
        f"SELECT statement_year, previous_value, value FROM audit.changes_since_last_refresh WHERE {OVERALL}",
    ) == [pytest.approx((2002, s_squared(1.2), s_squared(1.3)))]
    assert rows(project, f"SELECT statement_year, change FROM audit.changes_since_last_year WHERE {OVERALL}") == [
        pytest.approx((2002, s_squared(1.3) - s_squared(1.1)))
    ]
    refresh(project, 2002)
    assert rows(project, "FROM audit.changes_since_last_refresh") == []


def test_replaced_results_can_be_restored(project):
    [(first,)] = rows(project, "SELECT refresh_id FROM audit.refreshes WHERE statement_year = 2002")
    refresh(project, 2002, 1.3)
    invoke("restore", first, "--project", project.root)
    assert published(project) == {2001: 1.1, 2002: 1.2}
    assert rows(project, "SELECT restored_from FROM audit.refreshes WHERE started_by = 'restore'") == [(first,)]
    with pytest.raises(TailmarkError, match="No results are kept"):
        invoke("restore", "../x", "--project", project.root)


def test_a_deleted_warehouse_is_rebuilt_from_the_journal(project):
    refresh(project, 2001, 1.4)
    project.database.unlink()
    assert len(refresh(project, 2003, 1.3)) == 2
    assert published(project) == {2001: 1.4, 2002: 1.2, 2003: 1.3}


def test_a_warehouse_without_its_journal_keeps_its_years(project):
    shutil.rmtree(project.state)
    refresh(project, 2003, 1.3)
    assert published(project) == {2001: 1.1, 2002: 1.2, 2003: 1.3}


def test_a_clock_set_back_does_not_bring_back_old_results(project, monkeypatch):
    monkeypatch.setattr("warehouse.publishing.history.now", lambda: "2001-01-01T00:00:00.000000")
    refresh(project, 2002, 1.3)
    refresh(project, 2001, 1.4)
    assert published(project) == {2001: 1.4, 2002: 1.3}


def test_a_damaged_warehouse_is_refused_untouched(project):
    project.database.write_bytes(b"not a database" * 1000)
    with pytest.raises(TailmarkError, match="move it out of the project folder"):
        refresh(project, 2003, 1.3)
    assert project.database.read_bytes() == b"not a database" * 1000


@pytest.mark.parametrize("where", ["warehouse", "journal"])
def test_a_newer_format_is_refused_untouched(project, where):
    if where == "warehouse":
        with duckdb.connect(project.database) as connection:
            connection.execute("UPDATE audit.format SET format_version = 99")
    else:
        path = next(project.state.glob("refreshes/*/refresh.json"))
        path.write_text(json.dumps({"format_version": 99, "something": "new"}), encoding="utf-8")

    def contents():
        return {path: path.read_bytes() for path in project.root.rglob("*") if path.is_file()}

    before = contents()
    with pytest.raises(TailmarkError, match="format version 99"):
        refresh(project, 2003)
    assert contents() == before


def test_a_file_that_lacks_a_column_or_table_gains_it(project):
    with duckdb.connect(project.database) as connection:
        connection.execute("ALTER TABLE results.contingency_loads DROP COLUMN load; DROP TABLE inputs.loss_ratios")
    refresh(project, 2003, 1.3)
    assert published(project) == {2001: 1.1, 2002: 1.2, 2003: 1.3}
    assert rows(
        project, "SELECT count(load) FROM results.contingency_loads WHERE level = 'all' AND NOT normalized"
    ) == [(3,)]


@pytest.mark.parametrize("made_by_a_client", [False, True])
def test_the_file_is_in_the_format_of_duckdb_1_4(make_project, made_by_a_client):
    project = make_project()
    if made_by_a_client:
        duckdb.connect(project.database).close()
    refresh(project, 2001, 1.1)
    # Bytes 12 to 19 of the header hold the storage version, which is 67 for DuckDB 1.4.
    assert int.from_bytes(project.database.read_bytes()[12:20], "little") == 67


def test_a_file_saved_during_the_refresh_is_noticed(project):
    with refreshing(project, journal.Record.begin(2002, "command", "test")) as under_way:
        set_ratio(project, 1.5)
        with pytest.raises(TailmarkError, match=r"history\.csv changed"):
            Runner(project, under_way.settings, under_way.store, under_way.record.files).ensure(READING)


def test_a_file_that_cannot_be_replaced_keeps_both(project, refused_swap):
    with refused_swap(), pytest.raises(TailmarkError, match=r"tailmark\.new\.duckdb"):
        refresh(project, 2002, 1.3)
    assert published(project) == {2001: 1.1, 2002: 1.2}
    with duckdb.connect(project.root / "tailmark.new.duckdb", read_only=True) as connection:
        assert connection.execute("SELECT max(projected_over_actual) FROM inputs.loss_ratios").fetchall() == [(1.3,)]
    refresh(project, 2002)
    assert published(project) == {2001: 1.1, 2002: 1.3}
    assert not (project.root / "tailmark.new.duckdb").exists()


def test_views_call_only_functions_that_were_tried_with_duckdb_1_4():
    """DuckDB 2 stores some, such as if(), in a form that 1.4 cannot bind. Try a new one there before listing it."""
    tried = """
        abs any_value asked avg bool_or coalesce concat concat_ws count format greatest isfinite least max median
        ntile nullif row_number sqrt string_split sum unnest
    """
    called = {name.lower() for view in layout.views() for name in re.findall(r"(\w+)\(", view.sql)}
    assert called - {view.name.rpartition(".")[2] for view in layout.views()} <= set(tried.split())
