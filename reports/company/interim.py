"""Between year-ends: the losses since the last year-end against those expected, and the factors at the valuation."""

from collections.abc import Sequence

from reports.company.review import SIDES, Review, Triangle
from reports.model import FACTOR, THOUSANDS, Block, Column, Section, table, with_total
from reports.words import joined, line_name
from schemas.inputs.selections import LOSSES
from tailmark.rows import Row, total

_FIGURES = [
    Column(f"{losses.title()}, {title}", key.format(losses), THOUSANDS)
    for losses in LOSSES
    for title, key in (("expected", "expected_{}"), ("actual", "actual_{}"), ("difference", "{}_difference"))
]
_HOW_EXPECTED = (
    "Expected losses follow the last year-end's selected ultimates and patterns, interpolated to the valuation. The "
    "current year is expected at the loss ratio used for the year before, on the premium earned so far. A positive "
    "difference is adverse."
)


def interim(review: Review) -> Section:
    blocks: list[Block] = []
    for side in SIDES:
        if rows := [row for row in review.rows("interim_emergence") if row["reinsurance"] == side]:
            blocks += _side(review, rows, side)
    return Section("Since the year-end", [*blocks, _HOW_EXPECTED] if blocks else [])


def _side(review: Review, rows: Sequence[Row], side: str) -> list[Block]:
    triangles = [Triangle(review, line, side) for line in review.lines if any(row["line"] == line for row in rows)]
    latest = {one.line: _latest(one.rows("interim_emergence")) for one in triangles}
    figures = [column for column in _FIGURES if any(row[column.key] is not None for row in rows)]
    dated = Column("Valued at", "valued")
    by_line = [{"line": line_name(line), **_summed(review, own)} for line, own in latest.items()]
    columns = [Column("Line", "line"), dated, *figures]
    has_current = any(row["accident_year"] == review.basis.year for row in rows)
    remark = f"All years, including {review.basis.year}." if has_current else ""
    blocks: list[Block] = [
        _opening(review, [row for own in latest.values() for row in own], side),
        *table(
            f"Actual against expected, {side}, provisional", with_total(by_line, columns), columns, remark, totalled=1
        ),
    ]
    for one in triangles:
        own = one.rows("interim_emergence")
        months = sorted({row["interim_months"] for row in own})
        by_date = [_summed(review, [row for row in own if row["interim_months"] == each]) for each in months]
        blocks += one.named(
            [
                *table("Since the year-end, at each valuation", by_date if len(months) > 1 else [], [dated, *figures]),
                *_by_year(one, latest[one.line], figures),
            ]
        )
    return blocks


def _latest(rows: Sequence[Row]) -> list[Row]:
    months = max(row["interim_months"] for row in rows)
    return sorted((row for row in rows if row["interim_months"] == months), key=lambda row: row["accident_year"])


def _date(review: Review, row: Row) -> str:
    day = row["valuation_date"]
    return review.basis.date(day) if day else f"month {row['interim_months']} of fiscal year {review.basis.year}"


def _summed(review: Review, rows: Sequence[Row]) -> Row:
    reason = next((row["reason"] for row in rows if row["reason"]), None)
    return {"valued": _date(review, rows[0]), "reason": reason, **total(rows, *(column.key for column in _FIGURES))}


def _opening(review: Review, rows: Sequence[Row], side: str) -> str:
    """The earlier years come apart from the current one, whose expected losses are much less sure."""
    earlier = [row for row in rows if row["accident_year"] < review.basis.year]
    scopes = {"On earlier years": earlier}
    if len(earlier) < len(rows):
        scopes[f"With {review.basis.year}, as in the table"] = list(rows)
    totals = {scope: total(own, *(column.key for column in _FIGURES)) for scope, own in scopes.items()}
    dates = " and ".join(dict.fromkeys(_date(review, row) for row in rows))
    return joined(
        f"These {side} figures are at {dates}, and are provisional.",
        *(
            f"{scope}, {losses} losses since the year-end were {review.money(abs(gap))} "
            f"{'above' if gap > 0 else 'below'} the {review.money(sums[f'expected_{losses}'])} expected."
            for scope, sums in totals.items()
            for losses in LOSSES
            if (gap := sums[f"{losses}_difference"])
        ),
    )


def _by_year(triangle: Triangle, rows: Sequence[Row], figures: Sequence[Column]) -> list[Block]:
    """With the factors to ultimate, unless the line is an early close and so has a triangle's own."""
    selected = {row["accident_year"]: row for row in triangle.rows("selected_estimates")}
    factors = [Column(f"{losses.title()} to ultimate", f"{losses}_to_ultimate_factor", FACTOR) for losses in LOSSES]
    shown = [
        {**row, **{column.key: selected.get(row["accident_year"], {}).get(column.key) for column in factors}}
        for row in rows
    ]
    is_projected = triangle.review.basis.of(triangle.line, triangle.side).get("interim_months")
    factors = [column for column in factors if is_projected and any(row[column.key] for row in shown)]
    columns = [triangle.year, *figures, *factors]
    title = f"Since the year-end, at {_date(triangle.review, rows[0])}"
    return table(title, with_total(shown, columns), columns, totalled=1)
