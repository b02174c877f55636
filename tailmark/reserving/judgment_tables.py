"""The judgments in the settings and the selections workbook, as arguments for `estimate` and as a record."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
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
from tailmark.reserving.carrying import FRESH_START, Decision, carry, dropped
from tailmark.reserving.judgment import Choice, Judgment, Judgments, Target, apply
from tailmark.reserving.rules import Rules, TailRules
from tailmark.reserving.triangle_tables import KEYS, of_reinsurance, stack_book

CELLS = {"net": ScheduleP, "gross": SchedulePGross}
# The keys of a [[judgments]] entry that choose nothing, and those that name ages.
_DESCRIPTIVE_KEYS = {*KEYS, "statement_year", "reinsurance", "ages", "note", "losses"}
_KEYS_WITH_AGES = {"exclude_ratios", "averages", "selected_factors"}
# The other keys that hold in later years too. What share is earned is a fact of one date.
_CARRIED_KEYS = ("latest_years", "average", "tail_process_cv", "tail_parameter_cv", "tail_convention", "sigma_rule")
_ENDED_IF_EMPTY = {
    "exclude_ratios": "exclusion",
    "exclude_diagonals": "exclude_diagonals",
    "averages": "average",
    "selected_factors": "factor",
}
_CONFLICT = "[[judgments]] makes another choice there. Take one of them out."
IN_SETTINGS = "tailmark.toml, [[judgments]]"


@dataclass(frozen=True)
class _RecordedChoice:
    """One choice, with its triangle, the actuary's note and where it was written."""

    target: Target
    choice: Choice
    note: str | None
    source: str
    conflicts: bool = False
    """Whether it is the workbook's, and contradicts the settings."""
    carried_from: int | None = None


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


def arguments_of(
    cells: pd.DataFrame,
    settings: Settings,
    year: int,
    selections: pd.DataFrame | None = None,
    bases: pd.DataFrame | None = None,
    reinsurance: str = "net",
    *,
    with_factors: bool = True,
) -> tuple[Book, int, Rules, Judgments]:
    """The arguments of `estimate` and `patterns`, from the cells known in `year`.

    `selections` and `bases` are `inputs.factor_selections` and `inputs.triangle_bases`. What earlier years leave to
    `year` is included. Without `with_factors`, only this year's settings choose factors, averages by age and tails.
    """
    bases = None if bases is None else of_reinsurance(bases, reinsurance)
    book = stack_book(cells, bases)
    judgments = _InForce(book, settings, year, reinsurance, selections, bases).applied(with_factors)[0]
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
        _, record = _InForce(book, settings, year, reinsurance, selections, bases).applied()
        rows += [_as_row(recorded, reinsurance) for recorded in record]
    names = ["setting", "value", "applied", "note", "reason", "carried_from", "problem", "conflicts"]
    frame = pd.DataFrame(rows, columns=[*KEYS, *names])
    return frame.astype({"applied": bool, "conflicts": bool}).drop_duplicates([*KEYS, "setting", "value"])


def judgment_problems(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> list[str]:
    """A message for each judgment in force in `year` that cannot apply to the input `tables`."""
    return reserve_judgments(tables, settings, year).query("not applied")["problem"].tolist()


def judgment_decisions(
    book: Book, settings: Settings, year: int, reinsurance: str, selections: pd.DataFrame, bases: pd.DataFrame
) -> list[Decision]:
    """Each dated decision on development, from the settings or `selections`, with its status in `year`."""
    return _InForce(book, settings, year, reinsurance, selections, of_reinsurance(bases, reinsurance)).decisions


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
        "carried_from": recorded.carried_from,
        "problem": f"{problem} {obstacle}" if obstacle else None,
        "conflicts": recorded.conflicts,
    }


