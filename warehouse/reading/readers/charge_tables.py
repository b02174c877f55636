"""Tables of charges: Carlson's form, Table M in rows or with a column for each size, and its groups' ranges."""

import re
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.inputs.charge_tables import ChargeTables, ExpectedLossRanges, TableM
from schemas.table import ColumnSpec, Table, spec
from warehouse.reading.blocks.headers import Vocabulary, block_at, normalized
from warehouse.reading.formats.grid import HEADER_ROWS, Block, Grid, UnreadableError, from_records, shown
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader, plain_blocks, plain_table
from warehouse.reading.wording.money import units_in
from warehouse.reading.wording.ranges import AMOUNT, range_of

GROUP, LOWER, UPPER = "expected_loss_group", "expected_losses_lower", "expected_losses_upper"
_NUMBERED = re.compile(r"(?:(?:expected )?(?:loss )?group|elg)?[ _#]*(\d{1,3})(?:\.0)?", re.IGNORECASE)


def _own(model: type[Table]) -> dict[str, ColumnSpec]:
    return {
        column.name: column for column in spec(model).columns if not column.name.startswith(("source_", "refresh_"))
    }


def _columns(carlsons: list[ColumnSpec]) -> list[ColumnSpec]:
    return list((_own(TableM) | _own(ExpectedLossRanges) | {column.name: column for column in carlsons}).values())


def _blocks(grid: Grid, vocabulary: Vocabulary) -> list[Block]:
    """The table under the first row that names the entry ratio, since a title may name the sizes."""
    for index in range(min(len(grid), HEADER_ROWS)):
        if any(vocabulary.name_of(cell) == "entry_ratio" for cell in grid.cells(index)):
            return [block_at(grid, 0, index, len(grid))]
    return plain_blocks(grid, vocabulary)


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    named = {vocabulary.name_of(header) for header in block.header}
    carlsons = len(named & {"loss_ratio", "excess_premium_ratio"})
    if carlsons > ("entry_ratio" in named) or not named & {"entry_ratio", GROUP, "charge"}:
        return plain_table(block, Vocabulary(_own(ChargeTables).values(), source.rule), source)
    if "entry_ratio" in named and not named & {"charge", "saving", "excess_premium_ratio"}:
        block = _in_rows(block, vocabulary, source)
        if not len(block.body):
            return []
    block = _with_sizes(block, vocabulary, source)
    with_charges = bool(named & {"entry_ratio", "charge"})
    needed = "dataset", "entry_ratio" if with_charges else GROUP
    columns = [
        replace(column, nullable=name not in needed)
        for name, column in vocabulary.columns.items()
        if name not in ("loss_ratio", "excess_premium_ratio")
    ]
    parts = plain_table(block, Vocabulary(columns, source.rule), source)
    return [found for part in parts for found in _charges(part, block) + _ranges(part, with_charges)]


def _in_rows(block: Block, vocabulary: Vocabulary, source: Source) -> Block:
    """A table with a column for each size, turned into a row for each cell. Its header may repeat with other sizes."""
    stub = next(i for i, header in enumerate(block.header) if vocabulary.name_of(header) == "entry_ratio")
    lines = zip(*(column.to_pylist() for column in block.body.columns), strict=True)
    sizes, titles, fresh, records = block.header, [*block.titles, source.sheet or ""], True, []
    for row, line in zip(block.body.rows.tolist(), lines, strict=True):
        cells = ["" if cell is None else str(cell) for cell in line]
        others = [(i, cell) for i, cell in enumerate(cells) if cell and i != stub]
        # A header's second row, under a heading that spans the sizes, has no entry ratio.
        if others and (vocabulary.name_of(cells[stub]) == "entry_ratio" or (fresh and not cells[stub])):
            titles += sizes if fresh else []
            sizes, fresh = [shown(cell) for cell in cells], True
        elif others:
            fresh = False
            for i, cell in others:
                size = sizes[i] if i < len(sizes) else ""
                if not (_NUMBERED.fullmatch(size) or range_of(size) or re.fullmatch(AMOUNT, size)):
                    raise UnreadableError(
                        "beside the entry ratio, a Table M needs a column charge, or a column for each size headed "
                        "by its group or its expected losses; in the map, set read_as to charge for such a column",
                        block.header_row,
                        size or str(i + 1),
                    )
                records.append((row, [cells[stub], size, cell]))
    words = " ".join(titles).casefold()
    by_premium = "premium" in re.sub(r"(pure|excess) premium", "", words) and "expected loss" not in words
    value = "saving" if "saving" in words and "charge" not in words else "charge"
    source.explain(f"each column holds the {value}s of one size")
    header = [block.header[stub], "standard_premium" if by_premium else GROUP, value]
    body = from_records(records)
    return replace(block, header=header, body=Grid(body.columns, body.rows, None, block.body.decimal))


