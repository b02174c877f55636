"""The columns that every table of loads shares, from a grid of ratios."""

from dataclasses import asdict

import numpy as np

from tailmark.contingency import contingency_load, lognormal_fit

Row = dict[str, object]
SIGNIFICANCE = 0.05
BIAS_WORTH_SAYING = 0.05
# In a smaller sample, one ratio often dominates by chance.
MANY_RATIOS = 50
# Normalizing over five years leaves this share of the variance.
MOST_OF_THE_VARIANCE = 0.8
# Here the first-order load is a quarter above the exact one.
LARGE_S_SQUARED = 0.223


def retained_variance(ratios: np.ndarray, normalized: bool) -> np.ndarray:
    """For each cell of a states-by-years grid, the share of its variance that normalizing leaves."""
    years = np.maximum(np.sum(~np.isnan(ratios), axis=1, keepdims=True), 1)
    return np.broadcast_to(1 - normalized / years, ratios.shape)


def load_columns(
    ratios: np.ndarray,
    retained: np.ndarray,
    permissible: np.ndarray | float,
    *,
    left_out: int,
    confidence: float,
    one_year: bool = False,
) -> Row:
    """The load of the observed `ratios`. With `one_year` they are all of different states."""
    used = ~np.isnan(ratios)
    if not used.any():
        reason = "No usable ratio: one needs a projection and losses above zero, and normalizing needs two years."
        return {"observations": 0, "left_out": left_out, "reason": reason}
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
        f"Normalizing over so few years removes {1 - kept:.0%} of the variance: see corrected_load.": (
            kept < MOST_OF_THE_VARIANCE - 1e-9
        ),
        "S² is too large for the paper's first-order load: check the ratios, and see exact_load.": (
            load.s_squared > LARGE_S_SQUARED
        ),
        "The ratios show no error at all, so a load of zero says nothing.": load.s_squared < 1e-20,
        f"One ratio, {sample[squares.argmax()]:.3g}, makes over a quarter of the load.": (
            sample.size >= MANY_RATIOS and squares.max() > squares.sum() / 4
        ),
        f"Years left out: {left_out:,}.": left_out > 0,
        "The ratios do not look lognormal: see empirical_load.": fit and fit.p_value < SIGNIFICANCE,
        f"The ratios average {sample.mean():.2f}, and S² counts that bias as variance.": (
            abs(sample.mean() - 1) > BIAS_WORTH_SAYING
        ),
    }
    return asdict(load) | {
        "left_out": left_out,
        "permissible_loss_ratio": average_permissible,
        "mean_ratio": sample.mean(),
        "anderson_darling": fit and fit.anderson_darling,
        "lognormal_p_value": fit and fit.p_value,
        "warning": " ".join(text for text, applies in warnings.items() if applies) or None,
    }
