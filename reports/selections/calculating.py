"""Working out formulas, so that each is stored with its result. It knows the few functions that we write."""

import math
import operator
import re
import statistics
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from reports.selections.references import REFERENCE, cells_in, unquoted
from warehouse.reading.selections.loading import Cells, Formula

Place = tuple[str, str]
"""A sheet and a cell."""
_Node = Callable[[], Any]
_TOKEN = re.compile(
    rf'\s*(?:(?P<text>"(?:[^"]|"")*")|(?P<reference>{REFERENCE})|(?P<number>(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)'
    r"|(?P<function>[\w.]+)\(|(?P<sign><>|<=|>=|[-+*/^%=<>(),]))"
)
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_PRECEDENCE = [list(_COMPARISONS), ["+", "-"], ["*", "/"], ["^"]]


class UnknownError(Exception):
    """The formula gives an error, or needs more than is known here."""


class Calculator:
    """The values of a workbook's cells. A formula that fails takes its `fallbacks` value, and joins `stale`."""

    def __init__(self, sheets: Mapping[str, Cells], fallbacks: Mapping[Place, Any] | None = None) -> None:
        self.sheets, self.fallbacks, self.stale = sheets, fallbacks or {}, set[Place]()
        self._known: dict[Place, Any] = {}

    def value(self, sheet: str, cell: str) -> Any:
        if sheet not in self.sheets:
            raise UnknownError
        content, place = self.sheets[sheet].get(cell), (sheet, cell)
        if not isinstance(content, Formula):
            return content
        if place not in self._known:
            self._known[place] = UnknownError  # which a circular reference finds
            try:
                self._known[place] = self.result(sheet, content)
            except UnknownError:
                if place in self.fallbacks:
                    self._known[place] = self.fallbacks[place]
                    self.stale.add(place)
        if self._known[place] is UnknownError:
            raise UnknownError
        return self._known[place]

    def result(self, sheet: str, formula: str) -> Any:
        """What a formula would give on a sheet."""
        try:
            return _single(_Parser(formula.removeprefix("="), sheet, self).whole()())
        except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
            raise UnknownError from error

    def results(self) -> dict[str, Cells]:
        """The result of every formula that can be worked out."""
        found: dict[str, Cells] = {name: {} for name in self.sheets}
        for name, cells in self.sheets.items():
            for cell in (cell for cell, content in cells.items() if isinstance(content, Formula)):
                try:
                    found[name][cell] = self.value(name, cell)
                except UnknownError:
                    continue
        return found


class _Parser:
    """Turns a formula into a function without arguments. A reference gives a list, even of one cell."""

    def __init__(self, formula: str, sheet: str, calculator: Calculator) -> None:
        self.tokens, self.sheet, self.calculator = list(_TOKEN.finditer(formula))[::-1], sheet, calculator
        if sum(len(token[0]) for token in self.tokens) != len(formula.rstrip()):
            raise UnknownError

    def whole(self) -> _Node:
        node = self._expression()
        if self.tokens:
            raise UnknownError
        return node

    def _take(self, *signs: str) -> str | None:
        return self.tokens.pop()["sign"] if self.tokens and self.tokens[-1]["sign"] in signs else None

    def _expression(self, level: int = 0) -> _Node:
        if level == len(_PRECEDENCE):
            node = self._term()
            return _operation("/", node, lambda: 100) if self._take("%") else node
        node = self._expression(level + 1)
        while sign := self._take(*_PRECEDENCE[level]):
            node = _operation(sign, node, self._expression(level + 1))
        return node

    def _term(self) -> _Node:
        if sign := self._take("+", "-"):
            return _operation(sign, lambda: 0, self._term())
        if self._take("("):
            (inner,) = self._arguments()
            return inner
        token = self.tokens.pop()
        if token["function"]:
            return _call(token["function"].upper(), self._arguments())
        if token["reference"]:
            sheet, cells = unquoted(token["sheet"]) or self.sheet, cells_in(token["area"])
            return lambda: [self.calculator.value(sheet, cell) for cell in cells]
        constant = token["text"][1:-1].replace('""', '"') if token["text"] else float(token["number"])
        return lambda: constant

    def _arguments(self) -> list[_Node]:
        nodes = [self._expression()]
        while self._take(","):
            nodes.append(self._expression())
        if not self._take(")"):
            raise UnknownError
        return nodes


