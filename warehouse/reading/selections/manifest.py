"""The hidden sheet of a selections workbook, which says what each cell is. The writer and the reader share it."""

import re
import zlib
from typing import Any

from pydantic import BaseModel

from schemas.inputs.selections import AVERAGES, DEFAULT, METHODS, method_in_words

SHEET = "_tailmark"
SETTINGS = ("estimates", "judgments", "tail")
"""The sections of the settings on which a workbook's figures rest."""
KEEP = "keep_if_data_change"
"""Stands for a column in `SheetMap.inputs`: the cell that lets the selections outlive the triangles."""
CONFIRM = "confirm_carried"
"""Another: the cell that confirms a sheet's carried choices."""
LEFT_OUT = "x"
FITTED_TAILS = ("blended", "inverse_power")
"""The methods of `[tail]` that rest on the link ratios."""
_KINDS = {"weighted": "Weighted", "simple": "Simple", "medial": "Without high and low"}
_SPANS = {"all": "all years", "5": "latest 5", "3": "latest 3"}


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]


LISTS = {
    "method": {name: _capital(method_in_words(name)) for name in (*METHODS, DEFAULT)},
    "average": {name: f"{_KINDS[name.split('_')[0]]}, {_SPANS[name.split('_')[1]]}" for name in AVERAGES},
    KEEP: {"no": "No", "yes": "Yes"},
    CONFIRM: {"no": "No", "yes": "Yes"},
    "excluded": {"yes": LEFT_OUT},
}
"""For each column that is chosen from a list, its values and the words that the list shows."""


class SheetMap(BaseModel):
    """A sheet's cells, by address. `line` and `reinsurance` are None on the summary."""

    line: str | None = None
    reinsurance: str | None = None
    inputs: dict[str, dict[str, str | int | None]] = {}
    """The cells to fill in: the `column` of the input table that each gives, and the keys of its row."""
    data: dict[str, tuple[str, int, int | None]] = {}
    """The cells copied from the triangles: the column, the accident year, and the age unless it is premium."""
    fixed: dict[str, int] = {}
    """The `digest` of every cell that is not to be filled in."""
    written: dict[str, int] = {}
    """The `digest` of each cell to fill in that was filled from the inputs."""
    carried: dict[str, int] = {}
    """Those of them that hold an earlier year's choice, with that year."""
    fitted_without: dict[str, list[str]] = {}
    """For paid and reported losses, the cells of the link ratios that were left out when the defaults were fitted."""

    def is_as_written(self, cell: str, content: object) -> bool:
        """Whether the user has left a cell to fill in as it was."""
        return digest("" if content is None else content) == self.written.get(cell, digest(""))


class Manifest(BaseModel):
    """Whose workbook it is, its sheets by name, and the settings under which its figures hold."""

    company_code: str
    statement_year: int
    settings: dict[str, Any]
    sheets: dict[str, SheetMap]


def digest(content: object) -> int:
    """A check on a cell's formula, number or text, which is the same after Excel or LibreOffice has saved it."""
    text = f"{content + 0.0:.12g}" if isinstance(content, int | float) else str(content)
    return zlib.crc32(re.sub(r"[\s'$]", "", text).upper().encode())
