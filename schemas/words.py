"""Counting and listing in words, for any message."""

from collections.abc import Iterable
from itertools import groupby


def counted(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun. Give `plural` where it is not the noun with an s.

    >>> counted(1, "row"), counted(1200, "row"), counted(2, "company", "companies")
    ('1 row', '1,200 rows', '2 companies')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    """All the items, as a sentence lists them.

    >>> listed([2019, 2020, 2021]), listed(["paid", "reported"], "or"), listed(["paid"])
    ('2019, 2020 and 2021', 'paid or reported', 'paid')
    """
    names = [str(item) for item in items]
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def first_few(items: Iterable[object], limit: int, separator: str = ", ") -> str:
    """The first `limit` items, and a count of the rest.

    >>> first_few("abcde", 2), first_few("ab", 2), first_few("abc", 2, "; ")
    ('a, b and 3 more', 'a, b', 'a; b and 1 more')
    """
    names = [str(item) for item in items]
    shown = separator.join(names[:limit])
    return f"{shown} and {len(names) - limit:,} more" if len(names) > limit else shown


def years(numbers: Iterable[int]) -> str:
    """2016 to 2019, 2021 and 2022."""
    named: list[object] = []
    for _, run in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        own = [number for _, number in run]
        named += own if len(own) < 3 else [f"{own[0]} to {own[-1]}"]
    return listed(named)
