"""The companies' warnings and notes, taken apart so that each stands once, with the line that it is about."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Literal

from reports.model import Row
from reports.statement import Statement
from reports.words import METHODS, sentences
from schemas.results.calibration import DO_NOT_RELY

_SUBJECTS = {
    "estimate": "Estimate",
    "gross estimate": "Gross estimate",
    "opinion": "Opinion",
    "reconciliation": "Reconciliation",
    "development": "IRIS and five-year tests",
    **METHODS,
}
# These mostly pass on what a method raised, and are named only for what they raise themselves.
_DERIVED = {"stationarity": "Stationarity adjustment", "bright_line": "Bright line", "backtest": "Back-test"}
# The lines' cautions come before the whole company's, which alone is given the list of its lines.
_CAUTIONS = """
    SELECT DISTINCT company_code, line, subject, {level} AS text, if(line = 'all_lines', lines, NULL) AS lines
    FROM results.{level}s
    LEFT JOIN (SELECT statement_year, company_code, list(line) AS lines FROM results.triangle_status GROUP BY ALL)
        USING (statement_year, company_code)
    WHERE statement_year = $year AND {own}
    ORDER BY company_code, line = 'all_lines', line, subject != 'estimate', subject != 'mack', subject, text
"""
# How a sentence begins that goes on from the one before, with advice or a consequence.
_GOES_ON = re.compile(
    r"(Add|Allow|Check|Choose|Compare|Consider|Enter|Exclude|Find|Give|If|It|Leave|Look|Read|Regulators|Rely|Review|"
    r"Select|Set|So|Such|That|They|The standards take|The estimate covers|The distribution covers the|Use)\b"
)


@dataclass(frozen=True)
class Caution:
    """A warning or a note, and the figures that it bears on."""

    company_code: str
    line: str
    bears_on: tuple[str, ...]
    text: str


def company_cautions(statement: Statement, level: Literal["warning", "note"] = "warning") -> list[Caution]:
    """The warnings, or the notes, of the statement's company or of every company."""
    own = "company_code = $company" if statement.company else "company_code IS NOT NULL"
    found: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    for row in statement.rows(_CAUTIONS.format(level=level, own=own)):
        for line, text in _owned(row, found):
            found[row["company_code"], line, text].add(row["subject"])
    return [Caution(code, line, _named(subjects), text) for (code, line, text), subjects in found.items()]


def apart(text: str) -> list[str]:
    """The cautions that were run together in a text."""
    cautions: list[str] = []
    for sentence in sentences(text):
        if cautions and (_GOES_ON.match(sentence) or cautions[-1] == DO_NOT_RELY or cautions[-1].count(" ") < 2):
            cautions[-1] += f" {sentence}"
        else:
            cautions.append(sentence)
    return cautions


def _owned(row: Row, known: Container[tuple[str, str, str]]) -> Iterator[tuple[str, str]]:
    """Each caution with its line. A whole company's text quotes its lines', each run after the line's name."""
    lines = row["lines"] or []
    owner = own = lines[0] if len(lines) == 1 else row["line"]
    for text in apart(row["text"]):
        named = [line for line in lines if text.startswith(f"{line}: ")]
        if named:
            owner = max(named, key=len)
            text = text.removeprefix(f"{owner}: ")
        elif (row["company_code"], owner, text) not in known:
            owner = own
        yield owner, text


def _named(subjects: set[str]) -> tuple[str, ...]:
    direct, derived = ([name for key, name in names.items() if key in subjects] for names in (_SUBJECTS, _DERIVED))
    return tuple(direct or derived)
