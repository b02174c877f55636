"""The list of a refresh's kept tables, with their hashes."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.files import flush_folder, sha256, write_text

# The first release kept no manifest, and each of its refreshes had these tables.
_FIRST_RELEASE = Path(__file__).with_name("first_release_tables.txt")
_LISTED = 3


def write(tables: Path) -> None:
    """Record what a refresh's folder of tables holds, and wait until the folder is on the disk."""
    flush_folder(tables)
    write_text(_path(tables), json.dumps(_hashes(tables), indent=1))
    flush_folder(tables.parent.parent)


def damage(tables: Path) -> str | None:
    """What is wrong with a refresh's folder of tables, or None if it is as it was published."""
    if not any(tables.glob("*.parquet")):
        return "its tables are gone"
    try:
        faults = _against_manifest(tables) if _path(tables).exists() else _without_manifest(tables)
    except OSError as error:
        return f"its tables cannot be read ({error})"
    more = f", and {len(faults) - _LISTED} more" if len(faults) > _LISTED else ""
    return ", ".join(faults[:_LISTED]) + more or None


def _path(tables: Path) -> Path:
    return tables.with_name("manifest.json")


def _hashes(tables: Path) -> dict[str, str]:
    return {path.name: sha256(path) for path in sorted(tables.glob("*.parquet"))}


def _against_manifest(tables: Path) -> list[str]:
    try:
        listed = dict(json.loads(_path(tables).read_bytes()))
    except (ValueError, TypeError):
        return [f"{_path(tables).name} is damaged"]
    found = _hashes(tables)
    return [
        f"{name} {'is missing' if name not in found else 'has changed' if name in listed else 'was added'}"
        for name in sorted(listed | found)
        if listed.get(name) != found.get(name)
    ]


def _without_manifest(tables: Path) -> list[str]:
    faults = []
    for name in _FIRST_RELEASE.read_text(encoding="utf-8").split():
        path = tables / f"{name}.parquet"
        try:
            with path.open("rb") as file:
                for _ in pq.ParquetFile(file).iter_batches():
                    pass
        except FileNotFoundError:
            faults.append(f"{path.name} is missing")
        except (pa.ArrowException, OSError):
            faults.append(f"{path.name} is damaged")
    return faults
