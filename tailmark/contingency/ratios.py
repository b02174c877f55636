"""Projected over actual losses: from the forms in which a history gives them, rate filings, or first estimates."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from schemas.settings.contingency import Contingency
from tailmark.arrays import Flags, Floats, divide
from tailmark.contingency.reconstruction import exposure_shares

_DEFAULTS = Contingency()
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


def forms_disagree(forms: Floats) -> Flags:
    """Whether a year's forms differ by more than rounding explains."""
    return np.fmax.reduce(forms, axis=1) > np.fmin.reduce(forms, axis=1) * (1 + FORMS_AGREE_WITHIN)


def off_tenfold(ratios: Floats) -> Flags:
    """Whether a ratio is so far from 1 that its units are in doubt."""
    return np.isfinite(ratios) & ((ratios < 0.1) | (ratios > 10))


def over_average(ratios: Floats, averages: Floats, years: Floats) -> Floats:
    """Normalize ratios that are in a list, given the average ratio and the number of years of each one's state."""
    return np.where(years > 1, ratios / averages, np.nan)


def process_variances(claim_counts: Floats, factor: float = _DEFAULTS.process_variance_factor) -> Floats:
    """The variance of a year's ratio that chance alone gives: `factor` over its claims, or NaN without any."""
    return divide(factor, claim_counts)


@dataclass(frozen=True)
class Filing:
    """A rate filing. Give a state's filings to `projected_loss_ratio`.

    Parameters
    ----------
    effective_date
        The day on which its rates took effect.
    indicated_change, approved_change
        The rate changes, as fractions of the rates in force just before it.
    permissible_loss_ratio
        The share of premium that the rates allow for losses (PLR).

    Examples
    --------
    >>> round(Filing(date(1990, 7, 1), 0.20, 0.10, 0.70).loss_ratio, 4)
    0.7636
    """

    effective_date: date
    indicated_change: float
    approved_change: float
    permissible_loss_ratio: float

    def __post_init__(self) -> None:
        if not (self.indicated_change > -1 and self.approved_change > -1 and self.permissible_loss_ratio > 0):
            raise ValueError("rate changes must be above -1 and permissible_loss_ratio above 0")

    @property
    def loss_ratio(self) -> float:
        """The loss ratio expected at the approved rates: PLR (1 + indicated) / (1 + approved)."""
        return self.permissible_loss_ratio * (1 + self.indicated_change) / (1 + self.approved_change)


def projected_loss_ratio(filings: Iterable[Filing], policy_year: int, *, earned: bool = False) -> float | None:
    """Compute the loss ratio that a state's rate filings projected for a policy year.

    Use it where the history has no projected losses. Exposure is written evenly, so a filing's weight is its days in
    force times its rate level. It returns None if no filing was in force on January 1.

    Parameters
    ----------
    filings
        The state's filings, in any order.
    policy_year
        The year in which the policies were written.
    earned
        Whether it is an accident year. A filing's weight is then its earned exposure, and one must have been in force
        a year earlier.

    Examples
    --------
    >>> filings = [Filing(date(1990, 1, 1), 0.10, 0.10, 0.70), Filing(date(1990, 7, 1), 0.20, 0.10, 0.70)]
    >>> round(projected_loss_ratio(filings, 1990), 4)
    0.7336
    """
    ordered = sorted(filings, key=lambda filing: filing.effective_date)
    before, *shares = exposure_shares([filing.effective_date for filing in ordered], policy_year, earned=earned)
    if before > 0:
        return None
    premium = np.cumprod([1 + filing.approved_change for filing in ordered]) * shares
    return float(np.average([filing.loss_ratio for filing in ordered], weights=premium))


@dataclass(frozen=True, eq=False)
class FirstEstimates:
    """First over latest incurred losses, with a row per company and a column per accident year."""

    ratios: Floats
    years: int
    """How many were chosen, with or without a ratio."""
    companies: int


def first_estimates(first: Floats, latest: Floats, *, smallest: float = 0.0, combined: bool = False) -> FirstEstimates:
    """The ratios of years first booked at `smallest` or more. With `combined`, those of all companies' sums.

    Choosing on the first estimate, and not on the outcome, keeps the sample fair.

    >>> first_estimates(np.array([[90.0, 5.0]]), np.array([[100.0, 50.0]]), smallest=10).ratios.tolist()
    [[0.9, nan]]
    """
    chosen = (first > 0) & (first >= (0 if combined else smallest)) & ~np.isnan(latest)
    companies = int(chosen.any(axis=1).sum())
    if combined:
        first, latest = (np.sum(amounts, axis=0, where=chosen, keepdims=True) for amounts in (first, latest))
        chosen = first > 0
    return FirstEstimates(first / np.where(chosen & (latest > 0), latest, np.nan), int(chosen.sum()), companies)
