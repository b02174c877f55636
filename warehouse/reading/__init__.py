"""Reading a project's inputs into validated tables.

`discovery` finds the files, and `files` takes each through the stages: `formats` gives its cells, `blocks` finds its
tables, `labels` says what each holds, and `values` gives typed rows. `statements` then validates and joins the files.
`wording` reads single titles and labels for every stage, and `readers` holds what is particular to a kind of input.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import pandas as pd

from schemas.audit.restatements import RestatedCells
from schemas.inputs.claim_file_totals import ClaimFileTotals
from schemas.inputs.loss_ratios import LossRatios
from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.rate_changes import RateChanges
from schemas.inputs.schedule_p import ScheduleP, SchedulePGross
from schemas.settings import Settings
from schemas.table import Table, spec
from schemas.words import counted
from warehouse import public
from warehouse.findings import Finding
from warehouse.project import InputFiles
from warehouse.reading.discovery import InputFile
from warehouse.reading.earlier import add_earlier_years
from warehouse.reading.files import FileReader
from warehouse.reading.kinds import FEEDS, KINDS, READERS, SETTINGS, TABLES, file_columns, template
from warehouse.reading.labels.money import RESERVING_KINDS
from warehouse.reading.notes import TRIANGLES, Notes, Source, once_per_cause, unrefused
from warehouse.reading.parts import Tables
from warehouse.reading.passes import Pass
from warehouse.reading.reader import Outcome
from warehouse.reading.reserving import reserving_tables
from warehouse.reading.statements.combining import combine
from warehouse.reading.statements.spellings import merge_shared_filings, refuse_near_spellings
from warehouse.reading.triangle_columns import COMPANY_LINE, valued

__all__ = [
    "FEEDS",
    "KINDS",
    "RESERVING_KINDS",
    "SETTINGS",
    "TABLES",
    "Inputs",
    "default_year",
    "held_years",
    "read_inputs",
    "template",
]

_TRIANGLE_KINDS = [kind for kind, tables in FEEDS.items() if ScheduleP in tables]
_DATING_COLUMNS = ("statement_year", "policy_year", "year", "effective_date")


@dataclass(frozen=True)
class Inputs:
    """What one statement year's refresh reads.

    ``tables`` has a conformed frame for each of ``TABLES``, to be used only if there are no ``problems``.
    ``findings`` are oddities for the audit. ``summary`` says what was read of each kind.
    ``sources`` says how each file and sheet was understood.
    """

    tables: dict[type[Table], pd.DataFrame]
    problems: list[Finding]
    findings: list[Finding]
    summary: list[str]
    sources: list[Source]


def held_years(inputs: InputFiles, settings: Settings) -> list[int]:
    """The years in which the user's own triangles are valued, in order, without the run-off of complete squares."""
    years: set[int] = set()
    for part in Pass(inputs, settings, _TRIANGLE_KINDS).parts_of(ScheduleP):
        if "development_age" in (cells := part.frame):
            years.update(int(year) for year in valued(cells).unique() if year <= _last_statement(cells))
    return sorted(years)


def _last_statement(cells: pd.DataFrame) -> int:
    """The latest valuation. A square, such as the CAS gives, is its last accident year's statement and run-off."""
    years, ages = cells["accident_year"], cells["development_age"]
    is_square = years.nunique() > 1 and ages[years == years.max()].max() == ages.max() > ages.min()
    stated = cells["statement_year"].max() if cells["statement_year"].notna().all() else None
    return int(min(valued(cells).max(), stated) if stated else years.max() if is_square else valued(cells).max())


def default_year(inputs: InputFiles, settings: Settings) -> int:
    """The latest valuation in the triangles, else the last calendar year."""
    years = held_years(inputs, settings)
    if settings.sources.public_data:
        years.append(public.latest_accident_year())
    return max(years, default=date.today().year - 1)


