"""How the paper's outcome range has held on earlier statements, as far as was known at the statement year."""

import numpy as np
import pandas as pd

from assets.calibration.cells import History
from tailmark.calibration import Losses
from tailmark.calibration.history import past_statements
from tailmark.materiality import OUTCOME, Lognormal
from tailmark.reserving import mack
from tailmark.reserving.arrays import Flags, Floats

_PANEL_YEARS = 10
_PANEL_RESERVE = 1000


def in_panel(statement: Losses, carried: Floats) -> Flags:
    """Ten complete accident years of positive payments, a positive chain ladder reserve, and $1 million carried."""
    year = statement.last_year
    latest = statement.accident_years(year - _PANEL_YEARS + 1, year)
    chosen = ((latest.paid > 0).sum(axis=(1, 2)) == sum(range(_PANEL_YEARS + 1))) & (carried >= _PANEL_RESERVE)
    chosen[chosen] = mack(latest.paid[chosen]).reserve > 0
    return chosen


def track_record(history: History, year: int) -> pd.DataFrame:
    """A row for each earlier statement whose panel has run-off by `year`."""
    rows = []
    for statement, run_off in past_statements(history.losses.known_at(year)):
        carried = statement.booked_reserve
        panel = in_panel(statement, carried) & (run_off.years > 0) & ~np.isnan(run_off.actual_reserve)
        if not panel.any():
            continue
        fit = mack(statement.paid[panel])
        paper = Lognormal(1.0, fit.total_se / fit.reserve)
        ratio = run_off.actual_reserve[panel] / carried[panel]
        rows.append(
            {
                "earlier_year": statement.last_year,
                "history": history.name,
                "company_lines": panel.sum(),
                "years_of_runoff": run_off.years[panel].min(),
                "complete": run_off.complete[panel].all(),
                "below_ratio": np.mean(ratio < paper.quantile(OUTCOME.lower)),
                "above_ratio": np.mean(ratio > paper.quantile(1 - np.asarray(OUTCOME.upper))),
                "median_outcome_ratio": np.median(ratio),
            }
        )
    return pd.DataFrame(rows)
