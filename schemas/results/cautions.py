"""The warnings and notes of all the results."""

from typing import Any

from schemas.table import ResultTable, column, key


def _shared_key(description: str) -> Any:
    return column(f"{description}, if that is a key of the table.", nullable=True)


class Cautions(ResultTable):
    """One row per warning or note on a row of the results. Each table's `warning` and `note` are made from these."""

    table_name: str = key("Table in results that has the row.")
    row_key: str = key("Values of the row's key columns, joined by slashes.")
    position: int = key("Place of the caution among the row's, from 1.")
    company_code: str = _shared_key("Code of the company")
    line: str = _shared_key("Line of business or all_lines")
    reinsurance: str = _shared_key("`net` or `gross`")
    accident_year: int = _shared_key("Accident year")
    method: str = _shared_key("Method")
    basis: str = _shared_key("`estimation` or `outcome`")
    measure: str = _shared_key("`percentile` or `exceedance`")
    dataset: str = _shared_key("Name of the dataset")
    segment: str = _shared_key("Segment of the claims")
    state: str = _shared_key("State")
    name: str = _shared_key("Name of the retrospective plan")
    policy_year: int = _shared_key("Policy year")
    key: str = _shared_key("The state or year that a contingency load is for, or `all`")
    scope: str = _shared_key("Scope of a load on first estimates")
    condition: str = _shared_key("Condition of the companies in a benchmark")
    subject: str = column("The part of the row that it is about, such as one line of a company's total.", nullable=True)
    code: str = column("A lasting name for its kind. Filter on this, as the wording may change.")
    level: str = column("`warning`, a reason not to rely on the row; or `note`.", isin=["warning", "note"])
    text: str = column("What to know, and what to do.")
