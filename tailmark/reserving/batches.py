"""Bootstrapping batches of triangles in a worker, which hands back summaries and not the draws."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tailmark.arrays import Flags, Floats, weigh
from tailmark.reserving.simulation import BootstrapDraws, bootstrap
from tailmark.reserving.tail import Tail

POINTS = 1000
PERCENTILES = (0.005, 0.01, 0.05, 0.08, 0.1, 0.25, 0.5, 0.75, 0.9, 0.925, 0.94, 0.95, 0.99, 0.995)
ORIGIN_PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
# Each origin's figures come from at most this many of the draws, so that memory does not grow with the origins.
_BY_ORIGIN = 20_000


@dataclass(frozen=True)
class Job:
    """The arguments of one `bootstrap`, and the `case_reserve` that turns its draws into unpaid amounts."""

    key: tuple[str, ...]
    triangle: Floats
    exclude: Flags
    selected: Floats
    tail: Tail
    case_reserve: float
    simulations: int
    seed: int
    hat_matrix: bool


@dataclass(frozen=True)
class Summary:
    """What is kept of one triangle's draws. Its size does not depend on their number."""

    reserve: float
    reserve_before_tail: float
    parameter_se: float
    parameter_se_before_tail: float
    process_se: float
    process_se_before_tail: float
    floored_draws: int
    limited_tail_draws: int
    percentiles: dict[str, Floats]
    points: dict[str, Floats]
    by_origin: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """For each origin's future development: the mean, parameter and process errors, and `ORIGIN_PERCENTILES`."""


def summarize_batch(jobs: Sequence[Job]) -> list[Summary | str]:
    """A summary for each job, or the reason why there is none."""
    return [_summarize(job) for job in jobs]


def keyed_seed(seed: int, key: Sequence[str]) -> list[int]:
    """A seed that depends on the key's text alone, and is the same in every process."""
    return [seed, int.from_bytes(hashlib.sha256(json.dumps(list(key)).encode()).digest())]


def slice_means(ordered: Floats, slices: int = POINTS) -> Floats:
    """The means of equally likely slices of ascending draws. A draw on a border is split."""
    middle = ordered[len(ordered) // 2]
    totals = np.concatenate([[0.0], np.cumsum(ordered - middle)])
    borders = np.interp(np.linspace(0, len(ordered), slices + 1), np.arange(len(totals)), totals)
    return np.maximum.accumulate(middle + np.diff(borders) * slices / len(ordered))


def _summarize(job: Job) -> Summary | str:
    try:
        draws = bootstrap(
            job.triangle,
            job.simulations,
            keyed_seed(job.seed, job.key),
            tail=job.tail,
            exclude=job.exclude,
            selected=job.selected,
            hat_matrix=job.hat_matrix,
            keep_by_origin=_BY_ORIGIN,
        )
    except ValueError as error:
        return str(error)
    ordered = {
        "estimation": np.sort(draws.estimates) + job.case_reserve,
        "outcome": np.sort(draws.outcomes) + job.case_reserve,
        "outcome_before_tail": np.sort(draws.outcomes_before_tail) + job.case_reserve,
    }
    ranks = np.arange(job.simulations)
    return Summary(
        reserve=float(ordered["outcome"].mean()),
        reserve_before_tail=float(ordered["outcome_before_tail"].mean()),
        parameter_se=_spread(draws.estimates),
        parameter_se_before_tail=_spread(draws.estimates_before_tail),
        process_se=_spread(draws.outcomes - draws.estimates),
        process_se_before_tail=_spread(draws.outcomes_before_tail - draws.estimates_before_tail),
        floored_draws=draws.floored,
        limited_tail_draws=draws.limited_tails,
        percentiles={
            basis: np.interp(np.multiply(PERCENTILES, ranks[-1]), ranks, ordered[basis])
            for basis in ("estimation", "outcome")
        },
        points={basis: slice_means(values) for basis, values in ordered.items()},
        by_origin=_by_origin(draws),
    )


def _by_origin(draws: BootstrapDraws) -> Floats:
    estimates, outcomes = draws.estimates_by_origin.T, draws.outcomes_by_origin.T
    count = outcomes.shape[1]
    errors = []
    for values in (estimates - estimates[:, :1], outcomes - estimates):
        values -= values.mean(axis=1, keepdims=True)
        errors.append(np.sqrt(weigh(values, values) / max(count - 1, 1)))
    percentiles = np.sort(outcomes)[:, np.round(np.multiply(ORIGIN_PERCENTILES, count - 1)).astype(np.intp)]
    return np.column_stack([outcomes.mean(axis=1), *errors, percentiles]).astype(np.float64)


def _spread(draws: Floats) -> float:
    """The standard deviation, taken about one draw so that equal draws give exactly 0."""
    return float((draws - draws[0]).std(ddof=1))
