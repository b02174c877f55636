"""Every table of charges by its name, and those from experience or from another table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

from schemas.settings.retro import Retro, RetroTable
from schemas.settings.retro_plan import listed_sizes
from tailmark.cautions import applying, warning
from tailmark.retro.books import INSURERS, NONE_FINAL, Book
from tailmark.retro.dataset import CHARGES_RISE, Dataset, find
from tailmark.retro.doubts import disorder, largest_move
from tailmark.retro.split import LIMITED, Split


def charge_sources(
    published: Iterable[Dataset], books: list[Book], models: Iterable[Dataset], settings: Retro
) -> dict[str, Dataset]:
    """Every table of charges, by name."""
    datasets: dict[str, Dataset] = {}
    for dataset in chain(
        published,
        (table for book in books for table in _experience(book)),
        models,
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
        yield replace(dataset, label="Risks at early adjustments", reason=NONE_FINAL, early_risks_only=True)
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
    cautions = [
        warning("insurers_not_policies", f"{INSURERS}.", where=book.source == "schedule_p"),
        *book.final.cautions(dataset.split),
        *(warning(CHARGES_RISE, text) for text in disorder(table)),
    ]
    return replace(
        dataset,
        table=table,
        risks={size: group.stop - group.start for size, group in book.final.sized_groups(dataset.split).items()},
        cautions=applying(cautions),
    )


def _derived(wanted: RetroTable, datasets: Mapping[str, Dataset], settings: Retro) -> Dataset:
    label = f'{"Graduated" if wanted.graduate else "Taken"} from "{wanted.dataset}"'
    try:
        source, table = find(datasets, wanted.dataset)
        split, cautions, outside = source.split, source.cautions, list[float]()
        if (credibilities := Split(wanted.normal_credibility, wanted.excess_credibility)) != LIMITED:
            if source.resplit is None:
                raise ValueError("credibilities need experience with limited_losses, or a model with a claim_limit")
            split, table = credibilities, source.resplit(credibilities)
            label += f", rating {split.normal:.0%} of losses within the limit and {split.excess:.0%} of those above"
        if wanted.graduate:
            raw, table = table, table.graduated()
            moved = f"Graduation moved a charge by as much as {largest_move(raw.charges, table.charges):.3f}."
            cautions = (*(each for each in cautions if each.code != CHARGES_RISE), warning("graduated", moved))
        if wanted.expected_loss_ratio:
            table = table.restated(wanted.expected_loss_ratio, settings.enter_by)
        low, high = table.charges.premium_range
        if wanted.standard_premium is not None:
            table, outside = table.resized(
                listed_sizes(wanted.standard_premium), extend=settings.beyond_table == "extend"
            )
    except ValueError as error:
        return Dataset(wanted.name, "derived", label, reason=str(error))
    if outside:
        text = f"Sizes outside {low:,.0f} to {high:,.0f} repeat the nearest size's charges."
        cautions += (warning("size_outside_table", text),)
    return Dataset(
        wanted.name,
        "derived",
        f"{label}. {source.label}",
        table,
        split,
        book=source.book,
        extended=tuple(outside),
        cautions=cautions,
    )
