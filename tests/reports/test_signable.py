"""What an actuary would not sign under, on the review cases; and what a rating project should not be shown."""

import re
import shutil
from pathlib import Path

import pytest

from pipeline.runner import _summarize
from reports.words import with_line_names
from reports.writing import write_report
from tests.reports.helpers import Page, cells, publish
from tests.running import invoke
from warehouse.journal import Journal
from warehouse.lock import progress
from warehouse.project import Project

CASES = Path(__file__).parents[1] / "estimates" / "data"
CLAIMS = "amount\n" + "".join(f"{round(600 * 1.06**n)}\n" for n in range(60))
RATING = """
files = [{ match = "home.csv", currency = "EUR" }, { match = "loss_ratios/history.csv", units = "dollars" }]
contingency.permissible_loss_ratio = 0.65
sources.early_close_from = 10
deductibles.datasets = [{ name = "home", base = 500 }, { name = "auto", base = 250 }]

[[retro.models]]
name = "fleet_charges"
standard_premium = [100000]
expected_loss_ratio = 0.6
claim_sizes = "auto"

[[retro.plans]]
name = "acme"
dataset = "fleet_charges"
standard_premium = 100000
expected_loss_ratio = 0.6
minimum = 0.6
maximum = 1.4
loss_conversion = 1.1

[[retro.plans]]
name = "rival"
standard_premium = 100000
basic = 0.2
minimum = 0.6
maximum = 1.4
loss_conversion = 1.1
"""


def published_case(name, folder):
    project = Project(shutil.copytree(CASES / name, folder / name))
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write("\n[bootstrap]\nsimulations = 200\n")
    return publish(project, 2025)


def summary(project, capsys):
    [record] = Journal(project).records()
    _summarize(project, record, 1, [])
    return capsys.readouterr().out.replace(str(project.root), "")


@pytest.fixture(scope="module")
def run_off(tmp_path_factory):
    project = published_case("run_off", tmp_path_factory.mktemp("case"))
    page, book = write_report(project, company="11460")
    return Page(page), book, Page(write_report(project)[0])


@pytest.fixture(scope="module")
def rating(make_project):
    history = "".join(f"OH,{2000 + n},1000000,0.65,{600000 + 20000 * (n % 4)}\n" for n in range(8))
    history = f"state,policy_year,standard_premium,projected_loss_ratio,incurred_losses\n{history}"
    loss_run = "claim_id,adjustment_number,incurred\n1,1,40000\n"
    files = {
        "claim_sizes/home.csv": CLAIMS,
        "claim_sizes/auto.csv": CLAIMS,
        "loss_ratios/history.csv": history,
        "account_claims/acme.csv": loss_run,
        "account_claims/rival.csv": loss_run,
    }
    return publish(make_project(files, RATING), 2025)


def test_a_run_off_gets_no_conclusion_on_a_negative_line_and_no_standard_from_a_sliver(run_off):
    page, *_ = run_off
    estimates = "Estimates against carried, net"
    assert page.row(estimates, "GL Occ")["Conclusion"] == "n/a"
    assert page.row(estimates, "All lines")["Low"] == page.row(estimates, "Adjusting expense")["Carried"] == "185"
    # Capital of 1,200 less twice 520; a fifth of 1,200; a tenth of 3,274.
    assert [row[:2] for row in page.tables["Standards that could be selected"][1:]] == [
        ["The bright line", "160"],
        ["20% of surplus", "240"],
        ["10% of net carried reserves", "327"],
    ]
    assert "Statistical standards by line" not in page.tables
    assert "Mack's method gives no statistical standard. The indicated reserve is zero or negative" in page.text


def test_five_favorable_years_need_no_explanation_whatever_the_surplus(run_off):
    page, *_ = run_off
    assert "0 of the 5 years tested, so no explanation is needed" in page.text
    assert page.text.count("The financials have no surplus for 2020 to 2024.") == 1
    assert page.row("IRIS ratios on reserves", "11, one-year development")["Unusual"] == "no"