@dataclass(frozen=True)
class _InForce:
    """The judgments of a book's triangles in `year`: the settings', the year's rows, and those that are carried."""

    book: Book
    settings: Settings
    year: int
    reinsurance: str
    selections: pd.DataFrame | None
    bases: pd.DataFrame | None

    def applied(self, with_factors: bool = True) -> tuple[Judgments, list[_RecordedChoice]]:
        """Each triangle's judgment, and the record of each choice."""
        judgments: dict[Target, Judgment] = {}
        record = []
        for own in _entries_by_triangle(self.settings.judgments, self.year, self.reinsurance).values():
            target = self._target(own[0], self.year)
            judgments[target], refused = _combine(own, self._ages(target))
            choices = self._try_on(target, judgments[target]) + refused
            note = _last_given(own, "note")
            record += [_RecordedChoice(target, choice, note, "[[judgments]]") for choice in choices]

        # Whether an average exists depends on the ratios left out, so those come first.
        for one in sorted(self.decisions, key=lambda one: one.choice not in ("exclusion", "setting")):
            is_applied = one.source == IN_SETTINGS and one.written_for == self.year
            if is_applied or not one.in_force or not (with_factors or one.choice in ("exclusion", "setting")):
                continue
            target = _target_of(one)
            before = judgments.get(target, Judgment())
            choice = self._recorded(one, before)
            if conflicts := _contradicts(one, before):
                choice = choice._replace(obstacle=_CONFLICT)
            else:
                judgments[target] = _with_decision(before, one)
            record.append(_RecordedChoice(target, choice, one.note, one.source, conflicts, one.carried_from))
        return judgments, record

    @cached_property
    def decisions(self) -> list[Decision]:
        """A carried one is dropped where a setting for all years decides the same, or the triangle has no place."""
        entries = [entry for entry in self.settings.judgments if entry.reinsurance == self.reinsurance]
        dated = [one for entry in entries if entry.statement_year for one in self._decisions_of(entry)]
        rows = list(_decisions_of_rows(self.selections, self.reinsurance))
        found = carry([*dated, *rows], self.year, carry_forward=self.settings.estimates.carry_forward)
        # Of a row and an entry for one slot, `carry` keeps the row, which `applied` then sets against the entry.
        undated = [one for entry in entries if not entry.statement_year for one in self._decisions_of(entry)]
        standing = {one.slot: one.value for one in undated}
        decisions: list[Decision] = []
        for one in found:
            is_earlier = one.written_for < self.year
            if is_earlier and (one.slot, one.value) in standing.items():
                continue
            if is_earlier and (one.slot in standing or not self._fits(one)):
                place = self._places.get(one.key)
                decisions += dropped(one, None if place is None else int(self.book.accident_years[place, 0]))
            else:
                decisions.append(one)
        return decisions

    @cached_property
    def _places(self) -> dict[tuple[str, str], int]:
        return {key: place for place, key in enumerate(self.book.keys)}

    @cached_property
    def _in_months(self) -> set[tuple[str, str]]:
        bases = self.bases
        return set() if bases is None else set(bases.loc[bases["ages_in_months"], list(KEYS)].itertuples(False, None))

    def _ages(self, target: Target) -> _Ages:
        if (place := self._places.get(target[:2])) is None:
            return _Ages()
        last_age = int(self.book.latest_age[place].max())
        return _Ages(int(self.book.first_age_months[place]), target[:2] in self._in_months, last_age)

    def _target(self, entry: Entry, year: int) -> Target:
        """The triangle that an entry judges in `year`, by the last word on whether that is paid or incurred."""
        carries = self.settings.estimates.carry_forward
        same = [
            other
            for other in self.settings.judgments
            if (_triangle_of(other), other.reinsurance) == (_triangle_of(entry), entry.reinsurance)
            and (other.statement_year in (None, year) or (carries and (other.statement_year or 0) < year))
        ]
        same.sort(key=lambda other: other.statement_year or year - 0.5)
        return entry.company_code, entry.line, _last_given(same, "losses") or "paid"

    def _decisions_of(self, entry: Entry) -> Iterator[Decision]:
        year = entry.statement_year or self.year
        target = self._target(entry, year)
        ages = self._ages(target)
        if _was_in_months(entry, self.year):
            # The triangle may have grown since, so that an age that could only be months could now be years too.
            ages = replace(ages, last=0)
        judgment, _ = _combine([entry], ages)
        made = partial(Decision, *target[:2], written_for=year, source=IN_SETTINGS, note=entry.note, losses=target[2])
        for accident_year, age in judgment.exclude_ratios:
            yield made("exclusion", None, accident_year=accident_year, development_age=age)
        for choice, by_age in (("average", judgment.averages), ("factor", judgment.selected_factors)):
            yield from (made(choice, value, development_age=age) for age, value in by_age.items())
        if judgment.tail_factor:
            yield made("tail", judgment.tail_factor)
        yield from (made("setting", one, name="exclude_diagonals") for one in judgment.exclude_diagonals)
        if entry.losses == "incurred":
            yield made("setting", "incurred", name="losses")
        for name in _CARRIED_KEYS:
            if (value := getattr(judgment, name)) is not None:
                yield made("setting", value, name=name)
        for name, ended in _ENDED_IF_EMPTY.items():
            if name in entry.model_fields_set and not getattr(entry, name):
                yield made(FRESH_START, None, name=ended)

    def _fits(self, one: Decision) -> bool:
        """Whether an earlier year's decision has something to apply to."""
        if one.source == IN_SETTINGS and one.losses != "reported":
            entry = Entry(company_code=one.company_code, line=one.line, reinsurance=self.reinsurance)
            if self._target(entry, self.year) != _target_of(one):
                return False
        return not self._recorded(one, Judgment()).obstacle

    def _recorded(self, one: Decision, before: Judgment) -> Choice:
        """A decision in words, with what keeps it from applying."""
        exclusions = Judgment(before.exclude_ratios, before.exclude_diagonals, before.latest_years)
        alone = _with_decision(exclusions if one.choice == "average" else Judgment(), one)
        choices = self._try_on(_target_of(one), alone)
        return [choice for choice in choices if choice.setting != "losses" or one.name == "losses"][-1]

    def _try_on(self, target: Target, judgment: Judgment) -> list[Choice]:
        return _try_on(self.book, self._places.get(target[:2]), target, judgment, self.reinsurance)


