"""Matching a file's headers to a model's columns."""

import copy
import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from schemas.settings.sources import FileRule
from schemas.table import ColumnSpec
from warehouse.reading.formats.grid import HEADER_ROWS, Block, Grid, UnreadableError
from warehouse.reading.notes import quoted
from warehouse.reading.wording import DOUBT
from warehouse.reading.wording.bases import says_fiscal, year_kind_of_header
from warehouse.reading.wording.lines import CAS_SUFFIX
from warehouse.reading.wording.money import REMARK_WORD

# A remark on units, which is no part of a column's name.
_REMARK = re.compile(
    r"[(\[]\s*(?:in\s+)?(?:(?:us)?[$%€£'’\s]|usd|of|000s?|\$k|\$mm|thousands?|millions?|dollars|omitted|percent"
    r"|months?|years?|quarters|ratio|count|number|text|code)*[)\]]"
    rf"|[(\[]\s*(?:in\s+)?(?:{REMARK_WORD}|['’\s]|of\b){{1,6}}[)\]]"
    rf"|[\s_,]+(?:in[\s_]+)?[kmt]?(?:[$€£]|eur|gbp|usd|chf|cad|aud)['’\s_]*(?:[km]|000s?|thousands?|millions?)?$"
    r"|[\s_]+(?:in[\s_]+)?(?:\$?000s?|thousands|millions|dollars|usd|pct|percent)$"
)
# Without these columns a claim is still valid, and its fit is wrong.
_POLICY_TERMS = {"deductible": ("ded", "deduct", "retention", "sir", "attachment"), "limit": ("lim", "lmt")}

_AMOUNTS = (
    r"cumulative_paid|incurred|bulk|reported|case_reserve|incremental_\w+|net_earned_premium|carried_reserve"
    r"|adjusting_expense"
)
_EXPENSE = r"\b(loss|losses|claims?)( and)? (dcce?|a?lae)\b"
_FILLERS = r"\b(of reinsurance|to date|net|gross|direct|loss|losses|and|plus|cumulative|cum|total|amounts?|itd)\b"


@lru_cache(maxsize=4096)
def normalized(header: str) -> str:
    """A header without case, spacing, punctuation or a remark on units."""
    if cas := CAS_SUFFIX.fullmatch(header):
        header = header.removesuffix(cas[1])
    return re.sub(r"[\W_]", "", _unremarked(header).replace("&", "and"))


@lru_cache(maxsize=4096)
def _unremarked(header: str) -> str:
    return _REMARK.sub("", unicodedata.normalize("NFKC", header).casefold().strip())


@lru_cache(maxsize=4096)
def gist(header: str) -> str:
    return bare(_unremarked(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header)))


