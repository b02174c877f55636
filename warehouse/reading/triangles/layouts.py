"""Laying a wide or long triangle out as a row per cell."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import STATEMENT_HEADERS
from schemas.table import ColumnSpec
from warehouse.reading.formats.grid import Block, UnreadableError, is_filled, matches
from warehouse.reading.notes import Source, row_list
from warehouse.reading.tables import periods, titles
from warehouse.reading.tables.frames import Constants, constants_for, has_columns, typed_frame
from warehouse.reading.tables.headers import Vocabulary, check_header, normalized
from warehouse.reading.tables.numbers import BLANK
from warehouse.reading.tables.tidy import data_rows
from warehouse.reading.tables.values import by_label
from warehouse.reading.triangles.locating import FACTOR_HEADER, INCREMENTS, MEASURES, period_columns

_VALUATION_HEADERS = (
    *("valuation date", "valuation year", "evaluation", "evaluation date", "evaluation year", "eval date"),
    *("as of", "as of date", "as at", "calendar year", "cy", "year end", "development", "development year"),
    *("dev year", "dy", "val date", "payment year"),
)
_TYPE = r"\b(paid|incurred|reported|case|ibnr)\b"
_SUMMARY = r"\b(averages?|avg|mean|weighted|wtd|selected|[lc]dfs?|ata|age.to.\w+|factors?|latest|diagonal|tail)\b"


def triangle_columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    """The columns that a triangle file may have: the model's, and other ways to date or state a cell."""
    columns = {column.name: column for column in stored if not column.name.startswith(("reported", "closed"))}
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
    `mid_year` says that the title gives a valuation date other than a year-end.
    """

    cells: pd.DataFrame
    headers: dict[str, str]
    increments: list[str]
    wide: bool
    mid_year: bool


def lay_out(block: Block, context: list[str], vocabulary: Vocabulary, source: Source) -> Layout | None:
    """The block's cells. `context` holds the titles higher up in its sheet."""
    names = [source.sheet or "", PurePosixPath(source.file).stem]
    across = period_columns(block.header, vocabulary)
    ages = [i for i in across if not FACTOR_HEADER.fullmatch(block.header[i])]
    across = ages if 2 * len(ages) > len(across) else across  # one "120-Ult" does not make them all factors
    corner = _corner(block, across, vocabulary)
    own = [*corner, *reversed(block.titles), *names]
    columns, positions = dict(vocabulary.columns), vocabulary.match(block)
    measure = _wide_measure(block, across, own, source) if across else None
    if across and measure is None:
        return None
    if measure:
        # Beside a triangle, a column of paid, incurred or IBNR is of one valuation and not of every cell.
        positions = {name: i for name, i in positions.items() if name not in (*MEASURES, *INCREMENTS)}
        positions = _with_stub(block, positions, across[0]) | {f"@{i}": i for i in across}
        columns |= {f"@{i}": columns[measure] for i in across}
    block = _without_prior(data_rows(block, positions, columns, source), positions, source)
    if across:
        block = _without_summaries(block, across[0], source)
    if not len(block.body):
        return None
    block = replace(block, titles=[*corner, *block.titles, *context])
    if across:
        _refuse_damaged_labels(block, across, set(positions.values()), vocabulary, source)
    constants = constants_for(vocabulary, block, positions, source)
    positions = {name: i for name, i in positions.items() if name not in constants}
    constants = {**_from_titles(block, names, {*positions, *constants}, source), **constants}
    check_header(block, positions, {*constants, *_covered(positions, measure)}, vocabulary, source)
    if not measure and "incurred" in positions and "incurred" not in vocabulary.mapped:
        _refuse_case_incurred(block, block.header[positions["incurred"]], source)
    down = "accident_year" not in positions and bool(across)
    if not has_columns(block, {*positions, *constants, *(["accident_year"] * down)}, columns, source):
        return None
    cells = typed_frame(block, positions, columns, constants, source)
    headers = {name: block.header[i] for name, i in positions.items()}
    mid_year = (titles.stated_valuation(block.titles) or 0) % 12 != 0
    if measure:
        cells = _melt(cells, {f"@{i}": block.header[i] for i in across}, measure, block)
        return Layout(cells, headers, [measure] * titles.says_incremental(own), wide=True, mid_year=mid_year)
    return _long(cells, headers, block, mid_year)


