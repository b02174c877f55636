"""The default tail."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import root

from benchmarks.tails import industry_sums, score, tails_at
from schemas.settings import Settings
from tailmark.reserving import Tail, bootstrap, industry
from tailmark.reserving.cautions import mack_cautions
from tailmark.reserving.estimation import estimate
from tailmark.reserving.judgment import Judgment
from tailmark.reserving.rules import Rules, TailRules
from tailmark.reserving.triangle_tables import stack_book
from tests.reserving.helpers import DATA, book_of, changed, exact, noisy, plain_mack, public_statement, published
from warehouse.public import schedule_p

COMP = "workers_compensation"
PAID = noisy(1)


def tail_of(paid, line=COMP, losses=None, **others):
    return estimate(book_of(paid, line, **others), 2007, losses=losses).fit.tail.factor.item()


def raised(estimation, carried=np.nan):
    cautions = mack_cautions(estimation, np.array([carried]))
    return {(each.code, each.level): each.texts()[0][1] for each in cautions if each.applies[0]}


@cache
def pooled_curve(line, year):
    """The industry's factors less 1 from age 1, by pandas and polyfit."""
    cells = schedule_p().query("line == @line and accident_year + development_age <= @year + 1")
    paid = cells.pivot(index=["company_code", "accident_year"], columns="development_age", values="cumulative_paid")
    pairs = [paid.loc[(paid[k] > 0) & paid[k + 1].notna(), [k, k + 1]].sum().to_numpy() for k in range(4, 10)]
    fitted = np.polyfit(np.log(range(4, 10)), np.log([later / earlier - 1 for earlier, later in pairs]), 1)
    return np.exp(np.polyval(fitted, np.log(np.arange(1, 100))))


def test_the_shipped_industry_is_the_public_database():
    shipped = pd.read_csv(industry.FILE, index_col=[0, 1])
    np.testing.assert_array_equal(shipped, industry_sums())


@pytest.mark.parametrize(("year", "known"), [(2001, 2001), (2025, 2016), (1990, 1997)])
def test_the_industry_curve_is_the_one_known_at_the_year(year, known):
    assert industry.industry_curve(COMP, year, 4).pattern[3:] - 1 == pytest.approx(pooled_curve(COMP, known)[3:])


def test_the_curve_solves_its_equations():
    _, _, factors, variances = plain_mack(PAID)
    prior, x, late = pooled_curve(COMP, 2007), np.log(np.arange(1, 100) / 7), slice(3, 9)
    scale = variances[3:8].sum() / (factors[3:8] - 1).sum()
    volume = np.array([PAID[: 9 - k, k].sum() for k in range(9)])[late]

    def equations(theta):
        mean = (prior * np.exp(theta[0] + theta[1] * x))[late]
        scores = (factors[late] - 1 - mean) * mean / (scale * mean / volume + (0.25 * mean) ** 2)
        return scores.sum() - theta[0] / 0.8**2, scores @ x[late] - theta[1] / 0.4**2

    level, tilt = root(equations, [0, 0]).x
    expected = 1 + prior * np.exp(level + tilt * x)
    tails = estimate(book_of(PAID, COMP), 2007).tails
    a, b, points = tails.curves[:, 0]
    assert tails.tail.factor == pytest.approx(expected[9:44].prod())
    assert (1 + a * 20**-b, points) == pytest.approx((expected[19], 6))
    assert tails.blend.industry_tail == pytest.approx((1 + prior[9:44]).prod())


@pytest.mark.parametrize(("last_factor", "beyond_chance"), [(0.9995, False), (0.95, True), (0.5, True)])
def test_a_falling_factor_counts_down_to_one_standard_error_below_no_development(last_factor, beyond_chance):
    paid = changed(PAID, (0, 9), PAID[0, 8] * last_factor)
    _, _, factors, variances = plain_mack(paid)
    prior, x, late = pooled_curve(COMP, 2007), np.log(np.arange(1, 100) / 7), slice(3, 9)
    volume = np.array([paid[: 9 - k, k].sum() for k in range(9)])[late]
    noise = variances[3:8].sum() / (factors[3:8] - 1).sum() / volume

    def curve(theta):
        return prior * np.exp(theta[0] + theta[1] * x)

    def equations(theta):
        mean, seen = curve(theta)[late], factors[late] - 1
        if beyond_chance:
            seen[-1] = -np.sqrt(noise[-1] * mean[-1])
        scores = (seen - mean) * mean / (noise * mean + (0.25 * mean) ** 2)
        return scores.sum() - theta[0] / 0.8**2, scores @ x[late] - theta[1] / 0.4**2

    excess = curve(root(equations, [0, 0]).x)
    assert (1 - last_factor > np.sqrt(noise[-1] * excess[8])) == beyond_chance
    assert tail_of(paid) - 1 == pytest.approx((1 + excess[9:44]).prod() - 1, rel=1e-5)


