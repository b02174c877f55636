"""Charts at the size that the reports use, as SVG for the page and PNG for the workbook."""

import io
import re
import textwrap
import warnings
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reports.charts import COLOURS, chart
from reports.words import printable

MACK, CALIBRATED, ESTIMATES, GREY, ALARM = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[6], "#a4161a"
_PNG_DPI = 130
# In inches: a line of text, and a letter of the widest font that the page may set the labels in.
_LINE, _LETTER = 0.19, 0.073
Ends = tuple[float | None, float | None]


def small_chart(xlabel: str, ylabel: str = "", height: float = 2.9) -> tuple[Figure, Axes]:
    """Two fit across a page, and one is legible on a phone."""
    figure, axes = chart(xlabel, ylabel, width=4.6, height=height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(top=1 - 0.1 / height)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return figure, axes


def ticks(axis: Axis, factor: float = 1, suffix: str = "") -> None:
    """Label an axis with plain numbers, after multiplying them by ``factor``."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value * factor:z,.10g}{suffix}"))


def legend(figure: Figure, columns: int = 2) -> None:
    entries = len(figure.axes[0].get_legend_handles_labels()[0])
    figure.legend(loc="upper center", ncols=columns, handlelength=1.4, columnspacing=1.2, borderaxespad=0.1)
    lines = max((text.get_text().count("\n") + 1 for text in figure.legends[0].get_texts()), default=1)
    figure.subplots_adjust(top=1 - (0.1 + _LINE * -(-entries // columns) * lines) / figure.get_figheight())


def label(name: str) -> str:
    """A user's name for something, short enough for an axis."""
    return textwrap.fill(printable(name), 24, max_lines=2, placeholder="…")


def categories(axes: Axes, names: Sequence[str]) -> None:
    """Name the rows of a bar chart, from the top down."""
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.yaxis.grid(False)


def outcome_ranges(lines: Mapping[str, Sequence[Ends]]) -> Figure:
    """Each line's range by Mack's method and calibrated, as changes from the carried reserve."""
    figure, axes = small_chart("Change from the carried reserve")
    axes.use_sticky_edges = False
    for method, (name, colour) in enumerate((("Mack", MACK), ("Calibrated", CALIBRATED))):
        bars = [(place, *ends[method]) for place, ends in enumerate(lines.values()) if None not in ends[method]]
        if bars:
            places, low, high = np.transpose(np.array(bars))
            axes.barh(places + 0.34 * (method - 0.5), high - low, 0.3, low, color=colour, label=name)
    axes.axvline(0, color="black", linewidth=1)
    categories(axes, list(lines))
    ticks(axes.xaxis, 100, "%")
    legend(figure)
    return figure


def svg(figure: Figure) -> str:
    """An element to put in a page. Its text stays text."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        image = _save(figure, "svg", dict.fromkeys(("Creator", "Date", "Format", "Type"))).decode()
    # Every chart numbers its groups alike, and a page may not repeat an id.
    return re.sub(r'<g id="\w+"', "<g", image[image.index("<svg") :])


def png(figure: Figure) -> bytes:
    return _save(figure, "png", {"Software": None})


def _set_margins(figure: Figure) -> None:
    """Make room for the labels by counting their letters. Measuring them is slow, and true of one font only."""
    [axes], (width, height) = figure.axes, figure.get_size_inches()
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0, 0)  # or Matplotlib measures every tick to place an empty label
    across, up = (_letters(axis) for axis in (axes.xaxis, axes.yaxis))
    figure.subplots_adjust(
        left=max(0.15 + up * _LETTER + 1.4 * _LINE * bool(axes.get_ylabel()), across * _LETTER / 2) / width,
        right=1 - (0.05 + across * _LETTER / 2) / width,
        bottom=(0.1 + _LINE * (1 + bool(axes.get_xlabel()))) / height,
    )


def _letters(axis: Axis) -> int:
    labels = axis.get_major_formatter().format_ticks(axis.get_majorticklocs().tolist())
    return max((len(line) for text in labels for line in text.splitlines()), default=0)


def _save(figure: Figure, form: str, metadata: dict[str, None]) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        _set_margins(figure)
        figure.savefig(image, format=form, dpi=_PNG_DPI, metadata=metadata)
    return image.getvalue()
