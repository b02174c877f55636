"""Rating figures as they would be now, beside the published ones, as text for the terminal."""

import math
from collections.abc import Iterator

from reports.preview import _aligned, _wrapped
from reports.provenance import settings_in_words
from reports.register import Subject
from reports.statement import Statement
from reports.words import printable
from schemas.catalog import published_tables
from schemas.table import TableSpec, spec
from schemas.words import counted
from tailmark.rows import Row

RATING_TABLES = [
    model
    for model in published_tables()
    if {"dataset", "name", "repair_cost_group"} & set(spec(model).keys) and any(c.tracked for c in spec(model).columns)
]
_LINES_OF_A_TABLE, _WARNINGS_SHOWN = 12, 8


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
