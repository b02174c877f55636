"""The charts of a company's report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports import drawing
from reports.company.ranges import Ranges
from reports.drawing import ALARM, CALIBRATED, ESTIMATES, GREY, PAPER
from reports.model import Chart, Row
from reports.words import line_name, money, scale, span, threshold
from tailmark.materiality import Lognormal

_BARS = {
    ("mack", "estimation"): ("Reasonable\nestimates", ESTIMATES),
    ("mack", "outcome"): ("Outcomes,\nthe paper's", PAPER),
    ("calibrated", "outcome"): ("Outcomes,\ncalibrated", CALIBRATED),
}
_LINES_DRAWN = 8


def ranges_chart(ranges: Ranges, bright_line: Row | None) -> list[Chart]:
    """The whole company's ranges, against the carried reserve and the bright line."""
    bars = [(row, *look) for key, look in _BARS.items() if not (row := ranges.whole(*key))["reason"]]
    if not bars:
        return []
    figure, axes = _amounts_chart(bars[0][0]["carried_reserve"])
    distance = bright_line and bright_line["distance_to_next_level"]
    widest = max(row["upper_bound"] - row["lower_bound"] for row, *_ in bars)
    for place, (row, _, colour) in enumerate(bars):
        low, high, carried = row["lower_bound"], row["upper_bound"], row["carried_reserve"]
        axes.barh(place, high - low, left=low, height=0.34, color=colour)
        axes.text((low + high) / 2, place - 0.26, span(low, high), ha="center")
        # Each range has its own marks, because each may cover other lines.
        marks = (place - 0.19, place + 0.3)
        axes.vlines(carried, *marks, color="black", label="" if place else "Carried reserve")
        if isinstance(distance, float) and distance < 2 * widest:
            axes.vlines(carried + distance, *marks, ALARM, "--", label="" if place else "Bright line")
    axes.set_yticks(range(len(bars)), [name for _, name, _ in bars])
    axes.margins(x=0.1)
    axes.set_ylim(len(bars) - 0.5, -0.6)
    axes.yaxis.grid(False)
    drawing.legend(figure)
    far = isinstance(distance, float) and distance >= 2 * widest
    remark = "Each range, against the carried reserve that it covers." + " The bright line is off the chart." * far
    return [Chart("The ranges side by side", figure, remark)]


def lines_chart(ranges: Ranges) -> list[Chart]:
    """The largest lines' ranges of outcomes, as shares of what they carry."""
    total = sum(max(row["carried_reserve"] or 0, 0) for row in ranges.lines)
    # A tiny line's range can be so wide that it would hide the rest.
    lines = {
        row["line"]: [ranges.rows[row["line"], method, "outcome"] for method in ("mack", "calibrated")]
        for row in ranges.lines[:_LINES_DRAWN]
        if (row["carried_reserve"] or 0) > 0.01 * total
    }
    ends = {
        line_name(line): [(row["lower_ratio"] and -row["lower_ratio"], row["upper_ratio"]) for row in rows]
        for line, rows in lines.items()
        if not all(row["reason"] for row in rows)
    }
    remark = "The largest lines, each with over 1% of the reserve."
    return [Chart("Ranges of outcomes by line", drawing.outcome_ranges(ends), remark)] if len(ends) > 1 else []


