"""Laying a wide or long triangle out as a row per cell."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.outlines import Axis
from warehouse.reading.formats.grid import Block, Grid, UnreadableError, by_label, matches
from warehouse.reading.labels.columns import check_header
from warehouse.reading.labels.reinsurance import with_reinsurance
from warehouse.reading.labels.triangles import Holding, is_incremental
from warehouse.reading.notes import Notes, Source, SourcedValue, quoted
from warehouse.reading.triangle_columns import (
    HALVES,
    INCREMENTS,
    LOSSES,
    MEASURES,
    OF_CELLS,
    PREMIUM,
    RATIOS,
    SUMMARY_LINE,
)
from warehouse.reading.values.numbers import BLANK
from warehouse.reading.values.rows import data_rows, without_margins
from warehouse.reading.values.tables import Constants, constants_for, has_columns, typed_frame
from warehouse.reading.wording import dates, lines, periods
from warehouse.reading.wording.bases import accumulation_in
from warehouse.reading.wording.measures import mentions_reported, part_in, says_summary
from warehouse.reading.wording.periods import dated_origin

_BASE = "@premium"


@dataclass(frozen=True)
class Table:
    """A block and what is known of it. `across` are a wide triangle's columns, and `own` its own titles."""

    block: Block
    vocabulary: Vocabulary
    own: list[str]
    reinsurance: str
    across: list[int] = field(default_factory=list)
    holding: Holding | None = None

    def is_summary(self, source: Source) -> bool:
        return any(map(says_summary, source.heeded(self.own)))


@dataclass(frozen=True)
class Layout:
    """A row per cell, its `accident_year` and its `development_age` or `valuation` still as written.

    `headers` are the file's own names for the columns, and `increments` the measures not yet cumulated.
    `prior` has the cells of the Prior row, and the `amount` of a closing row for earlier years.
    """

    cells: pd.DataFrame
    headers: dict[str, str]
    increments: list[str]
    wide: bool
    titles: list[str]
    prior: pd.DataFrame


def lay_out(table: Table, source: Source) -> Layout | None:
    """The table's cells, or None if it has none or lacks a column."""
    block, vocabulary, across, holding = table.block, table.vocabulary, table.across, table.holding
    columns, positions = dict(vocabulary.columns), vocabulary.match(block)
    labels = {f"@{i}": block.header[i] for i in across}
    if holding:
        # Beside a triangle, a column of paid, incurred or IBNR is of one valuation and not of every cell.
        positions = {name: i for name, i in positions.items() if name not in OF_CELLS}
        positions = with_stub(block, positions, across[0]) | {f"@{i}": i for i in across}
        columns |= dict.fromkeys(labels, columns["paid_loss_ratio" if holding.is_ratio else holding.measure.value])
    elif positions.keys() & {*LOSSES, *INCREMENTS}:
        positions = {name: i for name, i in positions.items() if name not in RATIOS}
    if (holding and holding.is_ratio) or positions.keys() & RATIOS.keys():
        positions[_BASE], columns[_BASE] = premium_beside(block, positions), columns[PREMIUM]
    margins = without_margins(data_rows(block, positions, columns, source), positions, across, source)
    block = replace(margins.block, titles=[*table.own, *source.context])
    if not len(block.body):
        return None
    if across:
        refuse_damaged_labels(block, across, set(positions.values()), vocabulary, source)
    constants = constants_for(vocabulary, block, positions, source)
    positions = {name: i for name, i in positions.items() if name not in constants}
    constants = {**_from_titles(block, {*positions, *constants}, table.is_summary(source), source), **constants}
    check_header(block, positions, {*constants, *_covered(positions, bool(holding))}, vocabulary, source)
    down = "accident_year" not in positions and bool(across)
    if not has_columns(block, {*positions, *constants, *(["accident_year"] * down)}, columns, source):
        return None
    headers = {name: block.header[i] for name, i in positions.items()}
    if holding and holding.is_ratio and re.search(r"(?i)%|percent", " ".join(table.own)):
        block = replace(block, header=[f"{cell} (%)" if i in across else cell for i, cell in enumerate(block.header)])

    def cells_of(body: Grid, reader: Source) -> pd.DataFrame:
        rows = typed_frame(replace(block, body=body), positions, columns, constants, reader)
        rows = with_reinsurance(rows, table.reinsurance, reader)
        rows = _melt(rows, labels, holding, block) if holding else _long(rows, headers, table, reader)
        return rows.drop(columns=_BASE, errors="ignore")

    cells, prior = cells_of(block.body, source), []
    for body, renamed in ((margins.prior, {}), (margins.earlier_reserve, dict.fromkeys(MEASURES, "amount"))):
        if len(body):  # a slip in such a row loses its reserve, which is said, and no more
            prior.append(cells_of(body, replace(source, notes=Notes()).anew()).rename(columns=renamed))
    headers |= {
        total: headers[name]
        for name, total in (INCREMENTS | RATIOS).items()
        if name in headers and total not in headers
    }
    increments = _increments(table, cells, positions, headers, source)
    return Layout(
        cells, headers, increments, bool(holding), block.titles, pd.concat(prior) if prior else pd.DataFrame()
    )


