"""The input files and the settings as Dagster assets, whose versions tell it what is out of date."""

import warnings
from collections.abc import Callable, Iterator, Mapping

import dagster as dg

from assets.arranging import INPUTS
from assets.keys import DATA_VERSION, source_key
from assets.runs import plain_failure
from tailmark.running.graph import SOURCES, Source, source_versions
from warehouse.fingerprint import file_hashes
from warehouse.project import Project

_DESCRIPTIONS = {"files": "The files that are read as {}.", "settings": "The section [{}] of tailmark.toml."}


def source_assets(find: Callable[[], Project]) -> dg.AssetsDefinition:
    """The sources. A run and the sensor observe them by themselves; the UI's Observe button runs this."""
    specs = [
        dg.AssetSpec(
            source_key(source),
            group_name=f"{INPUTS}/{source[0]}",
            description=_DESCRIPTIONS[source[0]].format(source[1]),
        )
        for source in SOURCES
    ]

    def files_and_settings(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        with plain_failure():
            project = find()
            versions = source_versions(project, project.load_settings(), file_hashes(project))
        for source, version in versions.items():
            if source_key(source) in context.selected_asset_keys:
                yield dg.ObserveResult(asset_key=source_key(source), data_version=dg.DataVersion(version))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.BetaWarning)
        return dg.multi_observable_source_asset(specs=specs, can_subset=True)(files_and_settings)


def observations(instance: dg.DagsterInstance, versions: Mapping[Source, str]) -> Iterator[dg.AssetObservation]:
    """An observation of each source whose version Dagster does not have."""
    for source, version in versions.items():
        last = instance.fetch_observations(source_key(source), limit=1).records
        if not (last and last[0].asset_observation and last[0].asset_observation.tags.get(DATA_VERSION) == version):
            yield dg.AssetObservation(source_key(source), tags={DATA_VERSION: version})
