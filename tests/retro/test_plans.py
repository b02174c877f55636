"""The solver, against the worked plan and the identities that the paper proves."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailmark.retro import (
    BeyondTableError,
    CannotBalanceError,
    LossFunctions,
    Plan,
    PlanTerms,
    Provisions,
    balance,
    experience_curve,
)
from tests.retro.helpers import AVERAGE_PREMIUM, PROVISIONS, TABLE_1

CURVE = TABLE_1.at(25_000)
LOSSES = LossFunctions(CURVE, 0.6)
WITH_CLAIM_EXPENSE = replace(PROVISIONS, claim_expense=0.09)
VALUES = ("basic", "minimum", "maximum", "loss_conversion")
CURVES = st.floats(5_000, 50_000).map(TABLE_1.at)
TERMS = st.builds(
    PlanTerms, minimum=st.floats(0.72, 0.9), maximum=st.floats(1.15, 1.4), loss_conversion=st.floats(1.0, 1.3)
)


def solved(provisions=PROVISIONS, curve=CURVE, **terms):
    return balance(PlanTerms(**terms), provisions, curve)


def test_the_worked_plan():
    found = solved(minimum=0.6, maximum=1.4, loss_conversion=1.15)
    plan = found.plan
    figures = plan.basic, found.net_insurance_charge, plan.minimum_allowance, plan.maximum_allowance
    assert figures == pytest.approx((0.33645, 0.05886, 0.22918, 0.92483), abs=5e-6)
    assert found.average_premium == pytest.approx(0.95876, abs=5e-6)
    assert found.notes == found.warnings == ()


@given(TERMS, CURVES)
def test_the_five_forms_of_equation_14_agree(terms, curve):
    found = balance(terms, PROVISIONS, curve)
    basic, minimum, maximum, factor = (getattr(found.plan, name) for name in VALUES)
    low, high, losses = (minimum - basic) / factor, (maximum - basic) / factor, LossFunctions(curve, 0.6)
    forms = [
        basic + factor * (losses.limited(high) + losses.saving(low)),
        basic + factor * (0.6 - found.net_insurance_charge),
        minimum + factor * (losses.excess(low) - losses.excess(high)),
        maximum - factor * (losses.saving(high) - losses.saving(low)),
    ]
    assert forms == pytest.approx([AVERAGE_PREMIUM] * 4, abs=1e-11)


@given(TERMS, CURVES, st.sampled_from(VALUES), st.booleans())
def test_solving_for_each_value_returns_to_the_same_plan(terms, curve, unknown, dual):
    terms = replace(terms, surcharge_conversion=1.2 if dual else None)
    plan = balance(terms, PROVISIONS, curve).plan
    others = asdict(plan) | {unknown: None}
    if dual and unknown == "loss_conversion":
        others |= {"basic": None, "loss_allowance": plan.loss_allowance, "converted_expense": 0.25}
    again = balance(PlanTerms(**others), PROVISIONS, curve)
    assert again.solved_for == unknown
    assert asdict(again.plan) == pytest.approx(asdict(plan), abs=1e-8)


@given(TERMS, st.integers(0, 10**6), st.booleans(), st.sampled_from([None, 1.2]))
def test_rating_the_risks_behind_a_table_averages_to_the_balanced_premium(terms, seed, limit, surcharge):
    generator = np.random.default_rng(seed)
    premiums = generator.uniform(1, 3, 200)
    losses = premiums * generator.gamma(3, size=200)
    losses *= 0.6 * premiums.sum() / losses.sum()
    rated = losses * generator.uniform(0.8, 1, 200) if limit else losses
    curve = experience_curve(losses, premiums, rated)
    plan = balance(replace(terms, surcharge_conversion=surcharge), PROVISIONS, curve).plan
    average = np.average(plan.premium(rated / premiums), weights=premiums)
    assert average == pytest.approx(AVERAGE_PREMIUM, abs=1e-11)


@given(TERMS, CURVES, st.permutations(VALUES))
def test_any_two_rating_values_move_in_opposite_directions(terms, curve, order):
    raised, unknown = order[:2]
    before = asdict(balance(terms, PROVISIONS, curve).plan)
    changed = before | {raised: before[raised] + 0.002, unknown: None}
    assert getattr(balance(PlanTerms(**changed), PROVISIONS, curve).plan, unknown) < before[unknown]


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_basic_premium_is_appendix_cs_for_types_i_and_ii_and_between(share):
    found = solved(
        WITH_CLAIM_EXPENSE,
        minimum=0.7,
        maximum=1.3,
        credibility=0.8,
        converted_expense=0.03,
        unmodified_share=share,
    )
    ja, jb = share * 0.2, (1 - share) * 0.2
    factor = ja + jb * 0.8 + 0.8
    basic = 0.24 - 0.03 + (1 + jb) * 0.6 * 0.2 + factor * found.net_insurance_charge
    assert (found.plan.basic, found.plan.loss_conversion) == pytest.approx((basic / 0.97, factor / 0.97))


def test_case_d_and_its_credibility_in_the_general_form():
    found = solved(WITH_CLAIM_EXPENSE, case="d", unmodified_share=0.4)
    assert found.plan.loss_conversion == pytest.approx(0.26434, abs=5e-6)
    assert found.plan.basic == found.plan.minimum == pytest.approx(1 - 0.6 * 0.26434, abs=5e-6)
    # Appendix C prints S / ((1 + Jb) Ep) − Ja, which does not give back C.
    assert found.credibility == pytest.approx((0.04 / 0.156 - 0.06) / 1.09)


def test_cases_a_b_and_c_meet_equation_15():
    a = solved(case="a", minimum=0.8, loss_conversion=1.1).plan
    b = solved(case="b", maximum=1.3, loss_conversion=1.1).plan
    c = solved(case="c", loss_conversion=0.5).plan
    assert (a.maximum, c.maximum, b.minimum, c.minimum) == (1, 1, b.basic, c.basic)
    reductions = [
        1.1 * (LOSSES.saving(a.loss_allowance) - LOSSES.saving(a.minimum_allowance)),
        1.1 * (b.loss_allowance - LOSSES.limited(b.maximum_allowance)),
        0.5 * LOSSES.saving(c.loss_allowance),
    ]
    assert reductions == pytest.approx([0.04 / 0.97] * 3)


@pytest.mark.parametrize(("cap", "factor"), [(None, 1 / 0.97), (1.0, 1.0)])
def test_a_premium_return_stops_at_its_cap_and_raises_the_loss_allowance(cap, factor):
    curve = TABLE_1.at(250_000)
    found = solved(Provisions(0.6, 0.03, 0.10), curve, case="d", conversion_cap=cap)
    assert found.plan.loss_conversion == pytest.approx(factor)
    assert found.credibility == pytest.approx(factor * 0.97)
    assert factor * LossFunctions(curve, 0.6).saving(found.plan.loss_allowance) == pytest.approx(0.10 / 0.97)
    assert "capped" in found.notes[0]


def test_an_allowance_that_no_risk_stays_under_is_capped_too():
    found = solved(curve=experience_curve([5, 6, 7]), case="c", loss_allowance=0.4)
    assert (found.credibility, found.solved_for) == (1, "basic")


def test_separate_factors_meet_equation_27():
    plan = solved(loss_allowance=0.6, minimum=0.7, maximum=1.2, surcharge_conversion=0.5).plan
    returned = plan.loss_conversion * (0.156 - LOSSES.saving(0.6 - 0.3 / plan.loss_conversion))
    assert returned == pytest.approx(0.04 / 0.97 + 0.5 * (0.537 - 0.444))
    assert plan.premium([0.5, 0.8]) == pytest.approx([1 - 0.1 * plan.loss_conversion, 1.1])


def test_w_absorbs_the_rounding_of_the_factor():
    found = solved(WITH_CLAIM_EXPENSE, minimum=0.6, maximum=1.4, credibility=1, conversion_decimals=2)
    absorbed = (1.19 * 0.97 - 1) * 0.6 - 0.09
    assert (found.plan.loss_conversion, found.converted_expense) == pytest.approx((1.19, absorbed))
    equation_13 = (0.24 - absorbed + 1.19 * 0.97 * found.net_insurance_charge) / 0.97
    assert found.plan.basic == pytest.approx(equation_13)


def test_rounding_a_solved_factor_leaves_the_plan_balanced():
    found = solved(case="d", conversion_decimals=2)
    assert found.plan.loss_conversion == 0.26
    assert 0.26 * LOSSES.saving(found.plan.loss_allowance) == pytest.approx(0.04 / 0.97)


@pytest.mark.parametrize(("place", "scale"), [("multiplier", 1), ("multiplier_after_limits", 0.97)])
def test_tax_gives_the_same_plan_in_either_place(place, scale):
    found = solved(minimum=0.6 * scale, maximum=1.4 * scale, loss_conversion=1.15 * 0.97, tax_place=place)
    assert found.plan.basic == pytest.approx(0.33645, abs=5e-6)


@pytest.mark.parametrize(
    ("terms", "bound"),
    [
        ({"basic": 0.97, "maximum": 1.4, "loss_conversion": 1.1}, "equation 32"),
        ({"minimum": 0.96, "maximum": 1.4, "loss_conversion": 1.1}, "equation 33"),
        ({"basic": 0.5, "minimum": 0.4, "maximum": 1.4}, "equation 33"),
        ({"minimum": 0.3, "maximum": 1.05, "loss_conversion": 1.0}, "exceed the minimum .equation 33"),
        ({"basic": 0.5, "maximum": 1.4, "loss_conversion": 1.1}, "below the basic premium .equation 33"),
        ({"minimum": 0.6, "maximum": 0.95, "loss_conversion": 1.1}, "equation 34"),
        ({"basic": 0.1, "minimum": 0.2, "loss_conversion": 1.1}, "no maximum is high enough.*equation 34"),
        ({"case": "d", "converted_expense": -0.1}, "equation 35"),
        ({"case": "c", "credibility": 1.2}, "equation 36"),
        ({"case": "c", "loss_conversion": 0}, "equation 37"),
    ],
)
def test_a_plan_that_cannot_balance_names_the_bound(terms, bound):
    with pytest.raises(CannotBalanceError, match=bound):
        solved(**terms)


def test_no_factor_balances_if_too_many_risks_have_no_losses():
    with pytest.raises(CannotBalanceError, match=r"37\): the average premium is at most 0\.80000"):
        solved(curve=experience_curve([0, 1, 2]), basic=0.2, minimum=0.2, maximum=1.1)


@pytest.mark.parametrize(
    ("terms", "bounds"),
    [
        ({"minimum": 0.9, "maximum": 1.4, "loss_conversion": 1.1}, ["32"]),
        ({"minimum": 0.5, "maximum": 3.0, "loss_conversion": 1.1}, ["32", "34"]),
        ({"minimum": 0.5, "maximum": 1.2, "loss_conversion": 1.7}, ["35", "37"]),
    ],
)
def test_a_balanced_plan_outside_the_practical_bounds_is_warned_of(terms, bounds):
    assert [text[-4:-2] for text in solved(curve=TABLE_1.at(100_000), **terms).warnings] == bounds


def test_of_many_solutions_the_lowest_is_taken_and_that_is_said():
    curve, basic = experience_curve([0.4, 0.6, 0.8]), AVERAGE_PREMIUM - 0.6
    for known, unknown, lowest in (
        ({"minimum": 0.5}, "maximum", basic + 0.8),
        ({"maximum": 2}, "minimum", basic),
    ):
        found = solved(curve=curve, basic=basic, loss_conversion=1, **known)
        assert getattr(found.plan, unknown) == pytest.approx(lowest)
        assert "lowest is taken" in found.notes[0]


def test_a_maximum_past_the_tables_end_is_refused_or_extended_with_a_note():
    terms = PlanTerms(minimum=0.6, maximum=2.5, loss_conversion=1.1)
    with pytest.raises(BeyondTableError):
        balance(terms, PROVISIONS, CURVE)
    assert "extended" in balance(terms, PROVISIONS, CURVE, extend=True).notes[0]


def test_groups_at_their_boundaries():
    assert Plan(0.3, 0.6, 1.4, 1.0).group([0.3, 0.7, 1.1, 1.11]).tolist() == ["1", "2", "3", "4"]
    assert Plan(0.3, 0.6, 0.98, 1.0).group([0.3, 0.5, 0.68]).tolist() == ["1", "2a", "4a"]


@pytest.mark.parametrize("terms", [{}, {"basic": 0.3, "minimum": 0.6}, {"case": "c", "maximum": 1, "basic": 0.5}])
def test_terms_must_fix_three_values_and_none_twice(terms):
    with pytest.raises(ValueError, match="exactly three"):
        PlanTerms(**terms)


@pytest.mark.parametrize(("share", "reach"), [(0, 0.5), (0.4, 0.7), (1, 1)])
def test_beside_a_given_credibility_w_takes_the_rest_of_the_factor(share, reach):
    """C(1 − T) − Z is J times the share of losses that J applies to: Ja / J, and Z of the rest."""
    found = solved(WITH_CLAIM_EXPENSE, case="c", loss_conversion=0.7, credibility=0.5, unmodified_share=share)
    converted = (0.7 * 0.97 - 0.5) / reach * 0.6 - 0.09
    assert (found.converted_expense, found.basic_expense) == pytest.approx((converted, 0.24 - converted))


def test_a_cap_is_quoted_as_the_factor_is_and_the_lower_cap_holds():
    terms = {"case": "d", "conversion_cap": 0.25, "tax_place": "multiplier"}
    assert solved(**terms).plan.loss_conversion == pytest.approx(0.25 / 0.97)
    assert solved(**terms).margin == 0


def test_the_solver_reaches_a_very_high_maximum_and_a_negative_basic_premium():
    losses = np.array([0.2] * 19 + [8.2])
    for plan, unknown in ((Plan(0.4, 0.6, 7.0, 1.0), "maximum"), (Plan(-0.3, 0.9, 1.5, 0.2), "basic")):
        average = np.clip(plan.basic + plan.loss_conversion * losses, plan.minimum, plan.maximum).mean()
        found = solved(Provisions(0.6, 0, 1 - average), experience_curve(losses), **asdict(plan) | {unknown: None})
        assert getattr(found.plan, unknown) == pytest.approx(getattr(plan, unknown))
