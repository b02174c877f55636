"""Which refresh, files and settings a report's figures come from."""

import json
from collections.abc import Iterator

from reports.model import COUNT, Block, Column, table
from reports.statement import Statement
from schemas.catalog import published_tables
from schemas.settings import Settings
from schemas.table import spec
from schemas.words import counted
from tailmark.rows import Row

_PUBLISHED = "(SELECT refresh_id FROM audit.refreshes WHERE statement_year = $year AND status = 'published')"
# Judgments and opinions have exhibits of their own, and the others change no figure.
_NOT_OVERRIDES = ("judgments", "opinions", "schedule", "compute")
_PRICING = ("contingency", "retro", "deductibles", "collision")
# The back-test alone reads the first, and the others describe other tables' rows.
_NOT_SOURCES = ("schedule_p_runoff", "triangle_bases", "claim_file_totals")


def source_line(statement: Statement) -> str:
    refresh = _refresh(statement)
    return f"Tailmark {refresh['version']}, refresh {refresh['refresh_id']}."


def provenance(statement: Statement) -> list[Block]:
    refresh = _refresh(statement)
    items = {
        "Refresh": refresh["refresh_id"],
        "Published": f"{refresh['finished_at']:%Y-%m-%d %H:%M} UTC",
        "Started by": refresh["started_by"],
        "Restored from": refresh["restored_from"],
        "Tailmark version": refresh["version"],
        "Libraries and data": refresh["libraries"],
        "Seed of the simulations": str(refresh["seed"]),
        "Fingerprint": refresh["fingerprint"],
    }
    own = "company_code = $company" if statement.company else "true"
    files = table(
        "Files read",
        statement.rows(f"""
            SELECT source_file, count(*) AS rows, coalesce(any_value(sha256), 'Ships with Tailmark') AS sha256
            FROM ({input_rows(statement)})
            LEFT JOIN (FROM audit.files WHERE refresh_id = {_PUBLISHED}) ON file = source_file
            WHERE {own}
            GROUP BY source_file ORDER BY any_value(sha256) IS NULL, source_file
        """),
        [Column("File", "source_file"), Column("Rows", "rows", COUNT), Column("SHA-256", "sha256")],
    )
    rows = [{"item": item, "value": value} for item, value in items.items() if value]
    remark = "The same files, settings and versions give the same fingerprint, and the same figures."
    refreshed = table("The refresh", rows, [Column("Item", "item"), Column("Value", "value")], remark)
    files = files or ["No input file had rows for this year."]
    return [*_settings(statement), *refreshed, *files]


def input_rows(statement: Statement) -> str:
    """A query for the place of each of the year's input rows. For a company's report, it has every company's rows."""
    columns = "source_file, source_sheet, source_row, company_code" if statement.company else "source_file"
    inputs = [kind for kind in map(spec, published_tables()) if kind.schema == "inputs"]
    return " UNION ALL ".join(
        f"SELECT {columns} FROM {kind.qualified_name} WHERE refresh_year = $year"
        for kind in inputs
        if kind.name not in _NOT_SOURCES and (not statement.company or "company_code" in kind.keys)
    )


def _settings(statement: Statement) -> list[Block]:
    ignored = _NOT_OVERRIDES + (_PRICING if statement.company else ())
    return table(
        "Settings that differ from the defaults",
        [row for row in _all_settings(statement) if row["changed"] and row["setting"].split(".")[0] not in ignored],
        [Column("Setting", "setting"), Column("Value", "value"), Column("Default", "default")],
        "For whoever repeats the run, by their names in the settings file.",
    ) or ["Every setting that bears on these figures is at its default."]


def _refresh(statement: Statement) -> Row:
    return statement.rows(f"FROM audit.refreshes WHERE refresh_id = {_PUBLISHED}")[0]


def settings_in_words(statement: Statement, *, changed_only: bool = False) -> dict[str, str]:
    """The value of each setting of the year's refresh, or only of those that differ from their defaults."""
    return {row["setting"]: row["value"] for row in _all_settings(statement) if row["changed"] or not changed_only}


def _all_settings(statement: Statement) -> Iterator[Row]:
    defaults = Settings().model_dump(mode="json")
    for row in statement.rows(f"FROM audit.settings WHERE refresh_id = {_PUBLISHED} ORDER BY setting"):
        path, value = row["setting"].split("."), json.loads(row["value"])
        default: object = defaults
        for name in path:
            default = default.get(name) if isinstance(default, dict) else None
        yield {**row, "value": _in_words(value), "default": _in_words(default), "changed": value != default}


def _in_words(value: object) -> str:
    if value in (None, [], {}):
        return "not set"
    if isinstance(value, list) and isinstance(value[0], dict):
        names = [str(entry.get("name") or entry.get("match") or entry.get("line")) for entry in value]
        return f"{counted(len(value), 'entry', 'entries')}: {', '.join(names)}"
    if isinstance(value, float):
        return f"{value:,.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
