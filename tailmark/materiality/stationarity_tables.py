"""The stationarity adjustment: each line's reduction in CV, and Mack's standards after it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from schemas.settings.materiality import Stationarity
from schemas.table import CAUTIONS
from tailmark.arrays import Floats
from tailmark.cautions import Cautions, note, of_level
from tailmark.cautions.tables import set_cautions, with_cautions
from tailmark.materiality import Lognormal, stationarity
from tailmark.materiality.correlation_tables import CompanyCorrelations
from tailmark.materiality.distribution_tables import Lines, company_reserves
from tailmark.materiality.standard_tables import STANDARD_KEYS, Criteria, standards_table
from tailmark.materiality.stationary import FEWEST_YEARS, MOST_YEARS, cv_reduction, is_steady
from tailmark.reserving.triangle_tables import stack_book


def adjustments(industry: pd.DataFrame, lines: Iterable[str], settings: Stationarity, year: int) -> pd.DataFrame:
    """A row for each line and basis, from the `industry` cells that were known at `year`."""
    known = industry[industry["accident_year"] + industry["development_age"] - 1 <= year]
    rows = [row for line in lines for row in _adjust(known[known["line"] == line], line, settings)]
    return pd.DataFrame(rows, columns=None if rows else ["line", "basis", "reduction_ratio", "reason"])


def unmatched_settings(cells: pd.DataFrame, settings: Stationarity) -> Iterator[str]:
    """A warning for each setting that names a company or a line with no triangle."""
    named = {
        "industry_companies": ("company_code", settings.industry_companies),
        "trends": ("line", settings.trends),
    }
    for setting, (column, names) in named.items():
        if unknown := sorted(set(names or ()) - set(cells[column].unique())):
            yield f"materiality.stationarity.{setting} names what no triangle has: {', '.join(unknown)}."


def stationary_standards(
    mack: Iterable[Lines],
    outside: pd.DataFrame,
    reductions: pd.DataFrame,
    before: pd.DataFrame,
    correlations: CompanyCorrelations,
    criteria: Criteria,
) -> pd.DataFrame:
    """Each of Mack's standards in `before`, beside the same at the reduced CVs."""
    parts = []
    for lines in mack:
        reserves = lines.reserves
        by_line = reductions[reductions["basis"] == reserves.basis].set_index("line").loc[reserves.rows["line"]]
        reduced = Lognormal(
            reserves.centred.mean, reserves.centred.cv * (1 - by_line["reduction_ratio"].to_numpy(float))
        )
        texts = [f"Not adjusted. {reason}" for reason in by_line["reason"]]
        rows = with_cautions(reserves.rows, [note("not_adjusted", texts, where=by_line["reason"].notna())])
        adjusted = replace(reserves, rows=rows, centred=reduced)
        parts += [adjusted, *company_reserves(replace(lines, reserves=adjusted), outside, correlations)]
    compared = [*STANDARD_KEYS, "cv", "lower_amount", "upper_amount", "upper_ratio"]
    after = standards_table(parts, criteria)[[*compared, "carried_reserve", "floored", CAUTIONS]]
    both = before[[*compared, CAUTIONS]].merge(after, on=STANDARD_KEYS, suffixes=("_before", "_after"))
    cautions = list(map(_kept_cautions, both.pop(f"{CAUTIONS}_before"), both.pop(f"{CAUTIONS}_after")))
    return set_cautions(both, cautions).drop(columns="method")


def _kept_cautions(before: Cautions, after: Cautions) -> Cautions:
    """The cautions on the standard after the adjustment. If it has no warning, those of the standard before it."""
    return after if of_level(after, "warning") else (*of_level(before, "warning"), *after)


def _adjust(cells: pd.DataFrame, line: str, settings: Stationarity) -> Iterator[dict[str, object]]:
    """One line's row for each basis, from the industry's `cells` of that line."""
    row: dict[str, object] = {"line": line, "companies": 0, "reduction_ratio": 0.0}
    try:
        paid, premium = _complete_triangles(cells)
        row |= {"companies": len(paid), "industry_year": cells["accident_year"].max()}
        trend = (settings.trends or {}).get(line)
        found = stationarity(paid.sum(axis=0), premium.sum(axis=0), trend=trend, calendar_years=settings.calendar_years)
    except ValueError as error:
        for basis in ("estimation", "outcome"):
            yield row | {"basis": basis, "reason": f"There is no usable industry triangle: {error}."}
        return
    for basis, (before, after) in {"estimation": found.parameter_cv, "outcome": found.total_cv}.items():
        lowered = after < before
        yield row | {
            "basis": basis,
            "trend": found.trend,
            "cv_before": before,
            "cv_after": after,
            "reduction_ratio": cv_reduction(before, after),
            "reason": None if lowered else "The adjusted industry triangle is no less volatile.",
        }


def _complete_triangles(cells: pd.DataFrame) -> tuple[Floats, Floats]:
    """Paid losses and premium of the companies with all of the line's last ten years, and a steady premium."""
    if cells.empty:
        raise ValueError("the industry data lack this line")
    latest = cells["accident_year"].max()
    size = min(latest - cells["accident_year"].min() + 1, MOST_YEARS)
    if size < FEWEST_YEARS:
        raise ValueError(f"it needs {FEWEST_YEARS} accident years, and has {size}")
    inside = (cells["accident_year"] > latest - size) & (
        cells["accident_year"] + cells["development_age"] - 1 <= latest
    )
    triangles = stack_book(cells[inside])
    complete = is_steady(triangles.paid, triangles.premium, size)
    if not complete.any():
        raise ValueError("no company has every cell and a steady premium")
    return triangles.paid[complete], triangles.premium[complete]
