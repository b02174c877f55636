"""The actuary's judgment: from the settings and the workbook to `tailmark.reserving`, and back to a record."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.inputs.selections import FactorSelections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.settings import Settings
from schemas.settings.reserving import Judgment as Entry
from schemas.table import Table
from tailmark.reserving.ages import WITH_AGES, Ages
from tailmark.reserving.book import Book
from tailmark.reserving.judgment import Choice, Judgment, Judgments, Target, apply
from tailmark.reserving.triangles import KEYS, of_reinsurance, stack_book
from tailmark.reserving.workbook_choices import workbook_choices

CELLS = {"net": ScheduleP, "gross": SchedulePGross}
_ABOUT = {*KEYS, "statement_year", "reinsurance", "ages", "note", "losses"}
CONFLICT = "[[judgments]] makes another choice there. Take one of them out."
_NO_TRIANGLE = (np.full((1, 2), np.nan), np.zeros(1, np.intp))


@dataclass(frozen=True)
class InForce:
    """The `judgments` on a book, and each choice with its triangle, the actuary's note and where it was written."""

    judgments: Judgments
    record: list[tuple[Target, Choice, str | None, str]]


def in_force(
    book: Book,
    entries: Sequence[Entry],
    year: int,
    reinsurance: str = "net",
    selections: pd.DataFrame | None = None,
    bases: pd.DataFrame | None = None,
) -> InForce:
    """The entry for `year` laid over the entry for all years, with the rows of `inputs.factor_selections`."""
    places = {key: place for place, key in enumerate(book.keys)}
    in_months = set() if bases is None else set(bases.loc[bases["ages_in_months"], list(KEYS)].itertuples(False, None))
    judgments: dict[Target, Judgment] = {}
    record = []

    def review(target: Target, judgment: Judgment) -> list[Choice]:
        place = places.get(target[:2])
        found = place is not None and not np.isnan(getattr(book, target[2])[place]).all()
        triangle = (getattr(book, target[2])[place], book.accident_years[place]) if found else _NO_TRIANGLE
        choices = apply(judgment, *triangle).record + [Choice("losses", "incurred")] * (target[2] == "incurred")
        return choices if found else [c._replace(obstacle=_no_triangle(book, target, reinsurance)) for c in choices]

    for (company, line, _), layers in _layers(entries, year, reinsurance).items():
        ages = Ages()
        if (place := places.get((company, line))) is not None:
            last_age = int(book.latest_age[place].max())
            ages = Ages(int(book.first_age_months[place]), (company, line) in in_months, last_age)
        given, refused = _laid_over(layers, ages)
        target = (company, line, _latest(layers, "losses") or "paid")
        judgments[target] = Judgment(**given)
        choices = review(target, judgments[target]) + refused
        record += [(target, choice, _latest(layers, "note"), "[[judgments]]") for choice in choices]

    for row in [] if selections is None else workbook_choices(selections, year, reinsurance):
        before = judgments.get(row.target, Judgment())
        exclusions = {name: getattr(before, name) for name in ("exclude_ratios", "exclude_diagonals", "latest_years")}
        choice = review(row.target, row.laid_on(Judgment(**exclusions)))[-1]
        if row.contradicts(before):
            choice = choice._replace(obstacle=CONFLICT)
        else:
            judgments[row.target] = row.laid_on(before)
        record.append((row.target, choice, row.note, row.source))
    return InForce(judgments, record)


def reserve_judgments(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> pd.DataFrame:
    """Each choice on the net and gross triangles, with a `problem` in words for one that cannot apply."""
    selections, rows = tables[FactorSelections], []
    for reinsurance, model in CELLS.items():
        companies = {entry.company_code for entry in settings.judgments if entry.reinsurance == reinsurance}
        companies |= set(selections["company_code"])
        if not companies:
            continue
        cells, bases = tables[model], of_reinsurance(tables[TriangleBases], reinsurance)
        book = stack_book(cells[cells["company_code"].isin(companies)], bases)
        record = in_force(book, settings.judgments, year, reinsurance, selections, bases).record
        for (company, line, losses), (setting, value, obstacle), note, source in record:
            basis = " ".join(word for word in (reinsurance, losses) if word in ("gross", "reported"))
            value += f", on {basis} losses" if basis else ""
            problem = (
                f"Judgment not applied ({source}): company {company}, line {line}, {setting} ({value}). {obstacle}"
            )
            rows.append((company, line, setting, value, not obstacle, note, obstacle or None, obstacle and problem))
    frame = pd.DataFrame(rows, columns=[*KEYS, "setting", "value", "applied", "note", "reason", "problem"])
    return frame.astype({"applied": bool}).drop_duplicates([*KEYS, "setting", "value"])


def judgment_problems(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> list[str]:
    """A sentence for each judgment in force in `year` that cannot apply to the input `tables`."""
    return reserve_judgments(tables, settings, year).query("not applied")["problem"].tolist()


def _layers(entries: Sequence[Entry], year: int, reinsurance: str) -> dict[tuple[str, str, bool], list[Entry]]:
    """The entries in force, those for all years first, by company, line and whether they judge reported losses."""
    layers = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.statement_year is not None):
        if entry.statement_year in (None, year) and entry.reinsurance == reinsurance:
            layers[entry.company_code, entry.line, entry.losses == "reported"].append(entry)
    return layers


def _latest(layers: Sequence[Entry], name: str) -> Any:
    return next((getattr(entry, name) for entry in reversed(layers) if name in entry.model_fields_set), None)


def _laid_over(layers: Sequence[Entry], ages: Ages) -> tuple[dict[str, Any], list[Choice]]:
    """The settings of the entries, with ages in years, and those whose ages cannot be understood."""
    given: dict[str, Any] = {}
    refused = []
    for entry in layers:
        given |= {name: getattr(entry, name) for name in entry.model_fields_set - _ABOUT - set(WITH_AGES)}
        try:
            given |= ages.in_years(entry)
        except ValueError as error:
            written = entry.model_dump(mode="json", include=set(WITH_AGES), exclude_defaults=True)
            refused += [Choice(name, str(value), str(error)) for name, value in written.items()]
    return given, refused


def _no_triangle(book: Book, target: Target, reinsurance: str) -> str:
    company, line, losses = target
    lines = book.lines[book.companies == company].tolist()
    if line in lines:
        return f"The line has no {reinsurance} {losses} losses. Say with `losses` which the entry is about."
    if lines:
        return f"The company has no such {reinsurance} triangle. Its lines are {', '.join(lines)}."
    return f"No company of that code has a {reinsurance} triangle."
