"""A quicker way into Dagster's SQLite event log, for the command line's runs.

Dagster builds an engine, compiles its statement and syncs the file for each of a refresh's 350 or so events,
which takes a fifth of the refresh. The files and their content are the same either way.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import dagster as dg
from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine, event

_BUSY_SECONDS = 30


@contextmanager
def kept_connections(instance: dg.DagsterInstance) -> Iterator[None]:
    """Keep a connection to each file of the log for the length of the block."""
    storage = instance.event_log_storage
    if not isinstance(storage, SqliteEventLogStorage):
        yield
        return
    connect_once = storage._connect
    engines: dict[str, Engine] = {}

    @contextmanager
    def connect(shard: str) -> Iterator[Connection]:
        if shard not in engines:
            with connect_once(shard):  # creates the file and its tables
                engine = create_engine(storage.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_SECONDS})
            # With a write-ahead log this can lose the last events in a power cut, but cannot damage the file.
            event.listen(engine, "connect", lambda sqlite, _: sqlite.execute("PRAGMA synchronous = NORMAL"))
            engines[shard] = engine
        with engines[shard].begin() as connection:
            yield connection

    vars(storage).update(_connect=connect, has_table=cache(storage.has_table))
    try:
        yield
    finally:
        del vars(storage)["_connect"], vars(storage)["has_table"]
        for engine in engines.values():
            engine.dispose()
