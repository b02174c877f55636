"""From a table's cells to typed columns, in the warehouse's units."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.table import ColumnSpec
from warehouse.reading.formats.grid import EXACT, Floats, Integers, Mask, by_label, is_text, matches, shown
from warehouse.reading.labels.money import IN_THOUSANDS, column_units
from warehouse.reading.notes import Source, quoted
from warehouse.reading.values.numbers import BLANK, Numbers, parse_numbers
from warehouse.reading.wording import periods
from warehouse.reading.wording.money import SIZES

_PERCENT = r"(?i)%|percent|pct"
_UNBOUNDED = r"^(\+?inf(inity)?|∞|unlimited|no limit|(and |& )?(over|up|above)|\+)$"
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), 1.0) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), 0.0
)
_SHEET_ERROR = r"^#(n/a$|ref!|value!|div/0!|name\?|num!|null!|spill!|formula )"


@dataclass(frozen=True)
class Cells:
    """One column of a table, to be read as `column`. `rows` are the rows that its problems name."""

    column: ColumnSpec
    header: str
    cells: pa.ChunkedArray
    rows: Integers
    source: Source

    def read(self, decimal: str, titles: list[str]) -> Floats | pd.api.extensions.ExtensionArray:
        """Text, or floats with NaN for a blank. Whole numbers and truth values are floats until validated."""
        if issubclass(self.column.type, str):
            return self._dates() if self.column.name.endswith("_date") else self._text()
        if self.column.type is bool:
            return self.labels(lambda label: _TRUTH.get(label.lower()), lambda _: "is not yes or no")
        if self.column.name.endswith("year"):
            return self.labels(periods.year_containing if self.column.name == "year" else periods.year_of, _no_year)
        numbers = self._numbers(decimal)
        if self.column.ratio:
            return self._ratios(numbers)
        return self._in_stored_units(numbers.values, titles) if self.column.money else numbers.values

    def labels(self, read: Callable[[str], float | None], cause: Callable[[str], str]) -> Floats:
        values = by_label(self.cells, read)
        self._refuse_gaps(values, np.isnan(values) & ~self._blank(np.isnan(values)), cause)
        return values

    def _blank(self, unread: Mask) -> Mask:
        if not unread.any():
            return unread
        return matches(self.cells.cast(pa.string()).fill_null(""), BLANK)

    def _refuse(self, bad: Mask, cause: Callable[[str], str], code: str) -> None:
        def message(position: int) -> str:
            text = shown(self.cells[position].as_py())
            return f"{quoted(text)} {cause(text)}" if text else "the cell is empty, and a value is needed"

        self.source.problems(bad, self.rows, self.header, message, code=code)

    def _refuse_gaps(self, values: Floats, bad: Mask, cause: Callable[[str], str]) -> None:
        self._refuse(bad if self.column.nullable else bad | np.isnan(values), cause, "unreadable_cell")

    def _text(self) -> pd.api.extensions.ExtensionArray:
        text = self.cells.cast(pa.string()).fill_null("")
        labels = pc.unique(text)
        if not pc.all(pc.string_is_ascii(labels), min_count=0).as_py():
            text = pc.utf8_normalize(pc.replace_substring(text, "\u00a0", " "), "NFC")
        if pc.any(pc.match_substring_regex(labels, r"^=|^\d+\.0+$")).as_py():
            # Excel's ="007" keeps a code's zeros, and 86.0 is a code that passed through a float.
            text = pc.replace_substring_regex(text, rf'^="(.*)"$|^{EXACT}(-?[\d.]+%?)$|^(\d+)\.0+$', r"\1\2\3")
        empty = np.asarray(pc.equal(text, ""), dtype=np.bool_)
        bad = matches(text, _SHEET_ERROR) if matches(labels, _SHEET_ERROR).any() else np.zeros_like(empty)
        optional = self.column.nullable or self.column.name == "dataset"
        self._refuse(bad if optional else bad | empty, lambda _: "is a spreadsheet error", "unreadable_cell")
        return pd.array(pc.if_else(empty, None, text).cast(pa.large_string()), dtype="str")

    def _dates(self) -> pd.api.extensions.ExtensionArray:
        """Dates as YYYY-MM-DD. The order of day and month is the one that reads more of them."""

        def days(day_first: bool) -> Floats:
            return by_label(self.cells, lambda text: periods.days_since_1970(text, day_first))

        stated = self.source.rule.day_first
        readings = sorted(map(days, (False, True) if stated is None else [stated]), key=lambda d: np.isnan(d).sum())
        best, other = readings[0], readings[-1]
        self._refuse_gaps(
            best, np.isnan(best) & ~self._blank(np.isnan(best)), lambda _: "is not a date, such as YYYY-MM-DD"
        )
        if np.isnan(best).sum() == np.isnan(other).sum():
            remedy = "write YYYY-MM-DD, or set day_first = true or false in [[files]]"
            self._refuse(
                np.abs(best - other) > 0,
                lambda _: f"may have its day or its month first; {remedy}",
                "day_or_month_first",
            )
        return pd.array(pd.to_datetime(best, unit="D").strftime("%Y-%m-%d"), dtype="str")

    def _numbers(self, decimal: str) -> Numbers:
        numbers = parse_numbers(self.cells, decimal)
        self.source.signs.update(numbers.signs)
        bad = numbers.bad
        if bad.any() and (self.column.name == "limit" or self.column.name.endswith("_upper")):
            bad = bad & ~matches(self.cells.cast(pa.string()), _UNBOUNDED)
        if not self.column.ratio:
            bad = bad | numbers.percent
        if self.column.type is int:
            bad = bad | (numbers.values % 1 > 0) | (np.abs(numbers.values) > 1e15)
        self._refuse_gaps(numbers.values, bad, lambda text: _no_number(text, self.column, decimal))
        return numbers

    def _ratios(self, numbers: Numbers) -> Floats:
        """Fractions. A figure without a percent sign is one, unless the header or the setting says not."""
        values, stated = numbers.values, self.source.rule.ratios
        bare = ~numbers.percent & (np.nan_to_num(values) != 0)
        if not bare.any():
            return values
        size = np.abs(values)
        ceiling = 0.5 if "change" in self.column.name else 3.0
        typical = float(np.median(size[bare]))
        marked = bool(re.search(_PERCENT, self.header))
        is_percent = typical > ceiling if marked else typical > 30 and self.column.name == "combined_ratio"
        if stated == "percent" or (stated is None and is_percent):
            self.source.explain(f"{self.column.name} is in percent")
            return np.where(bare, values / 100, values)
        if stated is None:
            all_in_doubt = typical > ceiling or (marked and is_text(self.cells) and not numbers.percent.any())
            self._refuse(
                bare & (all_in_doubt | (size > max(4 * ceiling, 25 * typical))),
                lambda _: (
                    'may be a percentage or a fraction; write its % sign, or set ratios = "percent" '
                    'or ratios = "fraction" in [[files]]'
                ),
                "percent_or_fraction",
            )
        return values

    def _in_stored_units(self, values: Floats, titles: list[str]) -> Floats:
        source = self.source
        if re.search(_PERCENT, self.header):
            cause = f"the header says percent, but {self.column.name} is an amount; convert the column"
            source.problem(cause, column=self.header)
        given = SIZES[column_units(self.column.name, self.header, titles, source)]
        wanted = SIZES["thousands" if source.kind in IN_THOUSANDS else "dollars"]
        if given == wanted:
            return values
        return values * (given // wanted) if given > wanted else values / (wanted // given)


def _no_year(text: str) -> str:
    if periods.is_part_year(text):
        return "is a quarter, a month or a mid-year date, and only whole calendar years can be used"
    return "is not a year of four digits"


def _no_number(text: str, column: ColumnSpec, decimal: str) -> str:
    if text.startswith("#"):
        return "is a spreadsheet error; mend or recalculate the cell and save the file again"
    if text.endswith("%") and not column.ratio:
        of_triangle = column.name in ("cumulative_paid", "reported", "incurred")
        remedy = "; for loss ratios beside premium, set ratios to yes in the map" if of_triangle else ""
        return f"is a percentage, and an amount is needed{remedy}"
    if column.type is int:
        return "is not a whole number"
    if re.fullmatch(r"[-\d.,\s]*\d[.,][\d.,]*", text):
        return (
            f'is not a number with "{decimal}" as its decimal mark; mend it, or correct that with decimal in [[files]]'
        )
    return "is not a number"
