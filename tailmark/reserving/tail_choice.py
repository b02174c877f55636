"""Choosing each triangle's tail, and the error that goes with it."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.settings.reserving import LONGEST_HORIZON
from tailmark.arrays import Flags, Floats, Ints, Texts, at_age, divide
from tailmark.reserving.blended_tail import Blend, blend
from tailmark.reserving.book import Book
from tailmark.reserving.development import Development
from tailmark.reserving.industry import AGES, industry_curve
from tailmark.reserving.judgment import Choices
from tailmark.reserving.rules import TailRules
from tailmark.reserving.tail import FEWEST_POINTS, Curve, Tail, fit_curve, own_curve, pattern_tail, tail_sigma

# The industry curve that replaces an unusable one takes as many accident years as a statement shows.
_STATEMENT_YEARS = 10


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
    """What the paper's curve would give without the factors that rest on one link ratio; else the tail factor."""
    blend: Blend
    """The default tail, whichever is in use."""

    @property
    def is_fitted(self) -> Flags:
        """Whether the tail comes from a curve, and not from a setting or a judgment."""
        return np.isin(self.source, ["blended", "inverse_power", "industry"])

    @property
    def is_typed(self) -> Flags:
        """Whether the tail is a figure that the actuary gave, for the triangle or for all."""
        return np.isin(self.source, ["selected", "fixed"])

    def curve_at(self, ages: Ints) -> Floats:
        """Each triangle's `pattern` at `ages`."""
        return np.where(ages < LONGEST_HORIZON, self.pattern[:, np.minimum(ages, len(AGES)) - 1], np.nan)


def choose_tails(development: Development, book: Book, years: Ints, choices: Choices, rules: TailRules) -> Tails:
    """A selected tail, else the settings' method. `years` are the triangles' statement years."""
    horizon = np.array([rules.horizon(line) for line in book.lines], dtype=np.intp)
    blended = blend(development, book, choices.losses, years, horizon, rules.first_age)
    blank = np.full(len(horizon), "")
    tails = Tails(
        tail=Tail(np.ones(len(horizon)), unpaid_share=np.ones(development.latest_age.shape)),
        pattern=blended.pattern * np.nan,
        source=np.full(len(horizon), rules.method),
        reason=blank,
        horizon=horizon,
        error_source=blank,
        curves=blended.curves * np.nan,
        factor_without_lone_ratios=np.full(len(horizon), np.nan),
        blend=blended,
    )
    if rules.method == "blended":
        tails = replace(tails, tail=blended.tail, pattern=blended.pattern, curves=blended.curves)
    elif rules.method == "inverse_power":
        tails = _inverse_power_tails(tails, development, book.lines, years, choices, rules)
    elif rules.factor:
        tails = replace(
            tails, tail=replace(tails.tail, factor=_fixed_factors(rules.factor, development, book, choices))
        )

    selected = ~np.isnan(choices.tail_factor)
    tail = replace(
        tails.tail,
        factor=np.where(selected, choices.tail_factor, tails.tail.factor),
        unpaid_share=np.where(selected[:, None], 1.0, tails.tail.unpaid_share),
        convention=choices.tail_convention,
    )
    lone = tails.factor_without_lone_ratios
    tails = replace(
        tails,
        tail=tail,
        source=np.where(selected, "selected", tails.source),
        reason=np.where(selected, "", tails.reason),
        factor_without_lone_ratios=np.where(selected | np.isnan(lone), tail.factor, lone),
    )
    return _with_errors(tails, development, choices, rules)


def _fixed_factors(factor: float, development: Development, book: Book, choices: Choices) -> Floats:
    """The fixed factor. Reported losses take the one that gives their oldest year the paid ultimate, or 1."""
    paid, reported = (at_age(cells, development.last_age[:, None]) for cells in (book.paid, book.reported))
    paid_share = at_age(divide(paid, reported, 1.0), (reported > 0).argmax(axis=-1) + 1)
    equivalent = np.clip(factor * np.nan_to_num(paid_share, nan=1.0), min(factor, 1), factor)
    return np.where(choices.losses == "reported", equivalent, factor)


