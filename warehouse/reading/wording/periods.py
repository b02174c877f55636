"""Years, valuation dates and development ages, as people write them. Each function reads one label."""

import datetime as dt
import re
from functools import lru_cache, partial

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NUMBERS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]
_YEAR = r"((?:19|20|21)\d\d)"
_TIME = r"[ t]\d\d?:\d\d.*$"
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_AGE = re.compile(
    r"(?:(?:age|lag|dev\w*|dy|d|y|years?|yrs?|months?|mos?|m|x|at)[ _.]*){0,2}(\d{1,4}(?:[.,]\d+)?)"
    r"[ _]*(?:m|mos?|mths?|months?|y|yrs?|years?)?\.?"
)
_KIND = r"(?i)^(?:u/?w?y?|ry|yoa|(?:underwriting|report|treaty) year)[ _]*(?=\d)|(?<=\d) *(?:yoa|[apu]y|uwy)$"
_RANGE = r" - | ?– ?| to |(?<=/\d\d)-|(?<=/\d{4})-"


def year_of(label: str) -> int | None:
    """The year in `1994`, `1994.0`, `AY 1994`, the statement's `2. 1994`, or a year's first or last day."""
    text = label.strip().lower()
    words = r"(?:\d\d?[.)]\s*|(?:[acfp]y|ye|x|(?:accident |policy |calendar )?year)[ _]*)?"
    if plain := re.fullmatch(rf"{words}{_YEAR}(?:[.,]0+)?[ .*]*(?:\(?unaudited\)?)?", text):
        return int(plain[1])
    if grouped := re.fullmatch(r"(1[.,\s]9\d\d|2[.,\s][01]\d\d)(?:[.,]0+)?", text):
        return int(re.sub(r"\D", "", grouped[1]))
    date = _date(text)
    return date[0] if date and date[1:] in {(1, 1), (12, 31)} else None


def fiscal_year_of(label: str) -> int | None:
    """The year in which `2018-19`, `FY 2018/2019` or `FY19` ends."""
    text = label.strip().lower()
    if span := re.fullmatch(r"(?:[a-z]{2,3} ?)?(\d{4}|\d\d) ?[-–/] ?(\d{4}|\d\d)[ *]*", text):
        end = _full_year(span[1]) + 1
        return end if int(span[2]) in (end, end % 100) else None
    named = re.fullmatch(r"(?:fye?|fiscal(?: year)?)[ _']*(\d{4}|\d\d)", text)
    return _full_year(named[1]) if named else None


def is_year(label: str) -> bool:
    """Whether a label names a whole year, and so its end whenever that is."""
    return _date(label.strip().lower()) is None and bool(year_of(label) or fiscal_year_of(label))


def date_of(label: str, day_first: bool | None = None) -> tuple[int, int, int] | None:
    """The year, month and day of a full date."""
    return _date(_from_serial(label.strip().lower()), day_first)


def part_year_of(label: str) -> tuple[int, int] | None:
    """The last month of a quarter, half or month, as months since the year 0; and its length in months."""
    text = label.strip().lower()
    found = _year_month(text)
    length = 3 if "q" in text else 6 if re.search(r"h[12]", text) else 1
    return (found[0] * 12 + found[1], length) if found else None


def year_containing(label: str) -> int | None:
    """A year, or the year of any full date."""
    date = _date(label.strip().lower())
    return date[0] if date else year_of(label)


def valuation_of(label: str) -> float | None:
    """A valuation as months since the year 0: a multiple of 12 for a year or its last day, and only then."""
    text = re.sub(r"^(as (of|at)|at)\s+", "", label.strip().lower())
    if date := _date(_from_serial(text)):
        year, month, day = date
        return year * 12 + (month if day >= 28 else month - 0.5)
    if year_month := _year_month(text):
        return year_month[0] * 12 + year_month[1]
    whole = year_of(text) or fiscal_year_of(text)
    return None if whole is None else whole * 12 + 12


def age_of(label: str) -> float | None:
    """The number in `12`, `12 months`, `Age 3` or `dev_1`; and the age in years of `Two years later`."""
    text = label.strip().lower()
    if later := re.fullmatch(r"[-– ]*(?:(\w+) years? later|(?:at )?(?:the )?end of (?:the )?[a-z ]*year)", text):
        count = later[1] or "0"
        return int(count) + 1 if count.isdecimal() else _NUMBERS.index(count) + 2 if count in _NUMBERS else None
    found = _AGE.fullmatch(text)
    age = float(found[1].replace(",", ".")) if found else None
    return age if age is not None and age < 1900 else None


