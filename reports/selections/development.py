"""A paid or reported triangle on its sheet: the link ratios, their averages, and the selected factors."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from reports.selections.data import Review
from reports.selections.references import address, cells_in, position
from reports.selections.sheet import (
    AMOUNT,
    COLUMNS,
    FACTOR,
    NOTHING,
    PLAIN,
    RATIO,
    Sheet,
    anchored,
    first_known,
    span,
    when_known,
)
from schemas.inputs.selections import AVERAGES, LOSSES
from tailmark.rows import Row
from warehouse.reading.selections.manifest import FITTED_TAILS, LEFT_OUT, LISTS

COLUMN_OF = {"paid": "cumulative_paid", "reported": "reported"}
_BASES = {"curve": "Tail's curve", "assumed": "Assumed", "undefined": "None", "selected": "Judgment"}
_TAILS = {"selected": "Judgment", "none": "No tail", "fixed": "Fixed"}
_REFITTED = "This tail's curve is fitted again to the selected factors at each refresh. Enter a tail to hold it."
_STALE_TAIL = (
    "The default tail, and any age with no ratio left, need fitting again. Save and close, and run tailmark workbook; "
    "or enter those factors."
)
_STALE_INTERIM = (
    "The figures below do not follow this change until the factors are interpolated again. Save and close, and run "
    "tailmark workbook."
)
_MOST_ARGUMENTS = 250
Triangle = dict[int, dict[int, str]]
"""Addresses by accident year and age."""


@dataclass(frozen=True)
class Developed:
    """The cells of one triangle that the methods refer to. Without a pattern there are only `latest`."""

    triangle: Triangle = field(default_factory=dict)
    """As it is given, before any adjustment."""
    months: list[int] = field(default_factory=list)
    latest: dict[int, str] = field(default_factory=dict)
    to_last_age: dict[int, str] = field(default_factory=dict)
    """By accident year, the product of the selected factors that it has still to go through."""
    complete: str = ""
    """The product for the youngest year with losses: a triangle that lacks it has no pattern."""
    tail: str = ""
    selected_tail: str = ""


def write_development(sheet: Sheet, review: Review, losses: str) -> Developed:
    cells = [cell for cell in review.rows("cells") if cell[COLUMN_OF[losses]] is not None]
    if not cells:
        return Developed()
    first = review.value("bases", "first_age_months") or 12
    months = [first + 12 * age for age in range(max(cell["development_age"] for cell in cells) + 1)]
    name, column = f"{losses.capitalize()} losses", COLUMN_OF[losses]
    sheet.section(f"{name}, by age in months", new_page=bool(sheet.cells.data))
    triangle = _triangle(sheet, cells, column, months)
    given = Developed(triangle, months[:-1])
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
        return replace(given, latest=latest)
    steps = [f"{months[k]}–{months[k + 1]}" for k in range(len(patterns) - 1)] + ["Tail"]
    ratios = _link_ratios(sheet, losses, triangle, amounts, steps)
    averages = _averages(sheet, triangle, ratios, _marks(sheet, review, losses, ratios, steps), steps)
    products, tail, selected_tail = _selection(sheet, review, losses, averages, steps)
    sheet.paragraph(reason and f"When this was written: {reason}", "caution")
    youngest = min((age for year, age in ages.items() if amounts[year, age]), default=len(patterns))
    if reason and all((row["factor"] or 0) > 0 for row in patterns[youngest - 1 :]):
        return replace(given, latest=latest)  # no factor can mend it
    by_year = {year: products[min(age, len(products)) - 1] for year, age in ages.items()}
    complete = products[min(youngest, len(products)) - 1]
    return Developed(given.triangle, given.months, latest, by_year, complete, tail, selected_tail)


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


def _link_ratios(
    sheet: Sheet, losses: str, triangle: Triangle, amounts: dict[tuple[int, int], float], steps: list[str]
) -> Triangle:
    """A row for each year up to the last that has a ratio, so that a column lines up with the triangle's."""
    sheet.section(f"{losses.capitalize()} link ratios")
    sheet.header("Year", *steps)
    last = max((year for year, row in triangle.items() if len(row) > 1), default=0)
    ratios: Triangle = {}
    for year in (year for year in triangle if year <= last):
        sheet.text(1, str(year))
        row, ratios[year] = triangle[year], {}
        for age in range(1, len(steps)):
            ratios[year][age] = sheet.at(age + 1)
            if {age, age + 1} <= set(row) and amounts[year, age] > 0:
                sheet.formula(age + 1, f"{row[age + 1]}/{row[age]}", FACTOR)
        sheet.row += 1
    return ratios


