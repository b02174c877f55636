"""The chain ladder and Mack's errors on every triangle, under the settings and the actuary's judgment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tailmark.arrays import Flags, Floats, Ints, Texts, at_age, divide, fill_forward, last_true, to_ultimate
from tailmark.reserving.book import Book
from tailmark.reserving.chain_ladder import MackFit, project
from tailmark.reserving.development import Development, develop
from tailmark.reserving.judgment import Choices, Judgments, choose
from tailmark.reserving.rules import Rules
from tailmark.reserving.tail import Tail
from tailmark.reserving.tail_choice import Tails, choose_tails

BETWEEN_YEAR_ENDS = "The line is valued between year-ends, and this method needs diagonals a year apart."
_TOO_LARGE = "The factors are too large to compute with."


@dataclass(frozen=True)
class Estimation:
    """The fit of every triangle at a statement year. Arrays follow the `book`.

    In `fit` a year that is partly earned starts from that share of its latest amount, so use `reserve` here.
    """

    year: int | Ints
    book: Book
    rules: Rules
    choices: Choices
    tails: Tails
    earned_share: Floats
    """By origin, the share of its whole year that the ultimate covers."""
    fit: MackFit

    @property
    def development(self) -> Development:
        return self.fit.development

    @cached_property
    def before_tail(self) -> MackFit:
        """The fit up to each triangle's last age."""
        return project(self.development, Tail(convention=self.fit.tail.convention))

    @cached_property
    def latest(self) -> Floats:
        """Each origin's latest amount of the losses developed; NaN for one with no cell."""
        return at_age(self.choices.amounts, self.development.latest_age)

    @cached_property
    def to_ultimate(self) -> Floats:
        """The factor from `latest` to the earned ultimate; NaN where there is a `pattern_reason` or no cell."""
        whole = _whole_factors(self.development, self.fit.tail)
        known = (self.pattern_reason == "")[:, None] & (self.development.latest_age > 0) & (whole > 0)
        return np.where(known, _earned(whole, self.earned_share), np.nan)

    @cached_property
    def paid(self) -> Floats:
        """Each accident year's latest paid losses; NaN for a year with none."""
        return fill_forward(self.book.paid)[..., -1]

    @cached_property
    def on_diagonal(self) -> Flags:
        """The accident years that have a cell valued at the statement year."""
        age = self.book.latest_age
        return (age > 0) & (self.book.accident_years + age - 1 == np.asarray(self.year)[..., None])

    @cached_property
    def incurred(self) -> Floats:
        """Incurred losses in each accident year's latest cell."""
        return at_age(self.book.incurred, self.book.latest_age)

    @cached_property
    def paid_then(self) -> Floats:
        """Paid losses in each accident year's latest cell of the losses developed; NaN where that has none."""
        return at_age(self.book.paid, self.development.latest_age)

    @cached_property
    def case_reserve(self) -> Floats:
        """What `fit` starts from, less paid losses: the amount that turns its reserve into the unpaid one."""
        return np.where(self.fit.in_total, self.development.latest - self.paid_then, 0.0).sum(axis=-1)

    @property
    def reserve(self) -> Floats:
        """Ultimate less paid; NaN where paid losses are not known."""
        return self.fit.reserve + self.case_reserve

    @property
    def ibnr(self) -> Floats:
        """Ultimate less reported; NaN where reported losses are not known."""
        reported = at_age(self.book.reported, self.development.latest_age)
        return self.fit.ultimate - np.where(self.fit.in_total, reported, 0.0).sum(axis=-1)

    def with_tail_volatility(self, multiple: float) -> MackFit:
        """The fit with the tail's standard errors at a `multiple` of their own, as in the paper's Exhibit 4.1.3."""
        tail = self.fit.tail
        errors = {name: multiple * getattr(tail, name) for name in ("process_cv", "parameter_cv", "sigma")}
        return project(self.development, replace(tail, **errors))

    def carried(self, booked: Floats) -> tuple[Floats, Texts]:
        """The carried reserve and its source: `booked`, else incurred less paid, else the indicated reserve."""
        paid = at_age(self.book.paid, self.book.latest_age)
        unpaid = np.where(self.on_diagonal, self.incurred - paid, 0.0).sum(axis=-1)
        sources = {
            "carried_reserves": booked,
            "incurred_less_paid": np.where(self.on_diagonal.any(axis=-1), unpaid, np.nan),
            "indicated": np.where(self.estimated, self.reserve, np.nan),
        }
        known = [~np.isnan(amounts) for amounts in sources.values()]
        return np.select(known, list(sources.values()), np.nan), np.select(known, list(sources), "")

    def cv(self, error: Floats, reserve: Floats, carried: Floats) -> Floats:
        """`error` over a positive `reserve`. Without paid losses there is none, and `carried` stands in."""
        return divide(error, np.where(np.isnan(self.case_reserve), carried, reserve))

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
    def pattern_reason(self) -> Texts:
        """Why a triangle has no factors to ultimate, or ""."""
        development, ages = self.development, self.development.latest_age
        last_year = ((self.book.accident_years + ages - 1) * (ages > 0)).max(axis=-1)
        lacks_incurred = (self.choices.losses == "incurred") & (ages != self.book.latest_age).any(axis=-1)
        step = development.blocked.argmax(axis=-1)
        step_factor = at_age(development.factors, step + 1)
        reasons = [
            (lacks_incurred, "Incurred losses are chosen, but some accident year's latest cell has none."),
            (~ages.any(axis=-1), [f"No {losses} losses are given." for losses in self.choices.losses.tolist()]),
            (self.book.is_interim & (last_year < self.year), BETWEEN_YEAR_ENDS),
            (
                last_year < self.year,
                [f"The triangle was last valued in {y}, not at the statement year." for y in last_year.tolist()],
            ),
            (~(np.abs(development.amounts) > 0).any(axis=(1, 2)), "Every amount in the triangle is zero."),
            (
                ~(development.link_ratios > -np.inf).any(axis=(1, 2)),
                "No positive amount is followed by another cell, so there is no link ratio.",
            ),
            (~development.volume.any(axis=-1), "Judgment leaves out every link ratio."),
            (~(development.latest > 0).any(axis=-1), "No accident year's latest amount is positive."),
            (
                development.blocked.any(axis=-1) & np.isnan(step_factor),
                [f"There is no link ratio from age {k + 1}. Select a factor in [[judgments]]." for k in step.tolist()],
            ),
            (
                development.blocked.any(axis=-1),
                [
                    f"The factor from age {k + 1} is zero or negative. Select one in [[judgments]]."
                    for k in step.tolist()
                ],
            ),
            (~np.isfinite(self.fit.ultimate), _TOO_LARGE),
        ]
        return np.select([applies for applies, _ in reasons], [np.asarray(text, str) for _, text in reasons], "")

    @cached_property
    def reason(self) -> Texts:
        """Why a triangle has no reserve with a standard error, or ""."""
        no_sigma = "No age has two link ratios, so their variability cannot be measured."
        return np.select(
            [self.pattern_reason != "", np.isnan(self.development.sigma).any(axis=-1), ~np.isfinite(self.fit.total_se)],
            [self.pattern_reason, no_sigma, _TOO_LARGE],
            "",
        )

    @cached_property
    def estimated(self) -> Flags:
        """Whether a triangle has a reserve with a standard error."""
        return self.reason == ""


