"""Running a refresh's steps in two lanes.

Dagster runs the assets one after another, and most of the reserving steps keep only one core busy. So while they
run, a second process works ahead on the steps that do not need them, and those steps' assets collect its answers.
"""

from collections.abc import Collection
from concurrent.futures import Future
from contextlib import ExitStack
from functools import cache

from assets.catalog import all_steps
from assets.showing import Shown, show_checked
from assets.step import Step
from assets.workers import Workers, local_pool
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.reserving import ReserveVolatility
from schemas.settings import Settings
from schemas.table import Table
from warehouse.store import TableStore

# With fewer cells, the reserving steps end before a second process has imported its libraries.
_MANY_CELLS = 5_000


@cache
def reserving_lane() -> tuple[Step, ...]:
    """The step that estimates the reserves, and every step that depends on it."""
    lane: list[Step] = []
    written: set[type[Table]] = set()
    for step in all_steps():
        if ReserveVolatility in step.writes or written & set(step.reads):
            lane.append(step)
            written |= set(step.writes)
    return tuple(lane)


class Lanes(ExitStack):
    """Runs steps. Only those named in ``selected`` are run ahead. Leaving it waits for the second process."""

    def __init__(self, settings: Settings, store: TableStore, selected: Collection[str]) -> None:
        super().__init__()
        self._settings, self._store = settings, store
        self._not_begun = [step for step in all_steps() if step.name in selected]
        self._ahead: dict[Step, Future[list[Shown]]] = {}

    def run(self, step: Step) -> list[Shown]:
        """The step's tables, which are stored if all of them are valid."""
        if step in self._ahead:
            return self._ahead[step].result()
        self._not_begun = [other for other in self._not_begun if other is not step]
        if step is reserving_lane()[0] and self._is_worth_a_process():
            pool = self.enter_context(local_pool(1))
            self._ahead = {
                other: pool.submit(_execute, other.name, self._settings, self._store)
                for other in self._not_begun
                if other not in reserving_lane()
            }
        return _execute(step.name, self._settings, self._store)

    def _is_worth_a_process(self) -> bool:
        cores = Workers(self._settings.compute.workers).count
        return cores > 1 and self._store.row_count(ScheduleP) >= _MANY_CELLS


def _execute(name: str, settings: Settings, store: TableStore) -> list[Shown]:
    step = next(step for step in all_steps() if step.name == name)
    workers = Workers(settings.compute.workers, settings.compute.scheduler)
    return [show_checked(table) for table in step.execute(settings, store, workers)]
