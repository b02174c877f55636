"""The columns that a file of claims may have, and the headers that they go by."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import chain, product

import numpy as np

from schemas.inputs.claim_sizes import ClaimSizes
from schemas.table import ColumnSpec, spec
from warehouse.reading.blocks.headers import Vocabulary, could_each_be, normalized
from warehouse.reading.formats.grid import Block, shown
from warehouse.reading.values.numbers import parse_numbers
from warehouse.reading.wording.ranges import range_of


def _spelt(*parts: str) -> tuple[str, ...]:
    """Every header made of one choice from each part, whose choices are set apart by bars, as normalized."""
    return tuple("".join(words).replace(" ", "") for words in product(*(part.split("|") for part in parts)))


_AMT = "|amount|amt"
_EXPENSE = "alae|dcc|dcce|expense|expenses|allocated expense|allocated lae|lae"
_RESERVE = "reserve|reserves|outstanding|os"
_SIZE = "|loss|size|size of loss|band|range|claim size|interval"
_COUNTS = _spelt("number of|no of|of|num|no|count of", "claims|losses") + _spelt("|claim|loss", "count|cnt|frequency")
# Headers that serve where no header is a column's own name or one of its model's synonyms.
_SPELLINGS = {
    "claim_id": _spelt("claim|clm", "|id|number|no|num|nbr|ref|reference"),
    "year": _spelt("loss|accident|occurrence|occur|occ", "date|dt|yr") + _spelt("date of loss|date of accident|dol|ay"),
    "net_amount": _spelt("|net|loss|losses|claim", "paid|payment|payments", "|loss|losses|to date", _AMT),
    "gross_amount": _spelt("ground up|first dollar", "|loss|incurred", _AMT),
    "incurred": _spelt("|net|loss|losses|claim|case", "incurred", "|loss|losses", _AMT),
    "case_reserve": _spelt("|case|loss|net|outstanding|os", _RESERVE, "|loss", _AMT),
    "amount": _spelt("claim|loss", "amount|amt|size|cost") + _spelt("losses|dollars|total loss|total losses"),
    "deductible": _spelt("|policy", "deductible|ded|deduct", _AMT),
    "limit": _spelt("|policy|occurrence|per occurrence|per claim", "limit|lmt", _AMT),
    "insured_value": _spelt("tiv|total insured value|sum insured|amount of insurance|coverage a"),
    "allocated_expense": _spelt("|paid|incurred", _EXPENSE, "|paid|incurred", _AMT),
    "expense_reserve": _spelt(_EXPENSE, _RESERVE, _AMT) + _spelt(_RESERVE, _EXPENSE, _AMT),
    "status": _spelt("|claim|clm", "status", "|code") + _spelt("open closed|open or closed"),
    "closed": _spelt("close|closed|closing|settlement", "date|dt") + _spelt("date closed|is closed"),
    "valuation": _spelt("valuation|evaluation|eval|as of|as at|valued as of", "|date|dt|year"),
    "flag": _spelt("|is", "cat|catastrophe|pcs|exclude", "|flag|ind|indicator|code|number|no|id"),
    "deductible_type": _spelt("deductible|ded", "type|kind|basis"),
    "claim_count": (*_COUNTS, "claims", "number", "n"),
    "net_lower": _spelt(_SIZE, "from|lower|low|min|minimum|over|above", "|bound|limit|end"),
    "net_upper": _spelt(_SIZE, "to|upper|high|max|maximum|up to|through", "|bound|limit|end"),
    "average": _spelt("average|avg|mean", "|loss|claim|paid|payment|size|cost|severity") + _spelt("severity"),
}
# Beside a plain header, one that begins with "Total" is likely to hold the expense too.
_TOTALS = ("net_amount", "incurred", "case_reserve", "amount", "allocated_expense")
AMOUNTS = ("net_amount", "gross_amount", "incurred", "amount")
_EDGES = {"net_lower", "net_upper", "band"}
_PERCENT_RANK = 10  # "% of Claims" is a worse guess at the count than any plain header
_ALSO_LABELS = ("deductible", "limit", "year", "status")
_FILE_ONLY = {
    "incurred": float,
    "case_reserve": float,
    "amount": float,
    "insured_value": float,
    "included_expense": float,
    "expense_reserve": float,
    "average": float,
    "status": str,
    "closed": str,
    "valuation": str,
    "band": str,
    "deductible_type": str,
}
# A file gives this as `valuation`, which may be a year or a month too.
_DERIVED = "valuation_date"


def file_columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    """The model's columns and those that only files have. Any header of an amount marks a table as claims."""
    added = [
        ColumnSpec(name, kind, "", True, False, (), False, kind is float, False) for name, kind in _FILE_ONLY.items()
    ]
    marks = {name: tuple(chain(*_tiers(name))) for name in AMOUNTS} | {"claim_count": _COUNTS}
    columns = [column for column in (*stored, *added) if column.name != _DERIVED]
    return [replace(column, synonyms=column.synonyms + marks.get(column.name, ())) for column in columns]


