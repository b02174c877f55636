"""The project's record of every refresh, with the tables of those that were published.

It lives beside the DuckDB file, so replaced results stay recoverable and a lost file can be rebuilt.
"""

import json
import secrets
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from warehouse.database import FORMAT_VERSION, check_format
from warehouse.errors import TailmarkError
from warehouse.files import write_text
from warehouse.project import Project


def now() -> str:
    """The time in UTC, as text that sorts."""
    return time_text(datetime.now(UTC).timestamp())


def time_text(timestamp: float) -> str:
    """A POSIX time as a record holds it."""
    return datetime.fromtimestamp(timestamp, UTC).replace(tzinfo=None).isoformat(timespec="microseconds")


@dataclass
class Record:
    """One refresh, as ``audit.refreshes`` describes it. Its status is ``running`` until it ends."""

    refresh_id: str
    statement_year: int
    started_by: str
    started_at: str
    version: str
    status: str = "running"
    finished_at: str | None = None
    run_id: str | None = None
    libraries: str | None = None
    seed: int | None = None
    fingerprint: str | None = None
    restored_from: str | None = None
    error: str | None = None
    files: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)
    format_version: int = FORMAT_VERSION

    @classmethod
    def begin(cls, year: int, started_by: str, version: str, run_id: str | None = None, at: str | None = None) -> Self:
        """The record of a refresh that begins now, or began ``at`` that time."""
        started_at = at or now()
        refresh_id = f"{datetime.fromisoformat(started_at):%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
        return cls(refresh_id, year, started_by, started_at, version, run_id=run_id)


@dataclass(frozen=True)
class Journal:
    """The folder ``.tailmark/refreshes``, with a folder for each refresh."""

    project: Project

    def folder(self, refresh_id: str) -> Path:
        return self.project.state / "refreshes" / refresh_id

    def tables(self, refresh_id: str) -> Path:
        """Where a refresh's tables are kept, as ``SCHEMA.TABLE.parquet``."""
        return self.folder(refresh_id) / "tables"

    def save(self, record: Record) -> None:
        write_text(self.folder(record.refresh_id) / "refresh.json", json.dumps(asdict(record), indent=1))

    def records(self) -> list[Record]:
        """Every refresh, oldest first."""
        records = [self._load(path) for path in self.project.state.glob("refreshes/*/refresh.json")]
        return sorted(records, key=lambda record: record.started_at)

    def _load(self, path: Path) -> Record:
        name = self.project.name_of(path)
        try:
            fields = json.loads(path.read_bytes())
            check_format(fields["format_version"], name)
            return Record(**fields)
        except (ValueError, KeyError, TypeError) as error:
            raise TailmarkError(
                f"{name} is damaged ({error}). Put it back from a backup, or move its folder out of the project."
            ) from None
