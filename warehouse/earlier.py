"""What a year takes from the published years before it, as files that count among its inputs.

A signed year hands on its selections and figures. Any other does so only once a file behind it has gone, or a file of
its selections has changed: until then the input files say all that it would.
"""

from collections.abc import Mapping
from pathlib import Path

from warehouse.files import sha256
from warehouse.journal import Journal, Record
from warehouse.project import EARLIER, InputFiles, Project
from warehouse.publishing.history import UNPUBLISH
from warehouse.signatures import kept_signatures

RECORD = "refresh.json"
SIGNED, PUBLISHED = "signed", "published"
_TABLES = (
    "inputs.selections",
    "inputs.factor_selections",
    "results.selected_estimates",
    "results.development_patterns",
)
_OF_SELECTIONS = ("inputs/selections/", "inputs/factor_selections/")


def earlier_files(files: InputFiles, year: int | None = None) -> dict[str, Path]:
    """The files of the years before ``year``, or of all: ``earlier/YEAR/signed/NAME`` or ``.../published/NAME``."""
    found = _kept_files(files, year) if isinstance(files, Project) else files
    return {
        name: path
        for name, path in found.items()
        if name.startswith(EARLIER) and (year is None or int(name.split("/")[1]) < year)
    }


def earlier_hashes(files: InputFiles, year: int) -> dict[str, str]:
    return {name: sha256(path) for name, path in earlier_files(files, year).items()}


def _kept_files(project: Project, before: int | None) -> Mapping[str, Path]:
    journal = Journal(project)
    found: dict[str, Path] = {}
    ended = sorted(
        (one for one in journal.records() if one.status == "published"), key=lambda one: one.finished_at or ""
    )
    latest = {record.statement_year: record for record in ended if before is None or record.statement_year < before}
    signatures = {one.statement_year: one for one in sorted(kept_signatures(project), key=lambda one: one.at)}
    for year, record in sorted(latest.items()):
        is_signed = year in signatures and signatures[year].action == SIGNED
        if record.started_by != UNPUBLISH and (is_signed or _has_lost_a_file(project, record)):
            paths = [journal.tables(record.refresh_id) / f"{table}.parquet" for table in _TABLES]
            if all(path.is_file() for path in paths):  # The first release kept no selections.
                paths.append(journal.folder(record.refresh_id) / RECORD)
                found |= {f"{EARLIER}{year}/{SIGNED if is_signed else PUBLISHED}/{path.name}": path for path in paths}
    return found


def _has_lost_a_file(project: Project, record: Record) -> bool:
    for name, then in record.files.items():
        path, is_selections = project.root / name, name.lower().startswith(_OF_SELECTIONS)
        is_kept = is_selections or name.lower().startswith("inputs/schedule_p/")
        if is_kept and path.name != "template.csv" and (not path.is_file() or (is_selections and sha256(path) != then)):
            return True
    return False
