"""A company's report: the answers in plain words, then the evidence."""

from reports import track_record
from reports.cautions import company_cautions
from reports.company.answers import answers
from reports.company.capital import capital
from reports.company.cautions import cautions
from reports.company.comparisons import change_since_last_year, own_outcomes, peers
from reports.company.lines import line_sections
from reports.company.ranges import Ranges
from reports.model import Report, Section
from reports.provenance import provenance, source_line
from reports.statement import Company, Statement


def company_report(statement: Statement, company: Company) -> Report:
    ranges, record = Ranges.read(statement), track_record.TrackRecord.read(statement)
    warnings = company_cautions(statement)
    sections = [
        answers(statement, ranges, record.answer(), bool(warnings)),
        ranges.section(statement),
        capital(statement, ranges),
        Section(track_record.TITLE, [*record.blocks(), *own_outcomes(statement)]),
        change_since_last_year(statement, ranges),
        peers(statement, ranges),
        cautions(statement, warnings),
        *line_sections(statement, ranges),
        provenance(statement),
    ]
    return Report(
        company.name or f"Company {company.code}",
        f"Loss reserves at December 31, {statement.year}" + f", company {company.code}" * bool(company.name),
        source_line(statement),
        [section for section in sections if section.blocks],
        "$ thousands",
        False,
    )
