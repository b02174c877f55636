"""Invented triangles in shapes that real files have, and an invented insurer's year-end workbooks."""

from pathlib import Path

import pytest
from click.testing import CliRunner

from pipeline.commands.check import check
from schemas.inputs.carried_reserves import CarriedReservesGross
from schemas.inputs.other_reserves import OtherReserves
from tests.reading.helpers import basis, chain_ladder, findings, rule, table
from warehouse.reading import default_year, held_years, read_inputs

DATA = Path(__file__).parents[1] / "data"
ALDER = 'constants = { company_code = "Alder", line = "other_liability" }'
REVIEW = rule('constants = { company_code = "99901" }', 'read_as = ["schedule_p", "carried_reserves", "financials"]')


@pytest.fixture
def case(make_project):
    def run(name, *settings):
        project = make_project({"schedule_p/tri.csv": DATA / "triangles" / f"{name}.csv"}, rule(ALDER, *settings))
        loaded = project.load_settings()
        return read_inputs(project, loaded, default_year(project, loaded))

    return run


@pytest.mark.parametrize(
    ("name", "reserve", "facts"),
    [
        ("non_cumulative_title", 3_769.6, {}),
        ("eur_million", 2_652_900, {"currency": "EUR", "currency_assumed": False}),
        ("run_off_default_year", 469.6, {"valuation_date": "2024-12-31"}),
        ("year_of_account", 2_652.9, {"year_kind": "underwriting"}),
        ("paid_and_reported", 2_652.9, {"incurred_assumed": False}),
        ("ten_k_closing_rows", 2_652_900, {"currency": "USD"}),
        ("fiscal_year_labels", 2_652.9, {"year_end_month": None, "valuation_date": None, "provisional": False}),
    ],
)
def test_a_case_is_right_with_no_setting(case, name, reserve, facts):
    inputs = case(name)
    assert chain_ladder(inputs) == pytest.approx(reserve, rel=1e-4)
    assert facts.items() <= basis(inputs).items()


@pytest.mark.parametrize(
    ("name", "setting", "reserve", "facts"),
    [
        ("trailing_increments", 'missing_rows = "zero"', 1_598.7, {}),
        ("numbered_origins", "first_year = 2019", 2_652.9, {"valuation_date": "2024-12-31"}),
        ("part_year_title", "valuation_date = 2024-09-30", 2_652.9, {"first_age_months": 9, "provisional": True}),
        ("part_year_title", "year_end_month = 9", 2_652.9, {"first_age_months": 12, "valuation_date": "2024-09-30"}),
        ("nothing_read", 'measure = "paid"', 2_652.9, {}),
    ],
)
def test_a_case_is_refused_once_until_the_setting_that_it_names(case, name, setting, reserve, facts):
    [problem] = case(name).problems
    assert setting.split()[0] in problem.message
    inputs = case(name, setting)
    assert chain_ladder(inputs) == pytest.approx(reserve, rel=1e-4)
    assert facts.items() <= basis(inputs).items()


def test_ages_from_zero_without_the_corner(case):
    cells = table(case("zero_based_missing_corner"), "schedule_p").set_index(["accident_year", "development_age"])
    assert cells["cumulative_paid"][[(2019, 2), (2019, 6), (2024, 1)]].tolist() == [905, 1470, 560]
    assert len(cells) == 20


def test_what_else_the_cases_hold(case):
    assert table(case("paid_and_reported"), "schedule_p")["reported"].iloc[[0, -1]].tolist() == [900, 1200]
    assert "had not occurred at the valuation" in findings(case("year_of_account"))
    prior = case("ten_k_closing_rows").tables[OtherReserves]
    assert prior[["statement_year", "item", "amount"]].to_numpy().tolist() == [[2024, "prior", 94_000]]


