"""Bringing the audit's list of refreshes into line with the journal."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

import pyarrow as pa
from duckdb import DuckDBPyConnection

from schemas.audit.refreshes import Files, Refreshes, Settings
from schemas.audit.signatures import Signatures
from schemas.table import Table, spec
from warehouse.journal import Record, now
from warehouse.signatures import Signature

UNPUBLISH = "unpublish"
_SWAPPED_IN = "status NOT IN ('failed', 'interrupted')"


def published(connection: DuckDBPyConnection) -> dict[int, str]:
    """The refresh that holds each year's results."""
    found = connection.execute("SELECT statement_year, refresh_id FROM audit.refreshes WHERE status = 'published'")
    return dict(found.fetchall())


def latest(connection: DuckDBPyConnection) -> dict[int, tuple[str, str]]:
    """The last refresh that changed each year, and what started it."""
    found = connection.execute(f"""
        SELECT statement_year, arg_max((refresh_id, started_by), finished_at)
        FROM audit.refreshes WHERE {_SWAPPED_IN} GROUP BY statement_year ORDER BY statement_year
    """)
    return dict(found.fetchall())


def mark(connection: DuckDBPyConnection, year: int, current: str | None, lost: str | None = None) -> None:
    """Say which of a year's refreshes the warehouse holds, if any, and which it should hold but cannot."""
    connection.execute(
        f"""
        UPDATE audit.refreshes SET status = CASE
            WHEN started_by = '{UNPUBLISH}' THEN 'unpublished'
            WHEN refresh_id = ? THEN 'published'
            WHEN refresh_id = ? THEN 'lost'
            ELSE 'replaced'
        END
        WHERE statement_year = ? AND {_SWAPPED_IN}
        """,
        [current, lost, year],
    )


def finishing_time(connection: DuckDBPyConnection) -> str:
    """Now, or just after the last refresh if the clock has been set back: the latest refresh must sort last."""
    [(last,)] = connection.execute("SELECT max(finished_at) FROM audit.refreshes").fetchall()
    earliest = (last or datetime.min) + timedelta(microseconds=1)
    return max(now(), earliest.isoformat(timespec="microseconds"))


def add(connection: DuckDBPyConnection, records: Sequence[Record]) -> None:
    """List the refreshes that the audit lacks. ``mark`` then settles the statuses of their years."""
    listed = {row[0] for row in connection.execute("SELECT refresh_id FROM audit.refreshes").fetchall()}
    new = [asdict(record) for record in records if record.refresh_id not in listed]
    _insert(connection, Refreshes, new)
    _insert(
        connection,
        Files,
        [row | {"file": file, "sha256": sha} for row in new for file, sha in row["files"].items()],
    )
    _insert(connection, Settings, [row | setting for row in new for setting in _flatten(row["settings"])])


def add_signatures(connection: DuckDBPyConnection, kept: Collection[Signature]) -> None:
    """List the signatures that the audit lacks."""
    rows = connection.execute('SELECT statement_year, "at" FROM audit.signatures').fetchall()
    listed = {(year, at.isoformat(timespec="microseconds")) for year, at in rows}
    _insert(connection, Signatures, [asdict(one) for one in kept if (one.statement_year, one.at) not in listed])


def _insert(connection: DuckDBPyConnection, model: type[Table], rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        table = spec(model)
        columns = pa.table({column.name: [row[column.name] for row in rows] for column in table.columns})
        connection.register("new_rows", columns)
        connection.execute(f"INSERT INTO {table.qualified_name} BY NAME FROM new_rows")
        connection.unregister("new_rows")


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[dict[str, str]]:
    for name, value in settings.items():
        if isinstance(value, dict) and value:
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield {"setting": prefix + name, "value": json.dumps(value, ensure_ascii=False)}
