"""A book of business: many company-lines' triangles as stacked arrays."""

from dataclasses import dataclass, field

import numpy as np

from tailmark.arrays import Flags, Floats, Ints, Texts, last_true

MEASURES = ("paid", "reported", "incurred")


@dataclass(frozen=True)
class Book:
    """Cumulative triangles padded with NaN to one shape, (triangles, origins, ages). Padding changes no result."""

    companies: Texts
    lines: Texts
    accident_years: Ints
    """(triangles, origins), counting up from each triangle's own first year."""
    paid: Floats
    incurred: Floats
    """As booked, with bulk and IBNR reserves."""
    premium: Floats
    """Earned premium as last reported, (triangles, origins)."""
    reported: Floats = field(default_factory=lambda: np.asarray(np.nan))
    """Paid plus case reserves."""
    first_age_months: Ints = field(default_factory=lambda: np.asarray(12))
    """For each triangle: 9 if its diagonals are at 9, 21, 33 ... months."""
    year_kinds: Texts = field(default_factory=lambda: np.asarray("accident"))
    """For each triangle, what its origins group claims by: accident, policy, underwriting or report year."""
    incurred_doubts: Texts = field(default_factory=lambda: np.asarray(""))
    """For each triangle, why its incurred losses may be paid plus case only, or ""."""
    interim: "Interim | None" = None
    """A valuation after some triangles' latest year-end. No factor is estimated from it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "reported", np.broadcast_to(np.asarray(self.reported, float), self.paid.shape))
        for name in ("first_age_months", "year_kinds", "incurred_doubts"):
            object.__setattr__(self, name, np.broadcast_to(getattr(self, name), len(self.lines)))

    @property
    def keys(self) -> list[tuple[str, str]]:
        """Each triangle's company and line."""
        return list(zip(self.companies.tolist(), self.lines.tolist(), strict=True))

    @property
    def calendar_years(self) -> Ints:
        """The year in which each cell was valued."""
        return self.accident_years[..., None] + np.arange(self.paid.shape[-1])

    @property
    def latest_age(self) -> Ints:
        """The age of each origin's latest paid or reported cell; 0 for an origin with none."""
        return last_true(~np.isnan(self.paid) | ~np.isnan(self.reported))

    @property
    def is_interim(self) -> Flags:
        """The triangles that have an interim valuation."""
        return np.zeros(len(self.lines), bool) if self.interim is None else self.interim.months > 0

    def amounts(self, losses: Texts) -> Floats:
        """Each triangle's paid, reported or incurred losses, as `losses` says."""
        return np.select([(losses == name)[:, None, None] for name in MEASURES], [getattr(self, m) for m in MEASURES])

    def has_history(self, losses: str) -> Flags:
        """Whether some origin has two cells of those `losses`."""
        return np.asarray(((~np.isnan(getattr(self, losses))).sum(axis=-1) > 1).any(axis=-1))


@dataclass(frozen=True)
class Interim:
    """A valuation between year-ends."""

    months: Ints
    """For each triangle, the months since its latest year-end; 0 if it has no such valuation."""
    valued: Flags
    """The origins that it has, (triangles, origins)."""
    book: Book
    """The triangles with the valuation in the place of the next year-end's diagonal, and with its premium."""

    @property
    def earning(self) -> Flags:
        """The origins that began after the year-end, and so are only partly earned."""
        return self.valued & (self.book.latest_age == 1)
