"""A signed year stays as it was signed, and its bundle gives its figures again. The history is invented."""

import shutil
import zipfile
from datetime import datetime

import dagster as dg
import pandas as pd
import pytest

from pipeline import verifying
from pipeline.automation import annual_schedule
from pipeline.signing import reopen_year, sign_year
from schemas.results.contingency import ContingencyLoads
from schemas.results.retro import RetroRiskPremiums
from schemas.settings.operation import Schedule
from tailmark import __version__
from tailmark.running.graph import PUBLISHED, STAGES
from tailmark.running.runner import Runner
from tests.operation.small_refresh import refresh, set_ratio
from tests.running import invoke, rows
from warehouse.errors import TailmarkError
from warehouse.files import sha256
from warehouse.findings import Finding
from warehouse.fingerprint import file_hashes
from warehouse.journal import Record
from warehouse.project import Project
from warehouse.published import outdated_years
from warehouse.publishing.keeping import last_results, restore, unpublish
from warehouse.refresh import refreshing

ACTIONS = 'SELECT action, reason FROM audit.signatures ORDER BY "at"'
QUESTION = Finding("Is it in thousands?", file="inputs/loss_ratios/history.csv", open_question=True)


@pytest.fixture(scope="module")
def stored(make_project, tmp_path_factory):
    """A project with 2002 published with one open question, and a copy of it in which that year is signed."""
    draft = make_project()
    set_ratio(draft, 1.2)
    with refreshing(draft, Record.begin(2002, "command", __version__)) as under_way:
        runner = Runner(draft, under_way.settings, under_way.store)
        for stage in STAGES:
            runner.ensure(stage)
        under_way.publish(PUBLISHED, {"read_inputs": [QUESTION]})
    signed = Project(shutil.copytree(draft.root, tmp_path_factory.mktemp("signed") / "project"))
    invoke("sign", 2002, "--by", "The <Actuary>", "--accept", "--project", signed.root)
    return draft, signed


@pytest.fixture
def signed(stored, tmp_path):
    return Project(shutil.copytree(stored[1].root, tmp_path / "moved"))


def page(project):
    return (project.reports / "overview_2002.html").read_text(encoding="utf-8")


def test_it_refuses_an_open_question_changed_inputs_and_a_year_not_published(stored, tmp_path):
    draft = Project(shutil.copytree(stored[0].root, tmp_path / "draft"))
    with pytest.raises(TailmarkError, match=r"1 open question or warning:\s+inputs/loss_ratios/history.csv: Is it in"):
        sign_year(draft, 2002, "A", accept=False)
    with pytest.raises(TailmarkError, match="2001 is not published"):
        sign_year(draft, 2001, "A", accept=True)
    set_ratio(draft, 1.3)
    with pytest.raises(TailmarkError, match=r"history\.csv has changed"):
        sign_year(draft, 2002, "A", accept=True)
    assert (rows(draft, ACTIONS), list(draft.root.glob("signed/*"))) == ([], [])


def test_nothing_changes_a_signed_year_until_it_is_reopened(signed):
    assert rows(signed, ACTIONS) == [("signed", "inputs/loss_ratios/history.csv: Is it in thousands?")]
    report = page(signed)
    assert "Signed by The &lt;Actuary&gt;" in report
    assert "Draft" not in report
    for change in (
        lambda: refresh(signed, 2002, 1.3),
        lambda: restore(signed, last_results(signed, 2002), "test"),
        lambda: unpublish(signed, 2002, "test"),
        lambda: invoke("refresh", "--year", 2002, "--project", signed.root),
    ):
        with pytest.raises(TailmarkError, match="2002 was signed by The <Actuary>"):
            change()
    refresh(signed, 2001)
    invoke("restore", 2001, "--project", signed.root)
    assert page(signed) == report
    assert outdated_years(signed, signed.load_settings(), file_hashes(signed), "later")[2002] == ""

    reopen_year(signed, 2002, "A late claim.")
    assert rows(signed, ACTIONS)[1] == ("reopened", "A late claim.")
    assert "Draft" in page(signed)
    refresh(signed, 2002, 1.3)
    assert len(list(signed.root.glob("signed/*.zip"))) == 1


