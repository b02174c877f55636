"""The premiums that each plan collects from the books of risks: by risk, and on average."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from schemas.settings.retro_plan import RetroPlan
from schemas.words import first_few
from tailmark.retro.book import Sample
from tailmark.retro.book_tables import NONE_FINAL, Book
from tailmark.retro.charge_tables import ChargeDataset
from tailmark.retro.plan_tables import PricedPlan, Row, SizedPlan
from tailmark.retro.risks import LossBasis, rate_risks
from tailmark.retro.split import WHOLE

NO_LIMITED_LOSSES = (
    "the plan has a per-claim limit or an excess loss factor, and the risks have no limited_losses; add that column, "
    "or give their claims in inputs/account_claims"
)


@dataclass(frozen=True)
class Rating:
    """A plan at one size, and the risks of a book that it rates: all of them, and those at ultimate."""

    name: str
    priced: PricedPlan
    book: Book
    risks: slice
    final: slice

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
    plan: RetroPlan, sized: list[SizedPlan], datasets: Mapping[str, ChargeDataset], books: Mapping[str, Book]
) -> Iterator[Rating | Unrated]:
    """Give each risk to the plan's size nearest to its premium."""
    own = datasets[plan.dataset].book if plan.dataset and plan.dataset in datasets else None
    usual = [name for name, book in books.items() if book.source == "experience" or name == own]
    sizes = [size.standard_premium for size in sized]
    for name in usual if plan.risks is None else dict.fromkeys(plan.risks):
        if (book := books.get(name)) is None:
            yield from (Unrated(size.name, name, _why_unknown(name, books)) for size in sized)
            continue
        for size, risks, final in zip(sized, book.risks.nearest(sizes), book.final.risks.nearest(sizes), strict=True):
            if size.priced is None:
                yield Unrated(size.name, name, "the plan is not balanced")
            elif size.priced.basis.split != WHOLE and book.risks.limited is None:
                yield Unrated(size.name, name, NO_LIMITED_LOSSES)
            elif risks.start < risks.stop:
                yield Rating(size.name, size.priced, book, risks, final)
                if final.start == final.stop:
                    yield Unrated(size.name, name, NONE_FINAL)


def _why_unknown(name: str, books: Mapping[str, Book]) -> str:
    owners = (book.name for book in books.values() if (book.names["risk_id"] == name).any())
    if owner := next(owners, None):
        return f'no dataset of risks has this name; it is a risk of the dataset "{owner}", so name that'
    known = first_few(books, 10) or "none"
    return f"no dataset of risks has this name, in policy years up to the statement year; there are: {known}"


def risk_premiums(ratings: list[Rating]) -> pd.DataFrame:
    """The rows of RetroRiskPremiums."""
    if not ratings:
        return pd.DataFrame()
    counts = [rating.count for rating in ratings]
    rated = [
        vars(rate_risks(rating.priced.quote, rating.priced.basis, rating.book.risks[rating.risks]))
        for rating in ratings
    ]
    return pd.concat([rating.book.names.iloc[rating.risks] for rating in ratings], ignore_index=True).assign(
        name=pd.array([rating.name for rating in ratings], dtype="str").repeat(counts),
        risk_dataset=pd.array([rating.book.name for rating in ratings], dtype="str").repeat(counts),
        **{name: np.concatenate([columns[name] for columns in rated]) for name in rated[0]},
    )


def _sample(book: Book, basis: LossBasis, start: int, stop: int) -> tuple[Sample, Row]:
    sample = book.final.sample(slice(start, stop), basis)
    return sample, {
        "risks": stop - start,
        "smallest_premium": book.final.risks.premiums[start],
        "largest_premium": book.final.risks.premiums[stop - 1],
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
        groups = {"all": rating.final} | {str(n): group for n, group in enumerate(rating.book.final.groups, 1)}
        for label, group in groups.items():
            start, stop = max(group.start, rating.final.start), min(group.stop, rating.final.stop)
            if start < stop:
                risks = sample(rating.book, rating.priced.basis, start, stop)
                rows.append({"size_group": label} | _averages(rating, *risks))
    return pd.DataFrame(rows)


def _averages(rating: Rating, sample: Sample, columns: Row) -> Row:
    quote = rating.priced.quote
    row = columns | {
        "name": rating.name,
        "risk_dataset": rating.book.name,
        "balanced_premium": quote.balanced.needed_premium,
        "actual_premium": sample.actual_premium(quote.balanced.plan),
    }
    rescaled = sample.rescaled_premium(quote.balanced.plan, quote.expected_loss_ratio)
    if rescaled is None:
        return row | {"reason": "a size group without losses cannot be scaled to the expected loss ratio"}
    return row | {"rescaled_premium": rescaled}
