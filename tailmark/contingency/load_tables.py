"""The tables of loads: by state, by policy year and overall, for pools, and for Schedule P's first estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from schemas.settings.contingency import Contingency
from schemas.table import CAUTIONS
from tailmark.cautions import warning
from tailmark.contingency.history import EVERY, Cells, History
from tailmark.contingency.indication import without_process_variance
from tailmark.contingency.indication_tables import PROCESS_VARIANCE_IN, history_cautions, small_state_cautions
from tailmark.contingency.load import normalize
from tailmark.contingency.ratio_tables import OUTSIDE_PERIOD, RECONSTRUCTED
from tailmark.contingency.ratios import first_estimates
from tailmark.contingency.sample import LARGE_S_SQUARED, SampleLoad, retained_variance, sample_load

LARGE_OVERALL_VARIANCE = warning(
    "large_overall_variance", "The credibility-weighted load leans on the S² of all states, which is very large."
)
PROCESS_VARIANCE = warning(
    PROCESS_VARIANCE_IN, "Gillam's load includes the randomness of claims, which is not small: see the load without it."
)
TOO_SHORT = (
    "There are no projections, and too few years to reconstruct two. Add earlier years, give a plan loss ratio "
    "(`plan_loss_ratio` in [contingency]), or average fewer years (`projection_years`)."
)
FIRST_ESTIMATE_LABEL = "Error of a first booked estimate, not of a rate filing"
SCHEDULE_P_COLUMNS = ["line", "company_code", "accident_year", "development_age", "incurred"]
Row = dict[str, Any]
NO_RATIO = "No usable ratio: one needs a projection and losses above zero, and normalizing needs two years."


@dataclass(frozen=True)
class Dataset:
    """A history, normalized or not, with the names of its rows and columns."""

    name: str
    states: list[str]
    years: range
    history: History
    ratios: pd.DataFrame
    """The rows that it was made from."""

    @property
    def keys(self) -> Row:
        return {"dataset": self.name, "normalized": self.history.normalized}


def _datasets(ratios: pd.DataFrame) -> Iterator[Dataset]:
    """Each dataset in the rows of ContingencyRatios, normalized and not."""
    for name, rows in ratios.groupby("dataset"):
        years = range(rows["policy_year"].min(), rows["policy_year"].max() + 1)
        state, states = pd.factorize(rows["state"], sort=True)
        names = ["normalized_ratio", "projected_over_actual"]
        names += ["permissible_loss_ratio", "actual_losses", "process_variance"]
        grids = np.full((len(names), len(states), len(years)), np.nan)
        grids[:, state, rows["policy_year"] - years.start] = rows[names].where(rows["in_period"]).to_numpy(float).T
        for normalized, grid in ((True, grids[0]), (False, grids[1])):
            yield Dataset(name, list(states), years, History(grid, normalized, *grids[2:]), rows)


def contingency_loads(ratios: pd.DataFrame, combined: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of ContingencyLoads, from those of ContingencyRatios and ContingencyCombined."""
    books = {
        (book.name, book.history.normalized): book for book in _datasets(combined.assign(state="", in_period=True))
    }
    return pd.DataFrame(
        dataset.keys | row
        for dataset in _datasets(ratios)
        for row in _dataset_rows(dataset, books.get((dataset.name, dataset.history.normalized)), settings)
    )


def _dataset_rows(dataset: Dataset, book: Dataset | None, settings: Contingency) -> Iterator[Row]:
    """A dataset's rows. `book` is its states added together, if they can be."""
    history, ratios = dataset.history, dataset.ratios
    for index, (state, own) in enumerate(ratios.groupby("state")):
        row = _with_origin(_load_row(history, "state", state, (index, EVERY), settings), own)
        if not np.isnan(history.credibility[index]) and own["in_period"].any():
            row |= {"credibility": history.credibility[index], "credibility_load": history.credibility_load(index)}
            if history.s_squared > LARGE_S_SQUARED:
                row[CAUTIONS] += (LARGE_OVERALL_VARIANCE,)
        yield row
    reconstructed = set(ratios.loc[ratios["basis"].isin(RECONSTRUCTED), "policy_year"])
    for index, year in enumerate(dataset.years):
        if not np.isnan(history.permissible[:, index]).all():
            row = _load_row(history, "policy_year", str(year), (EVERY, index), settings)
            yield row | {"reconstructed": year in reconstructed}
    overall = _with_origin(_load_row(history, "all", "all", (EVERY, EVERY), settings), ratios)
    if book:
        yield _with_origin(_load_row(book.history, "combined", "combined", (EVERY, EVERY), settings), ratios)
        overall[CAUTIONS] = (*small_state_cautions(ratios), *overall[CAUTIONS])
    yield overall


