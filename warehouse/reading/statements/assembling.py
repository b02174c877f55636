"""Joining the cells of all files into annual statements, and deriving the measures that they lack."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import ScheduleP
from schemas.validation import empty
from warehouse.reading.formats import limits
from warehouse.reading.notes import TRIANGLES, Notes, about_rows, refusals
from warehouse.reading.parts import Part
from warehouse.reading.statements.bases import describe, refuse_other_years
from warehouse.reading.statements.combining import merge_rows, with_source, without_copies
from warehouse.reading.statements.interim import year_ends_first
from warehouse.reading.triangle_columns import CELL, COMPANY_LINE, MEASURES, PREMIUM, TRIANGLE, has_key, valued

_STATEMENT = ["triangle", "statement_year"]
_REMEDY = (
    "; if they are different measures or lines, or net and gross, say so in the map; if they are different "
    "statements, set constants = { statement_year = ... } in [[files]]"
)
# Amounts that are rounded apart may differ by this share.
_ROUNDING = 0.01
_NO_PAID = (
    "{company_code}, {line} has a {statement_year} statement but no cumulative_paid in any file, and no reported "
    "losses; add the paid triangle (Part 3), or say in the map which amounts are paid, "
    "or that its incurred losses are reported (paid plus case)"
)
_BELOW_PAID = (
    "{company_code}, {line}: reported is below paid in most cells, so it is not paid plus case; if it is case reserves "
    "or counts, or in other units, correct its measure, read_as or units in the map"
)
_DISAGREE = "{company_code}, {line}: reported is not incurred less bulk, first here; reported is used as given"


@dataclass(frozen=True)
class Statements:
    """`cells` has a row per statement and cell, and `described` one for each table that gave a statement cells.

    Their `triangle` numbers each company, line, net or gross, and month of valuation.
    """

    cells: pd.DataFrame
    described: pd.DataFrame


def assemble(parts: Sequence[Part], notes: Notes) -> Statements:
    parts = without_copies(parts)
    dated, optional = _by_need([part for part in parts if "development_age" in part.frame])
    blank = empty(ScheduleP).assign(statement_year=0, first_age=0, part=0, inferred=False, case_reserve=0.0)
    blank["reinsurance"] = blank["line"]
    cells = pd.concat(
        [blank, *(_with_statement(part).assign(part=i) for i, part in enumerate(dated))], ignore_index=True
    )
    cells = cells.astype(dict.fromkeys(["accident_year", "development_age", "statement_year"], "int64"))
    cells["triangle"] = cells.groupby([*TRIANGLE, "first_age"]).ngroup()
    if not parts:
        return Statements(cells, describe(cells, dated))
    cells = year_ends_first(cells, notes)
    cells["statement_year"] = _joined_pieces(cells)
    described = describe(cells, dated)
    cells = cells[~has_key(cells, refuse_other_years(described, notes), TRIANGLE)]
    # A cell's source is the row that gives its paid amount.
    cells = cells.sort_values("cumulative_paid", key=pd.isna, kind="stable", ignore_index=True)
    keys, values = ["statement_year", *CELL], [*MEASURES, PREMIUM, "company_name"]
    cells = merge_rows(TRIANGLES, cells, [*keys, "triangle"], values, notes, _REMEDY, named=keys)
    for part in optional[:1] if cells.empty and not notes.refused(TRIANGLES) else ():
        part.source.problem("no cell is read, as claim counts need a triangle of losses beside them")
    for part in optional:
        cells = _with_optional(cells, part)
    cells = _with_premiums(cells, [with_source(part) for part in parts if "development_age" not in part.frame], notes)
    cells["company_name"] = cells["company_name"].fillna(cells.groupby("triangle")["company_name"].transform("last"))
    cells = _within_limits(completed(cells, notes), notes)
    return Statements(cells.sort_values([*_STATEMENT, *CELL[2:]], ignore_index=True), described)


def _by_need(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    """The parts that make cells, and those that only add to them. Loss ratios make cells where no amounts do."""
    firm, optional = [part for part in parts if not part.basis.optional], list[Part]()
    if len(firm) == len(parts):
        return firm, optional
    taken = {key for part in firm for key in part.frame[TRIANGLE].drop_duplicates().itertuples(index=False)}
    for part in (part for part in parts if part.basis.optional):
        is_taken = part.frame[TRIANGLE].apply(tuple, axis=1).isin(taken) | any(
            name.endswith("_count") for name in part.frame
        )
        firm += [replace(part, frame=part.frame[~is_taken])] * (not is_taken.all())
        optional += [replace(part, frame=part.frame[is_taken])] * bool(is_taken.any())
    return firm, optional


def _with_statement(part: Part) -> pd.DataFrame:
    cells = with_source(part)
    inferred = cells["statement_year"].isna()
    latest = valued(cells).groupby([cells[name] for name in (*TRIANGLE, "first_age")]).transform("max")
    if inferred.any():
        part.source.explain(f"the statement year is taken as {latest.max():.0f}, the latest valuation")
    return cells.assign(statement_year=cells["statement_year"].fillna(latest), inferred=inferred)


def _with_optional(cells: pd.DataFrame, part: Part) -> pd.DataFrame:
    """Fill a measure that a statement lacks. Incurred ratios stay out, as they would change its carried reserve."""
    name = next(name for name in MEASURES if name in part.frame)
    keys = ["statement_year", "first_age", "reinsurance", *CELL]
    given = _with_statement(part).drop_duplicates(keys)
    found = cells[keys].merge(given[[*keys, name]], how="left", on=keys)[name].set_axis(cells.index)
    found = found.where(cells.groupby(_STATEMENT)[name].transform("count") == 0)
    row = int(given["source_row"].min())
    if name != "incurred" and found.notna().any():
        return cells.assign(**{name: cells[name].fillna(found)})
    if name.endswith("_count"):
        part.source.pass_over("passed over: these counts fit no cells of losses that lack them", row)
    else:
        part.source.pass_over(
            "passed over: the line has amounts; to use these ratios, set ratios to yes in the map", row
        )
    return cells


def _joined_pieces(cells: pd.DataFrame) -> pd.Series:
    """Statement years, after moving each piece of a triangle into the later statement that it completes.

    Two statements repeat each other's history. Pieces, such as a file for each diagonal, share no amount,
    and either share accident years or leave none of the earlier ones short of the last age.
    """
    statements = cells["statement_year"].copy()
    if statements.nunique() < 2:
        return statements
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
    name, origin = PREMIUM, [*TRIANGLE, "accident_year"]
    premium = cells[name].fillna(cells.groupby([*_STATEMENT, "accident_year"])[name].transform("last"))
    if tables := [table for table in tables if name in table]:
        rows = pd.concat(tables, ignore_index=True).dropna(subset=name).astype({"accident_year": "int64"})
        rows = merge_rows(TRIANGLES, rows, ["statement_year", *origin], [name], notes)
        undated = rows["statement_year"].isna()
        for given, keys in ((rows[~undated], ["statement_year", *origin]), (rows[undated], origin)):
            found = cells[keys].merge(given[[*keys, name]], how="left", on=keys)[name]
            premium = premium.fillna(found.set_axis(cells.index))
        alone = rows[~has_key(rows, cells, COMPANY_LINE)].drop_duplicates(COMPANY_LINE)
        cause = (
            "{company_code}, {line} has premium but no cumulative_paid in any file; add the paid triangle (Part 3), "
            "or say in the map which amounts are paid"
        )
        if not notes.refused(TRIANGLES):
            notes.problems.extend(refusals(TRIANGLES, alone, lambda row: cause.format(**row)))
    return cells.assign(**{name: premium})


def _within_limits(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    years = cells.groupby("triangle")["accident_year"]
    too_long = years.transform("max") - years.transform("min") >= limits.TRIANGLE_YEARS
    distance = (cells["accident_year"] - years.transform("median")).abs()[too_long]
    furthest = cells.loc[distance.groupby(cells["triangle"]).idxmax()]
    cause = f"with this row the triangle spans more than the limit of {limits.TRIANGLE_YEARS} accident years"
    notes.problems.extend(refusals(TRIANGLES, furthest, lambda _: cause, "accident_year"))
    return cells[~too_long]


def completed(cells: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Reported is paid plus case, and incurred is reported plus bulk. `reported_given` tells it from that."""
    paid, case, incurred, bulk = (cells[name] for name in ("cumulative_paid", "case_reserve", "incurred", "bulk"))
    reported = cells["reported"].fillna(paid + case)
    paid = paid.fillna(reported - case)
    statement = [cells[key] for key in _STATEMENT]
    below = (reported < paid * (1 - _ROUNDING)).where(reported.notna() & paid.notna()).astype(float)
    mostly_below = below.groupby(statement).transform("mean") > 0.5
    notes.problems.extend(refusals(TRIANGLES, _firsts(cells, mostly_below), lambda row: _BELOW_PAID.format(**row)))
    differ = (reported - incurred + bulk).abs() > _ROUNDING * incurred.abs() + 1
    notes.findings.extend(about_rows(TRIANGLES, _firsts(cells, differ), lambda row: _DISAGREE.format(**row)))
    cells = cells.assign(
        cumulative_paid=paid,
        reported=reported.fillna(incurred - bulk),
        incurred=incurred.fillna(reported + bulk),
        reported_given=reported.notna(),
    )
    never_paid = paid.isna().groupby(statement).transform("all")
    # Parts 2 and 4 alone give reported losses. Beside Part 3, a cell that it lacks is a slip.
    usable = paid.notna() | reported.notna() | (never_paid & cells["reported"].notna())
    wholly = (~usable).groupby(statement).transform("all")
    # A paid file that could not be read has its own problem, and these would only repeat it.
    if not notes.refused(TRIANGLES):
        notes.problems.extend(refusals(TRIANGLES, _firsts(cells, wholly), lambda row: _NO_PAID.format(**row)))
        cause = "accident year {accident_year} has no paid amount at age {development_age}"
        notes.problems.extend(
            refusals(TRIANGLES, cells[~usable & ~wholly], lambda row: cause.format(**row), "cumulative_paid")
        )
    cause = "{company_code}, {line} has reported losses but no paid amount in some cells, first here"
    notes.findings.extend(
        about_rows(TRIANGLES, _firsts(cells, usable & paid.isna() & ~never_paid), lambda row: cause.format(**row))
    )
    return cells[usable]


def _firsts(cells: pd.DataFrame, where: pd.Series) -> pd.DataFrame:
    return cells[where].drop_duplicates(_STATEMENT) if where.any() else pd.DataFrame()
