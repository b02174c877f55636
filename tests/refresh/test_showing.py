"""What a user meets in the UI: the answers first, the years that have data, and nothing false about a run."""

import http.client
from graphlib import TopologicalSorter
from urllib.parse import urlsplit

import dagster as dg

from assets.keys import LAST_YEAR_VARIABLE, _end_of_years, asset_key
from assets.stages import NOT_PUBLISHED, VALID_ROWS
from pipeline.automation import JOB_NAME
from pipeline.instance import open_instance
from pipeline.job import build_definitions
from pipeline.pages import Pages
from pipeline.serving import serving_reports
from schemas.inputs.loss_ratios import LossRatios
from schemas.results.opinion import Opinion
from tests.refresh.test_truth import LOADS, shown
from tests.refresh.test_waiting import tick
from tests.running import rows


def run_on(instance, project, *keys):
    job = build_definitions(project).resolve_job_def(JOB_NAME)
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    return job.execute_in_process(quiet, instance, "2003", raise_on_error=False, asset_selection=list(keys))


def test_the_opinion_opens_with_its_answer_in_words(exhibits):
    """Company A carries 221,517, and with no surplus given its standard is a tenth of that."""
    title, answer = next(iter(shown(exhibits, asset_key(Opinion), 2003).items()))
    assert title == "Company A"
    assert answer.value.startswith("The standard of materiality is $22.2 million.")
    assert "The carried reserve is $221.5 million" in answer.value
    assert "defaults alone" not in answer.value  # the settings select its tail


def test_the_groups_flow_one_way_in_four_ranks_under_names_that_fit(exhibits):
    specs = build_definitions(exhibits).resolve_all_asset_specs()
    group = {spec.key: spec.group_name.split("/")[0] for spec in specs}
    before = {name: set() for name in group.values()}
    for spec in specs:
        before[group[spec.key]] |= {group[dep.asset_key] for dep in spec.deps} - {group[spec.key]}
    rank = {}
    for name in TopologicalSorter(before).static_order():
        rank[name] = 1 + max((rank[earlier] for earlier in before[name]), default=0)
    assert (rank["inputs"], rank["reports"]) == (1, 4)
    assert max(map(len, rank)) <= 17
    assert sum("answer" in spec.tags for spec in specs) == 12


def test_a_table_says_that_it_is_not_published_until_it_is(project):
    assert NOT_PUBLISHED not in shown(project, LOADS, 2003)
    with project.settings_file.open("a", encoding="utf-8") as settings:
        settings.write("[contingency]\npermissible_loss_ratio = 0.6\n")
    with open_instance(project) as instance:
        assert run_on(instance, project, LOADS).success
        waiting = shown(project, LOADS, 2003)
        assert next(iter(waiting)) == NOT_PUBLISHED
        assert run_on(instance, project, dg.AssetKey("warehouse")).success
    assert shown(project, LOADS, 2003) == {title: value for title, value in waiting.items() if title != NOT_PUBLISHED}


def test_after_a_failed_run_only_the_check_that_failed_shows_as_failed(project):
    (project.inputs / "loss_ratios/bad.csv").write_text("state,policy_year,projected_over_actual\nA,1999,x\n", "utf-8")
    with open_instance(project) as instance:

        def status(key):
            return instance.get_latest_asset_check_evaluation_record(dg.AssetCheckKey(key, VALID_ROWS)).status.value

        assert not run_on(instance, project, asset_key(LossRatios), LOADS).success
        assert status(LOADS) == "PLANNED"  # which the UI shows as failed, once the run has
        tick(project, instance)
        assert (status(asset_key(LossRatios)), status(LOADS)) == ("FAILED", "SUCCEEDED")


def test_the_pages_offer_the_years_of_the_data_and_reload_for_a_new_schedule(project, tmp_path, monkeypatch):
    pages, reloads = Pages(project, 0, tmp_path / "last_year"), []
    monkeypatch.setattr(Pages, "_reload", lambda _: reloads.append(True))
    monkeypatch.setenv(LAST_YEAR_VARIABLE, str(pages.last_year))
    assert _end_of_years() is None
    pages.update(running=False)
    assert _end_of_years() == "2004"
    settings = project.settings_file.read_text(encoding="utf-8")
    for text, expected in ((f"{settings}# a remark\n", 0), ("[[", 0), (settings.replace("month = 3", "month = 11"), 1)):
        project.settings_file.write_text(text, encoding="utf-8")
        pages.update()
        assert len(reloads) == expected


def test_the_reports_are_served_and_no_other_file(project):
    (project.reports / "notes.html").write_text("the user's own", encoding="utf-8")
    with serving_reports(project) as address:
        place = urlsplit(address)

        def get(path, **headers):
            connection = http.client.HTTPConnection(place.hostname, place.port, timeout=60)
            connection.request("GET", path, headers=headers)
            with connection.getresponse() as response:
                return response.status, response.read()

        assert place.hostname == "127.0.0.1"
        assert b'href="overview_2003.xlsx"' in get("/")[1]
        assert get("/overview_2003.html") == (200, (project.reports / "overview_2003.html").read_bytes())
        for path in ("/notes.html", "/../tailmark.toml", "/%2e%2e/tailmark.duckdb", "/..%5ctailmark.toml"):
            assert get(path)[0] == 404
        assert get("/overview_2003.html", Host="another.example")[0] == 403


def test_the_narrow_views_give_the_answer_with_its_name_units_and_status(exhibits):
    assert rows(exhibits, "SELECT company, carried_reserve, units, status FROM answers.reserves") == [
        ("A", 221517, "USD thousands", "draft")
    ]
    assert rows(exhibits, "SELECT round(standard, 1), standard_basis FROM answers.materiality") == [
        (22151.7, "10% of net carried reserves")
    ]
    for view in ("contingency", "deductibles", "retro_plans", "reserves_by_line", "uncertainty"):
        assert rows(exhibits, f"SELECT DISTINCT status FROM answers.{view} WHERE units IS NOT NULL") == [("draft",)]
    widths = "SELECT count(*) FROM duckdb_columns() WHERE schema_name = 'answers' GROUP BY table_name"
    assert max(rows(exhibits, widths)) <= (13,)
