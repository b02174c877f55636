"""A company's report: one page for the board, the opinion and each line's estimate, then the evidence in appendices."""

from reports.cautions import company_cautions
from reports.company.board import board
from reports.company.capital import capital
from reports.company.cautions import notes, warnings
from reports.company.changes import changes
from reports.company.comparisons import comparisons
from reports.company.interim import interim
from reports.company.lines import line_sections
from reports.company.review import Review
from reports.company.sources import sources
from reports.company.standards import other_measures, standards
from reports.company.summary import figures, opinion_summary
from reports.company.terms import terms
from reports.company.triangles import triangle_sections
from reports.company.volatility import volatility
from reports.model import Report
from reports.provenance import source_line
from reports.statement import Company, Statement


def company_report(statement: Statement, company: Company) -> Report:
    review, cautions = Review.read(statement), company_cautions(statement)
    basis = review.basis
    sections = [
        board(review, cautions),
        opinion_summary(review),
        figures(review),
        warnings(cautions),
        interim(review),
        changes(review),
        capital(review),
        standards(review),
        *line_sections(review),
        terms(review),
        notes(cautions),
        *triangle_sections(review),
        volatility(review),
        other_measures(review),
        comparisons(review),
        sources(review),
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
