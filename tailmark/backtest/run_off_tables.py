"""What became of each company-line's reserve, and of each company's."""

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from tailmark.backtest import in_panel, paid_run_off
from tailmark.calibration.cautions import carried_over_booked, differs
from tailmark.calibration.cells import KEYS, as_losses
from tailmark.calibration.losses import RunOff
from tailmark.cautions import warning
from tailmark.cautions.tables import cautions_of, set_cautions, with_cautions
from tailmark.materiality.cautions import on_incurred


def line_outcomes(volatility: pd.DataFrame, status: pd.DataFrame, cells: pd.DataFrame, year: int) -> pd.DataFrame:
    """A row for each estimated company-line with a positive carried reserve. `cells` include the later ones.

    `status` is that of `read_lines`. With no run-off, or unless it is `tested`, a line's actual_reserve is null. A part
    of the carried reserve that has no triangle runs off as booked.
    """
    lines = volatility.query("method == 'mack' and carried_reserve > 0")
    lines = lines.merge(status[[*KEYS, "tested", "included_reserve", "currency", "incurred_doubt"]], on=KEYS)
    losses = as_losses(cells, lines).accident_years(0, year)
    statement, carried = losses.known_at(year), lines["carried_reserve"]
    incurred, paid = _frame(losses.run_off(year)), _frame(paid_run_off(losses, year))
    paid["actual_reserve"] += lines["indicated_reserve"] - lines["reserve_before_tail"]
    has_incurred = incurred["actual_reserve"].notna()
    run_off = pd.concat([incurred[has_incurred], paid[~has_incurred]])
    run_off["actual_reserve"] = (run_off["actual_reserve"] + lines["included_reserve"]).where(lines["tested"])
    ratio = carried_over_booked(statement, carried - lines["included_reserve"])
    gaps = [f"The carried reserve differs by {gap:+.0%} from the triangle's incurred less paid." for gap in ratio - 1]
    cautions = [
        on_incurred(lines["incurred_doubt"].where(has_incurred).tolist()),
        warning("carried_not_booked", gaps, where=differs(ratio)),
    ]
    rows = lines[[*KEYS, "carried_reserve", "currency"]].assign(
        **run_off,
        outcome_source=np.where(has_incurred, "incurred", "paid"),
        lines=1,
        in_panel=in_panel(statement, carried.to_numpy()),
    )
    return with_cautions(rows, cautions)


def company_outcomes(lines: pd.DataFrame) -> pd.DataFrame:
    """The sum of each company's `lines`, in the order of the codes. It is null if any line's is."""
    groups = lines.groupby("company_code")
    companies = groups[["carried_reserve", "actual_reserve", "indicated_reserve", "lines"]].sum(skipna=False)
    names, own = lines["line"].to_numpy(), cautions_of(lines)
    cautions = [
        tuple(caution.about(names[row]) for row in members for caution in own[row])
        for _, members in sorted(groups.indices.items())
    ]
    return (
        set_cautions(companies, cautions)
        .assign(
            **groups[["years_of_runoff", "outcome_age", "complete"]].min(),
            line=ALL_LINES,
            currency=groups["currency"].first(),
            outcome_source=np.where(
                lines["outcome_source"].eq("paid").groupby(lines["company_code"]).any(), "paid", "incurred"
            ),
            in_panel=groups["in_panel"].any() & (companies["lines"] > 1),
        )
        .reset_index()
    )


def _frame(run_off: RunOff) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "actual_reserve": np.where(run_off.years > 0, run_off.actual_reserve, np.nan),
            "years_of_runoff": run_off.years,
            "outcome_age": run_off.age,
            "complete": run_off.complete,
        }
    )
