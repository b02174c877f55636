"""The validated tables of one statement year, a Parquet file each, and a receipt from each step that made some."""

import hashlib
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from schemas.table import Table, spec
from schemas.validation import conform, own_columns
from warehouse.files import if_undamaged, replacing, with_checksum
from warehouse.findings import Finding
from warehouse.project import Project

_ARROW_TYPES = {
    str: pa.large_string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    object: pa.large_list(pa.float64()),
}


@dataclass(frozen=True)
class Receipt:
    """Which ``version`` of a step made its stored files, their hashes, and what the step had to say."""

    version: str
    hashes: dict[str, str]
    findings: list[Finding]
    summary: list[str]


@dataclass(frozen=True)
class TableStore:
    """The tables of ``year`` on their way to the warehouse. All of it can be computed again.

    A store with a ``memory`` writes there, and only reads its ``folder``, if it has one.
    """

    folder: Path | None
    year: int
    memory: dict[str, bytes] | None = None

    @classmethod
    def of(cls, project: Project, year: int) -> Self:
        """The store that the project's refreshes of the year share. The caller holds the project's lock."""
        return cls(project.staging / str(year), year)

    @classmethod
    def in_memory(cls, year: int, project: Project | None = None) -> Self:
        """A store that changes no file. It starts from the project's tables, and needs no lock."""
        return cls(project.staging / str(year) if project else None, year, {})

    def path(self, model: type[Table]) -> Path:
        assert self.folder
        return self.folder / file_name(model)

    def write(self, model: type[Table], frame: pd.DataFrame) -> None:
        """Store a conformed and validated frame, with its year. NaN is stored as null."""
        schema = pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in own_columns(model)])
        table = pa.Table.from_pandas(frame, schema=schema, preserve_index=False)
        if year_column := spec(model).year_column:
            table = table.add_column(0, year_column, pa.repeat(self.year, len(table)))
        self._write_parquet(file_name(model), table)

    def read(self, model: type[Table], columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A stored table without its year column, or only some ``columns`` of it."""
        names = [column.name for column in own_columns(model)] if columns is None else list(columns)
        with self._parquet(file_name(model)) as file:
            return conform(model, file.read(names).to_pandas(), only=names)

    def head(self, model: type[Table], count: int) -> pd.DataFrame:
        """The first rows of a table that has some, without reading the rest."""
        with self._parquet(file_name(model)) as file:
            rows = next(file.iter_batches(count)).to_pandas()
        return conform(model, rows.drop(columns=spec(model).year_column or []))

    def has(self, model: type[Table]) -> bool:
        return file_name(model) in (self.memory or {}) or (self.folder is not None and self.path(model).is_file())

    def content(self, model: type[Table]) -> bytes:
        """A table as the bytes of its Parquet file."""
        return self._load(file_name(model))

    def row_count(self, model: type[Table]) -> int:
        with self._parquet(file_name(model)) as file:
            return int(file.metadata.num_rows)

    def write_cautions(self, model: type[Table], cautions: pd.DataFrame) -> None:
        """Keep the cautions from which a table's warnings and notes were made."""
        self._write_parquet(_cautions_name(model), pa.Table.from_pandas(cautions, preserve_index=False))

    def read_cautions(self, model: type[Table]) -> pd.DataFrame:
        with self._parquet(_cautions_name(model)) as file:
            return file.read().to_pandas()

    def hashes(self, models: Sequence[type[Table]]) -> dict[str, str]:
        """The hash of each file that holds these tables, by its name."""
        names = [*map(file_name, models), *(_cautions_name(model) for model in models if spec(model).caution_columns)]
        return {name: hashlib.sha256(self._load(name)).hexdigest() for name in names}

    def write_receipt(self, step: str, receipt: Receipt) -> None:
        self._save(f"receipt.{step}", with_checksum(asdict(receipt)))

    def receipt(self, step: str, models: Sequence[type[Table]], version: str) -> Receipt | None:
        """The step's receipt, if it is of this version, and it and every file are still as the step left them."""
        try:
            kept = if_undamaged(self._load(f"receipt.{step}"))
            if not kept or kept["version"] != version or kept["hashes"] != self.hashes(models):
                return None
        except OSError:
            return None
        return Receipt(**kept | {"findings": [Finding(**finding) for finding in kept["findings"]]})

    def _parquet(self, name: str) -> pq.ParquetFile:
        if self.memory is None and self.folder:
            return pq.ParquetFile(self.folder / name)
        return pq.ParquetFile(pa.BufferReader(self._load(name)))

    def _write_parquet(self, name: str, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(table.replace_schema_metadata(), sink, compression="zstd")
        self._save(name, sink.getvalue().to_pybytes())

    def _load(self, name: str) -> bytes:
        if self.memory is not None and name in self.memory:
            return self.memory[name]
        if self.folder is None:
            raise FileNotFoundError(name)
        data = (self.folder / name).read_bytes()
        if self.memory is not None:
            self.memory[name] = data  # a refresh may replace the file after its hash has been checked
        return data

    def _save(self, name: str, data: bytes) -> None:
        if self.memory is not None:
            self.memory[name] = data
            return
        assert self.folder
        # Damage can leave a file where a folder belongs, or the reverse.
        for folder in (self.folder.parent, self.folder):
            if folder.is_file():
                folder.unlink()
        shutil.rmtree(self.folder / name, ignore_errors=True)
        with replacing(self.folder / name, sync=False) as partial:
            partial.write_bytes(data)


def file_name(model: type[Table]) -> str:
    return f"{spec(model).qualified_name}.parquet"


def _cautions_name(model: type[Table]) -> str:
    return f"cautions.{file_name(model)}"
