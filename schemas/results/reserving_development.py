"""What lies behind a reserve: link ratios, factors, the tail, Mack's tests and the actuary's judgment."""

from schemas.results.reserving import _ByCompanyLine
from schemas.table import column, key


class DevelopmentFactors(_ByCompanyLine):
    """One row per estimated company-line and age: the factor to the next age. The last row is the tail."""

    development_age: int = key("Age from which the factor develops, in years.")
    factor: float = column("Factor that is applied; null where none exists or is needed.", nullable=True)
    source: str = column(
        "`average` of the link ratios, a factor or other average `selected` by judgment, the tail's `curve` or an "
        "`assumed` 1 at a late age without ratios, `undefined`, or the `tail`.",
        isin=["average", "selected", "curve", "assumed", "undefined", "tail"],
    )
    average_factor: float = column("Volume-weighted average of the link ratios used.", nullable=True)
    curve_factor: float = column("The tail curve's factor at this age.", nullable=True)
    ratios_used: int = column("Number of link ratios in the average.")
    sigma: float = column(
        "Mack's σ (the paper's α) for amounts in thousands; extrapolated where under two ratios are used.",
        nullable=True,
    )
    factor_se: float = column("Standard error of the factor.", nullable=True)
    to_ultimate_factor: float = column("Product of the factors from this age on.", nullable=True)


class LinkRatios(_ByCompanyLine):
    """One row per link ratio of every triangle: its residual, or why it was left out."""

    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = key("Age of the earlier cell, in years.")
    calendar_year: int = column("Year at whose end the later cell was valued.")
    from_amount: float = column("Earlier cell, in thousands.", nullable=True)
    to_amount: float = column("Later cell, in thousands.", nullable=True)
    link_ratio: float = column("Later over earlier cell; null unless the earlier is positive.", nullable=True)
    used: bool = column("Whether the ratio enters the average.")
    reason: str = column("Why the ratio was left out.", nullable=True)
    residual: float = column(
        "Mack's standardized residual: (link ratio − average) × √(earlier cell) / σ.", nullable=True
    )


class TailFits(_ByCompanyLine):
    """One row per estimated company-line: its tail factor, where that came from, and its error."""

    source: str = column(
        "The `blended` default, the triangle's own `inverse_power` curve, its line's `industry` curve, the "
        "`fixed` setting, a factor `selected` by judgment, or `none`.",
        isin=["blended", "inverse_power", "industry", "fixed", "selected", "none"],
    )
    reason: str = column("Why the triangle's own curve was not used.", nullable=True)
    tail_factor: float = column("Factor from the triangle's last age to ultimate.", gt=0)
    last_age: int = column("Age at which the triangle ends and the tail begins, in years.")
    horizon: int = column("Age at which the curve's development ends, in years.", nullable=True)
    curve_a: float = column("a of the curve used, 1 + a × age^−b.", nullable=True)
    curve_b: float = column("b of the curve used.", nullable=True)
    curve_points: int = column("Number of factors to which the curve used was fitted.", nullable=True)
    blended_tail_factor: float = column("The default tail, whichever is in use.", nullable=True)
    curve_tail_factor: float = column("The tail of its curve alone.", nullable=True)
    industry_tail_factor: float = column("The tail of the industry's curve, where the line has one.", nullable=True)
    oldest_year_factor: float = column(
        "The oldest year's incurred, else reported, losses over the losses developed, at the last age.", nullable=True
    )
    error_source: str = column(
        "Where Mack's tail error comes from: how far tails moved in `run_off`, the `default_tail` that a "
        "selection replaces, the `fit`, the `bootstrap`, a `setting`, the rule for a `borrowed` tail, or `none`.",
        isin=["run_off", "default_tail", "fit", "bootstrap", "setting", "borrowed", "none"],
    )
    tail_parameter_cv: float = column("Standard error of the tail factor over the factor.", ge=0)
    tail_process_cv: float = column("Process error of the tail as a share of each year's ultimate.", ge=0)
    tail_sigma: float = column("Process error of the tail as Mack's σ, where it is not a share.", ge=0)
    convention: str = column("`shared` or `bardis`.", isin=["shared", "bardis"])


class MackTests(_ByCompanyLine):
    """One row per estimated company-line and test of the chain ladder's assumptions (Mack 1994)."""

    test: str = key("`calendar_year` or `factor_correlation`.", isin=["calendar_year", "factor_correlation"])
    statistic: float = column("Mack's Z or T; null where the link ratios are too few.", nullable=True)
    expected: float = column("Mean of the statistic if the assumption holds.", nullable=True)
    lower_bound: float = column("Lower end of the range that passes.", nullable=True)
    upper_bound: float = column("Upper end of the range that passes.", nullable=True)
    confidence: float = column("Probability of that range, as Mack chose it: 0.95 and 0.5.")
    p_value: float = column("Two-sided probability of so large a departure.", nullable=True, ge=0, le=1)
    rejected: bool = column("Whether the statistic lies outside the range.", nullable=True)


class ReserveJudgments(_ByCompanyLine):
    """One row per judgment, in the settings or the selections workbook, that is in force in the statement year."""

    setting: str = key("Name of the setting in `[[judgments]]`.")
    value: str = key("What was chosen, in words, with ages in years. It says if the losses are gross or reported.")
    applied: bool = column("False where the triangle has nothing to which the judgment applies.")
    note: str = column("The actuary's reason.", nullable=True)
    reason: str = column("Why the judgment was not applied.", nullable=True)
    carried_from: int = column("The earlier year that it is carried from, until it is confirmed.", nullable=True)
