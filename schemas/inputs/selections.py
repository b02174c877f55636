"""The actuary's selections: of ultimates by accident year, and of development factors."""

import pandas as pd
import pandera.pandas as pa

from schemas.inputs.schedule_p import COMPANY_HEADERS, LINE_HEADERS, STATEMENT_HEADERS
from schemas.settings.reserving import AVERAGES
from schemas.table import InputTable, column, key

REINSURANCE = ("net", "gross")
LOSSES = ("paid", "reported")
METHODS = (
    "expected_losses",
    *(
        f"{losses}_{method}"
        for losses in LOSSES
        for method in ("development", "bornhuetter_ferguson", "benktander", "cape_cod")
    ),
)
DEFAULT = "default"
CHOICES = ["method", "ultimate", "unpaid"]
ENDS = ["low_estimate", "high_estimate"]


def method_in_words(method: str) -> str:
    """A method's name as an actuary writes it."""
    names = {"bornhuetter_ferguson": "Bornhuetter-Ferguson", "benktander": "Benktander", "cape_cod": "Cape Cod"}
    first, _, rest = method.partition("_")
    return f"{first} {names.get(rest, rest)}".strip()


class _Chosen(InputTable):
    company_code: str = key("Code of the company, as text.", synonyms=COMPANY_HEADERS)
    line: str = key("Line of business.", synonyms=LINE_HEADERS)
    statement_year: int = key("Year of the annual statement.", synonyms=STATEMENT_HEADERS)
    reinsurance: str = key("`net` unless `gross`.", nullable=True, isin=REINSURANCE)


class Selections(_Chosen):
    """One row per choice of the actuary's: a method, a method's weight, an amount, a loss ratio or a range."""

    line: str = key(
        "Line of business; `prior` or `adjusting_expense` for those amounts; `all_lines` for the company's range.",
        synonyms=LINE_HEADERS,
    )
    accident_year: int = key(
        "Accident year. Without it, a method or loss ratio holds for every year, and an amount is the line's total.",
        nullable=True,
        synonyms=("ay", "acc year", "acc yr", "accident yr", "loss year", "origin", "origin year"),
    )
    method: str = key(
        "A method of `reserve_estimates`, or `default`.",
        nullable=True,
        synonyms=("selected method",),
        isin=[*METHODS, DEFAULT],
    )
    weight: float = column(
        "The method's weight, where a year has several. They are scaled to add to 1.", nullable=True, ratio=True, ge=0
    )
    ultimate: float = column(
        "Selected ultimate losses, in thousands of dollars.",
        nullable=True,
        synonyms=("selected ultimate", "ultimate loss", "ultimate losses"),
        money=True,
    )
    unpaid: float = column(
        "Selected unpaid losses, in thousands of dollars.",
        nullable=True,
        synonyms=("selected unpaid", "selected reserve", "unpaid losses", "reserve"),
        money=True,
    )
    expected_loss_ratio: float = column(
        "Expected loss ratio.",
        nullable=True,
        synonyms=("elr", "ielr", "a priori loss ratio", "initial expected loss ratio"),
        ratio=True,
        ge=0,
        le=10,
    )
    corrected_premium: float = column(
        "The accident year's earned premium, in place of the triangle's, in thousands of dollars.",
        nullable=True,
        money=True,
        gt=0,
    )
    low_estimate: float = column(
        "The actuary's low end of unpaid losses, in thousands of dollars.", nullable=True, synonyms=("low",), money=True
    )
    high_estimate: float = column(
        "The actuary's high end, in thousands of dollars.", nullable=True, synonyms=("high",), money=True
    )
    note: str = column("The actuary's reason.", nullable=True, synonyms=("notes", "reason", "comment", "rationale"))
    carry_forward: bool = column(
        "False ends what earlier years selected for the row's accident year or, without one, its line.", nullable=True
    )
    carried_from: int = column("The year from which the row was copied, while it is not yet confirmed.", nullable=True)
    source_cells: str = column("The cells, in a selections workbook, such as `ultimate=M40`.", nullable=True)

    @pa.dataframe_check(error="give one of method, ultimate and unpaid, and not two")
    @classmethod
    def one_choice(cls, rows: pd.DataFrame) -> pd.Series:
        return rows[CHOICES].notna().sum(axis=1) <= 1

    @pa.dataframe_check(error="a weight needs a method beside it, other than default")
    @classmethod
    def weight_of_a_method(cls, rows: pd.DataFrame) -> pd.Series:
        return rows["weight"].isna() | rows["method"].isin(METHODS)

    @pa.dataframe_check(error="low_estimate and high_estimate are for a whole line, so leave accident_year empty")
    @classmethod
    def ends_of_a_line(cls, rows: pd.DataFrame) -> pd.Series:
        return rows["accident_year"].isna() | rows[ENDS].isna().all(axis=1)

    @pa.dataframe_check(error="corrected_premium needs an accident_year")
    @classmethod
    def premium_of_a_year(cls, rows: pd.DataFrame) -> pd.Series:
        return rows["corrected_premium"].isna() | rows["accident_year"].notna()


class FactorSelections(_Chosen):
    """One row per development factor, average or tail that the actuary chose, as in the selections workbook."""

    losses: str = key("`paid` or `reported`.", isin=LOSSES)
    development_age: int = key("Age in years from which the factor develops; null for the tail.", nullable=True, ge=1)
    accident_year: int = key("Accident year of a link ratio that is left out or put back.", nullable=True)
    excluded: bool = column("True leaves that link ratio out, and false puts a carried one back.", nullable=True)
    factor: float = column("The selected factor.", nullable=True, gt=0)
    average: str = column("The average to use, where no factor is given.", nullable=True, isin=AVERAGES)
    note: str = column("The actuary's reason.", nullable=True)
    carry_forward: bool = column(
        "False ends what earlier years selected for the row's age or, without one, its triangle.", nullable=True
    )
    carried_from: int = column("The year from which the row was copied, while it is not yet confirmed.", nullable=True)
    source_cell: str = column("The cell, in a selections workbook.", nullable=True)

    @pa.dataframe_check(error="the tail has no average, so give a development_age or a factor")
    @classmethod
    def average_of_an_age(cls, rows: pd.DataFrame) -> pd.Series:
        return rows["average"].isna() | rows["development_age"].notna()

    @pa.dataframe_check(
        error="a link ratio takes accident_year, development_age and excluded, and no factor or average"
    )
    @classmethod
    def one_link_ratio(cls, rows: pd.DataFrame) -> pd.Series:
        given = rows[["accident_year", "excluded"]].notna()
        of_a_ratio = rows["development_age"].notna() & rows[["factor", "average"]].isna().all(axis=1)
        return ~given.any(axis=1) | (given.all(axis=1) & of_a_ratio)
