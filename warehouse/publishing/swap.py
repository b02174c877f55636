"""A draft of the DuckDB file, and its taking the place of the one that analysts may have open."""

import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from warehouse.database import OFFLINE, has_writer, literal, signature, snapshot, wal
from warehouse.errors import TailmarkError
from warehouse.files import flush, flush_folder, link_or_copy, rename_over, write_text
from warehouse.project import Project
from warehouse.publishing.copying import STORAGE_VERSION, copy_database


@dataclass
class Draft:
    """A private copy of the warehouse. ``reasons`` say why the file that it replaces must be kept.

    ``live`` is that file itself, where the project has only a link to it.
    """

    project: Project
    live: Path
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
        live, refused = self.live, self.live.with_suffix(".new.duckdb")
        notices = self._take_over() if live.exists() else []
        flush(self.path)
        sealed = signature(self.path)
        try:
            rename_over(self.path, live)
        except PermissionError:
            self.path.replace(refused)
            raise TailmarkError(
                f"{live.name} cannot be replaced; on Windows that is so while a program has it open. "
                f"The new warehouse is {refused.name}. Close the program and refresh again."
            ) from None
        flush_folder(live.parent)
        with suppress(OSError):
            # Until the rename is on the disk, the log may be the only place that holds an analyst's commits.
            wal(live).unlink(missing_ok=True)
            flush_folder(live.parent)
            refused.unlink(missing_ok=True)
            write_text(self._seal, json.dumps(sealed))
        return notices

    def _take_over(self) -> list[str]:
        """Make the draft fit to replace a file that others use, and keep that file where they would lose by it."""
        writer = has_writer(self.live)
        if writer or not _is_portable(self.path):
            # A copy has an identity of its own, which a log written for the old file cannot match.
            fresh = self.path.with_name("fresh.duckdb")
            copy_database(self.path, fresh)
            rename_over(fresh, self.path)
        if writer:
            self.reasons.append(
                "Another program has the warehouse open for writing. Its tables so far were carried over, "
                "but until it reconnects it sees, and writes to, the old file"
            )
        elif signature(self.live) != self.copied_signature:
            self.reasons.append("Another program wrote to the warehouse while it was being published")
        notices = self._copy_access() + (self._set_aside() if self.reasons else [])
        if wal(self.live).exists():
            # A log that outlived the swap would keep clients out of the new file, so empty it where DuckDB can.
            with suppress(duckdb.Error), duckdb.connect(self.live, config=OFFLINE) as connection:
                connection.execute("CHECKPOINT")
        return notices

    def _copy_access(self) -> list[str]:
        """Give the draft the old file's owner, group, permissions and access list, as far as this user may."""
        old = self.live.stat()
        for owner in (old.st_uid, -1) if hasattr(os, "chown") else ():
            with suppress(OSError):
                os.chown(self.path, owner, old.st_gid)
                break
        shutil.copystat(self.live, self.path)
        os.utime(self.path)
        if self.path.stat().st_gid == old.st_gid:
            return []
        return [f"The warehouse has lost its group ({old.st_gid}), as the user who refreshed it is not in that group."]

    def _set_aside(self) -> list[str]:
        folder = self.path.parents[1] / "set-aside" / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        folder.mkdir(parents=True)
        link_or_copy(self.live, folder / self.project.database.name)
        if wal(self.live).exists():
            # Under its own name, a log that no longer fits would keep the old file from opening.
            link_or_copy(wal(self.live), folder / "log.wal")
        for changed in (folder, *folder.parents[:2]):
            flush_folder(changed)
        place = self.project.name_of(folder) if folder.is_relative_to(self.project.root) else folder
        return [f"{reason}. The old file is kept in {place}." for reason in self.reasons]


@contextmanager
def drafting(project: Project) -> Iterator[Draft]:
    """A draft that starts as a copy of the warehouse, analysts' tables included, or as an empty file."""
    live = project.database.resolve()
    if not live.parent.is_dir():
        raise TailmarkError(
            f"{project.database.name} is a link to {live}, whose folder is not there. "
            "If it is on another drive, connect that and try again."
        )
    # A file can be renamed, or given a second name, only within its own file system.
    apart = live.parent.stat().st_dev != project.state.stat().st_dev
    folder = (live.with_name(f".{live.name}.tailmark") if apart else project.state) / "draft"
    shutil.rmtree(folder, ignore_errors=True)
    # On Windows a file takes its access list from the folder where it was made, and keeps it when it is renamed.
    # A private folder there would give a warehouse that no colleague can open.
    folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700, parents=True)
    draft = Draft(project, live, folder / project.database.name, signature(live))
    try:
        if not live.exists():
            with duckdb.connect(config=OFFLINE) as connection:
                connection.execute(f"ATTACH {literal(draft.path)} (STORAGE_VERSION '{STORAGE_VERSION}')")
        elif not snapshot(live, draft.path):
            draft.reasons.append(f"{wal(live).name} did not belong to the warehouse")
        yield draft
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _is_portable(database: Path) -> bool:
    """False for a file that a DuckDB client created, in its own format, before the first refresh."""
    with duckdb.connect(database, read_only=True, config=OFFLINE) as connection:
        versions = connection.execute("SELECT tags['storage_version'] FROM duckdb_databases()").fetchall()
    return (f"{STORAGE_VERSION}+",) in versions
