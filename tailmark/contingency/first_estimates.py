"""The error of first booked ultimates, measured as Gillam measures that of rate filings."""

from dataclasses import dataclass

import numpy as np

from tailmark.contingency.load import Floats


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
