"""The runner does no work for what a project lacks, and computes again whatever is damaged in its store."""

import shutil

import pandas as pd
import pytest

from schemas.results.contingency import ContingencyLoads
from schemas.results.estimates import SelectedEstimates
from tailmark.running.graph import PUBLISHED, READING, STEPS, WRITERS
from tailmark.running.runner import Runner
from tests.operation.small_refresh import s_squared, set_ratio
from warehouse.public import EXHIBITS
from warehouse.store import TableStore

ONE_KIND = {
    "loss_ratios": EXHIBITS / "gillam_three_states.csv",
    "charge_tables": EXHIBITS / "carlson_table_1.csv",
    "carried_reserves": "company_code,line,statement_year,carried_reserve\nA,surety,2003,500\n",
    "financials": "company_code,statement_year,surplus,authorized_control_level\nA,2003,900,100\n",
    "schedule_p": pd.read_csv(EXHIBITS / "bardis_company_a.csv").assign(
        company_code="A", line="x", reinsurance="gross"
    ),
}


@pytest.mark.parametrize("kind", ONE_KIND)
def test_a_step_is_passed_over_only_if_it_would_publish_no_row_and_say_nothing(make_project, compute, kind):
    project = make_project(
        {f"{kind}/a.csv": ONE_KIND[kind]}, "mack.sigma_rule = 'mack'" if kind == "financials" else ""
    )
    sparing, thorough = compute(project, 2003), compute(project, 2003)
    thorough.absent = set()
    assert sum(sparing.absent.issuperset(step.writes) for step in STEPS) >= 4
    for step in STEPS:
        assert sparing.ensure(step).findings == thorough.ensure(step).findings
        for model in filter(lambda model: model in PUBLISHED, step.writes):
            assert sparing.store.hashes([model]) == thorough.store.hashes([model]), model


def test_a_step_whose_settings_are_set_runs_without_data_and_can_warn(make_project, compute):
    runner = compute(make_project(settings="[contingency.permissible_by_state]\ntypo = 0.6"), 2003, ContingencyLoads)
    assert "typo" in runner.read_findings()["contingency"][0].message


@pytest.mark.parametrize(("settings", "processes"), [("", 1), ("compute.workers = 3", 3)])
def test_the_settings_choose_the_workers(make_project, compute, monkeypatch, settings, processes):
    runner, given = compute(make_project(settings=settings), 2003), []
    monkeypatch.setattr("tailmark.running.runner.Workers", lambda *chosen: given.append(chosen))
    runner.read(ContingencyLoads)
    assert set(given) == {(processes, None)}


def replace_with_folder(path):
    path.unlink()
    (path / "inside").mkdir(parents=True)


def replace_with_file(path):
    shutil.rmtree(path.parent)
    path.parent.write_bytes(b"")


DAMAGE = {
    "emptied": lambda path: path.write_bytes(b""),
    "a byte changed": lambda path: path.write_bytes(path.read_bytes()[:-2] + b"}" + path.read_bytes()[-1:]),
    "deleted": lambda path: path.unlink(),
    "a folder in its place": replace_with_folder,
    "a file in its folder's place": replace_with_file,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_any_damage_to_the_store_means_computing_again(make_project, damage):
    project, step = make_project(), WRITERS[ContingencyLoads]
    set_ratio(project, 1.2)
    store = TableStore.of(project, 2003)

    def computed():
        runner = Runner(project, project.load_settings(), store)
        assert runner.read(ContingencyLoads)["s_squared"].max() == pytest.approx(s_squared(1.2))
        return runner.computed

    assert computed() == [READING, WRITERS[SelectedEstimates], step]
    (store.folder / "findings.checks.json").write_bytes(b"")  # as an earlier release could leave it
    assert computed() == []
    for name in ("receipt.contingency", store.path(ContingencyLoads).name):
        DAMAGE[damage](store.folder / name)
        assert step in computed()
