"""A loss run's columns, brought down to one amount for each row, its expense and whether it is open."""

import re

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.blocks.headers import normalized
from warehouse.reading.claims.unused import is_incurred
from warehouse.reading.formats.grid import Block, UnreadableError
from warehouse.reading.notes import Source, figure, quoted, row_list
from warehouse.reading.parts import Part
from warehouse.reading.values.numbers import parse_numbers
from warehouse.reading.wording.money import units_in

_OPEN = (
    r"o|op|opn|open(ed)?\b.*|r|ro|re-? ?open.*|p|pend.*|active|outstanding|in (suit|litigation)"
    r"|(non|not|un)[- ]?(settled|closed)"
)
_CLOSED = r"c|cl|cls|cld|clsd|(re-? ?)?clos.*|settled|final.*|f|paid|cwp|cwop|cnp|denied|declined|void.*|withdrawn"
_NOT_CLOSED = r"no?|false|f|0|open|n/?a|-+|null"
_PAID = r"(?<!un)paid|payment|^pd|pd$"
_WITH_EXPENSE = r"alae|dcc|expense|(and|incl)lae"
_ROUNDING = 1.0
# A larger fraction with no percent sign is more likely to be an amount in thousands than a share of value.
_LARGEST_SHARE = 0.2
# Losses that are typically smaller than this are in thousands, whether the file says so or not.
_DOLLAR_LOSSES = 50


def with_amounts(part: Part, block: Block) -> pd.DataFrame:
    """The rows with the incurred loss as their amount, `allocated_expense` apart from it, and `open`."""
    rows, headers, source = part.frame.copy(deep=False), part.headers, part.source
    given = {name for name in rows if name == "source_row" or rows[name].notna().any()}
    if "amount" in rows:
        if "deductible" in given and rows["deductible"].any():
            raise UnreadableError(
                "this may be before or after the deductible; in the map, set read_as to gross_amount if before, "
                "or to net_amount if after",
                block.header_row,
                headers["amount"],
            )
        rows["gross_amount"], headers["gross_amount"] = rows.pop("amount"), headers["amount"]
    name = "net_amount" if "net_amount" in given or "gross_amount" not in rows else "gross_amount"
    header, reserve = headers.get(name, name), _column(rows, "case_reserve")
    expense = _expense(rows, headers)
    _mark_open(rows, given, headers, source)
    if "incurred" in given:
        name, header = "net_amount", headers.get("incurred", "incurred")
        rows[name] = _incurred(rows, given, expense, headers, source)
    elif reserve is not None and reserve.any() and name in rows and not is_incurred(header):
        if not re.search(_PAID, normalized(header)) and "case_reserve" not in source.rule.columns:
            raise UnreadableError(
                f"this may or may not be part of {quoted(header)}; in the map, set read_as to case_reserve "
                "to add it, or to ignore",
                block.header_row,
                headers["case_reserve"],
                code="reserve_in_doubt",
            )
        source.explain(f"the amount is {quoted(header)} plus {quoted(headers.get('case_reserve', 'case_reserve'))}")
        rows[name] = rows[name].add(reserve, fill_value=0)
    elif "open" in rows and reserve is None and re.search(_PAID, normalized(header)):
        _censor_open_claims(rows, source)
    if expense is not None and name in rows:
        inside = expense if re.search(_WITH_EXPENSE, normalized(header)) else _column(rows, "included_expense")
        if inside is not None:
            source.explain(f"the expense is taken out of {quoted(header)}")
            rows[name] = (rows[name] - inside.fillna(0)).round(6)
        elif all(normalized(headers.get(each, "")).startswith("tot") for each in given & {name, "incurred"}):
            _ask_about_expense(header, headers, source)
        rows["allocated_expense"] = expense
    return rows


