"""What a table's titles, its sheet's name and its file's name say about it.

Each function takes texts in order of authority, and answers from the first that says anything.
"""

import re
from collections.abc import Iterable

from schemas.settings.sources import Units
from warehouse.reading.tables.headers import CAS_SUFFIX
from warehouse.reading.tables.periods import valuation_of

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
_LINES = {
    "private_passenger_auto": r"(private passenger|personal|pp) ?auto(mobile)?( liab(ility)?)?|ppal?",
    "commercial_auto": r"(commercial|comm?|comml) ?auto(mobile)?( liab(ility)?)?",
    "homeowners": r"home ?owners",
    "workers_compensation": r"(workers?|work|wk) ?comp(ensation)?|wc",
    "other_liability": r"oth(er)? ?liab(ility)?",
    "products_liability": r"prod(ucts?)? ?liab(ility)?|^products$",
    "medical_malpractice": r"med(ical)? ?mal(practice)?|medical professional( liability)?",
}
# With these a title mentions a known line and is about another.
_BEFORE_LINE = r"\b(ex|excl\w*|except|excess|non|other than|without)\W+"
_AFTER_LINE = r"\W+(phys\w*|pd|apd)\b"
_UNITS: dict[Units, str] = {
    "millions": r"\b(in|usd) ?millions?\b|\$ ?(mil(lions?)?|mm|mn)\b|\(millions?\)|millions of"
    r"|(?<![\d,.])000[, ]000(s\b| omit|\))",
    "thousands": r"thousands|\$ ?'?000|(?<![\d,.])000'?(s\b| omitted|\))"
    r"|(?<![\d,.])(?<!\d )000$|\$ ?k\b|\bin \$?1,?000s?\b",
    "dollars": r"\b(in|whole|actual) (us |u\.s\. )?dollars|\(dollars\)",
}
_MIXED_UNITS = r"in dollars.+ in (thousands|millions)|in (thousands|millions).+ in dollars"
_NOT_LOSSES = r"\b(counts?|number of|factors?|ratios?|ldfs?|age.to.age|severity|averages?)\b"
_WITH_BULK = r"(\b(with|inc\w*|plus)\.? |\+ ?)(bulk|ibnr)( (and|&) ibnr)?"


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-zA-Z]{2})(?=\d)", " ", text)  # as in PaidLoss2007
    return re.sub(r"[\s_]+", " ", re.sub("['’]", "", spaced.lower()))


def stated_units(texts: Iterable[str]) -> Units | None:
    plain = [text for text in map(_words, texts) if not re.search(_MIXED_UNITS, text)]
    return next((units for text in plain for units, says in _UNITS.items() if re.search(says, text)), None)


def doubtful_units(texts: Iterable[str]) -> str | None:
    """A text whose units cannot be used: $M is thousands to some and millions to others."""
    says = rf"\$ ?(m|bn?)\b|(\bin|\busd|\$) ?billions?\b|{_MIXED_UNITS}"
    return next((text for text in texts if re.search(says, _words(text))), None)


def stated_valuation(texts: Iterable[str]) -> float | None:
    """The date after "as of" or the like, in the months of `periods.valuation_of`."""
    date = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:\d\d? )?[a-z]{3,9}\.? (?:\d\d?,? +)?\d{4}|\d{4}(?![-/.]?\w)"
    says = re.compile(rf"(?:\bas of|\bat|\bthrough|\bended|@) ?({date})")
    of_the_file = r"\b(prepared|printed|run|extracted|created|updated) (at|as of)"
    found = (says.search(re.sub(of_the_file, "", " ".join(text.lower().split()))) for text in texts)
    return next(filter(None, (valuation_of(each[1]) for each in found if each)), None)


def stated_part(texts: Iterable[str]) -> str | None:
    """The measure of the part of Schedule P that the texts name."""
    for text in map(_words, texts):
        if (part := _PART.search(text)) and (part[2] or "schedule p" in text or text == part[0]):
            return _PART_MEASURES.get(part[1], "other")
    return None


def stated_measure(texts: Iterable[str]) -> str | None:
    """paid, incurred or bulk; "other" for a triangle of anything else; or "unclear".

    A later text may settle one that names several measures, but not one that names case-incurred losses.
    """
    unclear = None
    for text in map(_words, texts):
        if part := stated_part([text]):
            return part
        if re.search(_NOT_LOSSES, text):
            return "other"
        text, with_bulk = re.subn(_WITH_BULK, "", text.replace("incurred but not reported", "ibnr"))
        named = {measure for measure in ("paid", "incurred") if re.search(rf"\b{measure}\b", text)}
        if re.search(r"\b(bulk|ibnr)\b", text):
            named.add("bulk")
        of_cases = re.search(r"\b(case|outstanding|unpaid|o/s)\b|\b(ex\w*|without|before)\W+(bulk|ibnr)", text)
        reported = "paid" not in named and re.search(r"\b(reported(?! (at|as)\b)|rptd|incd)\b", text)
        if (of_cases or reported) and not (with_bulk and named == {"incurred"}):
            return "unclear"
        if len(named) == 1:
            return named.pop()
        if named or re.search(r"\b(ultimates?|closed|open|salvage|subrogation)\b", text):
            unclear = "unclear"
    return unclear


def stated_line(texts: Iterable[str]) -> str | None:
    for text in map(_words, texts):
        if (part := _PART.search(text)) and part[2] in _LETTERS:
            return _LETTERS.get(part[2] + (part[3] or ""), _LETTERS[part[2]])
        named = [line for line, says in _LINES.items() if re.search(rf"\b({says})\b", text)]
        if len(named) == 1:
            says = _LINES[named[0]]
            return None if re.search(f"{_BEFORE_LINE}({says})|({says}){_AFTER_LINE}", text) else named[0]
    return None


def known_line(name: str) -> str:
    """The known line that a name such as "Workers' Comp" stands for, or else the name."""
    text = " ".join(re.findall(r"\w+", _words(name)))
    return next((line for line, says in _LINES.items() if re.fullmatch(says, text)), name)


def cas_line(header: Iterable[str]) -> str | None:
    """The line that the column suffixes of a CAS download give."""
    suffixes = {found[1][1].lower() for name in header if (found := CAS_SUFFIX.fullmatch(name))}
    return _LETTERS[suffixes.pop()] if len(suffixes) == 1 else None


def stated_year(texts: Iterable[str]) -> int | None:
    says = r"statement (?:for the year|year|for)?\W*(?:ended december 31, )?(\d{4})\b|\b(\d{4}) annual statement"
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