def test_the_schedule_passes_over_a_signed_year(stored):
    schedule = annual_schedule(Schedule(), lambda: stored[1])
    signed, later = (
        schedule(dg.build_schedule_context(scheduled_execution_time=datetime(year, 2, 1))) for year in (2003, 2004)
    )
    assert (signed.skip_message.startswith("2002 was signed"), later.partition_key) == (True, "2003")


@pytest.mark.parametrize("lost", ["tailmark.duckdb", ".tailmark/signatures/*.json"])
def test_a_signature_outlives_the_loss_of_either_copy(signed, lost):
    next(signed.root.glob(lost)).unlink()
    with pytest.raises(TailmarkError, match="2002 was signed"):
        refresh(signed, 2002)
    refresh(signed, 2003)
    assert len(rows(signed, ACTIONS)) == 1


def test_verify_computes_from_the_bundle_alone_and_names_a_new_release(signed, monkeypatch):
    assert rows(signed, "SELECT status, signed_by FROM answers.years") == [("signed", "The <Actuary>")]
    shutil.rmtree(signed.inputs)
    assert "gives the same figures" in invoke("verify", 2002, "--project", signed.root).stdout
    read = Runner.read
    monkeypatch.setattr(verifying, "__version__", "9.9")
    monkeypatch.setattr(
        Runner,
        "read",
        lambda self, model: read(self, model).assign(**{"load": 0.5} if model is ContingencyLoads else {}),
    )
    with pytest.raises(
        TailmarkError, match=r"(?s)history / False / all / all, load: signed 0\.02.*now 0\.5.*this is 9\.9"
    ):
        verifying.verify_year(signed, 2002)


def test_verify_finds_a_changed_bundle(signed):
    [bundle] = signed.root.glob("signed/*.zip")
    with zipfile.ZipFile(bundle, "a") as archive:
        assert {"tailmark.toml", "inputs/loss_ratios/history.csv", "reports/overview_2002.xlsx"} < set(
            archive.namelist()
        )
        archive.comment = b"repacked"
    assert rows(signed, "SELECT bundle_sha256 FROM audit.signatures") != [(sha256(bundle),)]
    with pytest.raises(TailmarkError, match=r"its hash is not in audit\.signatures"):
        verifying.verify_year(signed, 2002)
    with zipfile.ZipFile(bundle, "a") as archive:
        archive.writestr("inputs/loss_ratios/more.csv", "")
    with pytest.raises(TailmarkError, match=r"These files differ: inputs/loss_ratios/more\.csv"):
        verifying.verify_year(signed, 2002)


def test_rows_that_come_or_go_and_figures_that_become_unknown_are_differences():
    def loads(**by_state):
        keys = {"dataset": "d", "normalized": True, "level": "state"}
        return pd.DataFrame([keys | {"key": state, "load": load} for state, load in by_state.items()])

    found = verifying.table_differences(ContingencyLoads, loads(A=1.0, B=1.0, C=1.0), loads(B=None, C=1 + 1e-12, D=1.0))
    assert [line.split(" / ")[-1] for line in found] == [
        "A: the row is no longer given",
        "D: the row is new",
        "B, load: signed 1.0, now nan",
    ]


def test_the_order_of_rows_without_keys_is_no_difference():
    signed = pd.DataFrame({"name": "plan", "risk_id": ["a", "b"], "final_premium": [1.0, 2.0]})
    assert list(verifying.table_differences(RetroRiskPremiums, signed, signed[::-1])) == []
    changed = signed[::-1].assign(final_premium=[3.0, 1.0])
    [difference] = verifying.table_differences(RetroRiskPremiums, signed, changed)
    assert difference.endswith("final_premium: signed 2.0, now 3.0")
