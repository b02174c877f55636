"""Write the pages that come from the models: ``python -m docs.generate``."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import duckdb

from schemas.catalog import published_tables
from schemas.settings.reference import Entry, blocks
from schemas.table import TableSpec, spec
from warehouse.publishing import layout

_NOTICE = "<!-- Written by `make docs` from the models in schemas/. Edit those, not this page. -->"


def settings_page() -> Iterator[str]:
    yield from ("# Settings", "", _NOTICE, "")
    yield "`tailmark.toml` may be empty. A key that is not listed here is an error."
    for block in blocks():
        yield from ("", f"## `{block.header}`", "", block.description, "")
        rows = [(f"`{entry.name}`", _default(entry), entry.description) for entry in block.entries]
        yield from _table(("setting", "default", "meaning"), rows)


def tables_page() -> Iterator[str]:
    yield from ("# Tables", "", _NOTICE, "")
    yield "Keys are in bold; with the year they identify a row. A value that is not known is NULL."
    yield "The same descriptions are comments in DuckDB and show in the Dagster UI."
    yield from ("", "## Schema `answers`", "", "Start here: each view answers one of the main questions.")
    yield from _view_sections(answers=True)
    tables = [spec(model) for model in published_tables()]
    for schema in ("results", "inputs", "audit"):
        yield from ("", f"## Schema `{schema}`")
        for table in tables:
            if table.schema == schema:
                yield from _table_section(table)
    yield from ("", "## Other views and macros")
    yield from _view_sections(answers=False)


def _view_sections(*, answers: bool) -> Iterator[str]:
    with duckdb.connect() as connection:
        layout.create(connection)
        for view in layout.views():
            if view.name.startswith("answers.") != answers:
                continue
            yield from ("", f"### `{view.name}`", "", view.description)
            if view.kind == "VIEW":
                columns = connection.view(view.name).columns
                yield ""
                yield from _table(("column", "meaning"), [(name, view.columns[name]) for name in columns])


def _default(entry: Entry) -> str:
    if entry.is_default:
        return f"`{entry.value}`"
    return f"{'required' if entry.required else 'not set'}, as in `{entry.value}`"


def _table_section(table: TableSpec) -> Iterator[str]:
    yield from ("", f"### `{table.qualified_name}`", "", table.description, "")
    rows = [
        (
            f"**{column.name}**" if column.key else column.name,
            layout.SQL_TYPES[column.type].lower() + (", nullable" if column.nullable else ""),
            column.description,
        )
        for column in table.columns
    ]
    yield from _table(("column", "type", "meaning"), rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"


def pages() -> dict[Path, str]:
    """Each generated page, by its path."""
    folder = Path(__file__).parent
    made = {"settings.md": settings_page(), "tables.md": tables_page()}
    return {folder / name: "\n".join(lines) + "\n" for name, lines in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
