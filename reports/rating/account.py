"""The sections on account."""

from reports.model import Section
from reports.statement import Statement


def account_sections(statement: Statement, plan: str) -> list[Section]:
    return []
