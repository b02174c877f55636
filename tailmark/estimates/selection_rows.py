"""The rows of `inputs.selections`: a statement's own, and those that it carries from earlier years."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from schemas.inputs.selections import ENDS
from schemas.settings.estimates import Estimates
from tailmark.reserving.carrying import AMOUNTS, FRESH_START, Decision, carry, dropped

Key = tuple[str, str]
SelectionRow = dict[str, Any]
"""A row of `inputs.selections`. An empty cell is None."""
RowsByYear = dict[int | None, list[SelectionRow]]
"""One line's selections by accident year. Those under None are for the whole line."""
_FIGURES = (*AMOUNTS, "expected_loss_ratio", "corrected_premium", *ENDS)


def selections_by_line(selections: pd.DataFrame, year: int, reinsurance: str) -> dict[tuple[str, str], RowsByYear]:
    """The rows of one statement, by company and line and then by accident year."""
    own = selections[(selections["statement_year"] == year) & (selections["reinsurance"] == reinsurance)]
    lines: dict[tuple[str, str], RowsByYear] = defaultdict(lambda: defaultdict(list))
    for row in own.astype(object).where(own.notna(), None).to_dict("records"):
        lines[row["company_code"], row["line"]][row["accident_year"]].append(row)
    return {key: dict(years) for key, years in lines.items()}


def rows_giving(
    rows: list[SelectionRow], names: tuple[str, ...] = ("method", "ultimate", "unpaid")
) -> list[SelectionRow]:
    """The rows that fill in one of these columns: by default, a method or an amount."""
    return [row for row in rows if any(row[name] is not None for name in names)]


def first_given(rows: list[SelectionRow], name: str) -> Any:
    return next((row[name] for row in rows if row[name] is not None), None)


def joined_notes(rows: list[SelectionRow]) -> str | None:
    return " ".join(dict.fromkeys(row["note"] for row in rows if row["note"])) or None


def file_and_row(row: SelectionRow, column: str | None = None) -> str:
    """Where the actuary wrote a row, or one `column` of it."""
    sheet = f", sheet {row['source_sheet']}" if row["source_sheet"] else ""
    cells = dict(pair.split("=", 1) for pair in (row["source_cells"] or "").split() if "=" in pair)
    if column in cells:
        return f"{row['source_file']}{sheet}, cell {cells[column]}"
    return f"{row['source_file']}{sheet}, row {row['source_row']}{f', column {column}' if column else ''}"


def selection_decisions(
    selections: pd.DataFrame, year: int, reinsurance: str, settings: Estimates, held: Mapping[Key, Collection[int]]
) -> list[Decision]:
    """Each decision with its status in `year`. `held` has the accident years of each triangle."""

    def of(side: str) -> list[Decision]:
        return carry(_decisions_of_rows(selections, side), year, carry_forward=settings.carry_forward)

    found = of(reinsurance)
    if reinsurance == "gross" and settings.gross_follows_net:
        found += _following(of("net"), found, held)
    by_amount = {(one.key, one.accident_year) for one in found if one.choice in AMOUNTS and one.in_force}
    decisions: list[Decision] = []
    for one in found:
        years = held.get(one.key, ())
        has_place = one.accident_year in years or (one.accident_year is None and bool(years))
        if one.written_for == year and one.status != "follows_net":
            decisions.append(one)
        elif one.choice == "method" and one.accident_year:
            # An age that no year has, or whose year has an amount, keeps its method for the next year to reach it.
            decisions += [one] if has_place and (one.key, one.accident_year) not in by_amount else []
        elif has_place or (one.status == "due" and not years):
            decisions.append(one)
        else:
            decisions += dropped(one, min(years, default=None))
    return [*decisions, *_loss_ratios_due(decisions, settings, held)]


