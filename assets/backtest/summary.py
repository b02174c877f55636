"""Scores of the back-test, by the same SQL macro that pools the years in the warehouse."""

from pathlib import Path

import duckdb
import pandas as pd

import warehouse

_MACRO = Path(warehouse.__file__).parent / "views" / "30_backtest_scores.sql"


def summarise(outcomes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `backtest_summary` for outcomes of one statement year, or of several pooled."""
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.register("outcomes", outcomes)
        connection.execute("CREATE SCHEMA results; CREATE TABLE results.backtest_outcomes AS FROM outcomes")
        connection.execute(_MACRO.read_text(encoding="utf-8"))
        years = outcomes["statement_year"]
        return connection.execute("FROM backtest_scores(?, ?)", [int(years.min()), int(years.max())]).df()
