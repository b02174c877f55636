"""The calibrated distribution of each triangle's outcome."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tailmark.arrays import Floats
from tailmark.calibration.errors import POINTS
from tailmark.calibration.history import Lesson, Lessons, learn
from tailmark.calibration.losses import Losses
from tailmark.calibration.market import MARKET, Market
from tailmark.calibration.signals import information, read_signals


@dataclass(frozen=True)
class Forecast:
    """Each triangle's distribution of the outcome, or the reason why it has none."""

    points: Floats
    """Equally likely amounts in rising order, (triangles, 1000); NaN where there is a reason."""
    reason: NDArray[np.object_]
    """None where there is a distribution."""
    signals: dict[str, Floats]
    """The signals behind each distribution; NaN where one was not used."""
    lesson: tuple[Lesson | None, ...]
    """The model behind each distribution, and the history that it was fitted to."""
    reserves: Floats = field(default_factory=lambda: np.empty(0))
    """The reserve that each outcome is a ratio to."""
    errors: Floats = field(default_factory=lambda: np.empty((0, POINTS)))
    """μ + σε before the market's term. With `reserves`, it is what `Market` needs to stress or to add lines."""


def calibrate(
    losses: Losses, history: Losses, year: int, carried_reserve: ArrayLike = np.nan, market: Market = MARKET
) -> Forecast:
    """The distribution of what each triangle's unpaid losses at `year` will prove to be nine years on.

    Use it beside Mack or the bootstrap when the range must hold against real run-off. No cell dated after `year` is
    read, in `losses` or in `history`, and the two need not share a unit.

    Parameters
    ----------
    losses
        The triangles to forecast.
    history
        Paid and incurred triangles of many companies, to learn from.
    year
        The statement year.
    carried_reserve
        One per triangle, in the unit of `losses`. It is read only for a triangle without incurred amounts; where it is
        NaN too, the forecast rests on the paid chain ladder.
    market
        The term that all reserves share, on top of what the history teaches.

    Examples
    --------
    An invented history, in which outcomes are about 90% of the reserves:

    >>> rng = np.random.default_rng(1)
    >>> ultimate = np.full((50, 12, 10), 1000.0)
    >>> paid = ultimate * (1 - 0.5 ** np.arange(1, 11) * rng.uniform(0.9, 1.1, ultimate.shape))
    >>> incurred = paid + (ultimate - paid) / rng.normal(0.9, 0.05, (50, 1, 1))
    >>> history = Losses.of(2010, paid, incurred)
    >>> forecast = calibrate(history, history, year=2021, market=Market(0, 0))
    >>> print(f"{np.mean(forecast.points.mean(axis=-1) / history.known_at(2021).booked_reserve):.2f}")
    0.89
    """
    statement = losses.known_at(year)
    kinds = np.unique(information(statement, np.asarray(carried_reserve, dtype=np.float64))).tolist()
    return forecast(statement, learn(history, year, kinds), carried_reserve, market)


def forecast(statement: Losses, lessons: Lessons, carried_reserve: ArrayLike, market: Market) -> Forecast:
    """`calibrate`, from lessons that are already learned. The last accident year is the statement's."""
    count = len(statement.paid)
    carried = np.broadcast_to(np.asarray(carried_reserve, dtype=np.float64), count)
    kinds = information(statement, carried)
    carried = np.where(statement.fills("incurred"), statement.booked_reserve, carried)
    reserves = np.full(count, np.nan)
    errors, points = np.full((2, count, POINTS), np.nan)
    reason, taught = np.full((2, count), None, dtype=object)
    shown: dict[str, Floats] = {}
    for given in np.unique(kinds).tolist():
        rows = np.flatnonzero(kinds == given)
        signals = read_signals(statement.take(rows), carried[rows], given)
        usable = signals.reason == ""
        reason[rows[~usable]] = signals.reason[~usable].tolist()
        for regular in np.unique(signals.regular[usable]).tolist():
            served = usable & (signals.regular == regular)
            lesson = lessons[given, regular]
            if isinstance(lesson, str):
                reason[rows[served]] = lesson
                continue
            used = {name: values[served] for name, values in signals.values.items()}
            taught[rows[served]] = lesson
            reserves[rows[served]], errors[rows[served]] = signals.base[served], lesson.model.errors(used)
            for name, values in used.items():
                shown.setdefault(name, np.full(count, np.nan))[rows[served]] = values
    found = ~np.isnan(reserves)
    points[found] = market.outcomes(reserves[found], errors[found])
    return Forecast(points, reason, shown, tuple(taught), reserves, errors)
