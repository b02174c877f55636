"""Projected over actual losses for each state and year, from whichever form the user gave, and for all combined."""

from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.loss_ratios import WHOLE_BOOK
from schemas.inputs.rate_changes import effective_dates
from schemas.results.contingency import ContingencyCombined, ContingencyRatios
from schemas.settings.contingency import Contingency, ContingencyDataset
from schemas.table import CAUTIONS
from schemas.validation import empty
from schemas.words import counted
from tailmark.cautions import warning
from tailmark.cautions.tables import with_cautions
from tailmark.contingency import Filing, average_rate_level, projected_loss_ratio, reconstruct_projections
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
FROM_EARLIER_YEARS, FROM_PLAN = RECONSTRUCTED = ("reconstructed", "reconstructed_plan")
NO_PROJECTION = "No projected losses or loss ratio, and no filing in rate_changes in force on 1 January."
NO_PLAN = "The year has no plan loss ratio."
NO_EARLIER_LOSSES = "The earlier years have no losses to project from."
NO_LOSSES = "Losses are zero, so the ratio is infinite. Leaving the year out understates the variance."
NO_ROW = "The year is missing between the state's first and last."
ONE_YEAR = "The state has one usable year, which normalizing would turn into exactly 1."
OUTSIDE_PERIOD = "The year is outside the experience period."
TENFOLD = warning("off_tenfold", "Projected and actual losses differ more than tenfold: check their units.")
FORMS_DISAGREE = warning(
    "forms_disagree", f"The row's input forms disagree by more than {FORMS_AGREE_WITHIN:.0%}; basis names the one used."
)


def contingency_ratios(history: pd.DataFrame, changes: pd.DataFrame, settings: Contingency) -> pd.DataFrame:
    """The rows of ContingencyRatios."""
    if history.empty:
        return empty(ContingencyRatios).assign(**{CAUTIONS: None}).drop(columns="warning")
    history = history.sort_values([*STATE, "policy_year"], ignore_index=True)
    changes = changes.assign(day=effective_dates(changes).dt.date)
    datasets = set(history["dataset"])
    frames = [
        _dataset_ratios(rows, changes, datasets, settings.of(name), settings.permissible_by_state)
        for name, rows in history.groupby("dataset")
    ]
    return pd.concat(frames, ignore_index=True)


def _dataset_ratios(
    history: pd.DataFrame,
    changes: pd.DataFrame,
    datasets: set[str],
    study: ContingencyDataset,
    permissible_by_state: dict[str, float],
) -> pd.DataFrame:
    history = history.reset_index(drop=True)
    forms = _forms(history, history["projected_loss_ratio"])
    rows = _as_given(history, forms, study)
    filings = {state: filings_of(changes, study.name, state, datasets) for state in rows["state"].unique()}
    rows = rows.join(_permissible(history, rows, filings, study, permissible_by_state))
    is_given = forms.notna().any(axis=1)
    built = pd.concat(
        _built_projections(years, is_given[years.index], filings[state], study)
        for state, years in rows.groupby("state")
    ).reindex(rows.index)
    forms["built"] = _preferred(_forms(history, built["projected"])).where(built["projected"].notna())
    ratio = _preferred(forms)
    basis = forms.notna().idxmax(axis=1).where(is_given, built["basis"])
    projected_ratio = rows["projected_loss_ratio"].fillna(built["projected"])
    projected = history["projected_losses"].fillna(rows["premium"] * projected_ratio)
    in_period = _in_period(rows["policy_year"], study)
    reason = built["reason"].where(ratio.isna()).mask(np.isinf(ratio), NO_LOSSES).where(in_period, OUTSIDE_PERIOD)
    ratio = ratio.where(in_period)
    rows = rows.drop(columns="plan_loss_ratio").assign(
        basis=basis.where(ratio.notna()),
        projected_loss_ratio=projected_ratio,
        projected_losses=projected.fillna(history["projected_over_actual"] * rows["actual_losses"]),
        projected_over_actual=ratio.where(np.isfinite(ratio)),
        rate_level=built["rate_level"],
        in_period=in_period & ~built["only_starts"],
        reason=reason,
    )
    tenfold = off_tenfold(ratio.to_numpy())
    disagree = forms_disagree(forms.to_numpy()) & ~tenfold & in_period.to_numpy()
    rows = with_cautions(rows, [replace(TENFOLD, applies=tenfold), replace(FORMS_DISAGREE, applies=disagree)])
    by_state = rows.groupby("state")["projected_over_actual"]
    averages, years = by_state.transform("mean"), by_state.transform("count")
    rows["normalized_ratio"] = over_average(rows["projected_over_actual"], averages, years)
    rows["reason"] = rows["reason"].mask(rows["normalized_ratio"].isna() & rows["reason"].isna(), ONE_YEAR)
    return pd.concat([rows, _missing_years(rows, study)]).sort_values([*STATE, "policy_year"], ignore_index=True)


