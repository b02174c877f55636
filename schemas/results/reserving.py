"""Reserves and their errors."""

from schemas.table import ResultTable, WorkTable, caution_column, column, key


class _ByCompanyLine(ResultTable):
    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")


class TriangleStatus(_ByCompanyLine):
    """One row per company-line with a triangle or a carried reserve: whether it was estimated, or why not."""

    company_name: str = column("Name of the company.", nullable=True)
    status: str = column("`estimated` or `not_estimated`.", isin=["estimated", "not_estimated"])
    reason: str = column("Why the company-line was not estimated.", nullable=True)
    carried_reserve: float = column("Carried reserve, in thousands.", nullable=True)
    carried_source: str = column(
        "Where the carried reserve comes from: the `carried_reserves` input, else `incurred_less_paid` on "
        "the statement year's diagonal, else Mack's `indicated` reserve.",
        nullable=True,
        isin=["carried_reserves", "incurred_less_paid", "indicated"],
    )
    paid_to_date: float = column("Sum of each accident year's latest paid losses, in thousands.", nullable=True)
    net_earned_premium: float = column(
        "Net earned premium of the triangle's accident years, in thousands.", nullable=True
    )
    losses: str = column(
        "The losses that are developed: `paid`, `incurred` by judgment, or `reported` for want of paid.",
        nullable=True,
        isin=["paid", "reported", "incurred"],
    )


class ReserveVolatility(_ByCompanyLine):
    """One row per estimated company-line and method: the indicated reserve and its standard errors."""

    method: str = key("`mack` or `bootstrap`.", isin=["mack", "bootstrap"])
    carried_reserve: float = column(
        "Carried reserve, in thousands. Null only with neither it nor paid losses given.",
        nullable=True,
        tracked=True,
    )
    indicated_reserve: float = column(
        "Ultimate less paid losses, in thousands. For the bootstrap, the mean of the outcomes. "
        "Null without paid losses.",
        nullable=True,
        tracked=True,
    )
    indicated_ibnr: float = column(
        "Ultimate less reported losses, in thousands. Null without reported losses.", nullable=True
    )
    tail_factor: float = column("Factor from the triangle's last age to ultimate.", gt=0)
    process_se: float = column("Standard error from chance in future payments, in thousands.", nullable=True, ge=0)
    parameter_se: float = column("Standard error from estimating the factors, in thousands.", nullable=True, ge=0)
    total_se: float = column("Process and parameter error together, in thousands.", nullable=True, ge=0, tracked=True)
    parameter_cv: float = column(
        "Parameter error over the indicated reserve, or without paid losses the carried; null unless that is positive.",
        nullable=True,
        ge=0,
    )
    total_cv: float = column("Total error over the same reserve.", nullable=True, ge=0)
    one_year_se: float = column(
        "Merz and Wüthrich's standard error of next year's change in the ultimate, in thousands. "
        "It takes the tail factor as known. Mack only.",
        nullable=True,
        ge=0,
    )
    reserve_before_tail: float = column("Indicated reserve up to the triangle's last age, in thousands.", nullable=True)
    total_se_before_tail: float = column(
        "Total error up to the triangle's last age, in thousands.", nullable=True, ge=0
    )
    simulations: int = column("Number of simulations. Bootstrap only.", nullable=True)
    floored_draws: int = column(
        "Simulations in which a resampled denominator or factor was raised to its floor.", nullable=True
    )
    limited_tail_draws: int = column(
        "Simulations whose refitted tail curve had too few points, decayed too slowly or gave too large a factor.",
        nullable=True,
    )
    warning: str = caution_column("Why the row should not be relied on, and what to do.")
    note: str = caution_column("What else to know of how the row was made.")


class ReserveCautions(_ByCompanyLine):
    """One row per warning or note in `reserve_volatility`."""

    method: str = key("`mack` or `bootstrap`.", isin=["mack", "bootstrap"])
    code: str = key("Name of the caution, which stays the same when its wording changes.")
    level: str = column("A `warning` not to rely on the figures, or a `note`.", isin=["warning", "note"])
    text: str = column("The caution in words.")


