"""`tailmark.analyze` gives the warehouse's tables, from DataFrames or paths."""

import subprocess
import sys
import tomllib

import pandas as pd
import pytest

import tailmark
from schemas.catalog import published_tables
from schemas.table import spec
from tests.materiality.helpers import triangle
from warehouse import query
from warehouse.public import EXHIBITS

HISTORY = pd.DataFrame({"state": "A", "policy_year": [2021, 2022], "projected_over_actual": [1.1, 0.9]})
COMPANY_A = pd.read_csv(EXHIBITS / "bardis_company_a.csv")
AS_IN_THE_PAPER = {
    "tail": {"method": "fixed", "factor": 1.10331, "process_cv": 0.09, "parameter_cv": 0.09, "convention": "bardis"}
}


def values(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def test_dataframes_give_every_result_table_and_view_of_the_warehouse(exhibits):
    given = {path.parent.name: {path.stem: pd.read_csv(path)} for path in exhibits.inputs.glob("*/*.csv")}
    given["charge_tables"] = exhibits.inputs / "charge_tables"  # a result names this file
    settings = tomllib.loads(exhibits.settings_file.read_text(encoding="utf-8").replace("company_a.csv", "company_a.*"))
    results = tailmark.analyze(**given, settings=settings)
    with query.connect(exhibits) as connection:
        for table in (table for table in map(spec, published_tables()) if table.schema == "results"):
            stored, found = connection.execute(f"FROM {table.qualified_name}"), getattr(results, table.name)
            assert list(found) == [column[0] for column in stored.description], table.name
            assert values(found) == list(map(list, stored.fetchall())), table.name
        for view in ("company_summary", "warnings"):
            stored = connection.execute(f"FROM results.{view}").df()
            assert sorted(values(results[view]), key=str) == sorted(values(stored), key=str)
        findings = connection.execute("SELECT message FROM audit.findings").fetchall()
    assert sorted(results.findings["message"]) == sorted(message for (message,) in findings)
    assert "Company A, in thousands: 221,517 carried" in repr(results)
    assert len(repr(results).splitlines()) < 15


def test_a_triangle_as_pandas_pivots_it_gives_the_papers_reserve_and_computes_nothing_else():
    wide = COMPANY_A.pivot(index="accident_year", columns="development_age", values="cumulative_paid")
    wide = wide.assign(company_code="A", line="workers_compensation")
    results = tailmark.analyze(schedule_p=wide, settings=AS_IN_THE_PAPER | {"bootstrap": {"simulations": 100}})
    mack = results.reserve_volatility.query("method == 'mack'").iloc[0]
    assert (results.year, mack.indicated_reserve, mack.total_se) == pytest.approx((2003, 214_782, 27_517), rel=5e-4)
    assert [stage.name for stage in results._runner.computed] == ["read_inputs", "reserve_volatility"]


def test_reported_losses_are_derived_as_from_a_file():
    cells = triangle("A", "homeowners", seed=1).assign(bulk=7.0)
    read = tailmark.analyze(schedule_p=cells)["inputs.schedule_p"]
    assert read["reported"].tolist() == pytest.approx((read["incurred"] - 7).tolist())


def test_a_project_is_the_starting_point_and_is_left_unchanged(exhibits):
    before = {path: path.stat().st_mtime_ns for path in exhibits.root.rglob("*")}
    reused = tailmark.analyze(project=exhibits.root)
    assert (len(reused.opinion), reused._runner.computed) == (1, [])
    changed = tailmark.analyze(
        project=exhibits.root, year=2022, loss_ratios=HISTORY, settings={"tail": {"factor": 1.2}}
    )
    assert set(changed["inputs.loss_ratios"]["dataset"]) == {"loss_ratios"}
    assert (changed._runner.settings.tail.factor, changed._runner.settings.tail.convention) == (1.2, "bardis")
    assert {path: path.stat().st_mtime_ns for path in exhibits.root.rglob("*")} == before


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (
            {"loss_ratios": HISTORY.assign(projected_over_actual=[1.1, "about one"])},
            tailmark.TailmarkError,
            "the DataFrame loss_ratios, row 2, column projected_over_actual: .*about one",
        ),
        ({"loss_ratios": "nowhere.csv"}, tailmark.TailmarkError, "loss_ratios: there is no file nowhere.csv"),
        ({"loss_ratios": [HISTORY, HISTORY]}, tailmark.TailmarkError, "Give a dict"),
        ({"loss_ratios": HISTORY["state"]}, TypeError, "takes a DataFrame or a path, not Series"),
        ({"claim_size": HISTORY}, TypeError, "Did you mean claim_sizes"),
        ({"settings": {"tail": {"metod": "none"}}}, tailmark.TailmarkError, "settings, tail.metod: there is no such"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(given, error, message):
    with pytest.raises(error, match=message):
        tailmark.analyze(**given)


def test_a_mistyped_table_is_named():
    with pytest.raises(AttributeError, match="Did you mean opinion"):
        _ = tailmark.analyze().opinions


def test_formulas_load_no_pandas_and_analyze_loads_no_dagster():
    script = """
import importlib, pkgutil, sys, tailmark
for subject in pkgutil.iter_modules(tailmark.__path__, "tailmark."):
    if subject.ispkg:
        importlib.import_module(subject.name)
assert "tailmark.reserving" in sys.modules and not {"pandas", "duckdb", "pandera"} & set(sys.modules)
tailmark.analyze(loss_ratios=sys.argv[1]).contingency_loads
assert "pandas" in sys.modules and not {"dagster", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, EXHIBITS / "gillam_three_states.csv"], check=True)
