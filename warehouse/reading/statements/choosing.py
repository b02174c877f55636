"""Choosing each triangle's statement for a year."""

from dataclasses import dataclass, replace

import pandas as pd

from schemas.audit.restatements import RestatedCells
from schemas.inputs.schedule_p import ScheduleP
from schemas.validation import conform, empty
from warehouse.reading.notes import TRIANGLES, Notes, about_rows
from warehouse.reading.triangle_columns import CELL, TRIANGLE, has_key, valued

_AMOUNTS = ["cumulative_paid", "incurred", "bulk", "reported", "net_earned_premium"]


@dataclass(frozen=True)
class Triangles:
    """The cells known at a statement year and those valued later, net and gross; and what the statement restated."""

    known: pd.DataFrame
    runoff: pd.DataFrame
    restated: pd.DataFrame
    previous: pd.DataFrame | None = None
    """The cells of each triangle's statement before the one chosen."""


def stored(cells: pd.DataFrame, reinsurance: str) -> pd.DataFrame:
    """The net or the gross cells, in the columns of their table."""
    wanted = cells["reinsurance"] == reinsurance
    if not wanted.any():
        return empty(ScheduleP)
    return conform(ScheduleP, cells[list(empty(ScheduleP))][wanted].reset_index(drop=True))


def at_year(cells: pd.DataFrame, year: int, notes: Notes | None = None) -> Triangles:
    """Each triangle by that year's statement, else the next one cut back to it, else the last before it.

    Without `notes` only the known cells are found.
    """
    cells = cells[cells["accident_year"] <= year]
    if cells.empty:
        return Triangles(cells, cells, empty(RestatedCells))
    if cells["first_age"].nunique() > 1:
        # Of an early close and the year's end, the one that is valued later within the year prevails.
        months = (valued(cells) * 12 + cells["first_age"]).where(valued(cells) <= year)
        latest = months.groupby([cells[key] for key in TRIANGLE]).transform("max")
        cells = cells[months.groupby(cells["triangle"]).transform("max") == latest]
    statement, known = cells["statement_year"], valued(cells) <= year
    own_or_next = statement.where(known & (statement >= year)).groupby(cells["triangle"]).transform("min")
    chosen = own_or_next.fillna(statement.where(known).groupby(cells["triangle"]).transform("max"))
    if notes is None:
        return Triangles(cells[known & (statement == chosen)], cells[:0], empty(RestatedCells))
    before = statement.where(statement < chosen).groupby(cells["triangle"]).transform("max")
    current, previous = cells[known & (statement == chosen)], cells[known & (statement == before)]
    runoff = cells[~known & chosen.notna()]
    if len(runoff):
        runoff = runoff.drop_duplicates(["triangle", *CELL[2:]], keep="last").sort_values(["triangle", *CELL[2:]])
    _note_choice(current, year, notes)
    _note_stale_years(current, notes)
    return Triangles(current, runoff, _restated(previous, current, notes), previous)


def at_valuation(cells: pd.DataFrame, projected: pd.DataFrame, year: int, notes: Notes) -> Triangles:
    """As `at_year`, but a triangle that is `projected` from the last year-end is as it was then."""
    if projected.empty:
        return at_year(cells, year, notes)
    is_projected = has_key(cells, projected, TRIANGLE)
    others = at_year(cells[~is_projected], year, notes)
    known = pd.concat([others.known, at_year(cells[is_projected], year - 1).known])
    return replace(others, known=known.sort_index())


def _note_choice(current: pd.DataFrame, year: int, notes: Notes) -> None:
    firsts = current.assign(latest=valued(current).groupby(current["triangle"]).transform("max"))
    firsts = firsts.drop_duplicates("triangle")
    notes.findings.extend(
        about_rows(
            TRIANGLES,
            firsts[firsts["statement_year"] > year].drop_duplicates("source_file"),
            lambda row: (
                f"there is no {year} statement, so cells valued up to {year} are taken from data "
                f"that runs to {row['statement_year']}, with any restatement made since"
            ),
            whole_file=True,
        )
    )
    notes.findings.extend(
        about_rows(
            TRIANGLES,
            firsts[firsts["latest"] < year],
            lambda row: (
                f"{row['company_code']}, {row['line']} has no {'gross ' if row['reinsurance'] == 'gross' else ''}cell "
                f"valued at {year}; its latest valuation is {row['latest']}"
            ),
        )
    )


