"""A stage as Dagster sees it: an asset for each of its tables, with their checks."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
import pandas as pd

from assets.arranging import MAIN_TABLES, arranged
from assets.keys import DATA_VERSION, RESOURCE, WAREHOUSE, YEARS, asset_key, source_key
from assets.resource import Work, working
from assets.showing import as_table, metadata_of
from schemas.table import Table, spec
from tailmark.checks import CHECKS, Check
from tailmark.running.graph import READING, WRITERS, code_of, own_sources, state
from tailmark.running.runner import Runner
from tailmark.running.step import InvalidRowsError, Stage, Step
from warehouse.findings import Finding
from warehouse.publishing.layout import SQL_TYPES
from warehouse.store import TableStore

STATE_TAG = "tailmark/state"
VALID_ROWS = "valid_rows"
NOT_PUBLISHED = "Not published"
_OFFENDING_ROWS = 100
_FINDINGS_LOGGED = 50

Events = Iterator[dg.MaterializeResult | dg.AssetCheckResult]


def stage_assets(stage: Stage) -> dg.AssetsDefinition:
    """A multi-asset that brings the stage's tables up to date."""

    @dg.multi_asset(
        name=stage.name,
        description=stage.function.__doc__ if isinstance(stage, Step) else "Reads and validates every kind of input.",
        specs=[_asset_spec(stage, model) for model in stage.writes],
        check_specs=_check_specs(stage),
        can_subset=True,
        required_resource_keys={RESOURCE},
    )
    def tables(context: dg.AssetExecutionContext) -> Events:
        with working(context) as work:
            try:
                summary = ensure(context, work.runner, stage)
            except InvalidRowsError as error:
                work.refresh.fail(error)
                for model in stage.writes:
                    if model in error.offending:
                        yield from _validity(context, model, error.offending[model])
                raise
            if summary:
                context.log.info("%s", "\n".join(summary))
            publishing = WAREHOUSE in context.job_def.asset_layer.selected_asset_keys
            for model in stage.writes:
                if asset_key(model) in context.selected_asset_keys:
                    yield _materialization(work, model, publishing)
                yield from _validity(context, model, None)
            for check in CHECKS:
                if check.table in stage.writes:
                    yield from _verdict(context, work, check)
            if stage is READING and context.selected_asset_keys:
                work.require_data()

    return tables


def ensure(context: dg.AssetExecutionContext, runner: Runner, stage: Stage, *, asked_for: bool = True) -> list[str]:
    """Bring a stage up to date, and log what it and any stage computed before it found. Returns its summary."""
    before = len(runner.computed)
    summary = runner.ensure(stage).summary
    computed = runner.computed[before:]
    for earlier in computed:
        if not (runner.absent.issuperset(earlier.writes) or (asked_for and earlier is stage)):
            context.log.info("%s was out of date, and was computed first.", earlier.name)
            _log_findings(context, runner.ensure(earlier).findings)
    if asked_for:
        if stage not in computed:
            context.log.info("Nothing that these tables rest on has changed, so the stored ones are reused.")
        _log_findings(context, runner.ensure(stage).findings)
    return summary


def show_as_published(instance: dg.DagsterInstance, runner: Runner) -> None:
    """Take the notice off the tables that were materialized ahead of the publishing that has now taken them."""
    year = str(runner.store.year)
    models = {asset_key(model): model for model in WRITERS}
    for key, event in instance.get_latest_materialization_events(models).items():
        shown = event.asset_materialization if event else None
        if shown and shown.partition != year:
            records = instance.fetch_materializations(dg.AssetRecordsFilter(key, asset_partitions=[year]), 1).records
            shown = records[0].asset_materialization if records else None
        if not shown or NOT_PUBLISHED not in shown.metadata:
            continue
        if (shown.tags or {}).get(DATA_VERSION) == runner.version_of(models[key]):
            rest = {title: value for title, value in shown.metadata.items() if title != NOT_PUBLISHED}
            instance.report_runless_asset_event(dg.AssetMaterialization(key, None, rest, year, shown.tags))


