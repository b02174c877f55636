"""Time and memory of summing a loss run: `python -m benchmarks.transactions [ROWS]`. Needs Linux or macOS.

The file is read in a process of its own, beside a plain DuckDB sum of it that validates nothing.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks.reading import apart
from schemas.inputs.schedule_p import ScheduleP
from warehouse.database import literal
from warehouse.project import Project
from warehouse.reading import default_year, read_inputs

# Invented claims of five lines and ten years. Each is reserved, and then paid in four parts.
_INVENTED = """
    WITH entries AS (
        SELECT range // 5 AS claim, range % 5 AS step, DATE '1998-01-01' + (hash(claim) % 3652)::INT AS accident_date
        FROM range({rows} * 2)
    )
    SELECT 'A' AS company_code, 'line_' || claim % 5 AS line, 'CL-' || (10000000 + claim) AS claim_id, accident_date,
        accident_date + ((step * step + 1) * (5 + hash(claim, 1) % 90))::INT AS transaction_date,
        if(step = 0, 0, (hash(claim, step, 2) % 500000) / 100) AS paid,
        if(step = 0, 10000, -2500) AS case_reserve_change
    FROM entries WHERE transaction_date < DATE '2008-01-01' LIMIT {rows}
"""


def write(rows, path):
    path.parent.mkdir(parents=True)
    duckdb.execute(f"SET enable_progress_bar = false; COPY ({_INVENTED.format(rows=rows)}) TO {literal(path)}")


def measure(path):
    project = Project(path.parents[2])
    project.settings_file.touch()
    start, settings = time.process_time(), project.load_settings()
    inputs = read_inputs(project, settings, default_year(project, settings))
    own = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    if inputs.problems:
        raise SystemExit(f"{path.name} was not read: {inputs.problems[:3]}")
    duckdb.execute("SET enable_progress_bar = false")
    start = time.process_time()
    rows, paid = duckdb.execute(f"SELECT count(*), sum(paid) / 1000 FROM {literal(path)}").fetchone()
    plain = time.process_time() - start
    latest = inputs.tables[ScheduleP].query("accident_year + development_age == 2008")
    if abs(latest["cumulative_paid"].sum() / paid - 1) > 1e-9:
        raise SystemExit("The latest diagonal is not the sum of the payments.")
    print(
        f"{path.name}: {rows:,} rows ({path.stat().st_size / 1e9:.2f} GB) in {own:.0f} s of CPU, "
        f"{own / plain:.0f} times a plain DuckDB sum; peak {peak / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "inputs", "claim_transactions", "loss_run.csv")
        apart(write, int(sys.argv[1]) if sys.argv[1:] else 20_000_000, file)
        apart(measure, file)
