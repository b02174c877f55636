"""The overview, and the asset that writes it."""

import pandas as pd
import pytest
from click.testing import CliRunner

from pipeline.cli import cli
from reports.writing import write_report
from tests.deductibles.helpers import own_relativity
from tests.reports.helpers import Page, publish
from tests.running import rows
from warehouse.errors import TailmarkError
from warehouse.public import EXHIBITS


def test_the_refresh_writes_an_overview_of_every_area(overview):
    page = Page(overview[0])
    assert len(page.answers) == 6
    assert "Not available" not in page.text
    # Gillam's load for his 26 states, normalized, is 0.0151.
    assert page.row("Gillam's load, as a share of premium", "gillam_26_states", "yes")["Load"] == "1.51%"
    own = page.row("Loads to file, as a share of premium", "invented_four_states")["To file"]
    assert page.answers["Contingency load"][0] == f"{own} of premium"
    assert "invented_homeowners" in page.answers["Deductibles"][1]
    assert page.row("Claim size distributions selected", "bickerstaff_claim_sizes")["Claims"] == "14,775"
    assert page.row("Plans, as ratios to standard premium", "quote_1")["Maximum"] == "1.400"


def test_ones_own_company_comes_before_the_public_ones(overview):
    page = Page(overview[0])
    assert [row[1] for row in page.tables["Opinions by company"][1:3]] == ["example_mutual", "1767"]
    assert "Reserves of Example Mutual (invented)" in page.answers
    assert "These are the first 20 of" in page.text


def test_warnings_are_counted_by_kind(example, overview):
    text = "The indicated reserve is not positive"
    [(cases,)] = rows(
        example,
        "SELECT count(DISTINCT (company_code, line)) FROM results.reserve_volatility WHERE contains(warning, ?)",
        text,
    )
    [row] = [row for row in Page(overview[0]).tables["Warnings about reserves"] if row[0].startswith(text)]
    assert row[1] == f"{cases:,}"


def test_a_project_of_one_paid_triangle_and_some_claims(make_project):
    settings = """
        bootstrap.simulations = 200
        deductibles.amounts = [0, 50]
        files = [{ match = "a.csv", constants = { company_code = "A", line = "any" } }]
    """
    files = {
        "schedule_p/a.csv": EXHIBITS / "bardis_company_a.csv",
        "claim_sizes/collision.csv": EXHIBITS / "bickerstaff_claim_sizes.csv",
    }
    page = Page(write_report(publish(make_project(files, settings), 2003))[0])
    answers = page.answers
    headline, meaning, _ = answers["Reserves of company A"]
    assert headline.endswith("million estimated")
    assert "no carried reserve" in meaning
    # The claims are net of a $50 deductible, so they say nothing of smaller losses.
    assert "extrapolation" in answers["Deductibles"][-1]
    for absent in ("Contingency", "Retrospective", "Bright line", "median company", "collision claim", "the paper"):
        assert absent not in page.text


def test_a_failed_overview_leaves_the_year_published_and_can_be_written_later(make_project):
    project = make_project()
    project.reports.write_text("a file where the folder should be", encoding="utf-8")
    result = CliRunner().invoke(cli, ["refresh", "--year", "2003", "--project", str(project.root)])
    assert "A report was not written" in str(result.exception)
    assert "The warehouse holds the results of 2003 all the same" in str(result.exception)
    assert "Published 2003" in result.stdout
    assert rows(project, "SELECT status, error FROM audit.refreshes") == [("published", None)]
    project.reports.unlink()
    page = Page(write_report(project)[0])
    assert (page.answers, page.first) == ({}, "The answers The inputs have nothing for 2003.")
    with pytest.raises(TailmarkError, match="has no companies"):
        write_report(project, company="A")


def test_each_price_stands_beside_the_claims_own_figure(overview):
    page = Page(overview[0])
    bands = pd.read_csv(EXHIBITS / "bickerstaff_claim_sizes.csv")
    losses = (50 + bands["net_amount"] / bands["claim_count"]).repeat(bands["claim_count"])
    row = page.row("Relativities of straight deductibles", "bickerstaff_claim_sizes", "250")
    assert row["Relativity"] == row["Claims' own"] == f"{own_relativity(losses, [250], 50)[0]:.3f}"
    trended = page.row("Increased limit factors", "invented_homeowners", "25,000")
    assert trended["Factor"] == trended["Claims' own"]
    assert trended["Consistent"] == "yes"
    assert "the claims' own sums give" in page.answers["Deductibles"][1]


def test_the_collision_costs_of_1971_are_not_shown_unasked(example, overview):
    assert example.load_settings().collision is None
    assert "net cost of a collision claim" not in Page(overview[0]).text
