"""A table as Dagster sees it: its asset, its check, and what the UI shows of it."""

import base64
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import dagster as dg
import numpy as np
import pandas as pd

from assets.charts import png
from assets.orchestration.resource import YEARS
from assets.step import Output
from schemas.table import Table, spec
from warehouse.publishing.layout import SQL_TYPES

_CHECK = "valid_rows"
_PREVIEW_ROWS = 8
_OFFENDING_ROWS = 100


def asset_key(model: type[Table]) -> dg.AssetKey:
    return dg.AssetKey([spec(model).schema, spec(model).name])


def table_assets(
    name: str, group: str, writes: Sequence[type[Table]], reads: Iterable[type[Table]] = ()
) -> dict[str, Any]:
    """The arguments of a multi-asset that writes some tables by year, each behind a check of its rows."""
    deps = [asset_key(model) for model in reads]
    specs = [
        dg.AssetSpec(
            asset_key(model),
            deps=deps,
            description=spec(model).description,
            group_name=group,
            partitions_def=YEARS,
            skippable=True,
            metadata={"dagster/column_schema": _column_schema(model)},
        )
        for model in writes
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        checks = [
            dg.AssetCheckSpec(
                _CHECK,
                asset=asset_key(model),
                description="Every row fits the table's Pandera model. If one does not, nothing is stored.",
                blocking=True,
                partitions_def=YEARS,
            )
            for model in writes
        ]
    return {
        "name": name,
        "specs": specs,
        "check_specs": checks,
        "can_subset": True,
        "required_resource_keys": {"refresh"},
    }


def check_result(
    context: dg.AssetExecutionContext, model: type[Table], offending: pd.DataFrame
) -> Iterator[dg.AssetCheckResult]:
    """The verdict on a table's rows, if the run asked for it."""
    if dg.AssetCheckKey(asset_key(model), _CHECK) in context.selected_asset_check_keys:
        rows = {"offending rows": _rows(offending.head(_OFFENDING_ROWS))} if len(offending) else {}
        yield dg.AssetCheckResult(
            asset_key=asset_key(model),
            check_name=_CHECK,
            passed=offending.empty,
            metadata={"problems": len(offending), **rows},
        )


def stored(
    context: dg.AssetExecutionContext, output: Output
) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    """The events of a table that was valid and is stored."""
    if asset_key(output.model) in context.selected_asset_keys:
        yield dg.MaterializeResult(asset_key=asset_key(output.model), metadata=_metadata(output))
    yield from check_result(context, output.model, output.frame.head(0))


def _column_schema(model: type[Table]) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(
                column.name,
                SQL_TYPES.get(column.type, "DOUBLE[]"),
                column.description,
                dg.TableColumnConstraints(nullable=column.nullable, other=["key"] if column.key else []),
            )
            for column in spec(model).columns
        ]
    )


def _metadata(output: Output) -> dict[str, Any]:
    headlines = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in output.headlines.items()
        if value is not None and math.isfinite(value)
    }
    charts = {
        title: dg.MetadataValue.md(
            f"![chart](data:image/png;base64,{base64.b64encode(png(figure)).decode()})"
        )
        for title, figure in output.charts.items()
    }
    preview = _rows(output.frame.head(_PREVIEW_ROWS))
    return {"dagster/row_count": len(output.frame), **headlines, **charts, "preview": preview}


def _rows(frame: pd.DataFrame) -> dg.TableMetadataValue:
    # A table value shows users' text as text, where Markdown would interpret it.
    records = [
        dg.TableRecord({name: _cell(value) for name, value in row.items()})
        for row in frame.to_dict("records")
    ]
    return dg.TableMetadataValue(records, dg.TableSchema([dg.TableColumn(name) for name in frame.columns]))


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray | list):
        return f"{len(value):,} values"
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    return str(value)
