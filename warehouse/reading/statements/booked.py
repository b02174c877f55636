"""Setting booked amounts beside the triangles: at the same date, and with the reserve of earlier years."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.other_reserves import OtherReserves
from schemas.validation import conform, empty
from warehouse.reading.notes import TRIANGLES, Notes, about_rows
from warehouse.reading.parts import Part
from warehouse.reading.statements.combining import with_source
from warehouse.reading.triangle_columns import COMPANY_LINE, PLACE, TRIANGLE, has_key


def at_one_date(parts: Sequence[Part], bases: pd.DataFrame, year: int) -> list[Part]:
    """The parts without the rows of another month of a year than the triangles', or else than the latest."""
    if not any(part.basis.valuation for part in parts):
        return list(parts)
    dates = bases.dropna(subset="valuation_date")
    dates = dates[dates["valuation_date"].str.startswith(str(year))].groupby("company_code")["valuation_date"].max()
    months: dict[tuple[str, int], set[int]] = {}
    for part in parts:
        for company, dated, month in _dates(part):
            months.setdefault((company, dated), set()).add(month)
    kept = []
    for part in parts:
        frame = part.frame
        for company, dated, month in _dates(part):
            given = months[company, dated]
            wanted = int(dates[company][5:7]) if dated == year and company in dates else max(given)
            rows = (frame["company_code"] == company) & (frame["statement_year"] == dated)
            if month == wanted or not rows.any():
                continue
            cause = f"the amounts of {company} stand at month {month} of {dated}, and its triangles at month {wanted}"
            if month != (wanted if wanted in given else max(given)):
                part.source.explain(f"the rows of month {month} of {dated} give way to those of another month")
                frame = frame[~rows]
            elif part.source.kind == "financials":
                part.source.finding(cause, company=company)
            else:
                part.source.problem(f"{cause}; give the reserves of the same date, or set skip = true in [[files]]")
        kept += [replace(part, frame=frame)] * bool(len(frame))
    return kept


def _dates(part: Part) -> list[tuple[str, int, int]]:
    valuation = part.basis.valuation
    return [(company, *valuation) for company in part.frame["company_code"].unique()] if valuation else []


def prior_reserves(parts: Sequence[Part], known: pd.DataFrame, year: int, notes: Notes) -> pd.DataFrame:
    """The Prior row's reserve, incurred less paid, at each valuation that the statement in use gives."""
    if not parts:
        return empty(OtherReserves)
    rows = pd.concat([with_source(part) for part in parts], ignore_index=True)
    rows = rows[has_key(rows, known, [*TRIANGLE, "statement_year", "first_age"]) & (rows["year"] <= year)]
    amounts = ["cumulative_paid", "incurred", "reported", "bulk", "amount"]
    rows = rows.assign(**{name: np.nan for name in amounts if name not in rows})
    cells = rows.groupby([*TRIANGLE, "year", "place"], as_index=False)[[*amounts, *PLACE]].first()
    incurred = cells["incurred"].fillna(cells["reported"] + cells["bulk"])
    cells = cells.assign(incurred=incurred, amount=cells["amount"].fillna(incurred - cells["cumulative_paid"]))
    found = cells.dropna(subset="amount").drop_duplicates([*TRIANGLE, "year"])
    latest = cells[cells["year"] == cells.groupby(TRIANGLE)["year"].transform("max")]
    cause = (
        "{company_code}, {line}: the Prior row is left out, as its reserve needs both its incurred and its paid "
        "losses (Parts 2 and 3); the triangle and a reserve derived from it cover only the years listed"
    )
    lacking = latest[~has_key(latest, found, [*TRIANGLE, "year"])].drop_duplicates(TRIANGLE)
    notes.findings.extend(about_rows(TRIANGLES, lacking, lambda row: cause.format(**row)))
    found = found.assign(statement_year=found["year"], item="prior", in_carried_reserve=False)
    return conform(OtherReserves, found[list(empty(OtherReserves))])


def other_reserves(booked: pd.DataFrame, prior: pd.DataFrame, carried: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The reserves without a triangle. One that the carried reserves list prevails over a Prior row."""
    if prior.empty:
        return booked
    keys = [*COMPANY_LINE, "statement_year"]
    included = [has_key(prior, rows, keys) & (prior["reinsurance"] == basis) for basis, rows in carried.items()]
    prior = prior.assign(in_carried_reserve=np.any(included, axis=0))
    rows = pd.concat([booked, prior], ignore_index=True)
    rows["incurred"] = rows.groupby([*keys, "reinsurance", "item"])["incurred"].transform("last")
    return rows.drop_duplicates([*keys, "reinsurance", "item"], ignore_index=True)
