"""What calamine does not tell of an .xls, .xlsb or .ods workbook.

It gives an error value as an empty cell and a number without its format, and it ends the whole process if a
sheet's cells lie too far apart to hold in memory. So the cells' records are walked before it opens the file.
The record layouts are those of Microsoft's [MS-XLS] and [MS-XLSB].
"""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import UnreadableError

UNCALCULATED = "#FORMULA without a saved result"
_PASSWORD = "the workbook has a password; save it without one"
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
_CHANGES_MEANING = re.compile(r"%|^00+$")
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Survey:
    """A sheet's extent, and by row and column from 0 its error values and the formats that bear on a number."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    number_formats: set[str] = field(default_factory=set)
    height: int = 0
    width: int = 0

    def add(self, row: int, column: int, number_format: str = "", error: str | None = None) -> None:
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            check_cells(self.height * self.width)
        if error:
            self.errors[row, column] = error
        elif number_format:
            self.number_formats.add(number_format)
            if _CHANGES_MEANING.search(number_format):
                self.formats[row, column] = number_format


def check_cells(count: int) -> None:
    if count > limits.SHEET_CELLS:
        raise UnreadableError(
            f"the workbook is over the limit of {limits.SHEET_CELLS:,} cells, counting the empty ones before the "
            "last row and column in use; delete stray cells, or save its data as CSV"
        )


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_WORKBOOK_BYTES:
        raise UnreadableError(
            f"the workbook unpacks to {size >> 20:,} MB, over the limit of "
            f"{limits.UNPACKED_WORKBOOK_BYTES >> 20:,} MB; save its data as CSV or Parquet"
        )


def survey_xls(data: bytes) -> list[Survey]:
    """The sheets of an .xls workbook, in its order."""
    import olefile

    check_unpacked(len(data))
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if container.exists("EncryptedPackage"):
            raise UnreadableError(_PASSWORD)
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    unicode = stream[4:6] == b"\x00\x06"  # Excel 97 and later
    named, styles, starts = dict(_BUILT_IN_FORMATS), [], []
    for kind, body in _xls_records(stream, 0):
        if kind == 0x002F:  # FilePass
            raise UnreadableError(_PASSWORD)
        if kind == 0x041E:  # Format
            text = body[5:] if unicode else body[3:]
            named[_number(body, 0, 2)] = text.decode("utf-16-le" if unicode and body[4] & 1 else "latin-1", "replace")
        elif kind == 0x00E0:  # XF
            styles.append(_number(body, 2, 2))
        elif kind == 0x0085:  # BoundSheet8
            starts.append(_number(body, 0, 4))
    formats = {style: named.get(number, "") for style, number in enumerate(styles)}
    return [_xls_sheet(stream, start, formats) for start in starts]


def _xls_records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins at ``position``, without those of the charts inside it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        depth += (kind == 0x0809) - (kind == 0x000A)  # BOF and EOF
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _xls_sheet(stream: bytes, start: int, formats: dict[int, str]) -> Survey:
    survey = Survey()
    for kind, body in _xls_records(stream, start):
        if kind == 0x00BD:  # MulRk: several numbers in a row
            row, first = struct.unpack_from("<HH", body)
            for column, (style,) in enumerate(struct.iter_unpack("<H4x", body[4:-2]), start=first):
                survey.add(row, column, formats.get(style, ""))
        elif kind in (0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E):  # a cell with a value
            row, column, style = struct.unpack_from("<HHH", body)
            error = None
            if kind == 0x0205 and body[7]:  # BoolErr
                error = _error(body[6])
            elif kind == 0x0006 and body[6] == 2 and body[12:14] == b"\xff\xff":  # Formula
                error = _error(body[8])
            is_number = kind in (0x0203, 0x027E) or (kind == 0x0006 and body[12:14] != b"\xff\xff")
            survey.add(row, column, formats.get(style, "") * is_number, error)
    return survey


def survey_xlsb(archive: ZipFile) -> list[Survey]:
    """The sheets of an .xlsb workbook, in its order."""
    named, styles, of_cells = dict(_BUILT_IN_FORMATS), [], False
    for kind, body in _xlsb_records(archive.read("xl/styles.bin") if "xl/styles.bin" in archive.namelist() else b""):
        if kind == 44:  # BrtFmt
            named[_number(body, 0, 2)] = _wide_text(body, 2)
        elif kind in (617, 618):  # BrtBeginCellXFs and its end
            of_cells = kind == 617
        elif kind == 47 and of_cells:  # BrtXF
            styles.append(_number(body, 2, 2))
    formats = {style: named.get(number, "") for style, number in enumerate(styles)}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    parts = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    return [
        _xlsb_sheet(archive.read(parts[_wide_text(body, 8)]), formats)
        for kind, body in _xlsb_records(archive.read("xl/workbook.bin"))
        if kind == 156  # BrtBundleSh
    ]


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0

    def number() -> int:
        """Seven bits a byte; the eighth says that more follow."""
        nonlocal position
        value = 0
        for shift in (0, 7, 14, 21):
            value |= (part[position] & 0x7F) << shift
            position += 1
            if part[position - 1] < 0x80:
                break
        return value

    while position < len(part):
        kind, size = number(), number()
        yield kind, part[position : position + size]
        position += size


def _xlsb_sheet(part: bytes, formats: dict[int, str]) -> Survey:
    survey, row = Survey(), 0
    for kind, body in _xlsb_records(part):
        if kind == 0:  # BrtRowHdr
            row = _number(body, 0, 4)
        elif 2 <= kind <= 11:  # a cell with a value, of which 2, 5 and 9 are numbers, and 3 and 11 errors
            error = _error(body[8]) if kind in (3, 11) else None
            survey.add(row, _number(body, 0, 4), formats.get(_number(body, 4, 3), "") * (kind in (2, 5, 9)), error)
    return survey


def survey_ods(archive: ZipFile) -> list[Survey]:
    """The sheets of an .ods workbook, in its order. A cell that it repeats counts each time."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise UnreadableError(_PASSWORD)
    surveys, row, characters = [Survey()], 0, 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                characters += _ods_row(element, rows, surveys[-1])
                check_unpacked(characters)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                surveys.append(Survey())
                row = 0
    return surveys[:-1]