def _note_stale_years(cells: pd.DataFrame, notes: Notes) -> None:
    """An export may drop a year's rows once nothing more is paid."""
    last = cells[~cells.duplicated(["triangle", "accident_year"], keep="last")]
    ages, years = last["development_age"], valued(last)
    stale = (years < years.groupby(last["triangle"]).transform("max")) & (
        ages < ages.groupby(last["triangle"]).transform("max")
    )
    cause = (
        "{company_code}, {line}: accident year {accident_year} stops at age {development_age}, before the latest "
        "valuation, and is projected from there; if nothing changed since, repeat its last amount"
    )
    notes.findings.extend(
        about_rows(TRIANGLES, last[stale].drop_duplicates("triangle"), lambda row: cause.format(**row), listed=5)
    )


def _note_dropped(previous: pd.DataFrame, current: pd.DataFrame, notes: Notes) -> None:
    """A statement shows ten accident years. One that lacks earlier cells of those may be only a piece."""
    oldest = previous["triangle"].map(current.groupby("triangle")["statement_year"].max()) - 9
    dropped = (previous["accident_year"] >= oldest) & ~has_key(previous, current, ["triangle", *CELL[2:]])
    notes.findings.extend(
        about_rows(
            TRIANGLES,
            previous[dropped].drop_duplicates("triangle"),
            lambda row: (
                f"{row['company_code']}, {row['line']}: this cell and perhaps others are not used, as "
                "the later statement lacks them; if the files are one statement, give them one statement_year"
            ),
        )
    )


def _note_lost_measures(previous: pd.DataFrame, current: pd.DataFrame, notes: Notes) -> None:
    for name, words in (("cumulative_paid", "paid"), ("reported", "reported"), ("incurred", "incurred")):
        had, has = (set(cells.loc[cells[name].notna(), "triangle"].unique()) for cells in (previous, current))
        if had - has:
            firsts = current[current["triangle"].isin(had - has)].drop_duplicates("triangle")
            cause = f"has no {words} losses in this statement, though the one before had; its estimates do without them"
            lost = firsts.assign(cause=firsts["company_code"] + ", " + firsts["line"] + f" {cause}")
            notes.findings.extend(about_rows(TRIANGLES, lost, lambda row: row["cause"]))


def _restated(previous: pd.DataFrame, current: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if previous.empty:
        return empty(RestatedCells)
    _note_dropped(previous, current, notes)
    _note_lost_measures(previous, current, notes)
    # Reported losses that are derived change only with the amounts that they come from.
    current = current[current["reinsurance"] == "net"]
    current = current.assign(reported=current["reported"].where(current["reported_given"]))
    previous = previous[previous["reinsurance"] == "net"]
    earlier = previous[[*CELL, *_AMOUNTS, "statement_year", "source_file"]].set_index(CELL).add_prefix("previous_")
    both = current.merge(earlier.reset_index(), on=CELL)
    changes = pd.concat(
        both.assign(measure=name, amount=both[name], previous_amount=both[f"previous_{name}"]) for name in _AMOUNTS
    )
    changes["change"] = changes["amount"] - changes["previous_amount"]
    changes = changes[changes["change"].abs() > 1e-12 * changes["amount"].abs()]
    changes = changes.sort_values([*CELL, "measure"], ignore_index=True)
    notes.findings.extend(
        about_rows(
            TRIANGLES,
            changes.assign(count=changes.groupby("triangle")["change"].transform("size")).drop_duplicates("triangle"),
            lambda row: (
                f"{row['company_code']}, {row['line']}: the {row['statement_year']} statement changes "
                f"{row['count']:,} of the amounts of {row['previous_statement_year']}; see audit.restated_cells"
            ),
        )
    )
    return conform(RestatedCells, changes[list(empty(RestatedCells))])
