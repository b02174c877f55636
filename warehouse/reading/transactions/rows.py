"""From a table of a loss run, or a piece of one, to typed rows."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.reading.blocks.headers import Vocabulary, normalized
from warehouse.reading.formats.grid import Block, Floats, Grid, UnreadableError, is_filled, is_text, matches, shown
from warehouse.reading.labels.reinsurance import table_reinsurance, with_reinsurance
from warehouse.reading.notes import Source, SourcedValue, quoted, row_list
from warehouse.reading.transactions.forms import Form, with_valuation
from warehouse.reading.transactions.ledger import LARGEST_AMOUNT
from warehouse.reading.transactions.valuation import as_date, month_end_near
from warehouse.reading.values.numbers import decimal_mark, parse_numbers
from warehouse.reading.values.rows import data_rows
from warehouse.reading.values.tables import read_table
from warehouse.reading.wording import DOUBT, periods
from warehouse.reading.wording.bases import reinsurance_in
from warehouse.reading.wording.money import currency_in

# Words in the header of an amount that belongs in the triangles or shows that the rows are not transactions.
_MONEY = re.compile(
    r"paid|paym|pmt|reserv|outstanding|incurred|recover|salvage|subro|expense|alae|dcc|indemn|medical|ceded|^os$"
)
_NOT_MONEY = re.compile(r"(date|dt|year|month|id|no|num|number|code|type|flag|count|method|status)$")


_ROUNDING = 1.5
_days_since_1970 = lru_cache(maxsize=1 << 16)(periods.days_since_1970)


@dataclass
class Typist:
    """Types the pieces of one table. The decimal mark and the order of dates that one settles hold for the rest."""

    source: Source
    form: Form
    settled: dict[str, object] = field(default_factory=dict)

    @property
    def vocabulary(self) -> Vocabulary:
        return self.form.vocabulary

    def typed(self, block: Block) -> pa.Table | None:
        """The piece's rows in the ledger's columns, without those that have problems."""
        source, form = replace(self.source, refused=[]), self.form
        dates = ("accident_date", form.date)
        positions = self.vocabulary.match(block)
        block = data_rows(block, positions, self.vocabulary.columns, source)
        block = _without_totals(block, positions, dates, self.vocabulary, source)
        if not len(block.body):
            return None
        block = with_valuation(block, form, source)
        positions = self.vocabulary.match(block)
        _refuse_other_columns(block, positions, form, source)
        headed = reinsurance_in(block.header[positions["paid"]]) if "paid" in positions else None
        if "reinsurance" not in source.facts:
            source.facts["reinsurance"] = table_reinsurance(block, self.vocabulary, headed, block.titles, source)
        self._settle_decimal(block, positions)
        block = self._with_days(block, {name: positions[name] for name in dates if name in positions}, source)
        source = replace(source, rule=source.rule.model_copy(update=self.settled))
        frame = read_table(_with_nothing_paid(block, positions, form), _dated_by_days(form, dates, source), source)
        if frame is None or frame.empty:
            return None
        rows, accident, day = (frame[name].to_numpy() for name in ("source_row", *dates))
        what = "valuation" if form.is_listing else "transaction"
        source.problems(
            day < accident,
            rows,
            block.header[positions[form.date]],
            lambda i: f"the {what}, on {as_date(day[i])}, is before its accident, on {as_date(accident[i])}",
            code="before_accident",
        )
        if form.is_listing:
            frame = _as_listed(frame, block, positions, source)
        for name in {"paid", *form.reserves} & positions.keys() & set(frame):
            too_large = np.abs(frame[name].to_numpy()) > LARGEST_AMOUNT
            source.problems(
                too_large,
                rows,
                block.header[positions[name]],
                lambda _: "the amount is too large to be one claim's",
                code="amount_too_large",
            )
        frame = with_reinsurance(_in_one_currency(frame, source), source.facts["reinsurance"].value, source)
        if source.refused or frame.empty:
            return None
        names = {"accident_date": "accident_day", form.date: "day", form.reserves[0]: "change"}
        frame = frame.drop(columns="incurred", errors="ignore").rename(columns=names)
        return pa.Table.from_pandas(frame, preserve_index=False)

    def _settle_decimal(self, block: Block, positions: Mapping[str, int]) -> None:
        if "decimal" in self.settled or self.source.rule.decimal:
            return
        amounts = [block.body.columns[i] for name, i in positions.items() if self.vocabulary.columns[name].money]
        if any(matches(column, r"[.,]").any() for column in amounts):
            self.settled["decimal"] = decimal_mark(block, positions, self.vocabulary.columns)

    def _with_days(self, block: Block, positions: Mapping[str, int], source: Source) -> Block:
        """The block with days since 1970 in place of its dates. Both columns have their day in the same place."""
        dates = {i: _distinct_dates(block.body.columns[i]) for i in positions.values()}
        stated = self.settled.get("day_first", source.rule.day_first)
        readings = {
            order: {i: _days(labels, order)[codes] for i, (labels, codes) in dates.items()}
            for order in ((False, True) if stated is None else (bool(stated),))
        }
        unread = {order: sum(np.isnan(days).sum() for days in read.values()) for order, read in readings.items()}
        best, other = min(unread, key=lambda order: unread[order]), max(unread, key=lambda order: unread[order])
        if best != other:
            self.settled["day_first"] = best
        columns = list(block.body.columns)
        for i, days in readings[best].items():
            cells = columns[i]
            if best == other and stated is None and (differ := np.abs(days - readings[not best][i]) > 0).any():
                at = int(differ.argmax())
                raise UnreadableError(
                    f"{quoted(shown(cells[at].as_py()))} may have its day or its month first; write YYYY-MM-DD, "
                    "or set day_first = true or false in [[files]]",
                    int(block.body.rows[at]),
                    block.header[i],
                    code="day_or_month_first",
                )
            source.problems(
                np.isnan(days), block.body.rows, block.header[i], partial(_no_date, cells), code="not_a_date"
            )
            columns[i] = pa.chunked_array([np.nan_to_num(days)])
        return replace(block, body=replace(block.body, columns=columns))


def _as_listed(frame: pd.DataFrame, block: Block, positions: Mapping[str, int], source: Source) -> pd.DataFrame:
    """A listing's rows with their case reserves, each valued on the last day of a month."""
    rows, days = frame["source_row"].to_numpy(), frame["valuation_date"]
    ends = days.map({day: month_end_near(int(day)) for day in days.unique()}).astype(float)
    source.problems(
        ends.isna().to_numpy(),
        rows,
        block.header[positions["valuation_date"]],
        lambda i: f"the valuation, {as_date(days.iloc[i])}, is not at the end of a month",
        code="valuation_within_month",
    )
    frame = frame.assign(valuation_date=ends)
    if "incurred" not in frame:
        return frame
    reserve = frame["incurred"] - frame["paid"]
    if "case_reserve" in frame:
        source.problems(
            ((reserve - frame["case_reserve"]).abs() > _ROUNDING).to_numpy(),
            rows,
            block.header[positions["incurred"]] if "incurred" in positions else None,
            lambda _: (
                "incurred is not paid plus the case reserve; in the map, set read_as to ignore for one of the two"
            ),
            code="incurred_is_no_sum",
        )
        reserve = frame["case_reserve"].fillna(reserve)
    return frame.assign(case_reserve=reserve)


