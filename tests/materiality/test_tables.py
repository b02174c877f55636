"""The materiality tables, computed from input files."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.financials import Financials
from schemas.results.calibration import CalibratedDistributions
from schemas.results.estimates import EstimateRanges
from schemas.results.materiality import LineCorrelations, MaterialityStandards, MaterialityStatus
from schemas.results.materiality_capital import (
    BrightLine,
    MaterialityBenchmarks,
    ReserveDevelopment,
    RulesOfThumb,
)
from schemas.results.materiality_industry import IndustryStandards, StationaryStandards
from schemas.results.reserving import ReserveCautions, ReserveVolatility
from schemas.settings.materiality import Materiality, WarningLimits
from schemas.validation import empty
from tailmark.cautions import as_text
from tailmark.materiality import Lognormal
from tailmark.materiality.capital_tables import benchmarks
from tailmark.materiality.distribution_tables import Reserves, calibrated_reserves
from tailmark.materiality.standard_tables import Criteria, standards_table
from tests.materiality.helpers import (
    PAPER_TAIL,
    QUICK,
    UNCALIBRATED,
    YEAR,
    carried,
    company_a,
    financials,
    row,
    select,
    triangle,
    with_settings,
)

MACK_OUTCOME = {"method": "mack", "basis": "outcome"}
BY_PERCENTILE = MACK_OUTCOME | {"measure": "percentile"}
# Company A's exhibit: the standard for an exceedance of 1.5%, and the one for 6% above.
EXCEEDANCE, UPPER = 25_127, 46_417


@pytest.fixture(scope="module")
def tables(make_project, compute):
    """Copies of Company A that differ in their reserves and balance sheets."""
    copies = ["A", "edge", "tight", "weak", "gone", "no_rbc", "over", "nil", "negative"]
    reserves = {"over": 400_000, "nil": 0, "negative": -5}
    rbc = {"authorized_control_level": 50_000}
    files = {
        "schedule_p/a.csv": pd.concat(company_a(code) for code in copies),
        "carried_reserves/a.csv": carried(*((c, "workers_compensation", reserves.get(c, 221_517)) for c in copies)),
        "financials/a.csv": financials(
            rbc | {"company_code": "edge", "surplus": 100_000 + UPPER, "net_reserves": 500_000},
            rbc | {"company_code": "tight", "surplus": 200_000, "total_adjusted_capital": 100_000 + EXCEEDANCE},
            rbc | {"company_code": "over", "surplus": 900_000},
            rbc | {"company_code": "weak", "surplus": 80_000, "impaired": True},
            rbc | {"company_code": "gone", "surplus": -10, "impaired": True},
            {"company_code": "no_rbc", "surplus": 100_000},
            {"company_code": "A", "surplus": 1, "statement_year": YEAR - 1},
            {"company_code": "naic", "surplus": 600, "authorized_control_level": 280, "net_reserves": 500},
        ),
    }
    return compute(make_project(files, PAPER_TAIL), YEAR, MaterialityStandards)


def lognormal_sigma(cv):
    return np.sqrt(np.log(1 + cv**2))


@pytest.mark.parametrize("line", ["workers_compensation", "all_lines"])
def test_company_a_gives_the_papers_standards_from_input_files(tables, line):
    standards = select(tables.read(MaterialityStandards), company_code="A", line=line, **MACK_OUTCOME)
    percentile, exceedance = row(standards, measure="percentile"), row(standards, measure="exceedance")
    found = [percentile.upper_amount, percentile.lower_amount, exceedance.upper_amount]
    assert found == pytest.approx([46_417, 37_858, 25_127], rel=5e-4)
    assert [percentile.upper_ratio, percentile.lower_ratio] == pytest.approx([0.210, 0.171], abs=5e-4)
    assert np.isnan([exceedance.lower_amount, percentile.upper_surplus_ratio]).all()


def test_estimation_standards_use_parameter_risk_and_their_own_thresholds(tables):
    found = row(
        tables.read(MaterialityStandards),
        company_code="A", line="all_lines", method="mack", basis="estimation", measure="percentile",
    )  # fmt: skip
    sigma = lognormal_sigma(19_265 / 214_782)
    bounds = [np.exp(NormalDist(-(sigma**2) / 2, sigma).inv_cdf(p)) for p in (0.10, 0.925)]
    assert [1 - found.lower_ratio, 1 + found.upper_ratio] == pytest.approx(bounds, rel=1e-4)


def test_the_bootstrap_is_scaled_to_the_carried_reserve_and_keeps_its_cv(tables):
    own = {"company_code": "over", "line": "workers_compensation", "method": "bootstrap"}
    found = row(tables.read(MaterialityStandards), basis="outcome", measure="percentile", **own)
    # That CV adds two parts as independent. Their sample covariance moves it by about 0.5 / √simulations.
    assert found.cv == pytest.approx(row(tables.read(ReserveVolatility), **own).total_cv, rel=0.02)
    assert found.upper_amount == pytest.approx(400_000 * 1.555 * found.cv, rel=0.15)


def test_the_carried_reserve_is_placed_in_the_unscaled_distribution(tables):
    standards = select(tables.read(MaterialityStandards), line="workers_compensation", **BY_PERCENTILE)
    sigma = lognormal_sigma(27_517 / 214_782)
    expected = NormalDist(np.log(214_782) - sigma**2 / 2, sigma).cdf(np.log(221_517))
    assert row(standards, company_code="A").carried_percentile == pytest.approx(expected, abs=0.001)
    assert "The carried reserve" not in str(row(standards, company_code="A").warning)


def test_a_carried_reserve_far_from_the_indicated_gets_one_sentence_for_every_method_and_basis(tables):
    notes = select(tables.read(MaterialityStandards), company_code="over")["note"]
    assert notes.str.contains("The carried reserve is over 25% above the indicated one.").all()


def test_only_the_tails_of_outcomes_make_a_carried_reserve_far():
    rows = pd.DataFrame({"comparable_reserve": [90.0, 99.0, 110.0]})
    narrow = Lognormal(np.full(3, 100.0), 0.03)
    outcome, estimation = (
        [
            as_text(own, "note")
            for own in Reserves("mack", basis, rows, narrow, narrow).against_indicated(WarningLimits())["cautions"]
        ]
        for basis in ("outcome", "estimation")
    )
    assert outcome == [
        "The carried reserve lies among the lowest 2.5% of indicated outcomes.",
        None,
        "The carried reserve lies among the highest 2.5% of indicated outcomes.",
    ]
    assert estimation == [None] * 3


def test_a_calibrated_exceedance_standard_set_by_the_cap_gives_way_to_a_reason():
    """One slice in 1,000 at 50 times the reserve makes the standard 49 − 15 = 34 times it."""
    tame = np.linspace(0.5, 1.5, 1000)
    capped = np.r_[tame[:-1], 50]
    books = [
        ("mixed", "capped", 30, capped),
        ("mixed", "tame", 70, tame),
        ("mixed", "all_lines", 100, 0.3 * capped + 0.7 * tame),
        ("mostly_tame", "capped", 1, capped),
        ("mostly_tame", "tame", 99, tame),
        ("mostly_tame", "all_lines", 100, 0.01 * capped + 0.99 * tame),
    ]
    rows = pd.DataFrame(books, columns=["company_code", "line", "carried_reserve", "points"])
    rows["points"] *= rows["carried_reserve"]
    rows["stressed_points"] = rows["points"]
    thresholds = pd.DataFrame({"condition": ["healthy"], "upper_threshold": 0.06, "exceedance_threshold": 0.015})
    table = standards_table(
        [calibrated_reserves(rows)], Criteria(Materiality(), thresholds, empty(Financials), empty(BrightLine))
    )
    assert select(table, measure="percentile")["upper_amount"].notna().all()
    assert table["reason"].notna().equals(table["upper_amount"].isna())
    assert table.dropna(subset="reason")[["company_code", "line"]].to_numpy().tolist() == [
        ["mixed", "all_lines"],
        ["mixed", "capped"],
        ["mostly_tame", "capped"],
    ]
    whole = row(table, company_code="mostly_tame", line="all_lines", measure="exceedance")
    assert np.isnan(whole.diversification_benefit)


@pytest.mark.parametrize("company", ["nil", "negative"])
def test_a_carried_reserve_that_is_not_positive_gives_a_reason(tables, company):
    assert select(tables.read(MaterialityStandards), company_code=company).empty
    status = select(tables.read(MaterialityStatus), company_code=company, **MACK_OUTCOME)
    assert "carried reserve is zero or negative" in row(status, line="workers_compensation").reason
    assert row(status, line="all_lines").status == "not_estimated"


def test_status_and_standards_agree(tables):
    keys = ["company_code", "line", "method", "basis"]
    estimated = select(tables.read(MaterialityStatus), status="estimated")
    for measure in ("percentile", "exceedance"):
        standards = select(tables.read(MaterialityStandards), measure=measure)
        assert standards[keys].to_numpy().tolist() == estimated[keys].to_numpy().tolist()


def test_shares_of_surplus_and_the_impaired_threshold(tables):
    standards = select(tables.read(MaterialityStandards), line="all_lines", **BY_PERCENTILE)
    assert row(standards, company_code="tight").upper_surplus_ratio == pytest.approx(UPPER / 200_000, rel=5e-4)
    assert np.isnan(row(standards, company_code="gone").upper_surplus_ratio)
    sigma = lognormal_sigma(27_517 / 214_782)
    expected = np.expm1(NormalDist(-(sigma**2) / 2, sigma).inv_cdf(0.82))
    assert row(standards, company_code="weak").upper_ratio == pytest.approx(expected, rel=5e-4)


def test_the_bright_line_inverts_the_papers_standards(tables):
    lines = tables.read(BrightLine)
    edge, tight = row(lines, company_code="edge"), row(lines, company_code="tight")
    assert (edge.action_level, edge.distance_to_next_level, edge.trend_test_level) == ("none", UPPER, 150_000)
    assert edge.breach_probability == pytest.approx(0.06, abs=1e-4)
    assert tight.exceedance_ratio == pytest.approx(0.015, abs=2e-5)
    assert (edge.naic_indicator, tight.naic_indicator, tight.net_reserves_source) == (True, False, "lines")
    assert edge.covered_ratio == pytest.approx(221_517 / 500_000)
    assert "covers only 44.3% of net reserves" in edge.warning
    assert "over 25% above the indicated" in row(lines, company_code="over").note


def test_the_bright_line_gives_what_it_can_and_says_why_not_the_rest(tables):
    lines = tables.read(BrightLine)
    naic, gone, no_rbc = (row(lines, company_code=code) for code in ("naic", "gone", "no_rbc"))
    assert (naic.naic_indicator, naic.distance_to_next_level) == (True, 40)
    assert "No line" in naic.reason
    assert "below the Mandatory Control Level" in gone.reason
    assert "no authorized_control_level" in no_rbc.reason
    assert lines["breach_probability"].isna().equals(lines["reason"].notna())
    assert select(lines, company_code="A").empty
    assert "as the financials end before 2003" in str(tables.read_findings())


def test_panel_benchmarks_are_weighted_by_reserves_and_can_replace_the_defaults(make_project, tables):
    sigma = lognormal_sigma(27_517 / 214_782)
    tight = 1 - NormalDist(-(sigma**2) / 2, sigma).cdf(np.log(1 + EXCEEDANCE / 221_517))
    expected = 221_517 * (0.06 + tight) / (2 * 221_517 + 400_000)
    healthy = row(tables.read(MaterialityBenchmarks), condition="healthy")
    assert (healthy.companies, healthy.companies_left_out, healthy.upper_threshold) == (3, 2, 0.06)
    assert healthy.significance_level == pytest.approx(expected, rel=1e-3)

    settings = make_project(settings=PAPER_TAIL + '[materiality]\nbenchmarks = "panel"').load_settings()
    panel = with_settings(tables, settings).read(MaterialityStandards)
    panel = select(panel, line="all_lines", **MACK_OUTCOME)
    assert row(panel, company_code="A", measure="percentile").upper_threshold == pytest.approx(expected, rel=1e-3)
    # A panel of one impaired company gives back its own distance to the next level, by either measure.
    assert select(panel, company_code="weak")["upper_amount"].tolist() == pytest.approx([5_000, 5_000])


def test_a_panel_value_that_cannot_be_a_threshold_gives_way_to_the_setting():
    company = {"impaired": [False], "covered_reserve": 100.0, "breach_probability": 0.6, "exceedance_ratio": 0.03}
    healthy, impaired = benchmarks(
        pd.DataFrame(company), pd.Series([True]), Materiality(benchmarks="panel")
    ).itertuples()
    assert (healthy.upper_threshold, healthy.exceedance_threshold) == (0.06, pytest.approx(0.03))
    assert [caution.code for caution in healthy.cautions] == ["panel_value_out_of_range"]
    assert (impaired.upper_threshold, impaired.exceedance_threshold) == (0.18, 0.015)
    assert [caution.code for caution in impaired.cautions] == ["no_panel_value"] * 2


def test_rules_of_thumb_are_set_against_the_estimation_standard(tables):
    rules = select(tables.read(RulesOfThumb), company_code="tight", line="all_lines", method="mack")
    # The upper estimation standard is 13.3% of 221,517, about 29,500.
    assert {(r.base, r.share): (round(r.amount), r.within_range) for r in rules.itertuples()} == {
        ("surplus", 0.05): (10_000, True),
        ("surplus", 0.10): (20_000, True),
        ("surplus", 0.20): (40_000, False),
        ("reserves", 0.05): (11_076, True),
        ("reserves", 0.10): (22_152, True),
        ("bright_line", 1.0): (EXCEEDANCE, True),
    }


def test_rules_of_thumb_are_set_against_the_range_of_reasonable_estimates(tables):
    """The copies share one range, so a larger carried reserve leaves less room in it."""
    rules = select(tables.read(RulesOfThumb), line="all_lines", method="mack")
    high = row(tables.read(EstimateRanges), company_code="tight", line="all_lines", reinsurance="net").high_estimate
    tight, over = (select(rules, company_code=code) for code in ("tight", "over"))
    assert set(tight["high_estimate"]) == set(over["high_estimate"]) == {high}
    assert tight["within_estimate_range"].tolist() == (221_517 + tight["amount"] <= high).tolist()
    assert set(tight["within_estimate_range"]) == {True, False}
    assert over["within_range"].any()
    assert not over["within_estimate_range"].any()


def test_one_triangle_and_no_financials_gives_all_that_it_can(make_project, compute):
    settings = QUICK + "[materiality.stationarity]\nenabled = true"
    tables = compute(
        make_project({"schedule_p/a.csv": company_a()}, settings),
        YEAR,
        RulesOfThumb,
        StationaryStandards,
        ReserveDevelopment,
    )
    standards = tables.read(MaterialityStandards)
    line, whole = (select(standards, line=name) for name in ("workers_compensation", "all_lines"))
    assert len(line) == 8
    assert whole["upper_amount"].tolist() == line["upper_amount"].tolist()
    assert (whole["diversification_benefit"] == 0).all()
    assert line["note"].str.contains("stands in for the carried reserve").all()
    assert set(tables.read(RulesOfThumb)["base"]) == {"reserves"}
    assert set(tables.read(IndustryStandards)["size_band"]) == {"unknown", "all"}
    assert (tables.read(StationaryStandards).eval("cv_after < cv_before")).any()
    assert tables.read(ReserveDevelopment)["reason"].str.contains("No line has incurred|tests 11 and 12").all()
    assert all(tables.read(model).empty for model in (BrightLine, MaterialityBenchmarks, LineCorrelations))


def test_no_inputs_give_empty_tables(make_project, compute):
    settings = '[materiality]\nbenchmarks = "panel"\nstationarity.enabled = true\ncorrelation.source = "estimated"'
    tables = compute(make_project({}, settings), YEAR, RulesOfThumb)
    assert all(tables.read(model).empty for model in (MaterialityStatus, RulesOfThumb, IndustryStandards))


def test_an_indicated_reserve_near_or_below_zero_gives_a_reason(make_project, compute):
    def cells(company, second_year):
        rows = [(2000 + i, 1, 100) for i in range(4)] + [(2000 + i, 2, x) for i, x in enumerate(second_year)]
        frame = pd.DataFrame(rows, columns=["accident_year", "development_age", "cumulative_paid"])
        return frame.assign(company_code=company, line="x")

    shapes = {
        "falling": [90, 95, 85],
        "flat": [80, 120, 100.3],
        "wild": [80, 140, 110],
        "even": [150, 150, 150],
    }
    files = {
        "schedule_p/a.csv": pd.concat(cells(*shape) for shape in shapes.items()),
        "carried_reserves/a.csv": carried(*((company, "x", 50) for company in shapes)),
    }
    tables = compute(make_project(files, QUICK), YEAR, MaterialityStandards)
    status = select(tables.read(MaterialityStatus), line="x", **MACK_OUTCOME)
    assert "indicated reserve is zero or negative" in row(status, company_code="falling").reason
    assert "times the indicated reserve" in row(status, company_code="flat").reason
    standards = select(tables.read(MaterialityStandards), line="all_lines", **BY_PERCENTILE)
    # σ² = 9, so the variance is 9 × 100 + 100² × 9 / 300 on a reserve of 10.
    assert row(standards, company_code="wild").cv == pytest.approx(np.sqrt(1200) / 10)
    assert "At a CV over 100%" in row(standards, company_code="wild").warning
    even = row(standards, company_code="even")
    assert even.upper_amount == 0
    raised = select(tables.read(ReserveCautions), company_code="even", method="mack", level="warning")["text"]
    assert [text in even.warning for text in raised] == [True, True]
    assert even.warning_codes.split().count("no_variation") == 1


def test_iris_development_is_set_against_the_surplus_of_one_and_two_years_before(make_project, compute):
    auto, gap = triangle("B", "auto", 1), triangle("B", "gap", 2)
    valued = auto["accident_year"] + auto["development_age"] - 1
    auto["incurred"] += 10.0 * (valued >= YEAR) + 5.0 * (valued >= YEAR - 1)
    gap.loc[(gap["accident_year"] == 2000) & (gap["development_age"] == 2), "incurred"] = np.nan
    surplus = [
        {"company_code": "B", "statement_year": y, "surplus": s} for y, s in [(2001, 1000), (2002, 450), (2003, 9)]
    ]
    files = {"schedule_p/a.csv": pd.concat([auto, gap]), "financials/a.csv": financials(*surplus)}
    project = make_project(files, QUICK + '\n[[files]]\nmatch = "*"\ncheck_scale = false')
    table = compute(project, YEAR, ReserveDevelopment).read(ReserveDevelopment)
    one, two = row(table, iris_test=11), row(table, iris_test=12)
    assert [one.development, one.development_ratio] == pytest.approx([9 * 10, 0.20])
    assert [two.development, two.development_ratio] == pytest.approx([8 * 15, 0.12])
    assert (one.unusual, two.unusual, pd.isna(one.lines_left_out), two.lines_left_out) == (
        True,
        False,
        True,
        "gap",
    )


def test_calibrated_standards_are_read_off_the_distribution_without_scaling(make_project, compute):
    files = {
        "schedule_p/a.csv": pd.concat([triangle("B", "other_liability", 1), triangle("B", "commercial_auto", 2)]),
        "carried_reserves/a.csv": carried(
            ("B", "other_liability", 9_000), ("B", "commercial_auto", 15_000), ("B", "bare", 6_000)
        ),
        "financials/a.csv": financials({"company_code": "B", "surplus": 12_500, "authorized_control_level": 5_000}),
    }
    tables = compute(make_project(files, QUICK.replace(UNCALIBRATED, "")), YEAR, MaterialityStandards)
    standards = select(tables.read(MaterialityStandards), method="calibrated", basis="outcome")
    assert len(standards) == 6
    for line in tables.read(CalibratedDistributions).itertuples():
        percentile, exceedance = (row(standards, line=line.line, measure=m) for m in ("percentile", "exceedance"))
        bounds = line.carried_reserve + np.array([-percentile.lower_amount, percentile.upper_amount])
        assert bounds == pytest.approx(np.quantile(line.points, [0.08, 0.94], method="hazen"))
        excess = np.maximum(line.points / line.carried_reserve - 1 - exceedance.upper_ratio, 0).mean()
        assert excess < 0.015 if exceedance.floored else excess == pytest.approx(0.015)
    whole = row(standards, line="all_lines", measure="percentile")
    assert (whole.covered_ratio, whole.lines_left_out) == (0.8, "bare")
    points = row(tables.read(CalibratedDistributions), line="all_lines").points
    bright = row(tables.read(BrightLine))
    assert bright.calibrated_breach_probability == pytest.approx(np.mean(points > 24_000 + 2_500), abs=0.001)
    assert row(tables.read(MaterialityStatus), line="bare", method="calibrated").status == "not_estimated"
