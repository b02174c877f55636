"""The actuary's judgment, turned into arrays and into a record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tailmark.arrays import Floats, Ints, Texts
from tailmark.reserving.book import Book
from tailmark.reserving.development import Development, average_factors, develop, in_latest
from tailmark.reserving.rules import Rules

# The choices that apply to any triangle.
_ALWAYS_APPLIED = ("tail_factor", "tail_process_cv", "tail_parameter_cv", "tail_convention", "sigma_rule")
_DEFAULT_AVERAGE = "weighted_all"


@dataclass(frozen=True)
class Judgment:
    """The actuary's choices for one triangle, with ages in years. None leaves the choice to the `Rules`."""

    exclude_ratios: Sequence[tuple[int, int]] = ()
    """The accident year and the earlier age of each link ratio to leave out."""
    exclude_diagonals: Sequence[int] = ()
    latest_years: int | None = None
    average: str | None = None
    """One of the settings' `AVERAGES`, for every age. `averages` overrides it, and `selected_factors` both."""
    averages: Mapping[int, str] = field(default_factory=dict)
    selected_factors: Mapping[int, float] = field(default_factory=dict)
    earned_share: float | None = None
    """The share of the latest year's ultimate that the reserve covers."""
    tail_factor: float | None = None
    tail_process_cv: float | None = None
    tail_parameter_cv: float | None = None
    tail_convention: str | None = None
    sigma_rule: str | None = None


Target = tuple[str, str, str]
"""The company, the line and the losses judged: paid, reported or incurred."""
Judgments = Mapping[Target, Judgment]


class Choice(NamedTuple):
    """One thing that a judgment chose, in words, and what keeps it from applying, or ""."""

    setting: str
    value: str
    obstacle: str = ""


@dataclass(frozen=True)
class Applied:
    """A judgment applied to its triangle."""

    excluded_by: Texts
    """For each link ratio, the setting that leaves it out, or ""."""
    selected: Floats
    """The factors that replace the weighted average of all years; NaN elsewhere."""
    averages: Texts
    """The name of the average in force at each step; "" where a figure is selected."""
    record: list[Choice]


@dataclass(frozen=True)
class Choices:
    """What holds for each triangle: its own judgment, else the project's settings. NaN is no choice.

    `excluded_by`, `selected` and `averages` are those of each triangle's `Applied`, stacked.
    """

    losses: Texts
    amounts: Floats
    """The paid, reported or incurred triangle, as `losses` says."""
    excluded_by: Texts
    selected: Floats
    averages: Texts
    earned_share: Floats
    sigma_rule: Texts
    tail_factor: Floats
    tail_process_cv: Floats
    tail_parameter_cv: Floats
    tail_convention: Texts
    record: Mapping[int, list[Choice]]
    """What was chosen for each judged triangle, by its place in the book."""


def choose(book: Book, rules: Rules, judgments: Judgments, losses: str | None = None) -> Choices:
    """Apply `judgments` to each triangle's `losses`, or without them to those that Mack's method develops."""
    measures = np.full(len(book.lines), losses) if losses else _losses_to_develop(book, judgments)
    targets = [(*key, measure) for key, measure in zip(book.keys, measures.tolist(), strict=True)]
    judged = {place: judgments[target] for place, target in enumerate(targets) if target in judgments}

    def each(name: str, default: str | float | None) -> np.ndarray:
        values = [getattr(judged.get(place), name, None) for place in range(len(book.lines))]
        kind = str if isinstance(default, str) else float
        return np.array([default if value is None else value for value in values], dtype=kind)

    amounts = book.amounts(measures)
    excluded_by = np.zeros(amounts[..., 1:].shape, dtype="U17")
    selected = np.full((len(amounts), amounts.shape[-1] - 1), np.nan)
    averages, record = np.full(selected.shape, _DEFAULT_AVERAGE), {}
    for place, entry in judged.items():
        own = apply(entry, amounts[place], book.accident_years[place])
        excluded_by[place], selected[place], averages[place] = own.excluded_by, own.selected, own.averages
        record[place] = own.record
    # What is earned is a fact of the line, whichever of its triangles it was given with.
    earned = {target[:2]: entry.earned_share for target, entry in judgments.items() if entry.earned_share}
    return Choices(
        losses=measures,
        amounts=amounts,
        excluded_by=excluded_by,
        selected=selected,
        averages=averages,
        earned_share=np.array([earned.get(key, np.nan) for key in book.keys]),
        sigma_rule=each("sigma_rule", rules.sigma_rule),
        tail_factor=each("tail_factor", None),
        tail_process_cv=each("tail_process_cv", rules.tail.process_cv),
        tail_parameter_cv=each("tail_parameter_cv", rules.tail.parameter_cv),
        tail_convention=each("tail_convention", rules.tail.convention),
        record=record,
    )


