"""The heading of an annual statement."""

import re
from collections.abc import Iterable

from warehouse.reading.wording import words


def stated_year(texts: Iterable[str]) -> int | None:
    says = r"statement (?:for the year|year|for)?\W*(?:ended december 31, )?(\d{4})\b|\b(\d{4}) annual statement"
    found = next(filter(None, (re.search(says, words(text)) for text in texts)), None)
    return int(found[1] or found[2]) if found else None


def stated_company(texts: Iterable[str]) -> str | None:
    says = re.compile(r"statement for the year \d{4} of (?:the )?(.+)", re.IGNORECASE)
    return next((found[1].strip() for text in texts if (found := says.search(text))), None)