def _as_given(history: pd.DataFrame, forms: pd.DataFrame, study: ContingencyDataset) -> pd.DataFrame:
    """What follows from each row alone."""
    premium, losses = history["standard_premium"], history["incurred_losses"]
    plan = history["plan_loss_ratio"].fillna(study.plan_loss_ratio or np.nan)
    return history[[*STATE, "policy_year", "projected_loss_ratio", "claim_count", "year_kind", "currency"]].assign(
        premium=premium,
        actual_losses=losses.fillna(history["actual_loss_ratio"] * premium),
        actual_loss_ratio=(losses / premium).fillna(history["actual_loss_ratio"]),
        plan_loss_ratio=plan.mask(forms.notna().any(axis=1).groupby(history["state"]).transform("any")),
        process_variance=process_variances(history["claim_count"].to_numpy(float), study.process_variance_factor),
    )


def _in_period(years: pd.Series, study: ContingencyDataset) -> pd.Series:
    return years.between(study.first_year or -np.inf, study.last_year or np.inf)


def filings_of(changes: pd.DataFrame, dataset: str, state: str, datasets: set[str]) -> pd.DataFrame:
    """A state's filings: its own before those of no state, and its dataset's own before those of no dataset.

    A book with no states takes the filings of a single state.
    """
    own, shared = changes[changes["dataset"] == dataset], changes[~changes["dataset"].isin(datasets)]
    for rows in (own, shared):
        only_state = list(rows["state"].unique()) if state == WHOLE_BOOK and rows["state"].nunique() == 1 else []
        for name in (state, WHOLE_BOOK, *only_state):
            if len(found := rows[rows["state"] == name]):
                return found.sort_values("effective_date")
    return changes.iloc[:0]


def _permissible(
    history: pd.DataFrame,
    rows: pd.DataFrame,
    filings: dict[str, pd.DataFrame],
    study: ContingencyDataset,
    by_state: dict[str, float],
) -> pd.DataFrame:
    """Each row's PLR and its source, from the first of these that has one for the state."""
    states, general = history["state"], study.permissible_loss_ratio
    filed = {state: own["permissible_loss_ratio"].dropna().tail(1).max() for state, own in filings.items()}
    expected = rows["projected_loss_ratio"].fillna(history["projected_losses"] / rows["premium"])
    expected = expected.fillna(rows["plan_loss_ratio"]).where(_in_period(rows["policy_year"], study))
    sources = [
        ("settings", states.map(by_state)),
        ("file", history.groupby("state")["permissible_loss_ratio"].transform("last")),
        ("settings", general if "permissible_loss_ratio" in study.model_fields_set else np.nan),
        ("filings", states.map(filed)),
        ("projections", _implied_permissible(expected, states, general)),
        ("default", general),
    ]
    values = pd.DataFrame({place: value for place, (_, value) in enumerate(sources)}, dtype=float)
    source = [sources[place][0] for place in values.notna().idxmax(axis=1)]
    return pd.DataFrame({"permissible_loss_ratio": _preferred(values), "permissible_source": source})


def _implied_permissible(expected: pd.Series, states: pd.Series, default: float) -> pd.Series:
    """A state's average projected loss ratio, if it never changes or the dataset's all lie to one side of `default`."""
    by_state = expected.groupby(states)
    is_constant = by_state.transform("max") - by_state.transform("min") < 0.0005
    belies_default = not expected.min() <= default <= expected.max()
    return (
        by_state.transform("mean").round(12).where((by_state.transform("count") > 1) & (is_constant | belies_default))
    )


