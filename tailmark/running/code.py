"""The version of a module's code: its source and that of everything it imports from Tailmark."""

import re
from functools import cache
from pathlib import Path

from warehouse.files import sha256
from warehouse.fingerprint import digest, libraries

_ROOT = Path(__file__).parents[2]
# Reading the lines takes a twentieth of the time that parsing them does. Ruff forbids relative imports.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
# Files that are opened, and modules that are found by their folder, which no import line names.
_ALWAYS = ("warehouse/exhibits/*", "tailmark/running/*.py")
_FOUND_BY_FOLDER = {"schemas.catalog": "schemas/**/*.py", "warehouse.reading": "warehouse/reading/**/*.py"}


@cache
def code_version(module: str) -> str:
    """A hash that changes with any code, bundled data or library that can change what ``module`` computes."""
    return digest({path.relative_to(_ROOT).as_posix(): _hash(path) for path in files_behind(module)}, libraries())


def version_of_all_code() -> str:
    """A hash of every file of Tailmark, reports and all."""
    packages = ("assets", "pipeline", "reports", "schemas", "tailmark", "warehouse")
    paths = [path for name in packages for path in _matching(f"{name}/**/*") if path.parent.name != "__pycache__"]
    return digest({path.relative_to(_ROOT).as_posix(): _hash(path) for path in paths})


def files_behind(module: str) -> set[Path]:
    """The module's file, all that it imports directly or not, and the data that lies beside them."""
    found: set[Path] = set()
    waiting = list(_files_of(module))
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    data = {path for folder in {path.parent for path in found} for path in _data_in(folder)}
    return found | data | {path for pattern in _ALWAYS for path in _matching(pattern)}


@cache
def _imported_by(path: Path) -> list[Path]:
    if path == _ROOT / "tailmark" / "__init__.py":  # it imports analyze, and so every step, but only when asked to
        return []
    modules = []
    for package, names, module in _IMPORT.findall(path.read_text(encoding="utf-8")):
        modules += [module] if module else [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return [file for module in modules for file in _files_of(module)]


@cache
def _files_of(module: str) -> list[Path]:
    """What importing the name runs, if it is one of Tailmark's: each package on the way, and the module."""
    package, _, _ = module.rpartition(".")
    path = _ROOT.joinpath(*module.split("."))
    if module.partition(".")[0] not in ("schemas", "tailmark", "warehouse"):
        return []
    own = [file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()]
    by_folder = _matching(_FOUND_BY_FOLDER[module]) if module in _FOUND_BY_FOLDER else []
    return [*(_files_of(package) if package else []), *own, *by_folder]


@cache
def _matching(pattern: str) -> list[Path]:
    return [path for path in _ROOT.glob(pattern) if path.is_file()]


@cache
def _data_in(folder: Path) -> list[Path]:
    beside = [*folder.iterdir(), *folder.glob("data/**/*")]
    return [path for path in beside if path.is_file() and path.suffix != ".py" and not path.name.startswith(".")]


_hash = cache(sha256)
