"""Opening the DuckDB file, whoever else has it open."""

import shutil
import time
from pathlib import Path

import duckdb

from warehouse.errors import TailmarkError

FORMAT_VERSION = 1
# Nothing downloads at run time.
OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
_COPY_ATTEMPTS = 40


def wal(database: Path) -> Path:
    """DuckDB's log of the changes that are not yet in ``database`` itself. It lies beside the file, not a link."""
    real = database.resolve()
    return real.with_name(f"{real.name}.wal")


def signature(database: Path) -> list[int]:
    """Sizes and times that change whenever anyone writes to the database."""
    marks = []
    for path in (database, wal(database)):
        try:
            status = path.stat()
            marks += [status.st_size, status.st_mtime_ns]
        except FileNotFoundError:
            marks += [0, 0]
    return marks


def require_access(database: Path) -> None:
    """Raise if the file cannot even be copied. Windows reports a writer's hold as it does a lack of permission."""
    try:
        database.open("rb").close()
    except PermissionError:
        raise TailmarkError(
            f"{database} cannot be read. On Windows that is so while another program has it open for writing: "
            "close that program, or connect it read-only, and try again. "
            "If no program has it open, ask for permission to read the file."
        ) from None


def has_writer(database: Path) -> bool:
    """Whether another process has the file open for writing. On Windows, where that shuts others out, it raises."""
    try:
        duckdb.connect(database, read_only=True, config=OFFLINE).close()
    except duckdb.Error as error:
        require_access(database)
        return "Could not set lock" in str(error)
    return False


def snapshot(database: Path, copy: Path) -> bool:
    """Copy the database with all that was committed to it. False if it has a log that does not fit it."""
    for _ in range(_COPY_ATTEMPTS):
        require_access(database)
        before = signature(database)
        shutil.copyfile(database, copy)
        try:
            shutil.copyfile(wal(database), wal(copy))
        except FileNotFoundError:
            wal(copy).unlink(missing_ok=True)
        if signature(database) == before:
            break
        time.sleep(0.25)
    else:
        raise TailmarkError(f"{database.name} is being written to without a pause. Try again when that ends.")
    if not wal(copy).exists():
        return True
    try:
        with duckdb.connect(copy, config=OFFLINE) as connection:
            connection.execute("CHECKPOINT")
    except duckdb.Error as error:
        if "WAL" not in str(error):
            raise
        wal(copy).unlink(missing_ok=True)
        shutil.copyfile(database, copy)
        return False
    return True


def check_format(version: int, what: str) -> None:
    """Refuse something that a later release stored."""
    if version > FORMAT_VERSION:
        raise TailmarkError(
            f"{what} has format version {version}, and this Tailmark knows versions up to {FORMAT_VERSION}. "
            "Upgrade Tailmark. Nothing was changed."
        )


def literal(text: str | Path) -> str:
    """``text`` as an SQL string, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """``name`` as the name of a table or column in SQL."""
    return '"' + name.replace('"', '""') + '"'