def _marks(sheet: Sheet, review: Review, losses: str, ratios: Triangle, steps: list[str]) -> Triangle:
    """The cells that leave link ratios out. A gap, or a ratio that the settings leave out, is marked for good."""
    excluded = {(row["accident_year"], row["development_age"]) for row in review.rows("excluded", losses=losses)}
    sheet.header(f"Leave out, with an {LEFT_OUT}", *steps)
    marks: Triangle = {}
    by_settings = False
    for year, row in ratios.items():
        sheet.text(1, str(year))
        marks[year] = {age: sheet.at(age + 1) for age in row}
        for age, ratio in row.items():
            keys: dict[str, Any] = {"losses": losses, "accident_year": year, "development_age": age}
            own = review.given("factor_selections", "excluded", **keys)
            if ratio in sheet.contents and (own.value or (year, age) not in excluded):
                sheet.input(age + 1, "excluded", replace(own, value="yes" if own.value else None), **keys)
            elif ratio in sheet.contents or year + age <= review.year - review.is_interim:
                by_settings |= ratio in sheet.contents
                sheet.text(age + 1, LEFT_OUT, "given")
        sheet.row += 1
    if cells := [cell for row in ratios.values() for cell in row.values()]:
        sheet.marks[span(cells)] = next(cell for row in marks.values() for cell in row.values())
    sheet.paragraph("A blue x is a judgment in the settings, or a cell with no ratio." if by_settings else None)
    return marks


def _averages(
    sheet: Sheet, triangle: Triangle, ratios: Triangle, marks: Triangle, steps: list[str]
) -> dict[str, list[str]]:
    """Each average's label, and then its cell at each age."""
    sheet.header("Averages", *steps)
    averages: dict[str, list[str]] = {}
    for name in AVERAGES:
        kind, count = name.split("_")
        averages[name] = [sheet.text(1, LISTS["average"][name])]
        for age in range(1, len(steps)):
            years = [year for year, row in triangle.items() if {age, age + 1} <= set(row)]
            years = years if count == "all" else years[-int(count) :]
            if not years:
                averages[name].append(sheet.formula(age + 1, NOTHING))
                continue
            earlier, later, links, marked = (
                span([table[year][at] for year in years])
                for table, at in ((triangle, age), (triangle, age + 1), (ratios, age), (marks, age))
            )
            kept = f'({marked}<>"{LEFT_OUT}")'
            count_kept, total = f"SUMPRODUCT({kept}*1)", f"SUMPRODUCT({kept}*{links})"
            if kind == "medial":
                high = f"SUMPRODUCT(MAX({kept}*{links}))"
                low = f'SUMPRODUCT(MIN({links}+({marked}="{LEFT_OUT}")*10^9))'
                formula = (
                    f"IF({count_kept}>2,({total}-{high}-{low})/({count_kept}-2),{averages[f'simple_{count}'][age]})"
                )
            else:
                weighted = f"SUMPRODUCT({kept}*{later})/SUMPRODUCT({kept}*{earlier})"
                formula = f"IF({count_kept}>0,{weighted if kind == 'weighted' else f'{total}/{count_kept}'},{NOTHING})"
            averages[name].append(sheet.formula(age + 1, formula, FACTOR))
        sheet.row += 1
    sheet.lists["average"] = span([anchored(cells[0]) for cells in averages.values()])
    return averages


def _warn_of_refitting(sheet: Sheet, losses: str, settled: list[str]) -> None:
    """No formula can fit a curve, so say when other link ratios are left out, unless all of `settled` have figures."""
    if not (marks := sheet.inputs("excluded", losses=losses)):
        return
    then = sheet.cells.fitted_without[losses] = [cell for cell in marks if cell in sheet.contents]
    rows, columns = zip(*map(position, marks), strict=True)
    grid = span([address(min(rows), min(columns)), address(max(rows), max(columns))])
    count = sum(sheet.contents.get(cell) == LEFT_OUT for cell in cells_in(grid))
    tests = [f'COUNTIF({grid},"{LEFT_OUT}")<>{count}', *(f'{cell}<>"{LEFT_OUT}"' for cell in then[:_MOST_ARGUMENTS])]
    changed = f'IF(OR({",".join(tests)}),"{_STALE_TAIL}",{NOTHING})'
    sheet.formula(1, when_known(settled, NOTHING, changed), PLAIN, "caution", COLUMNS)
    sheet.row += 1


