"""Balance sheet figures."""

from schemas.table import InputTable, column, key


class Financials(InputTable):
    """One row per company and statement year: surplus and risk-based capital."""

    company_code: str = key("Code of the company, as text.")
    statement_year: int = key("Year of the annual statement.")
    surplus: float = column("Surplus as regards policyholders, in thousands of dollars.", money=True)
    total_adjusted_capital: float = column(
        "Total adjusted capital, in thousands of dollars. Surplus stands in for it.",
        nullable=True,
        money=True,
    )
    authorized_control_level: float = column(
        "Authorized Control Level risk-based capital, in thousands of dollars.",
        nullable=True,
        money=True,
        gt=0,
    )
    net_reserves: float = column(
        "Net loss and expense reserves of all lines, in thousands of dollars.", nullable=True, money=True
    )
    impaired: bool = column("Whether the company is financially impaired.", nullable=True)
