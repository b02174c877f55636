"""A paid or reported triangle on its sheet: the link ratios, their averages, and the selected factors."""

import math
from dataclasses import dataclass, field
from typing import Any

from reports.selections.data import Review
from reports.selections.sheet import FACTOR, NOTHING, Sheet, anchored, span, when_known
from schemas.inputs.selections import AVERAGES
from tailmark.rows import Row
from warehouse.reading.selections.manifest import LISTS

_COLUMNS = {"paid": "cumulative_paid", "reported": "reported"}
_BASES = {"curve": "Tail's curve", "assumed": "Assumed", "undefined": "None", "selected": "Judgment"}
_TAILS = {"selected": "Judgment", "none": "No tail", "fixed": "Fixed"}
_REFITTED = "This tail's curve is fitted again to the selected factors at each refresh. Enter a tail to hold it."
Triangle = dict[int, dict[int, str]]
"""Addresses by accident year and age."""


@dataclass(frozen=True)
class Developed:
    """The cells of one triangle that the methods refer to. Without a pattern there are only `latest`."""

    latest: dict[int, str] = field(default_factory=dict)
    to_last_age: dict[int, str] = field(default_factory=dict)
    """By accident year, the product of the selected factors that it has still to go through."""
    complete: str = ""
    """The product for the youngest year with losses: a triangle that lacks it has no pattern."""
    tail: str = ""
    selected_tail: str = ""


def write_development(sheet: Sheet, review: Review, losses: str) -> Developed:
    cells = [cell for cell in review.rows("cells") if cell[_COLUMNS[losses]] is not None]
    if not cells:
        return Developed()
    first = review.value("bases", "first_age_months") or 12
    months = [first + 12 * age for age in range(max(cell["development_age"] for cell in cells) + 1)]
    name, column = f"{losses.capitalize()} losses", _COLUMNS[losses]
    sheet.section(f"{name}, by age in months", new_page=bool(sheet.cells.data))
    triangle = _triangle(sheet, cells, column, months)
    sheet.cells.data |= {cell: (column, year, age) for year, row in triangle.items() for age, cell in row.items()}
    if any(cell[f"adjusted_{losses}"] not in (None, cell[column]) for cell in cells):
        sheet.section(f"{name} after Berquist and Sherman's adjustment")
        column = f"adjusted_{losses}"
        triangle = _triangle(sheet, cells, column, months)

    amounts = {(cell["accident_year"], cell["development_age"]): cell[column] for cell in cells}
    ages = {year: max(row) for year, row in triangle.items()}
    latest = {year: triangle[year][age] for year, age in ages.items()}
    patterns, reason = review.rows("patterns", losses=losses), review.value("years", f"{losses}_reason")
    if not patterns:
        sheet.paragraph(reason, "caution")
        return Developed(latest)
    steps = [f"{months[k]}–{months[k + 1]}" for k in range(len(patterns) - 1)] + ["Tail"]
    averages = _averages(sheet, review, losses, triangle, amounts, steps)
    products, tail, selected_tail = _selection(sheet, review, losses, averages, steps)
    sheet.paragraph(reason and f"At the last refresh: {reason}", "caution")
    youngest = min((age for year, age in ages.items() if amounts[year, age]), default=len(patterns))
    if reason and all((row["factor"] or 0) > 0 for row in patterns[youngest - 1 :]):
        return Developed(latest)  # no factor can mend it
    by_year = {year: products[min(age, len(products)) - 1] for year, age in ages.items()}
    return Developed(latest, by_year, products[min(youngest, len(products)) - 1], tail, selected_tail)


def _triangle(sheet: Sheet, cells: list[Row], column: str, months: list[int]) -> Triangle:
    sheet.header("Year", *map(str, months[:-1]))
    triangle: Triangle = {}
    for year in dict.fromkeys(cell["accident_year"] for cell in cells):
        sheet.text(1, str(year))
        own = [cell for cell in cells if cell["accident_year"] == year]
        triangle[year] = {
            cell["development_age"]: sheet.number(cell["development_age"] + 1, cell[column]) for cell in own
        }
        sheet.row += 1
    return triangle


def _averages(
    sheet: Sheet,
    review: Review,
    losses: str,
    triangle: Triangle,
    amounts: dict[tuple[int, int], float],
    steps: list[str],
) -> dict[str, list[str]]:
    """Each average's label, and then its cell at each age."""
    excluded = {(row["accident_year"], row["development_age"]) for row in review.rows("excluded", losses=losses)}
    sheet.section(
        "Link ratios", "Those struck through are left out by a judgment in the settings." if excluded else None
    )
    sheet.header("Year", *steps)
    ages, ratios = range(1, len(steps)), {}
    for year, row in triangle.items():
        if len(row) > 1:
            sheet.text(1, str(year))
            for age in (age for age in ages if {age, age + 1} <= set(row) and amounts[year, age] > 0):
                style = "left out" if (year, age) in excluded else "formula"
                ratios[year, age] = sheet.formula(age + 1, f"{row[age + 1]}/{row[age]}", FACTOR, style)
            sheet.row += 1
    sheet.header("Averages", *steps)
    averages = {}
    for name in AVERAGES:
        kind, count = name.split("_")
        averages[name] = [sheet.text(1, LISTS["average"][name])]
        for age in ages:
            years = [year for year, row in triangle.items() if {age, age + 1} <= set(row)]
            years = years if count == "all" else years[-int(count) :]
            used = [year for year in years if (year, age) in ratios and (year, age) not in excluded]
            earlier, later = (_runs([triangle[year][at] for year in used]) for at in (age, age + 1))
            links = _runs([ratios[year, age] for year in used])
            formula = f"SUM({later})/SUM({earlier})" if kind == "weighted" else f"AVERAGE({links})"
            if kind == "medial" and len(used) > 2:
                formula = f"(SUM({links})-MAX({links})-MIN({links}))/(COUNT({links})-2)"
            averages[name].append(sheet.formula(age + 1, formula if used else NOTHING, FACTOR))
        sheet.row += 1
    return averages


