"""The rules behind the figures that reports derive from published rows. The rows here are invented."""

import pytest

from tailmark.backtest.verdict import held_out_misses, pooled_record
from tailmark.estimates import totals
from tailmark.materiality.peers import among_peers, median_companies, peers_of
from tailmark.opinion import alternatives


def table(columns, *rows):
    return [dict(zip(columns.split(), row, strict=True)) for row in rows]


def test_the_record_pools_complete_years_by_their_outcomes():
    columns = "earlier_year complete company_lines below_ratio above_ratio"
    history = table(columns, (1997, True, 10, 0.1, 0.1), (1998, True, 30, 0.3, 0.1), (1999, False, 99, 0.0, 0.5))
    record = pooled_record(history)
    assert (record.years, record.outcomes, record.worst_year["earlier_year"]) == ([1997, 1998], 40, 1999)
    assert (record.below, record.above, record.failed) == (pytest.approx(10 / 40), pytest.approx(0.1), True)
    alone = pooled_record(history[2:])
    assert (alone.complete, alone.worst_year) == (False, None)
    # The range should miss 14%, and half as much again is 21%.
    for outcomes, below, failed in [(30, 0.22, True), (29, 0.22, False), (30, 0.2, False)]:
        assert pooled_record(table(columns, (1997, True, outcomes, below, 0.0))).failed is failed


def test_only_enough_complete_held_out_outcomes_are_quoted():
    scores = table(
        "method complete population company_lines below_ratio above_ratio",
        ("mack", True, "held_out", 30, 0.25, 0.125),
        ("mack", True, "all", 90, 0.5, 0.5),
        ("bootstrap", False, "held_out", 90, 0.5, 0.5),
        ("calibrated", True, "held_out", 29, 0.5, 0.5),
    )
    assert held_out_misses(scores) == {"mack": 0.375}


def test_peers_share_the_line_and_currency_and_similar_ones_the_size():
    lines = table(
        "company_code line currency carried_reserve total_cv materiality_ratio",
        ("own", "auto", "USD", 300, 0.2, 0.3),
        ("small", "auto", "USD", 100, 0.1, 0.2),
        ("large", "auto", "USD", 900, 0.3, 0.6),
        ("huge", "auto", "USD", 901, 0.05, 0.1),
        ("euro", "auto", "EUR", 300, 0.1, 0.2),
        ("flat", "auto", "USD", 300, 0.0, 0.0),
        ("other", "home", "USD", 300, 0.1, 0.2),
    )
    found = among_peers(lines[0], peers_of(lines[0], lines))
    assert found == pytest.approx(
        {"peers": 3, "steadier": 2 / 3, "similar": 2, "similar_cv": 0.2, "similar_ratio": 0.4}
    )


def test_a_median_company_needs_two_standards():
    lines = table(
        "line carried_reserve total_cv materiality_ratio outcome_low calibrated_low calibrated_high",
        ("auto", 100, 0.1, 0.2, 90, None, None),
        ("auto", 200, 0.3, 0.4, 140, 100, 300),
        ("auto", 50, 9.0, None, None, None, None),
        ("home", 100, 0.1, 0.2, 90, 80, 120),
    )
    [auto] = median_companies(lines)
    assert list(auto.values()) == pytest.approx(["auto", 3, 2, 0.2, -0.2, 0.3, -0.5, 0.5])


def test_totals_by_year_and_the_loss_ratio():
    years = table(
        "accident_year unpaid paid booked_ultimate ultimate premium loss_ratio",
        (2002, 10, 50, 65, 60, 100, 0.6),
        (2002, 20, 10, 40, 30, 200, 0.15),
        (2003, 30, 5, None, 35, 1, None),
        (2003, None, 5, 9, None, 1, None),
    )
    assert totals.by_accident_year(years) == table("accident_year unpaid booked", (2002, 30, 45), (2003, 30, None))
    assert totals.total_loss_ratio(years) == 0.3


def test_a_reserve_that_macks_estimate_stands_in_for_is_not_known():
    lines = table(
        "carried_source carried_reserve", ("carried_reserves", 5), ("incurred_less_paid", 7), ("indicated", 1)
    )
    assert (totals.known_carried_reserve(lines[:2]), totals.known_carried_reserve(lines)) == (12, None)


def test_development_at_an_early_close_is_not_that_of_iris():
    changes = table("ultimate_change booked_change selection_change", (4, 1, 0), (None, 2, None))
    iris = {"development": 50, "development_ratio": 0.5, "unusual": True}
    whole, early = (totals.company_development(changes, iris, [{"first_age_months": age}]) for age in (12, 9))
    assert (whole.amount, whole.estimated, whole.unusual) == (50, 4, True)
    assert (early.amount, early.surplus_ratio, early.unusual) == (3, None, None)
    assert totals.company_development(changes, {}, []).amount == 4


@pytest.mark.parametrize(
    ("codes", "warning", "quoted"),
    [("high_cv", "Any.", True), ("high_cv tail_unseen", "Any.", False), (None, None, True), (None, "Any.", False)],
)
def test_a_range_that_is_known_to_be_too_low_gives_no_standard(codes, warning, quoted):
    ranges = table(
        "method upper_amount stressed_upper_amount exceedance_amount warning_codes warning",
        ("mack", 30, None, 0, None, "Any."),
        ("bootstrap", None, None, None, None, None),
        ("calibrated", 40, 60, 1, codes, warning),
    )
    opinion = {"indication": "reasonable", "carried_reserve": 100, "high_estimate": 135}
    opinion |= {"materiality_standard": 30, "standard_reserve_ratio": 0.15}
    rules = table("base share amount", ("reserves", 0.1, 10))
    found = alternatives.other_standards(opinion, {row["method"]: row for row in ranges}, rules)
    expected = [("reserves", 20, True), ("mack", 30, True), ("calibrated", 40, False), ("stressed", 60, False)]
    assert [(row["kind"], row["amount"], row["risk"]) for row in found] == (expected if quoted else expected[:2])


def test_a_chance_of_one_in_five_is_a_ground_to_overrule_the_tests_no():
    opinions = table(
        "adverse_deviation_risk risk_decided_by deviation_probability",
        *((False, "test", 0.2), (False, "test", 0.19), (False, "actuary", 0.5), (True, "test", 0.5)),
    )
    assert [alternatives.has_grounds_to_overrule(row) for row in opinions] == [True, False, False, False]


def test_no_standard_is_offered_that_measures_little_of_the_reserve_or_exceeds_it():
    ranges = table(
        "method carried_reserve upper_amount stressed_upper_amount exceedance_amount warning_codes",
        ("mack", 1000, 300, None, 1001, ""),
        ("bootstrap", 500, 200, None, None, ""),
        ("calibrated", 499, 55, 66, None, ""),
    )
    opinion = {"materiality_standard": 100, "standard_reserve_ratio": 0.1}
    found = alternatives.other_standards(opinion, {row["method"]: row for row in ranges}, [], bright_line=160)
    assert [row["kind"] for row in found] == ["reserves", "bright_line", "bootstrap", "mack"]
