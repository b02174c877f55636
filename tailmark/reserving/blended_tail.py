"""The default tail: the triangle's late factors, the industry's curve, and what its oldest year has still open."""

from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Flags, Floats, Ints, Texts, at_age, by_origin, divide, last_true, weigh
from tailmark.reserving.book import Book
from tailmark.reserving.development import Development
from tailmark.reserving.industry import AGES, industry_curve
from tailmark.reserving.tail import FEWEST_POINTS, SLOWEST_DECAY, Tail, pattern_tail, tail_sigma

# The constants were chosen on the public triangles of 1997-2007: see `python -m benchmarks.tails`.
# How far a company's ln(factor − 1) at the pivot age, and its b, lie from the industry's: standard deviations.
_PIVOT_AGE = 7
_SPREAD = (0.8, 0.4)
# A line with no industry curve starts from a typical one, so uncertain that any late factor outweighs it.
_VAGUE_A, _VAGUE_B, _VAGUE_SPREAD = 5.0, 3.0, (3.0, 1.0)
# The CV of a true factor less 1 about its curve.
_MISFIT = 0.25
# Reported losses have this share of the paid losses' late development.
_REPORTED_SHARE = 0.3
# The weight of the oldest year's unpaid losses. They count up to 4 times the curve's development, plus 2%.
_OLDEST_WEIGHT = 0.6
_OLDEST_TIMES, _OLDEST_PLUS = 4.0, 0.02
# The tail's standard error is 0.3 × (tail − 1)^0.75.
_ERROR_SCALE, _ERROR_POWER = 0.3, 0.75
_NEWTON_STEPS = 25


@dataclass(frozen=True)
class Blend:
    """Each triangle's blended `tail`, with its error, and the parts that went into it."""

    tail: Tail
    pattern: Floats
    """The curve's factors from age 1."""
    curves: Floats
    """The curve's a, b and number of the triangle's own factors, (3, triangles)."""
    curve_tail: Floats
    industry_tail: Floats
    """NaN for a line with no industry curve."""
    oldest_tail: Floats
    """The oldest year's incurred, else reported, losses over the losses developed; NaN without them."""


def blend(development: Development, book: Book, losses: Texts, years: Ints, horizon: Ints, first_age: int) -> Blend:
    """The tail of each triangle of `losses`, with the industry as it was known at its year in `years`.

    It rests on the averages, so no selected factor moves it, and on no bulk reserve but the oldest year's.
    """
    prior, prior_b, has_industry = _priors(book.lines, years, first_age)
    prior = prior * np.where(losses == "paid", 1.0, _REPORTED_SHARE)[:, None]
    spreads = np.where(has_industry[:, None], _SPREAD, _VAGUE_SPREAD)
    fitted = _fitted_steps(development, first_age)
    level, tilt = _fit(development, fitted, prior, spreads, prior_b - SLOWEST_DECAY, first_age)
    pattern = 1 + prior * np.exp(level[:, None] + tilt[:, None] * np.log(AGES / _PIVOT_AGE))
    curve = pattern_tail(development, pattern, horizon)
    from_curve = np.asarray(curve.factor) - 1

    at_end = development.last_age[:, None]
    amounts, reported, incurred = (
        at_age(cells, at_end) for cells in (development.amounts, book.reported, book.incurred)
    )
    reported = np.where((losses == "paid")[:, None], reported, np.nan)
    booked = np.where(np.isnan(incurred) | (losses == "incurred")[:, None], reported, incurred)
    oldest = at_age(divide(booked, amounts), (amounts > 0).argmax(axis=-1) + 1)
    limit = _OLDEST_TIMES * from_curve + _OLDEST_PLUS
    excess = from_curve + _OLDEST_WEIGHT * np.nan_to_num(np.clip(oldest - 1, 0, limit) - from_curve)

    is_last = (development.latest_age == at_end) & (development.present_age == at_end)
    case = np.where(is_last, np.fmax(divide(reported, amounts) - 1, 0.0), 0.0)
    excess = np.maximum(excess, np.minimum(case.max(axis=-1), limit))
    error = _ERROR_SCALE * np.maximum(excess, from_curve) ** _ERROR_POWER
    # A year past the horizon has no tail left, also where the curve itself has none.
    share = np.where(development.present_age > np.maximum(at_end, horizon[:, None]), 0.0, curve.unpaid_share)
    share = np.where(development.latest_age < at_end, 1.0, share)
    tail = Tail(
        factor=1 + excess,
        parameter_cv=error / (1 + excess),
        unpaid_share=np.maximum(share, divide(case, excess[:, None], 0.0)),
    )
    b = prior_b - tilt
    return Blend(
        tail=tail,
        pattern=pattern,
        curves=np.array(
            [prior[:, -1] * np.exp(level) * AGES[-1] ** prior_b / _PIVOT_AGE**tilt, b, fitted.sum(axis=-1)]
        ),
        curve_tail=1 + from_curve,
        industry_tail=np.where(has_industry, pattern_tail(development, 1 + prior, horizon).factor, np.nan),
        oldest_tail=oldest,
    )