def _was_in_months(entry: Entry, year: int) -> bool:
    """Whether an earlier year's entry has only ages that are whole dozens."""
    ages = [*(ratio.development_age for ratio in entry.exclude_ratios), *entry.averages, *entry.selected_factors]
    return (entry.statement_year or year) < year and all(age % 12 == 0 for age in ages)


def _target_of(decision: Decision) -> Target:
    return (*decision.key, str(decision.losses))


def _triangle_of(entry: Entry) -> tuple[str, str, bool]:
    return entry.company_code, entry.line, entry.losses == "reported"


def _with_decision(judgment: Judgment, one: Decision) -> Judgment:
    changes: dict[str, Any] = {}
    if one.choice == "tail":
        changes["tail_factor"] = one.value
    elif one.choice in ("average", "factor"):
        name = "averages" if one.choice == "average" else "selected_factors"
        changes[name] = {**getattr(judgment, name), one.development_age: one.value}
    elif one.choice == "exclusion":
        changes["exclude_ratios"] = [*judgment.exclude_ratios, (one.accident_year, one.development_age)]
    elif one.name == "exclude_diagonals":
        changes["exclude_diagonals"] = [*judgment.exclude_diagonals, one.value]
    elif one.name and one.name != "losses":  # which the target says
        changes[one.name] = one.value
    return replace(judgment, **changes)


def _contradicts(one: Decision, judgment: Judgment) -> bool:
    if one.choice == "tail":
        return judgment.tail_factor not in (None, one.value)
    by_age: dict[int | None, float | str] = {**judgment.averages, **judgment.selected_factors}  # type: ignore[dict-item]
    return one.choice in ("average", "factor") and by_age.get(one.development_age) not in (None, one.value)


def _entries_by_triangle(
    entries: Sequence[Entry], year: int, reinsurance: str
) -> dict[tuple[str, str, bool], list[Entry]]:
    """The entries in force, those for all years first, by company, line and whether they judge reported losses."""
    found = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.statement_year is not None):
        if entry.statement_year in (None, year) and entry.reinsurance == reinsurance:
            found[_triangle_of(entry)].append(entry)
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


def _decisions_of_rows(selections: pd.DataFrame | None, reinsurance: str) -> Iterator[Decision]:
    """What the rows of `inputs.factor_selections` decide. A factor overrides an average."""
    if selections is None or selections.empty:
        return
    rows = of_reinsurance(selections, reinsurance)
    for row in rows.astype(object).where(rows.notna(), None).itertuples():
        sheet = row.source_sheet and f"sheet {row.source_sheet}"
        place = f"cell {row.source_cell}" if row.source_cell else f"row {row.source_row}"
        made = partial(
            Decision,
            row.company_code,
            row.line,
            written_for=row.statement_year,
            source=", ".join(filter(None, [row.source_file, sheet, place])),
            note=row.note,
            losses=row.losses,
            accident_year=row.accident_year,
            development_age=row.development_age,
            copied_from=row.carried_from,
        )
        if False in (row.carry_forward, row.excluded):
            yield made(FRESH_START, None)
        if row.excluded:
            yield made("exclusion", None)
        elif row.factor:
            yield made("factor" if row.development_age else "tail", row.factor)
        elif row.average:
            yield made("average", row.average)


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
