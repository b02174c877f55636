import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare, ks_2samp

from tailmark.reserving import InversePower, Tail, bootstrap, mack
from tailmark.reserving.book_bootstrap import keyed_seed, simulate, slice_means
from tailmark.reserving.development import develop
from tailmark.reserving.estimation import estimate
from tailmark.reserving.odp import OdpModel, fit_odp
from tailmark.reserving.rules import BootstrapRules
from tailmark.reserving.sampling import Resampler
from tailmark.reserving.triangle_tables import stack_book
from tailmark.running.workers import Workers, one_thread
from tests.reserving.helpers import as_cells, exact, noisy, plain_bootstrap, public_statement, published, square


def test_england_and_verralls_errors_on_taylor_ashe():
    draws = bootstrap(published("taylor_ashe"), simulations=100_000, seed=1)
    assert len(draws.outcomes) == len(draws.estimates) == 100_000
    assert draws.scale == pytest.approx(52_601, abs=1)
    assert (draws.outcomes.std(), draws.estimates.std()) == pytest.approx((3.00e6, 2.83e6), rel=0.01)


@pytest.mark.parametrize("triangle", [published("taylor_ashe"), published("raa"), noisy(1, 24, 24)])
def test_has_the_distribution_of_a_cell_by_cell_bootstrap(triangle):
    simulations = 20_000 if len(triangle) == 10 else 5_000
    draws, (estimates, outcomes) = bootstrap(triangle, simulations), plain_bootstrap(triangle, simulations, 2)
    assert ks_2samp(draws.estimates, estimates).pvalue > 0.01
    assert ks_2samp(draws.outcomes, outcomes).pvalue > 0.01
    assert ks_2samp(draws.outcomes - draws.estimates, outcomes - estimates).pvalue > 0.01


@pytest.mark.parametrize("size", [3, 55, 200, 300])
def test_residuals_are_drawn_independently_and_equally_often(size):
    ones = np.ones((2, 1))
    resampler = Resampler(develop(ones), OdpModel(ones, ones, np.arange(size, dtype=float), 1.0))
    first, second = resampler.draw(np.random.default_rng(1), 400_001).astype(int)
    for pairs in (first * size + second, first[:-1:2] * size + first[1::2]):
        assert chisquare(np.bincount(pairs, minlength=size**2)).pvalue > 0.001


def test_the_hat_matrix_is_the_poisson_glms():
    triangle = published("taylor_ashe")
    origin, age = np.nonzero(~np.isnan(triangle))
    paid, design = (
        np.diff(triangle, prepend=0)[origin, age],
        np.hstack([np.eye(10)[origin], np.eye(10)[age, 1:]]),
    )
    mean = paid
    for _ in range(30):
        solve = np.linalg.solve(design.T @ (design * mean[:, None]), design.T * mean)
        mean = np.exp(design @ solve @ (np.log(mean) + paid / mean - 1))
    room = 1 - np.diag(design @ solve)
    expected = ((paid - mean) / np.sqrt(mean))[room > 1e-6] / np.sqrt(room[room > 1e-6])
    assert fit_odp(develop(triangle), hat_matrix=True).residuals == pytest.approx(expected - expected.mean())


def test_the_seed_fixes_the_draws_and_a_tail_leaves_those_before_it():
    bare, tailed = bootstrap(noisy(1), 12_000, 7), bootstrap(noisy(1), 12_000, 7, tail=InversePower(20))
    assert np.array_equal(bare.outcomes, tailed.outcomes_before_tail)
    assert not np.array_equal(bare.outcomes, bootstrap(noisy(1), 12_000, 8).outcomes)


def test_no_variation_gives_the_chain_ladders_reserve():
    triangle = exact([2.1, 1.3, 1.1, 1.01])
    draws = bootstrap(triangle, 10)
    assert draws.outcomes == pytest.approx(mack(triangle).reserve, rel=1e-12)


@pytest.mark.parametrize(
    ("cells", "value"),
    [((4,), np.nan), ((range(6), range(5, -1, -1)), np.nan), ((slice(7, None),), np.nan), ((9, 0), 0)],
)
def test_gaps_leave_the_mean_and_the_scale(cells, value):
    scales = []
    for seed in range(30):
        triangle = noisy(seed, scale=5.0)
        triangle[cells] = value
        scales.append(bootstrap(triangle, 1).scale)
    assert np.mean(scales) == pytest.approx(5.0, rel=0.15)
    assert bootstrap(triangle).outcomes.mean() == pytest.approx(mack(triangle).reserve, rel=0.005)


def test_an_excluded_outlier_leaves_the_residuals():
    triangle, exclude = noisy(1), np.zeros((10, 9), bool)
    clean = bootstrap(triangle).scale
    triangle[3, 3:] += 5000
    exclude[3, 2] = True
    assert bootstrap(triangle).scale > 20 * clean
    assert bootstrap(triangle, exclude=exclude).scale == pytest.approx(clean, rel=0.25)


def test_averaging_the_latest_years_leaves_the_scale_unbiased():
    exclude = np.add.outer(np.arange(10), np.arange(9)) < 6
    scales = [bootstrap(noisy(seed, scale=5.0), 1, exclude=exclude).scale for seed in range(80)]
    assert np.mean(scales) == pytest.approx(5.0, rel=0.15)


