"""From a file to a part for each table in it: the stages from formats to values, in order."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from schemas.settings.sources import FileRule, Units
from schemas.table import ColumnSpec
from warehouse.reading.blocks import regions
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.regions import lines_of_text
from warehouse.reading.blocks.triangles import period_columns
from warehouse.reading.discovery import InputFile, fits
from warehouse.reading.formats import limits
from warehouse.reading.formats.delimited import DELIMITERS, find_delimiter, read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.formats.grid import Block, Grid, UnreadableError, matches
from warehouse.reading.formats.parquet import read_parquet
from warehouse.reading.formats.workbook import is_workbook, read_workbook
from warehouse.reading.labels.columns import list_columns, list_unknown_table
from warehouse.reading.notes import TRIANGLES, Notes, Source, row_list
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader
from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.money import units_in

_NEED_ROWS = (TRIANGLES, "carried_reserves", "financials")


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
                code="block_without_header",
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
            own = replace(own, letters=table.block.letters())
            list_columns(table.block, Vocabulary(self.columns, table.rule), own)
            try:
                parts = self.reader.table(table.block, Vocabulary(self.columns, table.rule), own)
            except UnreadableError as error:
                source.problem(str(error), error.row or table.block.header_row, error.column, code=error.code)
                parts = []
            context = [*reversed(table.block.titles), *context]
            count += sum(len(part.frame) for part in parts if not part.is_aside)
            yield from (part for part in parts if len(part.frame))
        source.explain_count(count, "cell" if source.kind == TRIANGLES else "row")


Opened = list[tuple[Source, list[Placed]]]


@dataclass(frozen=True)
class FileReader:
    """Reads the files of one kind, and keeps in `sources` how it understood each file and sheet."""

    reader: Reader
    columns: list[ColumnSpec]
    default_units: Units
    notes: Notes
    sources: list[Source] = field(default_factory=list)
    year: int | None = None
    units_set: bool = False

    def read(self, file: InputFile) -> list[Part]:
        source = Source(file.kind, file.name, None, file.rule(), self.default_units, self.notes)
        source = replace(source, year=self.year, units_set=self.units_set)
        sheets, told = SheetReader(self.reader, self.columns, file, []), len(self.notes.problems)
        try:
            if (parts := self.reader.file(file, source)) is not None:
                each_once = {id(each.understood): each for each in (source, *(part.source for part in parts))}
                self.sources.extend(each_once.values())
                return parts
            opened = self._open(sheets, source)
        except UnreadableError as error:
            source.problem(str(error), error.row, error.column, code=error.code)
            return []
        for entry in file.rules:
            if (entry.block or entry.range) and entry not in sheets.matched and not file.is_guest:
                source.problem(
                    f"[[files]] chooses the block {entry.block or entry.range!r}, but no table is there",
                    code="no_such_block",
                )
        self.sources.extend(source for source, _ in opened)
        parts = [part for source, tables in opened for part in sheets.parts(tables, source)]
        has_rows = any(table.block.body.filled().any() for _, tables in opened for table in tables if not parts)
        # Before any table is opened, only a hidden sheet can have been passed over.
        is_hidden = not opened and not file.is_guest and bool(source.passed_over)
        if (has_rows or is_hidden) and file.kind in _NEED_ROWS and len(self.notes.problems) == told:
            self._refuse_unread(source)
        _refuse_unstated_units(parts)
        return parts

    def _refuse_unread(self, source: Source) -> None:
        reasons = source.passed_over
        why = f" ({max(reasons, key=reasons.__getitem__)})" if reasons else ""  # the first finding, if there is one
        what = "cell" if source.kind == TRIANGLES else "row"
        source.problem(f"no {what} is read from this file{why}; mend it, or set skip = true in [[files]]")

    def _open(self, sheets: SheetReader, source: Source) -> Opened:
        """Tell the format by the content, as a name can be wrong."""
        file, data = sheets.file, _content(sheets.file)
        if is_workbook(data):
            return self._sheets(data, sheets, source)
        is_whole = not file.block_entries(None)
        if is_whole and not file.is_read(source.rule):
            return []
        if data.startswith(b"PAR1"):
            source.explain("Parquet")
            return [(source, [Placed(read_parquet(data), source.rule)])]
        text = decode(data, source.rule.encoding)
        if text.doubt:
            source.finding(
                f"the text is not UTF-8 and is read as Windows-1252; if {text.doubt!r} is misspelt, "
                "set encoding in [[files]]"
            )
        vocabulary = Vocabulary(self.columns, source.rule)
        delimiter = find_delimiter(
            text.data, lambda cells: vocabulary.count(cells) + bool(period_columns(cells, vocabulary))
        )
        grid = read_delimited(text.data, delimiter)
        source.explain(f"{text.encoding} text" + f", separated by {DELIMITERS[delimiter]}" * (len(grid.columns) > 1))
        tables = sheets.tables(grid, source)
        if not tables and is_whole:
            list_unknown_table(grid, vocabulary, source)
            raise self._no_header(grid)
        return [(source, tables)] if tables else []

    def _sheets(self, data: bytes, reader: SheetReader, whole: Source) -> Opened:
        file, sheets, opened, unknown = reader.file, read_workbook(data), [], []
        for rule in file.rules:
            if rule.sheet and not file.is_guest and not any(fits(sheet.name, rule.sheet) for sheet in sheets):
                names = ", ".join(repr(sheet.name) for sheet in sheets)
                whole.problem(
                    f"[[files]] names the sheet {rule.sheet!r}, but the sheets are {names}", code="no_such_sheet"
                )
        heeded = [sheet for sheet in sheets if not sheet.hidden and not file.rule(sheet.name).skip]
        covers = {sheet.name: lines_of_text(sheet.grid) for sheet in heeded}
        for sheet in sheets:
            source = replace(whole, sheet=sheet.name, rule=file.rule(sheet.name), understood=[]).anew()
            source = replace(source, number_formats=sheet.grid.number_formats)
            named = any(rule.sheet and rule.sheet.casefold() == sheet.name.casefold() for rule in file.rules)
            is_whole = not file.block_entries(sheet.name)
            if not len(sheet.grid) or (is_whole and not file.is_read(source.rule)):
                continue
            if sheet.hidden and not named:
                source.pass_over("not read, as the sheet is hidden; to read it, name it with sheet in [[files]]")
            elif tables := reader.tables(sheet.grid, source):
                opened.append((source, tables))
            elif is_whole:
                unknown.append((source, sheet.grid))
        likely = {source.sheet: _likely_kind(grid) for source, grid in unknown}
        kinds = json.dumps(list(dict.fromkeys([file.kind, *filter(None, likely.values())])))
        for source, grid in unknown:
            if not opened:
                list_unknown_table(grid, Vocabulary(self.columns, source.rule), source)
                source.problem(f"not read: {self._no_header(grid)}", code="no_header")
            elif (
                not source.rule.read_as
                and likely[source.sheet] not in (None, file.kind)
                and not covers.get(source.sheet or "")
            ):
                source.finding(
                    f"not read, though it looks like {likely[source.sheet]}; to read it, set read_as = {kinds} "
                    "for the workbook in [[files]]"
                )
            elif len(source.rule.read_as) < 2 and not covers.get(source.sheet or ""):
                source.finding(
                    f"not read, as no header names columns of {file.kind}; if it holds another kind of input, "
                    'set for example read_as = ["carried_reserves"] for the sheet in [[files]]'
                )
        read = {source.sheet for source, _ in opened}
        cover = [line for name, lines in covers.items() if name not in read for line in lines]
        return [(replace(source, cover=cover), tables) for source, tables in opened]

    def _no_header(self, grid: Grid) -> UnreadableError:
        first = next((cells for i in range(min(len(grid), 20)) if any(cells := grid.cells(i))), [])
        return UnreadableError(
            f"no header names the columns of this kind ({', '.join(column.name for column in self.columns)}); "
            f"the first row is {', '.join(first)[:100]!r}; say in the map what it holds, "
            "or set skip = true in [[files]]"
        )


def _likely_kind(grid: Grid) -> str | None:
    says = {"financials": r"\bsurplus\b", "carried_reserves": r"\b(carried|booked|held) reserves?\b|^carried"}
    head = grid.between(0, 50).columns
    return next((kind for kind, words in says.items() if any(matches(column, words).any() for column in head)), None)


def _refuse_unstated_units(parts: list[Part]) -> None:
    """Units that a file gives for one table only may be meant for all."""
    units = [(part.source, said) for part in parts if (said := part.source.facts.get("units"))]
    stated = {said.value for _, said in units if said.how == "read"}
    for source, said in units:
        if said.assumed and stated and said.value not in stated and not source.units_set:
            source.problem(f"a table gives no units, and another in the file is in {min(stated)}; set units in the map")


def _content(file: InputFile) -> bytes:
    try:
        size = file.path.stat().st_size
        if size > limits.FILE_BYTES:
            raise UnreadableError(
                f"the file has {size >> 20:,} MB, over the limit of {limits.FILE_BYTES >> 20:,} MB; split it"
            )
        if not size or not file.path.is_file():
            raise UnreadableError("the file is empty, as a failed export leaves it; export it again or remove it")
        return file.path.read_bytes()
    except OSError as error:
        raise UnreadableError(f"the file cannot be opened: {error.strerror}") from None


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
