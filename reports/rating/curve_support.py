"""Three supports of a study of claim sizes: a curve that was given, the cost index, and the probability plot."""

import json
from statistics import NormalDist

from matplotlib.ticker import LogLocator

from reports import drawing
from reports.model import FACTOR, NUMBER, PERCENT, Block, Cell, Chart, Column, table
from reports.rating.study import ALL, Study
from reports.words import joined, percent
from schemas.words import listed

_PAPER_SHARES = (0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99)


def given_curve(study: Study) -> list[tuple[str, str | Cell]]:
    """The assumptions of a curve that has no claims."""
    curve = study.curves[ALL]
    parameters = [f"{name} = {value:,.8g}" for name, value in json.loads(curve["parameters"]).items()]
    return [
        ("Priced from", f"A given {curve['family'].replace('_', ' ')} curve, with {listed(parameters)}"),
        ("Mean loss", study.currency.exact(round(curve["mean"])) if curve["mean"] else "Infinite"),
        ("Trend and development", "None. The curve is taken to be of final losses, at the costs priced"),
        ("Confidence intervals", "None, as no claims test the curve"),
    ]


def cost_index(study: Study) -> list[Block]:
    """The index that the study's trend comes from, if it has one."""
    rows = study.statement.rows(
        """
        FROM results.cost_indexes
        WHERE statement_year = $year AND section = 'deductibles' AND trend = $trend
            AND coalesce(dataset, $dataset) = $dataset
        QUALIFY rank() OVER (ORDER BY dataset NULLS LAST) = 1 ORDER BY year
        """,
        dataset=study.terms["dataset"],
        trend=study.terms["trend"],
    )
    shown = [
        {**row, "year": str(row["year"])}
        | {"gap": Cell(row["cost_index"] / row["fitted_index"] - 1, PERCENT, row["warning"] or "")}
        for row in rows
    ]
    unit = FACTOR if all(row["cost_index"] < 10 for row in rows) else NUMBER
    columns = [
        Column("Year", "year"),
        Column("Index", "cost_index", unit),
        Column("By the trend", "fitted_index", unit),
        Column("Difference", "gap", PERCENT, formula="{cost_index}/{fitted_index}-1"),
    ]
    remark = f"The trend of {study.terms['trend'] - 1:+.1%} a year is the exponential least squares fit to this index."
    return table("The cost index", shown, columns, remark)


def probability_plot(study: Study) -> list[Chart]:
    if not (rows := study.read("probability_plot_points", "amount")):
        return []
    amounts, line = [row["amount"] for row in rows], rows[0]
    figure, axes = drawing.small_chart(f"Size of loss, {study.amounts.label}", "Share of losses up to it")
    axes.plot(amounts, [row["fitted_score"] for row in rows], label="Lognormal")
    axes.plot(amounts, [row["score"] for row in rows], "o", markersize=3, fillstyle="none", label="Claims")
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(numticks=5, subs=(1,) if amounts[-1] > 100 * amounts[0] else (1, 2, 5)))
    axes.minorticks_off()
    drawing.ticks(axes.xaxis)
    low, high = axes.get_ylim()
    axes.set_yticks([NormalDist().inv_cdf(share) for share in _PAPER_SHARES], [f"{each:.0%}" for each in _PAPER_SHARES])
    axes.set_ylim(low, high)
    drawing.legend(figure)
    remark = joined(
        "Bickerstaff's plot on normal probability paper, where lognormal losses lie on a straight line.",
        f"It is straightest if {percent(line['share_below'])} of losses are below the deductible."
        if line["share_below"]
        else None,
        f"The line has μ = {line['mu']:.2f} and σ = {line['sigma']:.2f}. No price here comes from it.",
    )
    return [Chart("Probability plot", figure, remark)]
