"""What a refresh would publish, beside what is published. The warehouse does not change."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.drafting import drafted
from reports.preview import company_preview
from reports.rating_preview import RATING_TABLES, rating_preview
from reports.register import Subject
from reports.statement import Statement
from reports.subjects import find_subject, usual_subjects
from schemas.results.opinion import Opinion
from schemas.table import Table
from tailmark.running.graph import PUBLISHED
from warehouse import query
from warehouse.errors import TailmarkError
from warehouse.lock import locked
from warehouse.project import Project
from warehouse.published import published_refreshes
from warehouse.reading.selections.locating import unread_workbooks


def preview_text(
    project: Project,
    year: int | None = None,
    company: str | None = None,
    dataset: str | None = None,
    plan: str | None = None,
    *,
    report: bool = False,
) -> str:
    """The preview of what is named, or else of the only company and all the rating. ``report`` also writes drafts."""
    rating = dataset is not None or plan is not None
    tables: list[type[Table]] = [*([] if rating else [Opinion]), *([] if company else RATING_TABLES)]
    with drafted(project, year, tables=PUBLISHED if report else tables) as draft:
        now, subject = find_subject(draft.connection, draft.year, company, dataset, plan)
        with _published(project, now.year) as published:
            lines = _figures(now, published, subject)
        if unread := unread_workbooks(project, now.year):
            lines += [*(f"Warning: {finding}." for finding in unread), ""]
        if report:
            from reports.writing import write_previews  # it loads Matplotlib

            with locked(project):
                paths = write_previews(project, now, [subject] if subject.name else usual_subjects(now))
            lines += ["Draft reports", *(f"  {path}" for path in paths), ""]
    return "\n".join([*lines, "This is a preview. `tailmark refresh` publishes it."])


def _figures(now: Statement, published: Statement | None, subject: Subject) -> list[str]:
    if subject.kind == "company":
        return company_preview(now, published, subject.name)
    rating = rating_preview(now, published, subject)
    if subject.name:
        return rating
    codes = [row["company_code"] for row in now.read("opinion")]
    if len(codes) == 1:
        return [*company_preview(now, published, codes[0]), *rating]
    many = f"The project has {len(codes):,} companies. Name one with --company."
    if not rating:
        nothing = f"The inputs give no reserve and nothing to rate at {now.year}. `tailmark check` says why."
        raise TailmarkError(many if codes else nothing)
    return [*rating, many] if codes else rating


@contextmanager
def _published(project: Project, year: int) -> Iterator[Statement | None]:
    if year not in published_refreshes(project):
        yield None
        return
    with query.connect(project) as connection:
        yield Statement(connection, year)