class ClaimVocabulary(Vocabulary):
    """Knows a header by the columns beside it: "From" begins a band only in a table that counts claims."""

    def match(self, block: Block) -> dict[str, int]:
        """The position of each column. A header that labels the segments can be the deductible as well."""
        found = {name: _named(header, block) for name, header in self.mapped.items()}
        labels = {i for name in ("segment", "dataset") for i in found.get(name, ())}
        taken = set(chain(*found.values()))
        ranked: dict[str, list[tuple[int, int]]] = {}
        for i, header in enumerate(block.header):
            name, rank = _ranks().get(normalized(header), ("", 0))
            free = i not in taken or (i in labels and name in _ALSO_LABELS)
            if name and free and name not in self.mapped and normalized(header) not in self.ignored:
                ranked.setdefault(name, []).append((rank + _PERCENT_RANK * ("%" in header), i))
        found |= {name: [i for rank, i in ranks if rank == min(ranks)[0]] for name, ranks in ranked.items()}
        found = {name: places for name, places in found.items() if places}
        if "claim_count" in found and not _EDGES & {*found}:
            found |= {"band": places} if (places := _columns_of_ranges(block)[:1]) else {}
        needless = _needless(found, block) - {*self.mapped}
        return {name: _only(name, found[name], block) for name in self.columns if name in found.keys() - needless}

    def resembles(self, header: str, absent: Iterable[str]) -> str | None:
        """Only for columns whose names are long and distinct enough for a near spelling to mean them."""
        vague = {*_FILE_ONLY, "claim_id", "claim_count", "open", "flag", "is_franchise"}
        return super().resembles(header, (name for name in absent if name not in vague))


def _tiers(name: str) -> list[tuple[str, ...]]:
    plain = _SPELLINGS.get(name, ())
    return [plain, _spelt("total|tot", "|".join(plain))] if name in _TOTALS else [plain]


@cache
def _ranks() -> dict[str, tuple[str, int]]:
    """The column that each header names, and how surely: the lower the rank, the surer."""
    stored = [column for column in spec(ClaimSizes).columns if not column.name.startswith(("source_", "refresh_"))]
    stored = [column for column in stored if column.name != _DERIVED]
    synonyms = {column.name: column.synonyms for column in stored} | dict.fromkeys(_FILE_ONLY, ())
    ranks: dict[str, tuple[str, int]] = {}
    for name, own in synonyms.items():
        for rank, tier in enumerate([(name,), own, *_tiers(name)]):
            for text in (text.replace("_", "") for text in tier):
                if rank < ranks.get(text, ("", rank + 1))[1]:
                    ranks[text] = name, rank
    return ranks


def _named(header: str, block: Block) -> list[int]:
    near = [i for i, text in enumerate(block.header) if normalized(text) == normalized(header)]
    return [i for i in near if block.header[i] == header] or near


def _columns_of_ranges(block: Block) -> list[int]:
    heads = ([shown(cell) for cell in column[:50].to_pylist() if cell] for column in block.body.columns)
    ranges = [sum(bool(range_of(label)) for label in labels) > len(labels) / 2 for labels in heads]
    return [i for i in range(len(block.header)) if ranges[i]]


def _needless(found: dict[str, list[int]], block: Block) -> set[str]:
    """The columns that would be wrong, or would add nothing, beside the others."""
    has_bands = "claim_count" in found and bool(_EDGES & {*found})
    by_own_name = {name for name, places in found.items() if normalized(block.header[places[0]]) == normalized(name)}
    needless = set() if has_bands else {"claim_count", "net_lower", "net_upper"} - by_own_name
    if "insured_value" in found and "deductible" in found:
        shares = [parse_numbers(block.body.columns[found["deductible"][0]], mark).values for mark in ".,"]
        needless |= set() if any(np.any((each > 0) & (each < 1)) for each in shares) else {"insured_value"}
    conditions = {
        "average": has_bands and not {*AMOUNTS} & {*found},
        "band": has_bands and "net_lower" not in found,
        "amount": not {*AMOUNTS[:-1]} & {*found},
        "insured_value": "deductible" in found,
    }
    return needless | {name for name, needed in conditions.items() if not needed}


def _only(name: str, places: list[int], block: Block) -> int:
    if len(places) > 1 and name not in ("claim_id", "status", "closed", "valuation", "flag", "deductible_type"):
        raise could_each_be(name, places, block)
    return places[0]
