"""What a triangle's amounts, years and ages mean."""

from schemas.inputs.schedule_p import REINSURANCE
from schemas.table import InputTable, column, key


class TriangleBases(InputTable):
    """One row per company, line and net or gross triangle: what its files say of it, and what was assumed."""

    company_code: str = key("Code of the company, as text.")
    line: str = key("Line of business.")
    reinsurance: str = key("net or gross.", isin=REINSURANCE)
    reinsurance_assumed: bool = column("Whether it is taken as net only because nothing says otherwise.")
    currency: str = column("ISO code of the currency of all the company's triangles, reserves and financials.")
    currency_assumed: bool = column("Whether neither the triangle's files nor a setting give the currency.")
    year_kind: str = column(
        "What accident_year groups claims by: accident, policy, underwriting or report year.",
        isin=["accident", "policy", "underwriting", "report"],
    )
    year_kind_assumed: bool = column("Whether neither the files nor a setting give the kind of year.")
    year_end_month: int = column(
        "Month in which the years end: 12 for calendar years, and null for fiscal years whose end is not given. "
        "A fiscal year has the number of the calendar year in which it ends.",
        nullable=True,
        ge=1,
        le=12,
    )
    valuation_date: str = column(
        "Date of the latest diagonal, as YYYY-MM-DD. Null where the year's end is not known.", nullable=True
    )
    valuation_assumed: bool = column("Whether the date is inferred from the ages alone.")
    first_age_months: int = column(
        "Months that development_age 1 stands for: 12, or fewer at an early close. Each later age adds 12.",
        ge=1,
        le=12,
    )
    interim_months: int = column(
        "Months from the triangle's last year-end to the valuation in interim_cells that is projected from it. "
        "Null if the valuation is the triangle's own latest diagonal.",
        nullable=True,
        ge=1,
        le=11,
    )
    ages_in_months: bool = column("Whether a file of the triangle gives its ages in months.")
    provisional: bool = column("Whether the latest year had not ended at the valuation, or when it was read.")
    incurred_assumed: bool = column("Whether a plain 'Incurred' is taken to include bulk and IBNR reserves.")
    incurred_doubt: str = column(
        "Why that looks wrong, and the setting that settles it. Null where it does not.", nullable=True
    )
    caveat: str = column(
        "What the kind of year, an early close or an interim valuation means for the reserve. Null for whole years.",
        nullable=True,
    )
