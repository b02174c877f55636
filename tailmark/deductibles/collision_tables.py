"""The collision model on the user's grid, and the drift of fixed relativities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.settings.deductibles import Collision, Deductibles
from schemas.table import CAUTIONS
from tailmark.arrays import Floats, divide
from tailmark.cautions import as_text
from tailmark.deductibles import CollisionModel
from tailmark.deductibles.cost_index import trend_of


@dataclass(frozen=True)
class CollisionGrid:
    """The collision settings with their defaults filled in. There is no `model` if the claims give no CV."""

    settings: Collision
    deductibles: list[float]
    base: float
    model: CollisionModel | None
    reason: str | None
    warning: str | None

    @property
    def weights(self) -> tuple[float, ...] | float:
        return self.settings.group_exposures or 1.0


def grid(settings: Collision, pricing: Deductibles, variance: pd.DataFrame) -> CollisionGrid:
    """Take the CV from the settings or from RepairCostVariance."""
    cv, reason, warning = settings.cv or CollisionModel.cv, None, None
    if settings.dataset is not None:
        wanted = {"dataset": settings.dataset, "estimate": settings.estimate, "split": settings.split}
        rows = variance[(variance[list(wanted)] == list(wanted.values())).all(axis=1)]
        cv, why = (np.nan, "There are no such claims.") if rows.empty else rows[["cv", "reason"]].iloc[0]
        if np.isnan(cv):
            reason = f'The dataset "{settings.dataset}" gives the collision model no CV. {why}'
        elif text := as_text(rows[CAUTIONS].iloc[0], "warning"):
            warning = f'The collision model takes its CV from "{settings.dataset}". {text}'
    trend = trend_of(settings.trend, settings.cost_index)
    model = None if reason else CollisionModel(cv, trend, settings.depreciation)
    base = pricing.base if settings.base is None else settings.base
    return CollisionGrid(settings, sorted(settings.deductibles or pricing.amounts), base, model, reason, warning)


def net_costs(grid: CollisionGrid) -> pd.DataFrame:
    """The rows of CollisionNetCosts."""
    settings, model = grid.settings, grid.model
    ages = np.arange(len(settings.exposures or settings.age_frequencies)) + 1
    group, price, age, deductible = np.meshgrid(
        sorted(settings.repair_cost_groups),
        sorted(settings.list_prices),
        ages,
        grid.deductibles,
        indexing="ij",
    )
    frame = _frame({"repair_cost_group": group, "list_price": price, "age_group": age, "deductible": deductible})
    frame["base_deductible"] = grid.base
    if model is None:
        return frame.assign(reason=grid.reason)
    costs, frequency = model.costs(group, price, age, deductible), _frequencies(grid, model)[age - 1]
    loss_cost = frequency * costs.net_per_claim
    at_base = model.costs(group, price, age, grid.base).net_per_claim
    relativities = {
        "relativity": divide(costs.net_per_claim, at_base),
        "age_relativity": divide(loss_cost, loss_cost[:, :, :1]),
        "group_relativity": divide(loss_cost, loss_cost[:1]),
    }
    figures = _frame(vars(costs) | {"frequency": frequency, "net_loss_cost": loss_cost} | relativities)
    reason = pd.Series("A relativity is missing because the cost that it is compared with is zero.", frame.index)
    return frame.join(figures).assign(cv=model.cv, reason=reason.where(figures.isna().any(axis=1)))


def drift(grid: CollisionGrid) -> pd.DataFrame:
    """The rows of RelativityDrift."""
    if grid.model is None:
        return pd.DataFrame()
    axes = grid.settings.repair_cost_groups, np.arange(grid.settings.drift_years + 1), grid.deductibles
    found = grid.model.drift(*axes, grid.base, grid.weights)
    group, years, deductible = np.meshgrid(*axes, indexing="ij")
    return _frame(
        {
            "repair_cost_group": group,
            "years_of_trend": years,
            "deductible": deductible,
            "mean_repair_cost": found.mean_repair_cost,
            "true_relativity": found.relativity,
            "fixed_relativity": found.group_relativity,
            "fixed_error_ratio": divide(found.group_relativity, found.relativity) - 1,
            "flat_relativity": found.flat_relativity,
            "flat_error_ratio": divide(found.flat_relativity, found.relativity) - 1,
        }
    ).assign(base_deductible=grid.base)


def _frequencies(grid: CollisionGrid, model: CollisionModel) -> Floats:
    settings = grid.settings
    if settings.exposures and settings.claim_counts:
        return model.first_dollar_frequencies(
            settings.exposures,
            settings.claim_counts,
            settings.claim_count_deductible,
            settings.repair_cost_groups,
            grid.weights,
        )
    return settings.frequency * np.array(settings.age_frequencies)


def _frame(columns: dict[str, Floats]) -> pd.DataFrame:
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})