def _operation(sign: str, left: _Node, right: _Node) -> _Node:
    def apply(first: Any, second: Any) -> Any:
        if sign in _ARITHMETIC:
            return _ARITHMETIC[sign](_number(first), _number(second))
        return _COMPARISONS[sign](_rank(first, second), _rank(second, first))

    return lambda: _each(apply, left(), right())


def _call(name: str, arguments: list[_Node]) -> _Node:
    if name == "IF":
        test, if_so, otherwise = arguments
        return lambda: if_so() if _number(_single(test())) else otherwise()
    function = _FUNCTIONS[name]
    return lambda: function(*(argument() for argument in arguments))


def _each(function: Callable[..., Any], *values: Any) -> Any:
    """The function of single values, applied along any ranges among them."""
    columns = [value if isinstance(value, list) else [value] for value in values]
    size = max(map(len, columns))
    rows = zip(*(column * size if len(column) == 1 else column for column in columns), strict=True)
    results = [function(*row) for row in rows]
    return results if size > 1 else results[0]


def _single(value: Any) -> Any:
    (value,) = value if isinstance(value, list) else [value]
    return 0 if value is None else value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _number(value: Any) -> float:
    if isinstance(value, str):
        raise UnknownError
    return float(value or 0)


def _rank(value: Any, other: Any) -> tuple[int, Any]:
    """Spreadsheets put numbers before text, and take an empty cell for whichever it is compared with."""
    if value is None:
        value = "" if isinstance(other, str) else 0
    return (1, value.casefold()) if isinstance(value, str) else (2 * isinstance(value, bool), value)


def _flat(values: tuple[Any, ...]) -> Iterator[Any]:
    for value in values:
        yield from value if isinstance(value, list) else [value]


def _numbers(*values: Any) -> list[float]:
    return [value for value in _flat(values) if _is_number(value)]


def _count_of(marks: list[Any], word: Any) -> int:
    if not (isinstance(word, str) and word.isalpha()):
        raise UnknownError
    return sum(isinstance(mark, str) and mark.casefold() == word.casefold() for mark in marks)


def _sum_of_products(*columns: Any) -> float:
    rows = zip(*(_flat((column,)) for column in columns), strict=True)
    return sum(math.prod(value if _is_number(value) else 0 for value in row) for row in rows)


def _position(wanted: Any, among: list[Any], kind: Any) -> int:
    if _single(kind) != 0:
        raise UnknownError
    return [_rank(value, 0) for value in among].index(_rank(_single(wanted), 0)) + 1


def _rounded(value: Any, digits: Any) -> float:
    number, scale = _number(_single(value)), 10 ** _number(_single(digits))
    return math.copysign(math.floor(float(f"{abs(number) * scale:.15g}") + 0.5), number) / scale


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": lambda value: _each(lambda one: abs(_number(one)), value),
    "AND": lambda *values: all(map(_number, _flat(values))),
    "AVERAGE": lambda *values: statistics.fmean(_numbers(*values)),
    "COUNT": lambda *values: len(_numbers(*values)),
    "COUNTIF": _count_of,
    "INDEX": lambda values, position: [dict(enumerate(values, 1))[_single(position)]],
    "ISNUMBER": lambda value: _each(_is_number, value),
    "MATCH": _position,
    "MAX": lambda *values: max(_numbers(*values), default=0),
    "MEDIAN": lambda *values: statistics.median(_numbers(*values)),
    "MIN": lambda *values: min(_numbers(*values), default=0),
    "N": lambda value: 0 if isinstance(_single(value), str) else _number(_single(value)),
    "OR": lambda *values: any(map(_number, _flat(values))),
    "PRODUCT": lambda *values: math.prod(_numbers(*values) or [0]),
    "ROUND": _rounded,
    "SUM": lambda *values: sum(_numbers(*values)),
    "SUMPRODUCT": _sum_of_products,
}