class TailSensitivity(_ByCompanyLine):
    """One row per estimated company-line and multiple of its tail's volatility: Mack's errors (Exhibit 4.1.3)."""

    tail_volatility_multiple: float = key("The tail's standard errors over those in use: 1, 1.5 or 2.")
    parameter_se: float = column("Parameter error, in thousands.", ge=0)
    total_se: float = column("Total error, in thousands.", ge=0)
    parameter_cv: float = column("Parameter CV, as in `reserve_volatility`.", nullable=True, ge=0)
    total_cv: float = column("Total CV, likewise.", nullable=True, ge=0)
    bootstrap_parameter_cv: float = column("The bootstrap's parameter CV, to compare with.", nullable=True, ge=0)


class ReserveByAccidentYear(_ByCompanyLine):
    """One row per accident year of an estimated company-line: Mack's reserve and standard errors."""

    accident_year: int = key("Year in which the losses were incurred.")
    development_age: int = column("Age of the year's latest cell, in years.")
    paid_to_date: float = column("Latest paid losses, in thousands.", nullable=True)
    to_ultimate_factor: float = column("Factor from the latest cell to ultimate.", nullable=True)
    ultimate: float = column("Ultimate losses, in thousands.")
    indicated_reserve: float = column("Ultimate less paid losses, in thousands.", nullable=True)
    process_se: float = column("Standard error from chance in future payments, in thousands.")
    parameter_se: float = column("Standard error from estimating the factors, in thousands.")
    total_se: float = column("Process and parameter error together, in thousands.")
    one_year_se: float = column("Standard error of next year's change in the ultimate, in thousands.")
    in_total: bool = column("Whether the totals count the year. The `bardis` convention omits the oldest.")


class BootstrapByAccidentYear(_ByCompanyLine):
    """One row per accident year in a company-line's totals: the bootstrap's reserve, from up to 20,000 draws."""

    accident_year: int = key("Year in which the losses were incurred.")
    ultimate: float = column("Mean ultimate losses, in thousands.")
    indicated_reserve: float = column("That less paid losses, in thousands. Null without paid losses.", nullable=True)
    process_se: float = column("Standard error from chance in future payments, in thousands.", ge=0)
    parameter_se: float = column("Standard error from estimating the factors, in thousands.", ge=0)
    total_se: float = column("Process and parameter error together, in thousands.", ge=0)
    reserve_p05: float = column("5th percentile of the outcomes, in thousands.", nullable=True)
    reserve_p25: float = column("25th percentile of the outcomes, in thousands.", nullable=True)
    reserve_p50: float = column("50th percentile of the outcomes, in thousands.", nullable=True)
    reserve_p75: float = column("75th percentile of the outcomes, in thousands.", nullable=True)
    reserve_p95: float = column("95th percentile of the outcomes, in thousands.", nullable=True)
    reserve_p99: float = column("99th percentile of the outcomes, in thousands.", nullable=True)


class ReservePercentiles(_ByCompanyLine):
    """One row per company-line, basis and percentile of the bootstrap, not scaled to the carried reserve."""

    basis: str = key("`estimation` (parameter risk) or `outcome` (total risk).", isin=["estimation", "outcome"])
    percentile: float = key("Probability of a smaller reserve, as a fraction.", gt=0, lt=1)
    reserve: float = column("Reserve at the percentile, in thousands.")


class BootstrapDistributions(WorkTable):
    """One row per company-line and basis: the bootstrap's distribution, not scaled to the carried reserve."""

    company_code: str = key("Code of the company.")
    line: str = key("Line of business.")
    basis: str = key(
        "`estimation` (parameter risk), `outcome` (total risk) or `outcome_before_tail`.",
        isin=["estimation", "outcome", "outcome_before_tail"],
    )
    points: object = column("Means of 1,000 equally likely slices, ascending, in thousands.")
