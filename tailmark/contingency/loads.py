"""Loads by state, by policy year and overall, and for pools of states and years."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from schemas.settings.contingency import Contingency
from schemas.table import CAUTIONS
from tailmark.cautions import warning
from tailmark.contingency.history import EVERY, Cells, History
from tailmark.contingency.sample import LARGE_S_SQUARED
from tailmark.contingency.sample_tables import Row, load_columns

LARGE_OVERALL_VARIANCE = warning(
    "large_overall_variance", "credibility_load leans on the S² of all states, which is very large."
)


@dataclass(frozen=True)
class Dataset:
    """A history, normalized or not, with the names of its rows and columns."""

    name: str
    states: list[str]
    years: range
    history: History

    @property
    def keys(self) -> Row:
        return {"dataset": self.name, "normalized": self.history.normalized}


def datasets(ratios: pd.DataFrame) -> Iterator[Dataset]:
    """Each dataset in the rows of ContingencyRatios, normalized and not."""
    for name, rows in ratios.groupby("dataset"):
        years = range(rows["policy_year"].min(), rows["policy_year"].max() + 1)
        state, states = pd.factorize(rows["state"], sort=True)
        names = ["normalized_ratio", "projected_over_actual"]
        names += ["permissible_loss_ratio", "actual_losses", "process_variance"]
        grids = np.full((len(names), len(states), len(years)), np.nan)
        grids[:, state, rows["policy_year"] - years.start] = rows[names].to_numpy(float).T
        for normalized, grid in ((True, grids[0]), (False, grids[1])):
            yield Dataset(name, list(states), years, History(grid, normalized, *grids[2:]))


def contingency_loads(ratios: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of ContingencyLoads."""
    return pd.DataFrame([dataset.keys | row for dataset in datasets(ratios) for row in _loads(dataset, settings)])


def _loads(dataset: Dataset, settings: Contingency) -> Iterator[Row]:
    history = dataset.history
    for index, state in enumerate(dataset.states):
        row = _load(history, "state", state, (index, EVERY), settings)
        if not np.isnan(history.credibility[index]):
            row |= {"credibility": history.credibility[index], "credibility_load": history.credibility_load(index)}
            if history.s_squared > LARGE_S_SQUARED:
                row[CAUTIONS] += (LARGE_OVERALL_VARIANCE,)
        yield row
    for index, year in enumerate(dataset.years):
        if not np.isnan(history.permissible[:, index]).all():
            yield _load(history, "policy_year", str(year), (EVERY, index), settings)
    yield _load(history, "all", "all", (EVERY, EVERY), settings)


def _load(history: History, level: str, key: str, cells: Cells, settings: Contingency) -> Row:
    sample = history.load(cells, confidence=settings.confidence)
    row = {"level": level, "key": key} | load_columns(sample, history.left_out(cells))
    if sample and sample.load.s_squared > 0 and not np.isnan(process := history.process_variance(cells)):
        share = process / sample.load.s_squared
        small = share <= settings.small_process_share
        row |= {"process_variance": process, "process_share": share, "process_variance_small": small}
    return row


def contingency_pooling(ratios: pd.DataFrame) -> pd.DataFrame:
    """The rows of ContingencyPooling."""
    return pd.DataFrame(
        dataset.keys
        | vars(pool.pooled)
        | {
            "states": pool.states,
            "years": pool.years,
            "weighting": "actual_losses" if pool.by_losses else "equal",
            "corrected_load": pool.corrected_load,
        }
        for dataset in datasets(ratios)
        for pool in dataset.history.pools()
    )
