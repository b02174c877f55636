"""Whether the selections agree with each other, and have something to apply to."""

import difflib
from collections.abc import Iterator

import pandas as pd

from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import InterimCells, ScheduleP, SchedulePGross
from schemas.inputs.selections import CHOICES, DEFAULT, ENDS, Selections
from schemas.results.materiality import ALL_LINES
from warehouse.findings import Finding
from warehouse.reading.notes import about_rows, figure, place_of
from warehouse.reading.parts import Tables
from warehouse.reading.reader import Outcome

KIND = "selections"
LINE = ["company_code", "line", "statement_year", "reinsurance"]
CELLS = {"net": ScheduleP, "gross": SchedulePGross}
_CARRIED = {"net": CarriedReserves, "gross": CarriedReservesGross}
_AMOUNTS = ["ultimate", "unpaid", "corrected_premium", *ENDS]
_OUT_OF_SCALE = 100
Fault = tuple[pd.DataFrame, str, str]
"""Rows, the column at fault, and the cause."""


def check_selections(outcome: Outcome) -> None:
    rows, notes = outcome.tables[Selections], outcome.notes
    if rows.empty:
        return
    faults = [fault for _, own in rows.groupby([*LINE, "accident_year"], dropna=False) for fault in _disagreements(own)]
    current = rows[rows["statement_year"] == outcome.year]
    unscaled = {file.name for file in outcome.files if not file.rule().check_scale}
    for _, own in current.groupby(LINE):
        faults += _misfits(own, outcome.tables, unscaled)
    for at_fault, column, cause in faults:
        notes.problems.extend(about_rows(KIND, at_fault[:1], lambda _, cause=cause: cause, column))  # type: ignore[misc]

    if outcome.settings.estimates.carry_forward:
        return
    lapsed = rows[(rows["statement_year"] == outcome.year - 1) & ~rows["company_code"].isin(current["company_code"])]
    for company, file in lapsed.groupby("company_code")["source_file"].first().items():
        message = f"company {company} has selections for {outcome.year - 1} and none for {outcome.year}"
        notes.findings.append(
            Finding(f"{message}, so the default holds, as carry_forward = false", KIND, file, company_code=company)
        )


def _disagreements(rows: pd.DataFrame) -> Iterator[Fault]:
    """Among the rows for one accident year, or those for a whole line."""
    methods = rows.dropna(subset="method")
    if len(methods) > 1 and methods["weight"].isna().any():
        other = methods.drop(methods["weight"].isna().idxmax()).iloc[0]
        advice = "keep one" if (methods["method"] == DEFAULT).any() else "keep one, or give each a weight"
        yield methods[methods["weight"].isna()], "method", f"{place_of(other)} selects another method; {advice}"
    elif len(methods) and methods["weight"].sum(skipna=False) == 0:
        yield methods, "weight", "the weights add to zero"
    # A line's total may stand beside its methods, which then only share it out.
    given = [name for name in CHOICES[int(rows["accident_year"].isna().all()) :] if rows[name].notna().any()]
    if len(given) > 1:
        first, second = (rows.dropna(subset=name) for name in given[:2])
        yield second, given[1], f"{place_of(first.iloc[0])} selects the {given[0]} for the same losses; keep one"
    for name in ("ultimate", "unpaid", "expected_loss_ratio", "corrected_premium", *ENDS):
        distinct = rows.dropna(subset=name).drop_duplicates(name)
        if len(distinct) > 1:
            first = distinct.iloc[0]
            yield distinct[1:], name, f"it conflicts with {figure(first[name])} in {place_of(first)}"
    if rows["low_estimate"].max() > rows["high_estimate"].min():
        yield rows.dropna(subset="low_estimate"), "low_estimate", "low_estimate is above high_estimate"


def _misfits(rows: pd.DataFrame, tables: Tables, unscaled: set[str]) -> Iterator[Fault]:
    """Among the rows for one line."""
    company, line, year, basis = rows.iloc[0][LINE]
    cells, carried, others = (tables[model] for model in (CELLS[basis], _CARRIED[basis], OtherReserves))
    cells = cells[cells["company_code"] == company]
    booked = carried[(carried["company_code"] == company) & (carried["statement_year"] == year)]
    items = others.loc[(others["company_code"] == company) & (others["reinsurance"] == basis), "item"]
    known = sorted({*cells["line"], *booked["line"], *items})
    own = cells[cells["line"] == line]

    def giving(*names: str) -> pd.DataFrame:
        return rows.dropna(subset=list(names), how="all")

    if not known:
        yield rows, "company_code", f"no company of the code {company} has a {basis} triangle or carried reserve"
    elif line == ALL_LINES:
        cause = f"{ALL_LINES} takes only {' and '.join(ENDS)}; select methods and amounts by line"
        yield giving(*CHOICES, "expected_loss_ratio", "corrected_premium"), "line", cause
    elif own.empty:
        lines = f"the company's {basis} lines are {', '.join(known)}"
        if line not in known and (meant := difflib.get_close_matches(line.casefold(), known, 1, 0.8)):
            yield rows, "line", f"{line} would be counted beside {meant[0]}; spell them alike, or name them apart"
        elif len(needing := giving("method", "ultimate", "expected_loss_ratio", "corrected_premium")):
            yield needing, "line", f"{line} has no {basis} triangle, so only its unpaid amount can be given; {lines}"
        elif giving("unpaid").empty:
            yield giving(*ENDS), "line", f"{line} has no {basis} triangle and no unpaid amount for this range; {lines}"
        elif giving("unpaid")["accident_year"].isna().nunique() > 1:
            yield giving("unpaid"), "unpaid", f"{line} has both a total and amounts by year; keep one or the other"
    else:
        later = tables[InterimCells].query("company_code == @company and line == @line and reinsurance == @basis")
        years = pd.concat([own["accident_year"], later["accident_year"]])
        strays = rows[rows["accident_year"].notna() & ~rows["accident_year"].isin(years)]
        for position in range(len(strays)):
            cause = (
                f"the triangle has no accident year {strays['accident_year'].iloc[position]}; it runs from "
                f"{years.min()} to {years.max()}, and earlier years' unpaid losses go under the line prior"
            )
            yield strays[position:], "accident_year", cause
    size = cells[["cumulative_paid", "reported", "incurred", "net_earned_premium"]].abs().max().max()
    for name in _AMOUNTS if size > 0 else ():
        large = rows[(rows[name].abs() > _OUT_OF_SCALE * size) & ~rows["source_file"].isin(unscaled)]
        cause = f"it is over {_OUT_OF_SCALE} times any amount in the company's triangles, so its units look wrong"
        yield large, name, f"{cause}; set units, or check_scale = false, in [[files]]"
