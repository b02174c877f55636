"""Projected over actual losses, from the forms in which a history may give them."""

import numpy as np

from tailmark.contingency.load import Floats

FORMS = ("losses", "premium", "loss_ratios", "ratio")
# The paper's own forms differ by 0.1%, from rounded loss ratios.
FORMS_AGREE_WITHIN = 0.02


def ratio_forms(
    *,
    projected_losses: Floats,
    incurred_losses: Floats,
    standard_premium: Floats,
    projected_loss_ratio: Floats,
    actual_loss_ratio: Floats,
    projected_over_actual: Floats,
) -> Floats:
    """Each year's ratio by each of `FORMS`, in order of preference: NaN if incomplete, infinite without losses."""
    with np.errstate(divide="ignore"):
        return np.column_stack(
            [
                projected_losses / incurred_losses,
                standard_premium * projected_loss_ratio / incurred_losses,
                projected_loss_ratio / actual_loss_ratio,
                projected_over_actual,
            ]
        )


def preferred_ratios(forms: Floats) -> Floats:
    """Each year's first form that is complete."""
    return forms[np.arange(len(forms)), np.argmax(~np.isnan(forms), axis=1)]


def forms_disagree(forms: Floats) -> np.ndarray:
    """Whether a year's forms differ by more than rounding explains."""
    return np.fmax.reduce(forms, axis=1) > np.fmin.reduce(forms, axis=1) * (1 + FORMS_AGREE_WITHIN)


def off_tenfold(ratios: Floats) -> np.ndarray:
    """Whether a ratio is so far from 1 that its units are in doubt."""
    return np.isfinite(ratios) & ((ratios < 0.1) | (ratios > 10))


def over_average(ratios: Floats, averages: Floats, years: Floats) -> Floats:
    """`normalize` for ratios in a list, each beside the average and the number of its state's."""
    return np.where(years > 1, ratios / averages, np.nan)


def process_variances(claim_counts: Floats, factor: float = 38.0) -> Floats:
    """The variance of a year's ratio that chance alone gives: `factor` over its claims, or NaN without any."""
    return factor / np.where(claim_counts > 0, claim_counts, np.nan)