def test_a_selected_factor_moves_the_mean_and_keeps_its_uncertainty():
    selected = np.array([*[np.nan] * 8, 1.05])
    draws = bootstrap(noisy(1), selected=selected)
    assert draws.estimates.mean() == pytest.approx(mack(noisy(1), selected=selected).reserve, rel=0.005)
    assert draws.estimates.std() > bootstrap(noisy(1)).estimates.std()


@pytest.mark.parametrize("convention", ["shared", "bardis"])
def test_a_fixed_tail_has_the_errors_that_mack_gives_it(convention):
    triangle, tail = exact([2, 1.3, 1.1, 1.05]), Tail(1.1, 0.04, 0.09, convention)
    fit, draws = mack(triangle, tail=tail), bootstrap(triangle, 100_000, tail=tail)
    assert draws.outcomes.mean() == pytest.approx(fit.reserve, rel=0.005)
    assert (draws.estimates.std(), draws.outcomes.std()) == pytest.approx((fit.parameter_se, fit.total_se), rel=0.015)


def test_a_refitted_tail_varies_more_than_a_known_one():
    triangle = published("company_a")
    fit = mack(triangle, tail=InversePower(40))
    refitted, known = bootstrap(triangle, tail=InversePower(40)), bootstrap(triangle, tail=fit.tail.factor)
    assert refitted.outcomes.mean() == pytest.approx(fit.reserve, rel=0.01)
    assert refitted.estimates.std() > 2 * known.estimates.std()


def test_refitting_a_noisy_tail_does_not_lift_its_mean():
    triangle = noisy(1, scale=100.0)
    draws, fit = bootstrap(triangle, tail=InversePower(45)), mack(triangle, tail=InversePower(45))
    tails = draws.estimates - draws.estimates_before_tail
    assert tails.mean() == pytest.approx(fit.reserve - mack(triangle).reserve, rel=0.05)
    assert tails.min() >= 0


def test_a_denominator_near_zero_does_not_explode():
    triangle = square(public_statement().query("company_code == '28886' and line == 'other_liability'"))
    assert mack(triangle).total_se == pytest.approx(57_615, abs=1)
    for seed in range(5):
        draws = bootstrap(triangle, seed=seed)
        assert 57_615 / 2 < draws.outcomes.std() < 57_615 * 2
        assert draws.floored > 1000
    assert bootstrap(published("company_a")).floored == 0


def test_slices_split_a_draw_on_their_border():
    assert slice_means(np.array([0.0, 3, 9]), 2) == pytest.approx([1, 7])
    assert slice_means(np.array([1.0, 2]), 4) == pytest.approx([1, 1, 2, 2])


def test_keys_that_join_to_the_same_text_have_different_seeds():
    assert keyed_seed(1, ("ab", "c")) != keyed_seed(1, ("a", "bc"))


def test_draws_depend_only_on_the_seed_and_the_key(monkeypatch):
    monkeypatch.setattr("tailmark.reserving.book_bootstrap._BATCH_DRAWS", 1)  # a batch for each triangle

    def points(cells, mapper):
        book = stack_book(pd.concat(cells))
        with one_thread():
            summaries = simulate(estimate(book, 2007), BootstrapRules(12_001), mapper).summaries
        return {book.companies[place]: list(summary.points.values()) for place, summary in summaries.items()}

    raa = published("raa")
    alone = points([as_cells(raa, "B")], map)
    crowd = points([as_cells(noisy(1, 13, 13), "C"), as_cells(raa, "B"), as_cells(raa, "A")], Workers(2).map)
    assert np.array_equal(alone["B"], crowd["B"])
    assert not np.array_equal(crowd["A"], crowd["B"])


def test_a_worker_imports_neither_pandas_nor_scipy():
    code = "import sys, tailmark.reserving.book_bootstrap; sys.exit(bool({'pandas', 'scipy'} & set(sys.modules)))"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=__file__.rpartition("tests")[0], check=False).returncode == 0
    )


@pytest.mark.parametrize(("cells", "value", "step"), [((slice(9), 0), 0, 0), ((0, 9), -5, 8)])
def test_selecting_the_lacking_factor_rescues_a_triangle(cells, value, step):
    triangle, selected = noisy(1), np.full(9, np.nan)
    triangle[cells], selected[step] = value, 1.2
    fit, draws = mack(triangle, selected=selected), bootstrap(triangle, selected=selected)
    assert np.isnan(mack(triangle).reserve)
    assert abs(draws.estimates.mean() - fit.reserve) < 0.25 * draws.estimates.std()


@pytest.mark.parametrize("method", [mack, bootstrap])
def test_zeros_in_place_of_the_future_are_refused_and_not_read_as_no_reserve(method):
    with pytest.raises(ValueError, match="use NaN for a cell that was not observed"):
        method(np.nan_to_num(published("raa")))


@pytest.mark.parametrize(("name", "value"), [("seed", -1), ("seed", 1.5), ("tail", "inverse_power")])
def test_a_bad_seed_or_tail_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        bootstrap([[100, 150, 165], [110, 176, np.nan], [120, np.nan, np.nan]], **{name: value})
