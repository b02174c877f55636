"""Gillam's Exhibits 1 and 2: each state's ratios by year, and the loads by state and by year."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from reports.model import (
    ACROSS,
    COUNT,
    FACTOR,
    FINE_PERCENT,
    PERCENT,
    YEAR,
    Block,
    Cell,
    Column,
    Formula,
    Unit,
    table,
)
from reports.rating.wording import for_readers
from tailmark.contingency.sample import LARGE_S_SQUARED
from tailmark.rows import Row

RATIO = Unit(decimals=4)
VARIANCE = Unit(decimals=5)
S_SQUARED = "2*(SQRT(1+{})-1)"
LOAD = "{}*(EXP({})-1)"
ALL_STATES, COMBINED = "All states, each on its own", "States combined"
Cells = dict[str, Cell]
Loads = Mapping[tuple[str, str, bool], Row]
"""The rows of contingency_loads, by level, key and whether they are normalized."""
# Excel allows a formula 255 arguments and 8,192 characters.
_MOST_OPERANDS = 150
_GIVEN = [
    Column("Premium", "premium", COUNT),
    Column("Ultimate losses", "actual_losses", COUNT),
    Column("Loss ratio", "actual_loss_ratio", PERCENT),
    Column("Rate level", "rate_level", FACTOR),
    Column("Projected loss ratio", "projected_loss_ratio", PERCENT),
    Column("Projected losses", "projected_losses", COUNT),
]
_DERIVED = [
    Column("Projected ÷ actual (X)", "projected_over_actual", RATIO),
    Column("X ÷ its average", "normalized_ratio", RATIO),
    Column("Squared log", "square", RATIO),
    Column("Squared log of X", "raw_square", RATIO),
    Column("Claims", "claim_count", COUNT),
    Column("Process variance", "process_variance", RATIO),
]
_OVERSTATED = "The errors are too large for Gillam's formula, which overstates this load."
_POOR_COMPLEMENT = (
    "Not a guide to this state's load. The rest of the weight goes to the S² of all states, which is very large: it "
    "counts a small or erratic state as much as any other."
)
_BY_YEAR = (
    "A year's load rests on one ratio from each state, and counts a small state as much as a large one. It shows which "
    "years were erratic."
)
_RATIO_OF = {True: "normalized_ratio", False: "projected_over_actual"}
_SQUARE_OF = {True: "square", False: "raw_square"}


def has_number(cell: Cell) -> bool:
    return isinstance(cell.value, int | float)


def derived(value: float | None, unit: Unit, text: str, *operands: Cell | Sequence[Cell]) -> Cell:
    """A cell with its formula, or with its value alone if the formula lacks a number to work on."""
    usable = all(has_number(each) if isinstance(each, Cell) else any(map(has_number, each)) for each in operands)
    if value is None or not usable or not 0 < len(operands) <= _MOST_OPERANDS:
        return Cell("" if value is None else value, unit)
    return Cell(value, unit, formula=Formula(text, operands))


def average(columns: Sequence[Sequence[Cell]], unit: Unit) -> Cell:
    """The average of the numbers in several runs of cells."""
    filled = [column for column in columns if any(map(has_number, column))]
    values = [cell.value for column in filled for cell in column if isinstance(cell.value, int | float)]
    mean = math.fsum(values) / len(values) if values else None
    return derived(mean, unit, f"AVERAGE({','.join(['{}'] * len(filled))})", *filled)


@dataclass(frozen=True)
class Sheet:
    """The cells of Exhibit 1 for one state, or for the states combined."""

    name: str
    years: dict[int, Cells]
    averages: Cells

    def column(self, key: str) -> list[Cell]:
        return [cells[key] for cells in self.years.values()]

    def blocks(self, year_title: str) -> list[Block]:
        shown = [
            column
            for column in (*_GIVEN, *_DERIVED)
            if column.key == "projected_over_actual" or any(map(has_number, self.column(column.key)))
        ]
        rows: list[Row] = [{"year": Cell(year, YEAR), **cells} for year, cells in self.years.items()]
        foot = {column.key: "" for column in shown} | self.averages | {"year": "Average"}
        feet = [foot] if any(map(has_number, self.averages.values())) else []
        return table(self.name, [*rows, *feet], [Column(year_title, "year"), *shown], totalled=len(feet))


def state_sheet(rows: Sequence[Row], projection_years: int, trend: Cell, process_factor: Cell) -> Sheet:
    years: dict[int, Cells] = {}
    for row in rows:
        cells = _values(row)
        premium, losses = cells["premium"], cells["actual_losses"]
        cells["actual_loss_ratio"] = derived(row["actual_loss_ratio"], PERCENT, "{}/{}", losses, premium)
        if row["basis"] == "reconstructed":
            earlier = [(year, own) for year, own in years.items() if has_number(own["actual_loss_ratio"])]
            cells["projected_loss_ratio"] = _reconstructed(row, cells, earlier[-projection_years:], trend)
        projected = cells["projected_loss_ratio"]
        product = (row["premium"] or 0) * (row["projected_loss_ratio"] or 0)
        if product and math.isclose(product, row["projected_losses"], rel_tol=1e-13):
            cells["projected_losses"] = derived(row["projected_losses"], COUNT, "{}*{}", premium, projected)
        operands = {"losses": [cells["projected_losses"], losses], "ratio": []}
        over = operands.get(row["basis"], [projected, cells["actual_loss_ratio"]])
        cells["projected_over_actual"] = _ratio(row, over)
        process = row["process_variance"] if row["normalized_ratio"] else None
        cells["process_variance"] = derived(process, RATIO, "{}/{}", process_factor, cells["claim_count"])
        years[row["policy_year"]] = cells
    return _normalized(rows[0]["state"], rows, years)


def combined_sheet(rows: Sequence[Row], states: Sequence[Sheet], used: set[tuple[str, int]]) -> Sheet:
    """The sums of the states' years that are `used`."""
    years: dict[int, Cells] = {}
    for row in rows:
        cells, year = _values(row), row["policy_year"]
        parts = [state.years[year] for state in states if (state.name, year) in used]
        for key in ("actual_losses", "projected_losses"):
            addends = [part[key] for part in parts]
            if math.isclose(sum(cell.value for cell in addends if isinstance(cell.value, int | float)), row[key]):
                cells[key] = derived(row[key], COUNT, "+".join(["{}"] * len(addends)), *addends)
        cells["projected_over_actual"] = _ratio(row, [cells["projected_losses"], cells["actual_losses"]])
        cells["process_variance"] = _combined_variance(row, parts, cells["projected_losses"])
        years[year] = cells
    return _normalized(COMBINED, rows, years)


