"""Setting the figures that a docs page prints after a query against the query's rows."""

import re
from decimal import Decimal

_FIGURE = re.compile(r"(?<![\w.,])[-−+]?\$?\d+(?:,\d{3})*(?:\.\d+)?%?(?![\w%]|[.,]\d)")
_QUERY = re.compile(r"^```sql\n(.*?)^```\n\n?((?:(?!```|#)[^\n]+\n)*)", re.M | re.S)


def queries(page):
    """Each query in a page's text, with the table or paragraph that follows it."""
    return _QUERY.findall(page)


def unmatched(printed, rows):
    """What is printed and is not in the rows, to the digits shown.

    Each row of a table needs a row of its own, with its `names`, and with its figures in the same order. In a
    paragraph, a figure with a decimal point, a thousands comma or a percent sign may come from any row.
    """
    if not printed.startswith("|"):
        values = [value for row in rows for value in _values(row)]
        figures = [figure for figure in _figures(printed) if re.search("[.,%]", figure)]
        return [figure for figure in figures if not any(_shows(figure, value) for value in values)]
    rows, wrong = list(rows), []
    for line in filter(_figures, printed.splitlines()[2:]):
        if match := next((row for row in rows if _is_printed_as(row, line)), None):
            rows.remove(match)
        else:
            wrong.append(line)
    return wrong


def _is_printed_as(row, line):
    values = iter(_values(row))
    named = set(re.findall("`([^`]+)`", line)) <= set(map(str, row))
    return named and all(any(_shows(figure, value) for value in values) for figure in _figures(line))


def _figures(text):
    return _FIGURE.findall(re.sub(r"`[^`]*`|\]\([^)]*\)", "", text))


def _values(row):
    """A row's numbers, with those in its texts."""
    for value in row:
        if isinstance(value, str):
            yield from (_number(figure)[0] for figure in _figures(value))
        elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
            yield float(value)


def _number(figure):
    """A figure's value, and the size of its last digit."""
    digits, scale = re.sub("[$,%]", "", figure).replace("−", "-"), 0.01 if figure.endswith("%") else 1
    return float(digits) * scale, scale / 10 ** len(digits.partition(".")[2])


def _shows(figure, value):
    number, step = _number(figure)
    return abs(value - number) <= 0.5001 * step
