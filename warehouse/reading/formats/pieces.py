"""Delimited text in pieces, for a file too large to hold."""

import io
from collections.abc import Iterator
from pathlib import Path

from warehouse.reading.formats.encodings import Text, decode, marked_encoding
from warehouse.reading.formats.grid import UnreadableError

# How far back from a piece's end a line break outside quotation marks is looked for.
_LINES_IN_A_CELL = 1_000


def text_pieces(path: Path, size: int, encoding: str | None) -> Iterator[tuple[int, Text]]:
    """Pieces of about ``size`` bytes that end with a record, each with the number of lines before it."""
    with path.open("rb") as file:
        found = marked_encoding(file.read(4096), encoding)
        file.seek(0)
        chunks = iter(lambda: file.read(size), b"")
        if wide := bool(found and len("aa".encode(found)) - len("a".encode(found)) > 1):
            characters = io.TextIOWrapper(file, found, newline="")
            chunks = iter(lambda: characters.read(size).encode(), b"")
        lines = 0
        try:
            for piece in _whole_records(chunks):
                text = decode(piece, "utf-8" if wide else found)
                yield lines, Text(text.data, found or text.encoding, text.doubt) if wide else text
                lines += text.data.count(b"\n")
        except UnicodeDecodeError:
            raise UnreadableError(f"the text is not valid {found}; save it as UTF-8") from None
        except UnreadableError as error:
            raise UnreadableError(str(error), lines + (error.row or 0)) from None


def _whole_records(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        if not (end := _last_record_end(data)) and rest:
            raise UnreadableError("the line is too long to be a row of a table; export the file again", 1)
        if end:
            yield data[:end]
        rest = data[end:]
    if rest:
        yield rest


def _last_record_end(data: bytes) -> int:
    line_end = b"\n" if b"\n" in data else b"\r"
    last = end = data.rfind(line_end) + 1
    quotes = data.count(b'"', 0, end)
    for _ in range(_LINES_IN_A_CELL):
        if not end or quotes % 2 == 0:
            break
        start = data.rfind(line_end, 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', start, end), start
    # A lone mark, as for inches, leaves the count odd though no cell is open.
    return end if end and quotes % 2 == 0 else last
