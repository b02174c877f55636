"""From a file to a frame for each table in it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from schemas.settings.sources import Units
from schemas.table import ColumnSpec
from warehouse.reading.discovery import InputFile, fits
from warehouse.reading.formats import limits
from warehouse.reading.formats.delimited import DELIMITERS, find_delimiter, read_delimited
from warehouse.reading.formats.encodings import decode
from warehouse.reading.formats.grid import Block, Grid, UnreadableError
from warehouse.reading.formats.parquet import read_parquet
from warehouse.reading.formats.workbook import is_workbook, read_workbook
from warehouse.reading.notes import TRIANGLES, Notes, Source, counted
from warehouse.reading.reader import Part, Reader
from warehouse.reading.tables.headers import Vocabulary
from warehouse.reading.tables.titles import stated_units
from warehouse.reading.triangles.locating import period_columns


@dataclass(frozen=True)
class FileReader:
    """Reads the files of one kind, and keeps in `sources` how it understood each file and sheet."""

    reader: Reader
    columns: list[ColumnSpec]
    default_units: Units
    notes: Notes
    sources: list[Source] = field(default_factory=list)
    year: int | None = None

    def read(self, file: InputFile) -> list[Part]:
        source = Source(file.kind, file.name, None, file.rule(), self.default_units, self.notes, year=self.year)
        try:
            if (parts := self.reader.file(file, source)) is not None:
                self.sources.extend(
                    {id(each.understood): each for each in (source, *(p.source for p in parts))}.values()
                )
                return parts
            tables = self._open(file, source)
        except UnreadableError as error:
            source.problem(str(error), error.row, error.column)
            return []
        self.sources.extend(source for source, _ in tables)
        return [part for source, blocks in tables for part in self._parts(blocks, source)]

    def _open(self, file: InputFile, source: Source) -> list[tuple[Source, list[Block]]]:
        """Tell the format by the content, as a name can be wrong."""
        data = _content(file)
        if is_workbook(data):
            return self._sheets(data, file, source)
        if not file.holds_kind(None):
            return []
        if data.startswith(b"PAR1"):
            source.explain("Parquet")
            return [(source, [read_parquet(data)])]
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
        blocks = self._blocks(grid, source)
        if not blocks:
            raise self._no_header(grid)
        return [(source, blocks)]

    def _sheets(self, data: bytes, file: InputFile, whole: Source) -> list[tuple[Source, list[Block]]]:
        sheets, tables, unknown = read_workbook(data), [], []
        for rule in file.rules:
            if rule.sheet and not any(fits(sheet.name, rule.sheet) for sheet in sheets):
                names = ", ".join(repr(sheet.name) for sheet in sheets)
                whole.problem(f"[[files]] names the sheet {rule.sheet!r}, but the sheets are {names}")
        for sheet in sheets:
            source = replace(whole, sheet=sheet.name, rule=file.rule(sheet.name), understood=[], refused=[])
            named = any(rule.sheet and rule.sheet.casefold() == sheet.name.casefold() for rule in file.rules)
            if source.rule.skip or not len(sheet.grid) or not file.holds_kind(sheet.name):
                continue
            if sheet.hidden and not named:
                source.finding("not read, as the sheet is hidden; to read it, name it with sheet in [[files]]")
            elif blocks := self._blocks(sheet.grid, source):
                tables.append((source, blocks))
            else:
                unknown.append((source, self._no_header(sheet.grid)))
        for source, error in unknown:
            if tables:
                source.finding(
                    f"not read, as no header names columns of {file.kind}; if it holds another kind of input, "
                    'set for example read_as = ["carried_reserves"] for the sheet in [[files]]'
                )
            else:
                source.problem(f"not read: {error}")
        return tables

    def _blocks(self, grid: Grid, source: Source) -> list[Block]:
        vocabulary = Vocabulary(self.columns, source.rule)
        blocks = self.reader.blocks(grid, vocabulary)
        return [block for block in blocks if source.sheet is None or _holds_figures(block, vocabulary)]

    def _no_header(self, grid: Grid) -> UnreadableError:
        first = next((cells for i in range(min(len(grid), 20)) if any(cells := grid.cells(i))), [])
        return UnreadableError(
            f"no header names the columns of this kind ({', '.join(column.name for column in self.columns)}); "
            f"the first row is {', '.join(first)[:100]!r}; add a header, or in [[files]] name its headers "
            "with columns or set skip = true"
        )

    def _parts(self, blocks: list[Block], source: Source) -> Iterator[Part]:
        vocabulary = Vocabulary(self.columns, source.rule)
        count, context = 0, _remarks_on_units(blocks)
        for block in blocks:
            try:
                parts = self.reader.table(block, vocabulary, replace(source, refused=[], context=context))
            except UnreadableError as error:
                source.problem(str(error), error.row, error.column)
                parts = []
            context = list(dict.fromkeys([*block.titles, *context]))[:100]
            count += sum(len(part.frame) for part in parts)
            yield from (part for part in parts if len(part.frame))
        source.explain(f"{counted(count, 'cell' if source.kind == TRIANGLES else 'row')} read")


def _remarks_on_units(blocks: list[Block]) -> list[str]:
    """Footnotes that give the units of everything above them."""
    body = blocks[-1].body
    last_rows = [list(filter(None, body.cells(i))) for i in range(max(len(body) - 10, 0), len(body))]
    return [cells[0] for cells in last_rows if len(cells) == 1 and " " in cells[0] and stated_units(cells)]


def _holds_figures(block: Block, vocabulary: Vocabulary) -> bool:
    """Whether a sheet is a table of data, and not a cover or a key with a word like "Company" on it."""
    names = {name for header in block.header if (name := vocabulary.name_of(header))}
    has_amounts = any(vocabulary.columns[name].type is float for name in names)
    return len(names) > 1 or has_amounts or bool(period_columns(block.header, vocabulary))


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
