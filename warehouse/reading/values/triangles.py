"""Triangles in the form in which `statements` joins them, and the list of what was read or assumed of each."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import ScheduleP
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.blocks.triangles import age_columns
from warehouse.reading.formats.grid import Block, UnreadableError, is_filled
from warehouse.reading.labels.long_tables import by_measure, with_part_years
from warehouse.reading.labels.reinsurance import sides, table_reinsurance
from warehouse.reading.labels.triangles import own_titles, refuse_restated, wide_holding, year_kind
from warehouse.reading.notes import Notes, Source, SourcedValue, quoted, row_list
from warehouse.reading.parts import Basis, Part, last_day
from warehouse.reading.triangle_columns import LOSSES, MEASURES, OF_CELLS, PREMIUM, TRIANGLE, valued
from warehouse.reading.values.dating import Calendar
from warehouse.reading.values.development import annual_cells, in_years
from warehouse.reading.values.layouts import Layout, Table, lay_out
from warehouse.reading.values.numbers import parse_numbers
from warehouse.reading.values.sizes import ask_about_ratios, without_placeholders
from warehouse.reading.wording import periods
from warehouse.reading.wording.bases import reinsurance_in
from warehouse.reading.wording.lines import CAS_SUFFIX
from warehouse.reading.wording.measures import stated_measure

_MAIN = ("cumulative_paid", "incremental_paid", "reported", "incremental_reported")
_NAMES = {
    "cumulative_paid": "paid",
    "reported": "reported (paid plus case)",
    "incurred": "incurred with bulk and IBNR",
    "case_reserve": "case reserves",
    "reported_count": "reported counts",
    "closed_count": "closed counts",
}


def read_triangle(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    across = age_columns(block, vocabulary)
    block, vocabulary = with_part_years(block, vocabulary, source)
    tables = [(block, vocabulary)] if across else by_measure(block, vocabulary, source)
    return [part for table, known in tables for part in _read_table(table, known, across, source)]


def _read_table(block: Block, vocabulary: Vocabulary, across: list[int], source: Source) -> list[Part]:
    own, aside = own_titles(block, across, vocabulary)
    source = replace(source, footnotes=[*aside, *source.footnotes])
    if not across:
        vocabulary = vocabulary.doubting(_maybe_counts(block, vocabulary))
        names = set(map(vocabulary.name_of, block.header))
        main = next((main for main in (_MAIN, LOSSES) if names.intersection(main)), [PREMIUM])
        tables = [(Table(block, side, own, ""), headed) for side, headed in sides(block, vocabulary, main)]
        tables[1:] = [(_with_amounts(table), headed) for table, headed in tables[1:]]
        return [part for table, headed in tables for part in _parts(table, headed, source.anew())]
    holding = wide_holding(block, across, own, source)
    table = Table(block, vocabulary, own, "", across, holding)
    if holding is None or not holding.optional:
        return _parts(table, None, source) if holding else []
    trial = replace(source, notes=Notes())
    try:
        parts = _parts(table, None, trial)
    except UnreadableError as error:
        trial.problem(str(error))
    if trial.notes.problems:
        what = "loss ratios" if holding.is_ratio else "claim counts"
        source.pass_over(
            f"passed over: these {what} cannot be used, as {trial.notes.problems[0].message}", block.header_row
        )
        return []
    source.notes.findings.extend(trial.notes.findings)
    return [replace(part, source=replace(part.source, notes=source.notes)) for part in parts]


def _maybe_counts(block: Block, vocabulary: Vocabulary) -> list[str]:
    """Reported Claims are amounts where the table calls its other losses claims too, and they are not below paid."""
    losses = {header: name for header in block.header if (name := vocabulary.name_of(header)) in (*_MAIN, "incurred")}
    claims = [header for header in losses if re.search(r"(?i)reported[ _]*claims", header)]
    if "reported" in vocabulary.mapped or not claims:
        return []
    if not all("claims" in header.lower() for header in losses):
        return claims
    paid = [header for header, name in losses.items() if name == "cumulative_paid"]
    if len(paid) != 1 or len(claims) != 1:
        return []
    paid_amounts, reported = (
        parse_numbers(block.body.columns[block.header.index(header)], ".").values for header in (*paid, *claims)
    )
    return claims if (reported < paid_amounts * 0.99).sum() > (reported >= paid_amounts * 0.99).sum() else []


def _with_amounts(table: Table) -> Table:
    """Gross amounts beside net ones may be given for some rows only."""
    block = table.block
    filled = [is_filled(block.body.columns[i]) for name, i in table.vocabulary.match(block).items() if name in OF_CELLS]
    return replace(table, block=replace(block, body=block.body.where(np.any(filled, axis=0))))


def _parts(table: Table, headed: str | None, source: Source) -> list[Part]:
    block, holding = table.block, table.holding
    reinsurance = table_reinsurance(block, table.vocabulary, headed, table.own, source)
    if reinsurance.value == "ceded":
        source.pass_over("passed over: the amounts are ceded, and only net and gross are used", block.header_row)
        return []
    refuse_restated([*table.own, *source.names[:1]], source)
    premiums = [header for header in block.header if table.vocabulary.name_of(header) == PREMIUM and header != PREMIUM]
    # Only a premium on the losses' own basis is theirs.
    others = [h for h in premiums if reinsurance_in(re.sub("(?i)prem", "", h)) not in (None, reinsurance.value)]
    others = [header for header in others if header not in table.vocabulary.mapped.values()]
    table = replace(table, vocabulary=table.vocabulary.without(others), reinsurance=reinsurance.value)
    layout = lay_out(table, source)
    if layout is None or layout.cells.empty:
        return []
    corner = "" if "accident_year" in layout.headers else block.header[0]
    header, label = layout.headers.get("accident_year", corner), layout.cells["accident_year"].iloc[0]
    kind = year_kind(header, label, layout.titles, source)
    cells, calendar = annual_cells(layout, source)
    basis = Basis(
        currency=source.facts.get("currency", SourcedValue(None)),
        reinsurance=reinsurance,
        year_kind=kind,
        year_end_month=calendar.year_end,
        valuation_assumed=calendar.valuation == "assumed",
        ages_in_months=calendar.in_months,
        incurred_assumed=holding.is_plain_incurred if holding else _is_plain_incurred(layout, table, source),
        optional=bool(holding and holding.optional),
        is_summary=table.is_summary(source),
    )
    if holding:
        source.facts["measure"] = holding.measure
    cells = without_placeholders(cells, source)
    ask_about_ratios(cells, holding is not None and holding.is_ratio, source)
    part = Part(source, cells, layout.headers, ScheduleP, basis)
    if cells.empty or "development_age" not in cells:
        return [part]
    source.explain(_account(part, table, calendar))
    return [part, *_prior(layout, part)]


def _is_plain_incurred(layout: Layout, table: Table, source: Source) -> bool:
    if "incurred" not in layout.cells or layout.cells["incurred"].isna().all() or source.rule.incurred:
        return False
    is_download = any(CAS_SUFFIX.fullmatch(header) or header == "BulkLoss" for header in table.block.header)
    said = [stated_measure([text])[0] for text in (layout.headers["incurred"], *table.own)]
    return not (is_download or "incurred" in table.vocabulary.mapped or "booked" in said)


def triangle_part(source: Source, cells: pd.DataFrame, basis: Basis) -> Part:
    """A part from cumulative cells in thousands, whose ages are in `months`."""
    cells = cells.assign(statement_year=np.nan, reinsurance=cells.get("reinsurance", basis.reinsurance.value))
    return Part(source, in_years(cells), model=ScheduleP, basis=basis)


def _prior(layout: Layout, part: Part) -> list[Part]:
    """The Prior row at each valuation that it gives, and the reserve that a closing row gives for earlier years."""
    rows = layout.prior
    if rows.empty or part.basis.optional:
        return []
    if layout.increments:
        part.source.finding(
            f"the Prior row is left out ({row_list(rows['source_row'].unique())}), as it holds increments"
        )
        return []
    cells = part.frame.assign(latest=valued(part.frame))
    newest = cells.sort_values(["latest", "first_age"]).drop_duplicates([*TRIANGLE, "statement_year"], keep="last")
    keys = [*TRIANGLE, *["statement_year"] * bool(cells["statement_year"].notna().any())]
    rows = rows.drop(columns=["statement_year"] * (len(keys) == len(TRIANGLE)), errors="ignore")
    rows = rows.merge(newest[[*TRIANGLE, "statement_year", "latest", "first_age"]], on=keys)
    labels = rows["valuation" if "valuation" in rows else "development_age"].fillna("")
    place = labels.map(periods.period_of).astype(float)
    is_last = place == place.groupby([rows[key] for key in keys]).transform("max")
    at_year_end = labels.map(periods.year_of).astype(float).where(rows["first_age"] == 12)
    rows = rows.assign(year=at_year_end.fillna(rows["latest"].where(is_last)), place=place)
    rows["statement_year"] = rows["statement_year"].fillna(rows["latest"])
    if "amount" in rows:
        rows["year"] = rows["year"].mask(rows["amount"].notna(), rows["latest"])
    return [Part(part.source, rows.dropna(subset="year"), model=OtherReserves, basis=part.basis, is_aside=True)]


def _account(part: Part, table: Table, calendar: Calendar) -> str:
    """Everything that would change the table's numbers, and whether it was read, set or assumed."""
    cells, source, basis, holding = part.frame, part.source, part.basis, table.holding
    facts: list[tuple[SourcedValue[Any], str]] = []
    for name in (name for name in MEASURES if name in cells and cells[name].notna().any()):
        said = holding.measure if holding else SourcedValue(name, "read")
        said = SourcedValue(name) if name == "incurred" and basis.incurred_assumed else said
        form = " as ratios to premium" if holding and holding.is_ratio else ""
        facts.append((said, _NAMES.get(name, name) + form))
    summed = sorted(
        (said for name, said in source.facts.items() if name.startswith("incremental")), key=lambda said: said.assumed
    )
    for is_increment in dict.fromkeys(said.value for said in summed):
        said = next(said for said in summed if said.value == is_increment)
        facts.append((said, "increments" if is_increment else "cumulative"))
    if units := source.facts.get("units"):
        facts.append((units, "in whole units" if units.value == "dollars" else f"in {units.value}"))
        named = ", ".join(cells["currency"].dropna().unique()) if "currency" in cells else ""
        currency = SourcedValue(named, "read") if named else basis.currency
        facts.append((currency, f"currency {currency.value or 'as in [sources], or as other files give'}"))
    end = calendar.year_end.value
    fiscal = "" if end == 12 else "fiscal " if end is None else f"fiscal (to month {end}) "
    facts.append((basis.year_kind, f"{fiscal}{basis.year_kind.value} years"))
    year, age = _latest(cells)
    date = last_day(year, age, end) or f"{age} months into fiscal {year}"
    early = f", at ages of {age}, {age + 12}, ... months" if age != 12 else ""
    facts.append((SourcedValue(date, calendar.valuation), f"valued {date}{early}"))
    sides_held = " and ".join(cells["reinsurance"].unique())
    facts.append((basis.reinsurance, f"{sides_held} of reinsurance"))
    owners = cells.drop_duplicates(["company_code", "line"])
    owner = (
        ", ".join(owners.iloc[0][["company_code", "line"]]) if len(owners) == 1 else f"{len(owners):,} company-lines"
    )
    title = f" ({quoted(table.block.titles[-1])})" if table.block.titles else ""
    place = f"at {source.confirmed}, by the map" if source.confirmed else f"under row {table.block.header_row or 0}"
    lines = [f"{'a wide triangle' if holding else 'cells'} of {owner} {place}{title}"]
    for how in ("read", "set", "assumed"):
        told = [text for said, text in facts if said.how == how]
        lines += [f"{how}: {'; '.join(told)}"] * bool(told)
    return "\n    ".join(lines)


def _latest(cells: pd.DataFrame) -> tuple[int, int]:
    """The year of the latest valuation, and the months of it that had passed."""
    years, months = divmod(int((valued(cells) * 12 + cells["first_age"]).max()) - 1, 12)
    return years, months + 1
