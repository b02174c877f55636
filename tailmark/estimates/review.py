"""A reserve review of a whole book: the methods on its patterns, and the actuary's selections among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tailmark.arrays import Flags, Floats, Texts, at_age, divide
from tailmark.estimates.methods import DEFAULTS, Losses, Ultimates, first_known, ultimates
from tailmark.estimates.selection import Choice, Selected, select
from tailmark.reserving.book import Book
from tailmark.reserving.interim import sound_premium_at_valuation
from tailmark.reserving.patterns import Pattern, Patterns

_RUN_OFF_SHARE = 0.01


@dataclass(frozen=True)
class EstimateRules:
    """The settings of `[estimates]`."""

    expected_loss_ratio: float | Mapping[str, float] | None = DEFAULTS.expected_loss_ratio
    cape_cod_decay: float = DEFAULTS.cape_cod_decay
    cape_cod_trend: float = DEFAULTS.cape_cod_trend
    check_premium: bool = DEFAULTS.check_premium

    def loss_ratio(self, line: str) -> float:
        """The expected loss ratio of `line`; NaN if none is given."""
        given = self.expected_loss_ratio
        ratio = given.get(line) if isinstance(given, Mapping) else given
        return np.nan if ratio is None else ratio


@dataclass(frozen=True)
class LineSelections:
    """The actuary's choices and loss ratios for one triangle, by accident year. None stands for the whole line."""

    choices: Mapping[int | None, Choice] = field(default_factory=dict)
    loss_ratios: Mapping[int | None, float] = field(default_factory=dict)
    premiums: Mapping[int, float] = field(default_factory=dict)
    """Earned premium in place of the triangle's. It is used whatever the check of premium says."""


@dataclass(frozen=True)
class Review:
    """Arrays are (triangles, origins) as in the book, with NaN for a figure that is not known."""

    patterns: Patterns
    current: Flags
    """The triangles that have a cell valued at the statement year. No method estimates another."""
    premium_used: Flags
    loss_ratio_source: Texts
    methods: Ultimates
    selections: Mapping[int, Selected]
    """For each triangle with choices, by its place in the book."""
    ultimate: Floats
    given_premium_sound: Flags | None = None
    """Whether the triangle's own premium passes the check, also where the actuary corrects it."""

    @property
    def book(self) -> Book:
        return self.patterns.book

    @cached_property
    def present(self) -> Flags:
        """The accident years that have a cell."""
        return self.book.latest_age > 0

    @property
    def unpaid(self) -> Floats:
        return self.ultimate - self.patterns.paid.latest

    @property
    def point_estimate(self) -> Floats:
        """Each triangle's unpaid losses; NaN if a year's are not known."""
        return np.where(self.present, self.unpaid, 0.0).sum(axis=-1)

    @property
    def booked_ultimate(self) -> Floats:
        return at_age(self.book.incurred, self.book.latest_age)

    @property
    def case_reserve(self) -> Floats:
        """Each triangle's reported less paid losses; NaN if no year has both."""
        by_year = self.patterns.reported.latest - self.patterns.paid.latest
        return np.where(np.isnan(by_year).all(axis=-1), np.nan, np.nansum(by_year, axis=-1))

    @property
    def in_run_off(self) -> Flags:
        """The triangles whose latest two years are known to have under 1% of all the years' premium."""
        premium = np.maximum(self.book.premium, 0)
        recent = np.where(self.present & (self.book.latest_age <= 2), premium, 0.0).sum(axis=-1)
        return np.asarray(recent < _RUN_OFF_SHARE * np.nansum(premium, axis=-1))

    @property
    def parameter_cv(self) -> Floats:
        """Mack's parameter error over his reserve: on paid losses, else on reported."""
        return first_known(self.cv_of(self.patterns.paid), self.cv_of(self.patterns.reported))

    def cv_of(self, pattern: Pattern) -> Floats:
        """Mack's parameter error of one pattern, over the unpaid losses that it gives on the triangle's diagonal."""
        own, paid = pattern.estimation, self.patterns.paid.estimation
        reserve = np.where(own.book.latest_age > 0, own.latest * own.to_ultimate - paid.latest, 0.0)
        return divide(pattern.fit.parameter_se, reserve.sum(axis=-1))


def review(
    patterns: Patterns,
    year: int,
    rules: EstimateRules | None = None,
    selections: Mapping[tuple[str, str], LineSelections] | None = None,
) -> Review:
    """Estimate every triangle at the statement `year`. `selections` are by company and line.

    It reads no carried reserve, and of the bulk reserves only what the patterns' tails do.
    """
    rules, book = rules or EstimateRules(), patterns.book
    chosen = {place: selections[key] for place, key in enumerate(book.keys) if selections and key in selections}
    current = ((book.latest_age > 0) & (book.accident_years + book.latest_age - 1 == year)).any(axis=-1)
    year_ends = patterns.paid.estimation.book
    sound = sound_premium_at_valuation(year_ends) if rules.check_premium else book.premium > 0

    selected_ratio, corrected = np.full((2, *book.premium.shape), np.nan)
    for place, own in chosen.items():
        every_year = own.loss_ratios.get(None, np.nan)
        selected_ratio[place] = [own.loss_ratios.get(each, every_year) for each in book.accident_years[place].tolist()]
        corrected[place] = [own.premiums.get(each, np.nan) for each in book.accident_years[place].tolist()]
    used = sound | (corrected > 0)
    if (corrected > 0).any():
        book = replace(book, premium=first_known(corrected, book.premium))
        patterns = replace(patterns, book=book)
    line_ratio = np.array([rules.loss_ratio(line) for line in book.lines.tolist()])[:, None]
    paid, reported = (
        Losses(np.where(current[:, None], pattern.latest, np.nan), pattern.to_ultimate)
        for pattern in (patterns.paid, patterns.reported)
    )
    found = ultimates(
        paid,
        reported,
        np.where(used & current[:, None], book.premium, np.nan),
        first_known(selected_ratio, line_ratio),
        decay=rules.cape_cod_decay,
        trend=rules.cape_cod_trend,
        too_young=False if year_ends.interim is None else year_ends.interim.earning,
    )
    given = [~np.isnan(ratio) for ratio in (selected_ratio, line_ratio, found.expected_loss_ratio)]
    source = np.select(given, ["selections", "settings", "cape_cod"], "")

    ultimate, selected = found.default.copy(), {}
    for place, own in chosen.items():
        by_method = {name: values[place] for name, values in found.by_method.items()}
        selected[place] = select(
            by_method, ultimate[place], patterns.paid.latest[place], book.accident_years[place], own.choices
        )
        ultimate[place] = selected[place].ultimate
    return Review(patterns, current, used, source, found, selected, ultimate, sound)
