"""Whether a range of outcomes has held, from its published track record and back-test scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailmark.materiality import OUTCOME
from tailmark.rows import Row

EXPECTED_BELOW, EXPECTED_ABOVE = np.array([OUTCOME.lower, OUTCOME.upper]).tolist()
EXPECTED_MISSES = EXPECTED_BELOW + EXPECTED_ABOVE
# Fewer outcomes than this say nothing of a range that should miss one time in seven.
_FEWEST_OUTCOMES = 30
_TOO_OFTEN = 1.5


@dataclass(frozen=True)
class PooledRecord:
    """The shares of all the outcomes of some statement years that fell below Mack's range, and above it."""

    years: list[int]
    complete: bool
    outcomes: int
    below: float
    above: float
    worst_year: Row | None
    """The statement that ran above the range most often, if that is too often and the pool is not that year alone."""

    @property
    def missed(self) -> float:
        return self.below + self.above

    @property
    def failed(self) -> bool:
        """Whether the range missed over 1.5 times as often as it should, on 30 outcomes or more."""
        return self.missed > _TOO_OFTEN * EXPECTED_MISSES and self.outcomes >= _FEWEST_OUTCOMES


def pooled_record(history: Sequence[Row]) -> PooledRecord:
    """Pool the years of `calibration_track_record`, given in order, that have run off; if none has, take the oldest."""
    complete = [row for row in history if row["complete"]]
    pooled = complete or [history[0]]
    outcomes = sum(row["company_lines"] for row in pooled)
    worst = max(history, key=lambda row: row["above_ratio"])
    stands_out = worst["above_ratio"] > _TOO_OFTEN * EXPECTED_ABOVE and pooled != [worst]
    return PooledRecord(
        years=[row["earlier_year"] for row in pooled],
        complete=bool(complete),
        outcomes=outcomes,
        below=sum(row["below_ratio"] * row["company_lines"] for row in pooled) / outcomes,
        above=sum(row["above_ratio"] * row["company_lines"] for row in pooled) / outcomes,
        worst_year=worst if stands_out else None,
    )


def held_out_misses(scores: Sequence[Row]) -> dict[str, float]:
    """The share of complete, held-out outcomes that each method missed, for the methods that have enough of them."""
    return {
        row["method"]: row["below_ratio"] + row["above_ratio"]
        for row in scores
        if row["complete"] and row["population"] == "held_out" and row["company_lines"] >= _FEWEST_OUTCOMES
    }