def _runs(cells: list[str]) -> str:
    """Cells of one column, with neighbours joined into ranges."""
    runs: list[list[str]] = []
    for cell in cells:
        letters = cell.rstrip("0123456789")
        if runs and runs[-1][-1] == f"{letters}{int(cell[len(letters) :]) - 1}":
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return ",".join(map(span, runs))


def _selection(
    sheet: Sheet, review: Review, losses: str, averages: dict[str, list[str]], steps: list[str]
) -> tuple[list[str], str, str]:
    """The rows of choices. Gives the product of the factors from each age, the tail, and the cell to select it."""
    patterns = review.rows("patterns", losses=losses)
    ages: list[int | None] = [*range(1, len(patterns)), None]
    sheet.header(f"Selected {losses} factors", *steps)
    _last_year(sheet, review, losses, ages)
    defaults = _defaults(sheet, review, patterns, averages)

    def inputs(label: str, column: str, where: list[int | None]) -> list[str]:
        sheet.text(1, label)
        keys: list[dict[str, Any]] = [{"losses": losses, "development_age": age} for age in where]
        cells = [
            sheet.input(k + 2, column, review.value("factor_selections", column, **key), **key)
            for k, key in enumerate(keys)
        ]
        sheet.row += 1
        return cells

    sheet.fit(30, 2)
    named, typed = inputs("Your average", "average", ages[:-1]), inputs("Or your factor", "factor", ages)
    sheet.text(1, "Selected", "text total")
    labels, selected = span([anchored(cells[0]) for cells in averages.values()]), []
    for k, (own, usual) in enumerate(zip(typed, defaults, strict=True)):
        if k < len(named):
            chosen = f"INDEX({span([cells[k + 1] for cells in averages.values()])},MATCH({named[k]},{labels},0))"
            usual = f'IF({named[k]}="",{usual},IF(N({chosen})>0,{chosen},{usual}))'
        selected.append(sheet.formula(k + 2, when_known([own], own, usual), FACTOR, "total"))
    sheet.row += 1
    sheet.text(1, "To the last age")
    products = [sheet.at(k + 2) for k in range(len(ages))]
    for k, factor in enumerate(selected[:-1]):
        sheet.formula(k + 2, f"IF(N({factor})*N({products[k + 1]})>0,{factor}*{products[k + 1]},{NOTHING})", FACTOR)
    sheet.number(len(ages) + 1, 1, FACTOR, "formula")
    sheet.row += 1
    sheet.text(1, "Your reason")
    sheet.fit(100, 2, 6)
    sheet.input(2, "note", review.notes("factor_selections", losses=losses), 10, losses=losses, development_age=None)
    sheet.row += 1
    if patterns[-1]["tail_source"] in ("inverse_power", "industry"):
        sheet.paragraph(_REFITTED, "caution")
    return products, selected[-1], typed[-1]


def _last_year(sheet: Sheet, review: Review, losses: str, ages: list[int | None]) -> None:
    factors = {row["development_age"]: row["factor"] for row in review.rows("last_factor_selections", losses=losses)}
    for row in review.rows("last_patterns", losses=losses):
        factors[None if row["source"] == "tail" else row["development_age"]] = row["factor"]
    if factors:
        sheet.text(1, f"Selected in {review.year - 1}")
        for k, age in enumerate(ages):
            sheet.number(k + 2, factors.get(age), FACTOR)
        sheet.row += 1
    if reason := review.notes("last_factor_selections", losses=losses):
        sheet.text(1, f"Reason in {review.year - 1}")
        sheet.text(2, reason, width=10)
        sheet.row += 1


def _defaults(sheet: Sheet, review: Review, patterns: list[Row], averages: dict[str, list[str]]) -> list[str]:
    """What holds at each age when nothing is filled in, and under it what that is."""
    sheet.text(1, "Default")
    cells, bases = [], []
    for k, row in enumerate(patterns):
        factor, is_tail = row["default_factor"], row["source"] == "tail"
        own = review.value(
            "factor_selections", "factor", losses=row["losses"], development_age=None if is_tail else k + 1
        )
        equal = [name for name in AVERAGES if factor and row[name] and math.isclose(row[name], factor, rel_tol=1e-13)]
        if equal:
            name = row["average"] if row["average"] in equal else equal[0]
            cells.append(sheet.formula(k + 2, averages[name][k + 1], FACTOR))
            bases.append(LISTS["average"][name])
            continue
        factor = factor if own or not is_tail else row["factor"]
        cells.append(sheet.formula(k + 2, NOTHING) if factor is None else sheet.number(k + 2, factor, FACTOR))
        basis = _TAILS.get(row["tail_source"], "Fitted") if is_tail else _BASES.get(row["source"])
        bases.append("" if own or not basis else basis)
    sheet.row += 1
    sheet.text(1, "Its basis")
    for k, basis in enumerate(bases):
        sheet.text(k + 2, basis or None, "basis")
    sheet.row += 1
    return cells
