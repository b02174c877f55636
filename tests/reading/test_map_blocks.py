"""The map's list of blocks: finding them, proposing their labels, reading them as confirmed, and following them.

The figures are invented.
"""

import csv
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from pipeline.commands.map import map as map_command
from reports.map import save_map
from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.map import BlockRow, Map
from tests.reading.helpers import basis, cells, findings, problems, rule, table, workbook
from warehouse.project import Project
from warehouse.reading import read_inputs
from warehouse.reading.blocks.outlines import outline_of
from warehouse.reading.formats.grid import column_letters, from_records
from warehouse.reading.map.loading import load_map
from warehouse.reading.map.sheets import MappedSheet
from warehouse.reading.map.updating import updated_map

CASES = Path(__file__).parents[1] / "data" / "cases"
BOOK = "schedule_p/book.xlsx"


def amount(year, age, scale=1):
    return scale * (year - 1990) * (100 - 100 // (age + 1))


def triangle(title, first=2019, last=2024, scale=1, *, square=False, dated=True, premium=False):
    """A titled block that is followed by an empty row."""
    size = last - first + 1
    rows = [[title], ["Year" if dated else None, *["Earned premium"] * premium, *range(12, 12 * size + 1, 12)]]
    for year in range(first, last + 1):
        ages = range(1, (size if square else last - year + 1) + 1)
        label = year if dated else year - first + 1
        rows.append([label, *[2 * year] * premium, *(amount(year, age, scale) for age in ages)])
    return [*rows, []]


def expected(first=2019, last=2024, scale=1):
    return {(y, age): amount(y, age, scale) for y in range(first, last + 1) for age in range(1, last - y + 2)}


def proposed(project):
    return updated_map(project, project.load_settings(), []).blocks


def confirm(project, *answers):
    """Give each listed block its answer, with use = yes; None leaves a block unanswered."""
    rows = [
        row if answer is None else row.model_copy(update={"use": "yes"} | answer)
        for row, answer in zip(proposed(project), answers, strict=True)
    ]
    save_map(project, Map(rows), as_csv=True)


def read(project, year=2024):
    return read_inputs(project, project.load_settings(), year)


def questions(inputs):
    return [str(finding) for finding in inputs.findings if finding.open_question]


def case(name, tmp_path):
    return Project(Path(shutil.copytree(CASES / name, tmp_path / name)))


def latest(inputs, measure):
    rows = table(inputs, "schedule_p")
    return rows.sort_values("development_age").groupby("accident_year")[measure].last().sum()


@pytest.mark.parametrize(
    ("name", "reported", "premium"),
    [
        ("block_title_in_prose", 8140, 0),
        ("calendar_years_down", 0, 0),
        ("case_in_the_file_name", 0, 0),
        ("case_reserves_summed", 8140, 0),
        ("no_header", 0, 0),
        ("premium_header_a_row_above", 0, 11100),
        ("summary_above_triangles", 8140, 11100),
    ],
)
def test_a_case_is_read_alike_without_a_map_and_as_proposed(name, reported, premium, tmp_path):
    project = case(name, tmp_path)
    guessed = read(project)
    confirm(project, *[{}] * len(proposed(project)))
    confirmed = read(project)
    for inputs in (guessed, confirmed):
        sums = [latest(inputs, measure) for measure in ("cumulative_paid", "reported", "net_earned_premium")]
        assert sums == pytest.approx([6485, reported, premium])
    assert cells(confirmed) == cells(guessed)
    assert not questions(confirmed)


def test_a_mistyped_age_is_named_and_once_confirmed_is_read_as_it_is_due(tmp_path):
    project = case("one_odd_age_hides_the_triangle", tmp_path)
    assert "the age 74 is out of step" in problems(read(project))
    confirm(project, {})
    inputs = read(project)
    assert cells(inputs)[2019, 6] == 1200
    assert "age 74 of B2:G7 is read as 72" in findings(inputs)


def test_a_run_off_of_reserves_is_refused_even_if_confirmed(tmp_path):
    project = case("reserve_runoff_table", tmp_path)
    assert "columns overlap" in problems(read(project))
    assert [row.proposed_use for row in proposed(project)] == ["no"]
    confirm(project, {"measure": "paid"})
    assert "columns overlap" in problems(read(project))


def test_one_of_several_blocks_is_never_taken_as_paid(tmp_path):
    project = case("sheet_names_as_lines", tmp_path)
    [problem] = read(project).problems
    assert (problem.sheet, "sheet Ct" in problem.message) == ("Inc", True)
    assert [row.measure for row in proposed(project)] == ["paid", None, None]
    confirm(project, *({"line": "x", "measure": measure} for measure in ("paid", "reported", "reported_count")))
    inputs = read(project)
    assert [latest(inputs, name) for name in ("cumulative_paid", "reported", "reported_count")] == [6485, 8140, 645]


def test_net_and_gross_sheets_are_one_line_and_a_lone_date_dates_the_capital(tmp_path):
    inputs = read(case("sheet_names", tmp_path), 2025)
    assert table(inputs, "financials")[["statement_year", "surplus"]].to_numpy().tolist() == [[2025, 900_000]]
    for model in (ScheduleP, SchedulePGross):
        assert set(inputs.tables[model]["line"]) == {"workers_compensation", "commercial_auto", "GL Occ"}


def test_case_reserves_that_often_fall_below_zero_are_changes(make_project):
    changes = [["Case reserves"], ["Year", 12, 24, 36], [2019, 900, -300, -200], [2020, 800, -100], [2021, 700]]
    book = workbook({"S": [*triangle("Paid", last=2021), *changes]})
    project = make_project({BOOK: book})
    confirm(project, {"line": "x"}, {"line": "x", "cumulative": "no"})
    assert cells(read(project, 2021), "reported")[2019, 3] == amount(2019, 3) + 900 - 300 - 200


@pytest.mark.parametrize("seed", range(40))
def test_a_triangle_is_found_wherever_it_stands_and_whichever_way_it_is_turned(seed):
    random = np.random.default_rng(seed)
    size, top, left = (int(number) for number in random.integers([4, 1, 1], [12, 30, 30]))
    has_header, has_stub, is_turned, is_newest_first, is_padded = random.random(5) < [0.7, 0.7, 0.3, 0.2, 0.2]
    block = np.full((size + 1, size + 1), "", dtype=object)
    for year in range(size):
        block[year + 1, 1:] = "0" if is_padded else ""
        block[year + 1, 1 : size - year + 1] = random.integers(3_000, 90_000, size - year).astype(str)
    total = sum(int(block[year + 1, size - year]) for year in range(size))
    block[0, 1:] = [str(12 * age + 12) if has_header else "" for age in range(size)]
    block[1:, 0] = [str(2010 + year) if has_stub else "" for year in range(size)]
    if is_newest_first:
        block[1:] = block[:0:-1]
    block = block.T if is_turned and not is_newest_first else block
    sheet = MappedSheet(None, from_records((top + i, [""] * (left - 1) + list(row)) for i, row in enumerate(block)))
    [shape] = sheet.shapes
    assert shape.name == f"{column_letters(left)}{top + 1}:{column_letters(left + size - 1)}{top + size}"
    assert outline_of(shape).latest.sum() == total


def test_factors_copies_squares_and_totals_are_proposed_to_be_left_out(make_project):
    factors = [["Ratios"], ["Year", "12-24", "24-36", "36-48"], [2019, 1.6, 1.1, 1.02], [2020, 1.7, 1.2], [2021, 1.5]]
    sheets = {
        "Auto": [["In EUR thousands, gross"], [], *triangle("Paid losses"), *factors],
        "Home": [*triangle("Gross paid losses", scale=2), *triangle("Projected paid", scale=2, square=True)],
        "All": triangle("Gross paid losses", scale=3),
        "Workings": triangle("Gross paid again"),
    }
    rows = proposed(make_project({BOOK: workbook(sheets)}))
    assert [(row.range, row.proposed_use, (row.remarks or "")[:12]) for row in rows] == [
        ("B5:G10", "yes", ""),
        ("B14:D16", "no", "development "),
        ("B3:G8", "yes", ""),
        ("B12:G17", "no", "a square, wh"),
        ("B3:G8", "no", "the total of"),
        ("B3:G8", "no", "a copy of B5"),
    ]
    auto = rows[0]
    assert (auto.title, auto.years, auto.use) == ("Paid losses", "2019 to 2024", None)
    assert auto.latest_total == sum(amount(year, 2025 - year) for year in range(2019, 2025))
    assert (auto.measure, auto.units, auto.currency, auto.reinsurance) == ("paid", "thousands", "EUR", "gross")
    assert auto.guessed == "company_code, line, cumulative, year_kind"


def test_a_confirmed_block_is_read_as_its_row_says_whatever_else_is_there(make_project):
    noise = [["Discounted, in millions, ceded, printed 3 March 2025"], ["Year", "Paid", "Paid"], [2019, "#REF!", 4], []]
    sheets = {"S": [*noise, *triangle("Gross reported factors"), *triangle("Paid", scale=9)], "T": triangle("Paid")}
    project = make_project({BOOK: workbook(sheets)}, rule('units = "millions"', 'measure = "bulk"'))
    labels = {"company_code": "007", "line": "x", "measure": "paid", "reinsurance": "net", "first_year": 2015}
    confirm(project, labels | {"units": "dollars"}, {"use": "no"}, None)
    inputs = read(project, 2020)
    assert cells(inputs) == {(year - 4, age): value / 1000 for (year, age), value in expected().items()}
    assert basis(inputs)["company_code"] == "007"
    assert not questions(inputs)


def test_a_projected_square_is_cut_at_its_valuation_date(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Paid", square=True)})})
    confirm(project, {})
    inputs = read(project, 2026)
    assert cells(inputs) == expected()


def test_a_declined_block_is_left_out_of_a_file_that_is_still_guessed(make_project):
    book = workbook({"S": [*triangle("Paid, last draft", scale=2), *triangle("Paid")]})
    project = make_project({BOOK: book}, rule('constants = { company_code = "A", line = "x" }'))
    assert "conflicts" in problems(read(project))
    confirm(project, {"use": "no"}, None)
    assert cells(read(project)) == expected()


def test_a_missed_block_is_added_by_its_range(make_project):
    project = make_project({"schedule_p/a.csv": "notes,,\n,10,15\n,12,\n"})
    assert not proposed(project)
    labels = {"company_code": "A", "line": "x", "measure": "paid", "first_year": 2023}
    save_map(project, Map([BlockRow(file="a.csv", range="B2:C3", use="yes", **labels)]), as_csv=True)
    assert cells(read(project)) == {(2023, 1): 10, (2023, 2): 15, (2024, 1): 12}
    assert [row.latest_total for row in proposed(project)] == [27]


def test_a_narrowed_range_is_read_as_it_is(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Paid")})})
    confirm(project, {"range": "B5:E8"})
    assert cells(read(project)) == expected(2021)
    assert [row.range for row in proposed(project)] == ["B5:E8"]


def year_end(first, last, **options):
    titles = {f"Paid at 12/31/{last}": 1, "Reported": 2}
    return workbook({"S": [row for title, n in titles.items() for row in triangle(title, first, last, n, **options)]})


@pytest.mark.parametrize("first", [2019, 2020], ids=["grown", "moved a diagonal"])
@pytest.mark.parametrize(
    ("options", "name"),
    [({"premium": True}, "book_2025.xlsx"), ({"dated": False}, "book_2024.xlsx"), ({"square": True}, "book_2024.xlsx")],
    ids=["with premium, beside last year's", "undated", "square"],
)
def test_next_years_file_is_followed(first, options, name, make_project):
    project = make_project({"schedule_p/book_2024.xlsx": year_end(2019, 2024, **options)})
    confirm(project, *[{"line": "x", "first_year": 2019, "valuation_date": date(2024, 12, 31)}] * 2)
    (project.inputs / "schedule_p" / name).write_bytes(year_end(first, 2025, **options))
    inputs = read(project, 2025)
    assert cells(inputs) == expected(first, 2025)
    assert cells(inputs, "reported") == expected(first, 2025, 2)
    assert not questions(inputs)
    if "premium" in options:
        assert cells(inputs, "net_earned_premium")[2025, 1] == 4050
    rows = [row for row in proposed(project) if row.file.endswith(name)]
    assert [(row.use, row.line, row.first_year, row.valuation_date.year) for row in rows] == [
        ("yes", "x", first, 2025)
    ] * 2


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"S": [[], *triangle("Paid"), *triangle("Reported", scale=2)]}, "B3:G8, 'Paid', is no longer in its place"),
        ({"S": [*triangle("Reported", scale=2), *triangle("Paid")]}, "B3:G8, 'Paid', now has the title 'Reported'"),
        ({"S": [*triangle("Paid, gross", last=2025)]}, "B3:G8, 'Paid', now has the title 'Paid, gross'"),
        ({"S": [[], [], [], *triangle("Paid", last=2025)]}, "that title is now over B6:H12"),
        ({"Other": triangle("Paid")}, "is on the sheet 'S', which is not there"),
    ],
)
def test_a_changed_place_or_title_stops_the_reading(sheets, cause, make_project):
    project = make_project({BOOK: workbook({"S": [*triangle("Paid"), *triangle("Reported", scale=2)]})})
    confirm(project, {}, None)
    (project.inputs / BOOK).write_bytes(workbook(sheets))
    assert cause in problems(read(project))
    assert proposed(project)[0] == load_map(project, []).blocks[0]


