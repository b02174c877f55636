"""Each source of a table of charges: a book of risks, another table, a published table, or a model of claims."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from schemas.inputs.charge_tables import rounding
from schemas.settings.retro import Retro, RetroModel, RetroTable
from schemas.settings.retro_plan import listed_sizes
from schemas.table import CAUTIONS
from tailmark.cautions import Caution, applying, as_text, warning
from tailmark.retro import ChargeCurve, ChargeTable, aggregate_curve
from tailmark.retro.book_tables import INSURERS, NONE_FINAL, Book
from tailmark.retro.charge_tables import POISSON_COUNTS, SEVERITY_EXTRAPOLATED, ChargeDataset, find_charges
from tailmark.retro.loss_groups import LossGroup, loss_groups
from tailmark.retro.rating_table import RatingTable, disorder, gaps, largest_move, lowered_by_poisson, size_name
from tailmark.retro.split import LIMITED, WHOLE, Split
from tailmark.severity import Lognormal, extrapolation, rebuild
from tailmark.severity.distribution import LossCurve

_CHARGES_RISE = "charges_rise_with_size"
_BASIS = ["expected_loss_ratio", "loss_elimination_ratio", "rounding"]
CURVE_COLUMNS = ["dataset", "segment", "family", "parameters", "lowest_deductible", "largest_loss", CAUTIONS, "reason"]
FIT_COLUMNS = ["dataset", "segment", "family", "parameters"]


def charge_sources(
    published: Iterable[ChargeDataset], books: list[Book], models: Iterable[ChargeDataset], settings: Retro
) -> dict[str, ChargeDataset]:
    """Every table of charges, by name."""
    datasets: dict[str, ChargeDataset] = {}
    for dataset in chain(
        published,
        (table for book in books for table in _experience(book)),
        models,
        (_derived(table, datasets, settings) for table in settings.tables),
    ):
        if dataset.name in datasets:
            sources = f"{datasets[dataset.name].source} and {dataset.source}"
            reason = f"two tables ({sources}) have this name, so rename one"
            datasets[dataset.name] = ChargeDataset(dataset.name, dataset.source, dataset.label, reason=reason)
        else:
            datasets[dataset.name] = dataset
    return datasets


def _experience(book: Book) -> Iterator[ChargeDataset]:
    """The book's table. If that is a Table L, the table without the limit as well."""
    dataset = ChargeDataset(book.name, book.source, book.label, book=book.name)
    if len(book.risks) and not len(book.final.risks):
        yield replace(dataset, label="Risks at early adjustments", reason=NONE_FINAL, early_risks_only=True)
        return
    if book.risks.limited is not None:
        label = f"{book.label}, after a per-claim limit"
        yield _with_experience(replace(dataset, label=label, split=LIMITED, resplit=book.final.table), book)
        dataset = replace(dataset, name=f"{book.name}_unlimited")
    yield _with_experience(dataset, book)


def _with_experience(dataset: ChargeDataset, book: Book) -> ChargeDataset:
    try:
        table = book.final.table(dataset.split)
    except ValueError as error:
        return replace(dataset, reason=str(error))
    cautions = [
        warning("insurers_not_policies", f"{INSURERS}.", where=book.source == "schedule_p"),
        *book.final.cautions(dataset.split),
        *_order_cautions(table),
    ]
    return replace(
        dataset,
        table=table,
        risks={size: group.stop - group.start for size, group in book.final.sized_groups(dataset.split).items()},
        cautions=applying(cautions),
    )


def _derived(wanted: RetroTable, datasets: Mapping[str, ChargeDataset], settings: Retro) -> ChargeDataset:
    label = f'{"Graduated" if wanted.graduate else "Taken"} from "{wanted.dataset}"'
    try:
        source, table = find_charges(datasets, wanted.dataset)
        split, cautions, outside = source.split, source.cautions, list[float]()
        if (credibilities := Split(wanted.normal_credibility, wanted.excess_credibility)) != LIMITED:
            if source.resplit is None:
                raise ValueError("credibilities need experience with limited_losses, or a model with a claim_limit")
            split, table = credibilities, source.resplit(credibilities)
            label += f", rating {split.normal:.0%} of losses within the limit and {split.excess:.0%} of those above"
        if wanted.graduate:
            raw, table = table, table.graduated()
            moved = f"Graduation moved a charge by as much as {largest_move(raw.charges, table.charges):.3f}."
            cautions = (*(each for each in cautions if each.code != _CHARGES_RISE), warning("graduated", moved))
        if wanted.expected_loss_ratio:
            table = table.restated(wanted.expected_loss_ratio, settings.enter_by)
        low, high = table.charges.premium_range
        if wanted.standard_premium is not None:
            table, outside = table.resized(
                listed_sizes(wanted.standard_premium), extend=settings.beyond_table == "extend"
            )
    except ValueError as error:
        return ChargeDataset(wanted.name, "derived", label, reason=str(error))
    if outside:
        text = f"Sizes outside {low:,.0f} to {high:,.0f} repeat the nearest size's charges."
        cautions += (warning("size_outside_table", text),)
    return ChargeDataset(
        wanted.name,
        "derived",
        f"{label}. {source.label}",
        table,
        split,
        book=source.book,
        claim_limit=source.claim_limit,
        extended=tuple(outside),
        cautions=cautions,
    )


