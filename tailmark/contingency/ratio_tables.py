"""Projected over actual losses for each state and year, from whichever form the user gave."""

from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.rate_changes import effective_dates
from schemas.settings.contingency import Contingency
from tailmark.cautions import warning
from tailmark.cautions.tables import with_cautions
from tailmark.contingency import Filing, projected_loss_ratio
from tailmark.contingency.ratios import (
    FORMS,
    FORMS_AGREE_WITHIN,
    forms_disagree,
    off_tenfold,
    over_average,
    preferred_ratios,
    process_variances,
    ratio_forms,
)

AMOUNTS = ["projected_losses", "incurred_losses", "standard_premium", "actual_loss_ratio", "projected_over_actual"]
STATE = ["dataset", "state"]
NO_PROJECTION = "No projected losses or loss ratio, and no filing in rate_changes in force on 1 January."
NO_LOSSES = "Losses are zero, so the ratio is infinite. Leaving the year out understates the variance."
NO_ROW = "The year is missing between the state's first and last."
ONE_YEAR = "The state has one usable year, which normalizing would turn into exactly 1."
TENFOLD = warning("off_tenfold", "Projected and actual losses differ more than tenfold: check their units.")
FORMS_DISAGREE = warning(
    "forms_disagree", f"The row's input forms disagree by more than {FORMS_AGREE_WITHIN:.0%}; basis names the one used."
)


def contingency_ratios(history: pd.DataFrame, changes: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of ContingencyRatios."""
    history = history.sort_values([*STATE, "policy_year"], ignore_index=True)
    history["permissible_loss_ratio"] = _permissible(history, settings)
    forms = _forms(history, history["projected_loss_ratio"])
    filed = _filed_loss_ratios(history[forms.isna().all(axis=1)], changes, set(history["dataset"]))
    filed = filed.reindex(history.index)
    forms["rate_changes"] = _preferred(_forms(history, filed)).where(filed.notna())
    ratio = _preferred(forms)
    rows = history[[*STATE, "policy_year", "permissible_loss_ratio"]].assign(
        basis=forms.notna().idxmax(axis=1).where(ratio.notna()),
        projected_loss_ratio=history["projected_loss_ratio"].fillna(filed),
        actual_losses=history["incurred_losses"].fillna(history["actual_loss_ratio"] * history["standard_premium"]),
        projected_over_actual=ratio.where(np.isfinite(ratio)),
        process_variance=process_variances(history["claim_count"].to_numpy(float), settings.process_variance_factor),
        reason=pd.Series(NO_PROJECTION, history.index).where(ratio.isna()).mask(np.isinf(ratio), NO_LOSSES),
    )
    tenfold = off_tenfold(ratio.to_numpy())
    disagree = forms_disagree(forms.to_numpy()) & ~tenfold
    rows = with_cautions(rows, [replace(TENFOLD, applies=tenfold), replace(FORMS_DISAGREE, applies=disagree)])
    by_state = rows.groupby(STATE)["projected_over_actual"]
    averages, years = by_state.transform("mean"), by_state.transform("count")
    rows["normalized_ratio"] = over_average(rows["projected_over_actual"], averages, years)
    rows["reason"] = rows["reason"].mask(rows["normalized_ratio"].isna() & rows["reason"].isna(), ONE_YEAR)
    return pd.concat([rows, _missing_years(rows)]).sort_values([*STATE, "policy_year"], ignore_index=True)


def _permissible(history: pd.DataFrame, settings: Contingency) -> pd.Series:
    """Each row's PLR: the state's setting, else its latest in the file, else the general setting."""
    latest = history.groupby(STATE)["permissible_loss_ratio"].transform("last")
    chosen = history["state"].map(settings.permissible_by_state).astype(float)
    return chosen.fillna(latest).fillna(settings.permissible_loss_ratio)


def _forms(history: pd.DataFrame, projected_ratio: pd.Series) -> pd.DataFrame:
    """The ratio by each of the four input forms, in order of preference."""
    amounts = {name: history[name].to_numpy(float) for name in AMOUNTS}
    return pd.DataFrame(ratio_forms(**amounts, projected_loss_ratio=projected_ratio.to_numpy(float)), columns=FORMS)


def _preferred(forms: pd.DataFrame) -> pd.Series:
    return pd.Series(preferred_ratios(forms.to_numpy()))


def _filed_loss_ratios(unprojected: pd.DataFrame, changes: pd.DataFrame, datasets: set[str]) -> pd.Series:
    """Projected loss ratios from the dataset's own filings for the state, else from those of no dataset."""
    changes = changes.assign(day=effective_dates(changes).dt.date)
    filed: dict[int, float | None] = {}
    for (dataset, state), years in unprojected.groupby(STATE):
        rows = changes[changes["state"] == state]
        own = rows["dataset"] == dataset
        rows = rows[own if own.any() else ~rows["dataset"].isin(datasets)]
        permissible = rows["permissible_loss_ratio"].fillna(years["permissible_loss_ratio"].iloc[0])
        fields = rows["day"], rows["indicated_change"], rows["approved_change"], permissible
        filings = list(map(Filing, *fields))
        filed |= {index: projected_loss_ratio(filings, year) for index, year in years["policy_year"].items()}
    return pd.Series(filed, dtype=float)


def _missing_years(rows: pd.DataFrame) -> pd.DataFrame:
    step = rows.groupby(STATE)["policy_year"].diff().fillna(1).astype(int)
    gaps = rows.loc[rows.index.repeat(step - 1), [*STATE, "policy_year", "permissible_loss_ratio"]]
    return gaps.assign(policy_year=gaps["policy_year"] - 1 - gaps.groupby(level=0).cumcount(), reason=NO_ROW)
