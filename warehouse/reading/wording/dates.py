"""Valuation dates, and the heading of an annual statement."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from warehouse.reading.wording import words
from warehouse.reading.wording.periods import MONTHS, valuation_of

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)"
)
_YEAR = r"(?:19|20)\d\d"
_DAY = (
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|{_YEAR}[01]\d[0-3]\d"
    rf"|\d\d?[-. ]*{_MONTH}[-,. ]*(?:{_YEAR}|\d\d)|{_MONTH}[-. ]+\d\d?[-, ]+{_YEAR}"
)
_PART = (
    rf"{_MONTH}[-,. ]*{_YEAR}|{_MONTH}-\d\d|{_YEAR}[-/ ]?(?:[qh][1-4]|m\d\d?|{_MONTH})|[01]?\d[-/.]{_YEAR}"
    rf"|(?:[qh][1-4]|[1-4][qh]|[369]m)[-/ ]?(?:fy ?)?(?:{_YEAR}|\d\d)|{_YEAR}[-/]?(?:0[1-9]|1[0-2])"
)
_UNDATED = (
    rf"\d\d?[-. ]*{_MONTH}|{_MONTH}\.? \d\d?|(?!may|mar\b|jan\b){_MONTH}"
    rf"|q[1-4]|[1-4]q|0?[369]/3[01]|3[01][/.]0?[369]"
)
_DATE = re.compile(
    rf"(?<![a-z\d])(?<!\d[-/.])(?:(?P<day>{_DAY})|(?P<part>{_PART})|(?P<undated>{_UNDATED})|{_YEAR})(?![a-z\d=])"
)
_CUE = (
    r"(?:\bas (?:of|at|on)|\bat|@|\b(?:e?valu\w+|eval|val|cut.?off|position|stand|stichtag|data)"
    r"(?: date| month)?(?: on| to)?|\bper|\bau)"
)
_WEAK_CUE = r"\b(?:through|thru|ended|ending|until|up to|to)"
_OF_THE_FILE = (
    r"\b(?:prepared|printed|run|extracted|exported|created|updated|generated|issued|published|revised|saved|draft"
    r"|version|dated|filed|reviewed|signed|meeting|rates?|since|from|effective|beginning|starting)\b"
    r"(?: (?:date|on|at|as of|by|in))*"
)
_PART_YEAR = (
    r"\b(ytd|year.to.date|interim|half.year|mid.?year|early close|partial year|part.year|stub period"
    r"|(three|six|nine|ten|eleven|[3-9]|1[01]) months? (ended|ending|to|of|only)|nine months)\b"
)
# A date in a form or a language that is not known, unless it is in December.
_UNREAD = (
    r"\b(as (of|at)|e?valuated|valued|(e?valuation|cut.?off) date)\W+(?!(\w+ ){0,3}(19|20)\d\d(?![-/.]?\w))"
    r"(?!(\w+ )?\d+(, \d+)* ?(months|mos|years))(\w+ )?\d"
    r"|\b(28|29|30|31)\.? (de )?(?!d[eéi][cz])[^\W\d]{3,10}\.? (de )?(19|20)\d\d\b|\bqtr ?[1-3]\b"
)
_ORDINALS = {"first": 1, "1st": 1, "second": 2, "2nd": 2, "third": 3, "3rd": 3, "fourth": 4, "4th": 4}


@dataclass(frozen=True)
class Dated:
    """A date in a text. A `month` that is not whole is a day within it, and 0 is some month but the last.

    It is `firm` if the text calls it the valuation, `cued` if it may be that,
    and `ends_year` if it says that a year ends then.
    """

    text: str
    year: int | None
    month: float | None
    cued: bool
    firm: bool = False
    ends_year: bool = False


@lru_cache(maxsize=4096)
def date_in(text: str) -> Dated | None:
    """The valuation date that a text gives, else its last date. Dates of printing and the like are passed over."""
    plain = re.sub(r"\b(\d{4})_(\d\d)_(\d\d)\b", r"\1-\2-\3", re.sub(r"(?<=[a-z])_|_(?=[a-z])", " ", text.lower()))
    plain = " ".join(re.sub("['’_]", " ", plain).split())
    for word, number in _ORDINALS.items():
        plain = re.sub(rf"\b{word}[ -](?:quarter|qtr)(?: of)?|\bquarter {number}\b", f"q{number}", plain)
    plain = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b(?: of)?", "", plain)
    found = []
    for date in _DATE.finditer(plain):
        before = re.sub(
            r"(?:\W|\b(?:the|end of|year.end|month.end|ye)\b)*$", "", plain[: date.start()].replace("@", "at")
        )
        cued, weak = (bool(re.search(rf"{cue}$", before)) for cue in (_CUE, _WEAK_CUE))
        year, month = _year_and_month(date)
        spans_years = re.fullmatch(r"\d\d(\d\d)[-/](\d\d)", date[0])
        if spans_years and not cued and (int(spans_years[1]) + 1) % 100 == int(spans_years[2]):
            continue
        opens_range = year and re.match(rf" ?(-|–|to|through) ?(\d|{_MONTH})", plain[date.end() :])
        is_mere_year = month is None and not re.search(r"(\bas of|\bat|\be?valu\w+( date)?)$", before)
        if opens_range or is_mere_year or re.search(rf"{_OF_THE_FILE}$", before):
            continue
        ends_year = bool(re.search(r"\b(years?[ -](end(s|ed|ing)?|to)( on| in)?|fye)\W*$", plain[: date.start()]))
        ends_year |= bool(re.search(rf"{_MONTH}( 1)? ?(-|–|to) ?$", plain[: date.start()])) and year is None
        quarter_end = bool(date["day"]) and month in (3, 6, 9)
        found.append((cued, Dated(text, year, month, cued or weak or ends_year or quarter_end, cued, ends_year)))
    dated = next((date for cued, date in found if cued), found[-1][1] if found else None)
    if (dated is None or dated.month is None) and re.search(
        f"{_PART_YEAR}|{_UNREAD}", re.sub(rf"{_OF_THE_FILE}.*", "", plain)
    ):
        return Dated(text, None, 0, cued=False)
    return dated


def _year_and_month(date: re.Match[str]) -> tuple[int | None, float | None]:
    text = date[0].replace("okt", "oct").replace("dez", "dec")
    if date.lastgroup is None:
        return int(text), None
    if date["day"]:
        valued = valuation_of(re.sub(r"(?<=[a-z])(?=\d)|(?<=[a-z]),", " ", text))
        return (None, None) if valued is None else (int((valued - 0.5) // 12), valued - (valued - 0.5) // 12 * 12)
    if name := re.search(_MONTH, text):
        month, rest = MONTHS.index(name[0][:3]) + 1, text.replace(name[0], "")
    elif period := re.search(
        r"([qhm])([1-4](?=\D|\d\d|$)|\d\d?$)|^([1-9])([qhm])", re.sub(r"^(\d[qhm])", r"\1 ", text)
    ):
        letter, number = period[1] or period[4], period[2] or period[3]
        month, rest = int(number) * {"q": 3, "h": 6, "m": 1}[letter], text.replace(period[0], "", 1)
    elif date["undated"]:
        return None, min(map(int, re.findall(r"\d+", text)))
    else:
        rest = re.findall(_YEAR, text)[0]
        month = int(re.sub(r"\D", "", text.replace(rest, "", 1)))
    digits = re.sub(r"\D", "", rest)
    year = None if date["undated"] or not digits else int(digits) + 2000 * (len(digits) == 2)
    return (year, month) if 1 <= month <= 12 else (None, None)


def stated_year(texts: Iterable[str]) -> int | None:
    says = r"statement (?:for the year|year|for)?\W*(?:ended december 31, )?(\d{4})\b|\b(\d{4}) annual statement"
    found = next(filter(None, (re.search(says, words(text)) for text in texts)), None)
    return int(found[1] or found[2]) if found else None


def stated_company(texts: Iterable[str]) -> str | None:
    says = re.compile(r"statement for the year \d{4} of (?:the )?(.+)", re.IGNORECASE)
    return next((found[1].strip() for text in texts if (found := says.search(text))), None)
