"""The rows of `estimate_changes`: this year's selected ultimates against last year's."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.settings import Settings
from tailmark.arrays import Floats
from tailmark.estimates.emergence import expected_emergence, next_factors
from tailmark.estimates.reviewing import KEYS, YEAR_KEYS, Materials
from tailmark.reserving.patterns import Pattern

_LINE = ["company_code", "line"]


def estimate_changes(now: Materials, last_cells: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """`last_cells` are last year's triangles, and `years` this year's rows of `selected_estimates`."""
    closes = last_cells[[*KEYS, "first_age_months"]].drop_duplicates(KEYS)
    bases = now.bases.drop(columns="first_age_months").merge(closes, on=KEYS)
    last = replace(now, year=now.year - 1, cells=last_cells.merge(bases[KEYS]), bases=bases)
    if last.cells.empty:
        return pd.DataFrame()
    before = _last_year(last)
    rows = before.merge(years[years["accident_year"] + years["development_age"] - 1 == now.year], on=YEAR_KEYS)
    # The pattern gives a whole year's emergence, which is no yardstick between closes in different months.
    same_month = rows[KEYS].merge(closes.merge(now.bases), how="left")["first_age_months"].notna()
    rows.loc[~same_month, ["expected_paid", "expected_reported"]] = np.nan
    unchanged = rows["ultimate"]
    if len(cells := _cells_with_dated_choices(now)):
        held = _under_last_years_choices(replace(now, cells=cells), before)
        rerun = rows[YEAR_KEYS].merge(held.by_year(held=held.review.ultimate), how="left", indicator=True)
        unchanged = unchanged.where(rerun["_merge"] == "left_only", rerun["held"])
    experience, booked = unchanged - rows["prior_ultimate"], rows["booked_ultimate"] - rows["prior_booked_ultimate"]
    kept = ["expected_paid", "expected_reported", "prior_ultimate", "ultimate", "prior_booked_ultimate"]
    return rows[[*YEAR_KEYS, *kept, "booked_ultimate"]].assign(
        actual_paid=rows["paid"] - rows["prior_paid"],
        actual_reported=rows["reported"] - rows["prior_reported"],
        ultimate_change=rows["ultimate"] - rows["prior_ultimate"],
        experience_change=experience,
        selection_change=rows["ultimate"] - unchanged,
        booked_change=booked,
        booked_beyond_experience=booked - experience,
    )


def _last_year(last: Materials) -> pd.DataFrame:
    """The years that were valued then. One that was only partly earned has grown since, and is no comparison."""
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


def _cells_with_dated_choices(now: Materials) -> pd.DataFrame:
    """The triangles whose choices may differ between the two years."""
    both = (now.year - 1, now.year)
    entries: list[Any] = [*now.settings.judgments, *now.settings.estimates.adjustments]
    dated = {(entry.company_code, entry.line) for entry in entries if entry.statement_year in both}
    for rows in (now.selections, now.factors):
        dated |= set(rows.loc[rows["statement_year"].isin(both), _LINE].itertuples(index=False, name=None))
    if not dated:
        return now.cells[:0]
    return now.cells[pd.MultiIndex.from_frame(now.cells[_LINE]).isin(dated)]


def _under_last_years_choices(now: Materials, before: pd.DataFrame) -> Materials:
    """This year's triangles with last year's judgments and selections. An amount holds as the ultimate that it gave."""

    def moved_on(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["statement_year"] == now.year - 1].assign(statement_year=now.year)

    amounts = before.loc[before["was_amount"], [*YEAR_KEYS, "prior_ultimate"]]
    amounts = amounts.rename(columns={"prior_ultimate": "ultimate"}).assign(statement_year=now.year)
    selections = pd.concat([moved_on(now.selections).assign(ultimate=np.nan, unpaid=np.nan), amounts])
    settings = _settings_moved_on(now.settings, now.year)
    return replace(now, selections=selections, factors=moved_on(now.factors), settings=settings)


def _settings_moved_on(settings: Settings, year: int) -> Settings:
    def moved_on(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            entry.model_copy(update={"statement_year": year}) if entry.statement_year else entry
            for entry in entries
            if entry.statement_year in (None, year - 1)
        )

    estimates = settings.estimates.model_copy(update={"adjustments": moved_on(settings.estimates.adjustments)})
    return settings.model_copy(update={"judgments": moved_on(settings.judgments), "estimates": estimates})
