"""What was released stays: its names, and the projects that it stored."""

import zipfile
from pathlib import Path

import duckdb
import pytest

from pipeline.cli import cli
from pipeline.job import build_definitions
from schemas.settings.reference import blocks
from tests.operation.small_refresh import refresh
from tests.python_interface import arguments, find, still_callable
from warehouse.project import Project
from warehouse.publishing import layout

DATA = Path(__file__).parent / "data"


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
    lines = [line.split(": ") for line in (DATA / "released_names.txt").read_text(encoding="utf-8").splitlines()]
    assert [(owner, name) for owner, kept in lines for name in kept.split() if name not in present.get(owner, [])] == []


def test_every_released_call_from_python_still_works():
    released = [line.split() for line in (DATA / "released_python.txt").read_text(encoding="utf-8").splitlines()]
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


def contents(database, columns=None):
    """The rows that belong to 2003, the stored project's year, in each table and column."""
    with duckdb.connect(database, read_only=True) as connection:
        columns = columns or {
            table: connection.table(table).columns
            for (table,) in connection.execute(
                "SELECT schema_name || '.' || table_name FROM duckdb_tables()"
            ).fetchall()
            if table != "audit.format"
        }
        rows = {}
        for table, own in columns.items():
            year = next((name for name in ("refresh_year", "statement_year") if name in own), 2003)
            selected = ", ".join(f'"{name}"' for name in own)
            rows[table] = connection.execute(
                f"SELECT {selected} FROM {table} WHERE {year} = 2003 ORDER BY ALL"
            ).fetchall()
    return columns, rows


@pytest.mark.parametrize("warehouse_lost", [False, True])
def test_a_project_of_format_1_opens_whole(tmp_path, warehouse_lost):
    with zipfile.ZipFile(DATA / "format_1.zip") as stored:
        stored.extractall(tmp_path)
    project = Project(tmp_path)
    columns, before = contents(project.database)
    assert before["main.analyst_notes"] == [("invented",)]
    assert len(before["inputs.schedule_p"]) == 55
    if warehouse_lost:
        project.database.unlink()
        del columns["main.analyst_notes"], before["main.analyst_notes"]
    refresh(project, 2004, 1.1)
    assert contents(project.database, columns)[1] == before