def _losses_to_develop(book: Book, judgments: Judgments) -> Texts:
    """Incurred losses where they are judged, else paid, or reported where only those have a history."""
    incurred = np.array([(*key, "incurred") in judgments for key in book.keys], dtype=bool)
    reported = ~book.has_history("paid") & book.has_history("reported")
    return np.select([incurred, reported], ["incurred", "reported"], "paid")


def apply(entry: Judgment, amounts: Floats, years: Ints) -> Applied:
    """Apply a judgment to one triangle, whose origins are `years`."""
    excluded_by = np.zeros(amounts[:, 1:].shape, dtype="U17")
    record = list(_exclude(entry, amounts, years, excluded_by))
    selected = np.full(amounts.shape[-1] - 1, np.nan)
    averages = np.full(selected.shape, _DEFAULT_AVERAGE)
    record += _select(entry, develop(amounts, exclude=excluded_by != ""), selected, averages)
    if entry.earned_share:
        is_open = (~np.isnan(amounts)).any(axis=-1) & np.isnan(amounts[:, 1:]).all(axis=-1)
        obstacle = "" if is_open.any() else "No year is at its first age."
        record.append(Choice("earned_share", str(entry.earned_share), obstacle))
    record += [Choice(name, str(value)) for name in _ALWAYS_APPLIED if (value := getattr(entry, name)) is not None]
    return Applied(excluded_by, selected, averages, record)


def _exclude(entry: Judgment, amounts: Floats, years: Ints, excluded_by: Texts) -> Iterator[Choice]:
    """Mark the ratios that `entry` leaves out, and say of each choice whether it found any."""
    observed = ~np.isnan(amounts[:, :-1] + amounts[:, 1:])
    year, age = years[:, None], np.arange(1, amounts.shape[-1])
    if entry.latest_years:
        excluded_by[observed & ~in_latest(amounts, entry.latest_years)] = "latest_years"
        yield Choice("latest_years", str(entry.latest_years))
    for calendar_year in entry.exclude_diagonals:
        found = observed & (year + age == calendar_year)
        excluded_by[found] = "exclude_diagonals"
        obstacle = "" if found.any() else "No link ratio ends in that year."
        yield Choice("exclude_diagonals", f"calendar year {calendar_year}", obstacle)
    for accident_year, from_age in entry.exclude_ratios:
        found = observed & (year == accident_year) & (age == from_age)
        excluded_by[found] = "exclude_ratios"
        obstacle = "" if found.any() else "The triangle has no such link ratio."
        yield Choice("exclude_ratios", f"accident year {accident_year} from age {from_age}", obstacle)


def _select(entry: Judgment, development: Development, selected: Floats, averages: Texts) -> Iterator[Choice]:
    """Set the chosen averages, then the selected factors. One from the last age on would count the tail twice."""
    last_age = int(development.last_age)
    beyond = f"The triangle ends at age {last_age}, counted in years. From there on, select the tail."
    if entry.average:
        factors = average_factors(development, entry.average)
        selected[factors > 0], averages[factors > 0] = factors[factors > 0], entry.average
        yield Choice("average", entry.average)
    for age, name in entry.averages.items():
        obstacle = beyond
        if age < last_age:
            factor = average_factors(development, name)[age - 1]
            obstacle = "" if factor > 0 else "That age has no such average above zero."
        if not obstacle:
            selected[age - 1], averages[age - 1] = factor, name
        yield Choice("averages", f"{name} from age {age}", obstacle)
    selected[averages == _DEFAULT_AVERAGE] = np.nan
    for age, factor in entry.selected_factors.items():
        if age < last_age:
            selected[age - 1], averages[age - 1] = factor, ""
        yield Choice("selected_factors", f"{factor} from age {age}", "" if age < last_age else beyond)
