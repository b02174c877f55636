"""Cells too small to be the amounts that they are taken for."""

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.notes import Source, figure
from warehouse.reading.triangle_columns import LOSSES, TRIANGLE
from warehouse.reading.wording.money import SIZES

_CENT = 1e-5  # in thousands
# A cell this much smaller than its accident year's largest would swamp any average of link ratios.
_NEGLIGIBLE = 1e-4
_LARGEST_RATIO = 2


def without_placeholders(cells: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Workbooks put 0.000001 for a zero, to avoid dividing by it. Less than a cent is zero, and more is a question."""
    if "development_age" not in cells or not source.rule.check_scale:
        return cells
    for name in (name for name in ("cumulative_paid", "reported", "incurred") if name in cells):
        amounts = cells[name]
        tiny = (amounts > 0) & (amounts < _NEGLIGIBLE * amounts.max())
        if not tiny.any():
            continue
        largest = amounts.groupby([cells[key] for key in (*TRIANGLE, "accident_year")]).transform("max")
        nothing = tiny & (amounts < _CENT)
        if nothing.any():
            count = counted(int(nothing.sum()), "amount")
            row = int(cells.loc[nothing, "source_row"].iloc[0])
            source.finding(f"{count} of less than a cent taken as a placeholder for zero, first here", row)
            cells = cells.assign(**{name: amounts.mask(nothing, 0.0)})
        is_power_of_ten = np.isclose(np.log10(amounts.where(tiny)).round(9) % 1, 0)
        doubtful = is_power_of_ten & ~nothing & (amounts < _NEGLIGIBLE * largest) & (amounts / _unit(source) < 0.5)
        if doubtful.any():
            first = cells[doubtful].iloc[0]
            source.question(
                "placeholder_for_zero",
                f"{figure(first[name] / _unit(source))} is taken as an amount, and gives a link ratio in the "
                "thousands; write 0 if it stands for zero, or set check_scale = false in [[files]] if it is right",
                int(first["source_row"]),
            )
    return cells


def ask_about_ratios(cells: pd.DataFrame, are_ratios: bool, source: Source) -> None:
    """Cells that are all about 1 or less may be loss ratios, unless the file gives their units."""
    units, amounts = source.facts.get("units"), cells.filter(LOSSES)
    if are_ratios or source.rule.loss_ratios is not None or units is None or units.how == "read":
        return
    written = np.abs(amounts.to_numpy(np.float64)) / _unit(source)
    written = written[~np.isnan(written)]
    if len(written) > 2 and written.max() < _LARGEST_RATIO and (written.round(9) % 1 > 0).any():
        source.question(
            "ratios_or_amounts",
            f"no cell is above {written.max():.3g}, as with loss ratios, but they are taken as amounts in "
            f"{units.value}; in the map, set ratios to yes and give premium_range, or set ratios to no",
        )


def _unit(source: Source) -> float:
    """What a 1 in the file is, in thousands."""
    units = source.facts.get("units")
    return SIZES[units.value] / SIZES["thousands"] if units else 1.0
