"""What must hold of the whole warehouse, on the example's real data."""

import sys
from pathlib import Path

import dagster as dg
import pytest
import yaml

from pipeline.instance import dagster_home
from pipeline.job import build_definitions
from schemas.catalog import published_tables
from schemas.table import spec
from tests.running import results, rows

TABLES = [spec(model) for model in published_tables()]
RESULTS = [table for table in TABLES if table.schema == "results"]


def test_every_public_company_line_has_a_status(example):
    assert rows(example, "SELECT count(*) FROM results.triangle_status WHERE company_code SIMILAR TO '[0-9]+'") == [
        (772,)
    ]


def test_every_result_table_has_rows_but_those_of_choices_and_dates_that_the_example_lacks(example):
    empty = {name for name, found in results(example, 2007).items() if not found}
    assert empty == {"excluded_ratios", "rating_selections", "departed_years", "interim_emergence"}


def test_the_rating_steps_give_the_papers_figures(example):
    loads = "SELECT load FROM results.contingency_loads WHERE dataset = 'gillam_26_states' AND level = 'all' ORDER BY 1"
    assert [load for (load,) in rows(example, loads)] == pytest.approx([0.0151, 0.0397], abs=1e-4)
    plan = "SELECT basic FROM results.retro_plans WHERE name = 'quote_1'"
    assert rows(example, plan) == [pytest.approx((0.33645,), abs=1e-5)]


def test_no_value_is_nan_or_infinite(example):
    floats = [(table, column.name) for table in TABLES for column in table.columns if column.type is float]
    queries = [
        f"SELECT '{table.name}.{name}' FROM {table.qualified_name} WHERE NOT isfinite(\"{name}\")"
        for table, name in floats
    ]
    assert rows(example, " UNION ".join(queries)) == []


def test_every_table_view_and_column_has_a_comment(example):
    uncommented = """
        SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND coalesce(comment, '') = ''
        UNION ALL SELECT table_name, NULL FROM duckdb_tables() WHERE coalesce(comment, '') = ''
        UNION ALL SELECT view_name, NULL FROM duckdb_views() WHERE NOT internal AND coalesce(comment, '') = ''
    """
    assert rows(example, uncommented) == []


def test_every_asset_is_described_and_every_result_has_a_headline(example):
    specs = build_definitions(example).resolve_all_asset_specs()
    assert all(asset.description and asset.group_name != "default" for asset in specs)
    specs = [asset for asset in specs if asset.partitions_def]
    with dg.DagsterInstance.from_config(str(dagster_home(example))) as instance:
        events = instance.get_latest_materialization_events([asset.key for asset in specs])
    filled = {name for name, found in results(example, 2007).items() if found}
    for table in (table for table in RESULTS if table.name in filled):
        metadata = events[dg.AssetKey(["results", table.name])].asset_materialization.metadata
        kinds = dg.IntMetadataValue | dg.FloatMetadataValue | dg.TextMetadataValue
        figures = [name for name, value in metadata.items() if isinstance(value, kinds)]
        assert "dagster/row_count" in figures
        assert len(figures) > 1, table.name


def test_the_charts_are_in_the_ui_at_a_small_size(example):
    with dg.DagsterInstance.from_config(str(dagster_home(example))) as instance:
        events = instance.get_latest_materialization_events(instance.get_asset_keys())
    values = [
        each.value for event in events.values() if event for each in event.asset_materialization.metadata.values()
    ]
    charts = [value for value in values if isinstance(value, str) and value.startswith("![chart]")]
    assert len(charts) > 15
    assert sum(map(len, charts)) < 400_000


def test_the_workspace_file_names_a_valid_code_location():
    [location] = yaml.safe_load((Path(__file__).parents[2] / "workspace.yaml").read_text(encoding="utf-8"))["load_from"]
    module = __import__(location["python_module"]["module_name"], fromlist=["defs"])
    dg.Definitions.validate_loadable(module.defs)
    years = module.defs.resolve_job_def("annual_refresh").partitions_def
    assert years.get_first_partition_key() == ("1971" if sys.platform == "win32" else "1970")
