"""A thin segment's own claims, weighed against those of all segments."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from schemas.settings.deductibles import Deductibles
from tailmark.deductibles import price
from tailmark.deductibles.choice import fit_segment
from tailmark.deductibles.tables import read_datasets
from tests.deductibles.helpers import own_relativity


def spread(count, sigma, median):
    return stats.lognorm(sigma, scale=median).ppf((np.arange(count) + 0.5) / count)


def fitted(losses, deductible=0, **settings):
    """A segment of these losses beside 1,000 large ones: its fit, and that of all."""
    rows = pd.DataFrame({"gross_amount": [*losses, *spread(1000, 1.5, 5000)], "deductible": deductible})
    rows = rows.assign(dataset="d", segment=np.where(rows.index < len(losses), "thin", None))
    rows = rows[rows["gross_amount"] > deductible]
    rules = Deductibles(base=deductible, limit=100_000, **settings)
    (claims,) = read_datasets(lambda name: rows.get(name, pd.Series(np.nan, rows.index)), rules, 2025)
    overall = fit_segment(claims.whole)
    return fit_segment(next(claims.segments()), overall), overall


def relativity(found, deductible):
    return price(found.basis, deductible, found.segment.rules.base, limit=100_000).relativity


@pytest.mark.parametrize("count", [20, 49, 50, 120, 199, 200])
@pytest.mark.parametrize("base", [0, 250])
def test_claims_of_another_shape_are_priced_near_their_own(count, base):
    losses = spread(count, 0.4, 550)
    (own,) = own_relativity(losses, [500], base)
    assert relativity(fitted(losses, base)[0], 500).estimate == pytest.approx(own, abs=1.5 / count)


def test_claims_all_of_one_size_are_priced_from_that_size():
    assert relativity(fitted([300] * 100)[0], 250).estimate == pytest.approx(50 / 300, abs=0.03)


def test_there_is_no_cliff_at_full_credibility():
    below, at = (relativity(fitted(spread(count, 1.3, 4000))[0], 5000).estimate for count in (199, 200))
    assert below == pytest.approx(at, abs=0.002)


def test_like_claims_get_the_square_root_rule_and_a_price_between_the_two():
    losses = spread(18, 1.3, 5000)
    thin, overall = fitted(losses)
    assert thin.credibility == pytest.approx(0.3)
    (own,), whole = own_relativity(losses, [10_000], 0), relativity(overall, 10_000).estimate
    found = relativity(thin, 10_000)
    assert found.estimate == pytest.approx(0.3 * own + 0.7 * whole, abs=0.01)
    assert found.lower < own < whole < found.upper


def test_two_claims_move_only_the_scale_and_only_as_far_as_they_show_a_difference():
    like, overall = fitted([2000, 4000])
    assert (like.credibility, like.curve.severity.mean) == (0, pytest.approx(overall.curve.severity.mean))
    assert fitted([20, 40])[0].curve.severity.mean < overall.curve.severity.mean / 50


def test_credibility_prices_small_samples_better_than_their_own_claims_do():
    truth, generator = stats.lognorm(1.5, scale=5000), np.random.default_rng(4)
    (right,), errors = own_relativity(spread(100_000, 1.5, 5000), [10_000], 0, 100_000), []
    for _ in range(8):
        losses = truth.rvs(12, random_state=generator)
        errors.append([relativity(fitted(losses)[0], 10_000).estimate, *own_relativity(losses, [10_000], 0, 100_000)])
    weighted, own = np.sqrt(np.mean((np.array(errors) - right) ** 2, axis=0))
    assert weighted < 0.6 * own
