"""From a file to a part for each table in it: the stages from formats to values, in order."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from schemas.map import BlockRow
from schemas.settings.sources import FileRule, Units
from schemas.table import ColumnSpec
from warehouse.reading.blocks import regions
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.outlines import guessed_table, outline_of
from warehouse.reading.blocks.regions import lines_of_text
from warehouse.reading.blocks.triangles import period_columns
from warehouse.reading.discovery import InputFile, fits
from warehouse.reading.formats.delimited import DELIMITERS, find_delimiter, read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.formats.grid import Block, Grid, UnreadableError
from warehouse.reading.formats.parquet import read_parquet
from warehouse.reading.formats.workbook import is_workbook, read_workbook
from warehouse.reading.labels.columns import list_columns, list_unknown_table
from warehouse.reading.map import confirming
from warehouse.reading.map.following import without_years
from warehouse.reading.map.sheets import MappedSheet, sheets_of
from warehouse.reading.notes import TRIANGLES, Notes, Source, row_list
from warehouse.reading.parts import Part
from warehouse.reading.reader import Placed, Reader
from warehouse.reading.unread_sheets import Seen, ask_about_sheets

_NEED_ROWS = (TRIANGLES, "carried_reserves", "financials")


@dataclass(frozen=True)
class SheetReader:
    """Finds and reads one kind's tables. `matched` gathers the entries that chose a block."""

    reader: Reader
    columns: list[ColumnSpec]
    file: InputFile
    matched: list[FileRule]

    def tables(self, grid: Grid, source: Source) -> list[Placed]:
        """The blocks that entries choose, and those in the rest of the sheet unless one gives a range."""
        grid = confirming.without_declined(grid, _rows_of(self.file, source.sheet), source)
        chosen: dict[regions.Region, list[FileRule]] = {}
        for entry in self.file.block_entries(source.sheet):
            for region in regions.regions_for(entry, grid):
                chosen.setdefault(region, []).append(entry)
        rules = {region: self.file.rule(source.sheet, entries) for region, entries in chosen.items()}
        read = [region for region, rule in rules.items() if self.file.is_read(rule)]
        tables = []
        for region, entries in chosen.items():
            found = self._chosen(grid, region, rules[region], source) if region in read else []
            tables += found
            # The words of a title may also stand in a note, with no table under them.
            if found or region not in read or rules[region].range:
                self.matched.extend(entries)
        if any(rules[region].range for region in read):
            source.explain("only the blocks that [[files]] chooses are read")
        elif self.file.is_read(source.rule):
            rest = self._blocks(regions.without(grid, list(chosen)), source.rule, source)
            tables += [Placed(block, source.rule) for block in rest]
        return sorted(tables, key=lambda table: table.block.header_row or 0)

    def _chosen(self, grid: Grid, region: regions.Region, rule: FileRule, source: Source) -> list[Placed]:
        near, far = regions.titles_above(grid, region)
        blocks = self._blocks(region.of(grid), rule, source)
        if not blocks and rule.range and source.kind == TRIANGLES:
            shapes = MappedSheet(source.sheet, region.of(grid), rule.decimal).shapes
            rule = rule.model_copy(update={"columns": {}}) if shapes else rule
            blocks = [guessed_table(shape, rule) for shape in shapes]
        if not blocks and rule.range:
            source.problem(
                f"the block {rule.range!r} of [[files]] has no header of {source.kind}; "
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
        if any(row.sheet_kind and row.sheet == source.sheet for row in self.file.answers):
            blocks = [block for block in blocks if self.is_own(Placed(block, rule))]
        return [block for block in blocks if source.sheet is None or _holds_figures(block, vocabulary, source.kind)]

    def is_own(self, table: Placed) -> bool:
        """Whether a table can be of this kind. Reserves by line share some headers with triangles, but have no ages."""
        if self.file.kind != TRIANGLES or table.confirmed:
            return True
        vocabulary, header = Vocabulary(self.columns, table.rule), table.block.header
        names = set(map(vocabulary.name_of, header))
        return bool(names & {"accident_year", "development_age"} or period_columns(header, vocabulary))

    def parts(self, tables: list[Placed], source: Source) -> Iterator[Part]:
        count, context, last = 0, list[str](), tables[-1].block.body.between(-10)
        footnotes = regions.footnotes_of(map(last.cells, range(len(last))))
        for table in tables:
            context = list(dict.fromkeys([*table.above, *context]))[:100]
            own = replace(source, rule=table.rule, context=context, footnotes=footnotes).anew()
            if table.confirmed:
                own = replace(own, context=(), footnotes=(), confirmed=table.confirmed)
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
        source = replace(source, year=self.year, units_set=self.units_set, of_blocks=file.of_blocks)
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
            if (
                (entry.block or entry.range)
                and entry not in sheets.matched
                and not (file.is_guest or _has_answers(file))
            ):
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
        return _of_known_measure(parts, file)

    def _refuse_unread(self, source: Source) -> None:
        reasons = source.passed_over
        why = f" ({max(reasons, key=reasons.__getitem__)})" if reasons else ""  # the first finding, if there is one
        what = "cell" if source.kind == TRIANGLES else "row"
        source.problem(f"no {what} is read from this file{why}; mend it, or set skip = true in [[files]]")

    def _open(self, sheets: SheetReader, source: Source) -> Opened:
        """Tell the format by the content, as a name can be wrong."""
        file, data = sheets.file, sheets.file.content()
        if any(row.use == "yes" for row in file.blocks):
            return self._confirmed(sheets_of(data, file), sheets, source)
        if is_workbook(data):
            return self._sheets(data, sheets, source)
        is_whole = not file.block_entries(None)
        if (is_whole and not file.is_read(source.rule)) or _is_declined(file, None):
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
        separated = f", separated by {DELIMITERS[delimiter]}" if len(grid.columns) > 1 else ""
        source.explain(f"{text.encoding} text{separated}")
        tables = sheets.tables(grid, source)
        if not tables and is_whole:
            list_unknown_table(grid, vocabulary, source)
            raise self._no_header(grid, source)
        return [(source, tables)] if tables else []

    def _confirmed(self, sheets: list[MappedSheet], reader: SheetReader, whole: Source) -> Opened:
        """The blocks that the map confirms. A sheet without blocks is read only if the user names it."""
        file, opened, seen, has_changed = reader.file, [], [], False
        if not sheets:
            raise UnreadableError("the map confirms blocks of this file, which has none")
        for sheet in sheets:
            source = _of_sheet(whole, file, sheet.name, sheet.grid)
            tables, changed = confirming.confirmed_tables(file, sheet, sheets, source)
            has_changed |= changed
            if sheet.name and not (tables or sheet.shapes or sheet.hidden) and file.is_read(source.rule):
                is_named = any(rule.sheet and fits(sheet.name, rule.sheet) for rule in file.rules)
                if is_named or any(row.sheet == sheet.name and not row.is_sheet for row in file.answers):
                    tables = reader.tables(sheet.grid, source)
                elif any("development_age" in self._names_in(table) for table in reader.tables(sheet.grid, source)):
                    source.finding(
                        "not read, as the map confirms blocks of this file; "
                        "to read it too, give its company_code in the list of columns"
                    )
            seen.append(Seen(sheet, source, any(map(reader.is_own, tables))))
            if tables:
                opened.append((source, tables))
        ask_about_sheets(seen, file)
        if has_changed:
            confirming.ask_about_new_blocks(file, sheets, whole)
        return opened

    def _names_in(self, table: Placed) -> set[str | None]:
        return set(map(Vocabulary(self.columns, table.rule).name_of, table.block.header))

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
        seen = []
        for sheet in sheets:
            source = _of_sheet(whole, file, sheet.name, sheet.grid)
            named = any(rule.sheet and rule.sheet.casefold() == sheet.name.casefold() for rule in file.rules)
            is_whole = not file.block_entries(sheet.name)
            is_left = (is_whole and not file.is_read(source.rule)) or _is_declined(file, sheet.name)
            if not len(sheet.grid) or (is_left and file.is_guest):
                continue
            tables = [] if is_left or (sheet.hidden and not named) else reader.tables(sheet.grid, source)
            mapped = MappedSheet(sheet.name, sheet.grid, source.rule.decimal, sheet.hidden)
            seen.append(Seen(mapped, source, any(map(reader.is_own, tables))))
            if is_left:
                continue
            if sheet.hidden and not named:
                source.pass_over("not read, as the sheet is hidden; to read it, name it with sheet in [[files]]")
            elif tables:
                opened.append((source, tables))
            elif is_whole:
                unknown.append((source, sheet.grid))
        known = ask_about_sheets(seen, file) | {name for name, lines in covers.items() if lines}
        self._tell_of_unread(unknown, file, known, bool(opened))
        read = {source.sheet for source, _ in opened}
        cover = [line for name, lines in covers.items() if name not in read for line in lines]
        return [(replace(source, cover=cover), tables) for source, tables in opened]

    def _tell_of_unread(
        self, unknown: list[tuple[Source, Grid]], file: InputFile, known: set[str | None], has_tables: bool
    ) -> None:
        """Say why each sheet without a header is not read. It is a problem if no sheet is.

        The `known` sheets are covers, or look like another kind of input and are asked about as that.
        """
        for source, grid in unknown:
            if not has_tables and not _has_answers(file):
                list_unknown_table(grid, Vocabulary(self.columns, source.rule), source)
                source.problem(f"not read: {self._no_header(grid, source)}", code="no_header")
            elif cause := _unlabeled_triangle(grid, source):
                source.question("unread_block", f"not read: {cause}")
            elif len(source.rule.read_as) < 2 and source.sheet not in known:
                source.finding(
                    f"not read, as no header names columns of {file.kind}; if it holds another kind of input, "
                    'set for example read_as = ["carried_reserves"] for the sheet in [[files]]'
                )

    def _no_header(self, grid: Grid, source: Source) -> UnreadableError:
        if cause := _unlabeled_triangle(grid, source):
            return UnreadableError(cause)
        first = next((cells for i in range(min(len(grid), 20)) if any(cells := grid.cells(i))), [])
        return UnreadableError(
            f"no header names the columns of this kind ({', '.join(column.name for column in self.columns)}); "
            f"the first row is {', '.join(first)[:100]!r}; say in the map what it holds, "
            "or set skip = true in [[files]]"
        )


def _of_sheet(whole: Source, file: InputFile, name: str | None, grid: Grid) -> Source:
    source = replace(whole, sheet=name, rule=file.rule(name), understood=[]).anew()
    return replace(source, number_formats=grid.number_formats)


def _rows_of(file: InputFile, sheet: str | None) -> list[BlockRow]:
    return [row for row in file.blocks if without_years(row.sheet or "") == without_years(sheet or "")]


def _has_answers(file: InputFile) -> bool:
    return any(row.use for row in file.blocks)


def _is_declined(file: InputFile, sheet: str | None) -> bool:
    """Whether the map leaves out every block that it lists on a sheet."""
    return {row.use for row in _rows_of(file, sheet) if (row.sheet or "").casefold() == (sheet or "").casefold()} == {
        "no"
    }


def _unlabeled_triangle(grid: Grid, source: Source) -> str | None:
    """What to say of a sheet in which no header was found, if it has the shape of a triangle."""
    shapes = MappedSheet(source.sheet, grid, source.rule.decimal).shapes if source.kind == TRIANGLES else []
    outline = next((outline for outline in map(outline_of, shapes) if outline.fall), None)
    if outline is None:
        return None
    odd = outline.development.odd_one()
    why = f"{outline.development.named(odd[0])} is out of step" if odd else "no header says what it is"
    return f"there is a triangle at {outline.shape.name}, but {why}; run `tailmark map`, and confirm or correct its row"


def _of_known_measure(parts: list[Part], file: InputFile) -> list[Part]:
    """A file's only triangle is most likely of paid losses. One of several may be anything, and is refused."""
    wide = [part for part in parts if not part.is_aside and "measure" in part.source.facts]
    has_several = len(wide) > 1 or (len(file.blocks) > 1 and any(part.source.confirmed for part in wide))
    unknown = [part for part in wide if has_several and part.source.facts["measure"].assumed]
    for part in unknown:
        part.source.problem(
            "nothing says what this triangle holds, and it is one of several in the file; "
            "run `tailmark map`, and choose its measure",
            int(part.frame["source_row"].min()),
            code="unknown_measure",
        )
    return [part for part in parts if not any(part.source is other.source for other in unknown)]


def _refuse_unstated_units(parts: list[Part]) -> None:
    """Units that a file gives for one table only may be meant for all."""
    units = [(part.source, said) for part in parts if (said := part.source.facts.get("units"))]
    stated = {said.value for _, said in units if said.how == "read"}
    for source, said in units:
        if said.assumed and stated and said.value not in stated and not source.units_set:
            source.problem(f"a table gives no units, and another in the file is in {min(stated)}; set units in the map")


def _holds_figures(block: Block, vocabulary: Vocabulary, kind: str) -> bool:
    """Whether a sheet is a table of data, and not a cover or a key with a word like "Company" on it."""
    if kind in ("carried_reserves", "financials") and sum(cell.isdecimal() for cell in block.header) > 1:
        return False  # a triangle beside its premium, or one item of a balance sheet
    names = {name for header in block.header if (name := vocabulary.name_of(header))}
    has_amounts = any(vocabulary.columns[name].type is float for name in names)
    return len(names) > 1 or has_amounts or bool(period_columns(block.header, vocabulary))
