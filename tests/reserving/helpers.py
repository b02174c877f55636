"""Published triangles, random ones, and plain versions of the methods to compare with."""

import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from schemas.settings import Settings
from tailmark.reserving.book import Book
from warehouse.public import EXHIBITS, schedule_p

DATA = Path(__file__).parent / "data"
QUICK = "[bootstrap]\nsimulations = 200\n"
PAPERS = '[tail]\nmethod = "inverse_power"\n'
NO_TAIL = '[tail]\nmethod = "none"\n'


def square(cells, amount="cumulative_paid"):
    return cells.pivot(index="accident_year", columns="development_age", values=amount).to_numpy(float, copy=True)


def published(name):
    """taylor_ashe, raa, merz_wuthrich or company_a."""
    if name == "company_a":
        return square(pd.read_csv(EXHIBITS / "bardis_company_a.csv"))
    return square(pd.read_csv(DATA / "published_triangles.csv").query("triangle == @name"))


def cut(full):
    """What is known of a rectangle when its last origin is one year old."""
    origins, ages = full.shape
    return np.where(np.add.outer(np.arange(origins), np.arange(ages)) < origins, full, np.nan)


def exact(factors, origins=None):
    """A triangle whose every link ratio is its age's factor."""
    return cut(np.outer(1000.0 + 100 * np.arange(origins or len(factors) + 1), np.cumprod([1, *factors])))


def noisy(seed, origins=10, ages=10, scale=5.0):
    """A triangle of over-dispersed increments."""
    means = np.outer(np.linspace(5000, 9000, origins), 1 / np.arange(1, ages + 1) ** 2)
    return cut(np.random.default_rng(seed).gamma(means / scale, scale).cumsum(axis=1))


def as_cells(triangle, company="A", line="other_liability", last_year=2007, **others):
    """The rows of a schedule_p file. `others` are further arrays by column name."""
    origin, age = np.nonzero(~np.isnan(triangle))
    amounts = {"cumulative_paid": triangle} | others
    return pd.DataFrame(
        {"company_code": company, "line": line, "accident_year": last_year + 1 - len(triangle) + origin}
        | {"development_age": age + 1}
        | {name: np.broadcast_to(values, triangle.shape)[origin, age] for name, values in amounts.items()}
    )


def plain_mack(triangle, dropped=()):
    """Mack's (1993) closed formulas in loops: the reserve, its error, the factors and σ²."""
    origins, ages = triangle.shape
    f, s2, volume = [], [], []
    for k in range(ages - 1):
        pairs = [
            (r[k], r[k + 1])
            for i, r in enumerate(triangle)
            if r[k] > 0 and r[k + 1] > -np.inf and (i, k) not in dropped
        ]
        volume.append(sum(a for a, _ in pairs))
        f.append(sum(b for _, b in pairs) / volume[k])
        if len(pairs) > 1:
            s2.append(sum(a * (b / a - f[k]) ** 2 for a, b in pairs) / (len(pairs) - 1))
        else:
            s2.append(min(s2[-1] ** 2 / s2[-2], s2[-2], s2[-1]))
    start = {i: np.flatnonzero(~np.isnan(triangle[i]))[-1] for i in range(origins) if np.nansum(triangle[i])}
    ultimate = {i: triangle[i, k] * np.prod(f[k:]) for i, k in start.items()}
    mse = 0.0
    for i, first in start.items():
        for k in range(first, ages - 1):
            others = sum(ultimate[j] for j in start if start[j] <= k)
            amount = triangle[i, first] * np.prod(f[first:k])
            mse += ultimate[i] * s2[k] / f[k] ** 2 * (ultimate[i] / abs(amount) + others / volume[k])
    return sum(ultimate[i] - triangle[i, k] for i, k in start.items()), mse**0.5, np.array(f), np.array(s2)


def plain_bootstrap(triangle, simulations, seed):
    return [cells.sum(axis=(1, 2)) for cells in plain_increments(triangle, simulations, seed)]


def plain_increments(triangle, simulations, seed):
    """England and Verrall's steps on a regular triangle, with a gamma draw for every cell and no floor."""
    rng, size, known = np.random.default_rng(seed), len(triangle), ~np.isnan(triangle)
    pattern = np.cumprod([1, *plain_mack(triangle)[2]])
    fitted = np.diff(np.outer(np.fliplr(triangle).diagonal() / pattern[::-1], pattern), prepend=0)
    pearson = ((np.diff(triangle, prepend=0) - fitted) / np.sqrt(np.abs(fitted)))[known]
    freedom = len(pearson) - (2 * size - 1)
    scale, pool = (pearson**2).sum() / freedom, pearson * np.sqrt(len(pearson) / freedom)
    pseudo = (fitted + rng.choice(pool - pool.mean(), (simulations, size, size)) * np.sqrt(np.abs(fitted))).cumsum(
        axis=2
    )
    for k in range(1, size):
        factor = pseudo[:, : size - k, k].sum(axis=1) / pseudo[:, : size - k, k - 1].sum(axis=1)
        pseudo[:, size - k :, k] = pseudo[:, size - k :, k - 1] * factor[:, None]
    future = np.diff(pseudo, prepend=0) * ~known
    return future, np.sign(future) * rng.gamma(np.abs(future) / scale, scale)


@cache
def public_statement(year=2007):
    cells = schedule_p()
    return cells[(cells["accident_year"] > year - 10) & (cells["accident_year"] + cells["development_age"] <= year + 1)]


def judgment(company, text):
    return f'[[judgments]]\ncompany_code = "{company}"\nline = "other_liability"\n{text}\n'


def settings_of(toml):
    return Settings.model_validate(tomllib.loads(toml))


def changed(triangle, cells, value):
    copy = triangle.copy()
    copy[cells] = value
    return copy


def one(store, model, company, **others):
    rows = store.read(model).query("company_code == @company")
    for name, value in others.items():
        rows = rows[rows[name] == value]
    assert len(rows) == 1
    return rows.iloc[0]


def book_of(paid, line="other_liability", incurred=np.nan, reported=np.nan, **others):
    """One triangle, or a stack of them, as known in 2007."""
    paid = np.reshape(paid, (-1, *np.shape(paid)[-2:]))
    years = np.broadcast_to(np.arange(2008 - paid.shape[1], 2008), paid.shape[:2])
    names, lines = np.arange(len(paid)).astype(str), np.full(len(paid), line)
    return Book(names, lines, years, paid, np.broadcast_to(incurred, paid.shape), years * np.nan, reported, **others)
