"""How the ranges of outcomes have held against real run-off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from reports.model import COUNT, PERCENT, YEAR, Answer, Block, Column, not_available, table
from reports.statement import Statement
from reports.words import METHODS, joined, percent, threshold
from schemas.words import counted, listed
from tailmark.backtest.verdict import EXPECTED_ABOVE, EXPECTED_BELOW, EXPECTED_MISSES, held_out_misses, pooled_record
from tailmark.rows import Row

TITLE = "How the ranges have held"
_QUESTION = "How Mack's range of outcomes has held in the past"
_SCORES = """
    FROM backtest_scores(0, $year)
    WHERE line = 'every_line' AND size_band = 'all' AND population IN ('all', 'held_out')
    ORDER BY NOT complete, population DESC, list_position(['mack', 'bootstrap', 'calibrated'], method)
"""
_RISK = """
    FROM results.backtest_risk
    WHERE try_cast(years AS INTEGER) <= $year AND population = 'all' AND size_band = '5m_or_more' AND opinions > 1
    ORDER BY years, NOT complete
"""
_POPULATIONS = {"held_out": "Held-out panel", "all": "Every company-line"}


@dataclass(frozen=True)
class TrackRecord:
    """Mack's range on earlier statements, as known at the year, and the project's own back-test."""

    year: int
    history: Sequence[Row]
    scores: Sequence[Row]
    risk: Sequence[Row]

    @classmethod
    def read(cls, statement: Statement) -> Self:
        history = "FROM results.calibration_track_record WHERE statement_year = $year ORDER BY earlier_year"
        return cls(statement.year, statement.rows(history), statement.rows(_SCORES), statement.rows(_RISK))

    def answer(self) -> Answer:
        if not self.history:
            reason = f"No earlier statement in the history had any run-off by {self.year}."
            return not_available(_QUESTION, joined(reason, self._hindsight()))
        record = pooled_record(self.history)
        years, worst = record.years, record.worst_year
        when = listed(years) if len(years) < 3 else f"{years[0]} to {years[-1]}"
        meaning = joined(
            f"It should miss {threshold(EXPECTED_MISSES)}. "
            f"Of {counted(record.outcomes, 'reserve')} that insurers booked in {when}, "
            f"{percent(record.below)} ran off below the range and {percent(record.above)} above it.",
            None if record.complete else "Their run-off is not complete, which hides some misses.",
            f"Of those booked in {worst['earlier_year']}, {percent(worst['above_ratio'])} have run above it."
            if worst
            else None,
            self._hindsight(),
        )
        caution = "Mack's range has failed on real run-off. Chances are therefore taken from the calibrated method."
        return Answer(
            _QUESTION, f"It missed {record.missed:.0%} of outcomes", meaning, caution if record.failed else ""
        )

    def blocks(self) -> list[Block]:
        return [*self._history(), *self._backtest(), *self._risk()]

    def _hindsight(self) -> str:
        missed = held_out_misses(self.scores)
        if not {"mack", "calibrated"} <= missed.keys():
            return "This project has too little run-off to test the calibrated range."
        calibrated, mack = missed["calibrated"], missed["mack"]
        return f"In this project's back-test the calibrated range missed {calibrated:.0%} and Mack's {mack:.0%}."

    def _history(self) -> list[Block]:
        if not self.history:
            return []
        return table(
            f"Mack's range on earlier statements, as known at {self.year}",
            self.history,
            [
                Column("Statement", "earlier_year", YEAR),
                Column("Company-lines", "company_lines", COUNT),
                Column("Years of run-off", "years_of_runoff", COUNT),
                Column("Complete", "complete"),
                Column(f"Below the range ({threshold(EXPECTED_BELOW)} expected)", "below_ratio", PERCENT),
                Column(f"Above the range ({threshold(EXPECTED_ABOVE)} expected)", "above_ratio", PERCENT),
                Column("Median outcome over carried", "median_outcome_ratio", PERCENT),
            ],
            "Mack's range with no tail, on company-lines with ten full years and a million or more carried. "
            f"History: {self.history[0]['history']}.",
        )

    def _risk(self) -> list[Block]:
        return table(
            "Back-test of the test for a risk of material adverse deviation",
            self.risk,
            [
                Column("Statement", "years"),
                Column("Complete", "complete"),
                Column("Companies answered", "opinions", COUNT),
                Column("Told of a risk", "yes_ratio", PERCENT),
                Column("Ran off over 10% adverse", "adverse", COUNT),
                Column("Of those, told of a risk", "foretold_ratio", PERCENT, "No company ran off so."),
            ],
            "With hindsight, for this project's companies that carried five million or more.",
        )

    def _backtest(self) -> list[Block]:
        exhibit = table(
            f"Back-test of this project's statements up to {self.year}",
            [
                {**row, "method": METHODS[row["method"]], "population": _POPULATIONS[row["population"]]}
                for row in self.scores
            ],
            [
                Column("Population", "population"),
                Column("Complete", "complete"),
                Column("Method", "method"),
                Column("Outcomes", "outcomes", COUNT),
                Column("Below", "below_ratio", PERCENT),
                Column("Expected below", "below_expected_ratio", PERCENT),
                Column("Above", "above_ratio", PERCENT),
                Column("Expected above", "above_expected_ratio", PERCENT),
            ],
            f"This uses hindsight: any run-off in the inputs, even after {self.year}. The held-out panel is the "
            "sizeable company-lines that played no part in choosing the calibrated method's form.",
        )
        return [*exhibit] or [
            "There is no back-test of the project's own statements. It needs an earlier year refreshed, "
            "with its later development in the inputs."
        ]
