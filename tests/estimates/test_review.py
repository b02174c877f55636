"""A review and its rows, on an invented triangle that can be worked by hand.

    paid  100 200 250     reported  200 250 250     premium  500
          150 300                   320 400                  750
          200                       480                     1000

Paid factors are 2 and 1.25, and reported ones 1.25 and 1. The paid Cape Cod's loss ratio is 750 / 1500, and the
reported one's 1130 / 2050.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.selections import FactorSelections, Selections
from schemas.settings import Settings
from tailmark.estimates import tables
from tailmark.estimates.adjustment_tables import in_force, restated_cells
from tailmark.estimates.hindsight_tables import estimate_changes, estimate_outcomes
from tailmark.estimates.input_tables import ReviewInputs
from tests.estimates.helpers import WC, codes, table

NAN = np.nan
CELLS = pd.DataFrame(
    {
        "accident_year": [2005, 2005, 2005, 2006, 2006, 2007],
        "development_age": [1, 2, 3, 1, 2, 1],
        "cumulative_paid": [100.0, 200, 250, 150, 300, 200],
        "reported": [200.0, 250, 250, 320, 400, 480],
        "incurred": [270.0, 260, 255, 380, 410, 560],
        "net_earned_premium": [500.0, 500, 500, 750, 750, 1000],
    }
)
REPORTED_RATIO = 1130 / 2050
DEFAULT = [250, 387.5, (500 + 480 + 0.2 * 1000 * REPORTED_RATIO) / 2]
LINE = {"company_code": "A", "line": WC}
BASES = pd.DataFrame([LINE]).assign(
    reinsurance="net", first_age_months=12, year_kind="accident", incurred_doubt="", ages_in_months=False
)


def inputs(*selections, cells=CELLS, year=2007, **settings):
    settings = Settings(**{"tail": {"method": "none"}} | settings)
    chosen = table(Selections, selections), table(FactorSelections)
    return ReviewInputs(year, "net", table(ScheduleP, cells.to_dict("records")), BASES, *chosen, settings)


def rows(make, given):
    return make(given, tables.describe_selections(given))


def changed(year, **columns):
    """The cells with one accident year's amounts replaced."""
    cells = CELLS.copy()
    cells.loc[cells["accident_year"] == year, list(columns)] = list(columns.values())
    return cells


def test_the_default_and_what_follows_from_it():
    given = inputs()
    years = rows(tables.selected_estimates, given)
    expected = {
        "ultimate": DEFAULT,
        "unpaid": np.subtract(DEFAULT, [250, 300, 200]),
        "case_reserve": [0, 100, 280],
        "ibnr": np.subtract(DEFAULT, [250, 400, 480]),
        "loss_ratio": np.divide(DEFAULT, [500, 750, 1000]),
        "booked_ultimate": [255, 410, 560],
    }
    for name, figures in expected.items():
        assert years[name].tolist() == pytest.approx(list(figures)), name
    assert set(years["source"]) == {"Default: median of development and Cape Cod, paid and reported"}
    assert years["reason"].isna().all()

    [line] = rows(tables.line_estimates, given).itertuples()
    assert (line.point_estimate, line.paid_development) == pytest.approx((sum(DEFAULT) - 750, 1125 - sum(DEFAULT)))
    assert (line.selected_by, line.has_triangle, line.cautions) == ("default", True, ())


def test_a_loss_ratio_comes_from_the_year_then_the_line_then_the_settings_then_the_cape_cod():
    of_year, settings = {"accident_year": 2007, "expected_loss_ratio": 0.9}, {"expected_loss_ratio": {WC: 0.7}}
    for given, ratios, sources in [
        (inputs(of_year), [REPORTED_RATIO, 0.9], ["cape_cod", "selections"]),
        (inputs(of_year, estimates=settings), [0.7, 0.9], ["settings", "selections"]),
        (inputs(of_year, {"expected_loss_ratio": 0.8}, estimates=settings), [0.8, 0.9], ["selections"] * 2),
    ]:
        years = rows(tables.selected_estimates, given)[1:]
        assert years["expected_loss_ratio"].tolist() == pytest.approx(ratios)
        assert years["loss_ratio_source"].tolist() == sources


