"""Reading a project's inputs into validated tables.

Each file passes through the same stages: `discovery` finds it; `formats` gives its cells; `tables` gives typed
columns; `combining` validates and joins the files. Triangles also pass through `triangles`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from schemas.audit.restatements import RestatedCells
from schemas.inputs.carried_reserves import CarriedReserves
from schemas.inputs.financials import Financials
from schemas.inputs.loss_ratios import LossRatios
from schemas.inputs.rate_changes import RateChanges
from schemas.inputs.schedule_p import LastYearCells, ScheduleP, SchedulePRunoff
from schemas.inputs.triangle_bases import TriangleBases
from schemas.settings import Settings
from schemas.settings.sources import Units
from schemas.table import Table, spec
from schemas.validation import conform
from warehouse import public
from warehouse.findings import Finding
from warehouse.project import Project
from warehouse.reading.combining import combine
from warehouse.reading.discovery import InputFile, find_files
from warehouse.reading.files import FileReader
from warehouse.reading.kinds import FEEDS, KINDS, READERS, SETTINGS, TABLES, file_columns, template
from warehouse.reading.labels import merge_shared_filings, refuse_near_spellings
from warehouse.reading.notes import LISTED, TRIANGLES, Notes, Source, about_rows, counted
from warehouse.reading.reader import Outcome, Part
from warehouse.reading.tables.values import IN_THOUSANDS, RESERVING_KINDS
from warehouse.reading.triangles import statements
from warehouse.reading.triangles.plausibility import ScaleCheck, line_sizes, note_oddities, note_unmatched
from warehouse.reading.triangles.statements import COMPANY_LINE, has_key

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
    ``findings`` are oddities for the audit. ``summary`` has a line for each kind: what was read or skipped.
    ``sources`` says how each file and sheet was understood.
    """

    tables: dict[type[Table], pd.DataFrame]
    problems: list[Finding]
    findings: list[Finding]
    summary: list[str]
    sources: list[Source]


def held_years(project: Project, settings: Settings) -> list[int]:
    """The years at which the user's own triangles are valued, in order."""
    parts = _Reading(project, settings, _TRIANGLE_KINDS).parts(ScheduleP)
    return sorted(
        {
            int(year)
            for part in parts
            if "development_age" in part.frame
            for year in statements.valued(part.frame).unique()
        }
    )


def default_year(project: Project, settings: Settings) -> int:
    """The latest valuation in the triangles, else the last calendar year."""
    years = [
        int(part.frame["accident_year"].max()) for part in _Reading(project, settings, _TRIANGLE_KINDS).parts(ScheduleP)
    ]
    if settings.sources.public_data:
        years.append(public.latest_accident_year())
    return max(years, default=date.today().year - 1)


def read_inputs(project: Project, settings: Settings, year: int, kinds: Collection[str] = KINDS) -> Inputs:
    """Read and validate the inputs, as they were known at the end of ``year``. Other ``kinds`` are left unread."""
    reading = _Reading(project, settings, kinds, year)
    notes = reading.notes
    cells = statements.assemble(reading.parts(ScheduleP), notes)
    triangles = statements.at_year(cells, year, notes)
    tables = {
        ScheduleP: triangles.known,
        SchedulePRunoff: triangles.runoff,
        RestatedCells: triangles.restated,
    }
    last = statements.at_year(cells, year - 1, Notes()).known
    if settings.sources.public_data:
        others = public.triangles_at(year - 1)[0]
        last = pd.concat([last, others[~has_key(others, last, COMPANY_LINE)]], ignore_index=True)
    last = last.drop(columns=["company_name", "source_file", "source_sheet", "source_row"])
    tables[LastYearCells] = conform(LastYearCells, last.assign(reinsurance="net", first_age_months=12))
    tables |= {model: combine(model, reading.parts(model), notes) for model in TABLES if model not in tables}
    for kind, model in KINDS.items():
        if model in tables:
            refuse_near_spellings(kind, tables[model], notes)
    note_oddities(triangles.known, notes, LISTED)
    if settings.sources.public_data:
        _add_public_data(tables, year, notes, kinds)
    firsts = tables[ScheduleP].drop_duplicates(COMPANY_LINE)[
        [*COMPANY_LINE, "source_file", "source_sheet", "source_row"]
    ]
    assumed = [f"{name}_assumed" for name in ("reinsurance", "currency", "year_kind", "valuation")]
    tables[TriangleBases] = conform(
        TriangleBases,
        firsts.reset_index(drop=True).assign(
            reinsurance="net",
            currency="USD",
            year_kind="accident",
            year_end_month=12,
            valuation_date=f"{year}-12-31",
            first_age_months=12,
            provisional=False,
            ages_in_months=False,
            incurred_assumed=False,
            **dict.fromkeys(assumed, True),
        ),
    )
    _check_together(tables, reading, year)
    for model in TABLES:
        if model is not RestatedCells:
            tables[model] = _known_at(spec(model).name, tables[model], year, notes)
    tables[RateChanges] = merge_shared_filings(tables[RateChanges], tables[LossRatios], notes)
    for kind, reader in READERS.items():
        if kind in kinds:
            reader.finish(Outcome(tables, [file for file in reading.files if file.kind == kind], settings, year, notes))
    summary = [
        _summary(kind, tables[model], reading, year)
        for kind, model in KINDS.items()
        if model in tables and kind in kinds
    ]
    return Inputs(tables, notes.problems, notes.findings, summary, reading.sources)


