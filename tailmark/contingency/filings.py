"""The loss ratio that a state's rate filings projected for a policy year."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Filing:
    """A rate filing. Changes are fractions of the rates in force just before it."""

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


def projected_loss_ratio(filings: Iterable[Filing], policy_year: int) -> float | None:
    """Weight the filings in force during a policy year by the premium written under each.

    Exposure is written evenly, so a filing's weight is its days in force times its rate level. Gives
    None if no filing was in force on 1 January.

    >>> filings = [Filing(date(1990, 1, 1), 0.10, 0.10, 0.70), Filing(date(1990, 7, 1), 0.20, 0.10, 0.70)]
    >>> round(projected_loss_ratio(filings, 1990), 4)
    0.7336
    """
    start, end = date(policy_year, 1, 1), date(policy_year + 1, 1, 1)
    ordered = sorted((f for f in filings if f.effective_date < end), key=lambda f: f.effective_date)
    if not ordered or ordered[0].effective_date > start:
        return None
    level, premium, losses = 1.0, 0.0, 0.0
    for filing, replaced in zip(ordered, [f.effective_date for f in ordered[1:]] + [end], strict=True):
        level *= 1 + filing.approved_change
        written = level * max((replaced - max(filing.effective_date, start)).days, 0)
        premium += written
        losses += written * filing.loss_ratio
    return losses / premium