def estimate(
    book: Book,
    year: int | Ints,
    rules: Rules | None = None,
    judgments: Judgments | None = None,
    losses: str | None = None,
) -> Estimation:
    """Fit a book as it was known in `year`, which may differ by triangle. No triangle affects another's fit.

    `losses` are "paid", "reported" or "incurred". Without them a triangle develops its paid losses, its
    incurred where a judgment names those, and its reported where it has no history of paid.
    """
    rules = rules or Rules()
    choices = choose(book, rules, judgments or {}, losses)
    # An interim valuation's latest year is not in the triangle, so the share that it has earned applies to no cell.
    choices = replace(choices, earned_share=np.where(book.is_interim, np.nan, choices.earned_share))
    development = develop(
        choices.amounts,
        exclude=choices.excluded_by != "",
        selected=choices.selected,
        sigma_rule=choices.sigma_rule,
    )
    years = np.broadcast_to(year, len(book.lines))
    tails = choose_tails(development, book, years, choices, rules.tail)
    curve = tails.curve_at(development.ages)
    from_curve = _late_without_ratios(development) & np.isnan(choices.selected) & ~np.isnan(curve)
    development = replace(development, factors=np.where(from_curve, curve, development.factors))

    is_open = (development.latest_age == 1) & (development.present_age == 1)
    given = np.where(np.isnan(choices.earned_share), book.first_age_months / 12, choices.earned_share)
    share = np.where(is_open & (book.accident_years == years[:, None]), given[:, None], 1.0)
    if (share < 1).any():
        # The open year has no link ratio, so scaling its one cell scales its ultimate and errors, and nothing else.
        whole = _whole_factors(development, tails.tail)
        scale = np.where(share < 1, divide(_earned(whole, share), whole, 1.0), 1.0)
        development = replace(development, amounts=development.amounts * scale[..., None])
    return Estimation(year, book, rules, choices, tails, share, project(development, tails.tail))


def with_tail(estimation: Estimation, tails: Tails) -> Estimation:
    """The same development under other tails."""
    return replace(estimation, tails=tails, fit=project(estimation.development, tails.tail))


def _whole_factors(development: Development, tail: Tail) -> Floats:
    """Each origin's factor to the ultimate of its whole year."""
    factors = np.where(development.factors > 0, development.factors, np.nan)
    return at_age(to_ultimate(factors)[:, None, :], development.latest_age) * tail.origin_factors


def _earned(whole: Floats, share: Floats) -> Floats:
    """The factor to the earned `share` of the ultimate. Leaving out the unearned part takes back no loss to date."""
    return np.maximum(whole * share, np.minimum(whole, 1.0))


def _late_without_ratios(development: Development) -> Flags:
    """The steps between the last link ratio and the triangle's last age, as after a missing diagonal."""
    after_ratios = development.ages > last_true(development.volume > 0)[:, None]
    return after_ratios & (development.ages < development.last_age[:, None])
