"""What the reader has to say: problems, findings, and how it understood each table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from schemas.settings.sources import FileRule, Units
from warehouse.findings import Finding
from warehouse.reading.formats.grid import Integers

# How many rows are listed for one cause in one file. The rest are counted.
LISTED = 20
TRIANGLES = "schedule_p"


@dataclass(frozen=True)
class Notes:
    """Problems stop a refresh. Findings go into the audit."""

    problems: list[Finding] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Source:
    """A file or a sheet being read, with the settings that apply to it and what has been understood.

    `refused` holds the rows with a problem, which later checks pass over so that each is reported once.
    `context` holds the titles higher up in the sheet, and its footnotes. `year` is the statement year being read.
    """

    kind: str
    file: str
    sheet: str | None
    rule: FileRule
    default_units: Units
    notes: Notes
    understood: list[str] = field(default_factory=list)
    assumed_units: set[str] = field(default_factory=set)
    refused: list[Integers] = field(default_factory=list)
    context: Sequence[str] = ()
    year: int | None = None

    def explain(self, text: str) -> None:
        if text not in self.understood:
            self.understood.append(text)

    def problem(self, message: str, row: int | None = None, column: str | None = None) -> None:
        _add(self.notes.problems, Finding(message, self.kind, self.file, self.sheet, row or None, column))

    def finding(self, message: str, row: int | None = None, column: str | None = None) -> None:
        _add(self.notes.findings, Finding(message, self.kind, self.file, self.sheet, row, column))

    def problems(self, bad: np.ndarray, rows: Integers, column: str | None, cause: Callable[[int], str]) -> None:
        """A problem for each row where `bad` holds. `cause` gets the row's position."""
        positions = np.flatnonzero(bad)
        if len(positions):
            self.refused.append(rows[positions])
        for position in positions[:LISTED]:
            self.problem(cause(int(position)), int(rows[position]), column)
        if len(positions) > LISTED:
            self.problem(_more(len(positions) - LISTED), column=column)


def _add(told: list[Finding], finding: Finding) -> None:
    """The columns and triangles of one sheet often have the same thing to say."""
    if finding not in told[-200:]:
        told.append(finding)


def about_rows(
    kind: str,
    rows: pd.DataFrame,
    cause: Callable[[pd.Series], str],
    column: str | None = None,
    listed: int = LISTED,
) -> list[Finding]:
    """A finding for each row of a frame that has the source columns, up to `listed` in each file."""
    findings: list[Finding] = []
    if rows.empty:
        return findings
    for file, in_file in rows.groupby("source_file", sort=False):
        for _, row in in_file.head(listed).iterrows():
            sheet = None if pd.isna(row["source_sheet"]) else row["source_sheet"]
            findings.append(Finding(cause(row), kind, file, sheet, int(row["source_row"]), column))
        if len(in_file) > listed:
            findings.append(Finding(_more(len(in_file) - listed), kind, file, column=column))
    return findings


def place_of(row: pd.Series) -> str:
    sheet = "" if pd.isna(row["source_sheet"]) else f", sheet {row['source_sheet']}"
    return f"{row['source_file']}{sheet}, row {int(row['source_row'])}"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def figure(value: object) -> str:
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_list(rows: Sequence[int] | Integers) -> str:
    listed = ", ".join(str(row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'' if len(rows) == 1 else 's'} {listed}{more}"


def _more(count: int) -> str:
    return f"and {count:,} more like the last"
