"""Warnings, notes and flags on the standards, and company totals on the data that actuaries hold."""

import numpy as np
import pandas as pd
import pytest

from schemas.results.backtest import BacktestOutcomes
from schemas.results.calibration import CalibratedDistributions, CalibratedReserves
from schemas.results.materiality import MaterialityStandards, MaterialityStatus
from schemas.results.materiality_capital import BrightLine, MaterialityBenchmarks, ReserveDevelopment
from schemas.results.materiality_industry import IndustryStandards
from tailmark.cautions import as_codes, as_text, by_place, note
from tailmark.materiality import cautions
from tests.calibration.helpers import as_cells, invented
from tests.materiality.helpers import row, select

YEAR = 2009
LOSSES = invented(1, years=10)
BOOKED = LOSSES.known_at(YEAR).booked_reserve[0]
BY_PERCENTILE = {"basis": "outcome", "measure": "percentile"}
SETTINGS = """
[bootstrap]
simulations = 200
[tail]
method = "none"
[[files]]
match = "*euro.csv"
currency = "EUR"
units = "thousands"
[[files]]
match = "policy.csv"
year_kind = "policy"
[[files]]
match = "early.csv"
valuation_date = 2009-09-30
"""


def cells(code, last=YEAR + 9):
    return as_cells(LOSSES, last, [code])


@pytest.fixture(scope="module")
def tables(make_project, compute):
    """One triangle, given by several companies in several ways."""
    case = cells("case", YEAR)
    case["incurred"] = case["cumulative_paid"] + 0.25 * (case["incurred"] - case["cumulative_paid"])
    carried = pd.DataFrame(
        {
            "company_code": ["prior", "expense", "reported", "short"],
            "carried_reserve": [BOOKED + 9000, BOOKED, BOOKED, BOOKED / 1.9],
            "older_years_reserve": [9000, None, None, None],
            "adjusting_expense": [None, BOOKED / 19, None, None],
        }
    )
    capital = pd.DataFrame(
        {
            "company_code": ["plain", "expense", "prior", "case"],
            "surplus": [10_100, 12_500, 12_500, 90_000],
            "combined_ratio": [None, 1.2, 1.21, None],
        }
    ).assign(statement_year=YEAR, authorized_control_level=5000)
    files = {
        "schedule_p/a.csv": pd.concat(map(cells, ["plain", "prior", "expense", "short"])),
        "schedule_p/euro.csv": cells("euro"),
        "schedule_p/policy.csv": cells("policy"),
        "schedule_p/early.csv": cells("early", YEAR),
        "schedule_p/case.csv": case.drop(columns="bulk"),
        "schedule_p/reported.csv": cells("reported", YEAR)
        .eval("reported = incurred - bulk")
        .drop(columns=["cumulative_paid", "incurred", "bulk"]),
        "carried_reserves/a.csv": carried.assign(line="other_liability", statement_year=YEAR),
        "financials/a.csv": capital,
        "financials/euro.csv": capital[:1].assign(company_code="euro"),
    }
    return compute(make_project(files, SETTINGS), YEAR)


@pytest.fixture(scope="module")
def standards(tables):
    return select(tables.read(MaterialityStandards), **BY_PERCENTILE)


def test_a_plain_line_has_no_warning(standards):
    assert select(standards, company_code="plain")["warning"].isna().all()


def test_a_reserve_far_below_the_indicated_is_warned_of(standards):
    found = row(standards, company_code="short", line="all_lines", method="mack")
    assert "carried_short" in found.warning_codes.split()
    assert "review the reserve first" in found.warning


@pytest.mark.parametrize("line", ["other_liability", "all_lines"])
def test_a_prior_row_within_the_carried_reserve_runs_off_as_booked(tables, standards, line):
    for method, name in (
        ("calibrated", "upper_amount"),
        ("calibrated", "stressed_upper_amount"),
        ("mack", "carried_percentile"),
    ):
        plain, prior = (row(standards, company_code=code, line=line, method=method) for code in ("plain", "prior"))
        assert getattr(prior, name) == pytest.approx(getattr(plain, name))
        assert pd.isna(prior.warning)
    outcomes = select(tables.read(BacktestOutcomes), line=line, method="mack").set_index("company_code")
    assert outcomes.loc["prior", "actual_reserve"] == pytest.approx(outcomes.loc["plain", "actual_reserve"] + 9000)


