"""The warnings and notes that go out with a reserve and its errors."""

import numpy as np

from tailmark.arrays import Flags, Floats, divide
from tailmark.cautions import Caution
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.pattern_cautions import on_basis, on_data, on_factors, on_tail
from tailmark.reserving.simulations import Simulations

_ABSURD = 10
_FAR_FROM_MACK = 5
_FAR_FROM_CARRIED = 3
_BELOW_CASE, _FAR_BELOW_CASE = 0.95, 0.7
_MANY_FLOORED = 0.05
_OFF_CENTRE = 0.1
_OTHER_METHODS = "Rely on the estimates from reported losses or premium."


def mack_cautions(estimation: Estimation, carried: Floats) -> list[Caution]:
    fit, tails = estimation.fit, estimation.tails
    origins = np.fmax(np.abs(fit.by_origin.ultimate), fit.by_origin.total_se)
    largest = np.fmax.reduce(np.column_stack([origins, fit.one_year_se]), axis=-1)
    return [
        *_on_figures(estimation, carried, estimation.reserve, fit.total_se, largest),
        Caution(
            "tail_without_error",
            "warning",
            (tails.source == "fixed") & (tails.error_source == "none") & (fit.tail.factor != 1),
            "The fixed tail has no error: give tail.process_cv and tail.parameter_cv.",
        ),
    ]


def bootstrap_cautions(estimation: Estimation, simulations: Simulations, carried: Floats) -> list[Caution]:
    total_se, macks, rounding = simulations.total_se, estimation.fit.total_se, _rounding(estimation)
    mean = simulations.figure("reserve") - simulations.offset + estimation.case_reserve
    floored = simulations.figure("floored_draws") / simulations.simulations
    largest = np.abs(simulations.percentiles).max(axis=(1, 2))
    failures = [f"The bootstrap failed: {simulations.failures.get(place)}." for place in range(len(carried))]
    chance = 4 * total_se / simulations.simulations**0.5 + rounding
    departs = np.abs(mean - estimation.reserve) > np.maximum(_OFF_CENTRE * np.abs(estimation.reserve), chance)

    def unsuited(code: str, applies: Flags, why: str) -> Caution:
        return Caution(code, "warning", applies, f"{why} Rely on Mack's figures.")

    return [
        Caution("bootstrap_failed", "warning", np.isnan(total_se), [f"{why} Rely on Mack's." for why in failures]),
        unsuited(
            "far_above_mack",
            total_se > _FAR_FROM_MACK * macks + rounding,
            "The bootstrap's error is over five times Mack's.",
        ),
        Caution(
            "far_below_mack",
            "warning",
            total_se * _FAR_FROM_MACK + rounding < macks,
            "The bootstrap's error is under a fifth of Mack's. Look for an outlying link ratio.",
        ),
        unsuited("off_centre", departs, "The bootstrap's mean is over 10% from the chain ladder's reserve."),
        unsuited(
            "not_paid_losses",
            estimation.choices.losses != "paid",
            "The bootstrap's model is made for paid losses, not incurred or reported.",
        ),
        Caution(
            "floored_draws",
            "note",
            floored > _MANY_FLOORED,
            [f"A resampled denominator or factor was floored in {share:.0%} of the draws." for share in floored],
        ),
        *_on_figures(estimation, carried, mean, total_se, largest),
    ]


def _rounding(estimation: Estimation) -> Floats:
    """An amount that is zero but for rounding."""
    return 1e-12 * np.nansum(np.abs(estimation.latest), axis=-1)


def _on_figures(
    estimation: Estimation, carried: Floats, reserve: Floats, total_se: Floats, other: Floats
) -> list[Caution]:
    """What holds for either method, given its `reserve`, its error and the largest of its `other` figures."""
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
        Caution(
            "absurd_figure",
            "warning",
            largest > _ABSURD * np.maximum(to_date, premium),
            "A figure is over ten times the larger of losses to date and ten years' premium. Check the data.",
        ),
        Caution(
            "no_reserve",
            "warning",
            reserve <= 0,
            f"The indicated reserve is not positive, so it has no CV. {_OTHER_METHODS}",
        ),
        Caution(
            "no_variation",
            "warning",
            total_se <= _rounding(estimation),
            "The standard error is zero: the development still to come has never varied. Select the range yourself.",
        ),
        Caution(
            "nothing_carried",
            "warning",
            comparable & (carried <= 0),
            "A reserve is indicated, but the carried one is zero or negative. Check the carried reserve.",
        ),
        Caution(
            "far_above_carried",
            "warning",
            comparable & (ratio > _FAR_FROM_CARRIED),
            "The indicated reserve is over three times the carried. Check the carried reserve and the factors.",
        ),
        Caution(
            "far_below_carried",
            "warning",
            comparable & (ratio * _FAR_FROM_CARRIED < 1),
            "The indicated reserve is under a third of the carried. Check the carried reserve and the factors.",
        ),
        Caution("below_case_reserves", "warning", far_below_case, [f"{short} {_OTHER_METHODS}" for short in shorts]),
        Caution("below_case_reserves", "note", (of_case > 0) & (of_case < _BELOW_CASE) & ~far_below_case, shorts),
        Caution(
            "no_paid_losses",
            "note",
            no_paid,
            "Without paid losses the unpaid amount is not known. Reported losses give the ultimate and its "
            "error, and the CVs are shares of the carried reserve, where one is given.",
        ),
        *on_tail(estimation),
        *on_factors(estimation),
        *on_data(estimation),
    ]
