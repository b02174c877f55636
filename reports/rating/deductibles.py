"""The sections on deductibles."""

from reports.model import Section
from reports.statement import Statement


def deductible_sections(statement: Statement, dataset: str) -> list[Section]:
    return []
