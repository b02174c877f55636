"""Every table that comes from claim sizes, a dataset at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import chain

import pandas as pd

from schemas.results.deductibles import DeductibleOptions, DeductibleRelativities, IncreasedLimits, RepairCostVariance
from schemas.results.severity import (
    ProbabilityPlots,
    SeverityClaims,
    SeverityCurves,
    SeverityFits,
    SeverityLimitedMeans,
    SeverityParameters,
)
from schemas.table import Table, spec
from schemas.validation import conform
from tailmark.cautions.tables import cautions_of, set_cautions
from tailmark.deductibles import probability_plot
from tailmark.deductibles.choice import Fitted, fit_segment
from tailmark.deductibles.claims import Row, claims_row
from tailmark.deductibles.fits import curve_rows, fit_rows, limited_mean_rows, parameter_rows
from tailmark.deductibles.relativities import limit_rows, option_rows, relativity_rows
from tailmark.deductibles.repair_costs import variance_rows
from tailmark.deductibles.segments import Dataset

_BY_SEGMENT: dict[type[Table], Callable[[Fitted], Iterable[Row]]] = {
    SeverityClaims: lambda fitted: [claims_row(fitted.segment)],
    SeverityFits: fit_rows,
    SeverityCurves: curve_rows,
    SeverityParameters: parameter_rows,
    SeverityLimitedMeans: limited_mean_rows,
    DeductibleRelativities: relativity_rows,
    DeductibleOptions: option_rows,
    IncreasedLimits: limit_rows,
}
TABLES: tuple[type[Table], ...] = (*_BY_SEGMENT, RepairCostVariance, ProbabilityPlots)


def claim_tables(datasets: Iterable[Dataset]) -> dict[type[Table], pd.DataFrame]:
    """Fit and price each dataset, overall and by segment. Returns a frame for each of `TABLES`."""
    rows: dict[type[Table], list[Row]] = defaultdict(list)
    for dataset in datasets:
        whole = dataset.whole
        overall = fit_segment(whole)
        for fitted in chain([overall], (fit_segment(segment, overall) for segment in dataset.segments())):
            for model, make in _BY_SEGMENT.items():
                rows[model] += make(fitted)
        plot = probability_plot(whole.claims, whole.empirical) if whole.uncensored else None
        rows[RepairCostVariance] += variance_rows(dataset, overall, plot)
        if plot:
            line = {"mu": plot.lognormal.mu, "sigma": plot.lognormal.sigma, "share_below": plot.share_below}
            rows[ProbabilityPlots].append(
                {"dataset": whole.dataset, **line, "amounts": plot.amounts, "scores": plot.scores}
            )
    return {model: _frame(model, rows[model]) for model in TABLES}


def _frame(model: type[Table], rows: list[Row]) -> pd.DataFrame:
    """The rows with all the table's columns, and their cautions in place of the text that is made from them."""
    frame = conform(model, pd.DataFrame(rows))
    if text_columns := spec(model).caution_columns:
        return set_cautions(frame.drop(columns=text_columns), cautions_of(frame))
    return frame
