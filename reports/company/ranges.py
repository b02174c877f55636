"""A company's statistical ranges and standards, line by line and together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from reports.model import Row
from reports.statement import Statement
from reports.words import ALL_LINES


@dataclass(frozen=True)
class Ranges:
    """The company's rows of ``line_summary``, and of ``reserve_ranges`` by line, method and basis."""

    lines: Sequence[Row]
    rows: Mapping[tuple[str, str, str], Row]

    @classmethod
    def read(cls, statement: Statement) -> Self:
        rows = {(row["line"], row["method"], row["basis"]): row for row in statement.read("reserve_ranges")}
        return cls(statement.read("line_summary", "carried_reserve DESC NULLS LAST, line"), rows)

    @property
    def names(self) -> list[str]:
        """The lines, then all_lines if there are several."""
        return [row["line"] for row in self.lines] + [ALL_LINES] * (len(self.lines) > 1)

    def whole(self, method: str, basis: str) -> Row:
        """The range of the whole company, which must have a line."""
        return self.rows[ALL_LINES, method, basis]

    def left_out(self, method: str, basis: str) -> list[str]:
        """The lines that the whole company's range does not cover."""
        return [row["line"] for row in self.lines if self.rows[row["line"], method, basis]["reason"]]

    def reason(self, method: str, basis: str) -> str:
        """Why the whole company has no range, with its lines' own reasons."""
        return " ".join(dict.fromkeys(self.rows[line, method, basis]["reason"] for line in self.names))
