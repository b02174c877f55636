"""The sections on contingency."""

from reports.model import Section
from reports.statement import Statement


def contingency_sections(statement: Statement, dataset: str) -> list[Section]:
    return []
