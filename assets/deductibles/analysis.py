"""Every table that comes from claim sizes, a dataset at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import pandas as pd

from assets.deductibles.claims import Row, claims_row
from assets.deductibles.fits import fit_rows, limited_mean_rows, parameter_rows
from assets.deductibles.relativities import option_rows, relativity_rows
from schemas.results.deductibles import DeductibleOptions, DeductibleRelativities, RepairCostVariance
from schemas.results.severity import SeverityClaims, SeverityFits, SeverityLimitedMeans, SeverityParameters
from schemas.table import Table, spec
from schemas.validation import conform
from tailmark.deductibles import ProbabilityPlot, probability_plot
from tailmark.deductibles.choice import MUCH_COST_ABOVE, Fitted, fit_segment
from tailmark.deductibles.repair_costs import variance_rows
from tailmark.deductibles.segments import ALL, Dataset

_BY_SEGMENT: dict[type[Table], Callable[[Fitted], Iterable[Row]]] = {
    SeverityClaims: lambda fitted: [claims_row(fitted.segment)],
    SeverityFits: fit_rows,
    SeverityParameters: parameter_rows,
    SeverityLimitedMeans: limited_mean_rows,
    DeductibleRelativities: relativity_rows,
    DeductibleOptions: option_rows,
}
TABLES: tuple[type[Table], ...] = (*_BY_SEGMENT, RepairCostVariance)


@dataclass(frozen=True)
class Analysis:
    """A frame for each of `TABLES`, and each dataset's probability plot."""

    tables: dict[type[Table], pd.DataFrame]
    plots: dict[str, ProbabilityPlot]


def analyse(datasets: Iterable[Dataset]) -> Analysis:
    """Fit and price each dataset, overall and by segment."""
    rows: dict[type[Table], list[Row]] = defaultdict(list)
    plots = {}
    for dataset in datasets:
        segments = dataset.segments()
        whole = next(segments)
        overall = fit_segment(whole)
        for fitted in chain([overall], (fit_segment(segment, overall) for segment in segments)):
            for model, make in _BY_SEGMENT.items():
                rows[model] += make(fitted)
        plot = probability_plot(whole.claims, whole.empirical) if whole.uncensored else None
        rows[RepairCostVariance] += variance_rows(dataset, overall, plot)
        if plot:
            plots[dataset.name] = plot
    return Analysis({model: conform(model, pd.DataFrame(rows[model])) for model in TABLES}, plots)


def warnings(analysis: Analysis) -> Iterator[tuple[str, type[Table]]]:
    """What the refresh's summary should say: a few lines for a dataset, never one for each segment."""
    model: type[Table]
    for model in (SeverityClaims, SeverityFits):
        rows = analysis.tables[model]
        for row in rows[(rows["segment"] == ALL) & rows["warning"].notna()].itertuples():
            yield f"{row.dataset}: {row.warning}", model
    fits = analysis.tables[SeverityFits]
    for dataset, families in fits[fits["selected"]].groupby("dataset")["family"].unique().items():
        if len(families) > 1:
            yield (
                f"{dataset}: segments are priced from different families ({', '.join(families)}), whose tails "
                "alone can set their relativities apart. To compare segments, name a `family`.",
                SeverityFits,
            )
    for model in (DeductibleRelativities, DeductibleOptions):
        for dataset, rows in analysis.tables[model].groupby("dataset"):
            for note in _price_notes(rows):
                yield f"{dataset}, {spec(model).name}: {note}", model


def _price_notes(rows: pd.DataFrame) -> Iterator[str]:
    priced = rows["family"].notna()
    if len(unpriced := rows[~priced]):
        yield f"no figures for {_segments(unpriced)}. {unpriced['reason'].iloc[0]}"
    if len(outside := rows[priced & rows["extrapolated"]]):
        amounts = ", ".join(f"{amount:.10g}" for amount in sorted(set(outside["deductible"])))
        yield (
            f"figures at deductible {amounts} rest on extrapolation for {_segments(outside)}, "
            "as the deductible or the base lies outside all the data."
        )
    if len(heavy := rows[(rows["beyond_data_ratio"] > MUCH_COST_ABOVE) & ~rows["extrapolated"]]):
        yield (
            f"up to {heavy['beyond_data_ratio'].max():.0%} of the cost lies beyond the data for "
            f"{_segments(heavy)}. Set the `limit` being priced, or name a `family`."
        )


def _segments(rows: pd.DataFrame) -> str:
    first, *others = rows["segment"].unique()
    return f'segment "{first}"' + (f" and {len(others):,} more" if others else "")
