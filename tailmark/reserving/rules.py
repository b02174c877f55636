"""What holds for every triangle unless a judgment says otherwise. The defaults are those of the settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

HORIZONS = {
    "private_passenger_auto": 12,
    "commercial_auto": 12,
    "homeowners": 12,
    "other_liability": 20,
    "products_liability": 20,
    "medical_malpractice": 20,
    "workers_compensation": 45,
}
LONGEST_HORIZON = 100


@dataclass(frozen=True)
class TailRules:
    """The settings of `[tail]`."""

    method: str = "blended"
    factor: float | None = None
    process_cv: float | None = None
    parameter_cv: float | None = None
    convention: str = "shared"
    error: str = "fit"
    first_age: int = 4
    horizons: Mapping[str, int] = field(default_factory=lambda: dict(HORIZONS))
    default_horizon: int = 15
    fallback: str = "industry"
    borrowed_cv: float = 1.0

    def horizon(self, line: str) -> int:
        """The age at which the development of `line` ends."""
        return self.horizons.get(line, HORIZONS.get(line, self.default_horizon))


@dataclass(frozen=True)
class Rules:
    """The settings of `[tail]` and `[mack]`."""

    tail: TailRules = field(default_factory=TailRules)
    sigma_rule: str = "mack"


@dataclass(frozen=True)
class BootstrapRules:
    """The settings of `[bootstrap]`."""

    simulations: int = 5000
    seed: int = 1
    hat_matrix: bool = False
