"""Choosing each triangle's tail, and the error that goes with it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tailmark.reserving.arrays import Floats, Ints, Texts, divide
from tailmark.reserving.book import Book
from tailmark.reserving.development import Development, develop
from tailmark.reserving.inverse_power import (
    FEWEST_POINTS,
    Curve,
    fit_curve,
    own_curve,
    pattern_tail,
    tail_sigma,
)
from tailmark.reserving.judgment import Choices
from tailmark.reserving.rules import LONGEST_HORIZON, TailRules
from tailmark.reserving.tail import Tail

_AGES = np.arange(1, LONGEST_HORIZON)


@dataclass(frozen=True)
class IndustryCurve:
    """A line's curve, and its `pattern` of factors: the averages before the curve's first age, then the curve."""

    curve: Curve
    pattern: Floats


@dataclass(frozen=True)
class Tails:
    """Every triangle's `tail`, with the columns of `tail_fits` that say where it came from."""

    tail: Tail
    pattern: Floats
    """The factors of the curve in use, from age 1; NaN without one."""
    source: Texts
    reason: Texts
    horizon: Ints
    error_source: Texts
    curves: Floats
    """a, b and the number of points of the curve in use, (3, triangles)."""
    factor_without_lone_ratios: Floats
    """What the own curve would give without the factors that rest on one link ratio; else the tail factor."""

    def curve_at(self, ages: Ints) -> Floats:
        """Each triangle's `pattern` at `ages`."""
        return np.where(ages < LONGEST_HORIZON, self.pattern[:, np.minimum(ages, len(_AGES)) - 1], np.nan)


def industry_curves(industry: Book, first_age: int) -> dict[str, IndustryCurve]:
    """Each line's curve, from the pooled paid link ratios of the `industry`."""
    curves = {}
    for line in np.unique(industry.lines).tolist():
        factors = develop(np.concatenate(industry.paid[industry.lines == line])).average
        curve = fit_curve(factors, first_age)
        if curve.usable:
            pattern = np.concatenate([factors[: first_age - 1], curve.factors(_AGES[first_age - 1 :])])
            curves[line] = IndustryCurve(curve, pattern)
    return curves


def choose_tails(
    development: Development,
    lines: Texts,
    choices: Choices,
    rules: TailRules,
    industry: Mapping[str, IndustryCurve],
) -> Tails:
    """A selected tail, else the settings' method. A curve that cannot be used gives way to the fallback."""
    fitting = rules.method == "inverse_power"
    horizon = np.array([rules.horizon(line) for line in lines], dtype=np.intp)
    own = own_curve(development, rules.first_age)
    has_own = own.usable & fitting
    pattern = np.where(has_own[:, None], own.factors(_AGES), np.nan)
    curves = np.where(has_own, _describe(own), np.nan)
    may_borrow = ~has_own & (choices.losses == "paid") & (fitting and rules.fallback == "industry")
    for line, shared in industry.items():
        borrows = may_borrow & (lines == line)
        pattern[borrows], curves[:, borrows] = shared.pattern, _describe(shared.curve)[:, None]

    selected, complete = ~np.isnan(choices.tail_factor), development.last_age >= horizon
    source = np.select(
        [selected, rules.method == "fixed", complete, has_own, ~np.isnan(curves[0])],
        ["selected", "fixed", "none", "inverse_power", "industry"],
        "none",
    )
    given = np.where(selected, choices.tail_factor, rules.factor or np.nan)
    fitted = pattern_tail(development, pattern, horizon)
    tail = Tail(
        factor=np.where(np.isnan(given), fitted.factor, given),
        unpaid_share=np.where(np.isnan(given)[:, None], fitted.unpaid_share, 1.0),
        convention=choices.tail_convention,
    )
    fit_cv = own.tail_cv(development.last_age, horizon)
    tail, error_source = _with_errors(tail, source, fit_cv, development, choices, rules)
    reason = np.select(
        [selected | (not fitting), complete, has_own, own.line.points < FEWEST_POINTS],
        [
            "",
            "The triangle reaches the horizon.",
            "",
            f"Fewer than {FEWEST_POINTS} factors from age {rules.first_age} on are above 1.",
        ],
        "The fitted curve does not decay fast enough to converge (b is at most 1).",
    )
    steadier = _without_lone_ratios(development, horizon, rules.first_age)
    steadier = np.where((source == "inverse_power") & ~np.isnan(steadier), steadier, tail.factor)
    return Tails(tail, pattern, source, reason, horizon, error_source, curves, steadier)


def _without_lone_ratios(development: Development, horizon: Ints, first_age: int) -> Floats:
    curve = fit_curve(np.where(development.used.sum(axis=-2) > 1, development.factors, np.nan), first_age)
    return np.where(curve.usable, pattern_tail(development, curve.factors(_AGES), horizon).factor, np.nan)


def _describe(curve: Curve) -> Floats:
    return np.array([curve.a, curve.b, curve.line.points])


def _with_errors(
    tail: Tail,
    source: Texts,
    fit_cv: Floats,
    development: Development,
    choices: Choices,
    rules: TailRules,
) -> tuple[Tail, Texts]:
    """The tail with its errors, and their source. A CV in the settings replaces the estimate of its part."""
    has_tail = source != "none"
    fitted, borrowed = source == "inverse_power", np.isin(source, ["industry", "selected"])
    parameter_given = has_tail & ~np.isnan(choices.tail_parameter_cv)
    process_given = has_tail & ~np.isnan(choices.tail_process_cv)
    borrowed_cv = rules.borrowed_cv * divide(np.abs(tail.factor - 1), tail.factor)
    sigma = np.nan_to_num(tail_sigma(development, tail.factor, rules.first_age))
    tail = replace(
        tail,
        parameter_cv=np.select([parameter_given, fitted, borrowed], [choices.tail_parameter_cv, fit_cv, borrowed_cv]),
        process_cv=np.where(process_given, choices.tail_process_cv, 0.0),
        sigma=np.where((fitted | borrowed) & ~process_given, sigma, 0.0),
    )
    return tail, np.select([parameter_given | process_given, fitted, borrowed], ["setting", "fit", "borrowed"], "none")
