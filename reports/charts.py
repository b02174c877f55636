"""One look for every chart, in the Dagster UI and in the reports."""

import io
import warnings

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")

matplotlib.rcParams.update(
    {
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "font.size": 9,
        "grid.color": "#e5e5e5",
        "legend.frameon": False,
        "svg.hashsalt": "tailmark",
        "text.parse_math": False,  # users' names, and dollar signs, stay text
    }
)


def chart(xlabel: str, ylabel: str, *, width: float = 6.4, height: float = 3.6) -> tuple[Figure, Axes]:
    """An empty chart. Labels carry the units. A log axis needs a plain tick formatter."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot(xlabel=xlabel, ylabel=ylabel)


def png(figure: Figure) -> bytes:
    """The chart as a PNG image."""
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})  # savefig would draw it twice
    return image.getvalue()
