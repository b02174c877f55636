"""Where the UI shows each asset: a group for each question, with its main tables in front of their supporting ones."""

import os
from typing import Any

from schemas.table import Table, spec
from tailmark.running.step import Stage

REPORTS_VARIABLE = "TAILMARK_REPORTS_URL"
"""Set by `tailmark ui` to the address at which it serves the reports."""
INPUTS, REPORTS = "inputs", "reports"
# Few enough, and in few enough ranks, for the whole lineage to be read on one screen. Dagster cuts a longer name.
_QUESTIONS = {
    "reserving": "volatility",
    "estimates": "volatility",
    "calibration": "volatility",
    "materiality": "materiality",
    "opinion": "materiality",
    "backtest": "materiality",
    "contingency": "contingency_loads",
    "deductibles": "deductibles",
    "retro": "retro_plans",
    "cautions": REPORTS,
}
# These would make the arrows between the two reserving groups run both ways.
_ELSEWHERE = {"line_correlations": "reserving", "estimate_outcomes": "backtest"}
MAIN_TABLES = {
    *("selected_estimates", "estimate_ranges", "reserve_volatility", "materiality_standards", "bright_line", "opinion"),
    *("contingency_indications", "contingency_loads", "deductible_relativities", "increased_limits", "retro_plans"),
}
"""The tables that hold the answers."""
MAIN_TAG = {"answer": ""}


def arranged(stage: Stage, model: type[Table]) -> dict[str, Any]:
    """The group, tags and description of a table's asset."""
    table, tags = spec(model), {"subject": stage.group}
    if stage.group == INPUTS:
        return {"group_name": f"{INPUTS}/tables", "tags": tags, "description": table.description}
    group = _QUESTIONS[_ELSEWHERE.get(table.name, stage.group)]
    if table.name not in MAIN_TABLES:
        return {"group_name": f"{group}/supporting", "tags": tags, "description": table.description}
    # Dagster's search reads only names, and someone who looks for materiality wants the opinion's standard.
    group = f"{group}/opinion" if table.name == "opinion" else group
    return {"group_name": group, "tags": tags | MAIN_TAG, "description": with_report_link(table.description)}


def with_report_link(description: str) -> str:
    """An asset's description, after a link to the reports where they are being served."""
    address = os.environ.get(REPORTS_VARIABLE)
    return f"**[Open the reports]({address})**\n\n{description}" if address else description
