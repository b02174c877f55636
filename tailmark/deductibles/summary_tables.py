"""What a refresh's summary says of the tables of claims and prices: a few lines for each dataset."""

from collections.abc import Iterator, Mapping

import pandas as pd

from schemas.results.deductibles import (
    DeductibleOptions,
    DeductibleRelativities,
    IncreasedLimits,
    RatingSelections,
    StudyPrices,
)
from schemas.results.severity import SeverityClaims, SeverityCurves, SeverityFits, SeverityStudies
from schemas.table import Table
from schemas.words import first_few
from tailmark.cautions import as_text, as_texts
from tailmark.deductibles.segments import ALL
from tailmark.severity import Extrapolation, Spliced
from tailmark.severity.goodness import MUCH_COST

# Each table of prices: the column of its terms, that of its price, and how a message names those terms.
_PRICES: dict[type[Table], tuple[str, str, str]] = {
    DeductibleRelativities: ("deductible", "relativity", "the deductible or the base"),
    DeductibleOptions: ("deductible", "relativity", "the deductible or the base"),
    StudyPrices: ("deductible", "relativity", "the deductible or the base"),
    IncreasedLimits: ("policy_limit", "factor", "the limit or the basic limit"),
}
_DEDUCTIBLES = "deductibles"
_NAMES: dict[type[Table], str] = {DeductibleOptions: "other deductibles", IncreasedLimits: "increased limits"}


def summary_warnings(tables: Mapping[type[Table], pd.DataFrame]) -> Iterator[tuple[str, type[Table]]]:
    """Each message, and the table that it is about. The gravest come first, as the summary shows only a few."""
    tables = _as_exhibited(tables)
    for model, (terms, price, _) in _PRICES.items():
        for dataset, rows in tables[model][tables[model]["contradicted"].fillna(False)].groupby("dataset"):
            yield f"{dataset}, {_NAMES.get(model, _DEDUCTIBLES)}: {_contradiction(rows, terms, price)}", model
    yield from _severity_warnings(tables)
    yield from _selection_warnings(tables[RatingSelections])
    curves = tables[SeverityCurves].set_index(["dataset", "segment"])
    for model, (terms, _, what_is_outside) in _PRICES.items():
        # That a thin segment's few claims do not span its prices is no news, as those rest on all the segments.
        is_thin = tables[model].set_index(["dataset", "segment"]).index.isin(curves.index[curves["credibility"] < 1])
        for dataset, rows in tables[model][~is_thin].groupby("dataset"):
            for note in _price_notes(rows, terms, what_is_outside):
                yield f"{dataset}, {_NAMES.get(model, _DEDUCTIBLES)}: {note}", model


def _as_exhibited(tables: Mapping[type[Table], pd.DataFrame]) -> dict[type[Table], pd.DataFrame]:
    """The tables with each dataset's prices once, and none at default deductibles that its exhibit does not show."""
    studies, shown = tables[SeverityStudies], dict(tables)
    as_set = studies.loc[studies["follows_settings"], "dataset"]
    for model in (DeductibleRelativities, DeductibleOptions, StudyPrices):
        shown[model] = tables[model][tables[model]["dataset"].isin(as_set) != (model is StudyPrices)]
    return shown


def _selection_warnings(selections: pd.DataFrame) -> Iterator[tuple[str, type[Table]]]:
    places: dict[tuple[str, str, str], list[float]] = {}
    for row in selections.itertuples():
        unpriced = [] if pd.isna(row.reason) else [f"There is no indicated factor for {row.segment!r}. {row.reason}"]
        for text in (*unpriced, *as_texts(row.cautions, "warning")):
            places.setdefault((row.dataset, row.term, text), []).append(row.amount)
    for (dataset, term, text), amounts in places.items():
        yield f"{dataset}, rating factors at {term} {_amounts(pd.Series(amounts))}: {text}", RatingSelections


def _severity_warnings(tables: Mapping[type[Table], pd.DataFrame]) -> Iterator[tuple[str, type[Table]]]:
    curves = tables[SeverityCurves].dropna(subset="family")
    for row in curves[curves["segment"] == ALL].itertuples():
        # What lies beyond the data depends on the limit, so the tables of prices speak of that.
        if below := Extrapolation(row.share_below_deductible, row.below_data_ratio, 0.0).warning:
            yield f"{row.dataset}: {below}", SeverityFits
    for model in (SeverityCurves, SeverityClaims):
        rows = tables[model]
        for row in rows[rows["segment"] == ALL].itertuples():
            if text := as_text(row.cautions, "warning"):
                yield f"{row.dataset}: {text}", model
    fitted = curves[curves["family"] != Spliced.family]
    for dataset, families in fitted.groupby("dataset")["family"].unique().items():
        if len(families) > 1:
            yield (
                f"{dataset}: segments are priced from different families ({', '.join(families)}), whose tails "
                "alone can set their relativities apart. To compare segments, name a `family`.",
                SeverityFits,
            )


def _contradiction(rows: pd.DataFrame, terms: str, price: str) -> str:
    first = rows[rows["segment"] == rows["segment"].iloc[0]]
    worst = first.loc[(first[price] - first[f"empirical_{price}"]).abs().idxmax()]
    remedy = (
        "" if worst["family"] == Spliced.family else " Leave out `family` and `price_from` to price from the claims."
    )
    return (
        f"the claims contradict the price for {_segments(rows)}. At {terms.replace('_', ' ')} {worst[terms]:,.10g} the "
        f"{price} is {worst[price]:.3f}, and the claims' own is {worst[f'empirical_{price}']:.3f}.{remedy}"
    )


def _price_notes(rows: pd.DataFrame, terms: str, what_is_outside: str) -> Iterator[str]:
    priced, term = rows["family"].notna(), terms.replace("_", " ")
    if len(unpriced := rows[~priced]):
        yield f"no figures for {_segments(unpriced)}. {unpriced['reason'].iloc[0]}"
    rows = rows[priced]
    if len(outside := rows[rows["extrapolated"]]):
        yield (
            f"figures at {term} {_amounts(outside[terms])} rest on extrapolation for {_segments(outside)}, "
            f"as {what_is_outside} lies outside all the data."
        )
    if len(heavy := rows[(rows["beyond_data_ratio"] > MUCH_COST) & ~rows["extrapolated"]]):
        yield (
            f"up to {heavy['beyond_data_ratio'].max():.0%} of the cost lies beyond the data for "
            f"{_segments(heavy)}. Set the `limit` being priced, or give claims that reach it."
        )
    if "consistent" in rows and len(failing := rows[~rows["consistent"]]):
        yield (
            f"the factors at {term} {_amounts(failing[terms])} fail the consistency test for {_segments(failing)}. "
            "Lower `risk_load`, or change `risk_load_method`."
        )


def _amounts(amounts: pd.Series) -> str:
    return ", ".join(f"{amount:.10g}" for amount in sorted(set(amounts)))


def _segments(rows: pd.DataFrame) -> str:
    return "segment " + first_few((f'"{name}"' for name in rows["segment"].unique()), 1)
