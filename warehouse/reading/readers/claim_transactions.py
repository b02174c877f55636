"""Loss runs, which become triangles and claim sizes."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.inputs.claim_sizes import ClaimSizes
from schemas.inputs.claim_transactions import ClaimTransactions
from schemas.inputs.schedule_p import ScheduleP
from warehouse.reading.claims.transactions import add_loss_run_claims
from warehouse.reading.discovery import InputFile
from warehouse.reading.files import FileReader
from warehouse.reading.parts import Part
from warehouse.reading.reader import Outcome, Reader
from warehouse.reading.readers import schedule_p
from warehouse.reading.transactions.forms import COLUMNS
from warehouse.reading.transactions.loss_runs import read_loss_runs


def _triangles(files: Sequence[InputFile], reader: FileReader) -> list[Part]:
    if not files:
        return []
    runs = read_loss_runs(files)
    reader.notes.problems.extend(runs.notes.problems)
    reader.notes.findings.extend(runs.notes.findings)
    reader.notes.headings.update(runs.notes.headings)
    reader.sources.extend(runs.sources)
    parts = [] if runs.notes.problems else runs.parts
    return [replace(part, source=replace(part.source, notes=reader.notes, year=reader.year)) for part in parts]


def _claim_sizes(outcome: Outcome) -> None:
    if outcome.files:
        add_loss_run_claims(outcome, lambda: read_loss_runs(outcome.files).claims(outcome.year))


READER = Reader(
    model=ClaimTransactions,
    joins=[ClaimSizes, ScheduleP, *schedule_p.READER.makes, *schedule_p.READER.joins],
    columns=lambda _: COLUMNS,
    files=_triangles,
    finish=_claim_sizes,
)
