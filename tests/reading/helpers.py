"""Company A's triangle in many forms, and short ways to read a project."""

import io
import tomllib
from itertools import pairwise
from pathlib import Path

import openpyxl
import pandas as pd

from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.triangle_bases import TriangleBases
from warehouse.project import Project, validate_settings
from warehouse.public import exhibit
from warehouse.reading import KINDS, default_year, read_inputs

AWKWARD = Path(__file__).parents[1] / "data" / "awkward"
CASES = AWKWARD.with_name("cases")
COMPANY_A = pd.read_csv(exhibit("bardis_company_a"))
LONG = COMPANY_A.assign(company_code="A", line="workers_compensation")
WIDE = COMPANY_A.pivot(index="accident_year", columns="development_age", values="cumulative_paid")
NAMED = 'constants = { company_code = "A", line = "workers_compensation" }'


def rule(*lines, match="*"):
    return "\n".join(["[[files]]", f"match = '{match}'", *lines, ""])


def table(inputs, kind):
    assert not inputs.problems, problems(inputs)
    return inputs.tables[KINDS[kind]]


def cells(inputs, measure="cumulative_paid", model=ScheduleP):
    assert not inputs.problems, problems(inputs)
    return by_cell(inputs.tables[model], measure)


def by_cell(frame, measure="cumulative_paid"):
    found = frame.set_index(["accident_year", "development_age"])[measure]
    assert found.index.is_unique
    return found.to_dict()


PAID = by_cell(COMPANY_A)


def problems(inputs):
    return "\n".join(map(str, inputs.problems))


def findings(inputs):
    return "\n".join(str(finding) for finding in inputs.findings if not finding.open_question)


def parquet(frame, **options):
    return frame.to_parquet(None, **options)


def workbook(sheets, edit=None):
    """A workbook's bytes. Each sheet is a frame or a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(rows, pd.DataFrame):
            rows = [list(rows.columns), *rows.astype(object).where(rows.notna(), None).to_numpy().tolist()]
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def basis(inputs):
    """The one triangle's row of `TriangleBases`, with None for null."""
    assert not inputs.problems, problems(inputs)
    [row] = inputs.tables[TriangleBases].to_dict("records")
    return {name: None if pd.isna(value) else value for name, value in row.items()}


def chain_ladder(inputs):
    """The one triangle's paid reserve, without a tail."""
    paid = table(inputs, "schedule_p").pivot(index="accident_year", columns="development_age", values="cumulative_paid")
    latest = paid.ffill(axis=1).iloc[:, -1].sum()
    for before, age in pairwise(paid.columns):
        both = paid[[before, age]].dropna()
        paid[age] = paid[age].fillna(paid[before] * both[age].sum() / both[before].sum())
    return paid.iloc[:, -1].sum() - latest


def read_case(name, more_settings=""):
    """The Inputs of a project in tests/data/cases, with more entries after its own."""
    project = Project(CASES / name)
    text = project.settings_file.read_text(encoding="utf-8") + "\n" + more_settings
    settings = validate_settings(tomllib.loads(text), "tailmark.toml")
    return read_inputs(project, settings, default_year(project, settings))


def latest(inputs, measure):
    """The sum of a measure on the latest diagonal."""
    rows = table(inputs, "schedule_p")
    valued = rows["accident_year"] + rows["development_age"]
    return rows.loc[valued == valued.max(), measure].sum()


def questions(inputs):
    """The code and the column of each open question."""
    return [(finding.code, finding.column) for finding in inputs.findings if finding.open_question]
