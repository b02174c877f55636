"""Whole-company standards, their correlations, the industry view and the stationarity option."""

import numpy as np
import pandas as pd
import pytest

from schemas.results.materiality import LineCorrelations, MaterialityStandards
from schemas.results.materiality_industry import (
    IndustryStandards,
    StationarityAdjustments,
    StationaryStandards,
)
from schemas.settings.materiality import SizeBands
from tailmark.materiality.comparison_tables import industry_standards
from tests.materiality.helpers import QUICK, YEAR, carried, row, select, triangle, with_settings
from warehouse.errors import TailmarkError

LINES = ["other_liability", "surety", "workers_compensation"]
MACK = {"method": "mack", "basis": "outcome", "measure": "percentile"}
MULTI = pd.concat(triangle("M", line, seed) for seed, line in enumerate(LINES))
RESERVES = [("M", line, amount) for line, amount in zip(LINES, [10_000, 15_000, 20_000], strict=True)]


def user_matrix(matrix, lines=LINES):
    return f'[materiality.correlation]\nsource = "user"\nlines = {lines}\nmatrix = {matrix}\n'


@pytest.fixture(scope="module")
def run(make_project, compute):
    def tables(settings="", cells=MULTI, reserves=RESERVES):
        files = {"schedule_p/a.csv": cells, "carried_reserves/a.csv": carried(*reserves)}
        return compute(make_project(files, QUICK + settings), YEAR)

    return tables


@pytest.fixture(scope="module")
def alone(run):
    tables = run()
    tables.read(MaterialityStandards)
    return tables


@pytest.fixture(scope="module")
def rerun(make_project, alone):
    """The company alone again, with other settings of materiality."""
    return lambda settings: with_settings(alone, make_project(settings=QUICK + settings).load_settings())


@pytest.fixture(scope="module")
def own_settings(rerun):
    """A matrix of ones and an industry of the user's own, each naming something that does not exist."""
    industry = '[materiality.stationarity]\nenabled = true\nindustry_companies = ["M", "Z"]\ntrends = {surety = 0.03}'
    tables = rerun(user_matrix([[1] * 4] * 4, [*LINES, "workers_comp"]) + industry)
    tables.read(StationaryStandards)
    return tables


@pytest.fixture(scope="module")
def among_others(run):
    cells = pd.concat(
        [
            MULTI,
            triangle("A", "surety", 5, premium=1_000),
            triangle("B", "surety", 6, premium=2_000),
            triangle("B", "homeowners", 7),
            triangle("C", "surety", 8, premium=50_000),
            triangle("C", "new", 9, years=1).assign(incurred=np.nan),
        ]
    )
    reserves = [*RESERVES, ("B", "surety", 6_000), ("B", "homeowners", -5), ("B", "no_triangle", 2_000)]
    bands = "[materiality.size_bands]\nsmall_below = 100_000\nlarge_above = 400_000"
    return run(bands, cells, reserves)


def test_the_default_is_the_papers_matrix_with_a_value_for_other_lines(alone):
    pairs = alone.read(LineCorrelations)
    assert pairs["correlation"].tolist() == [0.4, 0.19, 0.4]
    assert pairs["source"].tolist() == ["other", "paper", "other"]


@pytest.mark.parametrize("method", ["mack", "bootstrap"])
def test_the_companys_variance_and_diversification_follow_from_its_lines(alone, method):
    standards = select(alone.read(MaterialityStandards), **MACK | {"method": method})
    whole, lines = row(standards, line="all_lines"), standards[standards["line"] != "all_lines"]
    se = (lines["cv"] * lines["carried_reserve"]).to_numpy()
    matrix = np.array([[1, 0.4, 0.19], [0.4, 1, 0.4], [0.19, 0.4, 1]])
    assert whole.cv * 45_000 == pytest.approx(np.sqrt(se @ matrix @ se), rel=0.003)
    assert whole.indicated_reserve == pytest.approx(lines["indicated_reserve"].sum())
    assert whole.diversification_benefit == pytest.approx(lines["upper_amount"].sum() - whole.upper_amount)
    assert whole.diversification_benefit > 0
    assert whole.covered_ratio == 1


