"""The map's list of columns: applying the user's answers to a file, and proposing the list."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePosixPath
from typing import Any

from schemas.map import CONSTANTS, IGNORE, SHEET_HEADERS, TABLE_LABELS, ColumnRow
from warehouse.findings import Finding
from warehouse.reading.blocks.headers import normalized
from warehouse.reading.map.loading import is_about
from warehouse.reading.notes import Heading, Notes

_DATE = re.compile(r"(?<!\d)(\d\d?[-_.]\d\d?[-_.])?(19|20)\d\d([-_.]?\d\d[-_.]?\d\d|[-_ ]?q[1-4]|[-_]\d\d)?(?!\d)")


def answers_for(file: str, rows: Sequence[ColumnRow]) -> list[ColumnRow]:
    """The answers that hold for a file, its own last. They include those for its namesakes of other dates."""
    answered = [row for row in rows if row.is_answered]
    own = [row for row in answered if is_about(row, file)]
    others = [row for row in answered if _are_namesakes(row.file, file) and row not in own]
    # Another year's file may begin with another year.
    others = [row.model_copy(update={"first_year": None}) for row in others]
    return [*sorted(others, key=lambda row: row.file), *own]


def _are_namesakes(named: str, file: str) -> bool:
    """Whether two paths differ in nothing but a date, as those of this year's and last year's loss run do."""
    first, second = (PurePosixPath(_DATE.sub("#", path.replace("\\", "/").casefold())).parts for path in (named, file))
    return second[-len(first) :] == first


def with_answers(rule: dict[str, Any], rows: Sequence[ColumnRow], folder: str) -> dict[str, Any]:
    """The keys of a `[[files]]` entry, with the answers in place of what it says of the same headers and labels.

    A sheet that is read as another kind is still read as the kind of its `folder`, since it may hold both.
    """
    columns, ignored, labels = dict(rule["columns"]), list(rule["ignore_columns"]), dict[str, Any]()
    for row in rows:
        labels |= row.model_dump(include=set(TABLE_LABELS), exclude_none=True)
        if not row.decided_read_as or row.is_sheet:
            continue
        columns = {name: header for name, header in columns.items() if normalized(header) != normalized(row.header)}
        ignored = [header for header in ignored if normalized(header) != normalized(row.header)]
        if row.read_as == IGNORE:
            ignored.append(row.header)
        elif _is_net_and_gross_incurred(row, rows):
            labels["incurred"] = "reported" if row.read_as == "reported" else "booked"
        else:
            columns[row.read_as] = row.header
    constants = {name: labels.pop(name) for name in CONSTANTS if name in labels}
    if kinds := [row.sheet_kind for row in rows if row.sheet_kind]:
        labels["read_as"] = [*(rule["read_as"] or [folder]), *kinds]
    if "cumulative" in labels:
        labels["cumulative"] = labels["cumulative"] == "yes"
    return rule | labels | {"columns": columns, "ignore_columns": ignored, "constants": rule["constants"] | constants}


def _same_answer(row: ColumnRow, rows: Sequence[ColumnRow]) -> list[ColumnRow]:
    return [
        other
        for other in rows
        if (other.file, other.sheet, other.decided_read_as) == (row.file, row.sheet, row.decided_read_as)
    ]


def _is_net_and_gross_incurred(row: ColumnRow, rows: Sequence[ColumnRow]) -> bool:
    """Both of these headers are known, and the answer only says whether Incurred includes IBNR."""
    alike = _same_answer(row, rows)
    says_incurred = all("incurred" in other.header.lower() for other in alike)
    return len(alike) == 2 and row.read_as in ("incurred", "reported") and says_incurred


def answer_problems(rows: Sequence[ColumnRow], names: Collection[str]) -> Iterator[str]:
    """What is wrong with a file's answers, whose `read_as` may be one of those `names`."""
    labels: dict[tuple[str, str | None, str], object] = {}
    for row in rows:
        table = f"{row.file}, sheet {row.sheet}" if row.sheet else row.file
        allowed = SHEET_HEADERS if row.is_sheet else names
        if row.decided_read_as not in (None, IGNORE, *allowed):
            yield (
                f"read_as is {row.read_as!r} for {row.header!r} of {table}, and must be {IGNORE} or one of "
                f"{', '.join(allowed)}"
            )
        elif row.decided_read_as not in (None, IGNORE) and not _is_net_and_gross_incurred(row, rows):
            first = _same_answer(row, rows)[0]
            if first.header != row.header:
                yield f"{first.header!r} and {row.header!r} of {table} are both {row.read_as}; only one can be"
        for label, value in row.model_dump(include=set(TABLE_LABELS), exclude_none=True).items():
            if (first_value := labels.setdefault((row.file, row.sheet, label), value)) != value:
                yield f"{label} is both {first_value} and {value} for {table}, and holds for the whole table; keep one"


