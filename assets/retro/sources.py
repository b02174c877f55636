"""Tables of charges from experience, from a model, or from another table."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from assets.retro.books import INSURERS, NONE_FINAL, Book
from assets.retro.dataset import Dataset, find
from schemas.settings.retro import Retro, RetroModel, RetroTable
from tailmark.retro import ChargeTable, aggregate_curve
from tailmark.retro.doubts import disorder, largest_move, mostly_extrapolated
from tailmark.retro.rating_table import RatingTable
from tailmark.retro.split import LIMITED, WHOLE, Split
from tailmark.severity import Lognormal, Severity, from_parameters

FIT_COLUMNS = [
    "dataset",
    "segment",
    "family",
    "parameters",
    "converged",
    "selected",
    "warning",
    "share_below_deductible",
]


def charge_sources(
    published: list[Dataset], books: list[Book], fits: pd.DataFrame, settings: Retro
) -> dict[str, Dataset]:
    """Every table of charges, by name."""
    datasets: dict[str, Dataset] = {}
    for dataset in chain(
        published,
        (table for book in books for table in _experience(book)),
        (_modelled(model, fits) for model in settings.models),
        (_derived(table, datasets, settings) for table in settings.tables),
    ):
        if dataset.name in datasets:
            sources = f"{datasets[dataset.name].source} and {dataset.source}"
            reason = f"two tables ({sources}) have this name, so rename one"
            datasets[dataset.name] = Dataset(dataset.name, dataset.source, dataset.label, reason=reason)
        else:
            datasets[dataset.name] = dataset
    return datasets


def _experience(book: Book) -> Iterator[Dataset]:
    """The book's table. If that is a Table L, the table without the limit as well."""
    dataset = Dataset(book.name, book.source, book.label, book=book.name)
    if len(book.risks) and not len(book.final.risks):
        yield replace(dataset, label="Risks at early adjustments", reason=NONE_FINAL)
        return
    if book.risks.limited is not None:
        label = f"{book.label}, after a per-claim limit"
        yield _with_experience(replace(dataset, label=label, split=LIMITED, resplit=book.final.table), book)
        dataset = replace(dataset, name=f"{book.name}_unlimited")
    yield _with_experience(dataset, book)


def _with_experience(dataset: Dataset, book: Book) -> Dataset:
    try:
        table = book.final.table(dataset.split)
    except ValueError as error:
        return replace(dataset, reason=str(error))
    insurers = (f"{INSURERS}.",) if book.source == "schedule_p" else ()
    return replace(
        dataset,
        table=table,
        risks={size: group.stop - group.start for size, group in book.final.sized_groups(dataset.split).items()},
        warnings=insurers + book.final.doubts(dataset.split) + disorder(table),
    )


def _modelled(model: RetroModel, fits: pd.DataFrame) -> Dataset:
    counts = "Negative binomial" if model.contagion else "Poisson"
    dataset = Dataset(model.name, "model", f"{counts} claim counts", split=LIMITED if model.claim_limit else WHOLE)

    def table(split: Split) -> RatingTable:
        curves = {
            premium: aggregate_curve(
                premium * model.expected_loss_ratio,
                lambda amounts: severity.limited_mean(np.minimum(amounts, model.policy_limit or math.inf)),
                contagion=model.contagion,
                claim_limit=model.claim_limit or math.inf,
                split=split,
            )
            for premium in _listed(model.standard_premium)
        }
        return RatingTable(ChargeTable(curves), dict.fromkeys(curves, model.expected_loss_ratio))

    try:
        severity, described = _severity(dataset, model, fits)
        return replace(described, table=table(LIMITED), resplit=table if model.claim_limit else None)
    except ValueError as error:
        return replace(dataset, reason=str(error))


def _severity(dataset: Dataset, model: RetroModel, fits: pd.DataFrame) -> tuple[Severity, Dataset]:
    """The model's severity, and its dataset with where that comes from and the warnings of its fit."""
    if model.severity_mean and model.severity_cv:
        label = f"{dataset.label} and lognormal claims with mean {model.severity_mean:,g} and CV {model.severity_cv:g}"
        return Lognormal.from_mean(model.severity_mean, model.severity_cv), replace(dataset, label=label)
    fits = fits[(fits["dataset"] == model.claim_sizes) & (fits["segment"] == model.segment)]
    chosen = fits["selected"] if model.family is None else (fits["family"] == model.family) & fits["converged"]
    where = f'"{model.claim_sizes}", segment "{model.segment}"'
    for fit in fits[chosen].dropna(subset="parameters").itertuples():
        return from_parameters(fit.family, json.loads(fit.parameters)), replace(
            dataset,
            label=f"{dataset.label} and {fit.family} claims fitted to {where}",
            warnings=() if pd.isna(fit.warning) else (f"Of its severity: {fit.warning}",),
            extrapolated=mostly_extrapolated(np.nan_to_num(fit.share_below_deductible), 0),
        )
    raise ValueError(f"severity_fits has no usable {model.family or 'selected'} fit for {where}")


def _derived(wanted: RetroTable, datasets: Mapping[str, Dataset], settings: Retro) -> Dataset:
    label = f'{"Graduated" if wanted.graduate else "Taken"} from "{wanted.dataset}"'
    try:
        source, table = find(datasets, wanted.dataset)
        split, warnings, outside = source.split, source.warnings, list[float]()
        if (credibilities := Split(wanted.normal_credibility, wanted.excess_credibility)) != LIMITED:
            if source.resplit is None:
                raise ValueError("credibilities need experience with limited_losses, or a model with a claim_limit")
            split, table = credibilities, source.resplit(credibilities)
            label += f", rating {split.normal:.0%} of losses within the limit and {split.excess:.0%} of those above"
        if wanted.graduate:
            raw, table = table, table.graduated()
            moved = f"Graduation moved a charge by as much as {largest_move(raw.charges, table.charges):.3f}."
            warnings = (*(text for text in warnings if text not in disorder(raw)), moved)
        if wanted.expected_loss_ratio:
            table = table.restated(wanted.expected_loss_ratio, settings.enter_by)
        low, high = table.charges.premium_range
        if wanted.standard_premium is not None:
            table, outside = table.resized(_listed(wanted.standard_premium), extend=settings.beyond_table == "extend")
    except ValueError as error:
        return Dataset(wanted.name, "derived", label, reason=str(error))
    if outside:
        warnings += (f"Sizes outside {low:,.0f} to {high:,.0f} repeat the nearest size's charges.",)
    return Dataset(
        wanted.name,
        "derived",
        f"{label}. {source.label}",
        table,
        split,
        book=source.book,
        extended=tuple(outside),
        warnings=warnings,
        extrapolated=source.extrapolated,
    )


def _listed(sizes: float | list[float]) -> list[float]:
    return sorted(sizes) if isinstance(sizes, list) else [sizes]
