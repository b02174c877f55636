"""A signed year as one ZIP file: its inputs, map, settings, tables and reports, with the hash of each."""

import json
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from warehouse.database import check_format
from warehouse.earlier import earlier_files
from warehouse.errors import TailmarkError
from warehouse.files import replacing, sha256
from warehouse.fingerprint import input_files
from warehouse.journal import Journal, Record
from warehouse.project import Project
from warehouse.signatures import Signature

_MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Bundle:
    """An unpacked bundle, which is a project folder. ``tables`` has the signed tables, and ``record`` their refresh."""

    project: Project
    tables: Path
    record: Record
    signature: Signature

    @property
    def files(self) -> dict[str, Path]:
        """The input files, and those that the year took from earlier years."""
        return {name: self.project.root / name for name in self.record.files}


def write_bundle(path: Path, journal: Journal, record: Record, signature: Signature, reports: Sequence[Path]) -> None:
    project = journal.project
    inputs = input_files(project) | earlier_files(project, record.statement_year)
    files = {
        **inputs,
        **{project.name_of(file): file for file in (project.settings_file, *reports)},
        **{f"tables/{table.name}": table for table in sorted(journal.tables(record.refresh_id).glob("*.parquet"))},
    }
    with replacing(path) as partial:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bundle:
            for name, file in files.items():
                bundle.write(file, name)
            hashes = {name: sha256(file) for name, file in files.items()}
            manifest = {"signature": asdict(signature), "refresh": asdict(record), "sha256": hashes}
            bundle.writestr(_MANIFEST, json.dumps(manifest, indent=1))
        if {name: hashes[name] for name in inputs} != record.files:
            raise TailmarkError("An input file changed while the year was being signed. Nothing was signed.")


@contextmanager
def unpacked(path: Path) -> Iterator[Bundle]:
    """The bundle in a temporary folder, once every file in it has been checked against its hash."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        try:
            with zipfile.ZipFile(path) as bundle:
                manifest = json.loads(bundle.read(_MANIFEST))
                bundle.extractall(folder, [name for name in bundle.namelist() if name != _MANIFEST])
            check_format(manifest["refresh"]["format_version"], str(path))
            listed, record, signature = (
                manifest["sha256"],
                Record(**manifest["refresh"]),
                Signature(**manifest["signature"]),
            )
        except (zipfile.BadZipFile, KeyError, ValueError, TypeError) as error:
            raise TailmarkError(f"{path} is damaged, or is not a signed year's bundle: {error}") from None
        found = {file.relative_to(folder).as_posix(): sha256(file) for file in folder.rglob("*") if file.is_file()}
        if changed := sorted({name for name, _ in found.items() ^ listed.items()}):
            raise TailmarkError(f"{path} is not as it was signed. These files differ: {', '.join(changed)}.")
        yield Bundle(Project(folder), folder / "tables", record, signature)
