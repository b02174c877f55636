"""The warnings and notes on a reserve: about its figures, its kind of year, its tail, its factors and its cells."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tailmark.arrays import Flags, Floats, Ints, at_age, divide
from tailmark.cautions import Caution, Level, as_text, by_place, note, warning
from tailmark.reserving.book_bootstrap import Simulations
from tailmark.reserving.chain_ladder import project
from tailmark.reserving.estimation import Estimation

# Multiples: of losses or premium, of Mack's error, of the carried reserve, and of the old years' size.
_ABSURD = 10
_FAR_FROM_MACK = 5
_FAR_FROM_CARRIED = 3
_OUTGROWN = 10
# Shares of the case reserves, and of a year's reported losses.
_BELOW_CASE, _FAR_BELOW_CASE = 0.95, 0.7
_SHORT_OF_CASE = 0.99
# Shares of the indicated reserve.
_OFF_CENTER = 0.1
_MUCH_TAIL, _MOSTLY_TAIL = 0.2, 0.5
_TAIL_SWING = 0.1
_MATERIAL = 0.05

_MANY_FLOORED_DRAWS = 0.05
_FEW_RATIOS = 10
_LARGE_TAIL = 2
_OTHER_METHODS = "Rely on the estimates from reported losses or premium."


def mack_cautions(estimation: Estimation, carried: Floats) -> list[Caution]:
    """The cautions on each triangle's figures by Mack's method, given its `carried` reserve."""
    fit, tails = estimation.fit, estimation.tails
    origins = np.fmax(np.abs(fit.by_origin.ultimate), fit.by_origin.total_se)
    largest = np.fmax.reduce(np.column_stack([origins, fit.one_year_se]), axis=-1)
    return [
        *_on_figures(estimation, carried, estimation.reserve, fit.total_se, largest),
        warning(
            "tail_without_error",
            "The fixed tail has no error: give tail.process_cv and tail.parameter_cv.",
            where=(tails.source == "fixed") & (tails.error_source == "none") & (fit.tail.factor != 1),
        ),
    ]


def bootstrap_cautions(estimation: Estimation, simulations: Simulations, carried: Floats) -> list[Caution]:
    """The cautions on each triangle's figures by the bootstrap, given its `carried` reserve."""
    total_se, macks, rounding = simulations.total_se, estimation.fit.total_se, _rounding(estimation)
    mean = simulations.figure("reserve") - simulations.offset + estimation.case_reserve
    floored = simulations.figure("floored_draws") / simulations.simulations
    largest = np.abs(simulations.percentiles).max(axis=(1, 2))
    failures = [f"The bootstrap failed: {simulations.failures.get(place)}." for place in range(len(carried))]
    chance = 4 * total_se / simulations.simulations**0.5 + rounding
    departs = np.abs(mean - estimation.reserve) > np.maximum(_OFF_CENTER * np.abs(estimation.reserve), chance)

    def unsuited(code: str, applies: Flags, why: str) -> Caution:
        return warning(code, f"{why} Do not rely on the bootstrap.", where=applies)

    return [
        warning("bootstrap_failed", [f"{why} Rely on Mack's." for why in failures], where=np.isnan(total_se)),
        unsuited(
            "far_above_mack",
            total_se > _FAR_FROM_MACK * macks + rounding,
            "The bootstrap's error is over five times Mack's.",
        ),
        warning(
            "far_below_mack",
            "The bootstrap's error is under a fifth of Mack's. Look for an outlying link ratio.",
            where=total_se * _FAR_FROM_MACK + rounding < macks,
        ),
        unsuited("off_centre", departs, "The bootstrap's mean is over 10% from the chain ladder's reserve."),
        unsuited(
            "not_paid_losses",
            estimation.choices.losses != "paid",
            "The bootstrap's model is made for paid losses, not incurred or reported.",
        ),
        note(
            "floored_draws",
            [f"A resampled denominator or factor was floored in {share:.0%} of the draws." for share in floored],
            where=floored > _MANY_FLOORED_DRAWS,
        ),
        *_on_figures(estimation, carried, mean, total_se, largest),
    ]


def _rounding(estimation: Estimation) -> Floats:
    """An amount that is zero but for rounding."""
    return 1e-12 * np.nansum(np.abs(estimation.latest), axis=-1)


