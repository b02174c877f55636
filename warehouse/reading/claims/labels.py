"""What a file says of each claim beside its amounts: when it was valued, its flag, and its kind of deductible."""

import re

import pandas as pd

from warehouse.reading.formats.grid import Block, repeated
from warehouse.reading.notes import Source, quoted
from warehouse.reading.transactions.valuation import as_date, last_day
from warehouse.reading.wording.dates import date_in
from warehouse.reading.wording.periods import days_since_1970, valuation_of

_NO_FLAG = r"no?|none|false|f|0+|n/?a|null|-+|(non|not|no)[- ]?(a )?cat(astrophe)?"


def with_labels(rows: pd.DataFrame, block: Block, source: Source) -> pd.DataFrame:
    """The rows with `valuation_date`, `flag` and `is_franchise`, as far as the file or a setting gives them."""
    rows = rows.copy(deep=False)
    if source.rule.valuation_date and "valuation" not in rows:
        source.explain(f"the claims are valued at {source.rule.valuation_date}, as you set it")
        rows["valuation_date"] = repeated(source.rule.valuation_date.isoformat(), len(rows))
    elif "valuation" in rows:
        _date_each(rows, source)
    elif day := _titled_day([*reversed(block.titles), *source.context, *source.names], source):
        source.explain(f"the claims are valued at {day}, as a title or the file's name says")
        rows["valuation_date"] = repeated(day, len(rows))
    if "flag" in rows:
        rows["flag"] = rows["flag"].mask(rows["flag"].str.fullmatch(_NO_FLAG, flags=re.IGNORECASE))
    if "deductible_type" in rows:
        rows["is_franchise"] = rows["deductible_type"].str.match(r"franchise|f$", case=False).astype(float)
    return rows


def _date_each(rows: pd.DataFrame, source: Source) -> None:
    """A column that is not all dates may be the property's valuation, some of whose amounts Excel's dates resemble."""
    days = {}
    for label in rows["valuation"].dropna().unique():
        days[label] = _day(label, source)
        if days[label] is None:
            source.finding(f"the valuation {quoted(label)} is not a date, so the column is not used to age the claims")
            return
    rows["valuation_date"] = rows["valuation"].map(days).astype("str")
    years = pd.Series({day: day[:4] for day in days.values() if day}, dtype="str")
    if "claim_id" not in rows and "year" in rows and years.nunique() > 1:
        valued = rows[["year", "valuation_date"]].drop_duplicates()
        if valued.groupby("year")["valuation_date"].nunique().max() > 1:
            source.question(
                "valuations_without_claim_numbers",
                "each row is taken as a claim of its own, though a loss year has several valuations; "
                "if claims are listed again at each, add their claim numbers",
            )


def _day(label: str, source: Source) -> str | None:
    orders = (False, True) if source.rule.day_first is None else (source.rule.day_first,)
    day = next((day for order in orders if (day := days_since_1970(label, order)) is not None), None)
    if day is None and (month := valuation_of(label)):
        day = last_day(int(month))
    return None if day is None else as_date(int(day)).isoformat()


def _titled_day(texts: list[str], source: Source) -> str | None:
    for dated in map(date_in, source.heeded(texts)):
        if dated and dated.cued and dated.year and dated.month != 0:
            return as_date(last_day(12 * dated.year + int(dated.month or 12))).isoformat()
    return None
