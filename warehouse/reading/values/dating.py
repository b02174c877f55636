"""Giving each cell its age in months, and checking the latest against the date that the file gives.

Time is in months since the year 0, moved so that a fiscal year ends with the calendar year of its number.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.words import counted
from warehouse.reading.formats import limits
from warehouse.reading.formats.grid import Floats, UnreadableError, by_label
from warehouse.reading.notes import How, Source, SourcedValue, quoted
from warehouse.reading.values.layouts import Layout
from warehouse.reading.values.origins import Origins, ages_in_months
from warehouse.reading.wording import periods
from warehouse.reading.wording.bases import says_fiscal
from warehouse.reading.wording.dates import Dated, date_in


@dataclass(frozen=True)
class Calendar:
    """How a table tells time. `fiscal` says that its own years are fiscal, and not just a title's."""

    year_end: SourcedValue[int | None]
    fiscal: bool
    spans: bool
    by_dates: bool = False
    in_months: bool = False
    valuation: How = "assumed"


def calendar_of(layout: Layout, origins: Origins, source: Source) -> Calendar:
    of_years = [layout.headers.get("accident_year", ""), str(layout.cells["accident_year"].iloc[0])]
    titles = [title for title in source.heeded(layout.titles) if says_fiscal(title)]
    fiscal = origins.spans or any(map(says_fiscal, of_years))
    fiscal |= any(not re.search(r"(?i)(fiscal|year|fye?)\W*\d", title) for title in titles)
    if month := source.rule.year_end_month:
        return Calendar(SourcedValue(month, "set"), month != 12, origins.spans)
    if origins.year_end or fiscal or titles:
        return Calendar(SourcedValue(origins.year_end, "read"), fiscal, origins.spans)
    return Calendar(SourcedValue(12), False, False)


def dated(
    cells: pd.DataFrame, layout: Layout, origins: Origins, calendar: Calendar, source: Source
) -> tuple[pd.DataFrame, Calendar]:
    """Add `months`, each cell's age, from its age or its valuation. Where it has both they must agree."""
    rows, ages = cells["source_row"].to_numpy(), []
    names = [name for name in ("development_age", "valuation") if name in cells and cells[name].notna().any()]
    for name in names or ["development_age"]:
        months, calendar = _months(cells, name, layout, origins, calendar, source)
        ages.append(months)
    if len(ages) == 2 and set(cells["origin"] + ages[1]) == {np.nanmax(cells["origin"] + ages[0])}:
        ages.pop()  # the column dates the file, and not each cell
    differ = np.abs(ages[0] - ages[-1]) > 0
    source.problems(
        differ,
        rows,
        layout.headers.get("development_age"),
        lambda i: (
            f"the age is {ages[0][i]:g} months, but the valuation makes it {ages[-1][i]:g}"
            + (
                "; for fiscal years, set year_end_month in [[files]]"
                if ages[-1][i] % 12 and not source.rule.year_end_month
                else ""
            )
        ),
        code="age_against_valuation",
    )
    months = np.where(differ, np.nan, ages[0])
    if origins.length < 12:
        cells = cells.assign(origin=cells["origin"] + 12 - _known_end(calendar))
    elif (
        calendar.fiscal
        and calendar.by_dates
        and not calendar.spans
        and months[cells["held"]].min(initial=99) in range(13, 25)
    ):
        cells, months = _by_last_year(cells, source), months - 12
    early = (months <= 0) & (cells["held"].to_numpy() | (not layout.wide and "development_age" in cells))
    header = layout.headers.get(names[0]) if names else None
    source.problems(
        early,
        rows,
        header,
        lambda _: "the cell is dated before its accident year; ages start at 1",
        code="before_accident",
    )
    late = months > limits.TRIANGLE_YEARS * 12
    source.problems(
        late,
        rows,
        header,
        lambda _: f"the age is over the limit of {limits.TRIANGLE_YEARS} years",
        code="age_over_limit",
    )
    return cells.assign(months=months)[(months > 0) & ~late], calendar


def _known_end(calendar: Calendar) -> int:
    if calendar.year_end.value is None and calendar.fiscal:
        raise UnreadableError("nothing says in which month the fiscal years end; set year_end_month in [[files]]")
    return calendar.year_end.value or 12


def _by_last_year(cells: pd.DataFrame, source: Source) -> pd.DataFrame:
    source.finding("the fiscal years are named by their start, and are numbered here by the year in which they end")
    return cells.assign(origin=cells["origin"] + 12)


