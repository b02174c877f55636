"""Loss ratios, which need no state, and whose ultimate losses may come in parts: reported losses and IBNR, say."""

import copy
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from schemas.inputs.loss_ratios import WHOLE_BOOK
from schemas.inputs.schedule_p import LINE_HEADERS
from schemas.table import ColumnSpec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block, UnreadableError
from warehouse.reading.notes import Source, quoted, row_list
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader, plain_table

_LOSSES = "incurred_losses"
_AMOUNTS = {
    "ultimate_losses": (
        *("ultimate", "ultimate loss", "selected ultimate", "selected ultimate losses", "ultimate incurred"),
        *("ultimate incurred losses", "developed losses", "ultimate claims", "ultimate loss and alae"),
    ),
    "reported_losses": ("reported", "reported loss", "case incurred", "case incurred losses", "reported incurred"),
    "paid_losses": ("paid", "paid loss"),
    "case_reserves": ("case", "case reserve", "case outstanding", "outstanding"),
    "ibnr": (
        *("ibnr reserve", "ibnr reserves", "ibnr losses", "bulk", "bulk reserve", "bulk reserves", "bulk and ibnr"),
        *("ibnr and bulk", "bulk ibnr", "bulk and ibnr reserves", "incurred but not reported"),
    ),
    # The user's answer that the incurred losses lack it.
    "ibnr_to_add": (),
}
_FACTORS = {
    "development_factor": ("loss development factor", "ldf", "cdf", "factor to ultimate", "ldf to ultimate"),
    "factor_to_apply": (),
}
_DEVELOPMENT = ("ibnr_to_add", "factor_to_apply", "ibnr", "development_factor")
_ANSWERS = {"ibnr": "ibnr_to_add", "development_factor": "factor_to_apply"}
_DEVELOPED = re.compile(r"(?i)\bult|developed|(incl\w*|with)\W+(bulk|ibnr)")
_YEAR_KINDS = {"policy": r"(?i)pol|underwriting|^(py|uw)", "accident": r"(?i)acc|calendar|loss|^ay$"}


