"""The selections workbook: as stored, and recalculated by two engines, it equals the warehouse.

It is read back with care.
"""

import io
import math
import random
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from reports.selections.package import Package
from schemas.inputs.selections import FactorSelections, Selections
from schemas.results.estimates import ReserveEstimates, SelectedEstimates
from schemas.results.reserving_patterns import DevelopmentPatterns
from schemas.settings import Settings
from tailmark.estimates.slip_tables import refused_selections
from tests.estimates.helpers import AUTO, FEW_DRAWS, WC, at_age, selections, triangles
from tests.estimates.workbooks import (
    Editing,
    assert_equal,
    by_ironcalc,
    needs_soffice,
    recalculated,
    results,
    short,
    table_under,
    written,
)
from warehouse.reading import read_inputs
from warehouse.reading.selections.loading import Formula, load
from warehouse.reading.selections.manifest import KEEP, LISTS

ODD = "=1+1 O'Neil's [run-off]/x"
NOTE = '=HYPERLINK("x") & <b>'
SETTINGS = f"""{FEW_DRAWS}
[estimates]
cape_cod_decay = 0.8
cape_cod_trend = 0.02
expected_loss_ratio = {{ {AUTO} = 0.55 }}

[[estimates.adjustments]]
company_code = "A"
line = "medical_malpractice"
settlement_rate = true
case_adequacy = true
severity_trend = 0.15

[[judgments]]
company_code = "A"
line = "{WC}"
average = "medial_5"
exclude_diagonals = [2005]
earned_share = 0.75
"""


def _files():
    """Lines with every case that the formulas must tell apart."""
    auto, paid_only = triangles(AUTO), triangles("other_liability").assign(line=ODD, incurred=np.nan, bulk=np.nan)
    auto.loc[auto["accident_year"] == 2001, "net_earned_premium"] /= 10
    auto.loc[auto["accident_year"] == 2007, "cumulative_paid"] = 0
    paid_only = paid_only.query("accident_year != 2003").assign(net_earned_premium=np.nan)
    lacking = triangles("products_liability")
    lacking.loc[(lacking["development_age"] == 1) & (lacking["accident_year"] < 2007), "cumulative_paid"] = 0
    counted = pd.read_csv(Path(__file__).parent / "data" / "berquist_sherman.csv").iloc[:, :6]
    counted = counted.assign(company_code="A", line="medical_malpractice", accident_year=counted["accident_year"] + 31)
    gross = triangles().assign(reinsurance="gross", cumulative_paid=lambda cells: cells["cumulative_paid"] * 1.01)
    last_year = selections({"accident_year": 2006, "method": "paid_benktander", "note": NOTE}, year=2006)
    return {
        "schedule_p/full.csv": pd.concat([triangles(), auto, lacking]),
        "schedule_p/paid.csv": paid_only,
        "schedule_p/counted.csv": counted,
        "schedule_p/gross.csv": gross,
        "carried_reserves/a.csv": "company_code,line,statement_year,carried_reserve\nA,surety,2007,500\n",
        "selections/2006.csv": last_year,
    }


@pytest.fixture(scope="module")
def first(make_project, compute):
    project = make_project(_files(), SETTINGS)
    return compute(project, 2007), written(project)


@pytest.fixture(scope="module")
def small(make_project, compute):
    project = make_project({"schedule_p/a.csv": short()}, FEW_DRAWS)
    return written(project)


def _edit_data(editing, name, chance, exclusions):
    early = [editing.cells(name, "excluded", losses="paid", development_age=age)[1:] for age in (1, 2, 3)]
    for cell in chance.sample([cell for cells in early for cell in cells], exclusions):
        cell.value = chance.choice("xX")
    for year in (2001, 2005):
        editing.fill(name, "corrected_premium", chance.uniform(20_000, 40_000), accident_year=year)