def _months(
    cells: pd.DataFrame, name: str, layout: Layout, origins: Origins, calendar: Calendar, source: Source
) -> tuple[Floats, Calendar]:
    labels = pa.chunked_array([pa.array(cells.get(name, cells.get("valuation")).fillna("").astype("str"))])
    labels = _with_day_last(labels, source.rule.day_first)
    ages, dates = by_label(labels, periods.age_of), by_label(labels, periods.valuation_of)
    are_dates, header = np.isnan(dates).sum() < np.isnan(ages).sum(), layout.headers.get(name)
    expected = "a valuation year or date" if are_dates else "an age"
    source.problems(
        np.isnan(dates if are_dates else ages),
        cells["source_row"].to_numpy(),
        header,
        lambda i: f"{quoted(labels[i].as_py())} is not {expected}",
        code="not_an_age",
    )
    if not are_dates:
        words = " ".join([header or "", *map(str, labels.unique()[:3].to_pylist())])
        months, unit = ages_in_months(cells.assign(age=ages), words.lower(), origins, source)
        return months, replace(calendar, in_months=unit == "months")
    source.explain("cells are dated by valuation")
    if by_label(labels, periods.is_year)[~np.isnan(dates)].all():
        dates = by_label(labels, lambda label: periods.fiscal_year_of(label) or periods.year_of(label)) * 12 + 12
        shift = 12 - _known_end(calendar) if origins.length < 12 else 0
        return np.asarray(dates - shift - cells["origin"]), replace(
            calendar, valuation="read" if calendar.year_end.value else "assumed"
        )
    dates = _from_first_days(dates, labels, cells["origin"].to_numpy(), origins, source)
    months_of_year = set((dates[~np.isnan(dates)] - 1) % 12 + 1)
    stated = _stated(layout, source, None)
    if calendar.year_end.how != "set" and stated and stated.ends_year and not calendar.spans:
        calendar = replace(calendar, year_end=SourcedValue(int(stated.month or 12), "read"), fiscal=stated.month != 12)
    elif calendar.year_end.value is None and len(months_of_year) == 1:
        calendar = replace(calendar, year_end=SourcedValue(int(months_of_year.pop()), "read"))
    shift = 12 - _known_end(calendar) if origins.length == 12 else 0
    return np.asarray(dates + shift - cells["origin"]), replace(calendar, by_dates=True, valuation="read")


def _with_day_last(labels: pa.ChunkedArray, day_first: bool | None) -> pa.ChunkedArray:
    """Dates written day first, as YYYY-MM-DD. 01/04 and 01/07 are first days of months, and no days of January."""
    pattern = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$"
    written = [found for label in labels.unique().to_pylist() if (found := re.match(pattern, label))]
    days, months = ({int(found[part]) for found in written} for part in (1, 2))
    if day_first is None:
        day_first = days == {1} and len(months) > 1
    if not day_first or max(months, default=13) > 12:
        return labels
    return pc.replace_substring_regex(labels, pattern, r"\3-\2-\1")


def _from_first_days(
    dates: Floats, labels: pa.ChunkedArray, starts: Floats, origins: Origins, source: Source
) -> Floats:
    """Valuations that are all first days of months name periods by their start, or else mean the day before.

    They name periods where an origin has a cell on its own first day, when nothing could have been paid.
    """
    known = ~np.isnan(dates)
    days = by_label(labels, lambda label: (periods.date_of(label, source.rule.day_first) or (0, 0, 0))[2])
    if not known.any() or not (days[known] == 1).all():
        return dates
    before = np.floor(dates)
    shift = 12 - (origins.year_end or 12) if origins.length == 12 else 0
    if not (before + shift == starts).any():
        source.explain("a valuation on the first of a month is taken as at the day before")
        return before
    length = int(np.gcd.reduce(np.diff(np.unique(before[known])).astype(np.int64))) or origins.length
    source.explain(f"each valuation names a period of {counted(length, 'month')} by its first day, and is at its end")
    return np.asarray(before + length)


def _stated(layout: Layout, source: Source, year: int | None) -> Dated | None:
    """The first date that is said to be the valuation, else the first that falls in the latest one's `year`."""

    def dates(texts: list[str]) -> list[Dated]:
        return [date for text in source.heeded(texts) if (date := date_in(text))]

    named = [replace(date, cued=date.firm) for date in dates(source.names)]
    remarks = [replace(date, cued=date.firm or date.ends_year) for date in dates([*source.footnotes, *source.cover])]
    remarks = [
        date for date in remarks if date.cued or date.year or (date.month == 0 and date.text in source.footnotes)
    ]
    found = sorted([*dates(layout.titles), *named, *remarks], key=lambda date: (date.month is None, not date.cued))

    def is_valuation(date: Dated) -> bool:
        is_later = date.cued and (date.year or 0) > (year or 0)
        return date.firm or date.ends_year or is_later or date.year in (None, year)

    return next(filter(is_valuation, found), None)