def _with_sizes(block: Block, vocabulary: Vocabulary, source: Source) -> Block:
    """The block with columns for sizes that its labels give, as in "50,001 - 70,000" or a group called "$60,000"."""
    header = [*block.header, *[""] * (len(block.body.columns) - len(block.header))]
    columns, names = list(block.body.columns), [vocabulary.name_of(text) for text in header]
    for i, name in enumerate(names):
        if name not in (GROUP, "expected_losses") and not normalized(header[i]).endswith(("range", "ranges")):
            continue
        cells = columns[i].cast(pa.string()).fill_null("")
        distinct = pc.unique(cells)
        labels, places = [shown(label) for label in distinct.to_pylist()], pc.index_in(cells, distinct)
        ends, numbers = [range_of(label) for label in labels], [_NUMBERED.fullmatch(label) for label in labels]
        amounts = [bool(re.fullmatch(AMOUNT, label)) for label in labels]
        if any(ends) and not {LOWER, UPPER} & set(names):
            # A label that is no range is left to be refused as a number.
            pairs = [pair or (label, label) for pair, label in zip(ends, labels, strict=True)]
            units = "".join(re.findall(r" ?\(.*\)", header[i]))
            columns += [pc.take(pa.array(side), places) for side in zip(*pairs, strict=True)]
            header += [LOWER + units, UPPER + units]
            header[i] = GROUP if GROUP not in names or name == GROUP else f"{header[i]} as text"
        elif (
            name == GROUP
            and not {"expected_losses", "standard_premium", LOWER, UPPER} & set(names)
            and (
                any(amount and not number for amount, number in zip(amounts, numbers, strict=True))
                or (any(amounts) and any(map(units_in, block.titles)))
            )
        ):
            source.explain("the sizes are amounts of expected losses")
            header[i] = "expected_losses"
        elif name == GROUP:
            plain = [str(int(number[1])) if number else label for number, label in zip(numbers, labels, strict=True)]
            columns[i] = pc.take(pa.array(plain, pa.string()), places)
    if len(columns) == len(block.body.columns):
        return replace(block, header=header[: len(block.header)], body=replace(block.body, columns=columns))
    return replace(block, header=header, body=replace(block.body, columns=columns, widths=None))


def _charges(part: Part, block: Block) -> list[Part]:
    rows, source = part.frame, part.source
    if "entry_ratio" not in rows:
        return []
    if "charge" not in rows and "saving" not in rows:
        raise UnreadableError("a table by entry ratio needs a column charge or saving", block.header_row)
    charge = rows.get("charge", pd.Series(index=rows.index, dtype=float))
    rows = rows.assign(charge=charge.fillna((rows.get("saving", charge) + 1 - rows["entry_ratio"]).round(12)))
    source.problems(
        rows["charge"].isna().to_numpy(),
        rows["source_row"].to_numpy(),
        "charge",
        lambda _: "it is empty",
        code="empty_cell",
    )
    if "standard_premium" in rows and "expected_losses" not in rows:
        if "expected_loss_ratio" not in rows:
            raise UnreadableError(
                "sizes in premium need the table's expected loss ratio; add a column, or set "
                "constants = { expected_loss_ratio = ... } in [[files]]",
                block.header_row,
            )
        rows["expected_losses"] = rows["standard_premium"] * rows["expected_loss_ratio"]
    rows = _with_groups(rows)
    if GROUP not in rows and "expected_losses" not in rows:
        raise UnreadableError(
            "the table has no size; add a column expected_losses or expected_loss_group, or set "
            "constants = { expected_losses = ... } in [[files]]",
            block.header_row,
        )
    kept = rows.filter([*_own(TableM), "source_row"]).dropna(subset="charge")
    return [replace(part, frame=kept.reset_index(drop=True), model=TableM)]


def _with_groups(rows: pd.DataFrame) -> pd.DataFrame:
    """Groups that have ranges and no names are named by their ranges."""
    if GROUP in rows or not (LOWER in rows or UPPER in rows):
        return rows
    lower, upper = (rows.reindex(columns=[end])[end].map("{:,.0f}".format).replace("nan", "") for end in (LOWER, UPPER))
    return rows.assign(**{GROUP: (lower + " to " + upper).str.strip()})


def _ranges(part: Part, with_charges: bool) -> list[Part]:
    rows = _with_groups(part.frame)
    if LOWER not in rows and UPPER not in rows:
        if with_charges:
            return []
        raise UnreadableError(f"expected loss groups need entry ratios and charges, or {LOWER} and {UPPER}")
    rows = rows.filter([*_own(ExpectedLossRanges), "source_row"])
    rows = rows.drop_duplicates(rows.columns.drop("source_row"), ignore_index=True)
    return [replace(part, frame=rows, model=ExpectedLossRanges)]


READER = Reader(makes=[TableM, ExpectedLossRanges], columns=_columns, blocks=_blocks, table=_table)