def _load_row(history: History, level: str, key: str, cells: Cells, settings: Contingency) -> Row:
    sample = history.load(cells, confidence=settings.confidence)
    row: Row = {"level": level, "key": key} | load_columns(sample, history.left_out(cells))
    if sample is None:
        return row
    row["retained_variance"] = history.retained_variance(cells)
    if sample.load.s_squared > 0 and not np.isnan(process := history.process_variance(cells)):
        share = process / sample.load.s_squared
        small = share <= settings.small_process_share
        row |= {"process_variance": process, "process_share": share, "process_variance_small": small}
        row["parameter_load"] = without_process_variance(
            sample.load.corrected_load, process, sample.permissible_loss_ratio
        )
        row[CAUTIONS] += () if small else (PROCESS_VARIANCE,)
    return row


def _with_origin(row: Row, ratios: pd.DataFrame) -> Row:
    """A load with what follows from the way in which its `ratios` were made."""
    row = row | {"reconstructed": bool(ratios["basis"].isin(RECONSTRUCTED).any())}
    if row["observations"]:
        return row | {CAUTIONS: (*row[CAUTIONS], *history_cautions(ratios))}
    if (ratios["reason"] == OUTSIDE_PERIOD).all():
        return row | {"reason": "No year lies in the experience period."}
    if (~ratios["in_period"] & ratios["actual_loss_ratio"].notna() & (ratios["reason"] != OUTSIDE_PERIOD)).any():
        return row | {"reason": TOO_SHORT}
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
        for dataset in _datasets(ratios)
        for pool in dataset.history.pools()
    )


def first_estimate_loads(cells: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of FirstEstimateLoads, from the cells known at the statement year."""
    line, lines = pd.factorize(cells["line"], sort=True)
    company, year = (pd.factorize(cells[name], sort=True)[0] for name in ("company_code", "accident_year"))
    age, incurred = cells["development_age"].to_numpy(), cells["incurred"].to_numpy(float)
    first, latest = np.full((2, len(lines), company.max(initial=0) + 1, year.max(initial=0) + 1), np.nan)
    for value in np.unique(age[(age == 1) | (age >= settings.mature_age)]):
        at = (age == value) & ~np.isnan(incurred)
        (first if value == 1 else latest)[line[at], company[at], year[at]] = incurred[at]
    return pd.DataFrame([row for own in zip(lines, first, latest, strict=True) for row in _line_rows(*own, settings)])


def _line_rows(line: str, first: np.ndarray, latest: np.ndarray, settings: Contingency) -> Iterator[Row]:
    """A line's rows, from its incurred losses by company and accident year."""
    mature = ~np.isnan(first + latest).all(axis=0)
    first, latest = first[:, mature], latest[:, mature]
    permissible = settings.permissible_by_state.get(line, settings.permissible_loss_ratio)
    for scope in ("companies", "combined"):
        chosen = first_estimates(first, latest, smallest=settings.smallest_first_estimate, combined=scope == "combined")
        for normalized, ratios in ((True, normalize(chosen.ratios)), (False, chosen.ratios)):
            left_out = chosen.years - int(np.sum(~np.isnan(ratios)))
            retained = retained_variance(ratios, normalized)
            sample = sample_load(ratios, retained, permissible, left_out=left_out, confidence=settings.confidence)
            row = load_columns(sample, left_out)
            if not chosen.years:
                row["reason"] = _why_empty(bool(np.any((first > 0) & ~np.isnan(latest))), settings)
            keys = {"line": line, "scope": scope, "normalized": normalized}
            yield keys | {"label": FIRST_ESTIMATE_LABEL, "companies": chosen.companies} | row


def _why_empty(any_mature: bool, settings: Contingency) -> str:
    if any_mature:
        return "Every mature accident year was first booked below contingency.smallest_first_estimate."
    return f"No accident year has incurred losses both at age 1 and at age {settings.mature_age} or more."


def load_columns(sample: SampleLoad | None, left_out: int) -> Row:
    """A sample's load, or the reason why it has none."""
    if sample is None:
        return {"observations": 0, "left_out": left_out, "reason": NO_RATIO, CAUTIONS: ()}
    return vars(sample.load) | {
        "left_out": left_out,
        "permissible_loss_ratio": sample.permissible_loss_ratio,
        "mean_ratio": sample.mean_ratio,
        "anderson_darling": sample.fit and sample.fit.anderson_darling,
        "lognormal_p_value": sample.fit and sample.fit.p_value,
        CAUTIONS: sample.cautions,
    }