@dataclass
class _Reading:
    """One pass over a project's files of some kinds."""

    project: Project
    settings: Settings
    kinds: Collection[str]
    year: int | None = None
    notes: Notes = field(default_factory=Notes)
    sources: list[Source] = field(default_factory=list)

    def __post_init__(self) -> None:
        columns = {kind: [column.name for column in file_columns(kind)] for kind in KINDS}
        self.files = find_files(self.project, columns, self.settings.files, self.notes)
        self.read = [part for kind in KINDS if kind in self.kinds for part in self._read(kind)]
        self.with_data = {part.source.file for part in self.read}

    def _read(self, kind: str) -> list[Part]:
        units: Units = self.settings.sources.reserving_units if kind in IN_THOUSANDS else "dollars"
        reader = FileReader(READERS[kind], file_columns(kind), units, self.notes, self.sources, self.year)
        files = [file for file in self.files if file.kind == kind]
        if together := READERS[kind].files:
            return together(files, reader)
        return [part for file in files for part in reader.read(file)]

    def parts(self, model: type[Table]) -> list[Part]:
        return [part for part in self.read if (part.model or KINDS[part.source.kind]) is model]


def _add_public_data(tables: dict[type[Table], pd.DataFrame], year: int, notes: Notes, kinds: Collection[str]) -> None:
    """Add the public rows, but for company-lines and datasets that the user has too."""
    own = tables[ScheduleP].drop_duplicates(COMPANY_LINE)
    own = own.assign(company_code=own["company_code"].str.lstrip("0"))
    known, runoff = public.triangles_at(year)
    notes.findings.extend(
        about_rows(
            TRIANGLES,
            own[has_key(own, known, COMPANY_LINE)],
            lambda row: f"{row['company_code']}, {row['line']} is also in the public data, and replaces it",
            listed=3,
        )
    )
    known, runoff = (cells[~has_key(cells, own, COMPANY_LINE)] for cells in (known, runoff))
    note_oddities(known, notes, listed=1)
    carried = public.carried_reserves_at(year)
    carried = carried[~has_key(carried, tables[CarriedReserves], [*COMPANY_LINE, "statement_year"])]
    added = {ScheduleP: known, SchedulePRunoff: runoff, CarriedReserves: carried}
    for kind, names in public.DATASETS.items():
        if kind not in kinds:
            continue
        model, reader = KINDS[kind], FileReader(READERS[kind], file_columns(kind), "dollars", notes)
        taken = set(tables[model]["dataset"].unique())
        files = [InputFile(kind, public.exhibit(name), f"exhibits/{name}.csv") for name in names if name not in taken]
        added[model] = combine(model, [part for file in files for part in reader.read(file)], notes)
    for model, rows in added.items():
        tables[model] = pd.concat([tables[model], rows], ignore_index=True)


def _check_together(tables: dict[type[Table], pd.DataFrame], reading: _Reading, year: int) -> None:
    """Check the user's triangles, carried reserves and financials against each other."""
    if not any(source.kind in RESERVING_KINDS and source.file in reading.with_data for source in reading.sources):
        return
    cells, carried, financials = tables[ScheduleP], tables[CarriedReserves], tables[Financials]
    named = cells["company_code"].isin({*carried["company_code"], *financials["company_code"]})
    cells = cells[named | cells["source_file"].isin(reading.with_data)]
    scale = ScaleCheck({s.file for s in reading.sources if not s.rule.check_scale}, reading.notes)
    lines = line_sizes(cells)
    scale.triangles(lines[lines["source_file"].isin(reading.with_data)], tables[RestatedCells])
    if cells["source_file"].nunique() > 1:
        scale.pieces(cells)
    for kind, rows, check in (
        ("carried_reserves", carried, scale.carried_reserves),
        ("financials", financials, scale.financials),
    ):
        if len(rows):
            check(lines, rows[rows["statement_year"] == year])
            note_unmatched(kind, rows, lines, year, reading.notes)


def _known_at(kind: str, rows: pd.DataFrame, year: int, notes: Notes) -> pd.DataFrame:
    name = next((name for name in _DATING_COLUMNS if name in rows), None)
    if name is None:
        return rows
    later = (rows[name] > (f"{year}-12-31" if name.endswith("_date") else year)).fillna(False).astype(bool)
    if not later.any():
        return rows
    if name != "statement_year":
        for file, count in rows.loc[later, "source_file"].value_counts(sort=False).items():
            notes.findings.append(Finding(f"{counted(count, 'row')} dated after {year} left out", kind, file))
    return rows[~later].reset_index(drop=True)


def _summary(kind: str, rows: pd.DataFrame, reading: _Reading, year: int) -> str:
    own: Sequence[Source] = [s for s in reading.sources if s.kind == kind and s.file in reading.with_data]
    if not len(rows):
        return f"{kind}: skipped, as " + (
            f"nothing is dated {year} or earlier" if own else f"inputs/{kind}/ has no data"
        )
    files = set(rows["source_file"].unique())
    places = [counted(len(files & reading.with_data), "file")] * bool(files & reading.with_data)
    places += ["the public data"] * bool(files - reading.with_data)
    what = counted(len(rows), "row")
    if kind == TRIANGLES:
        what = f"{counted(len(rows), 'cell')} of {counted(len(rows.drop_duplicates(COMPANY_LINE)), 'company-line')}"
    assumed = {units for source in own for units in source.assumed_units if kind in RESERVING_KINDS}
    return f"{kind}: {what} from {' and '.join(places)}" + "".join(f" (amounts taken as {u})" for u in assumed)
