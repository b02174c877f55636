"""The selections workbook: recalculated by LibreOffice it equals the warehouse, and it is read back with care."""

import io
import json
import random
import shutil
import subprocess
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest

from reports.selections.data import Review
from reports.selections.writing import build
from reports.statement import Company, Statement
from schemas.catalog import published_tables
from schemas.inputs.selections import FactorSelections, Selections
from schemas.results.estimates import EstimateChanges, EstimateRanges, ReserveEstimates, SelectedEstimates
from schemas.results.reserving_patterns import DevelopmentPatterns
from schemas.settings import Settings
from schemas.table import spec
from tailmark.estimates.slip_tables import refused_selections
from tests.estimates.helpers import AUTO, FEW_DRAWS, WC, at_age, selections, triangles
from tests.running import tailmark
from warehouse.publishing import layout
from warehouse.reading import TABLES, read_inputs
from warehouse.reading.selections.manifest import KEEP, LISTS, SHEET, Manifest

needs_soffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
ODD = "=1+1 O'Neil's [run-off]/x"
NOTE = '=HYPERLINK("x") & <b>'
PUBLISHED = [EstimateRanges, EstimateChanges, DevelopmentPatterns]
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


def _workbook(project, store):
    """The workbook of the tables in `store`, as if they were published."""
    with duckdb.connect() as connection:
        layout.create(connection)
        for model in published_tables():
            table = spec(model)
            if table.schema != "audit" and (model in TABLES or store.store.has(model)):
                rows = store.read(model).assign(**{table.year_column: 2007})  # noqa: F841
                connection.execute(f"INSERT INTO {table.qualified_name} BY NAME FROM rows")
        connection.execute(
            "INSERT INTO audit.refreshes (refresh_id, statement_year, status) VALUES (1, 2007, 'published')"
        )
        for name, value in project.load_settings().estimates.model_dump(mode="json").items():
            for part, inner in value.items() if isinstance(value, dict) else [(None, value)]:
                setting = ".".join(filter(None, ["estimates", name, part]))
                connection.execute(
                    "INSERT INTO audit.settings (refresh_id, setting, value) VALUES (1, ?, ?)",
                    [setting, json.dumps(inner)],
                )
        saved = io.BytesIO()
        build(Review.of(Statement(connection, 2007, Company("A", None))), "A", "=A").save(saved)
    return saved.getvalue()


@pytest.fixture(scope="module")
def first(make_project, compute):
    project = make_project(_files(), SETTINGS)
    store = compute(project, 2007, *PUBLISHED)
    return store, _workbook(project, store)


def _short():
    return triangles(WC, AUTO, "other_liability", "products_liability").query("accident_year > 2003")


@pytest.fixture(scope="module")
def small(make_project, compute):
    project = make_project({"schedule_p/a.csv": _short()}, FEW_DRAWS)
    return _workbook(project, compute(project, 2007, *PUBLISHED))


def _sheets(book):
    return Manifest.model_validate_json("".join(row[0][1:-1] for row in book[SHEET].values)).sheets


class Editing:
    """A workbook, with its cells to fill in found by their meaning."""

    def __init__(self, data):
        self.book = openpyxl.load_workbook(io.BytesIO(data))
        self.sheets = _sheets(self.book)

    def cells(self, name, column, **keys):
        wanted = {"column": column, **keys}.items()
        return [
            self.book[name][cell] for cell, meaning in self.sheets[name].inputs.items() if wanted <= meaning.items()
        ]

    def fill(self, name, column, value, **keys):
        (cell,) = self.cells(name, column, **keys)
        cell.value = value
        return cell

    def saved(self):
        data = io.BytesIO()
        self.book.save(data)
        return data.getvalue()


def _edited(data, seed):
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


def _recalculated(folder, **workbooks):
    for name, data in workbooks.items():
        (folder / f"{name}.xlsx").write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=240)
    return [(folder / "out" / f"{name}.xlsx").read_bytes() for name in workbooks]


def _table(rows, heading):
    """The figures under a heading, by their row's label and their column's title."""
    start = next(i for i, row in enumerate(rows) if row[0] == heading)
    start = next(i for i in range(start, len(rows)) if rows[i][1] is not None)
    end = next((i for i in range(start + 1, len(rows)) if rows[i][0] is None), len(rows))
    table = pd.DataFrame([row[1:] for row in rows[start + 1 : end]], [str(row[0]) for row in rows[start + 1 : end]])
    return table.set_axis(rows[start][1:], axis=1).apply(pd.to_numeric, errors="coerce")


