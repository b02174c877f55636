"""Balance sheet figures."""

from schemas.inputs.schedule_p import COMPANY_HEADERS, STATEMENT_HEADERS
from schemas.table import InputTable, column, key


class Financials(InputTable):
    """One row per company and statement year: surplus and risk-based capital."""

    company_code: str = key("Code of the company, as text.", synonyms=COMPANY_HEADERS)
    statement_year: int = key("Year of the annual statement.", synonyms=(*STATEMENT_HEADERS, "year"))
    surplus: float = column(
        "Surplus as regards policyholders, in thousands.",
        synonyms=(
            *("policyholders surplus", "policyholder surplus", "surplus as regards policyholders"),
            *("statutory surplus", "capital and surplus", "phs"),
        ),
        money=True,
    )
    total_adjusted_capital: float = column(
        "Total adjusted capital, in thousands. Surplus stands in for it.",
        nullable=True,
        synonyms=("tac", "adjusted capital"),
        money=True,
    )
    authorized_control_level: float = column(
        "Authorized Control Level risk-based capital, in thousands.",
        nullable=True,
        synonyms=(
            *("acl", "acl rbc", "authorized control level rbc"),
            "authorized control level risk based capital",
        ),
        money=True,
        gt=0,
    )
    net_reserves: float = column(
        "Net loss and expense reserves of all lines, in thousands.",
        nullable=True,
        synonyms=("reserves", "net loss reserves", "net loss and lae reserves", "loss and lae reserves"),
        money=True,
    )
    impaired: bool = column("Whether the company is financially impaired.", nullable=True, synonyms=("is impaired",))
    net_earned_premium: float = column(
        "Net premium earned in the calendar year, all lines, in thousands.",
        nullable=True,
        synonyms=("earned premium", "premiums earned", "net premiums earned", "net earned premiums", "nep"),
        money=True,
    )
    one_year_development: float = column(
        "Development in the year of all earlier years' net losses, in thousands. Adverse is positive.",
        nullable=True,
        synonyms=("one year reserve development", "one year loss development", "1 year development"),
        money=True,
    )
    two_year_development: float = column(
        "Development in two years of the net losses of the years before them, in thousands. Adverse is positive.",
        nullable=True,
        synonyms=("two year reserve development", "two year loss development", "2 year development"),
        money=True,
    )
    combined_ratio: float = column(
        "Combined ratio of the year, for the trend test of risk-based capital.", nullable=True, ratio=True
    )
