"""What the assets of a run share: the project, locked, with its settings read once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

import dagster as dg

from assets.checks import statement_is_complete, year_has_valuations
from assets.orchestration.build import Build
from assets.orchestration.graph import Source, source_versions
from assets.orchestration.keys import PROJECT_TAG, RESOURCE, YEAR_TAG, started_by
from assets.orchestration.runs import reconcile
from assets.orchestration.sources import observations
from tailmark import __version__
from warehouse.errors import TailmarkError
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.reading import default_year
from warehouse.refresh import Refresh, refreshing


@dataclass(frozen=True)
class Work:
    """A run's refresh, its year's tables, and the versions of the files and settings that it found."""

    refresh: Refresh
    build: Build
    sources: dict[Source, str]

    def require_data(self) -> None:
        """Stop a run that would publish a year whose statement has not come, unless a person asked for that year."""
        store, starter = self.build.store, self.refresh.record.started_by
        year = store.year
        if starter == "schedule" and (fault := year_has_valuations(store).fault or statement_is_complete(store).fault):
            raise TailmarkError(
                f"Waiting for the statement of {year}. {fault} Nothing was published. The refresh runs again when "
                f"the inputs change. To publish the year as it is, run `tailmark refresh --year {year}`."
            )
        if (starter == "sensor" or year >= date.today().year) and (fault := year_has_valuations(store).fault):
            raise TailmarkError(f"{fault} Nothing was published. Add the year's data, or choose another year.")


def refresh_resource(find: Callable[[], Project]) -> dg.ResourceDefinition:
    """The ``Work`` of a run's year, on the project that ``find`` gives."""

    @dg.resource(description="The Tailmark project, held by one process at a time.")
    def work(context: dg.InitResourceContext) -> Iterator[Work]:
        run, instance, project = context.run, context.instance, find()
        assert run is not None
        assert instance is not None
        if run.tags.get(PROJECT_TAG) != str(project.root):
            instance.add_run_tags(run.run_id, {PROJECT_TAG: str(project.root)})
        record = Record.begin(_year(run, project), started_by(run), __version__, run.run_id)
        with refreshing(project, record) as refresh:
            reconcile(instance, refresh.journal, run.run_id)
            sources = source_versions(project, refresh.settings, record.files)
            for observation in observations(instance, sources):
                instance.report_runless_asset_event(observation)
            yield Work(refresh, Build(project, refresh.settings, record.files, refresh.store), sources)

    return work


@contextmanager
def working(context: dg.AssetExecutionContext) -> Iterator[Work]:
    """The run's work. A failure in the block goes into the audit, and to the UI as its message."""
    work: Work = getattr(context.resources, RESOURCE)
    try:
        yield work
    except TailmarkError as error:
        work.refresh.fail(error)
        raise dg.Failure(str(error), allow_retries=False) from None
    except BaseException as error:
        work.refresh.fail(error)
        raise


def _year(run: dg.DagsterRun, project: Project) -> int:
    if YEAR_TAG in run.tags:
        return int(run.tags[YEAR_TAG])
    if run.asset_check_selection and not run.asset_selection:  # the Checks tab offers no choice of year
        return default_year(project, project.load_settings())
    raise TailmarkError("A run refreshes one statement year. Choose a partition, or backfill several.")
