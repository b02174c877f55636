"""Each line's appendix: its triangles, the factors that develop them, and the diagnostics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from reports.company.changes import development_exhibit, with_causes
from reports.company.review import Review, Triangle
from reports.model import ACROSS, COUNT, FACTOR, PERCENT, THOUSANDS, YEAR, Block, Cell, Column, Section, Table
from reports.words import AVERAGES, joined, line_name
from schemas.words import listed
from tailmark.rows import Row, ratio

Cells = Mapping[tuple[int, int], Cell]
"""By accident year and age."""

_LOSSES = {
    "paid": ("cumulative_paid", "Paid losses"),
    "reported": ("reported", "Reported losses"),
    "incurred": ("incurred", "Booked incurred losses"),
}
_DIAGNOSTICS = [
    Column(
        "Paid over reported losses",
        "paid_to_reported_ratio",
        PERCENT,
        "This needs paid losses, and positive reported ones.",
    ),
    Column("Case reserves", "case_reserve", THOUSANDS, "This needs paid and reported losses."),
]
# Any other average is shown where it is used.
_USUAL_AVERAGES = ("weighted_all", "weighted_5", "weighted_3", "simple_all")
_NOT_AN_AVERAGE = {
    "selected": "Selected by the actuary.",
    "curve": "From the tail's curve, as no link ratio can be used.",
    "assumed": "Assumed, as no link ratio can be used.",
}
_NO_DEVELOPMENT = Cell(None, note="The factors from this age give no positive factor to ultimate.")
_LEFT_OUT = "Left out of the averages by the actuary."


def triangle_sections(review: Review) -> Iterator[Section]:
    for line in review.lines:
        blocks: list[Block] = []
        for triangle in review.triangles(line):
            own: list[Block] = [*_development(triangle, "paid"), *_development(triangle, "reported")]
            # The gross triangles mostly repeat what the net ones show of case reserving and of last year.
            if not blocks:
                own += [*_diagnostics(triangle), *_development(triangle, "incurred"), *_since_last_year(triangle)]
            blocks += triangle.named(own)
        yield Section(f"Appendix: {line_name(line)}", blocks)


def _development(triangle: Triangle, losses: str) -> Iterator[Table]:
    """A cumulative triangle, any restatement of it, and the link ratios and factors of the one that is developed."""
    key, title = _LOSSES[losses]
    cells = triangle.with_losses(triangle.cells)
    if not any(row[key] for row in cells):
        return
    yield from _by_age(triangle, cells, Column(title, key, THOUSANDS, "The inputs give no amount for this cell."))
    amounts, diagnostics = _keyed(cells, key), triangle.with_losses(triangle.rows("estimate_diagnostics"))
    adjusted = _keyed(diagnostics, f"adjusted_{losses}") if losses != "incurred" else {}
    if any(amount not in (None, amounts.get(place)) for place, amount in adjusted.items()):
        amounts, title = adjusted, f"{title} after Berquist and Sherman's adjustment"
        restated = Column(title, f"adjusted_{losses}", THOUSANDS, "The adjustment gives no amount for this cell.")
        yield from _by_age(triangle, diagnostics, restated)

    factors = {row["development_age"]: row for row in triangle.rows("development_patterns") if row["losses"] == losses}
    left_out = [row for row in triangle.rows("excluded_ratios") if row["losses"] == losses]
    # Mack's method alone may develop incurred losses, and is all that the first release stored.
    of_mack = not factors and any(row["losses"] == losses for row in triangle.rows("triangle_status"))
    if of_mack:
        left_out = [row for row in triangle.rows("link_ratios") if not row["used"] and row["link_ratio"] is not None]
    if factors or of_mack:
        ratios = _link_ratios(amounts, set(_keyed(left_out, "accident_year")))
        tail = next((age for age, row in factors.items() if row["source"] == "tail"), None)
        heading = partial(triangle.step, tail_age=tail)
        remark = own_factors(triangle.rows("development_by_accident_year"), f"{losses}_to_ultimate_factor", factors)
        yield from _grid(f"Link ratios of {losses} losses", triangle.year, heading, ratios, _factors(factors), remark)


def own_factors(years: Sequence[Row], key: str, ages: Mapping[int, Row]) -> str:
    """A remark on the years whose factor to ultimate, under ``key``, is not that of their age."""
    own = []
    for row in years:
        usual = ages.get(row["development_age"], {}).get("to_ultimate_factor")
        if usual is not None and row[key] is not None and FACTOR.text(row[key]) != FACTOR.text(usual):
            own.append(f"{FACTOR.text(row[key])} for {row['accident_year']}")
    return f"With a tail or an earned share of its own, the factor to ultimate is {listed(own)}." if own else ""


def _link_ratios(amounts: Mapping[tuple[int, int], float | None], left_out: set[tuple[int, int]]) -> Cells:
    cells = {}
    for (year, age), amount in amounts.items():
        if (year, age + 1) in amounts:
            link = ratio(amounts[year, age + 1], amount)
            missing = "This needs both amounts, and a positive first one." if link is None else None
            cells[year, age] = Cell(link, FACTOR, joined(missing, _LEFT_OUT if (year, age) in left_out else None))
    return cells


def _factors(ages: Mapping[int, Row]) -> dict[str, dict[int, Cell]]:
    """The rows beneath the link ratios, by their names."""

    def figures(key: str) -> dict[int, Cell]:
        return {age: Cell(row[key], FACTOR) for age, row in ages.items() if row[key] is not None}

    if not ages:
        return {}
    shown = {*_USUAL_AVERAGES, *(row["average"] for row in ages.values())}
    return {
        **{name: figures(key) for key, name in AVERAGES.items() if key in shown},
        "Factor used": {age: _used(row) for age, row in ages.items()},
        "To ultimate": {
            age: _NO_DEVELOPMENT if ages[age]["to_ultimate_factor"] <= 0 else cell
            for age, cell in figures("to_ultimate_factor").items()
        },
    }


def _used(age: Row) -> Cell:
    """The factor, with a note unless it is the weighted average of all years."""
    other = age["average"] not in (None, "weighted_all") and f"{AVERAGES[age['average']]}."
    source = age["tail_source"] if age["tail_source"] == "selected" else age["source"]
    note = joined(other or _NOT_AN_AVERAGE.get(source), "No link ratio can be used." if age["factor"] is None else None)
    return Cell(age["factor"], FACTOR, note)


def _diagnostics(triangle: Triangle) -> Iterator[Table]:
    rows = triangle.with_losses(triangle.rows("estimate_diagnostics"))
    if any(row["case_reserve"] for row in rows):
        for column in _DIAGNOSTICS:
            yield from _by_age(triangle, rows, column)


def _since_last_year(triangle: Triangle) -> list[Block]:
    rows = with_causes(triangle.with_losses(triangle.rows("estimate_changes")))
    return development_exhibit("Since last year", rows, triangle.year, "A positive change is adverse.")


def _keyed(rows: Sequence[Row], key: str) -> dict[tuple[int, int], float | None]:
    return {(row["accident_year"], row["development_age"]): row[key] for row in rows}


def _by_age(triangle: Triangle, rows: Sequence[Row], figure: Column) -> Iterator[Table]:
    cells = {(row["accident_year"], row["development_age"]): figure.cell(row) for row in rows}
    return _grid(f"{figure.title}, by age in months", triangle.year, triangle.months, cells, {})


def _grid(
    title: str,
    year: Column,
    heading: Callable[[int], str],
    cells: Cells,
    beneath: Mapping[str, Mapping[int, Cell]],
    remark: str = "",
) -> Iterator[Table]:
    """A triangle and the rows beneath it, in as many parts as fit a page. Cells that are yet to come are empty."""
    latest = dict(sorted(cells))
    gap, blank = Cell(None, note="The inputs have no such cell."), Cell("")
    last_age = max([*latest.values(), *(age for row in beneath.values() for age in row)], default=0)
    for first in range(1, last_age + 1, ACROSS):
        ages = range(first, min(first + ACROSS, last_age + 1))
        rows = [
            [Cell(origin, YEAR), *(cells.get((origin, age), gap if age < last else blank) for age in ages)]
            for origin, last in latest.items()
            if last >= first
        ]
        rows += [[Cell(name), *(row.get(age, blank) for age in ages)] for name, row in beneath.items()]
        columns = [replace(year, unit=None), *(Column(heading(age), "", COUNT) for age in ages)]
        yield Table(f"{title}, continued" if first > 1 else title, columns, rows, remark, totalled=2 if beneath else 0)
