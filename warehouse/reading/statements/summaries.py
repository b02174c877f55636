"""Schedule P's Summary parts, which are the total of the lines and no line themselves."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from schemas.inputs.schedule_p import ScheduleP
from warehouse.reading.notes import figure
from warehouse.reading.parts import Part
from warehouse.reading.triangle_columns import LOSSES, SUMMARY_LINE, valued

_CELL = ["company_code", "reinsurance", "statement_year", "accident_year", "development_age", "first_age"]
# Each line is rounded to the nearest thousand on its own.
_ROUNDING_PER_LINE = 1.0
_NAMES = {"cumulative_paid": "paid losses", "bulk": "bulk and IBNR reserves", "case_reserve": "case reserves"}


def set_summaries_aside(parts: Sequence[Part]) -> tuple[list[Part], list[Part]]:
    """The other parts, and the Summary's triangles. A company with one line may give its Summary as that line."""
    if not any(part.basis.is_summary for part in parts):
        return list(parts), []
    lines = [part for part in parts if part.model is ScheduleP and not part.basis.is_summary]
    with_lines = {code for part in lines if "development_age" in part.frame for code in part.frame["company_code"]}
    kept, summaries = [], []
    for part in parts:
        if not part.basis.is_summary:
            kept.append(part)
        elif set(part.frame["company_code"]) <= with_lines:
            summaries += [part] if part.model is ScheduleP else []
        elif (part.frame["line"] != SUMMARY_LINE).all():
            kept.append(part)
        else:
            part.source.problem(
                "this is Schedule P's Summary, and no part for a line is given; add those parts, or if the company "
                "writes one line, give this block that line in the map",
                code="only_a_summary",
            )
    return kept, summaries


def reconcile(summaries: Sequence[Part], cells: pd.DataFrame) -> None:
    """Compare each cell of each Summary with the sum of the lines in the same statement."""
    for part in (part for part in summaries if "development_age" in part.frame):
        given = part.frame.assign(statement_year=part.frame["statement_year"].fillna(valued(part.frame).max()))
        given = given.astype(dict.fromkeys(_CELL[2:], "int64"))
        for name in (name for name in LOSSES if name in given):
            sums = cells.groupby(_CELL)[name].agg(of_lines="sum", lines="count").reset_index()
            both = given.dropna(subset=name).merge(sums, how="left", on=_CELL).fillna({"of_lines": 0, "lines": 0})
            _report(replace(part, frame=both), name)


def _report(part: Part, name: str) -> None:
    both, what = part.frame, _NAMES.get(name, f"{name} losses")
    apart = both[(both[name] - both["of_lines"]).abs() > _ROUNDING_PER_LINE * both["lines"]]
    if apart.empty:
        part.source.explain(f"Schedule P's Summary is no line; the lines' {what} add up to it in every cell")
        return
    worst = apart.loc[(apart[name] - apart["of_lines"]).abs().idxmax()]
    part.source.question(
        "summary_differs",
        f"the lines' {what} do not add up to Schedule P's Summary in {len(apart):,} of {len(both):,} cells, as in "
        f"accident year {worst['accident_year']} at age {worst['development_age']}: {figure(worst['of_lines'])} "
        f"against {figure(worst[name])} thousand; add the lines that are missing, or if they are left out on "
        "purpose, set use to no for the Summary in the map",
        int(worst["source_row"]),
    )