def test_a_plain_incurred_that_is_paid_plus_case(case):
    inputs = case("plain_incurred_is_case")
    assert 'incurred = "reported"' in basis(inputs)["incurred_doubt"]
    assert basis(inputs)["incurred_doubt"] in findings(inputs)
    inputs = case("plain_incurred_is_case", 'incurred = "reported"')
    cells = table(inputs, "schedule_p")
    assert (cells["incurred"].count(), cells["reported"].iloc[0], basis(inputs)["incurred_doubt"]) == (0, 900, None)
    assert basis(case("plain_incurred_is_case", 'incurred = "booked"'))["incurred_doubt"] is None


@pytest.mark.parametrize("name", ["review_2025", "review_2025_premium_once"])
def test_a_year_end_review(read, name):
    inputs = read({"schedule_p/review.xlsx": DATA / "year_end_review" / f"{name}.xlsx"}, REVIEW, 2025)
    cells, carried = table(inputs, "schedule_p"), table(inputs, "carried_reserves")
    assert set(carried["line"]) == set(cells["line"])
    assert cells[["cumulative_paid", "reported", "incurred", "net_earned_premium"]].count().tolist() == [5 * 55] * 4
    first = cells.query("line == 'private_passenger_auto'").iloc[0]
    assert first[["cumulative_paid", "reported", "incurred"]].tolist() == [13_666, 26_764, 35_438]
    assert (len(carried), carried["carried_reserve"].sum()) == (5, 174_884)
    assert inputs.tables[CarriedReservesGross]["carried_reserve"].sum() == 213_358
    assert inputs.tables[OtherReserves].groupby("item")["amount"].sum().to_dict() == {"adjusting_expense": 10_494}
    assert table(inputs, "financials").set_index("statement_year")["surplus"][2025] == 112_000


def test_two_reviews_in_one_folder(make_project):
    names = ("review_2025.xlsx", "review_2026_without_reported.xlsx")
    project = make_project({f"schedule_p/{name}": DATA / "year_end_review" / name for name in names}, REVIEW)
    assert held_years(project, project.load_settings())[-2:] == [2025, 2026]
    inputs = read_inputs(project, project.load_settings(), 2026, ["schedule_p", "carried_reserves"])
    carried = table(inputs, "carried_reserves").groupby("statement_year")["carried_reserve"].sum()
    assert carried.to_dict() == {2025: 174_884, 2026: 170_294}
    assert table(inputs, "carried_reserves")["line"].nunique() == 5
    assert table(inputs, "financials").empty
    assert "has no reported losses in this statement" in findings(inputs)


def test_the_question_on_a_reviews_other_sheets_gives_the_setting(read):
    files = {"schedule_p/review.xlsx": DATA / "year_end_review" / "review_2026.xlsx"}
    inputs = read(files, rule('constants = { company_code = "99901" }'), 2026)
    told = "".join(str(finding) for finding in inputs.findings if finding.open_question)
    assert "looks like financials" in told
    assert 'set read_as = ["schedule_p", "carried_reserves", "financials"]' in told


def test_an_entry_for_all_workbooks_leaves_other_kinds_as_they_are(read):
    assert (
        len(table(read({"claim_sizes/a.csv": "net_amount\n5\n"}, REVIEW.replace("constants", "# ")), "claim_sizes"))
        == 1
    )


def test_check_lists_what_was_read_set_and_assumed(make_project):
    project = make_project(
        {"schedule_p/tri.csv": DATA / "triangles" / "eur_million.csv"}, rule(ALDER, "cumulative = true")
    )
    output = CliRunner().invoke(check, ["--project", str(project.root)]).output
    assert "read: paid; in millions; currency EUR; accident years\n" in output
    assert "set: cumulative\n" in output
    assert "assumed: valued 2024-12-31; net of reinsurance" in output


def test_a_judgment_that_cannot_apply_fails_check(make_project):
    judgment = '[[judgments]]\ncompany_code = "Alder"\nline = "marine"\ntail_factor = 1.1\n'
    project = make_project({"schedule_p/tri.csv": DATA / "triangles" / "eur_million.csv"}, rule(ALDER) + judgment)
    result = CliRunner().invoke(check, ["--project", str(project.root)])
    assert "1 judgment that cannot apply" in str(result.exception)
