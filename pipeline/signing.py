"""Signing a published year, and reopening it."""

import getpass
from dataclasses import replace
from datetime import datetime, timedelta

from reports.writing import update_reports, withdraw_outdated_reports
from schemas.words import counted
from tailmark import __version__
from warehouse import query
from warehouse.bundle import write_bundle
from warehouse.errors import TailmarkError
from warehouse.files import sha256
from warehouse.fingerprint import file_hashes
from warehouse.journal import Journal, Record, now
from warehouse.lock import locked, progress
from warehouse.project import Project
from warehouse.published import outdated_years, published_refreshes
from warehouse.publishing import manifest
from warehouse.publishing.publish import publish
from warehouse.signatures import Signature, latest_signatures, signed_years

_LISTED = 10
_PROVISIONAL = """
    SELECT company_code, line, valuation_date FROM inputs.triangle_bases
    WHERE refresh_year = ? AND provisional ORDER BY ALL
"""
_OPEN = """
    SELECT concat_ws(': ', nullif(concat_ws(', ', source_file, source_sheet, source_cell, column_name), ''), message)
    FROM audit.findings WHERE refresh_year = $year AND open_question
    UNION ALL (
        SELECT 'Company ' || company_code || ': ' || text FROM results.cautions
        WHERE statement_year = $year AND table_name = 'opinion' AND level = 'warning' ORDER BY company_code, position
    )
    UNION ALL (
        SELECT concat('Company ', company_code, ': No conclusion is given. ', withheld_reason) FROM results.opinion
        WHERE statement_year = $year AND conclusion_withheld ORDER BY company_code
    )
"""


def sign_year(project: Project, year: int, by: str, *, accept: bool) -> Signature:
    """Sign the year as it is published. With ``accept``, its open questions and warnings are recorded as accepted."""
    with locked(project) as journal:
        record = _ready_to_sign(journal, year)
        _publish_audit(journal)  # which undoes any edit to the published rows, so that the reports show none
        signature = Signature(
            year, _next_time(project, year), record.refresh_id, "signed", by, _accepted(project, year, accept)
        )
        path = project.root / "signed" / f"tailmark_{year}_{datetime.fromisoformat(signature.at):%Y%m%d-%H%M%S-%f}.zip"
        try:
            write_bundle(path, journal, record, signature, update_reports(project, year, signing=signature))
            signature = replace(signature, bundle=project.name_of(path), bundle_sha256=sha256(path))
            _record(journal, signature)
        except BaseException:
            path.unlink(missing_ok=True)
            withdraw_outdated_reports(project)  # they say that the year is signed
            raise
    return signature


def reopen_year(project: Project, year: int, why: str) -> Signature:
    """Let a signed year be changed again. Its bundle stays. Returns the signature that no longer holds."""
    with locked(project) as journal:
        if not (signature := signed_years(project).get(year)):
            raise TailmarkError(f"{year} is not signed, so there is nothing to reopen.")
        _record(
            journal,
            Signature(year, _next_time(project, year), signature.refresh_id, "reopened", getpass.getuser(), why),
        )
        update_reports(project)
    return signature


def _ready_to_sign(journal: Journal, year: int) -> Record:
    project = journal.project
    if signature := signed_years(project).get(year):
        raise TailmarkError(f"{year} was already {signature}.")
    outdated = outdated_years(project, project.load_settings(), file_hashes(project), __version__)
    again = f"Run `tailmark refresh --year {year}`, review the results, and sign again."
    if year not in outdated:
        raise TailmarkError(f"{year} is not published. {again}")
    if outdated[year]:
        raise TailmarkError(f"{year} cannot be signed, as its results are out of date. {outdated[year]} {again}")
    _refuse_provisional(project, year)
    refresh_id = published_refreshes(project)[year]
    if damage := manifest.damage(journal.tables(refresh_id)):
        raise TailmarkError(f"{year} cannot be signed, because of its kept tables: {damage}. {again}")
    return next(record for record in journal.records() if record.refresh_id == refresh_id)


def _refuse_provisional(project: Project, year: int) -> None:
    with query.connect(project) as connection:
        early = connection.execute(_PROVISIONAL, [year]).fetchone()
    if early:
        company, line, valued = early
        raise TailmarkError(
            f"{year} cannot be signed, as its results are provisional: company {company}, {line} is valued "
            f"{f'at {valued}' if valued else 'early'}, and the year had not ended. Once it has, add the year-end's "
            f"data, run `tailmark refresh --year {year}`, and sign again."
        )


def _accepted(project: Project, year: int, accept: bool) -> str | None:
    with query.connect(project) as connection:
        items = [" ".join(text.split()) for (text,) in connection.execute(_OPEN, {"year": year}).fetchall()]
    if items and not accept:
        more = [f"and {len(items) - _LISTED:,} more"] if len(items) > _LISTED else []
        raise TailmarkError(
            "\n  ".join(
                [
                    f"{year} has {counted(len(items), 'open question or warning', 'open questions or warnings')}:",
                    *items[:_LISTED],
                    *more,
                ]
            )
            + "\nSettle them and refresh, or sign with --accept to record that you accept them."
        )
    return "\n".join(items) or None


def _next_time(project: Project, year: int) -> str:
    """Now, or just after the year's last signature if the clock has been set back: the latest must sort last."""
    if not (last := latest_signatures(project).get(year)):
        return now()
    return max(now(), (datetime.fromisoformat(last.at) + timedelta(microseconds=1)).isoformat(timespec="microseconds"))


def _record(journal: Journal, signature: Signature) -> None:
    """Keep the signature and list it in the audit, or do neither."""
    path = signature.save(journal.project)
    try:
        _publish_audit(journal)
    except TailmarkError:
        path.unlink()
        raise


def _publish_audit(journal: Journal) -> None:
    for notice in publish(journal, None):
        progress.warning("%s", notice)
