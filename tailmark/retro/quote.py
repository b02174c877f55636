"""A plan for one risk, priced on a rating table."""

import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.settings.retro import Retro
from schemas.settings.retro_plan import RetroPlan
from tailmark.cautions import Caution, Cautions, as_texts, note, warning
from tailmark.retro.charges import BeyondTableError, ChargeTable, LossFunctions
from tailmark.retro.design import BalancedPlan, as_given, balance
from tailmark.retro.expenses import Provisions
from tailmark.retro.loss_groups import loss_group_adjustment, with_claim_limit
from tailmark.retro.plan import Plan
from tailmark.retro.rating_table import EnterBy, RatingTable
from tailmark.retro.terms import PlanTerms, QuotedValues

_DEFAULTS = Retro()
# Loss ratios or excess loss factors this far apart move a charge by about a tenth.
_FAR_APART = 1.25
# The share of standard premium that may rest on a guess between a published table's points.
_MOST_INTERPOLATION_ERROR = 0.02


@dataclass(frozen=True)
class Quote:
    """A plan's values, and the place in the table that gave them."""

    balanced: BalancedPlan
    values: QuotedValues
    expected_loss_ratio: float
    excess_at_maximum: float
    """G′p."""
    saving_at_minimum: float
    """H′s."""
    size: float
    """The premium of the table at which it was entered."""
    excess_loss_factor: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    cautions: Cautions = ()
    """The `notes` and `warnings`, with their codes."""


def quote(
    terms: PlanTerms,
    provisions: Provisions,
    table: RatingTable,
    standard_premium: float,
    *,
    enter_by: EnterBy = _DEFAULTS.enter_by,
    size_relativity: float = RetroPlan.model_fields["size_relativity"].default,
    excess_from_table: bool = False,
    extend: bool = False,
    added_losses: float = 0.0,
) -> Quote:
    """Enter the table at the risk's size times `size_relativity`, and `balance` the plan there.

    With `excess_from_table`, the excess loss factor is a Table L's own k × E. A factor on a table without
    a per-claim limit stands for such a limit, and moves the risk by `loss_group_adjustment`.

    `added_losses` is a part of the provisions' E, such as allocated expense, that varies with the rated losses, is
    never limited, and makes the risk no larger.
    """
    whole = provisions.expected_loss_ratio
    expected = whole - added_losses
    limited = any(curve.loss_elimination_ratio for curve in table.charges.curves.values())
    if excess_from_table and not limited:
        raise ValueError("the table has no per-claim limit, so give the excess loss factor as a number")
    adjustment = loss_group_adjustment(terms.excess_loss_factor / expected)
    eliminated = 0.0 if limited else terms.excess_loss_factor / expected
    risk = standard_premium * size_relativity * (adjustment if eliminated else 1), expected, enter_by

    def losses_by(source: RatingTable, extend: bool) -> LossFunctions:
        curve = source.at(*risk, extend=extend)
        if eliminated or added_losses:
            curve = with_claim_limit(curve, (eliminated or curve.loss_elimination_ratio) * (expected / whole))
        return LossFunctions(curve, whole, extend)

    losses = losses_by(table, extend)
    own_factor = losses.curve.loss_elimination_ratio * whole
    if excess_from_table:
        terms = replace(terms, excess_loss_factor=own_factor)
    found = balance(terms, provisions, losses.curve, extend=extend)
    if table.points and not extend:
        rated = whole - expected * eliminated
        require_points_nearby(found.plan, table.points.charges, table.points.size_for(*risk), rated)
    cautions = [*found.cautions, *_size_cautions(table, *risk)]
    if found.shortfall:
        cautions.append(warning("premium_shortfall", found.shortfall))
    if eliminated:
        text = (
            f"The per-claim limit is approximated by entering the table at {adjustment:.3f} times the risk's size. "
            "A Table L would price it exactly."
        )
        cautions.append(warning("claim_limit_approximated", text))
    if table.why_outside(*risk):
        cautions.append(note("size_outside_table", "The risk is outside the table, so its nearest size is used."))
    if terms.excess_loss_factor and _far_apart(terms.excess_loss_factor, own_factor):
        text = (
            f"The table's own excess loss factor is {own_factor:.4f}, not {terms.excess_loss_factor:.4f}, "
            "so its per-claim limit may not be the plan's."
        )
        cautions.append(warning("excess_loss_factor_differs", text))
    if table.ungraduated:
        rough = found.plan.net_insurance_charge(losses_by(table.ungraduated, True)) - terms.excess_loss_factor
        text = (
            f"Without graduation these values have a net insurance charge of {rough:.4f}, "
            f"not {found.net_insurance_charge:.4f}."
        )
        cautions.append(warning("rests_on_graduation", text))
    if table.with_contagion:
        contagion, other = table.with_contagion
        charge = found.plan.net_insurance_charge(losses_by(other, True)) - terms.excess_loss_factor
        more = (charge - found.net_insurance_charge) * found.plan.loss_conversion * standard_premium
        text = (
            f"The table assumes Poisson claim counts. With a contagion of {contagion:g} these values have a net "
            f"insurance charge of {charge:z.4f}, not {found.net_insurance_charge:z.4f}, and collect ${abs(more):,.0f} "
            f"{'less' if more > 0 else 'more'} on average."
        )
        cautions.append(note("rests_on_poisson_counts", text))
    return Quote(
        balanced=found,
        values=terms.quoted(found.plan, provisions.loading),
        expected_loss_ratio=expected,
        excess_at_maximum=float(losses.excess(found.plan.maximum_allowance)),
        saving_at_minimum=float(losses.saving(found.plan.minimum_allowance)),
        size=table.size_for(*risk),
        excess_loss_factor=terms.excess_loss_factor,
        notes=as_texts(cautions, "note"),
        warnings=as_texts(cautions, "warning"),
        cautions=tuple(cautions),
    )


