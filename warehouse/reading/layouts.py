"""Finding the triangles in a sheet, and laying wide or long ones out as a row per cell."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import STATEMENT_HEADERS
from schemas.table import ColumnSpec
from warehouse.reading import periods, titles
from warehouse.reading.grid import Block, Grid, UnreadableError, is_filled, matches
from warehouse.reading.headers import HEADER_ROWS, Vocabulary, block_at, check_header, find_table, normalized
from warehouse.reading.notes import Source, row_list
from warehouse.reading.numbers import BLANK
from warehouse.reading.tables import Constants, constants_for, has_columns, typed_frame
from warehouse.reading.tidy import data_rows
from warehouse.reading.values import by_label

MEASURES = ["cumulative_paid", "incurred", "bulk"]
INCREMENTS = {"incremental_paid": "cumulative_paid", "incremental_incurred": "incurred"}
_VALUATION_HEADERS = (
    *("valuation date", "valuation year", "evaluation", "evaluation date", "evaluation year", "eval date"),
    *("as of", "as of date", "as at", "calendar year", "cy", "year end", "development", "development year"),
    *("dev year", "dy", "val date", "payment year"),
)
_FACTOR_HEADER = re.compile(r"\d{1,3} ?(-|–|:|/|to) ?(\d{1,3}|ult\w*)", re.IGNORECASE)


def triangle_columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    """The columns that a triangle file may have: the model's, and other ways to date or state a cell."""
    columns = {column.name: column for column in stored}
    paid = replace(columns["cumulative_paid"], nullable=True)
    age = replace(columns["development_age"], type=str, nullable=True, key=False)
    year = replace(columns["accident_year"], nullable=True, key=False)
    paid_headers = (
        "incremental paid loss",
        "incremental paid losses",
        "incr paid",
        "paid increment",
        "payments",
    )
    return [
        *(columns | {"cumulative_paid": paid, "development_age": age}).values(),
        replace(age, name="valuation", synonyms=_VALUATION_HEADERS),
        replace(year, name="statement_year", synonyms=STATEMENT_HEADERS),
        replace(paid, name="incremental_paid", synonyms=paid_headers),
        replace(paid, name="incremental_incurred", synonyms=("incremental incurred loss", "incr incurred")),
    ]


@dataclass(frozen=True)
class Layout:
    """A row per cell, its `development_age` or `valuation` still as written.

    `headers` are the file's own names for the columns, and `increments` the measures not yet cumulated.
    """

    cells: pd.DataFrame
    headers: dict[str, str]
    increments: list[str]
    wide: bool


def period_columns(cells: list[str], vocabulary: Vocabulary) -> list[int]:
    """The columns of a wide triangle's header that are ages or valuations, or none if it is not one."""
    names = {vocabulary.name_of(cell) for cell in cells}
    if "valuation" not in vocabulary.columns or names & {"cumulative_paid", "incremental_paid"}:
        return []
    found = [i for i, cell in enumerate(cells) if _period(cell) is not None or _FACTOR_HEADER.fullmatch(cell)]
    found = [i for i in found if normalized(cells[i]) not in vocabulary.ignored]
    if not found or found[0] == 0:
        return []
    if "accident_year" in names or names & {"development_age", "valuation"}:
        return found
    # Under a blank or unknown corner, only evenly spaced labels tell a header from a row of amounts.
    steps = {(_period(cells[b]) or 0) - (_period(cells[a]) or 0) for a, b in pairwise(found)}
    regular = len(found) >= 3 and len(steps) == 1 and abs(steps.pop()) in {1, 3, 6, 12}
    return found if regular and not re.search(r"(?i)prior|total", " ".join(cells[: found[0]])) else []


@lru_cache(maxsize=4096)
def _period(label: str) -> float | None:
    age = periods.age_of(label)
    return periods.valuation_of(label) if age is None else age