def read_inputs(inputs: InputFiles, settings: Settings, year: int, kinds: Collection[str] = KINDS) -> Inputs:
    """Read and validate the inputs, as they were known at the end of ``year``. Other ``kinds`` are left unread."""
    reading = Pass(inputs, settings, kinds, year)
    notes, tables = reading.notes, reserving_tables(reading, year)
    tables |= {model: combine(model, reading.parts_of(model), notes) for model in TABLES if model not in tables}
    for kind, model in KINDS.items():
        if model in tables and kind != TRIANGLES:
            refuse_near_spellings(kind, tables[model], notes)
    if settings.sources.public_data:
        _add_exhibits(tables, kinds, notes)
    for model in TABLES:
        if model is not RestatedCells:
            tables[model] = _known_at(spec(model).name, tables[model], year, notes)
    tables[RateChanges] = merge_shared_filings(tables[RateChanges], tables[LossRatios], notes)
    for kind in reading.kinds:
        READERS[kind].finish(Outcome(tables, reading.files(kind), settings, year, notes, reading.kinds))
    by_kind = {kind: _summary(kind, tables, reading, year) for kind in reading.kinds}
    if "selections" in reading.kinds:
        add_earlier_years(inputs, tables, year, notes)
    summary = [line for line in by_kind.values() if line]
    # A project that only rates is not told of the reserving inputs that it lacks.
    of_rating = {kind for kind in by_kind if "dataset" in [column.name for column in spec(KINDS[kind]).columns]}
    rates_only = bool(summary) and all(kind in of_rating for kind, line in by_kind.items() if line)
    if lacking := [kind for kind, line in by_kind.items() if not line and (kind in of_rating or not rates_only)]:
        summary.append(f"skipped, as there is no data: {', '.join(lacking)}")
    return Inputs(tables, once_per_cause(notes.problems), unrefused(notes), summary, reading.sources)


def _add_exhibits(tables: Tables, kinds: Collection[str], notes: Notes) -> None:
    """Add the papers' datasets, but for those that the user has too."""
    for kind in (kind for kind in public.DATASETS if kind in kinds):
        model, reader = KINDS[kind], FileReader(READERS[kind], file_columns(kind), "dollars", notes)
        taken = set(tables[model]["dataset"].unique())
        names = [name for name in public.DATASETS[kind] if name not in taken]
        parts = [
            part
            for name in names
            for part in reader.read(InputFile(kind, public.exhibit(name), f"exhibits/{name}.csv"))
            if not part.is_aside
        ]
        tables[model] = pd.concat([tables[model], combine(model, parts, notes)], ignore_index=True)


def _known_at(kind: str, rows: pd.DataFrame, year: int, notes: Notes) -> pd.DataFrame:
    name = next((name for name in _DATING_COLUMNS if name in rows), None)
    if name is None or rows.empty:
        return rows
    later = (rows[name] > (f"{year}-12-31" if name.endswith("_date") else year)).fillna(False).astype(bool)
    if not later.any():
        return rows
    if name != "statement_year":
        for file, count in rows.loc[later, "source_file"].value_counts(sort=False).items():
            notes.findings.append(Finding(f"{counted(count, 'row')} dated after {year} left out", kind, file))
    return rows[~later].reset_index(drop=True)


def _summary(kind: str, tables: Tables, reading: Pass, year: int) -> str | None:
    own = [source for source in reading.sources if source.kind == kind and source.file in reading.with_data]
    rows = tables.get(KINDS[kind], tables[ScheduleP])
    if ScheduleP in FEEDS[kind]:
        if kind != TRIANGLES and not own:
            return None
        rows = pd.concat([table[[*COMPANY_LINE, "source_file"]] for table in (rows, tables[SchedulePGross])])
        of_others = {source.file for source in reading.sources if source.kind != kind} - {source.file for source in own}
        rows = rows[
            ~rows["source_file"].isin(of_others) & (rows["source_file"].isin(reading.with_data) | (kind == TRIANGLES))
        ]
    else:
        made = [tables[model] for model in READERS[kind].makes if model not in (OtherReserves, ClaimFileTotals)]
        filled = [table[["source_file"]] for table in (rows, *made) if len(table) and "source_file" in table]
        rows = pd.concat(filled) if filled else rows
    if not len(rows):
        return f"{kind}: skipped, as its files have none for {year}" if own else None
    files = set(rows["source_file"].unique())
    users = {file for file in files if file.startswith("inputs/")}
    # A triangle names one of the loss runs that it sums.
    read = {source.file for source in reading.sources if source.kind == kind and any(source.counts_read)}
    places = [counted(len(read if READERS[kind].files else users), "file")] if users else []
    places += ["the public data"] if files - users else []
    what = counted(len(rows), "row")
    if ScheduleP in FEEDS[kind]:
        what = f"{counted(len(rows), 'cell')} of {counted(len(rows.drop_duplicates(COMPANY_LINE)), 'company-line')}"
    assumed = {units for source in own for units in source.assumed_units if kind in RESERVING_KINDS}
    return f"{kind}: {what} from {' and '.join(places)}" + "".join(f" (amounts taken as {u})" for u in sorted(assumed))
