"""A folder of validated tables for one statement year, a Parquet file each, and a receipt from each step."""

import json
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from schemas.table import Table, spec
from schemas.validation import conform, own_columns
from warehouse.errors import TailmarkError
from warehouse.files import replacing, sha256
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
    """Which ``version`` of a step made its stored files, their hashes, and what there is to show of them."""

    version: str
    hashes: dict[str, str]
    shown: dict[str, dict[str, Any]] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class TableStore:
    """The tables of ``year`` on their way to the warehouse. Unless ``lasting``, no write waits for the disk."""

    folder: Path
    year: int
    lasting: bool = True

    @classmethod
    def of(cls, project: Project, year: int) -> Self:
        """The store that the project's refreshes of the year share."""
        return cls(project.staging / str(year), year)

    def path(self, model: type[Table]) -> Path:
        return self.folder / f"{spec(model).qualified_name}.parquet"

    def write(self, model: type[Table], frame: pd.DataFrame) -> None:
        """Store a conformed and validated frame, with its year. NaN is stored as null."""
        schema = pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in own_columns(model)])
        table = pa.Table.from_pandas(frame, schema=schema, preserve_index=False).replace_schema_metadata()
        if year_column := spec(model).year_column:
            table = table.add_column(0, year_column, pa.repeat(self.year, len(table)))
        with self._writing(self.path(model)) as partial:
            pq.write_table(table, partial, compression="zstd")

    def read(self, model: type[Table], columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A stored table without its year column, or only some ``columns`` of it."""
        self.require([model])
        names = list(columns or (column.name for column in own_columns(model)))
        with pq.ParquetFile(self.path(model)) as file:
            return conform(model, file.read(names).to_pandas(), only=names)

    def row_count(self, model: type[Table]) -> int:
        self.require([model])
        return int(pq.read_metadata(self.path(model)).num_rows)

    def require(self, models: Sequence[type[Table]]) -> None:
        """Refuse to go on unless all these tables are stored."""
        missing = [spec(model).qualified_name for model in models if not self.path(model).exists()]
        if missing:
            shown = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
            raise TailmarkError(f"Not yet computed for {self.year}: {shown}.")

    def write_findings(self, step: str, findings: Sequence[Finding]) -> None:
        """Keep what a step found, in place of what it found before."""
        self._write_json(self._findings(step), [asdict(found) for found in findings])

    def read_findings(self) -> dict[str, list[Finding]]:
        """What each step found."""
        return {
            path.name.split(".")[1]: [Finding(**found) for found in json.loads(path.read_bytes())]
            for path in sorted(self.folder.glob("findings.*.json"))
        }

    def hashes(self, step: str, models: Sequence[type[Table]]) -> dict[str, str]:
        """The hash of each file that a step stores, by its name."""
        return {path.name: sha256(path) for path in (*map(self.path, models), self._findings(step))}

    def write_receipt(self, step: str, receipt: Receipt) -> None:
        self._write_json(self.folder / f"receipt.{step}.json", asdict(receipt))

    def receipt(self, step: str, models: Sequence[type[Table]], version: str) -> Receipt | None:
        """The step's receipt, if it is of this version and every file is still as the step left it."""
        try:
            receipt = Receipt(**json.loads((self.folder / f"receipt.{step}.json").read_bytes()))
            return receipt if receipt.version == version and receipt.hashes == self.hashes(step, models) else None
        except (OSError, ValueError, TypeError):
            return None

    def keep_findings_of(self, steps: Collection[str]) -> None:
        """Drop what was found by steps that another release had."""
        for path in set(self.folder.glob("findings.*.json")) - set(map(self._findings, steps)):
            path.unlink()

    def _writing(self, path: Path) -> AbstractContextManager[Path]:
        return replacing(path) if self.lasting else nullcontext(path)

    def _write_json(self, path: Path, content: object) -> None:
        with self._writing(path) as partial:
            partial.write_text(json.dumps(content), encoding="utf-8")

    def _findings(self, step: str) -> Path:
        return self.folder / f"findings.{step}.json"
