"""A curve given by its parameters, a trend from a cost index, and the probability plot. The figures are invented."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import integrate, stats

import tailmark
from reports.writing import write_report
from schemas.settings.deductibles import Collision, Deductibles
from tailmark.deductibles.cost_index import index_trend
from tests.reports.helpers import Page, checked_formulas, publish
from warehouse.errors import TailmarkError

MIXTURE = {"mean_1": 2000, "weight_1": 0.9, "mean_2": 50_000, "weight_2": 0.1}
SIGMA = np.sqrt(np.log(10))
CURVES = [
    ("lognormal", {"mean": 5000, "cv": 3}, stats.lognorm(SIGMA, scale=5000 / np.sqrt(10)).sf),
    ("lognormal", {"mu": 7, "sigma": 1.5}, stats.lognorm(1.5, scale=np.exp(7)).sf),
    ("gamma", {"shape": 0.5, "scale": 9000}, stats.gamma(0.5, scale=9000).sf),
    ("weibull", {"shape": 0.6, "scale": 3000}, stats.weibull_min(0.6, scale=3000).sf),
    ("pareto", {"shape": 0.9, "scale": 3000}, lambda x: (1 + x / 3000) ** -0.9),
    ("burr", {"shape": 2, "scale": 3000, "power": 0.8}, lambda x: (1 + (x / 3000) ** 0.8) ** -2),
    ("mixed_exponential", MIXTURE, lambda x: 0.9 * np.exp(-x / 2000) + 0.1 * np.exp(-x / 50_000)),
]
LOSSES = stats.lognorm(1.2, scale=900).ppf((np.arange(200) + 0.5) / 200).round(2)
CLAIMS = pd.DataFrame({"gross_amount": LOSSES, "year": [2023, 2024] * 100})
INDEX = {"2022": 100, "2023": 110, "2025": 133.1}


def given(family, parameters, **more):
    return {"name": "curve", "family": family, "parameters": parameters, **more}


def test_each_family_prices_as_the_integral_of_its_survival():
    terms = {"amounts": [2500], "base": 500, "limit": 1e5, "increased_limits": [1e4, 1e5], "franchise_amounts": [2500]}
    datasets = [given(family, values, name=str(n)) for n, (family, values, _) in enumerate(CURVES)]
    results = tailmark.analyze(settings={"deductibles": terms | {"datasets": datasets}})
    straight, options, limits = results.deductible_relativities, results.deductible_options, results.increased_limits
    for n, (_, _, survival) in enumerate(CURVES):
        layers = (2500, 102_500), (500, 100_500), (2500, 1e5), (0, 1e5), (0, 1e4)
        cost, base, above, high, low = (integrate.quad(survival, *ends, limit=200)[0] for ends in layers)
        assert straight["relativity"][n] == pytest.approx(cost / base, rel=1e-6)
        assert straight["loss_elimination_ratio"][n] == pytest.approx(1 - cost / high, rel=1e-6)
        assert options["relativity"][n] == pytest.approx((above + 2500 * survival(2500)) / base, rel=1e-6)
        assert limits["factor"][2 * n + 1] == pytest.approx(high / low, rel=1e-6)
    assert straight["relativity_lower"].isna().all()


def test_a_curve_with_no_mean_needs_a_limit_to_price_a_deductible():
    rows = tailmark.analyze(settings={"deductibles": {"datasets": [given(*CURVES[4][:2])]}}).study_prices
    assert rows["relativity"].isna().all()
    assert "Set limit" in rows["reason"][0]


def test_a_model_of_charges_on_a_given_curve_is_the_model_of_that_lognormal():
    model = {"standard_premium": 50_000, "expected_loss_ratio": 0.6, "contagion": 0.02}
    models = [
        model | {"name": "a", "claim_sizes": "curve"},
        model | {"name": "b", "severity_mean": 5000, "severity_cv": 3},
    ]
    results = tailmark.analyze(
        settings={"deductibles": {"datasets": [given(*CURVES[0][:2])]}, "retro": {"models": models}}
    )
    on_curve, direct = (rows["charge"].to_numpy() for _, rows in results.insurance_charges.groupby("dataset"))
    assert on_curve == pytest.approx(direct)
    assert results.charge_datasets["warning"].isna().all()


def test_a_dataset_cannot_have_both_claims_and_parameters():
    results = tailmark.analyze(
        claim_sizes={"curve": CLAIMS}, settings={"deductibles": {"datasets": [given(*CURVES[0][:2])]}}
    )
    with pytest.raises(TailmarkError, match="both claims and parameters"):
        _ = results.study_prices


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"datasets": [given(None, {"mu": 1, "sigma": 1})]}, "need their family"),
        ({"datasets": [given("pareto", {"alpha": 2, "theta": 1})]}, "are shape and scale"),
        ({"datasets": [given("lognormal", {"mu": -1, "sigma": 0})]}, "sigma must be above 0"),
        ({"datasets": [given("mixed_exponential", MIXTURE | {"weight_2": 10})]}, "add up to 10.9"),
        ({"cost_index": {"2020": 100}}, "two years"),
        ({"cost_index": {"2020": 250, "2021": 100}}, "one base"),
        ({"cost_index": INDEX, "trend": 1.04}, "not both"),
    ],
)
def test_settings_that_give_no_curve_or_no_trend_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        Deductibles(**settings)


def test_the_trend_is_the_least_squares_slope_of_the_logarithms():
    assert index_trend({2020: 100, 2021: 120, 2022: 121})[0] == pytest.approx(1.1)
    with pytest.raises(ValidationError, match="not both"):
        Collision(cost_index=INDEX, trend=1.08)


def test_an_index_prices_as_its_trend_does_and_a_datasets_own_trend_prevails():
    def analyzed(own, **trend):
        settings = {
            "deductibles": trend | {"family": "lognormal", "datasets": [{"name": "b", **own}]},
            "collision": trend,
        }
        return tailmark.analyze(claim_sizes={"a": CLAIMS, "b": CLAIMS[:99]}, settings=settings, year=2025)

    indexed, direct = analyzed({"trend": 1.02}, cost_index=INDEX), analyzed({"trend": 1.02}, trend=1.1)
    assert indexed.severity_studies["trend"].tolist() == [1.1, 1.02]
    for table, column in (("severity_curves", "mean"), ("collision_net_costs", "net_per_claim")):
        assert indexed[table][column].to_numpy() == pytest.approx(direct[table][column].to_numpy())


SETTINGS = """
[deductibles]
cost_index = { 2022 = 100, 2023 = 120, 2024 = 121 }
fixed_expense_ratio = 0.1

