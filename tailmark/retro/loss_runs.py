"""From a plan's loss runs to its account's losses at each adjustment, with the per-claim limit applied."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.settings.retro_plan import RetroPlan
from schemas.words import counted, first_few, listed
from tailmark.cautions import Caution, Cautions, applying, warning

_NUMBER = "adjustment_number"
_AMOUNTS = ["incurred_losses", "allocated_expense"]
# Adjustments are a year apart. Valuations outside these numbers of days are probably not two in a row.
_A_YEAR_APART = (300, 430)


@dataclass(frozen=True)
class LossRuns:
    """One policy's claims at each adjustment."""

    accidents: pd.DataFrame
    """The rows of RetroClaims, without the plan's name."""
    totals: pd.DataFrame
    """A row for each adjustment, like one of risk_experience, with its cautions."""


def loss_runs(claims: pd.DataFrame, plan: RetroPlan, claim_limit: float | None) -> LossRuns:
    """Limit and sum the claims of AccountClaims that belong to a plan. The ValueError says why they cannot be."""
    claims, numbering = _numbered(_of_policy_year(claims, plan.policy_year), plan)
    claims = claims.assign(allocated_expense=claims["allocated_expense"].fillna(0.0))
    _require_one_run_each(claims, plan)
    accidents = _accidents(claims, claim_limit or math.inf, plan.allocated_expense == "with_losses")
    sums = accidents.groupby(_NUMBER)[[*_AMOUNTS, "excess_losses"]].sum()
    rows, earlier = [], claims.iloc[:0]
    for number, run in claims.groupby(_NUMBER):
        losses, expense, excess = sums.loc[number]
        rows.append(
            {
                _NUMBER: number,
                "policy_year": run["policy_year"].max(),
                "valuation_date": run["valuation_date"].max(),
                "source_files": ", ".join(run["source_file"].unique()),
                "incurred_losses": losses,
                "allocated_expense": expense,
                "limited_losses": losses - excess,
                "cautions": (*numbering, *_doubts(run, earlier)),
            }
        )
        earlier = run
    return LossRuns(accidents, pd.DataFrame(rows))


def _of_policy_year(claims: pd.DataFrame, wanted: int | None) -> pd.DataFrame:
    years = sorted(claims["policy_year"].dropna().unique())
    if wanted is None and len(years) > 1:
        raise ValueError(f"its claims are of policy years {listed(years)}; set the plan's policy_year")
    if wanted is None or not years:
        return claims
    if wanted not in years:
        raise ValueError(f"none of its claims is of policy year {wanted}, only of {listed(years)}")
    if claims["policy_year"].hasnans and len(years) > 1:
        raise ValueError(f"{_place(claims[claims['policy_year'].isna()])} has no policy year, and others have")
    return claims[claims["policy_year"].fillna(wanted) == wanted]


def _numbered(claims: pd.DataFrame, plan: RetroPlan) -> tuple[pd.DataFrame, Cautions]:
    """The claims, each with its adjustment, and a warning if that was a guess."""
    for name in (_NUMBER, "valuation_date"):
        if claims[name].hasnans and claims[name].notna().any():
            raise ValueError(f"{_place(claims[claims[name].isna()])} has no {name}, and other claims have one")
        if not claims[_NUMBER].hasnans:
            return claims, ()
    days = sorted(claims["valuation_date"].dropna().unique())
    numbers = claims["valuation_date"].map({day: place for place, day in enumerate(days, 1)}).fillna(1)
    gaps = np.diff(np.array(days, dtype="datetime64[D]")).astype(int)
    is_irregular = bool(np.any((gaps < _A_YEAR_APART[0]) | (gaps > _A_YEAR_APART[1])))
    matters = bool(plan.retro_development_factors or plan.loss_development_factors) or is_irregular
    text = (
        "The claims have no adjustment numbers, so "
        + (f"the valuation of {days[0]} is" if days else "they are")
        + " taken as the first adjustment"
        + (", though the valuations are not a year apart." if is_irregular else ".")
        + " Add a column Adjustment to confirm or correct that."
    )
    return claims.assign(**{_NUMBER: numbers.astype(int)}), applying([warning("adjustment_assumed", text, matters)])


def _require_one_run_each(claims: pd.DataFrame, plan: RetroPlan) -> None:
    """Refuse to add up what may be two valuations of the same claims, or two accounts."""
    for number, run in claims.groupby(_NUMBER):
        if run["valuation_date"].nunique() > 1:
            days = listed(sorted(run["valuation_date"].dropna().unique()))
            raise ValueError(f"adjustment {number} has claims valued at {days}; give each adjustment one valuation")
        twice = run[run["claim_id"].duplicated()]
        if len(twice) or (plan.claims is None and run["dataset"].nunique() > 1):
            what = f"claim {twice['claim_id'].iloc[0]} twice" if len(twice) else "more than one loss run"
            raise ValueError(
                f"adjustment {number} has {what}, from {listed(run['source_file'].unique())}; give each loss run a "
                "column Adjustment or Valuation date, or list the parts of one loss run in the plan's claims"
            )


def _accidents(claims: pd.DataFrame, limit: float, expense_counts: bool) -> pd.DataFrame:
    event = ("accident " + claims["occurrence_id"]).fillna("claim " + claims["claim_id"]).rename("event")
    groups = claims.assign(claim_ids=claims["claim_id"] + ", ", claims=1).groupby([_NUMBER, event], sort=False)
    rows = groups[["claim_ids", "claims", *_AMOUNTS]].sum().reset_index(_NUMBER).reset_index(drop=True)
    whole = rows["incurred_losses"] + rows["allocated_expense"] * expense_counts
    rows = rows.assign(
        claim_ids=rows["claim_ids"].str.removesuffix(", "),
        excess_losses=(whole - limit).clip(lower=0),
        rated_losses=whole.clip(upper=limit),
        position=whole.groupby(rows[_NUMBER]).rank(method="first", ascending=False).astype(int),
    )
    return rows.sort_values([_NUMBER, "position"], ignore_index=True)


def _doubts(run: pd.DataFrame, earlier: pd.DataFrame) -> list[Caution]:
    found = []
    days = pd.to_datetime(run["accident_date"].dropna())
    if len(days) and (days.max() - days.min()).days > 366:
        text = (
            f"The accidents run from {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}, which is over a year. All are "
            "rated, so remove any that belong to another policy."
        )
        found.append(warning("accidents_span_years", text))
    gone = earlier[~earlier["claim_id"].isin(run["claim_id"]) & (earlier["incurred_losses"] > 0)]
    if len(gone):
        text = (
            f"This loss run lacks {counted(len(gone), 'claim')} of the one before, with losses of "
            f"${gone['incurred_losses'].sum():,.0f}: {first_few(gone['claim_id'], 3)}. A loss run must list closed "
            "claims too."
        )
        found.append(warning("claims_vanished", text))
    return found


def _place(claims: pd.DataFrame) -> str:
    return f"row {claims['source_row'].iloc[0]} of {claims['source_file'].iloc[0]}"
