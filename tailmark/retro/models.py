"""Tables of charges from claim frequency and severity."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.settings.retro import RetroModel
from schemas.settings.retro_plan import listed_sizes
from schemas.table import CAUTIONS
from tailmark.cautions import as_text, warning
from tailmark.retro import ChargeTable, aggregate_curve
from tailmark.retro.dataset import SEVERITY_EXTRAPOLATED, Dataset
from tailmark.retro.rating_table import RatingTable
from tailmark.retro.split import LIMITED, WHOLE, Split
from tailmark.severity import Lognormal, extrapolation, rebuild
from tailmark.severity.distribution import LossCurve

CURVE_COLUMNS = ["dataset", "segment", "family", "parameters", "lowest_deductible", "largest_loss", CAUTIONS, "reason"]
FIT_COLUMNS = ["dataset", "segment", "family", "parameters"]


def modelled(model: RetroModel, curves: pd.DataFrame, fits: pd.DataFrame) -> Dataset:
    """A model's table, with a severity of its own, of SeverityCurves, or of SeverityFits if it names a family."""
    counts = "Negative binomial" if model.contagion else "Poisson"
    dataset = Dataset(model.name, "model", f"{counts} claim counts", split=LIMITED if model.claim_limit else WHOLE)

    def table(split: Split) -> RatingTable:
        charges = {
            premium: aggregate_curve(
                premium * model.expected_loss_ratio,
                lambda amounts: severity.limited_mean(np.minimum(amounts, model.policy_limit or math.inf)),
                contagion=model.contagion,
                claim_limit=model.claim_limit or math.inf,
                split=split,
            )
            for premium in listed_sizes(model.standard_premium)
        }
        return RatingTable(ChargeTable(charges), dict.fromkeys(charges, model.expected_loss_ratio))

    severity: LossCurve
    try:
        if model.severity_mean and model.severity_cv:
            severity = Lognormal.from_mean(model.severity_mean, model.severity_cv)
            claims = f"lognormal claims with mean {model.severity_mean:,.10g} and CV {model.severity_cv:g}"
            dataset = replace(dataset, label=f"{dataset.label} and {claims}")
        else:
            severity, dataset = _from_claims(dataset, model, curves, fits)
        return replace(dataset, table=table(LIMITED), resplit=table if model.claim_limit else None)
    except ValueError as error:
        return replace(dataset, reason=str(error))


def _from_claims(
    dataset: Dataset, model: RetroModel, curves: pd.DataFrame, fits: pd.DataFrame
) -> tuple[LossCurve, Dataset]:
    """The severity of the model's claims, and the dataset with its description and its warnings."""
    where = f'"{model.claim_sizes}"'
    if model.segment != "all":
        where += f', segment "{model.segment}"'
    curves, fits = (
        rows[(rows["dataset"] == model.claim_sizes) & (rows["segment"] == model.segment)] for rows in (curves, fits)
    )
    if curves.empty:
        raise ValueError(f"claim_sizes has no claims of {where}")
    own = curves.iloc[0]
    chosen = (curves if model.family is None else fits[fits["family"] == model.family]).dropna(subset="parameters")
    if chosen.empty:
        why = own["reason"] if model.family is None else f"severity_fits has no usable {model.family} fit"
        raise ValueError(f"{where} gives no severity: {str(why).rstrip('.')}")
    severity = rebuild(chosen["family"].iloc[0], json.loads(chosen["parameters"].iloc[0]))
    unseen = extrapolation(severity, own["lowest_deductible"], own["largest_loss"], model.policy_limit or math.inf)
    claims = "the claim sizes of" if severity.family == "empirical" else f"{severity.family} claims fitted to"
    cautions = []
    if unseen.warning:
        cautions.append(warning(SEVERITY_EXTRAPOLATED, f"Its severity is extrapolated. {unseen.warning}"))
    if text := as_text(own[CAUTIONS], "warning"):
        cautions.append(warning("severity_has_warnings", f"Of its severity: {text}"))
    return severity, replace(dataset, label=f"{dataset.label} and {claims} {where}", cautions=tuple(cautions))
