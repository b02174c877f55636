"""The bootstrap of every estimated triangle, in batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from tailmark.arrays import Floats, divide, last_true
from tailmark.reserving.batches import PERCENTILES, Job, Summary, summarize_batch
from tailmark.reserving.chain_ladder import project
from tailmark.reserving.estimation import Estimation, with_tail
from tailmark.reserving.rules import BootstrapRules
from tailmark.reserving.tail import InversePower, Tail

Work = Callable[[Sequence[Job]], list[Summary | str]]
Mapper = Callable[[Work, Iterable[Sequence[Job]]], Iterable[list[Summary | str]]]

_BATCH_DRAWS = 200_000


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
            tail=_tail(estimation, place, origins, estimation.rules.tail.first_age),
            case_reserve=float(offset[place]),
            simulations=rules.simulations,
            seed=rules.seed,
            hat_matrix=rules.hat_matrix,
        )


def _tail(estimation: Estimation, place: int, origins: int, first_age: int) -> Tail:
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
        curve=InversePower(int(tails.horizon[place]), first_age) if refits else None,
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