[[deductibles.datasets]]
name = "bureau"
family = "mixed_exponential"
parameters = { mean_1 = 2000, weight_1 = 1 }
increased_limits = [1000, 5000]
"""


@pytest.fixture(scope="module")
def project(make_project):
    plan = "Dataset,Deductible,Current,Premium\nbureau,0,1,500\nbureau,1000,0.7,500\n"
    return publish(make_project({"claim_sizes/own.csv": CLAIMS, "rating_factors/plan.csv": plan}, SETTINGS), 2025)


def test_a_given_curve_has_an_exhibit_and_a_place_in_the_overview(project):
    path, workbook = write_report(project, dataset="bureau")
    page = Page(path)
    assert page.answers["Deductibles"][0] == f"A $1,000 deductible saves {1 - np.exp(-0.5):.1%}"
    assert "A given mixed exponential curve" in page.text
    assert {"Current and indicated deductible factors", "The cost index"} & {*page.tables} == {
        "Current and indicated deductible factors"
    }
    assert checked_formulas(workbook)
    assert "The curve is given" in Page(write_report(project)[0]).text


def test_an_exhibit_shows_its_cost_index_and_its_probability_plot(project):
    path, workbook = write_report(project, dataset="own")
    page = Page(path)
    assert page.tables["The cost index"][2][:3] == ["2023", "120.00", f"{(100 * 120 * 121) ** (1 / 3):.2f}"]
    assert "2023 is 6% above its trend" in page.text
    assert "σ = 1.2" in page.text
    assert checked_formulas(workbook)


def test_the_plots_points_are_the_normal_scores_of_the_claims():
    points = tailmark.analyze(claim_sizes=CLAIMS).probability_plot_points
    shares = [(amount >= LOSSES).mean() for amount in points["amount"]]
    assert points["score"].to_numpy() == pytest.approx(stats.norm.ppf(shares))
    assert points["fitted_score"].to_numpy() == pytest.approx(np.log(points["amount"].to_numpy() / 900) / 1.2, abs=0.04)
