"""A real refresh of the inputs and the contingency loads alone, quick enough to repeat at every point of failure."""

import math

from assets.catalog import all_steps
from assets.workers import Workers
from schemas.results.contingency import ContingencyLoads
from tests.running import rows
from warehouse.journal import Record
from warehouse.reading import TABLES, read_inputs
from warehouse.refresh import refreshing

STEP = next(step for step in all_steps() if ContingencyLoads in step.writes)


def set_ratio(project, ratio):
    """Give the project one state whose projections were `ratio` times the outcome in both its years."""
    path = project.inputs / "loss_ratios" / "history.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"state,policy_year,projected_over_actual\nA,1999,{ratio}\nA,2000,{ratio}\n")


def s_squared(ratio):
    """Gillam's equation 4 for that state."""
    return 2 * (math.sqrt(1 + math.log(ratio) ** 2) - 1)


def refresh(project, year, ratio=None):
    if ratio:
        set_ratio(project, ratio)
    with refreshing(project, Record.begin(year, "command", "test")) as under_way:
        for model, frame in read_inputs(project, under_way.settings, year).tables.items():
            under_way.store.write(model, frame)
        STEP.execute(under_way.settings, under_way.store, Workers(1))
        return under_way.publish([*TABLES, *STEP.writes])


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
