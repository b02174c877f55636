"""Standards across companies, and the adjustment that an industry triangle gives."""

from schemas.results.materiality import (
    BASES,
    BASIS,
    CARRIED,
    COMPANY,
    LINE,
    MEASURE,
    MEASURES,
    METHOD,
    METHODS,
    NOTE,
    WARNING,
)
from schemas.table import ResultTable, caution_column, column, key


class IndustryStandards(ResultTable):
    """One row per line, size band, condition, method, basis and measure: standards across companies.

    Means are the paper's statistic. A few tiny triangles can dominate them, so read the medians first.
    """

    line: str = key(LINE)
    size_band: str = key(
        "small, medium or large by ten years' earned premium; unknown without premium; or all.",
        isin=["small", "medium", "large", "unknown", "all"],
    )
    impaired: bool = key("Whether these are the impaired companies, whose outcome thresholds differ.")
    method: str = key(METHOD, isin=METHODS)
    basis: str = key(BASIS, isin=BASES)
    measure: str = key(MEASURE, isin=MEASURES)
    companies: int = column("Companies with a standard.")
    currency: str = column("Their currency: that of most companies. Those in another are left out.", nullable=True)
    carried_reserve: float = column("Their carried reserves, in thousands.")
    median_cv: float = column("Median CV.", nullable=True)
    median_lower_ratio: float = column("Median lower standard, as a share of reserves.", nullable=True)
    median_upper_ratio: float = column("Median upper standard, as a share of reserves.")
    mean_lower_ratio: float = column("Mean lower standard, as a share of reserves.", nullable=True)
    mean_upper_ratio: float = column("Mean upper standard, as a share of reserves.")
    weighted_lower_ratio: float = column("Sum of the lower standards over the sum of reserves.", nullable=True)
    weighted_upper_ratio: float = column("Sum of the upper standards over the sum of reserves.")
    companies_with_surplus: int = column("Companies with a positive surplus in the financials.")
    mean_lower_surplus_ratio: float = column("Their mean lower standard, as a share of surplus.", nullable=True)
    mean_upper_surplus_ratio: float = column("Their mean upper standard, as a share of surplus.", nullable=True)


class StationarityAdjustments(ResultTable):
    """One row per line and basis, if the adjustment is on: the CV that a stationary industry triangle loses."""

    line: str = key("Line of business.")
    basis: str = key(BASIS, isin=BASES)
    industry_year: int = column("Latest accident year of the industry triangle.", nullable=True)
    companies: int = column(
        "Companies in it: those with every cell and each year's premium within a factor of 3 of their median."
    )
    trend: float = column("Yearly change in losses per dollar of premium that was removed.", nullable=True)
    cv_before: float = column("Mack's CV of the industry triangle, with no tail.", nullable=True)
    cv_after: float = column("Mack's CV of the adjusted triangle.", nullable=True)
    reduction_ratio: float = column("Share by which companies' CVs are lowered.", ge=0, le=1)
    reason: str = column("Why there is no reduction.", nullable=True)


class StationaryStandards(ResultTable):
    """One row per Mack standard, if the adjustment is on: the standard before and after it."""

    company_code: str = key(COMPANY)
    line: str = key(LINE)
    basis: str = key(BASIS, isin=BASES)
    measure: str = key(MEASURE, isin=MEASURES)
    carried_reserve: float = column(CARRIED)
    cv_before: float = column("CV before the adjustment.")
    cv_after: float = column("CV after the adjustment.")
    lower_amount_before: float = column("Lower standard before, in thousands.", nullable=True)
    lower_amount_after: float = column("Lower standard after, in thousands.", nullable=True)
    upper_amount_before: float = column("Upper standard before, in thousands.")
    upper_amount_after: float = column("Upper standard after, in thousands.")
    upper_ratio_before: float = column("Upper standard before, as a share of the carried reserve.")
    upper_ratio_after: float = column("Upper standard after, as a share of the carried reserve.")
    floored: bool = column("Whether the exceedance standard after was negative, and is given as zero.")
    warning: str = caution_column(WARNING)
    note: str = caution_column(NOTE)
