"""The record of which files in reports/ Tailmark wrote, and from which refreshes.

It lets a report be withdrawn when the warehouse no longer holds its figures, and it tells an untouched file, which can
be deleted, from one that someone has edited, which is moved to reports/superseded/.
"""

import re
import zipfile
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from warehouse.files import read_cached, sha256, write_cached
from warehouse.project import Project
from warehouse.published import published_refreshes
from warehouse.signatures import Signature, signed_years

_REPORT_NAME = re.compile(r"(?:preview_)?(?:overview|(?:company|rating|account)_.+)_(\d{4})\.(?:html|xlsx)")
_REFRESH_ID = re.compile(rb"refresh (\d{8}-\d{6}-[0-9a-f]{4})")


class Subject(NamedTuple):
    """What a report is about: the overview, or by its ``name`` a company, a dataset's rating or a plan's account."""

    kind: str = "overview"
    name: str = ""

    @property
    def title(self) -> str:
        kind = "Rating exhibit" if self.kind == "rating" else self.kind.capitalize()
        return f"{kind}: {self.name}" if self.name else kind


@dataclass(frozen=True)
class Entry:
    """One file of a report. A preview rests on no ``refreshes``, and ``sha256`` is None once a file is withdrawn."""

    year: int
    kind: str
    name: str
    refreshes: list[str]
    sha256: str | None

    @property
    def report(self) -> tuple[int, Subject]:
        return self.year, Subject(self.kind, self.name)


class Register:
    """A project's reports beside what its warehouse holds now. ``notices`` collects what the user should be told."""

    def __init__(self, project: Project, signing: Signature | None = None) -> None:
        self.project = project
        self.signed = signed_years(project) | ({signing.statement_year: signing} if signing else {})
        self.published = published_refreshes(project)
        self.notices: list[str] = []
        self._file = project.state / "reports"
        self._entries = {name: Entry(**entry) for name, entry in (read_cached(self._file) or {}).items()}

    def is_current(self, path: Path) -> bool:
        """Whether the file is there, and was written from the refreshes that are published now."""
        entry = self._entries.get(path.name)
        if not (entry and entry.sha256 and entry.refreshes):
            return False
        return entry.refreshes == self._behind(entry.year) and path.is_file()

    def current(self, year: int) -> list[Path]:
        """The year's files that are current, with the overview's first."""
        entries = sorted(
            (entry.kind != "overview", name) for name, entry in self._entries.items() if entry.year == year
        )
        return [path for _, name in entries if self.is_current(path := self.project.reports / name)]

    def subject_of(self, path: Path) -> Subject:
        return self._entries[path.name].report[1]

    def withdrawn(self) -> set[tuple[int, Subject]]:
        """The year and subject of each report that was withdrawn and has not been written again."""
        return {entry.report for entry in self._entries.values() if entry.sha256 is None and entry.refreshes}

    def add(self, path: Path, year: int, subject: Subject, *, preview: bool = False) -> None:
        self._entries[path.name] = Entry(year, *subject, [] if preview else self._behind(year), sha256(path))
        self._save()

    def forget(self, year: int, subject: Subject) -> None:
        """Drop the withdrawn report of a subject that the year no longer has."""
        self._entries = {
            name: entry for name, entry in self._entries.items() if entry.sha256 or entry.report != (year, subject)
        }
        self._save()

    def withdraw_outdated(self) -> None:
        """Remove every preview, and every report that was written from a refresh that the warehouse no longer holds."""
        for path in sorted(self.project.reports.glob("*")):
            if self._is_outdated(path):
                try:
                    self.make_way(path)
                except OSError:
                    self.notices.append(
                        f"{self.project.name_of(path)} is out of date, and cannot be removed. Do not use it. "
                        "If it is open in Excel, close it and refresh again."
                    )

    def make_way(self, path: Path) -> None:
        """Take the file away, if it is there. It is deleted only if it is exactly as Tailmark wrote it."""
        if not path.exists():
            return
        entry = self._entries.get(path.name)
        if entry and entry.sha256 == sha256(path):
            path.unlink()
        else:
            kept = path.parent / "superseded" / f"{path.stem}_{datetime.now():%Y%m%d-%H%M%S-%f}{path.suffix}"
            kept.parent.mkdir(exist_ok=True)
            path.rename(kept)
            cause = "was edited" if entry else "may have been edited"
            self.notices.append(f"{self.project.name_of(path)} {cause}, so it is kept as {self.project.name_of(kept)}.")
        if entry:
            self._entries[path.name] = replace(entry, sha256=None)
            self._save()

    def _is_outdated(self, path: Path) -> bool:
        if not (named := _REPORT_NAME.fullmatch(path.name)) or not path.is_file():
            return False
        if (entry := self._entries.get(path.name)) and entry.sha256:
            return not self.is_current(path)
        # An earlier release kept no register, but each of its reports names its refresh.
        return _refresh_named_in(path) not in (None, self.published.get(int(named[1])))

    def _behind(self, year: int) -> list[str]:
        """The refreshes that a report of the year rests on: it also quotes the years before.

        A signed year's report rests on its signature alone, and stays as it is.
        """
        if year in self.signed:
            return [f"signed at {self.signed[year].at}"]
        return [refresh_id for each, refresh_id in self.published.items() if each <= year]

    def _save(self) -> None:
        write_cached(self._file, {name: asdict(entry) for name, entry in self._entries.items()})


def _refresh_named_in(path: Path) -> str | None:
    """The refresh that a report says it comes from, or None for a file that is no report."""
    try:
        if path.suffix == ".html":
            content = path.read_bytes()
        else:
            with zipfile.ZipFile(path) as workbook:
                content = b"".join(workbook.read(name) for name in workbook.namelist() if name.endswith(".xml"))
    except (OSError, zipfile.BadZipFile):
        return None
    found = _REFRESH_ID.search(content)
    return found[1].decode() if found else None