def _assert_equal(data, store):
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    estimates, ranges = store.read(ReserveEstimates), store.read(EstimateRanges).set_index(["line", "reinsurance"])
    for name, sheet in _sheets(book).items():
        rows, line, basis = list(book[name].values), sheet.line, sheet.reinsurance
        assert not [value for row in rows for value in row if str(value).startswith(("#", "Err:"))]
        if line is None:
            for basis in ("net", "gross"):
                table = _table(rows, f"{basis.capitalize()} of reinsurance").filter(regex="^All lines", axis=0)
                wanted = ranges.loc[("all_lines", basis), ["point_estimate", "carried_reserve"]]
                np.testing.assert_allclose(
                    table[["Selected unpaid", "Carried"]].iloc[0], wanted.astype(float), rtol=1e-9
                )
            continue
        own = estimates[(estimates["line"] == line) & (estimates["reinsurance"] == basis)]
        own = own.pivot(index="accident_year", columns="method", values="ultimate").rename(index=str)
        shown = _table(rows, "Ultimate losses by method").loc[own.index]
        shown["selected"] = _table(rows, "Selected ultimate losses")["Selected ultimate"]
        for method in own:
            found = shown[LISTS["method"].get(method, method)]
            np.testing.assert_allclose(found, own[method], rtol=1e-9, atol=1e-9, err_msg=f"{name}: {method}")
        np.testing.assert_allclose(rows[1][1] or np.nan, ranges.loc[(line, basis), "point_estimate"], rtol=1e-9)


@needs_soffice
def test_recalculated_it_equals_the_warehouse_before_and_after_edits(first, make_project, compute, tmp_path):
    store, written = first
    editing = _edited(written, seed=1)
    name = next(name for name, sheet in editing.sheets.items() if sheet.line == AUTO)
    editing.fill(name, "factor", "=AVERAGE(1.5,2.5)", losses="paid", development_age=1)
    project = make_project(_files() | {"selections/a.xlsx": _edited(written, seed=2).saved()}, SETTINGS)
    second = compute(project, 2007, *PUBLISHED)
    cleared = Editing(again := _workbook(project, second))
    for name, sheet in cleared.sheets.items():
        for cell in sheet.inputs:
            cleared.book[name][cell] = None

    before, after, again, cleared = _recalculated(
        tmp_path, before=written, after=editing.saved(), again=again, cleared=cleared.saved()
    )
    edited = compute(make_project(_files() | {"selections/a.xlsx": after}, SETTINGS), 2007)
    for data, tables in ((before, store), (after, edited), (again, second), (cleared, store)):
        _assert_equal(data, tables)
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
    (data,) = _recalculated(tmp_path, shared=editing.saved())
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    one_negative, all_negative = (
        _table(list(book[name].values), "Selected ultimate losses")["Unpaid"].iloc[:4] for name in factors
    )

    paid = at_age(_short().query("line == @WC"), "cumulative_paid").to_numpy()
    sizes = paid * [0, 0.9 * 1.2 - 1, 0.9 * 1.2 * 1.5 - 1, 0.9 * 1.2 * 1.5 * 2 - 1]
    assert one_negative.tolist() == pytest.approx(5_000 * sizes / sizes.sum())
    assert all_negative.tolist() == pytest.approx([0, 0, 0, 5_000])


def _read(make_project, editing, files=None, settings=""):
    project = make_project(
        {"schedule_p/a.csv": _short(), "selections/a.xlsx": editing.saved()} | (files or {}), settings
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
    editing, cells = Editing(small), _short().reset_index(drop=True)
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


def test_the_command_writes_a_companys_workbook(example, tmp_path):
    project = shutil.copytree(example.root, tmp_path / "project", ignore=shutil.ignore_patterns(".*", "reports"))
    path = Path(tailmark("workbook", "--company", "5185", "--project", project).stdout.strip())
    assert path == project / "reports" / "selections_5185_2007.xlsx"
    assert len(Editing(path.read_bytes()).sheets) == 6
