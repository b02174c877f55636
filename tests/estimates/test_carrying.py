"""What a year takes from earlier years' selections, on the invented triangle of `test_review`, valued at 2007.

Paid development gives ultimates of 250, 375 and 500, and reported development 250, 400 and 600.
"""

from dataclasses import replace

import hypothesis
import pandas as pd
import pytest
from hypothesis import strategies as st

from schemas.inputs.selections import FactorSelections
from tailmark.estimates import tables
from tailmark.estimates.carried_tables import selections_in_force, year_end_cautions
from tailmark.estimates.slip_tables import TypedFigures
from tailmark.reserving.carrying import Decision, carry
from tests.estimates.helpers import WC, codes, table
from tests.estimates.test_review import BASES, CELLS, DEFAULT, LINE, changes, inputs, rows

PAID, REPORTED = {"method": "paid_development"}, {"method": "reported_development"}
OFF = {"estimates": {"carry_forward": False}}


def of(year, *selections):
    return [{"statement_year": year} | row for row in selections]


def with_factors(given, *factors):
    return replace(given, factors=table(FactorSelections, factors, losses="paid"))


def ultimates(given):
    return given.review.ultimate[0].tolist()


def statuses(given):
    found = selections_in_force(given, {})
    found = found.astype(object).where(found.notna(), None)
    return {(row.choice, row.accident_year): row.status for row in found.itertuples()}


@pytest.mark.parametrize("year", [2006, 2003])
def test_a_method_carries_by_age_with_its_reason(year):
    earlier = of(year, PAID | {"note": "Mature."}, REPORTED | {"accident_year": year, "note": "Green."})
    years = rows(tables.selected_estimates, inputs(*earlier))
    assert years["ultimate"].tolist() == [250, 375, 600]
    assert years["note"].tolist() == ["Mature.", "Mature.", "Green."]
    assert years["carried_from"].tolist() == [year] * 3
    assert years["source"][2] == f"Reported development, carried from {year}, selected in a.csv, row 3"
    assert ultimates(inputs(*earlier, **OFF)) == pytest.approx(DEFAULT)


def test_a_loss_ratio_and_an_ultimate_stay_with_their_accident_year():
    given = inputs(
        *of(
            2006,
            {"accident_year": 2006, "method": "expected_losses", "expected_loss_ratio": 0.8},
            {"accident_year": 2005, "ultimate": 270},
            {"method": "expected_losses", "expected_loss_ratio": 0.7},
        )
    )
    assert ultimates(given) == pytest.approx([270, 0.8 * 750, 0.7 * 1000])


def test_an_ultimate_hides_the_method_of_its_age_for_as_long_as_it_has_that_age():
    earlier = [*of(2005, REPORTED | {"accident_year": 2004}), *of(2006, {"accident_year": 2006, "ultimate": 410})]
    given = inputs(*earlier)
    assert ultimates(given)[1] == 410
    assert statuses(given) == {("ultimate", 2006): "carried"}
    earlier[1]["accident_year"] = 2005
    assert ultimates(inputs(*earlier))[:2] == [410, 400]
    assert ultimates(inputs(*earlier, PAID | {"accident_year": 2005}))[0] == 250


@pytest.mark.parametrize(
    ("ultimate", "expected"), [(299, ["ultimate_below_paid"]), (399, ["carried_ultimate_overtaken"]), (400, [])]
)
def test_a_carried_ultimate_that_the_losses_have_passed_is_warned_of(ultimate, expected):
    given = inputs(*of(2006, {"accident_year": 2006, "ultimate": ultimate}))
    assert codes(rows(tables.selected_estimates, given))[1] == expected


def test_amounts_and_ends_are_due_until_they_are_renewed():
    lapsing = [
        {"accident_year": 2005, "unpaid": 9},
        {"ultimate": 900, "low_estimate": 1},
        {"line": "prior", "unpaid": 5},
    ]
    given = inputs(*of(2005, *lapsing))
    assert ultimates(given) == pytest.approx(DEFAULT)
    assert tables.amounts_without_triangles(given).empty
    assert list(statuses(given).values()) == ["due"] * 4
    none = pd.DataFrame(columns=["reinsurance", "statement_year", "signed"])
    [caution] = year_end_cautions(selections_in_force(given, {}), none, none, 100)
    assert "the unpaid amount of prior (5 at 2005)" in caution.text
    assert "due" not in statuses(inputs(*of(2005, *lapsing), *lapsing)).values()


