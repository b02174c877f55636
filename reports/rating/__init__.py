"""The exhibits that rating work ends in: one for each dataset, and a sheet for each retrospective account."""

from reports.model import Report, Section
from reports.provenance import provenance, source_line
from reports.rating.account import account_sections
from reports.rating.contingency import contingency_sections
from reports.rating.deductibles import deductible_sections
from reports.statement import Statement
from reports.words import Currency
from schemas.words import listed


def rating_report(statement: Statement, dataset: str) -> Report:
    studies = {
        "deductibles and limits": deductible_sections(statement, dataset),
        "contingency load": contingency_sections(statement, dataset),
    }
    subjects = listed([name for name, sections in studies.items() if sections]).capitalize()
    sections = [section for sections in studies.values() for section in sections]
    return _report(statement, f"Rating exhibit: {dataset}", f"{subjects}, {statement.year}", sections)


def account_report(statement: Statement, plan: str) -> Report:
    subtitle = f"Retrospective rating plan, {statement.year}"
    return _report(statement, f"Account: {plan}", subtitle, account_sections(statement, plan))


def _report(statement: Statement, title: str, subtitle: str, sections: list[Section]) -> Report:
    closing = Section("Source of the figures", provenance(statement))
    return Report(title, subtitle, source_line(statement), [*sections, closing], Currency().label(), provisional=False)
