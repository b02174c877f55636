"""What the Dagster UI shows of a table: its first rows, and its subject's headline figures and charts."""

import base64
import importlib
import io
import math
import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import dagster as dg
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from assets import subjects
from reports.charts import png
from schemas.table import Table
from warehouse.store import TableStore

_PREVIEW_ROWS = 5
_COLORS = 24

Shown = Mapping[str, Any]
"""Headline figures and charts, by their titles. A figure that is not known is left out."""
Show = Callable[[pd.DataFrame, TableStore], Shown]
_SHOWS: dict[type[Table], Show] = {}


def shows(*models: type[Table]) -> Callable[[Show], Show]:
    """Declare what is shown of these tables. The function is given a table that has rows, and its year's store."""

    def declare(function: Show) -> Show:
        _SHOWS.update(dict.fromkeys(models, function))
        return function

    return declare


def metadata_of(model: type[Table], store: TableStore) -> dict[str, Any]:
    """A stored table's metadata in Dagster."""
    count = store.row_count(model)
    if not count:
        return {"dagster/row_count": 0, "preview": "No rows."}
    show = _subjects().get(model)
    shown = show(store.read(model), store) if show else {}
    figures = {title: value for title, value in shown.items() if not isinstance(value, Figure)}
    return {
        "dagster/row_count": count,
        **{title: np.asarray(value).item() for title, value in figures.items() if _is_known(value)},
        **{title: _image(value) for title, value in shown.items() if isinstance(value, Figure)},
        "preview": as_table(store.head(model, _PREVIEW_ROWS)),
    }


def as_table(rows: pd.DataFrame) -> dg.TableMetadataValue:
    """Rows as a table value, which shows users' text as text, where Markdown would interpret it."""
    records = [dict(zip(rows.columns, map(_cell, row), strict=True)) for row in rows.to_numpy(dtype=object)]
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows.columns])
    return dg.TableMetadataValue([dg.TableRecord({**record}) for record in records], schema)


@cache
def _subjects() -> dict[type[Table], Show]:
    for subject in pkgutil.iter_modules(subjects.__path__, f"{subjects.__name__}."):
        importlib.import_module(subject.name)
    return _SHOWS


def _is_known(value: float | None) -> bool:
    return value is not None and not pd.isna(value) and math.isfinite(value)


def _image(figure: Figure) -> dg.MarkdownMetadataValue:
    """Dagster stores a chart several times, and a small palette takes a fifth of the room."""
    small = io.BytesIO()
    image = Image.open(io.BytesIO(png(figure))).convert("RGB")
    image.quantize(_COLORS, Image.Quantize.FASTOCTREE).save(small, "PNG")
    return dg.MetadataValue.md(f"![chart](data:image/png;base64,{base64.b64encode(small.getvalue()).decode()})")


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray | list):
        return f"{len(value):,} values"
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    return str(value)
