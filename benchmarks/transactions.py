"""Time and memory of summing a loss run: `python -m benchmarks.transactions [ROWS [FORM]]`. Needs Linux or macOS.

FORM is transactions or listing, a list of each claim's amounts to date at each year-end. The default is both.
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
_TRANSACTIONS = """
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
# Invented claims, each listed at every year-end from its accident to 2007. They are paid off over four years.
_LISTING = """
    WITH claims AS (
        SELECT range AS claim, DATE '1998-01-01' + (hash(claim) % 3652)::INT AS accident_date,
            (hash(claim, 2) % 2000000) / 100 AS cost
        FROM range(({rows} / 5.5)::INT)
    )
    SELECT 'A' AS company_code, 'line_' || claim % 5 AS line, 'CL-' || (10000000 + claim) AS claim_id, accident_date,
        make_date(valued, 12, 31) AS valuation_date,
        round(cost * least(valued - year(accident_date) + 1, 4) / 4, 2) AS paid,
        greatest(paid, round(cost * 0.9, 2)) AS incurred
    FROM claims JOIN range(1998, 2008) AS years(valued) ON valued >= year(accident_date)
"""
_FORMS = {"transactions": _TRANSACTIONS, "listing": _LISTING}


def write(rows, path):
    path.parent.mkdir(parents=True)
    duckdb.execute(f"SET enable_progress_bar = false; COPY ({_FORMS[path.stem].format(rows=rows)}) TO {literal(path)}")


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
    is_latest = "valuation_date = DATE '2007-12-31'" if path.stem == "listing" else "true"
    sums = f"SELECT count(*), sum(paid) FILTER ({is_latest}) / 1000 FROM {literal(path)}"
    rows, paid = duckdb.execute(sums).fetchone()
    plain = time.process_time() - start
    latest = inputs.tables[ScheduleP].query("accident_year + development_age == 2008")
    if abs(latest["cumulative_paid"].sum() / paid - 1) > 1e-9:
        raise SystemExit("The latest diagonal is not the sum of the payments.")
    print(
        f"{path.name}: {rows:,} rows ({path.stat().st_size / 1e9:.2f} GB) in {own:.0f} s of CPU, "
        f"{own / plain:.0f} times a plain DuckDB sum; peak {peak / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    for form in sys.argv[2:] or _FORMS:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "inputs", "claim_transactions", f"{form}.csv")
            apart(write, int(sys.argv[1]) if sys.argv[1:] else 20_000_000, file)
            apart(measure, file)
