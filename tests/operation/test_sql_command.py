import json
import os
import subprocess
import sys

import pytest

from tests.operation.small_refresh import published
from tests.running import tailmark

QUERY = "SELECT '=1+1' AS name, -0.25::DOUBLE AS ratio, 214782.4::DOUBLE AS amount, NULL AS gap"


def sql(project, *arguments, **options):
    return tailmark("sql", *arguments, "--project", project.root, **options)


def test_formats(two_years):
    assert sql(two_years, QUERY).stdout.splitlines()[2].split() == ["=1+1", "-0.25", "214,782", "NULL"]
    assert sql(two_years, QUERY, "--format", "csv").stdout == "name,ratio,amount,gap\n'=1+1,-0.25,214782.4,\n"
    assert json.loads(sql(two_years, f"{QUERY}, 1 / 0 AS infinite", "--format", "json").stdout) == [
        {"name": "=1+1", "ratio": -0.25, "amount": 214782.4, "gap": None, "infinite": None}
    ]


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM results.contingency_loads",
        "COPY (SELECT 1) TO 'written.csv'",
        "SET enable_external_access = true; ATTACH 'written.duckdb'",
    ],
)
def test_it_writes_nothing(project, statement):
    sql(project, statement, ok=False, cwd=project.root)
    assert published(project) == {2001: 1.1, 2002: 1.2}
    assert not list(project.root.glob("written*"))


def test_failures_say_what_to_do(two_years, make_project, tmp_path):
    assert "nowhere" in sql(two_years, "FROM nowhere", ok=False).stderr
    assert "tailmark refresh" in sql(make_project(), "SELECT 1", ok=False).stderr
    assert "tailmark init" in tailmark("sql", "SELECT 1", "--project", tmp_path, ok=False).stderr


def test_the_project_comes_from_the_option_then_the_variable_then_the_folder(two_years, tmp_path):
    tailmark("sql", "SELECT 1", cwd=two_years.root)
    tailmark("sql", "SELECT 1", cwd=tmp_path, env=os.environ | {"TAILMARK_PROJECT": str(two_years.root)})
    assert sql(two_years, "SELECT 41 + 1", env=os.environ | {"TAILMARK_PROJECT": str(tmp_path)}).stdout.endswith("42\n")


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "FROM audit.refreshes"]])
def test_quick_commands_import_nothing_heavy(two_years, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "pipeline", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, cwd=two_years.root)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"dagster", "pandera", "scipy", "matplotlib"}
