"""Rating figures as they would be now, beside the published ones, as text for the terminal."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from reports.preview import aligned, wrapped
from reports.provenance import setting_changes, settings_in_words
from reports.register import Subject
from reports.statement import Statement
from reports.words import printable
from schemas.catalog import published_tables
from schemas.table import TableSpec, spec
from schemas.words import counted, first_few
from tailmark.deductibles.segments import ALL
from tailmark.rows import Row

# What is filed or billed, by table. Of a table that has segments, that is all of them together.
_FILED = {
    "contingency_indications": ("load_to_file",),
    "rating_selections": ("selected_factor",),
    "study_prices": ("relativity", "premium_credit"),
    "deductible_relativities": ("relativity", "premium_credit"),
    "deductible_options": ("relativity", "premium_credit"),
    "increased_limits": ("factor", "risk_loaded_factor"),
    "retro_plans": ("basic", "excess_loss_premium", "minimum", "maximum", "loss_conversion"),
    "retro_statements": ("final_premium", "premium_due"),
}
RATING_TABLES = [
    model
    for model in published_tables()
    if spec(model).name in _FILED
    or (
        {"dataset", "name", "repair_cost_group"} & set(spec(model).keys) and any(c.tracked for c in spec(model).columns)
    )
]
_LINES_FILED, _LINES_OF_A_TABLE, _WARNINGS_SHOWN = 30, 8, 8
_MOST_DECIMALS = 8
Rows = Mapping[tuple[object, ...], Row]


@dataclass(frozen=True)
class Figure:
    """A column of a row, as published and as it would be now. ``owner`` is its dataset or plan."""

    table: str
    owner: object
    place: str
    column: str
    is_filed: bool
    before: float | None
    after: float | None

    @property
    def has_changed(self) -> bool:
        return self.before is None or self.after is None or not math.isclose(self.before, self.after, abs_tol=1e-12)

    def cells(self) -> list[str]:
        """Its line, with as many decimals as it takes to see the change."""
        values = [value for value in (self.before, self.after) if value is not None]
        is_load = self.table.startswith("contingency")
        is_amount = self.table == "retro_statements" or max(map(abs, values)) >= 100
        fewest = 2 if is_load else 0 if is_amount else 4
        change = values[1] - values[0] if len(values) > 1 and self.has_changed else None
        needed = math.ceil(-math.log10(abs(change) * (100 if is_load else 1)) - 1e-6) if change else 0
        form = f",.{min(max(fewest, needed), _MOST_DECIMALS)}{'%' if is_load else 'f'}"
        shown = ("-" if value is None else format(value, f"z{form}") for value in (self.before, self.after))
        return [f"{self.place}: {self.column.replace('_', ' ')}", *shown, format(change, f"+{form}") if change else ""]


def rating_preview(now: Statement, published: Statement | None, subject: Subject) -> list[str]:
    """The rating figures that would change, and the settings behind that; or all the figures of a named subject."""
    order = [*_FILED, *(spec(model).name for model in RATING_TABLES)]
    tables = sorted(map(spec, RATING_TABLES), key=lambda table: order.index(table.name))
    rows = [(table, _rows(now, table, subject)) for table in tables]
    figures = [figure for table, own in rows for figure in _figures(table, own, _rows(published, table, subject))]
    shown = [figure for figure in figures if subject.name or figure.has_changed]
    if not shown:
        return [f"No rating figure would change, of {counted(len(figures), 'figure')}.", ""] if figures else []
    owners = {figure.owner for figure in shown}
    filed = [figure for figure in figures if figure.is_filed and figure.owner in owners]
    if len(filed) > _LINES_FILED:
        filed = [figure for figure in shown if figure.is_filed]
    changes = [line for text in setting_changes(published, now) for line in wrapped(text)] if published else []
    lines = [f"Rating, {now.year}", "", *changes, *([""] if changes else [])]
    lines += _table("To file or bill", filed, None if subject.name else _LINES_FILED)
    for name, own in groupby((figure for figure in shown if not figure.is_filed), lambda figure: figure.table):
        lines += _table(name.replace("_", " ").capitalize(), list(own), None if subject.name else _LINES_OF_A_TABLE)
    warnings = _warnings([(table, row) for table, own in rows for row in own.values() if _owner(row) in owners])
    if not subject.name and len(warnings) > _WARNINGS_SHOWN:
        warnings[_WARNINGS_SHOWN:] = [_more(len(warnings) - _WARNINGS_SHOWN)]
    return [*lines, *(line for text in warnings for line in wrapped(text)), *([""] if warnings else [])]


def _table(title: str, figures: Sequence[Figure], most: int | None) -> list[str]:
    if not figures:
        return []
    lines = aligned([[title, "published", "now", "change"], *(figure.cells() for figure in figures[:most])])
    return [*lines, *([_more(len(figures) - most)] if most and len(figures) > most else []), ""]


def _more(count: int) -> str:
    return f"and {count:,} more, which --dataset or --plan shows"


def _rows(statement: Statement | None, table: TableSpec, subject: Subject) -> Rows:
    """A table's rows by their keys. The collision model's are there in any project, so they need a setting to show."""
    if not statement:
        return {}
    first = {"segment": f"segment != '{ALL}'", "normalized": "NOT normalized", "level": "level = 'policy_year'"}
    order = (f'{first[key]}, "{key}"' if key in first else f'"{key}"' for key in table.keys)
    by_size = ("deductible, " + key if key == '"option"' else key for key in order)
    rows = statement.read(table.name, ", ".join(by_size))
    if subject.name:
        rows = [row for row in rows if row.get("dataset" if subject.kind == "rating" else "name") == subject.name]
    elif "repair_cost_group" in table.keys and not any(
        name.startswith("collision.") for name in settings_in_words(statement, changed_only=True)
    ):
        rows = []
    # A dataset's deductibles are shown once, and as its exhibit has them.
    if table.name in ("deductible_relativities", "deductible_options", "study_prices"):
        suited = {row["dataset"] for row in statement.read("severity_studies", "dataset", "NOT follows_settings")}
        rows = [row for row in rows if (row["dataset"] in suited) == (table.name == "study_prices")]
    return {tuple(row[key] for key in table.keys): row for row in rows}


def _figures(table: TableSpec, now: Rows, published: Rows) -> Iterator[Figure]:
    filed = _FILED.get(table.name, ())
    names = dict.fromkeys([*filed, *(column.name for column in table.columns if column.tracked)])
    for key, row in {**now, **published}.items():
        for name in names:
            before, after = (rows.get(key, {}).get(name) for rows in (published, now))
            is_filed = name in filed and row.get("segment", ALL) == ALL
            if before is not None or after is not None:
                yield Figure(table.name, _owner(row), _place(table, row), name, is_filed, before, after)


def _owner(row: Row) -> object:
    return ("plan", row["name"]) if "name" in row else row.get("dataset")


def _place(table: TableSpec, row: Row) -> str:
    return printable(", ".join(dict.fromkeys(filter(None, (_key_in_words(key, row[key]) for key in table.keys)))))


def _key_in_words(name: str, value: object) -> str:
    if name == "normalized":
        return "bias removed" if value else "bias left in"
    if name == "level" and value == "policy_year":
        return "year"
    if name == "segment":
        return "all segments" if value == ALL else f"segment {value}"
    if isinstance(value, int | float):
        return f"{name.replace('_', ' ')} {value:{'' if name.endswith('year') else ','}.10g}"
    return str(value or "")


def _warnings(rows: Sequence[tuple[TableSpec, Row]]) -> list[str]:
    """A dataset's or a plan's warnings. A sentence that differs only by its figures is given for its first place."""
    cases: dict[tuple[object, str], list[tuple[str, str, str]]] = {}
    for table, row in rows:
        # No load is filed from a single year, or with the bias left in.
        if row.get("warning") and row.get("normalized", True) and row.get("level") != "policy_year":
            part = str(row.get("segment") or row.get("key") or row.get("risk_id") or "")
            for sentence in re.split(r"(?<=\.) (?=[A-Z\d])", row["warning"]):
                kind = _owner(row), re.sub(r"\d[\d,.]*", "", sentence)
                cases.setdefault(kind, []).append((sentence, _place(table, row), part))
    warnings: dict[tuple[str, ...], list[str]] = {}
    for (sentence, place, part), *others in cases.values():
        terms: dict[str, list[str]] = {}
        for _, where, other in others:
            if part and other not in (part, ""):
                terms.setdefault(other, []).append(_terms(where, other))
        own = _terms(place, part)
        likewise = (
            other if own in found or not found[0] else f"{other} at {found[0]}" for other, found in terms.items()
        )
        warnings.setdefault((place, *likewise), []).append(sentence)
    return [
        f"Warning for {place}{f' (likewise {first_few(others, 6)})' if others else ''}: {' '.join(sentences)}"
        for (place, *others), sentences in warnings.items()
    ]


def _terms(place: str, part: str) -> str:
    """The deductible or the limit in a place that is of a segment."""
    return place.partition(f", {printable(_key_in_words('segment', part))}, ")[2]
