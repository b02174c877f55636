"""Running the command line and reading what it published."""

import subprocess
import sys
import zipfile
from pathlib import Path

from click.testing import CliRunner

from pipeline.cli import cli
from schemas.catalog import published_tables
from schemas.table import spec
from warehouse import query
from warehouse.project import Project

TAILMARK = [sys.executable, "-m", "pipeline"]
RELEASED = Path(__file__).parent / "data" / "released"


def stored_project(release, folder):
    """The project that an earlier release stored, unpacked in the folder."""
    with zipfile.ZipFile(RELEASED / release / "project.zip") as stored:
        stored.extractall(folder)
    return Project(folder)


def tailmark(*arguments, ok=True, **options):
    """Run a command as a user would. It must succeed, or with ok=False fail, and never show a traceback."""
    done = subprocess.run(
        [*TAILMARK, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, **options
    )
    assert (done.returncode == 0) == ok, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def invoke(*arguments):
    """Run a command in this process, which spares its imports. A failure raises its TailmarkError."""
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def rows(project, sql, *parameters):
    with query.connect(project) as connection:
        return connection.execute(sql, parameters).fetchall()


def results(project, year):
    """A year's rows of every table in `results`."""
    tables = [table for table in map(spec, published_tables()) if table.schema == "results"]
    with query.connect(project) as connection:
        return {
            table.name: connection.execute(f"FROM {table.qualified_name} WHERE statement_year = {year}").fetchall()
            for table in tables
        }
