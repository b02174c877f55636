"""Something a refresh has to say about its inputs or results."""

from dataclasses import dataclass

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

    def __str__(self) -> str:
        parts = [
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        ]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.message}" if place else self.message
