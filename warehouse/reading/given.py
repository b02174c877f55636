"""DataFrames and paths that a program gives, as the files that a project's inputs/ would hold."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from warehouse.earlier import earlier_files
from warehouse.errors import TailmarkError
from warehouse.findings import Finding
from warehouse.fingerprint import input_files
from warehouse.project import MAP_FILES, Project

_One: TypeAlias = pd.DataFrame | str | os.PathLike[str]
Given: TypeAlias = _One | Sequence[_One] | Mapping[str, _One]


class GivenFiles:
    """``paths`` has each file by its name under inputs/. A DataFrame is saved in ``scratch``, to be read like any file.

    The files of ``project`` count too, except in the folders of the kinds that are given.
    """

    def __init__(self, given: Mapping[str, Given], project: Project | None, scratch: Path) -> None:
        kept = input_files(project) if project else {}
        self.paths = {
            name: path for name, path in kept.items() if name in MAP_FILES or name.split("/")[1].lower() not in given
        }
        self.paths |= earlier_files(project) if project else {}
        self._labels: dict[str, str] = {}
        for kind, value in given.items():
            for key, one in _named(kind, value):
                if isinstance(one, pd.DataFrame):
                    path = scratch / f"{len(self.paths)}.parquet"
                    _as_table(one, kind).to_parquet(path, index=False)
                    self._add(kind, f"{key or kind}.parquet", path, f"the DataFrame {key or kind}")
                else:
                    self._add_path(kind, key, Path(one).expanduser())

    def as_the_user_named_it(self, finding: Finding) -> Finding:
        return replace(finding, file=self._labels.get(finding.file or "", finding.file))

    def _add_path(self, kind: str, key: str | None, path: Path) -> None:
        if path.is_dir():
            for file in sorted(file for file in path.rglob("*") if file.is_file()):
                self._add(kind, file.relative_to(path).as_posix(), file, str(file))
        elif path.is_file():
            self._add(kind, f"{key}{path.suffix}" if key else path.name, path, str(path))
        else:
            raise TailmarkError(f"{kind}: there is no file {path}.")

    def _add(self, kind: str, file_name: str, path: Path, label: str) -> None:
        name = f"inputs/{kind}/{file_name}"
        if name in self.paths:
            raise TailmarkError(f"{kind}: two inputs have the name {file_name}. Give a dict, with a name for each.")
        self.paths[name], self._labels[name] = path, label


def _named(kind: str, value: Given) -> Iterator[tuple[str | None, _One]]:
    if isinstance(value, Mapping):
        items: list[tuple[str | None, object]] = list(value.items())
    else:
        items = [(None, one) for one in (value if isinstance(value, list | tuple) else [value])]
    for key, one in items:
        if not isinstance(one, pd.DataFrame | str | os.PathLike):
            raise TypeError(f"{kind} takes a DataFrame or a path, not {type(one).__name__}")
        yield key, one


def _as_table(frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The frame with a named index among its columns, text for its headers, and one type in each column."""
    if frame.columns.nlevels > 1:
        raise TailmarkError(f"{kind}: the DataFrame has several levels of columns. Give it one, as with stack().")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    table = (frame.reset_index(named) if named else frame).rename(columns=str)
    if repeated := sorted(set(table.columns[table.columns.duplicated()])):
        raise TailmarkError(f"{kind}: the DataFrame has two columns named {repeated[0]!r}. Rename or drop one.")
    untyped = [name for name, dtype in table.dtypes.items() if dtype == "object" or isinstance(dtype, pd.PeriodDtype)]
    table = table.infer_objects()
    return table.astype({name: "str" for name in untyped if not pd.api.types.is_numeric_dtype(table[name])})
