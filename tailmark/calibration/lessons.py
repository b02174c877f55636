"""The rows of `CalibrationLessons`, from what a history teaches and back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailmark.calibration.errors import ErrorModel
from tailmark.calibration.history import Lesson, Lessons
from tailmark.calibration.signals import CENTRE, SPREAD

_FACTS = ["outcomes", "first_statement", "last_statement", "last_valuation"]
PARTS = ("centre", "spread", "persistence")


@dataclass(frozen=True)
class Learned:
    """A history's name, its lines and its lessons."""

    history: str
    lines: frozenset[str]
    lessons: Lessons

    def table(self) -> pd.DataFrame:
        rows = [
            {"information": given, "regular": regular} | _columns(lesson)
            for (given, regular), lesson in self.lessons.items()
        ]
        return pd.DataFrame(rows).assign(history=self.history, lines="\n".join(sorted(self.lines)))

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Learned":
        rows = table.to_dict("records")
        lessons = {(row["information"], row["regular"]): _lesson(row) for row in rows}
        return cls(rows[0]["history"], frozenset(rows[0]["lines"].split("\n")), lessons)


def _columns(lesson: Lesson | str) -> dict[str, object]:
    if isinstance(lesson, str):
        return {"reason": lesson} | dict.fromkeys([*PARTS, "shape"], np.empty(0))
    parts = {name: np.array(list(getattr(lesson.model, name).values())) for name in PARTS}
    return {name: getattr(lesson, name) for name in _FACTS} | parts | {"shape": lesson.model.shape}


def _lesson(row: dict) -> Lesson | str:
    if isinstance(row["reason"], str):
        return row["reason"]
    given = row["information"]
    terms = ("intercept", *CENTRE[given]), ("intercept", *SPREAD[given]), ("centre", "spread")
    centre, spread, persistence = (
        dict(zip(names, row[part].tolist(), strict=True)) for names, part in zip(terms, PARTS, strict=True)
    )
    model = ErrorModel(centre, spread, persistence, row["shape"])
    return Lesson(given, row["regular"], model, *(row[name] for name in _FACTS))
