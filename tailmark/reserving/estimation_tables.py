"""The settings and the input tables, as the arguments of `tailmark.reserving`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from schemas.settings import Settings
from tailmark.arrays import Floats
from tailmark.reserving import estimation
from tailmark.reserving.book import Book
from tailmark.reserving.chain_ladder import MackFit
from tailmark.reserving.judgment import Judgments
from tailmark.reserving.judgments import in_force
from tailmark.reserving.rules import Rules, TailRules
from tailmark.reserving.triangles import of_reinsurance, stack_book


def rules_of(settings: Settings) -> Rules:
    return Rules(TailRules(**settings.tail.model_dump()), settings.mack.sigma_rule)


def arguments_of(
    cells: pd.DataFrame,
    settings: Settings,
    year: int,
    selections: pd.DataFrame | None = None,
    bases: pd.DataFrame | None = None,
    reinsurance: str = "net",
) -> tuple[Book, int, Rules, Judgments]:
    """What `estimate` and `patterns` take, from the cells known in `year`.

    `selections` and `bases` are `inputs.factor_selections` and `inputs.triangle_bases`.
    """
    bases = None if bases is None else of_reinsurance(bases, reinsurance)
    book = stack_book(cells, bases)
    judgments = in_force(book, settings.judgments, year, reinsurance, selections, bases).judgments
    return book, year, rules_of(settings), judgments


def fit_with_tail(
    paid: Floats,
    lines: Sequence[str],
    settings: Settings,
    incurred: Floats | None = None,
    reported: Floats | None = None,
    year: int = 2007,
) -> MackFit:
    """Mack's fit of (triangles, origins, ages) at statement `year`, with the settings' tail and no judgment."""
    names, unknown = np.asarray(lines, str), paid * np.nan
    years = np.broadcast_to(np.arange(1 - paid.shape[1], 1) + year, paid.shape[:2])
    incurred, reported = (unknown if given is None else given for given in (incurred, reported))
    book = Book(np.full(len(paid), ""), names, years, paid, incurred, unknown[..., 0], reported)
    return estimation.estimate(book, year, rules_of(settings)).fit
