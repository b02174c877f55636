"""Writing a company's selections workbook from the inputs as they are, over the earlier one if there is one."""

import tempfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pipeline.drafting import drafted
from reports.selections.data import Review
from reports.selections.keeping import Earlier
from reports.selections.writing import Built, build
from reports.statement import Company, choose_company
from reports.writing import file_name
from schemas.results.estimates import EstimateChanges, EstimateRanges, SelectionsInForce
from schemas.results.reserving_patterns import DevelopmentPatterns
from schemas.words import listed
from tailmark.running.years import latest_year
from warehouse.earlier import earlier_files
from warehouse.errors import TailmarkError
from warehouse.files import replacing
from warehouse.fingerprint import input_files
from warehouse.project import Project
from warehouse.reading.selections.locating import in_inputs, in_reports, unread_workbooks
from warehouse.reading.selections.workbook import Workbook
from warehouse.signatures import refuse_if_signed

_TABLES = (EstimateRanges, EstimateChanges, DevelopmentPatterns, SelectionsInForce)
_COMPANIES = """
    SELECT company_code, max(company_name) AS company_name FROM (
        SELECT company_code, company_name FROM inputs.schedule_p WHERE refresh_year = $year
        UNION ALL SELECT company_code, company_name FROM inputs.schedule_p_gross WHERE refresh_year = $year
        UNION ALL SELECT company_code, NULL FROM results.estimate_ranges WHERE statement_year = $year
    ) GROUP BY ALL ORDER BY 2, 1
"""


def write_workbook(project: Project, wanted: str | None = None, year: int | None = None) -> tuple[Path, list[str]]:
    """Write the workbook of a company, given by code or name. Gives its path, and what the user is to be told."""
    year = year or latest_year(project, project.load_settings())
    read = in_inputs(project, year)
    others = {name: path for name, path in input_files(project).items() if path not in read}
    others |= earlier_files(project, year)
    is_counted = True
    try:
        company, review = _review(project, year, wanted)
    except TailmarkError:
        if not read:
            raise
        # A workbook that is out of date, or has a slip in it, must not stand in the way of writing it again.
        (company, review), is_counted = _review(project, year, wanted, others), False

    path = _path(project, company, year, read)
    name = project.name_of(path)
    earlier = Earlier.of(path.read_bytes(), name) if path.exists() else None
    if path in read:
        refuse_if_signed(project, year)
    title, notes = company.name or f"Company {company.code}", []
    built = build(review, company.code, title, earlier)
    if earlier and (built.entries_changed or not is_counted or path not in read):
        # The range and the fitted tail rest on the entries, which only the new file gives in a form that is read.
        with tempfile.TemporaryDirectory() as folder:
            (draft := Path(folder, path.name)).write_bytes(built.data)
            files = others | {name if path in read else f"inputs/selections/{path.name}": draft}
            try:
                built = build(_review(project, year, company.code, files)[1], company.code, title, earlier)
            except TailmarkError as error:
                notes.append(f"The range and the default tails leave out your entries until this is mended. {error}")
    kept = _save(project, path, built, earlier)
    notes = [
        *([f"Your work is kept. The earlier file is now {project.name_of(kept)}."] if kept else []),
        *built.notes,
        *notes,
    ]
    if path in read:
        return path, [
            *notes,
            *(str(one) for one in unread_workbooks(project, year) if one.company_code == company.code),
        ]
    return path, [*notes, "Move it into inputs/selections/. Only there is it read, and there it will be updated."]


def _review(
    project: Project, year: int, wanted: str | None, files: dict[str, Path] | None = None
) -> tuple[Company, Review]:
    with drafted(project, year, tables=_TABLES, files=files) as draft:
        companies = [Company(*row.values()) for row in draft.rows(_COMPANIES)]
        if not companies:
            raise TailmarkError(f"No company has a triangle or a reserve at {year}. `tailmark check` says why.")
        if wanted is None and len(companies) > 1:
            raise TailmarkError(f"The project has {len(companies):,} companies. Name one with --company.")
        code = companies[0].code if wanted is None else choose_company({year: companies}, wanted, year)
        company = next(company for company in companies if company.code == code)
        review = Review.of(replace(draft, company=company))
    if not review.rows("ranges"):
        raise TailmarkError(f"Company {code!r} has no estimates for {year}. `tailmark check` says why.")
    return company, review


def _path(project: Project, company: Company, year: int, read: dict[Path, Workbook]) -> Path:
    """The company's workbook in inputs/, else its place in reports/."""
    own = [path for path, book in read.items() if book.manifest.company_code == company.code]
    if len(own) > 1:
        names = listed([project.name_of(path) for path in own])
        raise TailmarkError(f"{names} are workbooks of the same company and year. Keep one of them in the folder.")
    path = own[0] if own else project.reports / f"selections_{file_name(company.code)}_{year}.xlsx"
    if not own and path.exists():
        book = in_reports(project, year).get(path, "it is not this company's selections workbook; move or rename it")
        if not isinstance(book, Workbook) or book.manifest.company_code != company.code:
            cause = "it is another company's workbook; move or rename it" if isinstance(book, Workbook) else book
            raise TailmarkError(f"{project.name_of(path)} is left as it is: {cause}.")
    return path


def _save(project: Project, path: Path, built: Built, earlier: Earlier | None) -> Path | None:
    """Gives the copy of the earlier file."""
    copy = project.earlier_workbooks / f"{path.stem} {datetime.now():%Y-%m-%d %H.%M.%S}{path.suffix}"
    try:
        if earlier:
            with replacing(copy) as partial:
                partial.write_bytes(earlier.data)
        with replacing(path) as partial:
            partial.write_bytes(built.data)
            if (path.read_bytes() if path.exists() else None) != (earlier and earlier.data):
                raise TailmarkError(f"{project.name_of(path)} was saved meanwhile, and is left as it is. Try again.")
    except PermissionError:
        raise TailmarkError(f"{path} cannot be written. If it is open in Excel, save and close it.") from None
    return copy if earlier else None