def test_a_line_without_an_industry_follows_its_own_factors():
    assert tail_of(exact(1 + 3 / np.arange(1, 10) ** 2.5), "marine") - 1 == pytest.approx(
        (1 + 3 / np.arange(10, 15) ** 2.5).prod() - 1, rel=0.05
    )
    assert tail_of(exact([1.3, 1.02, 1, 1, 1, 1, 1]), "homeowners") < 1.00001


def test_a_factor_barely_above_one_does_not_steer_the_tail():
    book = stack_book(pd.read_csv(DATA / "tail_near_one.csv"))
    estimation = estimate(book, 2024)
    assert estimation.reserve[0] == pytest.approx(estimation.reserve[1], abs=1)
    assert (estimation.reserve > 1.05 * estimation.before_tail.reserve).all()


@pytest.mark.parametrize("line", [COMP, "marine"])
def test_the_tail_rises_smoothly_with_a_late_payment(line):
    last = PAID[0, 8] * (1 + np.linspace(-0.01, 0.01, 41))
    tails = estimate(book_of([changed(PAID, (0, 9), amount) for amount in last], line), 2007).fit.tail.factor
    assert np.diff(tails).min() > -1e-9
    assert np.diff(tails).max() < 0.1 * (tails[-1] - 1)


def test_the_oldest_year_has_its_weight_up_to_a_limit():
    curve = tail_of(PAID) - 1
    assert tail_of(PAID, incurred=PAID * 1.1) - 1 == pytest.approx(0.4 * curve + 0.6 * 0.1)
    assert tail_of(PAID, reported=PAID * 1.01) - 1 == pytest.approx(0.4 * curve + 0.6 * 0.01)
    assert tail_of(PAID, incurred=PAID * 9) - 1 == pytest.approx(0.4 * curve + 0.6 * (4 * curve + 0.02))
    assert tail_of(PAID, incurred=changed(PAID * 9, (0,), PAID[0] * 1.1)) == tail_of(PAID, incurred=PAID * 1.1)


def test_an_oldest_year_booked_below_its_paid_losses_counts_as_no_development():
    assert tail_of(PAID, incurred=PAID * 0.9) - 1 == pytest.approx(0.4 * (tail_of(PAID) - 1))


def test_reported_losses_take_three_tenths_of_the_industrys_development():
    tails = estimate(book_of(PAID * np.nan, COMP, reported=PAID), 2007).tails
    assert tails.blend.industry_tail == pytest.approx((1 + 0.3 * pooled_curve(COMP, 2007)[9:44]).prod())


def test_a_closed_oldest_year_lowers_the_tail_but_not_its_error():
    closed, unknown = (estimate(book_of(PAID, COMP, incurred=cells), 2007).fit.tail for cells in (PAID, np.nan))
    assert closed.factor - 1 == pytest.approx(0.4 * (unknown.factor - 1))
    assert closed.factor * closed.parameter_cv == pytest.approx(unknown.factor * unknown.parameter_cv)


def test_the_curve_never_decays_more_slowly_than_one_over_age():
    assert estimate(book_of(exact([1.05] * 9), "marine"), 2007).tails.curves[1] == pytest.approx(1, abs=1e-4)


def test_reported_losses_take_a_tail_of_their_own():
    alone = tail_of(PAID * np.nan, reported=PAID) - 1
    both = tail_of(PAID * 0.8, losses="reported", reported=PAID, incurred=PAID * 1.03) - 1
    assert 0 < alone < tail_of(PAID) - 1
    assert both == pytest.approx(0.4 * alone + 0.6 * 0.03)


@pytest.mark.parametrize("line", [COMP, "private_passenger_auto"])
@pytest.mark.parametrize("ages", [10, 13])
@pytest.mark.parametrize("case", [1.015, 1.3, 20])
def test_the_oldest_year_covers_its_case_reserves_without_carrying_the_others_far(line, ages, case):
    paid = noisy(1, ages, ages)
    estimation = estimate(book_of(paid, line, reported=paid * case), 2007)
    assert estimation.fit.by_origin.ultimate[0, 0] >= paid[0, -1] * case * (1 - 1e-12)
    assert estimation.fit.tail.origin_factors[0, 1:].max() - 1 <= 4 * (tail_of(paid, line) - 1) + 0.02 + 1e-12


