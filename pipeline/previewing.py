"""Computing one company's opinion with the refresh's own steps, without changing any file."""

from collections.abc import Callable
from contextlib import suppress

import duckdb

from reports.preview import Figures
from reports.statement import Company, Statement, choose_company
from schemas.results.estimates import EstimateRanges
from schemas.results.opinion import Opinion
from schemas.table import Table, spec
from tailmark.rows import Row
from tailmark.running.graph import READING, sources_of
from tailmark.running.runner import Runner
from tailmark.running.years import latest_year
from warehouse import query
from warehouse.errors import TailmarkError
from warehouse.project import Project
from warehouse.publishing.vanished import require_readable
from warehouse.store import TableStore


def preview_company(project: Project, wanted: str | None, year: int | None) -> tuple[Figures, Figures | None]:
    """The company's figures from the inputs as they are, and its published ones if the year has any."""
    settings = project.load_settings()
    require_readable(project)
    year = year or latest_year(project, settings)
    kinds = [name for group, name in sources_of(Opinion) if group == "files"]
    runner = Runner(project, settings, TableStore.in_memory(year, project), kinds=kinds)
    code = _company(runner, wanted)

    def computed(model: type[Table]) -> list[Row]:
        rows = runner.read(model)
        rows = rows[rows["company_code"] == code].astype(object)
        return list(rows.where(rows.notna(), None).to_dict("records"))

    found = [finding for step, own in runner.read_findings().items() if step != READING.name for finding in own]
    # The findings on the ranges repeat the warnings in their rows, which the preview shows.
    found = [finding for finding in found if finding.table != spec(EstimateRanges).name]
    now = _figures(year, computed, [finding.message for finding in found if finding.company_code == code])
    assert now
    return now, _published(project, year, code)


def _company(runner: Runner, wanted: str | None) -> str:
    year, names = runner.store.year, runner.read(Opinion, ["company_code", "company_name"])
    companies = [Company(code, name if isinstance(name, str) else None) for code, name in names.to_numpy()]
    if not companies:
        raise TailmarkError(f"No company has a triangle or a reserve at {year}. `tailmark check` says why.")
    if wanted is None and len(companies) > 1:
        raise TailmarkError(f"The project has {len(companies):,} companies. Name one with --company.")
    return companies[0].code if wanted is None else choose_company({year: companies}, wanted, year)


def _published(project: Project, year: int, code: str) -> Figures | None:
    if not project.database.exists():
        return None
    # A warehouse that only an earlier release has written has no opinions.
    with query.connect(project, as_stored=True) as connection, suppress(duckdb.CatalogException):
        statement = Statement(connection, year, Company(code, None))
        return _figures(year, lambda model: statement.read(spec(model).name), [])
    return None


def _figures(year: int, read: Callable[[type[Table]], list[Row]], findings: list[str]) -> Figures | None:
    opinions = read(Opinion)
    return Figures(year, opinions[0], read(EstimateRanges), findings) if opinions else None
