"""From a text file's bytes to UTF-8."""

import codecs
import re
from dataclasses import dataclass

from warehouse.reading.formats.grid import UnreadableError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REMEDY = 'save it as UTF-8, or name its code page in [[files]], such as encoding = "cp1250"'


@dataclass(frozen=True)
class Text:
    """UTF-8 bytes with one kind of line end. `doubt` is a word whose spelling rests on an assumption."""

    data: bytes
    encoding: str
    doubt: str | None = None


def decode(data: bytes, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else the named encoding, else UTF-16, UTF-8 or Windows-1252."""
    encoding = marked_encoding(data[:4096], encoding)
    doubt = None
    if encoding:
        data = _as_utf8(data, encoding)
    elif not _is_utf8(data):
        encoding, data = "cp1252", _western(data)
        doubt = _accented_word(data)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise UnreadableError("a NUL byte shows that this is damaged or not a text file; export it again", line)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(data, (encoding or "utf-8").removesuffix("-sig"), doubt)


def marked_encoding(head: bytes, named: str | None) -> str | None:
    """The encoding that a file's first bytes or a setting give, if they give one."""
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    return marked or named or _unmarked_utf16(head)


def _unmarked_utf16(head: bytes) -> str | None:
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2 and head.count(0) <= len(head) * 0.6:
            return name
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _as_utf8(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UnreadableError(f"the text is not valid {encoding}: {_REMEDY}", line) from None


def _western(data: bytes) -> bytes:
    """Western words have few accents in a row; a run of them is another script in another code page."""
    if run := re.search(rb"[\xc0-\xff]{4}|(?:[\x81-\x9f\xa1-\xff]{2}){3}|[\xc2\xc3][\x80-\xbf]", data):
        line = data.count(b"\n", 0, run.start()) + 1
        raise UnreadableError(f"the text is neither UTF-8 nor Windows-1252 throughout: {_REMEDY}", line)
    return _as_utf8(data, "cp1252")


def _accented_word(data: bytes) -> str | None:
    """The first word with a letter outside ASCII. Curly quotes, dashes and currency signs raise no doubt."""
    letter = re.search(rb"[\xc3-\xc6]", data)
    if letter is None:
        return None
    near = data[max(0, letter.start() - 30) : letter.start() + 30].decode(errors="ignore")
    return next((word for word in re.findall(r"\w+", near) if not word.isascii()), None)
