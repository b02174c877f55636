"""The overview of a year: the answers of every area, then their evidence."""

from reports import track_record
from reports.model import Report, Section
from reports.overview.capital import capital
from reports.overview.cautions import cautions
from reports.overview.contingency import contingency
from reports.overview.deductibles import deductibles
from reports.overview.reserves import reserves
from reports.overview.retro import retro
from reports.provenance import provenance, source_line
from reports.statement import Statement
from reports.words import THE_PAPER


def overview_report(statement: Statement) -> Report:
    answer, of_reserves = reserves(statement)
    areas, closing = [(answer, of_reserves)], []
    if of_reserves.blocks:
        record = track_record.TrackRecord.read(statement)
        areas.append((record.answer(), Section(track_record.TITLE, record.blocks())))
        closing.append(f"{THE_PAPER} For one company's ranges and evidence, run “tailmark report --company CODE”.")
    areas += [area(statement) for area in (capital, contingency, retro, deductibles)]
    sections = [
        Section("The answers", [*(answer for answer, _ in areas), *closing]),
        *(section for _, section in areas if section.blocks),
        cautions(statement),
        provenance(statement),
    ]
    subtitle = "Reserve ranges, standards of materiality and rating loads"
    return Report(f"Overview of {statement.year}", subtitle, source_line(statement), sections, "$ thousands", False)
