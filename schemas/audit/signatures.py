"""Who signed each year, and who reopened it."""

from datetime import datetime

from schemas.table import LogTable, column, key


class Signatures(LogTable):
    """One row each time that a year was signed or reopened. A year is signed if its latest row says so."""

    statement_year: int = key("Statement year.")
    at: datetime = key("When, in UTC.")
    refresh_id: str = column("The refresh whose results were signed.")
    action: str = column("signed or reopened.", isin=["signed", "reopened"])
    by: str = column("The name that the signer gave; for a reopening, the user's login.")
    reason: str = column(
        "Why the year was reopened; or the open questions and warnings that the signer accepted, one on each line.",
        nullable=True,
    )
    bundle: str = column("The file with all that was signed, relative to the project folder.", nullable=True)
    bundle_sha256: str = column("SHA-256 hash of that file.", nullable=True)
