"""The selected standard of materiality, and the risk of an adverse deviation that large."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from tailmark.materiality import Empirical

# A sum that is exactly on the end of the range must not miss it by a rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class SelectedStandard:
    """A standard of materiality, as `select_standard` returns it. Both amounts are NaN if there is none.

    Attributes
    ----------
    amount
        The standard to use.
    uncapped
        What its basis gives, before any cap.
    capped
        Whether it was lowered to the bright line.
    above_bright_line
        Whether it was left above the bright line.
    """

    amount: float
    uncapped: float
    capped: bool
    above_bright_line: bool


def select_standard(
    base: float, share: float = 1.0, *, bright_line: float = math.nan, cap: bool = True
) -> SelectedStandard:
    """A standard of materiality as a share of a base, checked against the bright line.

    Use it to turn a rule such as "10% of surplus" into the amount that an opinion states.

    Parameters
    ----------
    base
        Surplus, the reserve, an amount or a statistical standard. One that is not positive gives no standard.
    share
        The part of the base to take, such as 0.10.
    bright_line
        The loss that takes capital to its next lower level, which Bardis and others make the largest standard that a
        company can hold. NaN if it is not known.
    cap
        Whether to lower a larger standard to the bright line.

    Examples
    --------
    >>> select_standard(46_417, bright_line=40_000).amount, select_standard(100_000, 0.10, bright_line=40_000).amount
    (40000, 10000.0)
    """
    if not share > 0:
        raise ValueError(f"share must be above zero, not {share:g}")
    uncapped = base * share if base > 0 else math.nan
    beyond = bool(uncapped > bright_line)
    return SelectedStandard(bright_line if beyond and cap else uncapped, uncapped, beyond and cap, beyond and not cap)


def adverse_deviation_risk(carried: float, standard: float, high_estimate: float) -> bool | None:
    """Whether the carried reserve plus the standard lies within the range of reasonable estimates, or below it.

    Use it as the test for a significant risk of material adverse deviation: if it holds, a reasonable estimate is
    materially above the carried reserve. Returns None if a figure is NaN.

    Parameters
    ----------
    carried
        The carried reserve of the business that the range covers.
    standard
        The standard of materiality, as an amount.
    high_estimate
        The high end of the range of reasonable estimates.

    Examples
    --------
    >>> adverse_deviation_risk(100, 10, high_estimate=110), adverse_deviation_risk(100, 11, high_estimate=110)
    (True, False)
    """
    margin = carried + standard - high_estimate
    return None if math.isnan(margin) else bool(margin <= _ROUNDING * abs(high_estimate))


def deviation_probability(outcomes: ArrayLike, carried: float, standard: float) -> float:
    """The chance that the losses run off above the carried reserve by more than the standard.

    Use it beside `adverse_deviation_risk`, which looks at estimates, to say how likely such an outcome is.

    Parameters
    ----------
    outcomes
        Equally likely outcomes of the unpaid losses, such as simulations.
    carried
        The carried reserve of the business that the outcomes cover.
    standard
        The standard of materiality, as an amount. NaN gives NaN.

    Examples
    --------
    >>> deviation_probability([80, 90, 100, 130], carried=95, standard=20)
    0.25
    """
    return math.nan if math.isnan(standard) else float(Empirical(outcomes).survival(carried + standard))
