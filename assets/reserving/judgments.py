"""The actuary's judgment: from the settings and the workbook to `tailmark.reserving`, and back to a record."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from assets.reserving.ages import WITH_AGES, Ages
from assets.reserving.triangles import KEYS, of_reinsurance, stack_book
from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.inputs.selections import FactorSelections
from schemas.inputs.triangle_bases import TriangleBases
from schemas.settings import Settings
from schemas.settings.reserving import Judgment as Entry
from schemas.table import Table
from tailmark.reserving.book import Book
from tailmark.reserving.judgment import Choice, Judgment, Judgments, apply

CELLS = {"net": ScheduleP, "gross": SchedulePGross}
_ABOUT = {*KEYS, "statement_year", "reinsurance", "ages", "note", "losses"}
Target = tuple[str, str, str]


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
        amounts = np.full((1, 2), np.nan) if place is None else getattr(book, target[2])[place]
        choices = apply(judgment, amounts, book.accident_years[place] if place is not None else np.zeros(1, int)).record
        choices += [Choice("losses", "incurred")] * (target[2] == "incurred")
        if np.isnan(amounts).all():
            return [choice._replace(obstacle=_no_triangle(book, target, reinsurance)) for choice in choices]
        return choices

    for key, layers in _layers(entries, year, reinsurance).items():
        ages = Ages()
        if (place := places.get(key)) is not None:
            ages = Ages(int(book.first_age_months[place]), key in in_months, int(book.latest_age[place].max()))
        for reported in (False, True):
            own = [entry for entry in layers if (entry.losses == "reported") == reported]
            if own:
                given, refused = _laid_over(own, ages)
                target = (*key, _latest(own, "losses") or "paid")
                judgments[target] = Judgment(**given)
                choices = review(target, judgments[target]) + refused
                record += [(target, choice, _latest(own, "note"), "[[judgments]]") for choice in choices]

    for target, chosen, note, source in _chosen(selections, year, reinsurance):
        before = judgments.get(target, Judgment())
        after = _with(before, chosen)
        alone = replace(before, average=None, averages={}, selected_factors={}, tail_factor=None)
        choice = next(c for c in review(target, _with(alone, chosen)) if c.setting in chosen)
        if _contradicts(before, chosen):
            choice = choice._replace(obstacle="[[judgments]] makes another choice there. Take one of them out.")
        else:
            judgments[target] = after
        record.append((target, choice, note, source))
    return InForce(judgments, record)


def reserve_judgments(tables: Mapping[type[Table], pd.DataFrame], settings: Settings, year: int) -> pd.DataFrame:
    """Each choice on the net and gross triangles, with a `problem` in words for one that cannot apply."""
    selections, rows = tables[FactorSelections], []
    companies = {entry.company_code for entry in settings.judgments} | set(selections["company_code"])
    for reinsurance, model in CELLS.items():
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


def _layers(entries: Sequence[Entry], year: int, reinsurance: str) -> dict[tuple[str, str], list[Entry]]:
    """Each company-line's entries in force, those for all years first."""
    layers = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.statement_year is not None):
        if entry.statement_year in (None, year) and entry.reinsurance == reinsurance:
            layers[entry.company_code, entry.line].append(entry)
    return layers


def _latest(layers: Sequence[Entry], name: str) -> Any:
    return next((getattr(entry, name) for entry in reversed(layers) if name in entry.model_fields_set), None)


def _laid_over(layers: Sequence[Entry], ages: Ages) -> tuple[dict[str, Any], list[Choice]]:
    """The settings of the entries, with ages in years, and those whose ages cannot be understood."""
    given, refused = {}, []
    for entry in layers:
        given |= {name: getattr(entry, name) for name in entry.model_fields_set - _ABOUT - set(WITH_AGES)}
        try:
            given |= ages.in_years(entry)
        except ValueError as error:
            written = entry.model_dump(mode="json", include=set(WITH_AGES), exclude_defaults=True)
            refused += [Choice(name, str(value), str(error)) for name, value in written.items()]
    return given, refused


def _chosen(
    selections: pd.DataFrame | None, year: int, reinsurance: str
) -> Iterator[tuple[Target, dict[str, Any], str | None, str]]:
    """Each row of the year as one setting of a judgment, with its note and its place in its file."""
    if selections is None:
        return
    rows = of_reinsurance(selections[selections["statement_year"] == year], reinsurance)
    for row in rows.astype(object).where(rows.notna(), None).to_dict("records"):
        age, factor, average = row["development_age"], row["factor"], row["average"]
        if factor or average:
            chosen = {"averages": {age: average}} if not factor else {"selected_factors": {age: factor}}
            source = ", ".join(filter(None, [row["source_file"], row["source_sheet"], f"row {row['source_row']}"]))
            target = (row["company_code"], row["line"], row["losses"])
            yield target, chosen if age else {"tail_factor": factor}, row["note"], source


def _with(judgment: Judgment, chosen: Mapping[str, Any]) -> Judgment:
    changes = {name: getattr(judgment, name) | v if isinstance(v, dict) else v for name, v in chosen.items()}
    return replace(judgment, **changes)


def _contradicts(judgment: Judgment, chosen: Mapping[str, Any]) -> bool:
    made = {**judgment.averages, **judgment.selected_factors, "tail": judgment.tail_factor}
    (value,) = chosen.values()
    ((where, wanted),) = (value if isinstance(value, dict) else {"tail": value}).items()
    return made.get(where) not in (None, wanted)


def _no_triangle(book: Book, target: Target, reinsurance: str) -> str:
    company, line, losses = target
    lines = book.lines[book.companies == company].tolist()
    if line in lines:
        return f"The line has no {reinsurance} {losses} losses. Say with `losses` which the entry is about."
    if lines:
        return f"The company has no such {reinsurance} triangle. Its lines are {', '.join(lines)}."
    return f"No company of that code has a {reinsurance} triangle."
