"""The one runner of the steps, behind a refresh, a preview and ``analyze``."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import pandas as pd

from schemas.settings import Settings
from schemas.table import Table, WorkTable, spec
from tailmark.running.graph import READING, STEPS, WRITERS, code_of
from tailmark.running.step import InvalidRowsError, Stage, Step
from tailmark.running.workers import Workers
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.fingerprint import digest, file_hashes, occasion, section_version
from warehouse.lock import progress
from warehouse.project import InputFiles
from warehouse.reading import KINDS, read_inputs
from warehouse.store import Receipt, TableStore, file_name

_PROBLEMS_SHOWN = 20


class InvalidInputsError(InvalidRowsError):
    """The input files cannot be used. Each of the ``problems`` names its file, cell and cause."""

    def __init__(self, problems: Sequence[Finding]) -> None:
        lines = [f"  {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
        if len(problems) > _PROBLEMS_SHOWN:
            lines.append(f"  and {len(problems) - _PROBLEMS_SHOWN:,} more, which `tailmark check` lists")
        rows = pd.DataFrame(map(asdict, problems), dtype=object)
        by_name = dict(list(rows.drop(columns=["table", "company_code"]).groupby(rows["table"])))
        offending = {model: by_name[spec(model).name] for model in READING.writes if spec(model).name in by_name}
        super().__init__(
            "\n".join(["The inputs are not valid, so nothing was computed or published.", *lines]), offending
        )
        self.problems = list(problems)


@dataclass
class Runner:
    """Brings the tables of a store's year up to date, by computing only the stages whose version has changed.

    A stage's version comes from its code, the year, its settings and the versions of the tables that it reads. A
    computed table has its stage's version. An input table has the hash of its rows, so a changed file leaves alone
    what does not rest on it.
    """

    files: InputFiles
    settings: Settings
    store: TableStore
    hashes: Mapping[str, str] | None = None
    """The hashes that the files must have when they are read. Default: those that they have at first."""
    kinds: Collection[str] = tuple(KINDS)
    """The kinds of input to read."""
    processes: int | None = None
    """How many the simulations use unless the settings say. Default: one for each core."""
    computed: list[Stage] = field(default_factory=list, init=False)
    """The stages that could not be reused, in order."""
    _receipts: dict[Stage, Receipt] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.hashes is None:
            self.hashes = file_hashes(self.files, self.store.year)

    def read(self, model: type[Table], columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A table without its year column, or only some ``columns`` of it. It is computed if need be."""
        self.ensure(WRITERS[model])
        return self.store.read(model, columns)

    def ensure(self, stage: Stage) -> Receipt:
        """Compute the stage, and first the stages before it, as far as they are not up to date."""
        if stage not in self._receipts:
            stored = self.store.receipt(stage.name, stage.writes, self._version(stage))
            if stored:
                self._receipts[stage] = stored
            elif isinstance(stage, Step):
                self._keep(stage, self._run(stage))
            else:
                self._read_inputs()
        return self._receipts[stage]

    def version_of(self, model: type[Table]) -> str:
        """The version of a table, once it is up to date."""
        receipt = self.ensure(WRITERS[model])
        return (receipt.hashes[file_name(model)] if WRITERS[model] is READING else receipt.version)[:16]

    def read_findings(self) -> dict[str, list[Finding]]:
        """What each stage that is up to date found, by its name."""
        return dict(sorted((stage.name, receipt.findings) for stage, receipt in self._receipts.items()))

    def use_inputs(
        self, tables: Mapping[type[Table], pd.DataFrame], findings: Sequence[Finding] = (), summary: Sequence[str] = ()
    ) -> None:
        """Take these validated tables as the inputs. Call it before any step is computed."""
        for model, rows in tables.items():
            self.store.write(model, rows)
        self._keep(READING, findings, summary)

    @cached_property
    def absent(self) -> set[type[Table]]:
        """The input tables that are empty, and the tables of every step that therefore has no work."""
        self.ensure(READING)
        absent = {model for model in READING.writes if not self.store.row_count(model)}
        for step in STEPS:
            if absent.issuperset(step.needs) and self.settings.model_fields_set.isdisjoint(step.settings):
                absent.update(step.writes)
        for step in reversed(STEPS):
            if not absent.issuperset(step.writes):
                # Any step can read an empty result, but a work table may hold a model that it cannot do without.
                for model in step.reads:
                    if issubclass(model, WorkTable) and WRITERS[model] is not READING:
                        absent.difference_update(WRITERS[model].writes)
        return absent

    def _version(self, stage: Stage) -> str:
        if stage is READING:
            upstream: list[object] = [self.hashes, sorted(self.kinds)]
        else:
            upstream = [*map(self.version_of, stage.reads), self.absent.issuperset(stage.writes)]
        settings = [section_version(self.settings, name) for name in stage.settings]
        return digest(stage.name, code_of(stage), occasion(self.store.year), settings, upstream)

    def _keep(self, stage: Stage, findings: Sequence[Finding], summary: Sequence[str] = ()) -> None:
        receipt = Receipt(self._version(stage), self.store.hashes(stage.writes), list(findings), list(summary))
        self.store.write_receipt(stage.name, receipt)
        self._receipts[stage] = receipt
        self.computed.append(stage)

    def _run(self, step: Step) -> list[Finding]:
        if self.absent.issuperset(step.writes):
            step = replace(step, function=lambda _: ((model, pd.DataFrame()) for model in step.writes))
        elif step.announced:
            progress.info("Computing %s", step.name.replace("_", " "))
        compute = self.settings.compute
        return step.execute(self.settings, self.store, Workers(compute.workers or self.processes, compute.scheduler))

    def _read_inputs(self) -> None:
        progress.info("Reading the inputs")
        inputs = read_inputs(self.files, READING.declared(self.settings), self.store.year, kinds=self.kinds)
        if inputs.problems:
            raise InvalidInputsError(inputs.problems)
        now = file_hashes(self.files, self.store.year)
        if changed := sorted({name for name, _ in now.items() ^ (self.hashes or {}).items()}):
            raise TailmarkError(f"{', '.join(changed)} changed while it was being read. Try again.")
        self.use_inputs(inputs.tables, inputs.findings, inputs.summary)
