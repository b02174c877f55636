"""How a dataset's claims are fitted and priced. The defaults are those of the settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    """The settings of `[deductibles]`."""

    amounts: tuple[float, ...] = (0, 50, 100, 250, 500, 1000)
    base: float = 50
    limit: float | None = None
    other_limits: tuple[float, ...] = ()
    franchise_amounts: tuple[float, ...] = ()
    percents_of_value: tuple[float, ...] = ()
    insured_values: tuple[float, ...] = ()
    family: str | None = None
    price_from: str = "claims"
    trend: float = 1.0
    trend_to_year: int | None = None
    open_development: tuple[float, ...] = ()
    allocated_expense: str = "excluded"
    thin_below: int = 200
    confidence: float = 0.95
    increased_limits: tuple[float, ...] = ()
    risk_load: float = 0.0
    risk_load_method: str = "variance"
    fixed_expense_ratio: float | None = None
    variable_expense_ratio: float | None = None
    safety_factor: float | None = None
    low_group_ratio: float = 0.40
    limit_allowance: float | None = None
    vehicle_values: tuple[float, ...] = ()
