"""Development patterns on paid and on reported losses, for the methods that estimate ultimates."""

from dataclasses import dataclass, replace

import numpy as np

from tailmark.arrays import Floats, Ints, Texts
from tailmark.cautions import Cautions, as_text, by_place
from tailmark.reserving.book import Book
from tailmark.reserving.cautions import on_basis
from tailmark.reserving.chain_ladder import MackFit
from tailmark.reserving.estimation import Estimation, estimate, with_tail
from tailmark.reserving.interim import at_valuation, on_interim
from tailmark.reserving.judgment import Judgments
from tailmark.reserving.rules import Rules
from tailmark.reserving.tail_choice import choose_tails


@dataclass(frozen=True)
class Pattern:
    """How one measure of losses develops in each triangle of a book."""

    latest: Floats
    """Each origin's latest amount, (triangles, origins); NaN for one with no cell."""
    to_ultimate: Floats
    """The factor from there to ultimate, with the tail, for what is earned; NaN where there is none."""
    factors: Floats
    """From each age to the next, (triangles, steps)."""
    tail_factor: Floats
    reason: Texts
    """Why a triangle has no pattern, or ""."""
    estimation: Estimation
    """What lies behind these."""

    @property
    def fit(self) -> MackFit:
        """Mack's errors of this measure's chain ladder."""
        return self.estimation.fit


@dataclass(frozen=True)
class Patterns:
    """The patterns of a `book`."""

    book: Book
    paid: Pattern
    reported: Pattern

    @property
    def cautions(self) -> list[Cautions]:
        """For each triangle, the warnings on any ultimate: from its kind of year, its valuation or its "Incurred"."""
        found = on_basis(self.paid.estimation, self.paid.estimation.tails.source == "blended")
        found += on_interim(self.paid.estimation.book, self.book.premium)
        return by_place((caution for caution in found if caution.level == "warning"), len(self.book.lines))

    @property
    def warnings(self) -> list[str | None]:
        """Each triangle's `cautions` as text."""
        return [as_text(own, "warning") for own in self.cautions]


def patterns(book: Book, year: int | Ints, rules: Rules | None = None, judgments: Judgments | None = None) -> Patterns:
    """The paid and reported patterns of triangles as known in `year`, which may differ by triangle.

    Use it for development, Bornhuetter-Ferguson and Cape Cod ultimates. It reads no bulk reserve but the oldest
    year's, and no triangle affects another's pattern. A triangle with an interim valuation has its last year-end's
    pattern, and that valuation's amounts with factors interpolated to it.
    """
    year_end = year if book.interim is None else year - book.is_interim
    paid, reported = (_pattern(estimate(book, year_end, rules, judgments, losses)) for losses in ("paid", "reported"))
    return Patterns(book if book.interim is None else book.interim.book, paid, reported)


def with_default_tails(chosen: Patterns) -> Patterns:
    """The same patterns with the blended tail, in place of any that is selected or that the settings ask for."""

    def blended(own: Estimation) -> Pattern:
        choices = replace(own.choices, tail_factor=np.full(len(own.book.lines), np.nan))
        years, rules = np.broadcast_to(own.year, len(own.book.lines)), replace(own.rules.tail, method="blended")
        return _pattern(with_tail(own, choose_tails(own.development, own.book, years, choices, rules)))

    return Patterns(chosen.book, blended(chosen.paid.estimation), blended(chosen.reported.estimation))


def _pattern(own: Estimation) -> Pattern:
    tail = np.asarray(own.fit.tail.factor)
    return Pattern(*at_valuation(own), own.development.factors, tail, own.pattern_reason, own)
