"""The companies' warnings, taken apart so that each sentence stands once, with the line that it is about."""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass

from reports.model import Row
from reports.statement import Statement
from reports.words import METHODS, sentences

_OTHER_SUBJECTS = {
    "stationarity": "Stationarity adjustment",
    "bright_line": "Bright line",
    "backtest": "Back-test",
}
_BASES = {"estimation": " estimates", "outcome": " outcomes"}
# The lines' warnings come before the whole company's, which alone is given the list of its lines.
_WARNINGS = """
    SELECT DISTINCT company_code, line, subject, basis, warning, if(line = 'all_lines', lines, NULL) AS lines
    FROM results.warnings
    LEFT JOIN (SELECT statement_year, company_code, list(line) AS lines FROM results.triangle_status GROUP BY ALL)
        USING (statement_year, company_code)
    WHERE statement_year = $year AND {}
    ORDER BY company_code, line = 'all_lines', line, subject != 'mack', subject, basis NULLS FIRST, warning
"""


@dataclass(frozen=True)
class Caution:
    """A sentence of a warning, and the methods that raise it."""

    company_code: str
    line: str
    raised_by: str
    sentence: str


def company_cautions(statement: Statement) -> list[Caution]:
    """The cautions of the statement's company, or of every company."""
    own = "company_code = $company" if statement.company else "company_code IS NOT NULL"
    found: dict[tuple[str, str, str], set[tuple[str, str | None]]] = defaultdict(set)
    for row in statement.rows(_WARNINGS.format(own)):
        for line, sentence in _owned(row, found):
            found[row["company_code"], line, sentence].add((row["subject"], row["basis"]))
    return [Caution(code, line, _raised_by(by), sentence) for (code, line, sentence), by in found.items()]


def _owned(row: Row, known: Container[tuple[str, str, str]]) -> Iterator[tuple[str, str]]:
    """Each sentence with its line. A whole company's warning quotes its lines', each run after the line's name."""
    lines = row["lines"] or []
    owner = own = lines[0] if len(lines) == 1 else row["line"]
    for sentence in sentences(row["warning"]):
        named = [line for line in lines if sentence.startswith(f"{line}: ")]
        if named:
            owner = max(named, key=len)
            sentence = sentence.removeprefix(f"{owner}: ")
        elif (row["company_code"], owner, sentence) not in known:
            owner = own
        yield owner, sentence


def _raised_by(sources: set[tuple[str, str | None]]) -> str:
    """The methods, with the basis where it is only one. What merely passes their warning on is not named."""
    names = []
    for method, name in METHODS.items():
        bases = [basis for subject, basis in sources if subject == method]
        if bases:
            names.append(name + (_BASES.get(bases[0] or "", "") if len(bases) == 1 else ""))
    return ", ".join(names or sorted({_OTHER_SUBJECTS[subject] for subject, _ in sources}))
