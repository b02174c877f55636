"""The charts of a company's report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports import drawing
from reports.company.review import Ranges, Review, row_of
from reports.drawing import CALIBRATED, ESTIMATES, GREY, MACK
from reports.model import Chart
from reports.words import Currency, line_name, scale, threshold
from tailmark.materiality import Lognormal
from tailmark.rows import Row

_LINES_DRAWN = 8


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


def distribution_chart(review: Review, line: str) -> list[Chart]:
    """Mack's lognormal of a line's outcome, with its thresholds, and the other ranges beneath it."""
    ranges, money = review.ranges, review.money
    row = ranges.rows[line, "mack", "outcome"]
    if row["reason"] or row["upper_bound"] - row["lower_bound"] < 1e-6 * row["carried_reserve"]:
        return []
    figure, axes = amounts_chart(review.basis.currency, row["carried_reserve"])
    axes.set_ylabel("Relative likelihood")
    outcome = Lognormal(row["carried_reserve"], row["cv"])
    last = min(float(outcome.quantile(0.999)), 2.5 * row["upper_bound"])
    edges = np.linspace(min(float(outcome.quantile(0.001)), row["lower_bound"]), last, 241)
    amounts, density = (edges[1:] + edges[:-1]) / 2, -np.diff(outcome.survival(edges))
    density /= density.max()
    beyond = (amounts < row["lower_bound"]) | (amounts > row["upper_bound"])
    axes.plot(amounts, density, color=MACK)
    axes.fill_between(amounts, density, where=beyond, color=MACK, alpha=0.3, linewidth=0)
    estimates, calibrated = row_of(review.estimates, line), ranges.rows[line, "calibrated", "outcome"]
    bars = {
        ("Reasonable estimates", ESTIMATES): (estimates.get("low_estimate"), estimates.get("high_estimate")),
        ("Outcomes, Mack", MACK): (row["lower_bound"], row["upper_bound"]),
        ("Outcomes, calibrated", CALIBRATED): (calibrated["lower_bound"], calibrated["upper_bound"]),
    }
    for place, ((name, colour), (low, high)) in enumerate(bars.items(), 1):
        if low is not None and high is not None:
            axes.barh(-0.1 * place, high - low, 0.06, low, color=colour, label=name)
    axes.axvline(row["carried_reserve"], color="black", linewidth=1, label="Carried reserve")
    axes.set_yticks([0], [""])
    drawing.legend(figure)
    remark = (
        f"Mack's lognormal around the carried reserve. Shaded: the {threshold(row['lower_threshold'])} below "
        f"{money(row['lower_bound'])} and the {threshold(row['upper_threshold'])} above {money(row['upper_bound'])}."
    )
    return [Chart("Distribution of the outcome", figure, remark)]


def tail_chart(factors: Sequence[Row], tail: Row) -> list[Chart]:
    """The factors, and the curve that carries them on to ultimate."""
    points = [(row["development_age"], row["factor"] - 1) for row in factors[:-1] if (row["factor"] or 0) > 1]
    if not points:
        return []
    figure, axes = drawing.small_chart("Age, in years", "Growth to the next age")
    axes.plot(*np.transpose(points), "o", color=MACK, markersize=4, label="Factor used", zorder=3)
    if tail["source"] in ("blended", "inverse_power", "industry") and tail["curve_a"] and tail["horizon"]:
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


def peers_chart(own: Row, others: Sequence[Row], currency: Currency) -> Chart:
    figure, axes = drawing.small_chart(f"Carried reserve, {currency.label('million')}", "CV of the outcome")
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


def amounts_chart(
    currency: Currency, size: float, *, upright: bool = False, height: float = 2.9
) -> tuple[Figure, Axes]:
    """A chart with reserves across it, or up it, in the unit that suits their size."""
    divisor, word = scale(size)
    label = f"Reserve, {currency.label(word)}"
    figure, axes = drawing.small_chart(*(("", label) if upright else (label, "")), height)
    drawing.ticks(axes.yaxis if upright else axes.xaxis, 1 / divisor)
    axes.use_sticky_edges = upright
    return figure, axes
