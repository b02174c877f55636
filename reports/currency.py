"""Amounts in words, in a company's own currency."""

from dataclasses import dataclass

_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "CAD": "C$", "AUD": "A$", "NZD": "NZ$"}


@dataclass(frozen=True)
class Currency:
    """A currency, by its ISO code. Its methods take amounts in thousands."""

    code: str = "USD"

    def label(self, word: str = "thousand") -> str:
        """The unit of a table or an axis: $ thousands."""
        return f"{_SIGNS.get(self.code, self.code)} {word}s"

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
