"""Figures and the warehouse's names, as a reader would say them."""

import re
from dataclasses import dataclass

from reports.model import DOLLARS, PERCENT, Unit
from schemas.results.materiality import ALL_LINES
from tailmark.rows import Row

METHODS = {"mack": "Mack", "bootstrap": "Bootstrap", "calibrated": "Calibrated"}
AVERAGES = {
    "weighted_all": "Weighted, all years",
    "weighted_5": "Weighted, last 5",
    "weighted_3": "Weighted, last 3",
    "simple_all": "Simple, all years",
    "simple_5": "Simple, last 5",
    "simple_3": "Simple, last 3",
    "medial_all": "Ex high, low, all",
    "medial_5": "Ex high, low, last 5",
}
_LINES = {
    ALL_LINES: "All lines",
    "commercial_auto": "Commercial auto",
    "homeowners": "Homeowners",
    "medical_malpractice": "Medical malpractice",
    "other_liability": "Other liability",
    "private_passenger_auto": "Private passenger auto",
    "products_liability": "Products liability",
    "workers_compensation": "Workers' compensation",
    "prior": "Prior years",
    "adjusting_expense": "Adjusting expense",
}
_CODES = "|".join(line for line in _LINES if "_" in line or line == "homeowners")
# In quotes or in a file's name, a code is the user's own text.
_KNOWN_LINE = re.compile(rf"""(?<![/'"])\b({_CODES})\b(?![/'"]|\.\w)""")
_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "CAD": "C$", "AUD": "A$", "NZD": "NZ$"}


@dataclass(frozen=True)
class Currency:
    """A currency, by its ISO code. Its methods take amounts in thousands."""

    code: str = "USD"

    def label(self, word: str = "thousand") -> str:
        """The unit of a table or an axis: $ thousands."""
        return f"{_SIGNS.get(self.code, self.code)} {word}s"

    @property
    def unit(self) -> Unit:
        """The unit of a column in whole units of the currency."""
        return DOLLARS if self.code == "USD" else Unit(self.code)

    def exact(self, amount: float) -> str:
        """An amount in whole units, not thousands, for a sentence: $2,500."""
        digits = 0 if amount % 1 == 0 or amount >= 100 else 2
        return f"{_SIGNS.get(self.code, f'{self.code} ')}{amount:,.{digits}f}"

    def money(self, thousands: float) -> str:
        """An amount for a sentence: $14.6 million, or CHF 412,000."""
        divisor, word = scale(thousands)
        size, sign = abs(thousands) / divisor, _SIGNS.get(self.code, f"{self.code} ")
        if thousands < -0.0005:
            sign = f"−{sign}"
        if divisor == 1:
            return f"{sign}{1000 * round(size, 0 if size >= 100 else 1 if size >= 1 else 3):,.0f}"
        return f"{sign}{size:,.{1 if size >= 10 and word == 'million' else 2}f} {word}"

    def span(self, low: float, high: float) -> str:
        """Two amounts: $176.3 to $203.5 million."""
        first, last = self.money(low), self.money(high)
        return f"{first.removesuffix(' ' + scale(high)[1])} to {last}"


def scale(thousands: float) -> tuple[float, str]:
    """The divisor and the word that suit an amount in thousands, once it is rounded."""
    size = abs(thousands)
    return (1e6, "billion") if size >= 999_950 else (1e3, "million") if size >= 999.5 else (1, "thousand")


def printable(text: str) -> str:
    """Users' text with a space for each control character, which Excel and SVG refuse."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def company_name(row: Row) -> str:
    return row["company_name"] or f"company {row['company_code']}"


def line_name(line: str) -> str:
    """A known line in words. A user's own stays as it was given."""
    return _LINES.get(line, line)


def with_line_names(text: str) -> str:
    """A message with its known lines in words."""
    return _KNOWN_LINE.sub(lambda found: _LINES[found[0]], text)


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def level_name(level: str) -> str:
    """A level of risk-based capital, such as Company Action Level."""
    return "none" if level == "none" else f"{level.replace('_', ' ').title()} Level"


def percent(share: float) -> str:
    return PERCENT.text(share)


def threshold(share: float) -> str:
    """A chosen probability, with no needless zero: 6% or 7.5%."""
    return f"{100 * share:.3g}%"


def chance(probability: float) -> str:
    """A modelled probability, which is never exactly 0 or 1."""
    if 0.001 <= probability <= 0.999:
        return percent(probability)
    return "under 0.1%" if probability < 0.5 else "over 99.9%"


def joined(*parts: str | None) -> str:
    """The sentences that apply, as a paragraph. None stands for one that does not."""
    return " ".join(filter(None, parts))
