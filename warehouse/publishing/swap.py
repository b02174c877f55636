"""A draft of the DuckDB file, and its taking the place of the one that analysts may have open."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from warehouse.database import OFFLINE, has_writer, literal, signature, snapshot, wal
from warehouse.errors import TailmarkError
from warehouse.files import flush, link_or_copy, write_text
from warehouse.project import Project

# The oldest format that names the database in its log, so that a stray log is refused and not replayed.
_STORAGE_VERSION = "v1.4.0"


@dataclass
class Draft:
    """A private copy of the warehouse. ``reasons`` say why the file that it replaces must be kept."""

    project: Project
    path: Path
    copied_signature: list[int]
    reasons: list[str] = field(default_factory=list)

    @property
    def touched(self) -> bool:
        """Whether the file may differ from the one that Tailmark last published."""
        with suppress(OSError, ValueError):
            return bool(json.loads(self._seal.read_bytes()) != self.copied_signature)
        return True

    @property
    def _seal(self) -> Path:
        return self.project.state / "published.json"

    def swap_in(self) -> list[str]:
        """Make the draft the warehouse, in one step. Returns what the user should be told."""
        live = self.project.database
        writer = live.exists() and has_writer(live)
        if writer or not _is_portable(self.path):
            self._rewrite()
        if writer:
            self.reasons.append(
                "Another program has the warehouse open for writing. Its tables so far were carried over, "
                "but until it reconnects it sees, and writes to, the old file"
            )
        elif signature(live) != self.copied_signature:
            self.reasons.append("Another program wrote to the warehouse while it was being published")
        flush(self.path)
        sealed = signature(self.path)
        notices = self._set_aside() if self.reasons and live.exists() else []
        try:
            if live.exists():
                shutil.copymode(live, self.path)
            wal(live).unlink(missing_ok=True)
            self.path.replace(live)
        except PermissionError:
            kept = self.path.replace(live.with_name("tailmark.new.duckdb"))
            raise TailmarkError(
                f"{live.name} cannot be replaced; on Windows that is so while a program has it open. "
                f"The new warehouse is {kept.name}. Close the program and refresh again."
            ) from None
        with suppress(OSError):
            live.with_name("tailmark.new.duckdb").unlink(missing_ok=True)
            write_text(self._seal, json.dumps(sealed))
        return notices

    def _rewrite(self) -> None:
        """Give the draft an identity of its own, which a log written for the old file cannot match."""
        fresh = self.path.with_name("fresh.duckdb")
        with duckdb.connect(config=OFFLINE) as connection:
            connection.execute(f"""
                ATTACH {literal(self.path)} AS draft (READ_ONLY);
                ATTACH {literal(fresh)} AS fresh (STORAGE_VERSION '{_STORAGE_VERSION}');
                COPY FROM DATABASE draft TO fresh;
                CHECKPOINT fresh
            """)
        fresh.replace(self.path)

    def _set_aside(self) -> list[str]:
        live = self.project.database
        folder = self.project.state / "set-aside" / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        folder.mkdir(parents=True)
        link_or_copy(live, folder / live.name)
        if wal(live).exists():
            # Under its own name, a log that no longer fits would keep the old file from opening.
            link_or_copy(wal(live), folder / "log.wal")
        place = self.project.name_of(folder)
        return [f"{reason}. The old file is kept in {place}." for reason in self.reasons]


@contextmanager
def drafting(project: Project) -> Iterator[Draft]:
    """A draft that starts as a copy of the warehouse, analysts' tables included, or as an empty file."""
    folder = project.state / "draft"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    draft = Draft(project, folder / project.database.name, signature(project.database))
    try:
        if not project.database.exists():
            with duckdb.connect(config=OFFLINE) as connection:
                connection.execute(f"ATTACH {literal(draft.path)} (STORAGE_VERSION '{_STORAGE_VERSION}')")
        elif not snapshot(project.database, draft.path):
            draft.reasons.append(f"{wal(project.database).name} did not belong to the warehouse")
        yield draft
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _is_portable(database: Path) -> bool:
    """False for a file that a DuckDB client created, in its own format, before the first refresh."""
    with duckdb.connect(database, read_only=True, config=OFFLINE) as connection:
        versions = connection.execute("SELECT tags['storage_version'] FROM duckdb_databases()").fetchall()
    return (f"{_STORAGE_VERSION}+",) in versions
