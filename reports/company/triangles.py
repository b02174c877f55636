"""Triangles as tables, and the factors that develop them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from reports.model import COUNT, FACTOR, THOUSANDS, YEAR, Block, Cell, Column, Table, Unit, table
from reports.words import joined
from tailmark.rows import Row

FINE_FACTOR = Unit(decimals=4)
_AGES_ACROSS = 10
_MEASURES = {"cumulative_paid": "Paid losses", "reported": "Reported losses", "incurred": "Incurred losses with IBNR"}
_AVERAGES = {
    "weighted_all": "Weighted, all years",
    "weighted_5": "Weighted, last 5",
    "weighted_3": "Weighted, last 3",
    "simple_all": "Simple, all years",
    "simple_5": "Simple, last 5",
    "simple_3": "Simple, last 3",
    "medial_all": "Ex high, low, all",
    "medial_5": "Ex high, low, last 5",
}
_NOT_AN_AVERAGE = {
    "selected": "Selected by the actuary.",
    "curve": "From the tail's curve, as no link ratio can be used.",
    "assumed": "Assumed, as no link ratio can be used.",
}


@dataclass(frozen=True)
class Layout:
    """How a triangle's years and ages are headed."""

    year: Column
    first_age_months: int

    @classmethod
    def of(cls, basis: Row) -> Self:
        return cls(Column(f"{basis['year_kind'].title()} year", "accident_year", YEAR), basis["first_age_months"])

    def months(self, age: int) -> str:
        return str(self.first_age_months + 12 * (age - 1))

    def step(self, age: int, *, tail: bool = False) -> str:
        return f"{self.months(age)} to {'ult.' if tail else self.months(age + 1)}"

    def grid(self, title: str, cells: Mapping[tuple[int, int], Cell], heading: Callable[[int], str]) -> Iterator[Table]:
        """A triangle, in as many parts as fit a page. Cells that are yet to come are empty."""
        latest = dict(sorted(cells))
        gap = Cell(None, note="The inputs have no such cell.")
        last_age = max(latest.values(), default=0)
        for first in range(1, last_age + 1, _AGES_ACROSS):
            ages = range(first, min(first + _AGES_ACROSS, last_age + 1))
            yield Table(
                f"{title}, continued" if first > 1 else title,
                [self.year, *(Column(heading(age), "", COUNT) for age in ages)],
                [
                    [Cell(year, YEAR), *(cells.get((year, age), gap if age < last else Cell("")) for age in ages)]
                    for year, last in latest.items()
                    if last >= first
                ],
            )


def triangles(cells: Sequence[Row], patterns: Sequence[Row], layout: Layout) -> Iterator[Block]:
    """Each cumulative triangle that a line's cells have, and under it its factors."""
    for key, title in _MEASURES.items():
        if any(row[key] for row in cells):
            amount = Column(title, key, THOUSANDS, "The inputs give no amount for this cell.")
            found = {(row["accident_year"], row["development_age"]): amount.cell(row) for row in cells}
            yield from layout.grid(f"{title}, by age in months", found, layout.months)
            own = [row for row in patterns if row["losses"] == key.removeprefix("cumulative_")]
            for first in range(0, len(own), _AGES_ACROSS):
                name = f"Factors for {title.lower()}" + (", continued" if first else "")
                yield from _factors(name, own[first : first + _AGES_ACROSS], layout)


def _factors(title: str, ages: Sequence[Row], layout: Layout) -> list[Block]:
    def across(name: str, cell: Callable[[Row], Cell]) -> Row:
        return {"name": name} | {str(age["development_age"]): cell(age) for age in ages}

    def figure(key: str) -> Callable[[Row], Cell]:
        return lambda age: Cell("") if age[key] is None else Cell(age[key], FACTOR)

    rows = [across(name, figure(key)) for key, name in _AVERAGES.items()]
    rows += [across("Factor used", _used), across("To ultimate", figure("to_ultimate_factor"))]
    steps = {
        str(age["development_age"]): layout.step(age["development_age"], tail=age["source"] == "tail") for age in ages
    }
    columns = [Column("Average", "name"), *(Column(step, key, FACTOR) for key, step in steps.items())]
    return table(title, rows, columns, totalled=2)


def _used(age: Row) -> Cell:
    """The factor, with a note unless it is the weighted average of all years."""
    other = age["average"] not in (None, "weighted_all") and f"{_AVERAGES[age['average']]}."
    source = age["tail_source"] if age["tail_source"] == "selected" else age["source"]
    note = joined(other or _NOT_AN_AVERAGE.get(source), "No link ratio can be used." if age["factor"] is None else None)
    return Cell(age["factor"], FACTOR, note)
