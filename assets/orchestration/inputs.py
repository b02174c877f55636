"""The assets that read the project's input files."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import dagster as dg
import pandas as pd

from assets.orchestration.resource import working
from assets.orchestration.showing import show
from assets.orchestration.step import Output
from assets.orchestration.tables import stored, table_assets, verdict
from schemas.table import spec
from schemas.validation import empty
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.lock import progress
from warehouse.reading import TABLES, read_inputs

_PROBLEMS_SHOWN = 20


@dg.multi_asset(**table_assets("read_inputs", "inputs", TABLES))
def input_tables(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    """Read and validate every kind of input. One bad row, and none is stored."""
    with working(context) as refresh:
        progress.info("Reading the inputs")
        inputs = read_inputs(refresh.project, refresh.settings, refresh.store.year)
        if inputs.problems:
            error = TailmarkError(_listed(inputs.problems))
            refresh.fail(error)
            for model in TABLES:
                offending = [asdict(found) for found in inputs.problems if found.table == spec(model).name]
                if offending:
                    rows = pd.DataFrame(offending, dtype=object)[["file", "sheet", "row", "column", "message"]]
                    yield from verdict(context, show(Output(model, empty(model)), rows))
            raise error
        refresh.check_inputs_unchanged()
        refresh.store.write_findings("read_inputs", inputs.findings)
        for line in inputs.summary:
            context.log.info(line)
        refresh.record.summary = inputs.summary
        for model, frame in inputs.tables.items():
            refresh.store.write(model, frame)
            yield from stored(context, show(Output(model, frame)))


def _listed(problems: Sequence[Finding]) -> str:
    lines = [f"  {problem}" for problem in problems[:_PROBLEMS_SHOWN]]
    if len(problems) > _PROBLEMS_SHOWN:
        lines.append(f"  and {len(problems) - _PROBLEMS_SHOWN:,} more, which `tailmark check` lists")
    return "\n".join(["The inputs are not valid, so the published results are as they were.", *lines])