@lru_cache(maxsize=4096)
def period_of(label: str) -> float | None:
    """An age, or else a valuation."""
    age = age_of(label)
    return valuation_of(label) if age is None else age


def is_part_year(label: str) -> bool:
    """Whether a label names a quarter, a half or a month."""
    text = label.strip().lower()
    return bool(_year_month(text) or _date(text) or re.fullmatch(rf"{_YEAR}[.,]\d+", text))


def _from_serial(text: str) -> str:
    """Excel's count of days as a date, and any other text as it is."""
    is_serial = re.fullmatch(r"[2-7][0-9]{4}", text)
    return (_EXCEL_EPOCH + dt.timedelta(days=int(text))).isoformat() if is_serial else text


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if year > 99 else year + (1900 if year >= 60 else 2000)


def days_since_1970(label: str, day_first: bool) -> int | None:
    """A full date, if it can be read with its day in that place."""
    parts = _date(_from_serial(label.strip().lower()), day_first)
    try:
        return (dt.date(*parts) - dt.date(1970, 1, 1)).days if parts else None
    except ValueError:
        return None


def _date(text: str, day_first: bool | None = None) -> tuple[int, int, int] | None:
    """Year, month and day. Their order need not be known to tell a year, or whether this is its end."""
    text = re.sub(_TIME, "", text)
    if iso := re.fullmatch(rf"{_YEAR}[-/.](\d\d?)[-/.](\d\d?)|{_YEAR}(\d\d)(\d\d)", text):
        year, month, day = (int(part) for part in iso.groups() if part)
    elif local := re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", text):
        year, month, day = _full_year(local[3]), int(local[1]), int(local[2])
        month, day = (day, month) if (month > 12 if day_first is None else day_first) else (month, day)
    else:
        named = re.fullmatch(
            r"(?:(\d\d?)[-. ]*([a-z]{3})[a-z]*|([a-z]{3})[a-z]*[-. ]+(\d\d?))[-,. ]+(\d{4}|\d\d)", text
        )
        if not named or (name := named[2] or named[3]) not in MONTHS:
            return None
        year, month, day = _full_year(named[5]), MONTHS.index(name) + 1, int(named[1] or named[4])
    return (year, month, day) if 1 <= month <= 12 and 1 <= day <= 31 else None


def _year_month(text: str) -> tuple[int, int] | None:
    if found := re.fullmatch(rf"{_YEAR}[-_ ]?([qh])([1-4])", text):
        year, month = int(found[1]), int(found[3]) * (3 if found[2] == "q" else 6)
    elif found := re.fullmatch(r"(?:q([1-4])|([1-4])q)[-_ /]?(\d{4}|\d\d)", text):
        year, month = _full_year(found[3]), int(found[1] or found[2]) * 3
    elif found := re.fullmatch(rf"{_YEAR}[-/m]?(\d\d)", text):
        year, month = int(found[1]), int(found[2])
    elif found := re.fullmatch(rf"(\d\d?)[-/.]{_YEAR}", text):
        year, month = int(found[2]), int(found[1])
    elif (found := re.fullmatch(r"([a-z]{3})[a-z]*[-. ]+(\d{4}|\d\d)", text)) and found[1] in MONTHS:
        year, month = _full_year(found[2]), MONTHS.index(found[1]) + 1
    else:
        return None
    return (year, month) if 1 <= month <= 12 else None


def origin_year(label: str) -> int | None:
    return year_of(re.sub(_KIND, "", label.strip()))


def origin_number(label: str) -> int | None:
    found = re.fullmatch(r"(?i)(?:ay|year|origin|period|y)?[ _']*(\d{1,3})(?:\.0+)?", label.strip())
    return int(found[1]) if found else None


def part_year_end(label: str) -> int | None:
    return found[0] if (found := part_year_of(label)) else None


def month_boundary(label: str, day_first: bool | None = None) -> float | None:
    """A month's last day as months since the year 0, and its first day as a half more than the day before."""
    first, *rest = re.split(_RANGE, label.strip())
    if rest and (month := part_year_of(first)):
        return month[0] - month[1] + 0.5
    date = date_of(first, day_first)
    if date is None or 1 < date[2] < 28:
        return None
    return date[0] * 12 + date[1] - 0.5 * (date[2] == 1)


@lru_cache(maxsize=4096)
def dated_origin(label: str) -> float | None:
    """A number for any label of a period, but for a mere row number."""
    reads = (
        origin_year,
        fiscal_year_of,
        part_year_end,
        month_boundary,
        partial(month_boundary, day_first=True),
    )
    return None if re.fullmatch(r"\d{5,}", label) else next(filter(None, (read(label) for read in reads)), None)
