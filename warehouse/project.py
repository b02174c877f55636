"""A project folder and its settings."""

import codecs
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from warehouse.errors import TailmarkError

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

    from schemas.settings import Settings

PROJECT_VARIABLE = "TAILMARK_PROJECT"
MAP_WORKBOOK = "map.xlsx"
MAP_TABLES = {"blocks": "map_blocks.csv", "columns": "map_columns.csv"}
EARLIER = "earlier/"
"""Begins the name of a file that a year takes from a published year before it."""
MAP_FILES = (MAP_WORKBOOK, *MAP_TABLES.values())


@dataclass(frozen=True)
class Project:
    """The paths of a project folder. Nothing stored in it names the folder itself, so it can be moved."""

    root: Path

    @classmethod
    def find(cls, folder: Path | str | None = None, otherwise: Path | None = None) -> Self:
        """The project in ``folder``, else in ``TAILMARK_PROJECT``, else in the current folder or ``otherwise``."""
        named = folder or os.environ.get(PROJECT_VARIABLE)
        project = cls(Path(named or ".").expanduser().resolve())
        if otherwise and not named and not project.settings_file.is_file() and cls(otherwise).settings_file.is_file():
            return cls(otherwise.resolve())
        if not project.settings_file.is_file():
            raise TailmarkError(
                f"{project.root} is not a Tailmark project: it has no tailmark.toml. "
                "Name one with --project DIR, or create one with `tailmark init DIR`."
            )
        return project

    @property
    def settings_file(self) -> Path:
        return self.root / "tailmark.toml"

    @property
    def inputs(self) -> Path:
        return self.root / "inputs"

    @property
    def database(self) -> Path:
        return self.root / "tailmark.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def state(self) -> Path:
        """Tailmark's own files: past refreshes, tables on their way to the warehouse, Dagster's runs."""
        return self.root / ".tailmark"

    @property
    def staging(self) -> Path:
        """A folder for each year, with the tables that the next refresh can reuse. Nothing is lost with it."""
        return self.state / "staging"

    @property
    def earlier_maps(self) -> Path:
        """A copy of each map that `tailmark map` has replaced."""
        return self.state / "maps"

    @property
    def earlier_workbooks(self) -> Path:
        """A copy of each selections workbook that `tailmark workbook` has replaced."""
        return self.reports / "earlier_workbooks"

    @property
    def dagster(self) -> Path:
        """The home of the Dagster instance that the command line and `tailmark ui` share."""
        return self.state / "dagster"

    def name_of(self, path: Path) -> str:
        """A file's path from the project folder, as text that can be stored even if its name is not UTF-8."""
        return os.fsencode(path.relative_to(self.root).as_posix()).decode(errors="backslashreplace")

    def load_settings(self) -> "Settings":
        """Read and validate ``tailmark.toml``."""
        return validate_settings(self.read_settings(), self.settings_file.name)

    def read_settings(self) -> dict[str, Any]:
        """What ``tailmark.toml`` says, as it is written."""
        try:
            content = self.settings_file.read_bytes()
            utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            return tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
        except UnicodeDecodeError:
            raise TailmarkError("tailmark.toml is not UTF-8 text. Save it again as UTF-8.") from None
        except (tomllib.TOMLDecodeError, OSError) as error:
            twice = ". A section may be opened only once: put its settings together." if "twice" in str(error) else ""
            raise TailmarkError(f"tailmark.toml cannot be read: {error}{twice}") from None


InputFiles = Project | Mapping[str, Path]
"""A project's inputs/ folder; or files from anywhere, by the names that they would have in one: inputs/KIND/NAME."""


def map_files(inputs: InputFiles) -> dict[str, Path]:
    """The files of the map by their names. They lie beside inputs/, and count among the input files."""
    if isinstance(inputs, Project):
        return {name: inputs.root / name for name in MAP_FILES if (inputs.root / name).is_file()}
    return {name: inputs[name] for name in MAP_FILES if name in inputs}


def validate_settings(given: Mapping[str, Any], source: str) -> "Settings":
    """The settings, or one error that names each bad one and its ``source``."""
    from pydantic import ValidationError

    from schemas.settings import Settings

    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        raise TailmarkError("\n".join(_describe(details, source) for details in error.errors())) from None


def _describe(error: "ErrorDetails", source: str) -> str:
    name = "".join(f" (entry {part + 1})" if isinstance(part, int) else f".{part}" for part in error["loc"])
    if error["type"] == "extra_forbidden":
        cause = _misplaced(str(error["loc"][-1]))
    else:
        cause = error["msg"].removeprefix("Value error, ")
        if not isinstance(error["input"], dict | list) and error["type"] != "value_error":
            cause += f", not {error['input']!r}"
    return f"{source}, {name.lstrip('.')}: {cause}" if name else f"{source}: {cause}"


def _misplaced(name: str) -> str:
    from schemas.settings.reference import blocks

    homes = [block.header for block in blocks() if any(entry.name == name for entry in block.entries)]
    return "there is no such setting" + (f" here; it belongs under {' or '.join(homes)}" if homes else "")
