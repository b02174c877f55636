"""Claim size fits, deductible relativities and Bickerstaff's collision model."""

from collections.abc import Iterator
from itertools import islice

import pandas as pd

from assets.deductibles import analysis, claims, collision, summary
from assets.orchestration.step import Charts, Output, Run, charts_of, step
from schemas.inputs.claim_sizes import ClaimSizes
from schemas.results.deductibles import (
    CollisionNetCosts,
    DeductibleOptions,
    DeductibleRelativities,
    IncreasedLimits,
    RelativityDrift,
    RepairCostVariance,
)
from schemas.results.severity import (
    SeverityClaims,
    SeverityCurves,
    SeverityFits,
    SeverityLimitedMeans,
    SeverityParameters,
)
from schemas.settings.deductibles import Collision
from schemas.table import Table
from tailmark.deductibles.segments import ALL

_MOST_CHARTS = 6


@step(reads=[ClaimSizes], writes=analysis.TABLES, settings=["deductibles"])
def severity_and_relativities(run: Run) -> Iterator[Output]:
    settings = run.settings.deductibles
    datasets = claims.datasets(lambda name: run.read(ClaimSizes, [name])[name], settings, run.year)
    for name in sorted({each.name for each in settings.datasets} - {each.whole.dataset for each in datasets}):
        run.warn(f'[[deductibles.datasets]] names "{name}", which has no claims.', DeductibleRelativities)
    found = analysis.analyse(datasets)
    for message, model in summary.warnings(found.tables):
        run.warn(message, model)

    def plots() -> Charts:
        shown = islice(found.plots.items(), _MOST_CHARTS)
        return {f"Probability plot: {name}": charts_of("deductibles").probability_chart(plot) for name, plot in shown}

    for model, headlines in _headlines(found.tables).items():
        yield Output(model, found.tables[model], headlines, plots if model is SeverityFits else dict)


@step(
    reads=[RepairCostVariance],
    writes=[CollisionNetCosts, RelativityDrift],
    settings=["collision", "deductibles", "sources"],
)
def collision_model(run: Run) -> Iterator[Output]:
    variance, settings = run.read(RepairCostVariance), run.settings
    if settings.collision is None and not settings.sources.public_data and variance.empty:
        for model in (CollisionNetCosts, RelativityDrift):
            yield Output(model, pd.DataFrame(), {"cells": 0})
        return
    grid = collision.grid(settings.collision or Collision(), settings.deductibles, variance)
    costs, drift = collision.net_costs(grid), collision.drift(grid)
    if grid.warning:
        run.warn(grid.warning, CollisionNetCosts)
    if grid.model is None:
        run.warn(str(grid.reason), CollisionNetCosts)
        yield Output(CollisionNetCosts, costs, {"cells": len(costs)})
        yield Output(RelativityDrift, drift, {"cells": 0})
        return
    yield Output(
        CollisionNetCosts,
        costs,
        {"cells": len(costs), "cv": grid.model.cv, "mean_net_loss_cost": costs["net_loss_cost"].mean()},
        lambda: {"Net cost by repair cost group and deductible": charts_of("deductibles").net_cost_chart(costs)},
    )
    yield Output(
        RelativityDrift,
        drift,
        {"cells": len(drift), "worst_undercharge_ratio": -drift["flat_error_ratio"].min()},
        lambda: {"Error of one relativity for all repair cost groups": charts_of("deductibles").drift_chart(drift)},
    )


def _headlines(tables: dict[type[Table], pd.DataFrame]) -> dict[type[Table], dict[str, float]]:
    overall = tables[SeverityClaims][tables[SeverityClaims]["segment"] == ALL]
    fits, used = tables[SeverityFits], int(overall["claims_used"].sum())
    return {
        SeverityClaims: {"claims_used": used, "claims_left_out": int(overall["claims_read"].sum()) - used},
        SeverityFits: {
            "selected": int(fits["selected"].sum()),
            "unusable": int((fits["status"] != "ok").sum()),
        },
        SeverityCurves: {"from_own_claims": int(tables[SeverityCurves]["tail_threshold"].count())},
        IncreasedLimits: {"factors": int(tables[IncreasedLimits]["factor"].count())},
        SeverityParameters: {"parameters": len(tables[SeverityParameters])},
        SeverityLimitedMeans: {"compared": int(tables[SeverityLimitedMeans]["empirical_limited_mean"].count())},
        **{
            model: {
                "priced": int(tables[model]["relativity"].count()),
                "extrapolated": int(tables[model]["extrapolated"].sum()),
            }
            for model in (DeductibleRelativities, DeductibleOptions)
        },
        RepairCostVariance: {"estimates": int(tables[RepairCostVariance]["cv"].count())},
    }
