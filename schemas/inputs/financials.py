"""Balance sheet figures."""

from schemas.inputs.schedule_p import COMPANY_HEADERS, STATEMENT_HEADERS
from schemas.table import InputTable, column, key


class Financials(InputTable):
    """One row per company and statement year: surplus and risk-based capital."""

    company_code: str = key("Code of the company, as text.", synonyms=COMPANY_HEADERS)
    statement_year: int = key("Year of the annual statement.", synonyms=(*STATEMENT_HEADERS, "year"))
    surplus: float = column(
        "Surplus as regards policyholders, in thousands of dollars.",
        synonyms=(
            *("policyholders surplus", "policyholder surplus", "surplus as regards policyholders"),
            *("statutory surplus", "capital and surplus", "phs"),
        ),
        money=True,
    )
    total_adjusted_capital: float = column(
        "Total adjusted capital, in thousands of dollars. Surplus stands in for it.",
        nullable=True,
        synonyms=("tac", "adjusted capital"),
        money=True,
    )
    authorized_control_level: float = column(
        "Authorized Control Level risk-based capital, in thousands of dollars.",
        nullable=True,
        synonyms=(
            *("acl", "acl rbc", "authorized control level rbc"),
            "authorized control level risk based capital",
        ),
        money=True,
        gt=0,
    )
    net_reserves: float = column(
        "Net loss and expense reserves of all lines, in thousands of dollars.",
        nullable=True,
        synonyms=("reserves", "net loss reserves", "net loss and lae reserves", "loss and lae reserves"),
        money=True,
    )
    impaired: bool = column("Whether the company is financially impaired.", nullable=True, synonyms=("is impaired",))
