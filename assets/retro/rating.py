"""Rating the books of risks under the plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from assets.retro.books import Book
from assets.retro.dataset import Dataset
from assets.retro.plans import Quote, Row
from schemas.settings.retro_plan import RetroPlan
from tailmark.retro import Plan, Provisions
from tailmark.retro.book import Sample


@dataclass(frozen=True)
class Rating:
    """A balanced plan at one size, and the risks of a book that it rates."""

    name: str
    plan: Plan
    provisions: Provisions
    per_claim_limit: bool
    book: Book
    risks: slice

    @property
    def count(self) -> int:
        return self.risks.stop - self.risks.start


@dataclass(frozen=True)
class Unrated:
    """Why a plan at one size rates no risk of a dataset."""

    name: str
    risk_dataset: str
    reason: str


def assign_risks(
    plan: RetroPlan, quotes: list[Quote], datasets: Mapping[str, Dataset], books: Mapping[str, Book]
) -> Iterator[Rating | Unrated]:
    """Give each risk to the plan's size nearest to its premium, on a log scale."""
    dataset = datasets.get(plan.dataset)
    own, limited = (dataset.book, dataset.per_claim_limit) if dataset else (None, False)
    usual = [name for name, book in books.items() if book.source == "experience" or name == own]
    sizes = [quote.standard_premium for quote in quotes]
    for name in usual if plan.risks is None else dict.fromkeys(plan.risks):
        book = books.get(name)
        if book is None or (limited and book.risks.limited is None):
            lack = "no dataset of risks has this name" if book is None else "the risks have no limited_losses"
            yield from (Unrated(quote.name, name, lack) for quote in quotes)
            continue
        for quote, risks in zip(quotes, book.risks.nearest(sizes), strict=True):
            if quote.plan is None or quote.provisions is None:
                yield Unrated(quote.name, name, "the plan is not balanced")
            elif risks.start < risks.stop:
                yield Rating(quote.name, quote.plan, quote.provisions, limited, book, risks)


def risk_premiums(rating: Rating) -> pd.DataFrame:
    """The rows of RetroRiskPremiums for one rating."""
    standard = rating.book.risks.premiums[rating.risks]
    losses = rating.book.risks.rated_losses(rating.per_claim_limit)[rating.risks]
    final = standard * rating.plan.premium(losses / standard)
    average = standard * rating.provisions.average_premium
    return rating.book.names.iloc[rating.risks].assign(
        name=rating.name,
        risk_dataset=rating.book.name,
        standard_premium=standard,
        rated_losses=losses,
        final_premium=final,
        credit=np.maximum(standard - final, 0),
        surcharge=np.maximum(final - standard, 0),
        risk_group=rating.plan.group(losses / standard),
        loss_part=final - average,
        expense_part=average - standard,
    )


def _sample(book: Book, limited: bool, start: int, stop: int) -> tuple[Sample, Row]:
    sample = book.risks.sample(slice(start, stop), limited)
    return sample, {
        "risks": stop - start,
        "smallest_premium": book.risks.premiums[start],
        "largest_premium": book.risks.premiums[stop - 1],
        "actual_loss_ratio": sample.actual_loss_ratio,
    }


def average_premiums(assignments: list[Rating | Unrated]) -> pd.DataFrame:
    """The rows of RetroAveragePremiums."""
    sample = lru_cache(maxsize=256)(_sample)
    rows: list[Row] = []
    for rating in assignments:
        if isinstance(rating, Unrated):
            rows.append(vars(rating) | {"size_group": "all", "risks": 0})
            continue
        groups = {"all": rating.risks} | {str(n): group for n, group in enumerate(rating.book.risks.groups, 1)}
        for label, group in groups.items():
            start, stop = max(group.start, rating.risks.start), min(group.stop, rating.risks.stop)
            if start < stop:
                risks = sample(rating.book, rating.per_claim_limit, start, stop)
                rows.append({"size_group": label} | _averages(rating, *risks))
    return pd.DataFrame(rows)


def _averages(rating: Rating, sample: Sample, columns: Row) -> Row:
    row = columns | {
        "name": rating.name,
        "risk_dataset": rating.book.name,
        "balanced_premium": rating.provisions.average_premium,
        "actual_premium": sample.actual_premium(rating.plan),
    }
    rescaled = sample.rescaled_premium(rating.plan, rating.provisions.expected_loss_ratio)
    if rescaled is None:
        return row | {"reason": "a size group without losses cannot be scaled to the expected loss ratio"}
    return row | {"rescaled_premium": rescaled}
