"""The current, indicated and selected factors of a rating plan, and their effect on premium."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from schemas.table import CAUTIONS
from tailmark.cautions import Cautions, applying, warning
from tailmark.deductibles.limits import consistency
from tailmark.deductibles.quotes import Row
from tailmark.deductibles.segments import ALL

_KEYS = ["dataset", "segment", "amount"]
_INDICATED = ["indicated_factor", "indicated_lower", "indicated_upper"]
# Factors are filed to two or three decimals.
_ROUNDING = 0.005


def by_dataset(factors: pd.DataFrame, datasets: Collection[str]) -> pd.DataFrame:
    """The rows of RatingFactors with their segments filled in. One plan serves a project's one dataset by any name."""
    if len(datasets) == 1 and factors["dataset"].nunique() == 1:
        factors = factors.assign(dataset=next(iter(datasets)))
    segments = factors["segment"].fillna(ALL)
    return factors.assign(segment=segments.mask(segments.str.casefold() == ALL, ALL))


def base_of(factors: pd.DataFrame, term: str) -> float | None:
    """The lowest deductible or limit whose current factor, or else whose selected factor, is 1."""
    for name in ("current_factor", "selected_factor"):
        if len(at_one := factors.loc[factors[name] == 1, term].dropna()):
            return float(at_one.min())
    return None


def limits_to_price(given: tuple[float, ...], factors: pd.DataFrame) -> tuple[float, ...]:
    """The limits that are set and those of the plan, with the basic limit first."""
    basic = base_of(factors, "limit")
    first = given or (() if basic is None else (basic,))
    return (*first, *sorted({float(limit) for limit in factors["limit"].dropna()} - {*first}))


def selection_rows(factors: pd.DataFrame, prices: pd.DataFrame, limits: pd.DataFrame) -> Iterator[Row]:
    """Rows of RatingSelections, from those of RatingFactors, StudyPrices and IncreasedLimits."""
    for term, indicated in (("deductible", _of_deductibles(prices)), ("limit", _of_limits(limits))):
        plans = factors.dropna(subset=term).rename(columns={term: "amount"}).drop_duplicates(_KEYS).sort_values(_KEYS)
        for (dataset, segment), plan in plans.groupby(["dataset", "segment"]):
            own = indicated[(indicated["dataset"] == dataset) & (indicated["segment"] == segment)]
            for row in _plan_rows(term, plan.set_index("amount"), own.set_index("amount")):
                yield {"dataset": dataset, "segment": segment, "term": term} | row


def _of_deductibles(prices: pd.DataFrame) -> pd.DataFrame:
    """A deductible's factor on premium: 1 less its credit where expenses are given, else its relativity."""
    rows = prices[prices["is_main"]].rename(columns={"deductible": "amount", "base_deductible": "base"})
    ends = zip(_INDICATED, ("", "_lower", "_upper"), ("", "_upper", "_lower"), strict=True)
    return rows.assign(
        **{name: (1 - rows[f"premium_credit{far}"]).fillna(rows[f"relativity{end}"]) for name, end, far in ends}
    )


def _of_limits(limits: pd.DataFrame) -> pd.DataFrame:
    """A limit's factor with any risk load, which is taken as known."""
    rows = limits.rename(columns={"policy_limit": "amount", "basic_limit": "base"})
    load = (rows["risk_loaded_factor"] / rows["factor"]).fillna(1)
    ends = zip(_INDICATED, ("", "_lower", "_upper"), strict=True)
    return rows.assign(**{name: rows[f"factor{end}"] * load for name, end in ends})


def _plan_rows(term: str, plan: pd.DataFrame, priced: pd.DataFrame) -> Iterator[Row]:
    """One segment's table of deductibles or of limits. Where the actuary selects some factors, the others stay."""
    current, is_selected = plan["current_factor"], plan["selected_factor"].notna()
    selected = plan["selected_factor"].fillna(current) if is_selected.any() else plan["selected_factor"]
    rebasing = _rebasing(plan, priced)
    indicated = priced[_INDICATED].reindex(plan.index) * rebasing
    in_order = _in_order(term, selected.fillna(current).dropna())
    for amount, row in plan.iterrows():
        figure, low, high = indicated.loc[amount]
        changes = {"indicated": figure / current[amount] - 1, "selected": selected[amount] / current[amount] - 1}
        reason = priced["reason"].get(amount) if len(priced) else "The claims have no such dataset or segment."
        yield {
            "amount": amount,
            **dict(row[["current_factor", "premium", "note"]].rename({"note": "selection_reason"})),
            **dict(indicated.loc[amount]),
            "rebasing": rebasing,
            "selected_factor": selected[amount],
            "is_selected": is_selected[amount],
            **{f"{name}_change_ratio": change for name, change in changes.items()},
            **{f"{name}_premium_change": change * row["premium"] for name, change in changes.items()},
            "reason": reason if np.isnan(figure) else None,
            CAUTIONS: _cautions(term, row, low, high, in_order.get(amount, True)),
        }


def _rebasing(plan: pd.DataFrame, priced: pd.DataFrame) -> float:
    """What puts the indicated factors on the plan's base, where its factor of 1 is not the study's."""
    if priced.empty:
        return 1.0
    factors, base = plan["current_factor"].fillna(plan["selected_factor"]), priced["base"].iloc[0]
    anchor = base if base in factors.dropna() else base_of(plan.reset_index(), "amount")
    return 1.0 if anchor is None else float(factors[anchor] / priced["indicated_factor"][anchor])


def _in_order(term: str, factors: pd.Series) -> dict[float, bool]:
    """Whether each factor is in order with those under it. A deductible's may not rise."""
    if term == "deductible" or factors.empty:
        return dict(~(factors.diff() > 0))
    rates, passes = consistency(factors.index, factors)
    # The plan's lowest limit need not have a factor of 1, but no layer may cost less than nothing.
    return dict(zip(factors.index, passes | np.isnan(rates), strict=True))


def _cautions(term: str, row: pd.Series, low: float, high: float, in_order: bool) -> Cautions:
    selected = row["selected_factor"]
    disorder = {
        "deductible": "The factor is above that of a lower deductible. Give factors, such as 0.85, and not credits.",
        "limit": "The factor fails the consistency test: its layer costs less than nothing, or more a dollar than the "
        "one under it.",
    }
    is_changed = pd.notna(selected) and selected != row["current_factor"]
    return applying(
        [
            warning("no_reason", "The selection has no reason.", where=is_changed and pd.isna(row["note"])),
            warning(
                "selected_outside_interval",
                "The selected factor lies outside the interval of the indicated one.",
                where=selected < low - _ROUNDING or selected > high + _ROUNDING,
            ),
            warning(f"{term}_factors_out_of_order", disorder[term], where=not in_order),
        ]
    )
