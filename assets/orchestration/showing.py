"""What the Dagster UI shows of a table: small enough to pass between processes, and plain text throughout."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.orchestration.step import Checked, Output
from reports.charts import png
from schemas.table import Table

_PREVIEW_ROWS = 5
_OFFENDING_ROWS = 100

Rows = list[dict[str, str]]


@dataclass(frozen=True)
class Shown:
    """A table's size, first rows, headline figures and charts as PNG; or, if it is not valid, its problems."""

    model: type[Table]
    row_count: int
    preview: Rows
    headlines: dict[str, float]
    charts: dict[str, bytes]
    problems: int
    offending: Rows


def show(output: Output, problems: pd.DataFrame | None = None) -> Shown:
    """``output`` as the UI shows it. ``problems`` has a row for each thing that is wrong with it."""
    headlines = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in output.headlines.items()
        if value is not None and math.isfinite(value)
    }
    return Shown(
        model=output.model,
        row_count=len(output.frame),
        preview=_as_text(output.frame.head(_PREVIEW_ROWS)),
        headlines=headlines,
        charts={title: png(figure) for title, figure in output.charts().items()},
        problems=0 if problems is None else len(problems),
        offending=[] if problems is None else _as_text(problems.head(_OFFENDING_ROWS)),
    )


def show_checked(table: Checked) -> Shown:
    """A step's table, with each breach of its model beside the row that has it."""
    if table.failures.empty:
        return show(table.output)
    rows = table.failures.join(table.output.frame.add_prefix("row "), on="index")
    return show(table.output, rows.drop(columns="index"))


def _as_text(frame: pd.DataFrame) -> Rows:
    return [dict(zip(frame.columns, map(_cell, row), strict=True)) for row in frame.to_numpy(dtype=object)]


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray | list):
        return f"{len(value):,} values"
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    return str(value)
