"""Carlson's retrospective rating."""

from collections.abc import Iterator

import pandas as pd

from assets.orchestration.step import Output, Run, step
from assets.retro import charts
from assets.retro.books import SCHEDULE_P_COLUMNS, Book, experience_books, schedule_p_books
from assets.retro.dataset import Dataset, charge_datasets, insurance_charges
from assets.retro.plans import Quote, quotes
from assets.retro.rating import Rating, Unrated, assign_risks, average_premiums, risk_premiums
from assets.retro.sources import FIT_COLUMNS, charge_sources
from schemas.inputs.charge_tables import ChargeTables
from schemas.inputs.risk_experience import RiskExperience
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.retro import (
    ChargeDatasets,
    InsuranceCharges,
    RetroAveragePremiums,
    RetroPlans,
    RetroRiskPremiums,
)
from schemas.results.severity import SeverityFits
from schemas.validation import conform


@step(
    reads=[ChargeTables, RiskExperience, ScheduleP, SeverityFits],
    writes=[ChargeDatasets, InsuranceCharges, RetroPlans, RetroRiskPremiums, RetroAveragePremiums],
    settings=["retro"],
)
def retrospective_rating(run: Run) -> Iterator[Output]:
    settings = run.settings.retro
    books = experience_books(run.read(RiskExperience), settings)
    if settings.schedule_p_lines:
        books += schedule_p_books(run.read(ScheduleP, SCHEDULE_P_COLUMNS), settings)
    datasets = charge_sources(run.read(ChargeTables), books, run.read(SeverityFits, FIT_COLUMNS), settings)
    yield from _charges(run, datasets)
    yield from _plans(run, datasets, {book.name: book for book in books})


def _charges(run: Run, datasets: dict[str, Dataset]) -> Iterator[Output]:
    for dataset in datasets.values():
        if dataset.reason:
            run.warn(f'The table "{dataset.name}" has no charges: {dataset.reason}.', ChargeDatasets)
    listing = conform(ChargeDatasets, charge_datasets(datasets.values()))
    charges = insurance_charges(datasets.values(), run.settings.retro)
    yield Output(ChargeDatasets, listing, headlines={"tables": listing["reason"].isna().sum()})
    yield Output(
        InsuranceCharges,
        charges,
        headlines={"premium_sizes": listing["sizes"].sum()},
        charts=lambda: charts.charge_charts(charges, listing),
    )


def _plans(run: Run, datasets: dict[str, Dataset], books: dict[str, Book]) -> Iterator[Output]:
    quoted: list[Quote] = []
    assignments: list[Rating | Unrated] = []
    for plan in run.settings.retro.plans:
        sizes = quotes(plan, datasets, run.settings.retro)
        quoted += sizes
        assignments += assign_risks(plan, sizes, datasets, books)
    failed = [quote for quote in quoted if quote.plan is None]
    for quote in failed:
        run.warn(f'The plan "{quote.name}" is not balanced: {quote.row["reason"]}.', RetroPlans)
    yield Output(
        RetroPlans,
        pd.DataFrame([quote.row for quote in quoted]),
        headlines={"balanced": len(quoted) - len(failed), "not_balanced": len(failed)},
        charts=lambda: charts.plan_charts(quoted),
    )
    premiums = _risk_premiums(run, assignments)
    yield Output(RetroRiskPremiums, premiums, headlines={"ratings": len(premiums)})
    averages = conform(RetroAveragePremiums, average_premiums(assignments))
    overall = averages[averages["size_group"] == "all"]
    yield Output(
        RetroAveragePremiums,
        averages,
        headlines={"largest_imbalance": (overall["actual_premium"] - overall["balanced_premium"]).abs().max()},
        charts=lambda: charts.average_charts(averages),
    )


def _risk_premiums(run: Run, assignments: list[Rating | Unrated]) -> pd.DataFrame:
    room = run.settings.retro.most_rated_rows
    frames, left_out = [], []
    for rating in (found for found in assignments if isinstance(found, Rating)):
        if rating.count <= room:
            room -= rating.count
            frames.append(risk_premiums(rating))
        else:
            left_out.append(f'"{rating.name}" on "{rating.book.name}"')
    if left_out:
        message = f"{len(left_out):,} ratings, from {left_out[0]}, would pass retro.most_rated_rows"
        run.warn(f"{message}: they have averages, but no rows in retro_risk_premiums.", RetroRiskPremiums)
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