def _order_cautions(table: RatingTable) -> list[Caution]:
    return [warning(_CHARGES_RISE, text) for text in disorder(table)]


def published_by_loss_ratio(tables: pd.DataFrame) -> Iterator[ChargeDataset]:
    """A table for each dataset of ChargeTables."""
    for name, rows in tables.groupby("dataset"):
        expected = rows["expected_loss_ratio"]
        points = rows.assign(
            entry_ratio=rows["loss_ratio"] / expected,
            charge=rows["excess_premium_ratio"] / expected,
            rounding=rounding(rows) / expected,
        )
        yield _published(name, points, has_premiums=True, groups={})


def published_by_entry_ratio(tables: pd.DataFrame, ranges: pd.DataFrame, settings: Retro) -> Iterator[ChargeDataset]:
    """A table for each dataset of TableM. One that states no loss ratio is shown at that of the settings."""
    spare = ranges[~ranges["dataset"].isin(tables["dataset"])]
    for name, rows in tables.groupby("dataset"):
        own = ranges[ranges["dataset"] == name]
        try:
            groups = _groups(rows, own if len(own) else spare, bool(len(own)))
        except ValueError as error:
            yield ChargeDataset(name, "published", _label(rows), reason=str(error))
            continue
        middles = rows["expected_loss_group"].map({group.name: group.middle for group in groups.values()})
        expected = rows["expected_loss_ratio"].fillna(settings.expected_loss_ratio)
        premiums = ((middles if groups else rows["expected_losses"]) / expected).round(6)
        points = rows.assign(standard_premium=premiums, expected_loss_ratio=expected, rounding=rounding(rows, "charge"))
        named = dict(zip(premiums, rows["expected_loss_group"], strict=True)) if groups else {}
        has_premiums = not groups and rows["expected_loss_ratio"].notna().all()
        yield _published(name, points, has_premiums, {size: groups[group] for size, group in named.items()})


def _groups(rows: pd.DataFrame, ranges: pd.DataFrame, own: bool) -> dict[str, LossGroup]:
    """The table's groups with their ranges, or none if it gives each size's expected losses instead."""
    names = rows["expected_loss_group"]
    if rows["expected_losses"].notna().all() and not (own and names.notna().all()):
        return {}
    if names.hasnans:
        raise ValueError("some rows have an expected_loss_group and others only expected_losses")
    if ranges["dataset"].nunique() > 1:
        found = " and ".join(f'"{name}"' for name in ranges["dataset"].unique())
        raise ValueError(f"both {found} give ranges of expected loss groups, so give its own this table's name")
    ends = ranges[["expected_losses_lower", "expected_losses_upper"]].itertuples(index=False, name=None)
    groups = loss_groups(dict(zip(ranges["expected_loss_group"], ends, strict=True)))
    if missing := [name for name in names.unique() if name not in groups]:
        raise ValueError(
            f"expected loss group {missing[0]} has no range; add a file or sheet to charge_tables with "
            "expected_loss_group, expected_losses_lower and expected_losses_upper"
        )
    return groups


def _label(rows: pd.DataFrame) -> str:
    return f"Table in {rows['source_file'].iloc[0]}"


def _published(name: str, rows: pd.DataFrame, has_premiums: bool, groups: Mapping[float, LossGroup]) -> ChargeDataset:
    premiums, ratios, charges = rows[["standard_premium", "entry_ratio", "charge"]].to_numpy(float).T
    basis = np.nan_to_num(rows[_BASIS].to_numpy(float))
    dataset = ChargeDataset(name, "published", _label(rows), split=LIMITED if basis[:, 1].any() else WHOLE)
    order = np.lexsort([ratios, premiums])
    places = {float(premiums[at[0]]): at for at in np.split(order, np.flatnonzero(np.diff(premiums[order])) + 1)}
    curves, loss_ratios = {}, {size: float(basis[at[0], 0]) for size, at in places.items()}
    for size, at in places.items():
        try:
            if np.ptp(basis[at], axis=0).any():
                raise ValueError("expected_loss_ratio or loss_elimination_ratio varies")
            _, floor, slack = basis[at[0]]
            curves[size] = ChargeCurve.from_points(
                ratios[at], charges[at], loss_elimination_ratio=floor, rounding=slack
            )
        except ValueError as error:
            where = size_name(size, loss_ratios[size], has_premiums, groups.get(size))
            return replace(dataset, reason=f"at {where}, {error}")
    table = RatingTable(ChargeTable(curves), loss_ratios, has_premiums, groups)
    return replace(
        dataset,
        table=replace(table, points=table),
        points={size: ratios[at] for size, at in places.items()},
        cautions=(
            *(warning("points_far_apart", text) for text in gaps(table)),
            *_order_cautions(table),
        ),
    )


