"""Estimates against what happened later: the next year's experience and selections, and the whole run-off."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.results.estimates import SELECTED
from schemas.settings import Settings
from tailmark.arrays import Floats
from tailmark.estimates.diagnostics import expected_emergence, next_factors, next_tail_factor
from tailmark.estimates.input_tables import KEYS, LINE_KEYS, YEAR_KEYS, ReviewInputs
from tailmark.estimates.methods import first_known
from tailmark.reserving.patterns import Pattern
from warehouse.reading.triangle_columns import has_key

OUTCOME_COLUMNS = [*LINE_KEYS, "carried_reserve", "actual_reserve", "complete", "in_panel", "held_out"]
_BY_AMOUNT = ["ultimate", "unpaid", "total"]


@dataclass(frozen=True)
class Published:
    """Last year as it was published: rows of `earlier_estimates`, and the settings that they were made with."""

    years: pd.DataFrame
    settings: Settings
    is_signed: bool


def estimate_changes(
    now: ReviewInputs, last_cells: pd.DataFrame, years: pd.DataFrame, published: Published | None = None
) -> pd.DataFrame:
    """The change in each selected ultimate, split into experience and changed choices.

    `last_cells` are last year's triangles, and `years` this year's rows of `selected_estimates`.
    """
    last_closes = last_cells[[*KEYS, "first_age_months"]].drop_duplicates(KEYS)
    bases = now.bases.drop(columns="first_age_months").merge(last_closes, on=KEYS)
    settings = published.settings if published else now.settings
    last = replace(now, year=now.year - 1, cells=last_cells.merge(bases[KEYS]), bases=bases, settings=settings)
    if last.cells.empty:
        return pd.DataFrame()
    before = _last_year(last).assign(compared_with="recomputed")
    if published:
        as_published = before[YEAR_KEYS].merge(_as_published(published))
        before = pd.concat([as_published, before]).drop_duplicates(YEAR_KEYS).sort_values(YEAR_KEYS)
    rows = before.merge(years[years["accident_year"] + years["development_age"] - 1 == now.year], on=YEAR_KEYS)
    # The pattern gives a whole year's emergence, which is no yardstick between closes in different months.
    same_month = rows[KEYS].merge(last_closes.merge(now.bases), how="left")["first_age_months"].notna()
    same_month &= ~has_key(rows, now.later_cells, LINE_KEYS)
    rows.loc[~same_month, ["expected_paid", "expected_reported"]] = np.nan
    carries = now.settings.estimates.carry_forward or settings.estimates.carry_forward

    def rerun(cells: pd.DataFrame, otherwise: pd.Series) -> pd.Series:
        """The ultimates of these triangles under last year's choices, and `otherwise` for the rest."""
        if cells.empty:
            return otherwise
        held = _under_last_years_choices(replace(now, cells=cells, settings=settings), before, carries)
        found = rows[YEAR_KEYS].merge(held.by_year(held=held.review.ultimate), how="left", indicator=True)
        return otherwise.where(found["_merge"] == "left_only", found["held"])

    under_old_choices = rerun(now.cells if published else _cells_with_dated_choices(now), rows["ultimate"])
    # The years that have left are put back as they last stood, if their ages are those of this year's triangle.
    departed = _older_than(last.cells.merge(rows.loc[same_month, KEYS].drop_duplicates()), now.cells)
    restored = pd.concat(
        [departed.reindex(columns=list(now.cells)), now.cells[has_key(now.cells, departed, LINE_KEYS)]]
    )
    lost = last.cells[YEAR_KEYS]
    if published:
        lost = pd.concat([lost, published.years.loc[published.years["reinsurance"] == now.reinsurance, YEAR_KEYS]])
    unmeasured = has_key(rows, _older_than(lost, now.cells), LINE_KEYS)
    with_departed = rerun(restored, under_old_choices.mask(unmeasured))
    experience = under_old_choices - rows["prior_ultimate"]
    booked = rows["booked_ultimate"] - rows["prior_booked_ultimate"]
    kept = ["expected_paid", "expected_reported", "prior_ultimate", "ultimate", "prior_booked_ultimate"]
    return rows[[*YEAR_KEYS, *kept, "booked_ultimate", "compared_with"]].assign(
        actual_paid=rows["paid"] - rows["prior_paid"],
        actual_reported=rows["reported"] - rows["prior_reported"],
        ultimate_change=rows["ultimate"] - rows["prior_ultimate"],
        experience_change=experience,
        departure_change=under_old_choices - with_departed,
        selection_change=rows["ultimate"] - under_old_choices,
        booked_change=booked,
        booked_beyond_experience=booked - experience,
    )


