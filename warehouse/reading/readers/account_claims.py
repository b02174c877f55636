"""Accounts' loss runs, whose incurred losses may come in parts, or hold the allocated expense."""

from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.table import ColumnSpec
from warehouse.reading.blocks.headers import Vocabulary, normalized
from warehouse.reading.formats.grid import Block, UnreadableError
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader, plain_table
from warehouse.reading.values.adjustments import with_numbered_adjustments
from warehouse.reading.values.tables import titled_date

_INCURRED, _EXPENSE = "incurred_losses", "allocated_expense"
# No header of a real file has this name, as only the user knows whether a total holds the expense.
_WITH_EXPENSE = "incurred_with_expense"
_PARTS = {
    "paid_losses": ("paid", "paid_loss", "loss_paid", "total_paid", "paid_to_date"),
    "case_reserve": ("reserve", "reserves", "case_reserves", "loss_reserve", "outstanding", "outstanding_reserve"),
}


def _columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    incurred = replace(next(column for column in stored if column.name == _INCURRED), nullable=True)
    others = [replace(incurred, name=name, synonyms=headers) for name, headers in {**_PARTS, _WITH_EXPENSE: ()}.items()]
    return [*(incurred if column.name == _INCURRED else column for column in stored), *others]


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    parts = plain_table(*with_numbered_adjustments(block, vocabulary, final=False), source)
    return [_dated(_with_incurred(part, vocabulary), block) for part in parts]


def _with_incurred(part: Part, vocabulary: Vocabulary) -> Part:
    rows, source = part.frame, part.source
    expense = rows[_EXPENSE].fillna(0) if _EXPENSE in rows else pd.Series(0.0, rows.index)
    summed = rows[list(_PARTS)].sum(axis=1, min_count=1) if _PARTS.keys() <= set(rows) else None
    if _WITH_EXPENSE in rows:
        source.explain(f"{_INCURRED} is {_WITH_EXPENSE} less {_EXPENSE}")
        incurred = rows[_WITH_EXPENSE] - expense
    elif _INCURRED in rows:
        incurred, header = rows[_INCURRED], part.headers.get(_INCURRED, "")
        is_in_doubt = expense.any() and _INCURRED not in vocabulary.mapped
        is_in_doubt = is_in_doubt and (summed is None or not np.allclose(incurred, summed, rtol=0, atol=1))
        if is_in_doubt and summed is not None and np.allclose(incurred, summed + expense, rtol=0, atol=1):
            source.explain(f"{_INCURRED} is the paid losses and the case reserve, as {header} holds the expense too")
            incurred = summed
        elif is_in_doubt and "total" in normalized(header) and (incurred >= expense).all():
            raise UnreadableError(
                f"this total may hold the allocated expense; in the map, set read_as to {_WITH_EXPENSE} if it does, "
                f"or to {_INCURRED} if not",
                column=header,
            )
    elif summed is not None:
        source.explain(f"{_INCURRED} is the sum of {' and '.join(_PARTS)}")
        incurred = summed
    else:
        raise UnreadableError(
            f"there is no {_INCURRED} column, nor both {' and '.join(_PARTS)}; in the map, set read_as for the "
            "headers that hold them"
        )
    rows = rows.assign(**{_INCURRED: incurred}).drop(columns=[*_PARTS, _WITH_EXPENSE], errors="ignore")
    return replace(part, frame=rows)


def _dated(part: Part, block: Block) -> Part:
    """A loss run gives its valuation date in a title more often than in a column."""
    dated = None if "valuation_date" in part.frame else titled_date(block.titles, part.source)
    if not (dated and dated.year and dated.month):
        return part
    day = pd.Period(year=dated.year, month=int(dated.month), freq="M").end_time.strftime("%Y-%m-%d")
    part.source.explain(f"valuation_date is {day}, from the title")
    return replace(part, frame=part.frame.assign(valuation_date=day))


READER = Reader(columns=_columns, table=_table)
