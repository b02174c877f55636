"""Taking a year out, bringing it back, and never replacing results by nothing."""

import os
import shutil

import pandas as pd
import pytest
from click.testing import CliRunner

from pipeline.cli import cli
from reports.writing import write_report
from schemas.inputs.financials import Financials
from schemas.inputs.loss_ratios import LossRatios
from schemas.validation import conform, empty
from tests.operation.small_refresh import published, refresh
from tests.running import rows, stored_project
from warehouse.errors import TailmarkError
from warehouse.journal import Journal, Record
from warehouse.project import Project
from warehouse.publishing import layout
from warehouse.publishing.keeping import last_results, restore, unpublish
from warehouse.query import connect
from warehouse.refresh import refreshing

LOADS = "results.contingency_loads.parquet"


def kept(project, year):
    return Journal(project).tables(last_results(project, year))


def statuses(project, year):
    found = rows(project, "SELECT status FROM audit.refreshes WHERE statement_year = ? ORDER BY started_at", year)
    return [status for (status,) in found]


def test_a_year_is_taken_out_stays_out_and_comes_back(project):
    first, backup = last_results(project, 2002), project.database.read_bytes()
    said = CliRunner().invoke(cli, ["unpublish", "2002", "--project", str(project.root)], catch_exceptions=False)
    assert f"`tailmark restore {first}`" in said.output
    assert published(project) == {2001: 1.1}
    assert statuses(project, 2002) == ["replaced", "unpublished"]
    assert rows(project, "FROM audit.figures WHERE refresh_year = 2002") == []
    with pytest.raises(TailmarkError, match=r"2002 is not published\. The warehouse has 2001"):
        unpublish(project, 2002, "test")
    project.database.write_bytes(backup)
    refresh(project, 2001, 1.1)
    assert published(project) == {2001: 1.1}
    project.database.unlink()
    refresh(project, 2001, 1.1)
    assert published(project) == {2001: 1.1}
    CliRunner().invoke(cli, ["restore", "2002", "--project", str(project.root)], catch_exceptions=False)
    assert published(project) == {2001: 1.1, 2002: 1.2}
    assert statuses(project, 2002) == ["replaced", "unpublished", "published"]


def test_unpublishing_the_only_copy_keeps_the_old_file(project):
    shutil.rmtree(kept(project, 2002))
    refresh_id, [notice] = unpublish(project, 2002, "test")
    assert refresh_id is None
    assert "cannot be restored" in notice
    [old] = project.state.glob("set-aside/*")
    assert published(Project(old)) == {2001: 1.1, 2002: 1.2}


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda tables: [path.unlink() for path in tables.iterdir()], "its tables are gone"),
        (lambda tables: (tables / LOADS).unlink(), f"{LOADS} is missing"),
        (lambda tables: shutil.copyfile(tables / "audit.figures.parquet", tables / LOADS), f"{LOADS} has changed"),
        (
            lambda tables: tables.with_name("manifest.json").write_text("{", encoding="utf-8"),
            "manifest.json is damaged",
        ),
    ],
)
def test_damaged_tables_are_not_restored(project, harm, message):
    harm(kept(project, 2002))
    before = project.database.read_bytes()
    with pytest.raises(TailmarkError, match=message):
        restore(project, last_results(project, 2002), "test")
    assert project.database.read_bytes() == before


def test_a_lost_warehouse_is_not_rebuilt_from_damaged_or_outdated_tables(project, tmp_path):
    refresh(project, 2002, 1.3)
    loads = kept(project, 2002) / LOADS
    loads.rename(tmp_path / "backup")
    project.database.unlink()
    assert f"{LOADS} is missing. 2002 is not published" in refresh(project, 2001, 1.1)[-1]
    assert published(project) == {2001: 1.1}
    assert statuses(project, 2002) == ["replaced", "lost"]
    (tmp_path / "backup").rename(loads)
    refresh(project, 2001, 1.1)
    assert published(project) == {2001: 1.1, 2002: 1.3}


def test_damaged_tables_never_replace_the_warehouses_rows(project):
    (kept(project, 2001) / LOADS).write_bytes(b"cut short")
    project.database.touch()
    [notice] = refresh(project, 2002, 1.3)
    assert "left as they are" in notice
    assert published(project) == {2001: 1.1, 2002: 1.3}