def _ods_row(cells: ElementTree.Element, rows: range, survey: Survey) -> int:
    """Add a row's cells, and give the number of characters that they unpack to."""
    characters, columns = 0, range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        kind, formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
        if not (kind or formula):
            continue
        text = "".join(part for line in cell.iterfind(f"{_TEXT}p") for part in line.itertext())
        error = None
        if "error" in (kind, cell.get(_CALC_TYPE)) or (formula and text in _ERRORS.values()):
            error = text if text in _ERRORS.values() else "#VALUE!"
        elif not kind and cell.find(f"{_TEXT}p") is None:
            error = UNCALCULATED
        number_format = _ods_format(cell, text)
        survey.add(rows[-1], columns[-1], number_format, error)
        for row in rows if error or number_format else ():
            for column in columns:
                survey.add(row, column, number_format, error)
        spaces = sum(int(run.get(f"{_TEXT}c", 1)) for run in cell.iter(f"{_TEXT}s"))
        characters += (len(text) + len(cell.get(f"{_OFFICE}string-value", "")) + spaces) * len(rows) * len(columns)
    return characters


def _ods_format(cell: ElementTree.Element, text: str) -> str:
    """A number's format in Excel's notation, as far as its type and the text that it shows tell."""
    if cell.get(f"{_OFFICE}value-type") == "percentage":
        return "0%"
    if (value := cell.get(f"{_OFFICE}value")) is None:
        return ""
    if re.fullmatch(r"0\d+", text):
        return "0" * len(text)
    shown = len(re.findall(r"\d", text))
    hidden = len(f"{abs(float(value)):.0f}") - shown if shown and not re.search(r"\dE", text) else 0
    sign = cell.get(f"{_OFFICE}currency") or "".join(re.findall("[$€£¥]", text))
    currency = f"[${sign}]" if sign else ""
    return currency + "#,##0" + "," * -(-hidden // 3) if sign or hidden > 0 else ""


def _error(code: int) -> str:
    return _ERRORS.get(code, "#VALUE!")


def _number(body: bytes, start: int, size: int) -> int:
    return int.from_bytes(body[start : start + size], "little")


def _wide_text(body: bytes, start: int) -> str:
    return body[start + 4 : start + 4 + 2 * _number(body, start, 4)].decode("utf-16-le", "replace")
