"""``tailmark.analyze``: the pipeline's result tables from DataFrames or files, with no project and no Dagster."""

import difflib
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from schemas.results.contingency import ContingencyIndications
from schemas.results.opinion import Opinion, ReserveReconciliation
from schemas.settings import Settings
from schemas.table import Table, spec
from schemas.words import counted
from tailmark.checks import CHECKS
from tailmark.running.graph import PUBLISHED, READING, STAGES, WRITERS
from tailmark.running.runner import InvalidInputsError, Runner
from warehouse.database import OFFLINE
from warehouse.errors import TailmarkError
from warehouse.findings import Finding, open_questions
from warehouse.project import Project, validate_settings
from warehouse.publishing import layout
from warehouse.publishing.vanished import require_readable
from warehouse.reading import KINDS, default_year
from warehouse.reading.given import Given, GivenFiles
from warehouse.store import TableStore

_MOST_IN_SUMMARY = 5
_MOST_PROBLEMS = 20
_ADVICE = """\
A DataFrame's rows count from 1. Add a column that it lacks with, for example, frame.assign(company_code="A").
What tailmark.toml would say goes in settings, such as settings={"files": [{"match": "*", "units": "dollars"}]}."""


def analyze(
    *,
    year: int | None = None,
    project: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | Settings | None = None,
    **inputs: Given | None,
) -> "Results":
    """Read and validate the inputs as a refresh does, and give the results. It writes no file.

    Parameters
    ----------
    schedule_p, carried_reserves, financials, selections, factor_selections, claim_transactions, loss_ratios,
    rate_changes, risk_experience, account_claims, charge_tables, claim_sizes
        Each kind of input takes a DataFrame, the path of a file or a folder, a list of paths, or a dict from a
        name to a DataFrame or a path. A DataFrame is read like a file with its columns, named after the keyword or
        its key in the dict; that is also the name of its dataset, and what a `[[files]]` entry matches, as `NAME.*`.
    settings
        What `tailmark.toml` would say, as a dict: `{"tail": {"method": "none"}}`.
    year
        The statement year. Default: that of the triangles' latest valuation, else last year.
    project
        A project folder to start from. A keyword replaces the files in its folder of that name, and `settings`
        are laid over its `tailmark.toml`. Whatever its last refresh computed is reused where it still holds.

    Returns
    -------
    Results
        Each table is computed when it is first asked for.

    Raises
    ------
    TailmarkError
        If an input or a setting is not valid. The message names each row and cause.

    Examples
    --------
    >>> history = pd.DataFrame({"state": "A", "policy_year": [2021, 2022], "projected_over_actual": [1.1, 0.9]})
    >>> loads = analyze(loss_ratios=history).contingency_loads
    >>> loads.query("level == 'all' and not normalized")["s_squared"].round(4).tolist()
    [0.0101]
    """
    for name in inputs.keys() - KINDS.keys():
        raise TypeError(f"analyze() has no keyword {name!r}. {_suggest(name, list(KINDS), 'The kinds of input are')}")
    given = {kind: value for kind, value in inputs.items() if value is not None}
    home = None if project is None else Project.find(Path(project))
    if home:
        require_readable(home)
    chosen = _settings(home, settings)
    with tempfile.TemporaryDirectory() as folder:
        files = GivenFiles(given, home, Path(folder))
        year = year or default_year(files.paths, chosen)
        # One process unless the settings ask for more: each new one would run the caller's script again.
        runner = Runner(files.paths, chosen, TableStore.in_memory(year, home), processes=1)
        try:
            runner.ensure(READING)
        except InvalidInputsError as error:
            problems = "".join(
                f"\n  {files.as_the_user_named_it(problem)}" for problem in error.problems[:_MOST_PROBLEMS]
            )
            raise TailmarkError(
                f"The inputs have {counted(len(error.problems), 'problem')}:{problems}\n{_ADVICE}"
            ) from None
    return Results(runner)


