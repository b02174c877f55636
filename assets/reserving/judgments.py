"""The actuary's judgment: from the settings to `tailmark.reserving`, and back to a record."""

from collections.abc import Sequence

import pandas as pd

from assets.reserving.triangles import KEYS
from schemas.settings.reserving import Judgment
from tailmark.reserving import judgment
from tailmark.reserving.estimation import Estimation

_ABOUT = {*KEYS, "statement_year", "note"}


def in_force(judgments: Sequence[Judgment], year: int) -> list[Judgment]:
    """One judgment for each company-line: the entry for `year` laid over the entry for all years."""
    merged: dict[tuple[str, str], Judgment] = {}
    for entry in sorted(judgments, key=lambda entry: entry.statement_year is not None):
        if entry.statement_year in (None, year):
            target = (entry.company_code, entry.line)
            given = {name: getattr(entry, name) for name in entry.model_fields_set}
            merged[target] = merged.get(target, entry).model_copy(update=given)
    return list(merged.values())


def judgments_of(entries: Sequence[Judgment]) -> judgment.Judgments:
    return {
        (entry.company_code, entry.line): judgment.Judgment(
            **entry.model_dump(exclude={*_ABOUT, "exclude_ratios"}),
            exclude_ratios=[(ratio.accident_year, ratio.development_age) for ratio in entry.exclude_ratios],
        )
        for entry in entries
    }


def reserve_judgments(estimation: Estimation, entries: Sequence[Judgment]) -> pd.DataFrame:
    keys = estimation.book.keys
    chosen = {keys[place]: choices for place, choices in estimation.choices.record.items()}
    rows = []
    for entry in entries:
        given = entry.model_dump(mode="json", exclude_defaults=True, exclude=_ABOUT)
        unmatched = [judgment.Choice(name, str(value), False) for name, value in given.items()]
        key = (entry.company_code, entry.line)
        rows += [(*key, *choice, entry.note) for choice in chosen.get(key, unmatched)]
    record = pd.DataFrame(rows, columns=[*KEYS, "setting", "value", "applied", "note"])
    return record.astype({"applied": bool}).drop_duplicates()
