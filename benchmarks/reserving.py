"""Mack and the bootstrap beside prospicio and chainladder, on one thread: python -m benchmarks.reserving"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import time
import tracemalloc
import warnings
from collections.abc import Callable

import chainladder
import numpy as np
import pandas as pd
from prospicio import reserving as prospicio

from schemas.settings import Settings
from tailmark.reserving import bootstrap, mack
from tailmark.reserving.book_bootstrap import simulate
from tailmark.reserving.estimation import estimate
from tailmark.reserving.judgment_tables import arguments_of
from tailmark.reserving.rules import BootstrapRules
from tailmark.reserving.triangle_tables import KEYS, stack_book
from warehouse import public

SIMULATIONS = 5000
YEAR = 2007
PAID = "cumulative_paid"
# The contenders take turns in small groups, so that a change in the machine's load falls on both alike.
GROUP = 20


def statement() -> pd.DataFrame:
    """The public triangles as they stood in the year's statement."""
    cells = public.schedule_p()
    cells = cells.assign(valued=cells["accident_year"] + cells["development_age"] - 1)
    return cells[(cells["accident_year"] > YEAR - 10) & (cells["valued"] <= YEAR)]


def complete_and_positive(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[(cells[PAID] > 0).groupby([cells[name] for name in KEYS]).transform("sum") == 55]


def for_prospicio(cells: pd.DataFrame) -> prospicio.Triangle:
    months = cells.assign(months=12 * cells["development_age"])
    return prospicio.Triangle.from_frame(months, "accident_year", "months", [PAID], keys=list(KEYS))


def for_chainladder(cells: pd.DataFrame) -> chainladder.Triangle:
    return chainladder.Triangle(
        cells, origin="accident_year", development="valued", columns=PAID, index=list(KEYS), cumulative=True
    )


def chainladder_mack(triangles: chainladder.Triangle) -> tuple[np.ndarray, np.ndarray]:
    """Each triangle's reserve and standard error."""
    developed = chainladder.Development(sigma_interpolation="mack").fit_transform(triangles)
    fit = chainladder.MackChainladder().fit(developed)
    return np.nansum(fit.ibnr_.values, axis=(1, 2, 3)), np.nan_to_num(np.ravel(fit.total_mack_std_err_))


def chainladder_bootstrap(triangle: chainladder.Triangle) -> object:
    resampled = chainladder.BootstrapODPSample(n_sims=SIMULATIONS, random_state=1).fit_transform(triangle)
    return chainladder.Chainladder().fit(resampled).ibnr_


def seconds(function: Callable[..., object], *arguments: object, repeats: int = 1) -> float:
    """The least CPU time of some calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def compare_mack(cells: pd.DataFrame) -> None:
    paid, theirs = stack_book(cells).paid, for_chainladder(cells)
    peer = prospicio.Mack(sigma_interpolation="mack")
    times = {
        "tailmark": seconds(mack, paid, repeats=5),
        "prospicio": seconds(peer.fit, for_prospicio(cells), PAID, repeats=5),
        "chainladder": seconds(chainladder_mack, theirs, repeats=2),
    }
    show(f"Mack, {len(paid)} triangles", times)
    fit, (reserve, error) = mack(paid), chainladder_mack(theirs)
    for name, ours, peers in ("reserve", fit.reserve, reserve), ("error", fit.total_se, error):
        difference = np.max(np.abs(ours - peers) / np.maximum(np.abs(peers), 1))
        print(f"  largest relative difference from chainladder's {name}: {difference:.1e}")


def compare_bootstrap(cells: pd.DataFrame) -> None:
    paid, each = stack_book(cells).paid, [rows for _, rows in cells.groupby(list(KEYS))]
    peer = prospicio.OdpBootstrap(SIMULATIONS, 1)
    times = dict.fromkeys(["tailmark", "prospicio"], 0.0)
    for start in range(0, len(paid), GROUP):
        turn = slice(start, start + GROUP)
        times["tailmark"] += sum(seconds(bootstrap, triangle, SIMULATIONS) for triangle in paid[turn])
        times["prospicio"] += sum(seconds(peer.fit, for_prospicio(rows), PAID) for rows in each[turn])
    largest = sorted(each, key=lambda rows: rows[PAID].sum())[-5:]
    sampled = sum(seconds(chainladder_bootstrap, for_chainladder(rows)) for rows in largest)
    times["chainladder (scaled from 5)"] = sampled / len(largest) * len(paid)
    show(f"Bootstrap by accident year, {len(paid)} triangles, {SIMULATIONS:,} simulations each", times)


def measure_memory(cells: pd.DataFrame) -> None:
    print("Peak memory of the refresh's bootstrap, with tails")
    for simulations in (SIMULATIONS, 10 * SIMULATIONS):
        estimation = estimate(*arguments_of(cells, Settings(), YEAR))
        tracemalloc.start()
        simulate(estimation, BootstrapRules(simulations))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"  {estimation.estimated.sum()} triangles x {simulations:,} simulations: {peak / 1e6:.0f} MB")


def show(title: str, times: dict[str, float]) -> None:
    print(title)
    for name, taken in times.items():
        print(f"  {name:<28}{taken:9.4f} s of CPU {taken / times['tailmark']:8.1f} x")


def main() -> None:
    warnings.filterwarnings("ignore", module="chainladder|numpy")
    cells = statement()
    clean = complete_and_positive(cells)
    compare_mack(clean)
    compare_bootstrap(clean)
    measure_memory(cells)


if __name__ == "__main__":
    main()
