"""A company's reserves, ranges and standards, line by line and together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from reports.model import FACTOR, PERCENT, THOUSANDS, Block, Cell, Column, Row, Section, table
from reports.statement import Statement
from reports.words import ALL_LINES, METHODS, line_name, listed, money, threshold

_SOURCES = {
    "carried_reserves": "as booked",
    "incurred_less_paid": "incurred less paid",
    "indicated": "Mack's reserve",
}
_CARRIED = Column("Carried", "carried_reserve", THOUSANDS)
_NO_CV = "A reserve of zero or less has no CV."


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
        """The lines, after all_lines if there are several."""
        return [ALL_LINES] * (len(self.lines) > 1) + [row["line"] for row in self.lines]

    def whole(self, method: str, basis: str) -> Row:
        """The range of the whole company, which must have a line."""
        return self.rows[self.names[0], method, basis]

    def left_out(self, method: str, basis: str) -> list[str]:
        """The lines that the whole company's range does not cover."""
        return [row["line"] for row in self.lines if self.rows[row["line"], method, basis]["reason"]]

    def reason(self, method: str, basis: str) -> str:
        """Why the whole company has no range, with its lines' own reasons."""
        return " ".join(dict.fromkeys(self.rows[line, method, basis]["reason"] for line in self.names))

    def section(self, statement: Statement) -> Section:
        exhibits = [self._reserves(), self._estimates(), self._outcomes(), _stationary(statement)] if self.lines else []
        return Section("Ranges by line", [exhibit for found in exhibits for exhibit in found])

    def _reserves(self) -> list[Block]:
        return table(
            "Carried and indicated reserves",
            [
                {**row, "line": line_name(row["line"]), "carried_source": _SOURCES.get(row["carried_source"])}
                for row in self.lines
            ],
            [
                Column("Line", "line"),
                _CARRIED,
                Column("Carried is", "carried_source"),
                Column("Indicated", "indicated_reserve", THOUSANDS),
                Column("Standard error", "total_se", THOUSANDS),
                Column("CV", "total_cv", PERCENT, _NO_CV),
                Column("Tail factor", "tail_factor", FACTOR),
            ],
            "The indicated reserve is Mack's chain ladder with its tail. The CV is the standard error over it.",
        )

    def _estimates(self) -> list[Block]:
        return self._exhibit(
            "Ranges of reasonable estimates",
            "estimation",
            Column("Carried, as a percentile", "carried_percentile", PERCENT),
            "These count only the error of estimation. The percentile places the carried reserve in the method's "
            "own distribution, before that is centred on it.",
        )

    def _outcomes(self) -> list[Block]:
        diversified = self.whole("mack", "outcome")["diversification_benefit"]
        return self._exhibit(
            "Ranges of outcomes and standards of materiality",
            "outcome",
            Column("Exceedance standard", "exceedance_amount", THOUSANDS),
            "The standard is the distance from the carried reserve to the high end. Mack's and the bootstrap's "
            "ranges are the paper's, centred on the carried reserve. The calibrated range has a centre of its "
            "own, so its standard can be negative."
            + (f" Diversification takes {money(diversified)} off the sum of Mack's standards." if diversified else ""),
        )

    def _exhibit(self, title: str, basis: str, last: Column, remark: str) -> list[Block]:
        keys = [(line, method, basis) for line in self.names for method in METHODS]
        rows = [self._labelled(*key) for key in keys if key in self.rows]
        columns = [
            Column("Line", "line"),
            Column("Method", "method"),
            _CARRIED,
            Column("Low", "lower_bound", THOUSANDS),
            Column("High", "upper_bound", THOUSANDS),
            Column("Standard", "upper_amount", THOUSANDS),
            Column("Share of carried", "upper_ratio", PERCENT),
            Column("CV", "cv", PERCENT, _NO_CV),
            last,
        ]
        return table(title, rows, columns, remark + _thresholds(rows, basis))

    def _labelled(self, line: str, method: str, basis: str) -> Row:
        row = {**self.rows[line, method, basis], "line": line_name(line), "method": METHODS[method]}
        if row["lines_left_out"]:
            note = f"Leaves out {listed(map(line_name, self.left_out(method, basis)))}."
            row["carried_reserve"] = Cell(row["carried_reserve"], THOUSANDS, note)
        if row["floored"] and basis == "outcome":
            row["exceedance_amount"] = Cell(0, THOUSANDS, "The standard is negative, and is given as zero.")
        elif row["exceedance_reason"] and not row["reason"]:
            row["exceedance_amount"] = Cell(None, THOUSANDS, row["exceedance_reason"])
        return row


def _stationary(statement: Statement) -> list[Block]:
    rows = statement.read(
        "stationary_standards", "carried_reserve DESC, line", "basis = 'outcome' AND measure = 'percentile'"
    )
    return table(
        "Mack's standards with the stationarity adjustment",
        [row | {"line": line_name(row["line"])} for row in rows],
        [
            Column("Line", "line"),
            Column("CV before", "cv_before", PERCENT),
            Column("CV after", "cv_after", PERCENT),
            Column("Standard before", "upper_amount_before", THOUSANDS),
            Column("Standard after", "upper_amount_after", THOUSANDS),
        ],
        "The paper's allowance for a changing world. No other figure in this report includes it.",
    )


def _thresholds(rows: Sequence[Row], basis: str) -> str:
    for row in rows:
        if not row["reason"]:
            lower, upper, most = (threshold(row[f"{side}_threshold"]) for side in ("lower", "upper", "exceedance"))
            tails = f" A range leaves {lower} below it and {upper} above."
            excess = f" The expected excess over the exceedance standard is at most {most} of the reserve."
            return tails + excess * (basis == "outcome")
    return ""