def _on_figures(
    estimation: Estimation, carried: Floats, reserve: Floats, total_se: Floats, other: Floats
) -> list[Caution]:
    """The cautions that both methods have, given the `reserve`, its error and the largest of the `other` figures."""
    book, no_paid = estimation.book, np.isnan(estimation.case_reserve)
    last_year = (book.accident_years * (book.latest_age > 0)).max(axis=-1, keepdims=True)
    premium = np.nansum(book.premium * (book.accident_years > last_year - 10), axis=-1)
    to_date = np.nansum(np.where(no_paid[:, None], estimation.latest, estimation.paid), axis=-1)
    largest = np.fmax.reduce(np.abs([carried, reserve, total_se, other]))
    from_incurred, source = estimation.carried(carried * np.nan)
    doubted = (book.incurred_doubts != "") & (source == "incurred_less_paid") & (carried == from_incurred)
    # Where the carried reserve is itself in doubt, that is the cause to name, and not the gap.
    comparable = (reserve > 0) & ~doubted
    ratio = divide(reserve, carried)
    of_case = divide(reserve, estimation.reserve - estimation.ibnr)
    far_below_case = (of_case > 0) & (of_case < _FAR_BELOW_CASE)
    shorts = [f"The indicated reserve is only {share:.0%} of the case reserves." for share in of_case]
    return [
        *on_basis(estimation, doubted),
        warning(
            "absurd_figure",
            "A figure is over ten times the larger of losses to date and ten years' premium. Check the data.",
            where=largest > _ABSURD * np.maximum(to_date, premium),
        ),
        warning(
            "no_reserve",
            f"The indicated reserve is not positive, so it has no CV. {_OTHER_METHODS}",
            where=reserve <= 0,
        ),
        warning(
            "no_variation",
            "The standard error is zero: the development still to come has never varied. Select the range yourself.",
            where=total_se <= _rounding(estimation),
        ),
        warning(
            "nothing_carried",
            "A reserve is indicated, but the carried one is zero or negative. Check the carried reserve.",
            where=comparable & (carried <= 0),
        ),
        warning(
            "far_above_carried",
            "The indicated reserve is over three times the carried. Check the carried reserve and the factors.",
            where=comparable & (ratio > _FAR_FROM_CARRIED),
        ),
        warning(
            "far_below_carried",
            "The indicated reserve is under a third of the carried. Check the carried reserve and the factors.",
            where=comparable & (ratio * _FAR_FROM_CARRIED < 1),
        ),
        warning("below_case_reserves", [f"{short} {_OTHER_METHODS}" for short in shorts], where=far_below_case),
        note("below_case_reserves", shorts, where=(of_case > 0) & (of_case < _BELOW_CASE) & ~far_below_case),
        note(
            "no_paid_losses",
            "Without paid losses the unpaid amount is not known. Reported losses give the ultimate and its "
            "error, and the CVs are shares of the carried reserve, where one is given.",
            where=no_paid,
        ),
        *on_tail(estimation),
        *on_factors(estimation),
        *on_data(estimation),
    ]


def on_basis(estimation: Estimation, rests_on_incurred: Flags) -> list[Caution]:
    """The cautions on the kind of year, on a part year, and on an "Incurred" that may be paid plus case only."""
    book, share = estimation.book, estimation.earned_share.min(axis=-1)
    doubted = book.incurred_doubts != ""
    rests = doubted & (rests_on_incurred | (estimation.choices.losses == "incurred"))
    by_policy = np.isin(book.year_kinds, ["policy", "underwriting"]) & np.isnan(estimation.choices.earned_share)
    return [
        warning("incurred_doubt", book.incurred_doubts.tolist(), where=rests),
        note(
            "incurred_doubt",
            [f"The tail draws on the oldest year's incurred losses. {why}" for why in book.incurred_doubts.tolist()],
            where=doubted & ~rests & (estimation.tails.source == "blended"),
        ),
        warning(
            "year_basis",
            [
                f"These are {kind} years, so the indicated reserve includes claims on cover that is not yet earned, "
                "which a carried loss reserve leaves out. Give the latest year's earned_share in [[judgments]]."
                for kind in book.year_kinds.tolist()
            ],
            where=by_policy,
        ),
        note(
            "year_basis",
            "These are report years, so the reserve covers no claim that has yet to be reported.",
            where=book.year_kinds == "report",
        ),
        note(
            "part_year",
            [f"The reserve covers {part:.0%} of the latest year's whole ultimate." for part in share],
            where=share < 1,
        ),
    ]