def _combined_variance(row: Row, parts: Sequence[Cells], total: Cell) -> Cell:
    """The states' process variances, each weighted by the square of its share of the projected losses."""
    if row["normalized_ratio"] is None:
        return Cell("")
    operands = [part[key] for part in parts for key in ("projected_losses", "process_variance")]
    text = f"({'+'.join(['{}^2*{}'] * len(parts))})/{{}}^2"
    return derived(row["process_variance"], RATIO, text, *operands, total)


def _values(row: Row) -> Cells:
    found = {column: row.get(column.key) for column in (*_GIVEN, *_DERIVED)}
    return {column.key: Cell("" if value is None else value, column.unit or COUNT) for column, value in found.items()}


def _ratio(row: Row, operands: Sequence[Cell]) -> Cell:
    if row["projected_over_actual"] is None:
        return Cell(None, note=row.get("reason") or "There are no losses.")
    return derived(row["projected_over_actual"], RATIO, "{}/{}", *operands)


def _reconstructed(row: Row, cells: Cells, earlier: Sequence[tuple[int, Cells]], trend: Cell) -> Cell:
    keys = ["actual_loss_ratio", "rate_level"] if row["rate_level"] else ["actual_loss_ratio"]
    terms = [f"{'{}*' * len(keys)}(1+{{}})^{row['policy_year'] - year}" for year, _ in earlier]
    operands = [cell for _, own in earlier for cell in (*(own[key] for key in keys), trend)]
    text = f"AVERAGE({','.join(terms)})"
    if row["rate_level"]:
        text, operands = text + "/{}", [*operands, cells["rate_level"]]
    return derived(row["projected_loss_ratio"], PERCENT, text, *operands)


