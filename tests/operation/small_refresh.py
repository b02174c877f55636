"""A refresh of one input and one result, quick enough to repeat at every point of failure.

The lock, the journal and the publishing are the real ones. The reader and the step are stood in for.
"""

import math

import pandas as pd

from schemas.inputs.loss_ratios import LossRatios
from schemas.results.contingency import ContingencyLoads
from schemas.validation import conform
from tests.running import rows
from warehouse.journal import Record
from warehouse.refresh import refreshing

OVERALL = {"dataset": "history", "normalized": False, "level": "all", "key": "all", "observations": 2, "left_out": 0}


def set_ratio(project, ratio):
    """Give the project one state whose projections were `ratio` times the outcome in both its years."""
    path = project.inputs / "loss_ratios" / "history.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"state,policy_year,projected_over_actual\nA,1999,{ratio}\nA,2000,{ratio}\n", encoding="utf-8")


def s_squared(ratio):
    """Gillam's equation 4 for that state."""
    return 2 * (math.sqrt(1 + math.log(ratio) ** 2) - 1)


def refresh(project, year, ratio=None):
    if ratio:
        set_ratio(project, ratio)
    with refreshing(project, Record.begin(year, "command", "test")) as under_way:
        history = pd.read_csv(project.inputs / "loss_ratios" / "history.csv")
        history = history.assign(dataset="history", source_file="inputs/loss_ratios/history.csv", source_row=[2, 3])
        load = s_squared(history["projected_over_actual"][0])
        loads = pd.DataFrame([OVERALL | {"s_squared": load, "load": load}])
        under_way.store.write(LossRatios, conform(LossRatios, history))
        under_way.store.write(ContingencyLoads, conform(ContingencyLoads, loads))
        return under_way.publish([LossRatios, ContingencyLoads])


def published(project):
    """Each year's ratio, after checking that its input, its result and its audit row belong together."""
    found = rows(
        project,
        """
        SELECT statement_year, projected_over_actual, s_squared, status
        FROM (FROM results.contingency_loads WHERE level = 'all' AND NOT normalized)
        FULL JOIN (SELECT DISTINCT refresh_year AS statement_year, projected_over_actual FROM inputs.loss_ratios)
            USING (statement_year)
        FULL JOIN (FROM audit.refreshes WHERE status = 'published') USING (statement_year)
        """,
    )
    assert len({year for year, *_ in found}) == len(found)
    for _, ratio, result, status in found:
        assert status == "published"
        assert math.isclose(result, s_squared(ratio))
    return {year: ratio for year, ratio, *_ in found}