def on_tail(estimation: Estimation) -> list[Caution]:
    """The cautions on a tail that is large, poorly supported, selected, borrowed or missing."""
    fit, tails, development = estimation.fit, estimation.tails, estimation.development
    share = divide(fit.reserve - estimation.before_tail.reserve, estimation.reserve)
    change = project(development, replace(fit.tail, factor=tails.factor_without_lone_ratios)).reserve - fit.reserve
    swing = divide(change, estimation.reserve)
    fell_back = (tails.reason != "") & (development.last_age < tails.horizon)
    at_end = estimation.on_diagonal & (development.latest_age == development.last_age[:, None])
    reported = at_age(estimation.book.reported, development.latest_age)
    default, fitted = tails.blend.tail, tails.is_fitted
    on_curve_alone = np.isnan(tails.blend.industry_tail) & np.isnan(tails.blend.oldest_tail)
    unsupported = fitted & (share > _MOSTLY_TAIL) & (on_curve_alone | (tails.source == "inverse_power"))
    parts = [f"A fitted tail makes {part:.0%} of the reserve." for part in share]
    return [
        warning(
            "large_tail",
            "The tail factor is over 2, so most of the ultimate lies beyond the triangle. Select the tail.",
            where=np.greater(fit.tail.factor, _LARGE_TAIL) & ~np.isin(tails.source, ["selected", "fixed"]),
        ),
        warning(
            "tail_share",
            [f"{part} It rests on a few factors alone. Select the tail." for part in parts],
            where=unsupported,
        ),
        note("tail_share", parts, where=fitted & (share > _MUCH_TAIL) & ~unsupported),
        warning(
            "tail_on_one_ratio",
            [
                f"The tail hangs on a factor with one link ratio: without it the reserve moves {part:+.0%}. "
                "Select the tail."
                for part in swing
            ],
            where=(np.abs(swing) > _TAIL_SWING) & (np.abs(change) > fit.total_se),
        ),
        listing(
            "tail_below_case",
            "warning",
            at_end & (fit.by_origin.ultimate < _SHORT_OF_CASE * reported) & (reported > 0),
            estimation.book.accident_years,
            "The tail does not cover the case reserves of accident year {}. Select a larger one.",
        ),
        note(
            "selected_tail",
            [
                f"The selected tail keeps the standard error of the default tail, {factor:.3f} ± {factor * cv:.3f}."
                for factor, cv in zip(np.ravel(default.factor), np.ravel(default.parameter_cv), strict=True)
            ],
            where=tails.error_source == "default_tail",
        ),
        note(
            "selected_tail",
            [
                f"The selected tail is given a standard error of {error:.3f}."
                for error in np.ravel(fit.tail.factor * fit.tail.parameter_cv)
            ],
            where=(tails.error_source == "borrowed") & (tails.source == "selected") & (fit.tail.factor != 1),
        ),
        note(
            "industry_tail",
            [f"{why} The tail is the industry's." for why in tails.reason.tolist()],
            where=fell_back & (tails.source == "industry"),
        ),
        warning(
            "no_tail",
            [f"{why} There is no tail. Select one." for why in tails.reason.tolist()],
            where=fell_back & (tails.source == "none"),
        ),
        warning(
            "ends_early",
            [
                f"The older years are zero, so the triangle shows no development after age {age}. Select a tail."
                for age in development.last_age.tolist()
            ],
            where=(development.last_age < development.latest_age.max(axis=-1))
            & np.isin(tails.source, ["fixed", "none"]),
        ),
    ]


