"""The factors, averages and tails chosen in the selections workbook."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from tailmark.reserving.judgment import Judgment, Target
from tailmark.reserving.triangles import of_reinsurance


@dataclass(frozen=True)
class WorkbookChoice:
    """A factor, or the name of an average, from an `age`; without one, the tail."""

    target: Target
    age: int | None
    value: float | str
    note: str | None
    source: str

    def laid_on(self, judgment: Judgment) -> Judgment:
        if self.age is None:
            return replace(judgment, tail_factor=float(self.value))
        if isinstance(self.value, str):
            return replace(judgment, averages={**judgment.averages, self.age: self.value})
        return replace(judgment, selected_factors={**judgment.selected_factors, self.age: self.value})

    def contradicts(self, judgment: Judgment) -> bool:
        by_age: dict[int, float | str] = {**judgment.averages, **judgment.selected_factors}
        return (judgment.tail_factor if self.age is None else by_age.get(self.age)) not in (None, self.value)


def workbook_choices(selections: pd.DataFrame, year: int, reinsurance: str) -> Iterator[WorkbookChoice]:
    """The year's rows of `inputs.factor_selections` that choose something. A factor overrides an average."""
    if selections.empty:
        return
    rows = of_reinsurance(selections[selections["statement_year"] == year], reinsurance)
    for row in rows.astype(object).where(rows.notna(), None).itertuples():
        if value := row.factor or row.average:
            sheet = row.source_sheet and f"sheet {row.source_sheet}"
            place = f"cell {row.source_cell}" if row.source_cell else f"row {row.source_row}"
            source = ", ".join(filter(None, [row.source_file, sheet, place]))
            yield WorkbookChoice((row.company_code, row.line, row.losses), row.development_age, value, row.note, source)
