"""The tables of triangles and booked amounts for a year, and the checks between them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from schemas.audit.restatements import RestatedCells
from schemas.inputs.carried_reserves import CarriedReserves, CarriedReservesGross
from schemas.inputs.earlier import PreviousCells
from schemas.inputs.financials import Financials
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.schedule_p import InterimCells, LastYearCells, ScheduleP, SchedulePGross, SchedulePRunoff
from schemas.inputs.triangle_bases import TriangleBases
from schemas.validation import conform, empty
from warehouse import public
from warehouse.reading.labels.money import RESERVING_KINDS
from warehouse.reading.labels.questions import ask_about_labels
from warehouse.reading.notes import LISTED, TRIANGLES, Notes, about_rows
from warehouse.reading.parts import Part, Tables
from warehouse.reading.passes import Pass
from warehouse.reading.statements import booked, spellings
from warehouse.reading.statements.assembling import assemble
from warehouse.reading.statements.bases import company_currencies, own_bases, public_bases
from warehouse.reading.statements.choosing import at_valuation, at_year, stored
from warehouse.reading.statements.combining import combine
from warehouse.reading.statements.interim import check_against_year_end, since_year_end, stored_interim
from warehouse.reading.statements.plausibility import ScaleCheck, line_sizes, note_oddities, note_unmatched
from warehouse.reading.statements.summaries import reconcile, set_summaries_aside
from warehouse.reading.triangle_columns import COMPANY_LINE, has_key

_CARRIED = {"net": CarriedReserves, "gross": CarriedReservesGross}


def reserving_tables(reading: Pass, year: int) -> Tables:
    """The triangles, reserves and financials. All the other parts of `reading` get the triangles' spellings."""
    notes, sources = reading.notes, reading.settings.sources
    own = {line for rule in reading.settings.files for name, line in rule.lines.items() if name == line}
    reading.parts = spellings.one_line_for_net_and_gross(reading.parts, own)
    currencies = company_currencies([p for p in reading.parts if p.source.kind in RESERVING_KINDS], sources.currency)
    reading.parts, summaries = set_summaries_aside(reading.parts)
    for part in reading.parts_of(ScheduleP):
        ask_about_labels(part)
    statements = assemble(reading.parts_of(ScheduleP), notes)
    if not notes.refused(TRIANGLES):
        reconcile(summaries, statements.cells)
    reading.parts = [part for part in reading.parts if part.model is not ScheduleP]  # which frees their cells
    firsts = statements.cells.drop_duplicates("triangle")
    spellings.refuse_near_spellings(TRIANGLES, firsts, notes)
    spellings.refuse_two_names(firsts, own, notes)
    interim = since_year_end(statements.cells, year, sources.early_close_from)
    triangles = at_valuation(statements.cells, interim.projected, year, notes)
    last = at_year(statements.cells, year - 1).known
    check_against_year_end(interim, last, {one.file for one in reading.sources if not one.rule.check_scale}, notes)
    note_oddities(triangles.known, notes, LISTED)
    bases = own_bases(triangles.known, statements.described, interim.projected, currencies, sources.currency, notes)
    tables: Tables = {
        ScheduleP: stored(triangles.known, "net"),
        SchedulePGross: stored(triangles.known, "gross"),
        SchedulePRunoff: stored(triangles.runoff, "net"),
        RestatedCells: triangles.restated,
        TriangleBases: bases,
        InterimCells: stored_interim(interim, bases, year),
        LastYearCells: _last_year(last.rename(columns={"first_age": "first_age_months"})),
        PreviousCells: _previous(triangles.previous),
    }
    if sources.public_data and TRIANGLES in reading.kinds:
        _add_public_triangles(tables, year, notes)
    lines = pd.concat([firsts[COMPANY_LINE], tables[TriangleBases][COMPANY_LINE]])
    prior = [part for part in reading.parts_of(OtherReserves) if part.source.kind == TRIANGLES]
    rest = [part for part in reading.parts if part.source.kind != TRIANGLES]
    reading.parts = spellings.aligned(rest, lines, own)
    for model in (*_CARRIED.values(), OtherReserves, Financials):
        tables[model] = combine(
            model, _without_currency(booked.at_one_date(reading.parts_of(model), bases, year)), notes
        )
    if sources.public_data and TRIANGLES in reading.kinds:
        printed = public.carried_reserves_at(year)
        printed = printed[~has_key(printed, tables[CarriedReserves], [*COMPANY_LINE, "statement_year"])]
        tables[CarriedReserves] = pd.concat([tables[CarriedReserves], printed], ignore_index=True)
    carried = {basis: tables[model] for basis, model in _CARRIED.items()}
    tables[OtherReserves] = booked.other_reserves(
        tables[OtherReserves], booked.prior_reserves(prior, triangles.known, year, notes), carried
    )
    if any(source.kind in RESERVING_KINDS and source.file in reading.with_data for source in reading.sources):
        _check_together(tables, reading, year, own)
    return tables


