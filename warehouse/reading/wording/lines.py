"""Lines of business, and when two names are one line."""

import re
from collections.abc import Iterable

from warehouse.reading.wording import words
from warehouse.reading.wording.measures import PART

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
_CLAIMS_MADE = r"\b(claims?.made|cm)\b"
_OCCURRENCE = r"\b(occurrence|occ)\b"
# Other names of Schedule P's lines. They tie two inputs together, and rename neither.
_ALIASES = {
    "private_passenger_auto": r"(priv(ate)?|pvt) pass(enger)? auto( liab(ility)?)?( medical)?",
    "commercial_auto": r"cal|com(mercial)? auto( truck)?( liab(ility)?)?( medical)?",
    "homeowners": r"ho|home ?owners? farm ?owners?",
    "workers_compensation": r"work(m[ae]n|er) ?s? comp(ensation)?",
    "other_liability": r"ol|liab(ility)? other",
    "medical_malpractice": r"mpl",
    "commercial_multiple_peril": r"cmp|comm(ercial)? multi(ple)? ?peril",
    "auto_physical_damage": r"apd|auto(mobile)? (pd|phys(ical)? dam(age)?)",
}
# Lines that are often too small for a triangle, and are no other name for one of the main lines.
_MINOR = (
    r"\b(umbrella|excess|surety|fidelity|marine|aviation|aircraft|cyber|crop|credit|warranty|boiler|glass|theft"
    r"|burglary|earthquake|flood|fire|allied|property|health|travel|pet|title|pools?|assumed|reinsurance|asbestos"
    r"|environmental|run ?off|discontinued|misc\w*|ulae|unallocated|adjusting|all other|other lines)\b|^other$"
)
# The suffixes by which the CAS download of 1988-1997 gives its line.
CAS_SUFFIX = re.compile(r"(?:IncurLoss|CumPaidLoss|BulkLoss|EarnedPremNet)(_(?:B|C|D|F2|H1|R1))", re.IGNORECASE)


def stated_line(texts: Iterable[str]) -> str | None:
    for text in map(words, texts):
        if (part := PART.search(text)) and part[2] in _LETTERS:
            return _LETTERS.get(part[2] + (part[3] or ""), _LETTERS[part[2]])
        named = [line for line, says in _LINES.items() if re.search(rf"\b({says})\b", text)]
        if len(named) == 1:
            says = _LINES[named[0]]
            about_another = re.search(f"{_BEFORE_LINE}({says})|({says}){_AFTER_LINE}", text)
            return None if about_another else _section(named[0], text)
    return None


def _section(line: str, text: str) -> str:
    """The claims-made or occurrence section of a line, where Schedule P has one and the text names it alone."""
    forms = [
        form for form, says in (("claims_made", _CLAIMS_MADE), ("occurrence", _OCCURRENCE)) if re.search(says, text)
    ]
    return f"{line}_{forms[0]}" if len(forms) == 1 and f"{line}_{forms[0]}" in _LETTERS.values() else line


def _plain(name: str) -> str:
    return " ".join(word for word in re.findall(r"\w+", words(name)) if word != "and")


def without_basis(name: str) -> str:
    """A line's name without a word for net or gross, as in GL Occ Net."""
    return re.sub(r"(?i)(?<![a-z])(net|gross|direct)(?![a-z])", "", name).replace("()", "").strip(" _-,")


def line_in_name(sheet: str) -> str | None:
    """What is left of a sheet's name without the words for what it holds, if that can be a line's."""
    holds = r"paid|incurred|reported|case|cum\w*|incr\w*|loss(es)?|claims?|counts?|triangles?|data|sheet|feuil|tabelle"
    rest = re.sub(rf"(?i)(?<![a-z])({holds}|(19|20)\d\d)(?![a-z])", " ", without_basis(sheet).replace("_", " "))
    return " ".join(rest.split()).strip(" -,") if re.search(r"[^\W\d]", rest) else None


def known_line(name: str) -> str:
    """The known line that a name such as "Workers' Comp" stands for, or else the name."""
    return next((line for line, says in _LINES.items() if re.fullmatch(says, _plain(name))), name)


def identity(name: str) -> str:
    """What all the spellings of a line have in common."""
    text = _plain(name)
    bare = " ".join(re.sub(f"{_CLAIMS_MADE}|{_OCCURRENCE}", "", text).split())
    for line, says in (*_LINES.items(), *_ALIASES.items()):
        if re.fullmatch(says, bare):
            section = _section(line, text)
            has_sections = line in ("other_liability", "products_liability", "medical_malpractice")
            return section if has_sections or bare == text else text
    joined = re.sub(r"[\s_/.,()&]|\band\b|(?<=\S)-(?=[ \w])| - ", "", words(name))
    return next((line for line in _LETTERS.values() if line.replace("_", "") == joined), joined)


def are_apart(booked: str, triangle: str) -> bool:
    """Whether a reserve's line is plainly not a triangle's line under another name."""
    one, other = identity(booked), identity(triangle)
    if {one, other} <= set(_LETTERS.values()):
        return not (one.startswith(other) or other.startswith(one))
    first, second = _plain(booked).split(), _plain(triangle).split()
    initials = "".join(word[0] for word in first) == other or "".join(word[0] for word in second) == one
    shared = {word[:4] for word in first} & {word[:4] for word in second} - {"liab", "othe"}
    minor = [bool(re.search(_MINOR, " ".join(name))) for name in (first, second)]
    return not initials and not shared and (minor[0] or (minor[1] and one in _LINES))


def cas_line(header: Iterable[str]) -> str | None:
    """The line that the column suffixes of a CAS download give."""
    suffixes = {found[1][1].lower() for name in header if (found := CAS_SUFFIX.fullmatch(name))}
    return _LETTERS[suffixes.pop()] if len(suffixes) == 1 else None