def find_triangles(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    """The one long table of a sheet, or each of the wide triangles that stand one below another in it."""
    long = find_table(grid, vocabulary)
    names = {vocabulary.name_of(header) for header in long.header} - {None} if long else set()
    if (
        long
        and len(names) > 1
        and names & {*MEASURES, *INCREMENTS}
        and not period_columns(long.header, vocabulary)
    ):
        return [long]
    return _wide_blocks(grid, vocabulary) or ([long] if long else [])


def _wide_blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    head = range(min(len(grid), HEADER_ROWS))
    first = next((i for i in head if period_columns(grid.cells(i), vocabulary)), None)
    if first is None:
        return []
    # The annual statement numbers its columns on a row above their years.
    if first + 1 < len(grid) and _numbers_columns(grid.cells(first), grid.cells(first + 1), vocabulary):
        first += 1
    stubs = grid.columns[: period_columns(grid.cells(first), vocabulary)[0]]
    is_data = np.any([~np.isnan(by_label(column, _stub)) for column in stubs], axis=0)
    is_data[: first + 1] = False
    others = np.flatnonzero(~is_data & (grid.filled() > 1))
    found = [first, *(i for i in others[others > first] if period_columns(grid.cells(i), vocabulary))]
    data = np.flatnonzero(is_data)
    headers = [i for i, later in pairwise([*found, len(grid)]) if is_data[i:later].any()] or [first]
    ends = [int(data[np.searchsorted(data, header) - 1]) + 1 for header in headers[1:]]
    return [block_at(grid, *bounds) for bounds in zip([0, *ends], headers, [*ends, len(grid)], strict=True)]


def _numbers_columns(above: list[str], below: list[str], vocabulary: Vocabulary) -> bool:
    labels = [below[i] for i in period_columns(below, vocabulary)]
    return bool(labels) and not any(map(vocabulary.name_of, above)) and "1" in above


def _stub(label: str) -> float | None:
    """A number for any label that starts a row of data."""
    return 0 if "prior" in label.lower() else _period(label) or periods.year_of(label)


def lay_out(block: Block, context: list[str], vocabulary: Vocabulary, source: Source) -> Layout | None:
    """The block's cells. `context` holds the titles higher up in its sheet."""
    names = [source.sheet or "", PurePosixPath(source.file).stem]
    own = [" ".join(block.titles), *names]
    across = period_columns(block.header, vocabulary)
    columns, positions = dict(vocabulary.columns), vocabulary.match(block)
    measure = _wide_measure(block, across, own, source) if across else None
    if across and measure is None:
        return None
    if measure:
        positions = _with_stub(block, positions, across[0]) | {f"@{i}": i for i in across}
        columns |= {f"@{i}": columns[measure] for i in across}
    block = _without_prior(data_rows(block, positions, columns, source), positions, source)
    if not len(block.body):
        return None
    block = replace(block, titles=[*block.titles, *context])
    if across:
        _refuse_damaged_labels(block, across, set(positions.values()), vocabulary, source)
    constants = constants_for(vocabulary, block, positions, source)
    positions = {name: i for name, i in positions.items() if name not in constants}
    constants = {**_from_titles(block, names, {*positions, *constants}, source), **constants}
    check_header(block, positions, {*constants, *_covered(positions, measure)}, vocabulary, source)
    down = "accident_year" not in positions and bool(across)
    if not has_columns(block, {*positions, *constants, *(["accident_year"] * down)}, columns, source):
        return None
    cells = typed_frame(block, positions, columns, constants, source)
    headers = {name: block.header[i] for name, i in positions.items()}
    if measure:
        cells = _melt(cells, {f"@{i}": block.header[i] for i in across}, measure, block)
        return Layout(cells, headers, [measure] * titles.says_incremental(own), wide=True)
    return _long(cells, headers, block)


def _refuse_damaged_labels(
    block: Block, across: list[int], used: set[int], vocabulary: Vocabulary, source: Source
) -> None:
    """A column of amounts among or beside the ages must not drop out because its header is unreadable."""
    for i, header in enumerate(block.header):
        if i in used or not across[0] - 1 <= i <= across[-1] + 1 or normalized(header) in vocabulary.ignored:
            continue
        first_age = i < across[0] and _period(block.header[across[0]]) in (2, 24)
        like_a_label = first_age or across[0] < i < across[-1] or re.search(rf"[\d#]|{BLANK}", header.lower())
        if like_a_label and i > min(used) and matches(block.body.columns[i].cast("string"), r"\d").any():
            source.problem(
                f"the header {header!r} of column {i + 1} is not an age or a year-end; mend it, or if the "
                "column is no part of the triangle, name it in ignore_columns in [[files]]",
                block.header_row,
            )


def _covered(positions: dict[str, int], measure: str | None) -> set[str]:
    """Columns that are not missed, because the file gives the same thing in another way."""
    pairs = [*INCREMENTS.items(), ("development_age", "valuation")]
    return {name for pair in pairs for name in pair if measure or positions.keys() & set(pair)}


def _wide_measure(block: Block, across: list[int], texts: list[str], source: Source) -> str | None:
    factors = any(_FACTOR_HEADER.fullmatch(block.header[i]) for i in across)
    corner = " ".join(cell for cell in block.header[: across[0]] if "were incurred" not in cell.lower())
    stated = "other" if factors else source.rule.measure or titles.stated_measure([corner, *texts])
    if stated == "other" and not factors and titles.stated_measure([corner, *texts[:-1]]) != "other":
        stated = "unclear"  # a file's name covers all that is in it
    if stated == "other":
        cause = "passed over: by its title or header, this triangle is not of paid, incurred or bulk losses"
        source.finding(f"{cause}; if it is, set measure in [[files]]", block.header_row)
        return None
    if stated == "unclear":
        raise UnreadableError(
            "the title or name does not settle whether this triangle is paid, incurred with bulk and IBNR, or "
            'bulk; in [[files]], set measure = "paid", "incurred" or "bulk", or skip = true',
            block.header_row,
        )
    assumed = "" if stated else "; nothing names the measure, so if it is not paid set measure in [[files]]"
    source.explain(f"a wide triangle of {stated or 'paid'} losses under row {block.header_row or 0}{assumed}")
    return "cumulative_paid" if stated in (None, "paid") else stated


def _with_stub(block: Block, positions: dict[str, int], first_period: int) -> dict[str, int]:
    """Find the accident years under a blank corner, or beside a column of row numbers."""
    ages_down = positions.keys() & {"development_age", "valuation"} and "accident_year" not in positions
    if ages_down and periods.year_of(block.header[first_period]) is not None:
        return positions
    others = {name: i for name, i in positions.items() if name not in ("development_age", "valuation")}
    free = [i for i in range(first_period) if i not in others.values()]
    named = [positions["accident_year"]] if "accident_year" in positions else []
    for i in [*named, *reversed(free)]:
        if not np.isnan(by_label(block.body.columns[i], periods.year_of)).all():
            return others | {"accident_year": i}
    return others | {"accident_year": (named or free or [0])[-1]}


def _without_prior(block: Block, positions: dict[str, int], source: Source) -> Block:
    if "accident_year" not in positions:
        return block
    body = block.body
    prior = matches(body.columns[positions["accident_year"]], r"\bprior\b")
    if prior.any():
        source.finding(
            f"the Prior row is left out ({row_list(body.rows[prior])}): it is not one accident year, so the "
            "triangle and a reserve derived from it cover only the years listed"
        )
    # The statement wraps its header onto rows of their own, such as "Loss Payment" under the claim counts.
    used = np.any([is_filled(body.columns[i]) for i in positions.values()], axis=0)
    return replace(block, body=body.where(used & ~prior))


def _from_titles(block: Block, names: list[str], given: set[str], source: Source) -> Constants:
    said = {
        "line": titles.cas_line(block.header) or titles.stated_line([*block.titles, *names]),
        "statement_year": titles.stated_year(block.titles),
        "company_name": titles.stated_company(block.titles),
    }
    constants = {name: value for name, value in said.items() if value and name not in given}
    for name, value in constants.items():
        source.explain(f"{name} is {value!r}, from the file's title, header or name")
    return constants


def _melt(rows: pd.DataFrame, labels: dict[str, str], measure: str, block: Block) -> pd.DataFrame:
    if len(set(labels.values())) < len(labels):
        raise UnreadableError(
            "the header repeats an age or a year; put triangles one below another or on their own sheets",
            block.header_row,
        )
    kept = [name for name in rows if name not in labels and name != measure]
    cells = rows.melt(kept, list(labels), "label", measure).dropna(subset=measure)
    written = cells.pop("label").map(labels).astype("str")
    if "accident_year" in cells:
        return cells.assign(valuation=written).reset_index(drop=True)
    years = {label: periods.year_of(label) for label in labels.values()}
    if None in years.values():
        raise UnreadableError("the header must hold accident years where the rows are ages", block.header_row)
    return cells.assign(accident_year=written.map(years).astype(float)).reset_index(drop=True)


def _long(cells: pd.DataFrame, headers: dict[str, str], block: Block) -> Layout:
    renamed = {name: total for name, total in INCREMENTS.items() if name in cells and total not in cells}
    cells = cells.rename(columns=renamed).drop(columns=list(INCREMENTS), errors="ignore")
    headers = headers | {total: headers.get(name, name) for name, total in renamed.items()}
    if not {*MEASURES, "net_earned_premium"} & set(cells):
        raise UnreadableError(
            "there is no cumulative_paid column; in [[files]], name its header with "
            'columns = { cumulative_paid = "..." }',
            block.header_row,
        )
    increments = [
        measure
        for measure in MEASURES
        if measure in cells and titles.says_incremental([headers.get(measure, ""), *block.titles])
    ]
    return Layout(cells, headers, sorted({*increments, *renamed.values()}), wide=False)
