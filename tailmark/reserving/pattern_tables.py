"""The tables of development patterns."""

import numpy as np
import pandas as pd

from schemas.inputs.selections import LOSSES
from schemas.settings import Settings
from schemas.settings.reserving import AVERAGES
from tailmark.arrays import by_origin, to_ultimate
from tailmark.estimates.adjustment_tables import adjusted
from tailmark.reserving.development import average_factors
from tailmark.reserving.interim_tables import with_interim
from tailmark.reserving.judgment_tables import arguments_of
from tailmark.reserving.patterns import Pattern, Patterns, patterns
from tailmark.reserving.triangle_tables import KEYS, keys_of, rows_at


def patterns_of(
    cells: pd.DataFrame,
    settings: Settings,
    year: int,
    selections: pd.DataFrame | None = None,
    bases: pd.DataFrame | None = None,
    reinsurance: str = "net",
    interim: pd.DataFrame | None = None,
    *,
    with_factors: bool = True,
) -> Patterns:
    """The patterns of the net or gross cells known in `year`, after any adjustment that `[estimates]` asks for."""
    cells = adjusted(cells, settings.estimates, year)
    arguments = arguments_of(cells, settings, year, selections, bases, reinsurance, with_factors=with_factors)
    return patterns(*with_interim(arguments, interim, reinsurance))


def development_patterns(chosen: Patterns, default: Patterns) -> pd.DataFrame:
    """`default` are the same patterns without the factors, averages and tails that the workbook's cells hold."""
    frames = [_factors(chosen.paid, default.paid), _factors(chosen.reported, default.reported)]
    return pd.concat(frames).sort_values([*KEYS, "losses", "development_age"])


def _factors(pattern: Pattern, default: Pattern) -> pd.DataFrame:
    """The factors of every triangle with a link ratio, also of one that lacks a factor, so that it can be selected."""
    estimation = pattern.estimation
    development, choices, book = estimation.development, estimation.choices, estimation.book
    shown = np.asarray(development.volume.any(axis=-1))
    is_average = (choices.averages != "") & np.isin(estimation.factor_source, ["average", "selected"])
    factors = rows_at(
        keys_of(book),
        shown[:, None] & (development.ages < development.last_age[:, None]),
        losses=choices.losses[:, None],
        development_age=development.ages,
        age_months=book.first_age_months[:, None] + 12 * (development.ages - 1),
        factor=pattern.factors,
        source=np.where(is_average, "average", estimation.factor_source),
        average=np.where(is_average, choices.averages.astype(object), np.array(None)),
        default_factor=default.factors,
        to_ultimate_factor=to_ultimate(pattern.factors)[:, :-1] * by_origin(pattern.tail_factor),
        **{name: average_factors(development, name) for name in AVERAGES},
    )
    tails = rows_at(
        keys_of(book),
        shown,
        losses=choices.losses,
        development_age=development.last_age,
        age_months=book.first_age_months + 12 * (development.last_age - 1),
        factor=pattern.tail_factor,
        source="tail",
        tail_source=estimation.tails.source,
        default_factor=default.tail_factor,
        to_ultimate_factor=pattern.tail_factor,
    )
    return pd.concat([factors, tails])


def development_by_accident_year(chosen: Patterns, default: Patterns) -> pd.DataFrame:
    book = chosen.book
    columns: dict[str, np.ndarray] = {}
    for losses in LOSSES:
        pattern = getattr(chosen, losses)
        known = np.where(np.isnan(pattern.latest), np.nan, 1.0)
        columns |= {
            f"{losses}_to_date": pattern.latest,
            f"{losses}_to_ultimate_factor": pattern.to_ultimate,
            f"{losses}_tail_share": known * pattern.fit.tail.unpaid_share,
            f"{losses}_default_tail_share": known * getattr(default, losses).fit.tail.unpaid_share,
            f"{losses}_reason": _reasons(pattern, losses),
        }
    earned = np.minimum(chosen.paid.estimation.earned_share, chosen.reported.estimation.earned_share)
    if interim := chosen.paid.estimation.book.interim:
        earned = np.where(interim.earning, interim.months[:, None] / 12, earned)
    return rows_at(
        keys_of(book),
        book.latest_age > 0,
        accident_year=book.accident_years,
        development_age=book.latest_age,
        premium=book.premium,
        earned_share=earned,
        **columns,
        cautions=np.fromiter(chosen.cautions, object)[:, None],
    )


def _reasons(pattern: Pattern, losses: str) -> np.ndarray:
    """Why an accident year has no factor to ultimate, or None."""
    reasons = np.full(pattern.latest.shape, None, object)
    reasons[np.isnan(pattern.to_ultimate)] = "An age that the year has yet to pass has no positive factor. Select one."
    reasons[np.isnan(pattern.latest)] = f"The year has no {losses} losses."
    reasons[pattern.reason != ""] = pattern.reason[pattern.reason != "", None]
    return reasons


def excluded_ratios(chosen: Patterns) -> pd.DataFrame:
    frames = [
        rows_at(
            keys_of(chosen.book),
            own.development.excluded,
            losses=own.choices.losses[:, None, None],
            accident_year=chosen.book.accident_years[..., None],
            development_age=own.development.ages,
        )
        for own in (chosen.paid.estimation, chosen.reported.estimation)
    ]
    return pd.concat(frames)