def at_valuation(
    cells: pd.DataFrame, layout: Layout, calendar: Calendar, source: Source
) -> tuple[pd.DataFrame, Calendar]:
    """The cells as of the date that the setting or a title gives, which must be that of the latest."""
    latest = (cells["origin"] + cells["months"]).max()
    if source.rule.interim_date:
        return _with_interim_diagonal(cells, calendar, source), replace(calendar, valuation="set")
    if date := source.rule.valuation_date:
        if date.day < 28:
            raise UnreadableError(f"valuation_date is set to {date}, and must be the last day of a month")
        calendar = _ending_at(replace(calendar, valuation="set"), date.month, latest)
        return _cut(
            cells, date.year * 12 + date.month + 12 - (calendar.year_end.value or 12), calendar, source
        ), calendar
    stated = _stated(layout, source, int((latest - 13 + (calendar.year_end.value or 12)) // 12))
    if stated is None or "statement_year" in source.rule.constants:
        return cells, calendar
    if stated.month and not stated.month % 1:
        if stated.ends_year and calendar.year_end.how != "set" and not calendar.by_dates and not latest % 12:
            calendar = replace(calendar, year_end=SourcedValue(int(stated.month), "read"), fiscal=stated.month != 12)
        calendar = _ending_at(calendar, int(stated.month), latest) if stated.cued else calendar
    year, month = divmod(latest - 13 + (calendar.year_end.value or 12), 12)
    is_year_end = stated.ends_year and stated.month == calendar.year_end.value
    if stated.month not in (None, month + 1) and not is_year_end and not (stated.month == 0 and latest % 12):
        raise UnreadableError(_other_month(stated.text, int(month) + 1, calendar), code="valued_in_another_month")
    if stated.year == year + 1 and calendar.fiscal and not calendar.spans and not calendar.by_dates:
        cells = _by_last_year(cells, source)
    elif stated.firm and (stated.year or year) < year and cells["statement_year"].isna().all():
        raise UnreadableError(
            f"{quoted(stated.text)} is before the latest diagonal, of {year:.0f}, which may be projected; set "
            "valuation_date in the map or [[files]] to the date of the last true diagonal, to leave out later cells",
            code="diagonal_after_valuation",
        )
    elif stated.firm and (stated.year or year) > year:
        source.finding(
            f"{quoted(stated.text)} is after the latest diagonal, which the years and ages put in {year:.0f}"
        )
        return cells, calendar
    return cells, replace(calendar, valuation="read") if stated.month else calendar


def _with_interim_diagonal(cells: pd.DataFrame, calendar: Calendar, source: Source) -> pd.DataFrame:
    """The cells with the latest diagonal moved from the year-end that its ages imply to `interim_date`."""
    date, valued = source.rule.interim_date, cells["origin"] + cells["months"]
    assert date
    if date.day < 28:
        raise UnreadableError(f"interim_date is set to {date}, and must be the last day of a month")
    target = date.year * 12 + date.month + 12 - _known_end(calendar)
    short = valued.max() - target
    if not 0 <= short < 12 or (short and (valued % 12).any()):
        raise UnreadableError(
            f"interim_date is set to {date}, but by its years and ages the latest diagonal is not the next "
            "year-end's; correct the date, or take the setting out",
            code="no_diagonal_then",
        )
    source.explain(f"the latest diagonal is valued at {date}, and the others at year-ends, by interim_date")
    return cells.assign(months=cells["months"].mask(valued > target, cells["months"] - short))


def _ending_at(calendar: Calendar, month: int, latest: float) -> Calendar:
    """A fiscal year's last month, from the month of the latest valuation and its age."""
    year_end = int(month - latest - 1) % 12 + 1
    if calendar.year_end.value is None and (calendar.fiscal or year_end == 12):
        return replace(calendar, year_end=SourcedValue(year_end, "read"))
    return calendar if calendar.year_end.value else replace(calendar, year_end=SourcedValue(12))


def _other_month(text: str, month: int, calendar: Calendar) -> str:
    last_day = "31 December" if month == 12 else f"the end of month {month}"
    cells = "dates" if calendar.by_dates else "ages"
    return (
        f"{quoted(text)} suggests a valuation that is not {last_day}, which the {cells} "
        "imply; in the map or [[files]], set valuation_date to the latest diagonal's date if every diagonal is "
        "valued in that same month, or year_end_month if these are fiscal years. If only the latest diagonal is of "
        "that month, and the others are year-ends, set interim_date in [[files]]. If the text is no "
        "valuation, name it in ignore_words"
    )


def _cut(cells: pd.DataFrame, target: int, calendar: Calendar, source: Source) -> pd.DataFrame:
    valued = cells["origin"] + cells["months"]
    short = valued.max() - target
    if short == -12 and calendar.fiscal and not calendar.spans and not calendar.by_dates:
        return _by_last_year(cells, source)
    if (valued == target).any():
        if short:
            source.finding(f"{counted(int((valued > target).sum()), 'cell')} after valuation_date left out")
        return cells[valued <= target]
    if 0 < short < 12 and not calendar.by_dates and not (valued % 12).any():
        source.explain(f"every age is {short:g} months less than its label, by the valuation_date that is set")
        return cells.assign(months=cells["months"] - short)
    raise UnreadableError(
        f"valuation_date is set to {source.rule.valuation_date}, but by its years and ages no diagonal is "
        f"valued then; the latest is in {(valued.max() - 1) // 12:.0f}",
        code="no_diagonal_then",
    )