def listed_columns(kept: Sequence[ColumnRow], notes: Notes) -> list[ColumnRow]:
    """A row for each column that the reader met, with its answers, and then the answers about other columns.

    Files that differ only in the date in their names are listed once.
    """
    doubts = _doubts(notes)
    rows: dict[tuple[str, str | None, str], ColumnRow] = {}
    rest = list(kept)
    for (file, sheet), headings in notes.headings.items():
        if not any(heading.examples for heading in headings.values()):
            continue  # an empty table, such as a template
        for position, (header, heading) in enumerate(headings.items()):
            same = [
                row for row in kept if (row.sheet, row.header) == (sheet, header) and _are_namesakes(row.file, file)
            ]
            old = next((row for row in same if is_about(row, file)), None)
            key = (_DATE.sub("#", file), sheet, header)
            if old is None and (key in rows or any(_is_the_users(row) for row in same)):
                continue
            remarks = [doubts.get((file, sheet, header)), doubts.get((file, sheet, None)) if position == 0 else None]
            new = _proposal(file, sheet, header, heading, (file, sheet, header) in doubts)
            new = new.model_copy(update={"remarks": " ".join(filter(None, remarks)) or None})
            rows[key if key not in rows else (file, sheet, header)] = _with_old_answers(new, old) if old else new
            rest = [row for row in rest if row is not old]
    return [*rows.values(), *filter(_is_the_users, rest)]


def _is_the_users(row: ColumnRow) -> bool:
    return row.is_answered or bool(row.model_extra)


def _doubts(notes: Notes) -> dict[tuple[str | None, str | None, str | None], str]:
    """What is asked about each header, and under None about the labels of the whole table."""
    about_headers = [problem for problem in notes.problems if _is_about_a_header(problem, notes)]
    doubts: dict[tuple[str | None, str | None, str | None], list[str]] = {}
    for finding in (*about_headers, *(finding for finding in notes.findings if finding.open_question)):
        sentence = f"{finding.message[:1].upper()}{finding.message[1:]}."
        doubts.setdefault((finding.file, finding.sheet, finding.column), []).append(sentence)
    return {place: " ".join(dict.fromkeys(sentences)) for place, sentences in doubts.items()}


def _is_about_a_header(problem: Finding, notes: Notes) -> bool:
    heading = notes.headings.get((problem.file or "", problem.sheet), {}).get(problem.column or "")
    return problem.code in ("missing_company_code", "missing_line") or (
        heading is not None and problem.row in (None, heading.row)
    )


def _proposal(file: str, sheet: str | None, header: str, heading: Heading, is_asked: bool) -> ColumnRow:
    """A column in doubt gets no proposal, so that whatever the user writes for it is an answer."""
    read_as = None if is_asked or (heading.is_doubtful and not heading.is_set) else heading.read_as
    return ColumnRow(
        file=file,
        sheet=sheet,
        header=header,
        examples=heading.examples or None,
        proposed_read_as=None if heading.is_set else read_as,
        read_as=read_as,
    )


def _with_old_answers(new: ColumnRow, old: ColumnRow) -> ColumnRow:
    renewed = {"examples", "remarks"} | (set() if old.decided_read_as else {"proposed_read_as", "read_as"})
    return old.model_copy(update=new.model_dump(include=renewed))
