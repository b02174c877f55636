"""Triangles other than whole accident years of paid losses."""

import numpy as np
import pytest

from schemas.results.reserving import (
    BootstrapByAccidentYear,
    BootstrapDistributions,
    ReserveByAccidentYear,
    ReservePercentiles,
    ReserveVolatility,
    TriangleStatus,
)
from schemas.results.reserving_patterns import DevelopmentByAccidentYear
from tailmark.cautions.tables import has_warning
from tailmark.reserving.book_bootstrap import simulate
from tailmark.reserving.cautions import joined, mack_cautions
from tailmark.reserving.estimation import estimate
from tailmark.reserving.judgment import Judgment
from tailmark.reserving.pattern_tables import development_by_accident_year
from tailmark.reserving.patterns import patterns
from tailmark.reserving.rules import BootstrapRules, Rules, TailRules
from tests.reserving.helpers import NO_TAIL, as_cells, book_of, changed, cut, exact, noisy, one, plain_mack

LOSSES = noisy(1)
RESERVE, ERROR, FACTORS, _ = plain_mack(LOSSES)
LATEST = np.fliplr(LOSSES).diagonal()
BARE = Rules(TailRules("none"))


@pytest.fixture(scope="module")
def reported_only(run):
    cells = [as_cells(LOSSES, name, reported=LOSSES).assign(cumulative_paid=np.nan) for name in ("bare", "carried")]
    diagonal = np.where(np.fliplr(np.eye(10)), LOSSES - 100, np.nan)
    cells.append(as_cells(LOSSES, "diagonal", reported=LOSSES, cumulative_paid=diagonal))
    return run(cells, NO_TAIL, carried="carried,other_liability,2007,20000\n")


@pytest.mark.parametrize("company", ["bare", "carried"])
def test_reported_losses_alone_give_ultimates_and_errors_but_no_unpaid_amount(reported_only, company):
    status, row = (
        one(reported_only, TriangleStatus, company),
        one(reported_only, ReserveVolatility, company, method="mack"),
    )
    assert status[["status", "losses"]].tolist() == ["estimated", "reported"]
    assert row[["indicated_ibnr", "total_se"]].tolist() == pytest.approx([RESERVE, ERROR])
    assert "Without paid losses" in row["note"]
    both = reported_only.read(ReserveVolatility).query("company_code == @company")
    assert both["indicated_ibnr"].tolist() == pytest.approx([RESERVE] * 2, rel=0.005)
    assert both[["indicated_reserve", "reserve_before_tail"]].isna().all(axis=None)
    assert np.isnan(status["paid_to_date"])
    assert company not in set(reported_only.read(ReservePercentiles)["company_code"])
    for model in (ReserveByAccidentYear, BootstrapByAccidentYear):
        years = reported_only.read(model).query("company_code == @company")
        assert years["ultimate"].sum() == pytest.approx(RESERVE + LATEST.sum(), rel=0.001)
        assert years["indicated_reserve"].isna().all()
    assert set(reported_only.read(DevelopmentByAccidentYear).query("company_code == @company")["paid_reason"]) == {
        "No paid losses are given."
    }


def test_without_paid_losses_the_carried_reserve_bears_the_cv(reported_only):
    assert one(reported_only, ReserveVolatility, "carried", method="mack")["total_cv"] == pytest.approx(ERROR / 20_000)
    points = one(reported_only, BootstrapDistributions, "carried", basis="outcome")["points"]
    assert points.mean() == pytest.approx(20_000, rel=0.005)
    assert np.isnan(one(reported_only, ReserveVolatility, "bare", method="mack")["total_cv"])


def test_paid_to_date_alone_is_enough_for_the_unpaid_amount(reported_only):
    row = one(reported_only, ReserveVolatility, "diagonal", method="mack")
    assert row[["indicated_reserve", "total_cv"]].tolist() == pytest.approx([RESERVE + 1000, ERROR / (RESERVE + 1000)])


def test_an_early_close_reserves_only_for_the_months_that_have_passed():
    paid = exact([3, 1.4, 1.1, 1.05]) * cut(np.random.default_rng(1).normal(1, 0.01, (5, 5)))
    reserve, _, factors, _ = plain_mack(paid)
    early = estimate(book_of(paid, first_age_months=9), 2007, BARE)
    expected = reserve - 0.25 * paid[4, 0] * factors.prod()
    assert early.reserve == pytest.approx(expected)
    assert early.to_ultimate[0, 3:] == pytest.approx([factors[1:].prod(), 0.75 * factors.prod()])
    assert early.fit.total_se == pytest.approx(plain_mack(changed(paid, (4, 0), 0.75 * paid[4, 0]))[1])
    assert simulate(early, BootstrapRules()).figure("reserve") == pytest.approx(expected, rel=0.005)
    assert "covers 75% of the latest year" in joined(mack_cautions(early, early.reserve), "note", 1)[0]


def test_an_early_close_takes_back_nothing_that_is_paid():
    early = estimate(book_of(exact([1.2, 1.01, 1]), first_age_months=6), 2007, BARE)
    assert early.to_ultimate[0, -1] == 1
    assert early.reserve == pytest.approx(0.01 * 1200 * 1.2)


def test_an_early_close_of_a_book_in_run_off_cuts_no_year():
    paid = changed(LOSSES, (9,), np.nan)
    assert estimate(book_of(paid, first_age_months=9), 2007, BARE).reserve == pytest.approx(plain_mack(paid)[0])


def test_policy_years_are_warned_of_until_the_earned_share_is_given():
    book = book_of(exact([4, 1.5, 1.2]), reported=exact([3, 1.2, 1.1]), year_kinds="policy")
    whole = patterns(book, 2007, BARE)
    earned = patterns(book, 2007, BARE, {("0", "other_liability", "paid"): Judgment(earned_share=0.5)})
    assert "not yet earned" in whole.warnings[0]
    assert [caution.code for caution in whole.cautions[0]] == ["year_basis"]
    assert (earned.warnings, earned.cautions) == ([None], [()])
    last = [each.to_ultimate[0, -1] for each in (whole.paid, earned.paid, earned.reported)]
    assert last == pytest.approx([7.2, 3.6, 1.98])


def test_a_note_on_report_years_is_not_passed_on_to_the_ultimates():
    assert patterns(book_of(LOSSES, year_kinds="report"), 2007, BARE).cautions == [()]


def test_each_accident_year_has_its_own_triangles_warnings():
    both = patterns(book_of([LOSSES, LOSSES], year_kinds=np.array(["accident", "policy"])), 2007, BARE)
    assert has_warning(development_by_accident_year(both, both), "year_basis").tolist() == [False] * 10 + [True] * 10


def test_a_doubtful_incurred_is_named_on_what_rests_on_it():
    book = book_of(LOSSES, incurred=LOSSES + 10, incurred_doubts="It may be paid plus case.")

    def warning(carried, rules=None, losses=None):
        return joined(mack_cautions(estimate(book, 2007, rules, losses=losses), np.array([carried])), "warning", 1)[0]

    assert warning(estimate(book, 2007).carried(np.array([np.nan]))[0].item()) == "It may be paid plus case."
    assert warning(RESERVE, BARE) is None
    assert warning(RESERVE, BARE, "incurred") == "It may be paid plus case."
    assert "It may be" in joined(mack_cautions(estimate(book, 2007), np.array([RESERVE])), "note", 1)[0]
    assert [patterns(book, 2007, rules).warnings[0] for rules in (None, BARE)] == ["It may be paid plus case.", None]