def test_a_new_accident_year_is_due_a_loss_ratio_unless_the_line_has_one():
    earlier = of(2006, {"accident_year": 2006, "expected_loss_ratio": 0.8})
    assert statuses(inputs(*earlier))["expected_loss_ratio", 2007] == "due"
    for given in (
        inputs(*earlier, {"expected_loss_ratio": 0.7}),
        inputs(*earlier, estimates={"expected_loss_ratio": 1}),
    ):
        assert "due" not in statuses(given).values()


@pytest.mark.parametrize(
    ("row", "status", "note", "ultimate"),
    [
        (PAID, "confirmed", "Why.", 500),
        (PAID | {"carried_from": 2006}, "carried", "Why.", 500),
        (REPORTED | {"carried_from": 2006}, "changed", None, 600),
        ({"carry_forward": False}, "dropped", None, DEFAULT[2]),
    ],
)
def test_a_carried_choice_is_marked_until_it_is_confirmed_or_changed(row, status, note, ultimate):
    given = inputs(*of(2006, PAID | {"note": "Why."}), row)
    year = rows(tables.selected_estimates, given).iloc[2]
    assert statuses(given) == {("method", None): status}
    assert (year["note"] if pd.notna(year["note"]) else None, year["ultimate"]) == (note, pytest.approx(ultimate))
    assert pd.notna(year["carried_from"]) == (status == "carried")


def test_a_fresh_start_for_one_year_leaves_the_others():
    earlier = of(2006, {"accident_year": 2005, "ultimate": 260}, {"accident_year": 2006, "ultimate": 410})
    assert ultimates(inputs(*earlier, {"accident_year": 2005, "carry_forward": False}))[:2] == [250, 410]


def test_gross_follows_nets_methods_but_not_its_amounts():
    def gross(*own, follows=True):
        net = [*of(2006, PAID), REPORTED | {"accident_year": 2007}, {"accident_year": 2006, "ultimate": 999}]
        given = inputs(*net, *(row | {"reinsurance": "gross"} for row in own), estimates={"gross_follows_net": follows})
        return replace(given, reinsurance="gross", bases=BASES.assign(reinsurance="gross"))

    assert ultimates(gross()) == [250, 375, 600]
    assert set(statuses(gross()).values()) == {"follows_net"}
    assert ultimates(gross(PAID | {"accident_year": 2007})) == [250, 375, 500]
    assert ultimates(gross(PAID)) == [250, 375, 500]
    assert ultimates(gross(follows=False)) == pytest.approx(DEFAULT)


UNEVEN = {"cumulative_paid": [100.0, 200, 250, 100, 300, 200]}
"""The link ratios from age 1 are then 2 and 3, and from age 2 still 1.25."""
AS_ROW_AND_SETTING = [
    ({"development_age": 1, "factor": 2.2}, {"selected_factors": {1: 2.2}}, 200 * 2.2 * 1.25),
    ({"factor": 1.1}, {"tail_factor": 1.1}, 200 * 2.5 * 1.25 * 1.1),
    (
        {"development_age": 1, "accident_year": 2005, "excluded": True},
        {"exclude_ratios": [{"accident_year": 2005, "development_age": 1}]},
        200 * 3 * 1.25,
    ),
]


def uneven(*entries, **settings):
    return inputs(PAID, cells=CELLS.assign(**UNEVEN), judgments=[LINE | entry for entry in entries], **settings)


@pytest.mark.parametrize("year", [2006, 2004])
@pytest.mark.parametrize(("row", "entry", "ultimate"), AS_ROW_AND_SETTING)
def test_a_factor_a_tail_and_an_exclusion_carry_from_a_file_or_the_settings(row, entry, ultimate, year):
    ending = {"statement_year": 2007, "carry_forward": False}
    for settings, expected in (({}, ultimate), (OFF, 625)):
        for given in (with_factors(uneven(**settings), *of(year, row)), uneven(*of(year, entry), **settings)):
            assert ultimates(given)[2] == pytest.approx(expected)
            assert [one.carried_from for one in given.judgment_decisions] == ([] if settings else [year])
    assert ultimates(with_factors(uneven(*of(year, entry)), ending))[2] == pytest.approx(625)


