"""Loads by state, by policy year and overall, and for pools of states and years."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from assets.contingency.sample import LARGE_S_SQUARED, Row, load_columns, retained_variance
from schemas.settings.contingency import Contingency
from tailmark.contingency import estimate_variance, first_order_load, pooled_load, state_credibility

POOL_SIZES = (1, 2, 3, 4, 5, 10, 20, 50)
Cells = tuple[int | slice, int | slice]
EVERY = slice(None)
WILD_COMPLEMENT = "credibility_load leans on the S² of all states, which is very large."


@dataclass(frozen=True)
class History:
    """One dataset, normalized or not, as grids of states by consecutive policy years."""

    dataset: str
    normalized: bool
    states: list[str]
    years: range
    ratios: np.ndarray
    retained: np.ndarray
    permissible: np.ndarray
    """NaN outside a state's span of years."""
    actual_losses: np.ndarray
    process_variance: np.ndarray


def histories(ratios: pd.DataFrame) -> Iterator[History]:
    """Each dataset in the rows of ContingencyRatios, normalized and not."""
    for dataset, rows in ratios.groupby("dataset"):
        years = range(rows["policy_year"].min(), rows["policy_year"].max() + 1)
        state, states = pd.factorize(rows["state"], sort=True)
        names = ["normalized_ratio", "projected_over_actual"]
        names += ["permissible_loss_ratio", "actual_losses", "process_variance"]
        grids = np.full((len(names), len(states), len(years)), np.nan)
        grids[:, state, rows["policy_year"] - years.start] = rows[names].to_numpy(float).T
        for normalized, grid in ((True, grids[0]), (False, grids[1])):
            retained = retained_variance(grid, normalized)
            yield History(dataset, normalized, list(states), years, grid, retained, *grids[2:])


def contingency_loads(ratios: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of ContingencyLoads."""
    return pd.DataFrame([row for history in histories(ratios) for row in _loads(history, settings)])


def _loads(history: History, settings: Contingency) -> Iterator[Row]:
    credibility = state_credibility(history.ratios, normalized=history.normalized)
    overall = np.nan if np.isnan(history.ratios).all() else estimate_variance(history.ratios)
    for index, state in enumerate(history.states):
        row = _load(history, "state", state, (index, EVERY), settings)
        if not np.isnan(credibility[index]):
            row |= _credibility_columns(history, index, credibility[index], overall)
            if overall > LARGE_S_SQUARED:
                row["warning"] = f"{row.get('warning') or ''} {WILD_COMPLEMENT}".strip()
        yield row
    for index, year in enumerate(history.years):
        if not np.isnan(history.permissible[:, index]).all():
            yield _load(history, "policy_year", str(year), (EVERY, index), settings)
    yield _load(history, "all", "all", (EVERY, EVERY), settings)


def _load(history: History, level: str, key: str, cells: Cells, settings: Contingency) -> Row:
    ratios, permissible = history.ratios[cells], history.permissible[cells]
    row = load_columns(
        ratios,
        history.retained[cells],
        permissible,
        left_out=int(np.sum(np.isnan(ratios) & ~np.isnan(permissible))),
        confidence=settings.confidence,
        one_year=level == "policy_year",
    )
    variance = row.get("s_squared")
    if isinstance(variance, float) and variance > 0:
        process = history.process_variance[cells][~np.isnan(ratios)].mean()
        if not np.isnan(process):
            row["process_variance"], row["process_share"] = process, process / variance
            row["process_variance_small"] = bool(process / variance <= settings.small_process_share)
    return {"dataset": history.dataset, "normalized": history.normalized, "level": level, "key": key} | row


def _credibility_columns(history: History, state: int, credibility: float, overall: float) -> Row:
    own = estimate_variance(history.ratios[state]) if credibility > 0 else 0.0
    variance = credibility * own + (1 - credibility) * overall
    load = first_order_load(variance, np.nanmax(history.permissible[state]))
    return {"credibility": credibility, "credibility_load": load}


def contingency_pooling(ratios: pd.DataFrame) -> pd.DataFrame:
    """The rows of ContingencyPooling."""
    return pd.DataFrame([row for history in histories(ratios) for row in _pools(history)])


def _pools(history: History) -> Iterator[Row]:
    used = ~np.isnan(history.ratios)
    if not used.any():
        return
    spans = np.broadcast_to(used.sum(axis=1, keepdims=True), used.shape)
    by_losses = bool(np.all(history.actual_losses[used] > 0))
    actual = history.actual_losses if by_losses else None
    permissible = history.permissible[used].mean()
    for states, years in product(_sizes(used.sum(axis=0).max()), _sizes(spans.max())):
        # Normalizing forces the pool of all a state's years to 1, so such a pool measures nothing.
        usable = used & (spans > years) if history.normalized else used
        ratios = np.where(usable, history.ratios, np.nan)
        pool = pooled_load(ratios, permissible, states=states, years=years, actual_losses=actual)
        if pool:
            retained = np.mean(1 - history.normalized * years / spans[usable])
            yield {
                "dataset": history.dataset,
                "normalized": history.normalized,
                "states": states,
                "years": years,
                "weighting": "actual_losses" if by_losses else "equal",
                "observations": pool.observations,
                "s_squared": pool.s_squared,
                "load": pool.load,
                "corrected_load": first_order_load(pool.s_squared / retained, permissible),
            }


def _sizes(most: int) -> list[int]:
    return [size for size in POOL_SIZES if size < most] + [int(most)]
