"""Proposing a row of the map for each block of a file: its labels, and whether to use it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from statistics import median
from typing import Any

import numpy as np

from schemas.map import BlockRow
from schemas.settings.sources import FileRule, Units
from warehouse.reading.blocks.headers import normalized
from warehouse.reading.blocks.outlines import Outline, headings, outline_of, titles_of
from warehouse.reading.discovery import InputFile
from warehouse.reading.labels.triangles import overlapping_years, titled_measure
from warehouse.reading.map.following import shown_of
from warehouse.reading.map.repeats import repeated_blocks
from warehouse.reading.map.sheets import MappedSheet, premium_name, rule_of
from warehouse.reading.parts import last_day
from warehouse.reading.triangle_columns import COUNTS
from warehouse.reading.wording import DOUBT, bases, first_said, measures
from warehouse.reading.wording.dates import date_in
from warehouse.reading.wording.lines import line_in_name, stated_line
from warehouse.reading.wording.money import currency_in, units_in

# Few insurers pay more than this many thousands for an accident year.
_LIKELY_DOLLARS = 500_000
_BESIDE = {"companycode": "company_code", "company": "company_code", "line": "line", "lob": "line"}
_BESIDE |= {"reinsurance": "reinsurance", "currency": "currency"}


@dataclass
class _Proposal:
    """A block's labels so far. `own` are its titles, from the nearest, and `around` the other text that may apply."""

    sheet: MappedSheet
    outline: Outline
    rule: FileRule
    own: list[str]
    around: list[str]
    labels: dict[str, Any] = field(default_factory=dict)
    guessed: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    is_used: bool = True

    def label(self, name: str, *known: Any, guess: Any = None) -> None:
        """Take the first value that is known, or else the guess."""
        self.labels[name] = next((value for value in known if value not in (None, DOUBT)), None)
        if self.labels[name] is None and guess is not None:
            self.labels[name] = guess
            self.guessed.append(name)

    def said(self, read: Callable[[str], str | None]) -> str | None:
        return first_said([*self.own, *self.around], read)[0]

    def leave_out(self, reason: str) -> None:
        if self.is_used:
            self.remarks.insert(0, reason)
        self.is_used = False


def propose_blocks(file: InputFile, sheets: Sequence[MappedSheet], units: Units, units_set: bool) -> list[BlockRow]:
    """A row for each block that the file's shapes show. `units` are those of files that state none."""
    plain = [sheet for sheet in sheets if not sheet.shapes and not sheet.hidden]
    cover = [line for sheet in plain for line in sheet.cover]
    stem, proposals = PurePosixPath(file.name).stem, []
    for sheet in sheets:
        above = headings(sheet.cells) if sheet.shapes else []
        for shape in sheet.shapes:
            titles, rule = titles_of(shape), rule_of(file, sheet, shape)
            own = _heeded(titles.own, rule)
            names = _heeded([sheet.name or "", stem], rule)
            around = _heeded([*above[:20], *sheet.footnotes], rule)
            proposal = _Proposal(sheet, outline_of(shape), rule, own, [*around, *names, *_heeded(cover, rule)])
            proposal.labels |= shown_of(shape, proposal.outline)
            _judge(proposal, file)
            _label_measure(proposal, names)
            _label_owner(proposal, [*own, *around, *names])
            _label_amounts(proposal, names, units if units_set else None)
            _label_dates(proposal)
            proposals.append(proposal)
            above = [*(line for line in own if not measures.names_one_measure(line)), *above]
    _leave_out_repeats([proposal for proposal in proposals if proposal.is_used])
    used = [proposal for proposal in proposals if proposal.is_used]
    _guess_units(proposals, used, units)
    _guess_lines(used)
    has_one_line = len({proposal.labels["line"] for proposal in used}) < 2
    for proposal in proposals:
        _label_premium(proposal, plain if has_one_line and proposal.is_used else [])
        if proposal.is_used and not proposal.labels["measure"] and len(proposals) == 1 and _may_be_paid(proposal):
            proposal.label("measure", guess="paid")
        elif proposal.is_used and not proposal.labels["measure"]:
            proposal.remarks.append("nothing says what it holds, so choose its measure")
    return [_row(proposal, file) for proposal in proposals]


def _heeded(texts: Sequence[str], rule: FileRule) -> list[str]:
    ignored = "|".join(map(re.escape, rule.ignore_words))
    return [re.sub(ignored, " ", text, flags=re.IGNORECASE) if ignored else text for text in texts]