def write_diagnostics(sheet: Sheet, developed: dict[str, Developed]) -> None:
    """The triangles that show whether claims are now paid, or reserved, as they used to be."""
    paid, reported = (developed[losses].triangle for losses in LOSSES)
    both = {year: [age for age in row if age in reported.get(year, {})] for year, row in paid.items()}
    if not any(both.values()):
        return
    for title, formula, form in (
        ("Paid to reported", 'IF({reported}>0,{paid}/{reported},"")', RATIO),
        ("Case reserves", "{reported}-{paid}", AMOUNT),
    ):
        sheet.section(f"{title}, by age in months", new_page=form == RATIO)
        sheet.header("Year", *map(str, developed["paid"].months))
        for year, ages in both.items():
            sheet.text(1, str(year))
            for age in ages:
                sheet.formula(age + 1, formula.format(paid=paid[year][age], reported=reported[year][age]), form)
            sheet.row += 1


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
            sheet.input(k + 2, column, review.given("factor_selections", column, **key), **key)
            for k, key in enumerate(keys)
        ]
        sheet.row += 1
        return cells

    sheet.fit(30, 2)
    named, typed = inputs("Your average", "average", ages[:-1]), inputs("Or your factor", "factor", ages)
    sheet.text(1, "Selected", "text total")
    labels, selected = sheet.lists["average"], []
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
    sheet.text(1, "To ultimate, with the tail")
    for k, product in enumerate(products):
        sheet.formula(
            k + 2, when_known([product, selected[-1]], f"{product}*{anchored(selected[-1])}"), FACTOR, "total"
        )
    sheet.row += 1
    sheet.text(1, "Your reason")
    sheet.fit(100, 2, 6)
    reason = review.given_notes("factor_selections", losses=losses)
    sheet.input(2, "note", reason, 10, losses=losses, development_age=None)
    sheet.row += 1
    is_fitted = review.settings.get("tail.method") in FITTED_TAILS
    _warn_of_refitting(sheet, losses, [*selected[:-1], *(typed[-1:] if is_fitted else [])])
    if review.is_interim:
        moved = [
            f"ABS(N({cell})-{row['factor'] or 0:.15g})>0.000000001"
            for cell, row in zip(selected, patterns, strict=True)
        ]
        changed = f'IF(OR({",".join(moved[:_MOST_ARGUMENTS])}),"{_STALE_INTERIM}",{NOTHING})'
        sheet.formula(1, changed, PLAIN, "caution", COLUMNS)
        sheet.row += 1
    if patterns[-1]["tail_source"] in ("inverse_power", "industry"):
        sheet.paragraph(_REFITTED, "caution")
    return products, selected[-1], typed[-1]


def _last_year(sheet: Sheet, review: Review, losses: str, ages: list[int | None]) -> None:
    typed = [row for row in review.rows("last_factor_selections", losses=losses) if row["factor"]]
    factors = {row["development_age"]: row["factor"] for row in typed}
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
            is_chosen = review.value("factor_selections", "average", losses=row["losses"], development_age=k + 1)
            name = row["average"] if row["average"] in equal and not is_chosen else equal[0]
            cells.append(sheet.formula(k + 2, averages[name][k + 1], FACTOR))
            bases.append(LISTS["average"][name])
            continue
        factor = factor if own or not is_tail else row["factor"]
        if not is_tail and row["weighted_all"] is None and (not factor or row["source"] != "selected" or own):
            # It holds only as long as the age has no link ratio.
            fallback = f"{factor:.15g}" if factor else NOTHING
            cells.append(sheet.formula(k + 2, first_known([averages["weighted_all"][k + 1]], fallback), FACTOR))
        else:
            cells.append(sheet.formula(k + 2, NOTHING) if factor is None else sheet.number(k + 2, factor, FACTOR))
        basis = _TAILS.get(row["tail_source"], "Fitted") if is_tail else _BASES.get(row["source"])
        bases.append("" if own or not basis else basis)
    sheet.row += 1
    sheet.text(1, "Its basis")
    for k, basis in enumerate(bases):
        sheet.text(k + 2, basis or None, "basis")
    sheet.row += 1
    return cells
