"""Copying a DuckDB database into a new file."""

from pathlib import Path

import duckdb

from warehouse.database import OFFLINE, identifier, literal

# The oldest format that names the database in its log, so that a stray log is refused and not replayed.
STORAGE_VERSION = "v1.4.0"

_TABLES = """
    SELECT schema_name, table_name, list(column_name ORDER BY column_index) FILTER (NOT is_generated)
    FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (database_name, table_oid)
    WHERE database_name = 'old' GROUP BY ALL
"""
_FOREIGN_KEYS = """
    SELECT schema_name, table_name, referenced_table, constraint_column_names, referenced_column_names
    FROM duckdb_constraints() WHERE database_name = 'old' AND constraint_type = 'FOREIGN KEY'
"""
_Table = tuple[str, str]
_Key = tuple[str, list[str], list[str]]


def copy_database(old: Path, new: Path) -> None:
    """Copy every object and row. DuckDB's own copy of the rows fails on a table that refers to itself."""
    with duckdb.connect(config=OFFLINE) as connection:
        connection.execute(f"""
            ATTACH {literal(old)} AS old (READ_ONLY);
            ATTACH {literal(new)} AS new (STORAGE_VERSION '{STORAGE_VERSION}');
            COPY FROM DATABASE old TO new (SCHEMA)
        """)
        waiting = {(schema, name): columns for schema, name, columns in connection.execute(_TABLES).fetchall()}
        keys: dict[_Table, list[_Key]] = {table: [] for table in waiting}
        for schema, name, parent, own, theirs in connection.execute(_FOREIGN_KEYS).fetchall():
            keys[schema, name].append((parent.casefold(), own, theirs))
        parents = {
            table: {(table[0], parent) for parent, _, _ in keys[table] if parent != table[1].casefold()}
            for table in waiting
        }
        while waiting:
            unfilled = {(schema, name.casefold()) for schema, name in waiting}
            for table in [table for table in waiting if not parents[table] & unfilled] or list(waiting):
                to_itself = [key for key in keys[table] if key[0] == table[1].casefold()]
                _copy_rows(connection, ".".join(map(identifier, table)), waiting.pop(table), to_itself)
        connection.execute("CHECKPOINT new")


def _copy_rows(connection: duckdb.DuckDBPyConnection, table: str, columns: list[str], to_itself: list[_Key]) -> None:
    """Where rows refer to others of their table, each goes in after those that it refers to."""
    names = ", ".join(map(identifier, columns))
    insert = f"INSERT INTO new.{table} ({names}) SELECT {names} FROM old.{table}"
    if not to_itself:
        connection.execute(insert)
        return
    ready = " AND ".join(
        "({} OR EXISTS (FROM new.{} AS parent WHERE {}))".format(
            " OR ".join(f"child.{identifier(name)} IS NULL" for name in own),
            table,
            " AND ".join(f"parent.{identifier(b)} = child.{identifier(a)}" for a, b in zip(own, theirs, strict=True)),
        )
        for _, own, theirs in to_itself
    )
    lacking = f"EXCEPT ALL SELECT {names} FROM new.{table}"
    while connection.execute(f"{insert} AS child WHERE {ready} {lacking}").fetchall() != [(0,)]:
        pass
    connection.execute(f"{insert} {lacking}")  # a row that is left raises, so none is dropped unseen