def modeled(
    model: RetroModel,
    curves: pd.DataFrame,
    fits: pd.DataFrame,
    comparison_contagion: float = Retro.model_fields["comparison_contagion"].default,
) -> ChargeDataset:
    """A model's table, with a severity of its own, of SeverityCurves, or of SeverityFits if it names a family."""
    counts = "Negative binomial" if model.contagion else "Poisson"
    rated = LIMITED if model.claim_limit else WHOLE
    dataset = ChargeDataset(model.name, "model", f"{counts} claim counts", split=rated, claim_limit=model.claim_limit)

    def table(split: Split, contagion: float = model.contagion) -> RatingTable:
        charges = {
            premium: aggregate_curve(
                premium * model.expected_loss_ratio,
                lambda amounts: severity.limited_mean(np.minimum(amounts, model.policy_limit or math.inf)),
                contagion=contagion,
                claim_limit=model.claim_limit or math.inf,
                split=split,
            )
            for premium in listed_sizes(model.standard_premium)
        }
        other = None if contagion else (comparison_contagion, table(split, comparison_contagion))
        return RatingTable(
            ChargeTable(charges), dict.fromkeys(charges, model.expected_loss_ratio), with_contagion=other
        )

    severity: LossCurve
    try:
        if model.severity_mean and model.severity_cv:
            severity = Lognormal.from_mean(model.severity_mean, model.severity_cv)
            claims = f"lognormal claims with mean {model.severity_mean:,.10g} and CV {model.severity_cv:g}"
            dataset = replace(dataset, label=f"{dataset.label} and {claims}")
        else:
            severity, dataset = _from_claims(dataset, model, curves, fits)
        own = table(LIMITED)
    except ValueError as error:
        return replace(dataset, reason=str(error))
    cautions = (*dataset.cautions, *(warning(POISSON_COUNTS, text) for text in lowered_by_poisson(own)))
    return replace(dataset, table=own, resplit=table if model.claim_limit else None, cautions=cautions)


def _from_claims(
    dataset: ChargeDataset, model: RetroModel, curves: pd.DataFrame, fits: pd.DataFrame
) -> tuple[LossCurve, ChargeDataset]:
    """The severity of the model's claims, and the dataset with its description and its warnings."""
    where = f'"{model.claim_sizes}"'
    if model.segment != "all":
        where += f', segment "{model.segment}"'
    curves, fits = (
        rows[(rows["dataset"] == model.claim_sizes) & (rows["segment"] == model.segment)] for rows in (curves, fits)
    )
    if curves.empty:
        raise ValueError(f"claim_sizes has no claims of {where}")
    own = curves.iloc[0]
    if pd.isna(own["largest_loss"]) and pd.notna(own["parameters"]) and model.family in (None, own["family"]):
        given = rebuild(own["family"], json.loads(own["parameters"]))
        return given, replace(dataset, label=f"{dataset.label} and the given {given.family} curve {where}")
    chosen = (curves if model.family is None else fits[fits["family"] == model.family]).dropna(subset="parameters")
    if chosen.empty:
        why = own["reason"] if model.family is None else f"severity_fits has no usable {model.family} fit"
        raise ValueError(f"{where} gives no severity: {str(why).rstrip('.')}")
    severity = rebuild(chosen["family"].iloc[0], json.loads(chosen["parameters"].iloc[0]))
    unseen = extrapolation(severity, own["lowest_deductible"], own["largest_loss"], model.policy_limit or math.inf)
    claims = "the claim sizes of" if severity.family == "empirical" else f"{severity.family} claims fitted to"
    cautions = []
    if unseen.warning:
        cautions.append(warning(SEVERITY_EXTRAPOLATED, f"Its severity is extrapolated. {unseen.warning}"))
    if text := as_text(own[CAUTIONS], "warning"):
        cautions.append(warning("severity_has_warnings", f"Of its severity: {text}"))
    return severity, replace(dataset, label=f"{dataset.label} and {claims} {where}", cautions=tuple(cautions))
