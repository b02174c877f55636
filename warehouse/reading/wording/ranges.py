"""Labels that give a range of amounts, such as "1,001 - 2,500", "Under $500" or "25K+"."""

import re

AMOUNT = r"[$€£]?\s*(\d[\d,.' ]*?(?:k|mm?)?)"
_RANGES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"[(\[]?{AMOUNT}\s*(?:[-–—]|to|;|, )\s*<?{AMOUNT}[)\]]?",
        rf"[(\[]?{AMOUNT}\s*(?:\+|(?:[-–—,]|to)?\s*(?:and|&|or)? ?(?:over|up|above|more|greater|inf|∞)[)\]]?)()",
        rf"(?:over|above|more than|greater than|>=?|≥)\s*{AMOUNT}()",
        rf"()(?:under|below|up to|less than|<=?|≤)\s*{AMOUNT}",
        rf"(){AMOUNT}\s*(?:and|&|or) (?:less|under|below)",
    )
]


def range_of(label: str) -> tuple[str, ...] | None:
    """The two ends as text for a reader of numbers, with "" for an open end; None if the label is no range."""
    found = next(filter(None, (pattern.fullmatch(label) for pattern in _RANGES)), None)
    if found is None:
        return None
    return tuple(re.sub(r"(?i) ?mm?$", "e6", re.sub(r"(?i) ?k$", "e3", end)) for end in found.groups())
