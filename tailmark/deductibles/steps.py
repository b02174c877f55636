"""Claim size fits, deductible relativities and Bickerstaff's collision model."""

import pandas as pd

from schemas.inputs.claim_file_totals import ClaimFileTotals
from schemas.inputs.claim_sizes import ClaimSizes
from schemas.inputs.rating_factors import RatingFactors
from schemas.results.claim_size_support import CostIndexes, ProbabilityPlotPoints
from schemas.results.deductibles import (
    CollisionNetCosts,
    DeductibleRelativities,
    RelativityDrift,
    RepairCostVariance,
)
from schemas.results.severity import ProbabilityPlots
from schemas.settings.deductibles import Collision
from tailmark.deductibles import collision_tables as collision
from tailmark.deductibles.summary_tables import summary_warnings
from tailmark.deductibles.support_tables import cost_indexes, plot_points
from tailmark.deductibles.tables import TABLES, claim_tables, read_datasets
from tailmark.running.step import Run, Tables, step
from warehouse.errors import TailmarkError


@step(reads=[ClaimSizes, ClaimFileTotals, RatingFactors], writes=TABLES, settings=["deductibles"])
def severity_and_relativities(run: Run) -> Tables:
    """Fits distributions to the claim sizes, and prices deductibles and increased limits from them."""
    settings = run.settings.deductibles
    datasets = read_datasets(lambda name: run.read(ClaimSizes, [name])[name], settings, run.year)
    with_claims, given = (
        {each.whole.dataset for each in datasets},
        [each for each in settings.datasets if each.parameters],
    )
    for name in sorted(with_claims & {each.name for each in given}):
        raise TailmarkError(f'The dataset "{name}" has both claims and parameters. Give the curve another name.')
    for name in sorted({each.name for each in settings.datasets if not each.parameters} - with_claims):
        run.warn(f'[[deductibles.datasets]] names "{name}", which has no claims.', DeductibleRelativities)
    tables = claim_tables(datasets, run.read(RatingFactors), run.read(ClaimFileTotals), given)
    for message, model in summary_warnings(tables):
        run.warn(message, model)
    yield from tables.items()


@step(reads=[ProbabilityPlots], writes=[CostIndexes, ProbabilityPlotPoints], settings=["collision", "deductibles"])
def claim_size_support(run: Run) -> Tables:
    """Fits a trend to each cost index, and lists the points of each probability plot."""
    yield CostIndexes, cost_indexes(run.settings.deductibles, run.settings.collision)
    yield ProbabilityPlotPoints, plot_points(run.read(ProbabilityPlots))


@step(
    reads=[RepairCostVariance],
    writes=[CollisionNetCosts, RelativityDrift],
    settings=["collision", "deductibles", "sources"],
    announced=False,
)
def collision_model(run: Run) -> Tables:
    """Computes Bickerstaff's collision costs by repair cost group, list price, age and deductible."""
    variance, settings = run.read(RepairCostVariance), run.settings
    if settings.collision is None and not settings.sources.public_data and variance.empty:
        for model in (CollisionNetCosts, RelativityDrift):
            yield model, pd.DataFrame()
        return
    grid = collision.grid(settings.collision or Collision(), settings.deductibles, variance)
    if message := grid.reason or grid.warning:
        run.warn(message, CollisionNetCosts)
    yield CollisionNetCosts, collision.net_costs(grid)
    yield RelativityDrift, collision.drift(grid)
