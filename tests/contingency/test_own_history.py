"""Loads from what companies hold: premium and losses, in their own files or triangles. The figures are invented."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import tailmark
from schemas.inputs.loss_ratios import LossRatios
from schemas.settings.contingency import Contingency
from schemas.validation import conform
from tailmark.contingency import Filing, average_rate_level, projected_loss_ratio, reconstruct_projections
from tailmark.contingency.indication_tables import contingency_indications
from tailmark.contingency.load_tables import contingency_loads
from tailmark.contingency.ratio_tables import contingency_combined, contingency_ratios
from tests.reading.helpers import CASES
from warehouse.errors import TailmarkError

YEARS = range(2019, 2025)
REPORTED = np.array([610, 650, 570, 540, 370, 220])
IBNR = np.array([10, 30, 70, 150, 260, 440])
ULTIMATE = REPORTED + IBNR
BOOK = pd.DataFrame({"Accident Year": YEARS, "Earned Premium": 1000, "Ultimate Losses": [600, 700, 500, 660, 540, 620]})
NO_FILINGS = pd.DataFrame({name: pd.Series(dtype="str") for name in ("dataset", "state", "effective_date")}).assign(
    permissible_loss_ratio=np.nan
)


def gillam(ratios, permissible, corrected=False):
    """The paper's equation 4 and its load, on ratios that are normalized here. `corrected` divides by n − 1."""
    ratios = np.array(ratios) / np.mean(ratios)
    return permissible * np.expm1(2 * (np.sqrt(1 + np.sum(np.log(ratios) ** 2) / (len(ratios) - corrected)) - 1))


def analyzed(history, rate_changes=None, **settings):
    return tailmark.analyze(
        loss_ratios=history, rate_changes=rate_changes, year=2024, settings={"contingency": settings}
    )


def indication(history, **settings):
    """The indication of rows in the table's own columns, with the codes of its warnings, and no reader."""
    rows = conform(LossRatios, history.assign(dataset="a", source_file="a", source_row=1))
    chosen = Contingency(**settings)
    ratios = contingency_ratios(rows, NO_FILINGS, chosen)
    table = contingency_indications(ratios, contingency_loads(ratios, contingency_combined(ratios), chosen), chosen)
    [row] = table.to_dict("records")
    return row | {"codes": {caution.code for caution in row["cautions"]}}


def state(name="A", **columns):
    rows = pd.DataFrame(columns)
    return rows.assign(state=name, policy_year=range(2025 - len(rows), 2025))


@pytest.mark.parametrize(
    ("case", "load", "level"),
    [("ibnr_column", 0.0010, "all"), ("default_permissible", 0.0094, "all"), ("tiny_state", 0.0008, "combined")],
)
def test_the_cases_give_their_right_loads(case, load, level):
    [row] = tailmark.analyze(project=CASES / case, year=2024).contingency_indications.itertuples()
    assert (round(row.load_to_file, 4), row.level) == (load, level)


@pytest.mark.parametrize(
    "columns",
    [
        {"Incurred": REPORTED, "IBNR Reserve": IBNR},
        {"Incurred Losses": ULTIMATE, "IBNR": IBNR},
        {"Incurred Losses": REPORTED, "IBNR": IBNR, "Ultimate Losses": ULTIMATE},
        {"Incurred Losses": REPORTED, "LDF": ULTIMATE / REPORTED},
        {"Incurred Losses": ULTIMATE, "LDF": ULTIMATE / REPORTED},
        {"Reported Losses": REPORTED, "Bulk & IBNR": IBNR},
        {"Paid": REPORTED - 100, "Case Reserves": 100, "IBNR": IBNR},
        {"Paid": REPORTED - 100, "CDF": ULTIMATE / (REPORTED - 100)},
    ],
    ids=lambda columns: ", ".join(columns),
)
def test_losses_in_parts_are_developed_once(columns):
    history = pd.DataFrame({"Policy Year": YEARS, "Premium": 1000, **columns})
    assert analyzed(history)["inputs.loss_ratios"]["incurred_losses"].tolist() == pytest.approx(ULTIMATE)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Year": YEARS, "Reported Losses": REPORTED}, "a load needs ultimate losses"),
        ({"Year": [2023, 2023, 2024] * 2, "Area": list("ABABAB"), "Ultimate": REPORTED}, "there is no state column"),
    ],
)
def test_a_history_that_cannot_be_meant_is_refused(columns, cause):
    with pytest.raises(TailmarkError, match=cause):
        analyzed(pd.DataFrame(columns).assign(Premium=1000))


def test_undeveloped_losses_with_no_ibnr_beside_them_are_warned_of():
    assert "looks_undeveloped" in indication(state(projected_losses=650, incurred_losses=REPORTED))["codes"]
    assert "looks_undeveloped" not in indication(state(projected_losses=650, incurred_losses=ULTIMATE))["codes"]


