"""The overview's warnings, overrides and notes on the inputs."""

import re
from collections import defaultdict
from collections.abc import Iterable

from reports.cautions import apart, company_cautions
from reports.model import COUNT, Block, Column, Section, table
from reports.overview.excerpts import excerpt
from reports.provenance import judgments
from reports.statement import Statement
from reports.words import line_name, with_line_names

_FIGURES = re.compile(r"s? [-+(]*\d[\d,.%)]*(?: \d[\d,.]*)*")
_FINDINGS_LISTED = 200
# The curve that is priced from passes on the warnings of any fit that it uses.
_OF_PRICES = "company_code IS NULL AND table_name != 'severity_fits'"


def cautions(statement: Statement, hidden: tuple[str, ...]) -> Section:
    """The warnings of tables whose names begin with one of ``hidden`` are left out."""
    of_companies = _kinds(
        "Warnings about reserves",
        (
            (", ".join(one.bears_on), f"{one.company_code}, {line_name(one.line)}", with_line_names(one.text))
            for one in company_cautions(statement)
        ),
        "Each company's report has its own in full.",
    )
    others = _kinds(
        "Other warnings",
        (
            (row["table_name"], row["subject"], sentence)
            for row in statement.read("warnings", where=_OF_PRICES)
            if not row["table_name"].startswith(hidden)
            for sentence in apart(row["warning"])
        ),
        "results.warnings has each one in full.",
    )
    findings = excerpt(
        "Notes on the inputs and results",
        statement.rows("""
            SELECT message, concat_ws(
                ', ', coalesce(source_file, table_name, step), 'sheet ' || source_sheet, 'row ' || source_row
            ) AS place
            FROM audit.findings WHERE refresh_year = $year ORDER BY rowid
        """),
        [Column("Where", "place"), Column("Note", "message")],
        "audit.findings",
        most=_FINDINGS_LISTED,
    )
    warnings = [*of_companies, *others] or ["No figure has a warning."]
    return Section("Warnings, notes and judgments", [*warnings, *judgments(statement), *findings])


def _kinds(title: str, warnings: Iterable[tuple[str, str, str]], remark: str) -> list[Block]:
    """A row for each kind of sentence, the commonest first. A warning is its source, its case and a sentence."""
    kinds: dict[str, dict[str, tuple[str, str]]] = defaultdict(dict)
    for source, case, sentence in warnings:
        kind = "Leaves out" if sentence.startswith("Leaves out ") else _FIGURES.sub("", sentence).rstrip(".")
        kinds[kind].setdefault(case, (sentence, source))
    rows = []
    for cases in sorted(kinds.values(), key=len, reverse=True):
        case, (sentence, source) = next(iter(cases.items()))
        rows.append({"cases": len(cases), "warning": sentence, "case": f"{case} ({source})"})
    columns = [
        Column("Warning", "warning"),
        Column("Cases", "cases", COUNT),
        Column("The case shown", "case"),
    ]
    return table(title, rows, columns, f"Those that differ only in their figures are counted together. {remark}")
