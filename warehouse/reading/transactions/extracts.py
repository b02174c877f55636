"""What one file or sheet says of its transactions, and what those that share a triangle say together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.formats.grid import Block
from warehouse.reading.labels.money import one_dollar
from warehouse.reading.labels.questions import ask_about_label
from warehouse.reading.notes import Source, SourcedValue
from warehouse.reading.parts import Basis
from warehouse.reading.transactions.ledger import TRIANGLE
from warehouse.reading.transactions.rows import Typist
from warehouse.reading.transactions.valuation import as_date, last_day, straggler, valuation_month
from warehouse.reading.wording.dates import date_in

# A run whose last transaction is this close to its valuation raises no doubt.
_WEEKEND_DAYS = 3
_OTHER_YEARS = {"report": r"report|notif", "policy": r"policy|inception|effective"}


@dataclass(frozen=True)
class Extract:
    """A file or sheet with transactions. `valued` is the month of its valuation, if it states one."""

    source: Source
    basis: Basis
    valued: int | None
    is_listing: bool

    @classmethod
    def of(cls, block: Block, typist: Typist) -> Self:
        """From the first piece that the typist has read."""
        source, rule = typist.source, typist.source.rule
        is_listing, positions = typist.form.is_listing, typist.vocabulary.match(block)
        source.explain("each row is a claim's amounts to date" if is_listing else "each row is a transaction")
        header = block.header[positions["accident_date"]]
        kind = next((kind for kind, says in _OTHER_YEARS.items() if re.search(says, header.lower())), "accident")
        basis = Basis(
            currency=source.facts.get("currency", SourcedValue(None)),
            reinsurance=source.facts["reinsurance"],
            year_kind=SourcedValue(rule.year_kind, "set") if rule.year_kind else SourcedValue(kind, "read"),
            year_end_month=SourcedValue(rule.year_end_month, "set") if rule.year_end_month else SourcedValue(12),
        )
        for said, text in (
            (basis.reinsurance, f"{basis.reinsurance.value} of reinsurance where a row does not say"),
            (basis.year_kind, f"{basis.year_kind.value} years"),
            (basis.year_end_month, f"years end in month {basis.year_end_month.value}"),
            (
                basis.currency,
                f"currency {basis.currency.value or 'as in [sources], or as other files give'}",
            ),
        ):
            source.explain(f"{said.how}: {text}")
        if basis.reinsurance.assumed and ("paid" not in positions or block.header[positions["paid"]] != "paid"):
            ask_about_label("reinsurance", "the amounts are taken to be net of reinsurance", source)
        return cls(source, basis, _set_month(source) if is_listing else _stated_month(block, source), is_listing)

    @property
    def year_end_month(self) -> int:
        return self.basis.year_end_month.value or 12


def _set_month(source: Source) -> int | None:
    date = source.rule.valuation_date
    return date.year * 12 + date.month - (date.day < 28) if date else None


def _stated_month(block: Block, source: Source) -> int | None:
    """The last month that has ended by the valuation that the setting, a title or a name gives."""
    if month := _set_month(source):
        return month
    for text in source.heeded([*block.titles, *source.context, *source.names, *source.footnotes, *source.cover]):
        if (dated := date_in(text)) and dated.firm and dated.year and dated.month != 0:
            return int(dated.year * 12 + (dated.month or source.rule.year_end_month or 12))
    return None


def value_triangle(holdings: pd.DataFrame, extracts: Sequence[Extract], days: pd.DataFrame) -> dict[str, Any]:
    """A triangle's valuation and the source that stands for it, from the `holdings` of the extracts that add to it."""
    latest = holdings.loc[holdings["last_month"].idxmax()]
    extract, own = extracts[latest["source"]], [extracts[number] for number in holdings["source"]]
    name = f"{latest['company_code']}, {latest['line']}"
    for fact, values in (
        ("currency", one_dollar({each.basis.currency.value or "$" for each in own})),
        ("year_kind", {each.basis.year_kind.value for each in own}),
        ("year_end_month", {each.year_end_month for each in own}),
    ):
        if len(values) > 1:
            extract.source.problem(f"{name} has another {fact} in another file or sheet; set one for all in [[files]]")
    if len({each.is_listing for each in own}) > 1:
        extract.source.problem(
            f"{name} has transactions in one file or sheet and amounts to date in another, which would count twice; "
            "set skip = true for one of them in [[files]]"
        )
    days = days[days["source"].isin(holdings["source"])]
    stated = max((each.valued for each in own if each.valued), default=None) if extract.valued else None
    if extract.is_listing:
        valued = stated = min(stated or latest["last_month"], latest["last_month"])
    else:
        valued = stated or _inferred(days, extracts, extract)
        _say_valuation(days, valued, bool(stated), extracts)
    return {
        **latest[[*TRIANGLE, "company_name", "source", "source_row"]],
        "year_end_month": extract.year_end_month,
        "valued": valued,
        "last_day": last_day(valued),
        "assumed": not stated,
        "is_listing": extract.is_listing,
        "has_reserves": _has_reserves(name, holdings, extracts),
    }


def _inferred(days: pd.DataFrame, extracts: Sequence[Extract], latest: Extract) -> int:
    distinct = np.unique(days["day"])
    if (far := straggler(distinct)) is not None:
        first = days[days["day"] == far].iloc[0]
        extracts[first["source"]].source.problem(
            f"the transaction date {as_date(far)} is long after all the others; mend it, or set valuation_date in "
            "[[files]]",
            int(first["source_row"]),
        )
        distinct = distinct[distinct < far]
    valued = valuation_month(distinct, latest.year_end_month)
    if last_day(valued) - distinct[-1] > _WEEKEND_DAYS:
        latest.source.question(
            "guessed_valuation_date",
            f"the last transaction is on {as_date(distinct[-1])}, and the run is taken as valued at "
            f"{as_date(last_day(valued))}; confirm or correct that with valuation_date in [[files]]",
        )
    return valued


def _say_valuation(days: pd.DataFrame, valued: int, stated: bool, extracts: Sequence[Extract]) -> None:
    end = as_date(last_day(valued))
    for number, own in days.groupby("source"):
        source = extracts[number].source
        source.explain(
            f"summed to {end}, " + ("as stated" if stated else "as its dates suggest; else set valuation_date")
        )
        if len(later := own[own["day"] > last_day(valued)]):
            count = counted(int(later["entries"].sum()), "transaction")
            source.finding(f"{count} after the valuation of {end} left out, first here", int(later["source_row"].min()))


def _has_reserves(name: str, holdings: pd.DataFrame, extracts: Sequence[Extract]) -> bool:
    """Whether there are changes in reserve for all the years that have payments."""
    giving, lacking = holdings[holdings["has_reserves"]], holdings[~holdings["has_reserves"]]

    def years(rows: pd.DataFrame) -> set[int]:
        spans = zip((rows["first_month"] - 1) // 12, (rows["last_month"] - 1) // 12, strict=True)
        return {year for first, last in spans for year in range(first, last + 1)}

    if len(giving) and (uncovered := years(lacking) - years(giving)):
        extracts[lacking["source"].iloc[0]].source.finding(
            f"{name} gets no reported triangle, as no file has its changes in case reserve in {min(uncovered)}",
            company=holdings["company_code"].iloc[0],
        )
        return False
    return bool(len(giving))
