"""Development beyond a triangle's last age: a given factor, or Sherman's inverse power curve.

The curve is factor = 1 + a·t^−b, where t is the age at which a factor starts.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from schemas.settings.reserving import Convention
from tailmark.arrays import Flags, Floats, Ints, Texts, at_age, by_origin, divide, to_ultimate, weigh
from tailmark.reserving.development import Development
from tailmark.reserving.regression import LogLine, fit_log_line
from tailmark.reserving.rules import DEFAULT_TAIL

FEWEST_POINTS = 3
# At b <= 1 the product of the factors has no limit, so the horizon and not the data would set the tail.
SLOWEST_DECAY = 1.0
# Compounded over decades, one wild pseudo triangle would otherwise outweigh all the others.
LARGEST_REFIT = 2.0
# A factor that is 1 but for rounding would be an extreme point on the log scale.
_ROUNDING = 1e-12
# No real factor comes near this, and a century of it is still a finite number.
_LARGEST_LOG = np.log(1000)


@dataclass(frozen=True)
class InversePower:
    """Sherman's tail: the curve 1 + a·t^−b, fitted to a triangle's late factors and run on to a horizon.

    Pass it as the `tail` of `mack` or `bootstrap` when the late factors are above 1 and falling.

    Parameters
    ----------
    horizon
        The age in years at which development ends. It may be an array with an age for each triangle.
    first_age
        The age in years of the first factor to which the curve is fitted.

    Examples
    --------
    >>> from tailmark.reserving import mack
    >>> paid = 1000 * np.cumprod([1, *(1 + 2 / t**2 for t in range(1, 8))])
    >>> print(f"{mack([paid, paid], tail=InversePower(horizon=9)).tail.factor:.5f}")  # 1 + 2 / 8²
    1.03125
    """

    horizon: int | Ints
    first_age: int = DEFAULT_TAIL.first_age

    def __post_init__(self) -> None:
        for name in ("horizon", "first_age"):
            if not np.all(np.greater_equal(getattr(self, name), 1)):
                raise ValueError(f"{name} must be an age of at least 1")


@dataclass(frozen=True)
class Tail:
    """A tail factor and its uncertainty. Each number may be an array with a value per triangle.

    Pass it as the `tail` of `mack` or `bootstrap` when you select the tail. `InversePower` fits one.

    Parameters
    ----------
    factor
        From the triangle's last age to ultimate.
    process_cv
        The tail's process error, as a share of each origin's ultimate.
    parameter_cv
        The standard error of the factor, as a share of the factor.
    convention
        With "shared" one error in the factor moves every origin. "bardis" follows the exhibit of Bardis, Gwilliam,
        Lowe and Malhotra: the origins' errors are independent, and the totals omit the oldest origin.
    sigma
        Process error in Mack's form, a variance of σ² times the amount before the tail.
    unpaid_share
        By origin, the share of the tail still to come. It is below 1 for an origin older than the last age, and
        above 1 for one whose case reserves need more than the tail.
    curve
        The curve that gave the factor, which the bootstrap refits in each simulation.
    skewed
        Whether the bootstrap draws the factor less 1 as a gamma, so that it stays above 1, and not as a lognormal.

    Examples
    --------
    >>> from tailmark.reserving import mack
    >>> fit = mack([[100, 150], [100, 150]], tail=Tail(1.1, parameter_cv=0.02))
    >>> print(f"{fit.reserve:.1f} ± {fit.total_se:.1f}")
    30.0 ± 6.6
    """

    factor: float | Floats = 1.0
    process_cv: float | Floats = 0.0
    parameter_cv: float | Floats = 0.0
    convention: Convention | Texts = DEFAULT_TAIL.convention
    sigma: float | Floats = 0.0
    unpaid_share: float | Floats = 1.0
    curve: InversePower | None = None
    skewed: bool | Flags = False

    def __post_init__(self) -> None:
        if not np.all(np.isfinite(self.factor) & (np.asarray(self.factor) > 0)):
            raise ValueError("the tail's factor must be positive and finite")
        for name in ("process_cv", "parameter_cv", "sigma", "unpaid_share"):
            value = np.asarray(getattr(self, name))
            if not np.all(np.isfinite(value) & (value >= 0)):
                raise ValueError(f"the tail's {name} must be finite and not negative")
        if not set(np.ravel(self.convention)) <= {"shared", "bardis"}:
            raise ValueError(f"convention must be 'shared' or 'bardis', not {self.convention!r}")

    @property
    def is_bardis(self) -> Flags:
        return np.asarray(self.convention) == "bardis"

    @property
    def origin_factors(self) -> Floats:
        """The part of the tail that each origin has still to go through."""
        return 1 + (by_origin(self.factor) - 1) * self.unpaid_share

    def counted(self, development: Development) -> Flags:
        """The origins in the totals: those with a cell, less under "bardis" the oldest at the last age."""
        observed = development.latest_age > 0
        if not self.is_bardis.any():
            return observed
        oldest = (np.cumsum(observed, axis=-1) == 1) & (development.latest_age >= by_origin(development.last_age))
        return observed & ~(oldest & self.is_bardis[..., None])


_NO_TAIL = Tail()


@dataclass(frozen=True)
class Curve:
    """The regression of ln(factor − 1) on ln(age), for each triangle."""

    line: LogLine

    @property
    def a(self) -> Floats:
        return np.exp(self.line.at(np.zeros(1))[..., 0])

    @property
    def b(self) -> Floats:
        return -self.line.slope

    @property
    def usable(self) -> Flags:
        return (self.line.points >= FEWEST_POINTS) & (self.b > SLOWEST_DECAY)

    def factors(self, ages: Ints) -> Floats:
        """The curve at each of `ages`; NaN where it is not usable."""
        logs = np.minimum(self.line.at(np.log(ages)), _LARGEST_LOG)
        return 1 + np.exp(np.where(self.usable[..., None], logs, np.nan))

    def tail_cv(self, last_age: Ints, horizon: int | Ints) -> Floats:
        """The standard error of the tail over the tail, from the regression by the delta method."""
        ages = np.arange(1, np.max(horizon, initial=1))
        in_tail = (ages >= by_origin(last_age)) & (ages < by_origin(horizon))
        weights = in_tail * (1 - 1 / self.factors(ages))
        level = weights.sum(axis=-1)
        slope = weigh(weights, np.log(ages)) - level * self.line.mean_x
        variance = divide(level**2, self.line.points) + divide(slope**2, self.line.spread)
        return np.nan_to_num(np.sqrt(self.line.residual_variance * variance))


def fit_curve(factors: Floats, first_age: int) -> Curve:
    """Fit the factors from `first_age` on. Those that are NaN or not above 1 leave a gap in the ages."""
    excess = factors[..., first_age - 1 :] - 1
    ages = np.arange(first_age, first_age + excess.shape[-1])
    return Curve(fit_log_line(np.log(ages), np.where(excess > _ROUNDING, excess, 0.0)))


def own_curve(development: Development, first_age: int) -> Curve:
    """The curve of each triangle's factors, at the ages that have link ratios."""
    return fit_curve(np.where(development.volume > 0, development.factors, np.nan), first_age)