def test_at_perfect_correlation_the_standard_is_the_sum_of_the_lines(own_settings):
    standards = select(own_settings.read(MaterialityStandards), measure="percentile")
    for _, rows in standards.groupby(["method", "basis"]):
        whole, lines = row(rows, line="all_lines"), rows[rows["line"] != "all_lines"]
        assert whole.upper_amount == pytest.approx(lines["upper_amount"].sum(), rel=1e-4)
        assert whole.lower_amount == pytest.approx(lines["lower_amount"].sum(), rel=1e-4)


def test_a_companys_standards_do_not_depend_on_other_companies(alone, among_others):
    tables = (t.read(MaterialityStandards) for t in (alone, among_others))
    first, second = (select(table, company_code="M").reset_index(drop=True) for table in tables)
    pd.testing.assert_frame_equal(first, second, rtol=1e-9)


def test_lines_left_out_are_named_with_their_share(among_others):
    standards = select(among_others.read(MaterialityStandards), line="all_lines", **MACK)
    partial, unknown = row(standards, company_code="B"), row(standards, company_code="C")
    assert (partial.carried_reserve, partial.covered_ratio) == (6_000, 0.75)
    assert "Leaves out homeowners, no_triangle, with 25.0% of the carried reserve" in partial.warning
    assert unknown.lines_left_out == "new"
    assert np.isnan(unknown.covered_ratio)


def test_the_industry_view_groups_by_ten_years_of_premium(among_others):
    industry = select(among_others.read(IndustryStandards), line="surety", **MACK)
    assert dict(zip(industry["size_band"], industry["companies"], strict=True)) == {
        "all": 4,
        "small": 2,
        "medium": 1,
        "large": 1,
    }
    standards = select(among_others.read(MaterialityStandards), line="surety", **MACK)
    a, b = (row(standards, company_code=code) for code in "AB")
    small = row(industry, size_band="small")
    assert small.mean_upper_ratio == pytest.approx((a.upper_ratio + b.upper_ratio) / 2)
    assert small.weighted_upper_ratio == pytest.approx((a.upper_amount + b.upper_amount) / (a.carried_reserve + 6_000))


def test_each_statistic_of_the_industry_view():
    """Each column's median, mean and weighted mean all differ. The last company's standard is withheld."""
    carried = np.array([100, 100, 800, 50])
    upper, lower = np.array([0.1, 0.2, 0.9, np.nan]), np.array([0.05, 0.1, 0.3, 0.9])
    standards = pd.DataFrame(
        {
            "company_code": list("ABCD"),
            "carried_reserve": carried,
            "cv": [0.1, 0.15, 0.8, 9],
            "upper_ratio": upper,
            "lower_ratio": lower,
            "upper_amount": upper * carried,
            "lower_amount": lower * carried,
            "upper_surplus_ratio": [0.1, 0.2, 0.6, 9],
            "lower_surplus_ratio": [0.1, 0.1, 0.4, 9],
        }
    ).assign(line="x", impaired=False, **MACK)
    # The premium that counts is each year's latest, over ten years: 10, 20 and 21.
    premium = [
        ("A", YEAR, 1, 10),
        ("A", YEAR - 10, 1, 99),
        ("B", YEAR - 9, 2, 20),
        ("B", YEAR - 9, 1, 99),
        ("C", YEAR, 1, 21),
    ]
    cells = pd.DataFrame(premium, columns=["company_code", "accident_year", "development_age", "net_earned_premium"])
    table = industry_standards(standards, cells.assign(line="x"), SizeBands(small_below=10, large_above=20), YEAR)
    assert table.set_index("size_band")["companies"].to_dict() == {"all": 3, "medium": 2, "large": 1}
    assert select(table, size_band="all").select_dtypes("number").iloc[0].to_dict() == pytest.approx(
        {
            "companies": 3,
            "carried_reserve": 1000,
            "median_cv": 0.15,
            "companies_with_surplus": 3,
            "median_upper_ratio": 0.2,
            "mean_upper_ratio": 0.4,
            "weighted_upper_ratio": 0.75,
            "mean_upper_surplus_ratio": 0.3,
            "median_lower_ratio": 0.1,
            "mean_lower_ratio": 0.15,
            "weighted_lower_ratio": 0.255,
            "mean_lower_surplus_ratio": 0.2,
        }
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            user_matrix([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]),
            "surety, workers_compensation is not positive",
        ),
        (
            user_matrix([[1, -0.9], [-0.9, 1]], LINES[:2]),
            "with other = 0.4, .* not positive definite.* surety",
        ),
        (user_matrix([[1, 0.2], [0.3, 1]], LINES[:2]), "other_liability and surety two different"),
        (user_matrix([[1, 0.2], [0.2, 1]]), "3 rows of 3"),
        (user_matrix([[1, 0], [0, 1]], ["a", "a"]), "names a more than once"),
        (user_matrix([[1]], ["a"]).replace("user", "paper"), "go together"),
    ],
)
def test_a_users_impossible_matrix_is_refused_by_name(rerun, settings, message):
    with pytest.raises(TailmarkError, match=rf"materiality\.correlation: .*{message}"):
        rerun(settings).read(LineCorrelations)


