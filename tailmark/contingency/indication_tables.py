"""The load to file for each dataset, and the warnings that come from how its history was made."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from schemas.settings.contingency import Contingency, ContingencyDataset
from schemas.table import CAUTIONS
from schemas.words import first_few
from tailmark.cautions import Cautions, applying, warning
from tailmark.contingency.indication import looks_undeveloped, small_states_distort, without_process_variance
from tailmark.contingency.load import first_order_load
from tailmark.contingency.ratio_tables import FROM_EARLIER_YEARS, FROM_PLAN
from tailmark.contingency.sample import FEW_YEARS, LARGE_S_SQUARED

FEW_RATIOS = 8
"""With fewer, the upper end of the interval is some five times the load or more."""
SMALL_STATES = "small_states_distort"
PROCESS_VARIANCE_IN = "process_variance_included"
NO_CLAIM_COUNTS = "no_claim_counts"
TOO_LARGE = (
    "The errors of projection are too large for Gillam's method: the load would be over a quarter of the permissible "
    "loss ratio. Look in the years' ratios for catastrophes, thin states or mistakes, or select a load."
)
_SET_PERMISSIBLE = "The load is in proportion to it: select one (`permissible_loss_ratio` in [contingency])."


def history_cautions(ratios: pd.DataFrame) -> Cautions:
    """What to bear in mind about the load of these rows of ContingencyRatios: those of a state or of a dataset."""
    used = ratios[ratios["projected_over_actual"].notna()]
    default, implied = (
        used.loc[used["permissible_source"] == source, "permissible_loss_ratio"]
        for source in ("default", "projections")
    )
    rebuilt = used[used["basis"] == FROM_EARLIER_YEARS]
    not_on_level = rebuilt.loc[rebuilt["rate_level"].isna(), "state"].unique()
    where_not = f" for {first_few(not_on_level, 4)}" if rebuilt["rate_level"].notna().any() else ""
    yearly = used.groupby("policy_year")["normalized_ratio"].median().dropna()
    possible = [
        warning(
            "reconstructed",
            "The projections are reconstructed from earlier years' loss ratios, and are not those behind the rates.",
            where=len(rebuilt) > 0,
        ),
        warning(
            "reconstructed_from_plan",
            "The projections are reconstructed from a plan loss ratio, and are not those behind the rates.",
            where=(used["basis"] == FROM_PLAN).any(),
        ),
        warning(
            "not_on_level",
            f"No approved rate changes are given{where_not}, so uneven rate changes count as errors of projection.",
            where=len(not_on_level) > 0,
        ),
        warning(
            "year_kind_assumed",
            "The years are taken as policy years in applying the rate changes. If they are accident years, head the "
            "column Accident Year.",
            where=(used["year_kind"].isna() & (used["rate_level"].notna() | (used["basis"] == "rate_changes"))).any(),
        ),
        warning(
            "permissible_assumed",
            f"No permissible loss ratio is given, so {default.mean():.0%} is assumed. {_SET_PERMISSIBLE}",
            where=len(default) > 0,
        ),
        warning(
            "permissible_from_projections",
            f"No permissible loss ratio is given, so the average projected loss ratio is taken. {_SET_PERMISSIBLE}",
            where=len(implied) > 0,
        ),
        warning(
            NO_CLAIM_COUNTS,
            "Without a claim count for every year, the randomness of claims stays in the load. That overstates the "
            "load of a small book: give the claim counts (`claim_count`).",
            where=used["process_variance"].isna().any(),
        ),
        warning(
            "looks_undeveloped",
            "The latest year's losses are far below their projection. Check that they are developed to ultimate.",
            where=looks_undeveloped(yearly.to_numpy(float)),
        ),
    ]
    return applying(possible)


def small_state_cautions(ratios: pd.DataFrame) -> Cautions:
    """A warning on the equal weights of a dataset that can be combined, if its small states lead the load."""
    rows = ratios[ratios["normalized_ratio"].notna()]
    sizes = rows["projected_losses"].fillna(rows["premium"] * rows["permissible_loss_ratio"])
    sizes = sizes.groupby(rows["state"]).transform("mean")
    if not small_states_distort(rows["normalized_ratio"].to_numpy(float), sizes.to_numpy(float)):
        return ()
    parts = pd.DataFrame({"size": sizes, "variance": rows["normalized_ratio"].transform("log") ** 2})
    shares = parts.groupby(rows["state"]).sum() / parts.sum()
    excess = (shares["variance"] / shares["size"]).sort_values(ascending=False)
    small = shares.loc[excess.index[excess >= min(excess.iloc[0], 2)]]
    text = (
        f"With every state weighted equally, {small['variance'].sum():.0%} of the variance comes from "
        f"{first_few(small.index, 4)}, with {small['size'].sum():.1%} of the projected losses."
    )
    return (warning(SMALL_STATES, text),)


def contingency_indications(
    ratios: pd.DataFrame, loads: pd.DataFrame, settings: Contingency, of_triangles: Collection[str] = ()
) -> pd.DataFrame:
    """The rows of ContingencyIndications, from those of ContingencyRatios and ContingencyLoads."""
    rows = []
    for name, own in ratios.groupby("dataset"):
        study = settings.of(name)
        overall = loads[(loads["dataset"] == name) & loads["normalized"] & loads["level"].isin(["all", "combined"])]
        by_level = {row["level"]: row for row in overall.to_dict("records")}
        years = own.loc[own["normalized_ratio"].notna(), ["state", "policy_year"]]
        level, why = _level(by_level, years["state"].nunique(), study)
        row = _indication(by_level[level], study, name in of_triangles)
        if study.combine_states and level != "combined" and years["state"].nunique() > 1:
            cause = "The states cannot be combined, as that needs every year's amounts in one currency."
            row[CAUTIONS] += (warning("cannot_combine", cause),)
        rows.append(
            row
            | study.model_dump(include={"projection_years", "loss_ratio_trend", "process_variance_factor"})
            | {"dataset": name, "level": level, "level_reason": why, "confidence": settings.confidence}
            | {"first_year": years["policy_year"].min(), "last_year": years["policy_year"].max()}
        )
    return pd.DataFrame(rows)


def _level(loads: dict[str, Any], states: int, study: ContingencyDataset) -> tuple[str, str | None]:
    """Whether the states stand alone, as in the paper, or are added together; and why."""
    if "combined" in loads and loads["combined"]["observations"]:
        if study.combine_states:
            return "combined", "The states are added together, as selected: the result is judged on the whole book."
        distortion = [caution.text for caution in loads["all"][CAUTIONS] if caution.code == SMALL_STATES]
        if study.combine_states is None and distortion:
            return "combined", f"The states are added together. {distortion[0]}"
    return (
        "all",
        "Each state's year stands on its own and counts equally, as in Gillam's paper." if states > 1 else None,
    )


def _indication(load: dict[str, Any], study: ContingencyDataset, from_triangle: bool) -> dict[str, Any]:
    row = {
        "reconstructed": load["reconstructed"],
        "from_triangle": from_triangle,
        "selected_load": study.selected_load,
        "selection_reason": None if study.selected_load is None else study.reason,
        "load_to_file": study.selected_load,
    }
    if not load["observations"]:
        return row | {"reason": load["reason"], CAUTIONS: ()}
    permissible, has_counts = load["permissible_loss_ratio"], pd.notna(load.get("parameter_load"))
    has_few_years = any(caution.code == FEW_YEARS for caution in load[CAUTIONS])
    measure = "parameter_load" if has_counts else "corrected_load" if has_few_years else "load"
    indicated = load[measure]
    if indicated > first_order_load(LARGE_S_SQUARED, permissible):
        of_the_figure = {FEW_YEARS, PROCESS_VARIANCE_IN, "large_variance", "not_lognormal"}
        of_the_data = tuple(caution for caution in load[CAUTIONS] if caution.code not in of_the_figure)
        return row | {"reason": TOO_LARGE, CAUTIONS: of_the_data}
    lower, upper = (
        without_process_variance(load[end], load["process_variance"] if has_counts else 0.0, permissible)
        for end in ("load_lower", "load_upper")
    )
    to_file = indicated if study.selected_load is None else study.selected_load
    settled = {FEW_YEARS, PROCESS_VARIANCE_IN, *([NO_CLAIM_COUNTS] if has_counts else [])}
    own = [
        warning(
            "few_ratios",
            f"The load rests on only {load['observations']} ratios, so it is very uncertain: see its interval.",
            where=load["observations"] < FEW_RATIOS,
        ),
        warning(
            "chance_explains_all",
            "The randomness of claims could explain all of the error, so the indicated load is zero. The book is too "
            "small to measure its parameter risk, which is not to say that it has none: select a load.",
            where=has_counts and indicated == 0,
        ),
        warning(
            "mostly_chance",
            "The randomness of claims explains over half of the error, so the load leans on the claim size assumed.",
            where=has_counts and 0 < indicated < load["corrected_load"] / 2,
        ),
        warning(
            "process_factor_assumed",
            f"Process variance is taken as {study.process_variance_factor:g} over the claim count, Gillam's figure for "
            "workers' compensation. It is far less where claims are of like size: select the book's own "
            "(`process_variance_factor`).",
            where=has_counts
            and load.get("process_variance_small") is False
            and "process_variance_factor" not in study.model_fields_set,
        ),
        warning(
            "immature_ultimates",
            "Recent selected ultimates lean on an expected loss ratio, which hides some of the error. Leave out "
            "the years that are still mostly IBNR (`last_year`).",
            where=from_triangle and study.last_year is None,
        ),
        warning("load_exceeds_permissible", "The load leaves no premium for losses.", where=to_file >= permissible),
    ]
    loaded = permissible - to_file if to_file < permissible else None
    return row | {
        "measure": measure,
        "indicated_load": indicated,
        "indicated_lower": lower,
        "indicated_upper": upper,
        "load_to_file": to_file,
        "permissible_loss_ratio": permissible,
        "loaded_permissible_loss_ratio": loaded,
        "rate_effect": loaded and permissible / loaded - 1,
        CAUTIONS: (*(caution for caution in load[CAUTIONS] if caution.code not in settled), *applying(own)),
    }