def bound_quote(terms: PlanTerms, provisions: Provisions) -> Quote:
    """A plan with all four values given, without a table. Each figure that would come from one is NaN."""
    found = as_given(terms, provisions)
    return Quote(
        balanced=found,
        values=terms.quoted(found.plan, provisions.loading),
        expected_loss_ratio=provisions.expected_loss_ratio,
        excess_at_maximum=math.nan,
        saving_at_minimum=math.nan,
        size=math.nan,
        excess_loss_factor=terms.excess_loss_factor,
        notes=(),
        warnings=(),
    )


def _size_cautions(table: RatingTable, premium: float, expected_loss_ratio: float, enter_by: EnterBy) -> list[Caution]:
    """A warning if the risks at the place of entry had expected losses far from this risk's."""
    size = table.size_for(premium, expected_loss_ratio, enter_by)
    nearest = min(table.charges.sizes, key=lambda other: max(size / other, other / size))
    taken, actual = table.loss_ratio_for(nearest, expected_loss_ratio), table.actual_loss_ratio
    if enter_by == "standard_premium" and table.has_premiums:
        text = (
            f"The table is entered by premium, and its loss ratio is {taken:.0%}, not {expected_loss_ratio:.0%}: "
            f"the charges are those of a {'larger' if taken > expected_loss_ratio else 'smaller'} risk."
        )
        return [warning("table_loss_ratio_differs", text)] if _far_apart(taken, expected_loss_ratio) else []
    if actual and _far_apart(taken, actual):
        text = (
            f"The table's risks have no expected losses. Their sizes are taken at a loss ratio of {taken:.0%}, "
            f"though they ran at {actual:.0%}."
        )
        return [warning("table_loss_ratio_assumed", text)]
    return []


def _far_apart(one: float, other: float) -> bool:
    return bool(max(one, other) > _FAR_APART * min(one, other))


def require_points_nearby(plan: Plan, table: ChargeTable, premium: float, expected_loss_ratio: float) -> None:
    """Refuse a plan that enters a published table far from its points, as before its first loss ratio."""
    for allowance in (plan.minimum_allowance, plan.maximum_allowance):
        errors = [table.curves[size].interpolation_error(allowance / expected_loss_ratio) for size in table.sizes]
        error = np.interp(np.log(premium), np.log(table.sizes), errors) * expected_loss_ratio * plan.loss_conversion
        if error > _MOST_INTERPOLATION_ERROR:
            raise BeyondTableError(
                f"the table has no point near loss ratio {allowance:.3f}, where a straight line may be "
                f"wrong by {error:.0%} of premium"
            )
