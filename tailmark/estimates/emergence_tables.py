"""Actual against expected losses at each valuation since the last year-end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.selections import LOSSES
from tailmark import reasons
from tailmark.arrays import at_age, divide
from tailmark.estimates.diagnostics import expected_emergence
from tailmark.estimates.input_tables import KEYS, YEAR_KEYS, ReviewInputs
from tailmark.estimates.review import review
from tailmark.reserving.interim import factors_within_year
from tailmark.reserving.interim_tables import with_valuation
from tailmark.reserving.patterns import patterns
from tailmark.reserving.triangle_tables import rows_at

_FOUND = ["at_year_end", "premium", *(f"{kind}_{losses}" for kind in ("expected", "actual") for losses in LOSSES)]


def interim_emergence(now: ReviewInputs, last_cells: pd.DataFrame, interim: pd.DataFrame) -> pd.DataFrame:
    """The rows of `interim_emergence`, from the triangles at the last year-end and all the `interim` cells since.

    What is expected rests on the review of that year-end alone, so no later selection or loss changes it.
    """
    bases = now.bases.assign(first_age_months=12)
    cells = last_cells.merge(interim[KEYS].drop_duplicates())
    last = replace(now, year=now.year - 1, cells=cells, bases=bases, interim=None)
    rows = pd.concat([_at_one_date(last, own) for _, own in interim.groupby("interim_months")], ignore_index=True)
    for losses in LOSSES:
        rows[f"{losses}_difference"] = rows[f"actual_{losses}"] - rows[f"expected_{losses}"]
    is_new = rows["accident_year"] == now.year
    lacking = rows[["paid_difference", "reported_difference"]].isna().any(axis=1)
    reason = reasons.first(
        reasons.where(~is_new & ~rows["at_year_end"].eq(True), "The year has no amounts at the last year-end."),
        reasons.where(rows["actual_paid"].isna(), "Paid losses are not given at both dates."),
        reasons.where(is_new & ~(rows["premium"] > 0), "The year has no earned premium to expect losses from."),
        reasons.where(rows["actual_reported"].isna(), "Reported losses are not given at both dates."),
        reasons.where(lacking, "The last year-end gives no pattern or no estimate for these losses."),
    )
    return rows.assign(reason=reason, provisional=True).drop(columns=["at_year_end", "premium"])


def _at_one_date(last: ReviewInputs, cells: pd.DataFrame) -> pd.DataFrame:
    book, year, rules, judgments = last.arguments
    book = with_valuation(book, cells)
    rows = cells[[*YEAR_KEYS, "interim_months", "valuation_date"]]
    if (interim := book.interim) is None:
        return rows.assign(**dict.fromkeys(_FOUND, np.nan))
    at_ends = patterns(replace(book, interim=None), year, rules, judgments)
    before = review(at_ends, year, last.rules, last.line_selections)
    at_year_end = before.present & (book.accident_years + book.latest_age - 1 == year)
    # The new year is expected at the loss ratio that the year-end's review gave to its own latest year.
    premium = interim.book.premium
    new_losses = np.roll(before.methods.expected_loss_ratio, 1, axis=-1) * np.where(premium > 0, premium, np.nan)
    columns = {}
    for losses in LOSSES:
        pattern = getattr(at_ends, losses)
        factor = factors_within_year(pattern.estimation, interim.months / 12)
        had = np.select([interim.earning, at_year_end], [0.0, pattern.latest], np.nan)
        of_earlier = expected_emergence(before.ultimate, had, pattern.to_ultimate, divide(pattern.to_ultimate, factor))
        columns[f"expected_{losses}"] = np.select(
            [interim.earning, at_year_end], [divide(new_losses, factor), of_earlier], np.nan
        )
        columns[f"actual_{losses}"] = at_age(getattr(interim.book, losses), interim.book.latest_age) - had
    found = rows_at(
        last.keys,
        interim.valued,
        accident_year=book.accident_years,
        at_year_end=at_year_end,
        premium=premium,
        **columns,
    )
    return rows.merge(found, how="left")
