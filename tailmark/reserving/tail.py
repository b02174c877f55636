"""Development beyond a triangle's last age."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tailmark.arrays import Flags, Floats, Ints, Texts, by_origin
from tailmark.reserving.development import Development


@dataclass(frozen=True)
class InversePower:
    """Asks for Sherman's tail: 1 + a·t^−b, fitted to the factors from `first_age` on and run to `horizon`.

    Use it when the late factors are above 1 and falling. Both ages are in years.

    >>> from tailmark.reserving import mack
    >>> paid = 1000 * np.cumprod([1, *(1 + 2 / t**2 for t in range(1, 8))])
    >>> print(f"{mack([paid, paid], tail=InversePower(horizon=9)).tail.factor:.5f}")  # 1 + 2 / 8²
    1.03125
    """

    horizon: int | Ints
    first_age: int = 4

    def __post_init__(self) -> None:
        for name in ("horizon", "first_age"):
            if not np.all(np.greater_equal(getattr(self, name), 1)):
                raise ValueError(f"{name} must be an age of at least 1")


@dataclass(frozen=True)
class Tail:
    """A tail factor and its uncertainty. Each number may be an array with a value per triangle.

    Use it for a tail that you select; `InversePower` fits one.

    >>> from tailmark.reserving import mack
    >>> fit = mack([[100, 150], [100, 150]], tail=Tail(1.1, parameter_cv=0.02))
    >>> print(f"{fit.reserve:.1f} ± {fit.total_se:.1f}")
    30.0 ± 6.6
    """

    factor: float | Floats = 1.0
    """From the triangle's last age to ultimate."""
    process_cv: float | Floats = 0.0
    """The tail's process error, as a share of each origin's ultimate."""
    parameter_cv: float | Floats = 0.0
    """The standard error of the factor, as a share of the factor."""
    convention: Literal["shared", "bardis"] | Texts = "shared"
    """With "shared" one error in the factor moves every origin. "bardis" follows the paper's exhibit."""
    sigma: float | Floats = 0.0
    """Process error in Mack's form, a variance of σ² times the amount before the tail."""
    unpaid_share: float | Floats = 1.0
    """By origin, the share of the tail still to come: below 1 for one older than the last age.

    It is above 1 for one whose case reserves need more than the tail.
    """
    curve: InversePower | None = None
    """The curve that gave the factor, which the bootstrap refits in each simulation."""
    skewed: bool | Flags = False
    """Whether the bootstrap draws the factor less 1 as a gamma, so that it stays above 1, and not as a lognormal."""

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
