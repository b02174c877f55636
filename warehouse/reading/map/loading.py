"""Reading and validating the map that lies beside tailmark.toml."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from schemas.map import LISTS, Map, MapRow
from warehouse.findings import Finding
from warehouse.project import MAP_WORKBOOK, InputFiles, map_files
from warehouse.reading.formats.delimited import find_delimiter, read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.formats.grid import EXACT, Grid, UnreadableError, column_letters
from warehouse.reading.formats.workbook import read_workbook
from warehouse.reading.wording import periods

# What a spreadsheet would take for a formula is written to CSV behind an apostrophe.
FORMULA = re.compile(r"'*[=+\-@]")


def load_map(inputs: InputFiles, problems: list[Finding]) -> Map:
    """The valid rows of the map, which is empty if there is none. What is wrong with it is added to `problems`."""
    files = map_files(inputs)
    if MAP_WORKBOOK in files and len(files) > 1:
        problems.append(Finding(f"there are two maps, {' and '.join(files)}; remove one of them", file=MAP_WORKBOOK))
        return Map()
    lists: dict[str, Any] = {}
    for file, path in files.items():
        try:
            for name, grid in _grids(path, file).items():
                lists[name] = list(_rows(grid, LISTS[name], file, name if file == MAP_WORKBOOK else None, problems))
        except (UnreadableError, OSError) as error:
            problems.append(Finding(f"the map cannot be read: {error}", file=file))
    return Map(**lists)


def choices(model: type[MapRow], name: str) -> tuple[str, ...]:
    """The values that a column may have, or none if they are not a fixed list."""
    options = get_args(model.model_fields[name].annotation)
    return next((get_args(option) for option in options if get_origin(option) is Literal), ())


def is_about(row: MapRow, file: str) -> bool:
    """Whether a row names this file: by its path from the project folder or from inputs/, or by its name alone."""
    named = PurePosixPath(row.file.replace("\\", "/").casefold()).parts
    return PurePosixPath(file.casefold()).parts[-len(named) :] == named


def _grids(path: Path, file: str) -> dict[str, Grid]:
    if file != MAP_WORKBOOK:
        text = decode(path.read_bytes(), None).data
        return {path.stem.removeprefix("map_"): read_delimited(text, find_delimiter(text, lambda row: "file" in row))}
    grids = {
        sheet.name.lower(): sheet.grid for sheet in read_workbook(path.read_bytes()) if sheet.name.lower() in LISTS
    }
    if not grids:
        raise UnreadableError(f"it has no sheet named {' or '.join(LISTS)}")
    return grids


def _rows(grid: Grid, model: type[MapRow], file: str, sheet: str | None, problems: list[Finding]) -> Iterator[MapRow]:
    if not len(grid):
        if sheet is None:
            problems.append(Finding("the file is empty, so its answers are lost; restore it or remove it", file=file))
        return
    header = [cell or f"column {column_letters(i)}" for i, cell in enumerate(grid.cells(0))]
    header = [name if (name := re.sub(r"[\s-]+", "_", cell.lower())) in model.model_fields else cell for cell in header]
    required = [name for name, about in model.model_fields.items() if about.is_required()]
    twice = [name for name in header if header.count(name) > 1]
    if twice or not set(required) <= set(header):
        cause = f"the first row must name the columns, each once, with {' and '.join(required)} among them"
        cause += f"; {twice[0]} is there twice" if twice else ""
        problems.append(Finding(cause, file=file, sheet=sheet, row=int(grid.rows[0])))
        return
    for i in range(1, len(grid)):
        texts = (re.sub(rf"^{EXACT}(?=-?\d[-+.e\d]*%?$)", "", column[i].as_py()) for column in grid.columns)
        cells = {name: text for name, text in zip(header, texts, strict=True) if text}
        if not cells:
            continue
        try:
            yield model.model_validate({name: _value(model, name, text) for name, text in cells.items()})
        except ValidationError as error:
            for name in dict.fromkeys(str(details["loc"][0]) for details in error.errors()):
                row = int(grid.rows[i])
                cell = f"{column_letters(header.index(name))}{row}"
                problems.append(Finding(_cause(model, name, cells.get(name)), None, file, sheet, row, name, cell=cell))


def _value(model: type[MapRow], name: str, text: str) -> str | None:
    """A cell in the form that its model takes, however a spreadsheet saved it."""
    if name not in model.model_fields:
        return text
    if options := choices(model, name):
        truth = {"true": "yes", "false": "no"} if "yes" in options else {}
        return truth.get(text.lower(), text.lower())
    if name == "valuation_date" and (date := periods.date_of(text)):
        return "{}-{:02}-{:02}".format(*date)
    if name in ("latest_total", "newest_amount"):
        # These only tell whether a block has changed, so one that lost its form is as good as empty.
        return text if re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", text) else None
    if name == "currency":
        return text.upper()
    if name == "read_as":
        return text.lower().replace(" ", "_")
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def _cause(model: type[MapRow], name: str, text: str | None) -> str:
    if text is None:
        return "the cell is empty, and a value is needed"
    if options := choices(model, name):
        return f"{text!r} is not one of {', '.join(options)}"
    return f"{text!r} is not valid. {model.model_fields[name].description}"
