"""The charts of the first page: the carried reserve against the estimate, for the company and for its lines."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reports import drawing
from reports.company.review import Review, parts, row_of
from reports.drawing import ALARM, ESTIMATES
from reports.model import Chart
from reports.words import Currency, line_name, scale
from tailmark.estimates.totals import by_accident_year
from tailmark.rows import Row

_LINES_DRAWN = 6
_PALE = 0.35
_HEIGHT = 2.4


def board_charts(review: Review) -> list[Chart]:
    whole = row_of(review.estimates)
    if not _has_range(whole):
        return []
    # A tiny line's range can be so wide that it would hide the rest.
    lines = [
        row
        for row in parts(review.estimates)
        if row["line"] in review.lines and _has_range(row) and row["point_estimate"] > 0.01 * whole["point_estimate"]
    ]
    return [_company(review, whole), *([_lines(lines[:_LINES_DRAWN])] if len(lines) > 1 else _years(review))]


def _has_range(row: Row) -> bool:
    return None not in (row.get("low_estimate"), row.get("high_estimate")) and row["point_estimate"] > 0


def _company(review: Review, row: Row) -> Chart:
    low, point, high, carried = (row[k] for k in ("low_estimate", "point_estimate", "high_estimate", "carried_reserve"))
    figure, axes = _amounts_chart(review.basis.currency, point)
    axes.barh(0, high - low, 0.5, low, color=ESTIMATES, alpha=_PALE)
    axes.plot(point, 0, "D", color=ESTIMATES, markeredgecolor="white", markersize=8)
    axes.axvspan(low, high, color=ESTIMATES, alpha=0.08, linewidth=0)
    names = [f"Estimate\n{review.money(point)}"]
    standard = review.opinion["materiality_standard"]
    if carried is not None:
        axes.plot(carried, 1, "o", color="black", markersize=8)
        names.append(f"Carried\n{review.money(carried)}")
        if standard is not None:
            axes.plot([carried, carried + standard], [2, 2], color=ALARM, linewidth=1)
            axes.plot(carried + standard, 2, ">", color=ALARM, markersize=8)
            names.append(f"Plus the standard\n{review.money(carried + standard)}")
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.6)
    axes.margins(x=0.12)
    axes.yaxis.grid(False)
    remark = "The band is the range of reasonable estimates."
    return Chart("The carried reserve against the estimate", figure, remark)


def _lines(lines: Sequence[Row]) -> Chart:
    figure, axes = drawing.small_chart("Difference from the line's estimate", height=_HEIGHT)
    keys = ("low_estimate", "high_estimate", "carried_reserve")
    amounts = np.array([[row[key] for row in lines] for key in keys], dtype=float)
    low, high, carried = amounts / [row["point_estimate"] for row in lines] - 1
    places = np.arange(len(lines))
    axes.use_sticky_edges = False
    axes.barh(places, high - low, 0.5, low, color=ESTIMATES, alpha=_PALE, label="Range")
    axes.axvline(0, color=ESTIMATES, linewidth=1)
    axes.plot(carried, places, "o", color="black", label="Carried")
    drawing.categories(axes, [line_name(row["line"]) for row in lines])
    drawing.ticks(axes.xaxis, 100, "%")
    drawing.legend(figure)
    return Chart("By line", figure, "The largest lines. The opinion is on the total.")


def _years(review: Review) -> list[Chart]:
    """For a company with one sizeable line."""
    rows = by_accident_year(parts(review.rows("selected_estimates")))
    if not rows:
        return []
    years, unpaid, booked = np.array(
        [[row[key] for row in rows] for key in ("accident_year", "unpaid", "booked")], dtype=float
    )
    figure, axes = _amounts_chart(review.basis.currency, unpaid.max(), upright=True)
    axes.bar(years, unpaid, color=ESTIMATES, alpha=0.6, label="Estimate")
    if not np.isnan(booked).all():
        axes.plot(years, booked, "o", color="black", label="Booked unpaid")
    axes.set_xticks(years[:: len(years) // 6 + 1], [f"{year:.0f}" for year in years[:: len(years) // 6 + 1]])
    axes.xaxis.grid(False)
    drawing.legend(figure)
    return [Chart(f"By {review.basis.year_kinds} year", figure, "The opinion is on the total.")]


def _amounts_chart(currency: Currency, size: float, *, upright: bool = False) -> tuple[Figure, Axes]:
    """A chart with reserves across it, or up it, in the unit that suits their size."""
    divisor, word = scale(size)
    label = f"Reserve, {currency.label(word)}"
    figure, axes = drawing.small_chart(*(("", label) if upright else (label, "")), _HEIGHT)
    drawing.ticks(axes.yaxis if upright else axes.xaxis, 1 / divisor)
    axes.use_sticky_edges = upright
    return figure, axes
