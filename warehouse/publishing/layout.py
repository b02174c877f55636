"""The warehouse's schemas, tables, views and comments, made from the models."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.catalog import published_tables
from schemas.table import ColumnSpec, TableSpec, spec
from warehouse.database import FORMAT_VERSION, literal

SQL_TYPES = {str: "VARCHAR", int: "BIGINT", float: "DOUBLE", bool: "BOOLEAN", datetime: "TIMESTAMP"}
_VIEWS = Path(__file__).parent.parent / "views"
_UNCOMMENTED = """
    SELECT 'TABLE', schema_name || '.' || table_name FROM duckdb_tables() WHERE comment IS NULL
    UNION ALL SELECT 'VIEW', schema_name || '.' || view_name FROM duckdb_views() WHERE comment IS NULL AND NOT internal
"""


@dataclass(frozen=True)
class View:
    """A view or macro: a file in ``warehouse/views`` whose leading comment describes it."""

    kind: str
    name: str
    description: str
    columns: dict[str, str]
    sql: str


def views() -> Iterator[View]:
    """The views and macros, in the order of their files' names. ``columns`` has each column they may pass on."""
    known = {
        table.qualified_name: {column.name: column.description for column in table.columns}
        for table in map(spec, published_tables())
    }
    for path in sorted(_VIEWS.glob("*.sql")):
        head, sql = path.read_text(encoding="utf-8").split("CREATE OR REPLACE ", 1)
        kind, name = re.findall(r"[\w.]+", sql)[:2]
        lines = [line.removeprefix("--").strip() for line in head.splitlines()]
        described = [re.fullmatch(r"([a-z0-9_]+): (.+)", line) for line in lines]
        columns: dict[str, str] = {}
        for source in reversed(re.findall(r"\b(?:answers|inputs|results|audit)\.\w+", sql)):
            columns |= known.get(source, {})
        known[name] = columns | {match[1]: match[2] for match in described if match}
        description = " ".join(line for line, match in zip(lines, described, strict=True) if not match)
        yield View(kind, name, description.strip(), known[name], f"CREATE OR REPLACE {sql}")


def tables_behind(name: str) -> set[str]:
    """The tables that a view reads, directly or through other views and macros."""
    statements = {view.name: view.sql for view in views()}
    tables = {spec(model).qualified_name for model in published_tables()}
    found, waiting = {name}, [name]
    while waiting:
        named = set(re.findall(r"[\w.]+", statements.get(waiting.pop(), ""))) & (tables | statements.keys())
        waiting += named - found
        found |= named
    return found & tables


def is_current(connection: DuckDBPyConnection) -> bool:
    """Whether the file has every table, column and view of this release."""
    present = present_columns(connection).keys()
    columns = {
        (table.qualified_name, column.name) for table in map(spec, published_tables()) for column in table.columns
    }
    return columns <= present and {view.name for view in views() if view.kind == "VIEW"} <= {
        name for name, _ in present
    }


def create(connection: DuckDBPyConnection) -> list[str]:
    """Add the tables and columns that the file lacks, and renew the views and comments. Nothing is dropped.

    Returns what the user should be told.
    """
    notices = list(_move_namesakes(connection))
    present = present_columns(connection)
    statements = [f"CREATE SCHEMA IF NOT EXISTS {schema}" for schema in ("answers", "inputs", "results", "audit")]
    for model in published_tables():
        statements += _table_statements(spec(model), present)
    statements += ["DELETE FROM audit.format", f"INSERT INTO audit.format VALUES ({FORMAT_VERSION})"]
    connection.execute(";\n".join(statements))
    for view in views():
        _create_view(connection, view)
    return notices


def _move_namesakes(connection: DuckDBPyConnection) -> Iterator[str]:
    """Rename an analyst's table or view whose name a later release has come to use. Ours all have a comment."""
    ours = {table.qualified_name: {c.name for c in table.columns} for table in map(spec, published_tables())}
    ours |= {view.name: set() for view in views()}
    for kind, name in connection.execute(_UNCOMMENTED).fetchall():
        if name.lower() not in ours:
            continue
        present = present_columns(connection)
        columns = {column for table, column in present if table == name}
        if kind == "VIEW" or not columns <= ours[name.lower()]:
            new = f"{name}_yours"
            while any(table == new for table, _ in present):
                new += "_"
            connection.execute(f"ALTER {kind} {name} RENAME TO {new.partition('.')[2]}")
            yield f"Tailmark needs the name {name}, so your {kind.lower()} of that name is renamed {new}."


def present_columns(connection: DuckDBPyConnection) -> dict[tuple[str, str], str]:
    """The comment of each column that the file has, by its table's qualified name and its own."""
    found = connection.execute("SELECT schema_name, table_name, column_name, comment FROM duckdb_columns()")
    return {(f"{schema}.{table}", column): comment for schema, table, column, comment in found.fetchall()}


def _definition(column: ColumnSpec) -> str:
    return f'"{column.name}" {SQL_TYPES[column.type]}'


def _table_statements(table: TableSpec, present: dict[tuple[str, str], str]) -> Iterator[str]:
    name = table.qualified_name
    missing = [column for column in table.columns if (name, column.name) not in present]
    if len(missing) == len(table.columns):
        yield f"CREATE TABLE {name} ({', '.join(map(_definition, missing))})"
    else:
        yield from (f"ALTER TABLE {name} ADD COLUMN {_definition(column)}" for column in missing)
    yield f"COMMENT ON TABLE {name} IS {literal(' '.join(table.description.split()))}"
    for column in table.columns:
        if present.get((name, column.name)) != column.description:
            yield f'COMMENT ON COLUMN {name}."{column.name}" IS {literal(column.description)}'


def _create_view(connection: DuckDBPyConnection, view: View) -> None:
    connection.execute(view.sql)
    kind = "MACRO TABLE" if view.kind == "MACRO" and re.search(r"\bAS\s+TABLE\b", view.sql) else view.kind
    statements = [f"COMMENT ON {kind} {view.name} IS {literal(view.description)}"]
    if view.kind == "VIEW":
        statements += [
            f'COMMENT ON COLUMN {view.name}."{column}" IS {literal(view.columns[column])}'
            for column in connection.view(view.name).columns
            if column in view.columns
        ]
    connection.execute(";\n".join(statements))
