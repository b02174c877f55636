"""Size-of-loss tables whose policies have different limits."""

import numpy as np
import pytest

from tailmark.severity import Claims, Lognormal, own_losses, splice
from tailmark.severity.empirical import split_at_limits

INF = np.inf


def banded(losses, edges, limit):
    """The table of these losses under a limit, whose last band reaches it."""
    lower = np.array([edge for edge in edges if edge < limit], dtype=float)
    band = np.searchsorted(lower, losses) - 1
    counts, dollars = np.bincount(band), np.bincount(band, np.minimum(losses, limit))
    return Claims.from_bands(lower, [*lower[1:], INF], counts, 0, dollars / counts, limit)


def test_each_layer_comes_from_the_policies_that_show_it():
    counts = np.array([2019, 690, 773, 712, 574, 232])
    dollars = np.array([156_657_898, 34_903_214, 142_767_479, 35_768_111, 90_009_422, 81_092_725])
    lower, upper = [0, 0, 1e5, 0, 1e5, 2.5e5], [INF, 1e5, INF, 1e5, 2.5e5, INF]
    claims = Claims.from_bands(lower, upper, counts, 0, dollars / counts, [1e5, 2.5e5, 2.5e5, 5e5, 5e5, 5e5])
    first = (dollars[[0, 1, 3]].sum() + 1579 * 1e5) / 5000
    second = (dollars[[2, 4]].sum() - (773 + 574) * 1e5 + 232 * 1.5e5) / 2981
    third = (dollars[5] - 232 * 2.5e5) / 806 * 1579 / 2981
    expected = np.cumsum([first, second, third])
    assert own_losses(claims).limited_mean([1e5, 2.5e5, 5e5]) == pytest.approx(expected)
    assert splice(claims, None).severity.limited_mean([1e5, 2.5e5, 5e5]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("edges", "limits"),
    [
        ([0, 10_000, 50_000, 100_000, 250_000], [50_000, 100_000, INF]),
        ([0, 10_000, 50_000, 100_000], [75_000, 300_000]),
        ([0, 5000, 25_000], [100_000, 1_000_000]),
        ([0, 5000, 25_000], [50_000, 250_000, INF]),
    ],
)
def test_the_same_losses_under_each_limit_give_their_own_limited_means(edges, limits):
    losses = Lognormal(9, 1.6).sample(3000, np.random.default_rng(2))
    claims = Claims.join(*(banded(losses, edges, limit) for limit in limits))
    expected = [np.minimum(losses, limit).mean() for limit in limits]
    assert splice(claims, None).severity.limited_mean(limits) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("average", [1, 500, 9000, 19_500, 45_000, 49_999, 50_000])
def test_a_divided_band_keeps_its_count_and_dollars_however_unlike_the_others_it_is(average):
    others = banded(Lognormal(9, 1.6).sample(500, np.random.default_rng(3)), [0, 10_000, 50_000, 100_000], INF)
    split = split_at_limits(Claims.join(others, Claims.from_bands(0, INF, 100, 0, average, 50_000)))
    parts = split.take(split.cap == 50_000)
    assert parts.total == pytest.approx(100)
    assert parts.count @ np.where(parts.censored, parts.lower, parts.average) == pytest.approx(100 * average)
    assert not parts.lacks_dollars.any()
