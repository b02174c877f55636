"""What holds for every triangle unless a judgment says otherwise. The defaults are those of the settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from schemas.settings.reserving import HORIZONS, BootstrapSettings, MackSettings, TailSettings

DEFAULT_TAIL = TailSettings()
DEFAULT_MACK = MackSettings()
DEFAULT_BOOTSTRAP = BootstrapSettings()


@dataclass(frozen=True)
class TailRules:
    """The settings of `[tail]`."""

    method: str = DEFAULT_TAIL.method
    factor: float | None = DEFAULT_TAIL.factor
    process_cv: float | None = DEFAULT_TAIL.process_cv
    parameter_cv: float | None = DEFAULT_TAIL.parameter_cv
    convention: str = DEFAULT_TAIL.convention
    error: str = DEFAULT_TAIL.error
    first_age: int = DEFAULT_TAIL.first_age
    horizons: Mapping[str, int] = field(default_factory=lambda: dict(DEFAULT_TAIL.horizons))
    default_horizon: int = DEFAULT_TAIL.default_horizon
    fallback: str = DEFAULT_TAIL.fallback
    borrowed_cv: float = DEFAULT_TAIL.borrowed_cv

    def horizon(self, line: str) -> int:
        """The age at which the development of `line` ends."""
        return self.horizons.get(line, HORIZONS.get(line, self.default_horizon))


@dataclass(frozen=True)
class Rules:
    """The settings of `[tail]` and `[mack]`."""

    tail: TailRules = field(default_factory=TailRules)
    sigma_rule: str = DEFAULT_MACK.sigma_rule


@dataclass(frozen=True)
class BootstrapRules:
    """The settings of `[bootstrap]`."""

    simulations: int = DEFAULT_BOOTSTRAP.simulations
    seed: int = DEFAULT_BOOTSTRAP.seed
    hat_matrix: bool = DEFAULT_BOOTSTRAP.hat_matrix
