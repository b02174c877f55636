"""The actuary's judgment, turned from settings into arrays and into a record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.reserving.triangles import KEYS, Triangles
from schemas.settings import Settings
from schemas.settings.reserving import Judgment
from tailmark.reserving.arrays import Floats, Texts
from tailmark.reserving.development import develop

_PLAIN = ("losses", "sigma_rule", "tail_factor", "tail_process_cv", "tail_parameter_cv", "tail_convention")
_RECORD = [*KEYS, "setting", "value", "applied", "note"]


@dataclass(frozen=True)
class Choices:
    """What holds for each triangle: its own judgment, else the project's settings. NaN is no choice."""

    losses: Texts
    amounts: Floats
    """The paid or the incurred triangle, as `losses` says."""
    excluded_by: Texts
    """For each link ratio, the setting that leaves it out, or ""."""
    selected: Floats
    sigma_rule: Texts
    tail_factor: Floats
    tail_process_cv: Floats
    tail_parameter_cv: Floats
    tail_convention: Texts
    record: pd.DataFrame
    """The rows of `reserve_judgments`."""


def in_force(judgments: Sequence[Judgment], year: int) -> list[Judgment]:
    """One judgment for each company-line: the entry for `year` laid over the entry for all years."""
    merged: dict[tuple[str, str], Judgment] = {}
    for judgment in sorted(judgments, key=lambda entry: entry.statement_year is not None):
        if judgment.statement_year in (None, year):
            target = (judgment.company_code, judgment.line)
            given = {name: getattr(judgment, name) for name in judgment.model_fields_set}
            merged[target] = merged.get(target, judgment).model_copy(update=given)
    return list(merged.values())


def choose(triangles: Triangles, settings: Settings, judgments: Sequence[Judgment]) -> Choices:
    """Apply `judgments` to the triangles that they name."""
    places = {key: place for place, key in enumerate(zip(*(triangles.keys[name] for name in KEYS), strict=True))}
    judged = {places[key]: entry for entry in judgments if (key := (entry.company_code, entry.line)) in places}

    def each(name: str, default: str | float | None) -> np.ndarray:
        values = [getattr(judged.get(place), name, None) for place in range(len(triangles.keys))]
        kind = str if isinstance(default, str) else float
        return np.array([default if value is None else value for value in values], dtype=kind)

    losses = each("losses", "paid")
    amounts = np.where((losses == "incurred")[:, None, None], triangles.incurred, triangles.paid)
    excluded_by = np.zeros(amounts[..., 1:].shape, dtype="U17")
    selected = np.full((len(amounts), amounts.shape[-1] - 1), np.nan)
    record = []
    for entry in judgments:
        place = places.get((entry.company_code, entry.line))
        if place is None:
            chosen = [(name, _in_words(entry, name), False) for name in _given(entry)]
        else:
            years = triangles.accident_years[place]
            chosen = [
                *_exclude(entry, amounts[place], years, excluded_by[place]),
                *_select(entry, amounts[place], selected[place]),
                *((name, _in_words(entry, name), True) for name in _given(entry) if name in _PLAIN),
            ]
        record += [(entry.company_code, entry.line, *choice, entry.note) for choice in chosen]
    return Choices(
        losses=losses,
        amounts=amounts,
        excluded_by=excluded_by,
        selected=selected,
        sigma_rule=each("sigma_rule", settings.mack.sigma_rule),
        tail_factor=each("tail_factor", None),
        tail_process_cv=each("tail_process_cv", settings.tail.process_cv),
        tail_parameter_cv=each("tail_parameter_cv", settings.tail.parameter_cv),
        tail_convention=each("tail_convention", settings.tail.convention),
        record=pd.DataFrame(record, columns=_RECORD).astype({"applied": bool}).drop_duplicates(),
    )


def _given(entry: Judgment) -> list[str]:
    return list(entry.model_dump(exclude_defaults=True, exclude={*KEYS, "statement_year", "note"}))


def _in_words(entry: Judgment, name: str) -> str:
    return str(entry.model_dump(mode="json")[name])


def _exclude(
    entry: Judgment, amounts: Floats, years: np.ndarray, excluded_by: Texts
) -> Iterator[tuple[str, str, bool]]:
    """Mark the ratios that `entry` leaves out, and say of each choice whether it found any."""
    observed = ~np.isnan(amounts[:, :-1] + amounts[:, 1:])
    year, age = years[:, None], np.arange(1, amounts.shape[-1])
    if entry.latest_years:
        from_latest = np.cumsum(observed[::-1], axis=0)[::-1]
        excluded_by[observed & (from_latest > entry.latest_years)] = "latest_years"
        yield "latest_years", str(entry.latest_years), True
    for calendar_year in entry.exclude_diagonals:
        found = observed & (year + age == calendar_year)
        excluded_by[found] = "exclude_diagonals"
        yield "exclude_diagonals", f"calendar year {calendar_year}", bool(found.any())
    for ratio in entry.exclude_ratios:
        found = observed & (year == ratio.accident_year) & (age == ratio.development_age)
        excluded_by[found] = "exclude_ratios"
        words = f"accident year {ratio.accident_year} from age {ratio.development_age}"
        yield "exclude_ratios", words, bool(found.any())


def _select(entry: Judgment, amounts: Floats, selected: Floats) -> Iterator[tuple[str, str, bool]]:
    """Set the selected factors. One from the last age on would count the tail twice, and is not applied."""
    for age, factor in entry.selected_factors.items():
        inside = bool(age < develop(amounts).last_age)
        if inside:
            selected[age - 1] = factor
        yield "selected_factors", f"{factor} from age {age}", inside