@pytest.mark.parametrize(
    ("projected", "settings", "permissible", "code"),
    [
        ([0.48, 0.50, 0.55], {}, 0.51, "permissible_from_projections"),
        ([0.66, 0.70, 0.75], {}, 0.70, "permissible_assumed"),
        ([0.50, 0.50, 0.50], {"permissible_loss_ratio": 0.70}, 0.70, None),
        ([0.50, 0.50, 0.50], {"datasets": [{"name": "a", "permissible_loss_ratio": 0.6}]}, 0.60, None),
    ],
)
def test_a_permissible_loss_ratio_that_was_not_given_is_never_silent(projected, settings, permissible, code):
    found = indication(state(projected_loss_ratio=projected, actual_loss_ratio=[0.5, 0.6, 0.55]), **settings)
    assert found["permissible_loss_ratio"] == pytest.approx(permissible)
    assert [each for each in found["codes"] if each.startswith("permissible")] == ([code] if code else [])


def test_states_are_combined_where_a_small_one_leads_or_the_user_says_so():
    big, small = np.array([960, 1040, 980, 1020]), np.array([0, 30, 5, 12])
    steady = state("Big", projected_losses=1000, incurred_losses=big)
    uneven = pd.concat([steady, state("Small", projected_losses=10, incurred_losses=small)])
    found = indication(uneven)
    assert found["indicated_load"] == pytest.approx(gillam(1010 / (big + small), 0.7, corrected=True))
    assert "comes from Small, with 0.7% of" in found["level_reason"]
    alone = indication(uneven, combine_states=False)
    assert (alone["level"], "small_states_distort" in alone["codes"]) == ("all", True)
    alike = pd.concat([steady, state("Other", projected_losses=1000, incurred_losses=[800, 1100, 1300, 900])])
    assert [indication(alike, combine_states=choice)["level"] for choice in (None, True)] == ["all", "combined"]


def test_rate_levels_follow_the_parallelogram_method():
    # A change at mid-year earns an eighth of that year's exposure, and seven eighths of the next.
    change = [(date(2020, 7, 2), 0.08)]
    earned = [average_rate_level(change, year, earned=True) for year in range(2019, 2023)]
    assert earned == pytest.approx([1, 1.01, 1.07, 1.08])
    assert average_rate_level(change, 2020) == pytest.approx(1.04)
    filings = [Filing(date(2019, 1, 1), 0.0, 0.0, 0.6), Filing(date(2020, 1, 1), 0.2, 0.0, 0.6)]
    assert projected_loss_ratio(filings, 2020, earned=True) == pytest.approx(0.66)
    assert projected_loss_ratio(filings, 2019, earned=True) is None


def test_a_projection_uses_earlier_years_only_and_is_exact_if_only_rates_and_trend_move():
    generator, years = np.random.default_rng(1), np.arange(2000, 2012)
    levels = np.cumprod(generator.uniform(0.9, 1.2, len(years)))
    actual = 0.6 * 1.04 ** (years - 2000) / levels
    projected = reconstruct_projections(years, actual, rate_levels=levels, trend=0.04)
    assert projected[3:] == pytest.approx(actual[3:])
    for place in range(len(years)):
        changed = np.where(np.arange(len(years)) >= place, generator.uniform(0.3, 2, len(years)), actual)
        again = reconstruct_projections(years, changed, rate_levels=levels, trend=0.04)
        np.testing.assert_array_equal(again[: place + 1], projected[: place + 1])


def test_premium_and_ultimates_by_accident_year_with_no_state_give_a_reconstructed_load():
    results = analyzed(BOOK)
    assert results.contingency_ratios["basis"].dropna().tolist() == ["reconstructed"] * 3
    [load] = results.contingency_loads.query("level == 'all' and normalized").itertuples()
    assert load.load == pytest.approx(gillam([600 / 660, 620 / 540, 1700 / 3 / 620], 0.7))
    assert (load.reconstructed, load.left_out) == (True, 0)
    assert "uneven rate changes" in load.warning


def test_approved_changes_alone_put_accident_years_on_level():
    changes = pd.DataFrame({"Effective Date": ["2022-01-01"], "Rate Change": [0.10]})
    results = analyzed(BOOK, changes)
    projected = [0.6 / 1.05, (0.7 + 0.5 + 0.66 * 1.05) / 3 / 1.1, (0.5 + 0.66 * 1.05 + 0.54 * 1.1) / 3 / 1.1]
    assert results.contingency_ratios["projected_loss_ratio"].dropna().tolist() == pytest.approx(projected)
    assert "uneven rate changes" not in results.contingency_indications["warning"][0]
    plain = analyzed(BOOK.rename(columns={"Accident Year": "Year"}), changes)
    assert plain.contingency_ratios["projected_loss_ratio"][3] == pytest.approx(0.6 / 1.1)
    assert "year_kind_assumed" in set(plain.cautions["code"]) - set(results.cautions["code"])
    with pytest.raises(TailmarkError, match="both change the rates"):
        analyzed({"book": BOOK.assign(State="TX")}, {"a": changes, "b": changes * 1})["contingency_ratios"]


