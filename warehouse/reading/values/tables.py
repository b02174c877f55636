"""From one table of a file to a frame in its model's columns."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa

from schemas.table import ColumnSpec
from warehouse.reading.blocks.headers import Vocabulary, normalized
from warehouse.reading.formats.grid import EXACT, Block, is_filled, repeated
from warehouse.reading.labels.columns import check_header, missing_column
from warehouse.reading.labels.money import settle_currency
from warehouse.reading.notes import Source, row_list
from warehouse.reading.values.cells import Cells
from warehouse.reading.values.numbers import decimal_mark
from warehouse.reading.values.rows import data_rows, total_rows
from warehouse.reading.wording import periods
from warehouse.reading.wording.dates import Dated, date_in, stated_year
from warehouse.reading.wording.lines import identity, known_line

Constants = Mapping[str, str | bool | int | float]


def read_table(block: Block, vocabulary: Vocabulary, source: Source) -> pd.DataFrame | None:
    """A plain table, a record on each row. None if it has no rows or lacks a column."""
    positions = vocabulary.match(block)
    block = data_rows(block, positions, vocabulary.columns, source)
    if not len(block.body):
        return None
    constants = constants_for(vocabulary, block, positions, source)
    positions = {name: i for name, i in positions.items() if name not in constants}
    if "statement_year" in vocabulary.columns.keys() - {*positions, *constants} and (year := _year_end(block, source)):
        source.explain(f"statement_year is {year}, from the title")
        constants = {**constants, "statement_year": year}
    check_header(block, positions, set(constants), vocabulary, source)
    if not has_columns(block, {*positions, *constants, "dataset"}, vocabulary.columns, source):
        return None
    widths = block.body.widths
    if widths is not None and (short := widths <= max(positions.values(), default=0)).any():
        rows = row_list(block.body.rows[short])
        source.finding(f"fewer fields than the header on {rows}; the last columns are taken as empty there")
    return typed_frame(block, positions, vocabulary.columns, constants, source)


def titled_date(titles: list[str], source: Source) -> Dated | None:
    """The year, or the month's end, at which a title says that booked amounts stand."""
    dates = (date_in(title) for title in source.heeded(titles))
    dated = next((date for date in dates if date and date.year and (date.cued or _is_only_a_date(date.text))), None)
    return dated if dated and not (dated.month or 0) % 1 else None


def _is_only_a_date(title: str) -> bool:
    """As "December 31, 2025 ($000)" is, on a line of its own."""
    return periods.date_of(re.sub(r"\(.*\)", "", title)) is not None


def _year_end(block: Block, source: Source) -> int | None:
    dated = titled_date(block.titles, source)
    return dated.year if dated else stated_year(block.titles)


def constants_for(vocabulary: Vocabulary, block: Block, positions: Mapping[str, int], source: Source) -> Constants:
    constants = {name: value for name, value in source.rule.constants.items() if name in vocabulary.columns}
    for name, value in constants.items():
        source.explain_labels(f"{name} is {value!r}, as you set it")
        if name in positions and is_filled(block.body.columns[positions[name]]).any():
            source.finding(f"the {name} that you set, {value!r}, replaces the file's own")
    lacks_company = "company_code" in vocabulary.columns.keys() - {*constants, *positions}
    if lacks_company and (company := source.of_blocks.company_code):
        source.explain(f"company_code is {company!r}, as for this workbook's blocks in the map")
        constants["company_code"] = company
    return constants


def has_columns(block: Block, present: Collection[str], columns: Mapping[str, ColumnSpec], source: Source) -> bool:
    missing = [name for name, column in columns.items() if not column.nullable and name not in present]
    for name in missing:
        if name in ("company_code", "line", "statement_year"):
            _ask_for_constant(name, source)
        else:
            source.problem(missing_column(name, block, columns[name]), block.header_row)
    return not missing


