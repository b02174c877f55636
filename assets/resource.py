"""What the assets of a run share: the project, locked, with its settings read once."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date

import dagster as dg

from assets.keys import PROJECT_TAG, RESOURCE, YEAR_TAG, started_by
from assets.runs import plain_failure, reconcile
from assets.sources import observations
from tailmark import __version__
from tailmark.checks import statement_is_complete, year_has_valuations
from tailmark.running.graph import Source, source_versions
from tailmark.running.runner import Runner
from warehouse.errors import TailmarkError
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.reading import default_year
from warehouse.refresh import Refresh, refreshing


@dataclass(frozen=True)
class Work:
    """A run's refresh, its year's tables, and the versions of the files and settings that it found."""

    refresh: Refresh
    runner: Runner
    sources: dict[Source, str]

    def require_data(self) -> None:
        """Stop a run that would publish a year whose statement has not come, unless a person asked for that year."""
        store, starter = self.runner.store, self.refresh.record.started_by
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
    def work(context: dg.InitResourceContext) -> Iterator[Work | TailmarkError]:
        with ExitStack() as held:
            try:
                found: Work | TailmarkError = held.enter_context(_work(context, find()))
            except TailmarkError as error:
                found = error  # the first step raises it: from here, the UI would show only a stack trace
            yield found

    return work


@contextmanager
def working(context: dg.AssetExecutionContext, *, audited: bool = True) -> Iterator[Work]:
    """The run's work. A failure in the block goes to the UI as its message, and into the audit if ``audited``."""
    work: Work | TailmarkError = getattr(context.resources, RESOURCE)
    with plain_failure():
        if isinstance(work, TailmarkError):
            raise work
        try:
            yield work
        except BaseException as error:
            if audited:
                work.refresh.fail(error)
            raise


@contextmanager
def _work(context: dg.InitResourceContext, project: Project) -> Iterator[Work]:
    run, instance = context.run, context.instance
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
        yield Work(refresh, Runner(project, refresh.settings, refresh.store, record.files), sources)


def _year(run: dg.DagsterRun, project: Project) -> int:
    if YEAR_TAG in run.tags:
        return int(run.tags[YEAR_TAG])
    if run.asset_check_selection and not run.asset_selection:  # the Checks tab offers no choice of year
        return default_year(project, project.load_settings())
    raise TailmarkError("A run refreshes one statement year. Choose a partition, or backfill several.")
