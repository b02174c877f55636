"""A table as Dagster sees it: its asset, its check, and what the UI shows of it."""

import base64
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import dagster as dg

from assets.orchestration.resource import YEARS, asset_key
from assets.orchestration.showing import Rows, Shown
from schemas.table import Table, spec
from warehouse.publishing.layout import SQL_TYPES

_CHECK = "valid_rows"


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


def verdict(context: dg.AssetExecutionContext, table: Shown) -> Iterator[dg.AssetCheckResult]:
    """The result of a table's check, if the run asked for it."""
    if dg.AssetCheckKey(asset_key(table.model), _CHECK) in context.selected_asset_check_keys:
        rows = {"offending rows": _rows(table.offending)} if table.problems else {}
        yield dg.AssetCheckResult(
            asset_key=asset_key(table.model),
            check_name=_CHECK,
            passed=not table.problems,
            metadata={"problems": table.problems, **rows},
        )


def stored(context: dg.AssetExecutionContext, table: Shown) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
    """The events of a table that was valid and is stored."""
    if asset_key(table.model) in context.selected_asset_keys:
        yield dg.MaterializeResult(asset_key=asset_key(table.model), metadata=_metadata(table))
    yield from verdict(context, table)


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


def _metadata(table: Shown) -> dict[str, Any]:
    charts = {
        title: dg.MetadataValue.md(f"![chart](data:image/png;base64,{base64.b64encode(image).decode()})")
        for title, image in table.charts.items()
    }
    preview = _rows(table.preview) if table.preview else "No rows."
    return {"dagster/row_count": table.row_count, **table.headlines, **charts, "preview": preview}


def _rows(rows: Rows) -> dg.TableMetadataValue:
    # A table value shows users' text as text, where Markdown would interpret it.
    records = [dg.TableRecord({**row}) for row in rows]
    return dg.TableMetadataValue(records, dg.TableSchema([dg.TableColumn(name) for name in rows[0]]))
