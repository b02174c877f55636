"""Giving a frame its model's columns and types, and listing the rows that break the model."""

from collections.abc import Collection
from functools import cache
from typing import Any

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from schemas.table import CAUTIONS, ColumnSpec, Table, spec

_DTYPES = {str: "str", int: "int64", float: "float64", bool: "bool", object: "object"}
_NULLABLE_DTYPES = _DTYPES | {int: "Int64", bool: "boolean"}
_FAILURE_COLUMNS = ["index", "column", "check", "failure_case"]


def own_columns(model: type[Table]) -> list[ColumnSpec]:
    """The columns of a frame in memory: all but the year, which is added when the table is stored."""
    table = spec(model)
    return [column for column in table.columns if column.name != table.year_column]


def empty(model: type[Table]) -> pd.DataFrame:
    """A frame with the model's columns and types, and no rows."""
    return _empty(model).copy(deep=False)


def conform(model: type[Table], frame: pd.DataFrame, only: Collection[str] | None = None) -> pd.DataFrame:
    """``frame`` with the model's column order and types. A nullable column that it lacks is all null.

    Its rows' cautions, if it has them, stay with it.
    """
    if CAUTIONS in frame and spec(model).caution_columns:
        return conform(model, frame.drop(columns=CAUTIONS), only).assign(**{CAUTIONS: frame[CAUTIONS].to_numpy()})
    columns = [column for column in own_columns(model) if only is None or column.name in only]
    if len(frame) == 0:
        return empty(model) if only is None else empty(model)[[column.name for column in columns]]
    unknown = set(frame.columns) - {column.name for column in columns}
    missing = {column.name for column in columns if not column.nullable} - set(frame.columns)
    if unknown or missing:
        raise ValueError(f"{spec(model).qualified_name}: unknown {sorted(unknown)}, missing {sorted(missing)}")
    return pd.DataFrame({column.name: _typed(frame, column) for column in columns}, copy=False)


def failures(model: type[Table], frame: pd.DataFrame) -> pd.DataFrame:
    """Each breach in a conformed frame: its ``index``, ``column``, ``check`` and ``failure_case``."""
    try:
        _validator(model).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        return errors.failure_cases[_FAILURE_COLUMNS]
    return pd.DataFrame(columns=_FAILURE_COLUMNS)


@cache
def _empty(model: Any) -> pd.DataFrame:
    return pd.DataFrame({column.name: pd.Series(dtype=_dtype(column)) for column in own_columns(model)})


def _dtype(column: ColumnSpec) -> str:
    return (_NULLABLE_DTYPES if column.nullable else _DTYPES)[column.type]


def _typed(frame: pd.DataFrame, column: ColumnSpec) -> pd.Series:
    if column.name not in frame:
        return pd.Series(index=frame.index, dtype=_dtype(column))
    values = frame[column.name]
    if values.dtype == _dtype(column):
        return values
    if column.type in (int, bool):
        # The nullable types refuse 1.5 and keep a gap as a gap, where the plain ones would hide both.
        values = values.astype("Int64" if column.type is int else "boolean")
        if values.hasnans:
            return values
    return values.astype(_dtype(column))


@cache
def _validator(model: Any) -> pa.DataFrameSchema:
    table = spec(model)
    schema = model.to_schema()
    if table.year_column:
        schema = schema.remove_columns([table.year_column])
    # conform() has settled the types, and Pandera would check text cell by cell.
    schema = schema.update_columns({name: {"dtype": None} for name in schema.columns})
    schema.unique = table.keys or None
    return schema