def _normalized(name: str, rows: Sequence[Row], years: dict[int, Cells]) -> Sheet:
    """The sheet, once the columns that follow from its ratios are filled in."""
    mean = average([[cells["projected_over_actual"] for cells in years.values()]], RATIO)
    for row, cells in zip(rows, years.values(), strict=True):
        ratio = cells["projected_over_actual"]
        cells["normalized_ratio"] = derived(row["normalized_ratio"], RATIO, "{}/{}", ratio, mean)
        for normalized, key in _RATIO_OF.items():
            square = row[key] and math.log(row[key]) ** 2
            cells[_SQUARE_OF[normalized]] = derived(square, RATIO, "LN({})^2", cells[key])
    keys = ("normalized_ratio", "square", "raw_square", "process_variance")
    averages = {key: average([[cells[key] for cells in years.values()]], RATIO) for key in keys}
    return Sheet(name, years, averages | {"projected_over_actual": mean})


def load_rows(states: Sequence[Sheet], combined: Sheet | None, loads: Loads) -> dict[str, dict[str, Any]]:
    """The cells of each state's load; then, under `all` and `combined`, those of several states' loads."""
    rows = {f"state {sheet.name}": _load_row(sheet.name, [sheet], loads, "state", sheet.name) for sheet in states}
    if len(states) == 1:
        return {"all": next(iter(rows.values()))}
    weighted = [row[key] for row in rows.values() if has_number(row["load"]) for key in ("observations", "permissible")]
    overall = loads["all", "all", True]["permissible_loss_ratio"]
    pairs = len(weighted) // 2
    text = f"({'+'.join(['{}*{}'] * pairs)})/({'+'.join(['{}'] * pairs)})"
    permissible = derived(overall, PERCENT, text, *weighted, *weighted[::2])
    rows["all"] = _load_row(ALL_STATES, states, loads, "all", "all", permissible)
    if combined:
        rows["combined"] = _load_row(COMBINED, [combined], loads, "combined", "combined")
    return rows


def _load_row(
    name: str, sheets: Sequence[Sheet], loads: Loads, level: str, key: str, permissible: Cell | None = None
) -> dict[str, Any]:
    load, raw = loads[level, key, True], loads[level, key, False]
    permissible = permissible or Cell(raw["permissible_loss_ratio"] or "", PERCENT)
    squares = [column for sheet in sheets if any(map(has_number, column := sheet.column("square")))]
    mean_square = average(squares, VARIANCE)
    s_squared = derived(load["s_squared"], VARIANCE, S_SQUARED, mean_square)
    own = derived(load["load"], FINE_PERCENT, LOAD, permissible, s_squared)
    raw_squares = [sheet.column("raw_square") for sheet in sheets]
    raw_operands: list[Cell | Sequence[Cell]] = [permissible, *raw_squares]
    raw_load = LOAD.format("{}", S_SQUARED.format(f"AVERAGE({','.join(['{}'] * len(sheets))})"))
    same_permissible = math.isclose(raw["permissible_loss_ratio"] or 0, load["permissible_loss_ratio"] or 0)
    weighted = derived(load["credibility_load"], FINE_PERCENT, "")
    return {
        "name": name,
        "observations": derived(load["observations"], COUNT, f"COUNT({','.join(['{}'] * len(squares))})", *squares),
        "mean_square": mean_square,
        "s_squared": s_squared,
        "permissible": permissible,
        "load": _marked(own, load) if has_number(own) else Cell(None, note=for_readers(load["reason"])),
        "raw_load": _marked(
            derived(raw["load"], FINE_PERCENT, raw_load, *(raw_operands if same_permissible else [])), raw
        ),
        "credibility": derived(load["credibility"], PERCENT, ""),
        "credibility_load": _marked(weighted, loads["all", "all", True], _POOR_COMPLEMENT),
        "parameter_load": derived(load["parameter_load"], FINE_PERCENT, ""),
    }


