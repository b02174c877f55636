"""A refresh that reuses stored steps gives what a new project would, and computes only what a change can reach."""

import random
from functools import partial
from pathlib import Path

import grimp
import pandas as pd
import pytest

from schemas.results.cautions import Cautions
from schemas.results.contingency import ContingencyLoads
from tailmark.running import code
from tailmark.running.graph import READING, STAGES, WRITERS, source_versions, sources_of
from tailmark.running.runner import Runner
from tailmark.running.step import Step
from tailmark.running.years import latest_year
from tests.test_layout import PACKAGES
from warehouse.scaffold import create_project
from warehouse.store import TableStore

YEAR = 2007
JUDGMENT = '[[judgments]]\ncompany_code = "example_mutual"\nline = "homeowners"\ntail_factor = {}'
PLAN = (
    '[[retro.plans]]\nname = "p"\ndataset = "invented_risks"\nstandard_premium = 50000\nexpected_loss_ratio = 0.6\n'
    "tax_rate = 0.03\nexpense_reduction = 0.04\nminimum = 0.6\nmaximum = {}\nloss_conversion = 1.1\n"
)
SETTINGS = {
    "[bootstrap]\nsimulations = 100\nseed = {}": [1, 2, 3],
    "[contingency]\npermissible_loss_ratio = {}": [0.7, 0.65, 0.6],
    '[deductibles]\nfamily = "lognormal"\namounts = [500, {}]\nbase = 500': [1000, 2500, 5000],
    '[tail]\nmethod = "{}"': ["none", "inverse_power"],
    "[materiality.size_bands]\nsmall_below = {}": [100_000, 20_000],
    "[estimates]\ncape_cod_decay = {}": [0.75, 0.5],
    JUDGMENT: [1.0, 1.02, 1.05],
    PLAN: [1.25, 1.4],
}
FILES = {
    "schedule_p": "cumulative_paid",
    "carried_reserves": "carried_reserve",
    "financials": "surplus",
    "loss_ratios": "incurred_losses",
    "claim_sizes": "net_amount",
    "risk_experience": "standard_premium",
}


class Changing:
    """The example's invented insurer, alone, with a way to change each file and setting."""

    def __init__(self, folder):
        self.project = create_project(folder, example=True)
        self.values = {text: choices[0] for text, choices in SETTINGS.items()}
        self.save()

    def save(self):
        self.project.settings_file.write_text(
            "\n".join(text.format(value) for text, value in self.values.items()), encoding="utf-8"
        )

    def change_setting(self, text, chance):
        self.values[text] = chance.choice([value for value in SETTINGS[text] if value != self.values[text]])
        self.save()

    def change_file(self, kind, chance):
        [path] = (self.project.inputs / kind).glob("invented*")
        rows = pd.read_csv(path, dtype=str)
        row = chance.choice(rows.index[rows[FILES[kind]].astype(float).between(100, 1e12)])
        rows.loc[row, FILES[kind]] = str(float(rows.loc[row, FILES[kind]]) - 1)
        rows.to_csv(path, index=False)

    def build(self, folder, stages=STAGES):
        settings = self.project.load_settings()
        build = Runner(self.project, settings, TableStore(folder, YEAR), processes=1)
        for stage in stages:
            build.ensure(stage)
        return build


def stored(build):
    return {name: sha for stage in STAGES for name, sha in build.store.hashes(stage.writes).items()}


def sources(build):
    return source_versions(build.files, build.settings, build.hashes)


def test_after_any_changes_the_tables_are_a_new_projects(tmp_path):
    chance, example = random.Random(7), Changing(tmp_path / "project")
    changes = [partial(example.change_setting, text) for text in SETTINGS]
    changes += [partial(example.change_file, kind) for kind in FILES]
    chance.shuffle(changes)
    last = example.build(tmp_path / "kept")
    reused = 0
    for turn in range(0, len(changes), 5):
        before = stored(last)
        for change in changes[turn : turn + 5]:
            change(chance)
            example.build(tmp_path / "kept", [chance.choice(STAGES)])  # as when one asset is materialized
        now, new = example.build(tmp_path / "kept"), example.build(tmp_path / f"new_{turn}")
        assert stored(now) == stored(new) != before
        assert {model: now.version_of(model) for model in WRITERS} == {m: new.version_of(m) for m in WRITERS}
        # Whatever changed is among the tables that the UI would have marked.
        moved = {source for source, _ in sources(now).items() ^ sources(last).items()}
        changed = [model for model in WRITERS if before[name := now.store.path(model).name] != stored(now)[name]]
        assert [model for model in changed if not sources_of(model) & moved] == []
        reused += len(STAGES) - len(now.computed)
        last = now
    assert reused > len(changes)


def test_a_setting_a_file_a_damaged_table_and_new_code_each_cost_only_their_stages(tmp_path, monkeypatch):
    chance, example, loads = random.Random(1), Changing(tmp_path / "project"), WRITERS[ContingencyLoads]

    listing = WRITERS[Cautions]

    def computed():
        return example.build(tmp_path / "kept").computed

    assert len(computed()) == len(STAGES)
    assert computed() == []
    example.change_setting("[contingency]\npermissible_loss_ratio = {}", chance)
    of_contingency = [stage for stage in STAGES if stage.group == "contingency"]
    assert computed() == [*of_contingency, listing]
    example.change_file("loss_ratios", chance)
    assert computed() == [READING, loads, listing]
    TableStore(tmp_path / "kept", YEAR).path(ContingencyLoads).write_bytes(b"PAR1")
    assert computed() == [loads]
    true_hash = code._hash
    monkeypatch.setattr(code, "_hash", lambda path: "edited" if path.match("contingency/load.py") else true_hash(path))
    code.code_version.cache_clear()
    try:
        assert computed() == [*of_contingency, listing]
    finally:
        code.code_version.cache_clear()


def test_a_remembered_default_year_gives_way_to_a_new_triangle(make_project):
    header = "company_code,line,accident_year,development_age,cumulative_paid\n"
    project = make_project({"schedule_p/a.csv": header + "A,x,2020,1,5\n"})
    assert latest_year(project, project.load_settings(), remember=True) == 2020
    (project.inputs / "schedule_p/a.csv").write_text(header + "A,x,2021,1,5\n", encoding="utf-8")
    assert latest_year(project, project.load_settings()) == 2021


@pytest.fixture(scope="module")
def imports():
    """The graph of imports, without the package's own of `analyze`, which is made only when that is asked for."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    for module in graph.find_modules_directly_imported_by("tailmark"):
        graph.remove_import(importer="tailmark", imported=module)
    return graph


@pytest.mark.parametrize("module", sorted({s.function.__module__ for s in STAGES if isinstance(s, Step)}))
def test_a_code_version_covers_every_import_that_an_import_graph_finds(module, imports):
    root = Path(__file__).parents[2]
    covered = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        for path in code.files_behind(module)
    }
    assert imports.find_upstream_modules(module) - covered == set()
