"""From input files, through the reader and the steps, to the result tables."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

from schemas.results.deductibles import (
    CollisionNetCosts,
    DeductibleOptions,
    DeductibleRelativities,
    RelativityDrift,
    RepairCostVariance,
)
from schemas.results.severity import SeverityClaims, SeverityFits, SeverityLimitedMeans
from schemas.settings import Settings
from tailmark.severity import Gamma, Lognormal, Pareto, from_parameters
from tests.deductibles.helpers import claim_file, messages
from warehouse.reading import read_inputs

ROOT = Path(__file__).parents[2]
EXHIBIT_I = ROOT / "warehouse/exhibits/bickerstaff_claim_sizes.csv"
CELL = ["repair_cost_group", "list_price", "age_group", "deductible"]
PRINTED = pd.read_csv(ROOT / "tests/data/exhibits/bickerstaff_net_per_claim_expected.csv", index_col=CELL).squeeze()


@pytest.fixture(scope="module")
def tables(make_project, compute):
    def run(files, settings="", model=SeverityFits):
        inputs = {f"claim_sizes/{name}.csv": content for name, content in files.items()}
        return compute(make_project(inputs, settings), 2007, model)

    return run


@pytest.fixture(scope="module")
def paper(tables):
    settings = """
        [deductibles]
        family = "lognormal"
        franchise_amounts = [250]
        other_limits = [1000]
        percents_of_value = [0.07]
        insured_values = [3000]
    """
    return tables({"exhibit": EXHIBIT_I}, settings, CollisionNetCosts)


def lognormals(store):
    return store.read(SeverityFits).query("family == 'lognormal'").set_index(["dataset", "segment"])


def test_exhibit_i_gives_mu_5_6356_and_sigma_1_0075(paper):
    row = lognormals(paper).loc["exhibit", "all"]
    assert [row.mu, row.sigma, row.share_below_deductible] == pytest.approx([5.6356, 1.0075, 0.0436], abs=5e-5)
    assert row.selected
    assert from_parameters("lognormal", json.loads(row.parameters)) == Lognormal(row.mu, row.sigma)


def test_the_259_cells_of_exhibit_vii_come_within_half_a_dollar(paper):
    cells = PRINTED.reset_index().merge(paper.read(CollisionNetCosts), on=CELL, suffixes=("_printed", ""))
    assert len(cells) == 259
    assert cells["net_per_claim"].to_numpy() == pytest.approx(cells["net_per_claim_printed"].to_numpy(), abs=0.5)


def test_loss_costs_and_relativities_follow_from_exhibits_vi_and_vii(paper):
    costs = paper.read(CollisionNetCosts).set_index(CELL)
    cell = costs.loc[400, 3000, 3, 250]
    assert [cell.net_loss_cost, cell.relativity, cell.age_relativity] == pytest.approx(
        [0.1 * 0.760 * 213.48, 213.48 / 359.39, 0.760 * 213.48 / 203.15], rel=1e-3
    )
    assert costs.loc[600, 4000, 1, 0].group_relativity == pytest.approx(
        PRINTED.loc[600, 4000, 1, 0] / 298.72, rel=0.5 / 298.72
    )
    assert costs.loc[300, 2000, 4, 1000].net_loss_cost == 0


def test_a_fixed_relativity_undercharges_as_costs_rise_and_in_the_dear_groups(paper):
    drift = paper.read(RelativityDrift).query("deductible == 250").set_index(["repair_cost_group", "years_of_trend"])
    first, later = (300 - 168.58) / (300 - 48.43), (402.02 - 189.28) / (402.02 - 49.18)
    assert drift.loc[300, 6].fixed_error_ratio == pytest.approx(first / later - 1, abs=1e-3)
    assert drift.loc[300, 0].flat_error_ratio > 0 > drift.loc[800, 0].flat_error_ratio


def test_the_papers_steps_lead_to_a_cv_of_1_3(paper):
    steps = paper.read(RepairCostVariance).set_index(["estimate", "split"])
    plot = steps.loc["probability_plot", "assumed"]
    assert [plot.share_below_deductible, plot.total_variance] == pytest.approx([0.05, 1.08], abs=0.011)
    assert [plot.mu, plot.within_variance, plot.cv] == pytest.approx([5.6, 1.0, 1.3], abs=0.025)
    assert [plot.low_group_mean, plot.high_group_mean] == pytest.approx([185, 980], rel=0.03)
    assert "segments" in steps.loc["maximum_likelihood", "segments"].reason


def test_relativities_of_exhibit_i(paper):
    rows = paper.read(DeductibleRelativities).set_index("deductible")
    losses = stats.lognorm(1.0075, scale=np.exp(5.6356))
    cost = {amount: losses.expect(lambda x, d=amount: x - d, lb=amount) for amount in (0, 50, 250)}
    assert rows.loc[250, ["loss_elimination_ratio", "relativity", "frequency_relativity"]].tolist() == pytest.approx(
        [1 - cost[250] / cost[0], cost[250] / cost[50], losses.sf(250) / losses.sf(50)], abs=1e-4
    )
    assert rows.index[rows["extrapolated"]].tolist() == rows.index[rows["warning"].notna()].tolist() == [0]
    assert "extrapolation" not in messages(paper)  # Nobody asked for the default deductible of 0.


def test_the_empirical_limited_mean_of_bands_uses_their_payments(paper):
    bands = pd.read_csv(EXHIBIT_I)
    below = bands["net_upper"] <= 450
    expected = 50 + (bands["net_amount"][below].sum() + 450 * bands["claim_count"][~below].sum()) / 14_775
    row = paper.read(SeverityLimitedMeans).query("family == 'lognormal' and amount == 500").iloc[0]
    assert row.empirical_limited_mean == pytest.approx(expected)
    assert row.fitted_limited_mean == pytest.approx(expected, rel=0.01)


@pytest.fixture(scope="module")
def forms(tables):
    """Claims net and gross, trended and restated, banded in several ways, and in unlike segments."""
    net = claim_file(Lognormal(7, 1.2), 400, seed=1)
    gross = net.assign(gross_amount=net["net_amount"] + net["deductible"]).drop(columns="net_amount")
    unusable = pd.DataFrame({"gross_amount": [0, 0, -80, 100, 200, 249], "deductible": 250})
    at_deductible = pd.DataFrame({"gross_amount": [250], "deductible": 250})
    header = "net_lower,net_upper,claim_count,limit\n"
    bands = "0,100,30,1000\n100,300,40,1000\n300,600,20,1000\n"
    files = {
        "two_tails": pd.concat(
            claim_file(each, 600, 1).assign(segment=each.family) for each in (Gamma(1, 2000), Lognormal(7, 1.5))
        ),
        "net": net,
        "gross": pd.concat([gross, unusable]),
        "tied": pd.concat([gross, at_deductible]),
        "old": pd.concat([net[::2].assign(year=2000), net[1::2].assign(year=2005)]),
        "restated": pd.concat([net[::2] * 1.1**9, net[1::2] * 1.1**4]),
        "reaching": header + bands + "600,1000,15,1000\n",
        "open_from_600": header + bands + "600,,15,\n",
        "own_band": header + bands + "600,1000,8,1000\n1000,1000,7,1000\n",
        "open_from_1000": header + bands.replace(",1000", ",") + "600,1000,8,\n1000,,7,\n",
    }
    return tables(files, "[deductibles]\ntrend = 1.1\ntrend_to_year = 2009\nprice_from = 'best_fit'"), net


def test_net_and_gross_claims_agree_and_what_is_left_out_is_counted(forms):
    store, net = forms
    fits, counts = lognormals(store), store.read(SeverityClaims).set_index("dataset")
    assert fits.loc["gross", "all"].mu == pytest.approx(fits.loc["net", "all"].mu)
    left_out = counts.loc["gross", ["claims_read", "claims_used", "zero_payments", "recoveries", "below_deductible"]]
    assert left_out.tolist() == [len(net) + 6, len(net), 2, 1, 3]
    assert counts.loc["net", "censored_claims"] == np.isclose(net["net_amount"], net["limit"]).sum() > 0
    assert counts.loc["tied", "claims_used"] == len(net) + 1
    assert "gross: 2 zero payments are left out" in messages(store)


def test_trend_moves_the_losses_with_their_deductibles_and_limits(forms):
    store, net = forms
    trended, plain = lognormals(store).loc[["old", "restated"], ["mu", "sigma"]].to_numpy()
    assert trended == pytest.approx(plain)
    untrended = store.read(SeverityClaims).set_index("dataset")["untrended_claims"]
    assert untrended[["old", "restated"]].tolist() == [0, len(net)]


def test_payments_at_a_limit_are_censored_in_whichever_band_holds_them(forms):
    sigma = lognormals(forms[0])["sigma"].droplevel("segment")
    assert sigma["reaching"] == pytest.approx(sigma["open_from_600"])
    assert sigma["own_band"] == pytest.approx(sigma["open_from_1000"])
    assert sigma["reaching"] != pytest.approx(sigma["own_band"])


def test_a_thin_segment_keeps_a_shape_that_is_plainly_its_own(tables):
    plain = {"deductibles": [0], "limits": [np.inf]}
    thin = claim_file(Lognormal(8, 0.3), 12, 4, **plain).assign(segment="thin")
    large = claim_file(Lognormal(7, 1.2), 1500, 3, **plain).assign(segment="large")
    unpaid = pd.DataFrame({"net_amount": [0], "segment": "unpaid"})
    store = tables({"auto": pd.concat([thin, unpaid, large])}, '[deductibles]\nfamily = "lognormal"')
    fits = lognormals(store).loc["auto"]
    assert fits.loc["thin"].sigma == pytest.approx(np.log(thin["net_amount"]).std(ddof=0), rel=0.15)
    assert fits.loc["thin"].mu == pytest.approx(np.log(thin["net_amount"]).mean(), abs=0.05)
    assert fits.loc["large"].sigma == pytest.approx(np.log(large["net_amount"]).std(ddof=0))
    assert fits.index[fits["shared_shape"]].tolist() == ["thin"]
    unpriced = store.read(DeductibleRelativities).query("segment == 'unpaid'")
    assert unpriced["relativity"].isna().all()
    assert unpriced["reason"].str.contains("no positive").all()


def test_segments_of_different_families_are_pointed_out(forms):
    assert "two_tails: segments are priced from different families" in messages(forms[0])


def test_a_faulty_fit_is_never_used_silently(tables):
    heavy, light = claim_file(Pareto(0.6, 1000), 3000, seed=5), claim_file(Gamma(4, 500), 500, seed=5)
    settings = """
        [deductibles]
        amounts = [1000]
        price_from = "best_fit"
        datasets = [
            { name = "bound", family = "pareto" },
            { name = "limited", family = "pareto", limit = 50000 },
            { name = "unlimited", family = "pareto" },
            { name = "misspelt" },
        ]
    """
    store = tables({"bound": light, "by_aic": heavy, "limited": heavy, "unlimited": heavy}, settings)
    rows = store.read(DeductibleRelativities).set_index("dataset")
    assert rows["relativity"].notna().tolist() == [False, True, True, False]
    assert "ran to its bound" in rows.loc["bound", "reason"]
    assert "lower AIC but is not used" in rows.loc["by_aic", "warning"]
    assert "no finite mean" in rows.loc["limited", "warning"]
    assert "Set a limit" in rows.loc["unlimited", "reason"]
    assert 'names "misspelt"' in messages(store)


def test_cost_that_the_claims_do_not_show_is_pointed_out(tables):
    truth, settings = Lognormal(7, 1), '[deductibles]\nfamily = "lognormal"\namounts = [1200]\nbase = 1000'
    files = {
        "a_truncated": claim_file(truth, 5000, 6, deductibles=[1000], limits=[np.inf]),
        "b_censored": claim_file(truth, 5000, 6, deductibles=[0], limits=[1500]),
        "c_threshold": pd.DataFrame({"gross_amount": truth.sample(500, np.random.default_rng(6)) + 2000}),
    }
    truncated, censored, threshold = tables(files, settings).read(DeductibleRelativities)["warning"]
    assert "unseen small losses" in truncated
    assert "beyond the largest amount" in censored
    assert "below all the data" in threshold


@pytest.fixture(scope="module")
def odd(tables):
    losses = Lognormal(7, 1.2).sample(1500, np.random.default_rng(7)).round(2)
    above = losses[losses > 500]
    files = {
        "equal": "net_amount\n" + "500\n" * 50,
        "unmarked": pd.DataFrame({"net_amount": np.minimum(losses, 15_000)}),
        "marked": pd.DataFrame({"net_amount": np.minimum(losses, 15_000), "limit": 15_000}),
        "loss_limit": pd.DataFrame({"net_amount": np.minimum(above, 15_000) - 500, "deductible": 500, "limit": 15_000}),
        "one_low": pd.DataFrame({"gross_amount": above, "deductible": [100, *[500] * (len(above) - 1)]}),
        "wrong_family": pd.DataFrame({"net_amount": losses}),
        "heavy": claim_file(Pareto(1.15, 1000), 1000, 1, deductibles=[0], limits=[10_000]),
    }
    settings = """
        [deductibles]
        amounts = [250, 2500]
        base = 500
        family = "lognormal"
        datasets = [{ name = "wrong_family", family = "gamma" }, { name = "heavy", family = "pareto" }]
        [collision]
        dataset = "unmarked"
    """
    return tables(files, settings, CollisionNetCosts), losses


def prices(store):
    return store.read(DeductibleRelativities).fillna({"warning": ""}).set_index(["dataset", "deductible"])


def test_claims_of_one_size_are_not_priced_from(odd):
    row = prices(odd[0]).loc["equal", 2500]
    assert np.isnan(row.relativity)
    assert "one size" in row.reason


def test_a_limit_that_the_file_does_not_mark_is_pointed_out(odd):
    store, losses = odd
    warnings = prices(store)["warning"]
    assert f"pile up at the largest amount ({np.sum(losses >= 15_000)} of them)" in warnings["unmarked", 2500]
    assert "the deductible is taken to erode the limit" in messages(store)
    assert "pile up" not in warnings["marked", 2500]
    assert 'takes its CV from "unmarked". Claims pile up' in messages(store)


def test_one_claim_with_a_low_deductible_does_not_hide_an_extrapolation(odd):
    warnings = prices(odd[0])["warning"]
    assert "nearly extrapolated" in warnings["one_low", 250]
    assert "nearly extrapolated" not in warnings["one_low", 2500]


def test_the_claims_own_relativity_shows_up_a_wrong_tail(odd):
    store, losses = odd
    wrong, right = prices(store).loc["wrong_family", 2500], prices(store).loc["one_low", 2500]
    own = np.maximum(losses - 2500, 0).sum() / np.maximum(losses - 500, 0).sum()
    assert [wrong.empirical_relativity, right.empirical_relativity] == pytest.approx([own, own])
    assert "own relativity" in wrong.warning
    assert "own relativity" not in right.warning
    assert np.isnan(prices(store).loc["marked", 2500].empirical_relativity)


def test_a_fitted_mean_that_rests_on_the_tail_says_so(odd):
    row = odd[0].read(SeverityFits).query("dataset == 'heavy' and selected").iloc[0]
    shape, scale = json.loads(row.parameters).values()
    assert f"{(1 + 10_000 / scale) ** (1 - shape):.0%} of the fitted mean lies beyond" in row.warning


def test_franchise_percent_of_value_and_other_limits(paper):
    options = paper.read(DeductibleOptions).set_index("option")
    loss = stats.lognorm(1.0075, scale=np.exp(5.6356)).ppf((np.arange(400_000) + 0.5) / 400_000)
    payments = {
        "franchise 250": loss * (loss > 250),
        "7% of 3000": np.clip(loss, 210, 3000) - 210,
        "straight 250, limit 1000": np.clip(loss - 250, 0, 1000),
        "franchise 250, limit 1000": np.minimum(loss, 1000) * (loss > 250),
        "7% of 3000, limit 1000": np.clip(loss - 210, 0, 1000),
    }
    expected = {name: paid.mean() for name, paid in payments.items()}
    assert options["net_per_claim"][list(expected)].to_dict() == pytest.approx(expected, rel=2e-4)
    base = np.clip(loss, 50, 3000) - 50
    assert options.loc["7% of 3000", "relativity"] == pytest.approx(expected["7% of 3000"] / base.mean(), rel=2e-4)


def test_a_project_with_no_claims_and_no_collision_section_has_empty_tables(tables):
    store = tables({}, model=CollisionNetCosts)
    assert all(store.read(model).empty for model in (SeverityFits, DeductibleRelativities, CollisionNetCosts))


def test_the_users_grid_with_frequency_from_exposure(tables):
    settings = """
        [collision]
        repair_cost_groups = [300]
        list_prices = [2000, 40]
        deductibles = [250]
        exposures = [2000, 1000]
        claim_counts = [292, 128]
    """
    costs = tables({}, settings, CollisionNetCosts).read(CollisionNetCosts)
    assert costs["net_loss_cost"].tolist() == pytest.approx([0, 0, 0.146 * 123.83, 0.128 * 127.16], abs=0.01)
    assert costs["relativity"].isna().tolist() == costs["reason"].notna().tolist() == [True, True, False, False]


def test_the_collision_model_takes_its_cv_from_the_fit(odd):
    store, losses = odd
    expected = np.sqrt(np.expm1(np.log(np.minimum(losses, 15_000)).var() - 0.172 + 0.092))
    assert store.read(CollisionNetCosts)["cv"].to_numpy() == pytest.approx(expected, abs=1e-3)


def test_a_dataset_with_no_cv_gives_no_costs_and_says_why(tables):
    store = tables({}, '[collision]\ndataset = "absent"', CollisionNetCosts)
    assert store.read(CollisionNetCosts)["net_per_claim"].isna().all()
    assert '"absent" gives the collision model no CV' in messages(store)


@pytest.mark.parametrize(
    ("header", "good", "bad", "cause"),
    [
        ("net_lower,claim_count,net_amount", "0,1,5", "100,,500", "needs net_amount"),
        ("net_amount,limit", "5,100", "101,100", "above the limit"),
        ("net_amount,claim_count", "5,1", "500,3", "belong to a band"),
        ("net_lower,net_upper,claim_count", "0,5,1", "100,50,3", "below net_lower"),
        ("net_amount,gross_amount,deductible", "5,105,100", "500,500,100", "only one of the two"),
    ],
)
def test_a_row_that_contradicts_itself_is_refused(make_project, header, good, bad, cause):
    project = make_project({"claim_sizes/bad.csv": f"{header}\n{good}\n{bad}\n"})
    problems = read_inputs(project, Settings(), 2007, kinds=["claim_sizes"]).problems
    assert {problem.row for problem in problems} == {3}
    assert cause in problems[0].message


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("[deductibles]\namounts = [50, 50]", "twice"),
        ("[deductibles]\ntrend = 0.05", "trend"),
        ("[deductibles]\npercents_of_value = [0.01]", "needs insured_values"),
        ('[collision]\ncv = 1.2\ndataset = "auto"', "not both"),
        ('[collision]\nsplit = "segments"', "need dataset"),
        ('[collision]\ndataset = "a"\nsplit = "segments"\nestimate = "probability_plot"', "likelihood only"),
        ("[collision]\nexposures = [100, 200]\nclaim_counts = [5]", "one value each"),
        ("[collision]\nage_frequencies = [0.146, 0.128]", "start with 1"),
    ],
)
def test_settings_that_would_mislead_are_refused(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        Settings.model_validate(tomllib.loads(settings))
