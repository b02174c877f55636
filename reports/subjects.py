"""The subjects that a year has reports for."""

from duckdb import DuckDBPyConnection

from reports.register import Subject
from reports.statement import Statement
from reports.words import printable
from schemas.words import listed
from warehouse.errors import TailmarkError

FEW = 5
"""A refresh writes the report of every company, dataset or plan, if the year has no more of that kind."""
_NAMES_LISTED = 20
_NAMES = {
    "company": "SELECT statement_year, company_code FROM results.opinion",
    "rating": """
        SELECT statement_year, dataset FROM results.severity_claims
        UNION SELECT statement_year, dataset FROM results.severity_curves
        UNION SELECT statement_year, dataset FROM results.contingency_ratios
        UNION SELECT statement_year, dataset FROM results.contingency_loads
    """,
    "account": "SELECT statement_year, name FROM results.retro_plans",
}
_PAPERS_DATASETS = """
    SELECT dataset FROM inputs.loss_ratios WHERE refresh_year = $year AND source_file LIKE 'exhibits/%'
    UNION SELECT dataset FROM inputs.claim_sizes WHERE refresh_year = $year AND source_file LIKE 'exhibits/%'
"""


def usual_subjects(statement: Statement) -> list[Subject]:
    """What a refresh reports on without being asked: the overview, and the project's own subjects if they are few."""
    papers = {Subject("rating", row["dataset"]) for row in statement.rows(_PAPERS_DATASETS)}
    subjects = [Subject()]
    for kind in _NAMES:
        own = [subject for subject in _subjects(statement, kind) if subject not in papers]
        subjects += own if len(own) <= FEW else []
    return subjects


def has_subject(statement: Statement, subject: Subject) -> bool:
    if subject.kind == "company":
        return any(company.code == subject.name for company in statement.companies())
    return subject.kind == "overview" or subject in _subjects(statement, subject.kind)


def find_subject(
    connection: DuckDBPyConnection, year: int | None, company: str | None, dataset: str | None, plan: str | None
) -> tuple[Statement, Subject]:
    """The subject that the user named, in the year asked for or else the latest that has it."""
    if sum(name is not None for name in (company, dataset, plan)) > 1:
        raise TailmarkError("A report is of one company, one dataset or one plan. Name only one.")
    statement = Statement.find(connection, year, company)
    kind, noun, wanted = ("rating", "dataset", dataset) if plan is None else ("account", "plan", plan)
    if wanted is None:
        return statement, Subject("company", statement.company.code) if statement.company else Subject()
    known = [
        row for row in connection.execute(f"FROM ({_NAMES[kind]}) ORDER BY ALL").fetchall() if year in (None, row[0])
    ]
    matches = [row for row in known if row[1] == wanted] or [r for r in known if r[1].casefold() == wanted.casefold()]
    if not matches:
        names = sorted({printable(name) for _, name in known})
        more = [f"{len(names) - _NAMES_LISTED:,} more"] if len(names) > _NAMES_LISTED else []
        there = f"There {'is' if len(names) == 1 else 'are'} {listed(names[:_NAMES_LISTED] + more) or 'none'}."
        raise TailmarkError(f"No {noun} is named {wanted!r}{f' in {year}' if year else ''}. {there}")
    year, name = matches[-1]
    return Statement(connection, year), Subject(kind, name)


def _subjects(statement: Statement, kind: str) -> list[Subject]:
    rows = statement.rows(f"FROM ({_NAMES[kind]}) AS known(year, name) WHERE year = $year ORDER BY name")
    return [Subject(kind, row["name"]) for row in rows]
