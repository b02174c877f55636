"""Cautions pass between steps as data, and the columns of warnings and notes are made from them."""

import pandas as pd
import pytest

from schemas.catalog import all_tables
from schemas.settings import Settings
from schemas.table import ResultTable, caution_column, key, spec
from tailmark.cautions import Caution, as_text, note, warning
from tailmark.cautions.tables import cautions_of, with_cautions
from tailmark.running.step import step
from tailmark.running.workers import Workers
from warehouse.store import TableStore


class Lines(ResultTable):
    """Invented."""

    line: str = key("Line.")
    warning: str = caution_column("Warnings.")
    note: str = caution_column("Notes.")
    warning_codes: str = caution_column("Their codes.")


def execute(store, function, reads=(), writes=(Lines,)):
    step(reads=reads, writes=writes)(function).execute(Settings(), store, Workers(1))


def test_a_stored_table_has_its_texts_and_a_later_step_has_its_cautions():
    def lines(run):
        rows = with_cautions(
            pd.DataFrame({"line": ["a", "b", "c"]}, index=[7, 3, 3]),
            [
                warning("thin", "It is thin. Add data.", [True, True, False]),
                note("tail", ["", "Tail of 1.1.", ""], [0, 1, 0]),
            ],
        )
        yield (
            Lines,
            with_cautions(
                rows, [warning("thin", "Said again.", [True, False, False]), warning("old", "It is old.", [1, 0, 0])]
            ),
        )

    def later(run):
        read.extend(cautions_of(run.read(Lines, ["line", "cautions"])))
        yield from ()

    store, read = TableStore.in_memory(2007), []
    execute(store, lines)
    assert store.read(Lines).fillna("").to_numpy().tolist() == [
        ["a", "It is thin. Add data. It is old.", "", "thin old"],
        ["b", "It is thin. Add data.", "Tail of 1.1.", "thin"],
        ["c", "", "", ""],
    ]
    execute(store, later, reads=[Lines], writes=[])
    assert read[1:] == [(Caution("thin", "warning", True, "It is thin. Add data."), note("tail", "Tail of 1.1.")), ()]


def test_a_step_cannot_write_a_warning_as_bare_text():
    with pytest.raises(ValueError, match="warning must be made from cautions"):
        execute(TableStore.in_memory(2007), lambda run: [(Lines, pd.DataFrame({"line": ["a"], "warning": ["Bare."]}))])


def test_a_totals_text_names_each_part_once():
    thin, old = warning("thin", "Thin."), warning("old", "Old.")
    assert as_text([thin.about("a"), old.about("a"), thin.about("b"), old], "warning") == "a: Thin. Old. b: Thin. Old."


def test_every_column_of_warnings_is_made_from_cautions():
    tables = [spec(model) for model in all_tables()]
    warned = [table for table in tables if any(column.name == "warning" for column in table.columns)]
    assert len(warned) > 25
    assert [table.name for table in warned if "warning" not in table.caution_columns] == []
