"""When the history does not fit a triangle, and the warnings and notes that go out with a calibrated distribution."""

import numpy as np

from tailmark.arrays import Flags, Floats
from tailmark.calibration.forecast import Forecast
from tailmark.calibration.losses import HORIZON, Losses
from tailmark.cautions import Caution

RANGE_FAILS = "tail_unseen"
"""The code of the warning on a range that is known to be too low. Nothing may quote such a range as an answer."""
_DO_NOT_RELY = "Do not rely on the upper standard."
LONG_TAIL_SHARE = 0.2
_TINY_RESERVE = 100
_OLD_HISTORY_YEARS = 3
_CARRIED_DOUBT, _CARRIED_LIMIT = 0.05, 2.0


def misfit(year_kind: str, first_age_months: float, has_paid: bool = True) -> str | None:
    """Why year-end Schedule P statements cannot teach a triangle's run-off; None where they can.

    Report years fit, since Schedule P holds claims-made business by them.

    >>> misfit("accident", 9)
    'The history is of whole years, and this triangle closes early, at ages of 9, 21, ... months.'
    """
    if year_kind in ("policy", "underwriting"):
        return f"The history is of accident years, and {year_kind} years develop differently."
    if first_age_months < 12:
        ages = f"{first_age_months:.0f}, {first_age_months + 12:.0f}, ..."
        return f"The history is of whole years, and this triangle closes early, at ages of {ages} months."
    return None if has_paid else "The method's signals need paid losses, and this triangle has none."


def differs(carried_over_booked: Floats) -> Flags:
    """Whether the carried reserve is not quite the triangle's incurred less paid."""
    return np.abs(carried_over_booked - 1) > _CARRIED_DOUBT


def is_another_reserve(carried_over_booked: Floats) -> Flags:
    """Whether the carried reserve is so far from incurred less paid that the triangle does not describe it."""
    return (carried_over_booked > _CARRIED_LIMIT) | (carried_over_booked < 1 / _CARRIED_LIMIT)


def on_reserves(
    statement: Losses, carried: Floats, tail_share: Floats, do_not_rely: str = _DO_NOT_RELY
) -> list[Caution]:
    """On what the triangles hide. `carried` is in thousands, and `tail_share` is the tail's part of Mack's reserve."""
    paid_only, long_tail = ~statement.fills("incurred"), tail_share > LONG_TAIL_SHARE
    ratio = carried_over_booked(statement, carried)
    return [
        Caution(
            RANGE_FAILS,
            "warning",
            paid_only & long_tail,
            [
                f"{do_not_rely} Without incurred losses the range cannot see the tail, which is {share:.0%} of "
                "Mack's reserve, and such standards were breached far too often. Supply incurred losses."
                for share in tail_share
            ],
        ),
        Caution(
            "paid_only",
            "note",
            paid_only & ~long_tail,
            "Without incurred losses in every cell, the range rests on fewer signals, and is too low if much is "
            "paid after the triangle's last age.",
        ),
        Caution(
            "carried_not_booked",
            "warning",
            differs(ratio),
            [
                f"The carried reserve differs by {gap:+.0%} from incurred less paid. The distribution covers the "
                "triangle's losses only: reconcile the two."
                for gap in ratio - 1
            ],
        ),
        Caution(
            "tiny_reserve",
            "warning",
            carried < _TINY_RESERVE,
            "On reserves under 100 thousand the range has missed far more often than it should: judge the open claims.",
        ),
    ]


def on_history(statement: Losses, found: Forecast, line_is_known: Flags) -> list[Caution]:
    """On how the statements that were learned from differ from these."""
    year = statement.last_year
    taught = [(x.last_statement, x.last_valuation) if x else (year, year) for x in found.lesson]
    older = year - statement.calendar_years[:, 0] > HORIZON
    return [
        Caution(
            "old_history",
            "note",
            np.array([year - valued >= _OLD_HISTORY_YEARS for _, valued in taught], dtype=bool),
            [
                f"Learned from statements up to {last} and their run-off up to {valued}, {year - valued} years "
                "before this one."
                for last, valued in taught
            ],
        ),
        Caution("unknown_line", "note", ~line_is_known, "The history holds no triangle of this line."),
        Caution(
            "older_years",
            "note",
            np.asarray((~np.isnan(statement.diagonal(statement.paid)[:, older])).any(axis=-1)),
            "The triangle has more than the ten accident years of the statements learned from.",
        ),
    ]


def carried_over_booked(statement: Losses, carried: Floats) -> Floats:
    """The carried reserve over incurred less paid; NaN where that is zero or not known."""
    booked = statement.booked_reserve
    return carried / np.where(statement.fills("incurred") & (booked != 0), booked, np.nan)
