"""The error in whole-company standards: the copula's evenly spread scores against random ones.

Normal lines add to a normal total, so the true standards are known exactly.
"""

import numpy as np
from scipy.special import ndtri

from tailmark.materiality import Empirical, aggregate, paper_correlation

LINES = ["private_passenger_auto", "homeowners", "workers_compensation", "other_liability"]
PROBABILITIES = [0.08, 0.94]
COMPANIES = 200
SCENARIOS = 16_000  # aggregate's default


def errors(size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Relative errors of both outcome standards, for companies of `size` lines with random weights."""
    matrix = paper_correlation((LINES + [f"line_{i}" for i in range(size)])[:size])
    se = rng.lognormal(0, 0.7, (COMPANIES, size))
    total_se = np.sqrt(np.einsum("ci,ij,cj->c", se, matrix, se))
    exact = np.outer(ndtri(PROBABILITIES), total_se)
    points = se[..., None] * ndtri((np.arange(1000) + 0.5) / 1000)
    spread = Empirical(aggregate(points, matrix))
    random = Empirical(total_se[:, None] * rng.standard_normal((COMPANIES, SCENARIOS)))
    found = [total.quantile(np.array(PROBABILITIES)[:, None]) / exact - 1 for total in (spread, random)]
    return found[0], found[1]


def main() -> None:
    rng = np.random.default_rng(1)
    print("| Lines | Typical error (RMS) | Largest | Typical with random scores |\n| --- | --- | --- | --- |")
    for size in (2, 4, 6, 12):
        spread, random = errors(size, rng)
        typical, largest, plain = (
            np.sqrt(np.mean(spread**2)),
            np.abs(spread).max(),
            np.sqrt(np.mean(random**2)),
        )
        print(f"| {size} | {typical:.2%} | {largest:.2%} | {plain:.2%} |")


if __name__ == "__main__":
    main()
