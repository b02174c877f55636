"""The reports and the UI never show a figure that the warehouse does not hold."""

import re

import dagster as dg

from pipeline.instance import open_instance
from pipeline.job import build_definitions
from tests.refresh.test_waiting import tick
from tests.running import invoke, rows
from warehouse.project import Project

HISTORY = "state,policy_year,projected_over_actual\nA,1999,1.1\nA,2000,{}\n"
LOADS = dg.AssetKey(["results", "contingency_loads"])
STANDARD = '[[opinions]]\ncompany_code = "A"\nstandard = { amount = 5600 }\n'


def shown(project, key, year):
    """The metadata that the UI shows for an asset's year, or None."""
    with open_instance(project) as instance:
        found = instance.fetch_materializations(dg.AssetRecordsFilter(key, asset_partitions=[str(year)]), 1).records
        assert bool(found) == (str(year) in instance.get_materialized_partitions(key))
    return found[0].asset_materialization.metadata if found else None


def test_a_rating_project_through_a_change_a_restore_and_an_unpublish(tmp_path):
    project = Project(tmp_path / "Reserves [2025]")
    invoke("init", project.root)
    history = project.inputs / "loss_ratios/a.csv"
    history.write_text(HISTORY.format(0.9), encoding="utf-8")
    invoke("refresh", "--years", "2001-2002", "--project", project.root)
    assert "2002 is up to date" in invoke("refresh", "--years", "2001-2002", "--project", project.root).stdout
    with open_instance(project) as instance:
        assert (len(instance.get_runs()), instance.telemetry_enabled) == (2, False)
    assert (project.dagster / "history").is_dir()
    assert shown(project, dg.AssetKey(["results", "opinion"]), 2002) is None

    page, first = project.reports / "overview_2002.html", shown(project, LOADS, 2002)
    [(refresh_id,)] = rows(project, "SELECT refresh_id FROM audit.refreshes WHERE statement_year = 2002")
    history.write_text(HISTORY.format(0.5), encoding="utf-8")
    assert "Contingency loads: " in invoke("refresh", "--year", 2002, "--project", project.root).stdout
    assert shown(project, LOADS, 2002) != first
    assert refresh_id not in page.read_text(encoding="utf-8")

    assert "Contingency loads: " in invoke("restore", refresh_id, "--project", project.root).stdout
    assert shown(project, LOADS, 2002) == first
    assert refresh_id in page.read_text(encoding="utf-8")

    invoke("unpublish", 2002, "--project", project.root)
    assert sorted(path.name for path in project.reports.iterdir()) == [
        f"{name}_2001.{kind}" for name in ("overview", "rating_a") for kind in ("html", "xlsx")
    ]
    for key in (LOADS, dg.AssetKey("warehouse"), dg.AssetKey("overview")):
        assert shown(project, key, 2002) is None
        assert shown(project, key, 2001)


def test_either_publishing_asset_alone_leaves_no_false_report(project, run):
    reports = sorted(path.name for path in project.reports.iterdir())
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write(STANDARD)
    with open_instance(project) as instance:
        [check] = [
            event for event in tick(project, instance).asset_events if isinstance(event, dg.AssetCheckEvaluation)
        ]
    assert (check.passed, check.metadata["2003"].value) == (False, "tailmark.toml has changed under opinions.")
    [failure] = run(project, 2003, only=["overview"]).get_step_failure_events()
    assert "has changed under opinions" in failure.step_failure_data.user_failure_data.description
    assert len(rows(project, "FROM audit.refreshes")) == 1

    [check] = run(project, 2003, only=["warehouse"]).get_asset_check_evaluations()
    assert (check.check_name, check.passed) == ("up_to_date", True)
    assert list(project.reports.iterdir()) == []
    assert run(project, 2003, only=["overview"]).success
    assert sorted(path.name for path in project.reports.iterdir()) == reports
    linked = re.findall(r'href="([^"#]+\.html)"', (project.reports / "overview_2003.html").read_text(encoding="utf-8"))
    assert sorted([*linked, "overview_2003.html"]) == [name for name in reports if name.endswith(".html")]
    assert "$5.60 million" in next(project.reports.glob("company*.html")).read_text(encoding="utf-8")

    for kind in ("schedule_p", "carried_reserves"):
        next(project.inputs.glob(f"{kind}/*")).unlink()
    assert run(project, 2003, only=["warehouse", "overview"]).success
    assert sorted(path.name for path in project.reports.iterdir()) == [
        name for name in reports if "company" not in name
    ]


def test_an_assets_parents_are_what_its_step_reads(exhibits):
    specs = build_definitions(exhibits).resolve_all_asset_specs()
    parents = {each.key.to_user_string(): {dep.asset_key.to_user_string() for dep in each.deps} for each in specs}
    assert parents["results/contingency_loads"] == {
        "inputs/loss_ratios",
        "inputs/rate_changes",
        "inputs/schedule_p",
        "inputs/triangle_bases",
        "results/selected_estimates",
        "settings/contingency",
    }
    assert parents["inputs/loss_ratios"] == {"files/loss_ratios", "settings/files", "settings/sources"}
    assert parents["overview"] == {"warehouse"}
