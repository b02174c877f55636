"""Figures as they would be now, beside the published ones, as text for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reports.statement import Company, Statement
from reports.words import Currency, printable, with_line_names
from schemas.results.materiality import ALL_LINES
from schemas.words import counted
from tailmark.rows import Row
from warehouse.errors import TailmarkError
from warehouse.findings import CHECKING
from warehouse.reading.selections.workbook_checks import OUT_OF_DATE

_WIDTH = 110
_FIGURES = {
    "carried_reserve": "Carried reserve",
    "point_estimate": "Estimate",
    "low_estimate": "Range, low end",
    "high_estimate": "Range, high end",
    "indication": "Conclusion",
    "materiality_standard": "Standard of materiality",
    "adverse_deviation_risk": "Risk of material adverse deviation",
    "deviation_probability": "Chance of a deviation that large",
}
_CEDED = {"ceded_carried": "Ceded, carried", "ceded_estimate": "Ceded, estimated"}
# The findings on the ranges repeat the warnings in their rows, which the preview shows.
_FINDINGS = f"""
    SELECT CASE WHEN code = '{OUT_OF_DATE}' THEN concat_ws(': ', source_file, source_sheet, message) ELSE message END
        AS message
    FROM audit.findings WHERE refresh_year = $year AND (step = '{CHECKING}'
        OR company_code = $company AND code = '{OUT_OF_DATE}'
        OR company_code = $company AND step != 'read_inputs' AND table_name != 'estimate_ranges')
    ORDER BY rowid
"""
_QUESTIONS = """
    SELECT DISTINCT table_name, column_name, message FROM audit.findings WHERE refresh_year = $year AND open_question
"""
_RANGE_BASES = {
    "standard": "the estimation standard",
    "methods": "the spread of the methods",
    "actuary": "your selection",
}


@dataclass(frozen=True)
class Figures:
    """A company's row of ``opinion``, its rows of ``estimate_ranges``, and what computing them found."""

    year: int
    opinion: Row
    ranges: Sequence[Row]
    findings: list[str]


def company_preview(now: Statement, published: Statement | None, code: str) -> list[str]:
    """A company's opinion and the estimate of each of its lines, with the warnings on them."""
    figures = _figures(now, code)
    if not figures:
        raise TailmarkError(f"Company {code!r} has no triangle or reserve at {now.year}. `tailmark check` says why.")
    lines = _company_lines(figures, _figures(published, code) if published else None)
    if questions := now.rows(_QUESTIONS):
        lines += [f"The inputs have {counted(len(questions), 'open question')}, which `tailmark check` lists.", ""]
    return lines


def _figures(statement: Statement, code: str) -> Figures | None:
    statement = replace(statement, company=Company(code, None))
    if not (opinions := statement.read("opinion")):
        return None
    findings = [row["message"] for row in statement.rows(_FINDINGS)]
    return Figures(statement.year, opinions[0], statement.read("estimate_ranges"), findings)


def _company_lines(now: Figures, published: Figures | None) -> list[str]:
    opinion, before = now.opinion, published.opinion if published else {}
    unit = Currency(opinion["currency"]).label() if opinion["currency"] else "thousands"
    title = f"{Company(opinion['company_code'], opinion['company_name'])}, {now.year}"
    if opinion["provisional"]:
        title += (
            f", provisional, valued at {opinion['valuation_date']}" if opinion["valuation_date"] else ", provisional"
        )
    title += f". Net, in {unit}."
    shown = _FIGURES | {name: label for name, label in _CEDED.items() if opinion[name] is not None}
    rows = [_compared(label, before.get(name), opinion[name], name) for name, label in shown.items()]
    withheld = [*wrapped(with_line_names(opinion["reason"])), ""] if opinion["conclusion_withheld"] else []
    if published and before["valuation_date"] not in (None, opinion["valuation_date"]):
        title += f" The published figures are valued at {before['valuation_date']}."
    lines = [*wrapped(title), "", *withheld, *aligned([["", "published", "now", "change"], *rows]), ""]
    lines += [*aligned(list(_by_line(now, published))), ""]
    for note in (*_changed_ranges(now, published), *_notes(now)):
        lines += wrapped(with_line_names(note))
    if not published:
        lines.append(f"No opinion is published for {now.year}.")
    return [*lines, ""]


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, subsequent_indent="  ")


