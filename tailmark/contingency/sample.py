"""The load of a sample of ratios, with its tests and what to bear in mind about it."""

from dataclasses import dataclass

import numpy as np

from schemas.settings.contingency import Contingency
from tailmark.arrays import Floats
from tailmark.cautions import Cautions, applying, as_texts, warning
from tailmark.contingency.load import ContingencyLoad, contingency_load
from tailmark.contingency.lognormal_fit import LognormalFit, lognormal_fit

_DEFAULTS = Contingency()
FEW_YEARS = "normalized_over_few_years"
SIGNIFICANCE = 0.05
LARGE_BIAS = 0.05
# In a smaller sample, one ratio often dominates by chance.
MANY_RATIOS = 50
# Normalizing over five years leaves this share of the variance.
MOST_OF_THE_VARIANCE = 0.8
# Here the first-order load is a quarter above the exact one.
LARGE_S_SQUARED = 0.223


@dataclass(frozen=True)
class SampleLoad:
    """A load and what is known of the ratios behind it."""

    load: ContingencyLoad
    permissible_loss_ratio: float
    """Averaged over the ratios used."""
    mean_ratio: float
    fit: LognormalFit | None
    warnings: tuple[str, ...]
    """The texts of `cautions`."""
    cautions: Cautions = ()


def retained_variance(ratios: Floats, normalized: bool) -> Floats:
    """For each cell of a states-by-years grid, the share of its variance that normalizing leaves."""
    years = np.maximum(np.sum(~np.isnan(ratios), axis=1, keepdims=True), 1)
    return np.broadcast_to(1 - normalized / years, ratios.shape)


def sample_load(
    ratios: Floats,
    retained: Floats,
    permissible: Floats | float,
    *,
    left_out: int = 0,
    confidence: float = _DEFAULTS.confidence,
    one_year: bool = False,
) -> SampleLoad | None:
    """The load of the observed `ratios`, or None if there are none. With `one_year` all are of different states."""
    used = ~np.isnan(ratios)
    if not used.any():
        return None
    sample = ratios[used]
    average_permissible = round(float(np.broadcast_to(permissible, ratios.shape)[used].mean()), 12)
    kept = float(retained[used].mean())
    load = contingency_load(
        sample,
        average_permissible,
        confidence=confidence,
        retained_variance=kept,
        degrees_of_freedom=sample.size if one_year else None,
    )
    fit = lognormal_fit(sample)
    cautions = _cautions(sample, load, fit, kept, left_out)
    return SampleLoad(load, average_permissible, float(sample.mean()), fit, as_texts(cautions, "warning"), cautions)


def _cautions(
    ratios: Floats, load: ContingencyLoad, fit: LognormalFit | None, retained: float, left_out: int
) -> Cautions:
    squares = np.log(ratios) ** 2
    possible = [
        warning("one_ratio", "It rests on one ratio.", where=ratios.size == 1),
        warning(
            FEW_YEARS,
            f"Normalizing over so few years removes {1 - retained:.0%} of the variance: see the corrected load.",
            where=retained < MOST_OF_THE_VARIANCE - 1e-9,
        ),
        warning(
            "large_variance",
            f"S² is too large for Gillam's first-order load of {load.load:.1%}: without that approximation, the load "
            f"is {load.exact_load:.1%}. Check the ratios.",
            where=load.s_squared > LARGE_S_SQUARED,
        ),
        warning(
            "no_projection_error",
            "The ratios show no error at all, so a load of zero says nothing.",
            where=load.s_squared < 1e-20,
        ),
        warning(
            "one_ratio_dominates",
            f"One ratio, {ratios[squares.argmax()]:.3g}, makes over a quarter of the load.",
            where=ratios.size >= MANY_RATIOS and squares.max() > squares.sum() / 4,
        ),
        warning("years_left_out", f"Years left out: {left_out:,}.", where=left_out > 0),
        warning(
            "not_lognormal",
            f"The ratios do not look lognormal. With no distribution assumed, the load is {load.empirical_load:z.2%}.",
            where=fit is not None and fit.p_value < SIGNIFICANCE,
        ),
        warning(
            "biased_projections",
            f"The ratios average {ratios.mean():.2f}, and S² counts that bias as variance.",
            where=abs(ratios.mean() - 1) > LARGE_BIAS,
        ),
    ]
    return applying(possible)
