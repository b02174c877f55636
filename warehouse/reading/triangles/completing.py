"""Deriving one measure from others, and refusing cells that have neither paid nor reported losses."""

import pandas as pd

from warehouse.reading.notes import TRIANGLES, Notes, about_rows, refusals

_STATEMENT = ["triangle", "statement_year"]
# Amounts that are rounded apart may differ by this share.
_ROUNDING = 0.01
_NO_PAID = (
    "{company_code}, {line} has a {statement_year} statement but no cumulative_paid in any file, and no reported "
    "losses; add the paid triangle (Part 3), or in [[files]] name its header with "
    'columns = {{ cumulative_paid = "..." }}, '
    'or set incurred = "reported" if its incurred losses are paid plus case'
)
_BELOW_PAID = (
    "{company_code}, {line}: reported is below paid in most cells, so it is not paid plus case; if it is case reserves "
    "or counts, set measure or columns in [[files]], and if it is in other units, set units"
)
_DISAGREE = "{company_code}, {line}: reported is not incurred less bulk, first here; reported is used as given"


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