def _by_line(now: Figures, published: Figures | None) -> Iterator[list[str]]:
    before = {(row["line"], row["reinsurance"]): row for row in (published.ranges if published else [])}
    yield ["Estimate by line", "published", "now", "change", "low", "high", "carried", "conclusion"]
    for row in sorted(now.ranges, key=lambda row: (row["reinsurance"] != "net", row["line"] == ALL_LINES, row["line"])):
        earlier = before.get((row["line"], row["reinsurance"]), {}).get("point_estimate")
        others = (_shown(row[name]) for name in ("low_estimate", "high_estimate", "carried_reserve", "indication"))
        yield [*_compared(_label(row), earlier, row["point_estimate"]), *others]


def _changed_ranges(now: Figures, published: Figures | None) -> Iterator[str]:
    """Each range that something else now sets, since that can move an end against the estimate."""
    before = {(row["line"], row["reinsurance"]): row for row in (published.ranges if published else [])}
    lost_spread = False
    for row in sorted(now.ranges, key=lambda row: (row["reinsurance"] != "net", row["line"] == ALL_LINES, row["line"])):
        old = before.get((row["line"], row["reinsurance"]))
        if old and (was := _set_by(old)) and (is_now := _set_by(row)) and was != is_now:
            old_ends, ends = (f"{each['low_estimate']:,.0f} to {each['high_estimate']:,.0f}" for each in (old, row))
            yield f"Range of {_label(row)}: it was {old_ends}, set by {was}. It is now {ends}, set by {is_now}."
            lost_spread |= any((old[end], row[end]) == ("methods", "standard") for end in ("low_basis", "high_basis"))
    if lost_spread:
        yield "Each end is the wider of the two. A year that you select by one method or as an amount adds no spread."


def _set_by(row: Row) -> str | None:
    low, high = (_RANGE_BASES.get(row[end]) for end in ("low_basis", "high_basis"))
    if not (low and high):
        return None
    words = low if low == high else f"{low} below and {high} above"
    by_standard = "standard" in (row["low_basis"], row["high_basis"]) and row["parameter_cv"] is not None
    return f"{words} (parameter CV {row['parameter_cv']:.0%})" if by_standard else words


def _notes(now: Figures) -> Iterator[str]:
    opinion = now.opinion
    yield f"Standard: {opinion['standard_reason'] or opinion['standard_basis']}"
    yield f"Risk: {opinion['risk_reason']}"
    if opinion["rests_on_defaults"]:
        yield "The estimate and its range rest on the defaults alone: nothing is selected yet."
    reason = None if opinion["conclusion_withheld"] else opinion["reason"]
    yield from filter(None, (reason, opinion["probability_reason"]))
    lines: dict[str, list[str]] = {}
    for row in now.ranges:
        if row["line"] != ALL_LINES and (said := " ".join(filter(None, (row["reason"], row["warning"])))):
            lines.setdefault(said, []).append(_label(row))
    yield from (f"{'; '.join(labels)}: {said}" for said, labels in lines.items())
    yield from (f"Warning: {text}" for text in (opinion["warning"], *now.findings) if text)


def _label(row: Row) -> str:
    line = printable(row["line"].replace("_", " "))
    return f"{line}, gross" if row["reinsurance"] == "gross" else line


def _compared(label: str, before: object, now: object, name: str = "") -> list[str]:
    change = ""
    if name == "deviation_probability":
        before, now = (f"{value:.1%}" if isinstance(value, float) else None for value in (before, now))
    elif isinstance(before, float) and isinstance(now, float) and round(now - before):
        change = f"{now - before:+,.0f}"
    elif isinstance(before, str | bool) and before != now:
        change = "changed"
    return [label, _shown(before), _shown(now), change]


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.0f}" if isinstance(value, float) else str(value or "-")


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