def _increments(
    table: Table, cells: pd.DataFrame, positions: dict[str, int], headers: dict[str, str], source: Source
) -> list[str]:
    """The measures that are increments. `source` is told what was found of each."""
    if table.holding:
        measure, texts = table.holding.measure.value, [*table.own, *source.names]
        said = {measure: is_incremental(texts, source)}
        # cumulative = false is often said of a whole file's payments. Reserves that only changed would often fall.
        is_called_changes = any(accumulation_in(text) not in (None, "cumulative") for text in source.heeded(texts))
        if (
            measure in ("case_reserve", "bulk")
            and not is_called_changes
            and (cells[measure] < 0).mean() < 0.1
            and said[measure].value
        ):
            source.explain("the reserves are balances, and not changes, as they are seldom negative")
            said = {measure: SourcedValue(False, "read")}
    else:
        given = [name for name in MEASURES if name in cells and cells[name].notna().any()]
        named = {total for name, total in INCREMENTS.items() if name in positions and total not in positions}
        named |= {"reported"} if "incurred" in named - set(given) else set()
        words = {
            name: ["incremental" if name in named else headers[name], *table.own] for name in given if name in headers
        }
        # Beside incremental payments, case reserves are as often a balance.
        said = {
            name: is_incremental(texts, source)
            for name, texts in words.items()
            if name in named or name != "case_reserve"
        }
        if "case_reserve" in given and "case_reserve" not in named and (cells["case_reserve"] < 0).mean() > 0.2:
            raise UnreadableError(
                "the case reserves are often negative, as changes in them are; if they are changes, set "
                "read_as to case_reserve_change in the map",
                column=headers["case_reserve"],
            )
    source.facts.update({f"incremental {name}": fact for name, fact in said.items()})
    return [name for name, fact in said.items() if fact.value]


def _covered(positions: dict[str, int], is_wide: bool) -> set[str]:
    """Columns that are not missed, because the file gives the same thing in another way."""
    pairs = [*INCREMENTS.items(), ("development_age", "valuation")]
    covered = {name for pair in pairs for name in pair if is_wide or positions.keys() & set(pair)}
    return (
        covered
        | {*RATIOS, *HALVES, "reported_count", "closed_count", "case_reserve_change"}
        | (OF_CELLS if is_wide else set())
    )


def _from_titles(block: Block, given: set[str], is_summary: bool, source: Source) -> Constants:
    titles, names = source.heeded(block.titles), source.heeded(source.names)
    line, of_sheet = lines.stated_line([*titles, *names]), lines.stated_line(names[:1])
    # A title such as "Homeowners Mutual" may be the company's name.
    agreed = line if (line or "").startswith(of_sheet or "") or any(map(part_in, titles)) else None
    said = {
        "line": lines.cas_line(block.header) or agreed,
        "statement_year": dates.stated_year(titles),
        "company_name": dates.stated_company(titles),
    }
    constants = {name: value for name, value in said.items() if value and name not in given}
    for name, value in constants.items():
        source.explain(f"{name} is {value!r}, from the file's title, header or name")
    return {"line": SUMMARY_LINE} | constants if is_summary and "line" not in given else constants


def _melt(rows: pd.DataFrame, labels: dict[str, str], holding: Holding, block: Block) -> pd.DataFrame:
    if len(set(labels.values())) < len(labels):
        raise UnreadableError(
            "the header repeats an age or a year; put triangles one below another or on their own sheets, "
            "or give each its range in the map",
            block.header_row,
        )
    measure = holding.measure.value
    kept = [name for name in rows if name not in labels and name != measure]
    cells = rows.melt(kept, list(labels), "label", measure).dropna(subset=measure).reset_index(drop=True)
    if holding.is_ratio:
        cells[measure] = _amounts(cells, measure)
    written = cells.pop("label").map(labels).astype("str")
    return cells.assign(**{"valuation" if "accident_year" in cells else "accident_year": written})


def _amounts(cells: pd.DataFrame, ratio: str) -> pd.Series:
    lacking = cells[_BASE].isna() & cells[ratio].notna()
    if lacking.any():
        raise UnreadableError("a loss ratio has no premium beside it", int(cells.loc[lacking, "source_row"].iloc[0]))
    return cells[ratio] * cells[_BASE]


