"""Run-off and signals, on a triangle small enough to work out on paper."""

import numpy as np
import pytest

from tailmark.calibration import Losses
from tailmark.calibration.signals import information, read_signals
from tailmark.reserving import mack

nan = np.nan
PAID = [[100, 150, 165], [110, 176, 190], [120, 170, 200]]
INCURRED = [[200, 190, 180], [220, 216, 205], [250, 230, 210]]
BULK = [[50, 19, 5], [44, 10, 4], [25, 12, 3]]
SQUARE = Losses.of(2020, PAID, INCURRED, BULK)


def eased(ratio):
    return 0.7 * np.tanh(np.log(ratio) / 0.7)


def test_the_booked_reserve_is_incurred_less_paid_on_the_diagonal():
    assert SQUARE.known_at(2022).booked_reserve == 15 + 40 + 130
    assert SQUARE.known_at(2023).booked_reserve == 15 + 60


@pytest.mark.parametrize(
    ("known", "actual", "years", "age"),
    [(2022, 185, 0, 1), (2023, 15 + 29 + 110, 1, 2), (2024, 15 + 29 + 90, 2, 3)],
)
def test_the_outcome_is_the_latest_incurred_less_paid_at_the_statement(known, actual, years, age):
    run_off = SQUARE.known_at(known).run_off(2022)
    assert (run_off.actual_reserve, run_off.years, run_off.age) == (actual, years, age)
    assert not run_off.complete


def test_the_outcome_stops_nine_years_on():
    incurred = np.arange(1.0, 16)[None] * 10
    run_off = Losses.of(2000, np.ones((1, 15)), incurred).run_off(2000)
    assert (run_off.actual_reserve, run_off.years, run_off.age, run_off.complete) == (99, 9, 10, True)


def test_an_incurred_amount_older_than_the_statement_is_no_outcome():
    assert np.isnan(Losses.of(2020, [[1, 2, 3]], [[5, nan, nan]]).run_off(2021).actual_reserve)


def test_each_signal_follows_its_formula():
    statement = SQUARE.known_at(2022)
    values = read_signals(statement, np.array([185.0]), "paid_incurred_bulk").values
    ultimate = 165 + 176 * 1.1 + 120 * 326 / 210 * 1.1
    error = mack(statement.paid[0]).total_se
    expected = {
        "paid_gap": eased((ultimate * 180 / 165 - 461) / 185) / (1 + (error / 185 / 0.25) ** 2),
        "one_year_development": eased((150 - 10 - 4) / 150),
        "two_year_development": eased((100 - 20) / 100),
        "bulk_shortfall": eased((185 + 94 / 420 * 250 - 25 + 19 / 190 * 216 - 10) / 185),
        "paid_volatility": np.log((error / (ultimate - 461) + 0.1) / 0.25),
        "incurred_volatility": np.log((mack(statement.incurred[0]).total_se / 185 + 0.1) / 0.25),
    }
    assert {name: value.item() for name, value in values.items()} == pytest.approx(expected)
    unfinished = read_signals(statement, np.array([nan]), "paid").values["unfinished"]
    assert unfinished == pytest.approx(eased(1 + 0.1 * ultimate / (ultimate - 461)))


def test_a_column_with_a_gap_is_not_used():
    gap = np.array(INCURRED, dtype=float)
    gap[0, 0] = nan
    losses = Losses.of(2020, [PAID] * 4, [INCURRED, INCURRED, gap, gap], [BULK, gap, BULK, BULK])
    kinds = information(losses.known_at(2022), np.array([nan, 1, 1, nan]))
    assert kinds.tolist() == ["paid_incurred_bulk", "paid_incurred", "paid_carried", "paid"]


def test_columns_of_different_shapes_are_refused():
    with pytest.raises(ValueError, match="shape of paid"):
        Losses.of(2020, PAID, [[1, 2]])
