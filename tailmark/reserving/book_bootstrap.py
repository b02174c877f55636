"""The bootstrap of every triangle in a book. Workers take batches, and hand back summaries and not the draws."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from tailmark.arrays import Flags, Floats, divide, last_true, weigh
from tailmark.reserving.chain_ladder import project
from tailmark.reserving.estimation import Estimation, with_tail
from tailmark.reserving.odp_bootstrap import BootstrapDraws, bootstrap
from tailmark.reserving.rules import BootstrapRules
from tailmark.reserving.tail import InversePower, Tail

POINTS = 1000
PERCENTILES = (0.005, 0.01, 0.05, 0.08, 0.1, 0.25, 0.5, 0.75, 0.9, 0.925, 0.94, 0.95, 0.99, 0.995)
ORIGIN_PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
# Each origin's figures come from at most this many of the draws, so that memory does not grow with the origins.
_DRAWS_BY_ORIGIN = 20_000
# A worker takes as many triangles at a time as have about this many draws.
_BATCH_DRAWS = 200_000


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


Work = Callable[[Sequence[Job]], list[Summary | str]]
Mapper = Callable[[Work, Iterable[Sequence[Job]]], Iterable[list[Summary | str]]]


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
            keep_by_origin=_DRAWS_BY_ORIGIN,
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
        parameter_se=_deviation(draws.estimates),
        parameter_se_before_tail=_deviation(draws.estimates_before_tail),
        process_se=_deviation(draws.outcomes - draws.estimates),
        process_se_before_tail=_deviation(draws.outcomes_before_tail - draws.estimates_before_tail),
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


def _deviation(draws: Floats) -> float:
    """The standard deviation, taken about one draw so that equal draws give exactly 0."""
    return float((draws - draws[0]).std(ddof=1))


@dataclass(frozen=True)
class Simulations:
    """The summaries of the bootstrap, and the reasons for its failures, by place in the book."""

    triangles: int
    simulations: int
    summaries: dict[int, Summary]
    failures: dict[int, str]
    offset: Floats
    """What was added to each triangle's simulated development to make it an unpaid amount."""

    def figure(self, name: str) -> Floats:
        """One number of each triangle's `Summary`; NaN where there is none."""
        values = np.full(self.triangles, np.nan)
        values[list(self.summaries)] = [getattr(summary, name) for summary in self.summaries.values()]
        return values

    @property
    def total_se(self) -> Floats:
        return np.hypot(self.figure("process_se"), self.figure("parameter_se"))

    @property
    def percentiles(self) -> Floats:
        """(triangles, estimation and outcome, percentiles)."""
        values = np.full((self.triangles, 2, len(PERCENTILES)), np.nan)
        for place, summary in self.summaries.items():
            values[place] = summary.percentiles["estimation"], summary.percentiles["outcome"]
        return values


def simulate(
    estimation: Estimation, rules: BootstrapRules, mapper: Mapper = map, carried: Floats | float = np.nan
) -> Simulations:
    """Bootstrap each estimated triangle. `mapper` is `map`, or a version of it that uses workers.

    Without paid losses the draws are moved so that the chain ladder's would be the `carried` reserve. Without
    that too they are the development still to come.
    """
    stand_in = np.nan_to_num(carried - estimation.fit.reserve)
    offset = np.where(np.isnan(estimation.case_reserve), stand_in, estimation.case_reserve)
    places = np.flatnonzero(estimation.estimated).tolist()
    size = max(_BATCH_DRAWS // rules.simulations, 1)
    batches = (
        list(_jobs(estimation, rules, offset, places[start : start + size])) for start in range(0, len(places), size)
    )
    answers = dict(zip(places, chain.from_iterable(mapper(summarize_batch, batches)), strict=True))
    return Simulations(
        triangles=len(estimation.book.lines),
        simulations=rules.simulations,
        summaries={place: answer for place, answer in answers.items() if isinstance(answer, Summary)},
        failures={place: answer for place, answer in answers.items() if isinstance(answer, str)},
        offset=offset,
    )


def _jobs(estimation: Estimation, rules: BootstrapRules, offset: Floats, places: list[int]) -> Iterator[Job]:
    """Each triangle without its padding, which depends on the other triangles."""
    development, book = estimation.development, estimation.book
    for place in places:
        origins, ages = int(last_true(development.latest_age[place] > 0)), development.latest_age[place].max()
        is_chosen = np.isin(estimation.factor_source[place], ["selected", "curve"])
        yield Job(
            key=(str(book.companies[place]), str(book.lines[place])),
            triangle=development.amounts[place, :origins, :ages],
            exclude=development.excluded[place, :origins, : ages - 1],
            selected=np.where(is_chosen, development.factors[place], np.nan)[: ages - 1],
            tail=_tail(estimation, place, origins),
            case_reserve=float(offset[place]),
            simulations=rules.simulations,
            seed=rules.seed,
            hat_matrix=rules.hat_matrix,
        )


def _tail(estimation: Estimation, place: int, origins: int) -> Tail:
    """One triangle's tail. Its own curve is refitted, unless a setting gives the factor's error."""
    tails, tail = estimation.tails, estimation.tails.tail
    refits = tails.source[place] == "inverse_power" and np.isnan(estimation.choices.tail_parameter_cv[place])
    return Tail(
        factor=np.asarray(tail.factor)[place],
        process_cv=np.asarray(tail.process_cv)[place],
        parameter_cv=np.asarray(tail.parameter_cv)[place],
        convention=np.asarray(tail.convention)[place],
        unpaid_share=np.asarray(tail.unpaid_share)[place, :origins],
        skewed=np.asarray(tail.skewed)[place],
        curve=InversePower(int(tails.horizon[place]), estimation.rules.tail.first_age) if refits else None,
    )


def with_bootstrap_tail_error(estimation: Estimation, simulations: Simulations) -> Estimation:
    """Set each fitted tail's two CVs so that it adds to Mack's variance what it adds to the bootstrap's."""
    tails, development = estimation.tails, estimation.development
    certain = replace(tails.tail, process_cv=0.0, parameter_cv=0.0, sigma=0.0)
    at_zero = project(development, certain)
    at_one = project(development, replace(certain, process_cv=1.0, parameter_cv=1.0))
    changes = (tails.error_source == "fit") & ~np.isnan(simulations.total_se)

    def cv(se: str, otherwise: float | Floats) -> Floats:
        added = simulations.figure(se) ** 2 - simulations.figure(f"{se}_before_tail") ** 2
        # Mack's variance is linear in the square of the CV.
        low, high = getattr(at_zero, se) ** 2, getattr(at_one, se) ** 2
        wanted = np.maximum(getattr(estimation.before_tail, se) ** 2 + added - low, 0.0)
        return np.where(changes, np.sqrt(divide(wanted, high - low, 0.0)), otherwise)

    tail = replace(
        tails.tail,
        process_cv=cv("process_se", tails.tail.process_cv),
        parameter_cv=cv("parameter_se", tails.tail.parameter_cv),
        sigma=np.where(changes, 0.0, tails.tail.sigma),
    )
    error_source = np.where(changes, "bootstrap", tails.error_source)
    return with_tail(estimation, replace(tails, tail=tail, error_source=error_source))