def _edited(data, seed, exclusions=0):
    """Random choices of every kind, in every line."""
    editing, chance = Editing(data), random.Random(seed)
    methods, averages = (list(LISTS[name].values()) for name in ("method", "average"))
    for number, (name, sheet) in enumerate(editing.sheets.items()):
        if sheet.line is None:
            editing.fill(name, "unpaid", 700, line="surety")
            editing.fill(name, "unpaid", 900, line="prior", reinsurance="net")
            continue
        for cell in chance.sample(editing.cells(name, "average")[1:], 4):
            cell.value = chance.choice(averages)
        for cell in chance.sample(editing.cells(name, "factor"), 3):
            cell.value = chance.uniform(0.98, 1.4)
        if sheet.line == "products_liability":
            editing.fill(name, "factor", 3.5, losses="paid", development_age=1)
        if number % 2:
            editing.fill(name, "factor", 1.04, losses="paid", development_age=None)
        _edit_data(editing, name, chance, exclusions * (number % 2))
        for cell in chance.sample(editing.cells(name, "expected_loss_ratio"), 3):
            cell.value = chance.uniform(0.4, 0.9)
        years = chance.sample([2000, 2001, 2002, 2004, 2005, 2006, 2007], 5)
        editing.fill(name, "ultimate", 23_456, accident_year=years[0])
        editing.fill(name, "unpaid", 1_234, accident_year=years[1])
        editing.fill(name, "note", NOTE, accident_year=years[1]).data_type = "s"
        by_line = [[], [None]][number % 2]
        for year in [years[2], years[3], *by_line]:
            editing.fill(name, "method", chance.choice(methods), accident_year=year)
        for year in [years[4], *([None] if not by_line else [])]:
            for cell in chance.sample(editing.cells(name, "weight", accident_year=year), 2):
                cell.value = chance.uniform(0.1, 1)
        if number % 3 == 0:
            editing.fill(name, chance.choice(["ultimate", "unpaid"]), 200_000, accident_year=None)
    return editing


def _assert_same_results(stored, recalculated):
    """Every formula is stored with a result, which is the engine's."""
    ours, theirs = results(stored), results(recalculated)
    for name, cells in load(stored, saved_results=False).items():
        formulas = [cell for cell, content in cells.items() if isinstance(content, Formula)]
        for cell in formulas:
            one, other = ours[name][cell], theirs[name].get(cell, "")
            assert one == other or math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-7), (name, cell)


def test_as_stored_and_in_a_second_engine_it_equals_the_warehouse(first, tmp_path):
    store, blank = first
    assert_equal(blank, store)
    _assert_same_results(blank, by_ironcalc(blank, tmp_path))


def test_only_the_cells_to_fill_in_and_empty_ones_can_be_typed_in(small):
    editing = Editing(small)
    for name, cells in editing.sheets.items():
        sheet = editing.book[name]
        assert sheet.protection.sheet
        assert not sheet.protection.password
        assert all(sheet[cell].protection.locked for cell in cells.fixed)
        assert not any(sheet[cell].protection.locked for cell in cells.inputs)
        assert not sheet.column_dimensions["B"].protection.locked
        assert openpyxl.load_workbook(io.BytesIO(small), read_only=True)[name].max_column == 12


def test_the_diagnostic_triangles_factors_to_ultimate_and_chart(first):
    store, blank = first
    book, name = openpyxl.load_workbook(io.BytesIO(blank), data_only=True), "Commercial auto"
    rows, cells = list(book[name].values), triangles(AUTO).query("accident_year == 2003")
    paid, reported = cells["cumulative_paid"].to_numpy(), (cells["incurred"] - cells["bulk"]).to_numpy()
    assert table_under(rows, "Paid to reported, by age in months").loc["2003"][:5].tolist() == pytest.approx(
        paid / reported
    )
    assert table_under(rows, "Case reserves, by age in months").loc["2003"][:5].tolist() == pytest.approx(
        reported - paid
    )
    wanted = store.read(DevelopmentPatterns).query("line == @AUTO and losses == 'reported'")["to_ultimate_factor"]
    shown = table_under(rows, "Selected reported factors").loc["To ultimate, with the tail"]
    assert shown[:10].tolist() == pytest.approx(wanted.tolist())
    (chart,) = book[name]._charts
    drawn = [point.v for point in chart.series[0].val.numRef.numCache.pt]
    assert list(map(float, drawn)) == pytest.approx(
        table_under(rows, "Ultimate losses by method")["Paid development"][:10].tolist()
    )