def test_adjusting_expense_and_the_prior_row_count_once_in_a_companys_total(tables, standards):
    expense, prior = (
        row(standards, company_code=code, line="all_lines", method="mack") for code in ("expense", "prior")
    )
    assert [expense.company_reserve, prior.company_reserve] == pytest.approx([BOOKED * 20 / 19, BOOKED + 9000])
    assert (expense.covered_ratio, expense.lines_left_out) == (pytest.approx(0.95), "adjusting_expense")
    assert "with 5.0% of the carried reserve" in expense.note
    assert row(tables.read(BrightLine), company_code="expense").net_reserves == pytest.approx(BOOKED * 20 / 19)


def test_currencies_are_not_added(tables):
    industry = row(tables.read(IndustryStandards), line="all_lines", size_band="all", method="mack", **BY_PERCENTILE)
    own = select(tables.read(MaterialityStandards), line="all_lines", method="mack", **BY_PERCENTILE)
    assert industry.currency == "USD"
    assert industry.carried_reserve == pytest.approx(own["carried_reserve"].sum() - BOOKED)
    healthy = row(tables.read(MaterialityBenchmarks), condition="healthy")
    assert (healthy.companies, healthy.companies_left_out) == (4, 1)
    assert "not in USD: 1 in EUR" in str(tables.read_findings())


@pytest.mark.parametrize(
    ("code", "reason"),
    [("policy", "policy years develop"), ("early", "ages of 9, 21"), ("reported", "need paid losses")],
)
def test_the_calibrated_method_says_where_its_history_does_not_fit(tables, standards, code, reason):
    assert reason in row(tables.read(CalibratedReserves), company_code=code).reason
    assert (
        reason
        in row(tables.read(MaterialityStatus), company_code=code, line="other_liability", method="calibrated").reason
    )
    assert set(select(standards, company_code=code)["method"]) == {"mack", "bootstrap"}
    assert select(tables.read(BacktestOutcomes), company_code=code).empty


def test_without_paid_losses_nothing_is_indicated(standards):
    own = select(standards, company_code="reported")
    assert own[["indicated_reserve", "carried_percentile"]].isna().all(axis=None)
    assert (own["upper_amount"] > 0).all()


def test_each_figure_that_rests_on_a_doubtful_incurred_names_it(tables):
    for model in (MaterialityStandards, CalibratedReserves, BrightLine, ReserveDevelopment):
        warnings = select(tables.read(model), company_code="case")["warning"]
        assert len(warnings)
        assert (warnings.str.count("Incurred") == warnings.iloc[0].count("Incurred")).all()
        assert warnings.str.contains("case").all()
        assert not warnings.str.contains("below the indicated").any()


def test_the_trend_test_is_made_or_said_to_be_open(tables):
    lines = tables.read(BrightLine).set_index("company_code").loc[["plain", "expense", "prior", "case"]]
    assert lines["trend_test"].tolist() == ["not_tested", "passed", "failed", "not_needed"]
    assert lines["action_level"].tolist() == ["none", "none", "company_action", "none"]
    assert lines["warning"].str.contains("only if the trend test").tolist() == [True, False, False, False]


def test_a_standard_above_the_bright_line_is_flagged(standards):
    whole = select(standards, line="all_lines", method="calibrated").set_index("company_code")
    assert 100 < whole.loc["plain", "upper_amount"] < 5000
    assert whole.loc[["plain", "prior", "short"], "above_bright_line"].tolist() == [True, False, pd.NA]
    assert "above_bright_line" in whole.loc["plain", "note_codes"]


