"""What titles, headers and names say of a table. Each function reads one text.

It gives a fact, None if the text says nothing on the matter, or `DOUBT` if it seems to and is not understood.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

Fact = TypeVar("Fact")
DOUBT = "?"


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """A text in lower case, without apostrophes, and with its words apart as in PaidLoss2007."""
    plain = re.sub("['’‘`´]", "", text).replace("³", "^3").replace("⁶", "^6")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-zA-Z]{2})(?=\d)", " ", unicodedata.normalize("NFKC", plain))
    return re.sub(r"[\s_]+", " ", re.sub("[–—‑−]", "-", spaced.lower())).strip()


def first_said(texts: Iterable[str], read: Callable[[str], Fact | None]) -> tuple[Fact | None, str]:
    """What the first text to say anything says, and that text."""
    return next(((fact, text) for text in texts if (fact := read(text)) is not None), (None, ""))


def only(facts: Iterable[str]) -> str | None:
    """The one fact named. Two are a doubt."""
    named = set(facts)
    return DOUBT if len(named) > 1 else next(iter(named), None)