def test_the_tail_factor_is_at_least_reported_over_paid():
    assert tail_of(PAID, reported=PAID * 1.1) == pytest.approx(1.1)


def test_a_year_beyond_the_horizon_has_no_tail_left():
    paid = noisy(1, 16, 13)
    reserves = estimate(book_of(paid, "commercial_auto", reported=paid * 1.01), 2007).fit.by_origin.reserve[0]
    assert reserves[:4] == pytest.approx([0, 0, 0, 0.01 * paid[3, -1]])


def test_company_as_default_cv_is_near_the_papers():
    estimation = estimate(book_of(published("company_a"), "unspecified"), 2007)
    tail = estimation.fit.tail
    assert 0.08 < estimation.fit.total_se / estimation.reserve < 0.17
    assert tail.factor * tail.parameter_cv == pytest.approx(0.3 * (tail.factor - 1) ** 0.75)


def test_refits_on_the_public_run_off_bear_the_error_out():
    scores = tails_at(2007).assign(move=0).groupby("method").apply(score)
    assert scores.loc["blended"].filter(like="refit").max() < 0.07
    assert scores["oldest year over 1% below reported"].to_dict() == {"blended": 0, "inverse_power": 23}


def test_a_book_that_has_outgrown_its_old_years_gets_a_tail_and_a_warning():
    estimation = estimate(stack_book(public_statement().query("company_code == '5010' and line == @COMP")), 2007)
    assert estimation.fit.tail.factor > 1.02
    assert ("outgrown_history", "warning") in raised(estimation)


def selecting(factor):
    return estimate(
        book_of(PAID, reported=PAID * 1.05),
        2007,
        None,
        {("0", "other_liability", "paid"): Judgment(tail_factor=factor)},
    )


def test_a_selected_tail_keeps_the_error_of_the_one_it_replaces_and_says_so():
    default, higher, lower = (selecting(factor) for factor in (None, 1.3, 1.001))
    errors = [(each.fit.tail.factor * each.fit.tail.parameter_cv).item() for each in (default, higher, lower)]
    assert errors[1:] == pytest.approx([errors[0], 0.001])
    assert higher.fit.total_se / higher.reserve < default.fit.total_se / default.reserve
    assert f"± {errors[0]:.3f}" in raised(higher)["selected_tail", "note"]
    assert "accident year 1998" in raised(lower)["tail_below_case", "warning"]
    assert ("tail_below_case", "warning") not in raised(default)


def test_a_tail_that_is_most_of_the_reserve_is_warned_of_if_nothing_else_supports_it():
    young = exact([2, 1.7, 1.5])
    assert ("tail_share", "warning") in raised(estimate(book_of(young, "marine"), 2007))
    assert ("tail_share", "note") in raised(estimate(book_of(young, "marine", incurred=young * 3), 2007))


def test_the_bootstrap_draws_the_tail_above_one_with_its_error():
    triangle = exact([2, 1.3, 1.1])
    draws = bootstrap(triangle, 50_000, tail=Tail(1.02, parameter_cv=0.02, skewed=True))
    factors = 1 + draws.estimates_by_origin[:, 0] / triangle[0, -1]
    assert factors.min() >= 1
    assert (factors.mean() - 1, factors.std()) == pytest.approx((0.02, 0.02 * 1.02), rel=0.015)


def test_a_fixed_tail_gives_the_oldest_year_one_ultimate_on_paid_and_reported():
    def fixed(case):
        book = book_of(PAID, reported=PAID * case)
        return estimate(book, 2007, Rules(TailRules("fixed", 1.1)), losses="reported").fit.tail.factor.item()

    assert [fixed(1.04), fixed(1.5)] == pytest.approx([1.1 / 1.04, 1])


@pytest.mark.parametrize("setting", [{"error": "bootstrap"}, {"fallback": "none"}])
def test_a_setting_of_the_papers_curve_implies_that_method(setting):
    assert Settings.model_validate({"tail": setting}).tail.method == "inverse_power"
    with pytest.raises(ValueError, match="needs method"):
        Settings.model_validate({"tail": setting | {"method": "blended"}})


def test_the_rules_have_the_defaults_of_the_settings():
    assert TailRules(**Settings().tail.model_dump()) == TailRules()
