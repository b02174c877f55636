"""What every step is held to, whatever it computes."""

import math

import pandas as pd
import pytest

from schemas.audit.refreshes import Figures, Findings
from schemas.catalog import all_tables
from schemas.inputs.claim_transactions import ClaimTransactions
from schemas.inputs.schedule_p import SchedulePRunoff
from schemas.settings import Settings
from schemas.table import LogTable, ResultTable, column, key
from tailmark.running.graph import STEPS, WRITERS, stages_behind
from tailmark.running.step import InvalidRowsError, step
from tailmark.running.workers import Workers
from warehouse.reading import TABLES
from warehouse.store import TableStore


class Amounts(ResultTable):
    """Invented."""

    name: str = key("Name.")
    amount: float = column("Amount.", nullable=True, ge=0)


class Counts(ResultTable):
    """Invented."""

    count: int = column("Count.")


def execute(folder, amounts, counts=(1,)):
    @step(reads=[], writes=[Counts, Amounts])
    def invented(run):
        yield Counts, pd.DataFrame({"count": counts})
        yield Amounts, pd.DataFrame(amounts, columns=["name", "amount"])

    store = TableStore(folder, 2007)
    return store, invented.execute(Settings(), store, Workers(1))


@pytest.mark.parametrize(("amounts", "offenders"), [([("a", 1), ("b", -2)], ["b"]), ([("a", 1), ("a", 2)], ["a", "a"])])
def test_one_invalid_table_keeps_all_of_the_steps_tables_from_the_store(tmp_path, amounts, offenders):
    with pytest.raises(InvalidRowsError) as raised:
        execute(tmp_path, amounts)
    assert raised.value.offending[Amounts]["row name"].tolist() == offenders
    assert list(tmp_path.iterdir()) == []


def test_infinity_is_stored_as_null_with_a_finding(tmp_path):
    store, [finding] = execute(tmp_path, [("a", math.inf), ("b", 2)])
    assert store.read(Amounts)["amount"].isna().tolist() == [True, False]
    assert "results.amounts.amount is infinite" in finding.message


def test_a_fraction_is_not_cut_to_fit_a_whole_number(tmp_path):
    with pytest.raises(TypeError):
        execute(tmp_path, [("a", 1)], counts=[1.5])


def test_every_table_has_one_writer():
    written = [*TABLES, Findings, Figures, *(model for each in STEPS for model in each.writes)]
    expected = [model for model in all_tables() if not issubclass(model, LogTable | ClaimTransactions)]  # only summed
    assert sorted(written, key=str) == sorted(expected, key=str)


def test_only_the_back_tests_look_ahead():
    looking = {WRITERS[model].name for model in WRITERS if SchedulePRunoff in _read_behind(model)}
    assert looking == {"backtest", "backtest_opinions", "estimate_outcomes", "cautions"}  # the last lists warnings


def _read_behind(model):
    return {read for stage in stages_behind(model) for read in stage.reads}
