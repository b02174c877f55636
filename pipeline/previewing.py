"""Computing one company's opinion with the refresh's own steps, in a folder that is thrown away."""

import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import duckdb

from assets.orchestration.build import Build
from assets.orchestration.graph import READING, WRITERS, sources_of, stages_behind
from assets.orchestration.years import latest_year
from reports.preview import Figures, Row
from reports.statement import Company, Statement, choose_company
from schemas.results.estimates import EstimateRanges
from schemas.results.opinion import Opinion
from schemas.table import Table, spec
from warehouse import query
from warehouse.errors import TailmarkError
from warehouse.fingerprint import file_hashes
from warehouse.project import Project
from warehouse.publishing.vanished import require_readable
from warehouse.store import TableStore


def preview_company(project: Project, wanted: str | None, year: int | None) -> tuple[Figures, Figures | None]:
    """The company's figures from the inputs as they are, and its published ones if the year has any."""
    settings = project.load_settings()
    require_readable(project)
    year = year or latest_year(project, settings)
    kinds = [name for group, name in sources_of(Opinion) if group == "files"]
    with tempfile.TemporaryDirectory() as folder:
        # No lock is needed: a file that a refresh replaces meanwhile no longer fits its receipt.
        with suppress(OSError):
            shutil.copytree(TableStore.of(project, year).folder, folder, dirs_exist_ok=True)
        store = TableStore(Path(folder), year, lasting=False)
        build = Build(project, settings, file_hashes(project), store, only=kinds)
        build.ensure(WRITERS[Opinion])
        code = _company(store, wanted)

        def computed(model: type[Table]) -> list[Row]:
            rows = store.read(model)
            rows = rows[rows["company_code"] == code].astype(object)
            return list(rows.where(rows.notna(), None).to_dict("records"))

        steps, named = {stage.name for stage in stages_behind(Opinion) - {READING}}, rf"\b{re.escape(code)}\b"
        found = [finding.message for step, each in store.read_findings().items() if step in steps for finding in each]
        findings = [message for message in found if re.search(named, message)]
        now = _figures(year, computed, findings)
    assert now
    return now, _published(project, year, code)


def _company(store: TableStore, wanted: str | None) -> str:
    names = store.read(Opinion, ["company_code", "company_name"])
    companies = [Company(code, name if isinstance(name, str) else None) for code, name in names.to_numpy()]
    if not companies:
        raise TailmarkError(f"No company has a triangle or a reserve at {store.year}. `tailmark check` says why.")
    if wanted is None and len(companies) > 1:
        raise TailmarkError(f"The project has {len(companies):,} companies. Name one with --company.")
    return companies[0].code if wanted is None else choose_company({store.year: companies}, wanted, store.year)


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