def on_factors(estimation: Estimation) -> list[Caution]:
    """The cautions on factors that rest on little data, and on judgments that could not be applied."""
    development, record = estimation.development, estimation.choices.record
    ratios, source, ages = development.used.sum(axis=(1, 2)), estimation.factor_source, development.ages
    unapplied = [place for place, choices in record.items() if any(choice.obstacle for choice in choices)]
    size = np.where(development.latest_age > 0, np.abs(estimation.fit.by_origin.ultimate), np.nan)
    is_old = development.latest_age > development.last_age[:, None] / 2

    def mean(years: Flags) -> np.ndarray:
        return divide(np.nansum(size * years, axis=-1), (years & (size > 0)).sum(axis=-1))

    growth = divide(mean(~is_old), mean(is_old))
    return [
        listing(
            "curve_factor",
            "note",
            source == "curve",
            ages,
            "No link ratio, so the curve's factor is used, from age {}.",
        ),
        listing(
            "assumed_factor",
            "warning",
            source == "assumed",
            ages,
            "No link ratio, so a factor of 1 is assumed, from age {}. Select the factor.",
        ),
        warning(
            "few_ratios",
            [f"The estimate rests on only {n} link ratios. Select factors from wider data." for n in ratios.tolist()],
            where=ratios < _FEW_RATIOS,
        ),
        warning(
            "outgrown_history",
            [
                f"The recent years are {times:.0f} times the size of the old ones, which alone give the late factors "
                "and the tail. Select those from a book like today's."
                for times in growth
            ],
            where=growth > _OUTGROWN,
        ),
        warning(
            "judgment_not_applied",
            "A judgment could not be applied: see reserve_judgments, and correct it.",
            where=np.isin(np.arange(len(ratios)), unapplied),
        ),
    ]


def on_data(estimation: Estimation) -> list[Caution]:
    """The cautions on cells that are zero, negative, out of date or missing."""
    development, book = estimation.development, estimation.book
    years, age, latest = book.accident_years, development.latest_age, development.latest
    earlier, later = development.amounts[..., :-1], development.amounts[..., 1:]
    undefined = ((earlier <= 0) & (np.abs(later - earlier) > 0)).sum(axis=(1, 2))
    developing = age < development.last_age[:, None]
    was_written = (np.cumsum(np.abs(latest) > 0, axis=-1) > 0) & np.isnan(book.premium)
    unpaid = (latest == 0) & developing & ((book.premium > 0) | (estimation.incurred > 0) | was_written)
    # The booked losses of such years say whether they matter; without those, they are taken to.
    omitted = np.where(unpaid, estimation.incurred, 0.0).sum(axis=-1)
    slight = (omitted <= _MATERIAL * estimation.reserve)[:, None]
    zero = "The amount is still zero, which the chain ladder leaves at zero, in accident year {}."
    last_year = (years * (book.latest_age > 0)).max(axis=-1)
    return [
        note(
            "ratios_from_zero",
            [f"Link ratios left out because they start from zero or less: {count}." for count in undefined.tolist()],
            where=undefined > 0,
        ),
        listing("year_at_zero", "warning", unpaid & ~slight, years, f"{zero} Rely on an estimate from premium."),
        listing("year_at_zero", "note", unpaid & slight, years, zero),
        listing("negative_year", "note", latest < 0, years, "The latest amount is negative in accident year {}."),
        listing(
            "stale_year",
            "warning",
            (age > 0) & developing & (years + age - 1 < np.asarray(estimation.year)[..., None]),
            years,
            "The latest cell is older than the statement, so the reserve includes payments since, in accident "
            "year {}. Add the later cells.",
        ),
        listing(
            "missing_year",
            "warning",
            (age == 0) & ((years < last_year[:, None]) | (book.latest_age > 0)),
            years,
            "There is no cell, and so no reserve, for accident year {}. Add its cells, even if they are zero.",
        ),
        note(
            "run_off",
            [f"There is no accident year after {year}." for year in last_year.tolist()],
            where=last_year < estimation.year,
        ),
    ]


def listing(code: str, level: Level, flags: Flags, labels: Ints, text: str) -> Caution:
    """A caution whose `text` has the flagged ages or years in place of {}, which follows a singular noun."""
    applies, labels = np.any(flags, axis=-1), np.broadcast_to(labels, flags.shape)
    texts = [""] * len(flags)
    for place in np.flatnonzero(applies).tolist():
        own = labels[place, flags[place]].tolist()
        plural = "s" if len(own) > 1 else ""
        texts[place] = text.replace(" {}", f"{plural} {', '.join(map(str, own))}")
    return Caution(code, level, np.asarray(applies), texts)


def joined(cautions: Iterable[Caution], level: Level, triangles: int) -> list[str | None]:
    """Each triangle's warnings, or its notes, as one text. The tables keep the cautions themselves."""
    return [as_text(own, level) for own in by_place(cautions, triangles)]
