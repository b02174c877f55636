"""A stage as Dagster sees it: an asset for each of its tables, with their checks."""

import warnings
from collections.abc import Iterator, Sequence

import dagster as dg
import pandas as pd

from assets.checks import CHECKS, Check
from assets.orchestration.build import Build, InvalidRowsError
from assets.orchestration.graph import READING, code_of, sources_of, state
from assets.orchestration.keys import RESOURCE, YEARS, asset_key
from assets.orchestration.resource import Work, working
from assets.orchestration.showing import Rows, as_text
from assets.orchestration.sources import source_keys
from assets.orchestration.step import Stage, Step
from schemas.table import Table, spec
from warehouse.findings import Finding
from warehouse.publishing.layout import SQL_TYPES

STATE_TAG = "tailmark/state"
_VALID = "valid_rows"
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
                summary = ensure(context, work.build, stage)
            except InvalidRowsError as error:
                work.refresh.fail(error)
                for model in stage.writes:
                    if model in error.offending:
                        yield from _validity(context, model, error.offending[model])
                raise
            if summary:
                context.log.info("%s", "\n".join(summary))
            for model in stage.writes:
                if asset_key(model) in context.selected_asset_keys:
                    yield _materialization(work, stage, model)
                yield from _validity(context, model, None)
            for check in CHECKS:
                if check.table in stage.writes:
                    yield from _verdict(context, work, check)
            if stage is READING and context.selected_asset_keys:
                work.require_data()

    return tables


def ensure(context: dg.AssetExecutionContext, build: Build, stage: Stage) -> list[str]:
    """Bring a stage up to date, and log what it and any stage before it found. Returns its summary."""
    before = len(build.computed)
    receipt = build.ensure(stage)
    computed = build.computed[before:]
    if stage not in computed:
        context.log.info("Nothing that these tables rest on has changed, so the stored ones are reused.")
    for earlier in computed:
        if earlier is not stage:
            context.log.info("%s was out of date, and was computed first.", earlier.name)
    findings = build.store.read_findings()
    for each in dict.fromkeys([*computed, stage]):
        log_findings(context, findings[each.name])
    return receipt.summary


def log_findings(context: dg.AssetExecutionContext, findings: Sequence[Finding]) -> None:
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
    return dg.AssetSpec(
        asset_key(model),
        deps=[*map(asset_key, stage.reads), *source_keys(sources_of(model))],
        description=spec(model).description,
        group_name=stage.group,
        code_version=code_of(stage),
        partitions_def=YEARS,
        skippable=True,
        metadata={"dagster/column_schema": dg.TableSchema(columns)},
    )


def _check_specs(stage: Stage) -> list[dg.AssetCheckSpec]:
    valid = "Every row fits the table's Pandera model. If one does not, nothing is stored."
    checks = [(_VALID, model, valid) for model in stage.writes]
    checks += [(check.name, check.table, check.ask.__doc__ or "") for check in CHECKS if check.table in stage.writes]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        return [
            dg.AssetCheckSpec(
                name, asset=asset_key(model), description=text, blocking=name == _VALID, partitions_def=YEARS
            )
            for name, model, text in checks
        ]


def _materialization(work: Work, stage: Stage, model: type[Table]) -> dg.MaterializeResult:
    shown = work.build.ensure(stage).shown[spec(model).name]
    charts = {
        title: dg.MetadataValue.md(f"![chart](data:image/png;base64,{image})")
        for title, image in shown["charts"].items()
    }
    preview = _table(shown["preview"]) if shown["preview"] else "No rows."
    return dg.MaterializeResult(
        asset_key=asset_key(model),
        metadata={"dagster/row_count": shown["rows"], **shown["headlines"], **charts, "preview": preview},
        data_version=dg.DataVersion(work.build.version_of(model)),
        tags={STATE_TAG: state(work.build.store.year, work.sources, model)},
    )


def _validity(context: dg.AssetExecutionContext, model: type[Table], offending: pd.DataFrame | None) -> Events:
    if dg.AssetCheckKey(asset_key(model), _VALID) in context.selected_asset_check_keys:
        rows = {} if offending is None else {"offending rows": _table(as_text(offending.head(_OFFENDING_ROWS)))}
        yield dg.AssetCheckResult(
            asset_key=asset_key(model),
            check_name=_VALID,
            passed=offending is None,
            metadata={"problems": 0 if offending is None else len(offending), **rows},
        )


def _verdict(context: dg.AssetExecutionContext, work: Work, check: Check) -> Events:
    if dg.AssetCheckKey(asset_key(check.table), check.name) in context.selected_asset_check_keys:
        verdict = check.ask(work.build.store)
        if verdict.fault:
            context.log.warning("%s", verdict.fault)
        yield dg.AssetCheckResult(
            asset_key=asset_key(check.table),
            check_name=check.name,
            passed=not verdict.fault,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"year": str(work.build.store.year), "finding": verdict.fault or "None.", **verdict.figures},
        )


def _table(rows: Rows) -> dg.TableMetadataValue:
    # A table value shows users' text as text, where Markdown would interpret it.
    records = [dg.TableRecord({**row}) for row in rows]
    return dg.TableMetadataValue(records, dg.TableSchema([dg.TableColumn(name) for name in rows[0]]))