def _row(proposal: _Proposal, file: InputFile) -> BlockRow:
    return BlockRow(
        file=file.name,
        sheet=proposal.sheet.name,
        proposed_use="yes" if proposal.is_used else "no",
        guessed=", ".join(name for name in BlockRow.model_fields if name in proposal.guessed) or None,
        remarks="; ".join(proposal.remarks) or None,
        **proposal.labels,
    )


def _judge(proposal: _Proposal, file: InputFile) -> None:
    """Leave out what its shape, its values or its titles show to be no triangle of losses."""
    outline = proposal.outline
    if _are_factors(outline):
        proposal.leave_out("development factors")
        proposal.labels["ratios"] = "no"
    if _is_valued_too_soon(outline):
        proposal.leave_out("it has amounts dated before their years begin")
    if cause := overlapping_years(proposal.own, outline.development.labels[:1] if not outline.is_down else []):
        proposal.leave_out(cause)
    if not outline.fall and not outline.is_calendar:
        proposal.leave_out("a square, whose lower part may be projected; valuation_date says where the data ends")
    if proposal.said(bases.reinsurance_in) == "ceded" and first_said(proposal.own, bases.reinsurance_in)[0]:
        proposal.leave_out("ceded amounts")
    if any(map(measures.says_summary, proposal.own)):
        proposal.remarks.append("Schedule P's Summary, to which the lines are reconciled")
    if words := first_said(proposal.own, bases.restatement_in)[0]:
        proposal.leave_out(f"the amounts are restated ({words})")
    if proposal.sheet.hidden:
        proposal.leave_out("the sheet is hidden")
    if not file.is_read(proposal.rule):
        proposal.leave_out("[[files]] leaves it unread")