def test_a_confirmed_file_that_is_gone_stops_the_reading(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Paid")})})
    confirm(project, {})
    (project.inputs / BOOK).rename(project.inputs / "schedule_p" / "other.xlsx")
    assert "confirms blocks of inputs/schedule_p/book.xlsx" in problems(read(project))


def test_a_new_line_in_next_years_file_is_asked_about(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Paid")})})
    confirm(project, {})
    (project.inputs / BOOK).write_bytes(workbook({"S": triangle("Paid", last=2025), "T": triangle("Paid", 2021, 2025)}))
    [question] = questions(read(project, 2025))
    assert "sheet T: the triangle at B3:F7 is new" in question


def test_the_command_keeps_answers_given_in_either_format(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Paid")})})

    def run(*options):
        assert CliRunner().invoke(map_command, ["--project", str(project.root), *options]).exit_code == 0

    run()
    book = openpyxl.load_workbook(project.root / "map.xlsx")
    header = [cell.value for cell in book["blocks"][1]]
    for name, value in {"use": "yes", "line": "mine", "valuation_date": date(2024, 12, 31)}.items():
        book["blocks"].cell(2, header.index(name) + 1, value)
    book.save(project.root / "map.xlsx")
    (project.inputs / "schedule_p" / "more.xlsx").write_bytes(workbook({"S": triangle("Reported")}))
    run("--format", "csv")
    with (project.root / "map_blocks.csv").open(encoding="utf-8") as file:
        rows = [(row["use"], row["line"], row["valuation_date"]) for row in csv.DictReader(file)]
    assert rows == [("yes", "mine", "2024-12-31"), ("", "S", "")]
