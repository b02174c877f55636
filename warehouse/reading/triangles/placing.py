"""Finding a triangle's years and premium among its columns."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.reading.formats.grid import Block, UnreadableError, is_filled, matches
from warehouse.reading.notes import Source
from warehouse.reading.tables import periods
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.tables.numbers import BLANK
from warehouse.reading.tables.values import by_label
from warehouse.reading.triangles.columns import PREMIUM
from warehouse.reading.triangles.origins import dated_origin


def with_part_years(block: Block) -> Block:
    """A table with a column of quarters or months beside its years, with the two joined in the years' column."""
    found = {
        named[1].lower()[0]: i
        for i, header in enumerate(block.header)
        if (
            named := re.fullmatch(
                r"(?i)(?:accident|acc|loss|origin|policy|underwriting)[ _]*(year|yr|quarter|qtr|month)", header
            )
        )
    }
    years = found.pop("y", next((i for i, header in enumerate(block.header) if header.upper() == "AY"), None))
    if years is None or not found:
        return block
    unit, columns = min(found), list(block.body.columns)
    parts, year = (columns[i].cast(pa.string()) for i in (found[unit], years))
    numbers = pc.utf8_ltrim(parts, "Qq0")
    joined = pc.binary_join_element_wise(year, pc.utf8_lpad(numbers, 2, "0") if unit == "m" else numbers, unit)
    columns[years] = pc.if_else(matches(parts, r"^q?\d\d?$"), joined, pc.if_else(is_filled(parts), parts, year))
    return replace(block, body=replace(block.body, columns=columns))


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
            )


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
            return others | {"accident_year": i}
    # "Accident year" in the corner may name the years across, with "One year later" and the like below it.
    if years_across and named and matches(block.body.columns[named[0]], "later|month").any():
        return {name: i for name, i in others.items() if i != named[0]} | {"development_age": named[0]}
    if years_across and free and not named:
        return others | {"development_age": free[-1]}
    return others | {"accident_year": (named or free[:1] or [0])[-1]}
