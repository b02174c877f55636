"""What the map proposes for workbooks in the shapes of real ones, and what `check` says of them. All is invented."""

import pytest
from click.testing import CliRunner

from pipeline.commands.check import check
from pipeline.commands.map import map as map_command
from reports.map import save_map
from schemas.inputs.schedule_p import SchedulePGross
from schemas.map import ColumnRow, Map
from tests.reading.helpers import NAMED, basis, cells, problems, questions, rule, workbook
from tests.reading.test_map_blocks import BOOK, amount, confirm, expected, proposed, read, triangle
from warehouse.reading.map.loading import load_map

FACTORS = [["Year", "12-24", "24-36", "36-48"], [2019, 1.5, 1.2, 1.05], [2020, 1.6, 1.1], [2021, 1.4], []]


def lines_of(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def test_the_blocks_of_a_file_get_one_guess_of_their_units(make_project):
    sheet = [*triangle("Paid", scale=1000), *triangle("Case reserves", scale=7)]
    project = make_project({BOOK: workbook({"S": sheet})})
    confirm(project, {}, {})
    assert cells(read(project), "reported") == pytest.approx(expected(scale=1.007))


@pytest.mark.parametrize(
    ("sheets", "lines"),
    [
        ({"Fire": ["Réglés", "À payer"], "Marine": ["Réglés", "À payer"]}, ["Fire", "Fire", "Marine", "Marine"]),
        (
            {"ip": ["Indemnity Paid"], "ir": ["Indemnity Reported"], "mp": ["Medical Paid"]},
            ["Indemnity", "Indemnity", "Medical"],
        ),
        ({"Fire": ["Acme Paid"], "Marine": ["Acme Reported"]}, ["Fire", "Marine"]),
        ({"Pd": [""], "Inc": [""]}, ["combined", "combined"]),
    ],
)
def test_unnamed_lines_take_the_names_that_pair_their_measures(sheets, lines, make_project):
    scales = iter([1, 7, 19, 53])
    book = {name: [row for t in titles for row in triangle(t, scale=next(scales))] for name, titles in sheets.items()}
    assert [row.line for row in proposed(make_project({BOOK: workbook(book)}))] == lines


def test_direct_accident_years_are_gross(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Direct Accident Year Paid Losses")})})
    confirm(project, {})
    assert cells(read(project), model=SchedulePGross) == expected()


def test_a_caption_of_the_ages_is_no_count(make_project):
    project = make_project({BOOK: workbook({"Paid": triangle("Number of periods of development")})}, rule(NAMED))
    assert cells(read(project)) == expected()


def test_losses_under_a_title_of_factors_are_asked_about(make_project):
    sheets = {"A": triangle("Paid losses"), "B": triangle("Reported Loss Development Factors", scale=2)}
    assert ("unread_block", None) in questions(read(make_project({BOOK: workbook(sheets)}, rule(NAMED))))


def test_a_block_among_others_is_neither_proposed_nor_read_as_paid(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Triangle"), "F": FACTORS})})
    assert [(row.proposed_use, row.measure) for row in proposed(project)] == [("yes", None), ("no", None)]
    confirm(project, {}, {"use": "no"})
    inputs = read(project)
    assert [problem.code for problem in inputs.problems] == ["unknown_measure"]
    assert not questions(inputs)


@pytest.mark.parametrize(("second", "measure"), [(95, None), (195, "paid")])
def test_a_lone_triangle_that_often_falls_is_not_proposed_as_paid(second, measure, make_project):
    rows = [["Year", 12, 24, 36], [2022, 100, second, 200], [2023, 101, second], [2024, 102]]
    assert [row.measure for row in proposed(make_project({"schedule_p/a.csv": lines_of(rows)}))] == [measure]


def test_the_years_of_a_neighboring_table_make_no_triangle(make_project):
    rows = [["Year", "Premium", None, *range(2019, 2025)]]
    rows += [[2019 + i, 900, "Reserve", *[50 + i] * (6 if i < 4 else 1)] for i in range(6)]
    assert [row.proposed_use for row in proposed(make_project({BOOK: workbook({"S": rows})}))] == ["no"]


def test_small_counts_by_month_whose_newest_row_has_several_ages(make_project):
    """Month m of 2023 has m + age - 1 at each age to December 2024, so each row rises as a header does."""
    rows = [[month + age - 1 for age in range(1, 26 - month)] for month in range(1, 13)]
    rows = [[cell + 3 * (i % 2) for cell in row] for i, row in enumerate(rows)]
    rows[0][:3] = [0, 0, 0]
    rows[0][5:] = [9] * 19
    project = make_project({"schedule_p/a.csv": lines_of(rows)})
    assert [row.range for row in proposed(project)] == ["A1:X12"]
    confirm(project, {"first_year": 2023, "origins": "months", "ages": "months"})
    assert cells(read(project)) == {(2023, 1): 9 + 11 * 12 + 18, (2023, 2): 9 + 11 * 24 + 18}


def test_blank_increments_and_fiscal_years_need_no_setting(make_project):
    rows = [["Paid"], ["Year", 12, 24, 36], [2022, 100, None, 5], [2023, 120, 30], [2024, 90]]
    project = make_project({BOOK: workbook({"S": rows})})
    confirm(project, {"cumulative": "no"})
    assert "set missing_rows to zero in the map" in problems(read(project))
    confirm(project, {"missing_rows": "zero", "year_end_month": 6})
    inputs = read(project)
    assert list(cells(inputs).values()) == [100, 100, 105, 120, 150, 90]
    assert basis(inputs)["valuation_date"] == "2024-06-30"


def test_a_long_table_of_numbered_years_needs_no_setting_and_next_years_is_asked_again(make_project):
    table = lines_of([["origin", "dev", "paid"], *((y - 2018, age, paid) for (y, age), paid in expected().items())])
    answer = ColumnRow(file="a_2024.csv", header="paid", company_code="A", line="x", first_year=2019)
    project = make_project({"schedule_p/a_2024.csv": table})
    save_map(project, Map(columns=[answer]), as_csv=True)
    assert cells(read(project)) == expected()
    (project.inputs / "schedule_p/a_2024.csv").rename(project.inputs / "schedule_p/a_2025.csv")
    assert [problem.code for problem in read(project).problems] == ["numbered_years"]


def test_check_describes_the_blocks_that_it_cannot_read_and_then_those_that_are_confirmed(make_project):
    project = make_project({BOOK: workbook({"S": triangle("Paid losses"), "F": FACTORS})})
    result = CliRunner().invoke(check, ["--project", str(project.root)])
    total = sum(amount(year, 2025 - year) for year in range(2019, 2025))
    assert result.output.splitlines()[:2] == [
        f"inputs/{BOOK} has 2 blocks to confirm",
        f"  B3:G8 of S ('Paid losses'): 2019 to 2024, latest total {total:,}, paid",
    ]
    assert "Run `tailmark map` first" in str(result.exception)
    confirm(project, {}, None)
    output = CliRunner().invoke(check, ["--project", str(project.root)]).output
    assert "at B3:G8, by the map" in output
    assert "as you set it" not in output
    assert output.endswith("No problems found.\n")


def test_the_maps_headers_may_be_retyped_but_its_file_not_emptied(make_project):
    project = make_project()
    path = project.root / "map_blocks.csv"
    path.write_text("File,Range,Use,Company Code\na.csv,B2:C3,yes,X\n", encoding="utf-8")
    assert [row.company_code for row in load_map(project, []).blocks] == ["X"]
    path.write_text("", encoding="utf-8")
    assert "the file is empty" in str(CliRunner().invoke(map_command, ["--project", str(project.root)]).exception)
