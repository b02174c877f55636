"""The warnings that go out with a reserve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailmark.reserving.arrays import Flags, Floats, Ints, divide
from tailmark.reserving.chain_ladder import project
from tailmark.reserving.estimation import Estimation
from tailmark.reserving.simulations import Simulations

Caution = tuple[Flags, str | Sequence[str]]
"""Which triangles it concerns, and its text for all of them or for each."""

_ABSURD = 10
_FAR_FROM_MACK = 5
_FAR_FROM_CARRIED = 3
_FEW_RATIOS = 10
_LARGE_TAIL = 2
_MUCH_TAIL = 0.2
_TAIL_SWING = 0.1
_MANY_FLOORED = 0.05
_OFF_CENTRE = 0.1


def mack_warnings(estimation: Estimation, carried: Floats) -> list[str | None]:
    fit = estimation.fit
    origins = np.fmax(np.abs(fit.by_origin.ultimate), fit.by_origin.total_se)
    largest = np.fmax.reduce(np.column_stack([origins, fit.one_year_se]), axis=-1)
    figures = _on_figures(estimation, carried, estimation.reserve, fit.total_se, largest)
    no_error = (estimation.tails.source == "fixed") & (estimation.tails.error_source == "none")
    return _join(
        [
            *figures,
            (
                no_error & (fit.tail.factor != 1),
                "The fixed tail has no error: give tail.process_cv and tail.parameter_cv.",
            ),
            *_on_fitted_tail(estimation),
            *_on_factors(estimation),
            *_on_data(estimation),
        ]
    )


def bootstrap_warnings(estimation: Estimation, simulations: Simulations, carried: Floats) -> list[str | None]:
    total_se, macks = simulations.total_se, estimation.fit.total_se
    reserve, floored = (
        simulations.figure("reserve"),
        simulations.figure("floored_draws") / simulations.simulations,
    )
    largest = np.abs(simulations.percentiles).max(axis=(1, 2))
    failures = [simulations.failures.get(place) for place in range(len(carried))]
    chance = 4 * total_se / simulations.simulations**0.5 + _rounding(estimation)
    departs = np.abs(reserve - estimation.reserve) > np.maximum(_OFF_CENTRE * np.abs(estimation.reserve), chance)
    return _join(
        [
            (np.isnan(reserve), [f"The bootstrap failed: {failure}." for failure in failures]),
            (
                total_se > _FAR_FROM_MACK * macks + _rounding(estimation),
                "The bootstrap's error is over five times Mack's.",
            ),
            (
                total_se * _FAR_FROM_MACK + _rounding(estimation) < macks,
                "The bootstrap's error is under a fifth of Mack's.",
            ),
            *_on_figures(estimation, carried, reserve, total_se, largest),
            (
                floored > _MANY_FLOORED,
                [f"A resampled denominator or factor was floored in {share:.0%} of the draws." for share in floored],
            ),
            (
                departs,
                "The bootstrap's mean is over 10% from the chain ladder's reserve.",
            ),
            (
                estimation.choices.losses == "incurred",
                "The bootstrap's model is made for paid losses, not incurred.",
            ),
            *_on_fitted_tail(estimation),
            *_on_factors(estimation),
            *_on_data(estimation),
        ]
    )


def _rounding(estimation: Estimation) -> Floats:
    """An amount that is zero but for rounding."""
    return 1e-12 * np.nansum(np.abs(estimation.paid), axis=-1)


def _on_figures(
    estimation: Estimation, carried: Floats, reserve: Floats, total_se: Floats, other: Floats
) -> list[Caution]:
    triangles = estimation.book
    last_year = (triangles.accident_years * (estimation.paid_age > 0)).max(axis=-1, keepdims=True)
    premium = np.nansum(triangles.premium * (triangles.accident_years > last_year - 10), axis=-1)
    size = np.maximum(np.nansum(estimation.paid, axis=-1), premium)
    largest = np.fmax.reduce(np.abs([carried, reserve, total_se, other]))
    positive = (reserve > 0) & (carried > 0)
    return [
        (
            largest > _ABSURD * size,
            "A figure is over ten times the larger of paid to date and ten years' premium.",
        ),
        (reserve <= 0, "The indicated reserve is not positive, so it has no CV."),
        (
            total_se <= _rounding(estimation),
            "The standard error is zero: the development still to come has never varied.",
        ),
        ((reserve > 0) & (carried <= 0), "A reserve is indicated, but the carried one is zero or negative."),
        (
            positive & (reserve > _FAR_FROM_CARRIED * carried),
            "The indicated reserve is over three times the carried.",
        ),
        (
            positive & (reserve * _FAR_FROM_CARRIED < carried),
            "The indicated reserve is under a third of the carried.",
        ),
    ]


def _on_fitted_tail(estimation: Estimation) -> list[Caution]:
    fit, tails = estimation.fit, estimation.tails
    share = divide(fit.reserve - estimation.before_tail.reserve, estimation.reserve)
    refitted = project(estimation.development, replace(fit.tail, factor=tails.factor_without_lone_ratios))
    change = refitted.reserve - fit.reserve
    swing = divide(change, estimation.reserve)
    return [
        (
            np.isin(tails.source, ["inverse_power", "industry"]) & (share > _MUCH_TAIL),
            [
                f"A fitted tail makes {part:.0%} of the reserve, and may move far in a year: consider selecting one."
                for part in share
            ],
        ),
        (
            (np.abs(swing) > _TAIL_SWING) & (np.abs(change) > fit.total_se),
            [
                f"The tail hangs on a factor with one link ratio: without it the reserve moves {part:+.0%}."
                for part in swing
            ],
        ),
    ]


def _on_factors(estimation: Estimation) -> list[Caution]:
    development, tails, record = estimation.development, estimation.tails, estimation.choices.record
    fell_back = (tails.reason != "") & (development.last_age < tails.horizon)
    ends_early = development.last_age < development.latest_age.max(axis=-1)
    ratios = development.used.sum(axis=(1, 2))
    unapplied = [place for place, choices in record.items() if not all(choice.applied for choice in choices)]
    return [
        (
            fell_back & (tails.source == "industry"),
            [f"{why} The tail is the industry's." for why in tails.reason],
        ),
        (fell_back & (tails.source == "none"), [f"{why} There is no tail." for why in tails.reason]),
        (
            ends_early & np.isin(tails.source, ["fixed", "none"]),
            [
                f"The older years are zero, so the triangle shows no development after age {age}."
                for age in development.last_age
            ],
        ),
        (np.greater(tails.tail.factor, _LARGE_TAIL), "The tail factor is over 2."),
        _listing(
            "No link ratio, so the curve's factor is used, from age",
            estimation.factor_source == "curve",
            development.ages,
        ),
        _listing(
            "No link ratio, so a factor of 1 is assumed, from age",
            estimation.factor_source == "assumed",
            development.ages,
        ),
        (ratios < _FEW_RATIOS, [f"The estimate rests on only {count} link ratios." for count in ratios]),
        (
            np.isin(np.arange(len(ratios)), unapplied),
            "A judgment could not be applied: see reserve_judgments.",
        ),
    ]


def _on_data(estimation: Estimation) -> list[Caution]:
    development, years = estimation.development, estimation.book.accident_years
    observed, latest = estimation.paid_age > 0, development.latest
    earlier, later = development.amounts[..., :-1], development.amounts[..., 1:]
    undefined = ((earlier <= 0) & (np.abs(later - earlier) > 0)).sum(axis=(1, 2))
    written = (estimation.book.premium > 0) | (estimation.incurred > 0)
    developing = estimation.paid_age < development.last_age[:, None]
    was_written = np.cumsum(np.abs(latest) > 0, axis=-1) > 0
    last_year = (years * observed).max(axis=-1)
    before_last = years < last_year[:, None]
    return [
        (
            undefined > 0,
            [f"Link ratios left out because they start from zero or less: {count}." for count in undefined],
        ),
        _listing(
            "The amount is still zero, which the chain ladder leaves at zero, in accident year",
            (latest == 0) & developing & (written | (was_written & np.isnan(estimation.book.premium))),
            years,
        ),
        _listing("The latest amount is negative in accident year", latest < 0, years),
        _listing(
            "The latest cell is older than the statement, so the reserve includes payments since, in accident year",
            observed & ~estimation.on_diagonal & developing,
            years,
        ),
        _listing("There is no cell, and so no reserve, for accident year", ~observed & before_last, years),
        (last_year < estimation.year, [f"There is no accident year after {year}." for year in last_year]),
    ]


def _listing(text: str, flags: Flags, labels: Ints) -> Caution:
    """A caution that ends with the flagged ages or years."""
    rows = [row[chosen].tolist() for row, chosen in zip(np.broadcast_to(labels, flags.shape), flags, strict=True)]
    return np.any(flags, axis=-1), [f"{text}{'s' * (len(row) > 1)} {', '.join(map(str, row))}." for row in rows]


def _join(cautions: list[Caution]) -> list[str | None]:
    sentences: list[list[str]] = [[] for _ in cautions[0][0]]
    for applies, text in cautions:
        for place in np.flatnonzero(applies).tolist():
            sentences[place].append(text if isinstance(text, str) else text[place])
    return [" ".join(own) or None for own in sentences]
