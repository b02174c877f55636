"""A step: a plain function that reads some tables and yields others."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import pandas as pd

from schemas.settings import Settings
from schemas.table import CAUTIONS, Table, spec
from schemas.validation import conform, failures
from tailmark.cautions.tables import for_storing, from_stored
from tailmark.running.workers import Workers, one_thread
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.store import TableStore

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")
Tables = Iterator[tuple[type[Table], pd.DataFrame]]
"""What a step yields: each table's model, and its rows."""


class InvalidRowsError(TailmarkError):
    """Some tables were not stored. ``offending`` has, for each, a row for each thing that is wrong."""

    def __init__(self, message: str, offending: dict[type[Table], pd.DataFrame]) -> None:
        super().__init__(message)
        self.offending = offending


@dataclass(frozen=True)
class Run:
    """What a step may use: the statement year, the settings that it declared, its upstream tables and the workers."""

    year: int
    settings: Settings
    _store: TableStore
    _workers: Workers
    _reads: tuple[type[Table], ...]
    findings: list[Finding] = field(default_factory=list)

    def read(self, model: type[Table], columns: Sequence[str] | None = None) -> pd.DataFrame:
        """This year's rows of a table that the step declared, without the year column.

        In place of the columns of warnings and notes there is ``cautions``, which can be named among ``columns``.
        """
        if model not in self._reads:
            raise ValueError(f"the step does not declare that it reads {spec(model).qualified_name}")
        if not spec(model).caution_columns or (columns is not None and CAUTIONS not in columns):
            return self._store.read(model, columns)
        rows = self._store.read(model, columns and [name for name in columns if name != CAUTIONS])
        return from_stored(model, rows, self._store.read_cautions(model))

    def map(self, function: Callable[[Batch], Answer], batches: Iterable[Batch]) -> Iterator[Answer]:
        """``function`` of each batch, in order, computed on every core or on the cluster."""
        return self._workers.map(function, batches)

    def warn(self, message: str, table: type[Table] | None = None, company: str | None = None) -> None:
        """Say something in the refresh's summary and in ``audit.findings``, and in the preview of ``company``."""
        self.findings.append(Finding(message, spec(table).name if table else None, company_code=company))


@dataclass(frozen=True)
class Stage:
    """A part of the refresh, with the tables that it reads and writes and the sections of settings that it reads."""

    name: str
    group: str
    reads: tuple[type[Table], ...]
    writes: tuple[type[Table], ...]
    settings: tuple[str, ...]

    def declared(self, settings: Settings) -> Settings:
        """The settings without their other sections, so that the stage cannot depend on one that its version omits."""
        declared = settings.model_copy()
        for name in Settings.model_fields.keys() - set(self.settings):
            del vars(declared)[name]
        return declared


@dataclass(frozen=True)
class Step(Stage):
    """A stage that computes its tables from other tables."""

    function: Callable[[Run], Tables]
    needs: tuple[type[Table], ...]
    """The step has no work if all these tables are empty and none of its settings is set."""
    announced: bool = True
    """Whether a refresh's progress names it. One that runs unasked, and takes no time, need not be named."""

    def execute(self, settings: Settings, store: TableStore, workers: Workers) -> list[Finding]:
        """Run the step, validate its tables and store them, all or none. Returns what it found."""
        run = Run(store.year, self.declared(settings), store, workers, self.reads)
        with one_thread():
            yielded = list(self.function(run))
        if sorted(model.__name__ for model, _ in yielded) != sorted(model.__name__ for model in self.writes):
            raise ValueError(f"step {self.name} must yield each table that it declares, once")
        tables, cautions = {}, {}
        for model, rows in yielded:
            if spec(model).caution_columns:
                rows, cautions[model] = for_storing(model, rows)
            tables[model] = _without_infinity(model, conform(model, rows).reset_index(drop=True), run)
        _require_valid(tables)
        for model, rows in tables.items():
            store.write(model, rows)
        for model, listed in cautions.items():
            store.write_cautions(model, listed)
        return run.findings


def step(
    *,
    reads: Sequence[type[Table]],
    writes: Sequence[type[Table]],
    settings: Sequence[str] = (),
    needs: Sequence[type[Table]] | None = None,
    announced: bool = True,
) -> Callable[[Callable[[Run], Tables]], Step]:
    """Declare a step of the subject in whose folder it is. ``needs`` defaults to all that it ``reads``."""

    def declare(function: Callable[[Run], Tables]) -> Step:
        subject, needed = function.__module__.split(".")[-2], reads if needs is None else needs
        declared = tuple(reads), tuple(writes), tuple(settings)
        return Step(function.__name__, subject, *declared, function, tuple(needed), announced)

    return declare


def _without_infinity(model: type[Table], rows: pd.DataFrame, run: Run) -> pd.DataFrame:
    for name in rows.select_dtypes("float").columns:
        infinite = np.isinf(rows[name])
        if infinite.any():
            rows[name] = rows[name].mask(infinite)
            table = spec(model).qualified_name
            run.warn(f"{table}.{name} is infinite in {infinite.sum():,} rows, and is null there.", model)
    return rows


def _require_valid(tables: dict[type[Table], pd.DataFrame]) -> None:
    offending, messages = {}, []
    for model, rows in tables.items():
        if len(rows) and len(breaches := failures(model, rows)):
            offending[model] = breaches.join(rows.add_prefix("row "), on="index").drop(columns="index")
            first = breaches.iloc[0]
            messages.append(
                f"{spec(model).qualified_name} was not stored, because it breaks its own model: "
                f"{first['column']} = {first['failure_case']} fails {first['check']}. This is a fault in Tailmark."
            )
    if offending:
        raise InvalidRowsError("\n".join(messages), offending)
