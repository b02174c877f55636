"""Past statements with their run-off so far, and the model that they teach."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tailmark.arrays import Flags, Floats, Ints
from tailmark.calibration.errors import ErrorModel, fit_errors
from tailmark.calibration.losses import HORIZON, Losses, RunOff
from tailmark.calibration.signals import CENTRE, REGULAR_YEARS, SPREAD, Information, read_signals

_FEWEST_MATURE_OUTCOMES = 100
_MATURE_YEARS = 5
# A reserve under this share of its year's median is a claim or two, and says little of other reserves.
_SMALLEST_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Lesson:
    """The model for one kind of triangle, and the history that it was fitted to."""

    information: Information
    regular: bool
    model: ErrorModel
    outcomes: int
    first_statement: int
    last_statement: int
    last_valuation: int


Lessons = dict[tuple[Information, bool], Lesson | str]
"""By the columns given and by whether the triangle is regular: the lesson, or why the history teaches none."""


@dataclass(frozen=True)
class Experience:
    """An element per past statement of a triangle."""

    information: Information
    signals: dict[str, Floats]
    regular: Flags
    ratio: Floats
    """The outcome so far, over the reserve."""
    years: Ints
    """Years of run-off; nine once every accident year is at age 10."""
    statement: Ints
    valuation: Ints

    def shortage(self, regular: bool) -> str | None:
        """What is lacking, if there is too little to learn from."""
        count = np.sum((self.regular == regular) & (self.years >= _MATURE_YEARS))
        if count >= _FEWEST_MATURE_OUTCOMES:
            return None
        return (
            f"it holds {count} statements of {'regular' if regular else 'irregular'} triangles with "
            f"{_MATURE_YEARS} or more years of run-off, and {_FEWEST_MATURE_OUTCOMES} are needed"
        )

    def learn(self, regular: bool) -> Lesson:
        """Fit the model to the regular triangles, or to the others."""
        alike = self.regular == regular
        centre, spread = ({name: self.signals[name][alike] for name in x[self.information]} for x in (CENTRE, SPREAD))
        return Lesson(
            information=self.information,
            regular=regular,
            model=fit_errors(centre, spread, self.ratio[alike], self.years[alike]),
            outcomes=int(alike.sum()),
            first_statement=int(self.statement[alike].min()),
            last_statement=int(self.statement[alike].max()),
            last_valuation=int(self.valuation[alike].max()),
        )


def learn(history: Losses, year: int, kinds: Iterable[Information]) -> Lessons:
    """What the history, as known at `year`, teaches of triangles with each of these `kinds` of columns."""
    known = history.known_at(year)
    lessons: Lessons = {}
    for given in kinds:
        past = experience(known, given)
        for regular in (True, False):
            shortage = past.shortage(regular)
            lessons[given, regular] = f"Too little history by {year}: {shortage}." if shortage else past.learn(regular)
    return lessons


def past_statements(history: Losses) -> Iterator[tuple[Losses, RunOff]]:
    """Each statement of five to ten accident years in the history, with the run-off that followed it."""
    years = history.calendar_years[:, 0][~np.isnan(history.paid).all(axis=(0, 2))]
    for year in years[REGULAR_YEARS - 1 :].tolist():
        window = history.accident_years(year - HORIZON, year)
        yield window.known_at(year), window.run_off(year)


def experience(history: Losses, given: Information) -> Experience:
    """The history's outcomes, beside the signals that it gave from the `given` columns alone."""
    parts = [_outcomes(statement, run_off, given) for statement, run_off in past_statements(history)]

    def column(name: str) -> np.ndarray:
        return np.concatenate([part[name] for part in parts]) if parts else np.empty(0)

    signals = {name: column(name) for name in CENTRE[given] + SPREAD[given]}
    return Experience(given, signals, *map(column, ("regular", "ratio", "years", "statement", "valuation")))


def _outcomes(statement: Losses, run_off: RunOff, given: Information) -> dict[str, np.ndarray]:
    booked = statement.booked_reserve
    known = statement.fills("incurred") & (booked > 0) & (run_off.years > 0)
    if given == "paid_incurred_bulk":
        known &= statement.fills("bulk")
    if known.any():
        known &= booked >= _SMALLEST_SHARE * np.median(booked[known])
    signals = read_signals(statement.take(known), booked[known], given)
    columns = signals.values | {
        "regular": signals.regular,
        "ratio": run_off.actual_reserve[known] / signals.base,
        "years": np.where(run_off.complete, HORIZON, run_off.years)[known],
        "statement": np.full(known.sum(), statement.last_year),
        "valuation": statement.last_year + run_off.years[known],
    }
    return {name: values[~np.isnan(columns["ratio"])] for name, values in columns.items()}