def test_each_selection_gives_its_weights_its_row_and_its_warning():
    given = inputs(
        {"method": "reported_development", "note": "Of the line."},
        {"accident_year": 2005, "ultimate": 249.5, "source_sheet": "Auto"},
        {"accident_year": 2007, "method": "paid_development", "weight": 3, "note": "Of the year."},
        {"accident_year": 2007, "method": "reported_development"},
    )
    years = rows(tables.selected_estimates, given)
    assert years["ultimate"].tolist() == [249.5, 400, 525]
    assert years["source"].tolist() == [
        "Ultimate, selected in a.csv, sheet Auto, row 3",
        "Reported development, selected in a.csv, row 2",
        "75% paid development, 25% reported development, selected in a.csv, row 4",
    ]
    assert years["note"].replace({NAN: None}).tolist() == [None, "Of the line.", "Of the year."]
    assert codes(years) == [["ultimate_below_paid"], [], []]
    assert rows(tables.line_estimates, given)["selected_by"].item() == "actuary"

    paid = rows(tables.reserve_estimates, given).query("method == 'paid_development'")
    np.testing.assert_array_equal(paid[["unpaid", "weight"]], [[0, NAN], [75, 0], [300, 0.75]])


@pytest.mark.parametrize(
    ("of_line", "notes"),
    [
        ({"method": "paid_development"}, ["Why.", None, None]),
        ({"unpaid": 500}, ["Why."] * 3),
        ({"low_estimate": 1}, [None] * 3),
    ],
)
def test_a_lines_reason_stands_only_beside_the_years_that_follow_its_choice(of_line, notes):
    own = [{"accident_year": 2006, "method": "default"}, {"accident_year": 2007, "method": "reported_development"}]
    years = rows(tables.selected_estimates, inputs(of_line | {"note": "Why."}, *own))
    assert years["note"].replace({NAN: None}).tolist() == notes


def test_an_ultimate_at_the_paid_losses_and_a_negative_unpaid_amount_get_no_warning():
    given = inputs({"accident_year": 2005, "ultimate": 250}, {"accident_year": 2006, "unpaid": -5})
    [line] = rows(tables.line_estimates, given).itertuples()
    assert (line.cautions, line.selected_by) == ((), "both")


def test_a_line_gives_each_of_its_warnings_once():
    amounts = (
        {"accident_year": year, "ultimate": amount} for year, amount in {2005: 249, 2006: 299, 2007: 550}.items()
    )
    given = inputs({"unpaid": 400}, *amounts, estimates={"adjustments": [LINE | {"settlement_rate": True}]})
    assert codes(rows(tables.line_estimates, given)) == [
        ["ultimate_below_paid", "adjustment_not_applied", "total_not_applied"]
    ]


@pytest.mark.parametrize(
    ("premium", "reason"), [(0, "no positive premium"), (-5, "no positive premium"), (0.5, "far off")]
)
def test_a_method_without_usable_premium_says_why_and_leaves_the_default(premium, reason):
    cells = changed(2006, net_earned_premium=premium)
    given = inputs({"accident_year": 2006, "method": "paid_cape_cod"}, cells=cells)
    methods = rows(tables.reserve_estimates, given)
    assert (methods["ultimate"].isna() == methods["reason"].notna()).all()
    assert methods["reason"].dropna().str.contains(reason).all()
    years = rows(tables.selected_estimates, given)
    assert years.loc[1, ["ultimate", "source"]].tolist() == [
        387.5,
        "Default: median of paid development, reported development",
    ]
    assert codes(years) == [[], ["selection_not_applied"], []]


def test_the_check_of_premium_can_be_turned_off():
    for premium, used in ((0.5, True), (0, False)):
        given = inputs(cells=changed(2006, net_earned_premium=premium), estimates={"check_premium": False})
        assert given.review.premium_used.tolist() == [[True, used, True]]


@pytest.mark.parametrize(("premium", "warned"), [(NAN, True), (1e6, True), (0, False), (1000, False)])
def test_a_recent_year_with_no_losses_is_warned_of_if_its_premium_is_unknown_or_faulty(premium, warned):
    given = inputs(cells=changed(2007, cumulative_paid=0, reported=0, net_earned_premium=premium))
    years = rows(tables.selected_estimates, given)
    assert codes(years) == [[], [], ["recent_year_without_reserve"] if warned else []]
    assert (years.loc[2, "ultimate"] > 0) == (premium == 1000)


def test_a_triangle_that_stops_before_the_statement_year_has_no_estimate():
    [line] = rows(tables.line_estimates, inputs(year=2008)).itertuples()
    assert np.isnan(line.point_estimate)
    assert "statement year" in line.reason


