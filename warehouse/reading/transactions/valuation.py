"""The date at which a loss run is valued, where only its transactions show it.

Days count from 1970. Months count from the year 0, so that December 2025 is 2025 * 12 + 12.
"""

from datetime import date, timedelta

import numpy as np

from warehouse.reading.formats.grid import Integers

_EPOCH = date(1970, 1, 1)
_HOLIDAY_DAYS = 7
_RECENT_DAYS, _RECENT_DATES = 730, 30
_FEW_DATES = 12


def as_date(day: int) -> date:
    return _EPOCH + timedelta(days=int(day))


def as_day(when: date) -> int:
    return (when - _EPOCH).days


def month_of(day: int) -> int:
    when = as_date(day)
    return when.year * 12 + when.month


def last_day(month: int) -> int:
    return as_day(date(month // 12, month % 12 + 1, 1)) - 1


def month_end_near(day: int) -> int | None:
    """The month's end that a valuation on its last days, or on the first of the next, stands for."""
    of_month = as_date(day).day
    return last_day(month_of(day)) if of_month >= 28 else day - 1 if of_month == 1 else None


def valuation_month(days: Integers, year_end_month: int) -> int:
    """The month at whose end transactions on these distinct, sorted days are taken to be valued.

    That is the year's end, else the quarter's, else the month's, if the silence until then is shorter than
    one that the run has had lately. A run that stops within a month is valued at the month before.
    """
    last, month = int(days[-1]), month_of(days[-1])
    recent = days[min(int(np.searchsorted(days, last - _RECENT_DAYS)), max(len(days) - _RECENT_DATES, 0)) :]
    longest = max(int(np.diff(recent).max(initial=0)), _HOLIDAY_DAYS + 1)
    if len(days) < _FEW_DATES and last != last_day(month):
        longest = 366  # so few dates cannot show that the run stopped early
    ends = [month + (year_end_month - month) % period for period in (12, 3, 1)]
    return next((end for end in ends if last_day(end) - last < longest), month - 1)


def straggler(days: Integers) -> int | None:
    """The first of a few last days that lie far beyond all the others, as a mistyped year does."""
    gaps = np.diff(days)
    for at in range(max(len(gaps) - 5, _RECENT_DATES), len(gaps)):
        if gaps[at] > max(60, 10 * gaps[max(at - 100, 0) : at].max()):
            return int(days[at + 1])
    return None
