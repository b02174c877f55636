"""Making the UI show what the warehouse holds, after a change that no Dagster run made: a restore or an unpublish."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import dagster as dg

from assets.keys import YEARS, asset_key
from assets.publishing import overview, overview_metadata, warehouse, warehouse_metadata
from assets.showing import metadata_of
from assets.stages import VALID_ROWS, check_verdict
from reports.register import Register
from schemas.table import Table
from tailmark.checks import CHECKS
from tailmark.running.graph import WRITERS
from warehouse.journal import Journal
from warehouse.published import published_refreshes
from warehouse.publishing.history import UNPUBLISH
from warehouse.store import TableStore

# The kept tables may be an earlier release's, or damaged, or deleted to free their space.
_UNREADABLE = (OSError, KeyError, ValueError)
Event = dg.AssetMaterialization | dg.AssetCheckEvaluation


def show_published(instance: dg.DagsterInstance, journal: Journal) -> None:
    """Report each year whose refresh Dagster does not show, and drop those taken out. The caller holds the lock."""
    published, shown = published_refreshes(journal.project), _shown_refreshes(instance)
    taken_out = {record.statement_year for record in journal.records() if record.started_by == UNPUBLISH}
    if shown.keys() & taken_out - published.keys():
        # Dagster's own storage cannot wipe one partition, so all go and the remaining years are reported again.
        instance.wipe_assets([*map(asset_key, WRITERS), overview.key, warehouse.key])
        shown = {}
    for year, refresh_id in published.items():
        if shown.get(year) != refresh_id and str(year) in YEARS.get_partition_keys():
            for event in _events(instance, journal, year, refresh_id):
                instance.report_runless_asset_event(event)


def _shown_refreshes(instance: dg.DagsterInstance) -> dict[int, object]:
    shown: dict[int, object] = {}
    for year in instance.get_materialized_partitions(warehouse.key):
        of_year = dg.AssetRecordsFilter(warehouse.key, asset_partitions=[year])
        for record in instance.fetch_materializations(of_year, limit=1).records:
            assert record.asset_materialization
            shown[int(year)] = record.asset_materialization.metadata["refresh_id"].value
    return shown


def _events(instance: dg.DagsterInstance, journal: Journal, year: int, refresh_id: str) -> Iterator[Event]:
    """What a run that published the refresh's kept tables would have reported."""
    store, partition = TableStore(journal.tables(refresh_id), year), str(year)
    source = f"As published by refresh {refresh_id}."
    for model in WRITERS:
        key, metadata = asset_key(model), _kept_metadata(model, store)
        if metadata.get("dagster/row_count") or partition in instance.get_materialized_partitions(key):
            yield dg.AssetMaterialization(key, source, metadata, partition)
            yield dg.AssetCheckEvaluation(key, VALID_ROWS, passed=True, partition=partition)
    for check in CHECKS:
        with suppress(*_UNREADABLE):
            yield dg.AssetCheckEvaluation(**check_verdict(check, store), partition=partition)
    contents: dict[str, Any] = {"refresh_id": refresh_id}
    with suppress(*_UNREADABLE):
        contents = warehouse_metadata(refresh_id, store)
    yield dg.AssetMaterialization(warehouse.key, source, contents, partition)
    if reports := Register(journal.project).current(year):
        yield dg.AssetMaterialization(overview.key, source, overview_metadata(reports), partition)


def _kept_metadata(model: type[Table], store: TableStore) -> dict[str, Any]:
    try:
        return metadata_of(model, store)
    except _UNREADABLE:
        return {"preview": "This table is not among those kept from the refresh."}
