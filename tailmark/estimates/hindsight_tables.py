"""Estimates against what happened later: the next year's experience and selections, and the whole run-off."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.results.estimates import SELECTED
from schemas.settings import Settings
from tailmark.arrays import Floats
from tailmark.estimates.diagnostics import expected_emergence, next_factors
from tailmark.estimates.input_tables import KEYS, LINE_KEYS, YEAR_KEYS, ReviewInputs
from tailmark.reserving.patterns import Pattern

OUTCOME_COLUMNS = [*LINE_KEYS, "carried_reserve", "actual_reserve", "complete", "in_panel", "held_out"]


def estimate_changes(now: ReviewInputs, last_cells: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """The change in each selected ultimate, split into experience and changed choices.

    `last_cells` are last year's triangles, and `years` this year's rows of `selected_estimates`.
    """
    last_closes = last_cells[[*KEYS, "first_age_months"]].drop_duplicates(KEYS)
    bases = now.bases.drop(columns="first_age_months").merge(last_closes, on=KEYS)
    last = replace(now, year=now.year - 1, cells=last_cells.merge(bases[KEYS]), bases=bases)
    if last.cells.empty:
        return pd.DataFrame()
    before = _last_year(last)
    rows = before.merge(years[years["accident_year"] + years["development_age"] - 1 == now.year], on=YEAR_KEYS)
    # The pattern gives a whole year's emergence, which is no yardstick between closes in different months.
    same_month = rows[KEYS].merge(last_closes.merge(now.bases), how="left")["first_age_months"].notna()
    rows.loc[~same_month, ["expected_paid", "expected_reported"]] = np.nan
    under_old_choices = rows["ultimate"]
    if len(cells := _cells_with_dated_choices(now)):
        held = _under_last_years_choices(replace(now, cells=cells), before)
        rerun = rows[YEAR_KEYS].merge(held.by_year(held=held.review.ultimate), how="left", indicator=True)
        under_old_choices = under_old_choices.where(rerun["_merge"] == "left_only", rerun["held"])
    experience = under_old_choices - rows["prior_ultimate"]
    booked = rows["booked_ultimate"] - rows["prior_booked_ultimate"]
    kept = ["expected_paid", "expected_reported", "prior_ultimate", "ultimate", "prior_booked_ultimate"]
    return rows[[*YEAR_KEYS, *kept, "booked_ultimate"]].assign(
        actual_paid=rows["paid"] - rows["prior_paid"],
        actual_reported=rows["reported"] - rows["prior_reported"],
        ultimate_change=rows["ultimate"] - rows["prior_ultimate"],
        experience_change=experience,
        selection_change=rows["ultimate"] - under_old_choices,
        booked_change=booked,
        booked_beyond_experience=booked - experience,
    )


def _last_year(last: ReviewInputs) -> pd.DataFrame:
    """Last year's figures by accident year. A year that was only partly earned is left out, as it has grown since."""
    review = last.review
    book, paid, reported = review.book, review.patterns.paid, review.patterns.reported

    def expected(pattern: Pattern) -> Floats:
        development = pattern.estimation.development
        factor = next_factors(pattern.factors, development.latest_age, development.last_age, pattern.to_ultimate)
        return expected_emergence(review.ultimate, pattern.latest, pattern.to_ultimate, factor)

    amount = np.zeros(review.ultimate.shape, bool)
    for place, selected in review.selections.items():
        amount[place] = np.isin(selected.kinds, ["ultimate", "unpaid", "total"])
    whole = np.minimum(paid.estimation.earned_share, reported.estimation.earned_share) == 1
    rows = last.by_year(
        comparable=whole & (book.accident_years + book.latest_age - 1 == last.year),
        was_amount=amount,
        prior_paid=paid.latest,
        prior_reported=reported.latest,
        prior_ultimate=review.ultimate,
        prior_booked_ultimate=review.booked_ultimate,
        expected_paid=expected(paid),
        expected_reported=expected(reported),
    )
    return rows[rows.pop("comparable")]


def _cells_with_dated_choices(now: ReviewInputs) -> pd.DataFrame:
    """The triangles whose choices may differ between the two years."""
    both = (now.year - 1, now.year)
    entries: list[Any] = [*now.settings.judgments, *now.settings.estimates.adjustments]
    dated = {(entry.company_code, entry.line) for entry in entries if entry.statement_year in both}
    for rows in (now.selections, now.factors):
        dated |= set(rows.loc[rows["statement_year"].isin(both), LINE_KEYS].itertuples(index=False, name=None))
    if not dated:
        return now.cells[:0]
    return now.cells[pd.MultiIndex.from_frame(now.cells[LINE_KEYS]).isin(dated)]


def _under_last_years_choices(now: ReviewInputs, before: pd.DataFrame) -> ReviewInputs:
    """This year's triangles with last year's judgments and selections. An amount holds as the ultimate that it gave."""

    def redated(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["statement_year"] == now.year - 1].assign(statement_year=now.year)

    amounts = before.loc[before["was_amount"], [*YEAR_KEYS, "prior_ultimate"]]
    amounts = amounts.rename(columns={"prior_ultimate": "ultimate"}).assign(statement_year=now.year)
    selections = pd.concat([redated(now.selections).assign(ultimate=np.nan, unpaid=np.nan), amounts])
    settings = _last_years_settings(now.settings, now.year)
    return replace(now, selections=selections, factors=redated(now.factors), settings=settings)


def _last_years_settings(settings: Settings, year: int) -> Settings:
    """The settings with last year's dated entries in force in `year`, in place of that year's own."""

    def redated(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            entry.model_copy(update={"statement_year": year}) if entry.statement_year else entry
            for entry in entries
            if entry.statement_year in (None, year - 1)
        )

    estimates = settings.estimates.model_copy(update={"adjustments": redated(settings.estimates.adjustments)})
    return settings.model_copy(update={"judgments": redated(settings.judgments), "estimates": estimates})


def estimate_outcomes(estimates: pd.DataFrame, ranges: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    """Each method's net unpaid losses against the run-off that followed.

    A method that lacks some years takes the selected figure for them. One that lacks every year has no row.
    """
    estimates = estimates[(estimates["reinsurance"] == "net") & estimates["accident_year"].notna()]
    by_method = estimates.pivot(index=YEAR_KEYS, columns="method", values="unpaid")
    filled = by_method.apply(lambda unpaid: unpaid.fillna(by_method[SELECTED]))
    lacking = by_method.isna().groupby(LINE_KEYS)
    totals = filled.groupby(LINE_KEYS).sum(skipna=False).mask(lacking.all())
    methods = pd.DataFrame({"unpaid": totals.stack(), "years_filled": lacking.sum().stack()}).dropna().reset_index()

    lines = outcomes.drop_duplicates(LINE_KEYS).merge(methods.loc[methods["method"] == SELECTED, LINE_KEYS])
    carried = lines.assign(method="carried", unpaid=lines["carried_reserve"], years_filled=0)
    indications = ranges.loc[ranges["reinsurance"] == "net", [*LINE_KEYS, "indication"]].assign(method=SELECTED)
    rows = pd.concat([lines.merge(methods), carried]).merge(indications, how="left")
    error = (rows["unpaid"] - rows["actual_reserve"]) / rows["carried_reserve"]
    return rows.assign(error_ratio=error).sort_values([*LINE_KEYS, "method"])
