"""Where each of Carlson's bounds, and each doubt of a table, begins."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tailmark.retro import BeyondTableError, ChargeCurve, ChargeTable, Plan, PlanTerms, Provisions, balance
from tailmark.retro.book import RiskBook, misreported_years
from tailmark.retro.expenses import require_whole_premium
from tailmark.retro.quote import quote, require_points_nearby
from tailmark.retro.rating_table import RatingTable, disorder, gaps, largest_move
from tailmark.retro.risks import LossBasis, Risks
from tests.retro.helpers import TABLE_1

# Vr + Dr is 1 − 0.10 − 0.60 − 0.06 − 0.04 = 0.20, so J may reach 0.26 / 0.6.
PROVISIONS = Provisions(0.60, tax_rate=0.10, expense_reduction=0.04, claim_expense=0.06)
CURVE = TABLE_1.at(100_000)


def warnings(**terms):
    return " ".join(balance(PlanTerms(**terms), PROVISIONS, CURVE).warnings)


def table(*curves):
    sizes = [1000.0 * 10**n for n in range(len(curves))]
    charges = ChargeTable({size: ChargeCurve.from_points(*points) for size, points in zip(sizes, curves, strict=True)})
    return RatingTable(charges, dict.fromkeys(sizes, 0.6))


def test_the_highest_factor_collects_all_expenses_and_the_tax_on_them():
    """At J's bound, converted expected losses are the whole average premium: C × 0.6 = 0.86 / 0.9."""
    highest = 0.86 / 0.9 / 0.6
    below, above = (warnings(minimum=0.5, maximum=1.2, loss_conversion=highest + step) for step in (-1e-4, 1e-4))
    assert ("equation 35" in below, "equation 37" in below) == (False, False)
    assert "outside 0 to 0.43333 (equation 35)" in above
    assert "above 1.59259 (equation 37)" in above


def test_the_basic_premium_is_too_low_exactly_when_the_net_charge_is_negative():
    terms = {"maximum": 1.4, "credibility": 1, "converted_expense": 0.02}
    found = [balance(PlanTerms(minimum=minimum, **terms), PROVISIONS, CURVE) for minimum in (0.55, 0.62)]
    assert found[0].net_insurance_charge > 0 > found[1].net_insurance_charge
    assert [each.warnings for each in found] == [
        (),
        ("The basic premium is below 0.20000, the expenses that it carries (equation 32).",),
    ]


def test_a_factor_below_the_expenses_of_type_ii_implies_no_credibility():
    said = [warnings(case="b", maximum=1.2, loss_conversion=factor, unmodified_share=1) for factor in (0.112, 0.111)]
    assert ["equation 36" in text for text in said] == [False, True]


def test_a_factor_below_its_credibility_implies_a_negative_multiplier():
    said = [warnings(case="b", maximum=1.2, loss_conversion=factor, credibility=0.9) for factor in (1.001, 0.999)]
    assert ["equation 35" in text for text in said] == [False, True]


def test_a_maximum_is_too_high_from_where_the_charge_runs_out():
    """Table I's charge at $100,000 runs out at a loss ratio of 1.20."""
    said = [warnings(basic=0.3, minimum=0.5, loss_conversion=1, maximum=maximum) for maximum in (1.5, 1.501)]
    assert ["equation 34" in text for text in said] == [False, True]


def test_provisions_may_miss_the_whole_premium_only_by_their_rounding():
    require_whole_premium(0.6, 0.3986)
    with pytest.raises(ValueError, match=r"0\.9984"):
        require_whole_premium(0.6, 0.3984)


def test_a_gap_is_measured_to_the_lowest_convex_curve():
    """From (0, 1) to (1, φ) the line at ½ is (1 + φ) / 2, and the charge may be as low as ½."""
    rest = [1.0, 1.1, 1.2]
    assert gaps(table((rest, [0.02, 0.005, 0]))) == ()
    (warning,) = gaps(table((rest, [0.1, 0.05, 0])))
    assert "premium 1,000 and entry ratio 0.8, interpolation may overstate the charge by 0.08" in warning


