"""What a table's titles, its sheet's name and its file's name say about it.

Each function takes texts in order of authority, and answers from the first that says anything.
"""

import re
from collections.abc import Iterable

from schemas.settings.sources import Units
from warehouse.reading.headers import CAS_SUFFIX

_PART = re.compile(r"\bpart ?([1-7]) ?([a-t])?\b(?:.*?\bsection ?([12])\b)?")
_PART_MEASURES = {"2": "incurred", "3": "paid", "4": "bulk"}
# Schedule P's letters. A line with two sections has the plain name where the CAS database uses it.
_LETTERS = {
    "a": "homeowners",
    "b": "private_passenger_auto",
    "c": "commercial_auto",
    "d": "workers_compensation",
    "e": "commercial_multiple_peril",
    "f": "medical_malpractice",
    "f1": "medical_malpractice_occurrence",
    "g": "special_liability",
    "h": "other_liability",
    "h2": "other_liability_claims_made",
    "i": "special_property",
    "j": "auto_physical_damage",
    "k": "fidelity_surety",
    "l": "other",
    "m": "international",
    "n": "reinsurance_property",
    "o": "reinsurance_liability",
    "p": "reinsurance_financial",
    "r": "products_liability",
    "r2": "products_liability_claims_made",
    "s": "financial_mortgage_guaranty",
    "t": "warranty",
}
LINES = {
    "private_passenger_auto": r"private passenger auto|\bpp ?auto",
    "commercial_auto": r"commercial auto|\bcomauto",
    "homeowners": r"homeowners",
    "workers_compensation": r"workers ?comp|\bwkcomp",
    "other_liability": r"other liability|\bothliab",
    "products_liability": r"products? liability|\bprodliab",
    "medical_malpractice": r"medical (malpractice|professional)|\bmedmal",
}
_UNITS: dict[Units, str] = {
    "millions": r"\b(in|usd|\$) ?millions?\b|\$ ?millions?\b|\(millions?\)|millions of|\$ ?mm\b|\b000,000s? omit",
    "thousands": r"thousands|\$ ?'?000|(?<![\d,.])000'?(s\b| omitted|\)|$)|\$ ?k\b",
    "dollars": r"\b(in|whole|actual) (us |u\.s\. )?dollars|\(dollars\)",
}


def _words(text: str) -> str:
    return re.sub(r"[\s_]+", " ", re.sub("['’]", "", text.lower()))


def stated_units(texts: Iterable[str]) -> Units | None:
    return next(
        (units for text in texts for units, says in _UNITS.items() if re.search(says, _words(text))), None
    )


def stated_measure(texts: Iterable[str]) -> str | None:
    """paid, incurred or bulk; "other" for a triangle of anything else; "unclear" if the texts name several."""
    unclear = None
    for text in map(_words, texts):
        if (part := _PART.search(text)) and (part[2] or "schedule p" in text or text == part[0]):
            return _PART_MEASURES.get(part[1], "other")
        if re.search(r"\b(counts?|number of|factors?|ratios?|ldfs?|age.to.age|severity|averages?)\b", text):
            return "other"
        named = {measure for measure in ("paid", "incurred") if re.search(rf"\b{measure}\b", text)}
        if re.search(r"\b(bulk|ibnr)\b", text) and not re.search(r"\b(with|inc\w*)\.? (bulk|ibnr)", text):
            named.add("bulk")
        if re.search(r"\b(case|reported(?! (at|as)\b)|outstanding|unpaid)\b", text) and "paid" not in named:
            named.add("unclear")
        if len(named) == 1:
            return named.pop()
        unclear = "unclear" if named else unclear
    return unclear


def stated_line(texts: Iterable[str]) -> str | None:
    for text in map(_words, texts):
        if (part := _PART.search(text)) and part[2] in _LETTERS:
            return _LETTERS.get(part[2] + (part[3] or ""), _LETTERS[part[2]])
        named = [line for line, says in LINES.items() if re.search(says, text)]
        if len(named) == 1:
            return named[0]
    return None


def cas_line(header: Iterable[str]) -> str | None:
    """The line that the column suffixes of a CAS download give."""
    suffixes = {found[1][1].lower() for name in header if (found := CAS_SUFFIX.fullmatch(name))}
    return _LETTERS[suffixes.pop()] if len(suffixes) == 1 else None


def stated_year(texts: Iterable[str]) -> int | None:
    says = (
        r"statement (?:for the year|year|for)?\W*(?:ended december 31, )?(\d{4})\b|\b(\d{4}) annual statement"
    )
    found = next(filter(None, (re.search(says, _words(text)) for text in texts)), None)
    return int(found[1] or found[2]) if found else None


def stated_company(texts: Iterable[str]) -> str | None:
    says = re.compile(r"statement for the year \d{4} of (?:the )?(.+)", re.IGNORECASE)
    return next((found[1].strip() for text in texts if (found := says.search(text))), None)


def says_incremental(texts: Iterable[str]) -> bool:
    for text in map(_words, texts):
        named = set(re.findall(r"\b(incr(?=\b|ement)|cum(?=\b|ulative))", text))
        if len(named) == 1:
            return named == {"incr"}
    return False
