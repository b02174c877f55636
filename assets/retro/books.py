"""Books of risks: the user's experience, and Schedule P's insurers."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from schemas.settings.retro import Retro
from tailmark.retro.experience import entry_ratios, size_groups

SCHEDULE_P_COLUMNS = [
    "company_code",
    "line",
    "accident_year",
    "development_age",
    "incurred",
    "net_earned_premium",
]
INSURERS = "Insurers, not policies"


@dataclass(frozen=True, eq=False)
class Book:
    """A dataset of risks in order of premium, so that each size group is a slice of them."""

    name: str
    source: str
    label: str
    risks: pd.DataFrame
    groups: list[slice]
    premiums: np.ndarray
    expected: np.ndarray
    expected_filled: int
    """How many risks lack expected losses that others have."""
    losses: np.ndarray
    limited: np.ndarray | None

    def rated_losses(self, per_claim_limit: bool) -> np.ndarray:
        return self.limited if per_claim_limit and self.limited is not None else self.losses

    @cached_property
    def entry_ratios(self) -> dict[bool, np.ndarray]:
        """Each risk's ratio, balanced within its group, by whether it is limited. NaN if a group had no loss."""
        ratios = {limit: np.full(len(self.losses), np.nan) for limit in (False, True)}
        for group in self.groups:
            for limit in ratios if self.losses[group].any() else ():
                rated = self.rated_losses(limit)[group]
                ratios[limit][group] = entry_ratios(self.losses[group], self.expected[group], rated)
        return ratios


def experience_books(experience: pd.DataFrame, settings: Retro) -> list[Book]:
    """A book for each dataset of risk_experience."""
    return [
        _book(name, "experience", f"Experience of {len(risks):,} risks", risks, settings)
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
    """Accident years in which many companies' premium is under half that of the years on both sides.

    The CAS database has one: workers' compensation in 2001, with loss ratios of up to 92.
    """
    premiums = cells.groupby(["accident_year", "company_code"])["net_earned_premium"].last().unstack()
    premiums = premiums.where(premiums > 0)
    dips = premiums < np.fmin(premiums.shift(1), premiums.shift(-1)) / 2
    return premiums.index[dips.sum(axis=1) > np.maximum(premiums.count(axis=1) / 3, 4)].tolist()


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
    ).assign(expected_losses=np.nan, limited_losses=np.nan)
    label = (
        f"{INSURERS}: net loss ratios of {len(usable):,} Schedule P accident years of {line}, aged "
        f"{settings.schedule_p_age} or more. Left out: {len(years) - len(usable):,} with no premium or "
        "negative losses"
    )
    label += "".join(f", and all of {year}, whose premiums look misreported" for year in dropped)
    return _book(f"schedule_p_insurers_{line}", "schedule_p", label, risks, settings)


def _book(name: str, source: str, label: str, risks: pd.DataFrame, settings: Retro) -> Book:
    risks = risks.sort_values("standard_premium", kind="stable", ignore_index=True)
    premiums, losses = risks["standard_premium"], risks["incurred_losses"]
    group_sizes = np.bincount(size_groups(premiums.to_numpy(), settings.size_groups, settings.fewest_risks))
    limited, expected = risks["limited_losses"], risks["expected_losses"]
    given = expected.notna()
    expected_ratio = expected.sum() / premiums[given].sum() if given.any() else settings.expected_loss_ratio
    return Book(
        name,
        source,
        label,
        risks[["risk_id", "policy_year"]],
        groups=[slice(*ends) for ends in pairwise([0, *group_sizes.cumsum().tolist()])],
        premiums=premiums.to_numpy(),
        expected=expected.fillna(premiums * expected_ratio).to_numpy(),
        expected_filled=int((~given).sum()) if given.any() else 0,
        losses=losses.to_numpy(),
        limited=limited.fillna(losses).to_numpy() if limited.notna().any() else None,
    )
