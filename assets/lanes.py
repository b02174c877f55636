"""Running a refresh's steps in two lanes.

Dagster runs the assets one after another, and most steps keep only one core busy. So while it follows the longest
chain of steps, a second process works ahead on the others, and their assets collect its answers.
"""

from collections.abc import Collection
from concurrent.futures import Executor, Future, wait
from contextlib import ExitStack
from functools import cache

from assets.catalog import all_steps
from assets.showing import Shown, show_checked
from assets.step import Step
from assets.workers import Workers, side_process
from schemas.inputs.schedule_p import ScheduleP
from schemas.results.backtest import BacktestOutcomes
from schemas.settings import Settings
from schemas.table import Table
from warehouse.store import TableStore

# With fewer cells, the main lane ends before a second process has imported its libraries.
_MANY_CELLS = 5_000


@cache
def main_lane() -> tuple[Step, ...]:
    """The longest chain: the back-test, and every step that it needs."""
    lane: list[Step] = []
    needed: set[type[Table]] = {BacktestOutcomes}
    for step in reversed(all_steps()):
        if needed & set(step.writes):
            lane.insert(0, step)
            needed |= set(step.reads)
    return tuple(lane)


class Lanes(ExitStack):
    """Runs steps. Only those named in ``selected`` are run ahead, in ``side`` if that process is already there."""

    def __init__(self, settings: Settings, store: TableStore, selected: Collection[str], side: Executor | None) -> None:
        super().__init__()
        self._settings, self._store, self._side = settings, store, side
        self._not_begun = [step for step in all_steps() if step.name in selected]
        self._ahead: dict[Step, Future[list[Shown]]] = {}

    def run(self, step: Step) -> list[Shown]:
        """The step's tables, which are stored if all of them are valid."""
        if step in self._ahead:
            return self._ahead[step].result()
        if step in main_lane() and self._is_worth_a_process():
            self._start_what_is_ready()
        self._not_begun = [other for other in self._not_begun if other is not step]
        return _execute(step.name, self._settings, self._store)

    def _is_worth_a_process(self) -> bool:
        cores = Workers(self._settings.compute.workers).count
        return cores > 1 and self._store.row_count(ScheduleP) >= _MANY_CELLS

    def _start_what_is_ready(self) -> None:
        """The second process takes its steps in order, so one may follow another that it needs."""
        for step in [step for step in self._not_begun if step not in main_lane()]:
            if not any(set(step.reads) & set(other.writes) for other in self._not_begun):
                self._side = self._side or self.enter_context(side_process())
                self._ahead[step] = future = self._side.submit(_execute, step.name, self._settings, self._store)
                self.callback(_settle, future)
                self._not_begun.remove(step)


def _settle(future: Future[list[Shown]]) -> None:
    """Nothing may still be writing tables when the refresh gives up its lock."""
    if not future.cancel():
        wait([future])


def _execute(name: str, settings: Settings, store: TableStore) -> list[Shown]:
    step = next(step for step in all_steps() if step.name == name)
    workers = Workers(settings.compute.workers, settings.compute.scheduler)
    return [show_checked(table) for table in step.execute(settings, store, workers)]