def test_this_years_word_prevails_whichever_way_either_was_given():
    for given in (
        with_factors(uneven(*of(2006, {"tail_factor": 1.5})), {"factor": 1.1}),
        with_factors(uneven(*of(2007, {"tail_factor": 1.1})), *of(2006, {"factor": 1.5})),
        with_factors(uneven({"tail_factor": 1.1}), *of(2006, {"factor": 1.5})),
    ):
        assert ultimates(given)[2] == pytest.approx(625 * 1.1)


def test_an_exclusion_is_put_back_by_a_row_or_an_empty_list():
    row, entry, _ = AS_ROW_AND_SETTING[2]
    assert ultimates(with_factors(uneven(*of(2006, entry)), row | {"excluded": False}))[2] == 625
    assert ultimates(uneven(*of(2006, entry), *of(2007, {"exclude_ratios": []})))[2] == 625
    assert ultimates(uneven(*of(2006, entry), *of(2007, {"tail_factor": 2})))[2] == 750 * 2


def test_the_other_judgments_carry_but_for_the_share_earned():
    entry = {"exclude_diagonals": [2007], "losses": "incurred", "sigma_rule": "log_linear", "earned_share": 0.5}
    [(target, judgment)] = uneven(*of(2006, entry)).arguments[-1].items()
    assert (target[2], judgment.exclude_diagonals, judgment.sigma_rule) == ("incurred", [2007], "log_linear")
    assert judgment.earned_share is None
    assert [target[2] for target in uneven(*of(2006, entry), *of(2007, {"losses": "paid"})).arguments[-1]] == ["paid"]


def test_a_choice_with_nothing_left_to_apply_to_is_dropped_and_is_no_fault():
    gone = {"exclude_ratios": [{"accident_year": 2004, "development_age": 1}], "selected_factors": {5: 1.1}}
    earlier = of(2006, {"accident_year": 2004, "ultimate": 1}, PAID | {"line": "auto"})
    given = inputs(*earlier, judgments=of(2006, LINE | gone))
    assert list(statuses(given).values()) == ["dropped"] * 4
    assert ultimates(given) == pytest.approx(DEFAULT)


@pytest.mark.parametrize(
    ("before", "expected"), [((12, 3), []), ((12, 2), ["carried_tail_moved"]), ((9, 3), ["carried_ages_differ"])]
)
def test_a_carried_tail_is_warned_of_if_the_triangles_ages_have_changed(before, expected):
    given = with_factors(inputs(), *of(2006, {"factor": 1.1}))
    assert codes(selections_in_force(given, {("A", WC, "net"): before})) == [expected]


def test_a_carried_slip_is_refused_with_the_year_and_row_that_gave_it():
    [refusal] = TypedFigures(with_factors(inputs(), *of(2005, {"development_age": 1, "factor": 20}))).refusals()
    assert refusal.startswith("carried from 2005, a.csv, row 2:")


def test_carried_selections_are_no_change_and_an_amount_that_lapses_is_one():
    by_age = of(2006, PAID, REPORTED | {"accident_year": 2006})
    assert changes(*by_age)["selection_change"].tolist() == [0, 0]
    assert changes(*by_age, REPORTED)["selection_change"].tolist() == [0, 400 - 375]
    assert changes(*of(2006, PAID, {"accident_year": 2005, "unpaid": 20}))["selection_change"].tolist() == [30, 0]


@hypothesis.given(
    st.lists(st.tuples(st.integers(2000, 2009), st.integers(1, 3), st.floats(1, 2)), unique_by=lambda one: one[:2])
)
def test_each_age_has_the_latest_factor_that_is_not_from_a_later_year(written):
    decisions = [Decision("A", WC, "factor", value, year, "", development_age=age) for year, age, value in written]
    latest = {age: value for year, age, value in sorted(written) if year <= 2007}
    assert {one.development_age: one.value for one in carry(decisions, 2007)} == latest
