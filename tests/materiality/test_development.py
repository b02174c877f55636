"""IRIS tests 11 to 13 and the five-year test, on amounts small enough to follow."""

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.financials import Financials
from schemas.inputs.other_reserves import OtherReserves
from schemas.results.materiality_capital import FiveYearDevelopment, ReserveDevelopment
from schemas.validation import conform, empty
from tailmark.cautions.tables import for_storing
from tailmark.materiality import iris
from tailmark.materiality.iris_tables import CompanyAmounts, five_year_development, reserve_development
from tests.materiality.helpers import row

YEAR = 2025
# What each open accident year's incurred losses gain in a calendar year.
GAINS = {2021: 30, 2022: 0, 2023: 20, 2024: 5, 2025: 10}
PREMIUM = {2023: 1600, 2024: 2000, 2025: 2500}


def triangle(line="auto"):
    """Accident years 2020-2025, each with 1,000 incurred at first and 100 paid a year."""
    cells = [
        (
            year,
            valued - year + 1,
            100.0 * (valued - year + 1),
            1000.0 + sum(GAINS[y] for y in range(year + 1, valued + 1)),
        )
        for year in range(2020, 2026)
        for valued in range(year, 2026)
    ]
    frame = pd.DataFrame(cells, columns=["accident_year", "development_age", "cumulative_paid", "incurred"])
    premium = frame["accident_year"].map(PREMIUM).fillna(1.0)
    return frame.assign(company_code="A", line=line, bulk=np.nan, net_earned_premium=premium)


def booked(year):
    cells = triangle().query(f"accident_year + development_age - 1 == {year}")
    return (cells["incurred"] - cells["cumulative_paid"]).sum()


def developed(cells=None, prior=None, doubt=None, months=12, years=range(2020, 2026), surplus=500.0, **filed):
    cells = triangle() if cells is None else cells
    lines = cells[["company_code", "line"]].drop_duplicates(ignore_index=True)
    lines = lines.assign(carried_reserve=100.0, paid_to_date=1.0, losses="paid", incurred_doubt=doubt)
    lines = lines.assign(year_kind="accident", first_age_months=months)
    source = {"company_code": "A", "source_file": "a.csv", "source_row": 1}
    financials = conform(Financials, pd.DataFrame(source | {"statement_year": years, "surplus": surplus} | filed))
    item = {"line": "auto", "reinsurance": "net", "item": "prior", "in_carried_reserve": False}
    others = conform(OtherReserves, pd.DataFrame(source | item | prior)) if prior else empty(OtherReserves)
    books = CompanyAmounts(YEAR, lines, cells, others, financials)
    ratios, _ = for_storing(ReserveDevelopment, reserve_development(books))
    five_years, _ = for_storing(FiveYearDevelopment, five_year_development(books))
    return conform(ReserveDevelopment, ratios).set_index("iris_test"), conform(FiveYearDevelopment, five_years)


def test_the_three_ratios_from_the_triangles():
    ratios, _ = developed(surplus=[1, 1, 1, 200.0, 250.0, 3000.0])
    one, two = 5 * 10, 4 * 15
    deficiency = ((booked(2024) + one) / 2000 + (booked(2023) + two) / 1600) / 2 * 2500 - booked(2025)
    assert ratios["development"].tolist() == pytest.approx([one, two, deficiency])
    assert ratios["development_ratio"].tolist() == pytest.approx([one / 250, two / 200, deficiency / 3000])
    assert 0.20 < deficiency / 3000 < 0.25
    assert ratios["unusual"].tolist() == [True, True, False]
    assert set(ratios["source"]) == {"triangles"}
    assert ratios["note"].str.contains("No Prior row").all()


def test_the_prior_row_adds_its_development_and_its_reserve():
    prior = {"statement_year": [2023, 2024, 2025], "incurred": [700, 707, 710], "amount": [300, 200, 150]}
    ratios, years = developed(prior=prior)
    one, two = 50 + 3, 60 + 10
    deficiency = ((booked(2024) + 200 + one) / 2000 + (booked(2023) + 300 + two) / 1600) / 2 * 2500 - booked(2025) - 150
    assert ratios["development"].tolist() == pytest.approx([one, two, deficiency])
    assert ratios["note"].isna().all()
    assert years["development"].tolist() == [30, 0, 60, 20 + 7, 50 + 3]


def test_a_reserve_known_for_one_year_only_does_not_tilt_test_13():
    with_one_year = developed(prior={"statement_year": [2025], "amount": [150]})[0]
    assert with_one_year["development"].tolist() == developed()[0]["development"].tolist()


