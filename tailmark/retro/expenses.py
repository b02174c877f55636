"""The provisions in the standard premium, and how a plan's formula collects them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from schemas.settings.retro_plan import RetroPlan
from tailmark.retro.plan import Value

# Provisions printed to three decimals may miss 1 by this much.
_PROVISIONS_ROUNDING = 0.0015


def require_whole_premium(*provisions: float) -> None:
    """Refuse provisions for losses, expenses, profit and tax that do not add up to the premium."""
    if abs(sum(provisions) - 1) > _PROVISIONS_ROUNDING:
        raise ValueError(f"losses, expenses, profit and tax add up to {sum(provisions):.4f}, not 1 (equation 11)")


def expense_reduction(items: Iterable[tuple[float, float]]) -> float:
    """S = V − Vr + D − Dr, from each provision in the manual rates and under the plan."""
    return round(sum(manual - retro for manual, retro in items), 14)


def reduction_for(expense_ratio: float, expected_losses: float, tax_rate: float) -> float:
    """S, for a plan whose average premium is its expenses and expected losses times the tax multiplier."""
    return round(1 - tax_rate - expense_ratio - expected_losses, 14)


def supplementary_charge(excess_share: Value, expected_loss_ratio: float) -> Value:
    """Ae / A × E, the supplementary plan's charge for losses above the normal amount of each claim."""
    return excess_share * expected_loss_ratio


def remaining_profit(*provisions: float) -> float:
    """D, as what the other provisions leave of the premium (equation 11)."""
    return round(1 - sum(provisions), 14)


def credibility_by_size(standard_premium: float, constant: float) -> float:
    """Z = P / (P + K), that of a class A plan."""
    return standard_premium / (standard_premium + constant)


@dataclass(frozen=True)
class Provisions:
    """What the standard premium provides for, as ratios to it. Give it to `balance`.

    Other expenses and profit (V + D) are what is left: 1 − T − E − F, by equation 11.

    Parameters
    ----------
    expected_loss_ratio
        E.
    tax_rate
        T, the tax on the final premium.
    expense_reduction
        S = V − Vr + D − Dr, what the plan gives up in expenses and profit.
    claim_expense
        F.
    profit
        Dr, the plan's provision for profit and contingencies, if it is known apart from other expenses.
    profit_place
        With "basic", Dr is a share of the standard premium. With "multiplier" it is a share of the final premium,
        through 1 / (1 − T − Dr), and with "basic_multiplier" a share of the basic premium.

    Examples
    --------
    >>> round(Provisions(0.60, tax_rate=0.03, expense_reduction=0.04).average_premium, 5)
    0.95876
    """

    expected_loss_ratio: float
    tax_rate: float = RetroPlan.model_fields["tax_rate"].default
    expense_reduction: float = 0.0
    claim_expense: float = RetroPlan.model_fields["claim_expense"].default
    profit: float | None = None
    profit_place: Literal["basic", "multiplier", "basic_multiplier"] = RetroPlan.model_fields["profit_place"].default

    def __post_init__(self) -> None:
        if not (self.expected_loss_ratio > 0 and 0 <= self.tax_rate < 1 and self.claim_expense >= 0):
            raise ValueError(
                "expected_loss_ratio must be positive, tax_rate from 0 to below 1, claim_expense not negative"
            )
        if self.profit_place != "basic" and not (self.profit is not None and self.tax_rate + self.profit < 1):
            raise ValueError("to put profit into a multiplier, give profit, which with tax_rate must be below 1")
        if not self.average_premium > 0:
            raise ValueError("expense_reduction and tax_rate leave no premium")

    @property
    def loading(self) -> float:
        """The share of the final premium that the multiplier provides for: T, or T + Dr. It is every formula's T."""
        return self.tax_rate + (self.profit or 0.0) if self.profit_place == "multiplier" else self.tax_rate

    @property
    def average_premium(self) -> float:
        """Rv = P − S / (1 − T), which a balanced plan collects on average."""
        return 1 - self.expense_reduction / (1 - self.loading)

    @property
    def retained_expense(self) -> float:
        """Vr + Dr, the plan's provision for other expenses and for any profit outside the multiplier."""
        return 1 - self.loading - self.expected_loss_ratio - self.claim_expense - self.expense_reduction


@dataclass(frozen=True)
class Conversion:
    """The parts of C = (Ja + Jb × Z + Z) / (1 − T), appendix C's form of the loss conversion factor."""

    provisions: Provisions
    unmodified_share: float
    """Ja / J, the share of J that applies to losses before credibility: 0 in Type I, 1 in Type II."""
    converted_expense: float
    """W, the expenses beyond claim expense that J collects."""
    credibility: float
    """Z."""

    @property
    def loss_multiplier(self) -> float:
        """J = (F + W) / E (equation 3)."""
        return (self.provisions.claim_expense + self.converted_expense) / self.provisions.expected_loss_ratio

    @property
    def factor(self) -> float:
        """C, with tax."""
        return (self.loss_multiplier * self._reach + self.credibility) / (1 - self.provisions.loading)

    @property
    def _reach(self) -> float:
        return self.unmodified_share + (1 - self.unmodified_share) * self.credibility

    def credibility_for(self, factor: float) -> float:
        """Z = (C(1 − T) − Ja) / (1 + Jb), which gives `factor` with the present W."""
        unmodified = self.unmodified_share * self.loss_multiplier
        modified = self.loss_multiplier - unmodified
        return (factor * (1 - self.provisions.loading) - unmodified) / (1 + modified)

    def converted_expense_for(self, factor: float) -> float:
        """The W that gives `factor` with the present Z."""
        multiplier = (factor * (1 - self.provisions.loading) - self.credibility) / self._reach
        return multiplier * self.provisions.expected_loss_ratio - self.provisions.claim_expense
