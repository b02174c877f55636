"""From the rows of claim_sizes to every table of fits and prices, a dataset at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from schemas.inputs.claim_file_totals import ClaimFileTotals
from schemas.inputs.rating_factors import RatingFactors
from schemas.results.deductibles import (
    DeductibleOptions,
    DeductibleRelativities,
    IncreasedLimits,
    RatingSelections,
    RepairCostVariance,
    StudyPrices,
)
from schemas.results.severity import (
    ProbabilityPlots,
    SeverityClaims,
    SeverityCurves,
    SeverityFits,
    SeverityLimitedMeans,
    SeverityParameters,
    SeverityStudies,
    SizeOfLoss,
)
from schemas.settings.deductibles import DatasetPricing, Deductibles, Pricing
from schemas.table import Table, spec
from schemas.validation import conform, empty
from tailmark.cautions.tables import cautions_of, set_cautions
from tailmark.deductibles import probability_plot
from tailmark.deductibles.choice import Fitted, fit_segment
from tailmark.deductibles.cost_index import trend_of
from tailmark.deductibles.given_curves import curve_tables
from tailmark.deductibles.listing import Listing, dataset
from tailmark.deductibles.quotes import Row, Terms, limit_quotes, other_terms, quotes, straight_terms
from tailmark.deductibles.repair_costs import variance_rows
from tailmark.deductibles.segments import Dataset, Rules
from tailmark.deductibles.selection import by_dataset, limits_to_price, selection_rows
from tailmark.deductibles.severity_tables import (
    claims_row,
    curve_rows,
    fit_rows,
    limited_mean_rows,
    parameter_rows,
    segment_key,
)
from tailmark.deductibles.study import Study, size_rows, study_of, study_row

_NUMBERS = (
    *("year", "net_amount", "gross_amount", "deductible", "limit", "censored"),
    *("net_lower", "net_upper", "claim_count", "open", "allocated_expense", "is_franchise"),
)


def read_datasets(read: Callable[[str], pd.Series], settings: Deductibles, year: int) -> list[Dataset]:
    """Each dataset's claims. `read` gives a column of ClaimSizes."""
    rows = _listing(read)
    return [
        replace(
            dataset(name, rows.take(rows["dataset"] == code), _rules(settings, name), year),
            settings_given=frozenset(settings.for_dataset(name).model_fields_set),
        )
        for code, name in enumerate(rows.names["dataset"])
    ]


def _rules(settings: Deductibles, name: str) -> Rules:
    return _rules_of(settings.for_dataset(name))


def _rules_of(own: Pricing) -> Rules:
    rules = Rules(**own.model_dump(exclude={"name", "datasets", "cost_index", "parameters"}))
    return replace(rules, trend=trend_of(own.trend, own.cost_index))


def _listing(read: Callable[[str], pd.Series]) -> Listing:
    columns: dict[str, np.ndarray] = {}
    names = {}
    for name in ("dataset", "segment", "flag", "valuation_date"):
        codes, distinct = pd.factorize(read(name), sort=True)
        columns[name] = codes.astype(np.int32) if len(distinct) else np.broadcast_to(np.int32(-1), len(codes))
        names[name] = list(distinct)
    if days := names["valuation_date"]:
        months = np.round(np.array(days, dtype="datetime64[D]").astype(float) / 365.25 * 12)
        columns["valued"] = np.append(1970 + months / 12, np.nan)[columns["valuation_date"]]
    for name in _NUMBERS:
        values = read(name).to_numpy(dtype=float, na_value=np.nan)
        columns[name] = np.broadcast_to(np.nan, len(values)) if np.isnan(values).all() else values
    return Listing(columns, names)


def relativity_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of DeductibleRelativities."""
    return (segment_key(fitted.segment) | row for row in quotes(fitted, straight_terms(fitted.segment.rules)))


def limit_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of IncreasedLimits."""
    return (segment_key(fitted.segment) | row for row in limit_quotes(fitted))