def check_verdict(check: Check, store: TableStore) -> dict[str, Any]:
    """The outcome of a check that warns, as Dagster takes it."""
    verdict = check.ask(store)
    return {
        "asset_key": asset_key(check.table),
        "check_name": check.name,
        "passed": not verdict.fault,
        "severity": dg.AssetCheckSeverity.WARN,
        "metadata": {"year": str(store.year), "finding": verdict.fault or "None.", **verdict.figures},
    }


def _log_findings(context: dg.AssetExecutionContext, findings: Sequence[Finding]) -> None:
    lines = [str(finding) for finding in findings[:_FINDINGS_LOGGED]]
    if len(findings) > _FINDINGS_LOGGED:
        lines.append(f"and {len(findings) - _FINDINGS_LOGGED:,} more, which audit.findings lists once published")
    if lines:
        context.log.warning("%s", "\n".join(lines))


def _asset_spec(stage: Stage, model: type[Table]) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(
            column.name,
            SQL_TYPES.get(column.type, "DOUBLE[]"),
            column.description,
            dg.TableColumnConstraints(nullable=column.nullable, other=["key"] if column.key else []),
        )
        for column in spec(model).columns
    ]
    # Dagster puts the columns that it finds under its own key above all else, screens above a main table's answer.
    schema_key = "columns" if spec(model).name in MAIN_TABLES else "dagster/column_schema"
    return dg.AssetSpec(
        asset_key(model),
        deps=[*map(asset_key, stage.reads), *map(source_key, sorted(own_sources(model)))],
        code_version=code_of(stage),
        partitions_def=YEARS,
        skippable=True,
        metadata={schema_key: dg.TableSchema(columns)},
        **arranged(stage, model),
    )


def _check_specs(stage: Stage) -> list[dg.AssetCheckSpec]:
    valid = "Every row fits the table's Pandera model. If one does not, nothing is stored."
    checks = [(VALID_ROWS, model, valid) for model in stage.writes]
    checks += [(check.name, check.table, check.ask.__doc__ or "") for check in CHECKS if check.table in stage.writes]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        return [
            dg.AssetCheckSpec(
                name, asset=asset_key(model), description=text, blocking=name == VALID_ROWS, partitions_def=YEARS
            )
            for name, model, text in checks
        ]


def _materialization(work: Work, model: type[Table], publishing: bool) -> dg.MaterializeResult:
    store = work.runner.store
    waiting = (
        {} if publishing else {NOT_PUBLISHED: "SQL and the reports get these rows when warehouse is materialized."}
    )
    return dg.MaterializeResult(
        asset_key=asset_key(model),
        metadata=waiting | metadata_of(model, store),
        data_version=dg.DataVersion(work.runner.version_of(model)),
        tags={STATE_TAG: state(store.year, work.sources, model)},
    )


def _validity(context: dg.AssetExecutionContext, model: type[Table], offending: pd.DataFrame | None) -> Events:
    if dg.AssetCheckKey(asset_key(model), VALID_ROWS) in context.selected_asset_check_keys:
        rows = {} if offending is None else {"offending rows": as_table(offending.head(_OFFENDING_ROWS))}
        yield dg.AssetCheckResult(
            asset_key=asset_key(model),
            check_name=VALID_ROWS,
            passed=offending is None,
            metadata={"problems": 0 if offending is None else len(offending), **rows},
        )


def _verdict(context: dg.AssetExecutionContext, work: Work, check: Check) -> Events:
    if dg.AssetCheckKey(asset_key(check.table), check.name) in context.selected_asset_check_keys:
        verdict = check_verdict(check, work.runner.store)
        if not verdict["passed"]:
            context.log.warning("%s", verdict["metadata"]["finding"])
        yield dg.AssetCheckResult(**verdict)
