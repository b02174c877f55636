"""How the paper's outcome range has held on earlier statements, as far as was known at the statement year."""

import numpy as np
import pandas as pd

from tailmark.backtest import in_panel, paper_misses
from tailmark.calibration.cells import History
from tailmark.calibration.history import past_statements


def track_record(history: History, year: int) -> pd.DataFrame:
    """A row for each earlier statement whose panel has run-off by `year`."""
    rows = []
    for statement, run_off in past_statements(history.losses.known_at(year)):
        carried = statement.booked_reserve
        panel = in_panel(statement, carried) & (run_off.years > 0) & ~np.isnan(run_off.actual_reserve)
        if not panel.any():
            continue
        ratio = run_off.actual_reserve[panel] / carried[panel]
        below, above = paper_misses(statement.paid[panel], ratio)
        rows.append(
            {
                "earlier_year": statement.last_year,
                "history": history.name,
                "company_lines": panel.sum(),
                "years_of_runoff": run_off.years[panel].min(),
                "complete": run_off.complete[panel].all(),
                "below_ratio": below.mean(),
                "above_ratio": above.mean(),
                "median_outcome_ratio": np.median(ratio),
            }
        )
    return pd.DataFrame(rows)