@pytest.mark.parametrize("given", [{"plan_loss_ratio": 0.6}, {}])
def test_a_plan_stands_in_for_projections(given):
    results = analyzed(BOOK if given else BOOK.assign(**{"Plan Loss Ratio": 0.6}), **given)
    assert set(results.contingency_ratios["basis"]) == {"reconstructed_plan"}
    assert results.contingency_indications["indicated_load"][0] == pytest.approx(
        gillam(1 / BOOK["Ultimate Losses"], 0.6)
    )


def test_the_experience_period_limits_the_ratios_and_earlier_years_still_project():
    history = state(actual_loss_ratio=[0.6, 0.7, 0.5, 0.66, 0.54, 0.62, 3.0])
    found = indication(history, first_year=2022, last_year=2023)
    assert found["indicated_load"] == pytest.approx(gillam([0.62 / 0.54, 1.7 / 3 / 0.62], 0.7, corrected=True))
    assert (found["first_year"], found["last_year"], "years_left_out" in found["codes"]) == (2022, 2023, False)
    assert "experience period" in indication(history, last_year=2000)["reason"]
    assert "too few years" in indication(history.head(4))["reason"]


def test_errors_too_large_for_the_method_give_a_reason_and_no_load():
    found = indication(state(projected_over_actual=[0.3, 1.9, 0.5, 2.4, 1.0, 0.7]))
    assert (found["load_to_file"], "too large" in found["reason"]) == (None, True)


def test_a_year_with_no_business_is_passed_over():
    history = pd.DataFrame({"Year": [2021, 2022, 2023], "Premium": [0, None, 10], "Ultimate": [0, None, 6]})
    assert analyzed(history)["inputs.loss_ratios"]["policy_year"].tolist() == [2023]


def test_a_selected_load_is_filed_and_needs_a_reason():
    history = state(projected_over_actual=[0.9, 1.1])
    found = indication(history, datasets=[{"name": "a", "selected_load": 0.02, "reason": "As now filed."}])
    assert found["indicated_load"] == pytest.approx(gillam([0.9, 1.1], 0.7, corrected=True))
    assert (found["load_to_file"], found["rate_effect"]) == pytest.approx((0.02, 0.70 / 0.68 - 1))
    with pytest.raises(ValueError, match="give a reason"):
        Contingency(datasets=[{"name": "a", "selected_load": 0.02}])


@pytest.mark.parametrize("variance", [0.02, 0.0])
def test_a_known_load_is_recovered_from_small_books_of_random_claims(variance):
    """Poisson counts of lognormal claims with a CV of 2, so that process variance is 5 over the count."""
    generator, states, years, claims, shape = np.random.default_rng(7), 40, 60, 250, np.log(5)
    counts = generator.poisson(claims, states * years)
    sizes = generator.lognormal(-shape / 2, np.sqrt(shape), counts.sum())
    history = pd.DataFrame(
        {
            "state": np.repeat([f"S{number}" for number in range(states)], years),
            "policy_year": np.tile(range(1960, 1960 + years), states),
            "projected_losses": claims * generator.lognormal(-variance / 2, np.sqrt(variance), states * years),
            "incurred_losses": np.add.reduceat(sizes, counts.cumsum() - counts),
        }
    )
    known = 0.7 * np.expm1(variance)
    found = indication(history.assign(claim_count=counts), process_variance_factor=5)
    standard_error = 0.7 * (variance + 5 / claims) * np.sqrt(2 / (states * years))
    assert found["indicated_load"] == pytest.approx(known, abs=3 * standard_error)
    assert ("chance_explains_all" in found["codes"]) == (variance == 0)
    blind = indication(history)
    assert blind["indicated_load"] > known + 0.012
    assert "no_claim_counts" in blind["codes"] - found["codes"]


def test_a_companys_own_selected_ultimates_give_a_load():
    ultimates = dict(zip(YEARS, BOOK["Ultimate Losses"], strict=True))
    cells = pd.DataFrame(
        {"accident_year": year, "development_age": age, "net_earned_premium": 1000}
        | {"cumulative_paid": ultimate * min(age / 2, 1), "reported_count": 400 * min(age, 2)}
        for year, ultimate in ultimates.items()
        for age in range(1, 2026 - year)
    ).assign(company_code="A", line="homeowners")
    selections = pd.DataFrame(
        [{"statement_year": 2024, "company_code": "A", "line": "homeowners", "accident_year": 2024, "ultimate": 650}]
    )
    settings = {"tail": {"method": "none"}, "contingency": {"from_triangles": True}}
    results = tailmark.analyze(schedule_p=cells, selections=selections, settings=settings)
    ratios = results.contingency_ratios
    assert set(ratios["dataset"]) == {"A_homeowners"}
    assert ratios["projected_over_actual"].dropna().tolist() == pytest.approx([600 / 660, 620 / 540, 1700 / 3 / 650])
    assert (ratios["claim_count"].tolist(), ratios["premium"][0]) == ([800] * 6, 1_000_000)
