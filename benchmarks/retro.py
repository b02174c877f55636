"""Time a table of charges from a million risks, and a thousand plans on it: python -m benchmarks.retro"""

import time
import tracemalloc
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd

from schemas.settings.retro import Retro
from schemas.settings.retro_plan import RetroPlan
from tailmark.retro.book_tables import experience_books
from tailmark.retro.charge_tables import insurance_charges
from tailmark.retro.plan_tables import sized_plans
from tailmark.retro.premium_tables import assign_risks, average_premiums
from tailmark.retro.source_tables import charge_sources

RISKS = 1_000_000
PLANS = 1_000
Result = TypeVar("Result")


def invented_risks(generator: np.random.Generator) -> pd.DataFrame:
    premiums = np.exp(generator.uniform(np.log(5_000), np.log(1_000_000), RISKS))
    shapes = np.sqrt(premiums) / 100
    losses = 0.6 * premiums * generator.gamma(shapes, 1 / shapes)
    risks = {"risk_id": np.arange(RISKS).astype(str), "standard_premium": premiums, "incurred_losses": losses}
    return pd.DataFrame(risks).assign(dataset="risks", policy_year=2000, adjustment_number=np.nan)


def invented_plan(number: int, generator: np.random.Generator) -> RetroPlan:
    """A plan at a size between the table's own, which leaves each of the four values open in turn."""
    values = {"basic": 0.3, "minimum": 0.7, "maximum": 1.4, "loss_conversion": 1.1}
    del values[list(values)[number % 4]]
    return RetroPlan(
        name=str(number),
        dataset="risks",
        standard_premium=generator.uniform(20_000, 60_000),
        expected_loss_ratio=0.6,
        tax_rate=0.03,
        expense_reduction=0.04,
        **{name: value * generator.uniform(0.98, 1.02) for name, value in values.items()},
    )


def measure(work: Callable[[], Result]) -> tuple[Result, float, float]:
    """The result, its seconds of CPU, and the peak megabytes of a second run."""
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, seconds, peak / 1e6


def main() -> None:
    generator, settings = np.random.default_rng(1), Retro()
    risks = invented_risks(generator)
    plans = [invented_plan(number, generator) for number in range(PLANS)]
    _, sorting, _ = measure(lambda: risks.sort_values("standard_premium"))
    print(f"{'':34}{'CPU s':>8}{'sorts':>8}{'peak MB':>9}   (one sort of the risks: {sorting:.2f} s)")

    def report(label: str, work: Callable[[], Result]) -> Result:
        result, seconds, megabytes = measure(work)
        print(f"{label:34}{seconds:8.2f}{seconds / sorting:8.1f}{megabytes:9.0f}")
        return result

    books = report(f"group {RISKS:,} risks", lambda: experience_books(risks, settings))
    tables = report("build their table", lambda: charge_sources([], books, [], settings))
    report("list its charges", lambda: insurance_charges(tables.values(), settings))
    quoted = report(f"balance {PLANS:,} plans", lambda: [sized_plans(plan, tables, settings) for plan in plans])
    pairs = zip(plans, quoted, strict=True)
    ratings = [found for plan, sizes in pairs for found in assign_risks(plan, sizes, tables, {"risks": books[0]})]
    report("average each plan on every risk", lambda: average_premiums(ratings))
    gaps = [abs(quote.priced.quote.balanced.average_premium - (1 - 0.04 / 0.97)) for (quote,) in quoted if quote.priced]
    print(f"{len(gaps):,} plans balance, each to within {max(gaps):.0e}")


if __name__ == "__main__":
    main()
