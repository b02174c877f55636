"""Something a refresh has to say about its inputs or results."""

from collections.abc import Iterable
from dataclasses import dataclass

from schemas.words import counted

CHECKING = "checks"
"""Stands for a step in `audit.findings`, for the findings that head a refresh's summary."""


@dataclass(frozen=True)
class Finding:
    """A message and the place it is about. ``table`` is the bare name of the table or kind of input."""

    message: str
    table: str | None = None
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    company_code: str | None = None
    unlisted: int | None = None
    """For a finding that only counts others like the one before it, how many there are."""
    code: str | None = None
    """Names the cause, whatever the place and the figures."""
    cell: str | None = None
    """The cell as Excel names it, such as E9."""
    open_question: bool = False
    """Whether a number rests on a guess that the user has yet to confirm or correct."""

    @property
    def place_in_file(self) -> str:
        parts = [
            self.sheet and f"sheet {self.sheet}",
            f"cell {self.cell}" if self.cell else self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        ]
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, self.place_in_file) if part)
        return f"{place}: {self.message}" if place else self.message


def each_once(findings: Iterable[Finding]) -> list[str]:
    """A line for each message: its first place, and a count of the other places that have it word for word."""
    alike: dict[tuple[str | None, str | None, str], list[Finding]] = {}
    for finding in findings:
        about = finding.file if finding.unlisted else finding.table  # a count belongs to the finding before it
        alike.setdefault((about, finding.column, finding.message), []).append(finding)
    return [
        f"{first} (and in {counted(len(others), 'other place')})" if others else str(first)
        for first, *others in alike.values()
    ]


def open_questions(findings: Iterable[Finding], most: int | None = None) -> list[str]:
    """A line for each open question, or for the first `most` of them and one that counts the rest."""
    lines = each_once(finding for finding in findings if finding.open_question)
    if most is None or len(lines) <= most:
        return lines
    return [*lines[:most], f"and {len(lines) - most:,} more"]
