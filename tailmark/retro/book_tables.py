"""Books of risks, from the user's experience and from Schedule P's insurers."""

from dataclasses import dataclass

import pandas as pd

from schemas.settings.retro import Retro
from tailmark.retro.book import RiskBook, misreported_years
from tailmark.retro.risks import Risks

SCHEDULE_P_COLUMNS = [
    "company_code",
    "line",
    "accident_year",
    "development_age",
    "incurred",
    "net_earned_premium",
]
_FIGURES = {
    "limited": "limited_losses",
    "expected": "expected_losses",
    "adjustments": "adjustment_number",
    "excess_shares": "excess_share",
    "allocated": "allocated_expense",
}
NONE_FINAL = "every risk has an adjustment_number, so none is at ultimate"
INSURERS = "Insurers, not policies"


@dataclass(frozen=True, eq=False)
class Book:
    """A named dataset of risks."""

    name: str
    source: str
    label: str
    names: pd.DataFrame
    """Each risk's risk_id, policy_year and adjustment_number."""
    risks: Risks
    final: RiskBook
    """The risks whose losses are at ultimate."""


def experience_books(experience: pd.DataFrame, settings: Retro) -> list[Book]:
    """A book for each dataset of risk_experience."""
    return [
        _book(name, "experience", f"Experience of {risks['adjustment_number'].isna().sum():,} risks", risks, settings)
        for name, risks in experience.groupby("dataset")
    ]


def schedule_p_books(cells: pd.DataFrame, settings: Retro) -> list[Book]:
    """A book for each chosen line, whose risks are its companies' mature accident years."""
    year = ["line", "company_code", "accident_year"]
    cells = cells[cells["line"].isin(settings.schedule_p_lines)].sort_values("development_age")
    cells = cells.assign(net_earned_premium=cells.groupby(year)["net_earned_premium"].ffill())
    mature = cells[cells["development_age"] >= settings.schedule_p_age].dropna(subset="incurred")
    latest = mature.drop_duplicates(year, keep="last")
    return [
        _insurers(line, latest[latest["line"] == line], _misreported(cells[cells["line"] == line]), settings)
        for line in dict.fromkeys(settings.schedule_p_lines)
    ]


def _misreported(cells: pd.DataFrame) -> list[int]:
    premiums = cells.groupby(["accident_year", "company_code"])["net_earned_premium"].last().unstack()
    return premiums.index[misreported_years(premiums.to_numpy(float))].tolist()


def _insurers(line: str, years: pd.DataFrame, misreported: list[int], settings: Retro) -> Book:
    dropped = sorted(set(years["accident_year"]) & set(misreported))
    years = years[~years["accident_year"].isin(dropped)]
    usable = years[(years["net_earned_premium"] > 0) & (years["incurred"] >= 0)]
    risks = pd.DataFrame(
        {
            "risk_id": usable["company_code"],
            "policy_year": usable["accident_year"].astype("Int64"),
            "standard_premium": usable["net_earned_premium"] * 1000,
            "incurred_losses": usable["incurred"] * 1000,
        }
    )
    label = (
        f"{INSURERS}: net loss ratios of {len(usable):,} Schedule P accident years of {line}, aged "
        f"{settings.schedule_p_age} or more. Left out: {len(years) - len(usable):,} with no premium or "
        "negative losses"
    )
    label += "".join(f", and all of {year}, whose premiums look misreported" for year in dropped)
    return _book(f"schedule_p_insurers_{line}", "schedule_p", label, risks, settings)


def _book(name: str, source: str, label: str, rows: pd.DataFrame, settings: Retro) -> Book:
    rows = rows.sort_values("standard_premium", kind="stable", ignore_index=True)
    given = {
        field: rows[name].to_numpy(float) for field, name in _FIGURES.items() if name in rows and rows[name].count()
    }
    risks = Risks(rows["standard_premium"].to_numpy(float), rows["incurred_losses"].to_numpy(float), **given)
    final = RiskBook.of(
        risks,
        expected_loss_ratio=settings.expected_loss_ratio,
        starts=settings.size_groups,
        fewest_risks=settings.fewest_risks,
    )
    return Book(name, source, label, rows.filter(["risk_id", "policy_year", "adjustment_number"]), risks, final)
