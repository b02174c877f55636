"""What each refresh read, found and changed."""

from datetime import datetime

from schemas.table import AuditTable, LogTable, column, key

STATUSES = ("published", "replaced", "failed", "interrupted", "unpublished", "lost")


class Format(LogTable):
    """One row: the version of the format in which Tailmark stored this file."""

    format_version: int = column("Version of the stored format. A release refuses one newer than its own.")


class _OfRefresh(LogTable):
    refresh_id: str = key("Identifier of the refresh, and the name of its folder in .tailmark/refreshes.")
    statement_year: int = column("Statement year that was refreshed.")


class Refreshes(_OfRefresh):
    """One row per refresh. The results of a year are those of its one row with the status `published`."""

    status: str = column(
        "published; replaced, by a later row; failed; interrupted; unpublished, for the taking out of a year; or lost, "
        "if its results are neither in the warehouse nor kept.",
        isin=STATUSES,
    )
    started_by: str = column("command, schedule, sensor, backfill, ui, restore or unpublish.")
    started_at: datetime = column("When the refresh began, in UTC.")
    finished_at: datetime = column("When it was published or failed, in UTC.", nullable=True)
    run_id: str = column("Identifier of its run in Dagster.", nullable=True)
    version: str = column("Version of Tailmark that computed the results.")
    libraries: str = column("Versions of the libraries and public data that bear on the results.", nullable=True)
    seed: int = column("Seed of the simulations.", nullable=True)
    fingerprint: str = column(
        "Hash of the year, files, settings and versions. Equal fingerprints give equal results.",
        nullable=True,
    )
    restored_from: str = column("For a restore, the refresh whose results it brought back.", nullable=True)
    error: str = column("Why the refresh failed.", nullable=True)


class Files(_OfRefresh):
    """One row per refresh and file that was in inputs/ at the time."""

    file: str = key("Path of the file, relative to the project folder.")
    sha256: str = column("SHA-256 hash of the file.")


class Settings(_OfRefresh):
    """One row per refresh and setting, defaults included."""

    setting: str = key("Name of the setting, such as tail.method.")
    value: str = column("Its value, as JSON.")


class Findings(AuditTable):
    """One row per oddity that a year's published refresh met in its inputs or results."""

    step: str = column("Step of the refresh that met it.")
    table_name: str = column("Table or kind of input that it concerns.", nullable=True)
    source_file: str = column("File that it concerns.", nullable=True)
    source_sheet: str = column("Sheet that it concerns.", nullable=True)
    source_row: int = column("Row that it concerns.", nullable=True)
    column_name: str = column("Column that it concerns.", nullable=True)
    message: str = column("What was found.")
    company_code: str = column("Code of the company that it names, if it names one.", nullable=True)
    unlisted: int = column("For a row that only counts others like the one before it, how many.", nullable=True)
    code: str = column("Name of the cause, for a question and for some notes.", nullable=True)
    source_cell: str = column("Cell that it concerns, as Excel names it.", nullable=True)
    open_question: bool = column(
        "True if a number rests on a guess, or leaves out a column, that the user has yet to confirm.", nullable=True
    )


class Figures(AuditTable):
    """One row per main figure of a year's results, beside its value in the refresh that this one replaced."""

    table_name: str = key("Table in results that holds the figure.")
    row_key: str = key("Values of the row's key columns, joined by slashes.")
    figure: str = key("Column that holds the figure.")
    company_code: str = column("Code of the company, for a figure about one.", nullable=True)
    value: float = column("The figure as published; null if it is no longer given.", nullable=True)
    previous_value: float = column("The figure in the replaced refresh; null if it gave none.", nullable=True)
