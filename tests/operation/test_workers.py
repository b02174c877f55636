"""The bootstrap gives the same results in one process, on every core and on a cluster that loses a worker."""

import os
import socket

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from schemas.results.reserving import ReservePercentiles, ReserveVolatility
from schemas.settings import Settings
from tailmark.running.step import Step
from tailmark.running.workers import Workers
from warehouse import public
from warehouse.errors import TailmarkError
from warehouse.store import TableStore


@pytest.fixture(scope="module")
def simulate(make_project, compute):
    cells = public.schedule_p().query("line == 'private_passenger_auto' and accident_year >= 1998")
    files = {
        "schedule_p/auto.csv": cells[["company_code", "line", "accident_year", "development_age", "cumulative_paid"]]
    }

    def run(compute_settings):
        project = make_project(files, f"[bootstrap]\nsimulations = 8000\n[compute]\n{compute_settings}")
        store = compute(project, 2007, ReserveVolatility)
        return pd.concat([store.read(ReserveVolatility), store.read(ReservePercentiles)])

    return run


@pytest.fixture(scope="module")
def in_one_process(simulate):
    with threadpool_limits(2):
        results = simulate("workers = 1")
    assert (results["method"] == "bootstrap").sum() > 100
    return results


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_local_pool(simulate, in_one_process, monkeypatch, threads):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
    pd.testing.assert_frame_equal(simulate("workers = 2"), in_one_process, check_exact=True)


def test_a_cluster_whose_worker_is_killed_midway(simulate, in_one_process, tmp_path):
    distributed = pytest.importorskip("distributed")
    killed = tmp_path / "killed"

    class DieOnSecondBatch(distributed.WorkerPlugin):
        begun = 0

        def transition(self, key, start, finish, **_):
            self.begun += finish == "executing"
            if self.begun == 2 and not killed.exists():
                killed.touch(exist_ok=False)
                os._exit(1)

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.register_plugin(DieOnSecondBatch())
        results = simulate(f'scheduler = "{cluster.scheduler_address}"')
    assert killed.exists()
    pd.testing.assert_frame_equal(results, in_one_process, check_exact=True)


def test_a_step_computes_on_one_thread_and_gives_the_others_back(tmp_path):
    def threads():
        return {library["num_threads"] for library in threadpool_info()}

    def note_the_threads(run):
        seen.append(threads())
        yield from ()

    seen = []
    with threadpool_limits(2):
        before = threads()
        Step("probe", "tests", (), (), (), note_the_threads, ()).execute(
            Settings(), TableStore(tmp_path, 2007), Workers(1)
        )
        assert threads() == before
    assert seen == [{1}]


def test_batches_are_drawn_only_as_workers_need_them():
    batches = iter(range(1000))
    answers = Workers(2).map(np.square, batches)
    assert [next(answers) for _ in range(4)] == [0, 1, 4, 9]
    assert next(batches) < 20
    answers.close()


def test_a_local_worker_that_dies_is_explained():
    with pytest.raises(TailmarkError, match="died, most likely for lack of memory"):
        list(Workers(2).map(os._exit, [1, 1]))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("tailmark.running.workers._CONNECT_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(TailmarkError, match=f"cannot reach {address}"):
            list(Workers(scheduler=address).map(abs, [1, 2]))