class Results:
    """One statement year's results. Each table or view of the warehouse's schema `results` is an attribute.

    ``results.opinion`` and ``results["opinion"]`` give a new DataFrame with the warehouse's columns, and
    ``results["inputs.schedule_p"]`` gives an input as it was read, and ``results["answers.reserves"]`` one of the
    narrow views. ``dir(results)`` lists the names.
    """

    def __init__(self, runner: Runner) -> None:
        self._runner = runner

    @property
    def year(self) -> int:
        """The statement year."""
        return self._runner.store.year

    @property
    def findings(self) -> pd.DataFrame:
        """The oddities of the inputs and results, which a refresh lists in `audit.findings`. It computes every step."""
        found = [(stage.name, finding) for stage in STAGES for finding in self._runner.ensure(stage).findings]
        found += [("checks", Finding(fault)) for check in CHECKS if (fault := check.ask(self._runner.store).fault)]
        columns = ["step", *asdict(Finding(""))]
        return pd.DataFrame([{"step": step, **asdict(finding)} for step, finding in found], columns=columns)

    def __getitem__(self, name: str) -> pd.DataFrame:
        qualified = name if "." in name else f"results.{name}"
        if model := _tables().get(qualified):
            return self._table(model)
        if qualified in _views():
            return self._view(qualified)
        raise KeyError(f"There is no table {name!r}. {_suggest(name, _result_names(), 'The tables are')}")

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in _result_names():
            raise AttributeError(f"There is no table {name!r}. {_suggest(name, _result_names(), 'The tables are')}")
        return self[name]

    def __dir__(self) -> list[str]:
        return sorted([*super().__dir__(), *_result_names()])

    def __repr__(self) -> str:
        reading = self._runner.ensure(READING)
        faults = [check.ask(self._runner.store).fault for check in CHECKS if WRITERS[check.table] is READING]
        lines = [
            *reading.summary,
            *(f"Open question: {line}" for line in open_questions(reading.findings, _MOST_PROBLEMS)),
            *(f"Warning: {fault}" for fault in faults if fault),
            *self._opinions(),
            *self._loads(),
            "Read .cautions and .findings before relying on a figure. dir() lists the tables.",
        ]
        return "\n  ".join([f"Tailmark results for {self.year}", *lines])

    def _table(self, model: type[Table]) -> pd.DataFrame:
        rows = self._runner.read(model)
        rows.insert(0, spec(model).year_column, self.year)
        return rows

    def _view(self, name: str) -> pd.DataFrame:
        with duckdb.connect(config=OFFLINE) as connection:
            layout.create(connection)
            # Nothing is published or signed here, so the audit's lists stay empty.
            for table in layout.tables_behind(name) & _tables().keys():
                connection.register("new_rows", self[table])
                connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
            return connection.execute(f"FROM {name}").df()

    def _opinions(self) -> Iterator[str]:
        companies = self._runner.read(ReserveReconciliation)["company_code"].nunique()
        if companies > _MOST_IN_SUMMARY:
            yield f"{companies:,} companies: see .opinion"
        elif companies:
            for row in self._runner.read(Opinion).itertuples():
                carried, estimate = _amount(row.carried_reserve), _amount(row.point_estimate)
                verdict = row.reason if pd.isna(row.indication) else f"The carried reserve is {row.indication}."
                yield (
                    f"Company {row.company_code}, in thousands: {carried} carried, {estimate} estimated, range "
                    f"{_amount(row.low_estimate)} to {_amount(row.high_estimate)}. {verdict}"
                )

    def _loads(self) -> Iterator[str]:
        loads = self._runner.read(ContingencyIndications).dropna(subset="load_to_file")
        for row in loads.head(_MOST_IN_SUMMARY).itertuples():
            label = (
                "selected" if pd.notna(row.selected_load) else "reconstructed" if row.reconstructed else "normalized"
            )
            yield f"Contingency load for {row.dataset}, {label}: {row.load_to_file:.2%} of premium."


def _settings(project: Project | None, given: Mapping[str, Any] | Settings | None) -> Settings:
    if isinstance(given, Settings):
        return given
    if project and not given:
        return project.load_settings()
    return validate_settings(_laid_over(project.read_settings() if project else {}, given or {}), "settings")


def _laid_over(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Sections are merged key by key. A list of entries, such as `judgments`, is replaced whole."""
    merged = dict(base)
    for name, value in changes.items():
        both_sections = isinstance(value, Mapping) and isinstance(base.get(name), Mapping)
        merged[name] = _laid_over(base[name], value) if both_sections else value
    return merged


def _tables() -> dict[str, type[Table]]:
    return {spec(model).qualified_name: model for model in PUBLISHED}


def _views() -> list[str]:
    return [view.name for view in layout.views() if view.kind == "VIEW" and not view.name.startswith("audit.")]


def _result_names() -> list[str]:
    return sorted(name.removeprefix("results.") for name in (*_tables(), *_views()) if name.startswith("results."))


def _suggest(name: str, known: Sequence[str], otherwise: str) -> str:
    close = difflib.get_close_matches(name, known, 3)
    return f"Did you mean {' or '.join(close)}?" if close else f"{otherwise} {', '.join(known)}."


def _amount(value: float) -> str:
    return "none" if pd.isna(value) else f"{value:,.0f}"
