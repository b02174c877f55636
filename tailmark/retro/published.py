"""Published tables of charges: Carlson's form, by premium and loss ratio, and Table M."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.charge_tables import rounding
from schemas.settings.retro import Retro
from tailmark.cautions import warning
from tailmark.retro import ChargeCurve, ChargeTable
from tailmark.retro.dataset import CHARGES_RISE, Dataset
from tailmark.retro.doubts import disorder, gaps
from tailmark.retro.loss_groups import LossGroup, loss_groups
from tailmark.retro.rating_table import RatingTable, size_name
from tailmark.retro.split import LIMITED, WHOLE

_BASIS = ["expected_loss_ratio", "loss_elimination_ratio", "rounding"]


def by_loss_ratio(tables: pd.DataFrame) -> Iterator[Dataset]:
    """A table for each dataset of ChargeTables."""
    for name, rows in tables.groupby("dataset"):
        expected = rows["expected_loss_ratio"]
        points = rows.assign(
            entry_ratio=rows["loss_ratio"] / expected,
            charge=rows["excess_premium_ratio"] / expected,
            rounding=rounding(rows) / expected,
        )
        yield _dataset(name, points, has_premiums=True, groups={})


def by_entry_ratio(tables: pd.DataFrame, ranges: pd.DataFrame, settings: Retro) -> Iterator[Dataset]:
    """A table for each dataset of TableM. One that states no loss ratio is shown at that of the settings."""
    spare = ranges[~ranges["dataset"].isin(tables["dataset"])]
    for name, rows in tables.groupby("dataset"):
        own = ranges[ranges["dataset"] == name]
        try:
            groups = _groups(rows, own if len(own) else spare, bool(len(own)))
        except ValueError as error:
            yield Dataset(name, "published", _label(rows), reason=str(error))
            continue
        middles = rows["expected_loss_group"].map({group.name: group.middle for group in groups.values()})
        expected = rows["expected_loss_ratio"].fillna(settings.expected_loss_ratio)
        premiums = ((middles if groups else rows["expected_losses"]) / expected).round(6)
        points = rows.assign(standard_premium=premiums, expected_loss_ratio=expected, rounding=rounding(rows, "charge"))
        named = dict(zip(premiums, rows["expected_loss_group"], strict=True)) if groups else {}
        has_premiums = not groups and rows["expected_loss_ratio"].notna().all()
        yield _dataset(name, points, has_premiums, {size: groups[group] for size, group in named.items()})


def _groups(rows: pd.DataFrame, ranges: pd.DataFrame, own: bool) -> dict[str, LossGroup]:
    """The table's groups with their ranges, or none if it gives each size's expected losses instead."""
    names = rows["expected_loss_group"]
    if rows["expected_losses"].notna().all() and not (own and names.notna().all()):
        return {}
    if names.hasnans:
        raise ValueError("some rows have an expected_loss_group and others only expected_losses")
    if ranges["dataset"].nunique() > 1:
        found = " and ".join(f'"{name}"' for name in ranges["dataset"].unique())
        raise ValueError(f"both {found} give ranges of expected loss groups, so give its own this table's name")
    ends = ranges[["expected_losses_lower", "expected_losses_upper"]].itertuples(index=False, name=None)
    groups = loss_groups(dict(zip(ranges["expected_loss_group"], ends, strict=True)))
    if missing := [name for name in names.unique() if name not in groups]:
        raise ValueError(
            f"expected loss group {missing[0]} has no range; add a file or sheet to charge_tables with "
            "expected_loss_group, expected_losses_lower and expected_losses_upper"
        )
    return groups


def _label(rows: pd.DataFrame) -> str:
    return f"Table in {rows['source_file'].iloc[0]}"


def _dataset(name: str, rows: pd.DataFrame, has_premiums: bool, groups: Mapping[float, LossGroup]) -> Dataset:
    premiums, ratios, charges = rows[["standard_premium", "entry_ratio", "charge"]].to_numpy(float).T
    basis = np.nan_to_num(rows[_BASIS].to_numpy(float))
    dataset = Dataset(name, "published", _label(rows), split=LIMITED if basis[:, 1].any() else WHOLE)
    order = np.lexsort([ratios, premiums])
    places = {float(premiums[at[0]]): at for at in np.split(order, np.flatnonzero(np.diff(premiums[order])) + 1)}
    curves, loss_ratios = {}, {size: float(basis[at[0], 0]) for size, at in places.items()}
    for size, at in places.items():
        try:
            if np.ptp(basis[at], axis=0).any():
                raise ValueError("expected_loss_ratio or loss_elimination_ratio varies")
            _, floor, slack = basis[at[0]]
            curves[size] = ChargeCurve.from_points(
                ratios[at], charges[at], loss_elimination_ratio=floor, rounding=slack
            )
        except ValueError as error:
            where = size_name(size, loss_ratios[size], has_premiums, groups.get(size))
            return replace(dataset, reason=f"at {where}, {error}")
    table = RatingTable(ChargeTable(curves), loss_ratios, has_premiums, groups)
    return replace(
        dataset,
        table=replace(table, points=table),
        points={size: ratios[at] for size, at in places.items()},
        cautions=(
            *(warning("points_far_apart", text) for text in gaps(table)),
            *(warning(CHARGES_RISE, text) for text in disorder(table)),
        ),
    )
