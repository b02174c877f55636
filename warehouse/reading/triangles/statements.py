"""Sorting triangle cells into annual statements, and choosing the statement for a year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.audit.restatements import RestatedCells
from schemas.inputs.schedule_p import ScheduleP
from schemas.validation import conform, empty
from warehouse.reading.combining import merge_rows, with_source, without_copies
from warehouse.reading.formats import limits
from warehouse.reading.notes import TRIANGLES, Notes, about_rows
from warehouse.reading.reader import Part
from warehouse.reading.triangles.locating import MEASURES

COMPANY_LINE = ["company_code", "line"]
CELL = [*COMPANY_LINE, "accident_year", "development_age"]
AMOUNTS = [*MEASURES, "net_earned_premium"]
_COLUMNS = list(empty(ScheduleP))
_REMEDY = (
    "; if they are different statements, measures or lines, set constants = { statement_year = ... }, "
    "measure or constants = { line = ... } in [[files]]"
)


@dataclass(frozen=True)
class Triangles:
    """The cells known at a statement year, those valued later, and what the statement restated."""

    known: pd.DataFrame
    runoff: pd.DataFrame
    restated: pd.DataFrame


def valued(cells: pd.DataFrame) -> pd.Series:
    """The year at whose end each cell was valued."""
    return cells["accident_year"] + cells["development_age"] - 1


def assemble(parts: Sequence[Part], notes: Notes) -> pd.DataFrame:
    """A row per statement and cell: ScheduleP's columns, `statement_year` and a number for the `triangle`."""
    parts = without_copies(parts)
    dated = [_with_statement(part) for part in parts if "development_age" in part.frame]
    blank = empty(ScheduleP).assign(statement_year=0, inferred=False)
    if not parts:
        return blank
    cells = pd.concat([blank, *dated], ignore_index=True)
    cells = cells.astype(dict.fromkeys(["accident_year", "development_age", "statement_year"], "int64"))
    cells["triangle"] = cells.groupby(COMPANY_LINE).ngroup()
    cells["statement_year"] = _joined_pieces(cells)
    # A cell's source is the row that gives its paid amount.
    cells = cells.sort_values("cumulative_paid", key=pd.isna, kind="stable", ignore_index=True)
    cells = merge_rows(TRIANGLES, cells, ["statement_year", *CELL], [*AMOUNTS, "company_name"], notes, _REMEDY)
    premiums = [with_source(part) for part in parts if "development_age" not in part.frame]
    cells = _with_premiums(cells, premiums, notes)
    cells["company_name"] = cells["company_name"].fillna(cells.groupby("triangle")["company_name"].transform("last"))
    cells = _within_limits(_with_paid(cells, notes), notes)
    cells["reported"] = cells["reported"].fillna(cells["incurred"] - cells["bulk"])
    return cells.sort_values(["triangle", "statement_year", *CELL[2:]], ignore_index=True)


def _with_statement(part: Part) -> pd.DataFrame:
    cells = with_source(part)
    inferred = cells["statement_year"].isna()
    latest = valued(cells).groupby([cells[name] for name in COMPANY_LINE]).transform("max")
    if inferred.any():
        part.source.explain(f"the statement year is taken as {latest.max():.0f}, the latest valuation")
    return cells.assign(statement_year=cells["statement_year"].fillna(latest), inferred=inferred)


def _joined_pieces(cells: pd.DataFrame) -> pd.Series:
    """Statement years, after moving each piece of a triangle into the later statement that it completes.

    Two statements repeat each other's history. Pieces, such as a file for each diagonal, share no amount,
    and either share accident years or leave none of the earlier ones short of the last age.
    """
    statements = cells["statement_year"].copy()
    several = cells[statements.groupby(cells["triangle"]).transform("nunique") > 1].copy()
    several["origin"] = several["triangle"] * 10_000 + several["accident_year"]
    several["cell"] = several["origin"] * 1_000 + several["development_age"]
    for year in sorted(several["statement_year"].unique(), reverse=True)[1:]:
        piece, later = several[several["statement_year"] == year], several[several["statement_year"] > year]
        following = later.groupby("triangle")["statement_year"].min()
        later = later[later["statement_year"] == later["triangle"].map(following)]
        repeats = np.any([piece[m].notna() & piece["cell"].isin(later["cell"][later[m].notna()]) for m in MEASURES], 0)
        last_age = piece["triangle"].map(later.groupby("triangle")["development_age"].max())
        facts = pd.DataFrame(
            {
                "repeats": repeats,
                "continues": piece["origin"].isin(later["origin"]),
                "unfinished": piece.groupby("origin")["development_age"].transform("max") < last_age,
                "inferred": piece["inferred"] | piece["triangle"].isin(later["triangle"][later["inferred"]]),
            }
        )
        facts = facts.groupby(piece["triangle"]).transform("any")
        joins = ~facts["repeats"] & facts["inferred"] & (facts["continues"] | ~facts["unfinished"])
        moved = piece["triangle"][joins & last_age.notna()].map(following)
        several.loc[moved.index, "statement_year"] = statements.loc[moved.index] = moved.astype("int64")
    return statements


