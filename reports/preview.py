"""Figures as they would be now, beside the published ones, as text for the terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reports.provenance import settings_in_words
from reports.register import Subject
from reports.statement import Company, Statement
from reports.words import Currency, printable, with_line_names
from schemas.catalog import published_tables
from schemas.results.materiality import ALL_LINES
from schemas.table import TableSpec, spec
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
RATING_TABLES = [
    model
    for model in published_tables()
    if {"dataset", "name", "repair_cost_group"} & set(spec(model).keys) and any(c.tracked for c in spec(model).columns)
]
_LINES_OF_A_TABLE, _WARNINGS_SHOWN = 12, 8
# The findings on the ranges repeat the warnings in their rows, which the preview shows.
_FINDINGS = f"""
    SELECT CASE WHEN code = '{OUT_OF_DATE}' THEN concat_ws(': ', source_file, source_sheet, message) ELSE message END
        AS message
    FROM audit.findings WHERE refresh_year = $year AND (step = '{CHECKING}'
        OR company_code = $company AND code = '{OUT_OF_DATE}'
        OR company_code = $company AND step != 'read_inputs' AND table_name != 'estimate_ranges')
    ORDER BY rowid
"""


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
    return _company_lines(figures, _figures(published, code) if published else None)


def rating_preview(now: Statement, published: Statement | None, subject: Subject) -> list[str]:
    """The rating figures that would change, and the settings behind that; or all the figures of a named subject."""
    lines: list[str] = []
    warnings, unchanged = [], 0
    for table in map(spec, RATING_TABLES):
        rows, before = (_rating_rows(statement, table, subject) for statement in (now, published))
        figures = list(_rating_figures(table, rows, before))
        shown = [figure for figure in figures if subject.name or figure[3] or "-" in figure[1:3]]
        unchanged += len(figures) - len(shown)
        if shown:
            more = 0 if subject.name else max(len(shown) - _LINES_OF_A_TABLE, 0)
            heading = [table.name.replace("_", " ").capitalize(), "published", "now", "change"]
            lines += _aligned([heading, *shown[: len(shown) - more]])
            lines += [f"and {more:,} more, which --dataset or --plan shows", ""] if more else [""]
            warnings += [row["warning"] for row in rows.values() if row.get("warning")]
    if not lines:
        return [f"No rating figure would change, of {counted(unchanged, 'figure')}.", ""] if unchanged else []
    said = [line for text in list(dict.fromkeys(warnings))[:_WARNINGS_SHOWN] for line in _wrapped(f"Warning: {text}")]
    return [f"Rating, {now.year}", "", *_changed_settings(now, published), *lines, *said]


def _rating_rows(statement: Statement | None, table: TableSpec, subject: Subject) -> dict[tuple[object, ...], Row]:
    """A table's rows by their keys. The collision model's are there in any project, so they need a setting to show."""
    if not statement:
        return {}
    rows = statement.read(table.name, ", ".join(f'"{key}"' for key in table.keys))
    if subject.name:
        rows = [row for row in rows if row.get("dataset" if subject.kind == "rating" else "name") == subject.name]
    elif "repair_cost_group" in table.keys and not any(
        name.startswith("collision.") for name in settings_in_words(statement, changed_only=True)
    ):
        rows = []
    # A dataset's deductibles are shown once, and as its exhibit has them.
    suited = {row["dataset"] for row in statement.read("severity_studies", "dataset", "NOT follows_settings")}
    if table.name in ("deductible_relativities", "deductible_options", "study_prices"):
        rows = [row for row in rows if (row["dataset"] in suited) == (table.name == "study_prices")]
    return {tuple(row[key] for key in table.keys): row for row in rows}


def _rating_figures(
    table: TableSpec, now: dict[tuple[object, ...], Row], published: dict[tuple[object, ...], Row]
) -> Iterator[list[str]]:
    for key in now | published:
        parts = (_key_in_words(name, value) for name, value in zip(table.keys, key, strict=True))
        place = printable(", ".join(dict.fromkeys(filter(None, parts))))
        for name in (column.name for column in table.columns if column.tracked):
            before, after = (rows.get(key, {}).get(name) for rows in (published, now))
            if before is not None or after is not None:
                change = ""
                if before is not None and after is not None and not math.isclose(before, after, abs_tol=1e-12):
                    change = _ratio_or_amount(after - before, "+")
                yield [f"{place}: {name.replace('_', ' ')}", _ratio_or_amount(before), _ratio_or_amount(after), change]


def _key_in_words(name: str, value: object) -> str:
    if name == "normalized":
        return "bias removed" if value else "bias left in"
    return f"{name.replace('_', ' ')} {value:,.10g}" if isinstance(value, int | float) else str(value or "")


def _ratio_or_amount(value: float | None, sign: str = "") -> str:
    return "-" if value is None else format(value, f"{sign},.{0 if abs(value) >= 100 else 4}f")


def _changed_settings(now: Statement, published: Statement | None) -> list[str]:
    before = settings_in_words(published) if published else {}
    changed = [
        f"{name} was {before[name]}, and is now {value}."
        for name, value in settings_in_words(now).items()
        if before.get(name, value) != value
    ]
    return [*(line for text in changed for line in _wrapped(text)), ""] if changed else []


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
    withheld = [*_wrapped(with_line_names(opinion["reason"])), ""] if opinion["conclusion_withheld"] else []
    if published and before["valuation_date"] not in (None, opinion["valuation_date"]):
        title += f" The published figures are valued at {before['valuation_date']}."
    lines = [*_wrapped(title), "", *withheld, *_aligned([["", "published", "now", "change"], *rows]), ""]
    lines += [*_aligned(list(_by_line(now, published))), ""]
    for note in _notes(now):
        lines += _wrapped(with_line_names(note))
    if not published:
        lines.append(f"No opinion is published for {now.year}.")
    return [*lines, ""]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, subsequent_indent="  ")


def _by_line(now: Figures, published: Figures | None) -> Iterator[list[str]]:
    before = {(row["line"], row["reinsurance"]): row for row in (published.ranges if published else [])}
    yield ["Estimate by line", "published", "now", "change", "low", "high", "carried", "conclusion"]
    for row in sorted(now.ranges, key=lambda row: (row["reinsurance"] != "net", row["line"] == ALL_LINES, row["line"])):
        earlier = before.get((row["line"], row["reinsurance"]), {}).get("point_estimate")
        others = (_shown(row[name]) for name in ("low_estimate", "high_estimate", "carried_reserve", "indication"))
        yield [*_compared(_label(row), earlier, row["point_estimate"]), *others]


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


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
