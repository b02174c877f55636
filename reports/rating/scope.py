"""The inputs and settings that bear on one dataset's exhibit or one account's sheet."""

from collections.abc import Collection

from reports.provenance import Scope, stored_settings
from reports.statement import Statement
from tailmark.retro.account_tables import LOSS_RUNS, owner_of

# A dataset of one of these serves its namesake in the other table, or all of them if it has none.
_SERVED = {"rate_changes": "loss_ratios", "rating_factors": "claim_sizes", "expected_loss_ranges": "table_m"}
_READING = ("files", "sources.currency", "sources.public_data", "sources.price_transactions")


def dataset_scope(statement: Statement, dataset: str, *, deductibles: bool, contingency: bool) -> Scope:
    tables = ["claim_sizes"] if deductibles else []
    sections = {"deductibles"} if deductibles else set()
    of_triangles = contingency and dataset not in _datasets(statement, "loss_ratios")
    if contingency:
        tables += ["loss_ratios", *(["schedule_p", "selections", "factor_selections"] if of_triangles else [])]
        sections |= {"contingency", *(["sources", "estimates", "tail", "mack"] if of_triangles else [])}
    serving = [table for table, served in _SERVED.items() if served in tables]
    return _scope(statement, {table: {dataset} for table in tables}, sections, {dataset}, serving)


def account_scope(statement: Statement, name: str) -> Scope:
    """The plan, its losses, and its table of charges with whatever that table was made from."""
    settings = stored_settings(statement)
    [row] = statement.rows("FROM results.retro_plans WHERE statement_year = $year AND name = $name", name=name)
    plans = {plan["name"]: plan for plan in settings.get("retro.plans", [])}
    charges = {row["dataset"]} - {None}
    for made in reversed(settings.get("retro.tables", [])):
        charges |= {made["dataset"]} if made["name"] in charges else set()
    claims = {model["claim_sizes"] for model in settings.get("retro.models", []) if model["name"] in charges} - {None}
    runs = plans.get(row["plan"], {}).get("claims")
    if runs is None:
        runs = [run for run in _datasets(statement, LOSS_RUNS) if owner_of(run, plans) == row["plan"]]
    query = "SELECT risk_dataset FROM results.retro_statements WHERE statement_year = $year AND name = $name"
    risks = {found["risk_dataset"] for found in statement.rows(query, name=name)}
    datasets = dict.fromkeys(("charge_tables", "table_m"), charges)
    datasets |= dict.fromkeys(("risk_experience", "schedule_p"), charges | risks)
    datasets |= {LOSS_RUNS: set(runs), "claim_sizes": claims}
    sections = {"retro", "deductibles"} if claims else {"retro"}
    serving = ["expected_loss_ranges"] if charges & _datasets(statement, "table_m") else []
    return _scope(statement, datasets, sections, {row["plan"], *charges, *claims}, serving)


def _scope(
    statement: Statement, datasets: dict[str, set[str]], sections: set[str], names: set[str], serving: Collection[str]
) -> Scope:
    for table in serving:
        shared = _datasets(statement, table) - _datasets(statement, _SERVED[table])
        datasets[table] = datasets[_SERVED[table]] | shared
    return Scope(datasets, {*_READING, *sections}, names)


def _datasets(statement: Statement, table: str) -> set[str]:
    query = f"SELECT DISTINCT dataset FROM inputs.{table} WHERE refresh_year = $year"
    return {row["dataset"] for row in statement.rows(query)}