def _ask_for_constant(name: str, source: Source) -> None:
    remedy = f"in the map, set read_as to {name} for its header"
    if name == "statement_year":
        remedy += ", or give the year with constants = { statement_year = ... } in [[files]]"
    else:
        remedy = f"run `tailmark map` and fill in {name}"
    source.problem(f"there is no {name} column; {remedy}", code=f"missing_{name}")


def typed_frame(
    block: Block,
    positions: Mapping[str, int],
    columns: Mapping[str, ColumnSpec],
    constants: Constants,
    source: Source,
) -> pd.DataFrame:
    """The block's typed columns, its constants and `source_row`, without totals or rows that have problems."""
    decimal = source.rule.decimal or decimal_mark(block, positions, columns)
    if decimal == ",":
        source.explain("the decimal mark is a comma")
    totals = total_rows(block.body, positions, columns, decimal)
    if totals.any():
        source.pass_over(f"passed over as a total: {row_list(block.body.rows[totals])}")
    body = block.body.where(~totals)
    readers = {
        name: Cells(columns[name], block.header[i] or name, body.columns[i], body.rows, source)
        for name, i in positions.items()
    }
    values = {name: reader.read(decimal, block.titles) for name, reader in readers.items()}
    for name, constant in constants.items():
        value = _constant(columns[name], constant, block, source)
        values[name] = repeated(value, len(body)) if isinstance(value, str) else np.full(len(body), value)
    amounts = [block.header[i] for name, i in positions.items() if columns[name].money]
    if amounts and not ("currency" in values and pd.notna(values["currency"]).all()):
        settle_currency(amounts, block.titles, source)
    frame = pd.DataFrame(values | {"source_row": body.rows}, copy=False)
    if "dataset" in frame and frame["dataset"].isna().all():
        del frame["dataset"]
    elif "dataset" in frame and frame["dataset"].hasnans:
        frame["dataset"] = frame["dataset"].fillna(default_dataset(source))
    if "line" in frame:
        frame["line"] = _known_lines(frame["line"], source)
        cause = "all_lines is the name of the whole company's results; give the line another, such as combined"
        source.problems(
            (frame["line"] == "all_lines").to_numpy(), body.rows, "line", lambda _: cause, code="reserved_line_name"
        )
    if source.refused:
        frame = frame[~np.isin(body.rows, np.concatenate(source.refused))].reset_index(drop=True)
    return frame


def default_dataset(source: Source) -> str:
    return PurePosixPath(source.file).stem


def _constant(column: ColumnSpec, value: object, block: Block, source: Source) -> str | float:
    text = f"{EXACT}{value!r}" if isinstance(value, float) else str(value).strip()
    setting = replace(source, refused=[])
    cells = Cells(column, f"constants.{column.name}", pa.chunked_array([[text]]), np.zeros(1, np.int64), setting)
    result: str | float = cells.read(".", block.titles)[0]
    if setting.refused:
        source.refused.append(block.body.rows)
    return result


def _known_lines(lines: pd.Series, source: Source) -> pd.Series:
    """Spell the known lines one way. A code such as WC stays, as settings and queries will use it."""
    changes, renamed = {}, {name.casefold(): line for name, line in source.rule.lines.items()}
    for text in lines.dropna().unique():
        if text.casefold() in renamed:
            changes[text] = known_line(line) if " " in (line := renamed[text.casefold()]) else line
            source.explain(f"line {text!r} is {changes[text]}, by the lines setting")
            continue
        if mapped := source.of_blocks.lines.get(identity(text)):
            changes[text] = known_line(line) if " " in (line := renamed.get(mapped.casefold(), mapped)) else line
            source.explain(f"line {text!r} is {changes[text]}, as for the blocks of that name in the map")
            continue
        if (line := known_line(text)) == text:
            continue
        if " " in text or normalized(text) == normalized(line) or text.istitle():
            changes[text] = line
            source.explain(f"line {text!r} is {line}")
        elif source.kind == "schedule_p":  # other kinds take their triangle's spelling, and have no defaults
            source.finding(f"line {text!r} lacks the defaults of {line}, such as its tail; rename it to get them")
    return lines.replace(changes) if changes else lines