def test_years_without_losses_are_named_once_and_left_out(run_off):
    page, *_ = run_off
    assert "leave out 2019 to 2025, with no losses" in page.sections["GL Occ"]
    assert [row[0] for row in page.tables["Paid losses, by age in months · GL Occ"][1:]] == ["2016", "2017", "2018"]
    assert page.row("Ultimates by each method · GL Occ", "Total")["Paid devel."] == "2,311"
    # The year's return premium is in the total, so the year stays here.
    assert page.row("Selected estimate · Workers' compensation", "2019")["Earned premium"] == "-526"
    assert page.row("Link ratios of paid losses · GL Occ", "To ultimate")["12 to 24"] == "n/a"


def test_notes_are_given_once_and_in_words_and_so_is_the_status(run_off):
    page, book, overview = run_off
    for text in (page.text, overview.text):
        assert (text.count("taken to end in December"), text.count("workers_compensation")) == (1, 0)
        assert "lacks the defaults" not in text
    assert {cell.value.count("Draft") for cell in cells(book) if "refresh 2" in str(cell.value)} == {1}


def test_the_overview_quotes_neither_a_withheld_estimate_nor_the_range_of_a_sliver(run_off):
    *_, overview = run_off
    assert "estimated at" not in overview.first
    assert "No conclusion is given" not in overview.sections["Warnings, notes and judgments"]
    assert overview.row("Ranges of outcomes by company", "Homestead Runoff")["Calibrated, high"] == "n/a"


def test_a_doubt_about_net_and_gross_is_told_once_with_no_code_or_setting(tmp_path, capsys):
    project = published_case("own_workings", tmp_path)
    said = summary(project, capsys)
    assert said.count("The net estimate is above the gross one") == 1
    assert "net and gross: No conclusion is given. Medical malpractice:" in said
    page = Page(write_report(project, company="10115")[0])
    exhibits = " ".join(text for title, text in page.sections.items() if title != "Appendix: sources")
    assert re.findall(r"\w+_\w+", exhibits) == []
    assert "above the gross one, which must be settled" in page.sections["The opinion summary"]
    assert "so this is not all ceded" in page.text


def test_a_code_in_quotes_or_in_a_files_name_stays_as_the_user_wrote_it():
    text = "homeowners: see inputs/homeowners.csv, homeowners.xlsx and 'other_liability', for other_liability."
    expected = "Homeowners: see inputs/homeowners.csv, homeowners.xlsx and 'other_liability', for Other liability."
    assert with_line_names(text) == expected


@pytest.mark.parametrize(
    ("subject", "files", "settings"),
    [
        ({"dataset": "home"}, ["claim_sizes/home.csv"], {"deductibles.datasets": "home", "files": "home.csv"}),
        (
            {"dataset": "history"},
            ["loss_ratios/history.csv"],
            {"contingency.permissible_loss_ratio": "0.65", "files": "loss_ratios/history.csv"},
        ),
        (
            {"plan": "acme"},
            ["account_claims/acme.csv", "claim_sizes/auto.csv"],
            {"deductibles.datasets": "auto", "retro.models": "fleet_charges", "retro.plans": "acme"},
        ),
        ({"plan": "rival"}, ["account_claims/rival.csv"], {"retro.plans": "rival"}),
    ],
)
def test_a_rating_report_lists_only_the_files_and_settings_that_bear_on_it(rating, subject, files, settings):
    page = Page(write_report(rating, **subject)[0])
    assert [row[0].removeprefix("inputs/") for row in page.tables["Files read"][1:]] == files
    shown = page.tables["Settings that differ from the defaults"][1:]
    assert {name: value.removeprefix("1 entry: ") for name, value, _ in shown} == settings
    assert not re.search("Seed|schedule-p", page.text)


def test_check_names_the_currency_of_a_rating_file(rating):
    assert "amounts are taken to be in whole EUR" in invoke("check", "--project", rating.root).output


def test_a_rating_project_is_shown_nothing_of_reserving(rating, capsys):
    for text in (summary(rating, capsys), Page(write_report(rating)[0]).text):
        assert re.findall(r"(?i)reserve|schedule.p|financials|selections|judgments|seed|collision|study_", text) == []


def test_progress_does_not_name_the_collision_model(make_project, monkeypatch):
    said = []
    monkeypatch.setattr(progress, "info", lambda text, *names: said.append(text % names))
    publish(make_project({"claim_sizes/home.csv": CLAIMS}), 2025)
    assert "Computing severity and relativities" in said
    assert "collision" not in " ".join(said)