def with_line(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    """The columns, and a line of business, which stands in for a missing state."""
    state = next(column for column in stored if column.name == "state")
    return [*stored, replace(state, name="line", synonyms=LINE_HEADERS, nullable=True, key=False)]


def table_by_state(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    """A plain table. If it has no state, its rows are those of their lines, or of the whole book."""
    if "state" not in vocabulary.match(block):
        vocabulary = copy.copy(vocabulary)
        vocabulary.columns = vocabulary.columns | {"state": replace(vocabulary.columns["state"], nullable=True)}
    parts = []
    for part in plain_table(block, vocabulary, source):
        rows = part.frame
        if "state" not in rows:
            source.explain(f"there is no state, so {'each line is one' if 'line' in rows else 'it is the whole book'}")
            rows = rows.assign(state=rows["line"].fillna(WHOLE_BOOK) if "line" in rows else WHOLE_BOOK)
        parts.append(replace(part, frame=rows.drop(columns="line", errors="ignore")))
    return parts


def is_whole_book(part: Part) -> bool:
    return "state" not in part.headers and bool((part.frame["state"] == WHOLE_BOOK).all())


def _columns(stored: list[ColumnSpec]) -> list[ColumnSpec]:
    losses = next(column for column in stored if column.name == _LOSSES)
    amounts = [replace(losses, name=name, synonyms=headers) for name, headers in _AMOUNTS.items()]
    factors = [replace(losses, name=name, synonyms=headers, money=False) for name, headers in _FACTORS.items()]
    return [*with_line(stored), *amounts, *factors]


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    return [_completed(part, vocabulary) for part in table_by_state(block, vocabulary, source)]


def _completed(part: Part, vocabulary: Vocabulary) -> Part:
    rows, source = part.frame, part.source
    year_header = part.headers.get("policy_year", "")
    if is_whole_book(part) and rows.duplicated([name for name in ("dataset", "policy_year") if name in rows]).any():
        cause = "a year has several rows and there is no state column; in the map, set read_as to state for its header"
        raise UnreadableError(cause, column=year_header or None)
    if (losses := _ultimate_losses(part, vocabulary)) is not None:
        rows = rows.assign(incurred_losses=losses)
    rows = rows.drop(columns=[*_AMOUNTS, *_FACTORS], errors="ignore")
    said = source.rule.year_kind or year_header
    year_kind = next((kind for kind, words in _YEAR_KINDS.items() if re.search(words, said)), None)
    for name, value in (("year_kind", year_kind), ("currency", part.currency)):
        if value:
            rows[name] = rows[name].fillna(value) if name in rows and rows[name].notna().any() else value
    if {"standard_premium", _LOSSES} <= set(rows):
        idle = (rows[["standard_premium", _LOSSES]].fillna(0) == 0).all(axis=1)
        idle &= rows.filter(["projected_losses", "actual_loss_ratio", "projected_over_actual"]).isna().all(axis=1)
        if idle.any():
            source.pass_over(f"passed over, with no premium and no losses: {row_list(list(rows['source_row'][idle]))}")
            rows = rows[~idle].reset_index(drop=True)
    return replace(part, frame=rows)


def _ultimate_losses(part: Part, vocabulary: Vocabulary) -> pd.Series | None:
    """The ultimate losses as given, or else the losses to date with their IBNR or times their factor."""
    rows = part.frame.dropna(axis="columns", how="all")
    is_overruled = _LOSSES in vocabulary.mapped and "ultimate_losses" not in vocabulary.mapped
    if "ultimate_losses" in rows and not is_overruled:
        part.source.explain(f"incurred_losses are the ultimate losses, {_header(part, 'ultimate_losses')}")
        return rows["ultimate_losses"]
    development = next((name for name in _DEVELOPMENT if name in rows), None)
    name, losses = _losses_to_date(rows, by_factor=development in _FACTORS)
    if losses is None:
        if development and development in _ANSWERS.values():
            raise UnreadableError("there is no incurred_losses column for this", column=part.headers.get(development))
        if development:
            cause = "these figures are not used, as there are no losses to develop; in the map, set read_as to ignore"
            part.source.question("unused_column", cause, column=part.headers.get(development))
        return None
    if development is None:
        if name != _LOSSES:
            cause = "these losses have no IBNR, and a load needs ultimate losses; add a column of IBNR, of development "
            cause += "factors or of ultimate losses, or if they are final, set read_as to incurred_losses in the map"
            raise UnreadableError(cause, column=part.headers.get(name))
        return losses
    by_factor = development in _FACTORS
    developed = losses * rows[development].fillna(1) if by_factor else losses + rows[development].fillna(0)
    applied = f"{'applied' if by_factor else 'added'} to {_header(part, name)}"
    if name == _LOSSES and development in _ANSWERS:
        if _DEVELOPED.search(part.headers.get(name, "")):
            return losses
        is_lacking = (development == "ibnr" and (rows["ibnr"] > losses).any()) or _is_steadier(developed, losses, rows)
        guess = f"{applied}, which look undeveloped" if is_lacking else f"not {applied}, which look developed"
        remedy = f"in the map, set read_as to {_ANSWERS[development]} if the losses are undeveloped, or else to ignore"
        header = part.headers.get(development, development)
        part.source.question("guessed_development", f"these figures are {guess}; {remedy}", column=header)
        part.source.reads(header, None)
        if not is_lacking:
            return losses
    part.source.explain(f"{_header(part, development)} is {applied}")
    return developed


def _losses_to_date(rows: pd.DataFrame, by_factor: bool) -> tuple[str, pd.Series | None]:
    """The fullest losses that the table has, and their column. Paid losses alone need a factor."""
    for name in (_LOSSES, "reported_losses"):
        if name in rows:
            return name, rows[name]
    if {"paid_losses", "case_reserves"} <= set(rows):
        return "paid_losses", rows["paid_losses"] + rows["case_reserves"].fillna(0)
    return "paid_losses", rows.get("paid_losses") if by_factor else None


def _is_steadier(developed: pd.Series, given: pd.Series, rows: pd.DataFrame) -> bool:
    """Whether developing evens out each state's years. Undeveloped losses fall away, and twice developed ones rise."""
    base = next((rows[name] for name in ("projected_losses", "standard_premium") if name in rows), 1.0)
    states = [rows[name] for name in ("dataset", "state") if name in rows]

    def spread(losses: pd.Series) -> float:
        logs = np.log((losses / base).where((developed > 0) & (given > 0) & (base > 0)))
        return float(logs.groupby(states).var().sum())

    return spread(developed) <= spread(given)


def _header(part: Part, name: str) -> str:
    return quoted(part.headers.get(name, name))


READER = Reader(columns=_columns, table=_table)