def _inverse_power_tails(
    tails: Tails, development: Development, lines: Texts, years: Ints, choices: Choices, rules: TailRules
) -> Tails:
    """Each triangle's own curve by least squares. One that cannot be used gives way to the fallback."""
    own, horizon = own_curve(development, rules.first_age), tails.horizon
    pattern, curves = own.factors(AGES), np.where(own.usable, _parameters(own), np.nan)
    for place in np.flatnonzero(~own.usable & (choices.losses == "paid") & (rules.fallback == "industry")):
        if shared := industry_curve(str(lines[place]), int(years[place]), rules.first_age, _STATEMENT_YEARS):
            pattern[place], curves[:, place] = shared.pattern, _parameters(shared.curve)
    complete = development.last_age >= horizon
    source = np.select([complete, own.usable, ~np.isnan(curves[0])], ["none", "inverse_power", "industry"], "none")
    reason = np.select(
        [complete, own.usable, own.line.points < FEWEST_POINTS],
        [
            "The triangle reaches the horizon.",
            "",
            f"Fewer than {FEWEST_POINTS} factors from age {rules.first_age} on are above 1.",
        ],
        "The fitted curve does not decay fast enough to converge (b is at most 1).",
    )
    steadier = fit_curve(np.where(development.used.sum(axis=-2) > 1, development.factors, np.nan), rules.first_age)
    steadier_tail = pattern_tail(development, steadier.factors(AGES), horizon).factor
    fit_cv = own.tail_cv(development.last_age, horizon)
    return replace(
        tails,
        tail=replace(pattern_tail(development, pattern, horizon), parameter_cv=fit_cv),
        pattern=pattern,
        source=source,
        reason=reason,
        curves=curves,
        factor_without_lone_ratios=np.where((source == "inverse_power") & steadier.usable, steadier_tail, np.nan),
    )


def _parameters(curve: Curve) -> Floats:
    return np.array([curve.a, curve.b, curve.line.points])


def _with_errors(tails: Tails, development: Development, choices: Choices, rules: TailRules) -> Tails:
    """The tails with their errors. A CV in the settings replaces the estimate of its part.

    A selected tail keeps the standard error of the default that it replaces, up to that of a borrowed one.
    """
    tail, source, default = tails.tail, tails.source, tails.blend.tail
    borrowed_cv = rules.borrowed_cv * divide(np.abs(tail.factor - 1), tail.factor)
    kept_cv = default.parameter_cv * default.factor / tail.factor
    estimates = {
        "run_off": (source == "blended", tail.parameter_cv),
        "fit": (source == "inverse_power", tail.parameter_cv),
        "default_tail": ((source == "selected") & (kept_cv < borrowed_cv), kept_cv),
        "borrowed": (np.isin(source, ["industry", "selected"]), borrowed_cv),
    }
    holds, cvs = zip(*estimates.values(), strict=True)
    parameter_given = (source != "none") & ~np.isnan(choices.tail_parameter_cv)
    process_given = (source != "none") & ~np.isnan(choices.tail_process_cv)
    sigma = np.nan_to_num(tail_sigma(development, tail.factor, rules.first_age))
    tail = replace(
        tail,
        parameter_cv=np.where(parameter_given, choices.tail_parameter_cv, np.select(holds, cvs)),
        process_cv=np.where(process_given, choices.tail_process_cv, 0.0),
        sigma=np.where(np.any(holds, axis=0) & ~process_given, sigma, 0.0),
        skewed=np.isin(source, ["blended", "selected"]) & ~parameter_given,
    )
    error_source = np.select([parameter_given | process_given, *holds], ["setting", *estimates], "none")
    return replace(tails, tail=tail, error_source=error_source)
