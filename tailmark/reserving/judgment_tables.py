"""The judgments in the settings and the selections workbook, as arguments for `estimate` and as a record."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.inputs.selections import FactorSelections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.settings import Settings
from schemas.settings.reserving import Judgment as Entry
from schemas.table import Table
from tailmark.reserving.book import Book
from tailmark.reserving.judgment import Choice, Judgment, Judgments, Target, apply
from tailmark.reserving.rules import Rules, TailRules
from tailmark.reserving.triangle_tables import KEYS, of_reinsurance, stack_book

CELLS = {"net": ScheduleP, "gross": SchedulePGross}
# The keys of a [[judgments]] entry that choose nothing, and those that name ages.
_DESCRIPTIVE_KEYS = {*KEYS, "statement_year", "reinsurance", "ages", "note", "losses"}
_KEYS_WITH_AGES = {"exclude_ratios", "averages", "selected_factors"}


@dataclass(frozen=True)
class _RecordedChoice:
    """One choice, with its triangle, the actuary's note and where it was written."""

    target: Target
    choice: Choice
    note: str | None
    source: str
    conflicts: bool = False
    """Whether it is the workbook's, and contradicts the settings."""


@dataclass(frozen=True)
class _Ages:
    """A triangle's ages: the months of its first, whether its file gives them in months, and its last in years."""

    first_months: int = 12
    in_months: bool = False
    last: int = 0

    def in_years(self, entry: Entry) -> dict[str, Any]:
        """The entry's settings that name ages, in years from 1. Raise ValueError if their unit is not clear."""
        ages = [*(ratio.development_age for ratio in entry.exclude_ratios), *entry.averages, *entry.selected_factors]
        are_months = self._are_months(ages, entry.ages)
        years = {age: (age - self.first_months) // 12 + 1 if are_months else age for age in ages}
        converted = {
            "exclude_ratios": [(ratio.accident_year, years[ratio.development_age]) for ratio in entry.exclude_ratios],
            "averages": {years[age]: name for age, name in entry.averages.items()},
            "selected_factors": {years[age]: factor for age, factor in entry.selected_factors.items()},
        }
        return {name: value for name, value in converted.items() if name in entry.model_fields_set}

    def _are_months(self, ages: list[int], unit: str | None) -> bool:
        if unit == "years" or not ages or not (unit or self.in_months or self.first_months != 12):
            return False
        fit_months = all(age % 12 == self.first_months % 12 for age in ages)
        fit_years = all(age < self.last for age in ages)
        if not fit_months and (unit or not fit_years):
            first = ", ".join(str(self.first_months + 12 * year) for year in range(3))
            raise ValueError(f"The triangle's ages are {first} ... months, and not all of the entry's are among them.")
        if fit_months and fit_years and not unit:
            raise ValueError('The ages could be months or years. Give ages = "months" or ages = "years".')
        return fit_months


@dataclass(frozen=True)
class WorkbookChoice:
    """A factor, or the name of an average, from an `age`. Without an age it is the tail factor."""

    target: Target
    age: int | None
    value: float | str
    note: str | None
    source: str

    def added_to(self, judgment: Judgment) -> Judgment:
        if self.age is None:
            return replace(judgment, tail_factor=float(self.value))
        if isinstance(self.value, str):
            return replace(judgment, averages={**judgment.averages, self.age: self.value})
        return replace(judgment, selected_factors={**judgment.selected_factors, self.age: self.value})

    def contradicts(self, judgment: Judgment) -> bool:
        by_age: dict[int, float | str] = {**judgment.averages, **judgment.selected_factors}
        return (judgment.tail_factor if self.age is None else by_age.get(self.age)) not in (None, self.value)


def arguments_of(
    cells: pd.DataFrame,
    settings: Settings,
    year: int,
    selections: pd.DataFrame | None = None,
    bases: pd.DataFrame | None = None,
    reinsurance: str = "net",
) -> tuple[Book, int, Rules, Judgments]:
    """The arguments of `estimate` and `patterns`, from the cells known in `year`.

    `selections` and `bases` are `inputs.factor_selections` and `inputs.triangle_bases`.
    """
    bases = None if bases is None else of_reinsurance(bases, reinsurance)
    book = stack_book(cells, bases)
    judgments, _ = _in_force(book, settings.judgments, year, reinsurance, selections, bases)
    return book, year, Rules(TailRules(**settings.tail.model_dump()), settings.mack.sigma_rule), judgments


def reserve_judgments(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> pd.DataFrame:
    """The rows of `results.reserve_judgments`, for the net and the gross triangles, with two more columns.

    `problem` is a message for a choice that cannot apply. `conflicts` marks one that contradicts the settings.
    """
    selections, rows = tables[FactorSelections], []
    for reinsurance, model in CELLS.items():
        companies = {entry.company_code for entry in settings.judgments if entry.reinsurance == reinsurance}
        companies |= set(selections["company_code"])
        if not companies:
            continue
        cells, bases = tables[model], of_reinsurance(tables[TriangleBases], reinsurance)
        book = stack_book(cells[cells["company_code"].isin(companies)], bases)
        _, record = _in_force(book, settings.judgments, year, reinsurance, selections, bases)
        rows += [_as_row(recorded, reinsurance) for recorded in record]
    frame = pd.DataFrame(rows, columns=[*KEYS, "setting", "value", "applied", "note", "reason", "problem", "conflicts"])
    return frame.astype({"applied": bool, "conflicts": bool}).drop_duplicates([*KEYS, "setting", "value"])


def judgment_problems(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> list[str]:
    """A message for each judgment in force in `year` that cannot apply to the input `tables`."""
    return reserve_judgments(tables, settings, year).query("not applied")["problem"].tolist()


def _as_row(recorded: _RecordedChoice, reinsurance: str) -> dict[str, object]:
    company, line, losses = recorded.target
    setting, value, obstacle = recorded.choice
    if basis := " ".join(word for word in (reinsurance, losses) if word in ("gross", "reported")):
        value += f", on {basis} losses"
    problem = f"Judgment not applied ({recorded.source}): company {company}, line {line}, {setting} ({value})."
    return {
        "company_code": company,
        "line": line,
        "setting": setting,
        "value": value,
        "applied": not obstacle,
        "note": recorded.note,
        "reason": obstacle or None,
        "problem": f"{problem} {obstacle}" if obstacle else None,
        "conflicts": recorded.conflicts,
    }


def _in_force(
    book: Book,
    entries: Sequence[Entry],
    year: int,
    reinsurance: str,
    selections: pd.DataFrame | None,
    bases: pd.DataFrame | None,
) -> tuple[Judgments, list[_RecordedChoice]]:
    """Each triangle's judgment in `year`, from the settings and then the workbook, and the record of each choice."""
    places = {key: place for place, key in enumerate(book.keys)}
    in_months = set() if bases is None else set(bases.loc[bases["ages_in_months"], list(KEYS)].itertuples(False, None))
    judgments: dict[Target, Judgment] = {}
    record = []

    for (company, line, _), own in _entries_by_triangle(entries, year, reinsurance).items():
        ages, place = _Ages(), places.get((company, line))
        if place is not None:
            last_age = int(book.latest_age[place].max())
            ages = _Ages(int(book.first_age_months[place]), (company, line) in in_months, last_age)
        target = (company, line, _last_given(own, "losses") or "paid")
        judgments[target], refused = _combine(own, ages)
        choices = _try_on(book, place, target, judgments[target], reinsurance) + refused
        record += [_RecordedChoice(target, choice, _last_given(own, "note"), "[[judgments]]") for choice in choices]

    for row in workbook_choices(selections, year, reinsurance):
        before = judgments.get(row.target, Judgment())
        # Whether an average exists depends on the ratios left out. The row's own choice comes last, after those.
        exclusions = Judgment(before.exclude_ratios, before.exclude_diagonals, before.latest_years)
        choice = _try_on(book, places.get(row.target[:2]), row.target, row.added_to(exclusions), reinsurance)[-1]
        if conflicts := row.contradicts(before):
            choice = choice._replace(obstacle="[[judgments]] makes another choice there. Take one of them out.")
        else:
            judgments[row.target] = row.added_to(before)
        record.append(_RecordedChoice(row.target, choice, row.note, row.source, conflicts))
    return judgments, record


def _entries_by_triangle(
    entries: Sequence[Entry], year: int, reinsurance: str
) -> dict[tuple[str, str, bool], list[Entry]]:
    """The entries in force, those for all years first, by company, line and whether they judge reported losses."""
    found = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.statement_year is not None):
        if entry.statement_year in (None, year) and entry.reinsurance == reinsurance:
            found[entry.company_code, entry.line, entry.losses == "reported"].append(entry)
    return found


def _last_given(entries: Sequence[Entry], name: str) -> Any:
    """The value of a key in the last entry that gives it, or None."""
    return next((getattr(entry, name) for entry in reversed(entries) if name in entry.model_fields_set), None)


def _combine(entries: Sequence[Entry], ages: _Ages) -> tuple[Judgment, list[Choice]]:
    """One judgment in which each entry overrides those before it, and the choices whose ages are not clear."""
    given: dict[str, Any] = {}
    refused = []
    for entry in entries:
        given |= {name: getattr(entry, name) for name in entry.model_fields_set - _DESCRIPTIVE_KEYS - _KEYS_WITH_AGES}
        try:
            given |= ages.in_years(entry)
        except ValueError as error:
            written = entry.model_dump(mode="json", include=_KEYS_WITH_AGES, exclude_defaults=True)
            refused += [Choice(name, str(value), str(error)) for name, value in written.items()]
    return Judgment(**given), refused


def workbook_choices(selections: pd.DataFrame | None, year: int, reinsurance: str) -> Iterator[WorkbookChoice]:
    """The year's rows of `inputs.factor_selections` that choose something. A factor overrides an average."""
    if selections is None or selections.empty:
        return
    rows = of_reinsurance(selections[selections["statement_year"] == year], reinsurance)
    for row in rows.astype(object).where(rows.notna(), None).itertuples():
        if value := row.factor or row.average:
            sheet = row.source_sheet and f"sheet {row.source_sheet}"
            place = f"cell {row.source_cell}" if row.source_cell else f"row {row.source_row}"
            source = ", ".join(filter(None, [row.source_file, sheet, place]))
            target = (row.company_code, row.line, row.losses)
            yield WorkbookChoice(target, row.development_age, value, row.note, source)


def _try_on(book: Book, place: int | None, target: Target, judgment: Judgment, reinsurance: str) -> list[Choice]:
    """The judgment's choices, each with what keeps it from applying to the triangle at `place` in the book."""
    losses = target[2]
    if place is not None and not np.isnan(amounts := getattr(book, losses)[place]).all():
        years, missing = book.accident_years[place], None
    else:  # An empty triangle stands in, so that the choices are still listed.
        amounts, years, missing = np.full((1, 2), np.nan), np.zeros(1, np.intp), _why_missing(book, target, reinsurance)
    choices = apply(judgment, amounts, years).record
    if losses == "incurred":
        choices.append(Choice("losses", "incurred"))
    return [choice._replace(obstacle=missing) for choice in choices] if missing else choices


def _why_missing(book: Book, target: Target, reinsurance: str) -> str:
    """Why the book has no such triangle."""
    company, line, losses = target
    lines = book.lines[book.companies == company].tolist()
    if line in lines:
        return f"The line has no {reinsurance} {losses} losses. Say with `losses` which the entry is about."
    if lines:
        return f"The company has no such {reinsurance} triangle. Its lines are {', '.join(lines)}."
    return f"No company of that code has a {reinsurance} triangle."