def test_the_financials_come_before_the_triangles():
    ratios, _ = developed(
        years=[2023, 2024, 2025],
        net_reserves=[800, 900, 1000],
        net_earned_premium=[400, 400, 500],
        one_year_development=[np.nan, np.nan, 100],
        two_year_development=[np.nan, np.nan, 80],
        surplus=700.0,
    )
    assert ratios["development"].tolist() == pytest.approx([100, 80, (2.5 + 2.2) / 2 * 500 - 1000])
    assert (ratios.loc[13, "development_ratio"], ratios.loc[13, "unusual"]) == (pytest.approx(0.25), True)
    assert set(ratios["source"]) == {"financials"}
    assert developed(net_reserves=1000.0)[0].loc[13, "source"] == "both"


def test_test_13_says_what_it_lacks():
    ratios, _ = developed(triangle().assign(net_earned_premium=np.nan))
    assert ratios.loc[13, "reason"] == "It needs a positive earned premium for each of 2023 to 2025."
    assert pd.isna(ratios.loc[13, "unusual"])


def test_newly_earned_claims_at_an_early_close_are_not_development():
    ratios, years = developed(months=9)
    for table in (ratios.loc[[11, 12]], years):
        assert table["development"].isna().all()
        assert table["reason"].str.startswith("At an early close").all()
    assert developed(months=9, one_year_development=7.0)[0].loc[11, "development"] == 7


def test_a_large_line_left_out_and_a_doubtful_incurred_are_warned_of():
    ratios, years = developed(pd.concat([triangle(), triangle("surety").assign(incurred=np.nan)]), doubt="It is case.")
    for warnings in (ratios["warning"], years["warning"]):
        assert warnings.str.startswith("auto: It is case. Leaves out surety").all()


def test_each_of_five_years_is_set_against_the_surplus_at_its_start():
    _, years = developed(surplus=[500.0, 100, 1000, 400, 900, 1])
    assert years["development_year"].tolist() == [2021, 2022, 2023, 2024, 2025]
    assert years["development_ratio"].tolist() == pytest.approx([30 / 500, 0, 60 / 1000, 20 / 400, 50 / 900])
    assert years["adverse"].tolist() == [True, False, True, False, True]
    last = row(years, development_year=2025)
    assert (last.adverse_years, last.years_tested, last.explanation_required) == (3, 5, True)


def test_years_without_a_surplus_leave_the_five_year_test_open():
    _, years = developed(years=[2023, 2024, 2025], surplus=100.0)
    assert years["explanation_required"].isna().all()
    assert row(years, development_year=2023).reason == "The financials have no surplus for 2022."


@pytest.mark.parametrize(
    ("ratios", "required", "decided"),
    [
        ([0.06, 0.06, 0.05, 0, -1], False, True),
        ([0.06, 0.06, 0.06, np.nan, np.nan], True, True),
        ([0.06, 0.06, 0, 0, np.nan], False, False),
        ([0, 0, 0, np.nan, np.nan], False, True),
    ],
)
def test_three_years_over_5_percent_call_for_an_explanation(ratios, required, decided):
    found = iris.five_year_test(ratios)
    assert (found.required, found.decided) == (required, decided)


@pytest.mark.parametrize(
    ("premium", "surplus", "amount", "note"),
    [
        ([400, 400, 500], 4000, (2.2 + 2.5) / 2 * 500 - 1000, None),
        ([399, 400, 500], 4000, 2.5 * 500 - 1000, "stands for both years"),
        ([-5, 400, 500], -100, 2.5 * 500 - 1000, "stands for both years"),
        ([400, 399, 500], 4000, 0, "taken as zero"),
        ([0, 0, 0], 4000, 0, "taken as zero"),
    ],
)
def test_test_13_passes_over_a_year_with_premium_under_a_tenth_of_surplus(premium, surplus, amount, note):
    filed = {"one_year_development": 100.0, "two_year_development": 80.0, "net_reserves": [800, 900, 1000]}
    found = developed(years=[2023, 2024, 2025], surplus=surplus, net_earned_premium=premium, **filed)[0].loc[13]
    assert found["development"] == pytest.approx(amount)
    assert pd.isna(found["note"]) if note is None else note in found["note"]
    assert found["unusual"] == (surplus < 0)


@pytest.mark.parametrize("surplus", [0.0, -100.0])
def test_on_a_surplus_that_is_not_positive_only_adverse_development_is_unusual(surplus):
    ratios, _ = developed(surplus=surplus, one_year_development=1.0, two_year_development=-1.0)
    assert ratios.loc[[11, 12], "unusual"].tolist() == [True, False]
    assert ratios["development_ratio"].isna().all()