def rows_in_force(own: Mapping[Key, RowsByYear], decisions: list[Decision], year: int) -> dict[Key, RowsByYear]:
    """The statement's `own` rows, and after them a row for each thing that it takes from elsewhere."""
    lines = {key: {origin: list(rows) for origin, rows in years.items()} for key, years in own.items()}
    for one in (one for one in decisions if one.in_force):
        is_own = one.written_for == year and one.status != "follows_net"
        # Of a row that is here already, only the reason that it keeps from an earlier year is added.
        kept = () if is_own else ("method", "weight") if one.choice == "method" else (one.choice,)
        blank = {name: None for name in ("method", "weight", *_FIGURES) if name not in kept}
        rows = lines.setdefault(one.key, {}).setdefault(one.accident_year, [])
        # A note for the whole line is read as the reason for its method.
        note = one.note if one.accident_year or one.choice == "method" else None
        rows += [row | blank | {"accident_year": one.accident_year, "note": note} for row in one.rows]
    return lines


def _decisions_of_rows(selections: pd.DataFrame, reinsurance: str) -> Iterator[Decision]:
    for year in selections["statement_year"].unique().tolist():
        for key, years in selections_by_line(selections, year, reinsurance).items():
            for origin, rows in years.items():
                yield from _decisions_of_year(key, year, origin, rows)


def _decisions_of_year(key: Key, year: int, origin: int | None, rows: list[SelectionRow]) -> Iterator[Decision]:
    """What the rows for one accident year decide, or those for the whole line."""
    made = partial(Decision, *key, written_for=year, accident_year=origin)
    if any(row["carry_forward"] is False for row in rows):
        yield made(FRESH_START, None, source=file_and_row(rows[0]))
    for choice in ("method", *_FIGURES):
        if not (giving := rows_giving(rows, (choice,))):
            continue
        # A workbook has one reason for an accident year, which may be on another of its rows.
        spare = rows if origin and choice in ("method", *AMOUNTS) else [row for row in rows if _is_only_a_note(row)]
        is_method = choice == "method"
        copied = [row["carried_from"] for row in giving]
        yield made(
            choice,
            {row["method"]: row["weight"] for row in giving} if is_method else giving[0][choice],
            source=file_and_row(giving[0], "weight" if is_method and giving[0]["weight"] else choice),
            note=joined_notes(giving) or joined_notes(spare),
            development_age=year - origin + 1 if is_method and origin else None,
            copied_from=max(copied) if all(copied) else None,
            rows=tuple(giving),
        )


def _is_only_a_note(row: SelectionRow) -> bool:
    """Whether a row's note is not the reason for a method, an amount or an end on that row."""
    return not rows_giving([row], ("method", *AMOUNTS, *ENDS))


def _following(net: list[Decision], gross: list[Decision], held: Collection[Key]) -> Iterator[Decision]:
    """Net's methods, for each gross line that has none for the whole line, in the years that have none of their own."""
    own = {(one.key, one.accident_year) for one in gross if one.choice == "method" and one.in_force}
    for one in net:
        is_open = one.key in held and own.isdisjoint({(one.key, None), (one.key, one.accident_year)})
        if one.choice == "method" and one.in_force and is_open:
            yield replace(one, status="follows_net")


def _loss_ratios_due(
    decisions: list[Decision], settings: Estimates, held: Mapping[Key, Collection[int]]
) -> Iterator[Decision]:
    """A loss ratio for each new accident year, where the year that was newest had its own and the line has none."""
    ratios = {
        (one.key, one.accident_year): one for one in decisions if one.choice == "expected_loss_ratio" and one.in_force
    }
    standing = settings.expected_loss_ratio
    newest = {
        one.key: one
        for one in sorted(ratios.values(), key=lambda one: one.selected_in)
        if one.accident_year == one.selected_in
        and (one.key, None) not in ratios
        and not (one.line in standing if isinstance(standing, dict) else standing)
    }
    for key, one in newest.items():
        for origin in sorted(held.get(key, ())):
            if origin > one.selected_in and (key, origin) not in ratios:
                yield replace(one, accident_year=origin, status="due", note=None)