def _are_factors(outline: Outline) -> bool:
    """Factors come down to 1 with age, where amounts and ratios go up to where they end."""
    known = np.where(outline.amounts == 0, np.nan, outline.amounts)
    first, later = known[:, : max(known.shape[1] // 3, 1)], known[:, known.shape[1] // 2 :]
    first, later = first[~np.isnan(first)], later[~np.isnan(later)]
    if not (len(first) and len(later) and (first % 1).any()):
        return False
    return bool(
        np.mean(np.abs(later - 1) < 0.25) > 0.7 and median(first.tolist()) >= min(median(later.tolist()), 1) - 0.02
    )


def _is_valued_too_soon(outline: Outline) -> bool:
    """Whether the years beside a table of years belong to another table."""
    if not (outline.origins.is_dated and outline.development.is_dated):
        return False
    early = np.sort(outline.origins.periods)[:, None] - np.sort(outline.development.periods) > 12
    return bool(outline.held[early].sum() > outline.held.sum() / 10)


def _may_be_paid(proposal: _Proposal) -> bool:
    """Payments to date seldom fall, where incurred losses often do."""
    outline = proposal.outline
    changes = np.diff(outline.amounts, axis=1)[outline.held[:, 1:] & outline.held[:, :-1]]
    return proposal.labels["cumulative"] == "no" or bool((changes < 0).sum() <= len(changes) / 4)


def _label_measure(proposal: _Proposal, names: list[str]) -> None:
    rule, outline = proposal.rule, proposal.outline
    # The title of an exhibit of factors also stands over the losses that they come from.
    own = [re.sub(r"(?i)development factors", "", text) for text in proposal.own]
    said, text = titled_measure([*own, *names], own, lambda: np.where(outline.amounts == 0, np.nan, outline.amounts))
    if said == measures.OTHER and not rule.measure and text in (*own, names[0]):
        proposal.leave_out("by its title, it is neither losses nor a count of reported or closed claims")
    if said == "incurred" and not rule.incurred and not rule.measure:
        proposal.remarks.append("choose reported if Incurred is paid plus case, without IBNR")
    is_guess = text not in (*own, names[0]) or (said == "incurred" and not rule.incurred)
    said = (rule.incurred or said) if said == "incurred" else said
    measure = {"booked": "incurred", measures.OTHER: None, DOUBT: None}.get(said or "", said)
    proposal.label("measure", rule.measure, None if is_guess else measure, guess=measure)
    is_ratio = measures.says_loss_ratio(text) if rule.loss_ratios is None else rule.loss_ratios
    is_small = not (np.abs(outline.amounts) > 1.5).any() and "ratios" not in proposal.labels
    proposal.label(
        "ratios", "yes" if is_ratio else None if is_small and rule.loss_ratios is None else "no", guess="yes"
    )


def _label_owner(proposal: _Proposal, texts: list[str]) -> None:
    constants, shape = {name: str(value) for name, value in proposal.rule.constants.items()}, proposal.outline.shape
    headers = [] if shape.header is None else shape.cells.text[shape.header][: shape.region.left]
    cells = zip(map(normalized, headers), shape.cells.text[shape.region.top], strict=False)
    beside = {_BESIDE[header]: cell for header, cell in cells if header in _BESIDE and cell}
    proposal.label("company_code", constants.get("company_code"), beside.get("company_code"), guess="A")
    # A sheet's name is its line's only if it does not have to say what the block holds.
    of_sheet = line_in_name(proposal.sheet.name or "") if proposal.labels["measure"] else None
    proposal.label("line", constants.get("line"), beside.get("line"), stated_line(texts), guess=of_sheet or "combined")
    given = [bases.reinsurance_in(each["reinsurance"]) for each in (constants, beside) if "reinsurance" in each]
    basis = [side for side in (*given, proposal.said(bases.reinsurance_in)) if side != "ceded"]
    proposal.label("reinsurance", *basis, guess="net")
    currency = [currency_in(beside.get("currency", "")), proposal.said(currency_in)]
    proposal.label("currency", proposal.rule.currency, *(code for code in currency if code != "$"))


def _label_amounts(proposal: _Proposal, names: list[str], units_set: Units | None) -> None:
    rule, outline, measure = proposal.rule, proposal.outline, proposal.labels["measure"]
    said = first_said([*proposal.own, *names], bases.accumulation_in)[0]
    is_cumulative = {"cumulative": True, "incremental": False}.get(said or "")
    if rule.cumulative is not None and (measure != "case" or is_cumulative is False):
        is_cumulative = rule.cumulative
    # Cumulative amounts seldom fall far from one age to the next, as increments often do.
    before, after = outline.amounts[:, :-1], outline.amounts[:, 1:]
    are_known = (before > 0) & outline.held[:, 1:]
    falls = (after < 0.7 * before)[are_known].sum() > 0.2 * are_known.sum()
    guess = "no" if falls and measure not in ("case", "bulk") else "yes"
    proposal.label("cumulative", {True: "yes", False: "no", None: None}[is_cumulative], guess=guess)
    # A number in a name, as in part_000.csv, is no unit.
    texts = [
        re.sub(r"(?<![$€£\d])\d+", "", text) if text in names else text for text in (*proposal.own, *proposal.around)
    ]
    proposal.label("units", rule.units, first_said(texts, units_in)[0], units_set)


def _guess_units(proposals: Sequence[_Proposal], used: Sequence[_Proposal], default: Units) -> None:
    """One guess for all the blocks that state no units, as paid losses and their case reserves must agree."""
    losses = [each for each in used or proposals if each.labels["measure"] not in COUNTS]
    stated = {each.labels["units"] for each in losses} - {None}
    peaks = (np.abs(np.nan_to_num(each.outline.amounts)).max(axis=1) for each in losses if not each.labels["units"])
    is_large = any(median(peak.tolist()) > _LIKELY_DOLLARS for peak in peaks)
    guess = "dollars" if is_large else stated.pop() if len(stated) == 1 else default
    for proposal in proposals:
        if proposal.labels["measure"] in COUNTS:
            proposal.label("units", proposal.labels["units"], guess)
        else:
            proposal.label("units", proposal.labels["units"], guess=guess)


def _guess_lines(used: Sequence[_Proposal]) -> None:
    """Name the unnamed lines after their sheets or their titles, where that pairs the measures better."""
    unnamed = [each for each in used if "line" in each.guessed]
    titles = [each.labels["title"] or "" for each in unnamed]
    # A title that does not name the measure may be all about it, in words that are not known.
    holds = [each.labels["measure"] or title or id(each) for each, title in zip(unnamed, titles, strict=True)]

    def faults(lines: Sequence[str | None]) -> tuple[int, int]:
        """How many blocks would repeat a measure of their line, and how many lines there would be."""
        bases = [each.labels["reinsurance"] for each in unnamed]
        return len(lines) - len(set(zip(lines, holds, bases, strict=True))), len(set(lines))

    best = [each.labels["line"] for each in unnamed]
    by_sheet = [line_in_name(each.sheet.name or "") for each in unnamed]
    by_title = [
        line_in_name(title) if each.labels["measure"] else None for each, title in zip(unnamed, titles, strict=True)
    ]
    for lines in (by_sheet, by_title):
        # One title over several sheets says nothing of their lines.
        if all(lines) and len(set(lines)) > 1 and faults(lines) < faults(best):
            best = lines
    for proposal, line in zip(unnamed, best, strict=True):
        proposal.labels["line"] = line


def _year_kind_of_caption(text: str) -> str | None:
    kind = bases.year_kind_of_header(re.sub(r"\d", "", text))
    return None if kind == DOUBT else kind  # it may be the caption of the valuations


def _label_dates(proposal: _Proposal) -> None:
    rule, outline = proposal.rule, proposal.outline
    captions = titles_of(outline.shape).captions
    headed = first_said([*captions, *outline.origins.labels[-1:]], _year_kind_of_caption)[0]
    proposal.label("year_kind", rule.year_kind, headed, proposal.said(bases.year_kind_in), guess="accident")
    years = outline.origins.years
    proposal.label("first_year", min(years, default=None), rule.first_year)
    if not proposal.labels["first_year"]:
        proposal.remarks.append("its years have no dates, so give its first_year")
    proposal.label("layout", outline.layout if years else None, guess=outline.layout)
    is_evident = outline.development.is_dated or outline.development.step > 1
    proposal.label("ages", rule.ages, outline.ages if is_evident else None, guess=outline.ages)
    if odd := outline.development.odd_one():
        proposal.remarks.append(f"{outline.development.named(odd[0])} is taken to be {odd[1]:g}")
    dates = filter(None, map(date_in, [*proposal.own, *proposal.around]))
    stated = next((date for date in dates if date.firm and date.year and date.month in range(1, 13)), None)
    is_square = not outline.fall and not outline.is_calendar
    read = guess = None
    if (
        stated
        and stated.year
        and not stated.ends_year
        and (stated.month != 12 or stated.year < max(years, default=0) or is_square)
    ):
        read = last_day(stated.year, int(stated.month or 12), 12)
    if is_square and years and abs(outline.origins.step) == 12:
        first_age = outline.development.periods[0] if outline.development.step > 1 else 12
        guess = last_day(max(years), int(np.nan_to_num(first_age)) or 12, rule.year_end_month or 12)
    proposal.label("valuation_date", rule.valuation_date, read, guess=guess)


def _label_premium(proposal: _Proposal, elsewhere: Sequence[MappedSheet]) -> None:
    """The one column of premium beside the block, or else on its sheet, or else on the sheets without blocks."""
    outline, region = proposal.outline, proposal.outline.shape.region
    if proposal.labels["measure"] in COUNTS:
        return
    found = [
        (sheet, column, header)
        for sheet in (proposal.sheet, *elsewhere)
        for column, header in sheet.premium_columns(outline)
        if bases.reinsurance_in(re.sub("(?i)prem", "", header)) in (None, proposal.labels["reinsurance"])
        and not re.search(r"(?i)written|level", header)
    ]
    beside = [each for each in found if each[0] is proposal.sheet and each[1].top == region.top]
    before = [each for each in beside if 0 < region.left - each[1].left < 5]
    # Premium beside another block may be another line's.
    tops = {shape.region.top for shape in proposal.sheet.shapes}
    apart = [each for each in found if each[0] is not proposal.sheet or each[1].top not in tops]
    if len(chosen := before or beside or apart) == 1:
        sheet, column, _ = chosen[0]
        name = premium_name(sheet, column, proposal.sheet)
        proposal.label("premium_range", name if beside else None, guess=name)
    elif proposal.labels["ratios"] == "yes":
        proposal.leave_out("ratios, which need a premium_range")


def _leave_out_repeats(proposals: Sequence[_Proposal]) -> None:
    kinds = [(proposal.labels["measure"], proposal.labels["reinsurance"]) for proposal in proposals]
    for position, how, others in repeated_blocks([proposal.outline for proposal in proposals], kinds):
        proposal, first = proposals[position], proposals[others[0]]
        # Paid losses and case reserves add up to reported losses, which are no total of lines.
        is_called_total = re.search(r"(?i)\b(total|all|sum)\b", " ".join([*proposal.own, proposal.sheet.name or ""]))
        if len(others) > 1 and not (proposal.labels["measure"] or is_called_total):
            continue
        if len(others) == 1 and proposal.labels["reinsurance"] != first.labels["reinsurance"]:
            continue  # nothing is ceded
        place = first.outline.shape.name + ("" if first.sheet is proposal.sheet else f" of {first.sheet.name}")
        proposal.leave_out(f"{how} {place}" + (f" and {len(others) - 1} more" if len(others) > 1 else ""))
