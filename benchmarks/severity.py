"""Speed, accuracy, interval coverage and memory of claim size pricing: `python -m benchmarks.severity [PART ...]`.

The parts are `speed`, `own_curve`, `coverage` and `memory`. The last needs Linux or macOS.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import optimize, stats

from tailmark.deductibles import increased_limits, net_per_claim, price
from tailmark.severity import FAMILIES, Claims, Lognormal, fit, select, splice
from tests.deductibles.helpers import OUTSIDE_THE_FAMILIES, TRUTHS, own_relativity, payments, simulated

TRUTH = Lognormal(7.0, 1.2)


def paid_claims(count, seed):
    return [values[:count] for values in payments(TRUTH, int(1.4 * count), seed)]


def speed(count=1_000_000):
    """The lognormal fit, from arrays of payments, against the same likelihood under SciPy."""
    net, deductible, limit = paid_claims(count, seed=1)
    trend = np.random.default_rng(1).uniform(1, 1.3, count)
    for name, factor in (("four deductibles", 1.0), ("a different deductible on each claim", trend)):
        start = time.process_time()
        ours = fit(Claims.from_net(net, deductible, limit).trended(factor)).severity
        middle = time.process_time()
        mu, sigma = scipy_fit((net + deductible) * factor, deductible * factor, net == limit)
        own, theirs = middle - start, time.process_time() - middle
        gap = max(abs(ours.mu - mu), abs(ours.sigma - sigma))
        print(f"{count:,} claims, {name}: {own:.2f} s against SciPy's {theirs:.1f} s of CPU")
        print(f"  {theirs / own:.0f} times faster (target 10); the parameters differ by {gap:.0e}")
    start, claims = time.process_time(), Claims.from_net(net, deductible, limit).trended(trend)
    for family in FAMILIES:
        fit(claims, family)
    middle = time.process_time()
    price(splice(claims, None), [1000, 5000], 500)
    print(f"All six families: {middle - start:.2f} s; the claims' own curve: {time.process_time() - middle:.2f} s")


def scipy_fit(gross, deductible, censored):
    """L-BFGS-B on the mean log-likelihood from the log moments, which is SciPy's quick way."""
    exact, limits, deductibles = gross[~censored], gross[censored], deductible[deductible > 0]

    def loss(point):
        losses = stats.lognorm(np.exp(point[1]), scale=np.exp(point[0]))
        total = losses.logpdf(exact).sum() + losses.logsf(limits).sum() - losses.logsf(deductibles).sum()
        return -total / len(gross)

    logs = np.log(gross)
    mu, log_sigma = optimize.minimize(loss, [logs.mean(), np.log(logs.std())], method="L-BFGS-B").x
    return mu, np.exp(log_sigma)


def own_curve(trials=200):
    """The default prices of losses from outside the families: nearness to the claims' own, and coverage."""
    amounts, limits = [1000, 2500, 5000, 10_000], [25_000, 100_000, 1e6]
    print(f"Deductibles {amounts}, base 500, limit 1,000,000; increased limits {limits}")
    for name, truth in OUTSIDE_THE_FAMILIES.items():
        costs = np.array([truth.layer(amount, amount + 1e6) for amount in (*amounts, 500)])
        means = np.array([truth.layer(0, limit) for limit in limits])
        for size in (300, 3000):
            gaps, relativities, factors = [], [], []
            for seed in range(trials):
                losses = truth.sample(size, np.random.default_rng(seed))
                curve = splice(Claims.from_gross(losses), None, base=500)
                found = price(curve, amounts, 500, limit=1e6).relativity
                gaps.append(np.abs(found.estimate - own_relativity(losses, amounts, 500, 1e6)).max())
                relativities.append(holds(found, costs[:-1] / costs[-1]))
                factors.append(holds(increased_limits(curve, limits).factor, means / means[0])[1:])
            print(
                f"  {name:21}{size:5} claims: widest gap {max(gaps):.3f} (target 0.03); the least covered relativity "
                f"{np.mean(relativities, axis=0).min():.1%}, factor {np.mean(factors, axis=0).min():.1%} (target 90%)"
            )


def holds(interval, true):
    return (interval.lower <= true) & (true <= interval.upper)


def coverage(trials=600, selection_trials=200):
    """How often a family's 95% interval of a relativity holds the truth, in samples of 2,000 losses."""
    amounts = [100, 1000, 5000]
    print(f"Coverage at deductibles {amounts}, base 500, limit 50,000")
    for truth in TRUTHS:
        costs = net_per_claim(truth, [*amounts, 500], limit=50_000)
        true, named, chosen = costs[:-1] / costs[-1], [], []
        for seed in range(trials):
            claims = simulated(truth, 2000, seed)
            fits = {name: fit(claims, name) for name in (FAMILIES if seed < selection_trials else [truth.family])}
            named.append(covers(fits[truth.family], amounts, true))
            if seed < selection_trials:
                chosen.append(covers(select(fits.values()), amounts, true))
        print(f"  {truth.family:18} family named {np.mean(named):.1%}, chosen by AIC {np.mean(chosen):.1%}")


def covers(fitted, amounts, true):
    """A fit that did not converge counts as a miss."""
    if not fitted.converged:
        return np.zeros(len(amounts), dtype=bool)
    return holds(price(fitted, amounts, 500, limit=50_000).relativity, true)


def memory(count=10_000_000):
    """A whole `tailmark refresh` of one CSV file, with ten segments and a trend."""
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        (project / "tailmark.toml").write_text("[deductibles]\ntrend = 1.04\n", encoding="utf-8")
        write_claims(project / "inputs/claim_sizes/claims.csv", count)
        start = time.perf_counter()
        command = [sys.executable, "-m", "pipeline", "refresh", "--year", "2007", "--project", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        with duckdb.connect(project / "tailmark.duckdb", read_only=True) as warehouse:
            used, priced = warehouse.sql(
                "SELECT max(claims_used), (SELECT count(relativity) FROM results.deductible_relativities) "
                "FROM results.severity_claims"
            ).fetchall()[0]
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(f"{used:,} claims to {priced} relativities: peak {peak:.2f} GB (target 4)")
    print(f"  {usage.ru_utime + usage.ru_stime:.0f} s of CPU, {seconds:.0f} s on the clock")


def write_claims(path, count, batch=250_000):
    path.parent.mkdir(parents=True)
    with path.open("wb") as file:
        for seed in range(count // batch):
            net, deductible, limit = paid_claims(batch, seed)
            generator = np.random.default_rng([seed, 1])
            columns = {
                "segment": generator.choice([f"territory {number}" for number in range(10)], batch),
                "year": generator.integers(2003, 2008, batch),
                "net_amount": net.round(2),
                "deductible": deductible,
                "limit": pa.array(limit, mask=np.isinf(limit)),
            }
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=seed == 0))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, speed, own_curve, coverage)}
    for name in sys.argv[1:] or parts:
        parts[name]()