def _priors(lines: Texts, years: Ints, first_age: int) -> tuple[Floats, Floats, Flags]:
    """Each triangle's expected factors less 1, their curve's b, and whether they are its industry's."""
    curves = [industry_curve(line, year, first_age) for line, year in zip(lines.tolist(), years.tolist(), strict=True)]
    vague = _VAGUE_A * AGES**-_VAGUE_B
    excess = np.reshape([each.pattern - 1 if each else vague for each in curves], (len(curves), len(AGES)))
    b = np.array([each.curve.b if each else _VAGUE_B for each in curves])
    return excess, b, np.array([each is not None for each in curves], dtype=bool)


def _fitted_steps(development: Development, first_age: int) -> Flags:
    """The steps with link ratios from `first_age` on, and in a young triangle its last three."""
    has_ratios = (development.volume > 0) & (development.ages <= len(AGES))
    start = np.minimum(first_age, last_true(has_ratios) + 1 - FEWEST_POINTS)
    return has_ratios & (development.ages >= by_origin(start))


def _fit(
    development: Development, fitted: Flags, prior: Floats, spreads: Floats, most_tilt: Floats, first_age: int
) -> tuple[Floats, Floats]:
    """The level and tilt in E[factor − 1] = μ = prior × exp(level + tilt × ln(age / 7)), drawn towards 0.

    The quasi-likelihood has the variance φμ / volume + (0.25 μ)². No logarithm of a factor is taken, so one at,
    just above or below 1 counts as the small development that it is.
    """
    steps = min(fitted.shape[-1], len(AGES))
    fitted, prior, x = fitted[:, :steps], prior[:, :steps], np.log(AGES[:steps] / _PIVOT_AGE)
    excess = np.where(fitted, development.average[:, :steps] - 1, 0.0)
    scale = np.nan_to_num(tail_sigma(development, 2.0, first_age)) ** 2
    noise = divide(scale[:, None], development.volume[:, :steps], 0.0)
    (level, tilt), (on_level, on_tilt) = np.zeros((2, len(prior))), spreads.T**-2.0
    for _ in range(_NEWTON_STEPS):
        mean = prior * np.exp(level[:, None] + tilt[:, None] * x)
        weight = divide(fitted, noise + _MISFIT**2 * mean, 0.0)
        # A fall counts as no development once it is beyond chance: the curve cannot follow it.
        score = weight * (np.maximum(excess, -np.sqrt(noise * mean)) - mean)
        curvature = weight * np.maximum(mean, excess)
        g0, g1 = score.sum(axis=-1) - level * on_level, weigh(score, x) - tilt * on_tilt
        h0, h1, h2 = curvature.sum(axis=-1) + on_level, weigh(curvature, x), weigh(curvature, x**2) + on_tilt
        to_tilt = np.minimum(divide(h0 * g1 - h1 * g0, h0 * h2 - h1**2, 0.0), most_tilt - tilt)
        to_level = (g0 - h1 * to_tilt) / h0
        length = np.maximum(np.hypot(to_level, to_tilt), 1.0)
        level, tilt = level + to_level / length, tilt + to_tilt / length
    return level, tilt
