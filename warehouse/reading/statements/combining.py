"""Validating the tables of a kind's files and making one table of them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from schemas.table import Table, spec
from schemas.validation import conform, empty, failures
from schemas.words import counted
from warehouse.reading.formats.grid import repeated
from warehouse.reading.labels.money import one_dollar
from warehouse.reading.notes import LISTED, Notes, about_rows, figure, place_of, refusals
from warehouse.reading.parts import Part
from warehouse.reading.values.tables import default_dataset

_BOUNDS = {
    "greater_than": "above",
    "greater_than_or_equal_to": "at least",
    "less_than": "below",
    "less_than_or_equal_to": "at most",
    "isin": "one of",
}
_COPY_MARK = re.compile(r"\(\d+\)|copy(.of|.?\d+)?|backup|duplicate|again| \d$|[\W_]")
# Pandera lists every cell of every bad row, so a table is checked a slice at a time, small ones first.
_FIRST_SLICE, _LARGEST_SLICE = 20_000, 1_000_000


def without_copies(parts: Sequence[Part], named_by_file: bool = False) -> list[Part]:
    """Drop each table that holds the same values as an earlier one, whatever its format.

    Where files' names give their datasets, a copy under an unrelated name adds to no other's rows, and stays.
    """
    kept: list[Part] = []
    for part in parts:
        equals = [earlier for earlier in kept if _same(earlier.frame, part.frame)]
        apart = named_by_file and "dataset" not in part.frame
        apart = apart and all(_original_name(earlier) != _original_name(part) for earlier in equals)
        if equals:
            first = equals[0].source
            place = first.file + (f", sheet {first.sheet}" if first.sheet else "")
            fate = "kept as a dataset of its own, though" if apart else "not counted, as"
            part.source.finding(f"{fate} it holds the same data as {place}")
        if apart or not equals:
            kept.append(part)
    return kept


def _original_name(part: Part) -> str:
    return _COPY_MARK.sub("", default_dataset(part.source).casefold())


def _same(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    if len(first) != len(second) or set(first) != set(second):
        return False
    return all(_equal(first[name], second[name]).all() for name in first if name != "source_row")


def _equal(first: pd.Series, second: pd.Series) -> np.ndarray:
    """Equality by position. Numbers may differ in the last digits, which a spreadsheet does not keep."""
    if first.dtype.kind == "f":
        return np.isclose(first, second, rtol=1e-13, atol=0, equal_nan=True)
    first, second = first.reset_index(drop=True), second.reset_index(drop=True)
    return np.asarray((first == second).fillna(False) | (first.isna() & second.isna()), dtype=bool)


def with_source(part: Part) -> pd.DataFrame:
    size = len(part.frame)
    return part.frame.assign(
        source_file=repeated(part.source.file, size), source_sheet=repeated(part.source.sheet, size)
    )


def combine(model: type[Table], parts: Sequence[Part], notes: Notes) -> pd.DataFrame:
    """The valid rows of all the parts, each key once."""
    table = spec(model)
    frames, stems, currencies = [], dict[str, str](), dict[str, Part]()
    has_datasets = any(column.name == "dataset" for column in table.columns)
    for part in without_copies(parts, has_datasets):
        frame, source = with_source(part), part.source
        if has_datasets and "dataset" not in frame:
            name = default_dataset(source)
            frame["dataset"] = repeated(name, len(frame))
            source.explain(f"dataset is {name!r}, from the file's name")
            if stems.setdefault(name, source.file) != source.file:
                source.finding(f"its rows join those of {stems[name]} in the dataset {name!r}")
        if has_datasets and part.currency:
            for name in frame["dataset"].unique():
                first = currencies.setdefault(name, part)
                if len(one_dollar({first.currency or "", part.currency})) > 1:
                    source.problem(
                        f"its amounts are in {part.currency}, and those of {first.source.file} in {first.currency}; "
                        "convert them, or put them in separate datasets"
                    )
        frames.append(_conformed(model, frame))
        validate(model, replace(part, frame=frames[-1]))
    if not frames:
        return empty(model)
    rows = frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
    if not table.keys:
        return rows
    return merge_rows(table.name, rows, table.keys, value_columns(model, rows), notes)


def value_columns(model: type[Table], rows: pd.DataFrame) -> list[str]:
    """The columns on which two rows for the same thing must agree."""
    return [name for name in rows if name not in spec(model).keys and not name.startswith("source_")]


def _conformed(model: type[Table], frame: pd.DataFrame) -> pd.DataFrame:
    absent = [c.name for c in spec(model).columns if c.type is str and c.nullable and c.name not in frame]
    return conform(model, frame.assign(**{name: repeated(None, len(frame)) for name in absent}))


def validate(model: type[Table], part: Part) -> None:
    """Report each row of a conformed part that breaks its model. Repeated keys are left to `merge_rows`."""
    start, size = 0, _FIRST_SLICE
    while start < len(part.frame):
        rows = part.frame.iloc[start : start + size]
        broken = failures(model, rows).query("check not in ('multiple_fields_uniqueness', 'field_uniqueness')")
        for check, cases in broken.groupby("check", sort=False):
            _report(str(check), cases, rows, part)
        start, size = start + size, min(size * 4, _LARGEST_SLICE)
        if len(broken) > LISTED * len(rows.columns) and start < len(part.frame):
            part.source.problem(f"rows after {rows['source_row'].iloc[-1]} are not checked until these are mended")
            return


def _report(check: str, cases: pd.DataFrame, rows: pd.DataFrame, part: Part) -> None:
    bound = re.fullmatch(r"(\w+)\((.*)\)", check)
    lines = rows["source_row"].to_numpy()
    if cases["index"].isna().all():
        part.source.problem(check)
    elif bound and bound[1] in _BOUNDS:
        for name, in_column in cases.groupby("column", sort=False):
            cause = partial(_out_of_bounds, rows[name], f"{_BOUNDS[bound[1]]} {bound[2]}")
            part.source.problems(
                rows.index.isin(in_column["index"]), lines, part.headers.get(name, name), cause, code=check
            )
    else:
        # A check across columns fails in each of the row's cells, and is reported once for the row.
        names = cases["column"].unique()
        column = part.headers.get(names[0], names[0]) if len(names) == 1 else None
        part.source.problems(rows.index.isin(cases["index"]), lines, column, lambda _: check, code=check)


def _out_of_bounds(values: pd.Series, bound: str, position: int) -> str:
    return f"{values.name} is {figure(values.iloc[position])}, and must be {bound}"


def merge_rows(
    kind: str,
    rows: pd.DataFrame,
    keys: list[str],
    values: list[str],
    notes: Notes,
    remedy: str = "",
    named: Sequence[str] = (),
) -> pd.DataFrame:
    """One row per key. Rows with the same key fill each other's blanks, and must agree on the rest.

    A conflict gives the `named` columns, or else the keys.
    """
    shared = rows.duplicated(keys, keep=False)
    if not shared.any():
        return rows
    several = rows[shared]
    group = several.groupby(keys, sort=False, dropna=False).ngroup()
    merged, repeats = several[~group.duplicated()].copy(), pd.Series(False, index=several.index)
    for name in (name for name in values if several[name].notna().any()):
        given = several[name].notna()
        first = several.index.to_series().where(given).groupby(group).transform("first").dropna().astype(int)
        merged[name] = several.loc[first, name].set_axis(first.index).reindex(merged.index)
        later = first[given[first.index] & (first != first.index)]
        agree = _equal(several.loc[later.index, name], several.loc[later, name])
        if name not in ("company_name", "net_earned_premium"):
            repeats[later.index[agree]] = True
        if name != "company_name":
            conflicts = several.loc[later.index[~agree]].assign(earlier=later[~agree])
            cause = partial(_conflict, rows=rows, name=name, keys=list(named or keys), remedy=remedy)
            notes.problems.extend(refusals(kind, conflicts, cause, name))
    repeated_rows = several[repeats].assign(count=repeats.groupby(several["source_file"]).transform("sum")[repeats])
    notes.findings.extend(
        about_rows(
            kind,
            repeated_rows.drop_duplicates("source_file"),
            lambda row: f"{counted(row['count'], 'row')} counted once, as repeating an earlier row; the first is here",
            whole_file=True,
        )
    )
    return pd.concat([rows[~shared], merged]).sort_index().reset_index(drop=True)


def _conflict(row: pd.Series, rows: pd.DataFrame, name: str, keys: list[str], remedy: str) -> str:
    earlier = rows.loc[row["earlier"]]
    key = ", ".join(f"{key} {row[key]}" for key in keys if pd.notna(row[key]))
    return f"{figure(row[name])} conflicts with {figure(earlier[name])} in {place_of(earlier)}, for {key}{remedy}"
