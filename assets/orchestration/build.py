"""Bringing a year's stored tables up to date, by computing only the stages whose version has changed."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

from assets.orchestration.graph import READING, WRITERS, code_of
from assets.orchestration.showing import show
from assets.orchestration.step import Checked, Output, Stage, Step
from assets.orchestration.workers import Workers
from schemas.settings import Settings
from schemas.table import Table, spec
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.fingerprint import digest, file_hashes, occasion, section_version
from warehouse.lock import progress
from warehouse.project import Project
from warehouse.reading import KINDS, read_inputs
from warehouse.store import Receipt, TableStore

_PROBLEMS_SHOWN = 20


class InvalidRowsError(TailmarkError):
    """Some tables were not stored. ``offending`` has, for each, a row for each thing that is wrong."""

    def __init__(self, message: str, offending: dict[type[Table], pd.DataFrame]) -> None:
        super().__init__(message)
        self.offending = offending


@dataclass
class Build:
    """A year's tables for the given settings and the input ``files`` with these hashes.

    A stage's version comes from its code, the year, its settings and the versions of the tables that it reads. A
    computed table has its stage's version. An input table has the hash of its rows, so a changed file leaves alone
    what does not rest on it.

    ``computed`` lists the stages that could not be reused. With ``only``, just those kinds of input are read and no
    chart is drawn, so the store must be one that no refresh will use.
    """

    project: Project
    settings: Settings
    files: dict[str, str]
    store: TableStore
    only: Collection[str] | None = None
    computed: list[Stage] = field(default_factory=list)
    _receipts: dict[Stage, Receipt | None] = field(default_factory=dict)

    def kept(self, stage: Stage) -> Receipt | None:
        """The receipt of the stage's stored tables, if they and all those before them are up to date."""
        if stage not in self._receipts:
            ready = all(self.kept(WRITERS[model]) for model in stage.reads)
            found = self.store.receipt(stage.name, stage.writes, self._version(stage)) if ready else None
            self._receipts[stage] = found
        return self._receipts[stage]

    def ensure(self, stage: Stage) -> Receipt:
        """Compute the stage, and first the stages before it, as far as they are not up to date."""
        if not self._receipts.get(stage):
            for model in stage.reads:
                self.ensure(WRITERS[model])
            self._receipts.pop(stage, None)
        receipt = self._receipts[stage] = self.kept(stage) or self._compute(stage)
        return receipt

    def version_of(self, model: type[Table]) -> str:
        """The version of a table that is up to date."""
        receipt = self.kept(WRITERS[model])
        assert receipt
        return (receipt.hashes[self.store.path(model).name] if WRITERS[model] is READING else receipt.version)[:16]

    def _version(self, stage: Stage) -> str:
        upstream = self.files if stage is READING else [self.version_of(model) for model in stage.reads]
        settings = [section_version(self.settings, name) for name in stage.settings]
        return digest(stage.name, code_of(stage), occasion(self.store.year), settings, upstream)

    def _compute(self, stage: Stage) -> Receipt:
        outputs, summary = (self._run(stage), []) if isinstance(stage, Step) else self._read()
        shown = {spec(output.model).name: show(output) for output in outputs} if self.only is None else {}
        receipt = Receipt(self._version(stage), self.store.hashes(stage.name, stage.writes), shown, summary)
        self.store.write_receipt(stage.name, receipt)
        self.computed.append(stage)
        return receipt

    def _run(self, step: Step) -> list[Output]:
        progress.info("Computing %s", step.name.replace("_", " "))
        workers = Workers(self.settings.compute.workers, self.settings.compute.scheduler)
        tables = step.execute(self.settings, self.store, workers)
        if invalid := [table for table in tables if len(table.failures)]:
            offending = {table.output.model: table.offending() for table in invalid}
            raise InvalidRowsError("\n".join(map(_described, invalid)), offending)
        return [table.output for table in tables]

    def _read(self) -> tuple[list[Output], list[str]]:
        progress.info("Reading the inputs")
        kinds = KINDS if self.only is None else self.only
        inputs = read_inputs(self.project, READING.declared(self.settings), self.store.year, kinds=kinds)
        if inputs.problems:
            rows = pd.DataFrame(map(asdict, inputs.problems), dtype=object)
            by_name = dict(list(rows.drop(columns="table").groupby(rows["table"])))
            offending = {model: by_name[spec(model).name] for model in READING.writes if spec(model).name in by_name}
            raise InvalidRowsError(_listed(inputs.problems), offending)
        if changed := sorted({file for file, _ in file_hashes(self.project).items() ^ self.files.items()}):
            raise TailmarkError(f"{', '.join(changed)} changed while it was being read. Try again.")
        self.store.write_findings(READING.name, inputs.findings)
        for model, frame in inputs.tables.items():
            self.store.write(model, frame)
        return [Output(model, frame) for model, frame in inputs.tables.items()], inputs.summary


def _described(table: Checked) -> str:
    first = table.failures.iloc[0]
    return (
        f"{spec(table.output.model).qualified_name} was not stored, because it breaks its own model: "
        f"{first['column']} = {first['failure_case']} fails {first['check']}. This is a fault in Tailmark."
    )


def _listed(problems: Sequence[Finding]) -> str:
    lines = [f"  {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
    if len(problems) > _PROBLEMS_SHOWN:
        lines.append(f"  and {len(problems) - _PROBLEMS_SHOWN:,} more, which `tailmark check` lists")
    return "\n".join(["The inputs are not valid, so the published results are as they were.", *lines])
