"""Carlson's retrospective rating."""

import pandas as pd

from schemas.inputs.account_claims import AccountClaims
from schemas.inputs.charge_tables import ChargeTables, ExpectedLossRanges, TableM
from schemas.inputs.risk_experience import RiskExperience
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.retro import (
    ChargeDatasets,
    InsuranceCharges,
    RetroAdjustments,
    RetroAveragePremiums,
    RetroClaims,
    RetroPlans,
    RetroQuotes,
    RetroRiskPremiums,
    RetroStatements,
)
from schemas.results.severity import SeverityCurves, SeverityFits
from tailmark.retro.account_tables import Accounts, quotes
from tailmark.retro.book_tables import NONE_FINAL, SCHEDULE_P_COLUMNS, Book, experience_books, schedule_p_books
from tailmark.retro.charge_tables import ChargeDataset, charge_datasets, insurance_charges
from tailmark.retro.plan_tables import SizedPlan, adjustments, sized_plans
from tailmark.retro.premium_tables import Rating, Unrated, assign_risks, average_premiums, risk_premiums
from tailmark.retro.source_tables import (
    CURVE_COLUMNS,
    FIT_COLUMNS,
    charge_sources,
    modeled,
    published_by_entry_ratio,
    published_by_loss_ratio,
)
from tailmark.running.step import Run, Tables, step


@step(
    reads=[
        ChargeTables,
        TableM,
        ExpectedLossRanges,
        RiskExperience,
        AccountClaims,
        ScheduleP,
        SeverityCurves,
        SeverityFits,
    ],
    writes=[
        ChargeDatasets,
        InsuranceCharges,
        RetroPlans,
        RetroAdjustments,
        RetroRiskPremiums,
        RetroAveragePremiums,
        RetroQuotes,
        RetroStatements,
        RetroClaims,
    ],
    settings=["retro"],
    needs=[ChargeTables, TableM, ExpectedLossRanges, RiskExperience, AccountClaims],
)
def retrospective_rating(run: Run) -> Tables:
    """Builds the tables of insurance charges, balances each retrospective plan, and rates the risks under it."""
    settings = run.settings.retro
    experience = run.read(RiskExperience)
    books = experience_books(experience, settings)
    if settings.schedule_p_lines:
        books += schedule_p_books(run.read(ScheduleP, SCHEDULE_P_COLUMNS), settings)
    published = [
        *published_by_loss_ratio(run.read(ChargeTables)),
        *published_by_entry_ratio(run.read(TableM), run.read(ExpectedLossRanges), settings),
    ]
    curves, fits = run.read(SeverityCurves, CURVE_COLUMNS), run.read(SeverityFits, FIT_COLUMNS)
    models = [modeled(model, curves, fits, settings.comparison_contagion) for model in settings.models]
    datasets = charge_sources(published, books, models, settings)
    yield from _charges(run, datasets)
    accounts = Accounts(run.read(AccountClaims), experience, settings)
    yield from _plans(run, datasets, {book.name: book for book in books}, accounts)


def _charges(run: Run, datasets: dict[str, ChargeDataset]) -> Tables:
    for dataset in datasets.values():
        if dataset.reason and not dataset.early_risks_only:
            run.warn(f'The table "{dataset.name}" has no charges: {dataset.reason}.', ChargeDatasets)
        if dataset.extrapolated:
            run.warn(f'The table "{dataset.name}": {dataset.extrapolated.text}', ChargeDatasets)
    yield ChargeDatasets, charge_datasets(datasets.values())
    yield InsuranceCharges, insurance_charges(datasets.values(), run.settings.retro)


def _plans(run: Run, datasets: dict[str, ChargeDataset], books: dict[str, Book], accounts: Accounts) -> Tables:
    sized: list[SizedPlan] = []
    assignments: list[Rating | Unrated] = []
    for plan in run.settings.retro.plans:
        sizes = sized_plans(plan, datasets, run.settings.retro)
        sized += sizes
        own = list(assign_risks(plan, sizes, datasets, books))
        assignments += own
        accounts.adjust(plan, sizes)
        if plan.risks and any(size.priced for size in sizes):
            unrated = [each for each in own if isinstance(each, Unrated) and each.reason != NONE_FINAL]
            for dataset, reason in {each.risk_dataset: each.reason for each in unrated}.items():
                run.warn(f'The plan "{plan.name}" gives no premium for "{dataset}": {reason}.', RetroAveragePremiums)
        if any(size.priced and not size.row["reason"] for size in sizes) and datasets[plan.dataset or ""].extrapolated:
            run.warn(f'The plan "{plan.name}" rests on a severity that is largely extrapolated.', RetroPlans)
    for size in sized:
        if size.priced is None:
            run.warn(f'The plan "{size.name}" is not balanced: {size.row["reason"]}.', RetroPlans)
        elif shortfall := size.priced.quote.balanced.shortfall:
            run.warn(f'The plan "{size.name}": {shortfall}', RetroPlans)
        elif size.row["reason"] and size.row["dataset"]:
            run.warn(f'The plan "{size.name}" is rated as given, but {size.row["reason"]}.', RetroPlans)
    for message in accounts.faults():
        run.warn(message, RetroStatements)
    yield RetroPlans, pd.DataFrame([size.row for size in sized])
    yield RetroAdjustments, adjustments(sized)
    yield RetroRiskPremiums, _risk_premiums(run, assignments)
    yield RetroAveragePremiums, average_premiums(assignments)
    yield RetroQuotes, quotes(sized)
    yield RetroStatements, accounts.statements()
    yield RetroClaims, accounts.claims()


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