def _with_premiums(cells: pd.DataFrame, tables: list[pd.DataFrame], notes: Notes) -> pd.DataFrame:
    """Give each cell its accident year's premium, from another of its rows or from a table of premiums."""
    name, origin = "net_earned_premium", [*COMPANY_LINE, "accident_year"]
    premium = cells[name].fillna(cells.groupby(["triangle", "statement_year", "accident_year"])[name].transform("last"))
    if tables:
        rows = pd.concat(tables, ignore_index=True).dropna(subset=name).astype({"accident_year": "int64"})
        rows = merge_rows(TRIANGLES, rows, ["statement_year", *origin], [name], notes)
        undated = rows["statement_year"].isna()
        for given, keys in ((rows[~undated], ["statement_year", *origin]), (rows[undated], origin)):
            found = cells[keys].merge(given[[*keys, name]], how="left", on=keys)[name]
            premium = premium.fillna(found.set_axis(cells.index))
        alone = rows[~has_key(rows, cells, COMPANY_LINE)].drop_duplicates(COMPANY_LINE)
        notes.problems.extend(about_rows(TRIANGLES, alone, lambda row: _no_paid(row, "has premium")))
    return cells.assign(**{name: premium})


def has_key(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """Which rows have their keys among `others`."""
    found = rows[keys].merge(others[keys].drop_duplicates(), how="left", on=keys, indicator=True)
    return np.asarray(found["_merge"] == "both")


def _no_paid(row: pd.Series, what: str) -> str:
    return (
        f"{row['company_code']}, {row['line']} {what} but no cumulative_paid in any file; add the paid "
        'triangle (Part 3), or name its header with columns = { cumulative_paid = "..." } in [[files]]'
    )


def _with_paid(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    unpaid = cells["cumulative_paid"].isna()
    wholly = unpaid.groupby([cells["triangle"], cells["statement_year"]]).transform("all")
    # A paid file that could not be read has its own problem, and these would only repeat it.
    if not any(problem.table == TRIANGLES for problem in notes.problems):
        firsts = cells[wholly].drop_duplicates(["triangle", "statement_year"])
        notes.problems.extend(
            about_rows(TRIANGLES, firsts, lambda row: _no_paid(row, f"has a {row['statement_year']} statement"))
        )
        notes.problems.extend(
            about_rows(
                TRIANGLES,
                cells[unpaid & ~wholly],
                lambda row: f"accident year {row['accident_year']} has no paid amount at age {row['development_age']}",
                "cumulative_paid",
            )
        )
    return cells[~unpaid]


def _within_limits(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    years = cells.groupby("triangle")["accident_year"]
    too_long = years.transform("max") - years.transform("min") >= limits.TRIANGLE_YEARS
    distance = (cells["accident_year"] - years.transform("median")).abs()[too_long]
    furthest = cells.loc[distance.groupby(cells["triangle"]).idxmax()]
    cause = f"with this row the triangle spans more than the limit of {limits.TRIANGLE_YEARS} accident years"
    notes.problems.extend(about_rows(TRIANGLES, furthest, lambda _: cause, "accident_year"))
    return cells[~too_long]


def at_year(cells: pd.DataFrame, year: int, notes: Notes) -> Triangles:
    """Each triangle by that year's statement, else the next one cut back to it, else the last before it."""
    cells = cells[cells["accident_year"] <= year]
    if cells.empty:
        return Triangles(empty(ScheduleP), empty(ScheduleP), empty(RestatedCells))
    statement, known = cells["statement_year"], valued(cells) <= year
    own_or_next = statement.where(known & (statement >= year)).groupby(cells["triangle"]).transform("min")
    chosen = own_or_next.fillna(statement.where(known).groupby(cells["triangle"]).transform("max"))
    before = statement.where(statement < chosen).groupby(cells["triangle"]).transform("max")
    current, previous = cells[known & (statement == chosen)], cells[known & (statement == before)]
    runoff = cells[~known & chosen.notna()].drop_duplicates(["triangle", *CELL[2:]], keep="last")
    _note_choice(current, year, notes)
    return Triangles(
        conform(ScheduleP, current[_COLUMNS].reset_index(drop=True)),
        conform(ScheduleP, runoff.sort_values(["triangle", *CELL[2:]], ignore_index=True)[_COLUMNS]),
        _restated(previous, current, notes),
    )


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
        )
    )
    notes.findings.extend(
        about_rows(
            TRIANGLES,
            firsts[firsts["latest"] < year],
            lambda row: (
                f"{row['company_code']}, {row['line']} has no cell valued at {year}; "
                f"its latest valuation is {row['latest']}"
            ),
        )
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


def _restated(previous: pd.DataFrame, current: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if previous.empty:
        return empty(RestatedCells)
    _note_dropped(previous, current, notes)
    earlier = previous[[*CELL, *AMOUNTS, "statement_year", "source_file"]].set_index(CELL).add_prefix("previous_")
    both = current.merge(earlier.reset_index(), on=CELL)
    changes = pd.concat(
        both.assign(measure=name, amount=both[name], previous_amount=both[f"previous_{name}"]) for name in AMOUNTS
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