def _in_one_currency(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Take a table's currency from its column, which must be the same on every row."""
    if "currency" not in frame:
        return frame
    firsts = frame.dropna(subset="currency").drop_duplicates("currency")
    for label, row in zip(firsts["currency"], firsts["source_row"], strict=True):
        code = currency_in(label)
        code = label.upper() if code in (None, DOUBT) else code
        said = SourcedValue(source.rule.currency, "set") if source.rule.currency else SourcedValue(code, "read")
        if (known := source.facts.setdefault("currency", said).value) != code:
            cause = f"{code} is not {known}, and different currencies are never added; give each a file of its own"
            raise UnreadableError(cause, int(row), "currency")
    return frame.drop(columns="currency")


def _distinct_dates(column: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    """A column's distinct dates without their times, and the place of each row's among them."""
    text = column.cast(pa.string()).fill_null("")
    if pc.any(pc.match_substring(text, ":")).as_py():
        text = pc.replace_substring_regex(text, r"[ tT]\d\d?:\d\d.*$", "")
    labels = pc.unique(text)
    # A workbook's count of days has the time as its fraction.
    dates = [re.sub(r"^(\d{5})\.\d+$", r"\1", shown(label)) for label in labels.to_pylist()]
    return dates, np.asarray(pc.index_in(text, labels))


def _days(labels: list[str], day_first: bool) -> Floats:
    days = np.array([_days_since_1970(label, day_first) for label in labels], dtype=np.float64)
    return np.where((days > -25_567) & (days < 84_006), days, np.nan)  # from 1900 to 2199


def _no_date(cells: pa.ChunkedArray, position: int) -> str:
    text = shown(cells[position].as_py())
    return f"{quoted(text)} is not a date, such as YYYY-MM-DD" if text else "the cell is empty, and a date is needed"


def _dated_by_days(form: Form, dates: Sequence[str], source: Source) -> Vocabulary:
    if fixed := source.rule.constants.keys() & set(dates):
        raise UnreadableError(
            f"{min(fixed)} cannot be a constant, as triangles need the date of each transaction or valuation; "
            "a list of claims at one valuation belongs in inputs/claim_sizes/"
        )
    vocabulary = copy.copy(form.vocabulary)
    vocabulary.columns = vocabulary.columns | {name: replace(vocabulary.columns[name], type=float) for name in dates}
    return vocabulary


def _with_nothing_paid(block: Block, positions: Mapping[str, int], form: Form) -> Block:
    """A row that gives a reserve may leave its payment empty."""
    columns = list(block.body.columns)
    reserves = [is_filled(columns[positions[name]]) for name in form.reserves if name in positions]
    if "paid" in positions and reserves:
        paid = columns[positions["paid"]]
        stays = is_filled(paid) | ~np.any(reserves, axis=0)
        columns[positions["paid"]] = pc.if_else(stays, paid, pa.scalar("0").cast(paid.type))
    return replace(block, body=replace(block.body, columns=columns))


def _without_totals(
    block: Block, positions: Mapping[str, int], dated_by: Sequence[str], vocabulary: Vocabulary, source: Source
) -> Block:
    """Leave out the rows without a date that are called a total, and a last row of nothing but amounts."""
    body = block.body
    dates = [body.columns[positions[name]] for name in dated_by if name in positions]
    if not dates or not len(body) or (is_filled(dates[0]).all() and is_filled(dates[-1]).all()):
        return block
    undated = ~np.any([matches(column.cast(pa.string()), r"\d") for column in dates], axis=0)
    totals = undated & np.any([matches(column, r"\b((sub-?)?totals?|sum)\b") for column in body.columns], axis=0)
    labels = [i for name, i in positions.items() if not vocabulary.columns[name].money]
    totals[-1] |= not any(body.cells(len(body) - 1)[i] for i in labels)
    if totals.any():
        source.pass_over(f"passed over as a total: {row_list(body.rows[totals])}")
    return replace(block, body=body.where(~totals))


def _refuse_other_columns(block: Block, positions: Mapping[str, int], form: Form, source: Source) -> None:
    """An unused column is not passed over if it could change what the used ones mean."""
    for i, header in enumerate(block.header):
        name = normalized(header)
        if i in positions.values() or not name or name in form.vocabulary.ignored:
            continue
        if cause := _other_column(name, _only(block.body, i), form.is_listing or "case_reserve_change" in positions):
            source.problem(f"{cause}, or set its read_as to ignore in the map", block.header_row, header)


def _only(body: Grid, position: int) -> pa.ChunkedArray:
    return pa.chunked_array([pc.unique(body.columns[position][:100_000])])


def _other_column(name: str, values: pa.ChunkedArray, has_reserves: bool) -> str | None:
    if _MONEY.search(name) and not _NOT_MONEY.search(name):
        if np.nan_to_num(parse_numbers(values, ".").values).any() or matches(values, r"\d,\d").any():
            return "this amount would be left out of the triangles; add it to the payments or the reserves"
    elif is_text(values) and len(values) < 50 and not has_reserves and matches(values, r"\breserves?\b").any():
        return "some rows are reserves, and would be summed as payments; move their amounts to case_reserve_change"
    return None
