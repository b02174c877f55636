"""What the overview says of plans that a reader must not take at face value."""

import duckdb
import pytest

from reports.model import Table
from reports.overview.contingency import contingency
from reports.overview.retro import retro
from reports.statement import Statement
from schemas.inputs.charge_tables import ChargeTables
from schemas.inputs.loss_ratios import LossRatios
from schemas.results.cautions import Cautions
from schemas.results.contingency import ContingencyIndications
from schemas.results.retro import RetroPlans
from schemas.table import spec
from tailmark.running.graph import WRITERS
from tests.retro.helpers import OFFLINE, TABLE_1_FILE, plan
from tests.retro.test_cases import CASES


def statement(store):
    connection = duckdb.connect()
    connection.execute("CREATE SCHEMA results; CREATE SCHEMA inputs")
    for model in (*WRITERS[RetroPlans].writes, ContingencyIndications, LossRatios, ChargeTables, Cautions):
        rows = store.read(model).assign(**{spec(model).year_column: 2007})
        connection.from_df(rows).to_table(spec(model).qualified_name)
    return Statement(connection, 2007)


@pytest.fixture(scope="module")
def doubtful(make_project, compute):
    case = CASES / "model_on_large_losses"
    files = {
        "claim_sizes/large_losses.csv": case / "inputs/claim_sizes/large_losses.csv",
        "charge_tables/carlson_table_1.csv": TABLE_1_FILE,
    }
    settings = (
        OFFLINE
        + (case / "tailmark.toml").read_text(encoding="utf-8")
        + plan("short", basic=0.3)
        + plan("none", minimum=0.99)
    )
    return statement(compute(make_project(files, settings), 2007, Cautions))


def test_the_answer_names_a_shortfall_an_extrapolation_and_a_failure(doubtful):
    answer, _ = retro(doubtful)
    assert answer.headline == "2 of 4 plans balanced, 1 as given"
    for words in ("short collects less", "on_from_listing rests on", "without values"):
        assert words in answer.caution


def test_only_the_columns_that_some_plan_uses_are_shown(doubtful):
    exhibit = next(block for block in retro(doubtful)[1].blocks if isinstance(block, Table))
    titles = {column.title for column in exhibit.columns}
    assert titles & {"Margin", "Tax multiplier", "Excess loss premium", "On surcharges"} == {"Margin"}
    assert any("equation 33" in note for note in exhibit.notes)


def test_a_project_without_loss_ratios_has_no_section_on_them(doubtful):
    assert contingency(doubtful)[1].blocks == []