def _ask_about_expense(header: str, headers: dict[str, str], source: Source) -> None:
    if "allocated_expense" in headers and "allocated_expense" not in source.rule.columns:
        source.question(
            "guessed_expense",
            f"{quoted(header)} is taken not to hold the expense; in the map, set read_as to allocated_expense if that "
            "is right, or to included_expense if it holds it",
            column=headers["allocated_expense"],
        )


def blanks_as_zeros(rows: pd.DataFrame, source: Source) -> pd.DataFrame:
    """A claim with no amount is left out and counted, as one with a zero is."""
    amounts = rows.filter(["net_amount", "gross_amount"])
    blank = rows.filter([*amounts, "net_lower"]).isna().all(axis=1)
    if amounts.columns.empty or blank.all() or not blank.any():
        return rows
    lines = rows["source_row"][blank].to_numpy()
    source.finding(f"{counted(len(lines), 'claim')} with no amount, left out as a zero is: {row_list(lines)}")
    return rows.assign(**{amounts.columns[0]: amounts.iloc[:, 0].mask(blank, 0.0)})


def deductibles_in_dollars(rows: pd.DataFrame, block: Block, position: int, source: Source) -> pd.DataFrame:
    """The rows with each deductible that is a share of the insured value in dollars. `block` has the cells as written.

    A percentage is such a share, and so is a small fraction in a column of dollars. Under ($000), 0.25 is 250.
    """
    lines, amounts = rows["source_row"].to_numpy(), rows.filter(["net_amount", "gross_amount"])
    if amounts.columns.empty:
        return rows
    stated, losses, header = rows["deductible"].to_numpy(), amounts.max(axis=1), block.header[position]
    typical = losses[losses > 0].median()
    small = (stated > 0) & (stated <= 10)
    if "insured_value" in rows:
        places = np.searchsorted(block.body.rows, lines)
        readings = [parse_numbers(block.body.columns[position], mark) for mark in ".,"]
        written = np.fmin(*(each.values for each in readings))[places]
        is_percent = np.logical_or(*(each.percent for each in readings))[places]
        is_fraction = (written > 0) & (written <= _LARGEST_SHARE) & ~is_percent
        in_larger_units = ~np.isclose(stated, written) | (typical < _DOLLAR_LOSSES)
        has_own_units = "deductible" in source.rule.column_units or units_in(header) is not None
        if (is_fraction & in_larger_units).any() and not has_own_units and _like_shares(written[~is_percent]):
            _ask_about_shares(header, source)
            is_share = is_percent | is_fraction
        else:
            is_share = is_percent | (is_fraction & ~in_larger_units)
        if is_share.any():
            source.explain("a deductible under 1 is that share of insured_value")
        in_dollars = (written * rows["insured_value"]).where(is_share)
        rows = rows.assign(deductible=in_dollars.fillna(rows["deductible"].mask(is_share, written)))
        stated = np.where(is_share, written, stated)
        small = ((small & ~in_larger_units) | (is_share & (written > 0))) & in_dollars.isna().to_numpy()
    if typical >= _DOLLAR_LOSSES:
        source.problems(
            small & ((stated < 1) | (typical >= 500)),
            lines,
            header,
            lambda i: (
                f"a deductible of {figure(float(stated[i]))} beside losses of about {typical:,.0f} is a share of value "
                "or a code, not dollars; give it in dollars, or as 0.02 or 2% with a column insured_value; "
                'if it is in thousands, set column_units = { deductible = "thousands" } in [[files]]'
            ),
            code="deductible_is_a_share",
        )
    return rows


def _like_shares(written: np.ndarray) -> bool:
    """Whether the figures under 1 are all such as 0.01, 0.02 and 0.1. In thousands, some would be 0.25 or 0.5."""
    fractions = written[(written > 0) & (written < 1)]
    return bool(np.all((fractions >= 0.005) & (fractions <= 0.1)))


def _ask_about_shares(header: str, source: Source) -> None:
    source.question(
        "deductible_share_or_amount",
        "figures under 1 are taken as shares of insured_value; if they are amounts, set column_units = "
        '{ deductible = "thousands" } in [[files]]; if they are shares, write them as 2% and the like',
        column=header,
    )


