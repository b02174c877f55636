"""docs/review.md, followed with its own files and settings: a year-end, a June and the next year-end."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline.signing import sign_year
from pipeline.verifying import verify_year
from tailmark import __version__, analyze
from tests.reports.helpers import publish
from tests.running import invoke

PAGE = (Path(__file__).parents[2] / "docs/review.md").read_text(encoding="utf-8")
DATA = Path(__file__).parents[1] / "data/year_end_review"
FILES, STANDARD = re.findall(r"```toml\n(.*?)```", PAGE, re.S)
[SELECTIONS] = re.findall(r"```csv\n(.*?)```", PAGE, re.S)
AMOUNTS = ("carried_reserve", "low_estimate", "point_estimate", "high_estimate")


def as_printed(step, results):
    [opinion] = results.opinion.astype(object).where(results.opinion.notna(), None).to_dict("records")
    *amounts, standard = (
        "" if opinion[name] is None else f"{opinion[name]:,.0f}" for name in (*AMOUNTS, "materiality_standard")
    )
    risk = {True: "yes", False: "no", None: ""}[opinion["adverse_deviation_risk"]]
    return f"| {' | '.join([str(step), *amounts, opinion['indication'] or '', standard, risk])} |".replace("  ", " ")


def carried(results):
    return results.reserve_reconciliation.query("line == 'all_lines'").set_index("reinsurance")["carried_reserve"]


def method_for_workers_compensation(results):
    years = results.selected_estimates.query("line == 'workers_compensation' and reinsurance == 'net'")
    assert years["ultimate"].tolist() == pytest.approx(years["reported"] * years["reported_to_ultimate_factor"])
    return set(zip(years["selection"], years["note"], strict=True))


def test_nothing_is_typed_twice_and_the_printed_figures_come_out(make_project):
    """The carried amounts are the workbooks' own rows of totals, which are rounded apart from the lines."""
    settings = "bootstrap.simulations = 100\n" + FILES
    project = make_project({"schedule_p/review_2025.xlsx": DATA / "review_2025.xlsx"}, settings)
    assert "1 open question" in invoke("check", "--project", project.root).stdout
    invoke("map", "--format", "csv", "--project", project.root)
    blocks = pd.read_csv(project.root / "map_blocks.csv", dtype=str)
    assert len(blocks) == 15
    blocks.assign(use="yes").to_csv(project.root / "map_blocks.csv", index=False)
    by_default = analyze(project=project.root)
    assert carried(by_default).to_dict() == pytest.approx({"net": 174_884 + 10_493, "gross": 213_358}, abs=1)
    rows = [as_printed(2, by_default)]

    (project.inputs / "selections").mkdir()
    (project.inputs / "selections/2025.csv").write_text(SELECTIONS, encoding="utf-8")
    project.settings_file.write_text(settings + STANDARD, encoding="utf-8")
    publish(project, 2025, __version__)
    sign_year(project, 2025, "The actuary", accept=False)
    rows.append(as_printed(5, analyze(project=project.root)))
    selected = {("method", "Case reserving has been steady")}

    shutil.copy(DATA / "june_2026.csv", project.inputs / "schedule_p")
    june = analyze(project=project.root)
    assert june.opinion[["statement_year", "provisional"]].to_numpy().tolist() == [[2026, True]]
    assert method_for_workers_compensation(june) == selected
    assert set(june.interim_emergence["valuation_date"]) == {"2026-06-30"}
    rows.append(as_printed(6, june))

    shutil.copy(DATA / "review_2026.xlsx", project.inputs / "schedule_p")
    assert invoke("check", "--project", project.root).stdout.endswith("No problems found.\n")
    next_year = analyze(project=project.root)
    assert carried(next_year).to_dict() == pytest.approx({"net": 170_294 + 10_218, "gross": 207_759}, abs=1)
    assert method_for_workers_compensation(next_year) == selected
    assert "Due for renewal" in next_year.opinion["warning"].item()
    rows.append(as_printed(7, next_year))

    assert rows == re.findall(r"^\| \d \|.*", PAGE, re.M)
    assert "gives the same figures" in verify_year(project, 2025)