def test_a_line_in_its_first_year_takes_its_expected_losses_until_it_goes_out_of_date():
    first_year = {"cells": CELLS.query("accident_year == 2007"), "estimates": {"expected_loss_ratio": 0.6}}
    assert inputs(**first_year).review.point_estimate == pytest.approx([600 - 200])
    assert np.isnan(inputs(**first_year, year=2008).review.methods.by_method["expected_losses"]).all()


def test_a_short_triangle_beside_a_longer_one_counts_only_its_own_years():
    """The short line's paid factor is 2, and it has no premium or reported losses."""
    short = CELLS.query("accident_year > 2005").assign(line="auto", reported=NAN, net_earned_premium=NAN)
    chosen = {"line": "auto", "accident_year": 2006, "unpaid": 7}
    given = inputs(chosen, cells=pd.concat([short, CELLS.assign(line=WC)]))
    lines = rows(tables.line_estimates, given)
    assert lines["point_estimate"].tolist() == pytest.approx([7 + 200, sum(DEFAULT) - 750])
    assert lines["selected_by"].tolist() == ["both", "default"]
    assert rows(tables.selected_estimates, given)["source"][1] == "Default: paid development"
    methods = rows(tables.reserve_estimates, given).query("line == 'auto' and method == 'reported_development'")
    assert methods["reason"].str.contains("reported").tolist() == [True, True]


def test_the_parameter_cv_is_a_share_of_macks_reserve():
    """With 100 paid in 2006's first year, the first factor is 2.5 and the reserve 75 + 425."""
    cells = CELLS.assign(cumulative_paid=[100.0, 200, 250, 100, 300, 200], line=WC)
    longer = pd.concat([CELLS, CELLS[:1].assign(accident_year=2004)]).assign(line="auto")
    review = inputs(cells=pd.concat([longer, cells])).review
    error = review.patterns.paid.fit.parameter_se[1]
    assert error > 0
    assert review.parameter_cv[1] == pytest.approx(error / 500)


@pytest.mark.parametrize(("others", "warned"), [(1, True), (0, False)])
def test_an_empty_year_of_age_three_is_warned_of_only_in_a_line_that_has_losses(others, warned):
    cells = changed(2005, cumulative_paid=0, reported=0, net_earned_premium=NAN)
    cells[["cumulative_paid", "reported"]] *= others
    years = rows(tables.selected_estimates, inputs(cells=cells))
    assert codes(years)[0] == (["recent_year_without_reserve"] if warned else [])
    assert years.loc[0, "source"] == "Default: nil, with no losses and no positive premium"


def test_an_adjustment_restates_only_its_own_line_and_only_with_claim_counts():
    counted = CELLS.assign(reported_count=10.0, closed_count=5.0)
    lines = [("B", "uncounted"), ("B", WC), ("B", "auto"), ("A", WC), ("C", WC)]
    cells = pd.concat([counted.assign(company_code=code, line=line) for code, line in lines], ignore_index=True)
    cells.loc[0, "closed_count"] = NAN
    entries = [{"company_code": "B", "line": line, "settlement_rate": True} for line in ("absent", "uncounted", WC)]
    restated = restated_cells(cells, Settings(estimates={"adjustments": entries}).estimates, 2007)
    assert (list(restated.index), list(restated)) == (list(range(6, 12)), ["cumulative_paid", "reported"])


def test_a_net_selection_leaves_the_gross_triangle_alone():
    assert not replace(inputs({"unpaid": 5}), reinsurance="gross").selection_rows


def test_only_a_line_with_no_triangle_takes_its_amount_as_it_is():
    found = tables.amounts_without_triangles(inputs({"unpaid": 5}, {"line": "surety", "unpaid": 7}))
    assert found[["line", "unpaid"]].to_numpy().tolist() == [["surety", 7]]


def test_the_diagnostics_and_the_case_reserves_at_the_latest_average():
    """The latest average case reserves are 280 / 8 at age 1 and 100 / 4 at age 2, and fall by 1.25 a year back."""
    cells = CELLS.assign(reported_count=10.0, closed_count=[5.0, 8, 10, 4, 6, 2])
    given = inputs(cells=cells, estimates={"adjustments": [LINE | {"case_adequacy": True, "severity_trend": 0.25}]})
    found = tables.estimate_diagnostics(given, rows(tables.selected_estimates, given))
    assert found.loc[0, "paid_to_reported_ratio":"average_case_reserve"].tolist() == [0.5, 0.2, 0.4, 100, 0.5, 20]
    restated = [100 + 5 * 35 / 1.25**2, 200 + 2 * 25 / 1.25, 250, 150 + 6 * 35 / 1.25, 400, 480]
    assert found["adjusted_reported"].tolist() == pytest.approx(restated)
    assert found["adjusted_paid"].tolist() == CELLS["cumulative_paid"].tolist()
    assert given.review.patterns.reported.factors[0, 0] == pytest.approx((240 + 400) / (212 + 318))


