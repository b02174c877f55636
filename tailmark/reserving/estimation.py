"""Mack's method on every triangle, under the settings and the actuary's judgment."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tailmark.reserving.arrays import Flags, Floats, Ints, Texts, at_age, fill_forward, last_true
from tailmark.reserving.book import Book
from tailmark.reserving.chain_ladder import MackFit, project
from tailmark.reserving.development import Development, develop
from tailmark.reserving.judgment import Choices, Judgments, choose
from tailmark.reserving.rules import Rules
from tailmark.reserving.tail import Tail
from tailmark.reserving.tail_choice import IndustryCurve, Tails, choose_tails, industry_curves


@dataclass(frozen=True)
class Estimation:
    """The fit of every triangle at a statement year. Arrays follow the `book`."""

    year: int
    book: Book
    rules: Rules
    choices: Choices
    tails: Tails
    fit: MackFit

    @property
    def development(self) -> Development:
        return self.fit.development

    @cached_property
    def before_tail(self) -> MackFit:
        return project(self.development, Tail(convention=self.fit.tail.convention))

    @cached_property
    def paid(self) -> Floats:
        """Each accident year's latest paid losses; NaN for a year with no cell."""
        return fill_forward(self.book.paid)[..., -1]

    @cached_property
    def paid_age(self) -> Ints:
        """The age of each accident year's latest cell; 0 for a year with none."""
        return last_true(~np.isnan(self.book.paid))

    @cached_property
    def on_diagonal(self) -> Flags:
        """The accident years that have a cell valued at the statement year."""
        return (self.paid_age > 0) & (self.book.accident_years + self.paid_age - 1 == self.year)

    @cached_property
    def incurred(self) -> Floats:
        """Incurred losses in each accident year's latest cell."""
        return at_age(self.book.incurred, self.paid_age)

    @cached_property
    def case_reserve(self) -> Floats:
        """The developed losses less the paid: what an incurred triangle adds to its own development."""
        return np.where(self.fit.in_total, self.development.latest - self.paid, 0.0).sum(axis=-1)

    @property
    def reserve(self) -> Floats:
        """Ultimate less paid."""
        return self.fit.reserve + self.case_reserve

    def carried(self, booked: Floats) -> tuple[Floats, Texts]:
        """The carried reserve and its source: `booked`, else incurred less paid, else the indicated reserve."""
        unpaid = np.where(self.on_diagonal, self.incurred - self.paid, 0.0).sum(axis=-1)
        sources = {
            "carried_reserves": booked,
            "incurred_less_paid": np.where(self.on_diagonal.any(axis=-1), unpaid, np.nan),
            "indicated": np.where(self.estimated, self.reserve, np.nan),
        }
        known = [~np.isnan(amounts) for amounts in sources.values()]
        return np.select(known, list(sources.values()), np.nan), np.select(known, list(sources), "")

    @cached_property
    def factor_source(self) -> Texts:
        """Where each factor comes from, as in `development_factors`."""
        late = _late_without_ratios(self.development)
        return np.select(
            [
                ~np.isnan(self.choices.selected),
                self.development.volume > 0,
                late & (self.development.factors != 1),
                late,
            ],
            ["selected", "average", "curve", "assumed"],
            "undefined",
        )

    @cached_property
    def reason(self) -> Texts:
        """Why a triangle is not estimated, or ""."""
        development = self.development
        last_year = ((self.book.accident_years + self.paid_age - 1) * (self.paid_age > 0)).max(axis=-1)
        lacks_incurred = (self.choices.losses == "incurred") & (development.latest_age != self.paid_age).any(axis=-1)
        step = development.blocked.argmax(axis=-1)
        step_factor = at_age(development.factors, step + 1)
        reasons = [
            (
                last_year < self.year,
                [f"The triangle was last valued in {y}, not at the statement year." for y in last_year],
            ),
            (lacks_incurred, "Incurred losses are chosen, but some accident year's latest cell has none."),
            (~(np.abs(development.amounts) > 0).any(axis=(1, 2)), "Every amount in the triangle is zero."),
            (
                ~(development.link_ratios > -np.inf).any(axis=(1, 2)),
                "No positive amount is followed by another cell, so there is no link ratio.",
            ),
            (~development.volume.any(axis=-1), "Judgment leaves out every link ratio."),
            (~(development.latest > 0).any(axis=-1), "No accident year's latest amount is positive."),
            (
                development.blocked.any(axis=-1) & np.isnan(step_factor),
                [f"There is no link ratio from age {k + 1}. Select a factor in [[judgments]]." for k in step],
            ),
            (
                development.blocked.any(axis=-1),
                [f"The factor from age {k + 1} is zero or negative. Select one in [[judgments]]." for k in step],
            ),
            (
                np.isnan(development.sigma).any(axis=-1),
                "No age has two link ratios, so their variability cannot be measured.",
            ),
            (~np.isfinite(self.fit.total_se + self.reserve), "The factors are too large to compute with."),
        ]
        return np.select([applies for applies, _ in reasons], [np.asarray(text, str) for _, text in reasons], "")

    @cached_property
    def estimated(self) -> Flags:
        return self.reason == ""


def estimate(
    book: Book, year: int, rules: Rules | None = None, judgments: Judgments | None = None, industry: Book | None = None
) -> Estimation:
    """Fit a book as it was known at the end of `year`. The `industry` lends its curves."""
    rules = rules or Rules()
    choices = choose(book, rules, judgments or {})
    curves = industry_curves(industry, rules.tail.first_age) if industry else {}
    tails, fit = _fit(book, choices, rules, curves)
    return Estimation(year, book, rules, choices, tails, fit)


def with_tail(estimation: Estimation, tails: Tails) -> Estimation:
    """The same development under other tails."""
    return replace(estimation, tails=tails, fit=project(estimation.development, tails.tail))


def _fit(book: Book, choices: Choices, rules: Rules, industry: Mapping[str, IndustryCurve]) -> tuple[Tails, MackFit]:
    development = develop(
        choices.amounts,
        exclude=choices.excluded_by != "",
        selected=choices.selected,
        sigma_rule=choices.sigma_rule,
    )
    tails = choose_tails(development, book.lines, choices, rules.tail, industry)
    curve = tails.curve_at(development.ages)
    from_curve = _late_without_ratios(development) & np.isnan(choices.selected) & ~np.isnan(curve)
    development = replace(development, factors=np.where(from_curve, curve, development.factors))
    return tails, project(development, tails.tail)


def _late_without_ratios(development: Development) -> Flags:
    """The steps between the last link ratio and the triangle's last age, as after a missing diagonal."""
    after_ratios = development.ages > last_true(development.volume > 0)[:, None]
    return after_ratios & (development.ages < development.last_age[:, None])
