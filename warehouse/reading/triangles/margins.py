"""The rows of a triangle that are no origin's: the Prior row, factors, and the rows that close it."""

from dataclasses import dataclass, replace

import numpy as np

from warehouse.reading.formats.grid import Block, Grid, Mask, is_filled, matches
from warehouse.reading.notes import Source, row_list
from warehouse.reading.tables import periods
from warehouse.reading.tables.values import by_label
from warehouse.reading.triangles.locating import PRIOR
from warehouse.reading.triangles.origins import dated_origin

_SUMMARY = r"\b(averages?|avg|mean|weighted|wtd|selected|[lc]dfs?|ata|age.to.\w+|factors?|latest|diagonal|tail)\b"
_RESERVE = r"\b(liabilit\w+|reserves?|outstanding|unpaid|provisions?)\b"
_CLOSING = (
    rf"{_RESERVE}|\b(totals?|ibnr|discount\w*|reconcil\w+|check|difference|cumulative|less|effect|adjust\w+|ulae"
    r"|current estimate|redundancy|deficiency|recoverables?|risk margin|payments)\b"
)


@dataclass(frozen=True)
class Margins:
    """A table without its margins; its Prior rows; and closing rows that give the reserve of earlier years."""

    block: Block
    prior: Grid
    earlier_reserve: Grid


def without_margins(block: Block, positions: dict[str, int], across: list[int], source: Source) -> Margins:
    body = block.body
    # The statement wraps its header onto rows of their own, such as "Loss Payment" under the claim counts.
    body = body.where(np.any([is_filled(body.columns[i]) for i in positions.values()], axis=0))
    closing = earlier = np.zeros(len(body), dtype=np.bool_)
    if across and len(body):
        stubs = replace(body, columns=body.columns[: across[0]])
        dated = [
            ~np.isnan(by_label(column, read)) for column in stubs.columns for read in (periods.period_of, dated_origin)
        ]
        origins = [~np.isnan(by_label(column, dated_origin)) for column in stubs.columns]
        below = ~np.maximum.accumulate(np.any(origins if np.any(origins) else dated, axis=0)[::-1])[::-1]
        closing = np.maximum.accumulate(below & _says(stubs, f"{_SUMMARY}|{_CLOSING}"))
        closing &= ~_says(stubs, PRIOR) | _says(stubs, f"{_SUMMARY}|{_CLOSING}")
        lone = replace(body, columns=[body.columns[i] for i in across]).filled() == 1
        earlier = closing & lone & _says(stubs, rf"{_RESERVE}.*{PRIOR}|{PRIOR}.*{_RESERVE}")
        earlier &= ~_says(stubs, r"\b(total|change|development|release\w*|including)\b")
        if (closing & ~earlier).any():
            rows = row_list(body.rows[closing & ~earlier])
            source.pass_over(f"passed over as totals, factors or averages: {rows}", routine=True)
    prior = np.zeros_like(closing)
    if "accident_year" in positions:
        prior = matches(body.columns[positions["accident_year"]], PRIOR) & ~closing
    return Margins(replace(block, body=body.where(~closing & ~prior)), body.where(prior), body.where(earlier))


def _says(stubs: Grid, pattern: str) -> Mask:
    return np.asarray(np.any([matches(column, pattern) for column in stubs.columns], axis=0))
