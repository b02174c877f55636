"""Carlson's retrospective rating."""

from collections.abc import Iterator

import pandas as pd

from assets.orchestration.step import Output, Run, charts_of, step
from assets.retro.books import NONE_FINAL, SCHEDULE_P_COLUMNS, Book, experience_books, schedule_p_books
from assets.retro.dataset import Dataset, charge_datasets, insurance_charges
from assets.retro.models import CURVE_COLUMNS, FIT_COLUMNS, modelled
from assets.retro.plans import SizedPlan, adjustments, sized_plans
from assets.retro.published import by_entry_ratio, by_loss_ratio
from assets.retro.rating import Rating, Unrated, assign_risks, average_premiums, risk_premiums
from assets.retro.sources import charge_sources
from schemas.inputs.charge_tables import ChargeTables, ExpectedLossRanges, TableM
from schemas.inputs.risk_experience import RiskExperience
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.retro import (
    ChargeDatasets,
    InsuranceCharges,
    RetroAdjustments,
    RetroAveragePremiums,
    RetroPlans,
    RetroRiskPremiums,
)
from schemas.results.severity import SeverityCurves, SeverityFits
from schemas.validation import conform


@step(
    reads=[ChargeTables, TableM, ExpectedLossRanges, RiskExperience, ScheduleP, SeverityCurves, SeverityFits],
    writes=[ChargeDatasets, InsuranceCharges, RetroPlans, RetroAdjustments, RetroRiskPremiums, RetroAveragePremiums],
    settings=["retro"],
)
def retrospective_rating(run: Run) -> Iterator[Output]:
    settings = run.settings.retro
    books = experience_books(run.read(RiskExperience), settings)
    if settings.schedule_p_lines:
        books += schedule_p_books(run.read(ScheduleP, SCHEDULE_P_COLUMNS), settings)
    published = [
        *by_loss_ratio(run.read(ChargeTables)),
        *by_entry_ratio(run.read(TableM), run.read(ExpectedLossRanges), settings),
    ]
    curves, fits = run.read(SeverityCurves, CURVE_COLUMNS), run.read(SeverityFits, FIT_COLUMNS)
    models = [modelled(model, curves, fits) for model in settings.models]
    datasets = charge_sources(published, books, models, settings)
    yield from _charges(run, datasets)
    yield from _plans(run, datasets, {book.name: book for book in books})


def _charges(run: Run, datasets: dict[str, Dataset]) -> Iterator[Output]:
    for dataset in datasets.values():
        if dataset.reason not in (None, NONE_FINAL):
            run.warn(f'The table "{dataset.name}" has no charges: {dataset.reason}.', ChargeDatasets)
        if dataset.extrapolated:
            run.warn(f'The table "{dataset.name}": {dataset.extrapolated}', ChargeDatasets)
    listing = conform(ChargeDatasets, charge_datasets(datasets.values()))
    charges = insurance_charges(datasets.values(), run.settings.retro)
    yield Output(ChargeDatasets, listing, headlines={"tables": listing["reason"].isna().sum()})
    yield Output(
        InsuranceCharges,
        charges,
        headlines={"premium_sizes": listing["sizes"].sum()},
        charts=lambda: charts_of("retro").charge_charts(charges, listing),
    )


def _plans(run: Run, datasets: dict[str, Dataset], books: dict[str, Book]) -> Iterator[Output]:
    sized: list[SizedPlan] = []
    assignments: list[Rating | Unrated] = []
    for plan in run.settings.retro.plans:
        sizes = sized_plans(plan, datasets, run.settings.retro)
        sized += sizes
        assignments += assign_risks(plan, sizes, datasets, books)
        if any(size.priced for size in sizes) and datasets[plan.dataset].extrapolated:
            run.warn(f'The plan "{plan.name}" rests on a severity that is largely extrapolated.', RetroPlans)
    for size in sized:
        if size.priced is None:
            run.warn(f'The plan "{size.name}" is not balanced: {size.row["reason"]}.', RetroPlans)
        elif shortfall := size.priced.quote.balanced.shortfall:
            run.warn(f'The plan "{size.name}": {shortfall}', RetroPlans)
    statuses = [size.row["status"] for size in sized]
    yield Output(
        RetroPlans,
        pd.DataFrame([size.row for size in sized]),
        headlines={status: statuses.count(status) for status in ("balanced", "as_given", "not_balanced")},
        charts=lambda: charts_of("retro").plan_charts(sized),
    )
    early = adjustments(sized)
    yield Output(RetroAdjustments, early, headlines={"adjustments": len(early)})
    premiums = _risk_premiums(run, assignments)
    yield Output(RetroRiskPremiums, premiums, headlines={"ratings": len(premiums)})
    averages = conform(RetroAveragePremiums, average_premiums(assignments))
    overall = averages[averages["size_group"] == "all"]
    yield Output(
        RetroAveragePremiums,
        averages,
        headlines={"largest_imbalance": (overall["actual_premium"] - overall["balanced_premium"]).abs().max()},
        charts=lambda: charts_of("retro").average_charts(averages),
    )


def _risk_premiums(run: Run, assignments: list[Rating | Unrated]) -> pd.DataFrame:
    room = run.settings.retro.most_rated_rows
    listed, left_out = [], []
    for rating in (found for found in assignments if isinstance(found, Rating)):
        if rating.count <= room:
            room -= rating.count
            listed.append(rating)
        else:
            left_out.append(f'"{rating.name}" on "{rating.book.name}"')
    if left_out:
        message = f"{len(left_out):,} ratings, from {left_out[0]}, would pass retro.most_rated_rows"
        run.warn(f"{message}: they have averages, but no rows in retro_risk_premiums.", RetroRiskPremiums)
    return risk_premiums(listed)
