"""`tailmark preview` beside the script that an actuary would write with chainladder: python -m benchmarks.preview

Both are whole commands, imports included, on the same five lines of one company, after a changed tail factor.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from warehouse import public
from warehouse.scaffold import create_project

COMPANY, YEAR, ROUNDS = "5185", 2007, 5
JUDGMENT = f'[[judgments]]\ncompany_code = "{COMPANY}"\nline = "workers_compensation"\ntail_factor = '
PEER = """
import sys
import chainladder as cl
import pandas as pd

cells = pd.read_csv(sys.argv[1])
cells["valued"] = cells["accident_year"] + cells["development_age"] - 1
measures = ["cumulative_paid", "reported"]
triangles = cl.Triangle(
    cells, origin="accident_year", development="valued", columns=[*measures, "net_earned_premium"], index="line",
    cumulative=True,
)
premium = triangles["net_earned_premium"].latest_diagonal
for measure in measures:
    developed = cl.TailConstant(float(sys.argv[2])).fit_transform(cl.Development().fit_transform(triangles[measure]))
    for method in (cl.Chainladder(), cl.BornhuetterFerguson(apriori=0.7), cl.CapeCod(decay=0.75)):
        print(method.fit(developed, sample_weight=premium).ultimate_.sum("origin"))
paid = triangles["cumulative_paid"]
print(cl.MackChainladder().fit(paid).total_mack_std_err_)
for row in range(len(paid)):
    samples = cl.BootstrapODPSample(n_sims=5000, random_state=1).fit_transform(paid.iloc[row])
    print(cl.Chainladder().fit(samples).ibnr_.sum("origin").std())
"""


def seconds(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, command)], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    cells = public.triangles_at(YEAR)[0].query(f"company_code == '{COMPANY}'")
    cells = cells.drop(columns=["source_file", "source_sheet", "source_row"]).dropna(axis=1, how="all")
    with tempfile.TemporaryDirectory() as folder:
        project = create_project(Path(folder), example=False)
        cells.to_csv(file := project.inputs / "schedule_p" / "triangles.csv", index=False)
        seconds("-m", "pipeline", "refresh", "--project", folder)
        times = []
        for turn in range(ROUNDS):
            tail = 1.05 + turn / 100
            project.settings_file.write_text(f"{JUDGMENT}{tail}\n", encoding="utf-8")
            times.append((seconds("-m", "pipeline", "preview", "--project", folder), seconds("-c", PEER, file, tail)))
    ours, theirs = (statistics.median(each) for each in zip(*times, strict=True))
    ratio = statistics.median(own / peer for own, peer in times)
    print(f"{cells['line'].nunique()} lines: preview {ours:.1f} s, chainladder {theirs:.1f} s, {ratio:.2f} x")


if __name__ == "__main__":
    main()
