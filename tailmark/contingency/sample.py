"""The load of a sample of ratios, with its tests and what to bear in mind about it."""

from dataclasses import dataclass

import numpy as np

from tailmark.contingency.load import ContingencyLoad, Floats, contingency_load
from tailmark.contingency.lognormal_fit import LognormalFit, lognormal_fit

SIGNIFICANCE = 0.05
BIAS_WORTH_SAYING = 0.05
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
    confidence: float = 0.95,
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
    squares = np.log(sample) ** 2
    warnings = {
        "It rests on one ratio.": sample.size == 1,
        f"Normalizing over so few years removes {1 - kept:.0%} of the variance: see the corrected load.": (
            kept < MOST_OF_THE_VARIANCE - 1e-9
        ),
        "S² is too large for Gillam's first-order load: check the ratios, and see the exact load.": (
            load.s_squared > LARGE_S_SQUARED
        ),
        "The ratios show no error at all, so a load of zero says nothing.": load.s_squared < 1e-20,
        f"One ratio, {sample[squares.argmax()]:.3g}, makes over a quarter of the load.": (
            sample.size >= MANY_RATIOS and squares.max() > squares.sum() / 4
        ),
        f"Years left out: {left_out:,}.": left_out > 0,
        "The ratios do not look lognormal: see the empirical load.": fit and fit.p_value < SIGNIFICANCE,
        f"The ratios average {sample.mean():.2f}, and S² counts that bias as variance.": (
            abs(sample.mean() - 1) > BIAS_WORTH_SAYING
        ),
    }
    found = tuple(text for text, applies in warnings.items() if applies)
    return SampleLoad(load, average_permissible, float(sample.mean()), fit, found)