def _long(rows: pd.DataFrame, headers: dict[str, str], table: Table, source: Source) -> pd.DataFrame:
    rows = rows.assign(**{total: _amounts(rows, name) for name, total in RATIOS.items() if name in rows})
    renamed = {name: total for name, total in INCREMENTS.items() if name in rows and total not in rows}
    cells = rows.rename(columns=renamed).drop(columns=[*INCREMENTS, *RATIOS], errors="ignore")
    if not {*MEASURES, PREMIUM} & set(cells):
        raise UnreadableError(
            "there is no cumulative_paid column; in the map, set read_as to cumulative_paid or reported for its "
            "header, or to measure_amount if another column, the measure_name, says what each amount is",
            table.block.header_row,
        )
    if "incurred" not in cells or ("reported" in cells and cells["reported"].notna().any()):
        return cells
    header = next(headers[name] for name in headers if name.endswith("incurred") or name == "incurred_loss_ratio")
    if source.rule.incurred == "reported":
        headers["reported"] = header
        return cells.drop(columns="reported", errors="ignore").rename(columns={"incurred": "reported"})
    title = next(filter(mentions_reported, source.heeded([*table.own, *source.context])), None)
    if title and not source.rule.incurred and "incurred" not in table.vocabulary.mapped:
        source.problem(
            f"the title is {quoted(title)}, but incurred must include bulk and IBNR; in the map, set "
            "read_as to reported if this is paid plus case, or to incurred if it includes them",
            table.block.header_row,
            header,
            code="incurred_in_doubt",
        )
    return cells


def premium_beside(block: Block, positions: dict[str, int]) -> int:
    found = [i for i, header in enumerate(block.header) if re.search(r"(?i)prem|\b[gn][we]p\b", header)]
    if PREMIUM not in positions and len(found) != 1:
        raise UnreadableError(
            "loss ratios need one column of premium beside them; name its header with "
            'columns = { net_earned_premium = "..." } in [[files]]',
            block.header_row,
        )
    return positions[PREMIUM] if PREMIUM in positions else found[0]


def refuse_damaged_labels(
    block: Block, across: list[int], used: set[int], vocabulary: Vocabulary, source: Source
) -> None:
    """A column of amounts among or beside the ages must not drop out because its header is unreadable."""
    labels = [block.header[i] for i in across]
    if odd := Axis(labels, np.array([periods.period_of(label) for label in labels], dtype=np.float64)).odd_one():
        raise UnreadableError(
            f"the age {labels[odd[0]]} is out of step with the others; mend it, or run `tailmark map` and confirm the "
            f"block, to read it as {odd[1]:g}",
            block.header_row,
            labels[odd[0]],
        )
    for i, header in enumerate(block.header):
        if i in used or not across[0] - 1 <= i <= across[-1] + 1 or vocabulary.ignores(header):
            continue
        first_age = i < across[0] and periods.period_of(block.header[across[0]]) in (2, 24)
        like_a_label = first_age or across[0] < i < across[-1] or re.search(rf"[\d#]|{BLANK}", header.lower())
        if like_a_label and i > min(used) and matches(block.body.columns[i].cast("string"), r"\d").any():
            source.problem(
                f"the header {header!r} of column {i + 1} is not an age or a year-end; mend it, or if the "
                "column is no part of the triangle, name it in ignore_columns in [[files]]",
                block.header_row,
                code="not_an_age",
            )


def _runs_down(block: Block, stub: int, first_period: int) -> bool:
    """Whether the dates down the side are valuations: amounts stand where they are later than those across."""
    down, later, earlier = by_label(block.body.columns[stub], periods.valuation_of), 0, 0
    for header, cells in zip(block.header[first_period:], block.body.columns[first_period:], strict=False):
        across, held = periods.valuation_of(header) or np.nan, matches(cells, "[1-9]")
        later, earlier = later + held[down - across >= 12].sum(), earlier + held[across - down >= 12].sum()
    return bool(later > 0 and not earlier)


def with_stub(block: Block, positions: dict[str, int], first_period: int) -> dict[str, int]:
    """Find the accident years under a blank corner, or beside a column of row numbers."""
    years_across = dated_origin(block.header[first_period]) is not None
    others = {name: i for name, i in positions.items() if name not in ("development_age", "valuation")}
    if years_across and len(others) < len(positions) and "accident_year" not in positions:
        return positions
    free = [i for i in range(first_period) if i not in others.values()]
    named = [positions["accident_year"]] if "accident_year" in positions else []
    for i in [*named, *reversed(free)]:
        is_dated = ~np.isnan(by_label(block.body.columns[i], dated_origin))
        if is_dated.any() and (i in named or is_dated.sum() * 3 >= matches(block.body.columns[i], r"\d").sum()):
            return others | {"valuation" if years_across and _runs_down(block, i, first_period) else "accident_year": i}
    # "Accident year" in the corner may name the years across, with "One year later" and the like below it.
    if years_across and named and matches(block.body.columns[named[0]], "later|month").any():
        return {name: i for name, i in others.items() if i != named[0]} | {"development_age": named[0]}
    if years_across and free and not named:
        return others | {"development_age": free[-1]}
    return others | {"accident_year": (named or free[:1] or [0])[-1]}
