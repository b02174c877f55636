"""Tables of charges from each source: published, experience, a model, or another table."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from assets.retro.books import INSURERS, Book
from assets.retro.dataset import Dataset, Size, find
from schemas.inputs.charge_tables import rounding
from schemas.settings.retro import Retro, RetroModel, RetroTable
from tailmark.retro import ChargeCurve, ChargeTable, aggregate_curve, graduate
from tailmark.retro.doubts import disorder, gaps, largest_move
from tailmark.severity import Lognormal, Severity, from_parameters

FIT_COLUMNS = ["dataset", "segment", "family", "parameters", "converged", "selected", "warning"]


def charge_sources(
    published: pd.DataFrame, books: list[Book], fits: pd.DataFrame, settings: Retro
) -> dict[str, Dataset]:
    """Every table of charges, by name."""
    datasets: dict[str, Dataset] = {}
    for dataset in chain(
        (_published(name, rows) for name, rows in published.groupby("dataset")),
        (table for book in books for table in _experience(book)),
        (_modelled(model, fits) for model in settings.models),
        (_derived(table, datasets, settings.beyond_table == "extend") for table in settings.tables),
    ):
        if dataset.name in datasets:
            sources = f"{datasets[dataset.name].source} and {dataset.source}"
            reason = f"two tables ({sources}) have this name, so rename one"
            datasets[dataset.name] = Dataset(dataset.name, dataset.source, dataset.label, reason=reason)
        else:
            datasets[dataset.name] = dataset
    return datasets


def _published(name: str, rows: pd.DataFrame) -> Dataset:
    rows = rows.assign(rounding=rounding(rows)).fillna({"loss_elimination_ratio": 0}).sort_values("loss_ratio")
    limited = bool(rows["loss_elimination_ratio"].any())
    dataset = Dataset(name, "published", f"Table in {rows['source_file'].iloc[0]}", per_claim_limit=limited)
    curves, sizes = {}, {}
    for premium, points in rows.groupby("standard_premium"):
        expected, floor, slack = points[["expected_loss_ratio", "loss_elimination_ratio", "rounding"]].iloc[0]
        ratios, charges = points[["loss_ratio", "excess_premium_ratio"]].to_numpy().T / expected
        try:
            if points[["expected_loss_ratio", "loss_elimination_ratio"]].nunique().max() > 1:
                raise ValueError("expected_loss_ratio or loss_elimination_ratio varies")
            curves[premium] = ChargeCurve.from_points(
                ratios, charges, loss_elimination_ratio=floor, rounding=slack / expected
            )
        except ValueError as error:
            return replace(dataset, reason=f"at standard premium {premium:,.0f}, {error}")
        sizes[premium] = Size(expected, entry_ratios=ratios)
    table = ChargeTable(curves)
    return replace(dataset, table=table, published=table, sizes=sizes, warnings=gaps(table) + disorder(table))


def _experience(book: Book) -> Iterator[Dataset]:
    """The book's table. If that is a Table L, the table without the limit as well."""
    dataset = Dataset(book.name, book.source, book.label, book=book.name)
    if book.risks.limited is not None:
        limited = replace(dataset, label=f"{book.label}, after a per-claim limit", per_claim_limit=True)
        yield _with_experience(limited, book)
        dataset = replace(dataset, name=f"{book.name}_unlimited")
    yield _with_experience(dataset, book)


def _with_experience(dataset: Dataset, book: Book) -> Dataset:
    risks, limited = book.risks, dataset.per_claim_limit
    try:
        table = risks.table(limited)
    except ValueError as error:
        return replace(dataset, reason=str(error))
    sizes = {
        premium: Size(risks.expected_loss_ratio(group), risks=group.stop - group.start)
        for premium, group in risks.sized_groups(limited).items()
    }
    insurers = (f"{INSURERS}.",) if book.source == "schedule_p" else ()
    return replace(dataset, table=table, sizes=sizes, warnings=insurers + risks.doubts(limited) + disorder(table))


def _modelled(model: RetroModel, fits: pd.DataFrame) -> Dataset:
    counts = "Negative binomial" if model.contagion else "Poisson"
    limited = model.claim_limit is not None
    dataset = Dataset(model.name, "model", f"{counts} claim counts", per_claim_limit=limited)
    try:
        severity, origin, warnings = _severity(model, fits)
        curves = {
            premium: aggregate_curve(
                premium * model.expected_loss_ratio,
                lambda amounts: severity.limited_mean(np.minimum(amounts, model.policy_limit or math.inf)),
                contagion=model.contagion,
                claim_limit=model.claim_limit or math.inf,
            )
            for premium in _listed(model.standard_premium)
        }
    except ValueError as error:
        return replace(dataset, reason=str(error))
    return replace(
        dataset,
        label=f"{dataset.label} and {severity.family} claims {origin}",
        table=ChargeTable(curves),
        sizes=dict.fromkeys(curves, Size(model.expected_loss_ratio)),
        warnings=warnings,
    )


def _severity(model: RetroModel, fits: pd.DataFrame) -> tuple[Severity, str, tuple[str, ...]]:
    """The model's severity, where it comes from, and the warnings of its fit."""
    if model.severity_mean and model.severity_cv:
        origin = f"with mean {model.severity_mean:,g} and CV {model.severity_cv:g}"
        return Lognormal.from_mean(model.severity_mean, model.severity_cv), origin, ()
    fits = fits[(fits["dataset"] == model.claim_sizes) & (fits["segment"] == model.segment)]
    chosen = fits["selected"] if model.family is None else (fits["family"] == model.family) & fits["converged"]
    where = f'"{model.claim_sizes}", segment "{model.segment}"'
    for fit in fits[chosen].dropna(subset="parameters").itertuples():
        warnings = () if pd.isna(fit.warning) else (f"Of its severity: {fit.warning}",)
        return from_parameters(fit.family, json.loads(fit.parameters)), f"fitted to {where}", warnings
    raise ValueError(f"severity_fits has no usable {model.family or 'selected'} fit for {where}")


def _derived(wanted: RetroTable, datasets: Mapping[str, Dataset], extend: bool) -> Dataset:
    label = f'{"Graduated" if wanted.graduate else "Taken"} from "{wanted.dataset}"'
    try:
        source, raw = find(datasets, wanted.dataset)
        table = graduate(raw) if wanted.graduate else raw
        low, high = table.premium_range
        if wanted.standard_premium is not None:
            table = ChargeTable({p: table.at(p, extend=extend) for p in _listed(wanted.standard_premium)})
    except ValueError as error:
        return Dataset(wanted.name, "derived", label, reason=str(error))
    own = [source.sizes[size].expected_loss_ratio for size in raw.sizes]
    sizes = {
        premium: Size(
            wanted.expected_loss_ratio or float(np.interp(np.log(premium), np.log(raw.sizes), own)),
            extended=not low <= premium <= high,
        )
        for premium in table.sizes
    }
    warnings = source.warnings
    if wanted.graduate:
        source = replace(source, ungraduated=source.ungraduated or raw)
        moved = f"Graduation moved a charge by as much as {largest_move(raw, table):.3f}."
        warnings = (*(text for text in warnings if text not in disorder(raw)), moved)
    if any(size.extended for size in sizes.values()):
        warnings += (f"Sizes outside {low:,.0f} to {high:,.0f} repeat the nearest size's charges.",)
    label = f"{label}. {source.label}"
    return replace(source, name=wanted.name, source="derived", label=label, table=table, sizes=sizes, warnings=warnings)


def _listed(sizes: float | list[float]) -> list[float]:
    return sorted(sizes) if isinstance(sizes, list) else [sizes]
