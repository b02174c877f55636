"""The history that the calibrated method learns from: what it teaches, and how the paper's range has held in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailmark.backtest import in_panel, paper_misses
from tailmark.calibration import Losses
from tailmark.calibration.errors import ErrorModel
from tailmark.calibration.history import Lesson, Lessons, past_statements
from tailmark.calibration.signals import CENTRE, SPREAD
from tailmark.materiality.statement_tables import KEYS, as_losses
from warehouse import public

MODEL_PARTS = ("centre", "spread", "persistence")
"""The fields of an `ErrorModel` that hold coefficients."""
_LESSON_FIELDS = ["outcomes", "first_statement", "last_statement", "last_valuation"]


@dataclass(frozen=True)
class History:
    """The triangles that the calibrated method learns from, with their name and their lines of business."""

    name: str
    losses: Losses
    lines: frozenset[str]


def own_history(cells: pd.DataFrame, name: str = "own triangles") -> History:
    """These cells of `schedule_p` as a history."""
    keys = cells[KEYS].drop_duplicates().sort_values(KEYS)
    return History(name, as_losses(cells, keys), frozenset(keys["line"]))


def public_history() -> History:
    """The whole CAS database. Give its `losses` to `calibrate`, which cuts them to the statement year."""
    cells = public.schedule_p()
    return own_history(cells, name=cells["source_file"].iloc[0])


@dataclass(frozen=True)
class LearnedHistory:
    """A history's name, its lines and its lessons, as they pass between steps in `CalibrationLessons`."""

    name: str
    lines: frozenset[str]
    lessons: Lessons

    def to_table(self) -> pd.DataFrame:
        rows = [
            {"information": given, "regular": regular} | _lesson_columns(lesson)
            for (given, regular), lesson in self.lessons.items()
        ]
        return pd.DataFrame(rows).assign(history=self.name, lines="\n".join(sorted(self.lines)))

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "LearnedHistory":
        rows = table.to_dict("records")
        lessons = {(row["information"], row["regular"]): _lesson(row) for row in rows}
        return cls(rows[0]["history"], frozenset(rows[0]["lines"].split("\n")), lessons)


def _lesson_columns(lesson: Lesson | str) -> dict[str, object]:
    if isinstance(lesson, str):
        return {"reason": lesson} | dict.fromkeys([*MODEL_PARTS, "shape"], np.empty(0))
    parts = {name: np.array(list(getattr(lesson.model, name).values())) for name in MODEL_PARTS}
    return {name: getattr(lesson, name) for name in _LESSON_FIELDS} | parts | {"shape": lesson.model.shape}


def _lesson(row: dict) -> Lesson | str:
    if isinstance(row["reason"], str):
        return row["reason"]
    given = row["information"]
    terms = ("intercept", *CENTRE[given]), ("intercept", *SPREAD[given]), ("centre", "spread")
    centre, spread, persistence = (
        dict(zip(names, row[part].tolist(), strict=True)) for names, part in zip(terms, MODEL_PARTS, strict=True)
    )
    model = ErrorModel(centre, spread, persistence, row["shape"])
    return Lesson(given, row["regular"], model, *(row[name] for name in _LESSON_FIELDS))


def track_record(history: History, year: int) -> pd.DataFrame:
    """A row for each earlier statement whose panel has run-off by `year`."""
    rows = []
    for statement, run_off in past_statements(history.losses.known_at(year)):
        carried = statement.booked_reserve
        panel = in_panel(statement, carried) & (run_off.years > 0) & ~np.isnan(run_off.actual_reserve)
        if not panel.any():
            continue
        ratio = run_off.actual_reserve[panel] / carried[panel]
        below, above = paper_misses(statement.paid[panel], ratio)
        rows.append(
            {
                "earlier_year": statement.last_year,
                "history": history.name,
                "company_lines": panel.sum(),
                "years_of_runoff": run_off.years[panel].min(),
                "complete": run_off.complete[panel].all(),
                "below_ratio": below.mean(),
                "above_ratio": above.mean(),
                "median_outcome_ratio": np.median(ratio),
            }
        )
    return pd.DataFrame(rows)