@needs_soffice
def test_recalculated_it_equals_the_warehouse_before_and_after_edits(first, make_project, compute, tmp_path):
    store, blank = first
    editing = _edited(blank, seed=1, exclusions=6)
    name = next(name for name, sheet in editing.sheets.items() if sheet.line == AUTO)
    editing.fill(name, "factor", "=AVERAGE(1.5,2.5)", losses="paid", development_age=1)
    project = make_project(_files() | {"selections/a.xlsx": _edited(blank, seed=2).saved()}, SETTINGS)
    second = compute(project, 2007, ReserveEstimates)
    cleared = Editing(stored := written(project))
    at_first = Editing(blank)
    for name, sheet in cleared.sheets.items():
        for cell, meaning in sheet.inputs.items():
            (then,) = [its for its, same in at_first.sheets[name].inputs.items() if same == meaning]
            cleared.book[name][cell] = at_first.book[name][then].value
            cleared.book[name][cell].data_type = at_first.book[name][then].data_type

    before, after, again, cleared = recalculated(
        tmp_path,
        before=Editing(blank).saved(),
        after=editing.saved(),
        again=Editing(stored).saved(),
        cleared=cleared.saved(),
    )
    edited = compute(make_project(_files() | {"selections/a.xlsx": after}, SETTINGS), 2007)
    for data, tables in ((before, store), (after, edited), (again, second), (cleared, store)):
        assert_equal(data, tables)
    assert_equal(stored, second)
    assert Package(again).objects("Commercial auto") == 0
    assert_equal(by_ironcalc(editing.saved(), tmp_path), edited)
    assert edited.read(FactorSelections)["excluded"].sum() == 18
    _assert_same_results(stored, again)
    years = edited.read(SelectedEstimates)
    assert set(years["selection"]) == {"default", "method", "weights", "ultimate", "unpaid", "total"}
    assert NOTE in set(years["note"])
    assert 2.0 in set(edited.read(FactorSelections)["factor"])


@needs_soffice
def test_negative_unpaid_losses_earn_no_share_of_a_total_in_the_formulas(small, tmp_path):
    """A tail of 0.9 puts the oldest year below its paid losses. With no other development it puts every year there."""
    editing, factors = Editing(small), {"Workers compensation": [2, 1.5, 1.2], "Commercial auto": [1, 1, 1]}
    for name, by_age in factors.items():
        for age, factor in zip([1, 2, 3, None], [*by_age, 0.9], strict=True):
            editing.fill(name, "factor", factor, losses="paid", development_age=age)
        editing.fill(name, "method", LISTS["method"]["paid_development"], accident_year=None)
        editing.fill(name, "unpaid", 5_000, accident_year=None)
    (data,) = recalculated(tmp_path, shared=editing.saved())
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    one_negative, all_negative = (
        table_under(list(book[name].values), "Selected ultimate losses")["Unpaid"].iloc[:4] for name in factors
    )

    paid = at_age(short().query("line == @WC"), "cumulative_paid").to_numpy()
    sizes = paid * [0, 0.9 * 1.2 - 1, 0.9 * 1.2 * 1.5 - 1, 0.9 * 1.2 * 1.5 * 2 - 1]
    assert one_negative.tolist() == pytest.approx(5_000 * sizes / sizes.sum())
    assert all_negative.tolist() == pytest.approx([0, 0, 0, 5_000])


