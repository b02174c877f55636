"""The correlations between each company's lines, from whichever source the settings name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd

from schemas.settings.materiality_correlation import Correlation, Inflation
from tailmark.arrays import Floats, Ints, Texts
from tailmark.materiality import (
    InflationIndex,
    LineInflation,
    check_correlation,
    inflation_correlation,
    paper_correlation,
)
from tailmark.materiality.correlation import FEWEST_RATIOS, complete_correlation, estimate_correlation
from tailmark.materiality.inflation import ANY_OTHER_LINE, SENSITIVITIES
from warehouse.errors import TailmarkError

_COLUMNS = [
    "company_code",
    "line",
    "other_line",
    "correlation",
    "source",
    "observations",
    "unrepaired_correlation",
]


def rows_by_company(rows: pd.DataFrame) -> dict[str, Ints]:
    """The positions of each company's rows, in the order of the codes."""
    return dict(sorted(rows.groupby("company_code").indices.items()))


class CompanyCorrelations:
    """The rows of `line_correlations`, as a matrix for any of a company's lines."""

    def __init__(self, pairs: pd.DataFrame) -> None:
        keys = zip(*(pairs[name].tolist() for name in ("company_code", "line", "other_line")), strict=True)
        self._pairs = dict(zip(keys, pairs["correlation"].tolist(), strict=True))

    def matrix(self, company: str, lines: Sequence[str]) -> Floats:
        return np.array([[1.0 if a == b else self._pairs[company, min(a, b), max(a, b)] for b in lines] for a in lines])

    def of_companies(self, lines: pd.DataFrame) -> Iterator[tuple[Ints, Floats]]:
        """For each company, in the order of the codes: the positions of its rows among `lines`, and their matrix."""
        names = lines["line"].to_numpy()
        for company, own in rows_by_company(lines).items():
            yield own, self.matrix(company, names[own])


@dataclass(frozen=True)
class _Matrix:
    """One company's correlations, with what `line_correlations` shows of each pair."""

    correlation: Floats
    source: Texts
    observations: Ints | None = None
    unrepaired: Floats | None = None


def correlation_pairs(status: pd.DataFrame, link_ratios: pd.DataFrame, settings: Correlation) -> pd.DataFrame:
    """A row for each pair of a company's estimated lines. It depends on no other company."""
    estimated = status[status["status"] == "estimated"].sort_values(["company_code", "line"])
    names = estimated["line"].to_numpy()
    residuals = _residuals(estimated, link_ratios) if settings.source == "estimated" else None
    rows = []
    for company, members in rows_by_company(estimated).items():
        lines = tuple(names[members])
        found = _assumed(lines, settings) if residuals is None else _estimated(residuals[members], lines, settings)
        values = (found.correlation, found.source, found.observations, found.unrepaired)
        for i, j in combinations(range(len(lines)), 2):
            rows.append([company, lines[i], lines[j], *(None if x is None else x[i, j] for x in values)])
    return pd.DataFrame(rows, columns=_COLUMNS)


def correlation_findings(pairs: pd.DataFrame, lines: set[str], settings: Correlation) -> Iterator[str]:
    """What the user should know of settings that found no line, and of matrices that were repaired."""
    named = {*settings.lines, *(entry.line for entry in settings.inflation.lines)}
    if unknown := sorted(named - lines):
        yield f"materiality.correlation names lines that no triangle has: {', '.join(unknown)}."
    if settings.source != "paper" and (lacking := (pairs["source"] != settings.source).sum()):
        yield f"Pairs of lines with no {settings.source} correlation, which take a default: {lacking:,}."
    if repaired := pairs.dropna(subset="unrepaired_correlation")["company_code"].nunique():
        yield f"Companies whose estimated matrix was not positive definite, and was repaired: {repaired:,}."


def _residuals(lines: pd.DataFrame, link_ratios: pd.DataFrame) -> Floats:
    """Mack's residuals, with a row for each of `lines` and a column for each accident year and age."""
    keys = ["company_code", "line"]
    used = link_ratios[link_ratios["used"]].dropna(subset="residual")
    used = used[used.groupby([*keys, "development_age"])["residual"].transform("size") >= FEWEST_RATIOS]
    cells = used.pivot(index=keys, columns=["accident_year", "development_age"], values="residual")
    return cells.reindex(pd.MultiIndex.from_frame(lines[keys])).to_numpy(dtype=float)


@lru_cache(maxsize=256)
def _assumed(lines: tuple[str, ...], settings: Correlation) -> _Matrix:
    """The matrix of the paper, the user or the inflation model, with `other` for a pair that it lacks."""
    if settings.source == "inflation":
        matrix = _inflation(lines, settings.inflation)
    elif settings.source == "user":
        given = {
            a: dict(zip(settings.lines, row, strict=True))
            for a, row in zip(settings.lines, settings.matrix, strict=True)
        }
        matrix = np.array([[1.0 if a == b else given.get(a, {}).get(b, np.nan) for b in lines] for a in lines])
    else:
        matrix = paper_correlation(lines, other=np.nan)
    lacking = np.isnan(matrix)
    try:
        correlation = check_correlation(np.where(lacking, settings.other, matrix), lines)
    except ValueError as error:
        raise TailmarkError(
            f"tailmark.toml, materiality.correlation: with other = {settings.other:g}, {error}"
        ) from None
    return _Matrix(correlation, np.where(lacking, "other", settings.source))


def _estimated(residuals: Floats, lines: Sequence[str], settings: Correlation) -> _Matrix:
    estimate = estimate_correlation(residuals)
    repaired, matrix, source = complete_correlation(estimate, lines, settings.min_observations, settings.other)
    return _Matrix(repaired, source, estimate.observations, None if np.array_equal(repaired, matrix) else matrix)


def _inflation(lines: Sequence[str], model: Inflation) -> Floats:
    indices = [InflationIndex(**index.model_dump()) for index in (model.price, model.wage, model.auto, model.medical)]
    known = SENSITIVITIES | {
        own.line: LineInflation((own.price, own.wage, own.auto, own.medical), own.social, own.payout_years)
        for own in model.lines
    }
    try:
        return inflation_correlation(indices, [known.get(line, ANY_OTHER_LINE) for line in lines])
    except ValueError as error:
        raise TailmarkError(f"tailmark.toml, materiality.correlation.inflation: {error}") from None
