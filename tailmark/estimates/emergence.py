"""The losses that last year's estimate expected in the year that followed."""

import numpy as np

from tailmark.arrays import Floats, Ints, divide


def expected_emergence(ultimate: Floats, latest: Floats, to_ultimate: Floats, next_factor: Floats) -> Floats:
    """The part of `ultimate` less `latest` that the pattern puts in the next year.

    With shares developed of p now and q next year, it is (q − p) / (1 − p). Where the pattern is not
    monotone, so that this is no share, the expected growth is the ultimate times q − p.

    >>> print(expected_emergence(np.array(900.0), np.array(300.0), np.array(4.0), np.array(2.0)))
    200.0
    """
    now = divide(1.0, to_ultimate)
    growth = now * (next_factor - 1)
    share = divide(growth, 1 - now)
    return np.where((share >= 0) & (share <= 1 + 1e-9), (ultimate - latest) * share, ultimate * growth)


def next_factors(factors: Floats, age: Ints, last_age: Ints, to_ultimate: Floats) -> Floats:
    """Each origin's factor over its next year, from (..., steps) `factors` that end at `last_age`.

    In the tail, the same share of what is left emerges as in the pattern's last year.
    """

    def from_age(start: Ints) -> Floats:
        return np.take_along_axis(factors, np.clip(start - 1, 0, factors.shape[-1] - 1), axis=-1)

    last_age = last_age[..., None]
    last = from_age(last_age - 1)
    share = np.clip(divide(last - 1, last * to_ultimate - 1, 0.0), 0, 1)
    return np.where(age < last_age, from_age(age), 1 + share * (to_ultimate - 1))
