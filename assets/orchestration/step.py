"""A step: a plain function that reads some tables and writes others. Each becomes a Dagster multi-asset."""

import importlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from assets.orchestration.workers import Workers, one_thread
from schemas.settings import Settings
from schemas.table import Table, spec
from schemas.validation import conform, failures
from warehouse.findings import Finding
from warehouse.store import TableStore

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")
Charts = Mapping[str, "Figure"]


@dataclass(frozen=True)
class Output:
    """A table that a step made, with the figures and charts that the Dagster UI shows for it."""

    model: type[Table]
    frame: pd.DataFrame
    headlines: Mapping[str, float | None] = field(default_factory=dict)
    charts: Callable[[], Charts] = dict
    """Draws the charts. It is called only where someone will see them."""


@dataclass(frozen=True)
class Run:
    """What a step may use: the statement year, the settings that it declared, its upstream tables and the workers."""

    year: int
    settings: Settings
    _store: TableStore
    _workers: Workers
    _reads: tuple[type[Table], ...]
    _findings: list[Finding]

    def read(self, model: type[Table], columns: Sequence[str] | None = None) -> pd.DataFrame:
        """This year's rows of a table that the step declared, without the year column."""
        if model not in self._reads:
            raise ValueError(f"the step does not declare that it reads {spec(model).qualified_name}")
        return self._store.read(model, columns)

    def map(self, function: Callable[[Batch], Answer], batches: Iterable[Batch]) -> Iterator[Answer]:
        """``function`` of each batch, in order, computed on every core or on the cluster."""
        return self._workers.map(function, batches)

    def warn(self, message: str, table: type[Table] | None = None) -> None:
        """Say something in the refresh's summary and in ``audit.findings``."""
        self._findings.append(Finding(message, spec(table).name if table else None))


@dataclass(frozen=True)
class Checked:
    """A step's output and the rows of it that break its model. It is stored only if there are none."""

    output: Output
    failures: pd.DataFrame

    def offending(self) -> pd.DataFrame:
        """Each breach of the model, beside the row that has it."""
        return self.failures.join(self.output.frame.add_prefix("row "), on="index").drop(columns="index")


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

    function: Callable[[Run], Iterable[Output]]

    def execute(self, settings: Settings, store: TableStore, workers: Workers) -> list[Checked]:
        """Run the step and validate its tables. They are stored only if all of them are valid."""
        store.require(self.reads)
        findings: list[Finding] = []
        run = Run(store.year, self.declared(settings), store, workers, self.reads, findings)
        with one_thread():
            outputs = [_tidy(output, run) for output in self.function(run)]
        if sorted(output.model.__name__ for output in outputs) != sorted(m.__name__ for m in self.writes):
            raise ValueError(f"step {self.name} must yield each table that it declares, once")
        checked = [Checked(output, failures(output.model, output.frame)) for output in outputs]
        if all(table.failures.empty for table in checked):
            store.write_findings(self.name, findings)
            for output in outputs:
                store.write(output.model, output.frame)
        return checked


def charts_of(subject: str) -> ModuleType:
    """A subject's ``charts.py``. Call it inside an output's ``charts``: matplotlib is slow to import."""
    return importlib.import_module(f"assets.{subject}.charts")


def step(
    *, reads: Sequence[type[Table]], writes: Sequence[type[Table]], settings: Sequence[str] = ()
) -> Callable[[Callable[[Run], Iterable[Output]]], Step]:
    """Declare a step. Its assets are grouped under the name of its folder."""

    def declare(function: Callable[[Run], Iterable[Output]]) -> Step:
        group = Path(inspect.getfile(function)).parent.name
        return Step(function.__name__, group, tuple(reads), tuple(writes), tuple(settings), function)

    return declare


def _tidy(output: Output, run: Run) -> Output:
    """The output with its model's types, and with null in place of infinity."""
    frame = conform(output.model, output.frame).reset_index(drop=True)
    for name in frame.select_dtypes("float").columns:
        infinite = np.isinf(frame[name])
        if infinite.any():
            frame[name] = frame[name].mask(infinite)
            table = spec(output.model).qualified_name
            run.warn(f"{table}.{name} is infinite in {infinite.sum():,} rows, and is null there.", output.model)
    return replace(output, frame=frame)