def test_an_adjustment_for_the_year_replaces_that_for_all_years():
    entries = [LINE | {"statement_year": 2007}, LINE | {"settlement_rate": True}]
    settings = Settings(estimates={"adjustments": entries}).estimates
    assert [len(in_force(settings, year)) for year in (2006, 2007)] == [1, 0]


def changes(*selections, last_close=12, **settings):
    """A year ago the paid factor was 2 and the reported one 1.25, and no year had passed age 2."""
    given = inputs(*selections, **settings)
    last = given.cells.query("accident_year + development_age < 2008")
    last = last.assign(reinsurance="net", first_age_months=last_close)
    return estimate_changes(given, last, rows(tables.selected_estimates, given))


def test_the_change_since_last_year_is_split_into_experience_and_selection():
    found = changes(
        {"statement_year": 2006, "method": "paid_development"},
        {"statement_year": 2006, "accident_year": 2005, "unpaid": 20},
        {"method": "reported_development"},
    )
    expected = {
        "prior_ultimate": [220, 300],
        "ultimate_change": [30, 100],
        "experience_change": [0, 75],
        "selection_change": [30, 25],
        "actual_paid": [50, 150],
        "actual_reported": [0, 80],
        "booked_change": [-5, 30],
        "booked_beyond_experience": [-5, -45],
    }
    assert found[list(expected)].to_dict("list") == expected
    assert found.loc[1, ["expected_paid", "expected_reported"]].tolist() == pytest.approx([150, -20])


def test_last_years_tail_holds_for_the_experience_and_this_years_is_a_selection():
    by_paid = [{"statement_year": year, "method": "paid_development"} for year in (2006, 2007)]
    tails = [LINE | {"statement_year": year, "tail_factor": tail} for year, tail in ((2006, 1.1), (2007, 1.2))]
    found = changes(*by_paid, judgments=tails).loc[0]
    assert found[["experience_change", "selection_change"]].tolist() == pytest.approx([50 * 1.1, 250 * 0.1])
    for tail in tails:
        assert (changes(judgments=[tail], estimates={"carry_forward": False})["selection_change"].abs() > 1).all()
    assert (changes(judgments=[LINE | {"tail_factor": 1.1}])["selection_change"] == 0).all()


def test_a_year_that_was_partly_earned_or_closed_in_another_month_is_not_compared():
    partly_earned = LINE | {"statement_year": 2006, "earned_share": 0.5}
    assert changes(judgments=[partly_earned])["accident_year"].tolist() == [2005]
    assert changes(last_close=9)["expected_paid"].isna().all()


def test_a_method_takes_the_selected_figure_for_the_years_that_it_lacks():
    unpaid = {"selected": [10, 30], "paid_cape_cod": [NAN, 50], "expected_losses": [NAN, NAN]}
    net = pd.DataFrame(unpaid).assign(accident_year=[2006, 2007]).melt("accident_year", None, "method", "unpaid")
    estimates = pd.concat([net.assign(reinsurance="net"), net.assign(reinsurance="gross", unpaid=999.0)]).assign(**LINE)
    ranges = pd.DataFrame({"reinsurance": ["net", "gross"], "indication": ["redundant", "deficient"]}).assign(**LINE)
    outcomes = pd.DataFrame([LINE | {"carried_reserve": 80.0, "actual_reserve": 44.0}])
    found = estimate_outcomes(estimates, ranges, outcomes).fillna({"indication": ""})
    assert found[["method", "unpaid", "years_filled", "error_ratio", "indication"]].to_numpy().tolist() == [
        ["carried", 80, 0, 0.45, ""],
        ["paid_cape_cod", 60, 1, 0.2, ""],
        ["selected", 40, 0, -0.05, "redundant"],
    ]
    estimates.loc[estimates["accident_year"] == 2006, "unpaid"] = NAN
    assert estimate_outcomes(estimates, ranges, outcomes).empty