def distribution_chart(ranges: Ranges, line: str) -> list[Chart]:
    """Mack's lognormal of a line's outcome, with its thresholds, and the other ranges beneath it."""
    row = ranges.rows[line, "mack", "outcome"]
    if row["reason"] or row["upper_bound"] - row["lower_bound"] < 1e-6 * row["carried_reserve"]:
        return []
    figure, axes = _amounts_chart(row["carried_reserve"], "Relative likelihood")
    outcome = Lognormal(row["carried_reserve"], row["cv"])
    last = min(float(outcome.quantile(0.999)), 2.5 * row["upper_bound"])
    edges = np.linspace(min(float(outcome.quantile(0.001)), row["lower_bound"]), last, 241)
    amounts, density = (edges[1:] + edges[:-1]) / 2, -np.diff(outcome.survival(edges))
    density /= density.max()
    beyond = (amounts < row["lower_bound"]) | (amounts > row["upper_bound"])
    axes.plot(amounts, density, color=PAPER)
    axes.fill_between(amounts, density, where=beyond, color=PAPER, alpha=0.3, linewidth=0)
    for place, (key, (name, colour)) in enumerate(_BARS.items(), 1):
        bar = ranges.rows[(line, *key)]
        if not bar["reason"]:
            width = bar["upper_bound"] - bar["lower_bound"]
            axes.barh(-0.1 * place, width, 0.06, bar["lower_bound"], color=colour, label=name.replace("\n", " "))
    axes.axvline(row["carried_reserve"], color="black", linewidth=1, label="Carried reserve")
    axes.set_yticks([0], [""])
    drawing.legend(figure)
    remark = (
        f"Mack's lognormal. The shaded tails are the {threshold(row['lower_threshold'])} below "
        f"{money(row['lower_bound'])} and the {threshold(row['upper_threshold'])} above {money(row['upper_bound'])}."
    )
    return [Chart("Distribution of the outcome", figure, remark)]


def tail_chart(factors: Sequence[Row], tail: Row) -> list[Chart]:
    """The factors, and the curve that carries them on to ultimate."""
    points = [(row["development_age"], row["factor"] - 1) for row in factors[:-1] if (row["factor"] or 0) > 1]
    if not points:
        return []
    figure, axes = drawing.small_chart("Age, in years", "Growth to the next age")
    axes.plot(*np.transpose(points), "o", color=PAPER, markersize=4, label="Factor used", zorder=3)
    if tail["source"] in ("inverse_power", "industry") and tail["curve_a"] and tail["horizon"]:
        ages = np.linspace(2, max(tail["horizon"] - 1, tail["last_age"]), 60)
        name = "Industry's curve" if tail["source"] == "industry" else "Fitted curve"
        axes.plot(ages, tail["curve_a"] * ages ** -tail["curve_b"], color=GREY, linewidth=1, label=name)
        if tail["horizon"] > tail["last_age"]:
            axes.axvspan(
                tail["last_age"] - 0.5,
                tail["horizon"] - 0.5,
                color=GREY,
                alpha=0.1,
                linewidth=0,
                label="Tail",
            )
    axes.locator_params("x", integer=True)
    drawing.logarithmic(axes, "y")
    drawing.ticks(axes.yaxis, 100, "%")
    drawing.legend(figure, 3)
    return [Chart("Development and the tail", figure, "On a log scale, which cannot show a factor of 1 or less.")]


def peers_chart(own: Row, others: Sequence[Row]) -> Chart:
    figure, axes = drawing.small_chart("Carried reserve, $ millions", "CV of the outcome")
    for rows, looks in (
        (
            others,
            {"color": GREY, "alpha": 0.35, "markersize": 4, "markeredgewidth": 0, "label": "Other companies"},
        ),
        ([own], {"color": CALIBRATED, "markersize": 8, "markeredgecolor": "white", "label": "This company"}),
    ):
        axes.plot([row["carried_reserve"] for row in rows], [row["total_cv"] for row in rows], "o")[0].update(looks)
    drawing.logarithmic(axes, "x")
    drawing.logarithmic(axes, "y")
    drawing.ticks(axes.xaxis, 0.001)
    drawing.ticks(axes.yaxis, 100, "%")
    drawing.legend(figure)
    return Chart(line_name(own["line"]), figure, "Mack's CV against size, on log scales.")


def _amounts_chart(carried: float, ylabel: str = "") -> tuple[Figure, Axes]:
    divisor, word = scale(carried)
    figure, axes = drawing.small_chart(f"Reserve, $ {word}s", ylabel)
    drawing.ticks(axes.xaxis, 1 / divisor)
    axes.use_sticky_edges = False
    return figure, axes