def _refuse_damaged_labels(
    block: Block, across: list[int], used: set[int], vocabulary: Vocabulary, source: Source
) -> None:
    """A column of amounts among or beside the ages must not drop out because its header is unreadable."""
    for i, header in enumerate(block.header):
        if i in used or not across[0] - 1 <= i <= across[-1] + 1 or normalized(header) in vocabulary.ignored:
            continue
        first_age = i < across[0] and periods.period_of(block.header[across[0]]) in (2, 24)
        like_a_label = first_age or across[0] < i < across[-1] or re.search(rf"[\d#]|{BLANK}", header.lower())
        if like_a_label and i > min(used) and matches(block.body.columns[i].cast("string"), r"\d").any():
            source.problem(
                f"the header {header!r} of column {i + 1} is not an age or a year-end; mend it, or if the "
                "column is no part of the triangle, name it in ignore_columns in [[files]]",
                block.header_row,
            )


def _refuse_case_incurred(block: Block, header: str, source: Source) -> None:
    if any(re.search(r"\bcase[ -]incurred\b", title, re.IGNORECASE) for title in block.titles):
        source.problem(
            "the title says case-incurred, but incurred must include bulk and IBNR; in [[files]], set "
            f'columns = {{ incurred = "{header}" }} if it does, or ignore_columns = ["{header}"] if not',
            block.header_row,
            header,
        )


def _covered(positions: dict[str, int], measure: str | None) -> set[str]:
    """Columns that are not missed, because the file gives the same thing in another way."""
    pairs = [*INCREMENTS.items(), ("development_age", "valuation")]
    return {name for pair in pairs for name in pair if measure or positions.keys() & set(pair)}


def _corner(block: Block, across: list[int], vocabulary: Vocabulary) -> list[str]:
    """What a wide triangle says of itself: labels before its ages, and a column with Paid on each row."""
    if not across:
        return []
    cells = block.header[: across[0]]
    labels = [cell for cell in cells if vocabulary.name_of(cell) in (None, "accident_year")]
    alone = [cell for cell in cells[:1] if vocabulary.name_of(cell) in (*MEASURES, *INCREMENTS)]
    types = [
        " ".join(map(str, column.unique().to_pylist()))
        for cell, column in zip(block.header, block.body.columns, strict=False)
        if vocabulary.name_of(cell) is None and matches(column, _TYPE).sum() > len(column) / 2
    ]
    said = (*alone, *labels, *types)
    return [cell for cell in said if cell and "were incurred" not in cell.lower()]


def _wide_measure(block: Block, across: list[int], texts: list[str], source: Source) -> str | None:
    said = titles.stated_part(block.titles) or titles.stated_measure(texts)
    if any(FACTOR_HEADER.fullmatch(block.header[i]) for i in across):
        passed = "passed over as development factors, as its columns run from one age to another"
        if titles.says_incremental(texts):
            source.finding(f"{passed}; if they are payments, head each with its last age", block.header_row)
        else:
            source.explain(f"the triangle under row {block.header_row or 0} is {passed}")
        return None
    stated = source.rule.measure or said
    if stated == "other" and "other" not in (
        titles.stated_part(block.titles),
        titles.stated_measure(texts[:-1]),
    ):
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
        if np.isnan(by_label(block.body.columns[i], periods.year_of)).all():
            continue
        if i not in named and re.search(r"(?i)policy|underwriting|treaty|\b(py|uw|uwy)\b", block.header[i]):
            raise UnreadableError(
                "the rows are policy years, whose projection includes losses that have not yet occurred; "
                f'to take them as accident years, set columns = {{ accident_year = "{block.header[i]}" }} in [[files]]',
                block.header_row,
            )
        return others | {"accident_year": i}
    if free and not named and periods.year_of(block.header[first_period]) is not None:
        return others | {"development_age": free[-1]}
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


def _without_summaries(block: Block, first_period: int, source: Source) -> Block:
    """Leave out the rows of factors and averages that stand under a triangle's last year."""
    summary = np.any([matches(column, _SUMMARY) for column in block.body.columns[:first_period]], axis=0)
    dated = [~np.isnan(by_label(column, periods.period_of)) for column in block.body.columns[:first_period]]
    summary &= ~np.maximum.accumulate(np.any(dated, axis=0)[::-1])[::-1]
    if summary.any():
        source.explain(f"passed over as factors or averages: {row_list(block.body.rows[summary])}")
    return replace(block, body=block.body.where(~summary))


def _from_titles(block: Block, names: list[str], given: set[str], source: Source) -> Constants:
    line = titles.stated_line([*block.titles, *names])
    # A title such as "Homeowners Mutual" may be the company's name.
    agreed = line if titles.stated_line(names[:1]) in (None, line) or titles.stated_part(block.titles) else None
    said = {
        "line": titles.cas_line(block.header) or agreed,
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


def _long(cells: pd.DataFrame, headers: dict[str, str], block: Block, mid_year: bool) -> Layout:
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
    return Layout(cells, headers, sorted({*increments, *renamed.values()}), wide=False, mid_year=mid_year)
