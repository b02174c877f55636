"""Time and memory of the reader on large files: `python -m benchmarks.reading`. Needs Linux or macOS.

Each file is read in a process of its own, beside a plain pandas read of it that validates nothing.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from warehouse import public
from warehouse.project import Project
from warehouse.reading import KINDS, read_inputs


def claims(count=10_000_000):
    """Invented claims."""
    random = np.random.default_rng(1)
    limit = random.choice([1e5, 5e5, np.inf], count)
    segments = pa.array([f"territory {number}" for number in range(10)])
    return pa.table(
        {
            "segment": segments.take(random.integers(0, 10, count)),
            "year": random.integers(2003, 2008, count),
            "net_amount": np.minimum(random.lognormal(7, 1.2, count), limit).round(2),
            "deductible": random.choice([100, 250, 500], count),
            "limit": pa.array(limit, mask=np.isinf(limit)),
        }
    )


def triangles(copies=10):
    """The public database, repeated under new company codes."""
    cells = public.schedule_p().drop(columns=["source_file", "source_sheet", "source_row"])
    frames = [cells.assign(company_code=cells["company_code"] + f"-{copy}") for copy in range(copies)]
    return pa.Table.from_pandas(pd.concat(frames), preserve_index=False)


def write(make, path):
    path.parent.mkdir(parents=True)
    (csv.write_csv if path.suffix == ".csv" else parquet.write_table)(make(), path)


def measure(path):
    project = Project(path.parents[2])
    project.settings_file.touch()
    start = time.process_time()
    inputs = read_inputs(project, project.load_settings(), 2007)
    own = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    if inputs.problems or inputs.tables[KINDS[path.parent.name]].empty:
        raise SystemExit(f"{path.name} was not read: {inputs.problems[:3]}")
    start = time.process_time()
    rows = len((pd.read_csv if path.suffix == ".csv" else pd.read_parquet)(path))
    plain = time.process_time() - start
    print(
        f"{path.name}: {rows:,} rows in {own:.1f} s of CPU, {own / plain:.1f} times plain pandas; "
        f"peak {peak / 1e9:.2f} GB"
    )


def apart(function, *arguments):
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        raise SystemExit(process.exitcode)


if __name__ == "__main__":
    for make, name in (
        (claims, "claim_sizes/claims.csv"),
        (claims, "claim_sizes/claims.parquet"),
        (triangles, "schedule_p/triangles.csv"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            apart(write, make, Path(folder, "inputs", name))
            apart(measure, Path(folder, "inputs", name))
