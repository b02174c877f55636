"""``tailmark sql``."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal

import click

from pipeline.commands.options import project_option
from warehouse.project import Project

Row = Sequence[object]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@click.command()
@click.argument("statement", metavar="QUERY")
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "excel-csv", "json"]),
    default="table",
    show_default=True,
    help="excel-csv is csv that starts with a byte-order mark, without which Excel garbles accented letters.",
)
@project_option
def sql(statement: str, form: str, project: Project) -> None:
    """Query the warehouse, read-only."""
    from warehouse.query import connect

    if not statement.strip():
        raise click.UsageError("The query is empty.")
    with connect(project, as_stored=True) as connection:
        connection.execute(statement)
        names = [column[0] for column in connection.description or []]
        rows = (row for batch in iter(lambda: connection.fetchmany(10_000), []) for row in batch)
        printers = {"table": _print_table, "csv": _print_csv, "excel-csv": _print_excel_csv, "json": _print_json}
        printers[form](names, rows)


def _print_table(names: list[str], rows: Iterator[Row]) -> None:
    values = list(rows)
    numeric = [any(_is_number(row[index]) for row in values) for index in range(len(names))]
    cells = [[_readable(value) for value in row] for row in values]
    widths = [max(map(len, column)) for column in zip(names, *cells, strict=True)]
    for line in (names, ["-" * width for width in widths], *cells):
        padded = zip(line, widths, numeric, strict=True)
        click.echo("  ".join(text.rjust(n) if right else text.ljust(n) for text, n, right in padded).rstrip())


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _readable(value: object) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.5g}"
    return "".join(character if character.isprintable() else " " for character in str(value))


def _print_csv(names: list[str], rows: Iterator[Row]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")  # Windows would otherwise change the line breaks inside a value
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    # The apostrophe keeps a spreadsheet from running a name such as =1+1.
    writer.writerows(
        [f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value for value in row]
        for row in rows
    )


def _print_excel_csv(names: list[str], rows: Iterator[Row]) -> None:
    sys.stdout.write("\N{BYTE ORDER MARK}")
    _print_csv(names, rows)


def _print_json(names: list[str], rows: Iterator[Row]) -> None:
    if len(set(names)) < len(names):
        raise click.UsageError("JSON needs a different name for each column. Rename the repeated ones with AS.")
    objects = (json.dumps(_plain(dict(zip(names, row, strict=True))), default=str) for row in rows)
    click.echo("[" + ",\n ".join(objects) + "]")


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {str(name): _plain(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
