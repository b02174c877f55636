"""The actuary's judgment, turned into arrays and into a record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tailmark.reserving.arrays import Floats, Texts
from tailmark.reserving.book import Book
from tailmark.reserving.development import develop
from tailmark.reserving.rules import Rules

_PLAIN = ("tail_factor", "tail_process_cv", "tail_parameter_cv", "tail_convention", "losses", "sigma_rule")


@dataclass(frozen=True)
class Judgment:
    """The actuary's choices for one triangle, as in `[[judgments]]`. None leaves the choice to the `Rules`."""

    exclude_ratios: Sequence[tuple[int, int]] = ()
    """The accident year and the earlier age of each link ratio to leave out."""
    exclude_diagonals: Sequence[int] = ()
    latest_years: int | None = None
    selected_factors: Mapping[int, float] = field(default_factory=dict)
    tail_factor: float | None = None
    tail_process_cv: float | None = None
    tail_parameter_cv: float | None = None
    tail_convention: str | None = None
    losses: str | None = None
    sigma_rule: str | None = None


Judgments = Mapping[tuple[str, str], Judgment]
"""By company and line."""


class Choice(NamedTuple):
    """One thing that a judgment chose, in words, and whether the triangle has anything to which it applies."""

    setting: str
    value: str
    applied: bool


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
    record: Mapping[int, list[Choice]]
    """What was chosen for each judged triangle, by its place in the book."""


def choose(book: Book, rules: Rules, judgments: Judgments) -> Choices:
    """Apply `judgments` to the triangles that they name."""
    judged = {place: judgments[key] for place, key in enumerate(book.keys) if key in judgments}

    def each(name: str, default: str | float | None) -> np.ndarray:
        values = [getattr(judged.get(place), name, None) for place in range(len(book.lines))]
        kind = str if isinstance(default, str) else float
        return np.array([default if value is None else value for value in values], dtype=kind)

    losses = each("losses", "paid")
    amounts = np.where((losses == "incurred")[:, None, None], book.incurred, book.paid)
    excluded_by = np.zeros(amounts[..., 1:].shape, dtype="U17")
    selected = np.full((len(amounts), amounts.shape[-1] - 1), np.nan)
    record = {
        place: [
            *_exclude(entry, amounts[place], book.accident_years[place], excluded_by[place]),
            *_select(entry, amounts[place], selected[place]),
            *(Choice(name, str(value), True) for name in _PLAIN if (value := getattr(entry, name)) is not None),
        ]
        for place, entry in judged.items()
    }
    return Choices(
        losses=losses,
        amounts=amounts,
        excluded_by=excluded_by,
        selected=selected,
        sigma_rule=each("sigma_rule", rules.sigma_rule),
        tail_factor=each("tail_factor", None),
        tail_process_cv=each("tail_process_cv", rules.tail.process_cv),
        tail_parameter_cv=each("tail_parameter_cv", rules.tail.parameter_cv),
        tail_convention=each("tail_convention", rules.tail.convention),
        record=record,
    )


def _exclude(entry: Judgment, amounts: Floats, years: np.ndarray, excluded_by: Texts) -> Iterator[Choice]:
    """Mark the ratios that `entry` leaves out, and say of each choice whether it found any."""
    observed = ~np.isnan(amounts[:, :-1] + amounts[:, 1:])
    year, age = years[:, None], np.arange(1, amounts.shape[-1])
    if entry.latest_years:
        from_latest = np.cumsum(observed[::-1], axis=0)[::-1]
        excluded_by[observed & (from_latest > entry.latest_years)] = "latest_years"
        yield Choice("latest_years", str(entry.latest_years), True)
    for calendar_year in entry.exclude_diagonals:
        found = observed & (year + age == calendar_year)
        excluded_by[found] = "exclude_diagonals"
        yield Choice("exclude_diagonals", f"calendar year {calendar_year}", bool(found.any()))
    for accident_year, from_age in entry.exclude_ratios:
        found = observed & (year == accident_year) & (age == from_age)
        excluded_by[found] = "exclude_ratios"
        words = f"accident year {accident_year} from age {from_age}"
        yield Choice("exclude_ratios", words, bool(found.any()))


def _select(entry: Judgment, amounts: Floats, selected: Floats) -> Iterator[Choice]:
    """Set the selected factors. One from the last age on would count the tail twice, and is not applied."""
    for age, factor in entry.selected_factors.items():
        inside = bool(age < develop(amounts).last_age)
        if inside:
            selected[age - 1] = factor
        yield Choice("selected_factors", f"{factor} from age {age}", inside)
