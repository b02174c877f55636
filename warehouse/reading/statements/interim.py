"""Valuations between year-ends, which are kept apart from the year-end triangles."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from schemas.inputs.schedule_p import InterimCells
from schemas.validation import conform, empty
from warehouse.reading.notes import TRIANGLES, Notes, about_rows, figure, refusals
from warehouse.reading.parts import last_day
from warehouse.reading.triangle_columns import CELL, MEASURES, PREMIUM, TRIANGLE, has_key, valued

# The share of the year-ends' diagonals that another month must have, to be a triangle of its own.
_ENOUGH = 0.8
# Amounts to date that are outside these multiples of the year-end's are something else, or in other units.
_LEAST, _MOST = 0.5, 100.0


@dataclass(frozen=True)
class Interim:
    """The `cells` valued since the last year-end, and the triangles that are `projected` from it.

    `projected` has each one's keys, and the `interim_months` of its latest valuation.
    """

    cells: pd.DataFrame
    projected: pd.DataFrame


def year_ends_first(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Make the year-ends that an interim table repeats part of the last year-end's statement, where they only add.

    So an interim table changes no amount that was reviewed at a year-end, and is no part of the next statement.
    """
    at_year_end = cells["first_age"] == 12
    if at_year_end.all():
        return cells
    stated = cells["statement_year"].mask(cells["inferred"], 0)
    table = [cells["part"], *(cells[key] for key in TRIANGLE), stated]
    latest = (valued(cells) * 12 + cells["first_age"]).groupby(table).transform("max")
    repeats = at_year_end & (latest % 12 > 0)
    if not repeats.any():
        return cells
    last_year_end = valued(cells).where(at_year_end).groupby(table).transform("max")
    cells = cells.assign(statement_year=cells["statement_year"].mask(repeats, last_year_end).astype("int64"))
    rank, cell = latest.where(repeats, 0), cells.groupby(["statement_year", "triangle", *CELL[2:]]).ngroup()
    restated = pd.Series(False, cells.index)
    for name in (*MEASURES, PREMIUM):
        first_rank = rank.where(cells[name].notna()).groupby(cell).transform("min")
        first = cells[name].where(rank == first_rank).groupby(cell).transform("first")
        gives_way = cells[name].notna() & (rank > first_rank)
        restated |= gives_way & ((cells[name] - first).abs() > 1e-12 * first.abs())
        cells[name] = cells[name].mask(gives_way)
    cause = (
        "{company_code}, {line}: year-end amounts here differ from those of an earlier file, first in this row; "
        "the earlier ones are used, so a change counts as emergence since the year-end"
    )
    differing = cells[restated].drop_duplicates(["part", "triangle"])
    notes.findings.extend(about_rows(TRIANGLES, differing, lambda row: cause.format(**row), listed=5))
    return cells


def since_year_end(cells: pd.DataFrame, year: int, early_close_from: int) -> Interim:
    """The valuations within `year` of each triangle whose latest year-end is that of the year before.

    One is not projected if it is an early close: `early_close_from` months or more into the year, and with a
    diagonal at that month in earlier years too.
    """
    is_within = (cells["first_age"] < 12) & (valued(cells) == year)
    if not is_within.any():
        return Interim(cells[:0], cells.loc[[], TRIANGLE].assign(interim_months=0))
    known = cells.assign(year=valued(cells)).query("year <= @year")
    months = known.groupby([*TRIANGLE, "first_age"], as_index=False)["year"].agg(last="max", diagonals="nunique")
    ends = months.query("first_age == 12 and last == @year - 1")
    latest = months.query("first_age < 12 and last == @year").drop_duplicates(TRIANGLE, keep="last")
    both = latest.merge(ends, on=TRIANGLE, suffixes=("", "_at_ends"))
    is_early_close = (both["first_age"] >= early_close_from) & (
        both["diagonals"] >= (_ENOUGH * both["diagonals_at_ends"]).clip(lower=2)
    )
    within = cells[is_within & has_key(cells, both, TRIANGLE)]
    return Interim(
        within[within["statement_year"] == within.groupby("triangle")["statement_year"].transform("min")],
        both.loc[~is_early_close, [*TRIANGLE, "first_age"]].rename(columns={"first_age": "interim_months"}),
    )


def check_against_year_end(interim: Interim, last: pd.DataFrame, unscaled: Collection[str], notes: Notes) -> None:
    """Refuse a valuation whose amounts cannot have grown from those of the `last` year-end, and note a year too old."""
    if interim.cells.empty:
        return
    first = interim.cells.join(last.groupby(TRIANGLE)["accident_year"].min().rename("first"), on=TRIANGLE)
    too_old = first[(first["accident_year"] < first["first"]) & has_key(first, interim.projected, TRIANGLE)]
    cause = (
        "{company_code}, {line}: accident year {accident_year} is before the year-end triangle's first, and is not "
        "projected; select its unpaid losses under the line prior"
    )
    notes.findings.extend(about_rows(TRIANGLES, too_old.drop_duplicates(TRIANGLE), lambda row: cause.format(**row)))
    origin = [*TRIANGLE, "accident_year"]
    cells = interim.cells[~interim.cells["source_file"].isin(unscaled)]
    before = last.drop_duplicates(origin, keep="last")
    for name, words in (("cumulative_paid", "paid"), ("reported", "reported")):
        both = cells.merge(before[origin].assign(before=before[name]), on=origin).dropna(subset=[name, "before"])
        both[["now", "before"]] = both.groupby("triangle")[[name, "before"]].transform("sum")
        far = (both["before"] > 0) & ~both["now"].between(_LEAST * both["before"], _MOST * both["before"])
        wrong = both[far].drop_duplicates("triangle").assign(words=words)
        notes.problems.extend(refusals(TRIANGLES, wrong, _other_amounts))


def _other_amounts(row: pd.Series) -> str:
    return (
        f"{row['company_code']}, {row['line']}: {row['words']} losses of earlier years are {figure(row['now'])} "
        f"thousand here, and were {figure(row['before'])} thousand at the year-end; give amounts since each accident "
        "year began, and set their units in the map, or if they are right set check_scale = false in [[files]]"
    )


def stored_interim(interim: Interim, bases: pd.DataFrame, year: int) -> pd.DataFrame:
    """The rows of `inputs.interim_cells`."""
    if interim.cells.empty:
        return empty(InterimCells)
    cells = interim.cells.merge(bases[[*TRIANGLE, "year_end_month"]], on=TRIANGLE)
    ends = [None if pd.isna(month) else int(month) for month in cells["year_end_month"]]
    dates = [last_day(year, *each) for each in zip(cells["first_age"], ends, strict=True)]
    cells = cells.assign(interim_months=cells["first_age"], valuation_date=pd.array(dates, dtype="str"))
    cells = cells.sort_values([*TRIANGLE, "interim_months", "accident_year"], ignore_index=True)
    return conform(InterimCells, cells[list(empty(InterimCells))])
