"""Loading one statement year's tables from the journal into the warehouse."""

from collections.abc import Iterator
from pathlib import Path

from duckdb import DuckDBPyConnection

from schemas.audit.refreshes import Figures, Findings
from schemas.catalog import published_tables
from schemas.table import TableSpec, spec
from warehouse.database import identifier, literal
from warehouse.files import replacing
from warehouse.findings import CHECKING
from warehouse.publishing.layout import present_columns


def _yearly_tables(folder: Path) -> Iterator[tuple[TableSpec, str | None]]:
    """Each table that has rows by year, with SQL for its file in ``folder``. An earlier release may lack it."""
    for table in map(spec, published_tables()):
        if table.year_column:
            path = folder / f"{table.qualified_name}.parquet"
            yield table, _parquet(path) if path.exists() else None


def _parquet(path: Path) -> str:
    # DuckDB reads a path as a pattern, and a folder named a=b as a column.
    exact = "".join(f"[{character}]" if character in "[*?" else character for character in str(path))
    return f"read_parquet({literal(exact)}, hive_partitioning = false)"


def clear(connection: DuckDBPyConnection, year: int) -> None:
    """Take the year's rows out of every table."""
    for table in map(spec, published_tables()):
        if table.year_column:
            connection.execute(f"DELETE FROM {table.qualified_name} WHERE {table.year_column} = {year}")


def load(connection: DuckDBPyConnection, year: int, folder: Path) -> None:
    """Replace the year's rows in every table. Columns are matched by name."""
    clear(connection, year)
    for table, rows in _yearly_tables(folder):
        if rows:
            connection.execute(f"INSERT INTO {table.qualified_name} BY NAME FROM {rows}")


def source_files(connection: DuckDBPyConnection, year: int, folder: Path) -> dict[str, tuple[list[str], list[str]]]:
    """For each table of inputs, where its rows of the year came from: in the warehouse, and in ``folder``."""

    def files(rows: str) -> list[str]:
        return [file for (file,) in connection.execute(f"SELECT DISTINCT source_file FROM {rows}").fetchall() if file]

    return {
        table.name: (files(f"{table.qualified_name} WHERE refresh_year = {year}"), files(rows) if rows else [])
        for table, rows in _yearly_tables(folder)
        if table.schema == "inputs"
    }


def add_findings(connection: DuckDBPyConnection, year: int, folder: Path, messages: list[str]) -> None:
    """Put these first among the findings that ``folder`` holds."""
    if messages:
        path = folder / f"{spec(Findings).qualified_name}.parquet"
        listed = ", ".join(map(literal, messages))
        with replacing(path) as partial:
            connection.execute(f"""
                COPY (
                    SELECT {year}::BIGINT AS refresh_year, '{CHECKING}' AS step, unnest([{listed}]) AS message
                    UNION ALL BY NAME FROM {_parquet(path)}
                ) TO {literal(partial)} (FORMAT parquet, COMPRESSION zstd)
            """)


def edited_tables(connection: DuckDBPyConnection, year: int, folder: Path) -> list[str]:
    """The tables whose rows for the year are no longer the ones that were published."""
    edited = []
    for table, rows in _yearly_tables(folder):
        if rows:
            columns = ", ".join(f'"{name}"' for name in connection.sql(f"FROM {rows}").columns)
            digest = f"SELECT count(*), sum(hash({columns})) FROM"
            held = connection.execute(f"{digest} {table.qualified_name} WHERE {table.year_column} = {year}")
            if held.fetchall() != connection.execute(f"{digest} {rows}").fetchall():
                edited.append(table.qualified_name)
    return edited


def annotated_columns(connection: DuckDBPyConnection, year: int) -> list[str]:
    """The columns that someone added to a table and filled for the year. Loading the year empties them."""
    ours = {table.qualified_name: table for table in map(spec, published_tables()) if table.year_column}
    annotated = []
    for name, column in present_columns(connection):
        if name in ours and all(column != known.name for known in ours[name].columns):
            filled = f"FROM {name} WHERE {ours[name].year_column} = {year} AND {identifier(column)} IS NOT NULL LIMIT 1"
            if connection.execute(filled).fetchall():
                annotated.append(f"{name}.{column}")
    return annotated


def write_figures(connection: DuckDBPyConnection, year: int, folder: Path) -> None:
    """Add ``audit.figures`` to ``folder``: its tracked results beside the ones that the warehouse still has."""
    selects = ["SELECT '' AS table_name, '' AS row_key, '' AS figure, '' AS company_code, 0::DOUBLE AS value LIMIT 0"]
    for table, rows in _yearly_tables(folder):
        row_key = ", ".join(f'"{name}"' for name in table.keys)
        company = "company_code" if "company_code" in table.keys else "NULL"
        selects += [
            f"""SELECT '{table.name}', concat_ws(' / ', {row_key}), '{column.name}', {company}, "{column.name}"
                FROM {rows} WHERE "{column.name}" IS NOT NULL"""
            for column in table.columns
            if column.tracked and rows and column.name in connection.sql(f"FROM {rows}").columns
        ]
    with replacing(folder / f"{spec(Figures).qualified_name}.parquet") as partial:
        connection.execute(f"""
            COPY (
                SELECT {year}::BIGINT AS refresh_year, table_name, row_key, figure,
                    coalesce(fresh.company_code, held.company_code) AS company_code,
                    fresh.value, held.value AS previous_value
                FROM ({" UNION ALL ".join(f"({select})" for select in selects)}) AS fresh
                FULL JOIN (FROM audit.figures WHERE refresh_year = {year} AND value IS NOT NULL) AS held
                USING (table_name, row_key, figure)
                ORDER BY table_name, row_key, figure
            ) TO {literal(partial)} (FORMAT parquet, COMPRESSION zstd)
        """)
