"""What the Dagster UI shows of a table. It is plain text and numbers throughout, and is kept with the table."""

import base64
import io
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from assets.orchestration.step import Output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PREVIEW_ROWS = 5
_COLOURS = 24

Rows = list[dict[str, str]]


def show(output: Output) -> dict[str, Any]:
    """A table's number of ``rows``, its first rows as a ``preview``, its ``headlines`` and its ``charts``."""
    headlines = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in output.headlines.items()
        if not pd.isna(value) and value is not None and math.isfinite(value)
    }
    return {
        "rows": len(output.frame),
        "preview": as_text(output.frame.head(_PREVIEW_ROWS)),
        "headlines": headlines,
        "charts": {title: _image(figure) for title, figure in output.charts().items()},
    }


def as_text(frame: pd.DataFrame) -> Rows:
    return [dict(zip(frame.columns, map(_cell, row), strict=True)) for row in frame.to_numpy(dtype=object)]


def _image(figure: "Figure") -> str:
    """The chart as a PNG in base64. Dagster stores it several times, and a small palette takes a fifth of the room."""
    from PIL import Image

    from reports.charts import png

    small = io.BytesIO()
    image = Image.open(io.BytesIO(png(figure))).convert("RGB")
    image.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(small, "PNG", optimize=True)
    return base64.b64encode(small.getvalue()).decode()


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray | list):
        return f"{len(value):,} values"
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    return str(value)
