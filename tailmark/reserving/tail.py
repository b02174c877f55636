"""Development beyond a triangle's last age."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tailmark.reserving.arrays import Floats


@dataclass(frozen=True)
class Tail:
    """A tail factor and its uncertainty. Each number may be an array with a value per triangle.

    >>> Tail(1.10331, process_cv=0.09, parameter_cv=0.09, convention="bardis").factor
    1.10331
    """

    factor: float | Floats = 1.0
    """From the triangle's last age to ultimate."""
    process_cv: float | Floats = 0.0
    """The tail's process error, as a share of each origin's ultimate."""
    parameter_cv: float | Floats = 0.0
    """The standard error of the factor, as a share of the factor."""
    convention: Literal["shared", "bardis"] = "shared"
    """With "shared" one error in the factor moves every origin. "bardis" follows the paper's exhibit."""
    sigma: float | Floats = 0.0
    """Process error in Mack's form, a variance of σ² times the amount before the tail."""
    unpaid_share: float | Floats = 1.0
    """By origin, the share of the tail still to come: below 1 for one older than the last age."""

    def __post_init__(self) -> None:
        if not np.all(np.isfinite(self.factor) & (np.asarray(self.factor) > 0)):
            raise ValueError("the tail's factor must be positive and finite")
        for name in ("process_cv", "parameter_cv", "sigma", "unpaid_share"):
            value = np.asarray(getattr(self, name))
            if not np.all(np.isfinite(value) & (value >= 0)):
                raise ValueError(f"the tail's {name} must be finite and not negative")
        if self.convention not in ("shared", "bardis"):
            raise ValueError(f"convention must be 'shared' or 'bardis', not {self.convention!r}")


def as_tail(tail: Tail | float | None) -> Tail:
    """No tail for None, and a tail without error for a plain factor."""
    return tail if isinstance(tail, Tail) else Tail(1.0 if tail is None else tail)