def test_a_misspelt_line_in_the_users_matrix_is_reported(own_settings):
    assert "names lines that no triangle has: workers_comp." in str(own_settings.read_findings())


def test_correlations_are_estimated_on_common_years_and_repaired(run):
    # The short line has too few link ratios, so its defaults contradict the others' correlation of 1.
    twin = triangle("M", "other_liability", 1)
    cells = pd.concat(
        [
            twin,
            twin.assign(line="workers_compensation", cumulative_paid=3 * twin["cumulative_paid"]),
            triangle("M", "private_passenger_auto", 2, years=4),
            twin.assign(company_code="N"),
            twin.assign(company_code="N", line="later").query("accident_year > 1994"),
        ]
    )
    tables = run('[materiality.correlation]\nsource = "estimated"', cells)
    repaired, later = (
        select(tables.read(LineCorrelations), company_code="M"),
        row(tables.read(LineCorrelations), company_code="N"),
    )
    assert repaired["source"].tolist() == ["paper", "estimated", "paper"]
    assert repaired["unrepaired_correlation"].tolist() == pytest.approx([0.60, 1, 0.38])
    a, b, c = repaired["correlation"]
    assert np.linalg.eigvalsh([[1, a, b], [a, 1, c], [b, c, 1]])[0] > 0
    assert later.observations == 8 + 7 + 6 + 5 + 4 + 3
    assert later.correlation > 0.85
    assert np.isnan(later.unrepaired_correlation)


def test_the_inflation_model_takes_each_lines_sensitivity_from_the_settings(rerun):
    entry = '[[materiality.correlation.inflation.lines]]\nline = "{}"\nprice = 1\nsocial = 0.02\npayout_years = 1\n'
    settings = '[materiality.correlation]\nsource = "inflation"\n' + "".join(map(entry.format, LINES[:2]))
    pairs = rerun(settings).read(LineCorrelations)
    expected = 0.015**2 / (0.015**2 + 0.02**2)
    assert row(pairs, other_line="surety").correlation == pytest.approx(expected, abs=1e-3)


def test_the_stationarity_option_lowers_each_cv_by_its_lines_share(rerun, alone):
    tables = rerun("[materiality.stationarity]\nenabled = true")
    reductions = select(tables.read(StationarityAdjustments), basis="outcome")
    standards = select(tables.read(StationaryStandards), basis="outcome", measure="percentile")
    industry, line = (row(table, line="other_liability") for table in (reductions, standards))
    assert industry.industry_year == YEAR
    assert industry.cv_after < industry.cv_before
    assert line.cv_after / line.cv_before == pytest.approx(industry.cv_after / industry.cv_before)
    assert "industry data lack this line" in row(reductions, line="surety").reason
    surety, whole = row(standards, line="surety"), row(standards, line="all_lines")
    assert surety.upper_amount_after == surety.upper_amount_before
    assert "Not adjusted" in surety.note
    assert whole.upper_amount_after < whole.upper_amount_before
    pd.testing.assert_frame_equal(tables.read(MaterialityStandards), alone.read(MaterialityStandards))
    assert alone.read(StationaryStandards).empty


def test_the_industry_can_be_the_users_own_companies(own_settings):
    surety = row(own_settings.read(StationarityAdjustments), line="surety", basis="outcome")
    assert (surety.companies, surety.trend) == (1, 0.03)
    assert surety.cv_before == pytest.approx(row(own_settings.read(MaterialityStandards), line="surety", **MACK).cv)
    assert "industry_companies names what no triangle has: Z" in str(own_settings.read_findings())
