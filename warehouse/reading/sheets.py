"""From a sheet's cells to a part for each table in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from schemas.settings.sources import FileRule
from schemas.table import ColumnSpec
from warehouse.reading import regions
from warehouse.reading.discovery import InputFile
from warehouse.reading.formats.grid import Block, Grid, UnreadableError
from warehouse.reading.notes import TRIANGLES, Source, row_list
from warehouse.reading.reader import Part, Reader
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.triangles.locating import period_columns
from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.money import units_in


@dataclass(frozen=True)
class Placed:
    """A table with the settings that apply to it. `above` has titles that no earlier table carries."""

    block: Block
    rule: FileRule
    above: Sequence[str] = ()


@dataclass(frozen=True)
class SheetReader:
    """Finds and reads one kind's tables. `matched` gathers the entries that chose a block."""

    reader: Reader
    columns: list[ColumnSpec]
    file: InputFile
    matched: list[FileRule]

    def tables(self, grid: Grid, source: Source) -> list[Placed]:
        """The blocks that entries choose, and those in the rest of the sheet unless one gives a range."""
        chosen: dict[regions.Region, list[FileRule]] = {}
        for entry in self.file.block_entries(source.sheet):
            for region in regions.regions_for(entry, grid):
                chosen.setdefault(region, []).append(entry)
                self.matched.append(entry)
        rules = {region: self.file.rule(source.sheet, entries) for region, entries in chosen.items()}
        read = [region for region, rule in rules.items() if self.file.is_read(rule)]
        tables = []
        for region in read:
            tables += self._chosen(grid, region, rules[region], source)
        if any(rules[region].range for region in read):
            source.explain("only the blocks that [[files]] chooses are read")
        elif self.file.is_read(source.rule):
            rest = self._blocks(regions.without(grid, list(chosen)), source.rule, source)
            tables += [Placed(block, source.rule) for block in rest]
        return sorted(tables, key=lambda table: table.block.header_row or 0)

    def _chosen(self, grid: Grid, region: regions.Region, rule: FileRule, source: Source) -> list[Placed]:
        near, far = regions.titles_above(grid, region)
        blocks = self._blocks(region.of(grid), rule, source)
        if not blocks:
            source.problem(
                f"the block {rule.range or rule.block!r} of [[files]] has no header of {source.kind}; "
                "give a range that takes in its header and its first column",
                int(grid.rows[region.top]),
            )
        blocks[:1] = [replace(block, titles=[*near, *block.titles]) for block in blocks[:1]]
        return [Placed(block, rule, far) for block in blocks]

    def _blocks(self, grid: Grid, rule: FileRule, source: Source) -> list[Block]:
        if rule.skip_rows:
            grid, skipped = regions.without_rows(grid, rule.skip_rows)
            source.explain(f"left out by skip_rows: {row_list(skipped) if skipped else 'no row'}")
        vocabulary = Vocabulary(self.columns, rule)
        blocks = self.reader.blocks(grid, vocabulary)
        return [block for block in blocks if source.sheet is None or _holds_figures(block, vocabulary, source.kind)]

    def parts(self, tables: list[Placed], source: Source) -> Iterator[Part]:
        count, context, footnotes = 0, list[str](), _footnotes(tables[-1].block.body)
        for table in tables:
            context = list(dict.fromkeys([*table.above, *context]))[:100]
            own = replace(source, rule=table.rule, context=context, footnotes=footnotes).anew()
            try:
                parts = self.reader.table(table.block, Vocabulary(self.columns, table.rule), own)
            except UnreadableError as error:
                source.problem(str(error), error.row or table.block.header_row, error.column)
                parts = []
            context = [*reversed(table.block.titles), *context]
            count += sum(len(part.frame) for part in parts if not part.is_aside)
            yield from (part for part in parts if len(part.frame))
        source.explain_count(count, "cell" if source.kind == TRIANGLES else "row")


def _footnotes(body: Grid) -> list[str]:
    """The lone sentences that end a sheet, and any near its end that gives units."""
    last_rows = [
        cells for i in range(max(len(body) - 10, 0), len(body)) if (cells := list(filter(None, body.cells(i))))
    ]
    notes, closing = [], True
    for cells in reversed(last_rows):
        closing &= len(cells) == 1
        if len(cells) == 1 and " " in cells[0] and (closing or units_in(cells[0]) not in (None, DOUBT)):
            notes.append(cells[0])
    return notes[::-1]


def _holds_figures(block: Block, vocabulary: Vocabulary, kind: str) -> bool:
    """Whether a sheet is a table of data, and not a cover or a key with a word like "Company" on it."""
    if kind in ("carried_reserves", "financials") and sum(cell.isdecimal() for cell in block.header) > 1:
        return False  # a triangle beside its premium, or one item of a balance sheet
    names = {name for header in block.header if (name := vocabulary.name_of(header))}
    has_amounts = any(vocabulary.columns[name].type is float for name in names)
    return len(names) > 1 or has_amounts or bool(period_columns(block.header, vocabulary))
