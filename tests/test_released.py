"""What was released stays: its names, and the projects that it stored."""

import duckdb
import pytest

from pipeline.cli import cli
from pipeline.job import build_definitions
from schemas.results.estimates import SelectedEstimates
from schemas.results.opinion import Opinion
from schemas.settings.reference import blocks
from tests.operation.small_refresh import refresh
from tests.python_interface import arguments, find, still_callable
from tests.running import RELEASED, rows, stored_project
from warehouse.publishing import layout

RELEASES = sorted(folder.name for folder in RELEASED.iterdir())


def pinned(release, name):
    return (RELEASED / release / name).read_text(encoding="utf-8").splitlines()


def names():
    """Each command with its flags, section with its settings, and table with its columns; and Dagster's names."""
    found = {
        f"tailmark {name}": [flag for parameter in command.params for flag in parameter.opts]
        for name, command in cli.commands.items()
    }
    found |= {block.header: [entry.name for entry in block.entries] for block in blocks()}
    with duckdb.connect() as connection:
        layout.create(connection)
        for table, column in layout.present_columns(connection):
            if table.startswith(("inputs.", "results.", "audit.")):
                found.setdefault(table, []).append(column)
    found["macros"] = [view.name for view in layout.views() if view.kind == "MACRO"]
    definitions = build_definitions()
    found["assets"] = sorted(asset.key.to_user_string() for asset in definitions.resolve_all_asset_specs())
    found["automation"] = [each.name for each in (*definitions.jobs, *definitions.schedules, *definitions.sensors)]
    return found


def test_no_released_name_is_gone():
    present = names()
    lines = [line.split(": ") for release in RELEASES for line in pinned(release, "names.txt")]
    assert [(owner, name) for owner, kept in lines for name in kept.split() if name not in present.get(owner, [])] == []


def test_every_released_call_from_python_still_works():
    released = [line.split() for release in RELEASES for line in pinned(release, "python.txt")]
    assert [name for name, *listed in released if not still_callable(listed, arguments(find(name)))] == []


@pytest.mark.parametrize(
    ("present", "fits"),
    [
        ("a b= *c= *d=", True),
        ("a= b= c=", True),
        ("b= a= *c=", False),
        ("a b *c=", False),
        ("a *b= *c=", False),
        ("a b=", False),
        ("a b= *c= *d", False),
    ],
)
def test_what_counts_as_a_broken_call(present, fits):
    assert still_callable(["a", "b=", "*c="], present.split()) == fits


def contents(database, year, columns=None):
    """The rows that belong to the stored project's year, in each table and column."""
    with duckdb.connect(database, read_only=True) as connection:
        columns = columns or {
            table: connection.table(table).columns
            for (table,) in connection.execute(
                "SELECT schema_name || '.' || table_name FROM duckdb_tables()"
            ).fetchall()
            if table != "audit.format"
        }
        found = {}
        for table, own in columns.items():
            its_year = next((name for name in ("refresh_year", "statement_year") if name in own), year)
            selected = ", ".join(f'"{name}"' for name in own)
            found[table] = connection.execute(
                f"SELECT {selected} FROM {table} WHERE {its_year} = {year} ORDER BY ALL"
            ).fetchall()
    return columns, found


@pytest.mark.parametrize("warehouse_lost", [False, True])
@pytest.mark.parametrize(("release", "year", "own_table"), [("0.1", 2003, "main.analyst_notes"), ("0.2", 2025, None)])
def test_a_stored_project_opens_whole(tmp_path, release, year, own_table, warehouse_lost):
    project = stored_project(release, tmp_path)
    columns, before = contents(project.database, year)
    assert len(before["inputs.schedule_p"]) >= 55
    if own_table:
        assert before[own_table] == [("invented",)]
    if warehouse_lost:
        project.database.unlink()
        columns.pop(own_table, None)
        before.pop(own_table, None)
    refresh(project, 2004, 1.1)
    assert contents(project.database, year, columns)[1] == before


def test_a_stored_selections_workbook_gives_the_figures_that_its_release_published(tmp_path, compute):
    project = stored_project("0.2", tmp_path)
    tables = compute(project, 2025, Opinion)
    chosen = tables.read(SelectedEstimates).query("line == 'workers_compensation'").set_index("accident_year")
    assert chosen.loc[2024, "note"] == "Invented: case reserving has been steady"
    assert chosen.loc[2025, "expected_loss_ratio"] == 0.7
    published = rows(project, "SELECT point_estimate FROM results.opinion")
    assert published == [pytest.approx(tuple(tables.read(Opinion)["point_estimate"]), rel=1e-9)]
