"""A loss run: each payment on a claim, and each change in its case reserve."""

from schemas.inputs.schedule_p import COMPANY_HEADERS, LINE_HEADERS
from schemas.table import WorkTable, column


class ClaimTransactions(WorkTable):
    """One row per transaction. The rows are summed into triangles as they are read, and are not stored."""

    company_code: str = column("Code of the company, as text.", synonyms=COMPANY_HEADERS)
    line: str = column("Line of business.", synonyms=LINE_HEADERS)
    claim_id: str = column(
        "Number of the claim, as text.",
        synonyms=("claim", "claim number", "claim no", "claim num", "claim nbr", "claim ref", "claim reference"),
    )
    accident_date: str = column(
        "Date of the loss.",
        synonyms=("loss date", "date of loss", "dol", "date of accident", "occurrence date", "date of injury"),
    )
    transaction_date: str = column(
        "Date on which the payment or the change was booked.",
        synonyms=(
            *("trans date", "txn date", "tran date", "payment date", "paid date", "date paid", "check date"),
            *("posting date", "posted date", "booking date", "accounting date", "date of transaction"),
        ),
    )
    paid: float = column(
        "Amount paid in this transaction, in dollars; negative for a recovery.",
        money=True,
        synonyms=(
            *("payment", "payments", "paid amount", "amount paid", "payment amount", "paid loss", "loss paid"),
            *("net paid", "gross paid"),
        ),
    )
    case_reserve_change: float = column(
        "Change in the case reserve, with the fall that a payment brings, in dollars.",
        nullable=True,
        money=True,
        synonyms=("reserve change", "case change", "change in case reserve", "change in reserve", "reserve movement"),
    )
