"""The overview of a year: the answers of each area that the project has data for, then their evidence."""

from reports import track_record
from reports.model import Block, Report, Section
from reports.overview.capital import capital
from reports.overview.cautions import cautions
from reports.overview.contingency import contingency
from reports.overview.deductibles import deductibles, unasked_tables
from reports.overview.reserves import notices, reserves
from reports.overview.retro import retro
from reports.provenance import provenance, source_line
from reports.statement import Statement
from reports.words import Currency
from schemas.words import listed

# How the names begin of the tables that hold each rating area's warnings.
_WARNED_TABLES = {
    contingency: ("contingency_", "first_estimate_"),
    retro: ("charge_", "retro_"),
    deductibles: ("severity_", "deductible_", "study_", "increased_limits", "repair_cost_"),
}


def overview_report(statement: Statement) -> Report:
    companies = statement.read("company_summary")
    found = {area: area(statement) for area in (reserves, capital, *_WARNED_TABLES)}
    areas = list(found.values())
    hidden = tuple(name for area, names in _WARNED_TABLES.items() if not found[area][1].blocks for name in names)
    closing: list[Block] = []
    if areas[0][1].blocks:
        record = track_record.TrackRecord.read(statement)
        areas.insert(1, (record.answer(), Section(track_record.TITLE, record.blocks())))
        closing.append("For one company's opinion and evidence, run “tailmark report --company CODE”.")
    areas = [(answer, section) for answer, section in areas if section.blocks]
    answers: list[Block] = [answer for answer, _ in areas]
    answers = answers or [f"The inputs have nothing for {statement.year}."]
    sections = [
        Section("The answers", [*notices(statement, companies), *answers, *closing]),
        *(section for _, section in areas),
        cautions(statement, (*hidden, *unasked_tables(statement))),
        Section("Source of the figures", provenance(statement)),
    ]
    provisional = any(row["provisional"] for row in companies)
    subjects = [section.title.lower() for _, section in areas if section.title != track_record.TITLE]
    currencies = {row["currency"] for row in companies} or {Currency().code}
    return Report(
        f"{'Provisional overview' if provisional else 'Overview'} of {statement.year}",
        listed(subjects or ["no results"]).capitalize(),
        source_line(statement),
        sections,
        Currency(*currencies).label() if len(currencies) == 1 else "thousands of each company's currency",
        provisional,
    )