def test_the_stressed_standard_is_read_where_the_market_has_turned(tables):
    standards = select(tables.read(MaterialityStandards), company_code="plain")
    stressed = standards.dropna(subset="stressed_upper_amount")
    assert stressed[["method", "measure"]].drop_duplicates().to_numpy().tolist() == [["calibrated", "percentile"]]
    points = row(tables.read(CalibratedDistributions), company_code="plain", line="all_lines")
    assert stressed["stressed_upper_amount"].tolist() == pytest.approx(
        [np.quantile(points.stressed_points, 0.94, method="hazen") - BOOKED] * 2
    )
    # On the model's scale, the stressed market stands 0.26 - 0.03 above the usual one.
    usual, turned = (2 * np.sqrt(x / BOOKED).mean() for x in (points.points, points.stressed_points))
    assert turned - usual == pytest.approx(0.23, abs=0.001)


def test_methods_a_factor_of_two_apart_are_flagged_on_both(tables):
    rows = tables.read(MaterialityStandards).query("method != 'calibrated'")
    figures = select(rows, measure="percentile").pivot(
        index=["company_code", "line", "basis"], columns="method", values=["upper_ratio", "cv"]
    )
    logs = np.log2(figures.xs("mack", axis=1, level=1) / figures.xs("bootstrap", axis=1, level=1))
    expected = rows.join((logs.abs() >= 1).any(axis=1).rename("apart"), on=logs.index.names)["apart"]
    assert expected.any()
    assert not expected.all()
    assert rows["methods_disagree"].tolist() == expected.tolist()


def test_only_a_shortfall_that_is_large_and_beyond_chance_is_a_warning():
    carried, percentile = np.array([[74, 74, 76, 126, 124], [0.02, 0.03, 0.02, 0.99, 0.99]])
    found = cautions.on_carried(carried, np.full(5, 100.0), percentile, 0.25, 0.025, of_outcomes=True)
    assert [(caution.level, np.flatnonzero(caution.applies).item()) for caution in found] == [
        ("warning", 0), ("note", 1), ("note", 3), ("note", 2), ("note", 4),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("lower", "upper", "stressed", "by_exceedance", "codes"),
    [
        (0.2, 1.0, 1.0, False, []),
        (0.2, 1.01, 1.3, False, ["above_reserve"]),
        (np.nan, 1.01, np.nan, True, ["exceedance_above_reserve"]),
        (0.2, 0.9, 1.01, False, ["stressed_above_reserve"]),
        (0.3, -0.01, 0.1, False, ["negative_standard"]),
        (1.01, 0.5, np.nan, False, ["negative_lower_bound"]),
    ],
)
def test_a_standard_that_no_opinion_could_state_is_warned_of(lower, upper, stressed, by_exceedance, codes):
    found = cautions.on_bounds(*np.array([[lower], [upper], [stressed]]), np.array([by_exceedance]))
    assert [caution.code for caution in found if caution.applies[0] and caution.level == "warning"] == codes


@pytest.mark.parametrize(("carried", "error", "level"), [(10, 1, "note"), (11, 1, "warning"), (1, 2, "warning")])
def test_a_lines_warning_is_the_companys_only_if_the_line_matters(carried, error, level):
    by_line = dict(zip("xy", by_place(cautions.on_spread(np.array([2, 0.1]), 1), 2), strict=True))
    [passed_on] = cautions.of_company(by_line, np.array([[carried, error], [100 - carried, 10]]))
    assert (passed_on.code, passed_on.level, passed_on.subject) == ("high_cv", level, "x")
    assert as_text([passed_on], level).startswith("x: At a CV over 100%")


def test_a_note_on_all_of_a_companys_lines_is_said_once():
    old, small = note("old", "It is old."), note("small", "It is small.")
    company = cautions.of_company({"x": (small, old), "y": (old,)}, np.ones((2, 2)))
    assert (as_text(company, "note"), as_codes(company, "note")) == ("It is old. x: It is small.", "old small")


def test_notes_of_one_code_that_differ_stay_whole_with_their_lines():
    by_line = {"x": (note("old", "It is old. By 3 years."),), "y": (note("old", "It is old. By 4 years."),)}
    company = cautions.of_company(by_line, np.ones((2, 2)))
    assert as_text(company, "note") == "x: It is old. By 3 years. y: It is old. By 4 years."
