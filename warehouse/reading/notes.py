"""What the reader has to say: problems, findings, and how it understood each table."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from schemas.settings.sources import FileRule, Units
from schemas.words import counted, first_few
from warehouse.findings import Finding
from warehouse.reading.formats.grid import Integers

# How many findings of one cause are listed in one file. The rest are counted.
LISTED = 20
# Up to this many problems of one code may be separate slips. More have one cause, and are told once.
_SLIPS = 3
TRIANGLES = "schedule_p"

How = Literal["read", "set", "assumed"]
Value = TypeVar("Value", covariant=True)


@dataclass(frozen=True)
class SourcedValue(Generic[Value]):
    """A fact about a table: read from the file, set in tailmark.toml, or assumed."""

    value: Value
    how: How = "assumed"

    @property
    def assumed(self) -> bool:
        return self.how == "assumed"


@dataclass
class Heading:
    """A header of a plain table, for the map. `is_set` says that the user, and not its wording, gave `read_as`."""

    examples: str = ""
    row: int | None = None
    read_as: str | None = None
    is_set: bool = False
    is_doubtful: bool = False


@dataclass(frozen=True)
class OfBlocks:
    """What a workbook's confirmed blocks say for its other sheets. `lines` is keyed by the `identity` of a name."""

    company_code: str | None = None
    lines: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Notes:
    """Problems stop a refresh. Findings go into the audit. `headings` are those of each file and sheet."""

    problems: list[Finding] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    headings: dict[tuple[str, str | None], dict[str, Heading]] = field(default_factory=dict)

    def refused(self, kind: str) -> bool:
        """Whether something of this kind could not be read, so that what seems to be missing may not be."""
        return any(problem.table == kind for problem in self.problems)


@dataclass(frozen=True)
class Source:
    """A file or a sheet being read, with the settings that apply to it and what has been understood.

    `refused` holds the rows with a problem, which later checks pass over so that each is reported once.
    `context` holds the titles higher up in the sheet, from the nearest, and `cover` the text of sheets without
    figures. `facts` and `signs` are the units, currency and currency signs met in one table. `year` is the
    statement year being read, and `units_set` says that the default units are a setting's. `passed_over` has, for the
    whole file, each reason that something was left unread, and whether it was made a finding; `counts_read` has the
    rows or cells that each of its sheets gave. `letters` has the letter of each header's column in a sheet.
    `confirmed` is the range of a block that the map confirms.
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
    footnotes: Sequence[str] = ()
    cover: Sequence[str] = ()
    number_formats: Collection[str] = ()
    facts: dict[str, SourcedValue[Any]] = field(default_factory=dict)
    signs: set[str] = field(default_factory=set)
    year: int | None = None
    units_set: bool = False
    confirmed: str | None = None
    counts_read: list[int] = field(default_factory=list)
    passed_over: dict[str, bool] = field(default_factory=dict)
    letters: Mapping[str, str] = field(default_factory=dict)
    of_blocks: OfBlocks = field(default_factory=OfBlocks)

    @property
    def names(self) -> list[str]:
        """The sheet's name and the file's."""
        return [self.sheet or "", PurePosixPath(self.file).stem]

    @property
    def headings(self) -> dict[str, Heading]:
        return self.notes.headings.setdefault((self.file, self.sheet), {})

    def reads(self, header: str, name: str | None) -> None:
        """Keep for the map what a listed header is read as."""
        if heading := self.notes.headings.get((self.file, self.sheet), {}).get(header):
            heading.read_as = name

    def anew(self) -> "Source":
        """The source for its next table."""
        return replace(self, refused=[], facts={}, signs=set())

    def heeded(self, texts: Iterable[str]) -> list[str]:
        """Titles or headers without the words that the ignore_words setting names."""
        ignored = "|".join(map(re.escape, self.rule.ignore_words))
        return [re.sub(ignored, " ", text, flags=re.IGNORECASE) if ignored else text for text in texts]

    def explain(self, text: str) -> None:
        if text not in self.understood:
            self.understood.append(text)

    def explain_labels(self, text: str) -> None:
        """Say where a label came from, unless the map gave them all."""
        if not self.confirmed:
            self.explain(text)

    def explain_count(self, count: int, noun: str) -> None:
        self.counts_read.append(count)
        self.explain(f"{counted(count, noun)} read")

    def problem(
        self, message: str, row: int | None = None, column: str | None = None, *, code: str | None = None
    ) -> None:
        """Stop the refresh. Problems of one `code` in a file are told once, as are those with the same message."""
        _add(self.notes.problems, replace(self._at(message, row, column), code=code))

    def question(self, code: str, message: str, row: int | None = None, column: str | None = None) -> None:
        """Go on with a guess that could change a number, and leave it open until the user answers."""
        _add(self.notes.findings, replace(self._at(message, row, column), code=code, open_question=True))

    def _at(self, message: str, row: int | None, column: str | None) -> Finding:
        cell = f"{self.letters[column]}{row}" if row and column and column in self.letters else None
        return Finding(message, self.kind, self.file, self.sheet, row or None, column, cell=cell)

    def finding(
        self, message: str, row: int | None = None, column: str | None = None, company: str | None = None
    ) -> None:
        _add(self.notes.findings, replace(self._at(message, row, column), company_code=company))

    def pass_over(self, message: str, row: int | None = None, *, routine: bool = False) -> None:
        """Say why something is left unread: in a finding, or if it is `routine`, only in the explanation."""
        if routine:
            self.explain(message)
        else:
            self.finding(message, row)
        self.passed_over[message] = not routine

    def problems(
        self,
        bad: np.ndarray,
        rows: Integers,
        column: str | None,
        cause: Callable[[int], str],
        *,
        code: str | None = None,
    ) -> None:
        """Refuse the rows where `bad` holds. `cause` gets a row's position."""
        positions = np.flatnonzero(bad)
        if len(positions):
            self.refused.append(rows[positions])
        for message, row in _once([cause(int(i)) for i in positions[: _SLIPS + 1]], rows[positions]):
            self.problem(message, row, column, code=code)