def _without_currency(parts: Sequence[Part]) -> list[Part]:
    return [replace(part, frame=part.frame.drop(columns="currency", errors="ignore")) for part in parts]


def _last_year(cells: pd.DataFrame) -> pd.DataFrame:
    return conform(LastYearCells, cells[list(empty(LastYearCells))].reset_index(drop=True))


def _previous(cells: pd.DataFrame | None) -> pd.DataFrame:
    if cells is None:
        return empty(PreviousCells)
    cells = cells.rename(columns={"first_age": "first_age_months"})
    return conform(PreviousCells, cells[list(empty(PreviousCells))].reset_index(drop=True))


def _add_public_triangles(tables: Tables, year: int, notes: Notes) -> None:
    """Add the public cells, but for company-lines that the user has too."""

    def coded(cells: pd.DataFrame) -> pd.DataFrame:
        lines = cells.drop_duplicates(COMPANY_LINE)
        return lines.assign(company_code=lines["company_code"].str.lstrip("0"))

    own, (known, runoff) = coded(tables[ScheduleP]), public.triangles_at(year)
    cause = "{company_code}, {line} is also in the public data, and replaces it"
    notes.findings.extend(
        about_rows(TRIANGLES, own[has_key(own, known, COMPANY_LINE)], lambda row: cause.format(**row), listed=3)
    )
    known, runoff = (cells[~has_key(cells, own, COMPANY_LINE)] for cells in (known, runoff))
    note_oddities(known, notes, listed=1)
    last, had = public.triangles_at(year - 1)[0], coded(tables[LastYearCells].query("reinsurance == 'net'"))
    last = _last_year(last[~has_key(last, had, COMPANY_LINE)].assign(reinsurance="net", first_age_months=12))
    added = {ScheduleP: known, SchedulePRunoff: runoff, TriangleBases: public_bases(known), LastYearCells: last}
    for model, rows in added.items():
        tables[model] = pd.concat([tables[model], rows], ignore_index=True)


def _check_together(tables: Tables, reading: Pass, year: int, own: set[str]) -> None:
    """Check the user's triangles, carried reserves and financials against each other."""
    notes, financials = reading.notes, tables[Financials]
    is_whole = not notes.refused(TRIANGLES)
    scale = ScaleCheck({source.file for source in reading.sources if not source.rule.check_scale}, notes)
    named = {code for model in (*_CARRIED.values(), Financials) for code in tables[model]["company_code"]}
    sizes = {}
    for basis, model in (("net", ScheduleP), ("gross", SchedulePGross)):
        cells, carried = tables[model], tables[_CARRIED[basis]]
        cells = cells[cells["company_code"].isin(named) | cells["source_file"].isin(reading.with_data)]
        if basis == "gross" and cells.empty:
            break
        lines = sizes[basis] = line_sizes(cells)
        restated = tables[RestatedCells] if basis == "net" else empty(RestatedCells)
        scale.triangles(lines[lines["source_file"].isin(reading.with_data)], restated)
        if cells["source_file"].nunique() > 1:
            scale.pieces(cells)
        if len(carried):
            scale.carried_reserves(lines, carried[carried["statement_year"] == year])
    if "gross" in sizes:
        scale.gross(sizes["gross"], sizes["net"])
    if len(financials):
        scale.financials(sizes["net"], financials[financials["statement_year"] == year])
    for basis, lines in sizes.items() if is_whole else ():
        carried = tables[_CARRIED[basis]]
        if len(carried) and not notes.refused("carried_reserves"):
            spellings.refuse_unpaired(carried[carried["statement_year"] == year], lines, own, notes)
    for kind, rows in (("carried_reserves", tables[CarriedReserves]), ("financials", financials)):
        if is_whole and len(rows) and not notes.refused(kind):
            note_unmatched(kind, rows, pd.concat(sizes.values()), year, notes)