@pytest.mark.parametrize(("factor", "refused"), [(0.66, False), (0.67, True)])
def test_a_plan_may_rest_two_points_of_premium_on_a_gap(factor, refused):
    """At entry ratio ½ the line may be 0.05 too high, which is 0.03 × C of premium."""
    points, plan = table(([1, 1.1, 1.2], [0.1, 0.05, 0])).charges, Plan(0.3, 0.3 + 0.3 * factor, 2, factor)
    if refused:
        with pytest.raises(BeyondTableError, match=r"loss ratio 0\.300"):
            require_points_nearby(plan, points, 1000, 0.6)
    else:
        assert require_points_nearby(plan, points, 1000, 0.6) is None


def test_sizes_are_out_of_order_by_more_than_half_a_point():
    small, near, far = (([1, 2], [charge, 0]) for charge in (0.3, 0.304, 0.306))
    assert disorder(table(small, near)) == ()
    assert "premium 1,000 to premium 10,000" in disorder(table(small, far))[0]
    assert largest_move(table(small, far).charges, table(near, small).charges) == pytest.approx(0.006)


@pytest.mark.parametrize(
    ("companies", "dipping", "premium", "found"),
    [(9, 4, 4, False), (9, 5, 4, True), (9, 5, 5, False), (15, 5, 4, False), (14, 5, 4, True)],
)
def test_a_misreported_year_needs_over_a_third_of_the_companies_and_five(companies, dipping, premium, found):
    premiums = np.outer([10.0, 10, 30], np.ones(companies))
    premiums[1, :dipping] = premium
    assert misreported_years(premiums).tolist() == [premiums[0, 0] * 2 < premiums[1, 0], found, False]


def test_a_book_by_hand():
    premiums, losses = np.array([100.0, 300, 1000, 3000]), np.array([0.0, 400, 500, 1500])
    book = RiskBook.of(
        Risks(premiums, losses, expected=np.array([50, np.nan, 900, 1100])), starts=[1000], fewest_risks=2
    )
    table = book.table()
    assert table.loss_ratios == {200: 0.5, 2000: 0.5}
    assert (table.charges.premium_range, table.actual_loss_ratio) == ((100, 3000), None)
    assert table.charges.at(2000).charge(1.0) == pytest.approx(400 / 2000)
    assert book.doubts() == (
        "Risks without expected losses, given the others' expected loss ratio: 1.",
        "One risk has over a quarter of the losses at premium size 200 and 2,000.",
    )
    assert book.sample(slice(2, 4), LossBasis()).actual_loss_ratio == 0.5
    thin = RiskBook.of(book.risks, starts=[1000], fewest_risks=3).doubts()[0]
    assert thin == "Size groups with under 3 risks, too few to trust: 2."
    assert book.risks.nearest([100, 10_001, 1e6]) == [slice(0, 3), slice(3, 4), slice(4, 4)]


@pytest.mark.parametrize(("largest", "warned"), [(133, False), (134, True)])
def test_one_risk_dominates_from_a_quarter_of_the_losses(largest, warned):
    book = RiskBook.of(Risks(np.ones(5), np.array([100.0, 100, 100, 100, largest])), fewest_risks=5)
    assert bool(book.doubts()) == warned


def test_under_a_loss_limit_a_table_m_is_read_at_entry_ratios_of_limited_losses():
    """With half the losses above the limit, the maximum is at a printed point, and halfway to it without."""
    printed = table(([1, 1.1, 1.2], [0.1, 0.05, 0]))
    printed = replace(printed, points=printed, ungraduated=printed)
    terms = PlanTerms(basic=0.3, case="b", maximum=0.9, loss_conversion=1, excess_loss_factor=0.3)
    found = quote(terms, PROVISIONS, printed, 1000, size_relativity=0.5 / 1.4)
    assert found.balanced.net_insurance_charge == pytest.approx(0.3 * 0.1)
    assert "charge of 0.0300, not 0.0300" in found.warnings[-1]


@pytest.mark.parametrize("number", [float, np.float64])
def test_entry_by_premium_is_judged_against_the_nearest_sizes_loss_ratio(number):
    uneven = replace(table(*[([1, 2], [0.2, 0])] * 3), loss_ratios={1e3: number(0.3), 1e4: 0.6, 1e5: 0.9})
    terms = PlanTerms(case="b", maximum=1.2, loss_conversion=1.1)
    said = [quote(terms, PROVISIONS, uneven, size, enter_by="standard_premium").warnings for size in (3e3, 4e3, 4e4)]
    assert [re.findall(r"(\w+) risk", "".join(each)) for each in said] == [["smaller"], [], ["larger"]]
