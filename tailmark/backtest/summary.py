"""Scores of the back-test, by the same SQL macros that pool the years in the warehouse."""

from pathlib import Path

import duckdb
import pandas as pd

import warehouse

_VIEWS = Path(warehouse.__file__).parent / "views"


def summarise(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_summary` for outcomes of one statement year, or of several pooled."""
    return _call("backtest_scores", outcomes)


def summarise_warnings(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_warnings`, likewise."""
    return _call("backtest_warning_scores", outcomes)


def _call(macro: str, outcomes: pd.DataFrame) -> pd.DataFrame:
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.register("outcomes", outcomes)
        connection.execute("CREATE SCHEMA results; CREATE TABLE results.backtest_outcomes AS FROM outcomes")
        connection.execute((_VIEWS / f"30_{macro}.sql").read_text(encoding="utf-8"))
        years = outcomes["statement_year"]
        return connection.execute(f"FROM {macro}(?, ?)", [int(years.min()), int(years.max())]).df()
