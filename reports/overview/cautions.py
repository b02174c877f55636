"""The overview's warnings, overrides and notes on the inputs."""

import re
from collections import defaultdict
from collections.abc import Iterable

from reports.cautions import company_cautions
from reports.model import COUNT, Block, Column, Section, table
from reports.overview.excerpts import excerpt
from reports.provenance import overrides
from reports.statement import Statement
from reports.words import line_name, sentences

_FIGURES = re.compile(r"s? [-+(]*\d[\d,.%)]*(?: \d[\d,.]*)*")
_FINDINGS_LISTED = 200


def cautions(statement: Statement) -> Section:
    of_companies = _kinds(
        "Warnings about reserves",
        (
            (one.raised_by, f"{one.company_code}, {line_name(one.line)}", one.sentence)
            for one in company_cautions(statement)
        ),
        "Each company's report has its own in full.",
    )
    others = _kinds(
        "Other warnings",
        (
            (row["table_name"], row["subject"], sentence)
            for row in statement.read("warnings", where="company_code IS NULL")
            for sentence in sentences(row["warning"])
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
    warnings = [*of_companies, *others] or ["No method raised a warning."]
    return Section("Warnings and overrides", [*warnings, *overrides(statement), *findings])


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
