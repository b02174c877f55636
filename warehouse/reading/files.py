"""From a file to a frame for each table in it."""

import json
from dataclasses import dataclass, field, replace

from schemas.settings.sources import Units
from schemas.table import ColumnSpec
from warehouse.reading.discovery import InputFile, fits
from warehouse.reading.formats import limits
from warehouse.reading.formats.delimited import DELIMITERS, find_delimiter, read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.formats.grid import Grid, UnreadableError, matches
from warehouse.reading.formats.parquet import read_parquet
from warehouse.reading.formats.workbook import is_workbook, read_workbook
from warehouse.reading.notes import TRIANGLES, Notes, Source
from warehouse.reading.reader import Part, Reader
from warehouse.reading.regions import lines_of_text
from warehouse.reading.sheets import Placed, SheetReader
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.triangles.locating import period_columns

_NEED_ROWS = (TRIANGLES, "carried_reserves", "financials")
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
            source.problem(str(error), error.row, error.column)
            return []
        for entry in file.rules:
            if (entry.block or entry.range) and entry not in sheets.matched and not file.is_guest:
                source.problem(f"[[files]] chooses the block {entry.block or entry.range!r}, but no table is there")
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
            raise self._no_header(grid)
        return [(source, tables)] if tables else []

    def _sheets(self, data: bytes, reader: SheetReader, whole: Source) -> Opened:
        file, sheets, opened, unknown = reader.file, read_workbook(data), [], []
        for rule in file.rules:
            if rule.sheet and not file.is_guest and not any(fits(sheet.name, rule.sheet) for sheet in sheets):
                names = ", ".join(repr(sheet.name) for sheet in sheets)
                whole.problem(f"[[files]] names the sheet {rule.sheet!r}, but the sheets are {names}")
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
                source.problem(f"not read: {self._no_header(grid)}")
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
            f"the first row is {', '.join(first)[:100]!r}; add a header, or in [[files]] name its headers "
            "with columns or set skip = true"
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
            source.problem(
                f"a table gives no units, and another in the file is in {min(stated)}; set units in [[files]]"
            )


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