def _older_than(rows: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The `rows` of accident years before the first that their line has in `cells`."""
    first = rows[LINE_KEYS].merge(cells.groupby(LINE_KEYS, as_index=False)["accident_year"].min(), how="left")
    return rows[rows["accident_year"].to_numpy(float) < first["accident_year"].to_numpy(float, na_value=np.nan)]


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
        amount[place] = np.isin(selected.kinds, _BY_AMOUNT)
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


def _as_published(published: Published) -> pd.DataFrame:
    """The columns of `_last_year`, from the published figures."""
    years = published.years

    def expected(losses: str) -> Floats:
        names = ["ultimate", losses, *(f"{losses}_{name}" for name in ("to_ultimate_factor", "factor", "last_factor"))]
        ultimate, latest, to_ultimate, own, last = years[names].to_numpy(float).T
        return expected_emergence(ultimate, latest, to_ultimate, first_known(own, next_tail_factor(last, to_ultimate)))

    return years[YEAR_KEYS].assign(
        compared_with="signed" if published.is_signed else "published",
        was_amount=years["selection"].isin(_BY_AMOUNT),
        **{f"prior_{name}": years[name] for name in ("paid", "reported", "ultimate", "booked_ultimate")},
        expected_paid=expected("paid"),
        expected_reported=expected("reported"),
    )


def _cells_with_dated_choices(now: ReviewInputs) -> pd.DataFrame:
    """The triangles whose choices may differ between the two years."""
    entries: list[Any] = [*now.settings.judgments, *now.settings.estimates.adjustments]
    dated = {(entry.company_code, entry.line) for entry in entries if entry.statement_year}
    for rows in (now.selections, now.factors):
        dated |= set(rows[LINE_KEYS].itertuples(index=False, name=None))
    if not dated:
        return now.cells[:0]
    return now.cells[pd.MultiIndex.from_frame(now.cells[LINE_KEYS]).isin(dated)]


def _under_last_years_choices(now: ReviewInputs, before: pd.DataFrame, carries: bool) -> ReviewInputs:
    """This year's triangles with last year's judgments and selections. An amount holds as the ultimate that it gave.

    If selections are carried, these are the carried ones. Otherwise each accident year keeps its own method.
    """
    year = now.year

    def of_last_year(rows: pd.DataFrame) -> pd.DataFrame:
        if carries:
            return rows[rows["statement_year"] < year]
        return rows[rows["statement_year"] == year - 1].assign(statement_year=year)

    def entries(given: tuple[Any, ...]) -> tuple[Any, ...]:
        if carries:
            return tuple(entry for entry in given if (entry.statement_year or 0) < year)
        return tuple(
            entry.model_copy(update={"statement_year": year}) if entry.statement_year else entry
            for entry in given
            if entry.statement_year in (None, year - 1)
        )

    amounts = before.loc[before["was_amount"], [*YEAR_KEYS, "prior_ultimate"]]
    amounts = amounts.rename(columns={"prior_ultimate": "ultimate"}).assign(statement_year=year)
    selections = pd.concat([of_last_year(now.selections).assign(ultimate=np.nan, unpaid=np.nan), amounts])
    estimates = now.settings.estimates
    estimates = estimates.model_copy(update={"adjustments": entries(estimates.adjustments), "carry_forward": carries})
    settings = now.settings.model_copy(update={"judgments": entries(now.settings.judgments), "estimates": estimates})
    return replace(now, selections=selections, factors=of_last_year(now.factors), settings=settings)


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
