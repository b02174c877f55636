"""Sheets of carried reserves and capital in a workbook of triangles. The figures are invented."""

from dataclasses import replace

import pytest

from reports.map import save_map
from schemas.map import Map
from tailmark.running.graph import source_versions
from tests.reading.helpers import problems, rule, table, workbook
from tests.reading.test_map_blocks import read, triangle
from warehouse.fingerprint import file_hashes
from warehouse.reading.map.loading import load_map
from warehouse.reading.map.updating import updated_map

BOOK = "schedule_p/review_2024.xlsx"
DATED = ["At December 31, 2024 ($000)"]
CARRIED = [DATED, ["Line", "Net Loss & DCC"], ["WC", 2000], ["GL Occ", 900]]
CAPITAL = [DATED, ["Surplus", 9000]]
BOTH = {"Carried": "carried_reserves", "Capital": "financials"}


def book(**sheets):
    triangles = {"WC Net": triangle("Paid ($000)", scale=2), "GL Occ Net": triangle("Paid ($000)")}
    return workbook(triangles | {"Carried": CARRIED, "Capital": CAPITAL} | sheets)


def answer(project, sheets, **of_gl):
    """Confirm the blocks as company 7's, with GL Occ as other_liability, and answer for those sheets."""
    proposed = updated_map(project, project.load_settings(), [])
    blocks = [
        row.model_copy(
            update={"use": "yes", "company_code": "7"}
            | ({"line": "other_liability"} | of_gl if row.sheet == "GL Occ Net" else {})
        )
        for row in proposed.blocks
    ]
    columns = [
        row.model_copy(update={"read_as": sheets.get(row.sheet)}) if row.is_sheet else row for row in proposed.columns
    ]
    save_map(project, Map(blocks, columns), as_csv=True)
    return read(project)


def asked(inputs):
    return sorted(each.sheet for each in inputs.findings if each.open_question and each.code == "unread_sheet")


def carried(inputs):
    return sorted(table(inputs, "carried_reserves")[["company_code", "line", "carried_reserve"]].to_numpy().tolist())


def test_an_unread_sheet_is_a_question_with_or_without_a_map_until_it_is_answered(make_project):
    project = make_project({BOOK: book()})
    assert asked(read(project)) == asked(answer(project, {})) == ["Capital", "Carried"]
    assert asked(answer(project, {"Capital": "ignore"})) == ["Carried"]
    left_out = answer(project, dict.fromkeys(BOTH, "ignore"))
    assert (asked(left_out), carried(left_out)) == ([], [])
    assert "must be ignore or one of carried_reserves, financials" in problems(answer(project, {"Carried": "line"}))


@pytest.mark.parametrize(
    ("setting", "left"),
    [
        ('read_as = ["schedule_p", "carried_reserves"]', ["Capital"]),
        ('read_as = ["schedule_p", "carried_reserves", "financials"]', []),
        ('sheet = "Capital"\nskip = true', ["Carried"]),
    ],
)
def test_a_setting_answers_only_for_the_sheets_that_it_reads_or_skips(make_project, setting, left):
    assert asked(read(make_project({BOOK: book()}, rule(setting)))) == left


def test_a_sheet_whose_headers_are_unknown_is_asked_about_though_its_kind_is_read(make_project):
    more = [["Carried reserves, continued"], ["Sparte", "Betrag"], ["Marine", 5], ["Surety", 6]]
    project = make_project({BOOK: book(More=more)}, rule('read_as = ["schedule_p", "carried_reserves", "financials"]'))
    assert asked(answer(project, {})) == ["More"]
    assert asked(answer(project, {"More": "ignore"})) == []


def test_the_blocks_company_and_lines_serve_the_other_sheets_and_next_years(make_project):
    project = make_project({BOOK: book()})
    inputs = answer(project, BOTH, company_name="Lakeshore")
    expected = [["7", "other_liability", 900], ["7", "workers_compensation", 2000]]
    assert (asked(inputs), carried(inputs)) == ([], expected)
    assert table(inputs, "financials")[["company_code", "surplus"]].to_numpy().tolist() == [["7", 9000]]
    assert set(table(inputs, "schedule_p")["company_name"]) == {"Lakeshore"}
    assert carried(answer(project, BOTH)) == expected
    (project.inputs / BOOK).rename(project.inputs / BOOK.replace("2024", "2025"))
    assert carried(read(project)) == expected


def test_the_blocks_do_not_speak_for_two_companies_or_over_a_sheets_own_column(make_project):
    assert "no company_code column" in problems(answer(make_project({BOOK: book()}), BOTH, company_code="8"))
    own = [DATED, ["Company code", "Surplus"], ["7", 9000], ["8", 50]]
    inputs = answer(make_project({BOOK: book(Capital=own)}), BOTH)
    assert list(table(inputs, "financials")["company_code"]) == ["7", "8"]


def test_reserves_with_a_triangles_headers_and_surplus_under_them_are_read_from_one_sheet(make_project):
    rows = [DATED, ["Line", "Net carried reserve", "Case"], ["WC", 2000, 1], ["GL Occ", 900, 1], ["Surplus", 9000]]
    project = make_project({BOOK: book(Carried=rows, Capital=[])})
    assert asked(answer(project, {})) == ["Carried", "Carried"]
    listed = load_map(project, [])
    kinds = iter(BOTH.values())
    columns = [row.model_copy(update={"read_as": next(kinds)}) if row.is_sheet else row for row in listed.columns]
    save_map(project, replace(listed, columns=columns), as_csv=True)
    inputs = read(project)
    assert (len(carried(inputs)), list(table(inputs, "financials")["surplus"]), asked(inputs)) == (2, [9000], [])


def test_a_change_to_a_sheet_that_the_map_reads_puts_its_kind_out_of_date(make_project):
    project = make_project({BOOK: book()})
    answer(project, BOTH)
    before = source_versions(project, project.load_settings(), file_hashes(project))
    (project.inputs / BOOK).write_bytes(book(Capital=[DATED, ["Surplus", 8000]]))
    after = source_versions(project, project.load_settings(), file_hashes(project))
    assert before["files", "financials"] != after["files", "financials"]
