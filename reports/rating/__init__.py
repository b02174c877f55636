"""The exhibits that rating work ends in: one for each dataset, and a sheet for each retrospective account."""

from reports.model import Report, Section
from reports.provenance import Scope, provenance, source_line
from reports.rating.account import account_sections
from reports.rating.contingency import contingency_sections
from reports.rating.deductibles import deductible_sections
from reports.rating.scope import account_scope, dataset_scope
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
    deductibles, contingency = map(bool, studies.values())
    scope = dataset_scope(statement, dataset, deductibles=deductibles, contingency=contingency)
    return _report(statement, f"Rating exhibit: {dataset}", f"{subjects}, {statement.year}", sections, scope)


def account_report(statement: Statement, plan: str) -> Report:
    subtitle = f"Retrospective rating plan, {statement.year}"
    sections, scope = account_sections(statement, plan), account_scope(statement, plan)
    return _report(statement, f"Account: {plan}", subtitle, sections, scope)


def _report(statement: Statement, title: str, subtitle: str, sections: list[Section], scope: Scope) -> Report:
    closing = Section("Source of the figures", provenance(statement, scope))
    return Report(title, subtitle, source_line(statement), [*sections, closing], Currency().label(), provisional=False)
