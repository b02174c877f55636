"""The page and the workbook: they agree, they explain what is missing, and users' text stays text."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.model import Column
from reports.writing import file_name, write_report
from tests.reports.helpers import Page, cells, workbook_at

REPORTS = ["company_a", "formula_company", "real_company", "overview"]


def is_plain_figure(cell):
    return cell.alignment.horizontal == "right" and not cell.font.bold


def as_excel_shows(cell):
    digits, percent = re.fullmatch(r'(?:#,##)?0\.?(0*)(%?)(?:" \[\d+\]")?', cell.number_format).groups()
    return format(cell.value, f"z{',' * (',' in cell.number_format)}.{len(digits)}{percent or 'f'}")


@pytest.mark.parametrize("report", REPORTS)
def test_the_workbook_has_the_pages_figures_as_numbers(report, request):
    page, workbook = request.getfixturevalue(report)
    in_tables = [cell for cell in cells(workbook) if cell.border.bottom.style]
    shown = [
        as_excel_shows(cell) if cell.data_type == "n" else re.sub(r" \[\d+\]$", "", cell.value) for cell in in_tables
    ]
    assert shown == [text for table in Page(page).tables.values() for row in table[1:] for text in row if text]
    as_text = {cell.value.split(" [")[0] for cell in in_tables if is_plain_figure(cell) and cell.data_type != "n"}
    assert not [text for text in as_text if re.search(r"\d", text)]
    assert sum(cell.data_type == "n" for cell in in_tables) > 300


@pytest.mark.parametrize("report", REPORTS)
def test_both_have_every_answer_and_chart(report, request):
    path, workbook = request.getfixturevalue(report)
    page = Page(path)
    assert {text for answer in page.answers.values() for text in answer} <= {cell.value for cell in cells(workbook)}
    charts = sum(tag == "svg" for tag, _ in page.tags)
    assert charts == sum(len(sheet._images) for sheet in workbook_at(workbook)) >= 1


@pytest.mark.parametrize("report", REPORTS)
def test_a_missing_figure_has_its_reason(report, request):
    page = Page(request.getfixturevalue(report)[0])
    assert not re.findall(r"\b(?:None(?! of| is)|nan|NaN|inf|null)\b", page.text)
    assert not re.findall(r">n/a(?!<sup title=\"[A-Z])", page.source)
    assert Column.missing not in page.text


@pytest.mark.parametrize("report", REPORTS)
def test_the_page_needs_no_other_file(report, request):
    path = request.getfixturevalue(report)[0]
    tags = Page(path).tags
    targets = [value for _, found in tags for name, value in found.items() if name.endswith(("href", "src"))]
    assert targets
    others = {target for target in targets if not target.startswith(("#", "data:"))}
    assert all(re.fullmatch(r"[\w-]+\.html", name) for name in others)
    assert path.name.startswith("overview") or others == {f"overview_{path.stem[-4:]}.html"}


def test_names_stay_text_in_the_page(awkward, formula_company):
    for path in (formula_company[0], write_report(awkward)[0]):
        page = Page(path)
        assert not {"b", "script"} & {tag for tag, _ in page.tags}
        assert "=2+2 <b>bold</b> $x$" in page.text
        assert "<script>alert(1)</script>" in page.text
        assert "\x07" not in page.source


def test_names_stay_text_in_the_workbook(formula_company):
    filled = cells(formula_company[1])
    assert {cell.data_type for cell in filled} == {"s", "n"}
    risky = [cell for cell in filled if str(cell.value).startswith(("=", "@home"))]
    assert {cell.value[:4] for cell in risky} == {"=2+2", "=HYP", "@hom"}
    assert all(cell.quotePrefix for cell in risky)
    assert len({cell.parent.title for cell in filled if "<b>" in cell.parent.title}) == 4  # two lines, two appendices


def test_files_stay_in_the_reports_folder(awkward):
    assert {path.resolve().parent for path in write_report(awkward, company="../x")} == {awkward.reports.resolve()}


@given(st.sets(st.text("aA_-./\\ =é\x00", max_size=3), max_size=30))
def test_no_two_codes_share_a_file_name(codes):
    codes |= {"a" * 300 + code for code in codes}
    names = [file_name(code) for code in codes]
    assert len({name.casefold() for name in names}) == len(codes)
    assert all(re.fullmatch(r"[a-z0-9_-]{0,60}", name) for name in names)