def _read(make_project, editing, files=None, settings=""):
    project = make_project(
        {"schedule_p/a.csv": short(), "selections/a.xlsx": editing.saved()} | (files or {}), settings
    )
    return read_inputs(project, project.load_settings(), 2007)


def _places(findings):
    return {(found.sheet, f"{found.column}{found.row}"): found.message for found in findings}


def test_users_text_stays_text_and_last_years_selection_is_shown(first):
    book = Editing(first[1]).book
    texts = {cell.value: cell.data_type for sheet in book for row in sheet for cell in row if cell.value}
    assert texts[ODD] == texts[f"Paid Benktander. {NOTE}"] == "s"
    assert not [text for text, kind in texts.items() if kind == "f" and ("O'Neil" in text or text.startswith("=A:"))]


def test_faults_are_caught_by_cell(small, make_project):
    editing = Editing(small)
    formula = next(
        cell for row in editing.book["Commercial auto"].iter_rows(20) for cell in row if cell.data_type == "f"
    )
    formula.value = 1.5
    editing.book["Products liability"].insert_rows(20)
    editing.book["Other liability"].title = "Renamed"
    name = "Workers compensation"
    editing.book[name]["Z1"] = "scratch work is not read"
    causes = {
        "not in the cell's list": editing.fill(name, "method", "Guess", accident_year=2007),
        "stored as text": editing.fill(name, "ultimate", "12", accident_year=2006),
        "no saved result": editing.fill(name, "unpaid", "=1+1", accident_year=2005),
    }
    found = _places(_read(make_project, editing).problems)
    assert len(found) == 6
    assert "not one to fill in" in found["Commercial auto", formula.coordinate]
    assert all(cause in found[name, cell.coordinate] for cause, cell in causes.items())
    assert all(words in " ".join(found.values()) for words in ("column is inserted", "gone or renamed"))


def test_a_figure_that_cannot_be_meant_is_refused_by_its_cell(small, make_project):
    name = "Workers compensation"
    for typed in (
        [("factor", 105, {"losses": "paid", "development_age": None})],
        [("expected_loss_ratio", 6.5, {"accident_year": 2007}), ("ultimate", 2.5, {"accident_year": 2007})],
    ):
        editing = Editing(small)
        cells = [editing.fill(name, column, value, **keys) for column, value, keys in typed]
        refusals = refused_selections(_read(make_project, editing).tables, Settings(), 2007)
        places = [f"inputs/selections/a.xlsx, sheet {name}, cell {cell.coordinate}" for cell in cells]
        assert [refusal.partition(":")[0] for refusal in refusals] == places


def test_a_workbook_from_other_data_is_refused_unless_its_selections_are_to_be_kept(small, make_project):
    editing, cells = Editing(small), short().reset_index(drop=True)
    editing.fill("Workers compensation", "ultimate", 30_000, accident_year=2007)
    cells.loc[1, "cumulative_paid"] += 1
    changed = {"schedule_p/a.csv": cells}
    ((sheet, cell),) = _places(_read(make_project, editing, changed).problems)
    assert editing.book[sheet][cell].value == cells.loc[1, "cumulative_paid"] - 1

    editing.fill("Summary", KEEP, "Yes")
    inputs = _read(make_project, editing, changed, "[estimates]\ncape_cod_decay = 0.7")
    assert not inputs.problems
    assert 30_000 in set(inputs.tables[Selections]["ultimate"])
    said = " ".join(finding.message for finding in inputs.findings)
    assert "made from other data" in said
    assert "estimates.cape_cod_decay changed" in said


def test_another_file_may_not_select_what_the_workbook_does_not_show(small, make_project):
    editing = Editing(small)
    editing.fill("Workers compensation", "method", "Paid Cape Cod", accident_year=2007)
    rows = selections({"accident_year": 2007, "method": "paid_cape_cod"}, {"accident_year": 2006, "unpaid": 5})
    (problem,) = _read(make_project, editing, {"selections/more.csv": rows}).problems
    assert "more.csv, row 3" in problem.message
