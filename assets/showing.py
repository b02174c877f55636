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
from assets.arranging import MAIN_TABLES
from reports.charts import png
from reports.words import percent, printable, with_line_names
from schemas.table import Table, spec
from tailmark.rows import Row
from warehouse.store import TableStore

_PREVIEW_ROWS, _WIDEST_CELL = 5, 24
_MOST_ANSWERS = 12
_COLORS = 24

Shown = Mapping[str, Any]
"""Answers in words, headline figures and charts, by their titles. A figure that is not known is left out."""
Show = Callable[[pd.DataFrame, TableStore], Shown]
_SHOWS: dict[type[Table], Show] = {}


def shows(*models: type[Table]) -> Callable[[Show], Show]:
    """Declare what is shown of these tables. The function is given a table that has rows, and its year's store."""

    def declare(function: Show) -> Show:
        _SHOWS.update(dict.fromkeys(models, function))
        return function

    return declare


def one_by_one(rows: pd.DataFrame, title: Callable[[Row], str], answer: Callable[[Row], str]) -> dict[str, str]:
    """The answer in each row, under its title; or nothing, if there are too many to read."""
    if len(rows) > _MOST_ANSWERS:
        return {}
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return {printable(title(row)): with_line_names(printable(answer(row))) for row in records}


def as_percent(share: float | None) -> str | None:
    return percent(share) if share is not None and _is_known(share) else None


def metadata_of(model: type[Table], store: TableStore) -> dict[str, Any]:
    """A stored table's metadata in Dagster."""
    count = store.row_count(model)
    if not count:
        return {"dagster/row_count": 0, "preview": "No rows."}
    show = _subjects().get(model)
    shown = show(store.read(model), store) if show else {}
    figures = {title: value for title, value in shown.items() if not isinstance(value, Figure)}
    return {
        **{title: _rounded(value) for title, value in figures.items() if isinstance(value, str) or _is_known(value)},
        **{title: _image(value) for title, value in shown.items() if isinstance(value, Figure)},
        "preview": (_as_text if spec(model).name in MAIN_TABLES else as_table)(store.head(model, _PREVIEW_ROWS)),
        "dagster/row_count": count,
    }


def as_table(rows: pd.DataFrame) -> dg.TableMetadataValue:
    """Rows as a table value, which shows users' text as text, where Markdown would interpret it."""
    records = [dict(zip(rows.columns, map(_cell, row), strict=True)) for row in rows.to_numpy(dtype=object)]
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows.columns])
    return dg.TableMetadataValue([dg.TableRecord({**record}) for record in records], schema)


def _as_text(rows: pd.DataFrame) -> dg.MarkdownMetadataValue:
    """Rows that open on a click, as a wide table would stretch the answers above it off the screen.

    They stand side by side in an indented block, inside which Markdown interprets nothing.
    """
    columns = [[name, *(printable(_cell(value))[:_WIDEST_CELL] for value in rows[name])] for name in rows.columns]
    widths = [max(map(len, cells)) for cells in zip(*columns, strict=True)]
    return dg.MetadataValue.md(
        "\n".join(f"    {'  '.join(map(str.ljust, cells, widths))}".rstrip() for cells in columns)
    )


@cache
def _subjects() -> dict[type[Table], Show]:
    for subject in pkgutil.iter_modules(subjects.__path__, f"{subjects.__name__}."):
        importlib.import_module(subject.name)
    return _SHOWS


def _is_known(value: float | None) -> bool:
    return value is not None and not pd.isna(value) and math.isfinite(value)


def _rounded(value: str | float) -> str | float:
    value = np.asarray(value).item()
    if not isinstance(value, float):
        return value
    return round(value) if abs(value) >= 100 else float(f"{value:.3g}")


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
