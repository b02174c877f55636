"""A company's report: one page for the board, the figures for the opinion, each line, then the evidence."""

from dataclasses import replace

from reports import track_record
from reports.cautions import company_cautions
from reports.company.alternatives import alternatives
from reports.company.board import board
from reports.company.capital import capital
from reports.company.cautions import cautions
from reports.company.changes import changes
from reports.company.comparisons import own_outcomes, peers
from reports.company.lines import line_sections
from reports.company.review import Review
from reports.company.summary import summary
from reports.model import Report, Section
from reports.provenance import provenance, source_line
from reports.statement import Company, Statement


def company_report(statement: Statement, company: Company) -> Report:
    review, record = Review.read(statement), track_record.TrackRecord.read(statement)
    basis, found = review.basis, company_cautions(statement)
    held = (
        [replace(record.answer(), wide=True), *record.blocks(), *own_outcomes(statement)] if review.ranges.lines else []
    )
    sections = [
        board(review, found),
        summary(review),
        changes(review),
        capital(review),
        cautions(statement, found),
        *line_sections(review),
        alternatives(review),
        Section(track_record.TITLE, held),
        peers(review),
        provenance(statement, basis.exhibit()),
    ]
    subtitle = f"{'Provisional loss' if basis.provisional else 'Loss'} reserves at {basis.valued}"
    return Report(
        company.name or f"Company {company.code}",
        f"{subtitle}, company {company.code}" if company.name else subtitle,
        source_line(statement),
        [section for section in sections if section.blocks],
        basis.currency.label(),
        basis.provisional,
    )