def _once(causes: list[str], rows: Integers) -> list[tuple[str, int]]:
    """A message for each of a few slips, else one for all the rows. `causes` are those of the first rows."""
    if len(rows) <= _SLIPS and len(set(causes)) == len(causes):
        return list(zip(causes, rows.tolist(), strict=True))
    others = pd.unique(rows)[1:]
    likewise = f"; likewise in {row_list(others)}" if len(others) else ""
    return [(causes[0] + likewise, int(rows[0]))]


def once_per_cause(problems: Sequence[Finding]) -> list[Finding]:
    """The problems, with those of one file that have one code, or else one message, told once."""
    alike: dict[object, list[Finding]] = {}
    for problem in dict.fromkeys(problems):
        alike.setdefault((problem.file, problem.code or problem.message), []).append(problem)
    told = []
    for first, *others in alike.values():
        if not others or (len(others) < _SLIPS and any(other.message != first.message for other in others)):
            told += [first, *others]
            continue
        also = first_few(filter(None, dict.fromkeys(other.place_in_file for other in others)), 4, "; ")
        told.append(replace(first, message=f"{first.message} (also at {also})") if also else first)
    return told


def unrefused(notes: Notes) -> list[Finding]:
    """Each finding once, without the questions about a column that a problem names."""
    refused = {(problem.file, problem.sheet, problem.column) for problem in notes.problems if problem.column}
    return [
        finding
        for finding in dict.fromkeys(notes.findings)
        if not (finding.open_question and (finding.file, finding.sheet, finding.column) in refused)
    ]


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
    *,
    whole_file: bool = False,
) -> list[Finding]:
    """A finding for each row of a frame that has the source columns, up to `listed` in each file.

    Each is about its row's company, unless the row only stands for the `whole_file`.
    """
    findings: list[Finding] = []
    if rows.empty:
        return findings
    for file, in_file in rows.groupby("source_file", sort=False):
        for _, row in in_file.head(listed).iterrows():
            sheet = None if pd.isna(row["source_sheet"]) else row["source_sheet"]
            company = None if whole_file else row.get("company_code")
            findings.append(Finding(cause(row), kind, file, sheet, int(row["source_row"]), column, company))
        if (rest := len(in_file) - listed) > 0:
            findings.append(Finding(f"and {rest:,} more like the last", kind, file, column=column, unlisted=rest))
    return findings


def refusals(
    kind: str, rows: pd.DataFrame, cause: Callable[[pd.Series], str], column: str | None = None
) -> list[Finding]:
    """As `about_rows`, but many rows of one file are one problem."""
    problems = []
    for file, in_file in rows.groupby("source_file", sort=False) if len(rows) else ():
        firsts = [row for _, row in in_file.head(_SLIPS + 1).iterrows()]
        told = _once([cause(row) for row in firsts], in_file["source_row"].to_numpy(np.int64))
        for (message, number), row in zip(told, firsts, strict=False):
            sheet = None if pd.isna(row["source_sheet"]) else row["source_sheet"]
            problems.append(Finding(message, kind, file, sheet, number, column))
    return problems


def place_of(row: pd.Series) -> str:
    sheet = "" if pd.isna(row["source_sheet"]) else f", sheet {row['source_sheet']}"
    return f"{row['source_file']}{sheet}, row {int(row['source_row'])}"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def figure(value: object) -> str:
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def row_list(rows: Sequence[int] | Integers) -> str:
    listed = ", ".join(str(row) for row in rows[:5])
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'' if len(rows) == 1 else 's'} {listed}{more}"
