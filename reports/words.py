"""Figures and the warehouse's names, as a reader would say them."""

import re
from collections.abc import Iterable

from reports.model import PERCENT, Row
from schemas.results.calibration import DO_NOT_RELY

ALL_LINES = "all_lines"
THE_PAPER = "“The paper” is the study of materiality by Bardis, Gwilliam, Lowe and Malhotra, here with Mack's method."
METHODS = {"mack": "Mack", "bootstrap": "Bootstrap", "calibrated": "Calibrated"}
_LINES = {
    ALL_LINES: "All lines",
    "commercial_auto": "Commercial auto",
    "homeowners": "Homeowners",
    "medical_malpractice": "Medical malpractice",
    "other_liability": "Other liability",
    "private_passenger_auto": "Private passenger auto",
    "products_liability": "Products liability",
    "workers_compensation": "Workers' compensation",
}


def printable(text: str) -> str:
    """Users' text with a space for each control character, which Excel and SVG refuse."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def company_name(row: Row) -> str:
    return row["company_name"] or f"company {row['company_code']}"


def line_name(line: str) -> str:
    """A known line in words. A user's own stays as it was given."""
    return _LINES.get(line, line)


def level_name(level: str) -> str:
    """A level of risk-based capital, such as Company Action Level."""
    return "none" if level == "none" else f"{level.replace('_', ' ').title()} Level"


def scale(thousands: float) -> tuple[float, str]:
    """The divisor and the word that suit an amount in thousands of dollars, once it is rounded."""
    size = abs(thousands)
    return (1e6, "billion") if size >= 999_950 else (1e3, "million") if size >= 999.5 else (1, "thousand")


def money(thousands: float) -> str:
    """An amount in thousands of dollars, for a sentence: $14.6 million, or $412,000."""
    divisor, word = scale(thousands)
    size, sign = abs(thousands) / divisor, "−" * (thousands < -0.0005)
    if divisor == 1:
        return f"{sign}${1000 * round(size, 0 if size >= 100 else 1 if size >= 1 else 3):,.0f}"
    return f"{sign}${size:,.{1 if size >= 10 and word == 'million' else 2}f} {word}"


def span(low: float, high: float) -> str:
    """Two amounts in thousands of dollars: $176.3 to $203.5 million."""
    first, last = money(low), money(high)
    figure, _, word = first.partition(" ")
    return f"{figure if last.endswith(word) else first} to {last}"


def percent(share: float) -> str:
    return PERCENT.text(share)


def threshold(share: float) -> str:
    """A chosen probability, with no needless zero: 6% or 7.5%."""
    return f"{100 * share:.3g}%"


def breach_chances(row: Row) -> str:
    """The chances of crossing the bright line that the row has, as a sentence."""
    methods = {
        "breach_probability": "by the paper's method",
        "calibrated_breach_probability": "by the calibrated one",
    }
    if DO_NOT_RELY in (row["calibrated_warning"] or ""):
        del methods["calibrated_breach_probability"]
    chances = [f"{_chance(row[key])} {method}" for key, method in methods.items() if row[key] is not None]
    return f"The chance is {listed(chances)}." if chances else ""


def _chance(probability: float) -> str:
    """A modelled probability, which is never exactly 0 or 1."""
    if 0.001 <= probability <= 0.999:
        return percent(probability)
    return "under 0.1%" if probability < 0.5 else "over 99.9%"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object]) -> str:
    """a, b and c."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) ", text)


def joined(*parts: str | None) -> str:
    """The sentences that apply."""
    return " ".join(filter(None, parts))
