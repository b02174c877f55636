"""Reserves and their errors."""

from schemas.table import ResultTable, WorkTable, column, key


class _ByCompanyLine(ResultTable):
    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")


class TriangleStatus(_ByCompanyLine):
    """One row per company-line with a triangle or a carried reserve: whether it was estimated, or why not."""

    company_name: str = column("Name of the company.", nullable=True)
    status: str = column("`estimated` or `not_estimated`.", isin=["estimated", "not_estimated"])
    reason: str = column("Why the company-line was not estimated.", nullable=True)
    carried_reserve: float = column("Carried reserve, in thousands of dollars.", nullable=True)
    carried_source: str = column(
        "Where the carried reserve comes from: the `carried_reserves` input, else `incurred_less_paid` on "
        "the statement year's diagonal, else Mack's `indicated` reserve.",
        nullable=True,
        isin=["carried_reserves", "incurred_less_paid", "indicated"],
    )
    paid_to_date: float = column(
        "Sum of each accident year's latest paid losses, in thousands of dollars.", nullable=True
    )
    net_earned_premium: float = column(
        "Net earned premium of the triangle's accident years, in thousands of dollars.", nullable=True
    )
    losses: str = column(
        "The losses that are developed: `paid`, or `incurred` by judgment.",
        nullable=True,
        isin=["paid", "incurred"],
    )


class ReserveVolatility(_ByCompanyLine):
    """One row per estimated company-line and method: the indicated reserve and its standard errors."""

    method: str = key("`mack` or `bootstrap`.", isin=["mack", "bootstrap"])
    carried_reserve: float = column("Carried reserve, in thousands of dollars.", tracked=True)
    indicated_reserve: float = column(
        "Ultimate less paid losses, in thousands of dollars. For the bootstrap, the mean of the outcomes.",
        nullable=True,
        tracked=True,
    )
    tail_factor: float = column("Factor from the triangle's last age to ultimate.", gt=0)
    process_se: float = column(
        "Standard error from chance in future payments, in thousands of dollars.", nullable=True, ge=0
    )
    parameter_se: float = column(
        "Standard error from estimating the factors, in thousands of dollars.", nullable=True, ge=0
    )
    total_se: float = column(
        "Process and parameter error together, in thousands of dollars.", nullable=True, ge=0, tracked=True
    )
    parameter_cv: float = column(
        "Parameter error over the indicated reserve; null unless that is positive.", nullable=True, ge=0
    )
    total_cv: float = column(
        "Total error over the indicated reserve; null unless that is positive.", nullable=True, ge=0
    )
    one_year_se: float = column(
        "Merz and Wüthrich's standard error of next year's change in the ultimate, in thousands of dollars. "
        "It takes the tail factor as known. Mack only.",
        nullable=True,
        ge=0,
    )
    reserve_before_tail: float = column(
        "Indicated reserve up to the triangle's last age, in thousands of dollars.", nullable=True
    )
    total_se_before_tail: float = column(
        "Total error up to the triangle's last age, in thousands of dollars.", nullable=True, ge=0
    )
    simulations: int = column("Number of simulations. Bootstrap only.", nullable=True)
    floored_draws: int = column(
        "Simulations in which a resampled denominator or factor was raised to its floor.", nullable=True
    )
    limited_tail_draws: int = column(
        "Simulations whose refitted tail curve had too few points, decayed too slowly or gave too large a factor.",
        nullable=True,
    )
    warning: str = column("What to check before relying on the row.", nullable=True)


class ReserveByAccidentYear(_ByCompanyLine):
    """One row per accident year of an estimated company-line: Mack's reserve and standard errors."""

    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = column("Age of the year's latest cell, in years.")
    paid_to_date: float = column("Latest paid losses, in thousands of dollars.")
    to_ultimate_factor: float = column("Factor from the latest cell to ultimate.", nullable=True)
    ultimate: float = column("Ultimate losses, in thousands of dollars.")
    indicated_reserve: float = column("Ultimate less paid losses, in thousands of dollars.")
    process_se: float = column("Standard error from chance in future payments, in thousands of dollars.")
    parameter_se: float = column("Standard error from estimating the factors, in thousands of dollars.")
    total_se: float = column("Process and parameter error together, in thousands of dollars.")
    one_year_se: float = column("Standard error of next year's change in the ultimate, in thousands of dollars.")
    in_total: bool = column("Whether the totals count the year. The `bardis` convention omits the oldest.")


class ReservePercentiles(_ByCompanyLine):
    """One row per company-line, basis and percentile of the bootstrap, not scaled to the carried reserve."""

    basis: str = key("`estimation` (parameter risk) or `outcome` (total risk).", isin=["estimation", "outcome"])
    percentile: float = key("Probability of a smaller reserve, as a fraction.", gt=0, lt=1)
    reserve: float = column("Reserve at the percentile, in thousands of dollars.")


class BootstrapDistributions(WorkTable):
    """One row per company-line and basis: the bootstrap's distribution, not scaled to the carried reserve."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    basis: str = key(
        "`estimation` (parameter risk), `outcome` (total risk) or `outcome_before_tail`.",
        isin=["estimation", "outcome", "outcome_before_tail"],
    )
    points: object = column("Means of 1,000 equally likely slices, ascending, in thousands of dollars.")
