"""Workbooks other than .xlsx, and Parquet files that are small only on the disk.

The two files in tests/data/workbooks hold invented cells, and were saved by LibreOffice.
"""

import gc
import io
import struct
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.formats.parquet import parquet_pieces, read_parquet
from warehouse.reading.formats.workbook import read_workbook

SAVED = Path(__file__).parents[1] / "data" / "workbooks"


def shown(sheet):
    return {int(row): sheet.grid.cells(i) for i, row in enumerate(sheet.grid.rows)}


def zipped(parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def ods(rows, manifest=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest>{manifest}</manifest>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def ods_rows(attributes, text="", rows=1, columns=1):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {attributes}>{text}</table:table-cell>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def xlsb(cells):
    """A workbook laid out by [MS-XLSB]. A cell is (row, column, style, a float or the code of an error)."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(row, column, style, value):
        kind, stored = (5, struct.pack("<d", value)) if isinstance(value, float) else (3, bytes([value]))
        return record(0, struct.pack("<I13x", row)) + record(kind, struct.pack("<II", column, style) + stored)

    styles = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + wide("00000")) + record(616)
    styles += record(617, struct.pack("<I", 3))
    styles += b"".join(record(47, struct.pack("<2xH12x", number)) for number in (0, 10, 164)) + record(618)
    sheet = record(129) + record(148, bytes(16)) + record(145) + b"".join(cell(*each) for each in cells) + record(146)
    link = '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin"/></Relationships>'
    package = (
        '<Relationships><Relationship Id="r1" Target="xl/workbook.bin" Type="http://schemas.openxmlformats.org/'
        'officeDocument/2006/relationships/officeDocument"/></Relationships>'
    )
    book = record(156, struct.pack("<II", 0, 1) + wide("r1") + wide("S")) + record(144) + record(157, bytes(26))
    return zipped(
        {
            "_rels/.rels": package,
            "xl/workbook.bin": book + record(132),
            "xl/_rels/workbook.bin.rels": link,
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


@pytest.mark.parametrize("name", ["cells.xls", "cells.ods"])
def test_a_workbook_keeps_its_formats_errors_rows_and_hidden_sheets(name):
    sheets = read_workbook((SAVED / name).read_bytes())
    assert [(sheet.name, sheet.hidden) for sheet in sheets] == [("Données", False), ("Old", True), ("Empty", False)]
    cells = shown(sheets[0])
    assert list(cells) == [2, 4, 6]
    assert cells[4] == ["", "62.3%", "50%", "50%", "00086", "1234.5", "12", "2020-01-02", "2", "", "#DIV/0!", "#N/A"]
    assert any("$" in number_format for number_format in sheets[0].grid.number_formats)
    assert cells[6][1] in ("#NUM!", "#VALUE!")


def test_an_xlsb_workbook_keeps_its_formats_and_errors():
    [sheet] = read_workbook(xlsb([(1, 0, 0, 1234.5), (1, 1, 1, 0.623), (1, 2, 2, 86.0), (3, 2, 0, 23)]))
    assert shown(sheet) == {2: ["1234.5", "62.3%", "00086"], 4: ["", "", "#REF!"]}


def test_a_formula_that_was_never_calculated_is_no_empty_cell():
    [sheet] = read_workbook(ods(ods_rows('table:formula="of:=1+1"', rows=2)))
    assert shown(sheet) == {row: ["#FORMULA without a saved result"] for row in (1, 2)}


@pytest.mark.parametrize(("text", "formats"), [("1,234,568", set()), ("1,235", {"#,##0,"}), ("1 €", {"[$€]#,##0,,"})])
def test_an_ods_number_shown_in_thousands_or_a_currency_is_noted(text, formats):
    [sheet] = read_workbook(
        ods(ods_rows('office:value-type="float" office:value="1234567.8"', f"<text:p>{text}</text:p>"))
    )
    assert sheet.grid.number_formats == formats


def xls_with(old, new):
    data = (SAVED / "cells.xls").read_bytes()
    assert data.count(old) == 1
    return data.replace(old, new)


TEXT = 'office:value-type="string"'
HOSTILE = {
    "xlsb corners": (xlsb([(0, 0, 0, 1.0), (1_048_575, 16_383, 0, 1.0)]), "limit of 20,000,000 cells"),
    "xls corners": (
        xls_with(struct.pack("<4H", 0xFD, 10, 1, 1), struct.pack("<4H", 0xFD, 10, 65_535, 65_535)),
        "limit of 20,000,000 cells",
    ),
    "repeated cell": (ods(ods_rows(TEXT, "<text:p>a</text:p>", 1_048_576, 16_384)), "limit of 20,000,000 cells"),
    "repeated text": (ods(ods_rows(TEXT, f"<text:p>{'a' * 10_000}</text:p>", 1_000_000)), "unpacks to 9,536 MB"),
    "repeated space": (ods(ods_rows(TEXT, '<text:p><text:s text:c="2000000000"/></text:p>')), "unpacks to 1,907 MB"),
    "wide": (ods(ods_rows(TEXT, "<text:p>a</text:p>", 1, 2_001)), "2,000 columns"),
    "ods password": (ods("", "<encryption-data/>"), "has a password"),
    "xls password": (xls_with(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00"), "has a password"),
    "xls cut short": ((SAVED / "cells.xls").read_bytes()[:2000], "cannot be opened"),
    "ods cut short": (ods("<table:table-row>"), "cannot be opened"),
}


@pytest.mark.parametrize("case", HOSTILE)
def test_a_workbook_that_cannot_be_held_or_opened_is_refused(case):
    data, message = HOSTILE[case]
    with pytest.raises(UnreadableError, match=message):
        read_workbook(data)


def parquet(columns, **options):
    saved = io.BytesIO()
    pq.write_table(pa.table(columns), saved, compression="zstd", store_schema=False, **options)
    return saved.getvalue()


def repeated(value, count):
    return pa.chunked_array([pa.repeat(value, 100_000)] * (count // 100_000))


@pytest.mark.parametrize(
    "columns",
    [
        {"net_amount": repeated(1.0, 15_000_000)},
        {"segment": pa.DictionaryArray.from_arrays(np.zeros(50_000, np.int32), ["a" * 100_000])},
    ],
    ids=["many rows", "one long text on every row"],
)
def test_a_small_parquet_file_that_decodes_large_is_refused_undecoded(columns):
    data = parquet(columns)
    assert len(data) < 1 << 20
    pool, default = pa.proxy_memory_pool(pa.default_memory_pool()), pa.default_memory_pool()
    pa.set_memory_pool(pool)
    try:
        with pytest.raises(UnreadableError, match="over the limit of 768 MB"):
            read_parquet(data)
    finally:
        pa.set_memory_pool(default)
        gc.collect()  # no buffer may outlive its pool
    assert pool.max_memory() < 50 << 20


@pytest.mark.parametrize(
    "data",
    [
        parquet({f"c{i}": repeated(0, 100_000) for i in range(14)}),
        parquet({"a": pa.repeat("a" * 1000, 20_000)}, use_dictionary=False, column_encoding={"a": "DELTA_BYTE_ARRAY"}),
    ],
    ids=["many columns", "shared prefixes"],
)
def test_every_way_of_packing_counts_towards_the_limit(data, monkeypatch):
    assert len(read_parquet(data).body) >= 20_000
    monkeypatch.setattr(limits, "DECODED_PARQUET_BYTES", 10 << 20)
    with pytest.raises(UnreadableError, match="over the limit of 10 MB"):
        read_parquet(data)


def test_the_pieces_of_a_parquet_file_are_its_rows_in_order(tmp_path):
    columns = {"list": [[1]] * 7, "text": list("abcdefg"), "number": range(7)}
    (tmp_path / "a").write_bytes(parquet(columns, row_group_size=2))
    rows = [
        (row, piece.body.cells(i))
        for piece in parquet_pieces(tmp_path / "a", 3)
        for i, row in enumerate(piece.body.rows)
    ]
    assert rows == [(n + 1, ["(a list)", letter, str(n)]) for n, letter in enumerate("abcdefg")]
