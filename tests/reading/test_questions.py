"""Open questions, and answering them in the map's list of columns. The figures are invented."""

import shutil

import pytest
from click.testing import CliRunner

import tailmark
from pipeline.commands.check import check
from reports.map import save_map
from schemas.map import ColumnRow, Map
from tests.reading.helpers import (
    CASES,
    COMPANY_A,
    LONG,
    NAMED,
    PAID,
    WIDE,
    cells,
    problems,
    questions,
    rule,
    table,
    workbook,
)
from warehouse.findings import Finding
from warehouse.project import Project
from warehouse.reading import read_inputs
from warehouse.reading.map.updating import updated_map
from warehouse.reading.notes import once_per_cause

HISTORY = "State,Policy Year,Standard Premium,Projected Loss Ratio,Incurred Losses,{}\nTX,2003,1000,0.65,610,{}\n"


def copied(name, tmp_path):
    return Project(shutil.copytree(CASES / name, tmp_path / name))


def answer(project, answers):
    """Write the map with those answers by header, as a user would. Gives its columns as they were proposed."""
    proposed = updated_map(project, project.load_settings(), []).columns
    save_map(project, Map(columns=[row.model_copy(update=answers.get(row.header)) for row in proposed]), as_csv=True)
    return {row.header: row for row in proposed}


def reread(project, year=2003):
    return read_inputs(project, project.load_settings(), year)


def checked(project):
    return CliRunner().invoke(check, ["--project", str(project.root), "--year", "2024"]).output


def test_an_unused_ibnr_column_is_open_until_the_map_answers_it(tmp_path):
    project = copied("ibnr_column", tmp_path)
    output = checked(project)
    assert output.index("columns: state") < output.index("Open questions") < output.index("column IBNR: these figures")
    assert "No problems found" not in output
    assert "Open question: inputs/loss_ratios/history.csv, column IBNR" in repr(tailmark.analyze(project=project.root))
    proposed = answer(project, {"IBNR": {"read_as": "ibnr_to_add"}})
    assert (proposed["IBNR"].read_as, proposed["IBNR"].examples) == (None, "10000; 30000; 70000")
    assert proposed["Policy Year"].read_as == "policy_year"
    assert table(reread(project, 2024), "loss_ratios")["incurred_losses"].sum() == 2_960_000 + 960_000
    assert checked(project).endswith("No problems found.\n")


def test_a_header_like_a_missing_column_is_named_with_it(tmp_path):
    project = copied("adjustment_header", tmp_path)
    file = project.inputs / "risk_experience/account.csv"
    file.write_text(file.read_text(encoding="utf-8").replace("Adjustment", "Number"), encoding="utf-8")
    assert "may be adjustment_number" in answer(project, {"Number": {"read_as": "adjustment_number"}})["Number"].remarks
    inputs = reread(project)
    assert (table(inputs, "risk_experience")["adjustment_number"].tolist(), questions(inputs)) == ([1], [])


@pytest.mark.parametrize(("header", "cell"), [("Reviewer", "Ann"), ("Filing date", "01.02.2003"), ("ALAE", "0")])
def test_a_column_that_can_change_no_number_is_no_question(make_project, header, cell):
    project = make_project({"loss_ratios/a.csv": HISTORY.format(header, cell)})
    assert not questions(read_inputs(project, project.load_settings(), 2003, ["loss_ratios"]))


def test_each_guessed_label_is_a_question_and_the_templates_headers_are_no_guess(read):
    wide = {"schedule_p/a.csv": WIDE.rename_axis("").to_csv()}
    labels = ["measure", "cumulative", "units", "reinsurance", "year_kind", "valuation_date"]
    assert questions(read(wide, rule(NAMED))) == [(f"guessed_{label}", None) for label in labels]
    assert not questions(read({"schedule_p/a.csv": LONG}))


def test_one_pass_through_the_map_reads_a_table_of_unknown_headers_and_next_years_too(make_project):
    rows = COMPANY_A.set_axis(["Jahr", "Alter", "Zahlungen"], axis=1)
    project = make_project({"schedule_p/daten 2002.csv": rows[rows["Jahr"] + rows["Alter"] <= 2003]})
    labels = {"company_code": "A", "line": "fire", "units": "thousands", "cumulative": "yes", "reinsurance": "net"}
    answers = {
        "Jahr": {"read_as": "accident_year", "year_kind": "accident", "year_end_month": 12, **labels},
        "Alter": {"read_as": "development_age"},
        "Zahlungen": {"read_as": "cumulative_paid"},
    }
    answer(project, answers)
    rows.to_csv(project.inputs / "schedule_p" / "daten 2003.csv", index=False)
    assert [row.read_as for row in answer(project, {}).values()] == [each["read_as"] for each in answers.values()]
    inputs = reread(project)
    assert (cells(inputs), questions(inputs)) == (PAID, [])


def test_a_map_that_is_only_written_answers_nothing(make_project):
    project = make_project({"schedule_p/a.csv": LONG.assign(**{"Incurred Loss": 99_000})})
    assert answer(project, {})["Incurred Loss"].read_as is None
    assert ("guessed_measure", "Incurred Loss") in questions(reread(project))
    answer(project, {"Incurred Loss": {"read_as": "reported"}})
    assert set(cells(reread(project), "reported").values()) == {99_000}


def test_an_answer_prevails_over_the_settings(make_project):
    settings = rule('columns = { deductible = "B" }', 'ignore_columns = ["C"]')
    project = make_project({"claim_sizes/a.csv": "net_amount,B,C\n5000,100,250\n"}, settings)
    proposed = answer(project, {"B": {"read_as": "ignore"}, "C": {"read_as": "deductible"}})
    assert [proposed[header].read_as for header in "BC"] == ["deductible", "ignore"]
    assert table(reread(project), "claim_sizes")["deductible"].tolist() == [250]


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"read_as": "surplus"}, {}, "read_as is 'surplus' for 'B' of a.csv, and must be ignore or one of"),
        ({"read_as": "limit"}, {"read_as": "limit"}, "'B' and 'C' of a.csv are both limit"),
        ({"units": "dollars"}, {"units": "millions"}, "units is both dollars and millions"),
    ],
)
def test_answers_that_cannot_hold_are_refused(make_project, first, second, message):
    project = make_project({"claim_sizes/a.csv": "net_amount,B,C\n5000,x,y\n"})
    rows = [ColumnRow(file="a.csv", header="B", **first), ColumnRow(file="a.csv", header="C", **second)]
    save_map(project, Map(columns=rows), as_csv=True)
    assert f"map_columns.csv: {message}" in problems(read_inputs(project, project.load_settings(), 2003, []))


def test_a_cell_is_named_as_excel_does(read):
    rows = [
        [],
        [None, "Paid"],
        [None, "Accident year", 12, 24, 36],
        [None, 2001, 1, 2, "3x"],
        [None, 2002, 1, 2],
        [None, 2003, 1],
    ]
    assert "sheet S, cell E4, column 36: '3x'" in problems(
        read({"schedule_p/a.xlsx": workbook({"S": rows})}, rule(NAMED))
    )


def test_problems_are_told_once_by_their_code_and_not_by_their_wording():
    coded = [Finding(f"cause {'abcd'[i]}", file="a.xlsx", sheet="S", cell=f"B{i + 1}", code="one") for i in range(4)]
    alike = [Finding(f"{i} is wrong", file="a.xlsx") for i in range(4)]
    first, *others = once_per_cause([*coded, *alike])
    assert first.message == "cause a (also at sheet S, cell B2; sheet S, cell B3; sheet S, cell B4)"
    assert others == alike
