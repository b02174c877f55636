"""A valuation between year-ends: its amounts, and the factors that take them to ultimate."""

from dataclasses import replace

import numpy as np

from tailmark.arrays import Flags, Floats, at_age, by_origin, divide, to_ultimate
from tailmark.cautions import Caution, warning
from tailmark.estimates.diagnostics import next_factors, sound_premium
from tailmark.reserving.book import Book
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.interpolation import developed_between, developed_while_earning

# The open year's premium for each month earned, over the year before's, that looks like a whole year's.
_HIGH_PREMIUM, _TOO_HIGH_PREMIUM = 1.25, 1.5


def factors_within_year(own: Estimation, elapsed: Floats) -> Floats:
    """Each origin's factor to its earned ultimate, when a triangle's next year has `elapsed` in part.

    `own` is the fit at the year-end. The factors are (triangles, origins), and any origin after the year-end has
    that of the year which is being earned.
    """
    development, elapsed = own.development, by_origin(elapsed)
    age = np.asarray(own.year)[..., None] - own.book.accident_years + 1
    factors = np.where(development.factors > 0, development.factors, np.nan)
    by_age = to_ultimate(factors) * by_origin(own.fit.tail.factor)
    by_age = np.where((own.pattern_reason == "")[:, None], by_age, np.nan)
    on_pattern = at_age(by_age[:, None, :], np.minimum(age, by_age.shape[-1]))
    at_year_end = np.where((development.latest_age == age) & (own.earned_share == 1), own.to_ultimate, on_pattern)
    before = divide(1.0, at_year_end)
    after = before * next_factors(factors, age, development.last_age, at_year_end)
    while_earning = developed_while_earning(divide(1.0, by_age[:, :1]), divide(1.0, by_age[:, 1:2]), elapsed)
    return divide(1.0, np.where(age > 0, developed_between(before, after, age, elapsed), while_earning))


def at_valuation(own: Estimation) -> tuple[Floats, Floats]:
    """Each origin's latest amount and its factor to ultimate: at the interim valuation, if that has the origin."""
    if (interim := own.book.interim) is None:
        return own.latest, own.to_ultimate
    latest = at_age(interim.book.amounts(own.choices.losses), interim.book.latest_age)
    factors = np.where(np.isnan(latest), np.nan, factors_within_year(own, interim.months / 12))
    return np.where(interim.valued, latest, own.latest), np.where(interim.valued, factors, own.to_ultimate)


def sound_premium_at_valuation(book: Book) -> Flags:
    """As `sound_premium`, which reads only the year-ends. A year being earned is held against the year before."""
    if (interim := book.interim) is None:
        return sound_premium(book.premium, book.paid, book.reported)
    premium = interim.book.premium
    whole_years = sound_premium(np.where(interim.earning, np.nan, premium), book.paid, book.reported)
    return whole_years | (interim.earning & (premium > 0) & ~(_premium_growth(book, whole_years) > _TOO_HIGH_PREMIUM))


def _premium_growth(book: Book, sound: Flags) -> Floats:
    """The premium of a year being earned, for twelve months, over the year before's if that is `sound`; else NaN."""
    assert book.interim
    premium, interim = book.interim.book.premium, book.interim
    before = np.roll(np.where(sound, premium, np.nan), 1, axis=-1)
    return np.where(interim.earning, divide(premium * 12, before * interim.months[:, None]), np.nan)


def on_interim(book: Book, premium: Floats) -> list[Caution]:
    """The warnings on an interim valuation that lacks a year, or whose latest year's `premium` is in doubt."""
    if (interim := book.interim) is None:
        return []
    valued_in = (book.accident_years + book.latest_age) * (book.latest_age > 0)
    behind = book.is_interim[:, None] & (valued_in == valued_in.max(axis=-1, keepdims=True)) & ~interim.valued
    names = [", ".join(map(str, years[own])) for years, own in zip(book.accident_years, behind, strict=True)]
    corrected = replace(book, interim=replace(interim, book=replace(interim.book, premium=premium)))
    growth = np.nansum(_premium_growth(corrected, sound_premium_at_valuation(corrected)), axis=-1)
    last_is_open = (book.latest_age == 1) & (np.nan_to_num(book.premium, nan=1.0) > 0)
    return [
        warning(
            "interim_years_missing",
            [f"The interim valuation has no row for {years}, so the year-end's amounts are used." for years in names],
            where=behind.any(axis=-1),
        ),
        warning(
            "interim_without_latest_year",
            "The interim valuation has no row for the current year, so its claims are not in the estimate.",
            where=(interim.months > 0) & last_is_open.any(axis=-1) & ~interim.earning.any(axis=-1),
        ),
        warning(
            "interim_premium_high",
            [
                f"The current year's premium is {times:.2f} times the year before's for as many months. Give only "
                "what was earned by the valuation."
                for times in growth
            ],
            where=growth > _HIGH_PREMIUM,
        ),
        warning(
            "interim_without_premium",
            "The current year has no premium, so it rests on a few months' losses and a large interpolated factor. "
            "Give its earned premium, or select its ultimate.",
            where=(interim.earning & ~(premium > 0)).any(axis=-1),
        ),
    ]
