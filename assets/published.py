"""Making the UI show what the warehouse holds, after a change that no Dagster run made: a restore or an unpublish."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, cast

import dagster as dg

from assets.keys import YEAR_TAG, YEARS, asset_key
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
_CLEARED_TAG = "tailmark/checks_cleared"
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
    if published:
        _clear_checks_that_never_ran(instance, journal, published)


def _clear_checks_that_never_ran(instance: dg.DagsterInstance, journal: Journal, published: dict[int, str]) -> None:
    """Dagster shows as failed every check that a failed run did not reach. Show the published year's in their place."""
    for run in instance.get_runs(limit=1):
        if run.status != dg.DagsterRunStatus.FAILURE or _CLEARED_TAG in run.tags:
            return
        planned, ran = (
            {
                (event.asset_key, event.check_name)
                for entry in instance.all_logs(run.run_id, kind)
                for event in [cast(dg.AssetCheckEvaluation, entry.get_dagster_event().event_specific_data)]
            }
            for kind in (dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        )
        year = next((year for year in published if str(year) == run.tags.get(YEAR_TAG)), max(published))
        for check in _checks(TableStore(journal.tables(published[year]), year), WRITERS):
            if (check.asset_key, check.check_name) in planned - ran:
                instance.report_runless_asset_event(check)
        instance.add_run_tags(run.run_id, {_CLEARED_TAG: "true"})


def _checks(store: TableStore, models: Iterable[type[Table]]) -> Iterator[dg.AssetCheckEvaluation]:
    """The outcomes of the checks on a published year. A table is published only if its rows are valid."""
    said: dict[str, Any] = {
        "partition": str(store.year),
        "description": f"On the results of {store.year} as they are published.",
    }
    yield from (dg.AssetCheckEvaluation(asset_key(model), VALID_ROWS, passed=True, **said) for model in models)
    for check in CHECKS:
        with suppress(*_UNREADABLE):
            yield dg.AssetCheckEvaluation(**check_verdict(check, store), **said)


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
    shown = []
    for model in WRITERS:
        key, metadata = asset_key(model), _kept_metadata(model, store)
        if metadata.get("dagster/row_count") or partition in instance.get_materialized_partitions(key):
            yield dg.AssetMaterialization(key, source, metadata, partition)
            shown.append(model)
    yield from _checks(store, shown)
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