def _marked(cell: Cell, load: Row, note: str = _OVERSTATED) -> Cell:
    """The cell, with the note if the S² of `load` is beyond the method's range."""
    return replace(cell, note=note) if has_number(cell) and load["s_squared"] > LARGE_S_SQUARED else cell


def loads_by_state(rows: Mapping[str, Row]) -> list[Block]:
    columns = [
        Column("State", "name"),
        Column("Ratios", "observations", COUNT),
        Column("Average squared log", "mean_square", VARIANCE),
        Column("S²", "s_squared", VARIANCE),
        Column("Permissible loss ratio", "permissible", PERCENT),
        Column("Load", "load", FINE_PERCENT),
        Column("Load, bias left in", "raw_load", FINE_PERCENT),
    ]
    optional = [
        Column("Credibility", "credibility", PERCENT),
        Column("Credibility-weighted load", "credibility_load", FINE_PERCENT),
        Column("Corrected, less process variance", "parameter_load", FINE_PERCENT),
    ]
    columns += [column for column in optional if any(has_number(row[column.key]) for row in rows.values())]
    remark = "S² = 2(√(1 + average squared log) − 1), and the load is the permissible loss ratio × (exp(S²) − 1)."
    if optional[0] in columns:
        remark += " Credibility weighs a state's own S² against that of all states, by Bühlmann and Straub's method."
    totals = len(rows.keys() & {"all", "combined"}) if len(rows) > 1 else 0
    return table("Loads by state", rows.values(), columns, remark, totalled=totals)


def ratio_grids(states: Sequence[Sheet], loads: Loads, normalized: bool) -> list[Block]:
    """Every state's ratios side by side, with each year's load, in as many parts as fit a page."""
    key, blocks = _RATIO_OF[normalized], list[Block]()
    states = [sheet for sheet in states if has_number(sheet.averages[key])]
    years = sorted({year for sheet in states for year, cells in sheet.years.items() if has_number(cells[key])})
    title = "Ratios of all states, " + ("each over its state's average" if normalized else "with their bias left in")
    for first in range(0, len(years), ACROSS):
        rows: list[dict[str, Any]] = [{"name": sheet.name} for sheet in states]
        feet: list[dict[str, Any]] = [{"name": name} for name in ("Average", "S²", "Permissible loss ratio", "Load")]
        for year in years[first : first + ACROSS]:
            own = [sheet.years[year] if year in sheet.years else _values({}) for sheet in states]
            copies = [_copy(cells[key]) for cells in own]
            squares = [cells[_SQUARE_OF[normalized]] for cells in own if has_number(cells[key])]
            load = loads["policy_year", str(year), normalized]
            text = S_SQUARED.format(f"AVERAGE({','.join(['{}'] * len(squares))})")
            s_squared = derived(load["s_squared"], VARIANCE, text, *squares)
            permissible = Cell(load["permissible_loss_ratio"], PERCENT)
            results = [average([copies], RATIO), s_squared, permissible]
            results.append(_marked(derived(load["load"], FINE_PERCENT, LOAD, permissible, s_squared), load))
            for row, cell in zip([*rows, *feet], [*copies, *results], strict=True):
                row[str(year)] = cell
        columns = [Column("State", "name"), *(Column(name, name, RATIO) for name in list(rows[0])[1:])]
        blocks += table(
            f"{title}, continued" if first else title, [*rows, *feet], columns, _BY_YEAR, totalled=len(feet)
        )
    return blocks


def _copy(cell: Cell) -> Cell:
    return replace(cell, formula=Formula("{}", [cell]), identity=object()) if has_number(cell) else Cell("")
