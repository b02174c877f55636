"""`tailmark preview` changes nothing, needs no Dagster, and shows what the next refresh publishes."""

import os
import re
from pathlib import Path

import pytest

from pipeline.drafting import drafted
from pipeline.previewing import preview_text
from reports.writing import withdraw_outdated_reports
from tests.reports.helpers import Page, publish
from tests.running import rows, tailmark
from warehouse.errors import TailmarkError
from warehouse.files import sha256

JUDGMENT = '[[judgments]]\ncompany_code = "A"\nline = "workers_compensation"\ntail_factor = 1.2\n'
PERMISSIBLE = "[contingency]\npermissible_loss_ratio = {}\n"
RATED = """
[[deductibles.datasets]]
name = "claims"
amounts = [500, 5000]
base = 500
increased_limits = [25000, 100000]
trend_to_year = 2027
trend = {}

[[retro.plans]]
name = "acme"
standard_premium = 400000
tax_rate = 0
minimum = 0.5
maximum = 1.4
loss_conversion = 1.1
basic = {}
"""
FIGURES = "SELECT point_estimate, low_estimate, high_estimate, materiality_standard, indication FROM results.opinion"


def files(project):
    return {path: sha256(path) for path in project.root.rglob("*") if path.is_file()}


def test_it_shows_the_published_figures_beside_those_of_the_next_refresh(project, run):
    [published] = rows(project, FIGURES)
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write(JUDGMENT)
    before = files(project)
    done = tailmark("preview", "--project", project.root, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    with drafted(project, company="A") as draft:
        [now] = draft.connection.execute(FIGURES).fetchall()
    assert files(project) == before
    imported = set(re.findall(r"\| +([\w.]+)$", done.stderr, re.M))
    assert "pandas" in imported
    assert not imported & {"dagster", "matplotlib"}

    assert run(project, 2003, only=["warehouse"]).success
    [refreshed] = rows(project, FIGURES)
    assert refreshed[0] > published[0]
    assert now == refreshed
    [shown] = [line.split()[1:] for line in done.stdout.splitlines() if re.match(r"Estimate +\d", line)]
    assert shown == [f"{published[0]:,.0f}", f"{refreshed[0]:,.0f}", f"{refreshed[0] - published[0]:+,.0f}"]


def test_it_works_before_any_refresh_and_names_the_companies(exhibits, make_project):
    given = {path.relative_to(exhibits.inputs).as_posix(): path for path in exhibits.inputs.glob("*/*.csv")}
    project = make_project(given, exhibits.settings_file.read_text(encoding="utf-8"))
    [(estimate,)], text = rows(exhibits, "SELECT point_estimate FROM results.opinion"), preview_text(project)
    assert re.search(rf"Estimate +- +{estimate:,.0f}\n", text)
    assert "No opinion is published for 2003." in text
    assert not project.state.exists()
    with pytest.raises(TailmarkError, match=r"No company has the code or name 'B'\. There are:\s+A"):
        preview_text(exhibits, company="B")


def test_a_changed_rating_assumption_is_shown_with_its_effect_and_drafts_do_not_outlive_it(make_project):
    """The invented ratios differ from their projections, so the load is in proportion to the permissible loss ratio."""
    losses = (60, 75, 68, 82, 71, 66, 79, 73)
    history = "state,policy_year,incurred_losses,projected_losses\n"
    history += "".join(f"WI,{1995 + year},{amount}000,70000\n" for year, amount in enumerate(losses))
    project = publish(make_project({"loss_ratios/wc.csv": history}, PERMISSIBLE.format(0.7)), 2003)
    assert "No rating figure would change" in preview_text(project, 2003)
    [(load,)] = rows(project, "SELECT load FROM results.contingency_loads WHERE level = 'all' AND normalized")

    project.settings_file.write_text(PERMISSIBLE.format(0.35), encoding="utf-8")
    text = preview_text(project, 2003, report=True)
    assert "contingency.permissible_loss_ratio was 0.7, and is now 0.35." in text
    assert re.search(rf"wc: load to file +{load:.2%} +{load / 2:.2%} ", text)
    assert text.index("load to file") < text.index("bias removed")
    assert not re.search("(?i)collision|compan|reserve", text)
    assert "Draft, from figures that are not published" in Page(project.reports / "preview_rating_wc_2003.html").text
    withdraw_outdated_reports(project)
    assert not list(project.reports.glob("preview_*"))
    with pytest.raises(TailmarkError, match=r"No dataset is named 'gl' in 2003\. There is wc\."):
        preview_text(project, 2003, dataset="gl")


def test_a_change_within_an_entry_is_named_and_what_is_filed_or_billed_comes_first(make_project):
    claims = Path(__file__).parents[1] / "deductibles/cases/filing_exhibit/inputs/claim_sizes/claims.csv"
    account = "Risk ID,Adjustment,Standard Premium,Incurred Losses\nA,1,400000,200000\n"
    project = make_project(
        {"claim_sizes/claims.csv": claims, "risk_experience/acme.csv": account}, RATED.format(1.07, 0.28)
    )
    publish(project, 2025).settings_file.write_text(RATED.format(1.07001, 0.3), encoding="utf-8")
    text = preview_text(project, 2025)
    assert "trend of claims in deductibles.datasets was 1.07, and is now 1.07001." in text
    assert "basic of acme in retro.plans was 0.28, and is now 0.3." in text
    first = text.partition("To file or bill")[2].partition("\n\n")[0]
    # 400,000 × basic + 1.1 × 200,000, less the 400,000 billed.
    assert re.search(r"premium due +-68,000 +-60,000 +\+8,000", first)
    [(before, after)] = re.findall(r"all segments, deductible 5,000: relativity +(\S+) +(\S+)", first)
    assert float(before) < float(after)
    assert " ".join(text.split()).count("The data reach only") == 1
    assert "limit 100,000 (likewise B, C at policy limit 25,000): Claims that reach" in " ".join(text.split())