class Vocabulary:
    """The headers by which a kind's columns are known, under one file's settings."""

    def __init__(self, columns: Iterable[ColumnSpec], rule: FileRule) -> None:
        self.columns = {column.name: column for column in columns}
        self.mapped = {name: header for name, header in rule.columns.items() if name in self.columns}
        self.ignored = {normalized(header) for header in rule.ignore_columns}
        free = [column for column in self.columns.values() if column.name not in self.mapped]
        self._names = (
            {normalized(synonym): column.name for column in free for synonym in column.synonyms}
            | {normalized(column.name): column.name for column in free}
            | {normalized(header): name for name, header in self.mapped.items()}
        )
        loose = [column for column in free if "reinsurance" in self.columns and is_loose(column.name)]
        self._gists = {gist(name): column.name for column in loose for name in (*column.synonyms, column.name)}
        self._has_origins = {"valuation", "accident_year"} <= {*self.columns} and "accident_year" not in self.mapped
        self.apart: set[str] = set()
        self._doubted: set[str] = set()
        self._rule = rule

    def unmapped(self, header: str) -> "Vocabulary":
        """The vocabulary as if the user had not said which column that header is."""
        columns = {name: text for name, text in self.mapped.items() if normalized(text) != normalized(header)}
        return Vocabulary(self.columns.values(), self._rule.model_copy(update={"columns": columns}))

    def doubting(self, headers: Iterable[str]) -> "Vocabulary":
        """The vocabulary to which those headers are unknown, so that the user is asked about them."""
        fewer = copy.copy(self)
        fewer._doubted = self._doubted | set(headers)
        return fewer

    def without(self, headers: Iterable[str]) -> "Vocabulary":
        """The vocabulary for reading a table as if those headers, which are read apart, were not in it."""
        fewer = copy.copy(self)
        fewer.apart = self.apart | set(headers)
        fewer.mapped = {name: header for name, header in self.mapped.items() if header not in fewer.apart}
        return fewer

    def ignores(self, header: str) -> bool:
        return normalized(header) in self.ignored or header in self.apart

    def name_of(self, header: str) -> str | None:
        text = normalized(header)
        if not text or self.ignores(header) or header in self._doubted:
            return None
        if text in self._names or not (self._gists and text[0].isalpha()):
            return self._names.get(text)
        return "accident_year" if self._has_origins and names_origin(header) else self._gists.get(gist(header))

    def count(self, cells: list[str]) -> int:
        """How many of the kind's columns these cells name."""
        return len({self.name_of(cell) for cell in cells} - {None})

    def match(self, block: Block) -> dict[str, int]:
        """The position of each column. Its own name prevails over a synonym, and that over a looser wording."""
        positions = {}
        for name in self.columns:
            found = [i for i, header in enumerate(block.header) if self.name_of(header) == name]
            exact = [i for i in found if block.header[i] == self.mapped.get(name)]
            own = [i for i in found if normalized(block.header[i]) == normalized(name)]
            found = exact or own or [i for i in found if normalized(block.header[i]) in self._names] or found
            if len(found) > 1:
                raise could_each_be(name, found, block)
            if found:
                positions[name] = found[0]
        return positions

    def resembles(self, header: str, absent: Iterable[str]) -> str | None:
        """The absent column that an unknown header is probably meant for."""
        words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header)]
        for name in absent:
            spellings = [normalized(name)]
            if difflib.get_close_matches(normalized(header), spellings, 1, 0.85):
                return name
            if name in _POLICY_TERMS and any(
                word in _POLICY_TERMS[name] or difflib.get_close_matches(word, spellings, 1, 0.78) for word in words
            ):
                return name
        return None


def could_each_be(name: str, positions: Iterable[int], block: Block) -> UnreadableError:
    headers = " and ".join(quoted(block.header[i]) for i in positions)
    remedy = "in the map, set read_as to ignore, or to what it is, for the other; or rename one"
    return UnreadableError(f"{headers} could each be {name}; {remedy}", block.header_row)


def find_table(grid: Grid, vocabulary: Vocabulary) -> Block | None:
    """The table under the first row that names the most columns, or None if no row names any."""
    head = [grid.cells(i) for i in range(min(len(grid), HEADER_ROWS))]

    def merit(cells: list[str]) -> tuple[int, int]:
        known = [vocabulary.columns[name] for cell in cells if (name := vocabulary.name_of(cell))]
        return vocabulary.count(cells), sum(column.type is float for column in known)

    best = max(range(len(head)), key=lambda i: merit(head[i]), default=None)
    return None if best is None or not vocabulary.count(head[best]) else block_at(grid, 0, best, len(grid))


def block_at(grid: Grid, start: int, header: int, stop: int) -> Block:
    """The table whose titles begin at `start`, with its header at `header` and its end before `stop`."""
    titles = [" ".join(filter(None, grid.cells(i))) for i in range(start, header)]
    cells = grid.cells(header)
    if grid.widths is not None:
        cells = cells[: grid.widths[header]]
    return Block(cells, grid.between(header + 1, stop), int(grid.rows[header]), list(filter(None, titles)))


def is_loose(name: str) -> bool:
    return bool(re.fullmatch(_AMOUNTS, name))


@lru_cache(maxsize=4096)
def bare(header: str) -> str:
    """A lower-case header without the words that any amount's may have."""
    text = " ".join(re.findall(r"[^\W_]+", header))
    return re.sub(_FILLERS, "", re.sub(_EXPENSE, "", text)).replace(" ", "")


@lru_cache(maxsize=4096)
def names_origin(header: str) -> bool:
    """Whether a short header names the periods that a triangle groups claims by."""
    fiscal = says_fiscal(header) and re.fullmatch(r"(?i)fy|\w+[ _]?year", header)
    is_short = len(re.findall(r"[^\W_]+", header)) <= 4 and not re.search(
        r"\d|(?i:date|paid|incurred loss|premium)", header
    )
    return is_short and (bool(fiscal) or year_kind_of_header(header) not in (None, DOUBT))