def _column(rows: pd.DataFrame, name: str) -> pd.Series | None:
    return rows[name] if name in rows and rows[name].notna().any() else None


def _expense(rows: pd.DataFrame, headers: dict[str, str]) -> pd.Series | None:
    """All the expense, paid and reserved."""
    names = ["allocated_expense", "included_expense"]
    names += ["expense_reserve"] * (not any(is_incurred(headers.get(name, "")) for name in names))
    parts = rows.filter(names)
    return parts.sum(axis=1, min_count=1) if parts.notna().any(axis=None) else None


def _mark_open(rows: pd.DataFrame, given: set[str], headers: dict[str, str], source: Source) -> None:
    """A claim is open if any column says so."""
    signs = [rows["open"]] if "open" in given else []
    if "status" in given:
        labels = rows["status"].dropna().unique()
        meanings = {label: 1.0 for label in labels if re.fullmatch(_OPEN, label, re.IGNORECASE)}
        meanings |= {label: 0.0 for label in labels if re.fullmatch(_CLOSED, label, re.IGNORECASE)}
        signs.append(rows["status"].map(meanings).astype(float))
        if unknown := [label for label in labels if label not in meanings]:
            shown = ", ".join(map(quoted, unknown[:3]))
            source.finding(f"the status {shown} is not known as open or closed", column=headers.get("status"))
    elif "closed" in given:
        signs.append(rows["closed"].fillna("no").str.fullmatch(_NOT_CLOSED, case=False).astype(float))
    if "case_reserve" in given:
        signs.append((rows["case_reserve"] > 0).astype(float))
    elif not signs and {"incurred", "net_amount"} <= given and _expense(rows, headers) is None:
        signs.append((rows["incurred"] > rows["net_amount"].fillna(0) + _ROUNDING).astype(float))
    if signs:
        rows["open"] = pd.concat(signs, axis=1).max(axis=1)


def _incurred(
    rows: pd.DataFrame, given: set[str], expense: pd.Series | None, headers: dict[str, str], source: Source
) -> pd.Series:
    """The file's incurred amounts, less the expense where the other columns show that they hold it."""
    incurred, header = rows["incurred"], quoted(headers.get("incurred", "incurred"))
    source.explain(f"the amount is {header}")
    if "net_amount" not in given:
        return incurred
    parts = rows.filter(["net_amount", "case_reserve"]).sum(axis=1, min_count=1)
    excess = incurred - parts.fillna(0)
    if expense is not None:
        holds, lacks = (((excess - share).abs() <= _ROUNDING) & (expense > _ROUNDING) for share in (expense, 0))
        told = "included_expense" in given or re.search(_WITH_EXPENSE, normalized(header))
        if told or holds.sum() > lacks.sum():
            excess = excess - expense.fillna(0) * (holds.sum() > lacks.sum())
            parts = parts + expense.fillna(0) * bool(told)
        if not told and holds.sum() > lacks.sum():
            source.explain(f"the expense is taken out of {header}, which is paid plus reserve plus expense")
            incurred = (incurred - expense.fillna(0)).round(6)
    if "case_reserve" in given and (differs := excess.abs() > _ROUNDING).any():
        lines = row_list(rows["source_row"][differs].to_numpy())
        source.finding(f"{header} is used, though it is not paid plus reserve on {lines}")
    return incurred.fillna(parts)


def _censor_open_claims(rows: pd.DataFrame, source: Source) -> None:
    if (is_open := rows["open"] == 1).any():
        rows["censored"] = rows.reindex(columns=["censored"])["censored"].mask(is_open, 1.0)
        source.finding(
            f"{counted(int(is_open.sum()), 'open claim')} with no reserve or incurred amount, taken to cost at least "
            "what is paid; add the case reserves, as open claims tend to be the large ones"
        )
