"""The base models of the warehouse's tables, and the one place where a column is described."""

import inspect
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, get_type_hints

import pandera.pandas as pa

CAUTIONS = "cautions"
"""The column in which a table that is being made holds each row's warnings and notes."""


def column(
    description: str,
    *,
    key: bool = False,
    nullable: bool = False,
    synonyms: Sequence[str] = (),
    ratio: bool = False,
    money: bool = False,
    tracked: bool = False,
    from_cautions: bool = False,
    **checks: Any,
) -> Any:
    """Describe a column. ``checks`` are Pandera's, such as ``ge=0`` or ``isin=[...]``.

    The reader of input files uses ``synonyms`` (other headers for the column), ``ratio`` (a fraction
    that may be written as a percentage) and ``money`` (an amount that a file's units scale). Changes in a
    ``tracked`` result show in the audit's views of what changed.
    """
    traits = {"key": key, "synonyms": tuple(synonyms), "ratio": ratio, "money": money, "tracked": tracked}
    traits["from_cautions"] = from_cautions
    return pa.Field(description=description, nullable=nullable, metadata=traits, **checks)


def caution_column(description: str) -> Any:
    """Describe a `warning`, `note`, `warning_codes` or `note_codes` column, which is made from the row's cautions."""
    return column(description, nullable=True, from_cautions=True)


def key(description: str, **options: Any) -> Any:
    """Describe a column that, with the table's other keys, identifies a row."""
    return column(description, key=True, **options)


class Table(pa.DataFrameModel):
    """A table's model. Its class name gives the table's name, and its docstring the description.

    Columns are annotated ``str``, ``int``, ``float`` or ``bool``.
    """


class InputTable(Table):
    """A table in ``inputs``: validated rows, as one year's refresh read them."""

    refresh_year: int = column("Statement year whose refresh read the row.")
    source_file: str = column("File the row came from, relative to the project folder, or the public source.")
    source_sheet: str = column("Sheet the row came from, in a workbook.", nullable=True)
    source_row: int = column("Row of the file or sheet, counted from 1.")


class ResultTable(Table):
    """A table in ``results``. Refreshing a year replaces that year's rows."""

    statement_year: int = column("Year of the annual statement that the figures belong to.")


class WorkTable(Table):
    """A table that passes between assets and is not published. A column annotated ``object`` holds arrays."""


class AuditTable(Table):
    """A table in ``audit``. Refreshing a year replaces that year's rows."""

    refresh_year: int = column("Statement year of the refresh.")


class LogTable(Table):
    """A table in ``audit`` that keeps rows for every refresh, replaced or not."""


@dataclass(frozen=True)
class ColumnSpec:
    """What a model says of one column."""

    name: str
    type: type
    description: str
    nullable: bool
    key: bool
    synonyms: tuple[str, ...]
    ratio: bool
    money: bool
    tracked: bool
    from_cautions: bool = False


@dataclass(frozen=True)
class TableSpec:
    """What a model says of its table. ``year_column`` is filled in when the table is stored."""

    schema: str
    name: str
    description: str
    columns: tuple[ColumnSpec, ...]
    year_column: str | None

    @property
    def qualified_name(self) -> str:
        return f"{self.schema}.{self.name}"

    @property
    def keys(self) -> list[str]:
        return [column.name for column in self.columns if column.key]

    @property
    def caution_columns(self) -> list[str]:
        return [column.name for column in self.columns if column.from_cautions]


_HOMES: dict[type[Table], tuple[str, str | None]] = {
    InputTable: ("inputs", "refresh_year"),
    ResultTable: ("results", "statement_year"),
    WorkTable: ("work", None),
    AuditTable: ("audit", "refresh_year"),
    LogTable: ("audit", None),
}
_PROVENANCE = ("source_file", "source_sheet", "source_row")


def spec(model: type[Table]) -> TableSpec:
    """The name, description and columns that ``model`` declares."""
    return _spec(model)


@cache
def _spec(model: Any) -> TableSpec:
    schema, year_column = next(home for base, home in _HOMES.items() if issubclass(model, base))
    types = get_type_hints(model)
    columns = [
        ColumnSpec(name, types[name], field.description, field.nullable, **field.metadata)
        for name, field in model.to_schema().columns.items()
    ]
    return TableSpec(
        schema=schema,
        name=re.sub(r"(?<!^)(?=[A-Z])", "_", model.__name__).lower(),
        description=inspect.cleandoc(model.__doc__),
        columns=tuple(sorted(columns, key=lambda column: column.name in _PROVENANCE)),
        year_column=year_column,
    )