def _built_projections(
    years: pd.DataFrame, is_given: pd.Series, filings: pd.DataFrame, study: ContingencyDataset
) -> pd.DataFrame:
    """The loss ratios projected for a state's years that give none, with their basis and why one may be missing.

    Filings with indications fill any year. A plan, or else the earlier years, serve only a state with no projection
    at all, so that real errors and reconstructed ones are never averaged within a state.
    """
    built = pd.DataFrame({"projected": np.nan, "rate_level": np.nan, "only_starts": False}, index=years.index)
    periods = list(zip(years["policy_year"], years["year_kind"].isin(["accident"]), strict=True))
    if len(filings) and filings["indicated_change"].notna().all():
        permissible = filings["permissible_loss_ratio"].fillna(years["permissible_loss_ratio"].iloc[0])
        filed = list(map(Filing, filings["day"], filings["indicated_change"], filings["approved_change"], permissible))
        projected = [projected_loss_ratio(filed, year, earned=earned) for year, earned in periods]
        built["projected"] = pd.Series(projected, years.index, dtype=float).mask(is_given)
    if is_given.any() or built["projected"].notna().any():
        return built.assign(basis="rate_changes", reason=NO_PROJECTION)
    if years["plan_loss_ratio"].notna().any():
        return built.assign(projected=years["plan_loss_ratio"], basis=FROM_PLAN, reason=NO_PLAN)
    if len(filings):
        changes = list(zip(filings["day"], filings["approved_change"], strict=True))
        built["rate_level"] = [average_rate_level(changes, year, earned=earned) for year, earned in periods]
    rebuilt = reconstruct_projections(
        years["policy_year"],
        years["actual_loss_ratio"],
        rate_levels=built["rate_level"].fillna(1),
        projection_years=study.projection_years,
        trend=study.loss_ratio_trend,
    )
    needed = counted(study.projection_years, "earlier year")
    too_early = f"The year only serves to project later ones, as a projection needs {needed}."
    return built.assign(
        projected=np.where(rebuilt > 0, rebuilt, np.nan),
        only_starts=np.isnan(rebuilt),
        basis=FROM_EARLIER_YEARS,
        reason=np.where(np.isnan(rebuilt), too_early, NO_EARLIER_LOSSES),
    )


def _forms(history: pd.DataFrame, projected_ratio: pd.Series) -> pd.DataFrame:
    """The ratio by each of the four input forms, in order of preference."""
    amounts = {name: history[name].to_numpy(float) for name in AMOUNTS}
    return pd.DataFrame(ratio_forms(**amounts, projected_loss_ratio=projected_ratio.to_numpy(float)), columns=FORMS)


def _preferred(forms: pd.DataFrame) -> pd.Series:
    return pd.Series(preferred_ratios(forms.to_numpy()))


def _missing_years(rows: pd.DataFrame, study: ContingencyDataset) -> pd.DataFrame:
    step = rows.groupby(STATE)["policy_year"].diff().fillna(1).astype(int)
    shared = [*STATE, "policy_year", "permissible_loss_ratio", "permissible_source", "year_kind", "currency"]
    has_begun = rows.groupby(STATE)["in_period"].cummax()
    gaps = rows.loc[rows.index.repeat(step - 1), shared]
    years = gaps["policy_year"] - 1 - gaps.groupby(level=0).cumcount()
    return gaps.assign(
        policy_year=years, in_period=_in_period(years, study) & has_begun[gaps.index].to_numpy(), reason=NO_ROW
    )


def contingency_combined(ratios: pd.DataFrame) -> pd.DataFrame:
    """The rows of ContingencyCombined. A state's year without losses has no ratio of its own, but counts here."""
    frames = []
    for name, rows in ratios[ratios["basis"].notna()].groupby("dataset"):
        projected = rows["projected_losses"].fillna(rows["premium"] * rows["permissible_loss_ratio"])
        if rows["state"].nunique() < 2 or projected.isna().any() or len(set(rows["currency"].dropna()) - {"$"}) > 1:
            continue
        parts = pd.DataFrame(
            {
                "states": 1,
                "projected_losses": projected,
                "actual_losses": (projected / rows["projected_over_actual"]).fillna(0),
                "permissible": projected * rows["permissible_loss_ratio"],
                # A year with no claims shows nothing of its own variance.
                "variance": projected**2 * rows["process_variance"].mask(rows["claim_count"] == 0, 0),
            }
        )
        sums = parts.groupby(rows["policy_year"]).sum(skipna=False)
        ratio = sums["projected_losses"] / sums["actual_losses"].where(sums["actual_losses"] > 0)
        years = sums.drop(columns=["permissible", "variance"]).assign(
            dataset=name,
            projected_over_actual=ratio,
            normalized_ratio=over_average(ratio, ratio.mean(), ratio.count()),
            permissible_loss_ratio=sums["permissible"] / sums["projected_losses"],
            process_variance=sums["variance"] / sums["projected_losses"] ** 2,
        )
        frames.append(years.reset_index())
    return pd.concat(frames, ignore_index=True) if frames else empty(ContingencyCombined)
