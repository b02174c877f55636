"""Each caution on either side of its threshold."""

import numpy as np
import pytest

from tailmark.reserving.book_bootstrap import simulate
from tailmark.reserving.cautions import bootstrap_cautions, mack_cautions
from tailmark.reserving.estimation import estimate
from tailmark.reserving.rules import BootstrapRules, Rules, TailRules
from tests.reserving.helpers import book_of, changed, exact, noisy, plain_mack

PAID = noisy(1)
RESERVE = plain_mack(PAID)[0]
UNPAID = changed(PAID, (9, 0), 0)
BARE = TailRules("none")


def codes(cautions):
    return {f"{each.level} {each.code}" for each in cautions if each.applies[0]}


def grown(times):
    """The recent years at `times` the ultimate of the old ones."""
    paid = exact([2, 1.3, 1.1, 1.05, 1.02])
    return paid / paid[:, :1] * np.repeat([1, times], 3)[:, None] * changed(np.ones((6, 6)), (0, 1), 1.001)


@pytest.mark.parametrize(
    ("book", "carried", "tail", "expected"),
    [
        (book_of(PAID), 2.9, BARE, []),
        (book_of(PAID), 1 / 2.9, BARE, []),
        (book_of(PAID), 3.1, BARE, ["warning far_below_carried"]),
        (book_of(PAID), 1 / 3.1, BARE, ["warning far_above_carried"]),
        (book_of(PAID, reported=PAID + RESERVE / 9.6), 1, TailRules("fixed", 1.0), ["warning tail_below_case"]),
        (
            book_of(PAID, reported=changed(PAID, (9, 0), PAID[9, 0] + RESERVE / 0.72)),
            1,
            BARE,
            ["note below_case_reserves"],
        ),
        (
            book_of(PAID, reported=changed(PAID, (9, 0), PAID[9, 0] + RESERVE / 0.68)),
            1,
            BARE,
            ["warning below_case_reserves"],
        ),
        (book_of(UNPAID, incurred=UNPAID + 100), 1, BARE, ["note year_at_zero"]),
        (book_of(UNPAID, incurred=UNPAID + 1000), 1, BARE, ["warning year_at_zero"]),
        (book_of(changed(PAID, (9, 0), -1)), 1, BARE, ["note negative_year"]),
        (book_of(PAID), 1, TailRules("fixed", 1.05), ["warning tail_without_error"]),
        (book_of(PAID, year_kinds="underwriting"), 1, BARE, ["warning year_basis"]),
        (book_of(PAID, year_kinds="report"), 1, BARE, ["note year_basis"]),
        (book_of(noisy(1, 5, 5)), 1, BARE, []),
        (book_of(noisy(1, 4, 4)), 1, BARE, ["warning few_ratios"]),
        (book_of(grown(9)), 1, BARE, []),
        (book_of(grown(11)), 1, BARE, ["warning outgrown_history"]),
    ],
)
def test_macks_cautions(book, carried, tail, expected):
    estimation = estimate(book, 2007, Rules(tail))
    assert codes(mack_cautions(estimation, carried * estimation.reserve)) == set(expected)


def test_the_bootstrap_is_warned_of_on_losses_other_than_paid():
    def raised(losses):
        estimation = estimate(book_of(PAID, reported=PAID), 2007, Rules(BARE), losses=losses)
        return codes(bootstrap_cautions(estimation, simulate(estimation, BootstrapRules(500)), estimation.reserve))

    assert (raised("paid"), raised("reported")) == (set(), {"warning not_paid_losses"})