@pytest.fixture
def released(tmp_path):
    """A project that the first release stored, with 2003 published."""
    return stored_project("0.1", tmp_path)


def test_a_refresh_without_a_manifest_is_restored_only_if_whole(released):
    first, count = last_results(released, 2003), "SELECT count(*) FROM inputs.schedule_p"
    unpublish(released, 2003, "test")
    assert rows(released, count) == [(0,)]
    restore(released, first, "test")
    assert rows(released, count) == [(55,)]
    tables = Journal(released).tables(first)
    (tables / LOADS).unlink()
    (tables / "inputs.schedule_p.parquet").write_bytes(b"PAR1")
    with pytest.raises(TailmarkError, match=f"inputs.schedule_p.parquet is damaged, {LOADS} is missing"):
        restore(released, first, "test")


def test_a_released_project_is_read_and_reported_on_before_any_refresh(released):
    before = released.database.read_bytes()
    with connect(released, as_stored=True) as connection:
        assert not layout.is_current(connection)
    assert rows(released, "SELECT count(cumulative_paid), count(reported) FROM inputs.schedule_p") == [(55, 0)]
    assert rows(released, "FROM duckdb_constraints()") == []  # so a column that a model loosens can be null
    [(company,)] = rows(released, "SELECT DISTINCT company_code FROM inputs.schedule_p")
    for subject in (None, company):
        page, _ = write_report(released, None, subject)
        assert "2003" in page.read_text(encoding="utf-8")
    assert released.database.read_bytes() == before


def publish_inputs(project, **sources):
    """Publish 2002 with a row of each kind that is named, from the file given for it."""
    values = {
        LossRatios: {"dataset": "a", "state": "A", "policy_year": 1999, "projected_over_actual": 1.2},
        Financials: {"company_code": "A", "statement_year": 2002, "surplus": 5.0},
    }
    with refreshing(project, Record.begin(2002, "command", "test")) as under_way:
        for (model, row), kind in zip(values.items(), ("loss_ratios", "financials"), strict=True):
            frame = pd.DataFrame([row | {"source_file": sources.get(kind), "source_row": 2}])
            under_way.store.write(model, conform(model, frame) if kind in sources else empty(model))
        under_way.publish(list(values))
    return [message for (message,) in rows(project, "SELECT message FROM audit.findings WHERE step = 'checks'")]


@pytest.mark.parametrize("left", [{}, {"loss_ratios": "exhibits/public.csv"}])
def test_a_year_whose_inputs_have_all_gone_is_not_replaced(project, left):
    with pytest.raises(TailmarkError, match=r"2002 was published from inputs/loss_ratios/history\.csv, and none"):
        publish_inputs(project, **left)
    assert published(project) == {2001: 1.1, 2002: 1.2}


def test_a_kind_that_has_gone_is_warned_of(project):
    [warning] = publish_inputs(project, financials="inputs/financials/a.csv")
    assert warning.startswith("loss_ratios has gone. 2002 had it from inputs/loss_ratios/history.csv")
    assert publish_inputs(project, financials="inputs/financials/renamed.csv") == []


def test_a_kind_without_a_table_of_its_own_is_missed_too(project):
    publish_inputs(project, loss_ratios="inputs/claim_transactions/a.csv")
    assert "claim_transactions has gone" in publish_inputs(project, loss_ratios="inputs/loss_ratios/a.csv")[0]


@pytest.mark.skipif(os.name != "posix", reason="Windows lets only privileged users make symbolic links")
@pytest.mark.parametrize("name", ["inputs", "inputs/loss_ratios"])
def test_a_link_to_a_folder_that_is_not_mounted_is_refused(project, tmp_path, name):
    shutil.rmtree(project.root / name)
    (project.root / name).symlink_to(tmp_path / "unmounted")
    with pytest.raises(TailmarkError, match=rf"{name} \(a link to .*unmounted\) cannot be read"):
        publish_inputs(project, loss_ratios="inputs/a.csv")
    assert published(project) == {2001: 1.1, 2002: 1.2}