def pattern_tail(development: Development, pattern: Floats, horizon: int | Ints) -> Tail:
    """The tail that a `pattern` of factors from age 1 gives, up to `horizon`. A NaN factor counts as 1."""
    ages = np.arange(1, pattern.shape[-1] + 1)
    in_tail = (ages >= by_origin(development.last_age)) & (ages < by_origin(horizon))
    remaining = to_ultimate(np.where(in_tail & ~np.isnan(pattern), pattern, 1.0)) - 1
    # An origin that is short of the last age for want of recent cells is projected through the whole tail.
    past_last_age = development.latest_age >= by_origin(development.last_age)
    age = np.clip(development.present_age * past_last_age, 1, len(ages) + 1)
    share = divide(at_age(remaining[..., None, :], age), remaining[..., :1], 1.0)
    return Tail(1 + remaining[..., 0], unpaid_share=share)


def tail_sigma(development: Development, factor: float | Floats, first_age: int) -> Floats:
    """σ of the tail: as much variance for each unit of development as the late ages show."""
    measured = development.used.sum(axis=-2) > 1
    growth = np.where(measured, np.abs(development.average - 1), 0.0)
    late = measured & (development.ages >= first_age)
    steps = np.where((growth * late).any(axis=-1, keepdims=True), late, measured)
    variance = np.where(steps, development.sigma**2, 0.0).sum(axis=-1)
    return np.sqrt(np.abs(factor - 1) * divide(variance, (growth * steps).sum(axis=-1), 0.0))


def refit(excess: Floats, last_age: int, curve: InversePower, fitted: float) -> tuple[Floats, Flags]:
    """The tail factor of each simulation's factors less 1, (steps, simulations), and which were limited.

    A curve that decays too slowly is turned about its centre until b is the least allowed. With too
    few points the tail is the `fitted` one, and it is never more than twice that.
    """
    line = fit_curve(1 + excess.T.astype(np.float64), curve.first_age).line
    enough = line.points >= FEWEST_POINTS
    slope = np.minimum(line.slope, -SLOWEST_DECAY)
    log_ages = np.log(np.arange(last_age, int(curve.horizon)))[:, None]
    tails = np.where(enough, (1 + np.exp(line.mean_y + slope * (log_ages - line.mean_x))).prod(axis=0), fitted)
    largest = LARGEST_REFIT * fitted
    return np.minimum(tails, largest), ~enough | (slope < line.slope) | (tails > largest)


def as_tail(tail: Tail | InversePower | float | None, development: Development) -> Tail:
    """No tail for None, a tail without error for a plain factor, and the fitted tail for a curve."""
    if isinstance(tail, Tail):
        return tail
    if isinstance(tail, str):
        raise ValueError(f"tail must be a Tail, an InversePower or a factor, not {tail!r}")
    if not isinstance(tail, InversePower):
        return _NO_TAIL if tail is None else Tail(tail)
    curve = own_curve(development, tail.first_age)
    if failed := np.count_nonzero(~curve.usable & (development.last_age < tail.horizon)):
        warnings.warn(
            f"{failed} of {curve.usable.size} triangles get no tail: the curve needs {FEWEST_POINTS} factors "
            f"above 1 from age {tail.first_age} on, and b above {SLOWEST_DECAY:g}",
            stacklevel=3,
        )
    fitted = pattern_tail(development, curve.factors(np.arange(1, np.max(tail.horizon))), tail.horizon)
    return replace(
        fitted,
        parameter_cv=curve.tail_cv(development.last_age, tail.horizon),
        sigma=tail_sigma(development, fitted.factor, tail.first_age),
        curve=None if failed else tail,
    )
