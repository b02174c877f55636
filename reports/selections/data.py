"""What the warehouse, or a draft of it, holds of a company's review."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reports.selections.sheet import Given
from reports.statement import Statement
from tailmark.rows import Row
from warehouse.reading.selections.manifest import SETTINGS

_CHOSEN = ("selections", "factor_selections")
_OWN = "company_code = $company"
_CELLS = f"""
    SELECT cells.*, adjusted_paid, adjusted_reported FROM (
        SELECT 'net' AS reinsurance, * FROM inputs.schedule_p
        UNION ALL BY NAME SELECT 'gross' AS reinsurance, * FROM inputs.schedule_p_gross
    ) AS cells
    LEFT JOIN (FROM results.estimate_diagnostics WHERE statement_year = $year)
        USING (company_code, line, reinsurance, accident_year, development_age)
    WHERE refresh_year = $year AND {_OWN} ORDER BY accident_year, development_age
"""
_YEARS = f"""
    SELECT years.*, by_year.* EXCLUDE (statement_year, company_code, line, reinsurance, accident_year,
        development_age, premium, warning, paid_to_ultimate_factor, reported_to_ultimate_factor),
        by_year.premium AS given_premium, coalesce(last.ultimate, changes.prior_ultimate) AS last_ultimate
    FROM results.selected_estimates AS years
    JOIN results.development_by_accident_year AS by_year
        USING (statement_year, company_code, line, reinsurance, accident_year)
    LEFT JOIN results.estimate_changes AS changes USING (statement_year, company_code, line, reinsurance, accident_year)
    LEFT JOIN (FROM results.selected_estimates WHERE statement_year = $year - 1) AS last
        USING (company_code, line, reinsurance, accident_year)
    WHERE years.statement_year = $year AND {_OWN} ORDER BY accident_year
"""
# Last year's file may have been taken away since, so its rows come from the latest refresh that read any.
_CHOICES = f"""
    FROM inputs.{{table}} WHERE {_OWN} AND statement_year = $chosen AND refresh_year <= $year
    QUALIFY refresh_year = max(refresh_year) OVER () ORDER BY source_file, source_row
"""
_SETTINGS = """
    SELECT setting, value FROM audit.settings JOIN audit.refreshes USING (refresh_id)
    WHERE refreshes.statement_year = $year AND status = 'published'
"""


@dataclass(frozen=True)
class Review:
    """Rows of the published tables, for a company or for one of its triangles."""

    year: int
    settings: dict[str, Any]
    tables: Mapping[str, Sequence[Row]]

    @classmethod
    def of(cls, statement: Statement) -> "Review":
        settings = {row["setting"]: json.loads(row["value"]) for row in statement.rows(_SETTINGS)}
        patterns = f"FROM results.development_patterns WHERE {_OWN} AND statement_year = $year - 1"
        tables: dict[str, Sequence[Row]] = {
            "cells": statement.rows(_CELLS),
            "years": statement.rows(_YEARS),
            "bases": statement.rows(f"FROM inputs.triangle_bases WHERE {_OWN} AND refresh_year = $year"),
            "ranges": statement.read("estimate_ranges"),
            "patterns": statement.read("development_patterns", "development_age"),
            "last_patterns": statement.rows(patterns),
            "excluded": statement.read("excluded_ratios"),
        }
        for table in _CHOSEN:
            for prefix, year in (("", statement.year), ("last_", statement.year - 1)):
                tables[prefix + table] = statement.rows(_CHOICES.format(table=table), chosen=year)
        tables["in_force"] = statement.read("selections_in_force")
        for row in tables["in_force"]:
            if row["status"] == "carried" and row["choice"] != "setting" and row["losses"] != "incurred":
                table = "factor_selections" if row["losses"] else "selections"
                tables[table] = [*tables[table], _as_input(row)]
        return cls(
            statement.year, {name: value for name, value in settings.items() if name.split(".")[0] in SETTINGS}, tables
        )

    def only(self, line: str, reinsurance: str) -> "Review":
        own = {name: self.rows(name, line=line, reinsurance=reinsurance) for name in self.tables}
        return Review(self.year, self.settings, own)

    def rows(self, table: str, **equal: object) -> list[Row]:
        return [row for row in self.tables[table] if all(row.get(name) == value for name, value in equal.items())]

    def value(self, table: str, column: str, **equal: object) -> Any:
        """The first value in a column of the matching rows, or None."""
        return next((row[column] for row in self.rows(table, **equal) if row.get(column) is not None), None)

    def given(self, table: str, column: str, **equal: object) -> Given:
        """That value for a cell to fill in, with the year from which it is carried."""
        rows = [row for row in self.rows(table, **equal) if row.get(column) is not None]
        return Given(rows[0][column], rows[0]["carried_from"]) if rows else Given()

    def given_notes(self, table: str, **equal: object) -> Given:
        rows = [row for row in self.rows(table, **equal) if row["note"]]
        years = {row["carried_from"] for row in rows}
        return Given(self.notes(table, **equal), None if None in years else max(years, default=None))

    @property
    def is_interim(self) -> bool:
        """Whether a triangle is projected from its last year-end to a later valuation."""
        return self.value("bases", "interim_months") is not None

    @property
    def carried_years(self) -> list[int]:
        """The years from which choices that have a cell are carried."""
        return sorted({row["carried_from"] for name in _CHOSEN for row in self.tables[name] if row["carried_from"]})

    def notes(self, table: str, **equal: object) -> str | None:
        return " ".join(dict.fromkeys(row["note"] for row in self.rows(table, **equal) if row["note"])) or None


def _as_input(row: Row) -> Row:
    """A carried choice, as a row of `inputs.selections` or `inputs.factor_selections`."""
    chosen = {
        "method": {"method": row["name"], "weight": row["value"]},
        "average": {"average": row["name"]},
        "tail": {"factor": row["value"]},
        "exclusion": {"excluded": True},
    }.get(row["choice"], {row["choice"]: row["value"]})
    keys = ("line", "reinsurance", "losses", "accident_year", "development_age", "note")
    return {key: row[key] for key in keys} | chosen | {"carried_from": row["selected_in"]}
