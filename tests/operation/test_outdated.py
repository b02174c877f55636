"""Which published years are out of date and why; and when a refresh has nothing to do."""

import pytest

from pipeline import unchanged
from schemas.settings import Settings
from tests.operation.small_refresh import refresh, set_ratio
from warehouse.fingerprint import file_hashes, fingerprint
from warehouse.journal import Journal
from warehouse.published import outdated_years
from warehouse.publishing import manifest
from warehouse.publishing.keeping import last_results, unpublish


def why(project, version="test"):
    return outdated_years(project, project.load_settings(), file_hashes(project), version)


def test_each_cause_is_named_for_the_years_that_it_reaches(project):
    assert why(project) == {2001: "inputs/loss_ratios/history.csv has changed.", 2002: ""}
    assert why(project, "9.9")[2002] == "It was computed by Tailmark test, and this is 9.9."
    project.settings_file.write_text("[schedule]\nmonth = 5\n[compute]\nworkers = 1", encoding="utf-8")
    assert why(project)[2002] == ""
    project.settings_file.write_text("[tail]\nmethod = 'none'", encoding="utf-8")
    (project.inputs / "loss_ratios/history.csv").rename(project.inputs / "loss_ratios/new.csv")
    assert why(project)[2002] == (
        "inputs/loss_ratios/history.csv was removed. inputs/loss_ratios/new.csv is new. "
        "tailmark.toml has changed under tail."
    )


def test_a_default_that_is_written_out_to_overrule_an_entry_changes_the_fingerprint():
    def of(last_entry):
        settings = Settings.model_validate({"files": [{"match": "*", "skip": True}, last_entry]})
        return fingerprint(2007, {}, settings, "test")

    assert of({"match": "a.csv"}) == of({"match": "a.csv"}) != of({"match": "a.csv", "skip": False})


def test_damage_to_a_staged_table_does_not_reach_the_kept_one(project):
    refresh(project, 2002, 1.3)
    for staged in project.staging.glob("2002/*.parquet"):
        with staged.open("r+b") as file:
            file.write(b"damage")
    assert manifest.damage(Journal(project).tables(last_results(project, 2002))) is None


def append(path, text="\n"):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


@pytest.mark.parametrize(
    "change",
    [
        lambda project: set_ratio(project, 1.5),
        lambda project: append(project.settings_file, "tail.method = 'none'"),
        lambda project: append(project.database),
        lambda project: append(next(project.state.glob("refreshes/*/tables/*.parquet"))),
        lambda project: append(project.staging / "last_refresh"),
        lambda project: (project.reports / "overview_2002.html").unlink(),
        lambda project: unpublish(project, 2002, "test"),
    ],
)
def test_any_change_to_the_project_gives_the_next_refresh_work(project, change, monkeypatch):
    monkeypatch.setattr(unchanged, "__version__", "test")
    project.reports.mkdir()
    append(project.reports / "overview_2002.html")
    unchanged.remember(project, [], Journal(project).records()[-1:], ["As before."])
    assert unchanged.if_unchanged(project, project.load_settings(), []) == ["As before."]
    assert unchanged.if_unchanged(project, project.load_settings(), [2001]) is None
    change(project)
    assert unchanged.if_unchanged(project, project.load_settings(), []) is None
