"""A dataset's published study of deductibles and limits, as its exhibit reads it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from reports.model import PERCENT, Cell, Unit
from reports.statement import Statement
from reports.words import Currency
from schemas.settings.sources import Sources
from tailmark.rows import Row

ALL = "all"


@dataclass(frozen=True)
class Study:
    """``terms`` is the dataset's row of severity_studies."""

    statement: Statement
    terms: Row

    def read(self, table: str, order: str, where: str = "true") -> list[Row]:
        """The dataset's rows of a table in ``results``."""
        query = f"FROM results.{table} WHERE statement_year = $year AND dataset = $dataset AND {where} ORDER BY {order}"
        return [*self.statement.rows(query, dataset=self.terms["dataset"])]

    def by_segment(self, table: str, order: str = "segment", where: str = "true") -> dict[str, list[Row]]:
        """Those rows for each segment, with all segments together first."""
        found: dict[str, list[Row]] = {}
        for row in self.read(table, f"segment != '{ALL}', try_cast(segment AS DOUBLE), segment, {order}", where):
            found.setdefault(row["segment"], []).append(row)
        return found

    @cached_property
    def claims(self) -> dict[str, Row]:
        return {name: rows[0] for name, rows in self.by_segment("severity_claims").items()}

    @cached_property
    def curves(self) -> dict[str, Row]:
        return {name: rows[0] for name, rows in self.by_segment("severity_curves").items()}

    @cached_property
    def currency(self) -> Currency:
        return Currency(self.terms["currency"] or project_currency(self.statement))

    @cached_property
    def loads(self) -> dict[str, Cell]:
        """The assumptions that the workbook's premium factors are derived from. There are none if none is set."""
        neutral = {"fixed_expense_ratio": 0.0, "variable_expense_ratio": 0.0, "safety_factor": 1.0}
        if all(self.terms[name] is None for name in neutral):
            return {}
        return {name: Cell(self.terms[name] or value, PERCENT) for name, value in neutral.items()}

    @property
    def is_given(self) -> bool:
        """Whether the settings give the curve, so that there are no claims and no intervals."""
        return not self.claims

    @property
    def amounts(self) -> Unit:
        return self.currency.unit


def project_currency(statement: Statement) -> str:
    """The currency of amounts whose files state none."""
    rows = statement.rows("""
        SELECT value FROM audit.settings JOIN audit.refreshes USING (refresh_id, statement_year)
        WHERE statement_year = $year AND status = 'published' AND setting = 'sources.currency'
    """)
    return str(json.loads(rows[0]["value"])) if rows else Sources().currency


def segment_name(segment: str) -> str:
    return "All together" if segment == ALL else segment


def basis_in_words(family: str) -> str:
    return "the claims' own curve" if family == "empirical" else f"the {family.replace('_', ' ')} fit"


def base_in_words(base: float, currency: Currency) -> str:
    return f"the base deductible of {currency.exact(base)}" if base else "no deductible"


def has_any(rows: Sequence[Row], key: str) -> bool:
    return any(row[key] is not None for row in rows)
