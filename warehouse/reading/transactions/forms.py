"""The two forms of a loss run: its transactions, or a listing of each claim's amounts to date at a valuation."""

import re
from dataclasses import dataclass, replace

import pyarrow as pa

from schemas.inputs.claim_transactions import ClaimTransactions
from schemas.settings.sources import FileRule
from schemas.table import ColumnSpec, spec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block, UnreadableError
from warehouse.reading.notes import Source
from warehouse.reading.transactions.valuation import as_date, last_day
from warehouse.reading.wording.dates import date_in

_OWN = {column.name: column for column in spec(ClaimTransactions).columns}
_TEXT, _AMOUNT = (replace(_OWN[name], nullable=True, synonyms=()) for name in ("line", "paid"))
_SHARED = [
    *(_OWN[name] for name in ("company_code", "line")),
    replace(_OWN["claim_id"], key=True),
    _OWN["accident_date"],
    replace(_TEXT, name="company_name"),
    replace(_TEXT, name="reinsurance"),
    replace(_TEXT, name="currency", synonyms=("ccy", "curr", "currency code")),
    replace(_AMOUNT, name="deductible"),
    replace(_AMOUNT, name="limit", synonyms=("policy limit",)),
]
_VALUATION_HEADERS = ("valuation", "val date", "evaluation", "evaluation date", "eval date", "as of", "as of date")
_PAID_TO_DATE = ("total paid", "paid total", "paid to date", "cumulative paid", "cum paid", "itd paid", "paid itd")
_INCURRED = ("total incurred", "incurred total", "incurred to date", "incurred loss", "reported", "net incurred")
_RESERVE = ("reserve", "reserves", "case reserves", "outstanding", "outstanding reserve", "total reserve")
_TRANSACTION_COLUMNS = [*_SHARED, *(_OWN[name] for name in ("transaction_date", "paid", "case_reserve_change"))]
_LISTING_COLUMNS = [
    *_SHARED,
    replace(_OWN["transaction_date"], name="valuation_date", synonyms=_VALUATION_HEADERS),
    replace(_OWN["paid"], synonyms=(*_OWN["paid"].synonyms, *_PAID_TO_DATE)),
    replace(_AMOUNT, name="incurred", synonyms=(*_INCURRED, "gross incurred")),
    replace(_AMOUNT, name="case_reserve", synonyms=(*_RESERVE, "total outstanding")),
]
COLUMNS: list[ColumnSpec] = list(
    {column.name: column for column in (*_TRANSACTION_COLUMNS, *_LISTING_COLUMNS)}.values()
)


@dataclass(frozen=True)
class Form:
    """`date` is the column that dates a row, and `reserves` are those that can give its case reserve."""

    is_listing: bool
    vocabulary: Vocabulary
    date: str
    reserves: tuple[str, ...]


def form_of(block: Block, rule: FileRule) -> Form:
    """A listing, if `cumulative` says so, or if the headers name amounts to date and no date of a transaction."""
    transactions = Vocabulary(_TRANSACTION_COLUMNS, _renamed(rule, "valuation_date", "transaction_date"))
    listing = Vocabulary(_LISTING_COLUMNS, _renamed(rule, "transaction_date", "valuation_date"))
    is_listing = _says_listing(block, rule, listing) if rule.cumulative is None else rule.cumulative
    if is_listing:
        dated = [header for header in block.header if transactions.name_of(header) == "transaction_date"]
        if dated and "valuation_date" not in map(listing.name_of, block.header):
            columns = rule.columns | {"valuation_date": dated[0]}
            listing = Vocabulary(_LISTING_COLUMNS, rule.model_copy(update={"columns": columns}))
        return Form(True, listing, "valuation_date", ("case_reserve", "incurred"))
    return Form(False, transactions, "transaction_date", ("case_reserve_change",))


def _renamed(rule: FileRule, name: str, other: str) -> FileRule:
    """Whichever name the user gives the column of dates, it dates the rows of either form."""
    if name not in rule.columns or other in rule.columns:
        return rule
    return rule.model_copy(
        update={"columns": {other if key == name else key: rule.columns[key] for key in rule.columns}}
    )


def _says_listing(block: Block, rule: FileRule, listing: Vocabulary) -> bool:
    as_listing = {listing.name_of(header): header for header in block.header}
    known = Vocabulary(_TRANSACTION_COLUMNS, rule)
    as_transactions = {known.name_of(header): header for header in block.header}
    is_to_date = bool(re.search(r"(?i)total|to.?date|cum|itd", as_listing.get("paid", "")))
    if "case_reserve_change" in as_transactions:
        return False
    if "transaction_date" in as_transactions:
        unaided = Vocabulary(_LISTING_COLUMNS, FileRule(match="*"))
        return is_to_date and unaided.name_of(as_transactions["transaction_date"]) == "valuation_date"
    return is_to_date or bool(as_listing.keys() & {"valuation_date", "incurred", "case_reserve"})


def with_valuation(block: Block, form: Form, source: Source) -> Block:
    """A listing with a column for its valuation, from its title, its name or the setting if it has none."""
    if not form.is_listing or any(form.vocabulary.name_of(header) == form.date for header in block.header):
        return block
    # In a title "run" gives the day of printing, but in a name it is the loss run.
    names = [re.sub(r"(?i)run", " ", name) for name in source.names]
    dates = (date_in(text) for text in source.heeded([*block.titles[::-1], *names]))
    dated = ((date.year, date.month or 0) for date in dates if date and date.year)
    months = (int(year * 12 + month) for year, month in dated if month in range(1, 13))
    month = next(months, None)
    day = as_date(last_day(month)) if month else source.rule.valuation_date
    if day is None:
        raise UnreadableError(
            "the claims have amounts to date, and nothing gives their valuation; in the map, set read_as to "
            "valuation_date for its column, or put the date in the file's name, as in run_2025-12-31.csv"
        )
    source.explain(f"the claims are valued at {day}")
    body = block.body
    columns = [pa.chunked_array([pa.repeat(day.isoformat(), len(body))]), *body.columns]
    widths = None if body.widths is None else body.widths + 1
    return replace(block, header=[form.date, *block.header], body=replace(body, columns=columns, widths=widths))
