"""Summing increments, and catching those that nothing labels."""

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.formats.grid import UnreadableError
from warehouse.reading.notes import Source, SourcedValue
from warehouse.reading.triangle_columns import MEASURES
from warehouse.reading.values.origins import ORIGIN

# Increments that rise over this many steps without a fall are more likely to be cumulative.
_STEPS = 15
ZERO_REMEDY = "write 0 if nothing changed, or set missing_rows to zero in the map"


def cumulated(cells: pd.DataFrame, increments: list[str], source: Source) -> pd.DataFrame:
    source.explain(f"increments are summed into {' and '.join(increments)}")
    cells = cells.sort_values([*ORIGIN, "months"], kind="stable")
    again, rows = cells.duplicated([*ORIGIN, "months"]).to_numpy(), cells["source_row"].to_numpy()
    source.problems(
        again,
        rows,
        None,
        lambda i: f"this increment is for the same cell as row {rows[i - 1]}; sum them",
        code="repeated_increment",
    )
    absent = _absent(cells[~again])
    is_zero = source.rule.missing_rows == "zero"
    if not is_zero:  # a triangle may stop at an age, whatever the date
        absent = absent[absent["months"] <= absent["triangle"].map(cells.groupby("triangle")["months"].max())]
    cells = pd.concat([cells[~again], absent], ignore_index=True).sort_values([*ORIGIN, "months"], kind="stable")
    blank, months = cells[increments].isna().any(axis=1).to_numpy(), cells["months"].to_numpy()
    if is_zero:
        source.explain(f"{counted(int(blank.sum()), 'missing increment')} taken as zero, by the missing_rows setting")
    else:
        # An increment left out might be zero or unknown, and every later amount depends on which.
        first = blank & ~cells.assign(blank=blank).duplicated([*ORIGIN, "blank"]).to_numpy()
        near = cells["source_row"].where(cells.index < len(cells) - len(absent)).groupby([cells[key] for key in ORIGIN])
        named = near.bfill().fillna(near.ffill()).to_numpy(np.int64)
        source.problems(
            first,
            named,
            None,
            lambda i: f"an increment at or before {months[i]:g} months is missing; {ZERO_REMEDY}",
            code="missing_increment",
        )
    if source.rule.cumulative is None:
        _refuse_cumulative(cells, increments[0])
    totals = cells.fillna(dict.fromkeys(increments, 0.0)).groupby(ORIGIN)[increments].cumsum()
    # Rounding removes the dust that summing cents leaves, which would conflict with a cumulative copy.
    return cells.assign(**totals.round(9))


def _refuse_cumulative(cells: pd.DataFrame, measure: str) -> None:
    change = cells.groupby(ORIGIN)[measure].diff().dropna()
    if len(change) >= _STEPS and (change >= 0).all() and (change > 0).mean() > 0.5:
        raise UnreadableError(
            f"a title or header says increments, but {measure} never falls with age, as cumulative amounts do; "
            "set cumulative to yes or no in the map"
        )


def _absent(cells: pd.DataFrame) -> pd.DataFrame:
    """An empty cell for each valuation, up to the company's latest, that an origin has no row for."""
    times = cells[["triangle"]].assign(valued=cells["origin"] + cells["months"])
    latest = times["valued"].groupby([cells["company_code"], cells["statement_year"].fillna(0)]).transform("max")
    span = (
        times.assign(valued=latest, back=(latest - cells["origin"] - 1) // 12).groupby("triangle", as_index=False).max()
    )
    yearly = span.loc[span.index.repeat(span["back"].astype(int) + 1)]
    yearly = yearly.assign(valued=yearly["valued"] - 12 * yearly.groupby("triangle").cumcount())
    # Year-ends with a last diagonal at an early close do not imply that month in earlier years.
    yearly = yearly[
        (yearly["valued"] % 12 == 0)
        | yearly["triangle"].map((times["valued"] % 12).groupby(times["triangle"]).nunique() == 1)
    ]
    times = pd.concat([times, yearly[["triangle", "valued"]]]).drop_duplicates()
    due = cells.drop_duplicates(ORIGIN).drop(columns=["months", *MEASURES], errors="ignore").merge(times, on="triangle")
    due["months"] = due.pop("valued") - due["origin"]
    found = due[[*ORIGIN, "months"]].merge(cells[[*ORIGIN, "months"]], how="left", indicator=True)["_merge"] == "both"
    return due[(due["months"] > 0) & ~found]


def refuse_increments(cells: pd.DataFrame, measures: list[str], source: Source) -> None:
    """Cumulative amounts seldom fall both often and far, as increments do."""
    ordered = cells.sort_values([*ORIGIN, "months"])
    for measure in measures:
        by_year = ordered.groupby(ORIGIN)[measure]
        change = by_year.diff()
        if not (change < 0).any():
            continue
        years = by_year.agg(["max", "last", "count"]).query("count > 1")
        shape = years.groupby("triangle")[["max", "last"]].sum()
        shape["falls"] = (change < 0).groupby(ordered["triangle"]).sum()
        shape["rises"] = (change > 0).groupby(ordered["triangle"]).sum()
        # Incurred losses do fall as reserves are released, so they must fall further to be refused.
        remains = {"incurred": 0.1, "reported": 0.4}.get(measure, 0.8)
        suspect = (shape["falls"] >= np.maximum(3, shape["rises"] / 2)) & (shape["last"] < remains * shape["max"])
        if (
            measure == "cumulative_paid"
            and source.facts.get(f"incremental {measure}", SourcedValue(False)).assumed
            and len(shape) == 1
        ):
            far = change < -0.1 * (ordered[measure] - change)
            if far.any() and not suspect.any():
                cause = "paid falls by over a tenth here, and is taken as cumulative; if not, set cumulative to no"
                source.finding(f"{cause} in the map", int(ordered.loc[far, "source_row"].iloc[0]))
        if not suspect.any():
            continue
        cause = f"{measure} falls often and far with age, as increments do"
        remedy = "in the map, set cumulative to no if they are increments, or to yes if not"
        firsts = ordered[ordered["triangle"].isin(shape.index[suspect])].drop_duplicates("triangle")
        if suspect.sum() > (shape["max"] > 0).sum() / 2:
            raise UnreadableError(f"{cause}; {remedy}", int(firsts["source_row"].iloc[0]))
        for first in firsts.itertuples():
            source.finding(
                f"{first.company_code}, {first.line}: {cause}", int(first.source_row), company=first.company_code
            )
