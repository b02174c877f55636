"""The ages in a judgment, which may be in months, as years counted from 1."""

from dataclasses import dataclass
from typing import Any

from schemas.settings.reserving import Judgment

_BY_AGE = ("averages", "selected_factors")
WITH_AGES = ("exclude_ratios", *_BY_AGE)


@dataclass(frozen=True)
class Ages:
    """A triangle's ages: the months of its first, whether its file gives them in months, and its last in years."""

    first_months: int = 12
    in_months: bool = False
    last: int = 0

    def in_years(self, entry: Judgment) -> dict[str, Any]:
        """The settings that the entry gives `WITH_AGES`. ValueError says why the ages cannot be understood."""
        ages = [*(ratio.development_age for ratio in entry.exclude_ratios), *entry.averages, *entry.selected_factors]
        months = self._are_months(ages, entry.ages)
        year = {age: (age - self.first_months) // 12 + 1 if months else age for age in ages}
        given: dict[str, Any] = {name: {year[age]: v for age, v in getattr(entry, name).items()} for name in _BY_AGE}
        given["exclude_ratios"] = [(ratio.accident_year, year[ratio.development_age]) for ratio in entry.exclude_ratios]
        return {name: value for name, value in given.items() if name in entry.model_fields_set}

    def _are_months(self, ages: list[int], unit: str | None) -> bool:
        as_months = all(age % 12 == self.first_months % 12 for age in ages)
        as_years = all(age < self.last for age in ages)
        listed = ", ".join(str(self.first_months + 12 * year) for year in range(3))
        if unit == "years" or not ages or not (unit or self.in_months or self.first_months != 12):
            return False
        if not as_months and (unit or not as_years):
            raise ValueError(f"The triangle's ages are {listed} ... months, and not all of the entry's are among them.")
        if as_months and as_years and not unit:
            raise ValueError('The ages could be months or years. Give ages = "months" or ages = "years".')
        return as_months
