"""Running batches of simulations on this machine's cores, or on a dask.distributed cluster."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeVar

from warehouse.errors import TailmarkError

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 15
_BATCHES_AHEAD = 3
_MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class Workers:
    """``processes`` on this machine (one for each core if None), or the workers of a Dask ``scheduler``."""

    processes: int | None = None
    scheduler: str | None = None

    @property
    def count(self) -> int:
        """The number of processes to use on this machine."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return self.processes or min(cores, _MOST_ON_WINDOWS)

    def map(self, function: Callable[[Batch], Answer], batches: Iterable[Batch]) -> Iterator[Answer]:
        """``function`` of each batch, in order. Only a few batches for each worker are in flight at once."""
        remaining = iter(batches)
        first = list(islice(remaining, 2))
        if not first or (self.scheduler is None and (self.count == 1 or len(first) == 1)):
            yield from map(function, chain(first, remaining))
            return
        with _cluster(self.scheduler) if self.scheduler else _on_this_machine(self.count) as (executor, size):
            pending: deque[Future[Answer]] = deque()
            for batch in chain(first, remaining):
                pending.append(executor.submit(_in_a_worker, function, batch))
                if len(pending) >= _BATCHES_AHEAD * size:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


def one_thread() -> AbstractContextManager[object]:
    """Hold BLAS to one thread, until the end of the ``with`` block if there is one.

    Threads split a matrix product and so round it differently. A result would then depend on where it was computed.
    """
    from threadpoolctl import threadpool_limits  # not at the top, which every command imports

    return threadpool_limits(1)


def _in_a_worker(function: Callable[[Batch], Answer], batch: Batch) -> Answer:
    one_thread()  # never lifted: a cluster's worker may be running another batch beside this one
    return function(batch)


@contextmanager
def _on_this_machine(processes: int) -> Iterator[tuple[Executor, int]]:
    """Processes that end with the block, or with this process if it is killed."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # the workers inherit it, and start no threads that they would not use
    # Spawned, not forked: a fork would copy Dagster's threads and hold the project's lock.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), initializer=_start_worker)
    try:
        yield pool, processes
    except BrokenProcessPool:
        raise TailmarkError(
            "A process that was running simulations died, most likely for lack of memory. Refresh again. "
            "If it recurs, lower `workers` under [compute] or `simulations` under [bootstrap]."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def collect_garbage_rarely() -> None:
    """The imports alone make a million lasting objects. Spare them the collector's scans, at exit too."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise TailmarkError(
            "compute.scheduler is set, but dask.distributed is not installed. "
            "Install Tailmark with its `distributed` extra, or remove the setting."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TailmarkError(f"compute.scheduler: cannot reach {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise TailmarkError(f"compute.scheduler: {address} has no workers.") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())