def option_rows(fitted: Fitted) -> Iterator[Row]:
    """Rows of DeductibleOptions."""
    return _option_rows(fitted, other_terms(fitted.segment.rules), fitted.segment.rules.base)


def _study_rows(fitted: Fitted, study: Study) -> Iterator[Row]:
    """Rows of StudyPrices."""
    for place, row in enumerate(_option_rows(fitted, study.terms(fitted.segment.rules), study.base)):
        yield row | {"is_main": place < len(study.amounts)}


def _option_rows(fitted: Fitted, options: list[Terms], base: float) -> Iterator[Row]:
    for terms, row in zip(options, quotes(fitted, options, base), strict=True):
        yield (
            segment_key(fitted.segment)
            | row
            | {
                "option": str(terms),
                "kind": terms.kind,
                "percent_of_value": terms.percent,
                "insured_value": terms.value if terms.percent else None,
            }
        )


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
TABLES: tuple[type[Table], ...] = (
    *_BY_SEGMENT,
    RepairCostVariance,
    ProbabilityPlots,
    SeverityStudies,
    SizeOfLoss,
    StudyPrices,
    RatingSelections,
)


def claim_tables(
    datasets: Iterable[Dataset],
    factors: pd.DataFrame | None = None,
    totals: pd.DataFrame | None = None,
    curves: Sequence[DatasetPricing] = (),
) -> dict[type[Table], pd.DataFrame]:
    """Fit and price each dataset, overall and by segment. Returns a frame for each of `TABLES`.

    `factors` are the rows of RatingFactors, and `totals` those of ClaimFileTotals. `curves` are the datasets that
    the settings give by their parameters.
    """
    rows: dict[type[Table], list[Row]] = defaultdict(list)
    datasets, totals = list(datasets), empty(ClaimFileTotals) if totals is None else totals
    names = [*(each.whole.dataset for each in datasets), *(each.name for each in curves)]
    factors = by_dataset(empty(RatingFactors) if factors is None else factors, names)
    for curve in curves:
        for model, row in curve_tables(curve, _rules_of(curve), factors[factors["dataset"] == curve.name]):
            rows[model].append(row)
    for claims in datasets:
        plan = factors[factors["dataset"] == claims.whole.dataset]
        rules = replace(claims.whole.rules, increased_limits=limits_to_price(claims.whole.rules.increased_limits, plan))
        whole = replace(claims.whole, rules=rules)
        claims = replace(claims, whole=whole)
        overall, study = fit_segment(whole), study_of(claims, plan)
        rows[SeverityStudies].append(study_row(claims, study, totals[totals["dataset"] == whole.dataset]))
        rows[SizeOfLoss] += size_rows(overall)
        for fitted in chain([overall], (fit_segment(segment, overall) for segment in claims.segments())):
            for model, make in _BY_SEGMENT.items():
                rows[model] += make(fitted)
            rows[StudyPrices] += _study_rows(fitted, study)
        plot = probability_plot(whole.claims, whole.empirical) if whole.uncensored else None
        rows[RepairCostVariance] += variance_rows(claims, overall, plot)
        if plot:
            line = {"mu": plot.lognormal.mu, "sigma": plot.lognormal.sigma, "share_below": plot.share_below}
            rows[ProbabilityPlots].append(
                {"dataset": whole.dataset, **line, "amounts": plot.amounts, "scores": plot.scores}
            )
    tables = {model: _frame(model, rows[model]) for model in TABLES}
    selections = selection_rows(factors, tables[StudyPrices], tables[IncreasedLimits])
    return tables | {RatingSelections: _frame(RatingSelections, list(selections))}


def _frame(model: type[Table], rows: list[Row]) -> pd.DataFrame:
    """The rows with all the table's columns, and their cautions in place of the text that is made from them."""
    frame = conform(model, pd.DataFrame(rows))
    if text_columns := spec(model).caution_columns:
        return set_cautions(frame.drop(columns=text_columns), cautions_of(frame))
    return frame
